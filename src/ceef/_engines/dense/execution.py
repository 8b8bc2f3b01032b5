"""Run a dense program: its passes and products on all threads, its loops as slices."""

import ctypes
import itertools
import math
import queue
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import result_of, track
from ceef._base.simd import ITEM_BYTES, LANES, aligned_empty, padded
from ceef._engines.dense import instructions as isa
from ceef._engines.dense.assembler import SlotShape
from ceef._engines.dense.cost import Layout, cost_of, row_length, slice_count
from ceef._engines.dense.interpreter import execute
from ceef._engines.dense.machine_code import has_feature
from ceef._graph.adjacency import SparseRows
from ceef._jobs.arithmetic import Operand
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.threads import single_threaded_blas, worker_threads
from ceef._running.work import StopFlag, Total, add_arrays

NO_BLAS = 0

_Dgemm = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13)

_Range = tuple[int, int]

_SMALLEST_SHARED_SIZE = 128
"""The least n at which it pays to hand one product to several threads."""


@cache
def dgemm_address() -> int:
    """The address of BLAS's dgemm, or NO_BLAS if ours is faster or dgemm is missing or wrong."""
    if has_feature("avx2"):
        return NO_BLAS
    try:
        address = _scipy_dgemm()
    except (ImportError, ValueError):
        return NO_BLAS
    return address if _is_right(address) else NO_BLAS


