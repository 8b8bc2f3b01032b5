"""The graph with its nodes renumbered by ascending degree, and its roots as slices."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._base.pointers import pointers, prefetch
from ceef._base.simd import LANES
from ceef._graph.adjacency import SparseRows, writable_structure
from ceef._graph.blocks import transpose_rows
from ceef._running.work import StopFlag, Total

Ints = NDArray[np.int32]
Counts = NDArray[np.int64]

PADDING = 16
"""Kernels may read so many entries past the end of `heads`, to prefetch."""

_RUNS_PER_SLICE = 256


class RankedRows(NamedTuple):
    """Ascending rows: lower neighbours from `starts[v]`, then higher ones from `splits[v]`."""

    starts: Ints
    splits: Ints
    heads: Ints


class Ranking(NamedTuple):
    rows: RankedRows
    node: Ints
    """The original node of each rank."""
    rank: Ints


def rank_by_degree(original: SparseRows, coarse: bool = False) -> Ranking:
    """Renumber the nodes by degree. Ties keep their order, and with it any locality.

    With `coarse`, degrees tie up to a factor of two. Consecutive roots are then more often near
    each other, which pays where they share a search.
    """
    n, entries = len(original.indptr) - 1, len(original.indices)
    starts, heads = np.zeros(n + 1, np.int32), np.empty(entries + PADDING, np.int32)
    heads[entries:] = 0
    splits, node, rank, cursors = np.empty((4, n), np.int32)
    ranking = Ranking(RankedRows(starts, splits, heads), node, rank)
    indptr, indices = writable_structure(original)
    keys = np.log2(np.diff(indptr) + 1).astype(np.int32) if coarse else None
    _sort_nodes(indptr, keys, ranking, np.zeros(n + 1, np.int32), cursors)
    transpose_rows(indptr, indices, None, node, False, cursors, heads, None, splits)
    return ranking


def in_original_order(values: NDArray[Any], ranking: Ranking, original: SparseRows) -> NDArray[Any]:
    """Integers by ranked entry in the original's order: its (a, b) takes the entry (b, a)."""
    moved = np.empty(len(values), np.int64)
    cursors = ranking.rows.starts.take(ranking.rank)
    _undo_sort(*writable_structure(original), ranking.node, cursors, values, moved)
    return moved


def add_transpose(values: NDArray[Any], rows: RankedRows) -> NDArray[Any]:
    """Add to the value at each entry that at the mirrored entry, in place."""
    _add_transpose(rows, rows.splits.copy(), values)
    return values


def as_matrix(rows: RankedRows, values: NDArray[Any]) -> Any:
    from scipy.sparse import csr_array

    return csr_array((values, rows.heads[: len(values)], rows.starts), (len(rows.splits),) * 2)


@kernel
def _sort_nodes(
    indptr: NDArray[np.int64], keys: Ints | None, ranking: Ranking, firsts: Ints, cursors: Ints
) -> None:
    """A counting sort by key, or else by degree. `cursors` gets where each original row goes."""
    (starts, _, _), node, rank = pointers(ranking)
    bounds, first, cursor, n = pointers(indptr), pointers(firsts), pointers(cursors), len(cursors)
    for v in range(n):
        first[(bounds[v + 1] - bounds[v] if keys is None else keys[v]) + 1] += 1
    for key in range(n):
        first[key + 1] += first[key]
    for v in range(n):
        degree = bounds[v + 1] - bounds[v]
        key = degree if keys is None else keys[v]
        position = rank[v] = first[key]
        first[key] = position + 1
        node[position] = v
        starts[position + 1] = degree
    for position in range(n):
        cursor[node[position]] = starts[position]
        starts[position + 1] += starts[position]


@kernel
def _undo_sort(
    indptr: NDArray[np.int64],
    indices: Ints,
    nodes: Ints,
    cursors: Ints,
    values: NDArray[Any],
    moved: NDArray[np.int64],
) -> None:
    """Replay `transpose_rows`, reading where it wrote."""
    bounds, tails, cursor = pointers(indptr), pointers(indices), pointers(cursors)
    node, source, target = pointers(nodes), pointers(values), pointers(moved)
    for position in range(len(nodes)):
        soon = bounds[node[min(position + 4, len(nodes) - 1)]]
        prefetch(tails, soon)
        prefetch(target, soon)
        for entry in range(bounds[node[position]], bounds[node[position] + 1]):
            at = cursor[tails[entry]]
            cursor[tails[entry]] = at + 1
            target[entry] = source[at]


@kernel
def _add_transpose(rows: RankedRows, cursors: Ints, values: NDArray[Any]) -> None:
    starts, splits, heads = pointers(rows)
    cursor, value = pointers(cursors), pointers(values)
    for v in range(len(cursors)):
        for entry in range(starts[v], splits[v]):
            mirror = cursor[heads[entry]]
            cursor[heads[entry]] = mirror + 1
            value[entry] = value[mirror] = value[entry] + value[mirror]


@dataclass(frozen=True, eq=False)
class RootWork:
    """A kernel's `Work`. Runs of roots are dealt to the slices in turn, which balances them."""

    description: str
    add_roots: Callable[..., None]
    """Takes the rows, some roots, the stop flag, the arrays to add to, and then `arguments`."""
    rows: RankedRows
    arguments: tuple[Any, ...]
    totals: list[tuple[Any, Any]]
    """The shape and type of each array."""
    slices: int
    core_seconds: float

    def identity(self) -> list[Any]:
        return ["ranked", self.description, *self.rows, *self.arguments]

    def empty(self) -> Total:
        return [np.zeros(shape, dtype) for shape, dtype in self.totals]

    def compute(self, index: int, stop: StopFlag) -> Total:
        part = self.empty()
        rows = RankedRows(*(np.require(array, requirements=["C", "W"]) for array in self.rows))
        self.add_roots(rows, self._roots(index), stop, *part, *self.arguments)
        return part

    def add(self, total: Total, index: int, part: Total) -> None:
        for which, more in enumerate(part):
            if index == 0 and more.flags.writeable:  # This spares touching new memory.
                total[which] = more
            else:
                total[which] += more

    def _roots(self, index: int) -> NDArray[np.int32]:
        n = len(self.rows.splits)
        run = LANES * max(1, n // (LANES * _RUNS_PER_SLICE * self.slices))
        firsts = np.arange(index * run, n, self.slices * run, dtype=np.int32)
        roots = (firsts[:, None] + np.arange(run, dtype=np.int32)).ravel()
        return np.asarray(roots[: np.searchsorted(roots, n)], np.int32)
