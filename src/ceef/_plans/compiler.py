"""Compile combinations of full sums into one plan with shared products.

A full sum is a tensor network, and pruning is variable elimination, so this is the search for a
contraction order, as in opt_einsum. What is special is that thousands of networks are planned
together: `catalogue.py` lists every order of each, `cover.py` picks few matrix products that serve
them all, and each value is then written in the cheapest way that those products allow.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from ceef._base import costs
from ceef._base.progress import check_deadline, track
from ceef._formulas.multigraph import Pattern
from ceef._formulas.pruning import fixing_choices
from ceef._plans.builder import Builder
from ceef._plans.catalogue import Catalogue, Inputs, Summand, Way, ways_to_sum
from ceef._plans.cover import Alternatives, choose_products, minimal
from ceef._plans.steps import OUTSIDE, Op, Plan

Sum = Sequence[tuple[int, Pattern]]
"""Integer coefficients, each with the pattern whose full sum it multiplies."""
Terms = tuple[tuple[int, Pattern], ...]
"""A `Sum` that can be the key of a cache."""

MOST_NODES = 12
"""The size of the largest pattern that is planned. It can have four million partitions."""

_NOTHING: Alternatives = (frozenset(),)
_TYPICAL_N = 200
"""Plans serve every n, so a loop is weighed as if it had this length."""
_SYMMETRIC_COST = 0.7
"""The cost of a product with a symmetric result, where another product costs 1."""
_PASSES = {Op.APPLY: 1.0, Op.MULTIPLY: 0.02, Op.TRANSPOSE: 1.0, Op.SUM: 0.02}
"""The relative cost of the steps other than products."""


def compile_sums(sums: Sequence[Sum], inputs: Inputs, effort: float = 10) -> Plan:
    """A plan with one output for each sum. More `effort` may save products."""
    catalogue = Catalogue()
    patterns = sorted({pattern for terms in sums for _, pattern in terms})
    options = {}
    with track("Planning the matrix products", 2 * len(patterns)) as advance:
        for pattern in patterns:
            options[pattern] = ways_to_sum(catalogue, pattern, inputs)
            advance(1)
        prerequisites = _Prerequisites(catalogue)
        terms = []
        for alternatives in options.values():
            terms.append(
                prerequisites.of_any(
                    [[summand[1] for summand in summands] for summands in alternatives]
                )
            )
            advance(0.5)
        product_costs = {
            product: _repeats(catalogue.loops[product])
            * (_SYMMETRIC_COST if catalogue.is_symmetric(product) else 1)
            for product in prerequisites.recipes
        }
        products = choose_products(terms, prerequisites.recipes, product_costs, effort)
        writer = _Writer(catalogue, products)
        summands = {pattern: writer.write_term(options[pattern]) for pattern in patterns}

    outputs = []
    for combination in sums:
        parts = defaultdict(list)
        for coefficient, pattern in combination:
            for multiplier, step, loop in summands[pattern]:
                parts[loop].append((coefficient * multiplier, step))
        outputs.append(writer.builder.combine(writer.builder.total(parts, OUTSIDE)))
    return writer.builder.finish(outputs)


@lru_cache(maxsize=32)
def plan_for_sums(sums: tuple[Terms, ...], inputs: Inputs) -> Plan:
    """A quickly compiled plan for a user's patterns, cached."""
    return compile_sums(sums, inputs, effort=1)


def planning_seconds(sums: tuple[Terms, ...], inputs: Inputs) -> float:
    """About how long `plan_for_sums` takes: a pattern is cut once for each way to fix its nodes."""
    cuts = 0
    for pattern in {pattern for terms in sums for _, pattern in terms}:
        size, neighbours = pattern.size, pattern.neighbours
        choices = fixing_choices(neighbours)
        is_complete = all(mask.bit_count() == size - 1 for mask in neighbours)
        orders = math.perm(size, len(choices[0])) if is_complete and inputs.zero_diagonal else 0
        cuts += size**2 * (len(choices) + orders)
    return costs.PLAN_CUT * cuts


def most_partitions(size: int) -> int:
    """The number of partitions of so many nodes: the Bell number."""
    bell = [1]
    for k in range(size):
        bell.append(sum(math.comb(k, j) * bell[j] for j in range(k + 1)))
    return bell[size]


