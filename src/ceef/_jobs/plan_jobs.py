"""Cycles and patterns by formula, on any engine that runs plans."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.query import Query
from ceef._formulas.derivation import Family
from ceef._formulas.motifs import Motif, motif_terms, supergraphs
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import Operand, exact_sum, input_bounds, narrowest, values_of
from ceef._jobs.job import ROUNDING, Answer, Job
from ceef._jobs.limits import is_slow, refuse_if_over, total_cost
from ceef._plans import compiler as planning
from ceef._plans import gradient, library
from ceef._plans.catalogue import Inputs
from ceef._plans.factoring import factored
from ceef._plans.library import HIGHEST_ROOTED, usable_family
from ceef._plans.magnitudes import with_magnitudes
from ceef._plans.modular import Bound
from ceef._plans.splitting import split
from ceef._plans.steps import Plan
from ceef._running.resources import Resources

Outputs = list[NDArray[Any]]
"""int64 or Python ints if all inputs hold integers, else float64."""

_Result = TypeVar("_Result")

_FEWEST_MATRICES = 4
_GROWTH_PER_ORDER = 3.0
_GROUPING_BYTES_PER_STEP = 4000
"""The plans and programs of all the groupings that are tried."""
_SLOW_TO_COST_ORDER = 11
_COST_OVER_TOTAL = 4
"""About how many times the total's cost a plan takes by node, edge or entry."""

SumsJob = Callable[[tuple[planning.Terms, ...]], Job[Outputs] | None]


@dataclass(frozen=True)
class Operands:
    """The inputs of a plan: n x n matrices and n-vectors."""

    values: Sequence[Operand]
    n: int
    graph: Adjacency | None = None
    """The first value, if it is a graph and any others are vectors."""

    @classmethod
    def of_graph(cls, graph: Adjacency, *vectors: NDArray[Any]) -> "Operands":
        return cls([graph.entries, *vectors], graph.n, graph)

    @cached_property
    def bounds(self) -> tuple[Bound, ...] | None:
        return input_bounds(self.values, self.n)

    @cached_property
    def nonzeros(self) -> int:
        if self.graph is not None:
            return self.graph.nonzeros
        return int(max(np.count_nonzero(values_of(operand)) for operand in self.values))

    @property
    def density(self) -> float:
        return self.nonzeros / self.n**2


class PatternQuery(NamedTuple):
    """Motifs to count in a 0/1 graph. They are `ordered`, fit it, and have equally many roots."""

    motifs: Sequence[Motif]
    types: Sequence[NDArray[np.bool_]] = ()
    """The graph's nodes of type 1, of type 2, and so on."""


PlanJob = Callable[[Plan, Operands, Resources], Job[Outputs] | None]


def family_for(adjacency: Adjacency, query: Query) -> Family:
    """The shortest formula that holds. `library.plan_for` turns it into the plan of totals."""
    family = Family(
        # The 0/1 formula has the right values but not the right derivatives.
        binary=adjacency.numbers == "binary" and query.quantity == "total",
        bipartite=query.bipartite,
        directed=adjacency.directed,
        approximate=query.approximate,
    )
    return usable_family(family, max(query.lengths))


def rooted_family_for(adjacency: Adjacency, query: Query) -> Family | None:
    """A formula that gives the query's nodes or edges with less work than the gradient."""
    if query.quantity not in ("node", "edge"):
        return None
    family = family_for(adjacency, replace(query, quantity="total"))
    family = family._replace(nodes=query.quantity == "node", edges=query.quantity == "edge")
    return family if max(query.lengths) <= HIGHEST_ROOTED.get(family, 0) else None


def plan_to_run(terms: Plan, adjacency: Adjacency, query: Query, rooted: bool = False) -> Plan:
    """The plan with an output for each order, and on real input more for their terms' sizes."""
    plan = terms
    if query.quantity != "total" and not rooted:
        plan = gradient.differentiate(terms, query.quantity, adjacency.numbers == "binary")
    return with_magnitudes(plan, terms) if adjacency.numbers == "real" else plan


def repeats(query: Query, m: int, directed: bool, rooted: bool = False) -> int:
    """How many times the plan's output holds the value that was asked for."""
    if query.quantity == "total":
        return 1
    sides = 1 if directed else 2
    in_gradient = {"gradient": sides, "edge": sides * m, "node": sides * sides * m}
    return sides * m if rooted else gradient.SEED * in_gradient[query.quantity]


def answer_from(
    outputs: Sequence[NDArray[Any]], adjacency: Adjacency, query: Query, rooted: bool = False
) -> Answer:
    """The query's answer from a plan's outputs. An edge output has a value for each stored one."""
    orders = query.lengths
    values = {}
    for m, output in zip(orders, outputs, strict=False):
        if query.quantity == "total":
            values[m] = output.item()
            continue
        divisor = repeats(query, m, adjacency.directed, rooted)
        values[m] = output / divisor if adjacency.numbers == "real" else output // divisor
        if query.quantity == "gradient":
            np.fill_diagonal(values[m], 0)
    if adjacency.numbers != "real":
        return Answer(values)
    scale = ROUNDING
    if query.quantity == "gradient":
        scale /= float(np.abs(values_of(adjacency.entries)).max())
    sizes = zip(orders, outputs[len(orders) :], strict=True)
    return Answer(values, {m: scale * size.item() / (m if rooted else 1) for m, size in sizes})


