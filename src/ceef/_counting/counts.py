"""Counts of simple cycles: in all, by node, by edge and by sign."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.tensors import is_float_tensor
from ceef._counting.computing import Orders, as_given
from ceef._counting.lengths import Lengths
from ceef._counting.options import Options, settings_from
from ceef._counting.statistic import weighted_results
from ceef._counting.sums import Definition, GraphUnion
from ceef._graph.adjacency import Adjacency, SparseRows
from ceef._graph.graph import Graph, source_of, without_isolated_nodes
from ceef._graph.validation import expect_weights
from ceef._jobs.job import Quantity, Request


@dataclass(frozen=True)
class SignedCycles:
    """How many cycles have an even (`balanced`) and an odd number of negative edges."""

    balanced: int
    unbalanced: int


def count_cycles(
    G: Any, m: Any, *, multigraph: bool = False, chordless: bool = False, **options: Unpack[Options]
) -> Any:
    """The number of simple cycles of length m, exactly.

    Two cycles are the same if they have the same edges. Weights are ignored, and repeated edges
    count once. The engine is chosen by estimated cost; `explain` shows it.

    Parameters
    ----------
    G
        A graph or its adjacency matrix, or a list of them.
    m
        A length, several lengths, or "all": every length from 3 to that of the longest cycle.
        Length 1 counts the nodes with a loop, and length 2 the pairs of opposite arcs.
    multigraph
        Keep parallel edges apart. Each loop is then a cycle of length 1, any two parallel edges
        are one of length 2, and "all" starts at 1. An entry k of a matrix stands for k edges.
    chordless
        Count only the cycles whose nodes have no other edge or arc between them.
    **options
        The direction, limits and workers, as for every counting function.

    Returns
    -------
    int, dict or list
        An `int` for one length, and otherwise `{length: count}`. A list of graphs gives a list.

    See Also
    --------
    estimate_cycles : For lengths that are out of reach.
    simple_cycles : The cycles themselves.

    Examples
    --------
    >>> k4 = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    >>> count_cycles(k4, "all")
    {3: 4, 4: 3}
    >>> count_cycles(k4, 4, chordless=True)
    0
    >>> count_cycles([[1, 3, 1], [3, 0, 1], [1, 1, 0]], "all", multigraph=True)
    {1: 1, 2: 3, 3: 3}
    """
    lengths = Lengths(m, multigraph)
    G = without_isolated_nodes(G)
    union = GraphUnion.of(G, Definition("ignore", multigraph, chordless), settings_from(options))
    (counts,) = union.totals(lengths)
    return _results(union, lengths, counts, bool)


def signed_cycles(
    G: Any, m: Any, *, multigraph: bool = False, chordless: bool = False, **options: Unpack[Options]
) -> Any:
    """The exact numbers of balanced and unbalanced cycles. Only the weights' signs matter.

    Parameters
    ----------
    G, m, multigraph, chordless, **options
        As for `count_cycles`. In a multigraph, parallel edges may differ in sign.

    Returns
    -------
    SignedCycles, dict or list
        In the shape that `count_cycles` gives.

    Examples
    --------
    >>> signed_cycles([[0, 2, -1], [2, 0, 5], [-1, 5, 0]], 3)
    SignedCycles(balanced=0, unbalanced=1)
    """
    lengths = Lengths(m, multigraph)
    G = without_isolated_nodes(G)
    union = GraphUnion.of(G, Definition("sign", multigraph, chordless), settings_from(options))
    excesses, counts = union.totals(lengths)
    results = {
        length: [
            SignedCycles((count + excess) // 2, (count - excess) // 2)
            for excess, count in zip(excesses[length], counts[length], strict=True)
        ]
        for length in counts
    }
    return _results(union, lengths, results, lambda own: own.balanced + own.unbalanced)


def node_cycles(
    G: Any,
    m: Any,
    *,
    weighted: bool = False,
    multigraph: bool = False,
    chordless: bool = False,
    **options: Unpack[Options],
) -> Any:
    """The number of m-cycles through each node.

    Parameters
    ----------
    G, m, multigraph, chordless, **options
        As for `count_cycles`.
    weighted
        Count each cycle as the product of its weights.

    Returns
    -------
    ndarray, dict or list
        For each length and graph, an array in node order. Counts are int64, or Python ints where
        that would overflow.

    Examples
    --------
    >>> node_cycles([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]], 3)
    array([1, 1, 1, 0])
    """
    definition = Definition("keep" if weighted else "ignore", multigraph, chordless)
    return _by_place(G, m, "node", definition, options)


def edge_cycles(
    G: Any,
    m: Any,
    *,
    weighted: bool = False,
    multigraph: bool = False,
    chordless: bool = False,
    **options: Unpack[Options],
) -> Any:
    """The number of m-cycles through each edge.

    Parameters
    ----------
    G, m, multigraph, chordless, **options
        As for `count_cycles`. In a multigraph, an entry counts the cycles through any of the
        parallel edges between its two nodes.
    weighted
        Count each cycle as the product of its weights.

    Returns
    -------
    ndarray, csr_array, dict or list
        For each length and graph, a matrix in node order: a NumPy array for one dense matrix, and
        a SciPy `csr_array` for a sparse matrix or a graph. A list of dense matrices or a multigraph
        may give either. Counts past int64 come as a NumPy array of Python ints.

    Examples
    --------
    >>> edge_cycles([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]], 3)[2]
    array([1, 1, 0, 0])
    """
    definition = Definition("keep" if weighted else "ignore", multigraph, chordless)
    return _by_place(G, m, "edge", definition, options)


def _by_place(G: Any, m: Any, quantity: Quantity, definition: Definition, options: Options) -> Any:
    if definition.weights == "keep" and isinstance(G, Graph):
        expect_weights(source_of(G))
    lengths = Lengths(m, definition.multigraph)
    if definition.weights == "keep":
        if not (lengths.is_all or lengths.short or definition.chordless):
            orders = Orders(lengths.listed[0] if lengths.single else lengths.listed)
            arrange: Callable[..., Any] = _edge_matrix if quantity == "edge" else lambda x, _: x
            return weighted_results(
                G, orders, Request(orders.ascending, quantity), options, arrange
            )
        if is_float_tensor(G):
            raise InputError(
                "A float tensor's result comes from a formula, which needs given lengths from 3 "
                "on and allows chords. Pass numpy.asarray(A), or A.numpy(force=True) in PyTorch."
            )
    union = GraphUnion.of(G, definition, settings_from(options))
    graph, (sums,) = union.graph, union.by_place(lengths, quantity)

    def edges_of_one(values: NDArray[Any], length: int, start: int, end: int) -> Any:
        if length == 1:
            (looped,) = np.nonzero(loops := values[start:end])
            indptr = np.searchsorted(looped, np.arange(end - start + 1))
            return _matrix(SparseRows(indptr, looped.astype(np.int32), loops[looped]), graph)
        return _edge_matrix(values, graph, start, end)

    def has_cycles(result: Any) -> Any:
        return abs(result).sum()

    sums = {length: as_given(values, length, graph) for length, values in sums.items()}
    if quantity == "node":
        offsets = union.offsets.tolist()
        return _results(union, lengths, sums, has_cycles, map(slice, offsets, offsets[1:]))
    spans = union.spans
    matrices = {
        length: [edges_of_one(values, length, *span) for span in spans]
        for length, values in sums.items()
    }
    return _results(union, lengths, matrices, has_cycles)


def _results(
    union: GraphUnion,
    lengths: Lengths,
    results: dict[int, Any],
    has_cycles: Callable[[Any], Any],
    indices: Iterable[int | slice] | None = None,
) -> Any:
    """In the caller's shape. The result for length m and graph k is `results[m][indices[k]]`."""
    indices = indices or range(len(union.offsets) - 1)
    if lengths.single:
        return union.one_or_list(list(map(results[lengths.listed[0]].__getitem__, indices)))
    columns, tables = [(m, results[m]) for m in lengths.listed or results], []
    for index in indices:  # For a batch of small graphs, this loop is much of the whole time.
        table = {}
        for m, column in columns:
            table[m] = column[index]
        if lengths.is_all:
            table = {
                m: table[m] for m in lengths.reported(m for m in table if has_cycles(table[m]))
            }
        tables.append(table)
    return union.one_or_list(tables)


def _edge_matrix(
    values: NDArray[Any], graph: Adjacency, start: int = 0, end: int | None = None
) -> Any:
    """The values of the nodes from `start` to `end`, each at its edge's place."""
    indptr = graph.rows.indptr[start : None if end is None else end + 1]
    stored = slice(indptr[0], indptr[-1])
    rows = SparseRows(indptr - indptr[0], graph.rows.indices[stored] - start, values[stored])
    return _matrix(rows, graph)


def _matrix(rows: SparseRows, like: Adjacency) -> Any:
    if like.is_dense or rows.values.dtype == object:
        return replace(like, entries=rows).to_dense()
    from scipy.sparse import csr_array

    # SciPy would widen the indices to the type of indptr.
    indptr = rows.indptr.astype(np.int32) if len(rows.indices) < 2**31 else rows.indptr
    return csr_array((rows.values, rows.indices, indptr), shape=2 * (len(rows.indptr) - 1,))
