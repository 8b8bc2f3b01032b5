"""The job for triangles and 4-cycles, which need no formula and subtract nothing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.query import Query
from ceef._engines.ranked import triangles, wedges
from ceef._engines.ranked.cost import KernelCosts, RunCost, ranking_bytes, ranking_seconds
from ceef._engines.ranked.exactness import MODULUS, WalkBounds, from_wrapped, largest_recoverable
from ceef._engines.ranked.graph import (
    RankedRows,
    RootWork,
    Weights,
    add_transpose,
    by_side,
)
from ceef._engines.ranked.ranking import in_original_order
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import ROUNDING, TOLERATED_ERROR, Answer, Job
from ceef._running.resources import Resources
from ceef._running.runner import run_work

_KERNELS: dict[int, tuple[str, Callable[..., None], Callable[..., None]]] = {
    3: ("Counting triangles", triangles.add_triangles, triangles.add_local_triangles),
    4: ("Counting 4-cycles", wedges.add_squares, wedges.add_local_squares),
}


def short_cycle_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job, or None if whole weights are too large for it."""
    sums = _ShortCycles(graph, query, resources)
    if max(sums.largest.values()) >= largest_recoverable(graph.n):
        return None
    seconds = sum(
        cost.wall_seconds(resources) * (1 if sums.largest[m] < MODULUS else 2)
        for m, cost in sums.runs.items()
    )
    memory, results = max(cost.memory(resources) for cost in sums.runs.values()), len(sums.runs)
    return Job(
        "sparse",
        ranking_seconds(graph) + seconds + costs.RANKED_SETUP_ENTRY * sums.owners * results,
        ranking_bytes(graph) + memory + 8 * sums.owners * (results - 1),
        sums.answer,
        detail="each cycle from one node, in order of degree",
        is_direct=True,
    )


def cycle_sums(
    rows: RankedRows,
    m: int,
    owners: int,
    by_edge: bool,
    weights: Weights,
    cost: RunCost,
    resources: Resources,
) -> NDArray[Any]:
    """The total, or the sums of so many nodes or entries. 4-cycles by node come twice."""
    what, add_total, add_local = _KERNELS[m]
    add, arguments = (add_local, (by_edge,)) if owners else (add_total, ())
    given = arguments if weights is None else (*arguments, weights)
    # An edge is on fewer such cycles than the graph has entries.
    shape, kind = by_side(weights, owners, np.int32 if by_edge else np.int64)
    totals = [(shape if owners else 1, kind)]
    # Checkpoints of plain counts hold slices that were dealt otherwise.
    spreads_hubs = weights is not None or resources.checkpoint is None
    work = RootWork(what, add, rows, given, totals, cost.slices, cost.seconds, spreads_hubs)
    (found,) = run_work(work, resources)
    return add_transpose(found, rows) if by_edge else found


class _ShortCycles:
    def __init__(self, graph: Adjacency, query: Query, resources: Resources) -> None:
        self.graph, self.quantity, self.resources = graph, query.quantity, resources
        self.estimates = estimates = KernelCosts.of(graph)
        self.ranking = ranking = estimates.ranking
        self.bounds = WalkBounds(ranking)
        self.owners = {"total": 0, "node": graph.n, "edge": estimates.entries}[query.quantity]
        self.runs = {m: estimates.short_cycles(m, self.owners) for m in query.lengths}
        may_wrap = ranking.weights is not None and ranking.weights.dtype == np.int64
        self.largest = {
            m: 2 * self.bounds.power(m, MODULUS / 2, not self.owners) if may_wrap else 0
            for m in query.lengths
        }
        """A bound on what the kernels add up, where that may not fit int64."""

    def answer(self) -> Answer:
        answer, weights = Answer({}), self.ranking.weights
        for m, largest in self.largest.items():
            found = self.sums(m, weights)
            if weights is not None and largest >= MODULUS:
                found = from_wrapped(found, self.sums(m, weights.astype(np.float64)))
            repeats = 1 if self.owners else m if self.graph.directed else 2 * m
            if self.graph.numbers == "real":
                answer.rounding[m] = ROUNDING * repeats * self.absolute_sum(m, found)
            if (self.quantity, m) == ("node", 4):
                found = found / 2 if self.graph.numbers == "real" else found >> 1
            answer.values[m] = found if self.owners else repeats * found.tolist()[0]
        return answer

    def absolute_sum(self, m: int, found: NDArray[np.float64]) -> float:
        """The largest sum on absolute weights, or a bound on it if that shows no cancellation."""
        largest, weights = float(np.abs(found).max()), self.ranking.weights
        if weights is None or not self.bounds.has_signs:
            return largest
        with np.errstate(over="ignore"):
            bound = self.bounds.power(m, math.inf)
        is_harmless = 2 * ROUNDING * bound < TOLERATED_ERROR * largest
        return bound if is_harmless else float(self.sums(m, np.abs(weights)).max())

    def sums(self, m: int, weights: Weights) -> NDArray[Any]:
        """One run of the kernel, with its result in the graph's own order."""
        owners, by_edge = self.owners, self.quantity == "edge"
        rows = self.ranking.rows
        found = cycle_sums(rows, m, owners, by_edge, weights, self.runs[m], self.resources)
        if by_edge:
            arriving = found.reshape(owners, -1)[:, -1]
            return in_original_order(np.ascontiguousarray(arriving), self.ranking, self.graph.rows)
        if not owners:
            return found
        return (found[:, 0] + found[:, 1] if self.graph.directed else found).take(self.ranking.rank)
