"""The cycles themselves, as tuples of the caller's labels, and the girth."""

import itertools
import math
import numbers
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.progress import Deadline, within
from ceef._base.query import Query, count_query
from ceef._base.types import GraphLike, Graphs, Length, Lengths
from ceef._counting.options import settings_from
from ceef._counting.sums import GraphUnion
from ceef._engines.table import LISTS, SHORTEST
from ceef._graph.graph import Graph, without_isolated_nodes
from ceef._graph.preparing import as_batch
from ceef._graph.source import quoted

if TYPE_CHECKING:
    from ceef._engines.listing.enumeration import CycleSearch


Cycle = tuple[Any, ...]
"""Node labels, in their order around the cycle."""


class _Shortest(TypedDict, total=False):
    """The keywords of `girth`, gathered to keep its overloads short."""

    directed: bool | None
    multigraph: bool
    timeout: float | None


class _Witness(_Shortest, total=False):
    through: Hashable
    merge: str | None


@overload
def girth(G: GraphLike, **options: Unpack[_Shortest]) -> float: ...
@overload
def girth(G: Graphs, **options: Unpack[_Shortest]) -> list[float]: ...
def girth(
    G: GraphLike | Graphs,
    *,
    directed: bool | None = None,
    multigraph: bool = False,
    timeout: float | None = None,
) -> Any:
    """The length of the shortest cycle, or `math.inf` if there is none.

    By default a cycle has at least 3 nodes, so loops, repeated edges and a pair of opposite arcs
    are not cycles. Weights are ignored. The time is about linear in the edges when the girth is
    small or the cycles are few, and at worst nodes times edges.

    Parameters
    ----------
    G
        A graph or its adjacency matrix, or a list of them.
    directed
        Whether a cycle must follow the arcs. By default, what the input declares.
    multigraph
        Take a loop for a cycle of length 1, and parallel edges or opposite arcs for one of
        length 2.
    timeout
        Seconds after which the call raises `TooExpensive`.

    Returns
    -------
    int, float or list
        An `int` or `math.inf`; for a list of graphs, a list of those.

    See Also
    --------
    shortest_cycle : A cycle of this length.

    Examples
    --------
    >>> girth([[0, 1, 0, 1], [1, 0, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0]])
    4
    >>> girth([[0, 2], [2, 0]]), girth([[0, 2], [2, 0]], multigraph=True)
    (inf, 2)
    """
    with within(Deadline.after(timeout)):
        found, is_batch = girths(G, count_query("all", multigraph=multigraph), directed)
    return found if is_batch else found[0]


def girths(data: Any, query: Query, directed: bool | None) -> tuple[list[float], bool]:
    """The girth of each graph, with the query's idea of an edge, and whether they are a batch."""
    from ceef._engines.search.shortest import NO_CYCLE, shortest_cycles

    # A negative entry of a multigraph's matrix is a number of edges only if signs are asked for.
    signed = query.multigraph and query.weights == "sign"
    query = count_query([1, 2], multigraph=query.multigraph, signed=signed)
    settings = settings_from({"directed": directed})
    union = GraphUnion.of(without_isolated_nodes(data), query, settings)
    lengths = shortest_cycles(union.graph, union.offsets)
    if query.multigraph:
        counts = union.table().totals["counts"]
        for m in (2, 1):
            lengths[np.array(counts[m]) > 0] = m
    return [math.inf if m == NO_CYCLE else m for m in lengths.tolist()], union.is_batch


def simple_cycles(
    G: GraphLike,
    m: Length | Lengths = "all",
    *,
    through: Hashable = None,
    chordless: bool = False,
    limit: int | None = None,
    directed: bool | None = None,
    merge: str | None = None,
    timeout: float | None = None,
) -> Iterator[Cycle]:
    """Each simple cycle of the given lengths, once, as a tuple of node labels.

    Two cycles are the same if they have the same edges. Weights are ignored, and repeated edges
    count once. The cycles are found as they are asked for, in memory that does not grow with their
    number. Their order is the same on every run, but short ones need not come first.

    Parameters
    ----------
    G
        A graph or its adjacency matrix. Nodes without labels are numbered from 0.
    m
        A length, several lengths, or "all" for every length from 3 on. Length 1 gives the nodes
        with a loop, and length 2 the pairs of opposite arcs.
    through
        A node's label, or a pair of labels for an edge. Only the cycles through it are given, and
        they start with it. The search then stays within reach of that node.
    chordless
        Give only the cycles whose nodes have no other edge or arc between them.
    limit
        Stop after so many.
    directed, merge
        As for `count_cycles`.
    timeout
        Seconds after which the iterator raises `TooExpensive`. They run from this call, so they
        include the time that you spend between cycles.

    Returns
    -------
    iterator of tuple
        The nodes in their order around the cycle; the first is not repeated at the end.

    Notes
    -----
    This is Johnson's algorithm (1975), with distances in place of its flags so that it can keep to
    a longest length. It passes over shorter cycles one by one, so a long length alone takes as
    long as all the lengths up to it.

    Examples
    --------
    >>> k4 = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    >>> list(simple_cycles(k4, 3, through=(2, 0)))
    [(2, 0, 1), (2, 0, 3)]
    """
    query = count_query(m, chordless=chordless)
    if limit is not None and (not isinstance(limit, numbers.Integral) or limit < 0):
        raise InputError(f"limit must be a whole number of at least 0, not {quoted(limit)}.")
    deadline = Deadline.after(timeout)
    with within(deadline):
        cycles = Lister.of(G, through, query, directed, merge).cycles(deadline)
    return cycles if limit is None else itertools.islice(cycles, min(limit, 2**62))


