"""The discrepancies of a validation, by power of ten and as the paper's figure."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from ceef._base.figures import new_figure
from ceef._paper.verify.validation import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SMALLEST_POWER = -17


def by_decade(report: Validation) -> dict[int, Counter[str]]:
    """How many discrepancies of each method lie in the decade below each power of ten."""
    decades: dict[int, Counter[str]] = {}
    for cell in report.cells:
        for method, values in cell.discrepancies.items():
            sizes = np.nan_to_num(np.abs(values), nan=np.inf).clip(10.0**_SMALLEST_POWER, 1e300)
            for power in np.ceil(np.log10(sizes)).astype(int).tolist():
                decades.setdefault(power, Counter())[method] += 1
    return {power: decades.get(power, Counter()) for power in range(min(decades), max(decades) + 1)}


def draw_histograms(report: Validation) -> "Figure":
    """A histogram of the discrepancies for each order and size."""
    orders = sorted({cell.order for cell in report.cells})
    sizes = sorted({cell.size for cell in report.cells})
    figure = new_figure(max(4, 1.45 * len(orders) + 0.5), 1.45 * len(sizes) + 1)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(len(sizes), len(orders), squeeze=False, sharex="col", sharey=True)
    for column, order in zip(grid.T, orders, strict=True):
        cells = [cell for cell in report.cells if cell.order == order]
        largest = max(np.abs(v).max() for cell in cells for v in cell.discrepancies.values())
        power = int(np.floor(np.log10(largest))) if largest else 0
        bins = np.linspace(-1.001, 1.001, 16) * (largest / 10.0**power or 1)
        for cell in cells:
            axes = column[sizes.index(cell.size)]
            for method, values in cell.discrepancies.items():
                style = "stepfilled" if method == "formula" else "step"
                axes.hist(np.divide(values, 10.0**power), bins, histtype=style, label=method)
            axes.tick_params(labelsize=8)
        column[0].set_title(f"m = {order}", size=10)
        column[-1].set_xlabel(f"× $10^{{{power}}}$")
    for axes, size in zip(grid[:, 0], sizes, strict=True):
        axes.set_ylabel(f"n = {size}")
    figure.suptitle("Value minus the reference value")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
