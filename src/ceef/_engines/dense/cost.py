"""What a dense program takes: the memory behind its slots, its time and its slices."""

import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs as _costs
from ceef._base.simd import ITEM_BYTES, LANES, aligned_empty, padded
from ceef._engines.dense import instructions as isa
from ceef._engines.dense.assembler import Program, SlotShape, Workload
from ceef._plans.steps import OUTSIDE, SCALAR, TRIANGULAR, parent

_SYMMETRIC_FRACTION = 0.62
_CLUSTERED_FRACTION = 0.6
"""The pairs with a common neighbour in a real network, against those in a random one."""
_CACHED_ENTRIES = 400**2
_SLICE_SECONDS, _WORTH_TWO_THREADS_SECONDS = 0.01, 0.003
_COSTS_FOR_SLICING = SimpleNamespace(
    DENSE_STEP=2.5e-8,
    DENSE_MULTIPLY_ADD=5e-11,
    DENSE_TILE_ENTRY=1.6e-10,
    DENSE_CACHED_ENTRY=1.5e-10,
    DENSE_MEMORY_ENTRY=7e-10,
    DENSE_FRESH_BYTE=0,
)
"""Costs that stay fixed, so that a checkpoint's slices still fit after a new fit of the table."""


def row_length(columns: int) -> int:
    """A row's padded length: an odd number of cache lines, so a column spreads over the cache."""
    return padded(columns) | LANES


class Layout:
    """Where each slot lies in the shared array or in a thread's own, in float64 items."""

    def __init__(self, program: Program, n: int) -> None:
        self.program, self.n = program, n
        size, row, tile_row = padded(n), row_length(n), row_length(min(n, isa.TILE_COLUMNS))
        # By shape: the length, then the four strides of the slot table.
        by_shape = np.array(
            [
                [LANES, 0, 0, 0, 0],
                [row, 0, 1, 0, LANES],
                [size * row + 3 * LANES, row, 1, row, LANES],
                [LANES * tile_row, 0, 0, tile_row, LANES],
                [LANES * LANES, 0, 0, LANES, 0],
            ]
        )
        self.strides = by_shape[program.shapes, 1:]
        self.offsets = np.zeros(len(program.shapes), np.int64)
        self.lengths = {}
        for private in False, True:
            lengths = by_shape[program.shapes[program.private == private], 0]
            self.offsets[program.private == private] = np.cumsum(lengths) - lengths
            self.lengths[private] = int(lengths.sum())

    def bytes(self, private: bool) -> int:
        return ITEM_BYTES * self.lengths[private]

    def whole_shape(self, slot: int) -> tuple[int, ...]:
        return (padded(self.n),) * int(self.program.shapes[slot]) or (LANES,)

    def allocate(self, private: bool) -> NDArray[np.float64]:
        return aligned_empty((self.lengths[private],))


class ProgramCost(NamedTuple):
    """A program's seconds on one core, outside its loops and inside them, and its products."""

    outside_seconds: float
    loop_seconds: float
    products: float


def slice_count(layout: Layout, density: float) -> int:
    """Into how many slices the outermost loops are cut."""
    seconds = cost_of(layout, density, for_slicing=True).loop_seconds
    fewest = 2 * (seconds > _WORTH_TWO_THREADS_SECONDS)
    return min(layout.n, max(math.ceil(seconds / _SLICE_SECONDS), fewest))


def cost_of(layout: Layout, density: float, for_slicing: bool = False) -> ProgramCost:
    """The cost of one run, on an input with the fraction `density` of its entries not zero."""
    n, workloads = layout.n, layout.program.workloads
    costs: Any = _COSTS_FOR_SLICING if for_slicing else _costs
    seconds, products, taken = {}, 0.0, {OUTSIDE: 1.0}
    for loop in sorted(workloads, key=abs):
        workload = workloads[loop]
        if loop != OUTSIDE:
            taken[loop] = taken[parent(loop)] * _fraction_taken(workload, n, density, for_slicing)
        runs = _runs(loop, n)
        seconds[loop] = (
            runs * workload.vector_steps * (costs.DENSE_STEP + n * costs.DENSE_TILE_ENTRY)
        )
        seconds[loop] += (
            runs * taken[loop] * _matrix_seconds(workload, loop, padded(n), density, costs)
        )
        products += runs * len(workload.products)
    outside = seconds.pop(OUTSIDE) + costs.DENSE_FRESH_BYTE * layout.bytes(private=False)
    return ProgramCost(outside, sum(seconds.values()), products)


def _runs(loop: int, n: int) -> float:
    """How many times a loop's body runs in all."""
    if loop < 0:
        return math.comb(n, -loop)
    return float(n) ** loop * ((n + 1) / (2 * n) if loop >= TRIANGULAR else 1)


def _fraction_taken(workload: Workload, n: int, density: float, for_slicing: bool) -> float:
    """The chance that the guard has an entry that is not zero. Slices keep to its union bound."""
    if workload.guard is None:
        return 1
    rank, rows = workload.guard
    entries, chance = 1 if rank == SCALAR else n, density**rows
    if for_slicing:
        return min(1.0, entries * chance)
    return float(1 - (1 - chance) ** max(_CLUSTERED_FRACTION * entries, 1))


def _matrix_seconds(workload: Workload, loop: int, size: int, density: float, costs: Any) -> float:
    """The time of the passes and products in one run of a loop's body."""
    # The mean square and cube of the size that a shrinking loop works on.
    square = size**2 / math.comb(2 - min(loop, 0), 2)
    cube = size**3 / math.comb(3 - min(loop, 0), 3)
    visit = square * (
        costs.DENSE_CACHED_ENTRY if square < _CACHED_ENTRIES else costs.DENSE_MEMORY_ENTRY
    )
    kept = 1 if costs is _COSTS_FOR_SLICING else density  # Of the rows, for each sparse factor.
    visits, steps = (
        sum(count * kept**rows for rows, count in counts.items())
        for counts in (workload.matrix_visits, workload.tile_steps)
    )
    seconds = visits * visit + steps * square * costs.DENSE_TILE_ENTRY
    seconds += workload.tile_steps.total() * costs.DENSE_STEP * size / LANES
    for symmetric, rows in workload.products:
        fraction = (_SYMMETRIC_FRACTION if symmetric else 1) * density**rows
        seconds += cube * fraction * costs.DENSE_MULTIPLY_ADD + 3 * visit + 20 * costs.DENSE_STEP
    return float(seconds)


def peak_bytes(layout: Layout, threads: int) -> int:
    """The slots, the sums on their way from the threads, the outputs and BLAS's buffers."""
    program, n = layout.program, layout.n
    matrix = 8 * n * n
    totals = sum(program.shapes[slot] == SlotShape.MATRIX for slot in program.totals)
    outputs = sum(program.shapes[slot] == SlotShape.MATRIX for slot in set(program.outputs))
    copies = totals * (2 * threads + 2) + outputs
    buffers = threads * min(2 * matrix, 4_000_000)
    return int(layout.bytes(False) + threads * layout.bytes(True) + copies * matrix + buffers)
