"""Map-reduce over the slices of a `Work`, on threads or an executor.

The parts are added in slice order, so that floats round the same way on every schedule, and a
checkpoint needs only the number of finished slices and their total.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

from ceef._base.errors import CeefError, InputError, Refusal, TooExpensive, reason_and_alternatives
from ceef._base.progress import check_deadline, current_deadline, notice, track
from ceef._base.units import format_seconds
from ceef._running.checkpoint import Checkpoint, key_of
from ceef._running.resources import Resources
from ceef._running.threads import in_order, inside_a_slice, tasks_for, worker_threads
from ceef._running.work import Total, Work, fingerprint


@contextmanager
def one_job(
    resources: Resources, identity: Callable[[], list[Any]], former: Sequence[list[Any]] = ()
) -> Iterator[Resources]:
    """Open the checkpoint for one public call. `identity` lists the call's input and options.

    In the resources that it yields, the time limit is raised by the time already spent.
    """
    if resources.checkpoint is None or resources.open_checkpoint is not None or inside_a_slice():
        yield resources
        return
    checkpoint = Checkpoint(
        resources.checkpoint, fingerprint(identity()), [*map(fingerprint, former)]
    )
    saved_seconds, limit = checkpoint.core_seconds / resources.cores, resources.max_seconds
    if checkpoint.entries:
        notice(f"Resuming from {checkpoint.name}.")
    try:
        yield replace(
            resources, open_checkpoint=checkpoint, max_seconds=limit and limit + saved_seconds
        )
    except BaseException as error:
        if checkpoint.entries:
            with suppress(InputError):  # The first failure is the one to report.
                _save(checkpoint)
        if isinstance(error, TooExpensive) and limit and saved_seconds:
            reason, alternatives = reason_and_alternatives(error)
            raise Refusal(
                f"{reason} The checkpoint holds about {format_seconds(saved_seconds)} of this job, "
                "which has been added to the time limit.",
                alternatives,
            ) from None
        raise
    _save(checkpoint)
    if not checkpoint.was_used:  # The job may have had nothing to slice this time.
        checkpoint.report_unused()


def _save(checkpoint: Checkpoint) -> None:
    """Save the checkpoint, and let the message of a timeout name it."""
    checkpoint.save()
    if checkpoint.entries and (deadline := current_deadline.get()):
        deadline.checkpoint = checkpoint.name


def run_work(work: Work, resources: Resources) -> Total:
    """The work's total, resumed from the checkpoint if there is one."""
    if inside_a_slice():
        resources = Resources(resources.threads, resources.memory_limit)
    with one_job(resources, work.identity) as resources:
        if resources.open_checkpoint is not None:
            return _resume(work, resources, resources.open_checkpoint)
        total = work.empty()
        with closing(_parts(work, 0, resources)) as parts:
            for index, part in enumerate(parts):
                work.add(total, index, part)
        return total


def _resume(work: Work, resources: Resources, checkpoint: Checkpoint) -> Total:
    """Add the slices that the checkpoint lacks, and record them however the run ends."""
    key = key_of(work)
    first, total = checkpoint.restore(key, work)
    done: int | None = first
    try:
        with closing(_parts(work, first, resources)) as parts:
            for index, part in enumerate(parts, first):
                done = None  # Ctrl-C here would leave a part half added.
                work.add(total, index, part)
                done = index + 1
                if checkpoint.is_due:
                    checkpoint.record(key, work, done, total)
                    checkpoint.save()
    finally:
        if done is not None and done > first:
            checkpoint.record(key, work, done, total)
    return total


def _parts(work: Work, first: int, resources: Resources) -> Generator[Any]:
    """Yield the parts of the slices from `first` on, in order."""
    if first == work.slices:
        return
    source = _from_threads if resources.executor is None else _from_executor
    with (
        track(work.description, work.slices - first) as advance,
        closing(source(work, first, resources)) as parts,
    ):
        for part in parts:
            yield part
            advance(1)


def _from_threads(work: Work, first: int, resources: Resources) -> Generator[Any]:
    with worker_threads(resources.threads) as threads:
        yield from in_order(
            lambda index: threads.submit(work.compute, index, threads.stop),
            range(first, work.slices),
            lambda: 2 * resources.threads,
        )


def _from_executor(work: Work, first: int, resources: Resources) -> Generator[Any]:
    from ceef._running import cluster, pools

    tasks, executor = tasks_for(work, first), resources.executor
    if cluster.is_client(executor):
        results = cluster.task_results(work, tasks, executor)
    else:
        results = pools.task_results(work, tasks, executor, resources.cores)
    with closing(results):
        for parts in results:
            if parts is None:
                check_deadline()
                raise CeefError(
                    "A worker reached the timeout early, as its clock is ahead of this machine's. "
                    "Set the clocks, or run without timeout= (--timeout)."
                )
            yield from parts
