"""The cycles themselves, as tuples of the caller's labels, and the girth."""

import itertools
import math
import numbers
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.keywords import with_keyword_advice
from ceef._base.progress import Deadline, within
from ceef._base.query import Query, count_query
from ceef._base.types import GraphLike, Graphs, Length, Lengths, Period
from ceef._counting.edge_listing import EdgeLister, Rows, by_length
from ceef._counting.options import settings_from
from ceef._counting.sums import GraphUnion
from ceef._engines.table import LISTS, SHORTEST
from ceef._graph.graph import Graph
from ceef._graph.preparing import as_batch, without_isolated_nodes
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
    weighted: bool
    merge: str | None


@overload
def girth(G: GraphLike, **options: Unpack[_Shortest]) -> float: ...
@overload
def girth(G: Graphs, **options: Unpack[_Shortest]) -> list[float]: ...
@with_keyword_advice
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


def girths(
    data: Any, query: Query, directed: bool | None, merge: str | None = None
) -> tuple[list[float], bool]:
    """The girth of each graph, with the query's idea of an edge, and whether they are a batch."""
    from ceef._engines.search.shortest import NO_CYCLE, shortest_cycles

    # A negative entry of a multigraph's matrix is a number of edges only if signs are asked for.
    signed = query.multigraph and query.weights == "sign"
    query = count_query([1, 2], multigraph=query.multigraph, signed=signed)
    settings = settings_from({"directed": directed, "merge": merge})
    union = GraphUnion.of(without_isolated_nodes(data), query, settings)
    lengths = shortest_cycles(union.graph, union.offsets)
    if query.multigraph:
        counts = union.table().totals["counts"]
        for m in (2, 1):
            lengths[np.array(counts[m]) > 0] = m
    return [math.inf if m == NO_CYCLE else m for m in lengths.tolist()], union.is_batch


