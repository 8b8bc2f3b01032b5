"""The calibration study's tables with dependent rows, and the whole `covariance_test` on them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ceef._base.arrays import Floats
from ceef._paper.studies import models
from ceef._paper.studies.models import Rng
from ceef._paper.studies.trials import Outcome, as_columns, few_resamples
from ceef._stats.covariance import CircularShift, standardised, table_statistic
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.dependent_rows import row_warnings
from ceef._stats.monte_carlo import monte_carlo_pvalue
from ceef._stats.one_factor import cauchy_combination, eigenvalue_pvalue, largest_eigenvalue

Table = Callable[[int, int, Rng], Floats]


def _repeated(noise: float, n: int, p: int, rng: Rng) -> Floats:
    table = rng.standard_normal((n, p))
    table[0] = table[1] + noise * table[0]
    return rng.permutation(table)


def _two_rows_each(n: int, p: int, rng: Rng) -> Floats:
    """Subjects measured twice, with a correlation of 0.5, in random order."""
    subjects = rng.standard_normal((n // 2, p)).repeat(2, axis=0)
    return rng.permutation(subjects + rng.standard_normal(subjects.shape))


def _autoregression(correlation: float, n: int, p: int, rng: Rng) -> Floats:
    table = rng.standard_normal((n, p))
    table[0] /= np.sqrt(1 - correlation**2)
    for time in range(1, n):
        table[time] += correlation * table[time - 1]
    return table


def _returns(n: int, p: int, rng: Rng) -> Floats:
    """Uncorrelated returns whose log volatility is an autoregression."""
    return np.asarray(np.exp(0.2 * _autoregression(0.9, n, p, rng)) * rng.standard_normal((n, p)))


def _proportions(n: int, p: int, rng: Rng) -> Floats:
    return rng.dirichlet(np.full(p, 2), n)


def _one_factor(n: int, p: int, rng: Rng) -> Floats:
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 1)) * rng.uniform(0, 1.5, p)


DEPENDENT_ROWS: dict[str, Table] = {
    "one repeated row": partial(_repeated, 0),
    "one nearly repeated row": partial(_repeated, 0.5),
    "two rows for each subject": _two_rows_each,
    "proportions": _proportions,
}
SERIES: dict[str, Table] = {
    **{f"autoregression {r}": partial(_autoregression, r) for r in (0.3, -0.3, 0.8)},
    "differenced noise": lambda n, p, rng: np.diff(rng.standard_normal((n + 1, p)), axis=0),
    "returns": _returns,
    "absolute returns": lambda n, p, rng: np.abs(_returns(n, p, rng)),
    "random walks": lambda n, p, rng: rng.standard_normal((n, p)).cumsum(axis=0),
}
CORRELATED_COLUMNS: dict[str, Table] = {
    "one factor": _one_factor,
    "one factor, lognormal": lambda n, p, rng: np.exp(_one_factor(n, p, rng)),
    "one factor, binary": lambda n, p, rng: 1.0 * (_one_factor(n, p, rng) > 0.5),
    "a chain of columns": lambda n, p, rng: _autoregression(0.8, p, n, rng).T,
}
"""Tables with independent rows, which should get no warning."""
TABLES = models.TABLES | DEPENDENT_ROWS | SERIES | CORRELATED_COLUMNS


def table_trial(
    rng: Rng, model: str, n: int, p: int, tests: list[str], signal: str | None = None, **_: Any
) -> dict[str, float]:
    """The study's columns for one table. The forms are the result's p-values, and "series"."""
    table = TABLES[model](n, p, rng)
    if signal:
        table = models.TABLE_SIGNALS[signal](table, rng)
    table = table[:, np.nanstd(table, axis=0) > 0]
    columns, cycles = standardised(table), CycleSums("exact")
    found = table_statistic(columns, [4], cycles)
    pvalues = {"cycles": found.law.tail(found.statistic)}
    warned = dict.fromkeys(tests, bool(row_warnings(table, columns, False) or found.warnings()))
    if "combined" in tests:
        pvalues["eigenvalue"] = eigenvalue_pvalue(largest_eigenvalue(columns), columns)
        pvalues["combined"] = cauchy_combination(*pvalues.values())
    if "series" in tests:
        resampled = few_resamples(CircularShift(columns, [4], cycles), rng)
        pvalues["series"] = monte_carlo_pvalue(found.statistic, resampled)
        warned["series"] = bool(row_warnings(table, columns, True))
    return as_columns({x: Outcome(pvalues[x], warned[x], -pvalues[x]) for x in tests})
