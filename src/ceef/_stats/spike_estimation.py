"""Estimation of weak spikes from cycle statistics and eigenvalues: section 4.2 of the paper.

The estimators work in noise units: the noise has variance 1/n, so its spectrum ends at -2 and 2.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.optimize import least_squares
from scipy.special import softmax

from ceef._base import costs
from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._base.types import GraphLike, Seed
from ceef._counting.options import Options, settings_from
from ceef._stats.advice import statistical_function
from ceef._stats.arguments import one_of, positive_number, whole_number
from ceef._stats.cycle_sums import CycleSums, choose_sums
from ceef._stats.missing import pattern_warnings
from ceef._stats.monte_carlo import MonteCarlo, nominal_seconds
from ceef._stats.random_models import spiked_wigner
from ceef._stats.reporting import Summarised, reported, summary
from ceef._stats.spiked_matrix import SpikedMatrix, spiked_matrix

_EDGE_SPREAD = 1.3
"""The standard deviation of the largest noise eigenvalue, in units of n^(-2/3)."""
_WORST_CONDITION = 100.0
_LEAST_NOISE = 1e-7
NOMINAL_FIT_SECONDS = 0.03
"""The time of one fit for slicing. Like `nominal_seconds`, it never changes."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SpikeEstimate(Summarised):
    """What `estimate_spikes` found. Spikes are in the units of the matrix, descending."""

    spikes: Floats
    intervals: Floats | None
    """A bootstrap interval (low, high) for each spike, if resamples were asked for."""
    estimates: dict[str, Floats]
    """The spikes by every estimator."""
    roots: NDArray[np.complex128]
    """The Newton-Prony roots in full. That estimator returns their real parts."""
    condition: float
    """How hard the C_m find it to tell `spikes` apart: 1 at best, infinite if two are equal."""
    power_sums: dict[int, float]
    """C_m of the matrix divided by noise·sqrt(n)."""
    noise: float
    """The standard deviation of an entry's noise, as given or as estimated."""
    method: str
    """How the C_m were computed: "exact" or "approx"."""
    error: Floats
    """The likely size of the approximation's effect on each spike; 0 if exact."""
    notes: tuple[str, ...]
    """What was left out or looks doubtful, and every warning given."""

    def __str__(self) -> str:
        lines = {f"Spike {at}": f"{spike:.4g}" for at, spike in enumerate(self.spikes, 1)}
        if self.intervals is not None:
            for name, (low, high) in zip(lines, self.intervals, strict=True):
                lines[name] += f", from {low:.4g} to {high:.4g}"
        return summary("Estimated spikes", lines | {"Noise": f"{self.noise:.4g}"}, self.notes)


