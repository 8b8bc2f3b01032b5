"""Split a plan's terms into groups that need fewer products, and so less memory, at a time.

This trades time for memory by recomputation. The groups are filled by greedy bin packing.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ceef._plans.builder import Builder
from ceef._plans.steps import OUTSIDE, Op, Plan


class Group(NamedTuple):
    """A plan for some of the terms. Its outputs add to the whole plan's at `indices`."""

    plan: Plan
    indices: tuple[int, ...]


class _Addend(NamedTuple):
    """One term of an output: a coefficient times a step, summed over a loop."""

    output: int
    coefficient: int
    step: int
    loop: int


@lru_cache(maxsize=8)
def split(plan: Plan, most_products: int) -> list[Group]:
    """The plan's terms in groups of at most so many products, unless one term needs more.

    Groups recompute the products that they have in common.
    """
    products_of: list[frozenset[int]] = []
    for number, step in enumerate(plan.steps):
        itself = frozenset([number] if step.op is Op.PRODUCT else [])
        products_of.append(itself.union(*(products_of[operand] for operand in step.operands)))
    groups: list[tuple[set[int], list[_Addend]]] = []
    for term in sorted(
        _all_terms(plan), key=lambda term: (-abs(term.loop), -len(products_of[term.step]))
    ):
        needs = products_of[term.step]
        fitting = [g for g in groups if len(g[0] | needs) <= max(most_products, len(g[0]))]
        if not fitting:
            groups.append((set(), []))
        products, members = min(fitting or groups[-1:], key=lambda group: len(needs - group[0]))
        products |= needs
        members.append(term)
    builder = Builder()
    numbers = builder.copy(plan)
    return [_group(builder, numbers, members) for _, members in groups]


@lru_cache(maxsize=8)
def without_nested_loops(plan: Plan) -> Plan:
    """The plan for the terms that need at most one fixed node."""
    builder = Builder()
    terms = [term for term in _all_terms(plan) if abs(term.loop) < 2]
    return _group(builder, builder.copy(plan), terms).plan


def _all_terms(plan: Plan) -> Iterator[_Addend]:
    for index, output in enumerate(plan.outputs):
        yield from _terms(plan, index, 1, output, OUTSIDE)


def _terms(plan: Plan, output: int, coefficient: int, number: int, loop: int) -> Iterator[_Addend]:
    step = plan.steps[number]
    if step.op is Op.COMBINE:
        for factor, operand in zip(step.data, step.operands, strict=True):
            yield from _terms(plan, output, coefficient * factor, operand, loop)
    elif step.op is Op.OVER:
        yield from _terms(plan, output, coefficient, step.operands[0], step.data[0])
    else:
        yield _Addend(output, coefficient, number, loop)


def _group(builder: Builder, numbers: list[int], terms: list[_Addend]) -> Group:
    parts: defaultdict[int, defaultdict[int, list[tuple[int, int]]]]
    parts = defaultdict(lambda: defaultdict(list))
    for term in terms:
        parts[term.output][term.loop].append((term.coefficient, numbers[term.step]))
    outputs = [builder.combine(builder.total(by_loop, OUTSIDE)) for by_loop in parts.values()]
    return Group(builder.finish(outputs), tuple(parts))
