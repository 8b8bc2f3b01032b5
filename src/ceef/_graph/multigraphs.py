"""What `prepare` leaves out of a graph: its loops, and the several edges that join one pair."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.query import Weights
from ceef._graph.adjacency import Adjacency, pair_keys
from ceef._graph.caveats import for_call
from ceef._graph.source import Edges, Source, quoted
from ceef._graph.validation import as_edges, from_edges, proper_edges
from ceef._graph.values import classified, signs

_FEWEST_MIRRORED_PAIRS = 3
"""Fewer pairs, all listed both ways, are no sign of how a file was written."""


def loop_sums(source: Source, weights: Weights, multigraph: bool = False) -> list[NDArray[Any]]:
    """The sums over each node's loops: first of their weights or signs, and last of 1.

    Unless it is a multigraph, the loops at a node are merged into one.
    """
    entries = source.entries
    if isinstance(entries, Edges):
        loops = source.dropped_loops or entries.where(entries.sources == entries.targets)
    else:
        (nodes,) = np.nonzero(entries.diagonal())
        loops = Edges(source.n, nodes, nodes, entries.diagonal()[nodes], "matrix")
    if not len(loops.sources):
        return [np.zeros(source.n, np.int64)]
    # As an arc to a copy of its node, a loop is checked and merged like any other edge.
    nodes, numbers = np.unique(loops.sources, return_inverse=True)
    labels = list(map(source.label, nodes.tolist()))
    arcs = loops._replace(
        n=2 * len(nodes),
        sources=numbers,
        targets=numbers + len(nodes),
        form="matrix" if loops.form == "matrix" else "arcs",
    ).noting(unweighted_by_choice=True, weights_by_choice=False, weight_warning=None)
    apart = source._replace(entries=arcs, labels=2 * labels, directed=True)
    if multigraph:
        matrices = multiplicities(apart, weights)
    else:
        merged = from_edges(apart, arcs, weights)
        matrices = [merged, merged.unweighted()]
    sums = []
    for rows in (matrix.rows for matrix in matrices):
        sums.append(np.zeros(source.n, np.result_type(rows.values, np.int64)))
        sums[-1][nodes[rows.row_numbers()]] = rows.values
    return sums


def multiplicities(source: Source, weights: Weights) -> list[Adjacency]:
    """The number of edges between each pair. With `weights="sign"`, their summed signs first.

    Each listed pair is an edge, and an entry k of a matrix is k edges.
    """
    edges = as_edges(source.entries)
    is_matrix = source.is_matrix or edges.form == "matrix" or edges.caveats.weights_count_edges
    edges = for_call(source, edges, weights)
    if weights == "ignore" and not is_matrix and edges.weights is not None:
        edges = edges._replace(weights=edges.weights != 0)
    edges = proper_edges(source, edges)
    values = np.ones(len(edges.sources), np.int64) if edges.weights is None else edges.weights
    copies = _whole(source, edges, values, weights) if is_matrix else signs(values).astype(np.int64)
    edges = Edges(edges.n, edges.sources, edges.targets, copies, edges.form)  # No caveat is left.
    check_not_doubled(source, edges, "leave out multigraph=True (--multigraph)")
    if weights != "sign" or copies.min(initial=0) >= 0:
        return [_bundled(source, edges)]
    sizes = edges._replace(weights=abs(copies))
    positive, negative = (_bundled(source, sizes.where(copies * s > 0)) for s in (1, -1))
    return [_sum(positive, negative, sign) for sign in (-1, 1)]


def _whole(source: Source, edges: Edges, values: NDArray[Any], weights: Weights) -> NDArray[Any]:
    """A matrix's entries as numbers of edges. Only a signed count takes negative ones."""
    wrong = (values % 1 != 0) | ((values < 0) & (weights != "sign"))
    if wrong.any():
        at = int(np.argmax(wrong))
        raise source.error(
            f"In a multigraph's matrix an entry is a number of edges, but "
            f"{source.entry(edges.sources[at], edges.targets[at])} is {quoted(values[at])}. If "
            "the entries are weights, leave out multigraph=True (--multigraph)."
        )
    whole = classified(values)[0]
    return whole.astype(np.int64) if whole.dtype == bool else whole


def check_not_doubled(
    source: Source, edges: Edges, otherwise: str, times: NDArray[Any] | None = None
) -> None:
    """Refuse a list with every pair both ways: many files mean no parallel edges by that."""
    if edges.form != "arcs" or source.directed is not None or source.lists_both_ends:
        return
    there, back = pair_keys(edges.sources, edges.targets), pair_keys(edges.targets, edges.sources)
    if not np.array_equal(np.sort(there), np.sort(back)):
        return
    is_mirrored = times is None or np.array_equal(
        times[np.lexsort((times, there))], times[np.lexsort((times, back))]
    )
    if is_mirrored and len(np.unique(there[there != back])) >= 2 * _FEWEST_MIRRORED_PAIRS:
        raise source.error(
            "Every pair is listed both ways, which may mean one edge or two. If each line is an "
            "edge of its own, add directed=False (--undirected), and if it is an arc, "
            f"directed=True (--directed). Otherwise {otherwise}."
        )


def _bundled(source: Source, edges: Edges) -> Adjacency:
    """The sum of the copies between each pair."""
    both_ends = source.lists_both_ends if edges.form == "arcs" else edges.form == "matrix"
    if source.directed or not both_ends:
        return from_edges(source._replace(merge="sum"), edges, "keep")
    rows = from_edges(source._replace(merge="sum", directed=True), edges, "keep").rows
    each_way = Edges(edges.n, rows.row_numbers(), rows.indices, rows.values, edges.form)
    return from_edges(source._replace(merge="max"), each_way, "keep")


def _sum(first: Adjacency, second: Adjacency, sign: int) -> Adjacency:
    """The matrix `first + sign * second`."""
    one, other = first.rows, second.rows
    arcs = Edges(
        first.n,
        np.concatenate([one.row_numbers(), other.row_numbers()]),
        np.concatenate([one.indices, other.indices]),
        np.concatenate([1 * one.values, sign * other.values]),
        "arcs",
    )
    total = from_edges(Source(arcs, directed=True, merge="sum"), arcs, "keep")
    return Adjacency(total.entries, first.directed, total.numbers)
