"""What a result says: the few lines that it prints as, and why its p-value may be wrong."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ceef._base.errors import warn

_WIDTH = 88
_SMALLEST_SHOWN = 1e-15


def summary(title: str, lines: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    """A title, then one aligned line for each finding, then the notes."""
    width = max(map(len, lines))
    findings = [f"  {name:<{width}}  {text}" for name, text in lines.items()]
    wrapped = [textwrap.fill(f"Note: {note}", _WIDTH, subsequent_indent="  ") for note in notes]
    return "\n".join([title, *findings, *wrapped])


def with_pvalue(statistic: float, pvalue: float) -> str:
    return f"{statistic:.4g}, {pvalue_text(pvalue)}"


def pvalue_text(pvalue: float) -> str:
    """No approximate law is to be believed in its farthest tail."""
    return f"p < {_SMALLEST_SHOWN:g}" if pvalue < _SMALLEST_SHOWN else f"p = {pvalue:.2g}"


_FEWEST_CYCLES = 100
_LARGEST_ERROR = 0.25

MONTE_CARLO = "For a p-value that does not rest on it, pass n_resamples=999 (--resamples 999)."


def reported(notes: Iterable[str], doubts: Sequence[str]) -> tuple[str, ...]:
    """Warn of each doubt, and return all that goes into a result's notes."""
    for doubt in doubts:
        warn(doubt)
    return (*notes, *doubts)


def effective_nodes(squares: Any) -> float:
    """The size of an even noise matrix on which C_m would be as skewed as on this one."""
    rows = np.asarray(squares.sum(axis=1)).ravel()
    rows = rows / rows.max()
    return float((rows**2).sum() ** 3 / (rows**3).sum() ** 2)


def size_doubts(squares: Any, order: int) -> list[str]:
    """The size that is asked for is a cautious one at level 5%. The skewness grows as order²/n."""
    n, effective, needed = squares.shape[0], effective_nodes(squares), 2 * order**2
    if n < needed:
        cause = f"there are {n}"
    elif effective < needed / 2:
        cause = f"the variance is so uneven that the {n} count as about {effective:.0f}"
    else:
        return []
    return [
        f"At order {order} the normal approximation needs about {needed} nodes, and {cause}. "
        + MONTE_CARLO
    ]


def sparsity_doubts(variance: float, order: int) -> list[str]:
    """For entries of 0, 1 and -1, on which each cycle adds (2m)² to the variance."""
    count = variance / (2 * order) ** 2
    if count >= _FEWEST_CYCLES:
        return []
    return [
        f"The statistic rests on only {math.ceil(count)} cycles of length {order}, too few for the "
        f"normal approximation. {MONTE_CARLO}"
    ]


def error_doubts(error: float) -> list[str]:
    if error <= _LARGEST_ERROR:
        return []
    return [
        f"The approximation may have moved the statistic by about {error:.2g}. Use an order of 7 "
        'or less (--order), or method="exact" (--method exact).'
    ]
