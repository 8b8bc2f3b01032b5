"""Write plans step by step, with common subexpression elimination by value numbering.

Steps are brought to a normal form first (factors sorted, ones dropped, transposes cancelled), so
that equal values are found more often.
"""

from collections.abc import Sequence

from ceef._base.progress import check_deadline
from ceef._plans.steps import MATRIX, OUTSIDE, SCALAR, VECTOR, Op, Plan, Step, parent

Combination = Sequence[tuple[int, int]]
"""Pairs of a coefficient and a step number."""

_RANKS = {
    **dict.fromkeys((Op.MATRIX, Op.OUTER, Op.PRODUCT), MATRIX),
    **dict.fromkeys((Op.VECTOR, Op.ONES, Op.UNIT, Op.BEFORE, Op.ROW, Op.APPLY), VECTOR),
    **dict.fromkeys((Op.ONE, Op.SUM), SCALAR),
}
_KEEP_SYMMETRY = frozenset((Op.MULTIPLY, Op.COMBINE, Op.REDUCE, Op.STORE))


class Builder:
    """A plan being written. Each method returns the number of the step that holds its value."""

    def __init__(self, *, binary: bool = False) -> None:
        """With `binary`, inputs hold only 0 and 1, so A∘A is A."""
        check_deadline()
        self.steps: list[Step] = []
        self._binary = binary
        self._numbers: dict[tuple[Op, tuple[int, ...], tuple[int, ...]], int] = {}
        self.one = self.add(Op.ONE)
        self.ones = self.add(Op.ONES)

    def finish(self, outputs: Sequence[int]) -> Plan:
        """The plan for these outputs, without the steps that they do not need."""
        return Plan(tuple(self.steps), ()).keep(outputs)

    def add(
        self,
        op: Op,
        operands: tuple[int, ...] = (),
        data: tuple[int, ...] = (),
        symmetric: bool = False,
    ) -> int:
        """Add a step as it is given."""
        key = op, operands, data
        number = self._numbers.get(key)
        if number is None:
            rank, loop = SCALAR, OUTSIDE
            for operand in operands:
                step = self.steps[operand]
                rank = max(rank, step.rank)
                loop = step.loop if abs(step.loop) > abs(loop) else loop
            if op is Op.OVER:
                loop = parent(data[0])
            elif op in (Op.UNIT, Op.BEFORE, Op.ROW):
                loop = max(loop, data[0], key=abs)
            if rank == MATRIX and op in _KEEP_SYMMETRY:
                symmetric = all(self.steps[operand].symmetric for operand in operands)
            number = self._numbers[key] = len(self.steps)
            self.steps.append(Step(op, operands, data, _RANKS.get(op, rank), loop, symmetric))
        return number

    def rewrite(self, step: Step, operands: Sequence[int]) -> int:
        """Add a step of another plan on new operands, in normal form."""
        if step.op is Op.MULTIPLY:
            return self.multiply(operands)
        if step.op is Op.TRANSPOSE:
            return self.transpose(operands[0])
        if step.op is Op.COMBINE:
            return self.combine(list(zip(step.data, operands, strict=True)))
        return self.add(step.op, tuple(operands), step.data, step.symmetric)

    def copy(self, plan: Plan) -> list[int]:
        """Add a whole plan, and return the new number of each of its steps."""
        numbers: list[int] = []
        for step in plan.steps:
            numbers.append(self.rewrite(step, [numbers[operand] for operand in step.operands]))
        return numbers

    def transpose(self, matrix: int) -> int:
        step = self.steps[matrix]
        if step.symmetric:
            return matrix
        if step.op is Op.TRANSPOSE:
            return step.operands[0]
        if step.op is Op.MULTIPLY:
            return self.multiply([self.transpose(factor) for factor in step.operands])
        if step.op is Op.OUTER:
            return self.add(Op.OUTER, step.operands[::-1])
        return self.add(Op.TRANSPOSE, (matrix,))

    def multiply(self, operands: Sequence[int]) -> int:
        """The entry-wise product."""
        factors: list[int] = []
        for operand in operands:
            step = self.steps[operand]
            factors += step.operands if step.op is Op.MULTIPLY else [operand]
        rank = max(self.steps[factor].rank for factor in factors)
        factors = sorted(factor for factor in factors if factor not in (self.one, self.ones))
        if self._binary:
            factors = [
                factor
                for index, factor in enumerate(factors)
                if factor not in factors[:index] or not self._is_binary(factor)
            ]
        if all(self.steps[factor].rank < rank for factor in factors):
            factors.insert(0, self.ones if rank == VECTOR else self.one)
        return factors[0] if len(factors) == 1 else self.add(Op.MULTIPLY, tuple(factors))

    def _is_binary(self, number: int) -> bool:
        step = self.steps[number]
        if step.op in (Op.TRANSPOSE, Op.ROW):
            return self._is_binary(step.operands[0])
        return step.op in (Op.MATRIX, Op.UNIT, Op.BEFORE)

    def combine(self, parts: Combination) -> int:
        """The linear combination, with like terms collected."""
        coefficients: dict[int, int] = {}
        for coefficient, number in parts:
            coefficients[number] = coefficients.get(number, 0) + coefficient
        kept = {number: value for number, value in coefficients.items() if value}
        if list(kept.values()) == [1]:
            return next(iter(kept))
        kept = kept or coefficients  # A zero keeps its rank this way.
        return self.add(Op.COMBINE, tuple(kept), tuple(kept.values()))

    def product(self, left: int, right: int, weights: int | None, symmetric: bool = False) -> int:
        """The matrix product left · diag(weights) · right."""
        weighted = () if weights is None or weights == self.ones else (weights,)
        return self.add(Op.PRODUCT, (left, right, *weighted), (), symmetric)

    def scale_rows(self, weights: int, matrix: int) -> int:
        """diag(weights) · matrix, as an entry-wise product."""
        if weights == self.ones:
            return matrix
        return self.multiply([self.add(Op.OUTER, (weights, self.ones)), matrix])

    def total(self, parts_by_loop: dict[int, list[tuple[int, int]]], loop: int) -> Combination:
        """Sum each group of parts over the loops between its own and `loop`."""
        groups = {inner: list(parts) for inner, parts in parts_by_loop.items()}
        while (inner := max(groups.keys() - {loop}, key=abs, default=loop)) != loop:
            summed = self.add(Op.OVER, (self.combine(groups.pop(inner)),), (inner,))
            groups.setdefault(parent(inner), []).append((1, summed))
        return groups.get(loop, [])
