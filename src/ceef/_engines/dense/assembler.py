"""Code generation and register allocation: a scheduled plan as bytecode on few slots.

A slot is reused once its value is dead. That is liveness analysis and register allocation, where a
register may be a matrix.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import check_deadline
from ceef._engines.dense import instructions as isa
from ceef._engines.dense.schedule import Item, Loop, Pass, schedule
from ceef._engines.registers import linear_scan
from ceef._plans.schedule import explicit, is_tiled
from ceef._plans.sparsity import guards, sparse_rows
from ceef._plans.steps import MATRIX, OUTSIDE, SCALAR, Op, Plan

_PRODUCTS_TOGETHER = 4


class SlotShape(IntEnum):
    """The kind of value that a slot holds. The first three equal a step's rank."""

    SCALAR = 0
    VECTOR = 1
    MATRIX = 2
    TILE = 3
    SPREAD = 4


@dataclass
class Workload:
    """What one run of a loop's body does, for the cost model."""

    products: list[tuple[bool, int]] = field(default_factory=list)
    """The products: whether each is symmetric, and how many sparse rows weigh it."""
    tile_steps: Counter[int] = field(default_factory=Counter)
    """The steps on tiles, by how many sparse rows limit the rows that they work on."""
    matrix_visits: Counter[int] = field(default_factory=Counter)
    """Reads and writes of whole matrices, in the same way."""
    vector_steps: int = 0
    guard: tuple[int, int] | None = None
    """The rank of the value that lets the body be skipped, and its number of sparse rows."""


