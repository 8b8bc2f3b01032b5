"""The null law of the self-normalised C_m, and of their weighted sum over orders.

With z_m = C_m / sqrt(2m C_m(A∘A)), that sum has variance 1. Its tail is taken from the Pearson III
(shifted gamma) law with its skewness, which comes from third cumulants.

Under random signs, three cycles have a non-zero joint moment where they cover each edge twice: they
are then the three cycles of a theta graph, two branch nodes joined by three paths. For even noise
on n nodes that gives z_a, z_b and z_c the third cumulant sqrt(2abc) / n. Here the theta graphs are
summed over distinct nodes for variances of the form s_i s_j, which allows for hubs and for small n.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from ceef._base.arrays import Floats

_ROUNDING = 1e-12
_NEGLIGIBLE = 1e-4
_LEAST_PVALUE = 1e-300
_LUMPY = 0.16
"""The skewness of a sum of about 40 rare cycles."""
_LARGEST_SKEWNESS = 0.3
"""The cap on `one_cycle`. Beyond it, a first-order correction would itself make p-values small."""

Cumulant = Callable[[int, int, int], float]
"""The third joint cumulant of the three cycles of a theta graph, from its paths' lengths."""


def self_variances(
    squares: Any,
    orders: Iterable[int],
    cycles: Callable[[Any, Iterable[int]], dict[int, float]],
    least: Callable[[int], float] | None = None,
) -> dict[int, float]:
    """2m C_m(A∘A), the variance of C_m(A) over random signs. Orders with no cycle are left out.

    Without cycles the terms of the formula cancel, but only down to their rounding: `least(m)`.
    """
    least = least or _rounding(squares)
    return {m: 2 * m * value for m, value in cycles(squares, orders).items() if value > least(m)}


def _rounding(squares: Any) -> Callable[[int], float]:
    """The size, by order, below which a cycle sum of these squares is only rounding."""
    values = squares if isinstance(squares, np.ndarray) else squares.data
    if np.array_equal(values, np.rint(values)):
        return lambda m: 0
    heaviest = float((squares * squares).sum(axis=1).max())
    return lambda m: _ROUNDING * heaviest ** (m / 2)


def zscores_of(sums: Mapping[int, float], variances: Mapping[int, float]) -> dict[int, float]:
    return {m: sums[m] / math.sqrt(variance) for m, variance in variances.items()}


def weighted_terms(zscores: Mapping[int, float], sign: int = 1) -> dict[int, float]:
    """Each order's term of the statistic. Sign -1 gives those of -A."""
    return {m: sign**m * zscores[m] * weight for m, weight in _order_weights(zscores).items()}


def weighted_sum(zscores: Mapping[int, float]) -> float:
    """The statistic: the z_m added with the weights of φ_N."""
    return sum(weighted_terms(zscores).values())


def positive(pvalue: float) -> float:
    """The p-value, raised to a bound where it would underflow, so that it never prints as 0."""
    return max(float(pvalue), _LEAST_PVALUE)


@dataclass(frozen=True)
class NullLaw:
    """A Pearson III law of variance 1."""

    skewness: float
    mean: float = 0.0

    @property
    def is_lumpy(self) -> bool:
        """Whether single cycles are so skewed that no such law is to be trusted."""
        return -2 * self.mean > _LUMPY

    def tail(self, statistic: float) -> float:
        """The probability of a larger value."""
        return positive(self._tail(statistic))

    def _tail(self, statistic: float) -> float:
        z = statistic - self.mean
        if abs(self.skewness) < _NEGLIGIBLE:
            return float(ndtr(-z))
        shape = 4 / self.skewness**2
        point = max(shape + 2 * z / self.skewness, 0)
        if self.skewness > 0:
            return float(gammaincc(shape, point))
        # Skewed to the left, the law has an end, past which it would call a value impossible.
        return max(float(gammainc(shape, point)), float(ndtr(-1.25 * z)) if z > 0 else 0)


def null_law(
    orders: Iterable[int], cumulant: Cumulant, one_cycle: Mapping[int, float] | None = None
) -> NullLaw:
    """The null law of the `weighted_sum` of the z_m.

    Where the entries are skewed, so is each cycle. `one_cycle` is the skewness that this gives C_m.
    The self-normaliser then grows with C_m, which, as in Student's t, lowers the mean by half of
    that and turns the skewness into -2 times it.
    """
    weights = _order_weights(orders)
    skews = [(weights[m], min(value, _LARGEST_SKEWNESS)) for m, value in (one_cycle or {}).items()]
    skewness = _skewness(weights, cumulant) - 2 * sum(w**3 * value for w, value in skews)
    return NullLaw(skewness, -sum(w * value for w, value in skews) / 2)


