"""The parameters of targets and selections as the options of a command."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.http import QueryDict

from analysis.core.errors import InputError
from analysis.parsing.source import Source
from archive.design.parameters import TARGETS, merged_options
from archive.management import base
from archive.parameters.types import Flag, Parameter

# Among a command's options no filter has this name, so the target's may.
_ALIASES = {"soil_class": ["site_class"]}
_TABLES = {"spectrum": "the site's own", "deterministic": "the median deterministic"}


def add_options(group: Any, options: Iterable[Parameter]) -> None:
    for one in options:
        names = dict.fromkeys((one.name, one.key, *_ALIASES.get(one.key, ())))
        how = {"action": "append", "metavar": "VALUE", "help": one.description.replace("%", "%%")}
        if isinstance(one, Flag):
            how = {"action": "append_const", "const": "true", "help": one.label}
        flags = (f"--{name.replace('_', '-')}" for name in names)
        group.add_argument(*flags, dest=f"given_{one.key}", **how)


def add_target_options(parser: CommandParser) -> None:
    parser.allow_abbrev = False
    base.add_filters(parser)
    parser.add_argument("--json", action="store_true", help="print the report as the API gives it")
    group = parser.add_argument_group("of the targets ('shakebase design' lists whose they are)")
    add_options(group, merged_options().values())
    for name, words in _TABLES.items():
        advice = f"{words} spectrum, as CSV or xlsx with period_s and psa_g"
        group.add_argument(f"--{name}-file", type=Path, metavar="FILE", help=advice)
    base.add_hints(parser, waveforms=False)


def parameters(options: dict[str, Any]) -> QueryDict:
    """As the API would get them. A target that is not one's name is a table's file."""
    from archive.design.tables import table_parameters

    given, target = base.given_filters(options), options["target"]
    files = {name: options[f"{name}_file"] for name in _TABLES}
    if target.lower() not in TARGETS:
        if not Path(target).exists():
            raise InputError(f"{target}: no such file, and not one of {', '.join(TARGETS)}")
        if files["spectrum"]:
            raise InputError("give the table as the target or as --spectrum-file, not both")
        target, files["spectrum"] = "table", Path(target)
    given.appendlist("target", target)
    for name, values in options.items():
        for value in values or () if name.startswith("given_") else ():
            given.appendlist(name.removeprefix("given_"), value)
    for prefix, path in files.items():
        if path:
            source = Source.open(path, base.given_hints(options))
            for key, value in table_parameters(source, prefix).items():
                if key in given:
                    raise InputError(f"{key}: give this or the file {path}, not both")
                given[key] = value
    return given
