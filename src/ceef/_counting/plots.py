"""The figure of counts against length."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ceef._base.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


ByLength = Mapping[int, Any]
"""Floats, or ints of any size."""

_LINEAR_RATIO = 30
"""Counts that differ by more than this go on a logarithmic scale."""
_MOST_MARKERS, _MOST_IN_LEGEND = 60, 10


def count_figure(
    counts: Mapping[str, ByLength], errors: Mapping[str, ByLength], title: str, quantity: str
) -> "Figure":
    """A curve for each name in `counts`. Bars span two `errors` each way."""
    figure = new_figure(6.4, 4.2)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    tables = counts.values()
    scale = _Scale([value for table in tables for value in table.values()])
    lengths = sorted({m for table in tables for m in table})
    has_bars = False
    for name, table in counts.items():
        low, middle, high = scale.interval(table, errors[name])
        # Zeros, such as the odd lengths of a bipartite graph, stay off a logarithmic curve.
        joined = [
            (m, y)
            for m, y in zip(sorted(table), middle, strict=True)
            if table[m] or not scale.is_log
        ]
        (line,) = axes.plot([m for m, _ in joined], [y for _, y in joined], lw=1.3, label=name)
        size = 4 if len(lengths) <= _MOST_MARKERS else 1.5
        axes.plot(sorted(table), middle, "o", ms=size, color=line.get_color())
        if low != high:
            has_bars = True
            sides = [
                [abs(end - y) for end, y in zip(ends, middle, strict=True)] for ends in (low, high)
            ]
            axes.errorbar(
                sorted(table), middle, sides, fmt="none", capsize=3, color=line.get_color()
            )
    scale.label(axes)
    axes.locator_params("x", integer=True, min_n_ticks=1)
    if len(lengths) <= 20:
        axes.set_xticks(lengths)
    if has_bars:
        quantity += " (bars: ± 2 standard errors)"
    axes.set(xlabel="length", ylabel=quantity)
    axes.set_title(title, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.92")
    if 1 < len(counts) <= _MOST_IN_LEGEND:
        for text in axes.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    return figure


class _Scale:
    """The vertical axis, linear or logarithmic.

    Logarithms are taken here, since counts outgrow floats. Zero gets a row below the rest.
    """

    def __init__(self, values: list[Any]) -> None:
        logs = [math.log10(value) for value in values if value > 0] or [0]
        self.is_log = max(logs) - min(logs) > math.log10(_LINEAR_RATIO) or abs(max(logs)) > 100
        self.lowest, self.highest = math.floor(min(logs)), math.ceil(max(logs))
        self.zero = self.lowest - max(0.5, (self.highest - self.lowest) / 12)
        self.has_zero = False

    def height(self, value: Any) -> float:
        if not self.is_log:
            return float(max(value, 0))
        height = max(math.log10(value), self.zero) if value > 0 else self.zero
        self.has_zero |= height == self.zero
        return height

    def interval(self, values: ByLength, spreads: ByLength) -> list[list[float]]:
        """The heights of the values less two spreads, of the values, and of them plus two."""
        known = {m: spread for m, spread in spreads.items() if spread < math.inf}
        return [
            [self.height(values[m] + times * known.get(m, 0)) for m in sorted(values)]
            for times in (-2, 0, 2)
        ]

    def label(self, axes: Any) -> None:
        if not self.is_log:
            axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
            axes.locator_params("y", integer=self.lowest >= 0)
            return
        step = math.ceil((self.highest - self.lowest + 1) / 9)
        powers = range(self.lowest, self.highest + 1, step)
        ticks = {power: f"$10^{{{power}}}$" for power in powers} | (
            {self.zero: "0"} if self.has_zero else {}
        )
        axes.set_yticks(list(ticks), list(ticks.values()))
