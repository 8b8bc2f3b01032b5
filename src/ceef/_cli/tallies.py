"""The numbers that `ceef count` reports for each graph of a file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._cli.question import Per, Question, without_checkpoint
from ceef._counting.computing import as_given
from ceef._counting.counts import count_cycles, signed_cycles
from ceef._counting.estimates import estimate_cycles
from ceef._counting.lengths import Lengths
from ceef._counting.options import settings_from
from ceef._counting.sums import Definition, GraphUnion
from ceef._graph.graph import Graph, source_of
from ceef._graph.validation import expect_weights

ByLength = dict[int, Any]


@dataclass
class GraphCounts:
    """Both tables go by kind ("counts", "balanced", "unbalanced" or "weights"), then by length."""

    totals: dict[str, ByLength]
    places: list[tuple[Any, ...]] = field(default_factory=list)
    """The label of each node, or of each edge's ends."""
    by_place: dict[str, ByLength] = field(default_factory=dict)
    errors: dict[str, ByLength] = field(default_factory=dict)
    """The standard errors of the totals, if they are estimates."""


def tallies(
    graphs: list[Graph], lengths: Any, question: Question, options: Any
) -> list[GraphCounts]:
    if question.per:
        return _by_place(graphs, lengths, question, options)
    options = options | question.definition
    if not question.signed:
        return [
            GraphCounts({"counts": one}) for one in _each(count_cycles, graphs, lengths, options)
        ]
    return [
        GraphCounts(
            {
                "counts": {m: own.balanced + own.unbalanced for m, own in one.items()},
                "balanced": {m: own.balanced for m, own in one.items()},
                "unbalanced": {m: own.unbalanced for m, own in one.items()},
            }
        )
        for one in _each(signed_cycles, graphs, lengths, options)
    ]


def estimates(
    graphs: list[Graph], lengths: Any, question: Question, options: Any
) -> list[GraphCounts]:
    flags = {name: getattr(question, name) for name in ("signed", "weighted", "multigraph")}
    results = []
    for one in _each(estimate_cycles, graphs, lengths, options | flags):
        kinds = {"weights" if question.weighted else "counts": one}
        for part in ("balanced", "unbalanced") if question.signed else ():
            kinds[part] = {m: getattr(own, part) for m, own in one.items()}
        counts, errors = (
            {
                kind: {m: getattr(own, name) for m, own in table.items()}
                for kind, table in kinds.items()
            }
            for name in ("count", "error")
        )
        results.append(GraphCounts(counts, errors=errors))
    return results


def _each(function: Any, graphs: list[Graph], lengths: Any, options: Any) -> list[ByLength]:
    """A lone graph is not passed as a batch, whose errors would give it an index."""
    if len(graphs) > 1:
        return list(function(graphs, lengths, **options))
    return [function(graphs[0], lengths, **options)]


def _by_place(
    graphs: list[Graph], asked: Any, question: Question, options: Any
) -> list[GraphCounts]:
    if question.per is Per.variable and graphs[0].variable_nodes is None:
        raise InputError(
            "--per variable needs a code: an alist, a base matrix, or a parity-check matrix read "
            "with --bipartite. For any other graph, use --per node."
        )
    definition = Definition(
        "sign" if question.signed else "keep" if question.weighted else "ignore",
        question.multigraph,
        question.chordless,
    )
    lengths, by_edge = Lengths(asked, question.multigraph), question.per is Per.edge
    union = GraphUnion.of(graphs if graphs[1:] else graphs[0], definition, settings_from(options))
    tables = union.by_place(lengths, "edge" if by_edge else "node")
    if question.weighted:
        expect_weights(source_of(graphs[0]))
        tables = [{m: as_given(values, m, union.graph) for m, values in tables[0].items()}]
        counts = _each(
            count_cycles, graphs, asked, without_checkpoint(options) | question.definition
        )
    results = []
    for index, (graph, (start, end)) in enumerate(zip(graphs, union.spans, strict=True)):
        if by_edge:
            ends, own = _by_edge(union, tables, start, end)
            places = [(graph.labels[one], graph.labels[other]) for one, other in ends]
        else:
            own = [{m: values[start:end].tolist() for m, values in one.items()} for one in tables]
            places = [(label,) for label in graph.labels]
        if question.weighted:
            by_place, totals = {"weights": own[0]}, {"counts": counts[index]}
        else:
            by_place = _split(*own) if question.signed else {"counts": own[0]}
            by_bundle = by_edge and not union.graph.directed
            totals = {kind: _summed(table, by_bundle) for kind, table in by_place.items()}
        shown = len(graph.variable_nodes or ()) if question.per is Per.variable else len(places)
        reported = lengths.reported(m for m, count in totals["counts"].items() if count)
        results.append(
            GraphCounts(
                {kind: {m: table[m] for m in reported} for kind, table in totals.items()},
                places[:shown],
                {kind: {m: own[m][:shown] for m in reported} for kind, own in by_place.items()},
            )
        )
    return results


def _by_edge(
    union: GraphUnion, tables: list[dict[int, NDArray[Any]]], start: int, end: int
) -> tuple[list[list[int]], list[ByLength]]:
    """The ends of one graph's edges, each once, and their values. Loops come last, if asked for."""
    rows = union.graph.rows
    stored = np.arange(rows.indptr[start], rows.indptr[end])
    tails = np.repeat(np.arange(start, end), np.diff(rows.indptr[start : end + 1]))
    once = union.graph.directed | (tails < rows.indices[stored])
    stored, tails = stored[once], tails[once]
    (loops,) = np.nonzero(tables[-1][1][start:end] if 1 in tables[-1] else [])
    ends = np.column_stack([tails, rows.indices[stored]]) - start

    def listed(m: int, values: NDArray[Any]) -> Any:
        if m == 1:
            return [0] * len(stored) + values[start + loops].tolist()
        return values[stored].tolist() + [0] * len(loops)

    values = [{m: listed(m, own) for m, own in table.items()} for table in tables]
    return ends.tolist() + [[node, node] for node in loops.tolist()], values


def _split(excess: ByLength, counts: ByLength) -> dict[str, ByLength]:
    """The sum of the cycles' signs is the excess of balanced over unbalanced ones."""

    def half(sign: int) -> ByLength:
        return {
            m: [(count + sign * more) // 2 for count, more in zip(own, excess[m], strict=True)]
            for m, own in counts.items()
        }

    return {"counts": counts, "balanced": half(1), "unbalanced": half(-1)}


def _summed(table: ByLength, by_bundle: bool) -> ByLength:
    """An m-cycle has m nodes and m edges, but two parallel edges share one row."""
    return {m: sum(values) // (1 if by_bundle and m == 2 else m) for m, values in table.items()}
