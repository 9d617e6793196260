from typing import Any

from django.core.management.base import CommandParser

from archive.management import base, flags


class Command(base.ArchiveCommand):
    help = "Create a login for the admin, and print its random password once."
    example = "add_curator duty-officer"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME", help="of the login")
        flags.add_switch(parser, "--administrator", "may also manage logins")

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.access import logins

        password = logins.add(options["name"], options["administrator"])
        self.say(f"Admin login: {options['name']}  password: {password}  (shown only this once)")
