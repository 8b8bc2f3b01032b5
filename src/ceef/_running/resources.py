"""What a job may use: the caller's limits, with defaults from the machine's."""

import math
import numbers
import os
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ceef._base.errors import InputError
from ceef._base.machine import available_cores, free_memory
from ceef._base.units import parse_bytes

if TYPE_CHECKING:
    from ceef._running.checkpoint import Checkpoint


DEFAULT_MAX_SECONDS = 600
_MOST_THREADS = 4096


@dataclass(frozen=True)
class Resources:
    """Validated limits and places to run. `memory_limit` is in bytes."""

    threads: int
    memory_limit: int
    max_seconds: float | None = None
    executor: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    executor_cores: int = 1
    open_checkpoint: "Checkpoint | None" = None
    """Set by `one_job`."""

    @property
    def cores(self) -> int:
        """How many slices run at once."""
        if self.executor is not None:
            return self.executor_cores
        return min(self.threads, available_cores())


def resolve(
    *,
    threads: int | None = None,
    max_seconds: float | None = DEFAULT_MAX_SECONDS,
    memory_limit: float | str | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Resources:
    """Check the caller's options and fill in the defaults: all cores and the free memory."""
    if threads is None:
        threads = available_cores()
    if not isinstance(threads, numbers.Integral) or not 1 <= threads <= _MOST_THREADS:
        raise InputError(f"threads must be from 1 to {_MOST_THREADS}, not {threads!r}.")
    if max_seconds is not None and not _is_positive(max_seconds):
        raise InputError(f"max_seconds must be a positive number or None, not {max_seconds!r}.")
    if isinstance(memory_limit, str):
        memory_limit = parse_bytes(memory_limit)
    if memory_limit is None:
        memory_limit = free_memory()
    elif not _is_positive(memory_limit):
        raise InputError(f'memory_limit must be bytes or a size like "2GB", not {memory_limit!r}.')
    if checkpoint is not None and not _is_path(checkpoint):
        raise InputError(f"checkpoint must be the path of a file, not {checkpoint!r}.")
    memory_limit = int(min(memory_limit, 2**62))
    cores = 1 if executor is None else _cores_of(executor, int(threads))
    return Resources(int(threads), memory_limit, max_seconds, executor, checkpoint, cores)


def _is_positive(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not math.isnan(value) and float(value) > 0


def _is_path(value: Any) -> bool:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(path, str) and bool(path) and "\0" not in path


def _cores_of(executor: Any, threads: int) -> int:
    """How many slices an executor runs at once; `threads` if it does not report its size."""
    from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

    from ceef._running import cluster

    if cluster.is_client(executor):
        return cluster.cores_of(executor)
    if not isinstance(executor, Executor):
        raise InputError(
            "executor must be a distributed.Client or a concurrent.futures.Executor, not "
            f"{executor!r}. For a Dask cluster or its address, pass distributed.Client(...)."
        )
    workers = getattr(executor, "_max_workers", None) or threads
    is_local = isinstance(executor, ProcessPoolExecutor | ThreadPoolExecutor)
    return min(workers, available_cores()) if is_local else workers