class _Assembler:
    """Writes the instructions of a scheduled plan, with a new slot for every value."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.steps = plan, plan.steps
        self.code: list[list[int]] = []
        self.slots: list[tuple[SlotShape, bool]] = []
        """Each slot's shape, and whether every thread has its own."""
        self.given: dict[Hashable, int] = {}
        """Slots that the caller fills: an integer constant, ("input", k), "ones", or for the kth
        prime p, ("inverse", k) and ("negative", k) with 1 / p and -p."""
        self.homes: dict[int, int] = {}
        """The slot of each step that is not tiled."""
        self.workloads: dict[int, Workload] = {OUTSIDE: Workload()}
        self._uses = Counter(operand for step in plan.steps for operand in step.operands)
        self._loop = OUTSIDE
        self._tiles: dict[Hashable, int] = {}
        self._sparsity: Counter[int] = Counter()
        """The number by which `Workload.tile_steps` counts each tile or spread."""
        self._zero, self._one = self.give(0), self.give(1)

    def new_slot(self, shape: int, private: bool = True) -> int:
        self.slots.append((SlotShape(shape), private))
        return len(self.slots) - 1

    def give(self, key: Hashable, shape: int = SCALAR) -> int:
        """The slot that the caller fills with this constant or input."""
        if key not in self.given:
            self.given[key] = self.new_slot(shape, private=False)
        return self.given[key]

    def emit(self, operation: int, *slots: int, option: int = 0) -> None:
        self.code.append([operation, *slots, *[self._zero] * (4 - len(slots)), option])

    def write(self, items: list[Item]) -> None:
        for item in items:
            if isinstance(item, Pass):
                self._pass(item.steps)
            elif isinstance(item, Loop):
                self._write_loop(item)
            elif self.steps[item].op is Op.PRODUCT:
                self._product(item)
            else:
                self.workloads[self._loop].vector_steps += max(
                    len(self.steps[item].operands) - 1, 1
                )
                self._small_step(item)

    def _home(self, number: int) -> int:
        if number not in self.homes:
            step = self.steps[number]
            private = step.loop != OUTSIDE or step.op is Op.OVER
            self.homes[number] = self.new_slot(step.rank, private)
        return self.homes[number]

    def _held(self, number: int) -> tuple[int, bool]:
        """A whole matrix's slot, and whether to read it transposed."""
        step = self.steps[number]
        flipped = step.op is Op.TRANSPOSE
        return self.homes[step.operands[0] if flipped else number], flipped

    def _write_loop(self, loop: Loop) -> None:
        for total in loop.totals:
            if self.steps[total].rank == MATRIX:
                self.emit(isa.PASS, option=1)
            self.emit(isa.MULTIPLY_ADD, self._home(total), option=self.steps[total].rank)
        self.emit(isa.ENTER, option=loop.loop)
        head = len(self.code)
        self.emit(isa.ADVANCE, option=loop.loop)
        self.emit(isa.JUMP)
        outer, self._loop = self._loop, loop.loop
        workload = self.workloads[loop.loop] = Workload()

        opening: list[Item] = []
        for item in loop.body:
            if not isinstance(item, int) or self.steps[item].op is Op.PRODUCT:
                break
            opening.append(item)
        self.write(opening)
        for guard in guards(self.plan, loop.totals, {k for k in opening if isinstance(k, int)}):
            workload.guard = workload.guard or (
                self.steps[guard].rank,
                len(sparse_rows(self.steps, guard)),
            )
            self.emit(
                isa.JUMP_IF_ZERO, self._zero, self.homes[guard], option=head - len(self.code) - 1
            )
        self.write(loop.body[len(opening) :])
        self.emit(isa.JUMP, option=head - len(self.code) - 1)
        self.code[head + 1][5] = len(self.code) - head - 2
        self._loop = outer

    def _product(self, number: int) -> None:
        step = self.steps[number]
        (left, flip_left), (right, flip_right) = map(self._held, step.operands[:2])
        flags = isa.SYMMETRIC * step.symmetric | isa.IN_LOOP * (step.loop != OUTSIDE)
        workload, rows = self.workloads[self._loop], 0
        if len(step.operands) == 3:
            weights, rows = (
                self.homes[step.operands[2]],
                len(sparse_rows(self.steps, step.operands[2])),
            )
            by_columns = not (flip_left or self.steps[step.operands[0]].symmetric)
            ones = self.give("ones", SlotShape.VECTOR)
            packed = self.new_slot(MATRIX), self.new_slot(MATRIX)
            self.emit(isa.PACK, packed[0], left, weights, weights, option=by_columns)
            self.emit(isa.PACK, packed[1], right, weights, ones, option=flip_right)
            (left, right), flip_left, flip_right = packed, True, False
            flags |= isa.PACKED
        flags |= isa.FLIP_LEFT * flip_left | isa.FLIP_RIGHT * flip_right
        self.emit(isa.PRODUCT, self._home(number), left, right, option=flags)
        workload.products.append((step.symmetric, rows))

    def _small_step(self, number: int) -> None:
        """An input, or a step on vectors and scalars."""
        step = self.steps[number]
        if step.op in (Op.MATRIX, Op.VECTOR):
            self.homes[number] = self.give(("input", step.data[0]), step.rank)
        elif step.op in (Op.ONE, Op.ONES):
            self.homes[number] = self.give("ones" if step.op is Op.ONES else 1, step.rank)
        elif step.op is Op.ROW:
            matrix, flipped = self._held(step.operands[0])
            self.emit(
                isa.COLUMN if flipped else isa.ROW, self._home(number), matrix, option=step.data[0]
            )
        elif step.op in (Op.UNIT, Op.BEFORE):
            operation = isa.UNIT if step.op is Op.UNIT else isa.BEFORE
            self.emit(operation, self._home(number), option=step.data[0])
        elif step.op in (Op.SUM, Op.ABSOLUTE):
            operation = isa.SUM if step.op is Op.SUM else isa.ABSOLUTE
            self.emit(operation, self._home(number), self.homes[step.operands[0]])
        else:
            self._entrywise(number, self._home(number))

    def _chain(self, number: int) -> tuple[int, ...]:
        """The factors of an entry-wise product, in the order in which they are multiplied."""
        step = self.steps[number]
        if step.op is Op.MULTIPLY:
            return (*self._chain(step.operands[0]), step.operands[1])
        return (number,)

    def _pass(self, numbers: list[int]) -> None:
        head, self._tiles = len(self.code), {}
        self.emit(isa.PASS)
        # Steps that share tiles follow each other, so few tiles are alive at once.
        for number in sorted(numbers, key=lambda k: self._chain(self.steps[k].operands[0])):
            step = self.steps[number]
            source = self.steps[step.operands[0]]
            if step.op is Op.APPLY:
                fused = source.op is Op.MULTIPLY and step.operands[0] not in self._tiles
                x, y = (
                    map(self._value, source.operands)
                    if fused
                    else (self._value(step.operands[0]), self._one)
                )
                self.emit(isa.ROW_SUMS, self._home(number), x, y, self.homes[step.operands[1]])
            elif step.op is Op.OVER:
                self._entrywise(number, self._home(number))
            elif step.operands[0] in self._tiles or source.op is Op.TRANSPOSE:
                self._add_to(self._home(number), self._zero, 1, step.operands[0])
            else:
                self._entrywise(step.operands[0], self._home(number))
        self.code[head][5] = len(self.code) - head - 1
        self._count_pass(self.code[head + 1 :])

    def _count_pass(self, body: list[list[int]]) -> None:
        """Add the instructions of a pass to the present loop's workload."""
        workload, sparsity = self.workloads[self._loop], self._sparsity
        visits: dict[int, int] = {}
        for operation, out, x, y, z, _ in body:
            if operation == isa.SPREAD:
                continue
            sparse_factors = max(sparsity[x], sparsity[y]) if operation <= isa.REDUCE else 0
            workload.tile_steps[sparse_factors] += 1
            if self.slots[out][0] == SlotShape.TILE:
                sparsity[out] = min(sparsity[out], sparse_factors) if out == z else sparse_factors
            for slot in out, x, y, z:
                if self.slots[slot][0] == SlotShape.MATRIX:
                    visits[slot] = min(
                        visits.get(slot, sparse_factors), sparse_factors if slot in (x, y, z) else 0
                    )
        workload.matrix_visits.update(visits.values())

    def _value(self, number: int) -> int:
        """The slot of a step's value. A tiled step is computed on its first use in a pass."""
        if not is_tiled(self.steps[number]):
            return self.homes[number]
        if number not in self._tiles:
            tile = self.new_slot(SlotShape.TILE)
            self._entrywise(number, tile)
            self._tiles[number] = tile
        return self._tiles[number]

    def _entrywise(self, number: int, out: int) -> None:
        step = self.steps[number]
        if step.op is Op.TRANSPOSE:
            self.emit(isa.TRANSPOSE, out, self.homes[step.operands[0]])
        elif step.op is Op.REDUCE:
            inverse, negative = (
                self.give(("inverse", *step.data)),
                self.give(("negative", *step.data)),
            )
            self.emit(
                isa.REDUCE, out, self._value(step.operands[0]), inverse, negative, option=step.rank
            )
        elif step.op is Op.OVER:
            self._add_to(out, out, 1, step.operands[0])
        elif step.op is Op.COMBINE:
            if not step.operands:
                self.emit(isa.MULTIPLY_ADD, out)
            for index, (coefficient, operand) in enumerate(
                zip(step.data, step.operands, strict=True)
            ):
                self._add_to(out, out if index else self._zero, coefficient, operand)
        else:
            self.emit(isa.MULTIPLY_ADD, out, *self._factors(number, 1), option=step.rank)

    def _factors(self, number: int, coefficient: int) -> tuple[int, int]:
        """The two slots to multiply for an outer product, or an entry-wise one of coefficient 1."""
        first, second = self.steps[number].operands
        if self.steps[number].op is Op.MULTIPLY:
            return self._value(first), self._value(second)
        spread = self.new_slot(SlotShape.SPREAD)
        self._sparsity[spread] = len(sparse_rows(self.steps, first))
        self.emit(isa.SPREAD, spread, self.homes[first], self.give(coefficient))
        return spread, self.homes[second]

    def _add_to(self, out: int, start: int, coefficient: int, number: int) -> None:
        """out = start + coefficient * the step's value, in one instruction if possible."""
        step = self.steps[number]
        unshared = is_tiled(step) and self._uses[number] == 1
        if step.op is Op.OUTER or (step.op is Op.MULTIPLY and unshared and coefficient == 1):
            self.emit(isa.MULTIPLY_ADD, out, *self._factors(number, coefficient), start)
        elif step.op is Op.COMBINE and unshared and start == out and coefficient == 1:
            for factor, operand in zip(step.data, step.operands, strict=True):
                self._add_to(out, out, factor, operand)
        else:
            factor_slot = self.give(coefficient)
            self.emit(
                isa.MULTIPLY_ADD, out, self._value(number), factor_slot, start, option=step.rank
            )


