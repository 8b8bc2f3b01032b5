"""What a result says: the few lines that it prints as, and why its p-value may be wrong."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ceef._base.errors import warn

LEVEL = 0.05
"""A note that explains a rejection is given at this level."""
_WIDTH = 88
_SMALLEST_SHOWN = 1e-15
_FEWEST_CYCLES = 100
_LARGEST_ERROR = 0.25
MONTE_CARLO = "For a p-value that does not rest on it, pass n_resamples=999 (--resamples 999)."
WEIGHTS_NOTE = "Weights are compared. To ignore them, pass weighted=False (--unweighted)."


class Summarised:
    """A result that shows its summary at a prompt too. A dataclass must pass `repr=False`."""

    def __repr__(self) -> str:
        return str(self)


def summary(title: str, lines: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    """A title, then one aligned line for each finding, then the notes."""
    width = max(map(len, lines))
    findings = [f"  {name:<{width}}  {text}" for name, text in lines.items()]
    wrapped = [textwrap.fill(f"Note: {note}", _WIDTH, subsequent_indent="  ") for note in notes]
    return "\n".join([title, *findings, *wrapped])


def with_pvalue(statistic: float, pvalue: float) -> str:
    return f"{statistic:.4g}, {pvalue_text(pvalue)}"


def pvalue_text(pvalue: float) -> str:
    """The p-value in words. It is cut off where no approximate law is to be believed."""
    return f"p < {_SMALLEST_SHOWN:g}" if pvalue < _SMALLEST_SHOWN else f"p = {pvalue:.2g}"


def reported(notes: Iterable[str], warnings: Sequence[str]) -> tuple[str, ...]:
    """Give each warning, and return all that goes into a result's notes."""
    for warning in warnings:
        warn(warning)
    return (*notes, *warnings)


def effective_nodes(squares: Any) -> float:
    """The size of an even noise matrix on which C_m would be as skewed as on this one."""
    rows = np.asarray(squares.sum(axis=1)).ravel()
    rows = rows / rows.max()
    return float((rows**2).sum() ** 3 / (rows**3).sum() ** 2)


def size_warnings(squares: Any, order: int) -> list[str]:
    """A warning if the nodes are too few for level 5%: the skewness grows as order²/n."""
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


def sparsity_warnings(variance: float, order: int) -> list[str]:
    """A warning if the cycles are too few. With entries 0 and ±1, each adds (2m)² to `variance`."""
    count = variance / (2 * order) ** 2
    if count >= _FEWEST_CYCLES:
        return []
    return [
        f"The statistic rests on only {math.ceil(count)} cycles of length {order}, too few for the "
        f"normal approximation. {MONTE_CARLO}"
    ]


def error_warnings(error: float) -> list[str]:
    """A warning if the approximation may have moved the statistic far."""
    if error <= _LARGEST_ERROR:
        return []
    return [
        f"The approximation may have moved the statistic by about {error:.2g}. Use an order of 7 "
        'or less (--order), or method="exact" (--method exact).'
    ]
