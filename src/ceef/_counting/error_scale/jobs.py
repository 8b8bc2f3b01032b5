"""The error scales of one matrix: what they cost, and the call that finds them."""

import math
from collections.abc import Sequence

from ceef._base import costs
from ceef._base.progress import track
from ceef._counting.error_scale.remainder import has_k4_minor
from ceef._counting.error_scale.sampling import MOST_CANDIDATES, candidates
from ceef._counting.error_scale.scale import Remainder, needs_model
from ceef._graph.adjacency import Adjacency
from ceef._graph.blocks import cyclic_part
from ceef._jobs.job import Answer, Job
from ceef._running.resources import Resources
from ceef._running.threads import worker_threads

_PATTERNS_AT_TWELVE = {False: 161, True: 1117}
_GROWTH = 4.0


def scale_job(
    adjacency: Adjacency, orders: Sequence[int], seed: int, resources: Resources
) -> Job[Answer]:
    """The job that finds the logarithms of the scales, as a scale may be beyond float64."""
    # Each pattern is biconnected and has four nodes or more.
    core = (
        adjacency
        if 2 * adjacency.nonzeros > adjacency.n**2
        else cyclic_part(adjacency, 4).adjacency
    )

    def run() -> Answer:
        if not has_k4_minor(core):
            return Answer(dict.fromkeys(orders, -math.inf))
        scales = {}
        with (
            track("Error scale", sum(_GROWTH**m for m in orders)) as advance,
            worker_threads(resources.threads) as threads,
        ):
            remainder = Remainder(core, orders, seed, threads, resources)
            for m in orders:
                scales[m] = remainder.log_scale(m)
                advance(_GROWTH**m)
        return Answer(scales)

    seconds, memory = _cost(core, orders, resources)
    return Job("remainder", seconds, memory, run)


def _cost(core: Adjacency, orders: Sequence[int], resources: Resources) -> tuple[float, int]:
    """Rough seconds and bytes: how long sampling goes on depends on what it finds."""
    if not core.nonzeros:
        return 0.0, 0
    n, modelled = core.n, needs_model(core)
    stored = n * n if modelled else min(core.nonzeros * (1 + core.directed), n * n)
    tables = (3 if modelled else 1) * (orders[-1] - 6) * (4 if core.directed else 1)
    seconds = tables * stored * costs.SCALE_TABLE_ENTRY + modelled * n**3 * costs.SCALE_SHORT_CYCLES
    for m in orders:
        patterns = _PATTERNS_AT_TWELVE[core.directed] * _GROWTH ** (m - 12)
        seconds += patterns * candidates(n, patterns) * costs.SCALE_CANDIDATE
    step = min(MOST_CANDIDATES, 16 * int(candidates(n, 1)))
    memory = 8 * stored * (tables + 12) + 48 * step * resources.cores
    return seconds / resources.cores, memory
