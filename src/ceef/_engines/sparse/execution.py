"""Run a scheduled plan: its whole-array steps in NumPy, and its passes as slices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats, by_row, ranges
from ceef._base.simd import LANES, VECTOR_BYTES, aligned_empty
from ceef._engines.sparse import instructions as isa
from ceef._engines.sparse.assembler import Action, Location, RowPass
from ceef._engines.sparse.cost import Balls, pass_cost
from ceef._engines.sparse.interpreter import AHEAD, Machine, run_pass
from ceef._engines.sparse.support import Support
from ceef._graph.adjacency import SparseRows, writable_structure
from ceef._plans.reference import value_of
from ceef._plans.steps import MATRIX, Op, Plan, Step
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import StopFlag, Total, slice_bounds


@dataclass(frozen=True, eq=False)
class PassWork:
    """The `Work` of one pass, with a run of rows for each slice."""

    program: RowPass
    primes: tuple[int, ...]
    pattern: SparseRows
    inputs: dict[Location, Floats]
    order: NDArray[np.int64]
    bounds: NDArray[np.int64]
    """Where in `order` each slice begins."""
    core_seconds: float
    description: str = "Sparse matrix products"

    @property
    def slices(self) -> int:
        return len(self.bounds) - 1

    def identity(self) -> list[Any]:
        code, (indptr, indices, _) = self.program.code(self.primes), self.pattern
        return ["sparse", *code, indptr, indices, *self.inputs.values(), self.bounds]

    def empty(self) -> Total:
        sampled, edges, n = self.program.sampled, len(self.pattern.indices), len(self.order)
        return [np.zeros(edges if k in sampled else n) for k in self.program.results]

    def add(self, total: Total, index: int, part: list[Floats]) -> None:
        rows = self._rows(index)
        edges = ranges(self.pattern.indptr[rows], self._degrees(rows))
        for number, whole, values in zip(self.program.results, total, part, strict=True):
            targets = edges if number in self.program.sampled else rows
            whole[targets] = values[: len(targets)]

    def compute(self, index: int, stop: StopFlag) -> list[Floats]:
        program, rows, n = self.program, self._rows(index), len(self.order)
        edges = int(self._degrees(rows).sum())
        arrays = dict(self.inputs)
        for location in program.locations:
            if location.kind == "result":
                size = edges if location.number in program.sampled else len(rows) + LANES
                arrays[location] = np.zeros(size)
            elif location.kind == "constant":
                arrays[location] = _vectors(isa.TILE)
                unit = location.number == isa.UNIT
                arrays[location][:] = (
                    np.eye(isa.TILE, LANES) if unit else location.number == isa.ONES
                )
            elif location.kind in ("panel", "tile"):
                arrays[location] = _vectors(n + 1 if location.kind == "panel" else isa.TILE)
        code, constants = program.code(self.primes)
        machine = Machine(
            *writable_structure(self.pattern),
            code=code.ravel(),
            constants=constants,
            addresses=np.array(
                [arrays[location].ctypes.data for location in program.locations], np.int64
            ),
            strides=np.array(
                [VECTOR_BYTES * (p.kind == "panel") for p in program.locations], np.int64
            ),
            ball=np.zeros(n + AHEAD + LANES, np.int32),
            sizes=np.zeros(program.reach + 1, np.int64),
            stamps=np.zeros(n, np.uint32),
            reach=program.reach,
        )
        run_pass(machine, rows, stop)
        return [arrays[Location("result", number)] for number in program.results]

    def _rows(self, index: int) -> NDArray[np.int64]:
        return self.order[self.bounds[index] : self.bounds[index + 1]].copy()

    def _degrees(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        return self.pattern.indptr[rows + 1] - self.pattern.indptr[rows]


def _vectors(count: int) -> Floats:
    return aligned_empty((count, LANES))


def run_plan(
    plan: Plan,
    actions: Sequence[Action],
    support: Support,
    balls: Balls,
    inputs: Sequence[NDArray[Any]],
    primes: tuple[int, ...],
    resources: Resources,
) -> list[Floats]:
    """The plan's outputs on a graph's stored values and any vectors. A matrix comes likewise."""
    values: dict[int, Floats] = {}
    for task, released in actions:
        if isinstance(task, RowPass):
            work = _work(task, support, balls, values, primes)
            values.update(zip(task.results, run_work(work, resources), strict=True))
            del work
        elif (step := plan.steps[task]).op is Op.MATRIX:
            values[task] = support.spread(inputs[0])
        elif step.op is Op.VECTOR:
            values[task] = inputs[step.data[0]].astype(np.float64)
        else:
            values[task] = _whole(step, [values[k] for k in step.operands], support, primes)
        for number in released:
            del values[number]
    return [
        values[k][support.rows.values] if plan.steps[k].rank == MATRIX else np.asarray(values[k])
        for k in plan.outputs
    ]


def _work(
    program: RowPass,
    support: Support,
    balls: Balls,
    values: dict[int, Floats],
    primes: tuple[int, ...],
) -> PassWork:
    inputs = {
        location: values[location.number]
        if location.kind == "input"
        else values[location.number][support.mirror]
        for location in program.locations
        if location.kind.endswith("input")
    }
    cost = pass_cost(program, balls)
    bounds = np.minimum(LANES * slice_bounds(cost.group_seconds, cost.slices), balls.n)
    return PassWork(program, primes, support.rows, inputs, support.order, bounds, cost.seconds)


def _whole(step: Step, operands: list[Floats], support: Support, primes: tuple[int, ...]) -> Any:
    """A scalar, a vector, or the values of a matrix at the edges."""
    match step.op, operands:
        case Op.TRANSPOSE, [matrix]:
            return matrix[support.mirror]
        case Op.OUTER, [left, right]:
            return np.repeat(left, support.degrees) * right.take(support.rows.indices)
        case Op.APPLY, [matrix, vector]:
            return by_row(np.add, matrix * vector.take(support.rows.indices), support.rows.indptr)
    return value_of(step, operands, support.adjacency.n, {}, primes)
