from typing import Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base, flags


class Command(base.ArchiveCommand):
    help = (
        "Create a token with which a program acts as a login, and print it once.\n"
        "Send it as 'Authorization: Bearer TOKEN', or give it to an FDSN client as the password."
    )
    example = "add_token duty-officer --label 'map script'"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME", help="a login from add_curator or add_reader")
        parser.add_argument("--label", default="", help="what it is for, shown in the admin")
        flags.add_switch(parser, "--replace", "revoke the login's other tokens")

    def handle(self, *args: Any, **options: Any) -> None:
        from django.contrib.auth.models import User

        from archive.access import tokens

        user = User.objects.filter(username=options["name"], is_active=True).first()
        if user is None:
            raise InputError(
                f"there is no login {options['name']!r}; make one with add_reader or add_curator"
            )
        if options["replace"]:
            user.tokens.all().delete()
        self.say(tokens.issue(user, options["label"]))
