"""The paper's fully annotated multigraph: a tensor network of given vectors and matrices."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from ceef._base import costs
from ceef._base.errors import (
    Alternative,
    InputError,
    Refusal,
    TooExpensive,
    reason_and_alternatives,
    warn,
)
from ceef._base.progress import with_timeout
from ceef._base.types import MatrixLike, VectorLike
from ceef._choice.chooser import PlanProblem, choose
from ceef._counting.options import Limits
from ceef._counting.patterns.advice import as_cycle_statistic
from ceef._counting.patterns.inputs import Array, BoundPattern, LabelRegistry, overflow
from ceef._formulas.multigraph import Pattern
from ceef._formulas.partitions import distinct_terms
from ceef._formulas.pruning import Stage
from ceef._graph.source import quoted
from ceef._graph.values import all_finite, classified
from ceef._jobs.job import ROUNDING, TOLERATED_ERROR, Job
from ceef._jobs.limits import fits, refuse_if_over, total_cost, within_limits
from ceef._jobs.plan_jobs import Outputs
from ceef._plans import compiler as planning
from ceef._plans.builder import Builder
from ceef._plans.catalogue import Inputs
from ceef._plans.magnitudes import with_magnitudes
from ceef._plans.steps import Op, Plan
from ceef._running.resources import Resources, resolve
from ceef._running.runner import one_job

_MOST_NODES_UNPRUNED = 8
"""Beyond this, comparing every order of pruning takes longer than it is likely to save."""


class AnnotatedMultigraph:
    """A multigraph with a vector on each node and a matrix on each directed edge.

    Give each node v an index i_v from 0 to n - 1. The node then contributes `vector[i_v]`, and an
    edge from a to b contributes `matrix[i_a, i_b]`. The sums add up the product of all these.
    Integer labels give an exact `int`. The labels are copied, and the multigraph never changes.

    Parameters
    ----------
    edges
        Triples `(a, b, matrix)`. Nodes have any hashable names, and edges may be parallel. A loop
        is taken as its matrix's diagonal on the node.
    nodes
        `{node: vector}`. A node that is left out, or given None, has the vector of ones.

    Examples
    --------
    >>> A = [[1, 2], [3, 4]]
    >>> walk = AnnotatedMultigraph([("a", "b", A), ("b", "a", A)], {"a": [1, 10]})
    >>> walk.full_sum(), walk.distinct_sum()
    (227, 66)
    >>> walk.prune("b").nodes
    {'a': array([  7, 220])}
    """

    def __init__(
        self,
        edges: Iterable[tuple[Hashable, Hashable, MatrixLike]],
        nodes: Mapping[Any, VectorLike | None] | None = None,
    ) -> None:
        if not isinstance(nodes, Mapping | None):
            raise InputError(f"nodes must be a dict of vectors, not {type(nodes).__name__}.")
        labels, nodes = LabelRegistry(), nodes or {}
        indices = {name: index for index, name in enumerate(nodes)}
        arcs, vectors = [], []
        for source, target, matrix in _triples(edges):
            a, b = (indices.setdefault(name, len(indices)) for name in (source, target))
            owner = f"the edge from {quoted(source)} to {quoted(target)}"
            if a == b:
                vectors.append((a, labels.diagonal(matrix, owner)))
            else:
                arcs.append((a, b, labels.matrix(matrix, owner)))
        for name, vector in nodes.items():
            if vector is not None:
                vectors.append((indices[name], labels.vector(vector, f"node {quoted(name)}")))
        self._names = list(indices)
        self._graph = labels.on(Pattern(len(indices), tuple(arcs), tuple(vectors)))

    @property
    def nodes(self) -> dict[Hashable, Array]:
        """Each node's vector."""
        graph, vectors = self._graph, {}
        for index, name in enumerate(self._names):
            factors = [graph.values[k] for node, k in graph.pattern.node_labels if node == index]
            product = math.prod(factors, start=np.ones(graph.n, float if graph.is_real else object))
            vectors[name] = graph.as_given(product if graph.is_real else classified(product)[0])
        return vectors

    @property
    def edges(self) -> list[tuple[Hashable, Hashable, Array]]:
        """`(a, b, matrix)` for each edge."""
        graph, names = self._graph, self._names
        matrices = {k: graph.as_given(graph.values[k]) for *_, k in graph.pattern.arcs}
        return [(names[a], names[b], matrices[k]) for a, b, k in graph.pattern.arcs]

    @property
    def pendants(self) -> list[Hashable]:
        """The nodes with one neighbour (type I), then those with two (type II)."""
        return [self._names[node] for node in _first_stage(self._graph).pendants]

    @with_timeout
    def full_sum(self, **limits: Unpack[Limits]) -> int | float:
        """The sum over all indices. It costs O(n^3) if pruning leaves no edge.

        Parameters
        ----------
        **limits
            `threads`, `max_seconds`, `memory_limit` and `executor`, as in the counting functions.

        Returns
        -------
        int or float
        """
        return _full_sum(self._graph, _resources(limits))

    @with_timeout
    def distinct_sum(self, **limits: Unpack[Limits]) -> int | float:
        """The sum over indices that all differ, for up to 12 nodes.

        Parameters
        ----------
        **limits
            `threads`, `max_seconds`, `memory_limit` and `executor`, as in the counting functions.

        Returns
        -------
        int or float
        """
        return _distinct_sum(self._graph, _resources(limits))

    @with_timeout
    def prune(self, *pendants: Hashable, **limits: Unpack[Limits]) -> "AnnotatedMultigraph":
        """Sum out pendants. This keeps the full sum, not the distinct one.

        Parameters
        ----------
        *pendants
            The nodes to remove, in turn. By default, pruning goes on until no pendant is left.
        **limits
            `threads`, `max_seconds`, `memory_limit` and `executor`, as in the counting functions.

        Returns
        -------
        AnnotatedMultigraph
        """
        resources, stage = _resources(limits), _first_stage(self._graph)
        for name in pendants:
            allowed = [self._names[node] for node in stage.pendants]
            if not isinstance(name, Hashable) or name not in allowed:
                raise InputError(
                    f"{quoted(name)} is not a pendant, a node with one or two neighbours. "
                    f"The pendants at that point are {quoted(allowed)}."
                )
            stage = stage.without(self._names.index(name))
        if not pendants:
            *_, stage = stage.stages()
        result = AnnotatedMultigraph.__new__(AnnotatedMultigraph)
        result._names = [self._names[node] for node in sorted(stage.nodes)]
        result._graph = _pruned(self._graph, stage, resources)
        return result

    def __repr__(self) -> str:
        size, arcs = self._graph.pattern.size, self._graph.pattern.arcs
        return f"<ceef.AnnotatedMultigraph: nodes={size}, edges={len(arcs)}, n={self._graph.n}>"


