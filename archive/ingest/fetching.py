"""Downloading an earthquake's records from an FDSN service into a folder, resumably."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.request import BaseHandler, Request, build_opener

from analysis.core.errors import InputError
from archive.core.fdsn import CATALOG
from archive.core.text import file_name

KM_PER_DEGREE = 111.195
ATTEMPTS = 2
TOKEN_VARIABLE = "SHAKEBASE_FETCH_TOKEN"


class FetchError(Exception):
    """A service cannot be reached, or lacks what was asked for."""


@dataclass(frozen=True)
class Selection:
    """Channels within `radius_km` of the epicentre, from `before` to `after` the origin (s).

    A Shakebase is copied whatever the distance, unless the selection is `bounded`. It gives
    `simulated` records only if asked.
    """

    radius_km: float = 200.0
    before: float = 30.0
    after: float = 300.0
    network: str = "*"
    station: str = "*"
    channel: str = "HN?,HG?,HL?,BN?,EN?"
    bounded: bool = False
    simulated: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.radius_km <= 20_000:
            raise InputError("the radius is above 0 and at most 20,000 km")
        if not (0 <= self.before <= 3600 and 0 < self.after <= 3600):
            raise InputError("the seconds before and after the origin are each at most 3600")


@dataclass(frozen=True)
class Download:
    """`status` is "downloaded", "present" (fetched before), "no data", "left out" or "failed"."""

    sensor: str
    status: str
    reason: str = ""


def brief(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__


def keep(target: Path, data: bytes) -> None:
    """A file appears whole, so that its presence means it need not be fetched again."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.parent.with_name(f"{target.parent.name}.{target.name}.part")
    draft.write_bytes(data)
    draft.replace(target)


class _Bearer(BaseHandler):
    """Adds a token to the requests that we make of one service, and to none that it redirects."""

    def __init__(self, address: str, token: str) -> None:
        self.prefix, self.token = f"{address.rstrip('/')}/", token

    def http_request(self, request: Request) -> Request:
        # urllib and ObsPy both mark the request that follows a redirect as unverifiable.
        if self.token and request.full_url.startswith(self.prefix) and not request.unverifiable:
            request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        return request

    https_request = http_request


class Service:
    """An FDSN service, by its URL or by a name that ObsPy knows. Only a URL is sent the token."""

    def __init__(self, address: str, timeout: float, token: str = "") -> None:
        from obspy.clients.fdsn import Client
        from obspy.clients.fdsn.header import FDSNNoServiceException

        class TokenClient(Client):
            # The client has no option for headers that must not follow a redirect.
            def _set_opener(self, *credentials: Any) -> None:
                super()._set_opener(*credentials)
                self._url_opener.add_handler(_Bearer(address, token))

        if not re.fullmatch(r"[!-~]*", token):
            raise FetchError(f"{TOKEN_VARIABLE} holds characters that no token has")
        self.address, self.opener = address, build_opener(_Bearer(address, token))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.client = (TokenClient if token else Client)(address, timeout=timeout)
        except FDSNNoServiceException:
            raise FetchError(
                f"{address}: no FDSN service answers there. If it is a private Shakebase, "
                f"{TOKEN_VARIABLE} must hold a valid token"
            ) from None
        except Exception as error:  # ObsPy lets socket, HTTP and XML errors through.
            raise FetchError(f"{address}: {brief(error)}") from None

    @property
    def is_shakebase(self) -> bool:
        return bool(self.client.services.get("available_event_catalogs") == {CATALOG})

    def _ask(self, method: str, **parameters: Any) -> Any:
        """The answer; None for "no data". A failure is tried again before it counts."""
        from obspy.clients.fdsn.header import FDSNNoDataException

        for _ in range(ATTEMPTS):
            try:
                return getattr(self.client, method)(**parameters) or True
            except FDSNNoDataException:
                return None
            except Exception as error:
                cause = brief(error)
        raise FetchError(f"{self.address}: {cause}")

    def _save(self, target: Path, method: str, **parameters: Any) -> bool:
        """Keep the service's own bytes. Says whether it had any."""
        buffer = io.BytesIO()
        if not self._ask(method, filename=buffer, **parameters) or not buffer.getvalue():
            return False
        keep(target, buffer.getvalue())
        return True

    def fetch_event(self, event_id: str, folder: Path) -> Path:
        target = folder / "event.quakeml.xml"
        asked = {"eventid": event_id} | (
            {"includeallmagnitudes": True} if self.is_shakebase else {}
        )
        if not target.exists() and not self._save(target, "get_events", **asked):
            raise FetchError(f"{self.address} has no earthquake {event_id!r}")
        return target

    def sensors(
        self, origin: tuple[datetime, float, float], wanted: Selection
    ) -> dict[tuple[str, ...], set[str]]:
        """The channels of each (network, station, location, instrument) in reach."""
        time, latitude, longitude = origin
        # miniSEED cannot say that it is embargoed.
        own = {"includesimulated": wanted.simulated, "includerestricted": False}
        inventory = self._ask(
            "get_stations",
            latitude=latitude,
            longitude=longitude,
            maxradius=wanted.radius_km / KM_PER_DEGREE,
            network=wanted.network,
            station=wanted.station,
            channel=wanted.channel,
            level="channel",
            **(own if self.is_shakebase else {}),
            **_window(time, wanted),
        )
        found: dict[tuple[str, ...], set[str]] = {}
        for name in inventory.get_contents()["channels"] if inventory not in (None, True) else ():
            network, station, location, channel = name.split(".")
            found.setdefault((network, station, location, channel[:2]), set()).add(channel)
        return dict(sorted(found.items()))

    def download(
        self,
        sensors: dict[tuple[str, ...], set[str]],
        time: datetime,
        wanted: Selection,
        folder: Path,
    ) -> Iterator[Download]:
        """Each sensor's StationXML and miniSEED, unless an earlier run has them."""
        for (network, station, location, instrument), channels in sensors.items():
            name = f"{network}.{station}.{location}.{instrument}"
            stem = file_name(f"{name}_{wanted.before:g}_{wanted.after:g}")
            data, metadata = folder / f"{stem}.mseed", folder / f"{stem}.xml"
            query = {
                "network": network,
                "station": station,
                "location": location or "--",
                "channel": ",".join(sorted(channels)),
                **_window(time, wanted),
            }
            try:
                if data.exists() and metadata.exists():
                    yield Download(name, "present")
                elif not (
                    metadata.exists()
                    or self._save(metadata, "get_stations", level="response", **query)
                ):
                    yield Download(name, "failed", "the service has no response for it")
                elif self._save(data, "get_waveforms", **query):
                    yield Download(name, "downloaded")
                else:
                    yield Download(name, "no data")
            except FetchError as error:
                yield Download(name, "failed", str(error))


def _window(time: datetime, wanted: Selection) -> dict[str, Any]:
    from obspy import UTCDateTime

    origin = UTCDateTime(time)
    return {"starttime": origin - wanted.before, "endtime": origin + wanted.after}
