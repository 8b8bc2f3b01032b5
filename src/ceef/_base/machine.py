"""The cores and the memory that this process may use.

They follow Linux control groups (cgroups), which containers and batch schedulers set and
the machine's own figures do not show. A limit can be on the process's group or on any group above
it, in version 1 (one tree for each controller) or version 2 (one tree for all).
"""

import math
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_LIBRARY_ADDRESS_BYTES, _THREAD_ADDRESS_BYTES = 400 * 2**20, 160 * 2**20
"""Address space that a job maps beyond its arrays: for Numba and BLAS, and for each thread's
stack, heap and BLAS buffer."""

_PROCESS = Path("/proc/self")

_MEMORY_FILES = (
    # The limit, the usage, and the prefix of memory.stat's fields that include the groups below.
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
_UNLIMITED = 2**60
"""Version 1 writes no limit as a number near 2^63."""


def available_cores() -> int:
    """The cores that this process may run on, within its cgroup's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, _cgroup_cores(_PROCESS))))


def free_memory() -> int:
    """The free bytes: the least that the machine, the cgroups and `ulimit` leave."""
    import psutil

    free = _cgroup_free_memory(_PROCESS, int(psutil.virtual_memory().available))
    if sys.platform == "linux":
        import resource

        for kind, field in (resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data"):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                left = limit - getattr(psutil.Process().memory_info(), field)
                reserve = _LIBRARY_ADDRESS_BYTES + _THREAD_ADDRESS_BYTES * available_cores()
                # A small job needs neither Numba nor threads, so some room always stays.
                free = min(free, max(left - reserve, left // 16))
    return max(free, 1)


@cache
def _cgroup_cores(process: Path) -> float:
    """The CPU quota in cores, or infinity."""
    cores = math.inf
    for group in _groups(process, "cpu"):
        version_1 = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        match _words(group / "cpu.max") or version_1:
            case [quota, period] if quota.isdigit() and period.isdigit() and int(period):
                cores = min(cores, int(quota) / int(period))
    return cores


def _cgroup_free_memory(process: Path, most: int) -> int:
    """The bytes that the groups still allow, up to `most`. The page cache counts as free."""
    for limit, usage_file, prefix in _memory_limits(process):
        free = limit - (_number(usage_file) or 0)
        if free < most:
            words = _words(usage_file.with_name("memory.stat"))
            fields = dict(zip(words[::2], words[1::2], strict=False))
            cached = sum(int(fields.get(f"{prefix}{kind}active_file", 0)) for kind in ("", "in"))
            most = min(most, limit, free + cached)
    return most


@cache
def _memory_limits(process: Path) -> list[tuple[int, Path, str]]:
    """Each memory limit on the process, with its usage file and its prefix in memory.stat."""
    return [
        (limit, group / usage_name, prefix)
        for group in _groups(process, "memory")
        for limit_name, usage_name, prefix in _MEMORY_FILES
        if (limit := _number(group / limit_name)) is not None and limit < _UNLIMITED
    ]


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far as they are mounted."""
    paths = {}
    for line in _text(process / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _text(process / "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            root, folder = map(_unescaped, mount.split(" ")[3:5])
            # A container may see its own group as the root, under a path that only the host has.
            group = paths[kind]
            below = group.relative_to(root).parts if group.is_relative_to(root) else ()
            if ".." not in below:
                yield from (Path(folder, *below[:depth]) for depth in range(len(below) + 1))


def _unescaped(field: str) -> str:
    """A path from mountinfo, which writes spaces and the like in octal."""
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _number(path: Path) -> int | None:
    text = _text(path).strip()
    return int(text) if text.isdigit() else None
