"""One run of each test for the calibration study, and the classical tests beside them.

A trial gives an outcome for each form of its test, and does their common work once. It skips the
public function's checks of the input, which would take most of the time; the tests compare the two.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ceef._base.arrays import Floats
from ceef._paper.studies import models
from ceef._paper.studies.models import Rng
from ceef._stats.community import ResidualTest, fitted_test, sgnq
from ceef._stats.comparison import difference_of, directed_psi_test, psi_test
from ceef._stats.covariance import TableStatistic, standardised, table_statistic
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.monte_carlo import (
    FEWEST_RESAMPLES,
    MonteCarlo,
    Resampler,
    flip_signs,
    monte_carlo_pvalue,
)
from ceef._stats.networks import Network
from ceef._stats.null_laws import zscores_of
from ceef._stats.random_models import network
from ceef._stats.rewiring import SWAPS_PER_EDGE
from ceef._stats.significance import rewired, shuffled_signs
from ceef._stats.spike_detection import eigenvalue_warnings, level_warnings, phi_test
from ceef._stats.spiked_matrix import SpikedMatrix
from ceef._stats.tracy_widom import tracy_widom_tail, wishart_edge

_GRID = np.linspace(-6, 10, 65)
_ALL_REWIRINGS = 10_000
"""About how many rewirings the study makes, which decides that the swaps are worth compiling."""
_MUTUAL = {"directed": 0.0, "directed, half mutual": 0.5, "directed, all mutual": 1.0}
_ORDERS = {"orders 4 and 6": [4, 6], "orders 3 to 6": [3, 4, 5, 6]}


class Outcome(NamedTuple):
    """What one form of a test gave on one draw."""

    pvalue: float
    warned: bool
    statistic: float = 0.0


_Outcomes = dict[str, Outcome]


def as_columns(outcomes: _Outcomes) -> dict[str, float]:
    """The outcome of each form of a test, as the study's columns."""
    return {
        name + suffix: value
        for name, outcome in outcomes.items()
        for suffix, value in zip(("", " warned", " statistic"), outcome, strict=True)
    }


def few_resamples(null: Resampler, rng: Rng) -> Floats:
    """The statistic in just enough resamples to reject at level 5%."""
    return np.array([null.resampled(rng)[0] for _ in range(FEWEST_RESAMPLES)])


def _outcome(test: TableStatistic | ResidualTest) -> Outcome:
    return Outcome(test.law.tail(test.statistic), bool(test.warnings()), test.statistic)


def _spike_trial(rng: Rng, model: str, n: int, order: int, tests: list[str], **_: Any) -> _Outcomes:
    matrix = SpikedMatrix(models.NOISES[model](n, rng), has_diagonal=True)
    cycles, found = CycleSums("approx"), {}
    default = phi_test(matrix, order, cycles)
    default_sums = default.matrix.power_sums(order, cycles)
    for name in tests:
        test, sums, self_normalised = default, default_sums, name == "self-normalised"
        if name == "eigenvalue":
            pvalue = test.eigenvalue_pvalue(test.eigenvalue(test.matrix))
            found[name] = Outcome(pvalue, bool(eigenvalue_warnings(test)))
            continue
        if name in ("negative", "two-sided"):
            test = replace(default, alternative=name)
        elif self_normalised:
            test = phi_test(matrix, order, cycles, self_normalised=True)
        elif name == "noise given":
            test = phi_test(matrix, order, cycles, noise=n**-0.5)
            ratio = default.matrix.unit / test.matrix.unit
            sums = {m: value * ratio**m for m, value in sums.items()}
            sums |= test.matrix.power_sums(2, cycles)
        zscores = zscores_of(sums, test.variances)
        warnings = level_warnings(test, zscores, order, self_normalised, False)
        found[name] = Outcome(
            test.pvalue(sum(test.contributions(zscores).values())), bool(warnings)
        )
    return found


def _comparison_trial(
    rng: Rng, model: str, n: int, order: int, tests: list[str], **_: Any
) -> _Outcomes:
    """Compare two draws of one model. A directed form must be the only one in `tests`."""
    probabilities, cycles, found = models.PROBABILITIES[model](n, rng), CycleSums("approx"), {}
    mutual = _MUTUAL.get(tests[0])
    networks = [
        network(probabilities, rng=rng)
        if mutual is None
        else models.arcs(probabilities, mutual, rng)
        for _ in range(2)
    ]
    difference = difference_of(*map(sparse.csr_array, networks))
    for name in tests:
        if mutual is None:
            test = psi_test(difference, order, cycles, networks if name == "paper" else None)
        else:
            test = directed_psi_test(difference, order, cycles)
        found[name] = Outcome(test.pvalue(test.statistic(difference)), bool(test.level_warnings()))
    return found