class _PruningSteps(Builder):
    """Records the operations of a pruning as the steps of a plan."""

    def apply(self, matrix: int, vector: int) -> int:
        return self.add(Op.APPLY, (matrix, vector))


def _first_stage(graph: BoundPattern) -> Stage[int]:
    """The pattern before any pruning. Later nodes are pruned first, so that the first stays."""
    pattern, symmetric, steps = graph.pattern, graph.symmetric, _PruningSteps()
    nodes = dict.fromkeys(reversed(range(pattern.size)), steps.ones)
    for node, k in pattern.node_labels:
        nodes[node] = steps.multiply([nodes[node], steps.add(Op.VECTOR, (), (k,))])
    arcs = [(a, b, steps.add(Op.MATRIX, (), (k,), k in symmetric)) for a, b, k in pattern.arcs]
    return Stage(steps, nodes, tuple(arcs))


def _plan_of(stage: Stage[int]) -> tuple[Pattern, Plan]:
    """What is left, and the plan whose outputs are its inputs."""
    assert isinstance(stage.algebra, _PruningSteps)
    left = stage.renumbered()
    steps = dict.fromkeys(labelled[-1] for labelled in (*left.node_labels, *left.arcs))
    output = {step: at for at, step in enumerate(steps)}
    arcs = tuple((a, b, output[step]) for a, b, step in left.arcs)
    labels = tuple((node, output[step]) for node, step in left.node_labels)
    return Pattern(left.size, arcs, labels), stage.algebra.finish(list(steps))


def _full_sum(graph: BoundPattern, resources: Resources) -> int | float:
    if graph.pattern.size > _MOST_NODES_UNPRUNED:
        graph = _pruned(graph, _last_stage(graph), resources)
    _check_size(len({node for arc in graph.pattern.arcs for node in arc[:2]}), "after pruning")
    return _total(graph, ((1, graph.pattern),), resources, "full sum")


