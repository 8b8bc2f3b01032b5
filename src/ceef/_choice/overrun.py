"""Cost a job again once it runs well past its estimate, as an adaptive query optimiser does.

The new forecast comes from the job's own progress. The job moves to another engine that would
finish much sooner, and otherwise it warns once and goes on.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, Generic, TypeVar

from ceef._base import progress
from ceef._base.errors import warn
from ceef._base.units import format_seconds
from ceef._jobs.job import Job
from ceef._running.resources import Resources
from ceef._running.threads import inside_a_slice

_Result = TypeVar("_Result")

_GRACE_SECONDS, _EXECUTOR_GRACE_SECONDS = 5.0, 120.0
"""No job is late before this. Workers must start and compile, which cannot be seen from here."""
_LATE, _FORECAST_LATE = 1.5, 4.0
"""A late job has taken so many times its estimate, and is forecast to take so many."""
_WORTH_MOVING = 3.0
"""How many times quicker the other job must be, since its estimate can be wrong too."""

_warned: ContextVar[threading.Event | None] = ContextVar("warned", default=None)


class _Abandoned(BaseException):
    """Unwinds a job as Ctrl-C does, which stops its threads and keeps its finished slices."""


@contextmanager
def one_warning() -> Iterator[None]:
    """Let all the late jobs of a call share one warning."""
    token = _warned.set(_warned.get() or threading.Event())
    try:
        yield
    finally:
        _warned.reset(token)


def run_in_turn(jobs: Sequence[Job[_Result]], description: str) -> list[_Result]:
    """Run the jobs under one progress report, unless one takes much of the time and has its own."""
    seconds = [job.seconds for job in jobs]
    if max(seconds, default=0) >= sum(seconds) / 4:
        return [job.run() for job in jobs]
    results = []
    with progress.track(description, sum(seconds)) as advance:
        for job in jobs:
            results.append(job.run())
            advance(job.seconds)
    return results


def watched(
    job: Job[_Result], resources: Resources, next_best: Callable[[], Job[_Result] | None]
) -> Job[_Result]:
    """The job, made to move to `next_best` or to warn if it is late."""

    def run() -> _Result:
        if inside_a_slice():  # One of many repetitions, whose clock measures the others too.
            return job.run()
        monitor = _Monitor(job, resources, next_best)
        with suppress(_Abandoned), progress.monitored(monitor):
            return job.run()
        assert monitor.other is not None
        progress.notice(
            f"The {job.engine} engine is far behind its estimate, so the job moves to the "
            f"{monitor.other.engine} engine."
        )
        return monitor.other.run()

    return replace(job, run=run)


class _Monitor(Generic[_Result]):
    """Follows the outermost progress report of one job."""

    def __init__(
        self, job: Job[Any], resources: Resources, next_best: Callable[[], Job[_Result] | None]
    ) -> None:
        self.job, self.next_best, self.is_local = job, next_best, resources.executor is None
        self.other: Job[_Result] | None = None
        self.is_late = self.is_following = False
        self.thread = threading.get_ident()
        self.fraction = 0.0
        self.restart()

    def restart(self) -> None:
        self.began = self.step_began = self.advanced = time.monotonic()
        self.cpu_began = time.process_time()

    @contextmanager
    def following(self, total: float | None) -> Iterator[Callable[[float], None]]:
        if self.is_following or not total:
            yield lambda amount: None
            return

        def advance(amount: float) -> None:
            self.fraction, self.advanced = self.fraction + amount / total, time.monotonic()

        self.is_following, self.step_began = True, time.monotonic()
        try:
            yield advance
        finally:
            self.is_following, self.fraction, self.advanced = False, 0.0, time.monotonic()

    def check(self) -> None:
        """Forecast the time that is left, and respond if the job is late."""
        if threading.get_ident() != self.thread:
            return
        if progress.compiling.ended_after(self.began):
            self.restart()
        now = time.monotonic()
        grace = _GRACE_SECONDS if self.is_local else _EXECUTOR_GRACE_SECONDS
        if now - self.began < grace:
            return
        spent = now - self.began
        if self.is_local:  # On a busy machine every other job would be as slow.
            spent = min(spent, time.process_time() - self.cpu_began)
        # A slice that has not ended yet is taken to be half done.
        left = now - self.advanced
        if self.fraction:
            left = max(left, (now - self.step_began) * (1 / self.fraction - 1))
        estimate = self.job.seconds
        if spent >= max(grace, _LATE * estimate) and spent + left > _FORECAST_LATE * estimate:
            self.respond(now - self.began, left)

    def respond(self, spent: float, left: float) -> None:
        """Abandon the job for a much quicker one, or else warn once."""
        was_late, self.is_late = self.is_late, True
        # Tasks that have been sent to other processes cannot be called back.
        if self.is_local and not was_late:
            with progress.monitored(None):
                self.other = self.next_best()
        if self.other and _WORTH_MOVING * self.other.seconds < left:
            raise _Abandoned
        warned = _warned.get() or threading.Event()
        if not was_late and not warned.is_set():
            warned.set()
            forecast = "No slice of it has finished, so it may take far longer"
            if self.fraction:
                forecast = f"From its progress, it needs about {format_seconds(left)} more"
            warn(
                f"This job was estimated at {format_seconds(self.job.seconds)}, and has run for "
                f"{format_seconds(spent)}. {forecast}. It goes on; timeout= (--timeout) would "
                "stop it.",
                RuntimeWarning,
            )
