"""Detection of weak spikes: section 4.1 of the paper."""

import math
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from scipy.special import ndtri, owens_t

from ceef._base import costs
from ceef._base.errors import InputError
from ceef._base.types import GraphLike, Seed
from ceef._counting.options import Options, settings_from
from ceef._stats import null_laws
from ceef._stats.advice import statistical_function
from ceef._stats.arguments import one_of, whole_number
from ceef._stats.cycle_sums import CycleSums, choose_sums
from ceef._stats.monte_carlo import MonteCarlo, flip_signs, monte_carlo_pvalue, nominal_seconds
from ceef._stats.null_laws import null_law, self_variances, weighted_sum, weighted_terms, zscores_of
from ceef._stats.random_models import goe
from ceef._stats.reporting import (
    Summarised,
    error_warnings,
    reported,
    size_warnings,
    summary,
    with_pvalue,
)
from ceef._stats.spiked_matrix import SpikedMatrix, spiked_matrix
from ceef._stats.tracy_widom import tracy_widom_tail

_SIGNS = {"positive": (1,), "negative": (-1,), "two-sided": (1, -1)}
"""The signs of spike that each alternative looks for."""
_LARGEST_INFLATION = 1.25
_FAR_OUT = 5.0
_KURTOSIS_ERROR = 48**0.5
"""The standard error of the kurtosis of Gaussian noise, times n."""
_LARGEST_EDGE_SHIFT = 0.25
"""The shift, in the units of the Tracy-Widom law, that takes a size of 5% to about 7%."""


@dataclass(frozen=True, kw_only=True, repr=False)
class SpikeTestResult(Summarised):
    """What `spike_test` found."""

    statistic: float
    """φ_N. It is near N(0, 1) on pure noise; two-sided, it is the larger of two such values."""
    pvalue: float
    contributions: dict[int, float]
    """Each order's term of the statistic, which is their sum."""
    zscores: dict[int, float]
    """Each C_m over its standard deviation on pure noise."""
    noise: float
    """The standard deviation of an entry, as given or as estimated."""
    method: str
    """How the C_m were computed: "exact" or "approx"."""
    error: float
    """The likely size of the approximation's effect on the statistic; 0 if exact."""
    eigenvalue: float
    """The baseline: the size of the extreme eigenvalue over noise·sqrt(n). Near 2 on pure noise."""
    eigenvalue_pvalue: float
    notes: tuple[str, ...]
    """What was left out, and every warning given."""
    eigenvalue_valid: bool = True
    """False where the noise is too sparse, heavy-tailed or uneven for `eigenvalue_pvalue`."""

    def __str__(self) -> str:
        baseline = with_pvalue(self.eigenvalue, self.eigenvalue_pvalue)
        lines = {
            "Cycles": with_pvalue(self.statistic, self.pvalue),
            "Eigenvalue": baseline + ("" if self.eigenvalue_valid else " (not valid here)"),
            "Noise": f"{self.noise:.4g}",
        }
        return summary("Test for spikes", lines, self.notes)


