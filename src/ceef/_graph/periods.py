"""A list of edges with times, cut into one network for each period."""

from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.units import parse_period
from ceef._graph.adapters import source_of
from ceef._graph.graph import Graph, assembled
from ceef._graph.source import Edges

_MOST_PERIODS = 100_000
_LEAST_COVERED = 0.9
"""A last period that the times cover less of is left out, since it would pass for a change."""
_ROUNDING = 1e-9


class Periods(NamedTuple):
    """Consecutive networks, the first of which begins at the earliest time."""

    networks: list[Graph]
    starts: list[Any]
    """When each begins: a number, or a date in ISO form."""
    notes: list[str]


def by_period(graph: Graph, period: str) -> Periods:
    """Cut the graph by a period such as "36h", or by a number in the units of its times.

    The rows of one pair in one period add up, unless the graph has another merge rule.
    """
    source = source_of(graph)
    if not isinstance(edges := source.entries, Edges) or not len(edges.columns.get("time", ())):
        raise InputError("A period needs edges with times. Name their column with --time-from.")
    times, notes = edges.columns["time"], []
    length, has_unit = _length(period)
    if dates := times.dtype.kind == "M":
        if not has_unit:
            raise InputError(f"The times are dates, so the period needs a unit, as in {period}d.")
        times = times.astype(np.result_type(times.dtype, "M8[s]"))
        tick = np.timedelta64(1, np.datetime_data(times.dtype)[0])  # type: ignore[call-overload]
        length *= int(np.timedelta64(1, "s") // tick)
    elif has_unit:
        notes.append("The times are numbers, and are taken as seconds.")
    elapsed = (times - times.min()).astype(np.int64) if dates else times - times.min()
    if float(elapsed.max()) / length >= _MOST_PERIODS:
        raise InputError(f"The times span over {_MOST_PERIODS:,} periods. Give a longer --period.")
    step = int(length) if length.denominator == 1 and length < 2**63 else float(length)
    numbers = _period_numbers(elapsed, step)

    count, distinct = int(numbers.max()) + 1, np.unique(elapsed)
    if count > 1:
        covered = float(distinct[-1] - (count - 1) * step + np.diff(distinct).min()) / step
        if covered < _LEAST_COVERED:
            count -= 1
            notes.append(f"The last period is left out: the times cover only {covered:.0%} of it.")
    order = np.argsort(numbers, kind="stable")
    bounds = np.searchsorted(numbers[order], np.arange(count + 1))
    source = source._replace(merge=source.merge or "sum", dropped_loops=None)
    parts = [edges.taken(order[start:end]) for start, end in pairwise(bounds)]
    starts: list[Any]
    if dates:
        moments = times.min() + np.arange(count) * step * tick
        starts = np.datetime_as_string(moments, unit="auto").tolist()
    else:
        exact = (Fraction(str(times.min())) + k * length for k in range(count))
        starts = [int(start) if start.denominator == 1 else float(start) for start in exact]
    return Periods([assembled(source._replace(entries=x)) for x in parts], starts, notes)


def _length(period: str) -> tuple[Fraction, bool]:
    """The period's length, and whether it had a unit, in which case the length is in seconds."""
    is_number = period.strip().replace(".", "", 1).isdecimal()
    length = Fraction(period) if is_number else parse_period(period)
    if not length:
        raise InputError("The period (--period) must be above 0.")
    return length, not is_number


def _period_numbers(elapsed: NDArray[Any], step: float) -> NDArray[np.int64]:
    if elapsed.dtype.kind == "i" and isinstance(step, int):
        return np.asarray(elapsed // step)
    return np.asarray(elapsed / step + _ROUNDING).astype(np.int64)
