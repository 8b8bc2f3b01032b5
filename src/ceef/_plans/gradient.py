"""Reverse-mode automatic differentiation, by source transformation: it writes more plan steps.

There is no tape, so a gradient is costed, scheduled and made exact like any other plan.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Literal

from ceef._plans.builder import Builder, Combination
from ceef._plans.steps import OUTSIDE, Op, Plan, Step

SEED = 4
"""Derivatives come out times this, so that halving an adjoint stays within the integers."""

_Adjoint = tuple[int, int]
"""A coefficient, kept apart so that equal steps are shared, and a step."""
_Contributions = Iterator[tuple[int, _Adjoint]]
"""Indices of a step's operands, each with an addition to that operand's adjoint."""


@lru_cache(maxsize=16)
def differentiate(
    plan: Plan, quantity: Literal["gradient", "edge", "node"], binary: bool = False
) -> Plan:
    """The plan for the derivatives of a plan in one matrix A.

    For each output f, let G = SEED df/dA, plus its transpose if A is symmetric. The new outputs are
    G ("gradient"), A∘G ("edge") or the row sums of A∘G ("node"). G's diagonal means nothing. With
    `binary`, A is 0/1; the plan must still be one that holds for all weights.
    """
    builder = Builder(binary=binary)
    numbers = builder.copy(plan)
    source = next(numbers[k] for k, step in enumerate(plan.steps) if step.op is Op.MATRIX)
    steps, outputs = _with_structural_symmetry(plan), []
    for output in plan.outputs:
        coefficient, result = _backward_pass(builder, steps, numbers, output)
        if quantity != "gradient":
            result = builder.multiply([source, result])
        result = builder.combine([(coefficient, result)])
        if builder.steps[source].symmetric:
            result = builder.combine([(1, result), (1, builder.transpose(result))])
        outputs.append(
            builder.add(Op.APPLY, (result, builder.ones)) if quantity == "node" else result
        )
    return builder.finish(outputs)


def _with_structural_symmetry(plan: Plan) -> list[Step]:
    """The steps, with a product called symmetric only if it is X' D X for every A."""
    builder = Builder()
    numbers = builder.copy(plan)

    def mirrored(left: int, right: int, *_: int) -> bool:
        return builder.transpose(numbers[right]) == numbers[left]

    return [
        step._replace(symmetric=mirrored(*step.operands)) if step.op is Op.PRODUCT else step
        for step in plan.steps
    ]


def _backward_pass(
    builder: Builder, steps: list[Step], numbers: list[int], output: int
) -> _Adjoint:
    """Write the adjoints from one output back to the matrix, and return the matrix's."""
    contributions: defaultdict[int, defaultdict[int, list[_Adjoint]]]
    contributions = defaultdict(lambda: defaultdict(list))
    contributions[output][OUTSIDE].append((SEED, builder.one))
    for number in range(output, -1, -1):
        step = steps[number]
        if number not in contributions or (step.op not in _RULES and step.op is not Op.MATRIX):
            continue
        adjoint = _gather(builder, builder.total(contributions.pop(number), step.loop))
        if step.op is Op.MATRIX:
            return adjoint
        values = [numbers[operand] for operand in step.operands]
        loop = step.data[0] if step.op is Op.OVER else step.loop
        for index, contribution in _RULES[step.op](builder, step, values, adjoint):
            contributions[step.operands[index]][loop].append(contribution)
    raise AssertionError("the output does not depend on the matrix")


def _gather(builder: Builder, parts: Combination) -> _Adjoint:
    """The sum of the contributions to one adjoint, with their common divisor kept apart."""
    if len({step for _, step in parts}) == 1:
        return sum(coefficient for coefficient, _ in parts), parts[0][1]
    common = math.gcd(*(coefficient for coefficient, _ in parts)) or 1
    return common, builder.combine([(coefficient // common, step) for coefficient, step in parts])


def _combine(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    for index, coefficient in enumerate(step.data):
        yield index, (coefficient * adjoint[0], adjoint[1])


def _over(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    yield 0, adjoint


def _sum(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    yield 0, (adjoint[0], builder.multiply([adjoint[1], builder.ones]))


def _transpose(
    builder: Builder, step: Step, values: list[int], adjoint: _Adjoint
) -> _Contributions:
    yield 0, (adjoint[0], builder.transpose(adjoint[1]))


def _row(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    yield 0, (adjoint[0], builder.add(Op.OUTER, (builder.add(Op.UNIT, (), step.data), adjoint[1])))


def _multiply(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    for operand, power in Counter(step.operands).items():
        index = step.operands.index(operand)
        others = values[:index] + values[index + 1 :]
        yield index, (power * adjoint[0], builder.multiply([adjoint[1], *others]))


def _apply(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    (matrix, vector), (coefficient, upstream) = values, adjoint
    yield 0, (coefficient, builder.add(Op.OUTER, (upstream, vector)))
    yield 1, (coefficient, builder.add(Op.APPLY, (builder.transpose(matrix), upstream)))


def _product(builder: Builder, step: Step, values: list[int], adjoint: _Adjoint) -> _Contributions:
    left, right, weights = [*values, builder.ones][:3]
    coefficient, upstream = adjoint
    weighted = len(values) == 3
    # In X' D X both factors are one matrix, and a single product serves for both.
    halves = step.symmetric and (not weighted or coefficient % 2 == 0)
    if halves:
        upstream = builder.combine([(1, upstream), (1, builder.transpose(upstream))])
    else:
        for_left = builder.product(right, builder.transpose(upstream), None)
        yield 0, (coefficient, builder.transpose(builder.scale_rows(weights, for_left)))
    for_right = builder.product(builder.transpose(left), upstream, None)
    yield 1, (coefficient, builder.scale_rows(weights, for_right))
    if weighted:
        diagonal = builder.add(Op.APPLY, (builder.multiply([right, for_right]), builder.ones))
        yield 2, (coefficient // 2 if halves else coefficient, diagonal)


_RULES: dict[Op, Callable[[Builder, Step, list[int], _Adjoint], _Contributions]] = {
    Op.COMBINE: _combine,
    Op.OVER: _over,
    Op.SUM: _sum,
    Op.TRANSPOSE: _transpose,
    Op.ROW: _row,
    Op.MULTIPLY: _multiply,
    Op.APPLY: _apply,
    Op.PRODUCT: _product,
}