@statistical_function
def estimate_spikes(
    A: GraphLike,
    k: int,
    *,
    order: int = 12,
    estimator: str = "combined",
    positive: int | None = None,
    noise: float | None = None,
    diagonal: bool = True,
    missing: str = "raise",
    n_resamples: int = 0,
    confidence_level: float = 0.95,
    method: str = "auto",
    rng: Seed = None,
    **options: Unpack[Options],
) -> SpikeEstimate:
    """Estimate the k non-zero eigenvalues of the signal in a symmetric matrix of signal and noise.

    C_m estimates the m-th power sum of those spikes. The noise is taken to have equal variances.

    Parameters
    ----------
    A, k
        The matrix, and the number of spikes.
    order
        The highest order of C_m.
    estimator
        Which of these gives `.spikes`; the others are in `.estimates`.

        - "combined": as "weighted", with the extreme eigenvalues as further equations;
        - "weighted": fits the C_m by least squares, weighted with their covariance, and averages
          over the possible signs by their likelihoods;
        - "newton-prony": the paper's estimator;
        - "debiased": inverts x = λ + 1/λ on the extreme eigenvalues;
        - "eigenvalues": the extreme eigenvalues as they are.
    positive
        How many of the spikes are positive, if that is known. Newton-Prony makes no use of it.
    noise
        The standard deviation of the noise in an entry off the diagonal. By default, estimated.
    diagonal
        Whether the diagonal is data. A constant one is always left out.
    missing
        "raise" refuses NaN and masked entries. "omit" uses the others, which assumes that entries
        are missing at random.
    n_resamples, confidence_level
        For percentile intervals from a parametric bootstrap. Each resample costs one estimate.
    method
        "exact", "approx", or "auto" for exact where that is cheap.
    rng
        A seed or Generator, for the resamples and the error scale.
    **options
        As in `cycle_statistic`.

    Returns
    -------
    SpikeEstimate
        With `spikes` in descending order, in the units of the matrix.

    Examples
    --------
    >>> from ceef import models
    >>> estimate_spikes(models.spiked_wigner(300, [3, -2], rng=1), 2, order=7).spikes.round()
    array([ 3., -2.])
    """
    k = whole_number(k, "k (-k)", least=1)
    order = whole_number(order, "order (--order)", least=1)
    monte_carlo = MonteCarlo(n_resamples, rng)
    level = positive_number(confidence_level, "confidence_level (--confidence)", below=1)
    one_of(estimator, "estimator (--estimator)", ESTIMATORS)
    if positive is not None and whole_number(positive, "positive (--positive)", least=0) > k:
        raise InputError(f"positive (--positive) is {positive}, but there are only {k} spikes.")
    if 0 < n_resamples < (fewest := math.ceil(2 / (1 - level) - 1 - 1e-9)):
        raise InputError(
            f"An interval at level {level:g} needs n_resamples (--resamples) of at least {fewest}."
        )
    settings = settings_from(options)
    observed = spiked_matrix(A, order, noise, diagonal, missing, settings, "the estimates do")
    matrix, noise, notes, n = observed.matrix, observed.noise, observed.notes, observed.matrix.n
    _check_enough_orders(k, order, matrix)
    orders = range(3, order + 1)
    cycles = choose_sums(method, matrix.entries, orders, settings)
    resampling = cycles
    if n_resamples:
        like = spiked_wigner(n, [], rng=0)  # The resamples are dense even if the matrix is not.
        resampling = choose_sums(method, like, orders, settings, 1 + n_resamples)
        fitting = costs.EIGENVALUES * n**3 + costs.SPIKE_FIT
        monte_carlo.check_time(resampling.seconds(like, orders) + fitting, cycles)

    choices = repr((k, order, estimator, positive, noise, resampling.method))
    with cycles.job("estimate", matrix.entries, matrix.unit, choices) as cycles:
        matrix, evidence = gather_evidence(matrix, k, order, noise, cycles)
        estimates = {name: fit(evidence, k, positive) for name, fit in ESTIMATORS.items()}
        spikes, intervals = estimates[estimator], None
        if n_resamples:
            resampling = replace(cycles, method=resampling.method)
            bootstrap = _Bootstrap(spikes, evidence, estimator, positive, resampling)
            seconds = nominal_seconds(n, order, resampling.method) + NOMINAL_FIT_SECONDS
            resampled = monte_carlo.run(bootstrap, k, seconds, nominal=True)
            ends = [(1 - level) / 2, (1 + level) / 2]
            intervals = np.quantile(resampled, ends, axis=0, method="weibull").T * matrix.unit
        error = np.zeros(k)
        for m, size in cycles.errors(matrix.entries, evidence.power_sums, monte_carlo.rng).items():
            if size:
                moved = evidence.power_sums | {m: evidence.power_sums[m] + size}
                refit = ESTIMATORS[estimator](replace(evidence, power_sums=moved), k, positive)
                error += np.abs(refit - spikes)

    roots = newton_prony(evidence.power_sums, k)
    condition = condition_number(spikes, list(evidence.power_sums))
    warnings = observed.warnings or _model_warnings(matrix, evidence, k)
    if observed.holes is not None:
        warnings += pattern_warnings(observed.holes)
    if roots.imag.any():
        listed = ", ".join(f"{root:.4g}" for root in roots * matrix.unit if root.imag)
        (warnings if estimator == "newton-prony" else notes).append(
            f"Newton-Prony found complex roots ({listed}) and gives their real parts. Either two "
            "spikes are close, or one is too weak to see."
        )
    if condition > _WORST_CONDITION and not (estimator == "newton-prony" and roots.imag.any()):
        (warnings if estimator in ("newton-prony", "weighted") else notes).append(
            f"The power sums can hardly tell these spikes apart (condition {condition:.3g})."
        )
    if weak := int((np.abs(spikes) < 1 + n ** (-1 / 3)).sum()):
        notes.append(
            f"{weak} of the spikes may be too weak to leave the noise, which takes a size of "
            f"{matrix.unit:.4g}. Pure noise gives such estimates too."
        )
    return SpikeEstimate(
        spikes=spikes * matrix.unit,
        intervals=intervals,
        estimates={name: values * matrix.unit for name, values in estimates.items()},
        roots=roots * matrix.unit,
        condition=condition,
        power_sums=evidence.power_sums,
        noise=observed.noise_of(matrix),
        method=cycles.method,
        error=error * matrix.unit,
        notes=reported(notes, warnings),
    )


