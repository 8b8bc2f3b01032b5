"""The dense engine's jobs: for any plan, and for cycles, some of whose terms need none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.machine import available_cores
from ceef._base.query import Query
from ceef._engines.dense.assembler import program_for
from ceef._engines.dense.cost import Layout, cost_of, peak_bytes
from ceef._engines.dense.four_index_job import four_index_job
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import MOST_PRIMES_AT_ONCE, Operand, arithmetic_for
from ceef._jobs.job import Answer, Job
from ceef._jobs.plan_jobs import Operands, Outputs, cycles_by_formula, patterns_by_formula
from ceef._plans.splitting import without_nested_loops
from ceef._plans.steps import Plan
from ceef._running.resources import Resources


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The better of two jobs: the whole plan, or the four-index tensor and the rest of the plan."""
    job = _with_four_index_tensor(adjacency, query, resources)
    # A loop over pairs skips more of a sparse matrix's zeros, and can do with less memory.
    if job and job.memory <= resources.memory_limit and adjacency.nonzeros > adjacency.n**2 / 2:
        return job
    whole = cycles_by_formula(plan_job, adjacency, query, resources)
    if not (job and whole):
        return whole
    if max(job.memory, whole.memory) > resources.memory_limit:
        return min(job, whole, key=lambda candidate: candidate.memory)
    return min(whole, job, key=lambda candidate: candidate.seconds)


def _with_four_index_tensor(
    adjacency: Adjacency, query: Query, resources: Resources
) -> Job[Answer] | None:
    deepest = four_index_job(adjacency, query, resources)
    if not deepest:
        return None
    rest = cycles_by_formula(plan_job, adjacency, query, resources, without_nested_loops)
    assert rest is not None

    def add_deepest(answer: Answer) -> Answer:
        more = deepest.run()
        return Answer(
            {m: value + more.values[m] for m, value in answer.values.items()},
            {m: error + more.rounding[m] for m, error in answer.rounding.items()},
        )

    return rest.then(
        add_deepest,
        seconds=rest.seconds + deepest.seconds,
        memory=max(rest.memory, deepest.memory),
        products=rest.products + deepest.products,
        detail=f"{rest.detail}; its O(n^5) terms by a symmetric tensor, outside the plan",
    )


def plan_job(plan: Plan, operands: Operands, resources: Resources) -> Job[Outputs]:
    """The job for a plan. To fit the memory limit it takes primes singly, then fewer threads."""
    job = _costed(plan, operands, resources, 1)
    least = job.seconds * arithmetic_for(plan, operands.n, operands.bounds, 1).unshared_work
    if least > (resources.max_seconds or math.inf):  # It will be refused, so cost it no further.
        return replace(job, seconds=least)
    if job.seconds > costs.MODULAR_STEP * len(plan.steps):
        together = _costed(plan, operands, resources, MOST_PRIMES_AT_ONCE)
        job = together if together.memory <= resources.memory_limit else job
    while job.memory > resources.memory_limit and resources.threads > 1:
        resources = replace(resources, threads=resources.threads // 2)
        job = _costed(plan, operands, resources, 1)
    return job


pattern_job = partial(patterns_by_formula, plan_job)


def _costed(plan: Plan, operands: Operands, resources: Resources, at_once: int) -> Job[Outputs]:
    """The job that takes so many primes at once."""
    n = operands.n
    arithmetic = arithmetic_for(plan, n, operands.bounds, at_once)
    layout = Layout(program_for(arithmetic.plan), n)
    density = operands.density if plan.loops else 1
    cost, rounds = cost_of(layout, density), len(arithmetic.rounds)

    def run_round(
        _: Plan, values: Sequence[Operand], primes: tuple[int, ...]
    ) -> list[NDArray[Any]]:
        from ceef._engines.dense.execution import run_program

        return run_program(layout, density, values, primes, resources)

    threads = min(resources.threads, available_cores())
    loop_cores = threads if resources.executor is None else resources.cores
    seconds = cost.outside_seconds / threads + cost.loop_seconds / min(loop_cores, n)
    entries = sum(n ** plan.steps[output].rank for output in plan.outputs)
    kept = 8 * entries * (sum(map(len, arithmetic.rounds[1:])) + arithmetic.exact)
    return Job(
        "dense",
        rounds * (seconds + costs.DENSE_CALL) + arithmetic.residue_seconds(plan, n, n * n),
        peak_bytes(layout, resources.threads) + kept + arithmetic.reduce_inputs * 64 * n * n,
        lambda: arithmetic.evaluate(operands.values, run_round),
        rounds * cost.products,
        detail=arithmetic.detail,
    )
