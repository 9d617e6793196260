"""Deriving a version's waveforms, measures and spectra again, to compare or to mend them.

A version never gets other numbers than it had. A result is taken if its waveforms have the stored
hashes, or if it has the stored measures: another machine may round or compress otherwise.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from django.db.models import Model

from analysis.core.errors import InputError, log_unexpected
from analysis.processing.measuring import Measured
from analysis.processing.recipe import Recipe
from archive.core.parallel import Task, Workers
from archive.integrity import arrays
from archive.integrity.damage import UnmendableError
from archive.integrity.records import MISSHAPEN, lacking_waveforms
from archive.integrity.rereading import Originals
from archive.models import AgencySpectrum, Component, Processing, Spectrum, Waveform
from archive.models.processing import MEASURED, PackedSpectrum
from archive.processing import records, versions
from archive.processing.computing import ProcessingResult, measure_motions, process_channels
from archive.storage import file_store
from archive.storage.packing import unpack_array
from archive.storage.transactions import writing

_PACKED = ("ordinates", "values", "abscissa")


@dataclass
class Corrections:
    """How stored rows and files differ from what was derived again. `wrong` names the parts."""

    wrong: list[str] = field(default_factory=list)
    files: list[bytes] = field(default_factory=list)
    missing: list[Model] = field(default_factory=list)
    changes: list[tuple[Model, dict[str, Any]]] = field(default_factory=list)

    def apply(self) -> None:
        for data in self.files:
            file_store.put("waveforms", data)
        with writing():
            for row, values in self.changes:
                type(row)._base_manager.filter(pk=row.pk).update(**values)
            for row in self.missing:
                # Another repair may have been quicker.
                type(row)._base_manager.bulk_create([row], ignore_conflicts=True)

    def compare(
        self, held: PackedSpectrum | None, due: PackedSpectrum, name: str, largest: float = 0.0
    ) -> None:
        if held is None:
            self.missing.append(due)
        elif (
            arrays.malformed(held)
            or held.ordinates != due.ordinates
            or not arrays.close(held.periods, due.periods)
            or not arrays.close(unpack_array(held.values), unpack_array(due.values), largest)
        ):
            self.changes.append(
                (held, {field_name: getattr(due, field_name) for field_name in _PACKED})
            )
        else:
            return
        self.wrong.append(name)


def same_measures(held: Any, due: dict[str, dict[str, float]]) -> bool:
    """A measure that only one of them has came or went with a release, and is passed over."""

    def largest(name: str) -> float:
        return max(abs(values.get(name, 0.0)) for values in due.values())

    try:
        return held.keys() == due.keys() and all(
            bool(held[direction]) == bool(values)
            and all(
                arrays.close(held[direction].get(name, value), value, largest(name))
                for name, value in values.items()
            )
            for direction, values in due.items()
        )
    except MISSHAPEN:
        return False


def made_from(version: Processing) -> list[Component] | None:
    """A version's channels as they were then: since, some may have come, gone or been turned."""

    def of_edition(components: Iterable[Component]) -> list[Component] | None:
        chosen = [component for component in components if component.edition == version.edition]
        chosen.sort(key=lambda component: component.pk)
        return chosen if versions.fingerprint(chosen) == version.inputs else None

    now = list(Component.objects.filter(record=version.record_id))
    if found := of_edition(now):
        return found
    then: dict[int, Component] = {}
    for change in Component.history.filter(id__in=[component.pk for component in now]).order_by(
        "history_id"
    ):
        then[change.id] = change.instance
        if found := of_edition(then.values()):
            return found
    return None


def remake(
    tasks: Iterable[tuple[Any, int]], originals: Originals, workers: Workers
) -> Iterator[tuple[Any, Corrections | BaseException]]:
    """For each tag and key of a version, its corrections or what kept them from being found."""

    def planned() -> Iterator[tuple[tuple[Any, Any], list[Task[Any]]]]:
        for tag, key in tasks:
            version = Processing.objects.prefetch_related("waveforms").filter(pk=key).first()
            try:
                if version is None:
                    yield (tag, Corrections()), []
                elif version.method == "reported":
                    yield (tag, _of_reported(version, originals)), []
                else:
                    task, compare = _plan(version)
                    yield (tag, compare), [task]
            except (OSError, *MISSHAPEN) as error:
                yield (tag, error), []

    for (tag, plan), futures in workers.run(planned()):
        try:
            found = (futures[0].exception() or plan(futures[0].result())) if futures else plan
        except UnmendableError as error:
            found = error
        if not isinstance(found, Corrections | InputError | OSError):
            log_unexpected(found, "deriving a version again")
        yield tag, found