def _check_enough_orders(k: int, order: int, matrix: SpikedMatrix) -> None:
    if 2 * k >= matrix.n:
        raise InputError(f"k (-k) must be under half the {matrix.n} rows, to leave some for noise.")
    needed = k if matrix.has_diagonal else 2 * k + 1
    if order < needed:
        without = "" if matrix.has_diagonal else " without the diagonal"
        raise InputError(f"k = {k}{without} needs an order (--order) of at least {needed}.")


@dataclass(frozen=True, eq=False)
class _Evidence:
    """What the estimators see of a matrix."""

    power_sums: dict[int, float]
    """C_m by order. C_1 is absent where the diagonal is."""
    eigenvalues: Floats
    """All eigenvalues, descending."""
    noise_known: bool
    """Whether the noise level was given. If not, C_2 went into it and is no further evidence."""

    @property
    def n(self) -> int:
        return len(self.eigenvalues)

    def up_to(self, order: int) -> "_Evidence":
        return replace(self, power_sums={m: c for m, c in self.power_sums.items() if m <= order})


def gather_evidence(
    matrix: SpikedMatrix, k: int, order: int, noise: float | None, cycles: CycleSums
) -> tuple[SpikedMatrix, _Evidence]:
    """The matrix in noise units, and what the estimators see of it."""
    eigenvalues = matrix.eigenvalues()
    if noise is None:
        scaled = matrix.in_units_of(matrix.unit * _noise_unit(matrix, eigenvalues, k))
    else:
        scaled = matrix.with_noise(noise)
    eigenvalues = eigenvalues * (matrix.unit / scaled.unit)
    return scaled, _Evidence(scaled.power_sums(order, cycles), eigenvalues, noise is not None)


def _noise_unit(matrix: SpikedMatrix, eigenvalues: Floats, k: int) -> float:
    """Solve |A|² = (the noise's part) + (the sum of the squared spikes) for noise·sqrt(n)."""
    by_size = eigenvalues[np.argsort(-np.abs(eigenvalues))]
    outer, inner = by_size[:k], float((by_size[k:] ** 2).sum())
    count, least = matrix.n + (1 if matrix.has_diagonal else -1), _LEAST_NOISE * abs(outer[0])
    unit = max(math.sqrt(inner / count), least)
    for _ in range(20):
        spikes = unit * _debias(outer / unit)
        excess = float(np.maximum(outer**2 - spikes**2, 0).sum())
        unit = max(math.sqrt((inner + excess) / count), least)
    return float(unit)


def _model_warnings(matrix: SpikedMatrix, evidence: _Evidence, k: int) -> list[str]:
    edge = 2 + 4 * _EDGE_SPREAD * matrix.n ** (-2 / 3)
    outliers = int((np.abs(evidence.eigenvalues) > edge).sum())
    if outliers <= k:
        return []
    return [
        f"{outliers} eigenvalues stand out of the noise, and k is {k}. Either there are more "
        "spikes, or the noise is uneven or larger than assumed; each biases the estimates."
    ]


@dataclass(frozen=True, eq=False)
class _Bootstrap:
    """The parametric bootstrap. Each draw is estimated just as the user's matrix was."""

    spikes: Floats
    original: _Evidence
    estimator: str
    positive: int | None
    cycles: CycleSums

    def resampled(self, rng: np.random.Generator) -> Floats:
        n, k, sums = self.original.n, len(self.spikes), self.original.power_sums
        entries = spiked_wigner(n, self.spikes, rng=rng)
        if 1 not in sums:
            np.fill_diagonal(entries, 0)
        noise = n**-0.5 if self.original.noise_known else None
        matrix = SpikedMatrix(entries, has_diagonal=1 in sums)
        matrix, evidence = gather_evidence(matrix, k, max(sums), noise, self.cycles)
        return matrix.unit * ESTIMATORS[self.estimator](evidence, k, self.positive)