def _repeats(loop: int) -> float:
    """The cost of a step in this loop, where one outside the loops costs 1."""
    fraction = (
        1 / math.comb(3 - loop, 3) / math.factorial(-loop) if loop < 0 else 1 / min(loop or 1, 2)
    )
    return float(_TYPICAL_N ** abs(loop) * fraction)


class _Prerequisites:
    """Which sets of products suffice for each value."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.recipes: dict[int, Alternatives] = {}
        self._known: dict[int, Alternatives] = {}

    def of(self, value: int) -> Alternatives:
        """The minimal sets of products from which the value can be computed."""
        if value not in self._known:
            ways = self.catalogue.ways[value]
            options = self.of_any([way.parts for way in ways])
            if ways[0].op is Op.PRODUCT:
                self.recipes[value], options = options, (frozenset([value]),)
            self._known[value] = options
        return self._known[value]

    def of_any(self, alternatives: Sequence[Sequence[int]]) -> Alternatives:
        """The minimal sets of products that give all the values of any one alternative."""
        options: list[frozenset[int]] = []
        for values in alternatives:
            together = _NOTHING
            for value in values:
                together = tuple({a | b for a in together for b in self.of(value)})
            options += together
        return minimal(options)


class _Writer:
    """Writes each value in the way that adds the least entry-wise work, given the products."""

    def __init__(self, catalogue: Catalogue, products: set[int]) -> None:
        self.catalogue, self.products = catalogue, products
        self.builder = Builder()
        self._written: dict[int, int] = {}
        self._costs: dict[int, float] = {}
        self._unavailable: set[int] = set()

    def write_term(self, options: list[tuple[Summand, ...]]) -> list[Summand]:
        """Write the cheapest of a term's alternatives. The summands returned hold step numbers."""
        check_deadline()
        self._unavailable.update(k for k, cost in self._costs.items() if cost == math.inf)
        self._costs = {}
        summands = min(
            options, key=lambda summands: sum(self._cost(summand[1]) for summand in summands)
        )
        return [(factor, *self._unit_outside(self._write(k), loop)) for factor, k, loop in summands]

    def _unit_outside(self, number: int, loop: int) -> tuple[int, int]:
        """Sum an inner shrinking loop first, since it ends before a fixed root's index."""
        builder, step = self.builder, self.builder.steps[number]
        units = [k for k in step.operands if builder.steps[k].op is Op.UNIT]
        if loop >= 0 or step.op is not Op.MULTIPLY or not units:
            return number, loop
        rest = builder.multiply([k for k in step.operands if k not in units])
        outer = builder.steps[units[0]].loop
        summed = builder.combine(builder.total({loop: [(1, rest)]}, outer))
        return builder.multiply([*units, summed]), outer

    def _cost(self, value: int) -> float:
        if value in self._written:
            return 0
        if value in self._unavailable:
            return math.inf
        if value not in self._costs:
            ways = self.catalogue.ways[value]
            if ways[0].op is Op.PRODUCT:
                self._costs[value] = 0 if value in self.products else math.inf
            else:
                self._costs[value] = min(self._cost_of_way(value, way) for way in ways)
        return self._costs[value]

    def _cost_of_way(self, value: int, way: Way) -> float:
        step_cost = _PASSES.get(way.op, 0) * _repeats(self.catalogue.loops[value])
        if way.op is Op.PRODUCT and way.parts[2] != self.catalogue.ones:
            step_cost = _repeats(self.catalogue.loops[value])
        return step_cost + sum(map(self._cost, way.parts))

    def _write(self, value: int) -> int:
        if value not in self._written:
            way = min(self.catalogue.ways[value], key=lambda way: self._cost_of_way(value, way))
            parts = [self._write(part) for part in way.parts]
            symmetric = self.catalogue.is_symmetric(value)
            if way.op is Op.PRODUCT:
                step = self.builder.product(parts[0], parts[1], parts[2], symmetric)
            elif way.op is Op.MULTIPLY:
                step = self.builder.multiply(parts)
            else:
                step = self.builder.add(way.op, tuple(parts), way.data, symmetric)
            self._written[value] = step
        return self._written[value]
