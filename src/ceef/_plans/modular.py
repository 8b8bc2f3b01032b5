"""Multi-modular arithmetic: make a plan exact on integers while it still runs in float64.

The usual method repeats the whole computation modulo each of several primes, and joins the results
by the Chinese remainder theorem. Here a step whose bound is under `EXACT_LIMIT` runs just once, on
its true values. Only the others are repeated for each prime, and reduction is lazy: an operand is
reduced only where the step would otherwise pass the limit.

The bounds come from range analysis. Row and column sums (the matrix norms for 1 and infinity) are
bounded beside the entries, which keeps the bounds tight on sparse graphs.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ceef._plans.builder import Builder, Combination
from ceef._plans.steps import Op, Plan, Step

EXACT_LIMIT = 2**52
"""Below this, float64 adds, multiplies and takes residues of integers without rounding."""
_DIGIT = 256  # The base in which a large coefficient is split.


class Bound(NamedTuple):
    """Bounds on one entry, and on the absolute sum of a row and of a column. All are at least 1.

    A vector counts as a single row, and a scalar as a row that repeats it.
    """

    entry: int
    row: int
    column: int


def _step_bound(op: Op, operands: Sequence[Bound], data: tuple[int, ...], n: int) -> Bound:
    """The bound on a step's value and on its partial sums. Inputs and reductions have their own."""
    entry, row, column = _loose_bound(op, operands, data, n)
    entry = max(1, min(entry, row, column))
    return Bound(entry, max(1, min(row, n * entry)), max(1, min(column, n * entry)))


def _vector(entry: int, total: int) -> tuple[int, int, int]:
    return entry, total, entry * total


