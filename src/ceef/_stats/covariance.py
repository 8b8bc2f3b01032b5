"""The test that the columns of a data table are independent.

The statistic is the self-normalised cycle sum of the table's bipartite graph. A 4-cycle takes two
samples and two variables, so C_4 is the sum of the squared correlations without the terms in which
a sample meets itself. Those terms carry the fourth moments, which is why tests such as John's fail
on heavy tails and this one does not.
"""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import IO, Any, Unpack

import numpy as np

from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._base.types import Array, FilePath, Seed
from ceef._counting.options import Options, settings_from
from ceef._graph.source import check_memory, quoted
from ceef._stats import null_laws, outside_model
from ceef._stats.advice import statistical_function
from ceef._stats.arguments import whole_number
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.data_table import DataTable, data_table, usable
from ceef._stats.dependent_rows import row_warnings
from ceef._stats.monte_carlo import MonteCarlo
from ceef._stats.null_laws import NullLaw, null_law, self_variances, weighted_sum, zscores_of
from ceef._stats.one_factor import cauchy_combination, eigenvalue_pvalue, largest_eigenvalue
from ceef._stats.rectangular import Rectangle, bipartite_seconds
from ceef._stats.reporting import (
    MONTE_CARLO,
    Summarised,
    pvalue_text,
    reported,
    summary,
    with_pvalue,
)

_ROUNDING = 1e-11
_FEWEST_SAMPLES = 15
_COPIES = 9  # The memory needed, in copies of the table.
_SERIES_RESAMPLES = 999
_NAMED = 5  # The variables that a printed result names.


@dataclass(frozen=True, kw_only=True, repr=False)
class CovarianceTestResult(Summarised):
    """What `covariance_test` found."""

    statistic: float
    """The statistic: near N(0, 1) if the columns are independent, large if they are correlated."""
    pvalue: float
    combined_pvalue: float = np.nan
    """`pvalue` combined with that of the largest eigenvalue, which sees one factor sooner."""
    zscores: dict[int, float]
    """Each C_m over its standard deviation under the null."""
    variables: dict[Hashable, float] = field(repr=False)
    """The z-score of the 4-cycles through each column that was used, largest first.

    They rank the columns. Their law is skewed, so they give no normal p-values.
    """
    samples: int
    """How many rows were used."""
    notes: tuple[str, ...]
    """What was left out, and every warning given."""

    def __str__(self) -> str:
        largest = islice(self.variables.items(), _NAMED)
        lines = {
            "Statistic": with_pvalue(self.statistic, self.pvalue),
            "Combined": f"{pvalue_text(self.combined_pvalue)}, with the largest eigenvalue",
            "Largest z": ", ".join(f"{quoted(name)} {z:.1f}" for name, z in largest),
        }
        size = f"{len(self.variables):,} variables on {self.samples:,} samples"
        return summary(f"Test of independence: {size}", lines, self.notes)


