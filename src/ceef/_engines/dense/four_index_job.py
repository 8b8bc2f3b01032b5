"""The job that sums the nine terms of `four_index.py`, and its cost."""

import math
from dataclasses import replace

import numpy as np

from ceef._base import costs
from ceef._base.query import Query
from ceef._base.simd import LANES
from ceef._engines.dense.four_index import TERMS, blocks_for, is_exact
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import ROUNDING, Answer, Job
from ceef._jobs.plan_jobs import Operands
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.threads import single_threaded_blas

FEWEST_NODES = {10: 80, 11: 48, 12: 56}
"""The least n, by highest order, at which the tensor beats a plan's loop over pairs."""
_MOST_NODES = 20_000
"""A larger job takes centuries, and merely listing its blocks takes seconds."""
_FRACTION_OF_TUPLE_WORK = {10: 0.3, 11: 0.4, 12: 1.0}
_START_TUPLES = 6
"""Starting and ending the sums over a costs as much as this many tuples, times n^3."""


def four_index_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job for the nine terms' part of each order; None if the method does not apply or pay."""
    order = max(query.lengths)
    if adjacency.directed or query.quantity != "total" or query.approximate:
        return None
    if query.bipartite or not FEWEST_NODES.get(order, math.inf) <= adjacency.n <= _MOST_NODES:
        return None
    operands = Operands.of_graph(adjacency)
    if operands.bounds and not is_exact(order, operands.bounds[0]):
        return None
    n = adjacency.n
    while (
        _peak_bytes(n, order, resources.threads) > resources.memory_limit and resources.threads > 1
    ):
        resources = replace(resources, threads=resources.threads // 2)
    core_seconds, multiply_adds = _work(n, order, operands.density)
    return Job(
        "dense",
        costs.DENSE_CALL + core_seconds / min(resources.cores, len(blocks_for(n))),
        _peak_bytes(n, order, resources.threads),
        lambda: _run(adjacency, query, core_seconds, resources),
        round(multiply_adds / n**3),
    )


def _run(adjacency: Adjacency, query: Query, seconds: float, resources: Resources) -> Answer:
    from ceef._engines.dense.four_index_kernel import SortedTuples

    exact, matrix = adjacency.numbers != "real", np.asarray(adjacency.to_dense(), np.float64)
    with single_threaded_blas():
        sums, sizes = run_work(SortedTuples(matrix, max(query.lengths), exact, seconds), resources)
    values, rounding = dict.fromkeys(query.lengths, 0), dict.fromkeys(query.lengths, 0.0)
    for term, total, size in zip(TERMS, sums.tolist(), sizes.tolist(), strict=True):
        if term.order in values:
            full_sum = total // term.arrangements if exact else total / term.arrangements
            values[term.order] += term.coefficient * full_sum
            rounding[term.order] += ROUNDING * abs(term.coefficient) * size / term.arrangements
    return Answer(values, {} if exact else rounding)


def _work(n: int, order: int, density: float) -> tuple[float, float]:
    """The seconds on one core, and the multiply-adds."""
    tuples, blocks = (n + LANES / 2) ** 4 / 24, blocks_for(n)
    multiply_adds = tuples * n * density / (5 if order == 10 else 1)
    calls = sum(len(bs) for bs, _ in blocks)
    if order == 12:
        # Three products for each b of a block, and three for each c.
        entries = sum(len(bs) * (n - (bs.start + bs.stop) / 2) * cs.stop for bs, cs in blocks)
        multiply_adds += 3 * n * (entries + n**3 / 4)
        calls = 3 * (calls + n)
    seconds = costs.FOUR_INDEX_MULTIPLY_ADD * multiply_adds + costs.FOUR_INDEX_CALL * calls
    seconds += (
        costs.FOUR_INDEX_TUPLE * _FRACTION_OF_TUPLE_WORK[order] * (tuples + _START_TUPLES * n**3)
    )
    return seconds, multiply_adds


def _peak_bytes(n: int, order: int, threads: int) -> int:
    """The powers of the matrix in two layouts, and each thread's panels and three-index tensor."""
    per_thread = n * n
    if order == 12:
        per_thread += 3 * n * n + max(len(cs) * cs.stop * (n - cs.start) for _, cs in blocks_for(n))
    return 8 * ((2 * (order - 9) + 1) * n * n + threads * per_thread)
