"""What all counting functions do once the input is checked: cost, refuse or run, and check."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ceef._base.errors import Refusal, TooExpensive
from ceef._base.query import Query
from ceef._choice.cancellation import check_cancellation
from ceef._choice.decomposition import Decomposer, Decomposition
from ceef._choice.float_range import check_range, job_in_range, overflow
from ceef._choice.overrun import one_warning
from ceef._counting.options import Settings
from ceef._counting.refusal import CycleAdvice
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import Answer, Job
from ceef._jobs.limits import Cost, refuse_if_over, total_cost
from ceef._running.resources import Resources
from ceef._running.runner import one_job


def compute(
    adjacencies: Sequence[Adjacency], query: Query, settings: Settings
) -> list[dict[int, Any]]:
    """The query's values by length, for each matrix. The limits hold for all of them together."""

    def identity() -> list[Any]:
        """What tells this job's checkpoint from another's. Released versions wrote it so."""
        inputs = [[adjacency.directed, *adjacency.rows] for adjacency in adjacencies]
        if given := adjacencies[0].given:
            inputs.append([given.sources, given.targets, *given.columns.values()])
        known = [inputs, list(query.lengths), query.quantity, query.approximate]
        for name in sorted(query.features - {query.quantity, "approximate"}):
            value = getattr(query, name)
            known.append(name if value is True else [name, value])
        return known

    with (
        settings.display(),
        one_warning(),
        np.errstate(over="ignore", invalid="ignore"),
        one_job(settings.resources, identity) as resources,
    ):
        settings, engine = replace(settings, resources=resources), settings.engine
        decompositions, jobs = _within_limits(Decomposer(adjacencies), query, settings)
        answers = [job.run() for job in jobs]
        for decomposition, answer in zip(decompositions, answers, strict=True):
            if decomposition.adjacency.numbers == "real":
                check_range(answer, decomposition, resources, engine)
                check_cancellation(answer, decomposition, resources, engine)
    return [answer.values for answer in answers]


def _within_limits(
    decomposer: Decomposer, query: Query, settings: Settings
) -> tuple[list[Decomposition], list[Decomposition | Job[Answer]]]:
    """For each matrix, its decomposition and the job to run; or else a refusal."""
    resources, engine = settings.resources, settings.engine
    advice = CycleAdvice(decomposer, query, settings)

    def costed(limits: Resources) -> tuple[list[Decomposition], list[Decomposition | Job[Answer]]]:
        found = decomposer.decompose(query, limits, engine)
        return found, [job_in_range(first, limits, engine) or first for first in found]

    try:
        decompositions, jobs = costed(resources)
    except TooExpensive as error:  # The order is past every formula.
        raise Refusal(str(error), advice.alternatives()) from None

    def cost_under(limits: Resources) -> Cost:
        has_only_more_memory = limits.max_seconds == resources.max_seconds
        if has_only_more_memory and all(one.is_unhindered(resources) for one in decompositions):
            return total_cost(jobs)
        return total_cost(costed(limits)[1])

    highest, n = query.lengths[-1], max(graph.n for graph in decomposer.graphs)
    subject = f"An exact count to length {highest:,}"
    if query.statistic:
        subject = f"{'Approximate' if query.approximate else 'Exact'} C_{highest}"
    subject += f" at n = {n:,}"
    refuse_if_over(*total_cost(jobs), resources, subject, advice.alternatives, cost_under)
    return decompositions, jobs


def as_given(value: Any, m: int, adjacency: Adjacency) -> Any:
    """An exact result as floats, if the caller gave floats."""
    if not adjacency.returns_float:
        return value
    try:
        return value.astype(np.float64) if isinstance(value, np.ndarray) else float(value)
    except OverflowError:
        raise overflow(m) from None
