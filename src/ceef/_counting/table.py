"""The result table, from which Python values, text, CSV, JSON and plots are all made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.query import Query
from ceef._graph.adjacency import Adjacency, SparseRows

Columns = dict[str, dict[int, Sequence[Any]]]
"""Values by column, then by length, then by graph of the batch."""

ERRORS = {
    "counts": "errors",
    "weights": "errors",
    "balanced": "balanced_errors",
    "unbalanced": "unbalanced_errors",
}
"""The column of standard errors that goes with each column of values in an estimate."""


@dataclass(frozen=True)
class SignedCycles:
    """How many cycles have an even (`balanced`) and an odd number of negative edges."""

    balanced: int
    unbalanced: int


@dataclass(frozen=True)
class CycleEstimate:
    """An estimate of a number of cycles. The truth is within two errors about 95% of the time.

    Attributes
    ----------
    count : float or int
        The unbiased estimate. It is an `int` if it is an exact count, or too large for a float.
    error : float or int
        Its standard error: 0 if it is exact, and `math.inf` if the sample met no cycle.
    balanced, unbalanced : CycleEstimate or None
        With `signed=True`, the two parts of the count.
    """

    count: float
    error: float
    balanced: "CycleEstimate | None" = None
    unbalanced: "CycleEstimate | None" = None

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"CycleEstimate({', '.join(shown)})"


class Span(NamedTuple):
    """One graph of a batch: the nodes from `start` to `end` of a disjoint union."""

    union: Adjacency
    start: int
    end: int

    @property
    def stored(self) -> slice:
        """The graph's part of the union's stored values."""
        indptr = self.union.rows.indptr
        return slice(indptr[self.start], indptr[self.end])

    def rows(self, values: NDArray[Any]) -> SparseRows:
        """The graph's edges with these values, and with its nodes numbered from 0."""
        indptr, indices, _ = self.union.rows
        indptr = indptr[self.start : self.end + 1]
        return SparseRows(indptr - indptr[0], indices[self.stored] - self.start, values)


class GraphRows(NamedTuple):
    """One graph's part of a table, as Python numbers by column and then by length."""

    totals: dict[str, dict[int, Any]]
    edges: list[list[int]]
    """The two ends of each row of `local`, if it goes by edge and not by node."""
    local: dict[str, dict[int, list[Any]]]


