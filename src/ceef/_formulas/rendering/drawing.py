"""A sheet of a formula's multigraphs, and the pruning of one term, with matplotlib."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._base.errors import InputError
from ceef._base.figures import new_figure
from ceef._formulas.expression import ONES, A
from ceef._formulas.rendering import layout
from ceef._formulas.rendering.text import (
    PruningStep,
    assumption,
    census,
    pruning_result,
    pruning_steps,
)
from ceef._formulas.terms import FormulaData, TermData

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 300
_INK, _ACCENT, _MADE, _FAINT = "#222222", "#c1440e", "#1f62a8", "#666666"
_PLATE = {"boxstyle": "round,pad=0.04", "color": "white"}


def draw_sheet(formula: FormulaData, numbers: Iterable[int] | None) -> "Figure":
    """A panel for each of the numbered terms, with its multigraph and coefficient."""
    chosen = [
        (number, formula.terms[formula._index(number)])
        for number in _panel_numbers(formula, numbers)
    ]
    figure, axes, centres = _grid(len(chosen), max(4, math.ceil(len(chosen) ** 0.5) + 1), 1.5, 3.3)
    for (number, term), centre in zip(chosen, centres, strict=True):
        points = centre + layout.spread_out(term._graph)
        colour = _ACCENT if term.layers > 1 else _INK
        arcs = [(a, b) for a, b, count in term.edges for _ in range(count)]
        for curve in _curves(points, arcs):
            _draw_edge(axes, curve, colour, formula.directed)
        axes.plot(points.real, points.imag, "o", color=colour, markersize=4)
        _count_bundles(axes, term, points)
        caption = f"{term.coefficient:+d}".replace("-", "−") + ("  IFS" if term.layers > 1 else "")
        _write(axes, centre - 1.45j, caption, size=11, color=colour, weight="bold")
        _write(axes, centre - 1.4 + 1.35j, f"#{number}", size=7, color=_FAINT, ha="left")
        left, bottom = centre.real - 1.5, centre.imag - 1.75
        frame = [left, left + 3, left + 3, left], [bottom, bottom, bottom + 3.3, bottom + 3.3]
        axes.fill(*frame, fill=False, color="#dddddd", linewidth=0.6)
    name = f"$C_{{{formula.order}}}$" + (", approximately" if formula.approx else "")
    axes.set_title(f"{name}: {census(formula)}\nfor {assumption(formula)}", size=10)
    return figure


def _panel_numbers(formula: FormulaData, numbers: Iterable[int] | None) -> list[int]:
    wanted = range(1, len(formula.terms) + 1) if numbers is None else numbers
    listed = [number for number, _ in zip(wanted, range(_MOST_PANELS + 1), strict=False)]
    if not listed:
        raise InputError("There is no term to draw.")
    if len(listed) > _MOST_PANELS:
        raise InputError(
            f"A sheet holds {_MOST_PANELS} terms, and this formula has {len(formula.terms):,}. "
            "Choose some with terms=range(1, 101) (--terms 1-100)."
        )
    return listed


def draw_pruning(term: TermData) -> "Figure":
    """A panel for each stage of the term's pruning."""
    steps = list(pruning_steps(term))
    columns = math.ceil(len(steps) / math.ceil(len(steps) / 4))
    figure, axes, centres = _grid(len(steps), columns, 3.1, 3.7)
    points = layout.on_a_circle(term._graph)
    for at, (step, centre) in enumerate(zip(steps, centres, strict=True)):
        following = steps[at + 1].stage.pendant if at + 1 < len(steps) else None
        _draw_stage(axes, step, points, centre, following, term._graph.directed)
        _write(axes, centre + 1.55j, f"{at}. {step.title}" if at else step.title, weight="bold")
        caption = step.definition or "Each edge is A; each node is 1"
        _write(axes, centre - 1.45j, caption, color=_MADE if at else _FAINT)
    _write(axes, centres[-1] - 1.7j, pruning_result(steps[-1]), size=9, weight="bold")
    return figure