@with_keyword_advice
def simple_cycles(
    G: GraphLike,
    m: Length | Lengths = "all",
    *,
    through: Hashable = None,
    chordless: bool = False,
    edges: bool = False,
    max_weight: float | None = None,
    temporal: bool = False,
    window: Period | None = None,
    limit: int | None = None,
    directed: bool | None = None,
    merge: str | None = None,
    timeout: float | None = None,
) -> Iterator[Cycle]:
    """Each simple cycle of the given lengths, once, as a tuple of node labels or of edges.

    Two cycles are the same if they have the same edges. By default, weights are ignored and
    repeated edges count once. The cycles are found as they are asked for, in memory that does not
    grow with their number. Their order is the same on every run, but short ones need not come
    first.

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
    edges
        Give each cycle as its edges' numbers, from 0 in the input's own order. Parallel edges are
        then distinct, and any two of them are a cycle of length 2.
    max_weight
        Give only the cycles whose weights add up to at most this, but for rounding. A weight may be
        negative or 0. Without `edges`, `temporal` or `merge`, the lightest parallel edge is taken.
    temporal, window
        As for `count_cycles`. A cycle starts with its earliest edge, whatever it passes `through`.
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
        The nodes or edges in their order around the cycle; the first is not repeated at the end.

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
    >>> import io, ceef
    >>> text = "from,to,day\\na,b,1\\nb,c,2\\nc,a,0\\nc,a,9\\n"
    >>> payments = ceef.read(io.StringIO(text), time_from="day")
    >>> list(simple_cycles(payments, directed=True, edges=True, temporal=True, window=7))
    [(2, 0, 1)]
    """
    query = count_query(
        m, chordless=chordless, edges=edges, max_weight=max_weight, temporal=temporal, window=window
    )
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
@with_keyword_advice
def shortest_cycle(
    G: GraphLike | Graphs,
    *,
    through: Hashable = None,
    weighted: bool = False,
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
    weighted
        Give the cycle with the least sum of weights, in float64. None may be negative, and 0 is a
        weight like any other. Without `merge`, the lightest of parallel edges is taken.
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
    query = count_query("all", multigraph=multigraph, max_weight=math.inf if weighted else None)
    batch, found = as_batch(G), []
    with within(Deadline.after(timeout)):
        for graph in batch or [G]:
            lister = Lister.of(graph, through, query, directed, merge).shortest()
            found.append(next(lister.cycles()) if lister else None)
    return found if batch else found[0]


@dataclass(frozen=True)
class Lister:
    """One checked graph, and the node or arc that its cycles must pass through."""

    union: GraphUnion
    labels: Sequence[Any]
    through: tuple[int, ...]
    is_code: bool = False
    only: Rows | None = None
    """The one cycle to give, where that has been found already."""

    @classmethod
    def of(
        cls, G: Any, through: Any, query: Query, directed: bool | None, merge: str | None
    ) -> "Lister":
        if as_batch(G) is not None:
            raise InputError("Cycles are listed for one graph at a time, but this is a batch.")
        graph = G if isinstance(G, Graph) else Graph(G)
        LISTS.require(query)
        union = GraphUnion.of(graph, query, settings_from({"directed": directed, "merge": merge}))
        nodes = _nodes_named(through, graph.labels)
        lister = cls(union, graph.labels, nodes, is_code=graph.variable_nodes is not None)
        if len(set(lister.through)) == 2 and lister.first_arc < 0:
            one, other = map(quoted, through)
            kind = f"arc from {one} to" if union.graph.directed else f"edge between {one} and"
            raise InputError(f"The graph has no {kind} {other}.")
        return lister

    def at(self, m: Any) -> "Lister":
        """A copy whose query has other lengths."""
        return replace(self, union=self.union.at(m))

    def by_default(self) -> "Lister | None":
        """The lister for a user who names no length: for a code, that of its girth."""
        has_girth = self.is_code and self.union.query.features <= SHORTEST.supports
        return self._at_girth() if has_girth else self

    def shortest(self) -> "Lister | None":
        """A copy that gives one shortest cycle, by weight if the query has a `max_weight`."""
        if self.union.query.max_weight is not None:
            rows = self._by_edge.lightest()
        else:
            lister = self._at_girth()
            rows = next(lister.runs()).taken([0]) if lister else None
        return None if rows is None else replace(self.at(rows.nodes.shape[1]), only=rows)

    def _at_girth(self) -> "Lister | None":
        return self.at(m) if (m := self._shortest_length()) else None

    @property
    def first_arc(self) -> int:
        """The stored value that `through` names, or -1."""
        if len(self.through) < 2:
            return -1
        (tail, head), (starts, heads, _) = self.through, self.union.graph.rows
        (positions,) = np.nonzero(heads[starts[tail] : starts[tail + 1]] == head)
        return int(starts[tail] + positions[0]) if len(positions) else -1

    @cached_property
    def _by_edge(self) -> EdgeLister:
        return EdgeLister(self.union.graph, self.union.query, self.through)

    def cycles(self, deadline: Deadline | None = None) -> Iterator[Cycle]:
        """The cycles as tuples of labels, or of the numbers of edges."""
        runs = self.runs()
        if self.union.query.edges:
            tuples = (as_tuples(self.edge_numbers(rows)) for rows in runs)
        else:
            labels = np.fromiter(self.labels, object, len(self.labels))
            tuples = (as_tuples(labels.take(rows.nodes)) for rows in runs)
        return deadline.chained(tuples) if deadline else itertools.chain.from_iterable(tuples)

    def edge_numbers(self, rows: Rows) -> NDArray[Any]:
        """The input's own number for each edge of some cycles."""
        return np.asarray(self._numbers.take(rows.edges))

    @cached_property
    def _numbers(self) -> NDArray[Any]:
        """The edges' numbers as Python ints, which all the tuples then have in common."""
        return self._by_edge.edges.columns["row"].astype(object)

    def runs(self) -> Iterator[Rows]:
        """Some cycles of one length at a time."""
        runs = self._runs() if self.only is None else [self.only]
        return (rows for rows in runs if len(rows.nodes))

    def _runs(self) -> Iterator[Rows]:
        graph, query = self.union.graph, self.union.query
        for m in query.short:
            if query.needs_given_edges:
                yield from self._by_edge.short_cycles(m)
            else:
                yield Rows(self._short_cycles(m))
        lengths = range(max(query.all_from, 3), graph.n + 1) if query.all_from else query.lengths
        if query.temporal or query.max_weight is not None:
            yield from self._by_edge.searched(lengths) if self._has_room(lengths) else ()
        elif search := self._search(lengths):
            for sizes, arcs in search.stream():
                if query.edges:
                    for stored in by_length(sizes, arcs):
                        yield from self._by_edge.choices(stored)
                else:
                    yield from map(Rows, by_length(sizes, graph.rows.indices.take(arcs)))

    def mutual_pairs(self) -> int:
        """The number of cycles of two opposite arcs, through the node or arc if there is one."""
        if not self.union.graph.directed:
            return 0
        return sum(len(rows.nodes) for rows in self.at(2).runs())

    def _shortest_length(self) -> int | None:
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
        search = self._search(range(3, longest + 1))
        first = next(search.stream(), None) if search else None
        return None if first is None else int(first.lengths.min())

    def _has_room(self, lengths: Sequence[int]) -> bool:
        """Whether there could be a cycle of any of these lengths, which ascend from 3 on."""
        graph, is_loop = self.union.graph, len(self.through) == 2 and self.first_arc < 0
        return bool(lengths and lengths[0] <= graph.n and graph.nonzeros and not is_loop)

    def _search(self, lengths: Sequence[int]) -> "CycleSearch | None":
        graph, chordless = self.union.graph, self.union.query.chordless
        if not self._has_room(lengths):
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
