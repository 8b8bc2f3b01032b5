"""What a plan means: an interpreter in plain NumPy, with no tuning at all."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import check_deadline
from ceef._plans.schedule import Scope, scope_for
from ceef._plans.steps import TRIANGULAR, Op, Plan, Step

Array = NDArray[np.float64]


def run_plan(plan: Plan, inputs: Sequence[Array], primes: Sequence[int] = ()) -> list[Array]:
    """The plan's outputs. Only a plan for exact integers needs `primes`."""
    scope, n = scope_for(plan), len(inputs[0])

    def run(body: Scope, values: dict[int, Any], indices: dict[int, int]) -> dict[int, Any]:
        for item, dying in zip(body.items, body.dying, strict=True):
            check_deadline()
            if isinstance(item, Scope):
                values.update(sums_over(item, values, indices))
            elif (step := body.steps[item]).op in (Op.MATRIX, Op.VECTOR):
                values[item] = inputs[step.data[0]]
            else:
                operands = [values[number] for number in step.operands]
                values[item] = value_of(step, operands, n, indices, primes)
            for number in dying:
                del values[number]
        return values

    def sums_over(loop: Scope, outer: dict[int, Any], indices: dict[int, int]) -> dict[int, Any]:
        sums = dict.fromkeys(loop.results, 0.0)
        for index in range(indices[1] + 1 if loop.loop == TRIANGULAR else n):
            captured = {number: outer[number] for number in loop.captured}
            values = run(loop, captured, indices | {loop.loop: index})
            for number in sums:
                sums[number] += values[loop.steps[number].operands[0]]
        return sums

    values = run(scope, {}, {})
    return [np.array(values[number]) for number in scope.results]


def value_of(
    step: Step, operands: list[Any], n: int, indices: Mapping[int, int], primes: Sequence[int]
) -> Any:
    """The value of any step but an input or a sum over a loop, at the loops' `indices`."""
    match step.op, operands:  # The cases are tried in turn, so the commonest come first.
        case Op.MULTIPLY, [first, *others]:
            return math.prod(others, start=first)
        case Op.APPLY | Op.PRODUCT, [left, right]:
            return left @ right
        case Op.SUM, [vector]:
            return vector.sum()
        case Op.COMBINE, _:
            return sum((c * x for c, x in zip(step.data, operands, strict=True)), np.float64(0))
        case Op.ABSOLUTE, [value]:
            return np.abs(value)
        case Op.ONE, []:
            return np.float64(1)
        case Op.ONES, []:
            return np.ones(n)
        case Op.UNIT, []:
            return 1.0 * (np.arange(n) == indices[step.data[0]])
        case Op.BEFORE, []:
            return 1.0 * (np.arange(n) < indices[step.data[0]])
        case Op.ROW, [matrix]:
            return matrix[indices[step.data[0]]]
        case Op.TRANSPOSE, [matrix]:
            return matrix.T
        case Op.OUTER, [left, right]:
            return np.outer(left, right)
        case Op.PRODUCT, [left, right, weights]:
            return left * weights @ right
        case Op.REDUCE, [value]:
            prime = primes[step.data[0]]
            return value - prime * np.rint(value / prime)
    raise AssertionError(f"{step} has no value of its own")