def _plan(version: Processing) -> tuple[Task[Any], Callable[[Any], Corrections]]:
    """Measure the stored waveforms if they are whole; otherwise apply the recipe again."""
    held = version.spectra.filter(kind="elastic").values_list("damping", flat=True)
    dampings = tuple(sorted({damping for damping in held if damping is not None}))
    try:
        motions = records.stored_motions(version)
        if motions and not lacking_waveforms(version):
            return partial(measure_motions, motions, dampings), partial(_compare, version, [], {})
    except (OSError, TypeError):
        pass
    components = made_from(version)
    if components is None:
        raise UnmendableError("the channels that it was made from are not known any more")
    try:
        channels = records.stored_channels(components)
    except OSError:
        raise UnmendableError("a channel that it was made from is damaged too") from None
    task = partial(process_channels, channels, Recipe.from_dict(version.recipe), dampings)
    return task, partial(_of_processed, version, components)


def _of_processed(
    version: Processing, components: list[Component], result: ProcessingResult
) -> Corrections:
    rows = versions.waveform_rows(version, components, result)
    return _compare(version, rows, result.waveforms, result.measured)


def _compare(
    version: Processing, rows: list[Waveform], files: dict[str, bytes], measured: Measured
) -> Corrections:
    found, held = Corrections(), {row.direction: row for row in version.waveforms.all()}
    due = {row.direction: row for row in rows}
    identical = all(name in due and due[name].sha256 == row.sha256 for name, row in held.items())
    if not same_measures(version.measures, measured.measures):
        if version.revision != versions.REVISION or (due and not (held and identical)):
            raise UnmendableError(
                f"this release does not reproduce what Shakebase {version.software_version} made"
            )
        found.wrong.append("measures")
        found.changes.append((version, {"measures": measured.measures}))
    for direction, row in due.items():
        if direction not in held:
            found.missing.append(row)
        elif file_store.fault("waveforms", held[direction].sha256):
            found.changes.append((held[direction], {"sha256": row.sha256}))
        else:
            continue
        found.wrong.append(f"waveform {direction}")
        found.files.append(files[direction])
    _compare_spectra(version, versions.spectrum_rows(version, measured), found)
    return found


def _of_reported(version: Processing, originals: Originals) -> Corrections:
    source = version.source_file
    values = originals.reported(source).get(version.inputs) if source else None
    if values is None:
        raise UnmendableError("this release reads other values from its original")
    found = Corrections()
    if version.measures != values.measures:
        found.wrong.append("measures")
        found.changes.append((version, {"measures": values.measures}))
    _compare_spectra(version, values.spectrum_rows(version), found)
    return found


def _compare_spectra(version: Processing, due: Sequence[Spectrum], found: Corrections) -> None:
    stored = version.spectra.filter(kind__in=MEASURED)
    held = {(row.direction, row.kind, row.damping): row for row in stored}
    peaks = [(row.kind, np.nan_to_num(unpack_array(row.values)).max(initial=0)) for row in due]
    for row in due:
        largest = max(peak for kind, peak in peaks if kind == row.kind)
        mine = held.get((row.direction, row.kind, row.damping))
        # An earlier revision's sound spectra stay as it made them.
        if version.revision == versions.REVISION or mine is None or arrays.malformed(mine):
            found.compare(mine, row, f"{row.kind} spectrum {row.direction}", largest)


def remake_agency_spectrum(held: AgencySpectrum, originals: Originals) -> Corrections:
    spectra = next(originals.readings(held.source_file))[0].spectra
    if held.index >= len(spectra) or spectra[held.index].damping != held.damping:
        raise UnmendableError("this release reads other spectra from its original")
    found, read = Corrections(), spectra[held.index]
    found.compare(held, AgencySpectrum(**held.pack(read.ordinates, read.periods)), "ordinates")
    return found
