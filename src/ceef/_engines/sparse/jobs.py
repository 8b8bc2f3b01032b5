"""The sparse engine's price for a plan, and for the cycles and patterns that it reaches."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ceef._base import costs
from ceef._engines.sparse.assembler import RowPass, schedule
from ceef._engines.sparse.cost import plan_cost, sample_balls, stays_exact
from ceef._engines.sparse.lowering import lowered
from ceef._engines.sparse.support import Support
from ceef._formulas.derivation import Family
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import (
    Arithmetic,
    Operand,
    arithmetic_for,
    exact_sum,
    input_bounds,
    values_of,
)
from ceef._jobs.job import Answer, Job, Request
from ceef._jobs.plan_jobs import Operands, Outputs, PriceSums, answer_from, family_for, plan_to_run
from ceef._plans import library
from ceef._plans.catalogue import Inputs
from ceef._plans.compiler import Terms, plan_for_sums
from ceef._plans.steps import MATRIX, Plan
from ceef._running.resources import Resources

_HIGHEST_RANKED = {"total": 9, "node": 7, "edge": 7}
_MOST_DENSE_ENTRIES, _MOST_RANKED_ENTRIES = 10**6, 2**31 - 2**10
_SUPPORT_BYTES_PER_ENTRY = 12


def price_cycles(
    adjacency: Adjacency, request: Request, resources: Resources
) -> Job[Answer] | None:
    is_ranked = request.orders[-1] <= _HIGHEST_RANKED.get(request.quantity, 0)
    is_ranked = is_ranked and not request.approximate and _suits_ranking(adjacency)
    if is_ranked and (job := _in_order_of_degree(adjacency, request, resources)):
        # `explain` lists this plan's steps: the same sums, as matrix products.
        family = Family(binary=True, bipartite=request.bipartite)
        return replace(job, plan=library.plan_for(request.orders, family))
    return _row_by_row(adjacency, request, resources)


def price_homomorphisms(
    graph: Adjacency, sums: tuple[Terms, ...], resources: Resources, row_by_row: PriceSums
) -> Job[Outputs] | None:
    if not _suits_ranking(graph):
        return None
    from ceef._engines.ranked.jobs import price_sums

    # Each component of a term is counted alone, and no connected graph has more homomorphisms
    # than the star on as many nodes (Sidorenko 1994).
    leaves = max(term.size for terms in sums for _, term in terms) - 1
    stars = float((np.diff(graph.rows.indptr).astype(float) ** leaves).sum())
    return price_sums(graph, sums, resources, row_by_row, stars)


def _suits_ranking(graph: Adjacency) -> bool:
    # On a large full matrix, ranking alone would take long, for a job that cannot win.
    most = _MOST_DENSE_ENTRIES if Support(graph).is_dense else _MOST_RANKED_ENTRIES
    return graph.is_simple_graph and 0 < graph.nonzeros < most


def _in_order_of_degree(
    graph: Adjacency, request: Request, resources: Resources
) -> Job[Answer] | None:
    from ceef._engines.ranked.jobs import price_short_cycles, price_sums

    if request.orders[-1] <= 4:
        return price_short_cycles(graph, request, resources)
    by_node, by_edge = request.quantity == "node", request.quantity == "edge"
    family = Family(binary=True, bipartite=request.bipartite, nodes=by_node, edges=by_edge)
    support = Support(graph)

    def row_by_row(sums: tuple[Terms, ...]) -> Job[Outputs] | None:
        plan = plan_for_sums(sums, Inputs(frozenset([0]), zero_diagonal=True))
        return _priced(plan, support, resources, request)

    def answer(outputs: Outputs) -> Answer:
        if by_edge:
            outputs = [exact_sum(one_way, one_way.take(support.mirror)) for one_way in outputs]
        return answer_from(outputs, graph, request, rooted=True)

    job = price_sums(graph, _terms_of(request.orders, family), resources, row_by_row)
    return job.then(answer, detail=f"the {family.name} formula, {job.detail}") if job else None


@lru_cache(maxsize=32)
def _terms_of(orders: tuple[int, ...], family: Family) -> tuple[Terms, ...]:
    return tuple(tuple(library.terms_of(m, family)) for m in orders)


def _row_by_row(adjacency: Adjacency, request: Request, resources: Resources) -> Job[Answer] | None:
    family = family_for(adjacency, request)
    # Beyond this, some term needs a loop over a fixed node, or a product of two filled matrices.
    highest = 9 if family.approximate else 8 if family.bipartite else 7
    if request.quantity == "gradient" or max(request.orders) > highest:
        return None
    totals = library.plan_for(request.orders, family)
    job = _priced(plan_to_run(totals, adjacency, request), Support(adjacency), resources, request)
    if job is None:
        return None
    return job.then(
        lambda outputs: answer_from(outputs, adjacency, request),
        plan=totals,
        detail=f"the {family.name} formula, {job.detail}",
    )


def price_plan(plan: Plan, operands: Operands, resources: Resources) -> Job[Outputs] | None:
    if operands.graph is None or any(plan.steps[k].rank == MATRIX for k in plan.outputs):
        return None
    return _priced(plan, Support(operands.graph), resources)


def _priced(
    written: Plan, support: Support, resources: Resources, request: Request | None = None
) -> Job[Outputs] | None:
    """Matrix outputs come as their values at the edges. `request` is what the plan answers."""
    plan = lowered(written)
    if plan is None:
        return None
    adjacency, n = support.adjacency, support.adjacency.n
    arithmetic = _arithmetic(plan, support, request)
    actions = schedule(arithmetic.plan)
    if actions is None:
        return None
    reaches = [action.task.reach for action in actions if isinstance(action.task, RowPass)]
    balls = sample_balls(support, max(reaches, default=0))

    def run_round(plan: Plan, inputs: Sequence[Operand], primes: tuple[int, ...]) -> Outputs:
        from ceef._engines.sparse.execution import run_plan

        return run_plan(plan, actions, support, balls, values_of(inputs[0]), primes, resources)

    cost = plan_cost(arithmetic.plan, actions, balls, resources.cores, resources.threads)
    outputs = sum((1, n, adjacency.nonzeros)[plan.steps[k].rank] for k in plan.outputs)
    rounds, primes = len(arithmetic.rounds), sum(map(len, arithmetic.rounds))
    setup = costs.SPARSE_CALL + costs.SPARSE_SETUP_ENTRY * adjacency.nonzeros
    return Job(
        "sparse",
        setup + rounds * cost.seconds + arithmetic.residue_seconds(plan, n, adjacency.nonzeros),
        cost.memory + _SUPPORT_BYTES_PER_ENTRY * balls.entries + 8 * outputs * (1 + primes),
        lambda: arithmetic.evaluate([adjacency.rows], run_round),
        rounds * sum(arithmetic.plan.products.values()),
        detail=f"row by row, {arithmetic.detail}",
    )


def _arithmetic(plan: Plan, support: Support, request: Request | None) -> Arithmetic:
    graph = support.adjacency
    is_int64 = values_of(graph.entries).dtype.kind in "bi"
    if request and is_int64 and not support.is_dense and stays_exact(plan, graph, request):
        return Arithmetic(plan, exact=True)
    return arithmetic_for(plan, graph.n, input_bounds([graph.entries], graph.n))
