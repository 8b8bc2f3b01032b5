"""Rewrite a plan so that each row of a matrix follows from the same row of others.

A matrix is *thin* if it is zero wherever the graph has no edge either way. Those are held whole.
The rest suffer fill-in, so they must be computed row by row, and a row can only be multiplied by a
thin matrix. Products are therefore reassociated and distributed until every right factor is thin.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from ceef._plans.builder import Builder
from ceef._plans.steps import MATRIX, Op, Plan, Step


class NeedsWholeMatrix(Exception):
    """Some step needs all the rows of a matrix that fills in."""


def thin_steps(steps: Sequence[Step]) -> set[int]:
    thin: set[int] = set()
    for number, step in enumerate(steps):
        if step.rank == MATRIX and step.op not in (Op.PRODUCT, Op.OUTER):
            enough = any if step.op is Op.MULTIPLY else all
            if enough(operand in thin for operand in step.operands):
                thin.add(number)
    return thin


@lru_cache(maxsize=32)
def lowered(plan: Plan) -> Plan | None:
    """A plan with the same outputs, or None if there is none of that form."""
    if plan.loops:
        return None
    lowering = _Lowering(plan)
    try:
        return lowering.builder.finish([lowering.held(output) for output in plan.outputs])
    except NeedsWholeMatrix:
        return None


class _ChainFactor(NamedTuple):
    number: int
    """A matrix of the old plan, or with `diagonal` a vector of the new."""
    flipped: bool = False
    diagonal: bool = False


_Chain = tuple[_ChainFactor, ...]
"""A product of matrices, none of which is itself a sum or a product that fills in."""


class _Lowering:
    """Rewrites a plan. Each method takes a step of the old plan and returns one of the new.

    With `flipped`, the old step's transpose is meant.
    """

    def __init__(self, plan: Plan) -> None:
        self.steps, self.thin, self.builder = plan.steps, thin_steps(plan.steps), Builder()
        self.held, self.times = cache(self._held), cache(self._times)

    def _held(self, number: int, flipped: bool = False) -> int:
        """A scalar or a vector, or a matrix of which only the entries at edges will be read."""
        step, builder = self.steps[number], self.builder
        if flipped:
            return self.held(number) if step.symmetric else builder.transpose(self.held(number))
        if step.op is Op.APPLY:
            matrix, vector = step.operands
            return self.times(self.held(vector), matrix, True)
        if step.op is Op.PRODUCT:
            chains = self.chains(number, False)
            return builder.combine([(factor, self.at_edges(chain)) for factor, chain in chains])
        if step.op is Op.MULTIPLY and step.rank == MATRIX:
            others, left, right = self.factors(step, False)
            return self.scaled(left, [self.held(other) for other in others], right)
        return builder.rewrite(step, [self.held(operand) for operand in step.operands])

    def chains(self, number: int, flipped: bool) -> list[tuple[int, _Chain]]:
        """A matrix multiplied out, as coefficients and chains."""
        step = self.steps[number]
        flipped &= not step.symmetric
        if step.op is Op.TRANSPOSE:
            return self.chains(step.operands[0], not flipped)
        if step.op is Op.PRODUCT:
            first, weights, second = self.split(step, flipped)
            return [
                (a * b, (*start, *self.diagonal(weights), *end))
                for a, start in self.chains(first, flipped)
                for b, end in self.chains(second, flipped)
            ]
        if step.op is Op.COMBINE and (number not in self.thin or len(step.operands) == 1):
            parts = zip(step.data, step.operands, strict=True)
            return [(a * b, chain) for a, part in parts for b, chain in self.chains(part, flipped)]
        if step.op is Op.MULTIPLY:
            others, left, right = self.factors(step, flipped)
            if len(others) == 1:
                before, after = self.diagonal(left), self.diagonal(right)
                return [(a, before + chain + after) for a, chain in self.chains(others[0], flipped)]
        return [(1, (_ChainFactor(number, flipped),))]

    def diagonal(self, vector: int) -> _Chain:
        return () if vector == self.builder.ones else (_ChainFactor(vector, diagonal=True),)

    def reverse(self, chain: _Chain) -> _Chain:
        return tuple(
            x if x.diagonal or self.steps[x.number].symmetric else x._replace(flipped=not x.flipped)
            for x in reversed(chain)
        )

    def at_edges(self, chain: _Chain) -> int:
        """The product of a chain, of which only the entries at edges will be read."""
        builder, ones = self.builder, self.builder.ones
        matrices = [index for index, factor in enumerate(chain) if not factor.diagonal]
        for index in matrices:
            step = self.steps[chain[index].number]
            if step.op in (Op.OUTER, Op.MULTIPLY):
                others, left, right = self.factors(step, chain[index].flipped)
                if not others:
                    left = self.through(left, self.reverse(chain[:index]))
                    return self.scaled(left, [], self.through(right, chain[index + 1 :]))
        first, end = matrices[0], matrices[-1] + 1
        core = chain[first:end]
        # Chains that start with a power of the input share its rows, which are the costly part.
        best = min(core, self.reverse(core), key=lambda way: ([*map(self.priority, way)], way))
        matrix = self.through(self.rows(best[0].number, best[0].flipped), best[1:])
        matrix = matrix if best == core else builder.transpose(matrix)
        return self.scaled(
            self.through(ones, chain[:first]), [matrix], self.through(ones, chain[end:])
        )

    def priority(self, factor: _ChainFactor) -> int:
        """How well a factor starts a chain: low is better. A factor with fill-in must start it."""
        if not factor.diagonal and factor.number not in self.thin:
            return -1
        return 2 if factor.diagonal or self.steps[factor.number].operands else factor.flipped

    def through(self, x: int, chain: _Chain) -> int:
        for number, flipped, diagonal in chain:
            x = self.weighted(x, number) if diagonal else self.times(x, number, flipped)
        return x

    def rows(self, number: int, flipped: bool) -> int:
        """A matrix whose rows can be computed one by one."""
        step = self.steps[number]
        flipped &= not step.symmetric
        if number in self.thin or step.op is Op.OUTER:
            return self.held(number, flipped)
        if step.op is Op.TRANSPOSE:
            return self.rows(step.operands[0], not flipped)
        if step.op is Op.PRODUCT:
            first, weights, second = self.split(step, flipped)
            return self.times(self.weighted(self.rows(first, flipped), weights), second, flipped)
        if step.op is Op.MULTIPLY:
            others, left, right = self.factors(step, flipped)
            return self.scaled(left, [self.rows(other, flipped) for other in others], right)
        return self.builder.rewrite(step, [self.rows(part, flipped) for part in step.operands])

    def _times(self, x: int, number: int, flipped: bool) -> int:
        """The new step x, a row vector or a matrix in rows, times an old matrix."""
        step, builder = self.steps[number], self.builder
        flipped &= not step.symmetric
        if number in self.thin:
            if self.is_matrix(x):
                return self.product(x, self.held(number, flipped))
            return builder.add(Op.APPLY, (self.held(number, not flipped), x))
        if step.op is Op.TRANSPOSE:
            return self.times(x, step.operands[0], not flipped)
        if step.op is Op.PRODUCT:
            first, weights, second = self.split(step, flipped)
            return self.times(
                self.weighted(self.times(x, first, flipped), weights), second, flipped
            )
        if step.op is Op.COMBINE:
            parts = [self.times(x, part, flipped) for part in step.operands]
            return builder.combine(list(zip(step.data, parts, strict=True)))
        others, left, right = self.factors(step, flipped)
        if len(others) == 1:
            return self.weighted(self.times(self.weighted(x, left), others[0], flipped), right)
        if self.is_matrix(x):
            raise NeedsWholeMatrix
        if others:
            return builder.add(Op.APPLY, (self.rows(number, not flipped), x))
        return builder.multiply([builder.add(Op.SUM, (self.weighted(x, left),)), right])

    def product(self, x: int, thin: int) -> int:
        """A product by a thin matrix. Marking symmetric powers as such saves transposing them."""
        left = self.builder.steps[x]
        power = x == thin or (left.op is Op.PRODUCT and left.symmetric and left.operands[1] == thin)
        return self.builder.product(x, thin, None, power and self.builder.steps[thin].symmetric)

    def split(self, product: Step, flipped: bool) -> tuple[int, int, int]:
        """The old factors of a product, in order, with the new weights between them."""
        first, second, *weights = product.operands
        between = self.held(weights[0]) if weights else self.builder.ones
        return (second, between, first) if flipped else (first, between, second)

    def factors(self, step: Step, flipped: bool) -> tuple[list[int], int, int]:
        """A matrix as old matrices, multiplied entry-wise, and new row and column scales."""
        others = [k for k in step.operands if self.steps[k].rank == MATRIX]
        outers = (
            [self.steps[k] for k in others if self.steps[k].op is Op.OUTER] if others else [step]
        )
        left, right = (
            self.builder.multiply(
                [self.builder.ones, *(self.held(outer.operands[side]) for outer in outers)]
            )
            for side in (flipped, not flipped)
        )
        return [k for k in others if self.steps[k].op is not Op.OUTER], left, right

    def scaled(self, left: int, matrices: list[int], right: int) -> int:
        if matrices and left == right == self.builder.ones:
            return self.builder.multiply(matrices)
        return self.builder.multiply([*matrices, self.builder.add(Op.OUTER, (left, right))])

    def weighted(self, x: int, weights: int) -> int:
        """A vector with its entries scaled, or a matrix with its columns."""
        if self.is_matrix(x):
            return self.scaled(self.builder.ones, [x], weights)
        return self.builder.multiply([x, weights])

    def is_matrix(self, x: int) -> bool:
        return self.builder.steps[x].rank == MATRIX
