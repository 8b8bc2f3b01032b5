"""Compiled short cuts to the 0/1 pattern of a large undirected graph. This imports Numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._graph.adjacency import Adjacency, SparseRows
from ceef._graph.source import MAX_NODES


def pattern_of(matrix: Any) -> Adjacency | None:
    """A symmetric CSR or CSC matrix, checked in one pass and not copied.

    None for anything that needs a closer look: the general route then names any fault.
    """
    n, values = matrix.shape[0], matrix.data
    if matrix.shape != (n, n) or n > MAX_NODES or values.dtype.kind not in "biuf":
        return None
    is_wide = matrix.indices.dtype != np.int32
    if is_wide and not 0 <= matrix.indices.min() <= matrix.indices.max() < n:
        return None
    if not values.all() or (values.dtype.kind == "f" and not np.isfinite(values).all()):
        return None
    indptr = np.array(matrix.indptr, np.int64)
    indices = np.require(matrix.indices, np.int32, ["C", "W"])
    if len(indptr) != n + 1 or indptr[0] or not indptr[-1] == len(indices) == len(values):
        return None
    loops = _loops_if_symmetric(indptr, indices, np.empty(n, np.int64))
    if loops < 0:
        return None
    rows = SparseRows(indptr, indices, np.ones(len(indices) - loops, bool))
    if loops:
        tails = rows.row_numbers()
        is_loop = tails == indices
        indptr[1:] -= np.cumsum(np.bincount(tails[is_loop], minlength=n))
        rows = rows._replace(indices=indices[~is_loop])
    return Adjacency(rows, False, "binary")


def pattern_of_edges(n: int, ends: NDArray[Any], other_ends: NDArray[Any]) -> SparseRows:
    """The symmetric 0/1 matrix of pairs of different nodes, which may be repeated."""
    ends, other_ends = (np.require(side, np.int32, ["C", "W"]) for side in (ends, other_ends))
    indptr, cursors = np.zeros(n + 2, np.int64), np.empty(n + 1, np.int64)
    unsorted, indices = (np.empty(2 * len(ends), np.int32) for _ in range(2))
    size = _sort_both_ways(ends, other_ends, indptr, cursors, unsorted, indices)
    return SparseRows(indptr[:-1], indices[:size], np.ones(size, bool))


@kernel
def _sort_both_ways(
    ends: NDArray[np.int32],
    other_ends: NDArray[np.int32],
    indptr: NDArray[np.int64],
    cursors: NDArray[np.int64],
    unsorted: NDArray[np.int32],
    indices: NDArray[np.int32],
) -> int:
    """A counting sort by row, whose transpose is the same matrix with its rows in order.

    Indices are unsigned, to spare Numba's test for negative ones.
    """
    n, two = len(cursors) - 1, np.uint64(2)
    for pair in range(len(ends)):
        indptr[np.uint32(ends[pair]) + two] += 1
        indptr[np.uint32(other_ends[pair]) + two] += 1
    for row in range(n):
        cursors[row] = indptr[row + 1]
        indptr[row + 2] += indptr[row + 1]
    for pair in range(len(ends)):
        for row, column in (ends[pair], other_ends[pair]), (other_ends[pair], ends[pair]):
            unsorted[np.uint64(indptr[np.uint32(row + 1)])] = column
            indptr[np.uint32(row + 1)] += 1
    for row in range(n):
        for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            column = np.uint32(unsorted[entry])
            indices[np.uint64(cursors[column])] = row
            cursors[column] += 1
    size = start = 0
    for row in range(n):
        before = -1
        for entry in range(np.uint64(start), np.uint64(indptr[row + 1])):
            kept = indices[np.uint64(size)] = indices[entry]
            size += kept != before
            before = kept
        start, indptr[row + 1] = indptr[row + 1], size
    return size


@kernel
def _loops_if_symmetric(
    indptr: NDArray[np.int64], indices: NDArray[np.int32], cursors: NDArray[np.int64]
) -> int:
    """The number of loops, or -1 unless the matrix is symmetric and its rows ascend.

    Each entry below the diagonal must meet its mirror image in turn.
    """
    n, loops = len(cursors), 0
    for row in range(n):
        if indptr[row + 1] < indptr[row]:
            return -1
    last = np.uint64(len(indices) - 1)
    for row in range(n):
        entry, end, before = np.uint64(indptr[row]), np.uint64(indptr[row + 1]), -1
        while entry < end and indices[entry] < row:
            if indices[entry] <= before:
                return -1
            before = indices[entry]
            mirror = np.uint64(cursors[np.uint32(before)])
            if indices[min(mirror, last)] != row:
                return -1
            cursors[np.uint32(before)] += 1
            entry += np.uint64(1)
        is_loop = entry < end and indices[entry] == row
        loops += int(is_loop)
        cursors[row] = np.int64(entry) + is_loop
    for row in range(n):
        if cursors[row] != indptr[row + 1]:
            return -1
    return loops
