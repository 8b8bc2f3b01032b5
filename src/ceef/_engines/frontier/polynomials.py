"""The passes that carry polynomials in the length through the diagram, as slices.

A state's polynomial after it sums the weights of its completions, so the root's counts the cycles.
Those through an edge are the products of the polynomials before and after it (the forward-backward
algorithm). Coefficients are floats: residues, unless the modulus is 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.types.containers import UniTuple
from numpy.typing import NDArray

from ceef._base.jit import helper, inlined, instruction, kernel
from ceef._base.lanes import broadcast, call_intrinsic, vector_at
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._base.simd import LANES, padded
from ceef._engines.frontier.diagram import Diagram, runs_of_levels
from ceef._engines.frontier.states import AFTER, ROOT, Levels, Window, span_after, span_before
from ceef._running.work import StopFlag, Total

_AHEAD = 8
"""How many states early the polynomials of their children are fetched."""

_COEFFICIENTS_PER_RUN = 1 << 21


class _Pool(NamedTuple):
    """All the polynomials of one pass. A level's lie one after another, in order of state."""

    values: NDArray[np.float64]
    """The coefficients, with a margin of the longest polynomial and one vector on either side."""
    before: NDArray[np.int64]
    """Where each level's polynomials start."""
    after: NDArray[np.int64]
    rows: int
    """Where the polynomials of each level and direction start, or 0 if they are not wanted."""
    row_size: int
    """A whole number of vectors."""
    starts: NDArray[np.int64]
    """Where each state's polynomial starts, by parity of the level."""
    weights: NDArray[np.float64]
    """The edges' weights, by level and direction."""
    modulus: float
    inverse: float


