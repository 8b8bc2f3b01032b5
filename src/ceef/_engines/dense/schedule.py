"""Instruction scheduling and loop fusion for the dense interpreter.

An entry-wise matrix is materialised only if a product or a transpose needs that. The others are
worked out tile by tile inside a *pass*: one loop over the n x n entries, into which every step
that is ready is fused. Products are ordered greedily, to lower the peak memory.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import chain
from operator import or_
from typing import NamedTuple

from ceef._plans.schedule import is_tiled
from ceef._plans.steps import MATRIX, OUTSIDE, Op, Plan, parent

_DROPPED_AT_ONCE = 4
"""The products that die in one group. Fewer would hold less memory, but take more passes."""


class Pass(NamedTuple):
    """Steps that are fused into one loop over the tiles."""

    steps: list[int]


class Loop(NamedTuple):
    loop: int
    totals: list[int]
    """The sums over this loop. Where one stands in the body, it is added to."""
    body: "list[Item]"


Item = int | Pass | Loop


def schedule(plan: Plan) -> tuple[list[Item], list[Item], list[Item]]:
    """The items of an explicit plan before the outermost loops, those loops, and the rest."""
    return _Scheduler(plan).scope(OUTSIDE)


class _Scheduler:
    def __init__(self, plan: Plan) -> None:
        self.steps = plan.steps
        self.needs: list[set[int]] = []
        self.runs_in: defaultdict[int, list[int]] = defaultdict(list)
        for number, step in enumerate(plan.steps):
            needs = set()
            for operand in step.operands:
                needs |= self.needs[operand] if is_tiled(plan.steps[operand]) else {operand}
            self.needs.append(needs)
            if not is_tiled(step):
                self.runs_in[step.data[0] if step.op is Op.OVER else step.loop].append(number)

    def scope(self, loop: int) -> tuple[list[Item], list[Item], list[Item]]:
        inner: list[Item] = []
        late: set[int] = set()
        for child in sorted(self.runs_in.keys() - {OUTSIDE}):
            if parent(child) == loop:
                totals = [k for k in self.runs_in[child] if self.is_total(k, child)]
                before, loops, after = self.scope(child)
                inner.append(Loop(child, totals, before + loops + after))
                late.update(totals)
        for number in self.runs_in[loop]:
            if not late.isdisjoint(self.needs[number]):
                late.add(number)
        early = [number for number in self.runs_in[loop] if number not in late]
        rest = [number for number in self.runs_in[loop] if number in late]
        groups = self.in_groups(early) if loop == OUTSIDE else [early]
        before = [item for group in groups for item in self.ordered(group)]
        return before, inner, list(self.ordered(rest))

    def in_groups(self, numbers: list[int]) -> list[list[int]]:
        """Groups of steps, after each of which the memory of some products can be reused.

        A product is dead once all its readers have run, and they may need other products. Each
        group makes, greedily, the fewest new products that let one more die. Sets are bit masks.
        """
        products = [k for k in numbers if self.steps[k].op is Op.PRODUCT]
        ancestors = dict.fromkeys(numbers, 0) | {k: 1 << bit for bit, k in enumerate(products)}
        for number in numbers:
            ancestors[number] = reduce(
                or_, map(ancestors.__getitem__, self.needs[number]), ancestors[number]
            )
        everything, waits_for = (1 << len(products)) - 1, dict.fromkeys(products, 0)
        for user in chain(*self.runs_in.values()):
            for product in self.needs[user] & waits_for.keys():
                waits_for[product] |= ancestors.get(user, everything)
        made, waiting = [0], {mask or everything for mask in waits_for.values()}
        while waiting:
            made.append(made[-1])
            for _ in range(_DROPPED_AT_ONCE):
                made[-1] |= min(waiting, key=lambda mask: (mask.bit_count(), mask), default=0)
                unmade = everything ^ made[-1]
                waiting = {mask & unmade for mask in waiting} - {0}

        def first_with(mask: int) -> int:
            return bisect_left(made, True, len(made) > 1, key=lambda done: mask & done == mask)

        groups: list[list[int]] = [[] for _ in made]
        for number in numbers:
            groups[first_with(ancestors[number])].append(number)
        return groups

    def is_total(self, number: int, loop: int) -> bool:
        return self.steps[number].op is Op.OVER and self.steps[number].data[0] == loop

    def needs_pass(self, number: int) -> bool:
        step = self.steps[number]
        return step.op in (Op.APPLY, Op.STORE) or (step.op is Op.OVER and step.rank == MATRIX)

    def ordered(self, numbers: list[int]) -> Iterator[Item]:
        """The steps in running order. Each product follows its operands, so passes are few."""
        todo = set(numbers)
        products = [k for k in numbers if self.steps[k].op is Op.PRODUCT]
        wanted_elsewhere = {k for j in todo.difference(products) for k in self.needs[j]}
        operands = {k for j in products for k in self.needs[j] if self.steps[k].op is Op.STORE}
        operands -= wanted_elsewhere
        pass_steps = [k for k in numbers if self.needs_pass(k) and k not in operands]
        vector_steps = [
            k for k in numbers if not self.needs_pass(k) and self.steps[k].op is not Op.PRODUCT
        ]

        def ready(number: int) -> bool:
            return todo.isdisjoint(self.needs[number])

        while todo:
            for number in vector_steps:
                if ready(number):
                    todo.remove(number)
                    yield number
            left = len(todo)
            for product in products:
                missing = sorted(self.needs[product] & todo)
                if all(self.steps[k].op is Op.STORE and ready(k) for k in missing):
                    todo.difference_update([*missing, product])
                    if missing:
                        yield Pass(missing)
                    yield product
            if len(todo) == left and (batch := [k for k in pass_steps if k in todo and ready(k)]):
                todo.difference_update(batch)
                yield Pass(batch)
            vector_steps, products = (
                [k for k in group if k in todo] for group in (vector_steps, products)
            )
