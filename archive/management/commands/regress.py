from typing import Any

from django.core.management import CommandError
from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base, studying

_OPTIONS = (
    *("form", "method", "weights", "distance", "fix"),
    *("measure", "component", "level", "include_simulated"),
)


class Command(base.ArchiveCommand):
    help = "Fit a ground-motion model to records. Exits 1 if some of the measures cannot be fitted."
    example = "regress --measure pga,psa_1.0 --fix c4=0 --filter magnitude_min=5 --save my-region"
    publishes = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--form", help="basic (default), campbell-bozorgnia, psv-magnitude or psv-intensity"
        )
        parser.add_argument("--method", help="random-effects (default), two-step or least-squares")
        parser.add_argument(
            "--weights", help="of least squares: distance-bins (default), earthquakes or records"
        )
        parser.add_argument("--distance", help="rrup, rjb, rseis, rhyp or repi, as the form allows")
        parser.add_argument(
            "--fix", action="append", metavar="NAME=VALUE", help="hold a coefficient; repeat it"
        )
        studying.add_measures(parser)
        studying.add_component(parser)
        studying.add_level(parser)
        studying.add_scenario(parser, "where the interval is shown, such as magnitude=7")
        parser.add_argument("--save", metavar="NAME", help="keep the fit, to use it as a model")
        parser.add_argument("--title", default="", help="of the saved fit")
        studying.add_records(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.studies import regressing, wording

        name, title = options["save"], options["title"]
        with base.usage_errors():
            if name is not None:
                regressing.check_name(name, title)
            elif title:
                raise InputError("--title goes with --save")
            found = regressing.regress(studying.parameters(options, _OPTIONS), limited=False)
            if name is not None:
                regressing.save_fit(found, name, title)
        studying.show(self, found.report, wording.regression_text, options["json"])
        if name is not None:
            self.stderr.write(f"Saved as the model {name}.", style_func=str)
        if refused := [one["measure"] for one in found.report["refused"]]:
            raise CommandError(f"not fitted: {', '.join(refused)}")