def _draw_stage(
    axes: "Axes",
    step: PruningStep,
    points: layout.Points,
    centre: complex,
    marked: int | None,
    directed: bool,
) -> None:
    """Draw one stage, with the next pendant marked. New edges get a direction and a name."""
    arcs = step.stage.arcs
    curves = _curves(centre + points, [arc[:2] for arc in arcs])
    for (*_, label), curve in zip(arcs, curves, strict=True):
        is_made = label != A
        _draw_edge(axes, curve, _MADE if is_made else _INK, directed or is_made, at=0.72)
        if is_made:
            point = curve[len(curve) * 2 // 5]
            _write(axes, point, step.names[label], color=_MADE, size=9, bbox=_PLATE)
    for node, label in step.stage.nodes.items():
        point, colour = centre + points[node], _ACCENT if node == marked else _INK
        axes.plot(point.real, point.imag, "o", color=colour, markersize=7)
        name = f"j{node + 1}" + ("" if label == ONES else f": {step.names[label]}")
        outwards = points[node].real * (0.12 + 0.047 * len(name)) + 0.18j * points[node].imag
        _write(axes, point + outwards, name, color=colour, size=9)


def _count_bundles(axes: "Axes", term: TermData, points: layout.Points) -> None:
    """Write the number on a bundle too thick to count at a glance."""
    for a, b, count in term.edges:
        if count >= 4 and not term._graph.directed:
            point = 0.62 * points[a] + 0.38 * points[b]  # Off the middle, where edges cross.
            _write(axes, point, str(count), size=7, color=_MADE, weight="bold", bbox=_PLATE)


def _grid(
    panels: int, most_columns: int, inches: float, height: float
) -> tuple["Figure", "Axes", list[complex]]:
    """A figure, its axes and the panels' centres, 3 units apart. Axes for each would be slow."""
    columns = min(panels, most_columns)
    rows = math.ceil(panels / columns)
    figure = new_figure(columns * inches, rows * inches * height / 3)
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.set(xlim=(-1.55, 3 * columns - 1.45), ylim=(-height * (rows - 0.5) - 0.15, height / 2))
    axes.set_axis_off()
    centres = [3 * (at % columns) - 1j * height * (at // columns) for at in range(panels)]
    return figure, axes, centres


def _curves(points: layout.Points, arcs: Sequence[tuple[int, int]]) -> Iterator[layout.Points]:
    """A curve for each arc. Parallel edges fan out evenly to either side of the straight line."""
    bundles = [frozenset(arc) for arc in arcs]
    along = np.linspace(0, 1, 25)
    for at, (source, target) in enumerate(arcs):
        count, earlier = bundles.count(bundles[at]), bundles[:at].count(bundles[at])
        span = points[target] - points[source]
        gap = min(0.18, max(0.14 if count == 2 else 0.1, 0.36 * abs(span) / count))
        bulge = (earlier - (count - 1) / 2) * gap * (1 if source < target else -1)
        yield points[source] + span * (along + 4j * along * (1 - along) * bulge / abs(span))


def _draw_edge(
    axes: "Axes", curve: layout.Points, colour: str, arrow: bool, at: float = 0.55
) -> None:
    axes.plot(curve.real, curve.imag, color=colour, linewidth=0.9)
    if arrow:
        index = round(at * (len(curve) - 1))
        heading = curve[index + 1] - curve[index - 1]
        head = curve[index] + heading / abs(heading) * np.array(
            [0.08, -0.06 + 0.05j, -0.06 - 0.05j]
        )
        axes.fill(head.real, head.imag, color=colour, linewidth=0)


def _write(axes: "Axes", point: complex, text: str, **style: Any) -> None:
    subscripted = re.sub(r"(?<=\b[jvM])\d+", lambda digits: f"$_{{{digits[0]}}}$", text)
    style = {"ha": "center", "va": "center", **style}
    axes.text(point.real, point.imag, subscripted, **style)
