"""From a query and the caller's graphs to the table of exact results.

Lengths 1 and 2 are read off the graph here, and the rest go to the engines. A multigraph goes as
a graph whose weights are the numbers of parallel edges, since a cycle picks one from each bundle.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import RESCALE, InputError, warn
from ceef._base.query import Query, Weights
from ceef._base.tensors import is_float_tensor
from ceef._choice.float_range import overflow
from ceef._counting.computing import as_given, compute
from ceef._counting.options import Settings
from ceef._counting.table import Columns, CycleTable, Span
from ceef._engines.table import SHORT_CYCLES
from ceef._graph.adapters import apply_overrides, source_of
from ceef._graph.adjacency import Adjacency, opposite_values, values_at
from ceef._graph.caveats import expect_weights
from ceef._graph.graph import Graph
from ceef._graph.multigraphs import loop_sums, multiplicities
from ceef._graph.preparing import as_batch, joined, prepare, prepare_batch, without_isolated_nodes
from ceef._graph.source import Source, check_nodes_fit
from ceef._jobs.arithmetic import exact_sum, narrowest

_FEW_NODES = 7
"""Up to here a job needs no compiled code, so none is loaded to bound its lengths."""


def exact_table(data: Any, query: Query, settings: Settings) -> CycleTable:
    """The exact answer. A batch is counted at once, as the disjoint union of its graphs."""
    check_weights_given(data, query)
    if query.quantity == "total":
        data = without_isolated_nodes(data)
    return GraphUnion.of(data, query, settings).table()


def matrix_table(data: Any, query: Query, settings: Settings) -> CycleTable:
    """Weighted results for lengths from 3 on, with each matrix of a batch kept apart.

    So each keeps its kind of numbers, and a float tensor stays one.
    """
    if not query.statistic:
        check_weights_given(data, query)
    batch = None if is_float_tensor(data) else as_batch(data)
    matrices, spans = batch or [data], []
    if all(map(is_float_tensor, matrices)):
        from ceef._counting.tensors import tensor_values

        found = [tensor_values(tensor, query, settings) for tensor in matrices]
    else:
        graphs = [prepare(matrix, **settings.reading) for matrix in matrices]
        found = [
            {m: as_given(value, m, graph) for m, value in values.items()}
            for graph, values in zip(graphs, compute(graphs, query, settings), strict=True)
        ]
        if query.quantity == "edge":
            spans = [Span(graph, 0, graph.n) for graph in graphs]
    columns: Columns = {"weights": {m: [values[m] for values in found] for m in query.lengths}}
    if query.quantity == "total":
        return CycleTable(query, len(found), bool(batch), totals=columns)
    return CycleTable(query, len(found), bool(batch), local=columns, spans=spans)


def check_weights_given(data: Any, query: Query) -> None:
    """Warn if weights are asked for by name, and none were read."""
    first = data[0] if isinstance(data, list) and data else data
    if query.weights == "keep" and isinstance(first, Graph):
        expect_weights(source_of(first))


def prepared_union(
    data: Any, batch: Sequence[Any] | None, weights: Weights, settings: Settings
) -> tuple[Adjacency, NDArray[np.int64]]:
    """One checked graph, or else the disjoint union of the batch, and its graphs' offsets."""
    if batch is not None:
        return prepare_batch(batch, weights=weights, **settings.reading)
    graph = prepare(data, weights=weights, **settings.reading)
    return graph, np.array([0, graph.n], np.int64)


def sums_by_graph(by_node: NDArray[Any], offsets: Any, repeats: int) -> list[Any]:
    """Each graph's total, from a union's values by node, which hold it `repeats` times."""
    if by_node.dtype.kind == "f":
        totals = np.add.reduceat(by_node, offsets[:-1]) / repeats
    else:
        totals = np.add.reduceat(narrowest(by_node, len(by_node)), offsets[:-1]) // repeats
    return cast(list[Any], totals.tolist())


