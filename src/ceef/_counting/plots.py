"""Figures of counts against length, and of listed cycles."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


ByLength = Mapping[int, Any]
"""Floats, or ints of any size."""

_LINEAR_RATIO = 30
"""Counts that differ by more than this go on a logarithmic scale."""
_MOST_MARKERS, _MOST_IN_LEGEND = 60, 10


def count_figure(
    counts: Mapping[str, ByLength],
    *,
    errors: Mapping[str, ByLength] | None = None,
    null: tuple[ByLength, ByLength] | None = None,
    title: str = "",
    quantity: str = "cycles",
) -> "Figure":
    """A curve for each name in `counts`. Bars span two `errors` each way.

    `null` has a null model's means and standard deviations; its band spans two of those each way.
    """
    figure = new_figure(6.4, 4.2)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    tables = [*counts.values(), *(null[:1] if null else [])]
    scale = _Scale([value for table in tables for value in table.values()])
    lengths = sorted({m for table in tables for m in table})
    if null:
        low, middle, high = scale.interval(*null)
        band: dict[str, Any] = {
            "color": "0.5",
            "alpha": 0.25,
            "lw": 0,
            "label": "null mean ± 2 standard deviations",
        }
        if len(middle) > 1:
            axes.fill_between(sorted(null[0]), low, high, **band)
        else:
            axes.bar(sorted(null[0]), high[0] - low[0], 0.2, low, **band)
        axes.plot(sorted(null[0]), middle, "_--", color="0.4", lw=1)
    has_bars = False
    for name, table in counts.items():
        spread = (errors or {}).get(name, {})
        low, middle, high = scale.interval(table, spread)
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
    axes.set(xlabel="length", ylabel=quantity + " (bars: ± 2 standard errors)" * has_bars)
    axes.set_title(title, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.92")
    if null or 1 < len(counts) <= _MOST_IN_LEGEND:
        for text in axes.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    return figure


class _Scale:
    """Logarithms are taken here, since counts outgrow floats. Zero gets a row below the rest."""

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


MOST_PANELS = 12
_MOST_SHARED_NODES = 16
"""Up to here all panels show the nodes of all the cycles, in one layout."""
_MOST_LABELLED_NODES, _LONGEST_LABEL = 30, 16
_COLOURS = {1: "#1f5fa8", -1: "#c8322b"}

Cycle = Sequence[int]
Positions = dict[int, NDArray[np.float64]]


def cycle_figure(
    cycles: Sequence[Cycle],
    labels: Mapping[int, str],
    directed: bool,
    sign_of: Callable[[int, int], int] | None = None,
    title: str = "",
) -> "Figure":
    """The cycles hold node numbers. Negative edges are red and dashed."""
    columns = min(max(len(cycles), 1), 3 if len(cycles) in (5, 6, 9) else 4)
    rows = max(math.ceil(len(cycles) / columns), 1)
    figure = new_figure(3.2 * columns, 3.1 * rows + 0.4)
    figure.set_layout_engine("constrained")
    figure.suptitle(title, parse_math=False)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in panels:
        axes.set(xlim=(-1.35, 1.35), ylim=(-1.25, 1.25), aspect="equal")
        axes.set_axis_off()
    edges = {edge for cycle in cycles for edge in _edges(cycle)}
    shared = _stress_layout(edges) if len(cycles) > 1 else None
    for axes, cycle in zip(panels, cycles, strict=False):
        at, own = shared or _circle(cycle), _edges(cycle)
        for one, other in sorted(edges) if shared else []:
            axes.plot(*zip(at[one], at[other], strict=True), color="0.86", lw=0.9, zorder=0)
        boxes = {node: _draw_node(axes, at, node, labels[node], node in cycle) for node in at}
        signs = [sign_of(*edge) if sign_of else 1 for edge in own]
        for (one, other), sign in zip(own, signs, strict=True):
            _draw_edge(
                axes, at[one], at[other], (boxes[one], boxes[other]), sign, directed, len(cycle)
            )
        kind = (", balanced" if math.prod(signs) > 0 else ", unbalanced") if sign_of else ""
        axes.set_title(f"length {len(cycle)}{kind}", fontsize=10)
    return figure


def _edges(cycle: Cycle) -> list[tuple[int, int]]:
    return list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))


def _circle(cycle: Cycle) -> Positions:
    angles = 2 * np.pi * np.arange(len(cycle)) / len(cycle)
    points = np.column_stack([np.sin(angles), np.cos(angles)]) * (len(cycle) > 1)
    return dict(zip(cycle, points, strict=True))


def _stress_layout(edges: set[tuple[int, int]]) -> Positions | None:
    """Stress majorisation (Gansner, Koren and North 2004). None if it would be hard to read."""
    from scipy.sparse.csgraph import shortest_path

    nodes = sorted({node for edge in edges for node in edge})
    if not 2 < (n := len(nodes)) <= _MOST_SHARED_NODES:
        return None
    joined = np.zeros((n, n))
    joined[tuple(np.searchsorted(nodes, sorted(edges)).T)] = 1
    distances = shortest_path(joined, directed=False)
    if np.isinf(distances).any():
        return None
    weights = 1 / (distances + np.eye(n)) ** 2 - np.eye(n)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)

    def gaps(points: NDArray[np.float64]) -> Any:
        return np.linalg.norm(points[:, None] - points, axis=2) + np.eye(n)

    tries = []
    for points in np.random.default_rng(0).standard_normal((8, n, 2)):
        for _ in range(150):
            pulls = weights * distances / np.maximum(gaps(points), 1e-9)
            points = solver @ (np.diag(pulls.sum(axis=1)) - pulls) @ points
        tries.append(points)
    best = min(tries, key=lambda points: (weights * (gaps(points) - distances) ** 2).sum())
    low, high = best.min(axis=0), best.max(axis=0)
    best = (2 * best - low - high) / np.maximum(high - low, (high - low).max() / 2)
    return dict(zip(nodes, best, strict=True)) if gaps(best).min() > 0.3 else None


def _draw_node(axes: Any, at: Positions, node: int, label: str, is_on_cycle: bool) -> Any:
    """Returns the outline at which edges stop."""
    colour = "0.1" if is_on_cycle else "0.65"
    if len(at) > _MOST_LABELLED_NODES:
        axes.plot(*at[node], "o", ms=2, color=colour)
        return None
    if len(label) > _LONGEST_LABEL:
        label = f"{label[: _LONGEST_LABEL // 2]}…{label[1 - _LONGEST_LABEL // 2 :]}"
    box = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": colour, "lw": 0.7}
    style = {"fontsize": 8 if len(at) <= 16 else 5.5, "ha": "center", "va": "center", "bbox": box}
    return axes.text(*at[node], label, color=colour, parse_math=False, **style).get_bbox_patch()


def _draw_edge(
    axes: Any, start: Any, end: Any, outlines: Any, sign: int, directed: bool, length: int
) -> None:
    line = {"color": _COLOURS[sign], "lw": 1.6, "linestyle": "-" if sign > 0 else (0, (3, 1.5))}
    if length == 1:
        angles = np.linspace(0, 2 * np.pi)
        axes.plot(start[0] + 0.14 * np.sin(angles), start[1] + 0.16 + 0.14 * np.cos(angles), **line)
        return
    arrow = {
        "arrowstyle": "-|>" if directed else "-",
        "connectionstyle": f"arc3,rad={0.3 * (length == 2)}",
        "patchA": outlines[0],
        "patchB": outlines[1],
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.annotate("", end, start, arrowprops=arrow | line)
