"""FDSN StationXML as a list of stations. `miniseed` reads the responses."""

import re

from analysis.parsing.markup import xml_root_name
from analysis.parsing.source import Format, Source
from analysis.parsing.traces import parse_inventory, site_of
from analysis.records.contents import Contents


def _detect(source: Source) -> bool:
    return xml_root_name(source) == "FDSNStationXML"


def station_codes(source: Source) -> frozenset[str]:
    """Found without parsing the file, which is slow. A file of another kind has none."""
    text = source.text if _detect(source) else ""
    return frozenset(re.findall(r"""<(?:\w+:)?Station\s[^>]*?\bcode\s*=\s*["']([^"']*)""", text))


def _read(source: Source) -> Contents:
    epochs = [(network, station) for network in parse_inventory(source) for station in network]
    epochs.sort(key=lambda epoch: float(epoch[1].start_date or 0))
    # The latest epoch says where a station is now.
    sites = {(n.code, s.code): site_of(n, s, "compilation") for n, s in epochs}
    return Contents(sites=list(sites.values()))


FORMATS = [Format("stationxml", "StationXML", _detect, _read)]
