"""The job that makes earthquakes' maps, an earthquake to a step."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import DatabaseError

from analysis.core.errors import InputError, explain
from archive.access.users import current_user, may_curate
from archive.jobs import control
from archive.jobs.stages import Stage, Step
from archive.maps.making import Mapper
from archive.maps.options import STANDARD_LAYERS, MapOptions, quantities
from archive.models import Earthquake, Job
from archive.models.jobs import OPEN
from archive.models.managers import is_public, looking
from archive.storage.transactions import writing

# The public may have so many maps in the making at once.
MOST_FOR_VISITORS = 2


def start(
    earthquakes: Iterable[Earthquake],
    given: Mapping[str, str] | None = None,
    measures: Sequence[str] = (),
    author: Any = None,
) -> Job:
    """`given` holds map options as text. Without `measures`, the standard layers are made."""
    rows = list(earthquakes)
    title = f"Map {rows[0].event_id}" if len(rows) == 1 else f"Map {len(rows):,} earthquakes"
    parameters = _parameters(rows, given or {}, measures)
    return control.start("maps", title, parameters, author, [row.pk for row in rows])


def _parameters(
    rows: list[Earthquake], given: Mapping[str, str], measures: Sequence[str]
) -> dict[str, Any]:
    return {
        "earthquake": rows[0].pk if len(rows) == 1 else None,
        "options": dict(sorted(given.items())),
        "measures": list(measures),
        "public": is_public(),
    }


def for_page(earthquake: Earthquake, given: Mapping[str, str], measure: str) -> Job:
    """The job that makes a map for whoever is looking: the same for all who ask. Raises BusyError.

    One that failed in the last minutes is given again, so that its error shows.
    """
    user = current_user()
    same = Job.objects.filter(kind="maps", parameters=_parameters([earthquake], given, [measure]))
    with writing():
        job = same.first()
        if job and (job.is_open or (job.state != "done" and control.just_ended(job))):
            return job
        others = Job.objects.filter(kind="maps", state__in=OPEN)
        if not may_curate(user) and others.count() >= MOST_FOR_VISITORS:
            raise control.BusyError("other maps are being made; try again in a few minutes")
        return start([earthquake], given, [measure], user if user.is_authenticated else None)


def _make(step: Step) -> list[str]:
    """Why any of the layers is missing. With one earthquake, having no map at all is a failure."""
    given = step.job.parameters
    wanted = quantities(given["measures"] or list(STANDARD_LAYERS))
    problems = []
    with looking(given["public"]):
        for earthquake in Earthquake.objects.filter(pk=step.part):
            mapper = None
            for done, quantity in enumerate(wanted):
                step.report(done / len(wanted))
                try:
                    mapper = mapper or Mapper(earthquake, MapOptions.parse(given["options"]))
                    mapper.stored(quantity)
                except (OSError, DatabaseError):
                    raise
                except Exception as error:
                    cause = explain(error, f"mapping {earthquake.event_id}")
                    problems.append(f"{earthquake.event_id}: {cause}")
    if given["earthquake"] and len(problems) == len(wanted):
        raise InputError(problems[0])
    return list(dict.fromkeys(problems))


STAGES = (Stage("Mapping", _make),)
