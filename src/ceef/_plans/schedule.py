"""Instruction scheduling and liveness: order a plan's steps so that few matrices are alive.

A plan is first made `explicit`: put in three-address form, with the matrices that must be held
whole marked. Any other matrix is *tiled*: an engine may fuse it into its readers, a tile at a time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from ceef._plans.builder import Builder
from ceef._plans.steps import MATRIX, OUTSIDE, Op, Plan, Step, parent

_HELD = frozenset((Op.MATRIX, Op.PRODUCT, Op.OVER, Op.STORE))
_MOST_READ = 32
"""A sum that reads more whole matrices is stored part by part, so that they can die early."""


def is_tiled(step: Step) -> bool:
    """Whether the step is a matrix that need not be held whole."""
    return step.rank == MATRIX and step.op not in _HELD


def explicit(plan: Plan) -> Plan:
    """The plan with two factors in each entry-wise product, and STORE wherever it is needed."""
    builder = Builder()
    uses = Counter(operand for step in plan.steps for operand in step.operands)
    transposed = {step.operands[0] for step in plan.steps if step.op is Op.TRANSPOSE}

    def held(number: int, also: Op | None = Op.TRANSPOSE) -> int:
        step = builder.steps[number]
        return (
            builder.add(Op.STORE, (number,)) if is_tiled(step) and step.op is not also else number
        )

    @cache
    def reads(number: int) -> frozenset[int]:
        step = builder.steps[number]
        if not is_tiled(step):
            return frozenset([number] if step.rank == MATRIX else [])
        return frozenset().union(*map(reads, step.operands))

    def sum_in_parts(factors: tuple[int, ...], operands: list[int]) -> int:
        parts: list[tuple[int, int]] = []
        read: set[int] = set()
        for factor, operand in zip(factors, operands, strict=True):
            if len(read) > _MOST_READ:
                parts, read = [(1, held(builder.combine(parts)))], set()
            parts.append((factor, operand))
            read |= reads(operand)
        return builder.combine(parts)

    numbers: list[int] = []
    for old, step in enumerate(plan.steps):
        operands = [numbers[operand] for operand in step.operands]
        if step.op is Op.MULTIPLY:
            # Common factors come first, so that products share their beginnings.
            order = sorted(step.operands, key=lambda k: (abs(plan.steps[k].loop), -uses[k], k))
            number = numbers[order[0]]
            for factor in order[1:]:
                number = builder.add(Op.MULTIPLY, (number, numbers[factor]))
        elif step.op is Op.PRODUCT:
            left, right, *weights = operands
            if weights and step.loop == OUTSIDE:
                scale = builder.add(Op.OUTER, (weights.pop(), builder.ones))
                right = builder.add(Op.MULTIPLY, (right, scale))
            number = builder.add(
                Op.PRODUCT, (held(left), held(right), *weights), (), step.symmetric
            )
        elif step.op is Op.COMBINE and step.rank == MATRIX and step.loop == OUTSIDE:
            number = sum_in_parts(step.data, operands)
        elif step.op is Op.ROW:
            number = builder.add(Op.ROW, (held(operands[0]),), step.data)
        else:
            number = builder.add(step.op, tuple(operands), step.data, step.symmetric)
        numbers.append(held(number, also=None) if old in transposed else number)
    return builder.finish([held(numbers[output], also=None) for output in plan.outputs])


@dataclass(frozen=True, eq=False)
class Scope:
    """The whole plan, or the body of one loop."""

    steps: tuple[Step, ...]
    loop: int
    items: "list[int | Scope]"
    dying: list[list[int]]
    """For each item, the values that it is the last to read."""
    captured: list[int]
    """The values that are read from outside."""
    results: tuple[int, ...]
    """The plan's outputs, or the sums over the loop."""

    @property
    def loops(self) -> "list[Scope]":
        return [item for item in self.items if isinstance(item, Scope)]


@lru_cache(maxsize=32)
def scope_for(plan: Plan) -> Scope:
    """The plan's steps in running order, nested by loop, with each value's last use."""
    plan = _with_running_sums(explicit(plan))
    return _scope(plan.steps, OUTSIDE, plan.outputs)


