"""What a lowered plan will cost, from the balls around a sample of the rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.arrays import ranges
from ceef._base.simd import LANES, VECTOR_BYTES
from ceef._engines.sparse import instructions as isa
from ceef._engines.sparse.assembler import Action, RowPass
from ceef._engines.sparse.support import Support
from ceef._plans.steps import MATRIX, Op, Plan
from ceef._running.work import slice_count, slice_overhead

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
    """The time on one core."""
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
    scratch = int(VECTOR_BYTES * largest[program.panel_radii].sum()) + 8 * balls.n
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
    """The time and peak memory, if `cores` slices run at once and `threads` of them here."""
    lengths = [(1, balls.n, balls.entries)[step.rank] for step in plan.steps]
    seconds, held, peak = 0.0, 0, 0
    for task, released in actions:
        if isinstance(task, RowPass):
            cost, made = pass_cost(task, balls), sum(lengths[k] for k in task.results)
            mirrored = balls.entries * sum(
                location.kind == "mirrored input" for location in task.locations
            )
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
