"""Find the cyclic symmetry of a quasi-cyclic code, or of any graph made of circulant blocks.

The nodes then come in orbits of Z consecutive numbers, and moving every node one step round its
orbit maps the graph onto itself, weights included. So the search needs one root for each orbit.
A cycle with k nodes in the first orbit that it meets is found from that root in k of its Z
rotations, and so stands for Z / k cycles.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import ranges
from ceef._graph.adjacency import SparseRows

_SMALLEST_ORBIT = 8
"""Keeping cycles apart by k costs more than a smaller orbit saves."""


class Symmetry(NamedTuple):
    orbit: int
    """Z, the nodes in each orbit."""
    representative: NDArray[np.int64]
    """The stored value in its orbit's first row that each stored value is a rotation of."""


def cyclic_symmetry(rows: SparseRows) -> Symmetry | None:
    """The cyclic symmetry with the largest orbits, checked on every stored value; or None."""
    degrees = np.diff(rows.indptr)
    if degrees[:_SMALLEST_ORBIT].min() != degrees[:_SMALLEST_ORBIT].max():
        return None
    common = int(np.gcd.reduce(np.flatnonzero(np.diff(degrees)) + 1, initial=len(degrees)))
    small = [size for size in range(1, math.isqrt(common) + 1) if common % size == 0]
    # A row that rules out one size is likely to rule out the next, and is quick to try.
    witnesses = [1, len(degrees) - 1]
    for orbit in sorted({*small, *(common // size for size in small)}, reverse=True):
        if orbit < _SMALLEST_ORBIT or not all(_is_rotated(rows, v, orbit) for v in witnesses):
            continue
        tails = rows.row_numbers()
        turns = tails % orbit
        heads = _turned_back(rows.indices, turns, orbit)
        # Each row's entries, in the order in which they lie in its orbit's first row.
        entries = np.argsort(tails.astype(np.int64) * len(degrees) + heads, kind="stable")
        first = np.arange(len(entries)) - turns * degrees[tails]
        wrong = (heads[entries] != heads[first]) | (rows.values[entries] != rows.values[first])
        if not wrong.any():
            representative = np.empty_like(first)
            representative[entries] = first
            return Symmetry(orbit, representative)
        witnesses.append(int(tails[wrong.argmax()]))
    return None


def base_graph(rows: SparseRows, orbit: int) -> SparseRows:
    """The multigraph that has a node for each orbit. Its values are indices into `rows`."""
    firsts, degrees = rows.indptr[:-1:orbit], np.diff(rows.indptr)[::orbit]
    indptr = np.concatenate([[0], np.cumsum(degrees)])
    entries = ranges(firsts, degrees)
    return SparseRows(indptr, rows.indices[entries] // np.int32(orbit), entries)


def _is_rotated(rows: SparseRows, node: int, orbit: int) -> bool:
    """Whether the node's neighbours are those of its orbit's first node, rotated."""
    turns = node % orbit
    turned, first = (
        rows.indices[rows.indptr[v] : rows.indptr[v + 1]] for v in (node, node - turns)
    )
    return np.array_equal(np.sort(_turned_back(turned, turns, orbit)), first)


def _turned_back(
    nodes: NDArray[np.int32], turns: NDArray[np.int32] | int, orbit: int
) -> NDArray[np.int32]:
    return np.asarray(nodes - turns + (nodes % orbit < turns) * np.int32(orbit))