def cycles_by_formula(
    plan_job: PlanJob,
    adjacency: Adjacency,
    query: Query,
    resources: Resources,
    select: Callable[[Plan], Plan] = lambda plan: plan,
) -> Job[Answer] | None:
    """The job for cycles on an engine that holds matrices whole.

    `select` may leave out terms that the engine sums itself.
    """

    def costed() -> Job[Answer] | None:
        return job_with_planning(
            lambda narrower: _planned(plan_job, adjacency, narrower, resources, select),
            query,
            family_for(adjacency, query),
            resources,
        )

    # Long plans by node, edge or entry take seconds to cost, so a hopeless job goes without.
    if query.quantity != "total" and max(query.lengths) >= _SLOW_TO_COST_ORDER:
        totals = replace(query, quantity="total")
        total = cycles_by_formula(plan_job, adjacency, totals, resources)
        if total and is_slow(total.seconds, resources):
            detail = "extrapolated from the total, which is over the time limit"
            return _extrapolated(total, _COST_OVER_TOTAL, costed, resources, detail)
    return costed()


def job_with_planning(
    costed: Callable[[Query], Job[_Result] | None],
    query: Query,
    family: Family,
    resources: Resources,
) -> Job[_Result] | None:
    """The job with its planning. An uncompiled plan is extrapolated, as it may go unused."""
    highest, known = max(query.lengths), library.SHIPPED_ORDERS[-1]
    if highest > library.highest_plannable(family):
        return None
    if library.is_ready(highest, family):
        return costed(query)
    if not (smaller := costed(replace(query, lengths=(known,)))):
        return None
    detail = f"the {family.name} formula, extrapolated: its plan is compiled on first use"
    growth = _GROWTH_PER_ORDER ** (highest - known)
    job = _extrapolated(smaller, growth, lambda: costed(query), resources, detail)
    return replace(
        job,
        seconds=job.seconds + library.planning_seconds(highest, family),
        memory=max(job.memory, library.planning_bytes(highest, family)),
    )


def _extrapolated(
    known: Job[Any],
    growth: float,
    costed: Callable[[], Job[_Result] | None],
    resources: Resources,
    detail: str,
) -> Job[_Result]:
    """A job that costs `growth` times a known one, and is costed in earnest only when it runs."""

    def run() -> _Result:
        job = costed()
        assert job is not None
        refuse_if_over(job.seconds, job.memory, resources, "Once planned, this job")
        return job.run()

    seconds, memory = growth * known.seconds, int(growth**0.6 * known.memory)
    return Job(known.engine, seconds, memory, run, growth * known.products, None, detail)


def _planned(
    plan_job: PlanJob,
    adjacency: Adjacency,
    query: Query,
    resources: Resources,
    select: Callable[[Plan], Plan],
) -> Job[Answer] | None:
    """The job for the query's plan, in groups of terms if it would not fit the memory whole."""
    rooted = rooted_family_for(adjacency, query)
    family, n = rooted or family_for(adjacency, query), adjacency.n
    terms, operands = select(library.plan_for(query.lengths, family)), Operands.of_graph(adjacency)

    one_way = bool(rooted and rooted.edges and not rooted.directed)

    def costed(plan: Plan, room: Resources) -> Any:
        plan = factored(plan_to_run(plan, adjacency, query, bool(rooted)), one_way)
        return plan_job(plan, operands, room)

    job: Job[Outputs] | None = costed(terms, resources)
    if job is None:
        return None
    hopeless = 8 * _FEWEST_MATRICES * n**2 > resources.memory_limit
    if job.memory > resources.memory_limit and not hopeless and not is_slow(job.seconds, resources):
        most_products = sum(terms.products.values())
        gives_matrices = query.quantity in ("edge", "gradient")
        reserved = 8 * (len(query.lengths) + 1) * n**2 * gives_matrices
        reserved += _GROUPING_BYTES_PER_STEP * len(terms.steps)
        room = replace(resources, memory_limit=resources.memory_limit - reserved)
        while job.memory > resources.memory_limit and most_products > 1:
            most_products = min(most_products - 1, int(0.65 * most_products + 0.5))
            groups = [(s.indices, costed(s.plan, room)) for s in split(terms, most_products)]
            grouped = _added_up(groups, len(query.lengths), reserved)
            job = grouped if grouped.memory < job.memory else job

    def answer(outputs: Outputs) -> Answer:
        if query.quantity == "edge":
            outputs = _at_edges(outputs, adjacency, one_way)
        return answer_from(outputs, adjacency, query, bool(rooted))

    return job.then(answer, plan=terms, detail=f"the {family.name} formula, {job.detail}")


