"""What all counting functions do once the input is checked: cost, refuse or run, and check."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ceef._base.errors import RESCALE, Alternative, InputError, Refusal, TooExpensive, warn
from ceef._base.query import Query
from ceef._choice.cancellation import Doubt, clear_doubts, is_cancelled
from ceef._choice.decomposition import Decomposition, decompose
from ceef._counting.options import Settings
from ceef._counting.refusal import CycleAdvice
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import values_of
from ceef._jobs.job import Answer
from ceef._jobs.limits import refuse_if_over, total_cost
from ceef._running.resources import Resources
from ceef._running.runner import one_job

_LARGEST_LOG, _SMALLEST_LOG = math.log(np.finfo(float).max), math.log(np.finfo(float).tiny)


def compute(
    adjacencies: Sequence[Adjacency], query: Query, settings: Settings
) -> list[dict[int, Any]]:
    """The query's values by length, for each matrix. The limits hold for all of them together."""

    def identity() -> list[Any]:
        """What tells this job's checkpoint from another's. Released versions wrote it so."""
        inputs = [[adjacency.directed, *adjacency.rows] for adjacency in adjacencies]
        known = [inputs, list(query.lengths), query.quantity, query.approximate]
        for name in sorted(query.features - {query.quantity, "approximate"}):
            value = getattr(query, name)
            known.append(name if value is True else [name, value])
        return known

    for adjacency in adjacencies:
        _check_range(adjacency, query.lengths[-1])
    with (
        settings.display(),
        np.errstate(over="ignore", invalid="ignore"),
        one_job(settings.resources, identity) as resources,
    ):
        decompositions = _within_limits(adjacencies, query, replace(settings, resources=resources))
        answers = [decomposition.run() for decomposition in decompositions]
        for decomposition, answer in zip(decompositions, answers, strict=True):
            if decomposition.adjacency.numbers == "real":
                _check_floats(answer, decomposition, resources, settings.engine)
    return [answer.values for answer in answers]


def _within_limits(
    adjacencies: Sequence[Adjacency], query: Query, settings: Settings
) -> list[Decomposition]:
    """The costed job for each matrix, or else a refusal."""
    resources = settings.resources

    def alternatives() -> list[Alternative]:
        return CycleAdvice(adjacencies, query, settings).alternatives()

    try:
        jobs = [decompose(graph, query, resources, settings.engine) for graph in adjacencies]
    except TooExpensive as error:  # The order is past every formula.
        raise Refusal(str(error), alternatives()) from None
    highest, n = query.lengths[-1], max(adjacency.n for adjacency in adjacencies)
    subject = f"An exact count to length {highest:,}"
    if query.statistic:
        subject = f"{'Approximate' if query.approximate else 'Exact'} C_{highest}"
    refuse_if_over(*total_cost(jobs), resources, f"{subject} at n = {n:,}", alternatives)
    return jobs


def _check_floats(
    answer: Answer, decomposition: Decomposition, resources: Resources, engine: str
) -> None:
    for m, value in answer.values.items():
        if not math.isfinite(np.abs(value).max(initial=0) + answer.rounding.get(m, 0.0)):
            raise overflow(m)
    adjacency, doubts = (
        decomposition.adjacency,
        clear_doubts(answer, decomposition, resources, engine),
    )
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