@dataclass(frozen=True)
class GraphUnion:
    """A query on a checked graph, or on a batch as the disjoint union of its graphs."""

    data: Any
    query: Query
    settings: Settings
    matrices: list[Adjacency]
    """The graph's matrix. Where some signs are negative, a matrix of the signs comes first."""
    offsets: NDArray[np.int64]
    """Graph k has the nodes from offsets[k] to offsets[k + 1]."""
    is_batch: bool

    @classmethod
    def of(cls, data: Any, query: Query, settings: Settings) -> "GraphUnion":
        """Check the caller's graph or batch, and read it as the query says."""
        batch, weights = as_batch(data), query.weights
        if query.needs_given_edges:
            from ceef._graph.given_edges import with_given_edges

            sources = _sources(batch or [data], settings)
            matrices, offsets = [with_given_edges(sources, query)], _offsets(sources)
        elif query.multigraph:
            matrices, offsets = _multigraphs(batch or [data], weights, settings)
        else:
            graph, offsets = prepared_union(data, batch, weights, settings)
            has_signs = weights == "sign" and graph.numbers != "binary"
            matrices = [graph, graph.unweighted()] if has_signs else [graph]
        return cls(data, query, settings, matrices, offsets, bool(batch))

    @property
    def graph(self) -> Adjacency:
        """The matrix that has every edge. Results by edge follow its stored values."""
        return self.matrices[-1]

    def at(self, m: Any) -> "GraphUnion":
        """A copy whose query has other lengths."""
        return replace(self, query=self.query.at(m))

    def lengths(self) -> tuple[int, ...]:
        """The query's lengths from 3 on. For "all" they end with the largest block."""
        graph = self.graph
        if self.query.all_from is None:
            return self.query.lengths
        shortest = max(self.query.all_from, 3)
        if graph.n <= _FEW_NODES or graph.nonzeros > graph.n**2 / 2:
            return tuple(range(shortest, graph.n + 1))
        from ceef._graph.blocks import blocks

        return tuple(range(shortest, int(blocks(graph).sizes.max(initial=0)) + 1))

    def engine_query(self) -> Query:
        """The query as the engines answer it. A batch's totals come from its counts by node."""
        query, lengths = self.query, self.lengths()
        by_node = query.quantity == "total" and self.is_batch
        # A triangle's only possible chord is an arc against it.
        chordless = query.chordless and (lengths != (3,) or self.graph.directed)
        quantity = "node" if by_node else query.quantity
        if (lengths, quantity, chordless) == (query.lengths, query.quantity, query.chordless):
            return query
        return replace(query, lengths=lengths, quantity=quantity, chordless=chordless)

    def table(self) -> CycleTable:
        """Run the query."""
        query, layers = self.query, self._sums()
        if query.weights == "sign":
            sums = {"counts": layers[-1], **_split_by_sign(layers[0], layers[-1])}
        elif query.weights == "keep":
            sums = {"weights": {m: as_given(v, m, self.graph) for m, v in layers[0].items()}}
        else:
            sums = {"counts": layers[0]}
        size = len(self.offsets) - 1
        if query.quantity == "total":
            totals: Columns = {
                name: {m: self._totals_by_graph(value, m) for m, value in column.items()}
                for name, column in sums.items()
            }
            return CycleTable(query, size, self.is_batch, totals)
        bounds, spans = self.offsets.tolist(), []
        by_node = by_stored = list(map(slice, bounds, bounds[1:]))
        if query.quantity == "edge":
            spans = [Span(self.graph, *ends) for ends in pairwise(bounds)]
            by_stored = [span.stored for span in spans]
        local: Columns = {
            name: {
                m: list(map(values.__getitem__, by_node if m == 1 else by_stored))
                for m, values in column.items()
            }
            for name, column in sums.items()
        }
        return CycleTable(query, size, self.is_batch, local=local, spans=spans)

    def _sums(self) -> list[dict[int, Any]]:
        """The total, or the sums by node or by stored value, for each matrix and length."""
        query, settings = self.engine_query(), self.settings
        found: list[dict[int, Any]] = [{} for _ in self.matrices]
        if query.lengths and self.query.quantity == "total":
            found = compute(self.matrices, query, settings)
        elif query.lengths:
            for index, matrix in reversed(list(enumerate(self.matrices))):
                (found[index],) = compute([matrix], query, settings)
                if query.quantity == "edge":
                    found[index] = {m: _at(self.graph, matrix, v) for m, v in found[index].items()}
                settings = settings.without_checkpoint()
        # Parallel edges of opposite signs cancel, which can rule out the longest cycles.
        signs = found[0] | {m: 0 * value for m, value in found[-1].items() if m not in found[0]}
        layers = {0: signs, -1: found[-1]} if query.weights == "sign" else {0: signs}
        return [
            {m: self.short_cycles(m, layer) for m in query.short} | values
            for layer, values in layers.items()
        ]

    def _totals_by_graph(self, value: Any, m: int) -> list[Any]:
        """One graph's total, or a batch's from its sums by node."""
        return sums_by_graph(value, self.offsets, m) if np.ndim(value) else [value]

    def short_cycles(self, m: int, layer: int = -1) -> NDArray[Any]:
        """The sums over the cycles of length 1 or 2, by node unless edges are asked for.

        The last layer counts them, and the first gives their signs or weights.
        """
        SHORT_CYCLES.require(self.query)
        if self.query.temporal:
            from ceef._graph.given_edges import short_cycles_by_node

            return short_cycles_by_node(self.graph, m)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            sums = self._loops(layer) if m == 1 else self._pairs(layer)
        if sums.dtype.kind == "f" and not np.isfinite(sums).all():
            raise overflow(m)
        return sums

    def _pairs(self, layer: int) -> NDArray[Any]:
        """The sums over the cycles of length 2: opposite arcs, or two parallel edges."""
        graph = self.graph
        values = _at(graph, self.matrices[layer], self.matrices[layer].rows.values)
        if graph.numbers != "real":  # Products and their sums must not wrap.
            largest = abs(graph.rows.values).max(initial=0)
            values = values.astype(np.int64 if largest < 2**16 else object)
        if graph.directed:
            opposite = opposite_values(graph.rows._replace(values=values))
            pairs = values * opposite
            if graph.numbers == "real" and (abs(pairs[opposite != 0]) < sys.float_info.min).any():
                warn(f"The result of order 2 may have underflowed float64. {RESCALE}.")
        elif self.query.multigraph:
            pairs = (values * values - graph.rows.values) // 2
        else:
            pairs = np.zeros_like(values)
        if self.query.quantity != "edge":
            by_node = np.zeros(graph.n, pairs.dtype)
            np.add.at(by_node, graph.rows.row_numbers(), pairs)
            pairs = by_node
        return narrowest(pairs)

    def _loops(self, layer: int) -> NDArray[Any]:
        sources = _sources(as_batch(self.data) or [self.data], self.settings)
        weights, multigraph = self.query.weights, self.query.multigraph
        return np.concatenate([loop_sums(source, weights, multigraph)[layer] for source in sources])


