from typing import Any

from django.core.management.base import CommandParser

from archive.management import base, flags


class Command(base.ArchiveCommand):
    help = "Create a login that can read a private archive, and print its random password once."
    example = "add_reader design-office --see-embargoed"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME", help="of the login")
        flags.add_switch(parser, "--see-embargoed", "may also read embargoed records")

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.access import logins

        password = logins.add_reader(options["name"], options["see_embargoed"])
        self.say(f"Login: {options['name']}  password: {password}  (shown only this once)")
