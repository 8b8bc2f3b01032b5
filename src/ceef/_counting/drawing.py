"""The figure of listed cycles, with a panel for each."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 12
_MOST_NODES_IN_ONE_LAYOUT = 16
"""Up to here every panel shows the nodes of all the cycles."""
_MOST_LABELLED_NODES, _LONGEST_LABEL = 30, 16
_COLOURS = {1: "#1f5fa8", -1: "#c8322b"}

Cycle = Sequence[int]
Positions = dict[int, NDArray[np.float64]]


def cycle_figure(
    cycles: Sequence[Cycle],
    labels: Mapping[int, str],
    directed: bool,
    sign_of: Callable[[int, int], int] | None,
    title: str,
) -> "Figure":
    """A panel for each cycle of node numbers. Negative edges are red and dashed."""
    columns = min(max(len(cycles), 1), 3 if len(cycles) in (5, 6, 9) else 4)
    rows = max(math.ceil(len(cycles) / columns), 1)
    figure = new_figure(3.2 * columns, 3.1 * rows + 0.4)
    figure.set_layout_engine("constrained")
    figure.suptitle(title, parse_math=False)
    if sign_of:
        figure.supxlabel("Negative edges are red and dashed.", fontsize=10)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in panels:
        axes.set(xlim=(-1.35, 1.35), ylim=(-1.25, 1.25), aspect="equal")
        axes.set_axis_off()
    edges = {edge for cycle in cycles for edge in _edges(cycle)}
    layout = _stress_layout(edges) if len(cycles) > 1 else None
    for axes, cycle in zip(panels, cycles, strict=False):
        at, cycle_edges = layout or _circle(cycle), _edges(cycle)
        for one, other in sorted(edges) if layout else []:
            axes.plot(*zip(at[one], at[other], strict=True), color="0.86", lw=0.9, zorder=0)
        boxes = {node: _draw_node(axes, at, node, labels[node], node in cycle) for node in at}
        signs = [sign_of(*edge) if sign_of else 1 for edge in cycle_edges]
        for (one, other), sign in zip(cycle_edges, signs, strict=True):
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
    if not 2 < (n := len(nodes)) <= _MOST_NODES_IN_ONE_LAYOUT:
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
    """Draw a node, and return the box at which its edges stop."""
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
    axes: Any, start: Any, end: Any, boxes: Any, sign: int, directed: bool, length: int
) -> None:
    line = {"color": _COLOURS[sign], "lw": 1.6, "linestyle": "-" if sign > 0 else (0, (3, 1.5))}
    if length == 1:
        angles = np.linspace(0, 2 * np.pi)
        axes.plot(start[0] + 0.14 * np.sin(angles), start[1] + 0.16 + 0.14 * np.cos(angles), **line)
        return
    arrow = {
        "arrowstyle": "-|>" if directed else "-",
        "connectionstyle": f"arc3,rad={0.3 * (length == 2)}",
        "patchA": boxes[0],
        "patchB": boxes[1],
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.annotate("", end, start, arrowprops=arrow | line)