@overload
def shortest_cycle(G: GraphLike, **options: Unpack[_Witness]) -> Cycle | None: ...
@overload
def shortest_cycle(G: Graphs, **options: Unpack[_Witness]) -> list[Cycle | None]: ...
def shortest_cycle(
    G: GraphLike | Graphs,
    *,
    through: Hashable = None,
    multigraph: bool = False,
    directed: bool | None = None,
    merge: str | None = None,
    timeout: float | None = None,
) -> Any:
    """One of the shortest cycles: the witness of the `girth`.

    Parameters
    ----------
    G
        A graph or its adjacency matrix, or a list of them.
    through
        A node's label, or a pair of labels for an edge, that the cycle must start with.
    multigraph
        Take a loop, parallel edges or opposite arcs for a cycle too.
    directed, merge, timeout
        As for `count_cycles`.

    Returns
    -------
    tuple, None or list
        The node labels in their order around the cycle, or None if there is no cycle. A list of
        graphs gives a list.

    Examples
    --------
    >>> square_with_roof = [[0, 1, 0, 1, 1], [1, 0, 1, 0, 1], [0, 1, 0, 1, 0], [1, 0, 1, 0, 0],
    ...                     [1, 1, 0, 0, 0]]
    >>> sorted(shortest_cycle(square_with_roof)), shortest_cycle(square_with_roof, through=2)
    ([0, 1, 4], (2, 1, 0, 3))
    """
    batch, found, query = as_batch(G), [], count_query("all", multigraph=multigraph)
    with within(Deadline.after(timeout)):
        for graph in batch or [G]:
            lister = Lister.of(graph, through, query, directed, merge)
            m = lister.shortest_length()
            found.append(None if m is None else next(lister.at(m).cycles()))
    return found if batch else found[0]