def _scipy_dgemm() -> int:
    from numba.extending import get_cython_function_address

    return int(get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


def _is_right(address: int) -> bool:
    """Whether a dgemm behaves as the kernels need, when called as `call_dgemm` calls it.

    It must be exact on integers of up to 52 bits, overwrite the result whatever that held, write
    zeros for an empty sum, and touch nothing else.
    """
    dgemm, size, rows, columns = _Dgemm(address), 24, 16, 8
    a, b = np.random.default_rng(0).integers(-(2**23), 2**23, (2, size, size))
    factors = [np.asfortranarray(factor, np.float64) for factor in (a, b)]
    for flip_a, flip_b, depth in itertools.product((False, True), (False, True), (0, size - 1)):
        result = np.full((size, size), np.nan, order="F")
        expected = result.copy()
        left, right = a.T if flip_a else a, b.T if flip_b else b
        expected[:rows, :columns] = left[:rows, :depth] @ right[:depth, :columns]
        letters = [b"T" if flip else b"N" for flip in (flip_a, flip_b)]
        *shape, step = (ctypes.byref(ctypes.c_int64(k)) for k in (rows, columns, depth, size))
        one, zero = (ctypes.byref(ctypes.c_double(k)) for k in (1, 0))
        first, second, out = (matrix.ctypes.data for matrix in (*factors, result))
        dgemm(*letters, *shape, one, first, step, second, step, zero, out, step)
        if not np.array_equal(result, expected, equal_nan=True):
            return False
    return True


class Frame:
    """One thread's view of the slots."""

    def __init__(self, layout: Layout, shared: NDArray[np.float64]) -> None:
        self.layout, self.shared, self.private = layout, shared, layout.allocate(private=True)
        self.packed = aligned_empty((isa.PACKED_ITEMS,))
        starts = np.where(layout.program.private, self.private.ctypes.data, shared.ctypes.data)
        addresses, rows = starts + ITEM_BYTES * layout.offsets, np.full(len(starts), isa.ALL_ROWS)
        self.table = np.column_stack([addresses, ITEM_BYTES * layout.strides, rows])
        self.indices = np.zeros(2 + max(map(abs, layout.program.workloads)), np.int64)

    def for_another_thread(self) -> "Frame":
        """A frame with this one's values and its own tiles, for work outside the loops."""
        other = Frame(self.layout, self.shared)
        common = self.layout.program.shapes < SlotShape.TILE
        other.table[common] = self.table[common]
        return other

    def whole(self, slot: int) -> NDArray[np.float64]:
        """A slot with its padding."""
        layout = self.layout
        array = (self.private if layout.program.private[slot] else self.shared)[
            layout.offsets[slot] :
        ]
        shape, size, row = layout.program.shapes[slot], padded(layout.n), row_length(layout.n)
        if shape == SlotShape.MATRIX:
            return array[: size * row].reshape(size, row)[:, :size]
        return array[: size if shape == SlotShape.VECTOR else LANES]

    def value(self, slot: int) -> NDArray[np.float64]:
        """A slot's value, still in place."""
        whole, n = self.whole(slot), self.layout.n
        if self.layout.program.shapes[slot] == SlotShape.SCALAR:
            return whole[:1].reshape(())
        return whole[:n, :n] if whole.ndim == 2 else whole[:n]

    def fill_given(self, inputs: Sequence[Operand], primes: tuple[int, ...]) -> None:
        """Write the inputs and constants into their slots."""
        layout = self.layout
        for key, slot in layout.program.given.items():
            match key:
                case ("input", int(index)):
                    self._fill(slot, inputs[index])
                case "ones":
                    self._fill(slot, np.ones(layout.n))
                case (str(name), int(k)):
                    self.whole(slot)[:] = 1 / primes[k] if name == "inverse" else -primes[k]
                case int(number):
                    self.shared[layout.offsets[slot] : layout.offsets[slot] + LANES] = number

    def _fill(self, slot: int, operand: Operand) -> None:
        whole, n = self.whole(slot), self.layout.n
        if isinstance(operand, SparseRows):
            whole[:] = 0
            whole[operand.row_numbers(), operand.indices] = operand.values
        else:
            whole[n:] = whole[..., n:] = 0
            self.value(slot)[:] = operand


def _run_range(
    frame: Frame,
    start: int,
    end: int,
    stop: StopFlag,
    tickets: int = 0,
    indices: tuple[int, int] = (0, 1),
) -> None:
    code, n = frame.layout.program.code, frame.layout.n
    products = dgemm_address(), frame.packed.ctypes.data
    execute(code, start, end, frame.table, n, *indices, frame.indices, tickets, *products, stop)


def run_program(
    layout: Layout,
    density: float,
    inputs: Sequence[Operand],
    primes: tuple[int, ...],
    resources: Resources,
) -> list[NDArray[np.float64]]:
    """The program's outputs, for one round of primes."""
    program = layout.program
    frame = Frame(layout, layout.allocate(private=False))
    frame.fill_given(inputs, primes)
    dgemm_address()  # SciPy's BLAS must be loaded before its threads can be limited.
    with single_threaded_blas():
        _run_outside(frame, 0, program.loops_start, resources.threads)
        if program.totals:
            work = _FixedNodes(layout, frame.shared, density, [*inputs, primes])
            work.idle.put(frame)  # Nothing in its own slots outlives a pass or a loop.
            for slot, total in zip(program.totals, run_work(work, resources), strict=True):
                frame.whole(slot)[:] = total
            del work
        _run_outside(frame, program.loops_end, len(program.code), resources.threads)
    # An output that needs no residues is listed once for each prime.
    copies = {slot: frame.value(slot).copy() for slot in set(program.outputs)}
    return [copies[slot] for slot in program.outputs]


def _run_outside(frame: Frame, start: int, end: int, thread_count: int) -> None:
    """Run code that lies outside the loops, with all threads on each pass and product."""
    if frame.layout.n < _SMALLEST_SHARED_SIZE:
        _run_range(frame, start, end, np.zeros(1, np.uint8))
        return
    phases = _phases(frame.layout.program.code, start, end)
    frames = [frame, *(frame.for_another_thread() for _ in range(thread_count - 1))]
    with (
        track("Matrix products", sum(weight for _, weight in phases)) as advance,
        worker_threads(thread_count) as threads,
    ):
        for ranges, weight in phases:
            if not weight:
                _run_range(frame, *ranges[0], threads.stop)
                continue
            counters = np.zeros((len(ranges), 1), np.int64)
            futures = [
                threads.submit(_take_part, thread_frame, ranges, counters, threads.stop)
                for thread_frame in frames
            ]
            for running in futures:
                result_of(running)
            advance(weight)


def _take_part(
    frame: Frame, ranges: list[_Range], counters: NDArray[np.int64], stop: StopFlag
) -> None:
    for (first, last), counter in zip(ranges, counters, strict=True):
        _run_range(frame, first, last, stop, counter.ctypes.data)


def _phases(code: NDArray[np.int64], start: int, end: int) -> list[tuple[list[_Range], float]]:
    """The code between barriers: a pass, a run of independent products, or steps on vectors.

    Each comes with its rough weight in the progress bar, which is 0 for the last kind.
    """
    phases: list[tuple[list[_Range], float]] = []
    read: set[int] = set()
    written: set[int] = set()
    heavy = start + np.flatnonzero(np.isin(code[start:end, 0], (isa.PASS, isa.PRODUCT)))
    for at in heavy.tolist():
        operation, out, x, y, _, option = code[at].tolist()
        if start < at:
            phases.append(([(start, at)], 0))
        if start < at or operation == isa.PASS or out in read or written & {out, x, y}:
            read, written = set(), set()
        if operation == isa.PASS:
            start = at + 1 + option
            phases.append(([(at, start)], option / 300))
            continue
        ranges, weight = phases.pop() if written else ([], 0)
        start, read, written = at + 1, read | {x, y}, written | {out}
        phases.append(([*ranges, (at, start)], weight + 1))
    return [*phases, ([(start, end)], 0)]


class _FixedNodes:
    """The outermost loops, a slice being every `slices`-th index."""

    description = "Fixed nodes"

    def __init__(
        self, layout: Layout, shared: NDArray[np.float64], density: float, inputs: list[Any]
    ) -> None:
        self.layout, self.shared, self.density, self.inputs = layout, shared, density, inputs
        self.core_seconds = cost_of(layout, density).loop_seconds
        self.slices = slice_count(layout, density)
        # Later indices cost more. A golden-ratio stride keeps progress and loads even.
        self.stride = next(
            step
            for step in range(round(0.618 * self.slices), self.slices + 2)
            if math.gcd(step, self.slices) == 1
        )
        self.idle: queue.SimpleQueue[Frame] = queue.SimpleQueue()

    def __reduce__(self) -> tuple[Any, ...]:
        return _FixedNodes, (self.layout, self.shared, self.density, [])

    def identity(self) -> list[Any]:
        program = self.layout.program
        return [program.code, repr(list(program.given.items())), self.slices, *self.inputs]

    def empty(self) -> Total:
        return [np.zeros(self.layout.whole_shape(slot)) for slot in self.layout.program.totals]

    def compute(self, index: int, stop: StopFlag) -> Total:
        try:
            frame = self.idle.get_nowait()
        except queue.Empty:
            frame = Frame(self.layout, self.shared)
        program, indices = self.layout.program, (index * self.stride % self.slices, self.slices)
        dgemm_address()
        with single_threaded_blas():
            _run_range(frame, program.loops_start, program.loops_end, stop, indices=indices)
        part = [frame.whole(slot).copy() for slot in program.totals]
        self.idle.put(frame)
        return part

    def add(self, total: Total, index: int, part: Total) -> None:
        add_arrays(total, part)
