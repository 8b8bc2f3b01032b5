"""Plans in plain NumPy: the oracle for the tuned engines, and the engine of tiny jobs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ceef._base import costs
from ceef._graph.adjacency import SparseRows
from ceef._jobs.arithmetic import Operand, arithmetic_for
from ceef._jobs.job import Job
from ceef._jobs.plan_jobs import Operands, Outputs, cycles_by_formula, patterns_by_formula
from ceef._plans.reference import Array, run_plan
from ceef._plans.schedule import Scope, census_of, scope_for
from ceef._plans.steps import TRIANGULAR, Plan
from ceef._running.resources import Resources
from ceef._running.threads import single_threaded_blas

_TEMPORARY_MATRICES = 3


def plan_job(plan: Plan, operands: Operands, resources: Resources) -> Job[Outputs]:
    n = operands.n
    arithmetic = arithmetic_for(plan, n, operands.bounds)

    def run_round(plan: Plan, values: Sequence[Operand], primes: tuple[int, ...]) -> Outputs:
        with single_threaded_blas():  # Its rounding depends on its threads.
            return run_plan(plan, [_dense(value, n) for value in values], primes)

    seconds, products, entries = _cost(scope_for(arithmetic.plan), n)
    rounds = len(arithmetic.rounds)
    return Job(
        "reference",
        rounds * seconds + arithmetic.residue_seconds(plan, n, n * n),
        8 * (entries + _TEMPORARY_MATRICES * n * n),
        lambda: arithmetic.evaluate(operands.values, run_round),
        rounds * products,
        detail=arithmetic.detail,
    )


cycle_job = partial(cycles_by_formula, plan_job)
pattern_job = partial(patterns_by_formula, plan_job)


def _dense(operand: Operand, n: int) -> Array:
    if not isinstance(operand, SparseRows):
        return np.ascontiguousarray(operand, np.float64)
    matrix = np.zeros((n, n))
    matrix[operand.row_numbers(), operand.indices] = operand.values
    return matrix


def _cost(scope: Scope, n: int) -> tuple[float, float, int]:
    """The seconds and products of one run of the body, and the most entries that it holds."""
    census = census_of(scope)
    seconds = len(scope.items) * costs.REFERENCE_STEP
    seconds += census.matrix_visits * n**2 * costs.REFERENCE_ENTRY
    seconds += census.products * n**3 * costs.REFERENCE_MULTIPLY_ADD
    products, inside = float(census.products), 0
    for loop in scope.loops:
        rounds = (n + 1) / 2 if loop.loop == TRIANGULAR else n
        loop_seconds, loop_products, entries = _cost(loop, n)
        seconds, products = seconds + rounds * loop_seconds, products + rounds * loop_products
        inside = max(inside, entries)
    return seconds, products, inside + sum(k * n**rank for rank, k in enumerate(census.most_alive))
