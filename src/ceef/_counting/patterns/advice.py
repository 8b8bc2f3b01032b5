"""The cheaper calls that a refused subgraph count or distinct sum can offer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ceef._base.errors import APPROXIMATION, Alternative
from ceef._base.query import Query, statistic_query
from ceef._choice.decomposition import Decomposer
from ceef._counting.options import Settings
from ceef._counting.patterns.census import Census
from ceef._counting.patterns.inputs import BoundPattern
from ceef._counting.patterns.shapes import MotifReader, path
from ceef._counting.refusal import CycleAdvice
from ceef._formulas.automorphisms import connected_order
from ceef._formulas.motifs import Motif
from ceef._formulas.multigraph import Multigraph
from ceef._graph.preparing import prepare
from ceef._jobs.limits import Cost, fits, last_that_fits, lower_orders
from ceef._running.resources import Resources

_PLANNING_SECONDS = 1
"""A formula that takes longer to plan is left out when a smaller pattern is costed."""


def is_cycle(shape: Multigraph) -> bool:
    arcs, degree = connected_order(shape).matrix, 1 if shape.directed else 2
    is_connected = np.tril(arcs + arcs.T)[1:].any(axis=1).all()
    is_regular = {*arcs.sum(axis=0), *arcs.sum(axis=1)} == {degree}
    return bool(shape.size > 2 and is_connected and is_regular)


def shorter_paths(census: Census) -> list[Alternative]:
    def cost(lengths: Sequence[int]) -> Cost:
        return _cost(census, *(Motif(path(each, census.union.directed)) for each in lengths))

    lengths = tuple(sorted(census.motifs))
    return lower_orders(lengths, cost, census.settings.resources, "length", "length", 1)


def cheaper_patterns(census: Census) -> list[Alternative]:
    """Other calls for the largest of the patterns."""
    motif = max(census.motifs.values(), key=lambda motif: motif.shape.size).ordered
    offers, resources = [], census.settings.resources
    if not motif.shape.matrix.trace() and is_cycle(motif.shape):
        offers = _as_cycle_count(census, Query((motif.shape.size,), chordless=motif.induced))
    not_induced = [each._replace(induced=False) for each in census.motifs.values()]
    if motif.induced and fits(lambda: _cost(census, *not_induced), resources):
        text = "Counting the copies that need not be induced fits the limits"
        offers.append(Alternative(text, {"induced": False}))
    return offers or _smaller_pattern(census, motif)


def _cost(census: Census, *motifs: Motif) -> Cost:
    resources = census.settings.resources
    planning_budget = min(resources.max_seconds or math.inf, _PLANNING_SECONDS)
    hurried = replace(resources, max_seconds=planning_budget)
    return replace(census, motifs=dict(enumerate(motifs))).cost(hurried)


def _as_cycle_count(census: Census, query: Query) -> list[Alternative]:
    """The calls that count or estimate a pattern that is a cycle."""
    keywords = {**census.settings.stated_reading, "m": query.lengths[0]}
    if query.chordless:
        keywords["chordless"] = True
    advice = CycleAdvice(Decomposer(census.graphs), query, replace(census.settings, engine="auto"))
    if advice.fits():
        return [Alternative("As a cycle, it fits the limits", keywords, "count_cycles")]
    return [] if query.chordless else advice.estimate()


def _smaller_pattern(census: Census, motif: Motif) -> list[Alternative]:
    """The largest start of an ordered motif that fits. A list of pairs has no types."""
    edges, root = motif.pattern.arcs, 0 if motif.pattern.roots else None
    reader = MotifReader(motif.shape.directed, True, motif.induced, root, None)

    def pairs(size: int) -> list[tuple[int, int]]:
        return [(a, b) for a, b, _ in edges if max(a, b) < size]

    def is_affordable(sizes: tuple[int, ...]) -> bool:
        smaller = reader.motif(pairs(sizes[-1]))
        return fits(lambda: _cost(census, smaller), census.settings.resources)

    sizes = tuple(k for k in range(3, motif.shape.size) if any(0 in pair for pair in pairs(k)))
    if not (found := last_that_fits(sizes, is_affordable)):
        return []
    keywords: dict[str, Any] = {"pattern": pairs(found[-1])}
    if motif.pattern.roots:
        keywords["root"] = root
    if census.types:
        keywords["types"] = None
    return [Alternative("This part of the pattern, with fewer nodes, fits the limits", keywords)]


def as_cycle_statistic(graph: BoundPattern, resources: Resources) -> list[Alternative]:
    """The call of `cycle_statistic`, if the pattern is a cycle with one matrix on all its edges."""
    m, arcs, directed = graph.pattern.size, graph.pattern.arcs, not graph.symmetric
    if len(graph.values) > 1 or len(arcs) != m or graph.pattern.node_labels:
        return []
    if not is_cycle(Multigraph.from_edges(m, ((a, b, 1) for a, b, _ in arcs), directed)):
        return []
    decomposer = Decomposer([prepare(graph.values[0], directed=directed)])
    advice = CycleAdvice(decomposer, statistic_query(m), Settings({}, "auto", resources, None))
    keywords: dict[str, Any] = {"m": m, "directed": True} if directed else {"m": m}
    if advice.fits():
        text = "It is the cycle statistic of its matrix G, which fits the limits"
    elif advice.fits(approximate=True):
        text = "It is the cycle statistic of its matrix G, whose approximation fits the limits"
        keywords |= APPROXIMATION.keywords
    else:
        return []
    return [Alternative(text, keywords, "cycle_statistic")]