def _skewness(weights: Mapping[int, float], cumulant: Cumulant) -> float:
    """The skewness of the weighted sum of the z_m. The squared weights add up to 1."""
    total = 0.0
    for orders in itertools.combinations_with_replacement(sorted(weights), 3):
        half, odd = divmod(sum(orders), 2)
        if not odd and half > orders[-1]:
            arrangements = (1, 3, 6)[len(set(orders)) - 1]
            weight = math.prod(weights[m] for m in orders)
            total += arrangements * weight * cumulant(*(half - m for m in orders))
    return total


def _order_weights(orders: Iterable[int]) -> dict[int, float]:
    """The weights of φ_N, which are the best against a spike at the threshold of detection."""
    orders = list(orders)
    total = sum(1 / m for m in orders)
    return {m: (m * total) ** -0.5 for m in orders}


def symmetric_cumulant(pairs: Floats, triples: Floats, order: int) -> Cumulant:
    """The cumulants of a symmetric matrix with these `star_sums`, for cycles up to this order."""
    sums = _distinct_sums(pairs, triples, max(3 * order // 2 - 3, order))

    def cumulant(i: int, j: int, k: int) -> float:
        cycles = math.prod(sums[0][m] / (2 * m) for m in (i + j, j + k, k + i))
        return sums[2][i + j + k - 3] / 2 / math.sqrt(cycles) if cycles else 0.0

    return cumulant


def bipartite_cumulant(squares: Any, order: int, fourths: Any = None) -> Cumulant:
    """The cumulants of the bipartite graph of a rectangular matrix with these squared entries.

    `fourths` are the squares' squares, if they are at hand.
    """
    fourths = squares * squares if fourths is None else fourths
    powers = [squares, fourths, fourths * squares]
    sides = powers, [power.T for power in powers]
    rows, columns = (_distinct_sums(*_star_sums(side), 3 * order // 4) for side in sides)

    def cumulant(i: int, j: int, k: int) -> float:
        halves = [m // 2 for m in (i + j, j + k, k + i)]
        cycles = math.prod(rows[0][h] * columns[0][h] / (2 * h) for h in halves)
        inner, odd = divmod(i + j + k, 2)
        if odd:  # One branch node on each side.
            thetas = rows[1][inner - 1] * columns[1][inner - 1]
        else:
            thetas = rows[2][inner - 3] * columns[0][inner] / 2
            thetas += columns[2][inner - 3] * rows[0][inner] / 2
        return thetas / math.sqrt(cycles) if cycles else 0.0

    return cumulant


def star_sums(squares: Any) -> tuple[Floats, Floats]:
    """The summed products of two and of three distinct entries of each row.

    They estimate s_i² and s_i³ up to a scale. Powers of the row sums would overstate both where
    rows are sparse or have outliers.
    """
    fourths = squares * squares
    return _star_sums([squares, fourths, fourths * squares])


def _star_sums(powers: list[Any]) -> tuple[Floats, Floats]:
    """`star_sums`, from the entries' second, fourth and sixth powers."""
    first, second, third = (np.asarray(power.sum(axis=1)) for power in powers)
    width = max(powers[0].shape[1], 3)
    pairs = (first**2 - second) / (1 - 1 / width)
    triples = (first**3 - 3 * first * second + 2 * third) / (1 - 1 / width) / (1 - 2 / width)
    return np.maximum(pairs, 0), np.maximum(triples, 0)


def _distinct_sums(pairs: Floats, triples: Floats, most: int) -> list[list[float]]:
    """Sums over lists of distinct nodes: entry [b][r] has b that weigh `triples`, and r `pairs`."""
    scale = float(pairs.sum()) or 1.0
    pairs, triples = pairs / scale, triples / scale**1.5
    # Elementary symmetric polynomials of each prefix of the nodes. No term is negative.
    prefixes, sums = np.zeros((3, len(pairs) + 1)), []
    for others in range(most + 1):
        terms = others * pairs * prefixes[:, :-1]
        prefixes[0, 0] = others == 0
        prefixes[0, 1:] = prefixes[0, 0] + terms[0].cumsum()
        for branches in (1, 2):
            with_branch = branches * triples * prefixes[branches - 1, :-1]
            prefixes[branches, 1:] = (terms[branches] + with_branch).cumsum()
        sums.append(prefixes[:, -1].tolist())
    return [list(column) for column in zip(*sums, strict=True)]
