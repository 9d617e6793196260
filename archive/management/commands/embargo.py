from dataclasses import replace
from typing import Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.access.parameters import EMBARGO
from archive.management import base, flags


class Command(base.ArchiveCommand):
    help = (
        "Hide records from the public until a date, or show them again.\n"
        "Without --until or --lift, count the embargoes in force."
    )
    example = "embargo --filter network=XB --until 2030-06-01"

    def add_arguments(self, parser: CommandParser) -> None:
        base.add_selection(parser)
        actions = parser.add_mutually_exclusive_group()
        flags.add_values(actions, replace(EMBARGO, name="until"))
        flags.add_switch(actions, "--lift", "make them public now")

    def handle(self, *args: Any, **options: Any) -> None:
        from django.db.models import Count

        from archive.access import embargoes
        from archive.models import Embargo
        from archive.search.records import search_records

        parameters, term = base.given_selection(options), options["until"]
        if (term or options["lift"]) and not parameters:
            raise InputError("say which records, with --record, --event or --filter")
        keys = search_records(parameters, ["include_simulated"]).order_by().values("pk")
        if term or options["lift"]:
            listed = [row["pk"] for row in keys]
            if not listed:
                raise InputError("no record matches")
            if term:
                embargoes.place(listed, term.until, shorten=True)
            else:
                self.say(f"Lifted {embargoes.lift(listed):,} embargo(es).")
        held = Embargo.objects.in_force().filter(record__in=keys)
        counts = held.values_list("until").annotate(Count("pk")).order_by("until")
        lines = [f"{Embargo(until=until)}: {count:,} record(s)" for until, count in counts]
        self.say("\n".join(lines) or "None of these records is embargoed.")
