"""Small helpers for arrays. They are apart from `types`, which `--help` loads without NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def ranges(starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """All the numbers of some ranges, one range after the other."""
    offsets = np.cumsum(lengths) - lengths
    return np.asarray(np.repeat(starts - offsets, lengths) + np.arange(lengths.sum()))


def by_row(operation: np.ufunc, values: NDArray[Any], indptr: NDArray[Any]) -> NDArray[Any]:
    """Reduce the values of each compressed row. An empty row gives 0, unlike in `reduceat`."""
    results, has_values = np.zeros(len(indptr) - 1, values.dtype), np.diff(indptr) > 0
    results[has_values] = operation.reduceat(values, indptr[:-1][has_values])
    return results
