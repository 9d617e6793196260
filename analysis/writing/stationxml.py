"""FDSN StationXML 1.2 for processed channels, whose samples are in m/s2 already."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from analysis.parsing import remarks
from analysis.parsing.epochs import CHANNEL_HELD, STATION_HELD
from analysis.parsing.printing import element, opening, optional, serialised
from analysis.records.heading import Heading
from analysis.records.metadata import Site
from analysis.records.simulated import MARK, SimulatedSite
from analysis.version import __version__

UNIT = "M/S**2"
SENSOR = "Processed acceleration"
# The schema demands an elevation and a depth. This is the customary value for neither known.
UNKNOWN_M = 123456.0
END_OF_NETWORK, END = "</Network>\n", "</FDSNStationXML>\n"


def beginning(created: datetime | None = None) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">\n'
        f"<Source>Shakebase</Source>\n<Module>Shakebase {__version__}</Module>\n"
        f"<Created>{remarks.text_of(created or datetime.now(UTC))}</Created>\n"
    )


def network_description(code: str) -> str:
    return f"Network {code}" if code else "Stations without a SEED network code"


def network_beginning(code: str, start: datetime | None, total: int | None, selected: int) -> str:
    return opening(
        element(
            "Network",
            element("Description", network_description(code)),
            optional("TotalNumberStations", total),
            element("SelectedNumberStations", selected),
            code=code,
            startDate=start,
        )
    )


def site_name(site: Site) -> str:
    return (site.name or site.code) + (" (SIMULATED)" if isinstance(site, SimulatedSite) else "")


def elevation_of(site: Site) -> float:
    return UNKNOWN_M if site.elevation_m is None else site.elevation_m


def depth_of(heading: Heading) -> float:
    recording = heading.recording
    if recording.sensor_depth_m is not None:
        return recording.sensor_depth_m
    return UNKNOWN_M if recording.placement in ("borehole", "basement", "structure") else 0.0


def _comment(text: str) -> Any:
    return element("Comment", element("Value", text))


def station(code: str, site: Site, start: datetime | None, channels: Iterable[Any] = ()) -> str:
    """`code` is the SEED code, which may stand in for the station's own."""
    return serialised(
        element(
            "Station",
            _comment(remarks.lines(remarks.of_site(site), STATION_HELD)[0]),
            element("Latitude", min(site.latitude or 0.0, 90 - 1e-9)),
            element("Longitude", site.longitude),
            element("Elevation", elevation_of(site)),
            element("Site", element("Name", site_name(site))),
            *channels,
            code=code,
            startDate=start,
            alternateCode=site.code if site.code not in ("", code) else None,
        )
    )


def channel(
    heading: Heading,
    epoch: tuple[datetime, datetime],
    response: bool = True,
    availability: bool = False,
    restricted: bool = False,
) -> Any:
    site = heading.recording.site
    told = [MARK] if heading.simulated else []
    told += [f"Flagged: {reason}" for _, reason in heading.findings]
    extent = element("Extent", start=epoch[0], end=epoch[1])
    return element(
        "Channel",
        element("Description", f"{SENSOR}: {heading.processing}"),
        *map(_comment, told + remarks.lines(remarks.of_channel(heading), CHANNEL_HELD)),
        element("DataAvailability", extent) if availability else None,
        element("Latitude", min(site.latitude or 0.0, 90 - 1e-9)),
        element("Longitude", site.longitude),
        element("Elevation", elevation_of(site)),
        element("Depth", depth_of(heading)),
        optional("Azimuth", heading.azimuth),
        optional("Dip", heading.orientation.dip),
        element("Type", "SYNTHESIZED" if heading.simulated else "TRIGGERED"),
        element("SampleRate", 1 / heading.dt),
        element("Sensor", element("Description", SENSOR)),
        _response(response),
        code=heading.codes.channel,
        locationCode=heading.codes.location,
        startDate=epoch[0],
        endDate=epoch[1],
        restrictedStatus="closed" if restricted else "open",
    )


def _response(staged: bool) -> Any:
    """Flat, with a gain of one: removing it changes nothing."""

    def units() -> list[Any]:
        return [element(side, element("Name", UNIT)) for side in ("InputUnits", "OutputUnits")]

    def gain() -> list[Any]:
        return [element("Value", 1.0), element("Frequency", 1.0)]

    flat = element(
        "PolesZeros",
        *units(),
        element("PzTransferFunctionType", "LAPLACE (RADIANS/SECOND)"),
        element("NormalizationFactor", 1.0),
        element("NormalizationFrequency", 1.0),
    )
    return element(
        "Response",
        element("InstrumentSensitivity", *gain(), *units()),
        element("Stage", flat, element("StageGain", *gain()), number=1) if staged else None,
    )


def write(headings: list[Heading], epoch: tuple[datetime, datetime], created: datetime) -> str:
    """The document of one record."""
    first = headings[0]
    channels = [channel(heading, epoch) for heading in headings]
    return (
        beginning(created)
        + network_beginning(first.codes.network, None, None, 1)
        + station(first.codes.station, first.recording.site, None, channels)
        + END_OF_NETWORK
        + END
    )
