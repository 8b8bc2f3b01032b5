"""The size of a SIMD vector, and arrays that are laid out for it. This needs no Numba."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 8
ITEM_BYTES = 8
VECTOR_BYTES = ITEM_BYTES * LANES


def padded(n: int) -> int:
    """The number rounded up to whole vectors."""
    return -(-n // LANES) * LANES


def aligned_empty(shape: tuple[int, ...], dtype: Any = np.float64) -> NDArray[Any]:
    """An uninitialised array with each vector in one cache line. Untouched pages take no memory."""
    length = math.prod(shape)
    array = np.empty(length + LANES, dtype)
    skip = -array.ctypes.data // ITEM_BYTES % LANES
    return array[skip : skip + length].reshape(shape)
