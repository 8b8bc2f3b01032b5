"""What a lowered plan will cost, from the balls around a sample of the rows.

Tell from the graph's walks that plain float64 is exact, where general bounds cannot.

A plan's general bounds assume the largest degree at every node. But each term of C_m sums over some
of the closed walks of m steps. On absolute values, no step that an output depends on exceeds that
output, since all are whole numbers; and any other step is in the end multiplied by an exact zero.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.query import Query
from ceef._base.simd import LANES
from ceef._engines.sparse import instructions as isa
from ceef._engines.sparse.assembler import Action, RowPass
from ceef._engines.sparse.support import Support, ranges
from ceef._graph.adjacency import Adjacency
from ceef._plans.modular import EXACT_LIMIT, Bound, plan_bounds
from ceef._plans.steps import MATRIX, Op, Plan
from ceef._running.work import slice_count, slice_overhead


def stays_exact(plan: Plan, graph: Adjacency, query: Query) -> bool:
    """For a plan whose outputs answer the query, on whole weights that int64 holds."""
    from scipy.sparse import csr_array

    terms = dict(zip(query.lengths, _coefficient_sizes(plan), strict=True))
    indptr, indices, values = graph.rows
    sizes = csr_array((np.abs(values.astype(float)), indices, indptr), (graph.n, graph.n))
    # By start, the weight of the walks of m - 1 steps and any last step.
    walks = sizes @ np.full(graph.n, sizes.data.max(initial=0))
    for m in range(3, max(query.lengths) + 1):
        walks = sizes @ walks
        largest = walks.sum() if query.quantity == "total" else walks.max()
        if terms.get(m, 1) * largest >= EXACT_LIMIT:
            return False
    return True


@lru_cache(maxsize=32)
def _coefficient_sizes(plan: Plan) -> list[int]:
    """Their sum for each output, which is its bound on a single node with a loop."""
    bounds = plan_bounds(plan, 1, [Bound(1, 1, 1)])
    return [bounds[k].entry for k in plan.outputs]


_CACHED_NODES = 12_000
"""A ball with more nodes than this outgrows the core's own cache."""
_UNCACHED_SLOWDOWN = 2.5

_GROUPS_PER_SAMPLE, _FEWEST_SAMPLES, _MOST_SAMPLES = 64, 3, 48


class Balls(NamedTuple):
    """The sizes of the balls, by sampled group of rows and by radius."""

    n: int
    entries: int
    nodes: NDArray[np.int64]
    edges: NDArray[np.int64]


def sample_balls(support: Support, reach: int) -> Balls:
    adjacency, n = support.adjacency, support.adjacency.n
    if support.is_dense:
        entries = min(adjacency.nonzeros << adjacency.directed, n * n)
        nodes = np.array([[min(LANES, n)] + [n] * reach])
        return Balls(n, entries, nodes, nodes * entries // n)
    groups = -(-n // LANES)
    count = min(max(groups // _GROUPS_PER_SAMPLE, _FEWEST_SAMPLES), _MOST_SAMPLES, groups)
    firsts = LANES * ((2 * np.arange(count) + 1) * groups // (2 * count))
    sizes = [_ball_sizes(support, support.order[first : first + LANES], reach) for first in firsts]
    return Balls(n, len(support.rows.indices), *np.cumsum(sizes, axis=1).transpose(2, 0, 1))


def _ball_sizes(support: Support, shell: NDArray[np.int64], reach: int) -> list[tuple[int, int]]:
    """The nodes at each distance from some rows, and their edges."""
    indptr, indices, _ = support.rows
    seen, sizes = np.zeros(support.adjacency.n, bool), []
    seen[shell] = True
    for radius in range(reach + 1):
        degrees = support.degrees[shell]
        sizes.append((len(shell), int(degrees.sum())))
        if radius < reach:
            before = seen.copy()
            seen[indices[ranges(indptr[shell], degrees)]] = True
            shell = np.flatnonzero(seen != before)
    return sizes


class PassCost(NamedTuple):
    group_seconds: NDArray[np.float64]
    slices: int
    seconds: float
    """On one core."""
    scratch: int
    """Bytes for each thread."""


def pass_cost(program: RowPass, balls: Balls) -> PassCost:
    nodes, reach = balls.nodes, program.reach
    slowdown = 1 + (_UNCACHED_SLOWDOWN - 1) * nodes / (nodes + _CACHED_NODES)
    walk = costs.SPARSE_ROW * nodes + costs.SPARSE_EDGE * balls.edges
    seconds = walk[:, reach - 1] * slowdown[:, reach]
    seconds += costs.SPARSE_INSTRUCTION * len(program.instructions)
    for operation, radius, _, option, _ in program.instructions:
        if operation == isa.PUSH:
            pushing = walk[:, radius] + costs.SPARSE_NODE * nodes[:, radius + 1]
            seconds += pushing * slowdown[:, radius + 1]
        elif operation in (isa.PULL, isa.SAMPLE):
            seconds += walk[:, radius] * slowdown[:, option]
        else:
            seconds += costs.SPARSE_TILE_NODE * nodes[:, radius]
    groups = -(-balls.n // LANES)
    group_seconds = seconds[np.arange(groups) * len(seconds) // groups]
    # A ball with a hub in it is larger than any that a sample is likely to meet.
    largest = np.minimum(4 * nodes.max(axis=0), balls.n)
    scratch = int(isa.VECTOR_BYTES * largest[program.panel_radii].sum()) + 8 * balls.n
    total, overhead = float(group_seconds.sum()), slice_overhead(scratch)
    slices = slice_count(total, overhead, groups)
    whole = costs.SPARSE_FACTOR * (total + slices * overhead)
    return PassCost(group_seconds, slices, whole, scratch)


class PlanCost(NamedTuple):
    seconds: float
    memory: int


def plan_cost(
    plan: Plan, actions: Sequence[Action], balls: Balls, cores: int, threads: int
) -> PlanCost:
    """`cores` slices run at once, and `threads` of them here."""
    lengths = [(1, balls.n, balls.entries)[step.rank] for step in plan.steps]
    seconds, held, peak = 0.0, 0, 0
    for task, released in actions:
        if isinstance(task, RowPass):
            cost, made = pass_cost(task, balls), sum(lengths[k] for k in task.results)
            mirrored = balls.entries * sum(place.kind == "mirrored input" for place in task.places)
            seconds += cost.seconds / min(cores, cost.slices)
            seconds += 3 * costs.SPARSE_ARRAY_ENTRY * (made + mirrored)
            in_flight = min(1, 2 * threads / cost.slices) * (made + balls.entries)
            passing = mirrored + in_flight + min(threads, cost.slices) * cost.scratch / 8
        else:
            step, made = plan.steps[task], lengths[task]
            size = balls.entries if step.rank == MATRIX or step.op is Op.APPLY else balls.n
            seconds += (1 + len(step.operands)) * (
                costs.SPARSE_ARRAY_CALL + costs.SPARSE_ARRAY_ENTRY * size
            )
            passing = 2 * size
        peak = max(peak, int(held + made + passing))
        held += made - sum(lengths[k] for k in released)
    return PlanCost(seconds, 8 * peak)
