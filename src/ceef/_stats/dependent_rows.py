"""Signs that a table's rows are not independent samples. Each check returns warnings.

Rows a and b with correlation r raise the mean of z_4 by about r² p / n, so in a wide table one
repeated row rejects independence. Every check compares pairs of rows with the table's other pairs,
and so stays quiet where only the columns are correlated.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats

_WINDOW, _MOST_COLUMNS = 512, 2048
"""How many rows are compared with each other at a time, and on how many columns in the
checks for repeats and volatility."""
_FEWEST_ROWS = 10
_CLIP = 2.5
_MOST_DOUBLES = 10**6
"""Larger tables are checked in single precision, for speed."""
_HARMFUL_SHIFT = 0.15
"""A rise in the statistic's mean that takes level 5% to nearly 7%."""
_NEXT_ROW_SCORE, _ANY_LAG_SCORE = 3.3, 4.8
_REPEAT_CHANCE, _NEIGHBOUR, _CLOSER, _COPY = 1e-6, 5, 0.7, 0.95
_CLOSER_IN_ANGLE = 0.4
_CONSTANT_SUM = 0.05
_UNIT_ROOT = 14
"""The 5% point of Dickey and Fuller's n (1 - r)."""


def row_warnings(
    values: Floats, columns: Floats, series: bool, positions: NDArray[np.intp] | None = None
) -> list[str]:
    """Warnings for a table, given as it is and standardised. A series may have serial rows.

    `positions` are those of the rows in the user's table, if some were left out.
    """
    if len(values) < _FEWEST_ROWS:
        return []
    serial = _persistence_warnings(columns) if series else _serial_warnings(columns)
    # Neighbours in a series are alike, so only copies count as repeats there.
    repeats = _repeat_warnings(columns, _COPY if series or serial else 0, positions)
    return [*_sum_warnings(values), *repeats, *serial]


def clipped(columns: Floats) -> Floats:
    """The columns with outliers drawn in, mean 0 and norm 1. Missing entries become 0."""
    missing = np.isnan(columns)
    entries: Floats = columns.astype("f4" if columns.size > _MOST_DOUBLES else "f8")
    entries[missing] = 0
    counts = np.maximum(len(columns) - missing.sum(axis=0), 1).astype(entries.dtype)
    for is_last in (False, True):
        entries -= entries.sum(axis=0) / counts
        entries[missing] = 0
        norms = np.sqrt(np.einsum("ij,ij->j", entries, entries))
        entries /= np.where(norms > 1e-4, norms, np.inf)
        if not is_last:
            limit = _CLIP / np.sqrt(counts)
            np.clip(entries, -limit, limit, out=entries)
    return entries


def _some_columns(columns: Floats) -> Floats:
    return columns[:, :: math.ceil(columns.shape[1] / _MOST_COLUMNS)]


def _sum_warnings(values: Floats) -> list[str]:
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < _FEWEST_ROWS:
        return []
    complete /= max(complete.max(), -complete.min()) or 1
    complete -= complete.mean(axis=0)
    sums = complete.sum(axis=1)
    if sums @ sums >= _CONSTANT_SUM**2 * np.vdot(complete, complete):
        return []
    return [
        "Every row has nearly the same sum, as proportions do. That alone makes the columns "
        "dependent, even if one is left out. Test the amounts from before the rows were scaled "
        "or centred."
    ]


def _autocorrelations(entries: Floats) -> Floats:
    """Each column's correlation with its next row. The columns have mean 0 and norm 1."""
    return np.asarray(np.einsum("ij,ij->j", entries[1:], entries[:-1]))


def _serial_warnings(columns: Floats) -> list[str]:
    first = max(len(columns) - _WINDOW, 0) // 2
    window = columns[first : first + _WINDOW]
    if found := _serial_lag(clipped(window)):
        lag, correlation = found
        rows = "Neighbouring rows" if lag == 1 else f"Rows {lag} apart"
        cause = f"{rows} are correlated ({correlation:.2f})"
    elif _serial_lag(clipped(np.abs(_some_columns(window)))):
        cause = "Large values come in runs of rows"
    else:
        return []
    return [
        f"{cause}, so the p-value may not hold. If the rows are times, pass series=True "
        "(--series), and difference a random walk, such as prices, first. If they are repeated "
        "measures, keep one row for each subject. If they were only sorted, all is well."
    ]


