"""Code generation: a lowered plan as whole-array steps, and bytecode for passes over the rows."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._engines.registers import linear_scan
from ceef._engines.sparse import instructions as isa
from ceef._engines.sparse.lowering import NeedsWholeMatrix, thin_steps
from ceef._plans.schedule import last_uses, on_demand
from ceef._plans.steps import Op, Plan, Step


class Location(NamedTuple):
    """What an address of the interpreter holds."""

    kind: Literal["constant", "panel", "tile", "input", "mirrored input", "result"]
    number: int
    """A register's number, or a step's."""


class Instruction(NamedTuple):
    operation: int
    radius: int
    locations: tuple[Location, ...]
    """`out` and then the operands."""
    option: int = 0
    """A literal `z`."""
    constant: int = 1
    """The float constant; for `REDUCE`, the number of the prime."""


_UNIT, _ZEROS, _ONES = [Location("constant", k) for k in (isa.UNIT, isa.ZEROS, isa.ONES)]


@dataclass(frozen=True)
class RowPass:
    """The instructions of one pass over the rows."""

    instructions: tuple[Instruction, ...]

    @cached_property
    def locations(self) -> list[Location]:
        return list(dict.fromkeys(p for each in self.instructions for p in each.locations))

    @cached_property
    def inputs(self) -> list[int]:
        """The held steps that the pass reads."""
        return [location.number for location in self.locations if location.kind.endswith("input")]

    @cached_property
    def results(self) -> list[int]:
        return [location.number for location in self.locations if location.kind == "result"]

    @cached_property
    def sampled(self) -> set[int]:
        """The results that have a value for each edge. The others have one for each node."""
        return {
            each.locations[0].number for each in self.instructions if each.operation == isa.SAMPLE
        }

    @cached_property
    def panel_radii(self) -> list[int]:
        """The largest ball that each register of panels holds."""
        radii: defaultdict[Location, int] = defaultdict(int)
        for operation, radius, locations, *_ in self.instructions:
            for location in locations[:1]:
                radii[location] = max(radii[location], radius + (operation == isa.PUSH))
        return [radius for location, radius in radii.items() if location.kind == "panel"]

    @property
    def reach(self) -> int:
        """The radius of the largest ball."""
        return max(*self.panel_radii, *(each.radius for each in self.instructions))

    def code(self, primes: tuple[int, ...]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The instructions as the interpreter's table, and their constants."""
        numbers = {location: number for number, location in enumerate(self.locations)}
        table = np.zeros((len(self.instructions), isa.WIDTH), np.int64)
        constants = np.empty(len(table))
        for row, (operation, radius, locations, option, constant) in enumerate(self.instructions):
            table[row, -1] = option
            table[row, : 2 + len(locations)] = operation, radius, *(numbers[p] for p in locations)
            constants[row] = primes[constant] if operation == isa.REDUCE else constant
        return table, constants


def _panels_behind(steps: tuple[Step, ...], thin: set[int], results: list[int]) -> list[int]:
    """The matrices whose rows these sampled products and row sums need, in ascending order."""
    found = {k if steps[k].op is Op.PRODUCT else steps[k].operands[0] for k in results}
    for number in range(max(found), -1, -1):
        if number in found:
            found.update(_panel_operands(steps, thin, number))
    return sorted(found)


def _panel_operands(steps: tuple[Step, ...], thin: set[int], number: int) -> tuple[int, ...]:
    step = steps[number]
    if number in thin or step.op is Op.OUTER:
        return ()
    if step.op is Op.MULTIPLY:
        return tuple(k for k in step.operands if steps[k].op is not Op.OUTER)
    return step.operands[:1] if step.op is Op.PRODUCT else step.operands


def _assemble(steps: tuple[Step, ...], thin: set[int], results: list[int]) -> RowPass:
    """The pass for results: products sampled at the edges, and filled matrices times vectors."""
    return RowPass(_with_registers(_RowAssembler(steps, thin, results).instructions()))


