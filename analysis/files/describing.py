"""What a file holds, in words and as plain data."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from analysis.core.arrays import peak
from analysis.core.units import G
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site

LISTED, FACTS_LISTED = 20, 60


def _join(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


def _place(item: Event | Site) -> str:
    return "" if item.latitude is None else f"at {item.latitude:g}, {item.longitude:g}"


def _event(event: Event) -> str:
    when = event.day or event.year
    clock = "%Y-%m-%d %H:%M UTC" if event.to_minute else "%Y-%m-%d %H:%M:%S UTC"
    return "earthquake  " + _join(
        *event.ids[:1],
        event.name,
        event.time.strftime(clock) if event.time else when,
        *(f"{kind} {value:g}" for kind, value in event.magnitudes.items()),
        _place(event),
        event.depth_km is not None and f"{event.depth_km:g} km deep",
        event.mechanism,
        event.rupture and f"rupture of {len(event.rupture.strands)} strand(s)",
    )


def _site(site: Site) -> str:
    return "station     " + _join(
        ".".join(filter(None, (site.network, site.code))),
        site.name,
        _place(site),
        site.vs30_m_s and f"Vs30 {site.vs30_m_s:g} m/s",
        site.profile and f"{len(site.profile)} layers",
    )


def _channel(channel: Channel) -> list[str]:
    direction = "orientation unknown"
    if channel.dip is not None:
        azimuth = "unknown" if channel.azimuth is None else f"{channel.azimuth:g}"
        vertical = "up" if channel.dip < 0 else "down"
        direction = vertical if channel.orientation.vertical else f"azimuth {azimuth}"
    stage = "raw"
    if correction := channel.correction:
        corners = f" ({correction.highpass:g} Hz high-pass)" if correction.highpass else ""
        stage = f"corrected{corners}"
    line = "channel     " + _join(
        f"{channel.orientation.label or '?'} ({direction})",
        channel.recording.location,
        f"{channel.acceleration.size:,} samples at {channel.dt:g} s",
        channel.start_time and f"from {channel.start_time:%Y-%m-%d %H:%M:%S.%f}"[:-3] + " UTC",
        f"peak {peak(channel.acceleration) / G:.4g} g",
        stage,
    )
    return [line, *(f"            {note}" for note in channel.notes)]


def _some(lines: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(lines))
    if len(distinct) <= LISTED:
        return distinct
    return [*distinct[:LISTED], f"            and {len(distinct) - LISTED:,} more"]


def _recordings(contents: Contents) -> list[Recording]:
    return [
        item.recording
        for held in (contents.channels, contents.spectra, contents.records)
        for item in held
    ]


def fact_lines(contents: Contents) -> list[str]:
    """What the reader understood, and from which line."""
    lines = [
        f"{fact.name}: {fact.value[:200]}" + (f" (line {fact.line})" if fact.line else "")
        for fact in contents.facts[:FACTS_LISTED]
    ]
    if len(contents.facts) > FACTS_LISTED:
        lines.append(f"and {len(contents.facts) - FACTS_LISTED:,} more")
    return lines


def as_text(contents: Contents) -> str:
    recordings = _recordings(contents)
    events = [*contents.events, contents.subject, *(recording.event for recording in recordings)]
    lines = [f"format      {contents.format}: {contents.summary()}"]
    lines += _some(
        _event(event) for event in events if event and (event.identifiable or event.rupture)
    )
    lines += _some(map(_site, [*contents.sites, *(recording.site for recording in recordings)]))
    lines += [line for channel in contents.channels for line in _channel(channel)]
    lines += _some(
        f"spectrum    {spectrum.orientation.label}, {100 * spectrum.damping:g} % damping, "
        f"{', '.join(spectrum.ordinates).upper()} at {spectrum.periods.size} periods"
        for spectrum in contents.spectra
    )
    lines += [f"note        {note}" for note in contents.notes]
    lines += [
        f"{'' if number else 'understood':<12}{fact}"
        for number, fact in enumerate(fact_lines(contents))
    ]
    return "\n".join(f"  {line}" for line in lines)


def as_data(contents: Contents) -> dict[str, Any]:
    """Everything but the samples. Amplitudes are in SI."""
    return {
        "format": contents.format,
        "channels": [
            {
                **asdict(channel.orientation),
                **asdict(channel.recording),
                "dt_s": channel.dt,
                "sample_count": channel.acceleration.size,
                "start_time": channel.start_time,
                "peak_m_s2": peak(channel.acceleration),
                "correction": channel.correction and asdict(channel.correction),
                "notes": channel.notes,
            }
            for channel in contents.channels
        ],
        "spectra": [
            {
                **asdict(spectrum.orientation),
                "damping": spectrum.damping,
                "periods_s": spectrum.periods.tolist(),
            }
            | {name: values.tolist() for name, values in spectrum.ordinates.items()}
            for spectrum in contents.spectra
        ],
        **{
            name: [asdict(item) for item in getattr(contents, name)]
            for name in ("events", "sites", "records", "felt")
        },
        "subject": contents.subject and asdict(contents.subject),
        "notes": contents.notes,
        "understood": [asdict(fact) for fact in contents.facts],
    }