def _split_by_sign(signs: dict[int, Any], counts: dict[int, Any]) -> dict[str, dict[int, Any]]:
    """The balanced and unbalanced counts, whose difference is the sum of the cycles' signs."""
    balanced = {
        m: exact_sum(count, signs[m]) // 2 if np.ndim(count) else (count + signs[m]) // 2
        for m, count in counts.items()
    }
    return {"balanced": balanced, "unbalanced": {m: counts[m] - balanced[m] for m in counts}}


def _sources(graphs: Sequence[Any], settings: Settings) -> list[Source]:
    reading = settings.reading
    sources = [apply_overrides(graph, reading["directed"], reading["merge"]) for graph in graphs]
    check_nodes_fit(sum(source.n for source in sources), reading["memory_limit"])
    return sources


def _offsets(sources: Sequence[Source]) -> NDArray[np.int64]:
    return np.cumsum([0, *(source.n for source in sources)], dtype=np.int64)


def _multigraphs(
    graphs: Sequence[Any], weights: Weights, settings: Settings
) -> tuple[list[Adjacency], NDArray[np.int64]]:
    """The `matrices` and `offsets` of a union whose weights are numbers of parallel edges."""
    if settings.reading["merge"]:
        raise InputError(
            "A multigraph keeps its parallel edges apart, so leave out merge= (--merge)."
        )
    sources = _sources(graphs, settings)
    each = [multiplicities(source, weights) for source in sources]
    picks = (0, -1) if max(map(len, each)) > 1 else (0,)
    return [joined([layers[which] for layers in each]) for which in picks], _offsets(sources)


def _at(graph: Adjacency, matrix: Adjacency, values: NDArray[Any]) -> NDArray[Any]:
    """Values by the stored values of `matrix`, as values by those of `graph`, which has more."""
    if matrix.nonzeros == graph.nonzeros:
        return values
    return values_at(
        matrix.rows._replace(values=values), graph.rows.row_numbers(), graph.rows.indices
    )
