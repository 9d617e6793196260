"""Finding or creating the station that a file describes, and classifying its site."""

from django.db.models import Q

from analysis.core.errors import InputError
from analysis.formats.peer import AGENCY as PEER
from analysis.records.metadata import Authority, Layer, Site
from analysis.records.simulated import SimulatedSite
from analysis.records.site_parameters import average_velocity
from analysis.seismology.geodesy import distance_km
from archive.catalog.changes import Changes, offer, save_if_changed
from archive.models import ProfileLayer, SiteClass, Station, StationAlias, StationClass
from archive.models.base import outranks
from archive.models.records import SAME_PLACE_KM

PROFILE_SOURCE = "Velocity profile"


def key(site: Site | Station) -> str:
    """The alias under which files name a station. PEER's files have its name but no code."""
    if site.network and site.code:
        return f"{site.network}.{site.code}"
    named = site.name and (site.agency == PEER or not site.code)
    return f"{site.agency}:{site.name.casefold()[:200] if named else site.code}"


def _apart_km(station: Station, site: Site) -> float | None:
    if station.latitude is None or station.longitude is None:
        return None
    if site.latitude is None or site.longitude is None:
        return None
    return distance_km(station.latitude, station.longitude, site.latitude, site.longitude)


def find(site: Site) -> Station | None:
    """By key; else the station with the same code at the same place, under another agency.

    A simulated one is known by its key alone. Raises InputError if a real one has that key.
    """
    # Unordered, or PostgreSQL walks every station in a table that it has no statistics of yet.
    station = next(iter(Station.objects.filter(aliases__alias=key(site)).order_by()), None)
    if isinstance(site, SimulatedSite):
        if station and not station.simulated:
            raise InputError(f"it is simulated, but {station} is a real station here")
        return station
    # Names repeat from one town to the next, where codes do not.
    namesake = site.agency == PEER and station and (_apart_km(station, site) or 0) > SAME_PLACE_KM
    if station and not namesake:
        return station
    if not site.code:
        return None
    # Spreadsheets and some agencies drop leading zeros.
    spellings = {site.code, site.code.upper()}
    if site.code.isdigit():
        spellings |= {site.code.lstrip("0").zfill(width) for width in range(1, 7)}
    stations = Station.objects.filter(code__in=spellings, simulated=False).order_by("pk")
    if site.network:
        stations = stations.filter(Q(network="") | Q(network=site.network))
    same = [row for row in stations if site.network and row.network == site.network]
    gaps = {row: _apart_km(row, site) for row in stations}
    near = [row for row, gap in gaps.items() if gap is not None and gap <= SAME_PLACE_KM]
    if not same and site.agency == PEER:
        # PEER gives a dam's abutment and its downstream site one code, and two names.
        near = [
            row for row in near if not row.aliases.filter(alias__startswith=f"{PEER}:").exists()
        ]
    near = near if len(near) == 1 else []
    if same or near or site.authority != "catalog" or site.network or site.agency:
        return next(iter(same or near), None)
    # A user's table that gives a bare code means the one station that has it.
    if len(stations) > 1:
        keys = ", ".join(sorted(map(key, stations)))
        raise InputError(
            f"station {site.code} could be any of {keys}; add a network or agency column"
        )
    return stations.first()


