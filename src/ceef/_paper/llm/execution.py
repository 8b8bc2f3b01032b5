"""Runs a solution in a child process, with limits that stop accidents but are no sandbox."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from ceef._base.units import format_bytes, format_seconds

_INHERITED = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class ChildLimits:
    """The time and memory allowed for all the calls of one stage together."""

    seconds: float
    memory: int


@dataclass(frozen=True)
class Execution:
    """How a solution's run went."""

    imported: bool
    values: list[Any]
    """What the calls returned, up to the first that failed."""
    error: str | None


def execute(
    code: str, function: str, calls: Sequence[Sequence[Any]], limits: ChildLimits
) -> Execution:
    """Import `code` in a child process and make the calls. Lists arrive as NumPy arrays."""
    with tempfile.TemporaryDirectory(prefix="ceef-solution-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        job = {
            "function": function,
            "calls": calls,
            "seconds": limits.seconds,
            "memory": limits.memory,
            "path": [entry for entry in sys.path if os.path.isabs(entry)],
        }
        (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
        (folder / "solution.py").write_text(code, encoding="utf-8", errors="replace")
        ending = _supervise(folder, limits)
        reports = _read_reports(folder / "results.jsonl")
    values = [report["value"] for report in reports if "value" in report]
    errors = [str(report["error"]) for report in reports if "error" in report]
    error = None if len(values) > len(calls) else (errors or [ending])[0]
    return Execution(bool(values), values[1 : len(calls) + 1], error)


def _supervise(folder: Path, limits: ChildLimits) -> str:
    """Run the child until it ends or passes a limit, and say which."""
    # An allowlist, since no denylist could name every secret.
    environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    environment |= _ONE_THREAD | {"HOME": str(folder), "TMPDIR": str(folder)}
    child = subprocess.Popen(
        [sys.executable, "-I", "-B", str(Path(__file__).with_name("child.py"))],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    deadline = time.monotonic() + limits.seconds
    try:
        while time.monotonic() < deadline:
            with contextlib.suppress(subprocess.TimeoutExpired):
                return f"its process ended early, with status {child.wait(0.05)}"
            if _resident_bytes(child.pid) > limits.memory:
                return f"it went over the memory limit of {format_bytes(limits.memory)}"
        return f"it went over the time limit of {format_seconds(limits.seconds)} (--max-seconds)"
    finally:
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)  # With whatever the solution started.
        child.kill()
        child.wait()


def _resident_bytes(pid: int) -> int:
    try:
        process = psutil.Process(pid)
        return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
    except psutil.Error:
        return 0


def _read_reports(path: Path) -> list[dict[str, Any]]:
    reports = []
    with contextlib.suppress(OSError, ValueError, RecursionError):  # A kill can cut the last line.
        for line in path.read_text(encoding="utf-8").splitlines():
            if isinstance(report := json.loads(line), dict):
                reports.append(report)
    return reports