@statistical_function
def covariance_test(
    X: Array | Sequence[Sequence[float | None]] | FilePath | IO[str] | IO[bytes] | DataTable,
    *,
    order: int = 4,
    exclude: str | int | Iterable[Hashable] | None = None,
    row_names: bool | None = None,
    series: bool = False,
    n_resamples: int = 0,
    rng: Seed = None,
    **options: Unpack[Options],
) -> CovarianceTestResult:
    """Test whether the columns of a table are independent, against correlations between them.

    The columns are centred and scaled. The statistic is C_4(X) / sqrt(8 C_4(X∘X)) on the bipartite
    graph of samples and variables, which needs no normality and allows any ratio of the two. The
    samples must be independent of each other, unless `series` is set, and the call warns where they
    seem not to be. An n x p table costs min(n, p)² max(n, p) operations.

    Parameters
    ----------
    X
        Samples as rows and variables as columns: an array, a frame, or the name of a text or .npy
        file. NaN, None and masked entries are missing values. Constant columns are left out.
    order
        The longest cycle, an even number. Above 4 the orders 4, 6, ... are added with weights
        1/sqrt(m), which helps against one weak factor. Above 6 they cost far more.
    exclude
        Columns to leave out, by name, or by position if they have no names.
    row_names
        Whether the first column names the rows. By default it does in a frame or file if it holds
        distinct text, the rows' numbers, or distinct whole numbers under a heading such as "id".
    series
        The rows are times, and each column is a stationary series. The p-values are then Monte
        Carlo, from circular shifts of each column: 999, unless `n_resamples` is given.
    n_resamples
        If above 0, the p-values are Monte Carlo, from shuffling each column. That is valid at any
        size, if the rows are independent.
    rng
        A seed or Generator, for the resamples.
    **options
        As in `cycle_statistic`, but for `directed` and `merge`.

    Returns
    -------
    CovarianceTestResult
        With `statistic`, `pvalue`, `combined_pvalue`, and `variables`, which says which columns
        carry the signal.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).lognormal(size=(100, 30))
    >>> covariance_test(X).pvalue > 0.05
    True
    >>> X[:, [3, 7, 8]] += 2 * X[:, [0]]
    >>> result = covariance_test(X)
    >>> result.pvalue < 0.01, sorted(list(result.variables)[:4])
    (True, [0, 3, 7, 8])
    """
    if whole_number(order, "order (--order)", least=4) % 2:
        raise InputError(
            f"order (--order) must be even, not {order}: cycles alternate rows and columns."
        )
    monte_carlo = MonteCarlo(n_resamples, rng)
    if series and not n_resamples:
        monte_carlo.count = _SERIES_RESAMPLES
    settings = settings_from(options)
    if any(settings.reading[name] is not None for name in ("directed", "merge")):
        raise InputError("directed and merge are for graphs, and this test takes a data table.")
    if isinstance(X, str | os.PathLike) or hasattr(X, "readline"):
        from ceef._stats.data_table_file import read_data_table

        X = read_data_table(X, exclude=exclude, row_names=row_names)
    limit = settings.resources.memory_limit
    _check_size(X, limit)  # A sparse table is about to be made dense.
    given = data_table(X, exclude, row_names)
    _check_size(given.values, limit)
    table = usable(given)
    columns, orders = standardised(table.values), range(4, order + 1, 2)
    if order > 2 * min(len(columns) - 1, len(table.names)):
        raise InputError(
            f"There are no cycles of length {order} on {len(columns)} samples and "
            f"{len(table.names)} variables. Lower order (--order)."
        )
    cycles = CycleSums("exact", settings)
    seconds_each = 2 * bipartite_seconds(columns, orders, cycles)
    monte_carlo.check_time(seconds_each, cycles)

    with cycles.job("series" if series else "covariance", columns, order) as cycles:
        found = table_statistic(columns, orders, cycles)
        if 4 not in found.zscores:
            raise InputError(
                "No two columns vary together on two samples, so there is nothing to test. Are "
                "they observed on different rows?"
            )
        warnings = outside_model.table_warnings(given.values)
        warnings = warnings or row_warnings(table.values, columns, series, table.rows)
        eigenvalue = largest_eigenvalue(columns)
        if monte_carlo.count:
            null = (CircularShift if series else Permutation)(columns, orders, cycles)
            pvalue = monte_carlo.pvalue(found.statistic, null, seconds_each)
            factor_pvalue = monte_carlo.pvalue(eigenvalue, replace(null, orders=()), seconds_each)
        else:
            pvalue, warnings = found.law.tail(found.statistic), warnings or found.warnings()
            factor_pvalue = eigenvalue_pvalue(eigenvalue, columns)

    scores = found.by_column()
    ranking = np.argsort(-scores, kind="stable").tolist()
    return CovarianceTestResult(
        statistic=found.statistic,
        pvalue=pvalue,
        combined_pvalue=cauchy_combination(pvalue, factor_pvalue),
        zscores=found.zscores,
        variables={table.names[at]: float(scores[at]) for at in ranking},
        samples=len(columns),
        notes=reported(table.notes, warnings),
    )


def _check_size(table: Any, limit: int) -> None:
    shape: tuple[int, ...] = getattr(table, "shape", ())
    if len(shape) == 2:
        n, p = shape
        check_memory(_COPIES * 8 * n * p, limit, f"A table of {n:,} x {p:,}")


def standardised(values: Floats) -> Floats:
    """Each column with mean 0 and norm 1 over its observed entries. NaN stays."""
    columns: Floats = values / np.fmax.reduce(np.abs(values))
    missing = np.isnan(columns)
    columns[missing] = 0
    columns -= columns.sum(axis=0) / (len(columns) - missing.sum(axis=0))
    columns[missing] = 0
    columns /= np.sqrt(np.einsum("ij,ij->j", columns, columns))
    columns[missing] = np.nan
    return columns


def reflected(columns: Floats) -> Floats:
    """The standardised columns with uncorrelated entries, and with 0 for missing ones.

    Centring correlates the entries of a column, which with many columns looks like a signal. A
    Householder reflection moves that constraint into one entry, which becomes 0. It is taken from
    the row of most ordinary size, so that no outlier is spread and the rows' order plays no part.
    """
    observed = ~np.isnan(columns)
    entries, counts = np.where(observed, columns, 0), observed.sum(axis=0)
    sizes, expected = np.einsum("ij,ij->i", entries, entries), observed @ (1 / counts)
    preferred = np.argsort(np.abs(sizes / expected - 1), kind="stable")
    pivots = preferred[observed[preferred].argmax(axis=0)], np.arange(len(counts))
    np.add(entries, entries[pivots] / (np.sqrt(counts) - 1), out=entries, where=observed)
    entries[pivots] = 0
    return entries


