"""The sparse engine's jobs: for cycles and patterns, or for some terms of their formulas."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from ceef._base import costs
from ceef._base.query import Query
from ceef._engines.sparse.assembler import RowPass, schedule
from ceef._engines.sparse.cost import plan_cost, sample_balls
from ceef._engines.sparse.lowering import lowered
from ceef._engines.sparse.support import Support
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import (
    Arithmetic,
    Operand,
    arithmetic_for,
    input_bounds,
    values_of,
)
from ceef._jobs.job import Answer, Job
from ceef._jobs.plan_jobs import (
    Operands,
    Outputs,
    answer_from,
    family_for,
    patterns_by_formula,
    plan_to_run,
)
from ceef._plans import library
from ceef._plans.modular import EXACT_LIMIT, Bound, plan_bounds
from ceef._plans.steps import Plan
from ceef._running.resources import Resources

_SUPPORT_BYTES_PER_ENTRY = 12


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    family = family_for(adjacency, query)
    # Beyond this, some term needs a loop over a fixed node, or a product of two filled matrices.
    highest = 9 if family.approximate else 8 if family.bipartite else 7
    if max(query.lengths) > highest:
        return None
    totals = library.plan_for(query.lengths, family)
    job = row_by_row_job(
        plan_to_run(totals, adjacency, query), Support(adjacency), resources, query
    )
    if job is None:
        return None
    return job.then(
        lambda outputs: answer_from(outputs, adjacency, query),
        plan=totals,
        detail=f"the {family.name} formula, {job.detail}",
    )


def plan_job(plan: Plan, operands: Operands, resources: Resources) -> Job[Outputs] | None:
    """The job for a pattern's plan, whose operands are a graph and the nodes of each type."""
    assert operands.graph is not None
    return row_by_row_job(plan, Support(operands.graph), resources, vectors=operands.values[1:])


pattern_job = partial(patterns_by_formula, plan_job)


def row_by_row_job(
    written: Plan,
    support: Support,
    resources: Resources,
    query: Query | None = None,
    vectors: Sequence[Operand] = (),
) -> Job[Outputs] | None:
    """The job for a plan that answers `query`. Matrix outputs come as their values at the edges."""
    plan = lowered(written)
    if plan is None:
        return None
    adjacency, n = support.adjacency, support.adjacency.n
    arithmetic = _arithmetic(plan, support, query, vectors)
    actions = schedule(arithmetic.plan)
    if actions is None:
        return None
    reaches = [action.task.reach for action in actions if isinstance(action.task, RowPass)]
    balls = sample_balls(support, max(reaches, default=0))

    def run_round(plan: Plan, inputs: Sequence[Operand], primes: tuple[int, ...]) -> Outputs:
        from ceef._engines.sparse.execution import run_plan

        return run_plan(plan, actions, support, balls, [*map(values_of, inputs)], primes, resources)

    cost = plan_cost(arithmetic.plan, actions, balls, resources.cores, resources.threads)
    outputs = sum((1, n, adjacency.nonzeros)[plan.steps[k].rank] for k in plan.outputs)
    rounds, primes = len(arithmetic.rounds), sum(map(len, arithmetic.rounds))
    setup = costs.SPARSE_CALL + costs.SPARSE_SETUP_ENTRY * adjacency.nonzeros
    return Job(
        "sparse",
        setup + rounds * cost.seconds + arithmetic.residue_seconds(plan, n, adjacency.nonzeros),
        cost.memory + _SUPPORT_BYTES_PER_ENTRY * balls.entries + 8 * outputs * (1 + primes),
        lambda: arithmetic.evaluate([adjacency.rows, *vectors], run_round),
        rounds * sum(arithmetic.plan.products.values()),
        detail=f"row by row, {arithmetic.detail}",
    )


def _arithmetic(
    plan: Plan, support: Support, query: Query | None, vectors: Sequence[Operand]
) -> Arithmetic:
    graph = support.adjacency
    is_int64 = values_of(graph.entries).dtype.kind in "bi"
    if query and is_int64 and not support.is_dense and _stays_exact(plan, graph, query):
        return Arithmetic(plan, exact=True)
    return arithmetic_for(plan, graph.n, input_bounds([graph.entries, *vectors], graph.n))


def _stays_exact(plan: Plan, graph: Adjacency, query: Query) -> bool:
    """Whether the graph's walks show that float64 is exact, where general bounds cannot.

    The plan's outputs must answer the query, on whole weights that int64 holds.

    A plan's general bounds assume the largest degree at every node. But each term of C_m sums over
    some of the closed walks of m steps. On absolute values, no step that an output depends on
    exceeds that output, since all are whole numbers; and any other step is in the end multiplied by
    an exact zero.
    """
    from scipy.sparse import csr_array

    terms = dict(zip(query.lengths, _coefficient_sizes(plan), strict=True))
    indptr, indices, values = graph.rows
    sizes = csr_array((np.abs(values.astype(float)), indices, indptr), (graph.n, graph.n))
    # By start, the weight of the walks of m - 1 steps and any last step.
    walks = sizes @ np.full(graph.n, sizes.data.max(initial=0))
    for m in range(3, max(query.lengths) + 1):
        walks = sizes @ walks
        largest = walks.sum() if query.quantity == "total" else walks.max()
        if terms.get(m, 1) * largest >= EXACT_LIMIT:
            return False
    return True


@lru_cache(maxsize=32)
def _coefficient_sizes(plan: Plan) -> list[int]:
    """The sum of each output's absolute coefficients: its bound on a single node with a loop."""
    bounds = plan_bounds(plan, 1, [Bound(1, 1, 1)])
    return [bounds[k].entry for k in plan.outputs]