def _serial_lag(entries: Floats) -> tuple[int, float] | None:
    """A lag at which the rows are more alike or unlike than in a random order, and by how much."""
    # One serial column, such as the one that the rows are sorted by, does no harm.
    entries[:, np.abs(_autocorrelations(entries)).argmax()] = 0
    n, p = entries.shape
    gram, lags = entries @ entries.T, np.arange(1, n // 2 + 1)
    np.fill_diagonal(gram, 0)
    limit = _CLIP * math.sqrt(np.vdot(gram, gram)) / n
    products = np.clip(gram, -limit, limit)
    products -= products.sum() / (n * (n - 1))
    np.fill_diagonal(products, 0)
    variances = (n - lags) * np.vdot(products, products) / (n * (n - 1))
    scores = np.abs([products.trace(lag) for lag in lags]) / np.sqrt(variances + 1e-18)
    if scores[0] <= _NEXT_ROW_SCORE and scores.max() <= _ANY_LAG_SCORE:
        return None
    lag = 1 if scores[0] > _NEXT_ROW_SCORE else int(lags[scores.argmax()])
    return lag, float(gram.trace(lag)) / (p - 1) * n / (n - lag)


def _persistence_warnings(columns: Floats) -> list[str]:
    """A warning if circular shifts fail: they join the end of each series to its start."""
    (n, p), each = columns.shape, _autocorrelations(np.nan_to_num(columns))
    if np.count_nonzero(each > max(1 - _UNIT_ROOT / n, 0.7)) >= max(2, p / 4):
        return [
            "The columns wander like random walks, which seem correlated even after shifts, so "
            "the p-value does not hold. Test their differences: numpy.diff(X, axis=0)."
        ]
    if _join_shift(np.nan_to_num(_some_columns(columns))) * p <= _HARMFUL_SHIFT:
        return []
    return [
        f"With a correlation of {each.mean():.2f} between neighbouring rows, {n:,} times are too "
        f"few for shifts of {p:,} columns, so the p-value may be too small. Test the residuals of "
        "an autoregression of each column; for a random walk, those are its differences."
    ]


def _join_shift(entries: Floats) -> float:
    """What each column's join takes from the resamples' mean. It cuts k / n of lag k's pairs."""
    n, p = entries.shape
    spectra = np.abs(np.fft.rfft(entries, 2 * n, axis=0)) ** 2
    by_lag = np.fft.irfft(spectra, axis=0)[1 : n // 2]
    # The mean product of two columns' autocorrelations, up to the first lag at which it is noise.
    products = (by_lag.sum(axis=1) ** 2 - (by_lag**2).sum(axis=1)) / (p * (p - 1))
    is_real = products > 4 * np.median(np.abs(products[n // 4 :]))
    is_real[0] = True
    products = np.maximum(products[np.logical_and.accumulate(is_real)], 0)
    return float(np.arange(1, len(products) + 1) @ products / n / (1 + 2 * products.sum()))


def _repeat_warnings(
    columns: Floats, least_cosine: float, positions: NDArray[np.intp] | None
) -> list[str]:
    n, p = columns.shape
    columns = _some_columns(columns)
    entries = np.nan_to_num(columns)
    # Sorted by any projection, copies fall into one window. Past 4p rows it takes many to matter.
    order = np.argsort(entries @ np.cos(np.arange(entries.shape[1]) ** 2), kind="stable")
    windows = np.array_split(order, math.ceil(n / _WINDOW))
    windows = windows[len(windows) // 2 :] + windows[: len(windows) // 2]
    windows = windows[: math.ceil(4 * p / len(windows[0]))]
    pairs = [
        (cosine, *sorted(rows[[a, b]].tolist()))
        for rows in windows
        for cosine, a, b in _repeats(columns[rows], n)
        if cosine >= least_cosine
    ]
    if p * sum(cosine**2 for cosine, *_ in pairs) <= _HARMFUL_SHIFT * sum(map(len, windows)):
        return []
    _, a, b = max(pairs)
    if positions is not None:
        a, b = positions[int(a)], positions[int(b)]
    others = ", as are other pairs" if len(pairs) > 1 else ""
    return [
        f"Samples {a + 1:,} and {b + 1:,} (counting from 1) are the same or unusually alike"
        f"{others}. Repeated rows make independent columns seem correlated, so the p-value does "
        "not hold. Keep one row for each subject, or their mean."
    ]


def _repeats(columns: Floats, n: int) -> list[tuple[float, int, int]]:
    """The cosine and indices of each pair of these rows that is too alike for chance among n."""
    entries = clipped(columns)
    size, p = entries.shape
    gram = (entries @ entries.T).astype(np.float64)
    squares = np.maximum(gram.diagonal(), 1e-18)
    distances = squares[:, None] + squares - 2 * gram
    cosines = gram / np.sqrt(np.outer(squares, squares))
    np.fill_diagonal(distances, np.inf)
    np.fill_diagonal(cosines, 0)
    # A rescaled copy is far from its row, and close only in angle.
    angles = 1 - cosines
    np.fill_diagonal(angles, np.inf)
    is_close = _stand_apart(distances, _CLOSER) | _stand_apart(angles, _CLOSER_IN_ANGLE)
    a, b = np.nonzero(np.triu(is_close))
    if not len(a):
        return []
    # The chance of such a cosine between random directions, in as many dimensions as the rows fill.
    found = np.clip(cosines[a, b], 0, 1 - 1e-15)
    rest = np.vdot(cosines, cosines) - 2 * found @ found
    dimensions = min((size * (size - 1) - 2 * len(a)) / max(rest, 1e-9), p)
    log_chances = (dimensions - 1) / 2 * np.log1p(-(found**2))
    rare = math.log(_REPEAT_CHANCE / math.comb(n, 2))
    if log_chances.min() >= rare or dimensions / p * _log_tie_chance(entries) >= rare:
        return []
    chosen = log_chances < rare
    return list(zip(found[chosen].tolist(), a[chosen].tolist(), b[chosen].tolist(), strict=True))


def _stand_apart(distances: Floats, ratio: float) -> NDArray[np.bool_]:
    """The close pairs, but for rows in a crowd, which have other neighbours nearly as close."""
    crowd = np.partition(distances, _NEIGHBOUR - 1, axis=1)[:, _NEIGHBOUR - 1]
    return np.asarray(distances + 1e-12 < ratio * np.minimum.outer(crowd, crowd))


def _log_tie_chance(entries: Floats) -> float:
    """The log of the chance that two rows agree in every column, were the columns independent."""
    ordered, rows = np.sort(entries, axis=0), np.arange(len(entries))[:, None]
    starts = np.where(np.diff(ordered, axis=0, prepend=-np.inf) > 0, rows, 0)
    ties = (rows - np.maximum.accumulate(starts)).sum(axis=0)
    return float(np.log(np.maximum(ties, 1) / math.comb(len(entries), 2)).sum())
