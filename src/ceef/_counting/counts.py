"""Counts of simple cycles: in all, by node, by edge and by sign."""

from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, overload

from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.progress import with_timeout
from ceef._base.query import Query, count_query
from ceef._base.tensors import is_float_tensor
from ceef._base.types import GraphLike, Graphs, Length, Lengths, Period
from ceef._counting.options import Options, settings_from
from ceef._counting.sums import exact_table, matrix_table
from ceef._counting.table import SignedCycles

if TYPE_CHECKING:
    from scipy.sparse import csr_array

EdgeMatrix: TypeAlias = "NDArray[Any] | csr_array[Any]"


class _Counting(Options, total=False):
    """The keywords of a count, gathered to keep its overloads short."""

    multigraph: bool
    chordless: bool


class _Weighing(_Counting, total=False):
    weighted: bool


class _Timing(_Counting, total=False):
    temporal: bool
    window: Period | None


class _ByNode(_Weighing, _Timing):
    pass


@overload
def count_cycles(G: GraphLike, m: Lengths, **options: Unpack[_Timing]) -> dict[int, int]: ...
@overload
def count_cycles(G: GraphLike, m: Length, **options: Unpack[_Timing]) -> int: ...
@overload
def count_cycles(G: Graphs, m: Lengths, **options: Unpack[_Timing]) -> list[dict[int, int]]: ...
@overload
def count_cycles(G: Graphs, m: Length, **options: Unpack[_Timing]) -> list[int]: ...
@with_timeout
def count_cycles(
    G: GraphLike | Graphs,
    m: Length | Lengths,
    *,
    multigraph: bool = False,
    chordless: bool = False,
    temporal: bool = False,
    window: Period | None = None,
    **options: Unpack[Options],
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
    temporal
        Count only the cycles along which time strictly rises from some first edge. The graph
        needs times (`time_from` in `read` or `Graph`), and each of its rows is an edge of its own.
    window
        The longest time from a cycle's first edge to its last: a number in the times' own unit, a
        `timedelta`, or a period such as "36h" or "7d".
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
    query = count_query(
        m, multigraph=multigraph, chordless=chordless, temporal=temporal, window=window
    )
    return exact_table(G, query, settings_from(options)).to_python()


@overload
def signed_cycles(
    G: GraphLike, m: Lengths, **options: Unpack[_Counting]
) -> dict[int, SignedCycles]: ...
@overload
def signed_cycles(G: GraphLike, m: Length, **options: Unpack[_Counting]) -> SignedCycles: ...
@overload
def signed_cycles(
    G: Graphs, m: Lengths, **options: Unpack[_Counting]
) -> list[dict[int, SignedCycles]]: ...
@overload
def signed_cycles(G: Graphs, m: Length, **options: Unpack[_Counting]) -> list[SignedCycles]: ...
@with_timeout
def signed_cycles(
    G: GraphLike | Graphs,
    m: Length | Lengths,
    *,
    multigraph: bool = False,
    chordless: bool = False,
    **options: Unpack[Options],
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
    query = count_query(m, signed=True, multigraph=multigraph, chordless=chordless)
    return exact_table(G, query, settings_from(options)).to_python()


@overload
def node_cycles(
    G: GraphLike, m: Lengths, **options: Unpack[_ByNode]
) -> dict[int, NDArray[Any]]: ...
@overload
def node_cycles(G: GraphLike, m: Length, **options: Unpack[_ByNode]) -> NDArray[Any]: ...
@overload
def node_cycles(
    G: Graphs, m: Lengths, **options: Unpack[_ByNode]
) -> list[dict[int, NDArray[Any]]]: ...
@overload
def node_cycles(G: Graphs, m: Length, **options: Unpack[_ByNode]) -> list[NDArray[Any]]: ...
@with_timeout
def node_cycles(
    G: GraphLike | Graphs,
    m: Length | Lengths,
    *,
    weighted: bool = False,
    multigraph: bool = False,
    chordless: bool = False,
    temporal: bool = False,
    window: Period | None = None,
    **options: Unpack[Options],
) -> Any:
    """The number of m-cycles through each node.

    Parameters
    ----------
    G, m, multigraph, chordless, temporal, window, **options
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
    query = count_query(
        m,
        quantity="node",
        weighted=weighted,
        multigraph=multigraph,
        chordless=chordless,
        temporal=temporal,
        window=window,
    )
    return _local_counts(G, query, options)


@overload
def edge_cycles(
    G: GraphLike, m: Lengths, **options: Unpack[_Weighing]
) -> dict[int, EdgeMatrix]: ...
@overload
def edge_cycles(G: GraphLike, m: Length, **options: Unpack[_Weighing]) -> EdgeMatrix: ...
@overload
def edge_cycles(
    G: Graphs, m: Lengths, **options: Unpack[_Weighing]
) -> list[dict[int, EdgeMatrix]]: ...
@overload
def edge_cycles(G: Graphs, m: Length, **options: Unpack[_Weighing]) -> list[EdgeMatrix]: ...
@with_timeout
def edge_cycles(
    G: GraphLike | Graphs,
    m: Length | Lengths,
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
    query = count_query(
        m, quantity="edge", weighted=weighted, multigraph=multigraph, chordless=chordless
    )
    return _local_counts(G, query, options)


def _local_counts(G: Any, query: Query, options: Options) -> Any:
    """The counts by node or edge. Weighted matrices are kept apart where the query allows."""
    settings, is_weighted = settings_from(options), query.weights == "keep"
    if is_weighted and not (query.all_from or query.short or query.chordless):
        return matrix_table(G, query, settings).to_python()
    if is_weighted and is_float_tensor(G):
        raise InputError(
            "A float tensor's result comes from a formula, which needs given lengths from 3 "
            "on and allows chords. Pass numpy.asarray(A), or A.numpy(force=True) in PyTorch."
        )
    return exact_table(G, query, settings).to_python()