@dataclass(frozen=True)
class Lister:
    """One checked graph, and the node or arc that its cycles must pass through."""

    union: GraphUnion
    labels: Sequence[Any]
    through: tuple[int, ...]

    @classmethod
    def of(
        cls, G: Any, through: Any, query: Query, directed: bool | None, merge: str | None
    ) -> "Lister":
        if as_batch(G) is not None:
            raise InputError("Cycles are listed for one graph at a time, but this is a batch.")
        graph = G if isinstance(G, Graph) else Graph(G)
        LISTS.require(query)
        union = GraphUnion.of(graph, query, settings_from({"directed": directed, "merge": merge}))
        lister = cls(union, graph.labels, _nodes_named(through, graph.labels))
        if len(set(lister.through)) == 2 and lister.first_arc < 0:
            one, other = map(quoted, through)
            kind = f"arc from {one} to" if union.graph.directed else f"edge between {one} and"
            raise InputError(f"The graph has no {kind} {other}.")
        return lister

    def at(self, m: Any) -> "Lister":
        """A copy whose query has other lengths."""
        return replace(self, union=self.union.at(m))

    @property
    def first_arc(self) -> int:
        """The stored value that `through` names, or -1."""
        if len(self.through) < 2:
            return -1
        (tail, head), (starts, heads, _) = self.through, self.union.graph.rows
        (positions,) = np.nonzero(heads[starts[tail] : starts[tail + 1]] == head)
        return int(starts[tail] + positions[0]) if len(positions) else -1

    def cycles(self, deadline: Deadline | None = None) -> Iterator[Cycle]:
        labels = np.fromiter(self.labels, object, len(self.labels))
        runs = (as_tuples(labels.take(nodes)) for nodes in self.runs())
        return deadline.chained(runs) if deadline else itertools.chain.from_iterable(runs)

    def runs(self) -> Iterator[NDArray[Any]]:
        """Some cycles of one length at a time, with a row of nodes for each."""
        graph, query = self.union.graph, self.union.query
        yield from filter(len, map(self._short_cycles, query.short))
        lengths = range(max(query.all_from, 3), graph.n + 1) if query.all_from else query.lengths
        if search := self._search(lengths):
            from ceef._engines.listing.enumeration import stream

            for sizes, arcs in stream(search):
                nodes, starts = graph.rows.indices.take(arcs), np.cumsum(sizes) - sizes
                for m in np.flatnonzero(np.bincount(sizes)).tolist():
                    if len(firsts := starts[sizes == m]) == len(sizes):
                        yield nodes.reshape(-1, m)
                    else:
                        yield as_strided(nodes, (len(nodes) - m + 1, m), 2 * nodes.strides)[firsts]

    def mutual_pairs(self) -> int:
        """The number of pairs of opposite arcs, through the node or arc if there is one."""
        return len(self._short_cycles(2)) if self.union.graph.directed else 0

    def shortest_length(self) -> int | None:
        """The length of the shortest cycle that passes `through`, or None."""
        SHORTEST.require(self.union.query)
        graph = self.union.graph
        for m in (1, 2) if self.union.query.multigraph else ():
            if len(self._short_cycles(m)):
                return m
        if not self.through:
            from ceef._engines.search.shortest import NO_CYCLE, shortest_cycles

            girth = int(shortest_cycles(graph, self.union.offsets)[0])
            return None if girth == NO_CYCLE else girth
        # Each search stops at its first cycle, which takes polynomial time. Double, then bisect.
        none_up_to, least = 2, math.inf
        while none_up_to < min(least - 1, graph.n):
            bound = int(min(2 * none_up_to, (none_up_to + least) / 2))
            if (length := self._first_length(bound)) is None:
                none_up_to = bound
            else:
                least = length
        return None if least == math.inf else int(least)

    def _first_length(self, longest: int) -> int | None:
        """The length of some cycle of at most `longest` nodes, or None."""
        from ceef._engines.listing.enumeration import stream

        search = self._search(range(3, longest + 1))
        first = next(stream(search), None) if search else None
        return None if first is None else int(first.lengths.min())

    def _search(self, lengths: Sequence[int]) -> "CycleSearch | None":
        graph, chordless = self.union.graph, self.union.query.chordless
        is_loop = len(self.through) == 2 and self.first_arc < 0
        if not lengths or lengths[0] > graph.n or not graph.nonzeros or is_loop:
            return None
        from ceef._engines.listing.enumeration import CycleSearch

        if not self.through:
            return CycleSearch.of_graph(graph, lengths, chordless)
        return CycleSearch.through(graph, lengths, chordless, self.through[0], self.first_arc)

    def _short_cycles(self, m: int) -> NDArray[Any]:
        """The cycles of length 1 or 2, with a row of nodes for each."""
        by_edge = replace(self.union, query=replace(self.union.query, quantity="edge"))
        graph, sums = self.union.graph, by_edge.short_cycles(m)
        if m == 1:
            cycles = np.flatnonzero(sums)[:, None]
        else:
            cycles = np.column_stack([graph.rows.row_numbers(), graph.rows.indices])[sums != 0]
            cycles = cycles if self.through else cycles[cycles[:, 0] < cycles[:, 1]]
        for position, node in enumerate(self.through):
            cycles = cycles[cycles[:, position % m] == node]
        return cycles


def _nodes_named(through: Any, labels: list[Any]) -> tuple[int, ...]:
    """The node, or the edge's ends, that `through` names. A label may itself be a pair."""
    if through is None:
        return ()
    if isinstance(through, np.ndarray | np.generic):
        through = through.tolist()
    if through in labels:
        return (labels.index(through),)
    ends = through if isinstance(through, tuple | list) and len(through) == 2 else [through]
    for end in ends:
        if end not in labels:
            alike = [label for label in labels if str(label) == str(end)]
            hint = f"Did you mean {quoted(alike[0])}?" if alike else None
            hint = hint or f"The first node's label is {quoted(labels[0])}."
            raise InputError(f"The graph has no node {quoted(end)}. {hint}")
    return tuple(map(labels.index, ends))


def as_tuples(rows: NDArray[Any]) -> Iterator[Cycle]:
    """Each row as a tuple, with no Python code run and no list made for it."""
    return zip(*[iter(rows.ravel().tolist())] * rows.shape[1], strict=True)
