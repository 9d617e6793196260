"""The parameters of targets and selections as the options of a command."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.http import QueryDict

from analysis.core.errors import InputError
from analysis.parsing.source import Source
from archive.design.parameters import TARGETS, merged_options
from archive.management import base, flags

_TABLES = {"spectrum": "the site's own", "deterministic": "the median deterministic"}


def add_target_options(parser: CommandParser) -> None:
    parser.allow_abbrev = False
    base.add_report(parser)
    group = parser.add_argument_group("of the targets ('shakebase design' lists whose they are)")
    merged = merged_options()
    # Among a command's options no filter has this name, so the target's may.
    merged["soil_class"] = replace(merged["soil_class"], aliases=("soil_class", "site_class"))
    flags.add_query(group, merged.values(), once=True)
    for name, words in _TABLES.items():
        advice = f"{words} spectrum, as CSV or xlsx with period_s and psa_g"
        flags.add_path(group, f"--{name}-file", "FILE", advice)
    base.add_hints(parser, waveforms=False)


def parameters(options: dict[str, Any]) -> QueryDict:
    """As the API would get them. A target that is not one's name is a table's file."""
    from analysis.parsing.engineering import notes
    from archive.design.tables import table_parameters

    given, target = flags.given_query(options), options["target"]
    files = {name: options[f"{name}_file"] for name in _TABLES}
    if target.lower() not in TARGETS:
        if not Path(target).exists():
            raise InputError(f"{target}: no such file, and not one of {', '.join(TARGETS)}")
        if files["spectrum"]:
            raise InputError("give the table as the target or as --spectrum-file, not both")
        target, files["spectrum"] = "table", Path(target)
    given.appendlist("target", target)
    for prefix, path in files.items():
        if path:
            source = Source.open(path, base.given_hints(options))
            for key, value in table_parameters(source, prefix).items():
                if key in given:
                    raise InputError(f"{key}: give this or the file {path}, not both")
                given[key] = value
            sys.stderr.writelines(f"{path}: {note}\n" for note in notes(source))
    return given
