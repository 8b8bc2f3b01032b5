"""Results near the ends of the range of float64.

A formula's terms, or part of a cycle's product, can overflow or underflow where the result does
not. Such a result is computed another way, and only one that is itself too large is an error.
"""

import math
import sys
from typing import Any

import numpy as np

from ceef._base.errors import RESCALE, InputError, warn
from ceef._choice.cancellation import second_try
from ceef._choice.decomposition import Decomposition
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import values_of
from ceef._jobs.job import Answer, Job
from ceef._running.resources import Resources

_LARGEST_LOG, _SMALLEST_LOG = math.log(sys.float_info.max), math.log(sys.float_info.min)
_TINY = 1e-100


def job_in_range(first: Decomposition, resources: Resources, engine: str) -> Job[Answer] | None:
    """A job to run in place of `first`, if a formula's term would surely overflow in that.

    With no such job that comes cheaply, it is refused at once.
    """
    if first.adjacency.numbers != "real":
        return None
    for assignment in first.assignments:
        graph = assignment.part.adjacency if assignment.part else first.adjacency
        m = assignment.query.lengths[-1]
        if assignment.choice.engine.by_formula and m * _log_of_largest(graph) > _LARGEST_LOG:
            if job := second_try(first, first.query.lengths, resources, engine, spent=0):
                return job
            raise overflow(m)
    return None


def check_range(answer: Answer, first: Decomposition, resources: Resources, engine: str) -> None:
    """Correct in place the values that left the range on the way, and report those beyond it."""
    graph, largest = first.adjacency, _log_of_largest(first.adjacency)

    def has_overflowed(m: int) -> bool:
        return not math.isfinite(_size(answer.values[m]) + answer.rounding.get(m, 0.0))

    def may_have_underflowed(m: int) -> bool:
        # The most that one lost product of small entries could have grown to.
        lost, size = _SMALLEST_LOG + (m - 2) * largest, _size(answer.values[m])
        if m > graph.n or (size and math.log(size) >= lost + 7):
            return False
        sizes = np.abs(values_of(graph.entries))
        return m * math.log(sizes[sizes > 0].min(initial=1)) < _SMALLEST_LOG

    if not (flagged := [m for m in answer.values if has_overflowed(m) or may_have_underflowed(m)]):
        return
    # Where no entry exceeds 1, what was lost could not have grown again.
    unsure, job = tuple(m for m in flagged if largest or has_overflowed(m)), None
    if unsure:
        job = second_try(first, unsure, resources, engine, first.seconds, only_exact=True)
    if job:
        answer.values.update(job.run().values)
        answer.rounding.update(dict.fromkeys(unsure, 0.0))
    for m in flagged:
        if has_overflowed(m):
            raise overflow(m)
        is_mended = job and m in unsure and _size(answer.values[m]) > _TINY
        if not is_mended and may_have_underflowed(m):
            warn(f"The result of order {m} may have underflowed float64. {RESCALE}.")


def _size(value: Any) -> float:
    return abs(value) if isinstance(value, float) else float(np.abs(value).max(initial=0))


def _log_of_largest(graph: Adjacency) -> float:
    """The log of the largest absolute entry, or 0 if none exceeds 1."""
    values = values_of(graph.entries)
    return math.log(max(values.max(initial=1), -values.min(initial=0)))


def overflow(m: int) -> InputError:
    """The error for a result that float64 cannot hold."""
    return InputError(
        f"Order {m} overflows float64 on this matrix. {RESCALE}; or pass Python ints, which are "
        "exact at any size."
    )
