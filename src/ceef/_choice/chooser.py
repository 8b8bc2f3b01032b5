"""Choose the engine for a problem, by branch and bound on estimated cost."""

import math
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from ceef._base.errors import InputError
from ceef._engines import ENGINES
from ceef._jobs.engine import NEGLIGIBLE_SECONDS, Engine, Outline
from ceef._jobs.job import Job
from ceef._running.resources import Resources

_Result = TypeVar("_Result")

_ROUGH_ERROR = 4
"""How many times too high a rough estimate may be."""


class Problem(Protocol[_Result]):
    """Something to compute. `problems.py` has the kinds."""

    @property
    def outline(self) -> Outline: ...

    def price(self, engine: Engine, resources: Resources, patience: float) -> Job[_Result] | None:
        """None if the engine cannot do it, or if pricing alone would outlast `patience`."""

    def impossible(self, engine: Engine | None) -> Exception:
        """The error for when the engine that was asked for gives no job, or when none does."""


@dataclass(frozen=True)
class Choice(Generic[_Result]):
    best: Job[_Result]
    jobs: tuple[Job[_Result], ...]


def check_engine(engine: Any) -> None:
    named = [name for name, own in ENGINES.items() if not own.takes_tensors]
    if engine not in ("auto", *named):
        raise InputError(f"engine must be one of auto, {', '.join(named)}; got {engine!r}.")


def choose(
    problem: Problem[_Result], resources: Resources, engine: str = "auto", thorough: bool = False
) -> Choice[_Result]:
    """The quickest job that fits the memory limit, or else the smallest. Nothing is refused here.

    `thorough` also prices the engines that cannot win, for a report; it changes no choice.
    """
    outline, limit = problem.outline, resources.max_seconds or math.inf

    def rank(job: Job[_Result]) -> tuple[int, bool, float]:
        surcharge = ENGINES[job.engine].seconds_per_byte * job.memory
        return max(job.memory, resources.memory_limit), job.seconds > limit, job.seconds + surcharge

    def to_beat() -> float:
        fitting = (job.seconds for job in jobs if job.memory <= resources.memory_limit)
        return min(fitting, default=math.inf)

    jobs: list[Job[_Result]] = []
    for_report: list[Job[_Result]] = []
    for own in _likeliest_first(outline) if engine == "auto" else [ENGINES[engine]]:
        settled = to_beat() < math.inf and _is_settled(min(jobs, key=rank), own, outline, resources)
        if settled and not thorough:
            continue
        patience = min(limit, to_beat())
        if engine == "auto":
            patience = min(patience, own.wins_within(outline) or math.inf)
        if job := problem.price(own, resources, patience):
            (for_report if settled else jobs).append(job)
    if not jobs:
        raise problem.impossible(ENGINES.get(engine))
    # Best first: a closer price can put a rough one out of reach, or bring one within it.
    # Each later refinement costs more, so it is made only for a job that would otherwise run.
    refined: set[str] = set()

    def may_win(job: Job[_Result]) -> bool:
        if job.engine in refined:
            return job is min(jobs, key=rank)
        return job.seconds <= _ROUGH_ERROR * to_beat()

    while rough := [job for job in jobs if job.refine and may_win(job)]:
        first = min(rough, key=rank)
        refined.add(first.engine)
        jobs = [job.refine() if job is first and job.refine else job for job in jobs]
    return Choice(min(jobs, key=rank), (*jobs, *for_report))


def _likeliest_first(outline: Outline) -> list[Engine]:
    candidates = [
        engine
        for engine in ENGINES.values()
        if engine.takes_tensors == outline.is_tensor and engine.is_candidate(outline)
    ]
    return sorted(candidates, key=lambda engine: not engine.is_likely(outline))


def _is_settled(best: Job[Any], rival: Engine, outline: Outline, resources: Resources) -> bool:
    """Whether to keep the best job so far without asking the rival."""
    return best.seconds <= max(
        NEGLIGIBLE_SECONDS,
        ENGINES[best.engine].wins_within(outline),
        rival.least_seconds(outline, resources),
    )
