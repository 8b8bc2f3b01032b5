"""Run a plan on a stack of matrices, many rounds of each loop at a time.

A value's axes are one for each enclosing loop, the innermost first, then the batch, then its own.
So a value from outside a loop broadcasts against those inside.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from ceef._base.extras import require
from ceef._base.progress import check_deadline
from ceef._base.tensors import framework_of
from ceef._engines.tensor.frameworks import Framework, Tensor
from ceef._plans.schedule import Scope
from ceef._plans.steps import OUTSIDE, TRIANGULAR, Op, Step

_STACKED_TERMS = 16
"""Stacking saves calls, but eager JAX compiles anew for each size of stack and each index."""


class Chunked(NamedTuple):
    """A plan's loops, with the size of each one's chunks."""

    scope: Scope
    chunks: tuple[tuple[int, int], ...]
    """Each loop, and how many of its rounds run at once."""


def framework_for(tensor: Tensor) -> Framework:
    """The module for the tensor's framework. The other framework is not imported."""
    if framework_of(tensor) == "torch":
        from ceef._engines.tensor import with_torch

        return with_torch
    from ceef._engines.tensor import with_jax

    return with_jax


def namespace_of(tensor: Tensor) -> Any:
    return require("array_api_compat", "arrays").array_namespace(tensor)


def placed_like(tensor: Tensor) -> dict[str, Any]:
    """The keywords that create an array on the tensor's device."""
    return {"device": require("array_api_compat", "arrays").device(tensor)}


def stops_at_parent(loop: int) -> bool:
    """Whether the loop's later rounds add nothing, once its index has passed its parent's."""
    return loop == TRIANGULAR or loop < -1


def evaluate(matrices: Tensor, chunked: Chunked) -> list[Tensor]:
    """The plan's outputs for matrices of shape (batch, n, n)."""
    run = _Run(namespace_of(matrices), matrices, dict(chunked.chunks))
    with framework_for(matrices).full_precision(matrices):
        values = run.body(chunked.scope, {})
    return [values[number] for number in chunked.scope.results]


def _outermost_sums(chunked: Chunked, matrices: Tensor, captured: dict[int, Tensor]) -> Any:
    run = _Run(namespace_of(matrices), matrices, dict(chunked.chunks))
    return run.sums_over(chunked.scope, captured)


