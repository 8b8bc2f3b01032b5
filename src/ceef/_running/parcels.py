"""The worker's side of a task: a pickled `Work`, cached in each worker process.

Tasks name `run_task` by this module's path, so it stays here: a worker with an older release can
then report the mismatch.
"""

import io
import os
import pickle
import threading
import time
from typing import Any

from ceef._base.cache import build_name
from ceef._base.errors import CeefError, TooExpensive
from ceef._base.progress import Deadline, result_of, seconds_left
from ceef._running.threads import compute_task, worker_threads
from ceef._running.work import Work
from ceef._version import __version__

_MOST_CACHED = 2
_IDLE_SECONDS = 30.0
_GRACE_SECONDS = 0.25
"""A worker gives up so much later than its caller, whose clock may differ a little."""
_ADVICE = "Install the same version of ceef everywhere, and restart the workers."

_lock = threading.Lock()
_cached: dict[str, "_CachedWork"] = {}


class NotDelivered(Exception):
    """The worker cannot see the file that holds the work."""


class _CachedWork:
    """A work, the time of day at which its caller gives up, and the tasks that are using it."""

    def __init__(self, work: Work, end: float) -> None:
        self.work, self.end, self.users = work, end, 0
        self.expiry: threading.Timer | None = None

    def cancel_expiry(self) -> None:
        if self.expiry is not None:
            self.expiry.cancel()


def installed_version() -> str:
    """The version with a digest of the source, since two checkouts of it may differ."""
    return f"{__version__} ({build_name()})"


def pickle_work(work: Work) -> bytes:
    """Pickle the work with its deadline, since a caller cannot stop a worker's running task."""
    end = time.time() + seconds_left() + _GRACE_SECONDS
    return pickle.dumps((work, work.slices, end), protocol=5)


def run_task(version: str, name: str, pickled: bytes | str, task: range) -> list[Any] | None:
    """Compute a task's parts on a worker, or return None if the caller's timeout runs out.

    `pickled` is the pickled work, or the path of a file that holds it.
    """
    if version != (installed := installed_version()):
        raise CeefError(
            f"A worker has ceef {installed}, but the job was started with {version}. {_ADVICE}"
        )
    cached = _acquire(name, pickled)
    try:
        with Deadline(cached.end - time.time()).enforced(), worker_threads(1) as threads:
            parts: list[Any] = result_of(
                threads.submit(compute_task, cached.work, task, threads.stop)
            )
            return parts
    except TooExpensive:
        if time.time() < cached.end - _GRACE_SECONDS:  # A refusal inside a slice.
            raise
        return None
    finally:
        _release(name, cached)


def _acquire(name: str, pickled: bytes | str) -> _CachedWork:
    """The cached work, unpickled if this is its first task here."""
    with _lock:
        if name not in _cached:
            idle = [other for other, cached in _cached.items() if not cached.users]
            for other in idle[: max(len(_cached) + 1 - _MOST_CACHED, 0)]:
                _cached.pop(other).cancel_expiry()
            _cached[name] = _unpickle(pickled)
        cached = _cached[name]
        cached.users += 1
        cached.cancel_expiry()
        return cached


def _unpickle(pickled: bytes | str) -> _CachedWork:
    if isinstance(pickled, str) and not os.access(pickled, os.R_OK):
        raise NotDelivered
    with open(pickled, "rb") if isinstance(pickled, str) else io.BytesIO(pickled) as file:
        packed: tuple[Work, int, float] = pickle.load(file)
    work, slices, end = packed
    if work.slices != slices:
        raise CeefError(
            f"A worker cuts the job into different slices than the calling process. {_ADVICE}"
        )
    return _CachedWork(work, end)


def _release(name: str, cached: _CachedWork) -> None:
    """Start the work's expiry once it is idle, since a worker is never told that a job ended."""
    with _lock:
        cached.users -= 1
        if not cached.users:
            cached.expiry = threading.Timer(_IDLE_SECONDS, _evict, [name])
            cached.expiry.daemon = True
            cached.expiry.start()


def _evict(name: str) -> None:
    with _lock:
        if name in _cached and not _cached[name].users:
            del _cached[name]