@dataclass(frozen=True)
class CycleTable:
    """The answer to a query, for one graph or a batch.

    The columns have the names of the JSON fields: "counts" or "weights" first, then "balanced" and
    "unbalanced" for signs, and for an estimate their `ERRORS`.
    """

    query: Query
    size: int
    """The number of graphs."""
    is_batch: bool
    totals: Columns = field(default_factory=dict)
    local: Columns = field(default_factory=dict)
    """Arrays by node, by stored value or by entry. A loop has no stored value, so length 1 always
    goes by node."""
    spans: Sequence[Span] = ()
    """Each graph's edges, where `local` goes by stored value."""

    def lengths(self, graph: int) -> Sequence[int]:
        """The lengths to report: those asked for, or all up to the graph's longest cycle."""
        if self.query.all_from is None:
            return self.query.listed
        first = next(iter((self.totals or self.local).values()))
        errors, is_nonzero = self.totals.get("errors"), bool if self.totals else np.count_nonzero
        for m in reversed(first):
            if is_nonzero(first[m][graph]) or (errors and errors[m][graph]):
                return range(self.query.all_from, m + 1)
        return ()

    def to_python(self) -> Any:
        """What the public functions return: a value, or a dict by length; for a batch, a list."""
        cells, as_given = self._cells(), self.query.as_given
        if isinstance(as_given, int):
            results = list(cells[as_given])
        elif as_given:
            rows = zip(*(cells[m] for m in as_given), strict=True)
            results = [*map(dict, map(zip, repeat(as_given), rows))]  # No Python for each graph.
        else:
            results = [{m: cells[m][k] for m in self.lengths(k)} for k in range(self.size)]
        return results if self.is_batch else results[0]

    def _cells(self) -> dict[int, Sequence[Any]]:
        """The Python object for each length and graph."""
        columns = self.local or self.totals
        first = next(iter(columns.values()))
        if self.spans:
            return {m: _Matrices(first[m], self.spans, m) for m in first}
        if "errors" in columns:
            return {m: list(self._estimates(m)) for m in first}
        if "balanced" in columns:
            balanced, unbalanced = columns["balanced"], columns["unbalanced"]
            return {m: list(map(SignedCycles, balanced[m], unbalanced[m])) for m in first}
        return first

    def _estimates(self, m: int) -> Iterator[CycleEstimate]:
        totals = self.totals
        pairs = [(totals[name][m], totals[ERRORS[name]][m]) for name in ERRORS if name in totals]
        return map(CycleEstimate, *pairs[0], *(map(CycleEstimate, *pair) for pair in pairs[1:]))

    def rows(self, graph: int) -> GraphRows:
        """The graph's totals, and a row for each node or edge. An edge comes once; loops last."""
        lengths = self.lengths(graph)
        edges: list[list[int]] = []
        local = {
            name: {m: column[m][graph] for m in lengths} for name, column in self.local.items()
        }
        if self.spans:
            edges, local = self._edge_rows(graph, local)
        else:
            local = {
                name: {m: values.tolist() for m, values in column.items()}
                for name, column in local.items()
            }
        totals = {
            name: {m: column[m][graph] for m in lengths} for name, column in self.totals.items()
        }
        return GraphRows(totals or self._summed(local), edges, local)

    def _edge_rows(
        self, graph: int, local: dict[str, dict[int, Any]]
    ) -> tuple[list[list[int]], dict[str, dict[int, Any]]]:
        """The ends of each edge and loop, and the columns with a value for each."""
        span = self.spans[graph]
        edges = span.rows(np.zeros(0))
        ends = np.column_stack([edges.row_numbers(), edges.indices])
        once = span.union.directed | (ends[:, 0] < ends[:, 1])
        ends = ends[once].tolist()
        loops = np.flatnonzero(next(iter(local.values())).get(1, [])).tolist()

        def listed(m: int, values: NDArray[Any]) -> Any:
            if m == 1:
                return [0] * len(ends) + values[loops].tolist()
            return values[once].tolist() + [0] * len(loops)

        return ends + [[node, node] for node in loops], {
            name: {m: listed(m, values) for m, values in column.items()}
            for name, column in local.items()
        }

    def _summed(self, local: dict[str, dict[int, list[int]]]) -> dict[str, dict[int, int]]:
        """The totals of the rows. An m-cycle is in m rows, but two parallel edges are in one."""
        is_bundled = bool(self.spans) and not self.spans[0].union.directed
        return {
            name: {
                m: sum(values) // (1 if is_bundled and m == 2 else m)
                for m, values in column.items()
            }
            for name, column in local.items()
        }


@dataclass(frozen=True)
class _Matrices(Sequence[Any]):
    """Each graph's values by edge as a matrix, which is made only if its length is reported."""

    values: Sequence[NDArray[Any]]
    spans: Sequence[Span]
    length: int

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, graph: Any) -> Any:
        span, values = self.spans[graph], self.values[graph]
        if self.length == 1:
            (looped,) = np.nonzero(values)
            indptr = np.searchsorted(looped, np.arange(len(values) + 1))
            rows = SparseRows(indptr, looped.astype(np.int32), values[looped])
        else:
            rows = span.rows(values)
        if span.union.is_dense or values.dtype == object:
            return replace(span.union, entries=rows).to_dense()
        from scipy.sparse import csr_array

        # SciPy would widen the indices to the type of indptr.
        indptr = rows.indptr.astype(np.int32) if len(rows.indices) < 2**31 else rows.indptr
        return csr_array((rows.values, rows.indices, indptr), shape=2 * (len(indptr) - 1,))
