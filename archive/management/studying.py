"""What the commands on models share: options that are the API's parameters, and their output."""

import json
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base

if TYPE_CHECKING:
    from django.http import QueryDict


def add_models(parser: CommandParser, more: str = "") -> None:
    parser.add_argument(
        "--model",
        action="append",
        metavar="LIST",
        help=f"models or saved fits, as 'shakebase models' lists them{more}",
    )


def add_measures(parser: CommandParser) -> None:
    parser.add_argument(
        "--measure",
        action="append",
        metavar="LIST",
        help="such as pga,pgv,psa_1.0, or spectrum for PGA and the usual periods (default pga)",
    )


def add_simulated(parser: CommandParser) -> None:
    parser.add_argument("--include-simulated", action="store_true", help="let simulations in")


def add_records(parser: CommandParser) -> None:
    base.add_filters(parser)
    add_simulated(parser)
    parser.add_argument("--json", action="store_true", help="print the report as the API gives it")


def add_component(parser: CommandParser) -> None:
    parser.add_argument("--component", help="rotd50, rotd100, geomean, larger, mean, v or v/h")


def add_level(parser: CommandParser) -> None:
    parser.add_argument("--level", help="probability of the prediction interval (default 0.95)")


def add_scenario(parser: CommandParser, purpose: str) -> None:
    parser.add_argument(
        "--scenario", action="append", default=[], metavar="NAME=VALUE", help=purpose
    )


def parameters(
    options: dict[str, Any], names: Iterable[str], prefix: str = "scenario_"
) -> "QueryDict":
    """The filters, the options in `names` and the scenario's inputs, as the API would get them."""
    found = base.given_filters(options)
    for name in names:
        given = options[name]
        for value in given if isinstance(given, list) else [given] if given else ():
            found.appendlist(name, "true" if value is True else value)
    for pair in options.get("scenario", ()):
        name, equals, value = pair.partition("=")
        if not equals or not value:
            raise InputError(f"--scenario {pair}: write it as NAME=VALUE")
        found.appendlist(prefix + name.strip(), value)
    return found


def show(
    command: base.ArchiveCommand, report: Any, as_text: Callable[[Any], str], as_json: bool
) -> None:
    if as_json:
        command.stdout.write(json.dumps(report, allow_nan=False))
    else:
        command.say(as_text(report))
