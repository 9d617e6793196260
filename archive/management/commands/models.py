from typing import Any

from django.core.management.base import CommandParser

from archive.management import base, studying


class Command(base.ArchiveCommand):
    help = (
        "List the ground-motion models and saved fits; predict with them; or compare their spectra "
        "and distance curves with the records."
    )
    example = (
        "models predict --model bssa14,cb03 --measure pga,psa_1.0 --scenario magnitude=7 \\\n"
        "    --scenario rjb_km=10,30 --scenario rrup_km=10,30 --scenario vs30_m_s=400"
    )
    publishes = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", nargs="?", choices=["list", "predict", "compare"])
        studying.add_models(parser)
        studying.add_measures(parser)
        studying.add_component(parser)
        studying.add_level(parser)
        studying.add_scenario(parser, "an input, such as magnitude=7 or rjb_km=10; repeat it")
        studying.add_records(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.catalog.gmm import known_models
        from archive.studies import comparing, predicting, wording
        from archive.studies.parameters import refuse_others

        names, as_json = (
            ("model", "measure", "component", "level", "include_simulated"),
            options["json"],
        )
        with base.usage_errors():
            if options["action"] == "predict":
                report = predicting.predictions(studying.parameters(options, names, prefix=""))
                studying.show(self, report, wording.predictions_text, as_json)
            elif options["action"] == "compare":
                found = comparing.compare(studying.parameters(options, names), limited=False)
                studying.show(self, found, wording.comparison_text, as_json)
            else:
                refuse_others(studying.parameters(options, names), ())
                declared = [predicting.declaration(one) for one in known_models().values()]
                listed = {"count": len(declared), "results": declared}
                studying.show(self, listed, lambda _: wording.models_text(declared), as_json)