class _RowAssembler:
    """Writes a pass in which every panel has its own register, with its step's number."""

    def __init__(self, steps: tuple[Step, ...], thin: set[int], results: list[int]) -> None:
        self.steps, self.thin, self.results = steps, thin, results
        self.operands = {
            k: _panel_operands(steps, thin, k) for k in _panels_behind(steps, thin, results)
        }
        self.radius = self.radii()

    def advances(self, number: int) -> bool:
        return number in self.thin or self.steps[number].op is Op.PRODUCT

    def radii(self) -> dict[int, int]:
        """Each panel's radius: as far out as it can be non-zero, and as far as it is read."""
        support: dict[int, float] = {}
        for number, operands in self.operands.items():
            extreme = min if self.steps[number].op is Op.MULTIPLY else max
            start = 0 if number in self.thin else math.inf
            support[number] = extreme(map(support.__getitem__, operands), default=start)
            support[number] += self.advances(number)
        read: defaultdict[int, float] = defaultdict(lambda: 1)
        for result in self.results:
            if self.steps[result].op is Op.APPLY:
                read[self.steps[result].operands[0]] = math.inf
        radius = {}
        for number, operands in reversed(self.operands.items()):
            if (extent := min(support[number], read[number])) == math.inf:
                raise NeedsWholeMatrix
            radius[number] = int(extent)
            for operand in operands:
                read[operand] = max(read[operand], extent + self.advances(number))
        return radius

    def instructions(self) -> list[Instruction]:
        """Level by level: the products, then all entry-wise work on them in one run of tiles."""
        level: dict[int, int] = {}
        whole: defaultdict[int, list[Instruction]] = defaultdict(list)
        tiled: defaultdict[int, list[Instruction]] = defaultdict(list)
        sums = defaultdict(list)
        for result in self.results:
            if self.steps[result].op is Op.APPLY:
                sums[self.steps[result].operands[0]].append(result)
        for number, operands in self.operands.items():
            deepest = max(map(level.__getitem__, operands), default=0)
            depth = level[number] = deepest + self.advances(number)
            if self.advances(number):
                whole[depth].append(self.advance(number))
            else:
                tiled[depth] += self.entrywise(number)
            if number in self.results:
                whole[depth].append(
                    Instruction(isa.SAMPLE, 0, (Location("result", number), _panel(number)))
                )
            for result in sums[number]:
                tiled[depth] += self.row_sums(result)
        listed = []
        for depth in range(max(level.values()) + 1):
            listed += whole[depth]
            if run := tiled[depth]:
                listed += [
                    Instruction(isa.TILES, max(each.radius for each in run), (), len(run)),
                    *run,
                ]
        return listed

    def advance(self, number: int) -> Instruction:
        out, radius = _panel(number), self.radius[number]
        if number in self.thin:
            return Instruction(isa.PUSH, 0, (out, _UNIT, Location("input", number)))
        left, right = self.steps[number].operands
        if radius > self.radius[left]:
            return Instruction(isa.PUSH, radius - 1, (out, _panel(left), Location("input", right)))
        mirror = Location("input" if self.steps[right].symmetric else "mirrored input", right)
        return Instruction(isa.PULL, radius, (out, _panel(left), mirror), self.radius[left])

    def entrywise(self, number: int) -> list[Instruction]:
        step, out, radius = self.steps[number], _panel(number), self.radius[number]
        if step.op is Op.REDUCE:
            operand = _panel(step.operands[0])
            return [Instruction(isa.REDUCE, radius, (out, operand), constant=step.data[0])]
        listed = []
        if step.op is Op.COMBINE:
            so_far = _ZEROS
            # The widest part comes first, and so sets every entry.
            for factor, part in sorted(
                zip(step.data, step.operands, strict=True), key=lambda pair: -self.radius[pair[1]]
            ):
                extent = min(radius, self.radius[part])
                listed.append(
                    Instruction(isa.ADD, extent, (out, _panel(part), so_far), constant=factor)
                )
                so_far = out
            return listed
        so_far, *others = [_panel(k) for k in self.operands[number]] or [_ONES]
        for other in others:
            listed.append(Instruction(isa.MULTIPLY, radius, (out, so_far, other)))
            so_far = out
        for factor in [number] if step.op is Op.OUTER else step.operands:
            if self.steps[factor].op is Op.OUTER:
                vectors = [Location("input", k) for k in self.steps[factor].operands]
                listed.append(Instruction(isa.SCALE, radius, (out, so_far, *vectors)))
                so_far = out
        return listed

    def row_sums(self, result: int) -> list[Instruction]:
        matrix, vector = self.steps[result].operands
        out, radius = Location("result", result), self.radius[matrix]
        if self.steps[vector].op is Op.ONES:
            return [Instruction(isa.SUM, radius, (out, _panel(matrix)))]
        return [
            Instruction(isa.WEIGHTED_SUM, radius, (out, _panel(matrix), Location("input", vector)))
        ]