@dataclass(frozen=True, eq=False)
class TableStatistic:
    """The statistic of one table, and what its p-value needs."""

    table: Rectangle
    """The table as `reflected` leaves it."""
    squared: Rectangle
    """Its entries squared."""
    zscores: dict[int, float]

    @property
    def statistic(self) -> float:
        return weighted_sum(self.zscores)

    @cached_property
    def law(self) -> NullLaw:
        squares, fourths = self.table.squares, self.squared.squares
        cumulant = null_laws.bipartite_cumulant(squares, max(self.zscores), fourths)
        # A 4-cycle has two distinct entries of each of two columns.
        cubes = squares * self.table.entries
        pairs = cubes.sum(axis=0) ** 2 - np.einsum("ij,ij->j", cubes, cubes)
        n, p = len(cubes) - 1, len(pairs)
        third = float(pairs.sum() ** 2 - pairs @ pairs) / (4 * n**2)
        one_cycle = third / (p * (p - 1) / (4 * n**2)) ** 1.5
        return null_law(self.zscores, cumulant, {4: one_cycle})

    def warnings(self) -> list[str]:
        """Why the asymptotic p-value may be wrong."""
        n, order = len(self.table.entries), max(self.zscores)
        if n < (needed := max(_FEWEST_SAMPLES, order**2 // 2)):
            cause = f"At order {order} the p-value needs about {needed} samples, and there are {n}."
        elif self.law.is_lumpy:
            cause = "A few rare, large values carry the columns, so the p-value may be wrong."
        else:
            return []
        return [f"{cause} {MONTE_CARLO}"]

    def by_column(self) -> Floats:
        """The z-score of the 4-cycles through each column, were it independent of the others."""
        entries, squares = self.table.entries, self.table.squares
        sums = self.table.four_cycles_by_column() - _constant_part(entries)
        variances = self.squared.four_cycles_by_column()
        variances = np.where(variances > _least(entries, 4), variances, np.inf)
        # The variance goes with the squared products of two rows over the other columns. Cycles
        # among those columns add to these, beyond what each column gives alone.
        alone = 1 - np.einsum("ij,ij->j", squares, squares)
        among_others = np.maximum(2 * sums.sum() - 4 * sums, 0)
        widening = 1 + among_others / np.maximum(alone.sum() - alone, _ROUNDING)
        return np.asarray(sums / np.sqrt(variances * widening))


def table_statistic(columns: Floats, orders: Sequence[int], cycles: CycleSums) -> TableStatistic:
    """The statistic of standardised columns. Orders without a cycle are left out."""
    table = Rectangle(reflected(columns))
    squared, least = Rectangle(table.squares), partial(_least, table.entries)
    variances = self_variances(squared, orders, partial(Rectangle.sums, cycles=cycles), least)
    sums = table.sums(variances, cycles)
    if 4 in sums:
        sums[4] -= 4 * float(_constant_part(table.entries).sum())
    return TableStatistic(table, squared, zscores_of(sums, variances))


def _least(entries: Floats, m: int) -> float:
    """The size below which a sum over the cycles of the squares is lost in rounding."""
    return float(_ROUNDING * min(entries.shape[1], 1e3) / len(entries) ** (m / 2 - 2))


def _constant_part(entries: Floats) -> Floats:
    """What each column's 4-cycles owe to the mean product of two rows.

    That mean is set by the row that the reflection took, and says nothing about the columns.
    """
    n, pairs = len(entries) - 1, entries.sum(axis=0) ** 2 - 1
    return np.asarray(pairs * (pairs.sum() - pairs) / (2 * n * (n - 1)))


@dataclass(frozen=True, eq=False)
class Permutation:
    """Resamples by shuffling each column. Missing entries stay in place."""

    columns: Floats
    orders: Sequence[int]
    """The orders of the statistic. With none, it is the largest eigenvalue."""
    cycles: CycleSums

    def drawn(self, rng: np.random.Generator) -> Floats:
        shuffled = rng.permuted(self.columns.T, axis=1)
        if (missing := np.isnan(self.columns.T)).any():
            shuffled[~missing] = shuffled[~np.isnan(shuffled)]
            shuffled[missing] = np.nan
        return shuffled.T

    def resampled(self, rng: np.random.Generator) -> list[float]:
        if not self.orders:
            return [largest_eigenvalue(self.drawn(rng))]
        return [table_statistic(self.drawn(rng), self.orders, self.cycles).statistic]


class CircularShift(Permutation):
    """Resamples by turning each column round, which keeps its serial dependence."""

    def drawn(self, rng: np.random.Generator) -> Floats:
        shifted = self.columns.T.copy()
        observed = ~np.isnan(shifted)
        counts = observed.sum(axis=1)
        starts, shifts, sizes = (
            np.repeat(x, counts) for x in (counts.cumsum() - counts, rng.integers(counts), counts)
        )
        shifted[observed] = shifted[observed][starts + (np.arange(len(sizes)) + shifts) % sizes]
        return shifted.T
