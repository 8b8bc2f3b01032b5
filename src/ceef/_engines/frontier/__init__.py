"""Frontier dynamic programming (Knuth's Simpath), for cycles of any length in narrow graphs.

The edges are decided one by one. The frontier is the set of nodes that have both decided and
undecided edges, and the cost grows with its size, the width, and not with the number of cycles.
"""

from ceef._base import costs
from ceef._jobs.engine import Engine, Outline
from ceef._running.resources import Resources

MOST_WIDTH = 40

_SHORTEST_ORDER, _LONG_ORDER = 8, 20
_WORTH_A_LOOK = 20
"""A rival's job must take this many times as long as finding out that a graph is too wide."""


def _least_seconds(outline: Outline, resources: Resources) -> float:
    # The other engines are quick on short cycles, unless the graph is wide too.
    loading_the_kernels = 0.01 if outline.order > _LONG_ORDER else 0.25
    return loading_the_kernels + _WORTH_A_LOOK * costs.FRONTIER_SETUP_ENTRY * outline.nonzeros


ENGINE = Engine(
    "frontier",
    scope="exact totals and results by node or edge, on graphs that can be swept with at most "
    f"{MOST_WIDTH} nodes half finished",
    is_candidate=lambda outline: (
        outline.order >= _SHORTEST_ORDER and outline.nonzeros <= MOST_WIDTH * outline.n
    ),
    least_seconds=_least_seconds,
    seconds_per_byte=2e-8,
)
