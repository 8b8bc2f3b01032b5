"""What all counting functions do once the input is checked: price, refuse or run, and check."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from ceef._base.arguments import all_orders, is_single
from ceef._base.errors import RESCALE, InputError, warn
from ceef._choice.cancellation import Doubt, clear_doubts, is_cancelled
from ceef._choice.division import Division
from ceef._counting.options import Settings
from ceef._counting.refusal import Counting, divided_within_limits
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import values_of
from ceef._jobs.job import Answer, Request
from ceef._running.resources import Resources
from ceef._running.runner import one_job

_Value = TypeVar("_Value")

_LARGEST_LOG, _SMALLEST_LOG = math.log(np.finfo(float).max), math.log(np.finfo(float).tiny)


class Orders:
    """The orders as the caller gave them, which also sets the shape of the result."""

    def __init__(self, m: Any) -> None:
        self.single, self.listed = is_single(m), all_orders(m)
        self.ascending = tuple(sorted(self.listed))

    def result(self, values: dict[int, _Value]) -> Any:
        return values[self.listed[0]] if self.single else {m: values[m] for m in self.listed}


def compute(
    adjacencies: Sequence[Adjacency],
    request: Request,
    settings: Settings,
    counting: Counting | None = None,
) -> list[dict[int, Any]]:
    """The request's values for each matrix. The limits hold for all of them together."""

    def identity() -> list[Any]:
        inputs = [[adjacency.directed, *adjacency.rows] for adjacency in adjacencies]
        chordless = ["chordless"] * request.chordless
        return [inputs, list(request.orders), request.quantity, request.approximate, *chordless]

    for adjacency in adjacencies:
        _check_range(adjacency, request.orders[-1])
    with (
        settings.display(),
        np.errstate(over="ignore", invalid="ignore"),
        one_job(settings.resources, identity) as resources,
    ):
        divisions = divided_within_limits(
            adjacencies, request, resources, settings.engine, counting
        )
        answers = [division.run() for division in divisions]
        for division, answer in zip(divisions, answers, strict=True):
            if division.adjacency.numbers == "real":
                _check_floats(answer, division, resources, settings.engine)
    return [answer.values for answer in answers]


def _check_floats(answer: Answer, division: Division, resources: Resources, engine: str) -> None:
    for m, value in answer.values.items():
        if not math.isfinite(np.abs(value).max(initial=0) + answer.rounding.get(m, 0.0)):
            raise overflow(m)
    adjacency, doubts = division.adjacency, clear_doubts(answer, division, resources, engine)
    for m, value in answer.values.items():
        size = float(np.abs(value).max(initial=0))
        if m in doubts or is_cancelled(answer, m):
            doubt = doubts.get(m) or Doubt(np.size(value), size, answer.rounding[m])
            spoilt = "the result"
            if np.ndim(value):
                spoilt = f"{doubt.entries:,} of the {np.size(value):,} entries"
            warn(
                f"Cancellation may have spoilt {spoilt} of order {m}: a value of "
                f"{doubt.value:.3g} may have a rounding error of {doubt.error:.3g}. Whole numbers "
                "are computed exactly, so scale the weights up and round them."
            )
        elif size < 1e-100 and m <= adjacency.n and _may_have_underflowed(size, m, adjacency):
            warn(f"The result of order {m} may have underflowed float64. {RESCALE}.")


def _may_have_underflowed(size: float, m: int, adjacency: Adjacency) -> bool:
    sizes = np.abs(values_of(adjacency.entries))
    smallest, largest = sizes[sizes > 0].min(initial=1), sizes.max(initial=1)
    # The most that one lost product of small entries could have grown to.
    lost = _SMALLEST_LOG + (m - 2) * math.log(largest)
    return m * math.log(smallest) < _SMALLEST_LOG and (not size or math.log(size) < lost + 7)


def _check_range(adjacency: Adjacency, highest: int) -> None:
    """Refuse at once where float64 cannot hold the largest entry's own terms."""
    if adjacency.numbers == "real" and highest >= 8:  # Shorter jobs find out soon enough.
        values = values_of(adjacency.entries)
        largest = max(values.max(initial=1), -values.min(initial=0))
        if highest <= adjacency.n and highest * math.log(largest) > _LARGEST_LOG:
            raise overflow(highest)


def overflow(m: int) -> InputError:
    return InputError(
        f"Order {m} overflows float64 on this matrix. {RESCALE}; or pass Python ints, which are "
        "exact at any size."
    )


def as_given(value: Any, m: int, adjacency: Adjacency) -> Any:
    """An exact result as floats, if the caller gave floats."""
    if not adjacency.returns_float:
        return value
    try:
        return value.astype(np.float64) if isinstance(value, np.ndarray) else float(value)
    except OverflowError:
        raise overflow(m) from None
