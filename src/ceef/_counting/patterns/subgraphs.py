"""Exact counts of any small subgraph: injective homomorphisms, divided by the automorphisms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, overload

from ceef._base.errors import ANOTHER_ENGINE, Alternative
from ceef._base.progress import track, with_timeout
from ceef._base.query import is_single
from ceef._base.types import GraphLike, Graphs, Length, Orders, PatternLike
from ceef._choice.chooser import PatternProblem, choose
from ceef._choice.overrun import one_warning
from ceef._counting.options import Options, Settings, settings_from
from ceef._counting.patterns import shapes
from ceef._counting.patterns.advice import as_cycle_count, is_cycle, smaller_pattern
from ceef._formulas.automorphisms import connected_order
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import as_batch, prepare, prepare_batch
from ceef._jobs.job import Job
from ceef._jobs.limits import Cost, fits, lower_orders, refuse_if_over, total_cost
from ceef._running.resources import Resources
from ceef._running.runner import one_job

_ADVICE_PLANNING_SECONDS = 1
"""A formula that takes longer to plan is left out when a smaller pattern is costed."""


@overload
def count_subgraphs(G: GraphLike, pattern: PatternLike, **options: Unpack[Options]) -> int: ...
@overload
def count_subgraphs(G: Graphs, pattern: PatternLike, **options: Unpack[Options]) -> list[int]: ...
@with_timeout
def count_subgraphs(G: GraphLike | Graphs, pattern: PatternLike, **options: Unpack[Options]) -> Any:
    """The number of subgraphs of G that are isomorphic to `pattern`, exactly.

    The copies need not be induced, and two are the same if they have the same nodes and edges.
    Weights and G's loops are ignored, and repeated edges count once. The count comes from the
    pattern's distinct sum, in O(n^3) or a higher power as for C_m, or from a search, whichever is
    estimated to be quicker.

    Parameters
    ----------
    G
        A graph or its adjacency matrix, or a list of them.
    pattern
        A list of pairs, or anything that one graph can be. It is directed if G is.
    **options
        As for `count_cycles`.

    Returns
    -------
    int or list
        A list of graphs gives a list.

    Examples
    --------
    >>> k4 = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    >>> count_subgraphs(k4, [("a", "b"), ("b", "c"), ("c", "a"), ("c", "tail")])
    12
    """
    settings = settings_from(options)
    graphs, is_batch = _graphs(G, settings)
    shape = shapes.read_pattern(pattern, graphs[0].directed, options.get("directed") is not None)
    counts = [found.get(0, 0) for found in _counts(graphs, {0: shape}, settings, are_paths=False)]
    return counts if is_batch else counts[0]


@overload
def count_paths(G: GraphLike, length: Orders, **options: Unpack[Options]) -> dict[int, int]: ...
@overload
def count_paths(G: GraphLike, length: Length, **options: Unpack[Options]) -> int: ...
@overload
def count_paths(G: Graphs, length: Orders, **options: Unpack[Options]) -> list[dict[int, int]]: ...
@overload
def count_paths(G: Graphs, length: Length, **options: Unpack[Options]) -> list[int]: ...
@with_timeout
def count_paths(G: GraphLike | Graphs, length: Length | Orders, **options: Unpack[Options]) -> Any:
    """The number of simple paths of `length` edges, exactly.

    In an undirected graph a path and its reverse count as one. Otherwise this is
    `count_subgraphs` with a path as the pattern.

    Parameters
    ----------
    G
        A graph or its adjacency matrix, or a list of them.
    length
        A number of edges, or several.
    **options
        As for `count_cycles`.

    Returns
    -------
    int, dict or list
        An `int` for one length, and otherwise `{length: count}`. A list of graphs gives a list.

    Examples
    --------
    >>> count_paths([[0, 1, 1], [1, 0, 1], [1, 1, 0]], [1, 2, 3])
    {1: 3, 2: 3, 3: 0}
    """
    lengths, settings = shapes.path_lengths(length), settings_from(options)
    graphs, is_batch = _graphs(G, settings)
    largest = max(graph.n for graph in graphs)
    paths = {each: shapes.path(each, graphs[0].directed) for each in lengths if each < largest}
    results = [
        found.get(lengths[0], 0) if is_single(length) else dict.fromkeys(lengths, 0) | found
        for found in _counts(graphs, paths, settings, are_paths=True)
    ]
    return results if is_batch else results[0]


def _graphs(data: Any, settings: Settings) -> tuple[list[Adjacency], bool]:
    if (batch := as_batch(data)) is None:
        return [prepare(data, weights="ignore", **settings.reading)], False
    prepare_batch(batch, weights="ignore", **settings.reading)  # Its errors name the graph.
    return [prepare(graph, weights="ignore", **settings.reading) for graph in batch], True


def _counts(
    graphs: list[Adjacency], patterns: dict[int, Multigraph], settings: Settings, are_paths: bool
) -> list[dict[int, int]]:
    """The copies in each graph of those patterns that it has room for."""

    def identity() -> list[Any]:
        inputs = [item for graph in graphs for item in (graph.directed, *graph.rows)]
        return [*inputs, [pattern.matrix for pattern in patterns.values()]]

    def cost_under(limits: Resources) -> Cost:
        # The time limit is also the planning budget, which a refusal must not raise.
        limits = replace(limits, max_seconds=settings.resources.max_seconds)
        return total_cost(_jobs(graphs, patterns, limits, settings.engine).values())

    with settings.display(), one_warning(), one_job(settings.resources, identity) as resources:
        jobs = _jobs(graphs, patterns, resources, settings.engine)
        cheaper = partial(_cheaper, graphs, patterns, settings, are_paths)
        subject = f"This count at n = {max(graph.n for graph in graphs):,}"
        refuse_if_over(*total_cost(jobs.values()), resources, subject, cheaper, cost_under)
        if len(graphs) == 1:
            return [jobs[0].run() if jobs else {}]
        results = []
        with track("Graphs of the batch", len(graphs)) as advance:
            for index in range(len(graphs)):
                results.append(jobs[index].run() if index in jobs else {})
                advance(1)
        return results


def _jobs(
    graphs: list[Adjacency], patterns: dict[int, Multigraph], resources: Resources, engine: str
) -> dict[int, Job[dict[int, int]]]:
    """The job of each graph that has room for a pattern, by its index in the batch."""
    ordered, jobs = {key: connected_order(shape) for key, shape in patterns.items()}, {}
    for index, graph in enumerate(graphs):
        if fitting := {key: shape for key, shape in ordered.items() if shape.size <= graph.n}:
            job = choose(PatternProblem(graph, list(fitting.values())), resources, engine).best
            jobs[index] = job.then(partial(_by_key, list(fitting)))
    return jobs


def _cheaper(
    graphs: list[Adjacency], patterns: dict[int, Multigraph], settings: Settings, are_paths: bool
) -> list[Alternative]:
    resources = settings.resources
    planning_budget = min(resources.max_seconds or math.inf, _ADVICE_PLANNING_SECONDS)
    hurried = replace(resources, max_seconds=planning_budget)

    def cost(*parts: Multigraph) -> Cost:
        return total_cost(_jobs(graphs, dict(enumerate(parts)), hurried, settings.engine).values())

    def cost_of_paths(lengths: Sequence[int]) -> Cost:
        return cost(*(shapes.path(each, graphs[0].directed) for each in lengths))

    if settings.engine != "auto" and fits(
        lambda: total_cost(_jobs(graphs, patterns, resources, "auto").values()), resources
    ):
        return [ANOTHER_ENGINE]
    if are_paths:
        return lower_orders(
            tuple(sorted(patterns)), cost_of_paths, resources, "length", "length", 1
        )
    if is_cycle(patterns[0]):
        return as_cycle_count(graphs, patterns[0].size, settings)
    return smaller_pattern(patterns[0], cost, resources)


def _by_key(keys: list[int], counts: list[int]) -> dict[int, int]:
    return dict(zip(keys, counts, strict=True))
