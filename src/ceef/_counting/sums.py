"""Sums over the cycles of a graph or batch, under any definition of a cycle.

Lengths 1 and 2 are read off the graph here, and the rest go to the engines. A multigraph goes as
a graph whose weights are the numbers of parallel edges, since a cycle picks one from each bundle.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._counting.computing import compute
from ceef._counting.lengths import Lengths
from ceef._counting.options import Settings
from ceef._counting.refusal import Counting
from ceef._graph.adjacency import Adjacency
from ceef._graph.graph import apply_overrides
from ceef._graph.multigraphs import loop_sums, multiplicities
from ceef._graph.preparing import as_batch, joined, prepare, prepare_batch
from ceef._graph.source import Source, Weights, check_nodes_fit
from ceef._graph.validation import opposite_values, values_at
from ceef._graph.values import summable
from ceef._jobs.arithmetic import values_of
from ceef._jobs.job import Quantity, Request


@dataclass(frozen=True)
class Definition:
    """Which cycles count, and as what: 1 ("ignore"), the product of their signs, or of weights."""

    weights: Weights = "ignore"
    multigraph: bool = False
    chordless: bool = False

    def __post_init__(self) -> None:
        if self.multigraph and self.chordless:
            raise InputError(
                "A parallel edge would be a chord, so choose one of multigraph=True "
                "(--multigraph) and chordless=True (--chordless)."
            )
        if self.multigraph and self.weights == "keep":
            raise InputError(
                'To weigh the cycles of a multigraph, add up its parallel edges: pass merge="sum" '
                "(--merge sum) in place of multigraph=True (--multigraph)."
            )


@dataclass(frozen=True)
class GraphUnion:
    """A checked graph, or a batch as the disjoint union of its graphs."""

    data: Any
    definition: Definition
    settings: Settings
    matrices: list[Adjacency]
    """One; but where some signs are negative, the signs and then the graph without them."""
    offsets: NDArray[np.int64]
    """Graph k has the nodes from offsets[k] to offsets[k + 1]."""
    is_batch: bool

    @classmethod
    def of(cls, data: Any, definition: Definition, settings: Settings) -> "GraphUnion":
        batch, weights = as_batch(data), definition.weights
        if definition.multigraph:
            matrices, offsets = _multigraphs(batch or [data], weights, settings)
            return cls(data, definition, settings, matrices, offsets, bool(batch))
        if batch is None:
            graph = prepare(data, weights=weights, **settings.reading)
            offsets = np.array([0, graph.n], np.int64)
        else:
            graph, offsets = prepare_batch(batch, weights=weights, **settings.reading)
        has_signs = weights == "sign" and graph.numbers != "binary"
        matrices = [graph, graph.unweighted()] if has_signs else [graph]
        return cls(data, definition, settings, matrices, offsets, bool(batch))

    @property
    def graph(self) -> Adjacency:
        """It has every edge, and results by edge follow its stored values."""
        return self.matrices[-1]

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The nodes of each graph."""
        return list(pairwise(self.offsets.tolist()))

    def one_or_list(self, results: list[Any]) -> Any:
        return results if self.is_batch else results[0]

    def request(self, orders: tuple[int, ...], quantity: Quantity) -> Request:
        """A batch's totals come from its counts by node."""
        by_node = quantity == "total" and self.is_batch
        # A triangle's only possible chord is an arc against it.
        chordless = self.definition.chordless and (orders != (3,) or self.graph.directed)
        return Request(orders, "node" if by_node else quantity, chordless=bool(chordless))

    def totals(self, lengths: Lengths) -> list[dict[int, list[Any]]]:
        """By length and then by graph of the batch, the sum over the cycles.

        For signs there are two such tables: the sums of the cycles' signs, and their numbers.
        """
        found: list[dict[int, list[Any]]] = [{}]
        if orders := lengths.long(self.graph):
            request = self.request(orders, "total")
            found = [
                {m: self._by_graph(value, m) for m, value in own.items()}
                for own in compute(self.matrices, request, self.settings, self._counting(lengths))
            ]
        return [
            {m: self._by_graph(self._short(layer, m, "node"), m) for m in lengths.short}
            | found[layer]
            for layer in self._layers
        ]

    def by_place(self, lengths: Lengths, quantity: Quantity) -> list[dict[int, NDArray[Any]]]:
        """Like `totals`, but through each node or each stored value of the union.

        A loop has no stored value, so length 1 always goes by node.
        """
        found: list[dict[int, NDArray[Any]]] = []
        settings, orders = self.settings, lengths.long(self.graph)
        request = self.request(orders, quantity)
        for matrix in reversed(self.matrices):
            own = compute([matrix], request, settings, self._counting(lengths))[0] if orders else {}
            if quantity == "edge":
                own = {m: _at(self.graph, matrix, values) for m, values in own.items()}
            found.insert(0, own)
            # A checkpoint belongs to one job.
            settings = replace(settings, resources=replace(settings.resources, checkpoint=None))
        return [
            {m: self._short(layer, m, quantity) for m in lengths.short} | found[layer]
            for layer in self._layers
        ]

    def _counting(self, lengths: Lengths) -> Counting:
        weights, multigraph, chordless = astuple(self.definition)
        is_negative = weights == "keep" and (values_of(self.graph.entries) < 0).any()
        if chordless or is_negative or (multigraph and weights == "sign"):
            return Counting(lengths.short, None)
        flags = {
            "signed": weights == "sign",
            "weighted": weights == "keep",
            "multigraph": multigraph,
        }
        reading = {name: self.settings.reading[name] for name in ("directed", "merge")}
        keywords = {name: True for name, is_set in flags.items() if is_set}
        return Counting(
            lengths.short,
            keywords | {name: value for name, value in reading.items() if value is not None},
        )

    @property
    def _layers(self) -> tuple[int, ...]:
        """The matrix of each table of results."""
        return (0, -1) if self.definition.weights == "sign" else (0,)

    def _by_graph(self, value: Any, m: int) -> list[Any]:
        """From C_m, or from the sums by node."""
        if not np.ndim(value):
            repeats = m if self.graph.directed else 2 * m
            return [value / repeats if isinstance(value, float) else value // repeats]
        is_real = value.dtype.kind == "f"
        sums = np.add.reduceat(value if is_real else summable(value, len(value)), self.offsets[:-1])
        return list((sums / m if is_real else sums // m).tolist())

    def _short(self, layer: int, m: int, quantity: Quantity) -> NDArray[Any]:
        """The sums over the cycles of length 1 or 2."""
        if m == 1:
            return self._loops(layer)
        graph = self.graph
        values = _at(graph, self.matrices[layer], self.matrices[layer].rows.values)
        if graph.numbers != "real":  # Products and their sums must not wrap.
            largest = abs(graph.rows.values).max(initial=0)
            values = values.astype(np.int64 if largest < 2**16 else object)
        if graph.directed:
            pairs = values * opposite_values(graph.rows._replace(values=values))
        elif self.definition.multigraph:
            pairs = (values * values - graph.rows.values) // 2
        else:
            pairs = np.zeros_like(values)
        if quantity == "node":
            by_node = np.zeros(graph.n, pairs.dtype)
            np.add.at(by_node, graph.rows.row_numbers(), pairs)
            pairs = by_node
        return summable(pairs, 1) if pairs.dtype == object else np.asarray(pairs)

    def _loops(self, layer: int) -> NDArray[Any]:
        sources = _sources(as_batch(self.data) or [self.data], self.settings)
        weights, multigraph = self.definition.weights, self.definition.multigraph
        return np.concatenate([loop_sums(source, weights, multigraph)[layer] for source in sources])


def _sources(graphs: Sequence[Any], settings: Settings) -> list[Source]:
    reading = settings.reading
    sources = [apply_overrides(graph, reading["directed"], reading["merge"]) for graph in graphs]
    check_nodes_fit(sum(source.n for source in sources), reading["memory_limit"])
    return sources


def _multigraphs(
    graphs: Sequence[Any], weights: Weights, settings: Settings
) -> tuple[list[Adjacency], NDArray[np.int64]]:
    if settings.reading["merge"]:
        raise InputError(
            "A multigraph keeps its parallel edges apart, so leave out merge= (--merge)."
        )
    each = [multiplicities(source, weights) for source in _sources(graphs, settings)]
    if len({own[0].directed for own in each}) > 1:
        prepare_batch(graphs, weights="ignore", **settings.reading)  # Raises the error.
    offsets = np.cumsum([0, *(own[0].n for own in each)], dtype=np.int64)
    picks = (0, -1) if max(map(len, each)) > 1 else (0,)
    return [joined([own[which] for own in each]) for which in picks], offsets


def _at(graph: Adjacency, matrix: Adjacency, values: NDArray[Any]) -> NDArray[Any]:
    """Values by the stored values of `matrix`, as values by those of `graph`, which has more."""
    if matrix.nonzeros == graph.nonzeros:
        return values
    return values_at(
        matrix.rows._replace(values=values), graph.rows.row_numbers(), graph.rows.indices
    )