def _panel(number: int) -> Location:
    return Location("panel", number)


def _with_registers(instructions: list[Instruction]) -> tuple[Instruction, ...]:
    """Let the panels share registers. One that is live in one run of tiles alone gets a tile."""
    lives: dict[Location, tuple[int, int]] = {}
    runs: defaultdict[Location, set[int]] = defaultdict(set)
    run = 0
    for at, instruction in enumerate(instructions):
        run = at if instruction.operation <= isa.TILES else run
        for location in dict.fromkeys(instruction.locations):
            if location.kind == "panel":
                first, _ = lives.pop(location, (at, at))  # Registers are freed in order of use.
                lives[location] = first, at
                runs[location].add(run)
    numbers, is_tile = linear_scan(lives, lambda panel: len(runs[panel]) == 1)
    registers = {
        panel: Location("tile" if is_tile[k] else "panel", k) for panel, k in numbers.items()
    }
    return tuple(
        each._replace(locations=tuple(registers.get(old, old) for old in each.locations))
        for each in instructions
    )


class Action(NamedTuple):
    task: int | RowPass
    """A step to compute whole (a matrix only at the edges), or a pass that finds several."""
    released: list[int]
    """The steps that nothing reads afterwards."""


@lru_cache(maxsize=32)
def schedule(plan: Plan) -> list[Action] | None:
    """The plan as passes and whole-array steps in order; None if it needs a whole matrix."""
    try:
        passes = _passes(plan)
    except NeedsWholeMatrix:
        return None
    # A pass stands in the order as its first result.
    tasks: dict[int, int | RowPass] = dict(enumerate(range(len(plan.steps))))
    tasks |= {program.results[0]: program for program in passes}
    stand_in = {number: program.results[0] for program in passes for number in program.results}
    reads = {
        number: list(task.inputs if isinstance(task, RowPass) else plan.steps[task].operands)
        for number, task in tasks.items()
    }
    needs = {number: [stand_in.get(k, k) for k in read] for number, read in reads.items()}
    order = on_demand(needs, [stand_in.get(k, k) for k in (*stand_in, *plan.outputs)])
    released = last_uses([reads[number] for number in order], set(plan.outputs))
    return [Action(tasks[number], dying) for number, dying in zip(order, released, strict=True)]


def _passes(plan: Plan) -> list[RowPass]:
    """The plan's passes. Results come as late as they can, so the costly ones share the last."""
    steps, thin = plan.steps, thin_steps(plan.steps)
    passes_after = dict.fromkeys(plan.outputs, 0)
    results = defaultdict(list)
    for number in range(len(steps) - 1, -1, -1):
        if number not in passes_after:
            continue
        step, after = steps[number], passes_after[number]
        needs = list(step.operands)
        if step.op is Op.PRODUCT or (step.op is Op.APPLY and step.operands[0] not in thin):
            results[after].append(number)
            needs, after = _assemble(steps, thin, [number]).inputs, after + 1
        for need in needs:
            passes_after[need] = max(passes_after.get(need, 0), after)
    return [_assemble(steps, thin, results[after]) for after in sorted(results, reverse=True)]
