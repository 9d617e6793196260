"""Time zones, and local times as UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from analysis.core.errors import FormatError
from analysis.parsing.headers import ZONES

_OFFSET = re.compile(r"(?:UTC?|GMT)? *([-+−]) *(\d\d?)(?::?([0-5]\d)|(\.\d\d?))? *h?", re.I)


def parse_zone(text: str) -> tzinfo | None:
    """The zone that `+09:00`, `UTC-5`, `JST` or `Asia/Tokyo` names, or None."""
    text = text.strip()
    if text.upper() in ZONES:
        return timezone(timedelta(hours=ZONES[text.upper()]))
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]) + float(match[4] or 0), minutes=int(match[3] or 0))
        if offset > timedelta(hours=14):
            return None
        return timezone(offset if match[1] == "+" else -offset)
    # A short name such as CET does not say whether summer time is meant.
    if not re.fullmatch(r"[A-Za-z]+(/[-+\w]+){1,2}", text):
        return None
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def to_utc(clock: datetime, zone: tzinfo, line: int | None = None) -> datetime:
    """The moment at which clocks in `zone` showed `clock`, whose own zone is ignored.

    A time that the clocks skipped, or showed twice, is refused.
    """
    first, second = (clock.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first != second:
        what = "came twice" if first < second else "did not exist"
        raise FormatError(
            f"{clock:%Y-%m-%d %H:%M:%S} {what} in {zone}, because the clocks were changed; "
            "give --time-zone as an offset such as +02:00",
            line=line,
        )
    return first
