"""The plain C to race against. The project does not ship it, so it is None where it is absent."""

import ctypes
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse

from benchmarks.harness import DATA


def compiled(name: str, folder: Path):
    """The function `count` of a C file beside the data, or None."""
    compiler, source = shutil.which("cc"), DATA.parent / "baselines" / f"{name}.c"
    if not compiler or not source.exists():
        return None
    library = folder / f"{name}.so"
    flags = "-O3", "-march=native", "-w", "-shared", "-fPIC"
    subprocess.run([compiler, *flags, source, "-o", library], check=True)
    return ctypes.CDLL(str(library)).count


def plain_c(folder: Path) -> Callable[[scipy.sparse.csr_array, int], int] | None:
    """Triangles by marks on a degree orientation, and 4-cycles by wedges from the top corner."""
    if (count := compiled("short_cycles", folder)) is None:
        return None
    indices = np.ctypeslib.ndpointer(np.int32, flags="C")
    count.argtypes, count.restype = [ctypes.c_int, ctypes.c_int, indices, indices], ctypes.c_long
    return lambda matrix, m: count(m, matrix.shape[0], matrix.indptr, matrix.indices)
