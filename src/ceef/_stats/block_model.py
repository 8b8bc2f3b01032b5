"""The degree-corrected block model on given groups; with one group, the Chung-Lu model.

The edge probabilities are θ_i θ_j P[g_i, g_j]. They are fitted by iterative proportional scaling to
the degrees and to the edges between groups, with the diagonal left out since it is not data.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ceef._stats.arguments import Floats

_MOST_ROUNDS = 300
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class BlockMatrix:
    """The matrix θ_i θ_j P[g_i, g_j], of rank at most the number of groups."""

    theta: Floats
    groups: NDArray[np.int64]
    rates: Floats

    def __mul__(self, other: "BlockMatrix") -> "BlockMatrix":
        """Entry by entry."""
        return BlockMatrix(self.theta * other.theta, self.groups, self.rates * other.rates)

    def __neg__(self) -> "BlockMatrix":
        return BlockMatrix(self.theta, self.groups, -self.rates)

    def at(self, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> Floats:
        between = self.rates[self.groups[rows], self.groups[columns]]
        return np.asarray(self.theta[rows] * self.theta[columns] * between)

    def diagonal(self) -> Floats:
        return np.asarray(self.theta**2 * self.rates.diagonal()[self.groups])

    def by_group(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.groups, values, len(self.rates)))

    def row_sums(self) -> Floats:
        """Off the diagonal."""
        reach = (self.rates @ self.by_group(self.theta))[self.groups]
        return np.asarray(self.theta * reach - self.diagonal())

    def factor(self) -> Floats:
        """The U of U P U'."""
        factor = np.zeros((len(self.theta), len(self.rates)))
        factor[np.arange(len(factor)), self.groups] = self.theta
        return factor

    def dense(self) -> Floats:
        """With a zero diagonal."""
        factor = self.factor()
        matrix = factor @ self.rates @ factor.T
        np.fill_diagonal(matrix, 0)
        return np.asarray(matrix / 2 + matrix.T / 2)


def fit(degrees: Floats, groups: NDArray[np.int64], between: Floats) -> tuple[BlockMatrix, bool]:
    """The model, and whether it meets the degrees. `between` counts the edges' ends by groups."""
    theta, count = degrees.copy(), len(between)
    for _ in range(_MOST_ROUNDS):
        totals = np.bincount(groups, theta, count)
        pairs = np.outer(totals, totals) - np.diag(np.bincount(groups, theta * theta, count))
        model = BlockMatrix(theta, groups, between / np.where(between > 0, pairs, 1))
        ratios = degrees / model.row_sums()
        if np.abs(ratios - 1).max() < _TOLERANCE:
            return model, True
        # The full step would overshoot, since each probability has two factors θ.
        theta = theta * ratios**0.75
    return model, False


def fitting_shift(model: BlockMatrix, m: int) -> float:
    """The null mean of z_m of the residuals, which is not 0 since the model was fitted.

    Fitting the degree d_j gives two residuals at j the covariance -Ω_ij Ω_jk / d_j, and an even
    cycle splits into such pairs in two ways. With one group the shift is 2 cos(mπ/2) / sqrt(2m).
    """
    if m % 2:
        return 0.0
    step, totals = _step(model), model.by_group(model.theta)
    fitted = model.rates * totals / (model.rates @ totals)
    paired = np.trace(np.linalg.matrix_power(-step @ fitted, m // 2))
    return 2 * float(paired) / math.sqrt(2 * m * np.trace(np.linalg.matrix_power(step, m)))


def grouping_factor(model: BlockMatrix, paths: tuple[int, int, int]) -> float:
    """By how much the groups raise a third cumulant of `null_laws.py` above that of one group."""
    if len(model.rates) == 1:
        return 1.0
    step, (i, j, k) = _step(model), paths
    branches = model.by_group(model.theta**3)
    walks = [np.linalg.matrix_power(step, length - 1) @ model.rates for length in paths]
    thetas = branches @ (walks[0] * walks[1] * walks[2]) @ branches
    cycles = math.prod(np.trace(np.linalg.matrix_power(step, m)) for m in (i + j, j + k, k + i))
    degrees = model.row_sums()
    ungrouped = (degrees**3).sum() ** 2 / (degrees**2).sum() ** 3
    return float(thetas / math.sqrt(cycles) / ungrouped)


def squared_excess(model: BlockMatrix) -> float:
    """The sum of (Ω_ij - 1)² over the entries off the diagonal that are above 1."""
    if model.theta.max() ** 2 * model.rates.max() <= 1:
        return 0.0
    total = -float((np.maximum(model.diagonal() - 1, 0) ** 2).sum())
    for group, rates in enumerate(model.rates):
        ends = np.sort(model.theta[model.groups == group])[::-1]
        others = model.theta * rates[model.groups]
        others = others[others * ends[0] > 1]
        above = np.searchsorted(-ends, -1 / others) - 1
        sums, squares = ends.cumsum()[above], (ends**2).cumsum()[above]
        total += float(((others**2 * squares - 2 * others * sums + above + 1) * (above >= 0)).sum())
    return total


def _step(model: BlockMatrix) -> Floats:
    """A small matrix with the non-zero eigenvalues of the model."""
    return np.asarray(model.rates * model.by_group(model.theta**2))