def _distinct_sum(graph: BoundPattern, resources: Resources) -> int | float:
    if graph.pattern.size > graph.n:
        return 0.0 if graph.returns_float else 0
    try:
        return _sum_over_partitions(graph, resources)
    except TooExpensive as error:
        reason, higher_limits = reason_and_alternatives(error)
    cheaper = as_cycle_statistic(graph, resources) or _as_full_sum(graph, resources)
    raise Refusal(reason, cheaper + higher_limits)


def _sum_over_partitions(graph: BoundPattern, resources: Resources) -> int | float:
    """The distinct sum, by Möbius inversion over the partitions of the nodes."""
    size = graph.pattern.size
    _check_size(size, "for its distinct sum")
    merging = costs.LABELLED_PARTITION * planning.most_partitions(size)
    refuse_if_over(merging, 0, resources, f"Merging {size} nodes")
    # Distinct indices never meet a diagonal, and without one most partitions drop out.
    graph = replace(graph, values=[_without_diagonal(value) for value in graph.values])
    terms = tuple(distinct_terms(graph.pattern, graph.symmetric))
    return _total(graph, terms, resources, "distinct sum")


def _as_full_sum(graph: BoundPattern, resources: Resources) -> list[Alternative]:
    """Offer the full sum, if pruning leaves no edge and fits the limits."""
    left, plan = _plan_of(_last_stage(graph))
    if left.arcs or not fits(lambda: total_cost([_job(plan, graph, resources)]), resources):
        return []
    return [Alternative("Its full_sum(), in which indices may repeat, fits the limits")]


def _pruned(graph: BoundPattern, stage: Stage[int], resources: Resources) -> BoundPattern:
    pattern, plan = _plan_of(stage)
    return replace(graph, pattern=pattern, values=_run(plan, graph, resources, "The pruning"))


def _last_stage(graph: BoundPattern) -> Stage[int]:
    *_, last = _first_stage(graph).stages()
    return last


def _check_size(size: int, when: str) -> None:
    if size > planning.MOST_NODES:
        raise TooExpensive(
            f"The multigraph has {size} nodes to plan {when}, and the most is "
            f"{planning.MOST_NODES}."
        )


def _without_diagonal(value: Array) -> Array:
    if value.ndim == 2 and value.diagonal().any():
        value = value.copy()
        np.fill_diagonal(value, 0)
    return value


def _total(
    graph: BoundPattern, terms: planning.Terms, resources: Resources, name: str
) -> int | float:
    """Plan and run a combination of full sums, and warn of cancellation."""
    inputs = Inputs(graph.symmetric)
    seconds = planning.planning_seconds((terms,), inputs)
    refuse_if_over(seconds, 0, resources, f"Planning the {len(terms):,} terms of this {name}")
    plan = planning.plan_for_sums((terms,), inputs)
    if not graph.is_real:
        (exact,) = _run(plan, graph, resources, f"This {name}")
        return graph.as_given(exact).item()  # type: ignore[no-any-return]
    value, size = map(float, _run(with_magnitudes(plan, plan), graph, resources, f"This {name}"))
    if ROUNDING * size > TOLERATED_ERROR * abs(value):
        warn(
            f"Catastrophic cancellation in this {name}: it is {value:.3g}, and its rounding "
            f"error may be {ROUNDING * size:.3g}. Whole numbers are computed exactly, so scale "
            "the labels up and round them."
        )
    return value


def _job(plan: Plan, graph: BoundPattern, resources: Resources) -> Job[Outputs]:
    return choose(PlanProblem(plan, graph.operands, graph.pattern.size), resources).best


def _run(plan: Plan, graph: BoundPattern, resources: Resources, subject: str) -> list[Array]:
    subject += f" at n = {graph.n:,}"
    with one_job(resources, lambda: [repr(plan.steps), *graph.values]) as resources:
        (job,) = within_limits(lambda room: [_job(plan, graph, room)], resources, subject)
        with np.errstate(over="ignore", invalid="ignore"):
            outputs = job.run()
    if not all(all_finite(np.atleast_1d(output)) for output in outputs):
        raise overflow()
    return outputs


def _resources(limits: Mapping[str, Any]) -> Resources:
    """Check the limits, from which `with_timeout` has taken `timeout`."""
    return resolve(**limits)


def _triples(edges: Any) -> list[Any]:
    listed = list(edges) if isinstance(edges, Iterable) else [edges]
    for edge in listed:
        is_triple = isinstance(edge, tuple | list) and len(edge) == 3
        if not is_triple or not all(isinstance(end, Hashable) for end in edge[:2]):
            raise InputError(f"Each edge must be (node, node, matrix), but one is {quoted(edge)}.")
    return listed
