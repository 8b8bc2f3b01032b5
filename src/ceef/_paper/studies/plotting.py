"""The parts that the studies' figures share. Bars and bands are one standard error each way."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._base.arrays import Floats
from ceef._base.figures import new_figure
from ceef._paper.studies.design import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HYPOTHESES = ("null", "alternative")


def panels(
    rows: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple["Figure", Any]:
    """A figure and its grid of axes, each of this size in inches."""
    figure = new_figure(size[0] * columns, size[1] * rows + 0.5)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **shared)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def add_legend(figure: "Figure", columns: int) -> None:
    """Add a legend below the figure, with one entry for each label in any panel."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), list(entries), loc="outside lower center", ncols=columns, frameon=False
    )


def select(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    """The rows that have these values."""
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def draw_by_order(axes: Any, rows: Sequence[Row], column: str, label: str, color: str) -> None:
    """A curve with error bars, or a band across the panel for a baseline that has no order."""
    orders, values, errors = (
        [row[name] for row in rows] for name in ("order", column, "standard_error")
    )
    if orders == [None]:
        axes.axhline(values[0], color=color, linestyle="--", label=label)
        axes.axhspan(values[0] - errors[0], values[0] + errors[0], color=color, alpha=0.15, lw=0)
    else:
        axes.errorbar(orders, values, errors, fmt="o-", ms=4, capsize=2, color=color, label=label)
        axes.set_xticks(orders)


def draw_histograms(axes: Any, named: dict[str, Floats], bins: int = 20) -> None:
    """Draw overlapping histograms on common bins."""
    edges = np.histogram_bin_edges(np.concatenate(list(named.values())), bins)
    for label, values in named.items():
        axes.hist(values, edges, density=True, alpha=0.6, label=label)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