@instruction
def _multiply_add(
    typing_context: Any, values: Any, target: Any, plain: Any, scaled: Any, factors: Any
) -> Any:
    """One SIMD vector of `plain + weight * scaled`, reduced.

    Each operand is (start, index, size): a polynomial, which is 0 outside of its size, and the
    index of the first lane. `factors` is (weight, modulus, 1 / modulus). A fused multiply-add gives
    a product's rounding error, so this is exact for moduli under 2^50.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, target, plain, scaled, factors = arguments
        real, whole = ir.DoubleType(), ir.IntType(32)

        def load(operand: Any) -> Any:
            start, index, size = (builder.extract_value(operand, k) for k in range(3))
            first, end = (broadcast(builder, builder.trunc(x, whole)) for x in (index, size))
            indices = builder.add(first, first.type(list(range(LANES))))
            vector = builder.load(
                vector_at(builder, values, builder.add(start, index), real), align=8
            )
            return builder.select(
                builder.icmp_unsigned("<", indices, end), vector, vector.type(None)
            )

        def call(name: str, *operands: Any) -> Any:
            return call_intrinsic(builder, f"llvm.{name}.v{LANES}f64", *operands)

        weight, modulus, inverse = (
            broadcast(builder, builder.extract_value(factors, k)) for k in range(3)
        )
        term, factor = load(plain), load(scaled)
        high = builder.fmul(weight, factor)
        low = builder.fadd(call("fma", weight, factor, builder.fneg(high)), term)
        quotient = call("rint", builder.fmul(builder.fadd(high, term), inverse))
        result = builder.fadd(call("fma", builder.fneg(quotient), modulus, high), low)
        builder.store(result, vector_at(builder, values, target, real), align=8)
        return context.get_dummy_value()

    triple = UniTuple(types.int64, 3)
    return types.void(values, types.int64, triple, triple, UniTuple(types.float64, 3)), generate


@inlined
def _accumulate(
    pool: _Pool, target: int, size: int, source: int, offset: int, terms: int, weight: float
) -> None:
    """Add `weight` times the polynomial at `source`, moved up by `offset`, to that at `target`."""
    index, end = max(offset, 0) & -LANES, min(size, offset + terms) * (offset < size)
    while index < end:
        # What follows the target is rewritten as it was.
        kept, added = (
            (target + index, as_int(0), as_int(LANES)),
            (source, index - offset, end - offset),
        )
        _multiply_add(
            pool.values, target + index, kept, added, (weight, pool.modulus, pool.inverse)
        )
        index += LANES


@inlined
def _fetch_children(levels: Levels, pool: _Pool, state: int, starts: int) -> None:
    for choice in range(1 + levels.directions):
        start = pool.starts[starts + levels.children[(1 + levels.directions) * state + choice]]
        for vector in range(3):
            prefetch(pool.values, start + vector * LANES)


@kernel
def _forward(
    level_arrays: Levels, window: Window, pool_arrays: _Pool, first_level: int, end_level: int
) -> None:
    """Find the polynomials before the levels up to `end_level`, from those before `first_level`."""
    levels = pointers(level_arrays)
    directions, lengths, firsts, children, spans = levels
    pool = pointers(pool_arrays)
    for level in range(first_level, end_level):
        first, following, end = firsts[level], firsts[level + 1], pool.before[level + 1]
        for state in range(following, firsts[level + 2]):
            pool.starts[state - following] = end
            end += span_before(spans, state, window)[1]
        for at in range(pool.before[level + 1], end):
            pool.values[at] = 0
        source = pool.before[level]
        for state in range(first, following):
            _fetch_children(levels, pool, min(state + _AHEAD, following - 1), as_int(0))
            least, terms = span_before(spans, state, window)
            for choice in range((1 + directions) * (terms > 0)):
                child = children[(1 + directions) * state + choice]
                start, size = span_before(spans, following + child, window)
                offset = least + lengths[level] * (choice > 0) - start >> window.shift
                weight = pool.weights[directions * level + choice - 1] if choice else 1.0
                _accumulate(pool, pool.starts[child], size, source, offset, terms, weight)
            source += terms


@helper
def _through_edge(levels: Levels, window: Window, pool: _Pool, level: int, later: int) -> None:
    """Fill a level's rows. Those of the next level's `starts` begin at `later`."""
    directions, lengths, firsts, children, spans = levels
    shortest, size = span_after(spans, as_int(ROOT), window)
    for direction in range(directions):
        row = pool.rows + (directions * level + direction) * pool.row_size
        before = pool.before[level]
        for state in range(firsts[level], firsts[level + 1]):
            least, few = span_before(spans, state, window)
            child = children[(1 + directions) * state + 1 + direction]
            start, many = span_after(spans, firsts[level + 1] + child, window)
            offset = least + lengths[level] + start - shortest >> window.shift
            scalars, vectors = before, pool.starts[later + child]
            before += few
            if few > many:
                scalars, vectors, few, many = vectors, scalars, many, few
            for index in range(few):
                weight = pool.values[scalars + index]
                _accumulate(pool, row, size, vectors, offset + index, many, weight)
        factors = pool.weights[directions * level + direction], pool.modulus, pool.inverse
        for index in range(0, size, LANES):
            nothing = row, index, as_int(0)
            _multiply_add(pool.values, row + index, nothing, (row, index, size), factors)


@kernel
def _backward(
    level_arrays: Levels, window: Window, pool_arrays: _Pool, first_level: int, end_level: int
) -> None:
    """Find the polynomials after the levels down to `first_level`, from those after `end_level`."""
    levels = pointers(level_arrays)
    directions, lengths, firsts, children, spans = levels
    pool, half = pointers(pool_arrays), len(pool_arrays.starts) // 2
    for level in range(end_level - 1, first_level - 1, -1):
        first, following, target = firsts[level], firsts[level + 1], pool.after[level]
        current, later = (level & 1) * half, (~level & 1) * half
        for state in range(first, following):
            _fetch_children(levels, pool, min(state + _AHEAD, following - 1), later)
            least, size = span_after(spans, state, window)
            pool.starts[current + state - first] = target
            child = children[(1 + directions) * state]
            start, plain_size = span_after(spans, following + child, window)
            plain, plain_index = pool.starts[later + child], least - start >> window.shift
            for direction in range(directions):
                child = children[(1 + directions) * state + 1 + direction]
                start, terms = span_after(spans, following + child, window)
                source = pool.starts[later + child]
                source_index = least - start - lengths[level] >> window.shift
                factors = pool.weights[directions * level + direction], pool.modulus, pool.inverse
                index = 0
                while index < size:
                    without = plain, plain_index + index, plain_size
                    taken = source, source_index + index, terms
                    _multiply_add(pool.values, target + index, without, taken, factors)
                    index += LANES
                plain, plain_index, plain_size = target, as_int(0), size
            target += size
        if pool.rows:
            _through_edge(levels, window, pool, level, later)


class Placement(NamedTuple):
    """Where a pass keeps its polynomials. See `_Pool`."""

    runs: list[tuple[int, int]]
    before: NDArray[np.int64]
    after: NDArray[np.int64]
    rows: int
    size: int


def placement(
    before: NDArray[Any] | None, after: NDArray[Any], rows: int, margin: int
) -> Placement:
    """Lay out a pass, given each level's coefficients. `before` is for counts by edge alone.

    The backward pass needs the polynomials before each level. Only those at the start of each run
    of levels are kept, and the rest are computed again (square-root checkpointing).
    """
    half = int(after.max()) + LANES
    starts_after, end = margin + half * (np.arange(len(after)) & 1), margin + 2 * half
    if before is None:
        runs = runs_of_levels(after[:-1], _COEFFICIENTS_PER_RUN)
        return Placement(runs, starts_after, starts_after, 0, end + margin)
    balanced = math.sqrt(float(before.sum()) * float(before.max()))
    runs = runs_of_levels(before[:-1], max(_COEFFICIENTS_PER_RUN, balanced))
    firsts = np.array([first for first, _ in runs] + [len(before) - 1])
    running = np.cumsum(before)
    within = running - np.repeat(running[firsts], np.diff(firsts, append=len(before)))
    starts = end + within - before
    end += int(within.max())
    starts[firsts] = end + np.cumsum(before[firsts]) - before[firsts]
    end += int(before[firsts].sum())
    return Placement(runs, starts, starts_after, end, end + rows + margin)


@dataclass(frozen=True, eq=False)
class FrontierWork:
    """The `Work` of the passes over a diagram, with one pass for each slice."""

    diagram: Diagram
    ends: NDArray[np.int64]
    """The edge of each level. With its length and weights, this determines the diagram."""
    weights: NDArray[np.float64]
    """The edges' weights, by pass, level and direction."""
    moduli: list[int]
    orders: tuple[int, ...]
    by_edge: bool
    core_seconds: float
    advance: Callable[[float], None] | None = None
    """A callback for each finished fraction of a pass, if the passes run in this process."""
    description: str = "Summing over the frontier's states"

    @property
    def slices(self) -> int:
        return len(self.moduli)

    def identity(self) -> list[Any]:
        lengths = self.diagram.levels.lengths
        return [
            "frontier",
            self.ends,
            lengths,
            self.weights,
            self.moduli,
            self.orders,
            self.by_edge,
        ]

    def empty(self) -> Total:
        rows = self.weights[0].size if self.by_edge else 1
        return [np.zeros((self.slices, rows, len(self.orders)))]

    def add(self, total: Total, index: int, part: NDArray[np.float64]) -> None:
        total[0][index] = part

    def compute(self, index: int, stop: StopFlag) -> NDArray[np.float64]:
        modulus, weights = float(self.moduli[index]), self.weights[index]
        levels, window, sizes = self.diagram
        least, most = levels.spans[4 * ROOT + AFTER : 4 * ROOT + AFTER + 2].tolist()
        lengths = range(least, most + 1, 1 << window.shift)
        rows, row_size = weights.size if self.by_edge else 1, padded(len(lengths))
        sums = np.zeros((rows, len(self.orders)))
        if not lengths:
            return sums

        margin = window.longest + int(levels.lengths.max()) + 2 * LANES
        before = sizes.before if self.by_edge else None
        placed = placement(before, sizes.after, rows * row_size, margin)
        runs, offsets = placed.runs, (placed.before, placed.after, placed.rows)
        starts, inverse = np.zeros(2 * sizes.states.max(), np.int64), modulus and 1 / modulus
        pool = _Pool(
            np.zeros(placed.size), *offsets, row_size, starts, weights.ravel(), modulus, inverse
        )
        # The forward pass numbers its states apart, as it runs between two parts of the backward.
        forward_pool, last = pool._replace(starts=starts[: len(starts) // 2].copy()), len(weights)
        if self.by_edge:
            pool.values[pool.before[0]] = 1
            for first, end in runs[:-1]:
                if not stop[0]:
                    _forward(levels, window, forward_pool, first, end)
        starts[:] = pool.after[last]  # Only one state has a polynomial there.
        pool.values[pool.after[last]] = 1
        for first, end in reversed(runs):
            if stop[0]:
                return sums
            if self.by_edge:
                _forward(levels, window, forward_pool, first, end - 1)
            _backward(levels, window, pool, first, end)
            if self.advance:
                self.advance(sizes.after[first:end].sum() / sizes.after.sum())

        found = pool.values[pool.rows or starts[ROOT] :][: rows * row_size].reshape(rows, -1)
        columns = [column for column, m in enumerate(self.orders) if m in lengths]
        sums[:, columns] = found[:, [lengths.index(self.orders[column]) for column in columns]]
        return sums
