"""Tasks on a caller's `concurrent.futures.Executor`, which is never shut down."""

import tempfile
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ceef._base.errors import CeefError
from ceef._running.parcels import NotDelivered, installed_version, pickle_work, run_task
from ceef._running.threads import TASKS_AHEAD_PER_CORE, borrowed_threads, compute_task, in_order
from ceef._running.work import Work


def task_results(work: Work, tasks: list[range], pool: Executor, cores: int) -> Generator[Any]:
    """Yield each task's parts, in order."""
    ahead = TASKS_AHEAD_PER_CORE * cores
    if isinstance(pool, ThreadPoolExecutor):
        with borrowed_threads(pool) as threads:
            yield from in_order(
                lambda task: threads.submit(compute_task, work, task, threads.stop),
                tasks,
                lambda: ahead,
            )
        return
    try:
        yield from _from_processes(pickle_work(work), tasks, pool, ahead)
    except BrokenExecutor as error:
        raise CeefError(
            "A worker died, and the executor cannot go on without it. Make a new executor and run "
            "again; with checkpoint=, finished slices are kept."
        ) from error


def _from_processes(
    pickled: bytes, tasks: list[range], pool: Executor, ahead: int
) -> Generator[Any]:
    """Yield each task's parts from worker processes, sending the work as seldom as possible.

    An executor cannot address one worker, so the tasks name a file that each reads once. Workers
    on other machines cannot see it. For them, some tasks carry the work inline.
    """
    name, done = uuid.uuid4().hex, 0
    inline, next_inline = int(len(tasks) == 1), ahead
    with _in_a_file(pickled, name) as path:

        def submit(task: range) -> Future[Any]:
            nonlocal inline
            inline -= 1
            return pool.submit(
                run_task, installed_version(), name, path if inline < 0 else pickled, task
            )

        while done < len(tasks):
            try:
                with closing(in_order(submit, tasks[done:], lambda: ahead)) as results:
                    for parts in results:
                        yield parts
                        done += 1
            except NotDelivered:
                inline, next_inline = next_inline, 2 * next_inline


@contextmanager
def _in_a_file(pickled: bytes, name: str) -> Iterator[str]:
    """Write the work to a private folder, and yield its path; empty if that fails."""
    with ExitStack() as stack:
        path = ""
        with suppress(OSError):
            folder = tempfile.TemporaryDirectory(prefix="ceef-", ignore_cleanup_errors=True)
            file = Path(stack.enter_context(folder), name)
            file.write_bytes(pickled)
            path = str(file)
        yield path
