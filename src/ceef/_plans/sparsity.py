"""Which values of a plan are zero wherever a row of the input is, so that work can be skipped."""

from collections.abc import Sequence

from ceef._plans.steps import MATRIX, VECTOR, Op, Plan, Step

_MOST_GUARDS = 2


def guards(plan: Plan, totals: list[int], candidates: set[int]) -> list[int]:
    """Steps among `candidates` that, when all zero, make every addition to `totals` zero."""
    # For each step, the candidates that are factors of it.
    factors: list[frozenset[int]] = []
    for number, step in enumerate(plan.steps[: max(totals) + 1]):
        sets = [factors[operand] for operand in step.operands] or [frozenset()]
        found = frozenset.intersection(*sets) if step.op is Op.COMBINE else frozenset.union(*sets)
        factors.append(found | {number} if number in candidates else found)
    common = frozenset.intersection(*(factors[total] for total in totals))
    useful = [number for number in common if sparse_rows(plan.steps, number)]
    useful.sort(
        key=lambda number: (plan.steps[number].rank, -len(sparse_rows(plan.steps, number)), number)
    )
    return useful[:_MOST_GUARDS]


def sparse_rows(steps: Sequence[Step], number: int) -> frozenset[int]:
    """The rows of inputs that are factors of this vector, or that give a factor of this scalar."""
    step = steps[number]
    if step.op is Op.ROW:
        source = steps[step.operands[0]]
        source = steps[source.operands[0]] if source.op is Op.TRANSPOSE else source
        return frozenset([number] if source.op is Op.MATRIX else [])
    if step.rank != MATRIX and step.op in (Op.MULTIPLY, Op.REDUCE, Op.SUM):
        return frozenset().union(*(sparse_rows(steps, operand) for operand in step.operands))
    if step.rank == VECTOR and step.op is Op.COMBINE:
        return frozenset.intersection(*(sparse_rows(steps, operand) for operand in step.operands))
    return frozenset()
