"""Renumber a graph's nodes by degree with counting sorts, and put results back in its order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._engines.ranked.graph import PADDING, Counts, Ints, RankedRows, Ranking, Weights, writable
from ceef._graph.adjacency import Adjacency, SparseRows, writable_structure
from ceef._graph.blocks import transpose_rows


def rank_by_degree(graph: Adjacency, coarse: bool = False) -> Ranking:
    """Renumber the nodes by degree. Ties keep their order, and with it any locality.

    With `coarse`, degrees tie up to a factor of two. Consecutive roots are then more often near
    each other, which pays where they share a search. Weights of 1 and -1 become int8.
    """
    n, (indptr, indices) = graph.n, writable_structure(graph.rows)
    bounds, keys = indptr, None
    if graph.directed:
        bounds, keys = np.zeros(n + 1, np.int64), np.empty(n, np.int32)
        _count_arcs_in(indptr, indices, bounds, keys)
    if coarse:
        keys = np.log2((np.diff(indptr) if keys is None else keys) + 1).astype(np.int32)
    starts, (node, rank, cursors) = np.zeros(n + 1, np.int32), np.empty((3, n), np.int32)
    _sort_nodes(bounds, keys, starts, node, rank, np.zeros(n + 1, np.int32), cursors)
    into, weights = _transposed(indptr, indices, _narrowed(graph), node, starts, cursors)
    if weights is None or not graph.directed:
        return Ranking(into, weights, node, rank, starts)
    out_starts, ranks = np.zeros(n + 1, np.int32), np.arange(n, dtype=np.int32)
    _sum_degrees(indptr, node, out_starts)
    bounds[:], cursors[:] = starts, out_starts[:-1]
    out = _transposed(bounds, into.heads, weights, ranks, out_starts, cursors)
    return Ranking(*_merged(*out, into, weights), node, rank, starts)


def _transposed(
    indptr: Counts, indices: Ints, values: Weights, order: Ints, starts: Ints, cursors: Ints
) -> tuple[RankedRows, Weights]:
    """`transpose_rows` into new arrays, whose rows begin at `starts`.

    Memory limits this sort, and a second thread only slows it.
    """
    n, entries = len(order), int(starts[-1])
    rows = RankedRows(starts, np.empty(n, np.int32), np.empty(entries + PADDING, np.int32))
    rows.heads[entries:] = 0
    weights = None if values is None else np.empty_like(values)
    new = rows.heads, weights, rows.splits
    transpose_rows(indptr, indices, values, order, (0, n), cursors, *new)
    return rows, weights


def is_signed(graph: Adjacency) -> bool:
    """Whether it has weights, which are all 1 or -1."""
    values = graph.rows.values
    return graph.numbers == "integer" and bool(values.min() >= -1 and values.max() <= 1)


def _narrowed(graph: Adjacency) -> Weights:
    values = graph.rows.values
    if graph.is_simple_graph:
        return None
    if graph.numbers == "binary":
        return np.ones(len(values), np.int8)
    if is_signed(graph):
        return values.astype(np.int8)
    return np.asarray(writable(values))


def _merged(
    out: RankedRows, out_weights: Weights, into: RankedRows, in_weights: NDArray[Any]
) -> tuple[RankedRows, Weights]:
    """A digraph's rows and pairs of weights, from its arcs out of each node and into it."""
    n, most = len(out.splits), 2 * len(in_weights)
    starts, heads = np.zeros(n + 1, np.int32), np.empty(most + PADDING, np.int32)
    both, weights = RankedRows(starts, out.splits, heads), np.empty((most, 2), in_weights.dtype)
    entries = _merge_rows(out, out_weights, into, in_weights, both, weights.ravel())
    heads[entries : entries + PADDING] = 0
    return both._replace(heads=heads[: entries + PADDING]), weights[:entries]


def in_original_order(values: NDArray[Any], ranking: Ranking, original: SparseRows) -> NDArray[Any]:
    """Values by ranked entry in the original's order: its (a, b) takes the entry (b, a)."""
    if ranking.weights is not None and ranking.sides == 2:
        values = values[ranking.weights[:, 1] != 0]
    moved = np.empty(len(values), np.result_type(values, np.int64))
    cursors = ranking.arrivals.take(ranking.rank)
    _undo_sort(*writable_structure(original), ranking.node, cursors, values, moved)
    return moved


@kernel
def _count_arcs_in(indptr: Counts, indices: Ints, in_indptr: Counts, mean_degrees: Ints) -> None:
    """Find the `indptr` of the transpose, and the mean of each node's two degrees."""
    columns, out, into = pointers(indices), pointers(indptr), pointers(in_indptr)
    for entry in range(len(indices)):
        into[columns[entry] + 1] += 1
    for v in range(len(mean_degrees)):
        pointers(mean_degrees)[v] = (into[v + 1] + out[v + 1] - out[v]) >> 1
        into[v + 1] += into[v]


@kernel
def _sum_degrees(indptr: Counts, nodes: Ints, sums: Ints) -> None:
    bounds, node, total = pointers(indptr), pointers(nodes), pointers(sums)
    for k in range(len(nodes)):
        total[k + 1] = total[k] + bounds[node[k] + 1] - bounds[node[k]]


@kernel
def _merge_rows(
    out: RankedRows,
    out_weights: Any,
    into: RankedRows,
    in_weights: NDArray[Any],
    both: RankedRows,
    both_weights: NDArray[Any],
) -> int:
    """Merge each node's arcs out and in, with no branch on their order. Returns the entries."""
    (out_starts, _, heads), (in_starts, _, tails) = pointers(out), pointers(into)
    (starts, splits, merged), weights = pointers(both), pointers(both_weights)
    onward, back, n = pointers(out_weights), pointers(in_weights), len(both.splits)
    size, last = 0, len(out_weights) - 1
    for v in range(n):
        a, b, lower = as_int(out_starts[v]), as_int(in_starts[v]), 0
        a_end, b_end = out_starts[v + 1], in_starts[v + 1]
        while (a < a_end) | (b < b_end):
            head, tail = max(heads[a], n * (a == a_end)), max(tails[b], n * (b == b_end))
            other = merged[size] = min(head, tail)
            weights[2 * size] = onward[min(a, last)] * (head == other)
            weights[2 * size + 1] = back[min(b, last)] * (tail == other)
            a += head == other
            b += tail == other
            lower += other < v
            size += 1
        splits[v], starts[v + 1] = starts[v] + lower, size
    return size


@kernel
def _sort_nodes(
    indptr: Counts,
    keys: Ints | None,
    new_starts: Ints,
    nodes: Ints,
    ranks: Ints,
    firsts: Ints,
    cursors: Ints,
) -> None:
    """A counting sort by key, or else by degree. `cursors` gets where each original row goes."""
    starts, node, rank = pointers(new_starts), pointers(nodes), pointers(ranks)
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
    moved: NDArray[Any],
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
