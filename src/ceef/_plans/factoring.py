"""Factor sums of matrices by the distributive law: a greedy multivariate Horner scheme.

Results by edge or entry are long sums of matrices. The factor that most terms share is taken out
first, be it entry-wise, one side of an outer product, or one side of a matrix product. The last
saves the most: X Y + X Z = X (Y + Z) is one product fewer, if nothing else needs X Y or X Z.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from ceef._plans.builder import Builder
from ceef._plans.sparsity import sparse_rows
from ceef._plans.steps import MATRIX, OUTSIDE, Op, Plan


class _Factor(NamedTuple):
    """A matrix of the old plan."""

    step: int
    transposed: bool
    is_free: bool
    """Nothing else reads it, so it need not be computed as it stands."""


class _Term(NamedTuple):
    """coefficient * (rows columns') * factors, entry by entry. The vectors are in the new plan."""

    coefficient: int
    factors: tuple[_Factor, ...]
    rows: int
    columns: int


class _Side(NamedTuple):
    """The beginning diag(scale) X diag(weights) of a term, or of its transpose if `is_right`.

    An outer product has no X.
    """

    is_right: bool
    scale: int
    matrix: int | None = None
    weights: int | None = None


@lru_cache(maxsize=16)
def factored(plan: Plan, up_to_transposes: bool = False) -> Plan:
    """A plan with fewer operations and the same outputs.

    With `up_to_transposes`, only the sum of each output and its transpose stays the same.
    """
    if not any(step.op is Op.COMBINE and step.rank == MATRIX for step in plan.steps):
        return plan
    return _Factoriser(plan).run(up_to_transposes)


class _Factoriser:
    """Copies a plan, and writes each sum of matrices again with its common factors taken out."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.steps, self.builder = plan, plan.steps, Builder()
        self.uses = Counter([*plan.outputs, *(k for step in plan.steps for k in step.operands)])
        self.numbers: list[int] = []

    def run(self, up_to_transposes: bool) -> Plan:
        may_turn = self.only_added_to_outputs() if up_to_transposes else set()
        for number, step in enumerate(self.steps):
            if step.op is Op.COMBINE and step.rank == MATRIX and not step.symmetric:
                terms = list(self.expand(_Factor(number, False, True), 1))
                if number in may_turn:
                    terms = self.aligned(terms)
                self.numbers.append(self.write(terms))
            else:
                operands = [self.numbers[operand] for operand in step.operands]
                self.numbers.append(self.builder.rewrite(step, operands))
        return self.builder.finish([self.numbers[output] for output in self.plan.outputs])

    def only_added_to_outputs(self) -> set[int]:
        """The steps that reach the outputs through sums alone, so that a term may be transposed."""
        found, additions = set(), Counter(self.plan.outputs)
        for number, step in reversed(list(enumerate(self.steps))):
            if additions[number] == self.uses[number]:
                found.add(number)
                additions.update(step.operands if step.op in (Op.COMBINE, Op.OVER) else ())
        return found

    def operand(self, of: _Factor, number: int) -> _Factor:
        """An operand of a matrix as a factor, looking through a transpose."""
        transposed, is_free = of.transposed, of.is_free and self.uses[number] == 1
        if self.steps[number].op is Op.TRANSPOSE:
            number, transposed = self.steps[number].operands[0], not transposed
            is_free &= self.uses[number] == 1
        # What a loop reads from outside it is computed only once.
        is_free &= self.steps[number].loop == self.steps[of.step].loop
        return _Factor(number, transposed, is_free)

    def expand(self, matrix: _Factor, coefficient: int) -> Iterator[_Term]:
        """The matrix as a sum of terms, opening the sums that nothing else reads."""
        step, ones = self.steps[matrix.step], self.builder.ones
        if step.op is Op.COMBINE and matrix.is_free:
            for multiplier, number in zip(step.data, step.operands, strict=True):
                yield from self.expand(self.operand(matrix, number), coefficient * multiplier)
            return
        factors = [matrix]
        if step.op is Op.MULTIPLY:
            factors = [self.operand(matrix, number) for number in step.operands]
        term = _Term(coefficient, (), ones, ones)
        for factor in factors:
            if (factor_step := self.steps[factor.step]).op is Op.OUTER:
                rows, columns = factor_step.operands[:: -1 if factor.transposed else 1]
                term = self.scaled(term, self.numbers[rows], self.numbers[columns])
            else:
                term = term._replace(factors=(*term.factors, factor))
        yield term

    def scaled(self, term: _Term, rows: int, columns: int) -> _Term:
        multiply = self.builder.multiply
        return term._replace(
            rows=multiply([term.rows, rows]), columns=multiply([term.columns, columns])
        )

    def value(self, factor: _Factor) -> int:
        number = self.numbers[factor.step]
        return self.builder.transpose(number) if factor.transposed else number

    def is_loose_product(self, factor: _Factor) -> bool:
        return factor.is_free and self.steps[factor.step].op is Op.PRODUCT

    def aligned(self, terms: list[_Term]) -> list[_Term]:
        """The terms, each transposed where that saves work.

        Rows of zeros come first, as the dense engine skips them; then left factors in common.
        """

        @cache
        def beginnings(term: _Term) -> list[tuple[tuple[int, ...], _Side]]:
            products = [factor for factor in term.factors if self.is_loose_product(factor)]
            rest = tuple(sorted(self.value(f) for f in term.factors if f not in products[:1]))
            sides = self.sides(term._replace(factors=tuple(products[:1]))) if products else {}
            return [(rest, side) for side in sides if not side.is_right]

        def rank(term: _Term) -> tuple[int, int, int, bool]:
            shared = max(map(popularity.__getitem__, beginnings(term)), default=0)
            kinds = [self.builder.steps[self.value(factor)].op for factor in term.factors]
            sparsity = len(sparse_rows(self.builder.steps, term.rows))
            return -sparsity, -shared, kinds.count(Op.TRANSPOSE), term.rows > term.columns

        pairs = [(term, _transposed(term)) for term in terms]
        popularity = Counter(key for a, b in pairs for key in {*beginnings(a), *beginnings(b)})
        return [min(pair, key=rank) for pair in pairs]

    def sides(self, term: _Term) -> dict[_Side, tuple[_Term, _Factor | None]]:
        """The sides that could be taken out of a term.

        Each comes with the term turned to begin with it, and the product's other factor.
        """
        found: dict[_Side, tuple[_Term, _Factor | None]] = {}
        for is_right, turned in (False, term), (True, _transposed(term)):
            if not term.factors:
                found[_Side(is_right, turned.rows)] = turned, None
            elif len(term.factors) == 1 and self.is_loose_product(term.factors[0]):
                product = turned.factors[0]
                step = self.steps[product.step]
                # In a loop, the zeros of the weights shorten the product, so they stay apart.
                is_weighted = len(step.operands) == 3 and step.loop != OUTSIDE
                weights = self.numbers[step.operands[2]] if is_weighted else None
                for flip in (False, True) if step.symmetric else (product.transposed,):
                    flipped = product._replace(transposed=flip)
                    operands = step.operands[1::-1] if flip else step.operands[:2]
                    left, right = (self.operand(flipped, k) for k in operands)
                    found[_Side(is_right, turned.rows, self.value(left), weights)] = turned, right
        return found

    def write(self, terms: list[_Term]) -> int:
        """Write the sum of the terms, factored."""
        parts: list[tuple[int, int]] = []
        terms = self.take_out_factors(terms, parts)
        for term in self.take_out_sides(terms, parts):
            factors = [self.value(factor) for factor in term.factors]
            if not factors or {term.rows, term.columns} != {self.builder.ones}:
                factors.append(self.builder.add(Op.OUTER, (term.rows, term.columns)))
            parts.append((term.coefficient, self.builder.multiply(factors)))
        return self.builder.combine(parts)

    def take_out_factors(self, terms: list[_Term], parts: list[tuple[int, int]]) -> list[_Term]:
        """Add to `parts` the groups with an entry-wise factor in common, and return the rest."""
        values = [[self.value(factor) for factor in term.factors] for term in terms]
        left = dict(enumerate(terms))
        holders: defaultdict[int, set[int]] = defaultdict(set)
        for index, term_values in enumerate(values):
            for value in term_values:
                holders[value].add(index)
        shared = {value: indices for value, indices in holders.items() if len(indices) > 1}
        while shared and len(shared[common := max(shared, key=lambda k: len(shared[k]))]) > 1:
            group = []
            for index in sorted(shared.pop(common)):
                term, at = left.pop(index), values[index].index(common)
                group.append(term._replace(factors=term.factors[:at] + term.factors[at + 1 :]))
                for value in values[index]:
                    holders[value].discard(index)
            parts.append((1, self.builder.multiply([common, self.write(group)])))
        return list(left.values())

    def take_out_sides(self, terms: list[_Term], parts: list[tuple[int, int]]) -> list[_Term]:
        """Add to `parts` the groups of products with one side in common, and return the rest."""
        left = dict(enumerate(map(self.sides, terms)))
        while True:
            work: defaultdict[_Side, float] = defaultdict(float)
            for index, sides in left.items():
                is_half = any(self.steps[f.step].symmetric for f in terms[index].factors)
                for side in sides:
                    work[side] += 0.5 if is_half else 1
            side = max(work, key=work.__getitem__, default=_Side(False, 0))
            if work[side] <= 1:
                return [terms[index] for index in left]
            indices = [index for index, sides in left.items() if side in sides]
            merged = self.merged(side, [left.pop(index)[side] for index in indices])
            parts.append((1, self.builder.transpose(merged) if side.is_right else merged))

    def merged(self, side: _Side, group: list[tuple[_Term, _Factor | None]]) -> int:
        """Write a group's sum as one product, or one outer product, that begins with `side`."""
        builder = self.builder
        if side.matrix is None:
            columns = builder.combine([(term.coefficient, term.columns) for term, _ in group])
            return builder.add(Op.OUTER, (side.scale, columns))
        inner = []
        for term, right in group:
            assert right is not None
            operands = self.steps[term.factors[0].step].operands
            is_folded = len(operands) == 3 and side.weights is None
            weights = self.numbers[operands[2]] if is_folded else builder.ones
            expanded = self.expand(right, term.coefficient)
            inner += [self.scaled(part, weights, term.columns) for part in expanded]
        product = builder.product(side.matrix, self.write(inner), side.weights)
        return builder.scale_rows(side.scale, product)


def _transposed(term: _Term) -> _Term:
    factors = tuple(factor._replace(transposed=not factor.transposed) for factor in term.factors)
    return _Term(term.coefficient, factors, term.columns, term.rows)
