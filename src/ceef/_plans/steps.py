"""A plan: a straight-line program on scalars, vectors and n x n matrices.

It is in static single assignment form: each step defines one value, and is known by its number.
Loops are implicit. Each step names the innermost loop that it depends on, so whatever is invariant
already stands outside.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

SCALAR, VECTOR, MATRIX = 0, 1, 2  # The ranks of values.

OUTSIDE = 0
"""Loops are numbered by depth, and each fixes one node to every value of its index.

Loop 1 runs over all indices. Loop 2, inside it, runs up to and including loop 1's index. Loops
3, 4, ... run over all indices again. Loops -1, -2, ... are a second nest, the shrinking loops:
their bodies are masked by `Op.BEFORE`, so an engine may leave out all rows and columns after the
loop's index.
"""
TRIANGULAR = 2
"""The loop that stops at its parent's index."""


def parent(loop: int) -> int:
    """The loop that directly encloses this one."""
    return loop - 1 if loop > 0 else loop + 1


class Op(StrEnum):
    """What a step does. `reference.py` gives each its exact meaning."""

    MATRIX = "matrix"  # input number data[0]
    VECTOR = "vector"  # input number data[0]; matrices and vectors share one numbering
    ONE = "one"  # the scalar 1
    ONES = "ones"  # the vector of ones
    UNIT = "unit"  # the vector with a 1 at the index of loop data[0]
    BEFORE = "before"  # the vector with ones before that index
    ROW = "row"  # the row of a matrix at that index
    TRANSPOSE = "transpose"
    MULTIPLY = "multiply"  # entry-wise, of one rank, or of a scalar and a vector
    COMBINE = "combine"  # the sum of data[k] times operand k; without operands, the scalar 0
    OUTER = "outer"  # u v'
    APPLY = "apply"  # matrix times vector
    PRODUCT = "product"  # X Y, or X diag(v) Y with v as a third operand
    SUM = "sum"  # of a vector's entries
    OVER = "over"  # the operand summed over loop data[0]
    ABSOLUTE = "absolute"
    STORE = "store"  # a matrix held whole in memory; only engines add this
    REDUCE = "reduce"  # to a residue of about the least magnitude, modulo prime number data[0]


class Step(NamedTuple):
    """One instruction, which defines one value."""

    op: Op
    operands: tuple[int, ...]
    """Numbers of earlier steps."""
    data: tuple[int, ...]
    rank: int
    loop: int
    """The innermost loop that the value depends on."""
    symmetric: bool
    """The value is a matrix that is known to equal its transpose."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Steps, and the numbers of those that are wanted. Plans are cached by identity."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]

    @cached_property
    def products(self) -> dict[int, int]:
        """How many matrix products each loop's body holds."""
        loops = [step.loop for step in self.steps if step.op is Op.PRODUCT]
        return {loop: loops.count(loop) for loop in sorted(set(loops), key=abs)}

    @cached_property
    def loops(self) -> frozenset[int]:
        """The loops that the plan sums over."""
        return frozenset(step.data[0] for step in self.steps if step.op is Op.OVER)

    def keep(self, outputs: Iterable[int]) -> "Plan":
        """The plan for these steps alone: dead-code elimination."""
        wanted = tuple(outputs)
        needed = set(wanted)
        for number in range(len(self.steps) - 1, -1, -1):
            if number in needed:
                needed.update(self.steps[number].operands)
        renumbered = {old: new for new, old in enumerate(sorted(needed))}
        steps = tuple(
            Step(step.op, tuple([renumbered[operand] for operand in step.operands]), *step[2:])
            for step in map(self.steps.__getitem__, renumbered)
        )
        return Plan(steps, tuple(renumbered[number] for number in wanted))


_INDICES = "ijklpqrstuvw"
_FORMS = {
    Op.ONE: "1",
    Op.ONES: "ones",
    Op.UNIT: "unit vector at {index}",
    Op.BEFORE: "ones before {index}",
    Op.ROW: "{0}[{index}, :]",
    Op.TRANSPOSE: "{0}'",
    Op.OUTER: "{0} {1}'",
    Op.APPLY: "{0} @ {1}",
    Op.SUM: "sum({0})",
    Op.OVER: "{0} summed over {index}",
    Op.ABSOLUTE: "|{0}|",
}


def list_steps(plan: Plan, output_names: Sequence[str]) -> list[str]:
    """The plan as text, one line a step. s, v and M are scalars, vectors and matrices."""
    names = [f"{'svM'[step.rank]}{number}" for number, step in enumerate(plan.steps)]
    lines = []
    for name, step in zip(names, plan.steps, strict=True):
        line = f"{name} = {_expression(step, [names[operand] for operand in step.operands])}"
        lines.append(f"{line}  [{loop_name(step.loop)}]" if step.loop else line)
    pairs = zip(output_names, plan.outputs, strict=True)
    return lines + [f"{name} = {names[output]}" for name, output in pairs]


def loop_name(loop: int) -> str:
    """The loop in words, such as "for each i, j <= i"."""
    if not loop:
        return "outside the loops"
    if abs(loop) == 1:
        return "for each i" + (", on the nodes before it" if loop < 0 else "")
    name, outer = f"for each {', '.join(_INDICES[: abs(loop)])}", _index(parent(loop))
    if loop < 0:
        return f"{name} < {outer}, on the nodes before it"
    return f"{name} <= {outer}" if loop == TRIANGULAR else name


def _index(loop: int) -> str:
    return _INDICES[abs(loop) - 1]


def _expression(step: Step, operands: list[str]) -> str:
    if step.op in (Op.MATRIX, Op.VECTOR):
        return f"input {step.data[0]}" if step.data[0] else "A"
    if step.op is Op.MULTIPLY:
        return " * ".join(operands)
    if step.op is Op.COMBINE:
        return " ".join(f"{c:+} {x}" for c, x in zip(step.data, operands, strict=True)) or "0"
    if step.op is Op.PRODUCT:
        factors = [operands[0], *(f"diag({weights})" for weights in operands[2:]), operands[1]]
        return " @ ".join(factors) + ("  (symmetric)" if step.symmetric else "")
    return _FORMS[step.op].format(*operands, index=_index(step.data[0]) if step.data else "")
