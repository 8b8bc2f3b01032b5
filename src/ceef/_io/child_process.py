"""A library's parser in a process of its own, where a crash or a huge allocation does no harm.

Run as a script, this module is the child: it converts standard input to standard output.
"""

import contextlib
import importlib
import json
import os
import subprocess
import sys
from typing import Any

import psutil

from ceef._base.errors import InputError
from ceef._base.machine import free_memory
from ceef._graph.source import ALWAYS_FITS
from ceef._io.document import Document

_LEAST_MEMORY = 64_000_000  # The libraries may reserve this much for any file.
_QUIET = {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"}


def converted(
    document: Document, convert: Any, *arguments: str | None, library: str, growth: int, what: str
) -> bytes:
    """What a module's function `convert(data, *arguments)` makes of the document.

    Beyond what `library` takes to load, the child has memory for `growth` times the file's size.
    """
    data, limit = document.data, document.options.memory_limit
    allowed = free_memory() // 2 if limit is None else max(limit, _LEAST_MEMORY)
    memory = int(min(ALWAYS_FITS + growth * len(data), allowed))
    path = os.pathsep.join(folder for folder in sys.path if folder)
    request = json.dumps([convert.__module__, library, memory, arguments])
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, request],
            input=data,
            capture_output=True,
            timeout=60 + len(data) / 1e5,
            env={**os.environ, **_QUIET, "PYTHONPATH": path},
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"The {what} is damaged: reading it does not end.") from None
    if child.returncode:
        lines = child.stderr.decode(errors="replace").strip().splitlines()
        reason = next((line for line in reversed(lines) if not line.startswith("note:")), "a crash")
        # A library that aborts, as Rust's do when out of memory, leaves no other sign of the cause.
        if limit is not None and "memory" in reason.lower():
            document.check_memory(memory + 1, f"The {what}")
        raise InputError(f"The {what} is cut short, damaged or too large ({reason[:120]}).")
    return child.stdout


def _serve(module: str, library: str, memory: int, arguments: list[str | None]) -> None:
    convert = importlib.import_module(module).convert
    importlib.import_module(library)
    data = sys.stdin.buffer.read()
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        limit = psutil.Process().memory_info().vms + memory
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.stdout.buffer.write(convert(data, *arguments))


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