def _loose_bound(
    op: Op, operands: Sequence[Bound], data: tuple[int, ...], n: int
) -> tuple[int, int, int]:
    if op is Op.MULTIPLY:
        entry = math.prod(x.entry for x in operands)
        row = min(entry // x.entry * x.row for x in operands)
        return entry, row, min(entry // x.entry * x.column for x in operands)
    if op is Op.COMBINE:
        entry, row, column = (
            sum(abs(factor) * x[field] for factor, x in zip(data, operands, strict=True))
            for field in range(3)
        )
        return entry, row, column
    if op in (Op.ONE, Op.ONES, Op.BEFORE, Op.UNIT):
        return _vector(1, 1 if op is Op.UNIT else n)
    x, y = operands[0], operands[:2][-1]
    if op is Op.APPLY:
        entry = min(x.row * y.entry, x.entry * y.row)
        return _vector(entry, min(x.column * y.row, n * entry))
    if op is Op.PRODUCT:
        weight, weights = operands[2][:2] if len(operands) == 3 else (1, n)
        entry = min(
            weight * x.row * y.entry, weight * x.entry * y.column, weights * x.entry * y.entry
        )
        return entry, weight * x.row * y.row, weight * x.column * y.column
    return {
        Op.SUM: _vector(x.row, n * x.row),
        Op.ROW: _vector(x.entry, x.row),
        Op.TRANSPOSE: (x.entry, x.column, x.row),
        Op.OUTER: (x.entry * y.entry, x.entry * y.row, y.entry * x.row),
        Op.OVER: (n * x.entry, n * x.row, n * x.column),
    }[op]


def plan_bounds(plan: Plan, n: int, inputs: Sequence[Bound]) -> list[Bound]:
    """The bound on each step of a plan, from those on its inputs."""
    bounds: list[Bound] = []
    for step in plan.steps:
        if step.op in (Op.MATRIX, Op.VECTOR):
            bounds.append(inputs[step.data[0]])
        else:
            bounds.append(_step_bound(step.op, [bounds[k] for k in step.operands], step.data, n))
    return bounds


def prime_ceiling(n: int) -> int:
    """The bound on primes that keeps a sum of n products of two residues within the limit."""
    return min(2 * math.isqrt(EXACT_LIMIT // n) - 16, 2**24)


@lru_cache(maxsize=16)
def modulo_primes(plan: Plan, n: int, inputs: tuple[Bound, ...], primes: int) -> Plan:
    """The plan's outputs modulo the first of so many primes, then modulo the second, and so on.

    The inputs must be under the limit; reduce them first, and use one prime, if they are not.
    """
    builder = _ModularBuilder(n, inputs)
    numbers = [0] * len(plan.steps)
    indices: Sequence[int] = range(len(plan.steps))
    outputs = []
    for builder.prime_number in range(primes):
        for index in indices:
            step = plan.steps[index]
            numbers[index] = builder.within_limit(step, [numbers[k] for k in step.operands])
        outputs += [numbers[output] for output in plan.outputs]
        # The next prime shares every step that did not work on residues.
        indices = [index for index in indices if numbers[index] in builder.modular]
    return builder.finish(outputs)


class _ModularBuilder(Builder):
    """A builder that bounds each step, and reduces operands where a step would pass the limit."""

    def __init__(self, n: int, inputs: tuple[Bound, ...]) -> None:
        self.n, self.inputs, self.prime_number = n, inputs, 0
        # The rounded quotient can be off by one next to a tie.
        self.residue = prime_ceiling(n) // 2 + 4
        self.bounds: list[Bound] = []
        self.modular: set[int] = set()
        """The steps that work on residues."""
        super().__init__()

    def add(
        self,
        op: Op,
        operands: tuple[int, ...] = (),
        data: tuple[int, ...] = (),
        symmetric: bool = False,
    ) -> int:
        number = super().add(op, operands, data, symmetric)
        if number == len(self.bounds):
            if op is Op.REDUCE or not self.modular.isdisjoint(operands):
                self.modular.add(number)
            bound = self.bound(op, operands, data)
            if symmetric and number in self.modular:
                # Mirroring half a matrix of residues keeps only the bound on its entries.
                bound = Bound(bound.entry, self.n * bound.entry, self.n * bound.entry)
            self.bounds.append(bound)
        return number

    def bound(self, op: Op, operands: Sequence[int], data: tuple[int, ...] = ()) -> Bound:
        if op in (Op.MATRIX, Op.VECTOR):
            return self.inputs[data[0]]
        if op is Op.REDUCE:
            # No residue is larger than the number itself, except by the tie's margin.
            _, row, column = self.bounds[operands[0]]
            most = self.n * self.residue
            return Bound(self.residue, min(2 * row, most), min(2 * column, most))
        return _step_bound(op, [self.bounds[operand] for operand in operands], data, self.n)

    def fits(self, op: Op, operands: Sequence[int], data: tuple[int, ...] = ()) -> bool:
        return self.bound(op, operands, data).entry < EXACT_LIMIT

    def entry(self, number: int) -> int:
        return self.bounds[number].entry

    def reduced(self, number: int) -> int:
        if self.entry(number) <= self.residue:
            return number
        return self.add(Op.REDUCE, (number,), (self.prime_number,))

    def reduced_to_fit(self, op: Op, operands: list[int], data: tuple[int, ...] = ()) -> list[int]:
        """Reduce operands, largest first, until the step fits or all are residues."""
        operands = list(operands)
        for index in sorted(range(len(operands)), key=lambda index: -self.entry(operands[index])):
            if self.fits(op, operands, data):
                break
            operands[index] = self.reduced(operands[index])
        return operands

    def within_limit(self, step: Step, operands: list[int]) -> int:
        """Add a step of the original plan, on residues if its true value could be too large."""
        if self.fits(step.op, operands, step.data):
            return self.rewrite(step, operands)
        if step.op is Op.COMBINE:
            return self.modular_combination(list(zip(step.data, operands, strict=True)))
        if step.op is Op.MULTIPLY:
            result, *factors = sorted(operands, key=self.entry)
            for factor in factors:
                result = self.multiply(self.reduced_to_fit(Op.MULTIPLY, [result, factor]))
            return result
        operands = self.reduced_to_fit(step.op, operands, step.data)
        if not self.fits(step.op, operands, step.data):
            # Only a weighted product gets here: three residues are one too many.
            left, right, weights = operands
            operands = [left, self.reduced(self.scale_rows(weights, right))]
        return self.rewrite(step, operands)

    def modular_combination(self, parts: Combination) -> int:
        """A step under the limit that is congruent to the linear combination."""
        allowance = EXACT_LIMIT // len(parts)
        parts = [
            (c, x if abs(c) * self.entry(x) < allowance else self.reduced(x)) for c, x in parts
        ]
        if sum(abs(c) * self.entry(x) for c, x in parts) < EXACT_LIMIT:
            return self.combine(parts)
        # The coefficients themselves are too large, so split them into digits.
        high = self.modular_combination([(c // _DIGIT, x) for c, x in parts])
        low = self.modular_combination([(c % _DIGIT, x) for c, x in parts])
        return self.modular_combination([(_DIGIT, high), (1, low)])
