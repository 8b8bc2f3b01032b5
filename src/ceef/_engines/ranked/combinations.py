"""Add up reduced terms in one of three arithmetics: floats, residues, or sums that wrap.

With whole weights and no signs, no number on the way to a term exceeds it, so a term that float64
gives as under 2^53 is exact. A larger one is computed again in integers: see `exactness.py`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._engines.ranked.evaluation import ROUGH, WRAPPED, TermEvaluator
from ceef._engines.ranked.exactness import MODULUS, Sizes, from_wrapped
from ceef._engines.ranked.terms import DEGREE, Combination, Value
from ceef._jobs.arithmetic import from_residues
from ceef._plans.modular import EXACT_LIMIT


def real_sums(evaluator: TermEvaluator, sums: Sequence[Combination]) -> list[NDArray[Any]]:
    """The combinations' values on real weights, and then the absolute sums of their terms."""
    totals: list[Any] = [0.0] * len(sums)
    sizes = [0.0] * len(sums)
    for k, terms in enumerate(sums):
        for factor, term in terms:
            value = factor * evaluator.value(term, ROUGH)
            totals[k] += value
            sizes[k] += np.abs(value).sum()
    return [np.asarray(one) for one in (*totals, *sizes)]


def whole_sums(
    evaluator_modulo: Callable[[int], TermEvaluator], sums: Sequence[Combination], sizes: Sizes
) -> list[NDArray[Any]]:
    """The combinations' exact values on whole weights. The modulus 0 stands for 2^64."""
    if not sizes.primes:
        return list(map(_WrappingSums(evaluator_modulo(0), sizes.hidden).exact, sums))
    by_prime = [_residues(evaluator_modulo(prime), sums) for prime in sizes.primes]
    return [from_residues(one, sizes.primes) for one in zip(*by_prime, strict=True)]


def _residues(evaluator: TermEvaluator, sums: Sequence[Combination]) -> list[NDArray[np.int64]]:
    totals = (
        sum(factor * evaluator.value(term, WRAPPED).astype(np.int64) for factor, term in terms)
        for terms in sums
    )
    return [np.asarray(total % evaluator.prime) for total in totals]


class _WrappingSums:
    """Exact values from sums that wrap, with floats for their leading digits."""

    def __init__(self, evaluator: TermEvaluator, hidden_size: float) -> None:
        self.evaluator, self.hidden_size = evaluator, hidden_size
        self.totals: dict[Value, int] = {}

    def exact(self, terms: Combination) -> NDArray[Any]:
        """A combination's value on whole weights, as int64 or Python ints."""
        if terms and terms[0][1].kind in ("node", "edge"):
            return self.recovered(terms)
        return np.array(sum(factor * self.total(term) for factor, term in terms), object)

    def total(self, term: Value) -> int:
        if term not in self.totals:
            if term.kind == "biclique":
                self.totals[term] = self.bicliques(*term.arguments)
            elif term.kind == "components":
                self.totals[term] = math.prod(map(self.total, term.arguments))
            elif term.kind == "subdivided clique":
                self.totals[term] = self.evaluator.subdivided_cliques()
            else:
                self.totals[term] = int(self.recovered([(1, term)])[0])
        return self.totals[term]

    def recovered(self, terms: Combination) -> NDArray[Any]:
        """A combination's exact values, from floats and if need be from sums that wrap."""
        if 0 < self.hidden_size * sum(abs(factor) for factor, _ in terms) < MODULUS / 2:
            return from_wrapped(self.wrapped(terms), 0.0)
        rough: Any = 0.0
        size = math.inf if self.hidden_size else 0.0
        for factor, term in terms:
            value = np.atleast_1d(self.evaluator.value(term, ROUGH))
            rough += factor * value
            size += abs(factor) * value.max()
        if size < EXACT_LIMIT:
            return np.asarray(rough, np.int64)
        return from_wrapped(self.wrapped(terms), rough)

    def wrapped(self, terms: Combination) -> Any:
        return sum(
            WRAPPED(factor % MODULUS) * np.atleast_1d(self.evaluator.value(term, WRAPPED))
            for factor, term in terms
        )

    def bicliques(self, p: int, by_degree: bool) -> int:
        """The sum of f(a) f(b) c^p over all pairs of nodes with c common neighbours.

        With c in place of c^p it counts a tree, and the two differ only where c is 2 or more.
        """
        leaf = Value("neighbours", ((), DEGREE if by_degree else ()))
        trees = self.total(Value("sum", ((leaf, leaf),)))
        pairs = self.evaluator.codegrees[:, int(by_degree)].tolist()
        nodes = np.bincount(self.evaluator.degrees).tolist()
        return trees + sum(
            (c**p - c) * (2 * pairs[c] + nodes[c] * (c * c if by_degree else 1))
            for c in range(2, len(pairs))
        )
