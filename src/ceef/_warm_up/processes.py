"""Run the warm-up's jobs in a process for each core, since Numba compiles on one thread.

They are plain subprocesses, which need no `__main__` guard and can start from a Dask worker. Run as
a script, this module is one of them: it reads the names of jobs, and reports the kernels of each.
"""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from typing import NamedTuple

from ceef._base import progress, tiered
from ceef._base.errors import CeefError
from ceef._base.machine import available_cores, free_memory

_BYTES_PER_PROCESS = 700_000_000
_REPORT = "kernels: "


class Kernel(NamedTuple):
    """One kernel, for one signature."""

    name: str
    file: str | None
    """Where the cache keeps it, or None if it could not be saved."""
    is_new: bool


def warm_up() -> int:
    """Compile every kernel now, on all cores, so that no later call or process waits for one.

    Kernels are otherwise compiled on first use. They are cached on disk for this kind of processor,
    so this is of use once for each machine or image. It takes about two minutes of CPU time.

    Returns
    -------
    int
        The number of kernels that were not in the cache yet.

    Raises
    ------
    CeefError
        If no cache folder can be written.

    Examples
    --------
    >>> import ceef
    >>> compiled = ceef.warm_up()  # doctest: +SKIP
    """
    return sum(kernel.is_new for kernel in cached_kernels())


def cached_kernels() -> list[Kernel]:
    """Warm up, and return all the kernels that the jobs reach."""
    with (
        progress.shown(sys.stderr is not None and sys.stderr.isatty()),
        progress.track("Warming up"),
        ThreadPoolExecutor(cores := available_cores()) as threads,
        ExitStack() as children,
    ):
        from ceef._warm_up.jobs import JOBS  # It imports Numba.

        jobs = iter([(name, f"{k} of {len(JOBS)}") for k, name in enumerate(JOBS, 1)])
        futures = []
        for _ in range(max(min(cores, free_memory() // _BYTES_PER_PROCESS, len(JOBS)), 1)):
            children.callback((child := _start()).kill)
            futures.append(threads.submit(_run_jobs, child, jobs))
        found = [kernel for future in as_completed(futures) for kernel in future.result()]
    found.sort(key=lambda kernel: (kernel.name, kernel.is_new))
    return list({kernel.file: kernel for kernel in found}.values())


def _start() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        env=os.environ
        | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )


def _run_jobs(child: "subprocess.Popen[str]", jobs: Iterator[tuple[str, str]]) -> list[Kernel]:
    """Give one process the next job until none is left."""
    found = []
    with child:
        for name, position in jobs:
            with progress.waiting(f"Compiling {name} ({position})"):
                found += _run_job(child, name)
            if lost := [kernel.name for kernel in found if kernel.file is None]:
                raise CeefError(
                    f"The kernel {lost[0]} could not be saved, so later runs would compile it "
                    "again. Set NUMBA_CACHE_DIR to a folder that can be written and has room."
                )
    return found


def _run_job(child: "subprocess.Popen[str]", name: str) -> list[Kernel]:
    assert child.stdin and child.stdout
    print(name, file=child.stdin, flush=True)
    said = ""
    for line in child.stdout:
        if line.startswith(_REPORT):
            return [Kernel(*fields) for fields in json.loads(line.removeprefix(_REPORT))]
        said = line.strip() or said
    raise CeefError(f"Compiling {name} failed with exit status {child.wait()}. {said}".strip())


def _serve() -> None:
    from ceef._base.kernel_cache import KernelCache
    from ceef._warm_up.jobs import JOBS

    tiered.allowance = 0
    for line in sys.stdin:
        JOBS[line.strip()]()
        kernels = [
            Kernel(name, next((str(path) for path in paths if os.path.exists(path)), None), is_new)
            for name, paths, is_new in KernelCache.used
        ]
        print(f"\n{_REPORT}{json.dumps(kernels)}", flush=True)
        KernelCache.used.clear()


if __name__ == "__main__":
    gc.set_threshold(100_000)  # Scanning Numba's many objects is slow, here and at the exit.
    _serve()
    gc.freeze()
