"""Lists of cycles that know their edges: by edge, by weight and in time order."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.progress import check_deadline
from ceef._base.query import Query
from ceef._graph.adjacency import Adjacency
from ceef._graph.given_edges import Bundles, bundles_of, partners_of
from ceef._graph.source import Edges, quoted
from ceef._graph.values import summable

_BATCH_CELLS = 2**16
_ENDLESS = 2.0**45
"""More choices of parallel edges for one cycle than could be listed in a year."""


class Rows(NamedTuple):
    """Cycles of one length, a row for each. Given edge k of a row leads on from its node k."""

    nodes: NDArray[Any]
    edges: Any = None
    """None unless the query needs the given edges."""

    def taken(self, which: Any) -> "Rows":
        return Rows(self.nodes[which], None if self.edges is None else self.edges[which])


def by_length(lengths: NDArray[Any], values: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Cycles that lie end to end, as a matrix for each length."""
    starts = np.cumsum(lengths) - lengths
    for m in np.flatnonzero(np.bincount(lengths)).tolist():
        if len(firsts := starts[lengths == m]) == len(lengths):
            yield values.reshape(-1, m)
        else:
            yield as_strided(values, (len(values) - m + 1, m), 2 * values.strides)[firsts]


def _numbered(sizes: NDArray[Any], m: int) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """In batches, each (k, j) with j < sizes[k]."""
    ends, step = np.cumsum(sizes), max(_BATCH_CELLS // m, 1)
    for start in range(0, int(ends[-1]) if len(ends) else 0, step):
        check_deadline()
        stop = min(start + step, ends[-1])
        first, last = ends.searchsorted([start, stop - 1], "right")
        counts = np.diff(np.minimum(ends[first : last + 1], stop), prepend=start)
        owners = np.arange(first, last + 1).repeat(counts)
        yield owners, np.arange(start, stop) - ends.take(owners) + sizes.take(owners)


@dataclass(frozen=True)
class EdgeLister:
    """A query on a graph's given edges, and the node or arc that its cycles must pass through."""

    graph: Adjacency
    query: Query
    through: tuple[int, ...]

    @property
    def edges(self) -> Edges:
        assert self.graph.given is not None
        return self.graph.given

    def choices(self, stored: NDArray[Any]) -> Iterator[Rows]:
        """Cycles of stored values, each with every choice among its parallel edges.

        Their rows start with the arc into the first node.
        """
        nodes, stored = self.graph.rows.indices.take(stored), np.roll(stored, -1, axis=1)
        starts, edges = self._bundles
        if len(edges) == self.graph.nonzeros:
            yield Rows(nodes, edges.take(stored))
            return
        sizes = self._bundle_sizes.take(stored)
        with np.errstate(over="ignore"):
            totals = np.minimum(sizes.prod(axis=1, dtype=float), _ENDLESS).astype(np.int64)
        if len(single := np.flatnonzero(totals == 1)):
            yield Rows(
                nodes.take(single, axis=0), edges.take(starts.take(stored.take(single, axis=0)))
            )
        for cycles, numbers in _numbered(np.where(totals > 1, totals, 0), stored.shape[1]):
            chosen, bases = starts.take(stored.take(cycles, axis=0)), sizes.take(cycles, axis=0)
            for column in reversed(range(stored.shape[1])):
                numbers, digits = np.divmod(numbers, bases[:, column])
                chosen[:, column] += digits
            yield Rows(nodes.take(cycles, axis=0), edges.take(chosen))

    @cached_property
    def _bundle_sizes(self) -> NDArray[Any]:
        return np.diff(self._bundles.starts)

    @cached_property
    def _bundles(self) -> Bundles:
        return bundles_of(self.graph)

    def searched(self, lengths: Sequence[int]) -> Iterator[Rows]:
        """The cycles of these lengths from 3 on that are light enough, or in time order."""
        from ceef._engines.edgewise.search import EdgeSearch

        search = EdgeSearch.of(self.graph, lengths, self.query.max_weight, self.through)
        for batch in search.stream():
            for arcs in by_length(*batch):
                yield self._wanted(Rows(search.arcs.tails.take(arcs), search.arcs.edges.take(arcs)))

    def short_cycles(self, m: int) -> Iterator[Rows]:
        """The cycles of length 1 or 2."""
        sources, targets = self.edges.sources, self.edges.targets
        if m == 1:
            loops = np.flatnonzero(sources == targets)[:, None]
            yield self._wanted(Rows(sources[loops], loops))
            return
        firsts, seconds, begins, ends = partners_of(self.graph)
        sizes = ends - begins
        for node in self.through:
            sizes = np.where((sources[firsts] == node) | (targets[firsts] == node), sizes, 0)
        for owners, offsets in _numbered(sizes, 2):
            first = firsts[owners]
            nodes = np.column_stack([sources[first], targets[first]])
            edges = np.column_stack([first, seconds[begins[owners] + offsets]])
            if self.through and not self.query.temporal:
                turned = nodes[:, 0] != self.through[0]
                nodes[turned], edges[turned] = nodes[turned, ::-1], edges[turned, ::-1]
            yield self._wanted(Rows(nodes, edges))

    def _wanted(self, rows: Rows) -> Rows:
        """The rows that pass `through`, and whose weight is at most the bound but for rounding."""
        if self.through:
            passes, other = rows.nodes == self.through[0], self.through[1:]
            if other:
                is_next = np.roll(rows.nodes, -1, axis=1) == other[0]
                if not self.graph.directed:
                    is_next |= np.roll(rows.nodes, 1, axis=1) == other[0]
                passes &= is_next
            rows = rows.taken(passes.any(axis=1))
        if (bound := self.query.max_weight) is None:
            return rows
        weights = self._weights.take(rows.edges)
        sums = weights.sum(axis=1)
        if weights.dtype.kind == "f":
            sums -= weights.shape[1] * sys.float_info.epsilon * abs(weights).sum(axis=1)
            return rows.taken(sums <= float(max(min(bound, 1e305), -1e305)))
        return rows.taken(sums <= Fraction(max(min(bound, 1e305), -1e305)) // 1)

    @cached_property
    def _weights(self) -> NDArray[Any]:
        """The weights, in a type in which whole ones add up exactly."""
        assert self.edges.weights is not None
        return summable(self.edges.weights, self.graph.n)

    def lightest(self) -> Rows | None:
        """One cycle whose weights have the least sum, or None."""
        from ceef._engines.edgewise.lightest import lightest_cycle

        if (least := self._weights.min(initial=0)) < 0:
            raise InputError(
                f"The lightest cycle needs weights of at least 0, but one is {quoted(least)}. To "
                "list the cycles below a bound, use simple_cycles with max_weight= (--max-weight)."
            )
        found = [self.short_cycles(m) for m in ((1, 2) if self.query.multigraph else ())]
        if self.graph.nonzeros and len(set(self.through)) == len(self.through):
            nodes, edges = lightest_cycle(self.graph, self.through)
            found.append(iter([Rows(nodes[None], edges[None])]))
        best, least = None, None
        for rows in (rows for runs in found for rows in runs if rows.nodes.size):
            sums = self._weights.take(rows.edges).sum(axis=1)
            if least is None or sums.min() < least:
                best, least = rows.taken([sums.argmin()]), sums.min()
        return best