def _with_running_sums(plan: Plan) -> Plan:
    """The plan with matrices added two at a time, so that a long sum's terms need not be held."""
    builder = Builder()
    numbers: list[int] = []
    for step in plan.steps:
        operands = tuple(numbers[operand] for operand in step.operands)
        if step.op is Op.STORE:
            number = operands[0]
        elif step.op is Op.COMBINE and step.rank == MATRIX and len(operands) > 2:
            (factor, number), *others = zip(step.data, operands, strict=True)
            for other_factor, other in others:
                factor, number = 1, builder.add(Op.COMBINE, (number, other), (factor, other_factor))
        else:
            number = builder.add(step.op, operands, step.data, step.symmetric)
        numbers.append(number)
    return builder.finish([numbers[output] for output in plan.outputs])


def _scope(steps: tuple[Step, ...], loop: int, results: tuple[int, ...]) -> Scope:
    """Schedule the steps of one loop, and the loops inside it."""
    body = [number for number, step in enumerate(steps) if step.loop == loop]
    totals = defaultdict(list)
    for number in body:
        if steps[number].op is Op.OVER:
            totals[steps[number].data[0]].append(number)
    inner = {child: _scope(steps, child, tuple(sums)) for child, sums in totals.items()}
    assert all(parent(child) == loop for child in inner)

    # In the order, a loop is represented by its first sum.
    def representative(number: int) -> int:
        return totals[steps[number].data[0]][0] if steps[number].op is Op.OVER else number

    def item_at(number: int) -> "int | Scope":
        return inner[steps[number].data[0]] if steps[number].op is Op.OVER else number

    def reads(item: "int | Scope") -> Sequence[int]:
        return item.captured if isinstance(item, Scope) else steps[item].operands

    def representatives(numbers: Iterable[int]) -> list[int]:
        return list(dict.fromkeys(representative(k) for k in numbers if steps[k].loop == loop))

    wanted = list(results) if loop == OUTSIDE else [steps[k].operands[0] for k in results]
    needs = {number: representatives(reads(item_at(number))) for number in representatives(body)}
    small = {k for k in needs if steps[k].rank < MATRIX and steps[k].op is not Op.OVER}
    items = [item_at(number) for number in on_demand(needs, representatives(wanted), small)]

    read = [reads(item) for item in items]
    captured = {
        number for numbers in (*read, wanted) for number in numbers if steps[number].loop != loop
    }
    dying = last_uses(read, {*captured, *wanted})
    return Scope(steps, loop, items, dying, sorted(captured), results)


def on_demand(
    needs: dict[int, list[int]], wanted: list[int], small: Iterable[int] = ()
) -> list[int]:
    """A depth-first topological order, but that a small step runs as soon as it can."""
    readers = defaultdict(list)
    for number in sorted(small):
        for operand in needs[number]:
            readers[operand].append(number)
    missing = {number: len(operands) for number, operands in needs.items()}
    done: dict[int, None] = {}
    waiting = wanted[::-1]
    while waiting:
        if unmet := [operand for operand in needs[waiting[-1]] if operand not in done]:
            waiting += reversed(unmet)
        elif (number := waiting.pop()) not in done:
            done[number] = None
            for reader in readers[number]:
                missing[reader] -= 1
                if not missing[reader]:
                    waiting.append(reader)
    return list(done)


def last_uses(reads: Sequence[Sequence[int]], kept: set[int]) -> list[list[int]]:
    """For each task of a list, the values that it is the last to read, but for those kept."""
    last_read = {number: at for at, numbers in enumerate(reads) for number in numbers}
    dying: list[list[int]] = [[] for _ in reads]
    for number, at in last_read.items():
        if number not in kept:
            dying[at].append(number)
    return dying


class Census(NamedTuple):
    """What one scope does, apart from the loops inside it. The lists count values by rank."""

    products: int
    made: list[int]
    most_alive: list[int]
    matrix_visits: int


@lru_cache(maxsize=128)
def census_of(scope: Scope) -> Census:
    """The counts from which an interpreter of the scope is costed."""
    products, visits, made, alive, most_alive = 0, 0, [0] * 3, [0] * 3, [0] * 3
    for item, dying in zip(scope.items, scope.dying, strict=True):
        for number in item.results if isinstance(item, Scope) else [item]:
            step = scope.steps[number]
            products += step.op is Op.PRODUCT
            visits += step.rank == MATRIX or step.op is Op.APPLY
            # A weighted product scales one of its factors first.
            made[step.rank] += 1 + (step.op is Op.PRODUCT and len(step.operands) == 3)
            alive[step.rank] += 1
        most_alive = list(map(max, most_alive, alive))
        for number in dying:
            alive[scope.steps[number].rank] -= 1
    return Census(products, made, most_alive, visits)