@statistical_function
def spike_test(
    A: GraphLike,
    *,
    order: int = 7,
    alternative: str = "positive",
    noise: float | None = None,
    self_normalised: bool = False,
    diagonal: bool = True,
    missing: str = "raise",
    n_resamples: int = 0,
    method: str = "auto",
    rng: Seed = None,
    **options: Unpack[Options],
) -> SpikeTestResult:
    """Test whether a symmetric matrix is pure noise, against noise plus a low-rank signal.

    The statistic is φ_N = sum of C_m / (2m) over m = 1 to N, over sqrt(sum of 1 / (2m)), on the
    matrix scaled to variance 1/n. It sees spikes too weak to push an eigenvalue out of the noise.
    The test by the largest eigenvalue is reported beside it. C_1 is the trace, and C_2 is the sum
    of squares off the diagonal, less n - 1.

    Parameters
    ----------
    A
        A symmetric matrix whose entries, without a spike, are independent and have mean 0.
    order
        N, the highest order.
    alternative
        The sign of spike to look for: "positive", "negative" or "two-sided".
    noise
        The standard deviation of an entry off the diagonal; 1/sqrt(n) in the paper. By default it
        is estimated, which uses up C_2.
    self_normalised
        Divide each C_m by sqrt(2m C_m(A∘A)), which holds the level under unequal variances.
    diagonal
        Whether the diagonal is data. A constant one is always left out.
    missing
        "raise" refuses NaN and masked entries. "omit" uses the others, which assumes that entries
        are missing at random.
    n_resamples
        If above 0, both p-values are Monte Carlo: from Gaussian matrices if `noise` is given, and
        otherwise from random signs on the entries.
    method
        "exact", "approx", or "auto" for exact where that is cheap.
    rng
        A seed or Generator, for the resamples and the error scale.
    **options
        As in `cycle_statistic`.

    Returns
    -------
    SpikeTestResult
        With `statistic` and `pvalue`. The p-value allows for the skewness of the null law.

    Examples
    --------
    >>> from ceef import models
    >>> spike_test(models.spiked_wigner(200, [2], rng=1)).pvalue < 0.001
    True
    """
    order = whole_number(order, "order (--order)", least=1)
    monte_carlo = MonteCarlo(n_resamples, rng)
    one_of(alternative, "alternative (--alternative)", _SIGNS)
    if self_normalised and noise is not None:
        raise InputError(
            "The self-normalised test needs no noise level. Give noise (--noise) or "
            "self_normalised=True (--self-normalised), not both."
        )
    settings = settings_from(options)
    observed = spiked_matrix(A, order, noise, diagonal, missing, settings, "the p-values do")
    matrix, noise, notes, n = observed.matrix, observed.noise, observed.notes, observed.matrix.n
    orders, evaluations = range(3, order + 1), 1 + self_normalised + n_resamples
    cycles = choose_sums(method, matrix.entries, orders, settings, evaluations)
    if n_resamples:
        eigenvalues = costs.EIGENVALUES * n**3
        monte_carlo.check_time(cycles.seconds(matrix.entries, orders) + eigenvalues, cycles)

    choices = repr((order, alternative, noise, self_normalised))
    with cycles.job("detect", matrix.entries, matrix.unit, choices) as cycles:
        test = phi_test(
            matrix,
            order,
            cycles,
            noise=noise,
            self_normalised=self_normalised,
            alternative=alternative,
        )
        zscores = test.zscores(test.matrix)
        contributions = test.contributions(zscores)
        statistic, eigenvalue = sum(contributions.values()), test.eigenvalue(test.matrix)
        pvalues = [test.pvalue(statistic), test.eigenvalue_pvalue(eigenvalue)]
        if n_resamples:
            seconds = nominal_seconds(n, order, cycles.method) + nominal_seconds(n, 3, "exact")
            resampled = monte_carlo.run(test, 2, seconds, nominal=True)
            pvalues = list(map(monte_carlo_pvalue, (statistic, eigenvalue), resampled.T))
        error = _error_scale(test, zscores, self_normalised, monte_carlo.rng)

    if absent := [m for m in range(3, order + 1) if m not in zscores]:
        notes.append(
            "Orders left out, since they have no cycles or none above rounding: "
            f"{', '.join(map(str, absent))}."
        )
    warnings = error_warnings(error)
    warnings += observed.warnings or level_warnings(
        test, zscores, order, self_normalised, bool(n_resamples)
    )
    baseline = [] if n_resamples and noise is None else eigenvalue_warnings(test)
    notes += [] if observed.warnings else baseline
    return SpikeTestResult(
        statistic=statistic,
        pvalue=pvalues[0],
        contributions=contributions,
        zscores=zscores,
        noise=observed.noise_of(test.matrix),
        method=cycles.method,
        error=error,
        eigenvalue=eigenvalue,
        eigenvalue_pvalue=pvalues[1],
        eigenvalue_valid=not (observed.warnings or baseline),
        notes=reported(notes, warnings),
    )


@dataclass(frozen=True, eq=False)
class _PhiTest:
    """The test of one matrix: its scale, and the null variance of each C_m that φ_N uses."""

    matrix: SpikedMatrix
    """The matrix in noise units."""
    variances: dict[int, float]
    noise_known: bool
    alternative: str
    cycles: CycleSums

    def zscores(self, matrix: SpikedMatrix) -> dict[int, float]:
        return zscores_of(matrix.power_sums(max(self.variances), self.cycles), self.variances)

    def contributions(self, zscores: dict[int, float]) -> dict[int, float]:
        """The terms of φ_N, for the sign of spike that gives the largest sum."""
        each = [weighted_terms(zscores, sign) for sign in _SIGNS[self.alternative]]
        return max(each, key=lambda terms: sum(terms.values()))

    def statistic(self, matrix: SpikedMatrix) -> float:
        return sum(self.contributions(self.zscores(matrix)).values())

    def pvalue(self, statistic: float) -> float:
        # The statistics of A and of -A are equally skewed, so one law serves every alternative.
        cumulant = null_laws.symmetric_cumulant(
            *null_laws.star_sums(self.matrix.squares()), max(self.variances)
        )
        tail = null_law(self.variances, cumulant).tail(statistic)
        if self.alternative != "two-sided" or tail == 1:
            return tail
        score = -float(ndtri(tail))
        # The larger of two correlated normals: they share the even orders and negate the odd ones.
        odd, even = (sum(1 / m for m in self.variances if m % 2 == rest) for rest in (1, 0))
        return min(tail + 2 * float(owens_t(score, (odd / even) ** 0.5 if even else np.inf)), 1)

    def eigenvalue(self, matrix: SpikedMatrix) -> float:
        """The most extreme eigenvalue on the side that is tested, in noise units."""
        values = matrix.eigenvalues()
        ends = [float(values[0 if sign > 0 else -1] * sign) for sign in _SIGNS[self.alternative]]
        return max(ends)

    def eigenvalue_pvalue(self, eigenvalue: float) -> float:
        n = self.matrix.n
        # The edge follows a row's total variance, to which the diagonal adds 2/n if it is there.
        edge = 2 * math.sqrt(1 - (0.5 if self.matrix.has_diagonal else 2.5) / n)
        tail = tracy_widom_tail(n ** (2 / 3) * (eigenvalue - edge))
        return tail * (2 - tail) if self.alternative == "two-sided" else tail

    def resampled(self, rng: np.random.Generator) -> list[float]:
        """Both statistics on one draw from the null. Signs change neither scale nor variances."""
        if self.noise_known:
            entries = goe(self.matrix.n, rng=rng)
            if not self.matrix.has_diagonal:
                np.fill_diagonal(entries, 0)
        else:
            entries = flip_signs(self.matrix.entries, rng)
        matrix = replace(self.matrix, entries=entries)
        return [self.statistic(matrix), self.eigenvalue(matrix)]