def _at_edges(outputs: Outputs, adjacency: Adjacency, add_transpose: bool) -> Outputs:
    """Each matrix as its values at the stored entries."""
    tails, heads = (
        x.astype(np.intp) for x in (adjacency.rows.row_numbers(), adjacency.rows.indices)
    )
    forwards, backwards = tails * adjacency.n + heads, heads * adjacency.n + tails

    def gathered(matrix: NDArray[Any]) -> NDArray[Any]:
        values = matrix.take(forwards)
        return exact_sum(values, matrix.take(backwards)) if add_transpose else values

    return [gathered(output) if np.ndim(output) == 2 else output for output in outputs]


def _added_up(
    groups: list[tuple[tuple[int, ...], Job[Outputs]]], orders: int, reserved: int
) -> Job[Outputs]:
    """Trade time for memory: run each group of terms alone, and add its outputs to their orders."""
    jobs = [job for _, job in groups]
    seconds, memory = total_cost(jobs)

    def run() -> Outputs:
        sums: dict[int, NDArray[Any]] = {}
        for positions, job in groups:
            # On real input the terms' sizes follow the values, in the same order.
            with_sizes = [*positions, *(orders + position for position in positions)]
            for position, output in zip(with_sizes, job.run(), strict=False):
                sums[position] = exact_sum(sums[position], output) if position in sums else output
        return [sums[position] for position in sorted(sums)]

    return Job(
        jobs[0].engine,
        seconds,
        memory + reserved,
        run,
        sum(job.products for job in jobs),
        detail=f"{jobs[0].detail}, in {len(jobs)} groups of terms to fit the memory limit",
    )


def patterns_by_formula(
    plan_job: PlanJob,
    graph: Adjacency,
    query: PatternQuery,
    resources: Resources,
    planning_budget: float,
    sums_job: Callable[[tuple[planning.Terms, ...], SumsJob], Job[Outputs] | None] | None = None,
) -> Job[list[Any]] | None:
    """The copies of each motif; None once it is clear that planning would outlast its budget.

    They come in all, by node, or by stored value. `sums_job` is for an engine with a quicker way to
    some terms. It is given the way by a plan too.
    """
    motifs = query.motifs
    largest = max(motif.shape.size for motif in motifs)
    if largest > planning.MOST_NODES:
        return None
    graphs = max(motif.most_supergraphs for motif in motifs)
    merging = costs.PARTITION * planning.most_partitions(largest)
    if graphs * merging + (graphs - 1) * costs.SUPERGRAPH > planning_budget:
        return None
    bipartite = largest > 3 and graphs > 1 and _is_bipartite(graph)
    if not all(supergraphs(motif, bipartite) for motif in motifs):
        return None
    sums = tuple(motif_terms(motif, bipartite) for motif in motifs)
    # A zero diagonal shortens a clique's loops, which pays only if all its edges are alike.
    inputs = Inputs() if graph.directed else Inputs(frozenset([0]), zero_diagonal=True)
    if planning.planning_seconds(sums, inputs) > planning_budget:
        return None
    operands, roots = Operands.of_graph(graph, *query.types), len(motifs[0].pattern.roots)

    def by_plan(terms: tuple[planning.Terms, ...]) -> Job[Outputs] | None:
        return plan_job(planning.plan_for_sums(terms, inputs), operands, resources)

    def copies(outputs: Outputs) -> list[Any]:
        pairs = zip(_at_edges(outputs, graph, False) if roots > 1 else outputs, motifs, strict=True)
        if not roots:
            return [int(total) // motif.automorphisms for total, motif in pairs]
        zeros = np.zeros(graph.n if roots == 1 else graph.nonzeros, np.int64)  # For empty sums.
        return [narrowest((zeros + values) // motif.automorphisms) for values, motif in pairs]

    job = sums_job(sums, by_plan) if sums_job else by_plan(sums)
    if job is None:
        return None
    plan = planning.plan_for_sums(sums, inputs)
    return job.then(copies, plan=plan, detail=f"the pattern's formula, {job.detail}")


def chordless_by_formula(
    pattern_job: Callable[..., Job[list[Any]] | None],
    graph: Adjacency,
    query: Query,
    resources: Resources,
    planning_budget: float,
) -> Job[Answer] | None:
    """The job that counts the chordless cycles of a 0/1 graph as induced subgraphs."""
    if query.lengths[-1] > planning.MOST_NODES:
        return None
    roots = {"total": (), "node": (0,), "edge": (0, 1)}[query.quantity]
    cycles = [Motif.of(Multigraph.cycle(m, graph.directed), True, roots) for m in query.lengths]
    job = pattern_job(graph, PatternQuery([c.ordered for c in cycles]), resources, planning_budget)
    if job is None:
        return None
    return job.then(lambda counts: Answer(dict(zip(query.lengths, counts, strict=True))))


def _is_bipartite(graph: Adjacency) -> bool:
    from ceef._graph.blocks import is_bipartite

    return 2 * graph.nonzeros <= graph.n**2 and is_bipartite(graph)