def _covariance_trial(
    rng: Rng, model: str, n: int, p: int, tests: list[str], signal: str | None = None, **_: Any
) -> _Outcomes:
    table = models.TABLES[model](n, p, rng)
    if signal:
        table = models.TABLE_SIGNALS[signal](table, rng)
    orders = _ORDERS["orders 4 and 6"] if "orders 4 and 6" in tests else [4]
    whole, found = table_statistic(standardised(table), orders, CycleSums("exact")), {}
    for name, used in {"default": [4], "orders 4 and 6": orders}.items():
        if name in tests:
            test = replace(whole, zscores={m: whole.zscores[m] for m in used})
            found[name] = _outcome(test)
    for suffix in ("", ", scaled") if "John" in tests else ():
        for name, (statistic, pvalue) in sphericity_tests(table, bool(suffix)).items():
            found[name + suffix] = Outcome(pvalue, False, statistic)
    return found


def _community_trial(
    rng: Rng, model: str, n: int, tests: list[str], signal: str | None = None, **_: Any
) -> _Outcomes:
    """Test one network. The forms "groups" and "probabilities" get two groups, and are told so."""
    told, cycles, found = bool({"groups", "probabilities"} & set(tests)), CycleSums("exact"), {}
    spike = models.NETWORK_SIGNALS[signal or "two groups"] if told or signal else 0.0
    probabilities = models.degree_model(model, n, rng, spike)
    np.fill_diagonal(probabilities, 0)
    whole = network(probabilities, rng=rng)
    linked = whole.any(axis=1)
    matrix = sparse.csr_array(whole[linked][:, linked])
    for name in tests:
        if name == "SgnQ":
            statistic = sgnq(matrix, cycles)
            found[name] = Outcome(float(ndtr(-statistic)), False, statistic)
            continue
        if name == "probabilities":
            test = ResidualTest(sparse.csr_array(whole), probabilities, [4], cycles)
        else:
            groups = models.halves(n)[linked] * (name == "groups")
            test = fitted_test(matrix, groups, _ORDERS.get(name, [4]), cycles)
        found[name] = _outcome(test)
    return found


def _significance_trial(
    rng: Rng, model: str, n: int, order: int, tests: list[str], **_: Any
) -> _Outcomes:
    """Test a network of equal edge probabilities, which given its degrees is a uniform draw."""
    (name,) = tests
    probabilities, cycles = models.PROBABILITIES[model](n, rng), CycleSums("exact")
    directed = name == "directed"
    matrix = models.arcs(probabilities, 0, rng) if directed else network(probabilities, rng=rng)
    if name == "signed":
        matrix = flip_signs(matrix, rng).astype(np.int64)
    given = Network(sparse.csr_array(matrix), directed, None, [], [])
    monte_carlo = MonteCarlo(_ALL_REWIRINGS, rng)
    if name == "signed":
        null = shuffled_signs(given, (order,), cycles, monte_carlo)
    else:
        null = rewired(given, (order,), cycles, monte_carlo, None, SWAPS_PER_EDGE)
    pvalue = monte_carlo_pvalue(null.count(given.matrix)[0], few_resamples(null, rng))
    return {name: Outcome(pvalue, bool(null.warnings()))}


def sphericity_tests(table: Floats, scaled: bool) -> dict[str, tuple[float, float]]:
    """The statistic and p-value of John's test and of the largest eigenvalue.

    John's statistic has Ledoit and Wolf's normal limit, and the eigenvalue Ma's centring and
    scale. With `scaled` both are taken on the correlation matrix, where John's becomes Schott's.
    """
    centred = table - table.mean(axis=0)
    n, p = len(table) - 1, table.shape[1]
    centred /= centred.std(axis=0) if scaled else 1
    gram = centred.T @ centred if p <= n else centred @ centred.T
    gram *= p / np.trace(gram)
    squares = float(np.vdot(gram, gram)) - p
    if scaled:
        john = (squares - p * (p - 1) / n) / math.sqrt(4 * p * (p - 1) * (n - 1) / n**2 / (n + 2))
    else:
        john = (n * squares / p - p - 1) / 2
    centre, scale = wishart_edge(n, p)
    edge = float(n * np.linalg.eigvalsh(gram)[-1] - centre) / scale
    return {
        "John": (john, float(ndtr(-john))),
        "Tracy-Widom": (edge, math.exp(np.interp(edge, _GRID, _log_tails()))),
    }


@cache
def _log_tails() -> Floats:
    """The logarithm of the Tracy-Widom tail on the grid, to interpolate in."""
    return np.log([tracy_widom_tail(s) for s in _GRID])


_TRIALS: dict[str, Callable[..., _Outcomes]] = {
    "spike_test": _spike_trial,
    "compare_networks": _comparison_trial,
    "covariance_test": _covariance_trial,
    "community_test": _community_trial,
    "cycle_significance": _significance_trial,
}


def trial(rng: Rng, function: str, **parameters: Any) -> dict[str, float]:
    """Run one test's forms on one draw, and return the outcomes as the study's columns."""
    return as_columns(_TRIALS[function](rng, **parameters))
