"""Processing stored records: what is missing or stale, or a recipe that someone chose."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from django.db import Error as DatabaseFailure
from django.db.models import QuerySet

from analysis.core.errors import InputError, explain
from analysis.processing.pipeline import Processed, process
from analysis.processing.recipe import Recipe
from archive.catalog import summaries
from archive.core.parallel import DiedError, Workers
from archive.models import Component, Earthquake, Processing, Record
from archive.models.records import SUPERSEDED
from archive.processing import versions
from archive.processing.computing import Job, Product, StoredChannel, run_job
from archive.storage import file_store
from archive.storage.transactions import outage_in, writing

MAX_DAMPINGS = 20
UNREADABLE = "its stored samples cannot be read"


@dataclass(frozen=True)
class Request:
    """What to do beyond the missing and the stale.

    A `recipe` applies to one `edition`: by default the raw one, or else the preferred. `force`
    redoes current versions. Neither touches a curator's recipe without `replace_curated`.
    """

    dampings: tuple[float, ...] = ()
    recipe: Recipe | None = None
    edition: str = ""
    force: bool = False
    replace_curated: bool = False
    author: Any = None

    def __post_init__(self) -> None:
        if len(self.dampings) > MAX_DAMPINGS or not all(0 <= one < 1 for one in self.dampings):
            raise InputError(f"give at most {MAX_DAMPINGS} dampings, each from 0 to below 100 %")


@dataclass(frozen=True)
class Outcome:
    """`status` is "processed", "unchanged", "kept" (a curator's recipe stands) or "failed".

    A `passing` failure is the machine's, not the record's: it is not noted, so a rerun tries again.
    """

    record: Record
    status: str
    reason: str = ""
    passing: bool = False

    def __str__(self) -> str:
        return f"{self.status:<9} record {self.record.pk}, {self.record}: {self.reason}"


@dataclass(frozen=True)
class _Plan:
    record: Record
    components: list[Component]
    latest: Processing | None
    recipe: Recipe
    curated: bool
    chosen: bool
    only_spectra: bool


def unprocessed() -> QuerySet[Record]:
    """New records, and those that an interrupted run left. Earlier failures wait for `process`."""
    return Record.objects.filter(stale=True, failure="")


def editions(record: Record) -> dict[str, list[Component]]:
    found: dict[str, list[Component]] = {}
    for component in record.components.all():
        if component.edition != SUPERSEDED:
            found.setdefault(component.edition, []).append(component)
    return found


def default_edition(record: Record) -> str:
    """The edition that a new recipe is for: the most complete, raw before corrected."""
    held = editions(record)
    current = summaries.preferred(record)

    def merit(name: str) -> tuple[int, ...]:
        components = held[name]
        acceleration = components[0].quantity == "acceleration"
        return (
            acceleration,
            min(len(components), 3),
            not components[0].corrected,
            bool(current and current.edition == name),
        )

    return max(held, key=merit, default="")


def current_version(record: Record, edition: str) -> Processing | None:
    """The version whose recipe an edition keeps: the pinned one, or else its latest."""
    made = [one for one in record.processings.all() if one.edition == edition]
    return next((one for one in made if one.pk == record.pinned_id), made[-1] if made else None)


def outdated(record: Record, held: dict[str, list[Component]]) -> list[str]:
    """The editions in `held` that have no version made from their channels as they are now."""
    return [
        edition
        for edition, components in held.items()
        if not (latest := current_version(record, edition))
        or latest.inputs != versions.fingerprint(components)
    ]


def strike_of(earthquake: Earthquake | None) -> float | None:
    if earthquake is None:
        return None
    if earthquake.strike is None and (geometry := earthquake.geometry):
        return geometry.strike
    return earthquake.strike


def _completed(recipe: Recipe, record: Record) -> Recipe:
    if recipe.rotation == "fault" and recipe.strike is None:
        return replace(recipe, strike=strike_of(record.earthquake))
    return recipe


def stored_channels(
    components: list[Component], instead: dict[int, bytes] | None = None
) -> tuple[StoredChannel, ...]:
    """`instead` holds packed samples to use for some of them, by primary key."""
    return tuple(
        StoredChannel(
            (instead or {}).get(one.pk) or file_store.get("waveforms", one.sha256),
            one.orientation,
            {"start_time": one.start_time, "clock_time": one.clock_time},
        )
        for one in components
    )


def preview(record: Record, edition: str, recipe: Recipe) -> dict[str, Processed]:
    """The result of a recipe, without storing it."""
    stored = stored_channels(editions(record)[edition])
    return process([one.unpack() for one in stored], _completed(recipe, record))


def _plans(record: Record, request: Request) -> Iterator[tuple[_Plan, Job] | Outcome]:
    target = (request.edition or default_edition(record)) if request.recipe else None
    held = editions(record)
    if target and target not in held:
        yield Outcome(record, "failed", f"it has no edition {target!r}, only {', '.join(held)}")
    for edition, components in held.items():
        latest = current_version(record, edition)
        recipe = Recipe.from_dict(latest.recipe) if latest else Recipe()
        curated = bool(latest and latest.curated)
        redo = not latest or latest.inputs != versions.fingerprint(components)
        redo = redo or bool(latest and latest.revision < versions.REVISION)
        wanted = (
            _completed(request.recipe, record) if request.recipe and edition == target else None
        )
        chosen = False
        if wanted or (request.force and not request.recipe):
            if curated and not request.replace_curated and wanted != recipe:
                yield Outcome(record, "kept", "a curator set its recipe")
            elif wanted:
                chosen = (
                    request.force
                    or wanted != recipe
                    or not (latest and latest.pk == record.pinned_id)
                )
                recipe, curated = wanted, True
            else:
                recipe, curated, redo = Recipe(), False, True
        stored = (
            {one.damping for one in latest.spectra.only("damping", "processing")}
            if latest
            else set()
        )
        dampings = tuple(sorted({*request.dampings, *(one for one in stored if one is not None)}))
        plan = _Plan(record, components, latest, recipe, curated, chosen, not (redo or chosen))
        if redo or chosen:
            yield plan, Job(dampings, recipe, stored_channels(components))
        elif latest and (missing := tuple(one for one in request.dampings if one not in stored)):
            motions = {
                one.direction: (file_store.get("waveforms", one.sha256), one.orientation)
                for one in latest.waveforms.all()
            }
            yield plan, Job(missing, motions=motions)


def _tasks(
    records: QuerySet[Record], request: Request, workers: Workers
) -> Iterator[tuple[Any, Job | None]]:
    """Each record's jobs and early outcomes, followed by the record itself to close them."""
    for keys in summaries.batches(records):
        for key in keys:
            related = Record.objects.select_related("station", "earthquake")
            record = related.prefetch_related("components", "processings").filter(pk=key).first()
            if record is None:
                continue
            try:
                for step in () if workers.outage else _plans(record, request):
                    yield (step, None) if isinstance(step, Outcome) else step
            except OSError as error:
                lost = isinstance(error, FileNotFoundError | file_store.AlteredError)
                yield Outcome(record, "failed", f"{UNREADABLE}: {error}", passing=not lost), None
            except DatabaseFailure:
                raise
            except Exception as error:
                yield Outcome(record, "failed", _cause(error, record)), None
            yield record, None


def _cause(error: Any, record: Record) -> str:
    if isinstance(error, DiedError):
        return str(error)
    return explain(error, f"processing record {record.pk}")


def process_records(
    records: QuerySet[Record], request: Request, workers: Workers
) -> Iterable[Outcome]:
    """One outcome per record. Each record is stored whole or not at all.

    Once the archive cannot be written to, the rest fail untouched and `workers.outage` says why.
    """
    products: list[tuple[_Plan, Product]] = []
    outcomes: list[Outcome] = []
    for tag, result in workers.map(run_job, _tasks(records, request, workers)):
        if isinstance(tag, Outcome):
            outcomes.append(tag)
        elif isinstance(tag, Record):
            yield _try_to_close(tag, products, outcomes, request, workers)
            products, outcomes = [], []
        elif isinstance(result, Product):
            products.append((tag, result))
        else:
            cause = _cause(result, tag.record)
            passing = isinstance(result, OSError | MemoryError)
            outcomes.append(Outcome(tag.record, "failed", cause, passing))


def _try_to_close(
    seen: Record,
    products: list[tuple[_Plan, Product]],
    outcomes: list[Outcome],
    request: Request,
    workers: Workers,
) -> Outcome:
    if passing := next((one for one in outcomes if one.passing), None):
        return passing
    if not workers.outage:
        try:
            return _close(seen, products, outcomes, request)
        except (DatabaseFailure, OSError) as error:
            workers.outage = outage_in(error)
            if not workers.outage:
                return Outcome(seen, "failed", f"it could not be stored: {error}", passing=True)
        except Exception as error:
            return Outcome(seen, "failed", _cause(error, seen), passing=True)
    reason = f"left for a rerun, since nothing can be stored: {workers.outage}"
    return Outcome(seen, "failed", reason, passing=True)


def _close(
    seen: Record, products: list[tuple[_Plan, Product]], outcomes: list[Outcome], request: Request
) -> Outcome:
    failure = "; ".join(one.reason for one in outcomes if one.status == "failed")
    # A recipe that does not fit a record is the caller's mistake, and no fault of the record.
    noted = "" if request.recipe else failure
    stored = []
    if products or seen.stale or noted != seen.failure:
        with writing():
            record = Record.objects.filter(pk=seen.pk).first()
            if record is None:
                return Outcome(seen, "unchanged", "it was merged or deleted meanwhile")
            before = summaries.preferred(record)
            # A channel may have arrived, or been turned, while this ran.
            held = editions(record)
            stored = [_store(record, held, *one, request.author) for one in products]
            Record.objects.filter(pk=record.pk).update(
                stale=bool(noted or outdated(record, held)), failure=noted
            )
            _withdraw_acceptance(record, before)
            summaries.refresh(Record.objects.filter(pk=record.pk))
    if failure:
        return Outcome(seen, "failed", failure)
    if any(stored):
        return Outcome(seen, "processed")
    return next(iter(outcomes), Outcome(seen, "unchanged"))


def _store(
    record: Record, held: dict[str, list[Component]], plan: _Plan, product: Product, author: Any
) -> bool:
    """False if another run or a curator got there first, or the channels have changed."""
    if plan.only_spectra and plan.latest:
        versions.add_spectra(plan.latest, product.measured)
        return True
    edition, inputs = plan.components[0].edition, versions.fingerprint(plan.components)
    latest = current_version(record, edition)
    if latest and latest != plan.latest:
        alike = Recipe.from_dict(latest.recipe) == plan.recipe
        same = alike and (latest.inputs, latest.revision) == (inputs, versions.REVISION)
        if same and (not plan.chosen or latest.pk == record.pinned_id):
            versions.add_spectra(latest, product.measured)
            return False
        if not plan.chosen and not (alike and latest.curated == plan.curated):
            return False
    if not plan.chosen and inputs != versions.fingerprint(held.get(edition, [])):
        return False
    author = author if plan.chosen or not latest else latest.author
    processing = versions.add_processed(
        record,
        plan.components,
        plan.recipe,
        product,
        curated=plan.curated,
        author=author if plan.curated else None,
    )
    if plan.chosen or (latest and latest.pk == record.pinned_id):
        record.pinned = processing if plan.curated or not (latest and latest.curated) else None
        record.save()
    return True


def _withdraw_acceptance(record: Record, before: Processing | None) -> None:
    """A curator accepted certain findings; new ones go back to the queue."""
    after = summaries.preferred(record)
    accepted = set(before.finding_codes) if before else set()
    if record.review == "accepted" and after and set(after.finding_codes) - accepted:
        record.refresh_from_db()
        record.review = "unreviewed"
        record.save()
