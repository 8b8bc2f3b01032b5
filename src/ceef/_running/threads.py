"""Slices on worker threads: batched into tasks, with BLAS held to one thread, and a stop flag."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numpy as np
from threadpoolctl import OpenBLASController, ThreadpoolController

from ceef._base.progress import current_deadline, result_of
from ceef._running.work import StopFlag, Work

TASKS_AHEAD_PER_CORE = 4
"""Tasks submitted early, so that workers stay busy while the runner waits for a slow one."""

_TASK_SECONDS = 0.25
_MOST_TASK_BYTES = 64e6

_outer_stop: ContextVar[StopFlag | None] = ContextVar("outer_stop", default=None)
"""On a worker thread, the stop flag of the job that it serves."""

# The state of `single_threaded_blas`.
_lock = threading.Lock()
_holders = 0
_limits: list[Any] = []


def _reset_after_fork() -> None:
    global _lock, _holders
    _lock, _holders = threading.Lock(), 0


if hasattr(os, "register_at_fork"):  # A process pool forks when it gets its first task.
    os.register_at_fork(after_in_child=_reset_after_fork)


@lru_cache(maxsize=1)
def _controller(scipy_blas_loaded: bool) -> Any:
    # Finding the libraries takes milliseconds, so look again only when SciPy's has appeared.
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _in_control() -> Iterator[None]:
    """Let this thread limit OpenBLAS. From 3.8, threadpoolctl obeys only the first that does."""
    release = getattr(OpenBLASController, "clear_controlling_thread", lambda force: None)
    release(force=True)
    yield
    release(force=True)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread in the whole process, until the last overlapping call ends."""
    global _holders
    with _lock:
        controller = _controller("scipy.linalg" in sys.modules)
        if any(library.num_threads != 1 for library in controller.lib_controllers):
            with _in_control():
                _limits.append(controller.limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            while _limits and not _holders:
                with _in_control():
                    _limits.pop().restore_original_limits()


def tasks_for(work: Work, first: int) -> list[range]:
    """The slices from `first` on, in batches long enough to be worth sending to a worker.

    A task returns its parts one by one, so the grouping has no effect on the sum.
    """
    left = work.slices - first
    by_time = int(work.core_seconds * left / work.slices / _TASK_SECONDS)
    by_size = math.ceil(left * sum(array.nbytes for array in work.empty()) / _MOST_TASK_BYTES)
    count = min(max(by_time, by_size, 1), left)
    return [range(first + left * k // count, first + left * (k + 1) // count) for k in range(count)]


def compute_task(work: Work, task: range, stop: StopFlag) -> list[Any]:
    """The parts of a task's slices, on one core."""
    with single_threaded_blas():
        return [work.compute(index, stop) for index in task if not stop[0]]


def in_order(
    submit: Callable[[Any], Future[Any]], items: Iterable[Any], ahead: Callable[[], int]
) -> Generator[Any]:
    """Yield each item's result in order, with at most `ahead()` later items submitted."""
    pending: deque[Future[Any]] = deque()

    def oldest() -> Any:
        result = result_of(pending[0])
        pending.popleft()
        return result

    try:
        for item in items:
            pending.append(submit(item))
            while len(pending) > ahead():
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in reversed(pending):
            future.cancel()


class Threads:
    """Worker threads for kernels, so that the caller is free to take Ctrl-C or a timeout."""

    def __init__(self, pool: ThreadPoolExecutor, stop: StopFlag) -> None:
        self._pool, self.stop = pool, stop
        self._deadline = current_deadline.get()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._pool.submit(self._call, function, arguments)

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        stop_token, deadline_token = (
            _outer_stop.set(self.stop),
            current_deadline.set(self._deadline),
        )
        try:
            result = function(*arguments)
        finally:
            _outer_stop.reset(stop_token)
            current_deadline.reset(deadline_token)
        if self.stop[0]:
            raise KeyboardInterrupt  # A stopped kernel's result is unfinished.
        return result


def inside_a_slice() -> bool:
    """Whether this thread is a worker of a running job."""
    return _outer_stop.get() is not None


@contextmanager
def borrowed_threads(pool: ThreadPoolExecutor) -> Iterator[Threads]:
    """Use a pool, and set the stop flag on any failure. Nested work shares the outer flag."""
    outer = _outer_stop.get()
    stop = np.zeros(1, np.uint8) if outer is None else outer
    try:
        yield Threads(pool, stop)
    except BaseException:
        if outer is None:
            stop[0] = 1
        raise


@contextmanager
def worker_threads(count: int) -> Iterator[Threads]:
    """Start a pool of threads, all of which have ended when the block is left."""
    pool = ThreadPoolExecutor(count)
    try:
        with borrowed_threads(pool) as threads:
            yield threads
    except BaseException:
        pool.shutdown(cancel_futures=True)
        raise
    pool.shutdown()
