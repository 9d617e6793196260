"""Checks of each record's versions and summary against what they derive from."""

import gc
import math
from collections.abc import Callable, Iterator
from typing import Any

from django.db.models import Prefetch

from analysis.core.errors import log_unexpected
from analysis.records.motion import COMPONENT_DIRECTIONS
from analysis.spectra.periods import DEFAULT_DAMPING
from archive.catalog import summaries
from archive.integrity import arrays
from archive.integrity.damage import Damage
from archive.models import Processing, Record, RecordSummary, Spectrum
from archive.models.processing import MEASURED
from archive.processing import records
from archive.storage.transactions import reading

# What a JSON column or an array of the wrong form makes the code that trusts it raise.
MISSHAPEN = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def _by_batch(check: Callable[[list[int]], Iterator[Damage]]) -> Iterator[Damage]:
    """Each batch is seen at one moment, or what is being stored would pass for damage."""
    for keys in summaries.batches(Record.objects.all()):
        with reading():
            found = list(check(keys))
        gc.collect()  # Prefetched rows refer to each other, and would pile up for many batches.
        yield from found


def check_versions() -> Iterator[Damage]:
    return _by_batch(_versions)


def check_summaries() -> Iterator[Damage]:
    return _by_batch(_summaries)


def name_of(version: Processing) -> str:
    return f"version {version.version} of record {version.record_id}"


def _versions(keys: list[int]) -> Iterator[Damage]:
    measured = Prefetch("processings__spectra", Spectrum.objects.filter(kind__in=MEASURED))
    for record in (
        Record.objects.filter(pk__in=keys)
        .prefetch_related("components", "processings__waveforms", measured)
        .order_by("pk")
    ):
        versions, name = record.processings.all(), f"record {record.pk}"
        if record.pinned_id not in (None, *(version.pk for version in versions)):
            yield Damage("reference", name, "prefers a version that is not its own", (record.pk,))
        own = {component.pk for component in record.components.all()}
        for version in versions:
            if any(waveform.component_id not in own for waveform in version.waveforms.all()):
                problem = "was made from a channel that the record does not have"
                yield Damage("reference", name_of(version), problem, (record.pk,))
            try:
                problem = "; ".join(_problems(version))
            except MISSHAPEN as error:
                problem = f"cannot be read ({log_unexpected(error, 'checking a version')})"
            if problem:
                yield Damage("version", name_of(version), problem, (record.pk,), version.pk)
        if not record.stale and (late := records.outdated(record, records.editions(record))):
            problem = f"has no version of its channels as they are now ({', '.join(late)})"
            yield Damage("record", name, problem, (record.pk,), record.pk)


def lacking_waveforms(version: Processing) -> list[str]:
    held = {waveform.direction for waveform in version.waveforms.all()}
    return [name for name in COMPONENT_DIRECTIONS if name in version.measures and name not in held]


def _problems(version: Processing) -> Iterator[str]:
    held = {(row.direction, row.kind, row.damping): row for row in version.spectra.all()}
    faults = {key: arrays.malformed(spectrum) for key, spectrum in held.items()}
    if version.method != "reported":
        if lacking := lacking_waveforms(version):
            yield f"lacks the waveform of {', '.join(lacking)}"
        dampings = {DEFAULT_DAMPING, *(key[2] for key in held if key[1] == "elastic")}
        due = {
            (direction, "elastic", damping)
            for direction in version.measures
            for damping in dampings
        }
        due |= {
            (name, "fourier", None) for name in COMPONENT_DIRECTIONS if name in version.measures
        }
        if missing := len(due - held.keys()):
            yield f"lacks {missing} of its spectra"
        if not version.measures:
            yield "lacks its measures"
        sound = {key: spectrum for key, spectrum in held.items() if not faults[key]}
        faults |= {key: arrays.inconsistent(spectrum, sound) for key, spectrum in sound.items()}
    for (direction, kind, _), fault in faults.items():
        if fault:
            yield f"has a spectrum ({direction}, {kind}) that {fault}"


def _summaries(keys: list[int]) -> Iterator[Damage]:
    try:
        due = {summary.pk: summary for summary in summaries.derive(keys)}
    except MISSHAPEN as error:
        if len(keys) == 1:
            cause = log_unexpected(error, f"checking the summary of record {keys[0]}")
            yield _summary_damage(keys[0], f"cannot be derived ({cause})")
        else:
            yield from (damage for key in keys for damage in _summaries([key]))
        return
    held = RecordSummary.objects.in_bulk(keys)
    for key in sorted(due):
        if key not in held:
            yield _summary_damage(key, "is missing")
        elif names := [
            field.name
            for field in RecordSummary._meta.concrete_fields
            if not _same(
                field.attname, *(getattr(rows[key], field.attname) for rows in (held, due))
            )
        ]:
            yield _summary_damage(key, f"disagrees with what it derives from: {', '.join(names)}")


def _summary_damage(key: int, problem: str) -> Damage:
    return Damage("summary", f"the summary of record {key}", problem, (key,), key)


def _same(name: str, held: Any, due: Any) -> bool:
    if isinstance(held, float) and isinstance(due, float):
        # Distances are rounded to the metre, which another machine may do the other way.
        return math.isclose(held, due, rel_tol=1e-9, abs_tol=0.0011 * name.endswith("_km"))
    return bool(held == due)