def newton_prony(power_sums: Mapping[int, float], k: int) -> NDArray[np.complex128]:
    """The k numbers whose m-th powers add up to `power_sums[m]`, by descending real part.

    Newton's identities and Prony's recurrence are linear in the coefficients of the polynomial
    that has those roots. They are solved by plain least squares, leaving out any equation that
    needs a missing power sum. Exact power sums give exact roots; noisy ones may give complex roots.

    >>> newton_prony({1: 1, 2: 13, 3: 19}, 2).real.round(9)
    array([ 3., -2.])
    """
    k = whole_number(k, "k", least=1)
    if not isinstance(power_sums, Mapping):
        raise InputError("power_sums must be a mapping from each power m to its sum.")
    for m, value in power_sums.items():
        whole_number(m, "Each power", least=1)
        if not np.isfinite(float(value)):
            raise InputError(f"The power sum of order {m} is {value}; it must be finite.")
    orders = [m for m in power_sums if all(j in power_sums for j in range(max(m - k, 1), m))]
    if len(orders) < k:
        raise InputError(
            f"{k} roots need the power sums from 1 to {k}, or any {2 * k} in a row; "
            f"the orders given are {sorted(power_sums)}."
        )
    # Column j multiplies the coefficient of x^(k-j).
    system = np.array(
        [[power_sums[m - j] if j < m else m * (j == m) for j in range(1, k + 1)] for m in orders],
        np.float64,
    )
    right = -np.array([power_sums[m] for m in orders], np.float64)
    lengths = np.linalg.norm(system, axis=0)
    lengths[lengths == 0] = 1
    coefficients = np.linalg.lstsq(system / lengths, right)[0] / lengths
    return np.sort(np.roots([1.0, *coefficients]).astype(np.complex128))[::-1]


def condition_number(roots: Floats, orders: list[int]) -> float:
    """How hard the power sums of these orders find it to tell the roots apart.

    It is the condition number of their derivative by the roots, with unit columns: 1 at best, and
    infinite where two roots meet.
    """
    m = np.array(orders)[:, None]
    derivative = np.sqrt(m) * roots ** (m - 1)
    lengths = np.linalg.norm(derivative, axis=0)
    return float(np.linalg.cond(derivative / lengths)) if lengths.all() else np.inf


def _extremes(eigenvalues: Floats, k: int, positive: int | None) -> Floats:
    """The top `positive` eigenvalues and the rest from the bottom, or the k largest in size."""
    if positive is None:
        positive = int((eigenvalues[np.argsort(-np.abs(eigenvalues))[:k]] > 0).sum())
    return np.concatenate([eigenvalues[:positive], eigenvalues[len(eigenvalues) - k + positive :]])


def _debias(eigenvalues: Floats) -> Floats:
    """Invert x = λ + 1/λ. An eigenvalue inside the noise gives the threshold, 1 or -1."""
    size = np.maximum(np.abs(eigenvalues), 2)
    return np.asarray(np.copysign(size + np.sqrt(size**2 - 4), eigenvalues) / 2)


def _mean_power_sums(spikes: Floats, orders: Floats, n: int) -> Floats:
    """The mean of each C_m. It is below the power sum, as C_m leaves out repeated indices."""
    steps = np.arange(int(orders.max()))
    distinct_fraction = np.cumprod((n - steps) / (n + 2 * steps))[orders.astype(int) - 1]
    distinct_fraction[orders <= 2] = 1
    mean: Floats = distinct_fraction * (spikes ** orders[:, None]).sum(axis=1)
    return mean


