"""Earthquakes and stations that a file marks as simulated."""

from dataclasses import dataclass, fields

from analysis.core.text import simplified
from analysis.records.metadata import Event, Site

# What every written file of a simulated record says, where a person looks first.
MARK = "SIMULATED MOTION - NOT A RECORDING"


@dataclass(frozen=True)
class SimulatedEvent(Event):
    """It has an id, since by place and time alone it could be taken for a real earthquake."""

    @classmethod
    def of(cls, event: Event) -> "SimulatedEvent":
        values = {field.name: getattr(event, field.name) for field in fields(event)}
        ids = event.ids or (f"simulated-{simplified(event.name) or event.day or 'unnamed'}",)
        values["ids"] = ids
        return cls(**values)


@dataclass(frozen=True)
class SimulatedSite(Site):
    @classmethod
    def of(cls, site: Site) -> "SimulatedSite":
        return cls(**{field.name: getattr(site, field.name) for field in fields(site)})
