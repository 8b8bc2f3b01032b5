"""The terms of treewidth four in C_10 to C_12, by one symmetric tensor contraction.

Each of these nine terms has a node e with four single edges. Summing it out leaves the same
four-index tensor in all of them, S[a,b,c,d] = sum over e of A[a,e] A[b,e] A[c,e] A[d,e]. As S is
fully symmetric, only a >= b >= c >= d is computed: n^5 / 24 multiply-adds, where a plan's loop over
pairs of fixed nodes takes n^5 / 4 and more. Each entry is used at once, so S is never stored.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ceef._base import costs
from ceef._base.query import Query
from ceef._base.simd import LANES, padded
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import ROUNDING, Answer, Job
from ceef._jobs.plan_jobs import Operands
from ceef._plans.modular import EXACT_LIMIT, Bound
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.threads import single_threaded_blas
from ceef._running.work import slice_bounds


class FourIndexTerm(NamedTuple):
    order: int
    coefficient: int
    """In the formula for C_order."""
    arrangements: int
    """In how many distinct ways the rest of the term can lie on a, b, c and d."""


TERMS = (
    FourIndexTerm(10, -22, 1),  # K5
    FourIndexTerm(11, -242, 6),  # K5, with a path of two edges in place of one edge
    FourIndexTerm(12, -792, 12),  # the same in place of two edges that meet
    FourIndexTerm(12, -396, 3),  # the same in place of two edges that do not
    FourIndexTerm(12, -264, 6),  # K5, with a path of three edges in place of one edge
    FourIndexTerm(12, -3776, 6),  # K5, with one edge tripled
    FourIndexTerm(12, 528, 4),  # K5, with a pendant double edge
    FourIndexTerm(12, 186, 3),  # the octahedron
    FourIndexTerm(12, 528, 12),  # K4, with two of its nodes joined to each end of a double edge
)
"""In the order in which the kernel returns them."""

PERMUTATIONS = 24
"""Of four distinct indices."""
SPLIT = 2**26
"""The kernel keeps each sum as a multiple of this and a remainder, so that integers stay exact."""


def is_exact(order: int, bound: Bound) -> bool:
    """Whether float64 holds each term's sum over a, for fixed b, c and d, without rounding."""
    most_arrangements = max(term.arrangements for term in TERMS if term.order <= order)
    # A term has at most order - 5 nodes; each but b, c and d adds up a row instead of an entry.
    largest: int = bound.row ** (order - 8) * bound.entry**8
    return PERMUTATIONS * most_arrangements * largest < EXACT_LIMIT


_WIDEST = 64
_FEWEST_TUPLES = 10**6


class Block(NamedTuple):
    """The tuples a >= b >= c >= d with b and c in these ranges."""

    bs: range
    cs: range


@lru_cache(maxsize=4)
def blocks_for(n: int) -> tuple[Block, ...]:
    """Blocks of about equal work.

    Order 12 computes a three-index tensor for each b of a block, which costs as much as three more
    values of c. So its blocks are wide, as far as memory allows.
    """
    width = min(padded(n // 5 + 1), _WIDEST)
    strips = [range(first, min(first + width, n)) for first in range(0, n, width)]
    tuples = []
    for cs in strips:
        b = np.arange(cs.start, n, dtype=float)
        end = np.minimum(b + 1, cs.stop)
        tuples.append((n - b) * (end - cs.start) * (end + cs.start + 1) / 2)
    share = max(sum(map(np.sum, tuples)) / (n / 4), _FEWEST_TUPLES)
    blocks = []
    for cs, work in zip(strips, tuples, strict=True):
        cuts = (cs.start + slice_bounds(work, max(1, round(work.sum() / share)))).tolist()
        blocks += [Block(range(*ends), cs) for ends in pairwise(cuts)]
    return tuple(blocks)


FEWEST_NODES = {10: 80, 11: 48, 12: 56}
"""By the highest order. On fewer, a plan's loop over pairs is as quick."""
_MOST_NODES = 20_000
"""Beyond this the job takes centuries, and merely listing its blocks takes seconds."""
_SHARE_OF_TUPLE_WORK = {10: 0.3, 11: 0.4, 12: 1.0}
_START = 6
"""Starting and ending the sums over a costs as much as this many tuples, times n^3."""


def four_index_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """Their part of each order. None where the method does not apply, or does not pay."""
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
    seconds += costs.FOUR_INDEX_TUPLE * _SHARE_OF_TUPLE_WORK[order] * (tuples + _START * n**3)
    return seconds, multiply_adds


def _peak_bytes(n: int, order: int, threads: int) -> int:
    """The powers of the matrix in two layouts, and each thread's panels and three-index tensor."""
    own = n * n
    if order == 12:
        own += 3 * n * n + max(len(cs) * cs.stop * (n - cs.start) for _, cs in blocks_for(n))
    return 8 * ((2 * (order - 9) + 1) * n * n + threads * own)
