"""The cheaper calls that a refused subgraph count or distinct sum can offer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ceef._base.errors import APPROXIMATION, Alternative
from ceef._base.query import Query, statistic_query
from ceef._counting.options import Settings
from ceef._counting.patterns.inputs import BoundPattern
from ceef._counting.patterns.shapes import read_pattern
from ceef._counting.refusal import CycleAdvice
from ceef._formulas.automorphisms import connected_order
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import prepare
from ceef._jobs.limits import Cost, fits, last_that_fits
from ceef._running.resources import Resources

_LONGEST_SEARCH_SECONDS = 4


def is_cycle(shape: Multigraph) -> bool:
    arcs, degree = connected_order(shape).matrix, 1 if shape.directed else 2
    is_connected = np.tril(arcs + arcs.T)[1:].any(axis=1).all()
    is_regular = {*arcs.sum(axis=0), *arcs.sum(axis=1)} == {degree}
    return bool(shape.size > 2 and is_connected and is_regular)


def as_cycle_count(graphs: list[Adjacency], m: int, settings: Settings) -> list[Alternative]:
    """The calls that count or estimate a pattern that is a cycle of m nodes."""
    reading = settings.reading
    keywords = {name: reading[name] for name in ("directed", "merge") if reading[name] is not None}
    advice = CycleAdvice(graphs, Query((m,)), replace(settings, engine="auto"))
    if advice.fits():
        return [Alternative("As a cycle, it fits the limits", {"m": m, **keywords}, "count_cycles")]
    return advice.estimate()


def smaller_pattern(
    shape: Multigraph, cost: Callable[[Multigraph], Cost], resources: Resources
) -> list[Alternative]:
    """The largest start of the pattern that fits, with its nodes in a `connected_order`."""
    edges = connected_order(shape).edges

    def pairs(size: int) -> list[tuple[int, int]]:
        return [(a, b) for a, b, _ in edges if max(a, b) < size]

    def is_affordable(sizes: tuple[int, ...]) -> bool:
        return fits(lambda: cost(read_pattern(pairs(sizes[-1]), shape.directed, True)), resources)

    sizes = tuple(size for size in range(3, shape.size) if pairs(size))
    if not (found := last_that_fits(sizes, is_affordable, _LONGEST_SEARCH_SECONDS)):
        return []
    text = "This part of the pattern, with fewer nodes, fits the limits"
    return [Alternative(text, {"pattern": pairs(found[-1])})]


def as_cycle_statistic(graph: BoundPattern, resources: Resources) -> list[Alternative]:
    """The call of `cycle_statistic`, if the pattern is a cycle with one matrix on all its edges."""
    m, arcs, directed = graph.pattern.size, graph.pattern.arcs, not graph.symmetric
    if len(graph.values) > 1 or len(arcs) != m or graph.pattern.node_labels:
        return []
    if not is_cycle(Multigraph.from_edges(m, ((a, b, 1) for a, b, _ in arcs), directed)):
        return []
    matrices = [prepare(graph.values[0], directed=directed)]
    advice = CycleAdvice(matrices, statistic_query(m), Settings({}, "auto", resources, None))
    keywords: dict[str, Any] = {"m": m, "directed": True} if directed else {"m": m}
    if advice.fits():
        text = "It is the cycle statistic of its matrix G, which fits the limits"
    elif advice.fits(approximate=True):
        text = "It is the cycle statistic of its matrix G, whose approximation fits the limits"
        keywords |= APPROXIMATION.keywords
    else:
        return []
    return [Alternative(text, keywords, "cycle_statistic")]
