"""A user's matrix, taken as spikes plus noise."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._counting.options import Settings
from ceef._graph.preparing import diagonal_of
from ceef._graph.source import check_memory
from ceef._stats import outside_model
from ceef._stats.arguments import as_floats, check_order_fits, positive_number, undirected
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.missing import observed_fraction, without_missing

_COPIES = 6
_WIDEST_RATIO = 1e8
_MEAN_DEVIATIONS = 5


@dataclass(frozen=True, eq=False)
class SpikedMatrix:
    """A user's matrix, held as `unit * entries`. A diagonal that is not used is zero."""

    entries: Floats
    has_diagonal: bool
    unit: float = 1.0

    @property
    def n(self) -> int:
        return len(self.entries)

    def in_units_of(self, unit: float) -> "SpikedMatrix":
        return SpikedMatrix(self.entries * (self.unit / unit), self.has_diagonal, unit)

    def squares(self) -> Floats:
        """A∘A, off the diagonal."""
        squares = self.entries**2
        np.fill_diagonal(squares, 0)
        return squares

    def with_noise(self, noise: float) -> "SpikedMatrix":
        """The matrix scaled so that entries of standard deviation `noise` get the variance 1/n."""
        return self.in_units_of(noise * self.n**0.5)

    def root_mean_square(self) -> float:
        """The root mean square of the user's entries off the diagonal."""
        return self.unit * float(np.sqrt(self.squares().sum() / (self.n * (self.n - 1))))

    def power_sums(self, order: int, cycles: CycleSums) -> dict[int, float]:
        """C_1 to C_order. Each has mean 0 on noise of variance 1/n."""
        first = {1: float(np.trace(self.entries))} if self.has_diagonal else {}
        second = {2: float(self.squares().sum()) - (self.n - 1)} if order >= 2 else {}
        return first | second | cycles(self.entries, range(3, order + 1))

    def eigenvalues(self) -> Floats:
        """All eigenvalues, descending."""
        return np.asarray(np.linalg.eigvalsh(self.entries)[::-1], np.float64)

    def excess_kurtosis(self) -> float:
        """The excess kurtosis of the entries off the diagonal, about a mean of 0."""
        squares = self.squares()
        return float(np.vdot(squares, squares) * self.n * (self.n - 1) / squares.sum() ** 2 - 3)

    def unevenness(self) -> float:
        """The fraction by which unequal rows raise the variance of C_m, for each of its edges."""
        squares = self.squares()
        rows = squares.sum(axis=1)
        by_chance = (squares**2).sum(axis=1).mean() - (rows**2).mean() / (self.n - 1)
        # Three standard errors keep even noise from ever looking uneven.
        excess = rows.var() - by_chance * (1 + 3 * np.sqrt(2 / self.n))
        return max(float(excess / rows.mean() ** 2), 0.0)


class _Observed(NamedTuple):
    """The checked input of the spike functions."""

    matrix: SpikedMatrix
    """The matrix with its largest entry as the unit, so that no square overflows."""
    noise: float | None
    """The standard deviation of an entry, if the caller gave it."""
    notes: list[str]
    warnings: list[str]
    """Why the input is outside the model."""
    holes: Any
    """Where entries are missing; None if none are."""

    def noise_of(self, scaled: SpikedMatrix) -> float:
        """The standard deviation of the user's entries, from the matrix in noise units."""
        fraction = 1.0 if self.holes is None else observed_fraction(self.holes)
        return scaled.unit * math.sqrt(fraction / scaled.n)


def spiked_matrix(
    data: Any,
    order: int,
    noise: Any,
    diagonal: bool,
    missing: str,
    settings: Settings,
    outcome: str,
) -> _Observed:
    """Validate the input. `outcome` is what would not hold outside the model.

    Missing entries become 0 and the others are divided by the observed fraction. If entries are
    missing at random, that keeps the signal's mean and only raises the noise.
    """
    data, holes = without_missing(data, missing)
    adjacency = undirected(data, **settings.reading)
    n = adjacency.n
    what = f"A spiked matrix is held dense, which at n = {n}"
    check_memory(_COPIES * 8 * n**2, settings.resources.memory_limit, what)
    entries, values, notes = as_floats(adjacency.to_dense()), diagonal_of(data), []
    if holes is not None and (empty := holes.sum(axis=1) == n - 1).any():
        notes.append(f"Rows left out as wholly missing: {empty.sum()}.")
        kept = ~empty
        entries, values, holes = entries[np.ix_(kept, kept)], values[kept], holes[kept][:, kept]
        n, holes = len(values), holes if holes.nnz else None
    if n < 3 or not adjacency.nonzeros:
        raise InputError("The matrix needs at least 3 rows, and a non-zero entry off its diagonal.")
    warnings = outside_model.spike_warnings(entries, values, outcome)
    if holes is not None:
        entries /= (fraction := observed_fraction(holes))
        notes.append(
            f"{1 - fraction:.1%} of the entries are missing, and were taken to be so at random."
        )
    if diagonal:
        known = values[~np.isnan(values)] if missing == "omit" else values
        if not np.isfinite(known).all():
            row = int(np.argmin(np.isfinite(values)))
            raise InputError(
                f"Diagonal entry {row} is {values[row]}. To leave the diagonal out, pass "
                "diagonal=False (--no-diagonal)."
            )
        diagonal = not np.allclose(known, known[:1], rtol=1e-6, atol=0)
        if diagonal:
            np.fill_diagonal(entries, np.nan_to_num(values) * (n / len(known)))
        else:
            value = f"{known[0]:g}" if len(known) else "missing"
            notes.append(f"The diagonal is {value} throughout, so it and C_1 are left out.")
    largest = float(np.abs(entries).max())
    matrix = SpikedMatrix(entries / largest, diagonal, largest)
    mean = largest * (matrix.entries.sum() - np.trace(matrix.entries)) / (n * (n - 1))
    spread = matrix.root_mean_square() * np.sqrt(2 / (n * (n - 1)))
    if abs(mean) > _MEAN_DEVIATIONS * spread and not warnings:
        notes.append(
            f"The entries off the diagonal have mean {mean:.4g}, which counts as a spike. If that "
            "is not of interest, subtract it."
        )
    check_order_fits(order, n)
    return _Observed(matrix, _checked_noise(noise, matrix, holes), notes, warnings, holes)


def _checked_noise(noise: Any, matrix: SpikedMatrix, holes: Any) -> float | None:
    if noise is None:
        return None
    if holes is not None:
        raise InputError(
            "With missing entries the noise level must be estimated. Leave out noise (--noise)."
        )
    noise, found = positive_number(noise, "noise (--noise)"), matrix.root_mean_square()
    if not 1 / _WIDEST_RATIO < found / noise < _WIDEST_RATIO:
        raise InputError(
            f"noise (--noise) is the standard deviation of one entry, and {noise:g} is out of all "
            f"proportion to the entries, whose typical size is {found:.3g}."
        )
    return float(noise)
