"""How a kind of job is declared: a module whose `STAGES` run one after another."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from archive.core.parallel import Workers
from archive.models import Job
from archive.storage.outages import CircuitBreaker

# Named by string, so that starting or watching a job imports none of its work.
KINDS = {
    "ingest": "archive.ingest.job",
    "process": "archive.processing.job",
    "maps": "archive.maps.job",
    "hazard": "archive.hazard.job",
}


class Stopped(BaseException):
    """The step is no longer wanted. Like an interrupt, this passes `except Exception`."""


@dataclass(frozen=True)
class Step:
    """What a stage's function is given. `report(share)` shows progress, and may raise Stopped.

    If `breaker` meets an outage, the job fails, and can be resumed once there is room again.
    """

    job: Job
    part: Any
    report: Callable[[float], None]
    workers: Workers
    repeated: bool = False
    breaker: CircuitBreaker = field(default_factory=CircuitBreaker)


def _whole(job: Job) -> Iterable[Any]:
    return [None]


@dataclass(frozen=True)
class Stage:
    """`plan` divides the stage into parts, which may run at once on different machines.

    `run` does one part, and may be called again for it after a crash. Parts and results are JSON.
    The message of an InputError or an OSError becomes the job's error; any other is logged.
    """

    activity: str
    run: Callable[[Step], Any]
    plan: Callable[[Job], Iterable[Any]] = _whole


def stages_of(job: Job) -> tuple[Stage, ...]:
    stages: tuple[Stage, ...] = import_module(KINDS[job.kind]).STAGES
    return stages
