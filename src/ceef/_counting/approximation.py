"""The likely error of the O(n^3) approximation."""

import math
from collections.abc import Sequence
from typing import Any, Unpack, overload

from ceef._base.errors import Alternative, InputError, TooExpensive, warn
from ceef._base.progress import with_timeout
from ceef._base.query import statistic_query
from ceef._base.seeds import generator
from ceef._base.types import GraphLike, Graphs, Length, Orders, Seed
from ceef._counting.options import Options, settings_from
from ceef._formulas.derivation import Family
from ceef._formulas.projection import ALWAYS_EXACT
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import as_batch, prepare
from ceef._jobs.job import Answer, Job
from ceef._jobs.limits import lower_orders, total_cost, within_limits
from ceef._plans.library import highest_plannable
from ceef._running.resources import Resources

_RESCALE = "Multiplying the matrix by c multiplies the error by |c|^m, so rescale it."


@overload
def approximation_error(
    A: GraphLike, m: Orders, *, rng: Seed = ..., **options: Unpack[Options]
) -> dict[int, float]: ...
@overload
def approximation_error(
    A: GraphLike, m: Length, *, rng: Seed = ..., **options: Unpack[Options]
) -> float: ...
@overload
def approximation_error(
    A: Graphs, m: Orders, *, rng: Seed = ..., **options: Unpack[Options]
) -> list[dict[int, float]]: ...
@overload
def approximation_error(
    A: Graphs, m: Length, *, rng: Seed = ..., **options: Unpack[Options]
) -> list[float]: ...
@with_timeout
def approximation_error(
    A: GraphLike | Graphs, m: Length | Orders, *, rng: Seed = None, **options: Unpack[Options]
) -> Any:
    """The likely size of `cycle_statistic(A, m, method="approx")` minus the exact value.

    This is a scale like a standard error, not a bound. It comes from sampling the terms that the
    approximation drops, on this very matrix, and does not include rounding.

    Parameters
    ----------
    A
        A square matrix or a weighted graph, or a list of them.
    m
        An order, or several.
    rng
        A seed or a NumPy Generator, to make it repeatable.
    **options
        As for every counting function, but `engine`, `executor` and `checkpoint` have no effect.

    Returns
    -------
    float, dict or list
        0 up to order 7, above order n, and on a graph with no K4 minor. Several orders give
        `{order: scale}`, and a list of matrices gives a list.

    Examples
    --------
    >>> import numpy as np
    >>> scales = approximation_error(np.ones((8, 8)), [7, 8], rng=0)
    >>> {m: round(scale) for m, scale in scales.items()}
    {7: 0, 8: 36960}
    """
    query, settings, batch = statistic_query(m, "approx"), settings_from(options), as_batch(A)
    seed = int(generator(rng).integers(2**63))
    adjacencies = [prepare(item, **settings.reading) for item in batch or [A]]
    jobs = scale_jobs(adjacencies, query.lengths, seed, settings.resources)
    results = []
    with settings.display():
        for job in jobs:
            logs = job.run().values
            scales = {m: _from_log(logs.get(m, -math.inf), m) for m in query.lengths}
            results.append(query.shaped(scales))
    return results if batch else results[0]


def scale_jobs(
    adjacencies: list[Adjacency], ascending: tuple[int, ...], seed: int, resources: Resources
) -> Sequence[Job[Answer]]:
    """The job for each matrix's scales, as logarithms; or a refusal, if over the limits."""

    def costed(orders: tuple[int, ...]) -> list[Job[Answer]]:
        return [_scale_job(adjacency, orders, seed, resources) for adjacency in adjacencies]

    def cheaper() -> list[Alternative]:
        return lower_orders(ascending, lambda orders: total_cost(costed(orders)), resources)

    subject = f"The error scale at n = {max(adjacency.n for adjacency in adjacencies):,}"
    return within_limits(lambda _: costed(ascending), resources, subject, cheaper)


def _scale_job(
    adjacency: Adjacency, orders: tuple[int, ...], seed: int, resources: Resources
) -> Job[Answer]:
    """The job for the orders that have an error. Without any, no compiled code is loaded."""
    inexact = [m for m in orders if ALWAYS_EXACT < m <= adjacency.n]
    if not inexact or not adjacency.nonzeros:
        return Job("remainder", 0.0, 0, lambda: Answer({}))
    from ceef._counting.error_scale.jobs import scale_job

    highest = highest_plannable(Family(directed=adjacency.directed, approximate=True))
    if (m := inexact[-1]) > highest:
        raise TooExpensive(
            f"Order {m} is too large: the approximation stops at order {highest} for this input."
        )
    return scale_job(adjacency, inexact, seed, resources)


def _from_log(log_scale: float, m: int) -> float:
    try:
        scale = math.exp(log_scale)
    except OverflowError:
        raise InputError(f"The error scale of order {m} overflows float64. {_RESCALE}") from None
    if not scale and log_scale > -math.inf:
        warn(f"The error scale of order {m} has underflowed float64 to 0. {_RESCALE}")
    return scale
