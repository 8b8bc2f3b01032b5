"""Whole numbers past 64 bits.

Up to about 90 bits they come from a sum that wraps, and a float that supplies its leading digits.
The float's error is in proportion to the same sum on absolute weights, which walks bound. Larger
ones are summed modulo several primes.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._engines.ranked.graph import Ranking, as_matrix
from ceef._engines.ranked.terms import ReducedSums
from ceef._jobs.arithmetic import narrowest, primes_for

MODULUS = 2**63
"""Sums wrap modulo 2^64, but lose a bit where they are halved."""


def from_wrapped(wrapped: NDArray[Any], rough: NDArray[np.float64] | float) -> NDArray[Any]:
    """The integers near `rough` with these residues: int64 where all fit, else Python ints."""
    low = wrapped.view(np.int64) << 1 >> 1
    high = np.rint((rough - low) / MODULUS).astype(np.int64)
    return narrowest(low.astype(object) + high.astype(object) * MODULUS) if high.any() else low


def largest_recoverable(n: int) -> float:
    """The largest sum of absolute terms whose float is surely close enough for `from_wrapped`."""
    return MODULUS / 4 / (16 * n * 2.0**-53)  # No chain of roundings is longer than 16 n.


def primes_for_kernels(bound: int, n: int) -> tuple[int, ...]:
    """The primes for a result within `bound`. No kernel's sum of their residues' products wraps."""
    return tuple(primes_for(bound, math.isqrt(2**54 // n)))


class WalkBounds:
    """Bounds on the powers of the matrix of absolute weights."""

    def __init__(self, ranking: Ranking) -> None:
        self.rows, self.weights = ranking.rows, ranking.weights
        self.by_start: list[NDArray[np.float64]] = []

    @cached_property
    def sizes(self) -> NDArray[np.float64]:
        if self.weights is None:
            return np.ones(self.rows.starts[-1])
        return np.abs(self.weights.reshape(len(self.weights), -1)[:, 0], dtype=np.float64)

    @cached_property
    def squares(self) -> float:
        if self.weights is None or self.weights.dtype == np.int8:
            return float(self.rows.starts[-1])
        return float(np.einsum("i,i", self.sizes, self.sizes))

    @cached_property
    def has_signs(self) -> bool:
        return self.weights is not None and bool(self.weights.min() < 0)

    def power(self, k: int, enough: float, whole_trace: bool = False) -> float:
        """A bound on each entry of the k-th power, or on its trace. One under `enough` will do."""
        # The singular values' squares add up to those of the entries.
        if (by_squares := float(np.float64(self.squares) ** (k / 2))) <= enough:
            return by_squares
        matrix = as_matrix(self.rows, self.sizes)
        if not self.by_start:
            self.by_start.append(np.full(len(self.rows.splits), self.sizes.max()))
        while len(self.by_start) < k:
            self.by_start.append(matrix @ self.by_start[-1])
        walks = self.by_start[k - 1]
        if not whole_trace:
            return min(by_squares, float(walks.max()))
        # The growth over two steps bounds the spectral radius's square (Collatz and Wielandt).
        before = self.by_start[k - 3]
        growth = np.divide(walks, before, out=np.zeros(len(walks)), where=before > 0).max()
        return min(by_squares, float(walks.sum()), float(self.squares * growth ** (k / 2 - 1)))


class Sizes(NamedTuple):
    """What must be known of the numbers before the terms are evaluated."""

    hidden: float = 0.0
    """How large a term can be on absolute weights, if signs can hide that."""
    walks_fit: bool = True
    """Whether the walks from a root fit int64, so that one search gives both types of sum."""
    primes: tuple[int, ...] = ()
    """The moduli, if the sums are too large for floats to supply their leading digits."""

    @property
    def searches(self) -> int:
        return len(self.primes) or (1 if self.walks_fit else 2)


def sizes_of(ranking: Ranking, formulas: ReducedSums, largest_term: float | None) -> Sizes | None:
    """The sizes on whole weights, or None if the result could not be recovered exactly.

    Without `largest_term` the formulas are for cycles, and no term of C_m exceeds the closed walks
    of m steps.
    """
    bounds, powers = WalkBounds(ranking), formulas.powers
    m, longest = (powers.length, max(powers.radius + 1, powers.steps)) if powers else (3, 1)
    factors = max(sum(abs(factor) for factor, _ in terms) for terms in formulas.reduced)
    n, word = len(ranking.node), MODULUS / 4
    room = largest_recoverable(n) / (factors if formulas.is_rooted else 1)
    enough = MODULUS / 2 if bounds.has_signs else room
    largest_term = largest_term or bounds.power(m, enough, whole_trace=not formulas.is_rooted)
    if largest_term >= room and (ranking.weights is None or ranking.weights.dtype == np.int8):
        return None
    if largest_term >= room:
        return Sizes(primes=primes_for_kernels(int(2 * factors * largest_term), n))
    if formulas.of_kind("subdivided clique") and bounds.power(5, word) >= word:
        return None
    return Sizes(largest_term if bounds.has_signs else 0.0, bounds.power(longest, word) < word)
