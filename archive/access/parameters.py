"""The end of an embargo, as a user gives it. It needs no Django."""

from dataclasses import dataclass
from datetime import UTC, datetime

from analysis.core.errors import InputError
from archive.parameters.types import Text


@dataclass(frozen=True)
class Embargoed:
    """Hidden from the public until a time; with None, until a curator lifts the embargo."""

    until: datetime | None = None


def _parse(text: str) -> Embargoed:
    """From an ISO date or time, UTC unless it says otherwise, or the word "indefinite"."""
    if text.strip().lower() == "indefinite":
        return Embargoed(None)
    try:
        until = datetime.fromisoformat(text.strip())
        until = until.astimezone(UTC) if until.tzinfo else until.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"{text[:40]!r} is neither a date like 2030-06-01 nor 'indefinite'"
        ) from None
    if until <= datetime.now(UTC):
        raise InputError(f"{text} has passed, so nothing would be hidden")
    return Embargoed(until)


EMBARGO = Text(
    "embargo",
    "Embargo until",
    advice="Hides the records from the public until this date (UTC); indefinite has no end.",
    form="a date such as 2030-06-01, or indefinite",
    metavar="DATE",
    parse=_parse,
)