def phi_test(
    matrix: SpikedMatrix,
    order: int,
    cycles: CycleSums,
    *,
    noise: float | None = None,
    self_normalised: bool = False,
    alternative: str = "positive",
) -> _PhiTest:
    """The test of a matrix at the given noise level or, without one, at the estimated level."""
    matrix = matrix.with_noise(matrix.root_mean_square() if noise is None else noise)
    variances = {m: 2.0 * m for m in range(2 - matrix.has_diagonal, order + 1)}
    if noise is None:
        # C_2 has gone into the noise level, which says nothing of the diagonal's variance.
        first = {1: float((matrix.entries.diagonal() ** 2).sum())} if matrix.has_diagonal else {}
        higher = {m: variance for m, variance in variances.items() if m >= 3}
        if self_normalised:
            higher = self_variances(matrix.squares(), higher, cycles)
        variances = first | higher
    if not variances:
        raise InputError(
            f"The non-zero entries form no cycle of length 3 to {order} and the diagonal is not "
            "used, so there is nothing to test. Raise order (--order)."
            if order >= 3
            else "Without the diagonal this test needs an order (--order) of 3 or more."
        )
    return _PhiTest(matrix, variances, noise is not None, alternative, cycles)


def _error_scale(
    test: _PhiTest, zscores: dict[int, float], self_normalised: bool, rng: np.random.Generator
) -> float:
    """The likely size of the approximation's effect on the statistic."""
    errors = zscores_of(test.cycles.errors(test.matrix.entries, zscores, rng), test.variances)
    if self_normalised:
        for m, error in test.cycles.errors(test.matrix.squares(), zscores, rng).items():
            errors[m] += abs(zscores[m]) * m * error / test.variances[m]
    return weighted_sum(errors)


def level_warnings(
    test: _PhiTest, zscores: dict[int, float], order: int, self_normalised: bool, resampled: bool
) -> list[str]:
    """Why the test may reject more or less often than its level says."""
    warnings = _noise_warnings(test, zscores)
    if not resampled:
        warnings += size_warnings(test.matrix.squares(), order)
    if not self_normalised and (test.noise_known or not resampled):
        warnings += _variance_warnings(test, order)
    return warnings


def eigenvalue_warnings(test: _PhiTest) -> list[str]:
    """A warning unless the spectrum's edge is known to within n^(-2/3), as Tracy-Widom needs."""
    matrix, n = test.matrix, test.matrix.n
    kurtosis = matrix.excess_kurtosis()
    if matrix.unevenness() * n ** (2 / 3) > _LARGEST_EDGE_SHIFT:
        cause = "the rows have unequal variances, unless a strong spike causes that"
    elif (
        kurtosis / n ** (1 / 3) > _LARGEST_EDGE_SHIFT and kurtosis > _FAR_OUT * _KURTOSIS_ERROR / n
    ):
        cause = f"the entries are sparse or heavy-tailed (excess kurtosis {kurtosis:.3g})"
    else:
        return []
    return [
        f"The eigenvalue p-value is not valid here, and is too small: {cause}. Random signs give a "
        "valid one: n_resamples=999 (--resamples 999), without noise (--noise)."
    ]


def _noise_warnings(test: _PhiTest, zscores: dict[int, float]) -> list[str]:
    """A warning if C_2 is out and C_4 is not, as a small mistake in the noise level makes it."""
    second = zscores.get(2, 0.0)
    if -_FAR_OUT < second < max(_FAR_OUT, zscores.get(4, math.inf) + _FAR_OUT):
        return []
    return [
        f"C_2 is {second:.3g} standard deviations out, which spikes do not explain: the entries' "
        f"standard deviation is {test.matrix.root_mean_square():.4g}, not the noise level given. "
        "Leave out noise (--noise) to have it estimated."
    ]


def _variance_warnings(test: _PhiTest, order: int) -> list[str]:
    if (1 + test.matrix.unevenness()) ** order <= _LARGEST_INFLATION:
        return []
    return [
        "The rows have unequal variances. Unless a strong spike causes that, both p-values are too "
        "small; self_normalised=True (--self-normalised) allows for it."
    ]