@dataclass(frozen=True, eq=False)
class Program:
    """The bytecode of a plan, with the shapes and roles of its slots."""

    code: NDArray[np.int64]
    loops_start: int
    loops_end: int
    shapes: NDArray[np.int64]
    private: NDArray[np.bool_]
    """Whether each thread has a slot of its own."""
    given: dict[Hashable, int]
    totals: tuple[int, ...]
    """The slots of the sums over the outermost loops."""
    outputs: tuple[int, ...]
    workloads: dict[int, Workload]


@lru_cache(maxsize=32)
def program_for(plan: Plan) -> Program:
    """Schedule and assemble a plan, and allocate its slots."""
    plan = explicit(plan)
    before, loops, after = schedule(plan)
    check_deadline()
    assembler = _Assembler(plan)
    assembler.write(before)
    loops_start = len(assembler.code)
    assembler.write(loops)
    loops_end = len(assembler.code)
    assembler.write(after)

    homes, end = assembler.homes, len(assembler.code)
    totals = [homes[total] for loop in loops if isinstance(loop, Loop) for total in loop.totals]
    outputs = [homes[output] for output in plan.outputs]
    check_deadline()
    ranges = _live_ranges(assembler, loops_start, loops_end)
    for slot in assembler.given.values():
        ranges[slot] = -1, end
    for slot in outputs:
        ranges[slot] = ranges[slot][0], end
    registers, kinds = linear_scan(dict(sorted(ranges.items())), assembler.slots.__getitem__)
    code = np.array(assembler.code, np.int64).reshape(-1, 6)
    code[:, 1:5] = np.array([registers[slot] for slot in range(len(assembler.slots))])[code[:, 1:5]]
    return Program(
        code,
        loops_start,
        loops_end,
        np.array([shape for shape, _ in kinds], np.int64),
        np.array([private for _, private in kinds], bool),
        {key: registers[slot] for key, slot in assembler.given.items()},
        tuple(registers[slot] for slot in totals),
        tuple(registers[slot] for slot in outputs),
        assembler.workloads,
    )


