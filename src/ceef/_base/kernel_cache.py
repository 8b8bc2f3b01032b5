"""Numba's disk cache for our kernels, moved into the folder of this build of the package.

Numba's own cache watches only a kernel's file, though constants and functions from other files are
compiled into it, and it raises on a damaged file or a full disk.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize

from ceef._base import cache as _cache
from ceef._base.atomic import replace_file

_CHECKSUM_BYTES = 32


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature, with a checksum: damaged machine code would crash."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        parts = _cache.load(_roots(), self._file_name(signature, context.codegen()), _read)
        return parts and compiler.CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        _remove_files_of_numbas_cache()
        content = serialize.dumps(compiled._reduce())
        chunks = [hashlib.sha256(content).digest(), content]
        name = self._file_name(signature, compiled.codegen)
        _cache.save(_roots(), name, lambda path: replace_file(path, chunks))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        key = (
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()]),
            [str(kind) for kind in signature],
            (codegen.magic_tuple(), sys.version, numba.__version__, np.__version__),
            (numba.config.BOUNDSCHECK, numba.config.OPT),
        )
        return f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"


def _roots() -> list[Path]:
    """In the order in which Numba tries them."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "ceef")]
    return [_cache.PACKAGE / "__pycache__", _cache.user_root()]


def _read(path: Path) -> Any:
    stored = path.read_bytes()
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None


@cache
def _remove_files_of_numbas_cache() -> None:
    """Release 0.1.0 left these in the package, and pip does not remove them."""
    with contextlib.suppress(OSError):
        for path in _cache.PACKAGE.glob("**/__pycache__/*.nb[ic]"):
            path.unlink()