@dataclass(frozen=True)
class _Run:
    """The evaluation inside one nest of loops."""

    xp: Any
    matrices: Tensor
    chunks: dict[int, int]
    indices: dict[int, Tensor] = field(default_factory=dict)
    """The indices of each enclosing loop's present rounds, shaped as a scalar of that loop."""
    rounds: tuple[int, ...] = ()
    last_index: Any = None

    @property
    def n(self) -> int:
        return int(self.matrices.shape[-1])

    def body(self, scope: Scope, outer: dict[int, Tensor]) -> dict[int, Tensor]:
        values = dict(outer)
        for item, dying in zip(scope.items, scope.dying, strict=True):
            check_deadline()
            if isinstance(item, Scope):
                captured = {number: values[number] for number in item.captured}
                sums_over = self.compiled_sums if scope.loop == OUTSIDE else self.sums_over
                values.update(zip(item.results, sums_over(item, captured), strict=True))
            else:
                step = scope.steps[item]
                values[item] = self.value_of(step, [values[k] for k in step.operands], scope.steps)
            for number in dying:
                del values[number]
        return values

    def compiled_sums(self, scope: Scope, captured: dict[int, Tensor]) -> Any:
        sums = framework_for(self.matrices).compiled(_outermost_sums)
        return sums(Chunked(scope, tuple(self.chunks.items())), self.matrices, captured)

    def sums_over(self, scope: Scope, captured: dict[int, Tensor]) -> list[Tensor]:
        starts = range(0, self.n, self.chunks[scope.loop])
        body = partial(self.chunk_sums, scope, captured)
        if len(starts) == 1:
            return body(0)
        ranks = [scope.steps[number].rank for number in scope.results]
        zeros = [self.filled(0, self.shape(rank)) for rank in ranks]
        last = self.last_index if stops_at_parent(scope.loop) else self.n - 1
        return framework_for(self.matrices).add_chunks(zeros, body, starts, last)

    def chunk_sums(self, scope: Scope, captured: dict[int, Tensor], start: Any) -> list[Tensor]:
        xp, loop, size = self.xp, scope.loop, self.chunks[scope.loop]
        index = xp.reshape(self.range(size) + start, (size, *[1] * abs(loop)))
        inside = replace(
            self,
            indices={**self.indices, loop: index},
            rounds=(size, *self.rounds),
            last_index=start + size - 1,
        )
        values = inside.body(scope, captured)
        counted = index < self.n  # The last chunk may run over.
        if loop == TRIANGULAR:
            counted = counted & (index <= self.indices[1])
        sums = []
        for step in (scope.steps[number] for number in scope.results):
            mask = counted[(..., *[None] * step.rank)]
            total = xp.sum(xp.where(mask, values[step.operands[0]], 0), axis=0)
            sums.append(xp.broadcast_to(total, self.shape(step.rank)))
        return sums

    def value_of(self, step: Step, operands: list[Tensor], steps: tuple[Step, ...]) -> Tensor:
        xp = self.xp
        match step.op:
            case Op.MATRIX:
                return self.matrices
            case Op.ONE | Op.ONES:
                return self.filled(1, (self.matrices.shape[0], *[self.n] * step.rank))
            case Op.UNIT:
                return self.unit(step.data[0])
            case Op.BEFORE:
                before = self.range(self.n) < self.indices[step.data[0]][..., None]
                return xp.astype(before, self.matrices.dtype)
            case Op.ROW:
                return self.apply(operands[0].mT, self.unit(step.data[0]))
            case Op.TRANSPOSE:
                return operands[0].mT
            case Op.MULTIPLY:
                left, right = (
                    value if steps[number].rank == step.rank else value[..., None]
                    for number, value in zip(step.operands, operands, strict=True)
                )
                return left * right
            case Op.COMBINE:
                return self.combination(step, operands)
            case Op.OUTER:
                return operands[0][..., :, None] * operands[1][..., None, :]
            case Op.APPLY if steps[step.operands[1]].op is Op.ONES:
                return xp.sum(operands[0], axis=-1)
            case Op.APPLY:
                return self.apply(*operands)
            case Op.PRODUCT:
                left, right, *weights = operands
                left = left * weights[0][..., None, :] if weights else left
                if left.ndim == right.ndim:
                    return left @ right
                return xp.einsum("...ij,...jk->...ik", left, right)
            case Op.SUM:
                return xp.sum(operands[0], axis=-1)
            case Op.ABSOLUTE:
                return xp.abs(operands[0])
        raise AssertionError(f"a plan of cycle sums has no step {step.op}")

    def apply(self, matrix: Tensor, vector: Tensor) -> Tensor:
        # Unlike matmul, einsum does not copy a matrix for each round that it is broadcast to.
        return self.xp.einsum("...ij,...j->...i", matrix, vector)

    def combination(self, step: Step, operands: list[Tensor]) -> Tensor:
        if not operands:
            return self.filled(0, (self.matrices.shape[0],))
        factors = list(map(float, step.data))
        stacked = len(operands) - len(operands) % _STACKED_TERMS
        terms = [
            self.weighted_sum(factors[k : k + _STACKED_TERMS], operands[k : k + _STACKED_TERMS])
            for k in range(0, stacked, _STACKED_TERMS)
        ]
        terms += [
            value if factor == 1 else factor * value
            for factor, value in zip(factors[stacked:], operands[stacked:], strict=True)
        ]
        return sum(terms[1:], terms[0])

    def weighted_sum(self, factors: list[float], values: list[Tensor]) -> Tensor:
        xp, matrices = self.xp, self.matrices
        if len({value.shape for value in values}) > 1:
            values = xp.broadcast_arrays(*values)
        weights = xp.asarray(factors, dtype=matrices.dtype, **placed_like(matrices))
        return xp.sum(xp.stack(values, axis=-1) * weights, axis=-1)

    def unit(self, loop: int) -> Tensor:
        at_index = self.range(self.n) == self.indices[loop][..., None]
        return self.xp.astype(at_index, self.matrices.dtype)

    def shape(self, rank: int) -> tuple[int, ...]:
        return (*self.rounds, self.matrices.shape[0], *[self.n] * rank)

    def range(self, count: int) -> Tensor:
        return self.xp.arange(count, **placed_like(self.matrices))

    def filled(self, value: int, shape: tuple[int, ...]) -> Tensor:
        return self.xp.full(shape, value, dtype=self.matrices.dtype, **placed_like(self.matrices))