def _live_ranges(
    assembler: _Assembler, loops_start: int, loops_end: int
) -> dict[int, tuple[int, int]]:
    """The first and last instruction at which each slot is live."""
    ranges: dict[int, tuple[int, int]] = {}
    open_loops: list[tuple[int, int]] = [(loops_start, loops_end)]
    code, together = assembler.code, (-1, -1)
    for at, (operation, *slots, option) in enumerate(code):
        if operation == isa.PASS:
            together = at, at + option
        elif operation == isa.PRODUCT and at > together[1]:
            # Products in a row may run together, so none takes over a slot from another.
            others = (k for k in count(at) if k == len(code) or code[k][0] != isa.PRODUCT)
            together = at, min(next(others), at + _PRODUCTS_TOGETHER) - 1
        elif operation == isa.ADVANCE:
            open_loops = [loop for loop in open_loops if loop[1] > at]
            open_loops.append((at, at + 1 + code[at + 1][5]))
        for slot in slots:
            whole = at <= together[1] and assembler.slots[slot][0] < SlotShape.TILE
            first, last = together if whole else (at, at)
            if slot in ranges:
                first, last = ranges[slot][0], max(last, ranges[slot][1])
                # A value from outside a loop is read again on every round.
                for start, end in open_loops:
                    if first < start <= at and end > last:
                        last = end
            ranges[slot] = first, last
    return ranges
