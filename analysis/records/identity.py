"""Whether two descriptions are of one earthquake, and whether a record can be of an earthquake."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import Literal

from analysis.records.metadata import Event
from analysis.seismology.geodesy import distance_km

Verdict = Literal["same", "unsure", "different"]

# Agencies' origins for one earthquake lie this close; up to the second limit they may.
SAME_SECONDS, UNSURE_SECONDS = 10.0, 30.0
# An old header with only a name and a minute may be this far out.
NAMESAKE_SECONDS = 300.0
SAME_KM, UNSURE_KM = 100.0, 300.0
FASTEST_WAVE, SLOWEST_WAVE = 8.2, 3.0  # km/s


def issuer(identifier: str) -> str:
    """Who gave an id out, as its letters show: `ci` of ci38457511, `nga` of nga-127."""
    match = re.match(r"(?i)([a-z][a-z.]*)[-_:]\d|([a-z]{2})\w*\d", identifier)
    return (match[1] or match[2]).lower() if match else ""


def _spelling(name: str) -> str:
    """The letters and digits of any script, without case or European accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    return "".join(character for character in bare if unicodedata.category(character)[0] in "LMN")


def _name_parts(event: Event) -> tuple[str, str]:
    """The place, without region or year, and PEER's number of the shock (`Northridge-05`)."""
    match = re.fullmatch(r"(.*?)(?:-(\d\d))?", event.name)
    assert match is not None
    place = _spelling(re.sub(r",.*|\b(19|20)\d\d\b", "", match[1]))
    return place or match[1], match[2] or ""


def _size_gap(event: Event, other: Event) -> float | None:
    """The difference in magnitude, on a shared scale if there is one."""
    shared = [kind for kind in event.magnitudes if kind in other.magnitudes]
    pairs = [(kind, kind) for kind in shared] or [
        (a, b) for a in event.magnitudes for b in other.magnitudes
    ]
    return min((abs(event.magnitudes[a] - other.magnitudes[b]) for a, b in pairs), default=None)


def compare(event: Event, other: Event) -> Verdict:
    """Judge by ids, then by origin, and without origin times by name and date."""
    if set(event.ids) & set(other.ids):
        return "same"
    (place, shock), (other_place, other_shock) = _name_parts(event), _name_parts(other)
    alike = bool(place) and place == other_place
    siblings = ({*map(issuer, event.ids)} & {*map(issuer, other.ids)}) - {""}
    if alike and shock and other_shock and shock != other_shock:
        return "different"
    apart = None
    if None not in (event.latitude, other.latitude):
        apart = distance_km(
            event.latitude or 0, event.longitude or 0, other.latitude or 0, other.longitude or 0
        )
        if apart > UNSURE_KM:
            return "different"
    if event.time and other.time:
        verdict = _by_origin(event, other, event.time, other.time, apart, alike)
    elif not alike and apart is not None and event.day and event.day == other.day:
        verdict = _by_day(apart, _size_gap(event, other) or 0)
    else:
        verdict = _by_name(event, other, alike, {shock, other_shock} <= {"", "01"})
    # An agency gives one earthquake one id.
    return "different" if siblings else verdict


def _by_day(apart: float, gap: float) -> Verdict:
    if apart <= 1 and gap < 0.05:
        return "same"
    return "unsure" if apart <= SAME_KM and gap <= 0.3 else "different"


def _by_name(event: Event, other: Event, alike: bool, first_shocks: bool) -> Verdict:
    if not alike or (event.year and other.year and event.year != other.year):
        return "different"
    # A date may be local, and so a day off.
    days = abs((event.day - other.day).days) if event.day and other.day else None
    if days is not None and days > 1:
        return "different"
    if (_size_gap(event, other) or 0) > 0.7:
        return "unsure"
    if _spelling(event.name) == _spelling(other.name) and bool(event.year) == bool(other.year):
        return "same"
    if first_shocks and event.year and other.year and not days:
        return "same"
    return "unsure" if first_shocks or days == 0 else "different"


def _by_origin(
    event: Event,
    other: Event,
    time: datetime,
    other_time: datetime,
    apart: float | None,
    alike: bool,
) -> Verdict:
    gap = _size_gap(event, other)
    near = alike if apart is None else apart <= SAME_KM
    seconds = (other_time - time).total_seconds()
    if not (event.to_minute or other.to_minute):
        if abs(seconds) <= SAME_SECONDS and (near or apart is None) and (gap or 0) <= 1:
            return "same"
        return "unsure" if abs(seconds) <= UNSURE_SECONDS and (gap or 0) <= 1.5 else "different"
    # Seconds from the bare minute to the other time.
    after = seconds if event.to_minute else -seconds
    both = event.to_minute and other.to_minute
    if after == 0 or (not both and -3 <= after < 60):
        if near and (gap or 0) <= 0.7:
            return "same"
        return "unsure" if (gap or 0) <= 1.5 else "different"
    # Some catalogs round to the next minute, but there an aftershock is as likely.
    if -60 <= after < 0 or (both and after == 60):
        if near and alike and (gap or 0) <= 0.3:
            return "same"
        return "unsure" if near and (gap or 0) <= 0.3 else "different"
    vague = alike and apart is None and gap is None
    return "unsure" if vague and abs(seconds) <= NAMESAKE_SECONDS else "different"


def reach_km(magnitude: float | None) -> float:
    """How far away an accelerometer may record an earthquake."""
    return min(max(250.0, 10 ** (0.5 * (6.0 if magnitude is None else magnitude))), 2000.0)


def arrives_within(
    event: Event, latitude: float, longitude: float, start: datetime, end: datetime
) -> bool:
    """Whether a window holds any of the time from the P wave to the slowest S wave."""
    if event.time is None or event.latitude is None or event.longitude is None:
        return False
    epicentral = distance_km(event.latitude, event.longitude, latitude, longitude)
    if epicentral > reach_km(max(event.magnitudes.values(), default=None)):
        return False
    path = (epicentral**2 + (event.depth_km or 0) ** 2) ** 0.5
    first = event.time + timedelta(seconds=path / FASTEST_WAVE)
    last = event.time + timedelta(seconds=path / SLOWEST_WAVE + (60 if event.to_minute else 2))
    return first <= end and start <= last