def _covariance_factor(spikes: Floats, orders: Floats, n: int) -> Floats:
    """A lower triangular L such that L L' is the covariance of the C_m, to first order in 1/n."""
    m = orders[:, None]
    # Cycles of pure noise, and what a first-order expansion leaves out.
    largest = np.abs(spikes).max()
    sources = [np.diag(np.sqrt(2 * orders + (0.1 * orders**2 / n * largest**orders) ** 2))]
    # Cycles with one run of noise edges, the others coming from a spike.
    for run in range(1, int(orders.max())):
        sources.append(np.sqrt(2 / n) * m * (m > run) * spikes ** np.maximum(m - run, 0))
    # The fraction of distinct indices depends on how evenly an eigenvector spreads.
    sources.append((m > 2) * m * (m - 1) / n * spikes**m)
    # QR never squares the sources, whose sizes can span more digits than a float holds.
    return np.asarray(np.linalg.qr(np.hstack(sources).T, mode="r")).T


def _weighted_fit(
    evidence: _Evidence, start: Floats, with_eigenvalues: bool
) -> tuple[float, Floats]:
    """Generalised least squares from `start`, keeping its signs: (deviance, spikes)."""
    n, k, signs = evidence.n, len(start), np.copysign(1, start)
    used = [m for m in evidence.power_sums if m != 2 or evidence.noise_known]
    orders = np.array(used, np.float64)
    observed = np.array([evidence.power_sums[m] for m in used])
    positive = int((signs > 0).sum())
    outliers = np.maximum(np.abs(_extremes(evidence.eigenvalues, k, positive)), 2)
    edge_spread = _EDGE_SPREAD * n ** (-2 / 3)

    def residuals(sizes: Floats, whiten: Floats, spreads: Floats) -> Floats:
        cycles: Floats = whiten @ (observed - _mean_power_sums(signs * sizes, orders, n))
        if not with_eigenvalues:
            return cycles
        visible = np.maximum(sizes, 1)
        return np.concatenate([cycles, (outliers - visible - 1 / visible) / spreads])

    sizes = np.abs(start)
    for _ in range(2):
        factor = _covariance_factor(signs * sizes, orders, n)
        whiten = solve_triangular(factor, np.eye(len(orders)), lower=True)
        spreads = np.sqrt(2 * (1 - np.maximum(sizes, 1) ** -2) / n + edge_spread**2)
        fit = least_squares(residuals, sizes, bounds=(0, np.inf), args=(whiten, spreads))
        sizes = fit.x
    deviance = 2 * fit.cost + 2 * np.log(np.abs(np.diag(factor))).sum()
    if with_eigenvalues:
        # An eigenvalue that stands out of the noise and has no spike counts against these signs.
        others = np.abs(evidence.eigenvalues[positive : n - k + positive])
        deviance += (np.maximum(others - 2, 0) ** 2).sum() / edge_spread**2
        deviance += 2 * np.log(spreads).sum()
    return float(deviance), np.sort(signs * sizes)[::-1]


def _averaged_fit(
    evidence: _Evidence, k: int, positive: int | None, with_eigenvalues: bool
) -> Floats:
    """The fits for each possible number of positive spikes, averaged by their likelihoods."""
    splits = range(k + 1) if positive is None else [positive]
    starts = [_debias(_extremes(evidence.eigenvalues, k, split)) for split in splits]
    # Equal starting values would stay equal.
    apart = 1 - 1e-2 * np.arange(k) / evidence.n**0.5
    fits = [_weighted_fit(evidence, start * apart, with_eigenvalues) for start in starts]
    # Near the threshold the signs are uncertain, and the likeliest alone would often be far off.
    weights = softmax([-deviance / 2 for deviance, _ in fits])
    return np.asarray(weights @ np.array([spikes for _, spikes in fits]))


ESTIMATORS: dict[str, Callable[[_Evidence, int, int | None], Floats]] = {
    "combined": lambda evidence, k, positive: _averaged_fit(evidence, k, positive, True),
    "weighted": lambda evidence, k, positive: _averaged_fit(evidence, k, positive, False),
    "newton-prony": lambda evidence, k, _: newton_prony(evidence.power_sums, k).real,
    "debiased": lambda evidence, k, positive: _debias(_extremes(evidence.eigenvalues, k, positive)),
    "eigenvalues": lambda evidence, k, positive: _extremes(evidence.eigenvalues, k, positive),
}
"""The estimators. Each takes the evidence, k, and the number of positive spikes if known."""