def resolve(site: Site, changes: Changes, known: Station | None = None) -> Station:
    """The stored station that `site` describes, brought up to date, or a new one.

    `known` is a station that is this one if no other is.
    """
    station = find(site) or known or Station(simulated=isinstance(site, SimulatedSite))
    new, before, authority = station.pk is None, dict(station.authorities), site.authority
    changed = []
    # A station's network, code and agency are filled in if empty, and never changed.
    for name in ("network", "code", "agency"):
        if not getattr(station, name):
            changed += offer(station, {name: getattr(site, name)}, authority)
    gap = _apart_km(station, site)
    if gap and gap > SAME_PLACE_KM and authority != "catalog" and not station.curated("latitude"):
        changes.ask(
            "station-position",
            f"{station.pk}:{site.latitude:.3f}:{site.longitude:.3f}",
            f"Files put {station} at {station.latitude}, {station.longitude} and at "
            f"{site.latitude}, {site.longitude}, {gap:.1f} km away. Each record keeps its own "
            "file's position until a curator sets the station's.",
            station=station,
        )
    changed += offer(station, {"latitude": site.latitude, "longitude": site.longitude}, authority)
    for name in ("name", "elevation_m", "housing", "storeys", "z1_m", "z2p5_m"):
        changed += offer(station, {name: getattr(site, name)}, authority)
    changed += offer(
        station, {"vs30_m_s": site.vs30_m_s, "vs30_source": site.vs30_source}, authority
    )
    profiled = bool(site.profile) and not station.curated("profile")
    if profiled and (new or list(site.profile) != station.profile):
        changed.append(f"profile of {len(site.profile)} layers")
        changed += vs30_from_profile(station, list(site.profile), authority)
    save_if_changed(station, changed, before)
    StationAlias.objects.get_or_create(alias=key(site), defaults={"station": station})
    if profiled and list(site.profile) != station.profile:
        station.layers.all().delete()
        for number, layer in enumerate(site.profile, 1):
            ProfileLayer.objects.create(
                station=station, number=number, thickness_m=layer.thickness_m, vs_m_s=layer.vs_m_s
            )
    changed += _state_classes(station, site)
    changes.note_overruled(station)
    if changed:
        classify(station)
        changes.stations.add(station.pk)
        if new:
            changes.add("station added", station)
        else:
            changes.add("station updated", f"{station}: {'; '.join(changed)}")
    return station


def vs30_from_profile(station: Station, profile: list[Layer], authority: Authority) -> list[str]:
    """Set Vs30 from a profile that reaches 30 m, unless a curator typed one."""
    vs30 = average_velocity(profile)
    if vs30 is None:
        return []
    values = {"vs30_m_s": round(vs30, 1), "vs30_source": PROFILE_SOURCE}
    if authority == "curator" and station.vs30_source == PROFILE_SOURCE:
        station.authorities = {k: v for k, v in station.authorities.items() if k not in values}
    return offer(station, values, authority, force=True)


def _state_classes(station: Station, site: Site) -> list[str]:
    changed = []
    for scheme, code in site.classes.items():
        known = SiteClass.objects.filter(scheme=scheme)
        site_class = known.filter(code__iexact=code.replace(" ", "-")).first()
        if site_class is None:
            codes = ", ".join(known.values_list("code", flat=True))
            raise InputError(f"station {station}: the {scheme} classes are {codes}, not {code!r}")
        held = station.classes.filter(scheme=scheme).first()
        # Vs30 decides over an agency's label, which is often only inferred from geology.
        if site.authority != "catalog" and station.vs30_m_s and site_class.bounds:
            continue
        held = held or StationClass(station=station, authority="derived")
        news = held.site_class_id != site_class.pk or held.authority != site.authority
        if news and outranks(site.authority, held.authority):
            held.site_class, held.authority = site_class, site.authority
            held.save()
            changed.append(f"class {site_class}")
    return changed


def classify(station: Station) -> None:
    """Derive the station's class in each scheme that Vs30 decides."""
    vs30 = station.vs30_m_s
    held = {row.scheme: row for row in station.classes.select_related("site_class")}
    bounded = SiteClass.objects.exclude(bounds="")
    derived = {row.scheme: row for row in bounded if row.holds(vs30)} if vs30 else {}
    stated = ("header", "compilation")
    outdated = [
        row.pk
        for scheme, row in held.items()
        if (row.authority == "derived" and row.site_class != derived.get(scheme))
        or (row.authority in stated and row.site_class.bounds and scheme in derived)
    ]
    if outdated:
        StationClass.objects.filter(pk__in=outdated).delete()
    StationClass.objects.bulk_create(
        StationClass(station=station, site_class=site_class, scheme=scheme, authority="derived")
        for scheme, site_class in derived.items()
        if scheme not in held or held[scheme].pk in outdated
    )


def offer_vs30(station: Station, site: Site, changes: Changes) -> None:
    """Give a station the Vs30 of a site that is known to be it, whatever the site is called."""
    before, values = dict(station.authorities), {"vs30_m_s": site.vs30_m_s}
    if changed := offer(station, values | {"vs30_source": site.vs30_source}, site.authority):
        save_if_changed(station, changed, before)
        changes.stations.add(station.pk)
        changes.add("station updated", f"{station}: {'; '.join(changed)}")
