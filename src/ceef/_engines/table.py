"""The table of engines: what each supports, and when the chooser should ask it.

Nothing here imports an engine's code, so that a job loads only the engines that it asks.
"""

import math
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from types import ModuleType
from typing import NamedTuple

from ceef._base import costs
from ceef._base.errors import InputError
from ceef._base.query import Query
from ceef._engines.frontier import WIDEST_FRONTIER
from ceef._engines.listing import LARGEST_SMALL_BLOCK
from ceef._engines.subsets import MOST_SUBSET_NODES
from ceef._running.resources import Resources

NEGLIGIBLE_SECONDS = 0.005
"""Asking one more engine for its cost estimate would take longer than a job this short."""


class ProblemSize(NamedTuple):
    """All that the table may know of a problem, beside its features."""

    n: int
    nonzeros: int
    order: int
    """The nodes of the longest cycle, or of the largest pattern."""
    directed: bool = False

    @property
    def density(self) -> float:
        return self.nonzeros / max(self.n, 1) ** 2

    @property
    def is_tiny(self) -> bool:
        """Whether loading compiled code would take far longer than the job."""
        return self.n <= 200 and self.order <= 7


@dataclass(frozen=True, eq=False)
class Engine:
    """One row of the table.

    `supports` holds the kinds of problem that it takes, the features of a `Query` that it
    implements, and "weights" and "directions" if its graph may have those. It is handed nothing
    else. For each kind, the module that `load` gives has a quick function that returns a costed
    `Job`, or None if this one is beyond it:

    - "cycles": `cycle_job(adjacency, query, resources)` gives an `Answer`;
    - "blocks": `block_job(blocks, query)`, with a mask of the blocks that it counts in place;
    - "patterns": `pattern_job(adjacency, query, resources, planning_budget)` gives the copies;
    - "plans": `plan_job(plan, operands, resources)` gives the plan's outputs;
    - "tensors": `tensor_job(plan, tensor, load, resources)` gives tensors.
    """

    name: str
    """The name that users see. Of several rows with one name, the first with a job is taken."""
    supports: Set[str]
    load: Callable[[], ModuleType]
    scope: str = ""
    """What it takes, as a phrase for the error of someone who asks it for more."""
    needs: Set[str] = frozenset()
    """The features without which a problem is not for it."""
    by_formula: bool = False
    """Whether it subtracts the walks that repeat a node.

    Its totals are then C_m, and its floats can suffer cancellation. The other engines' totals count
    each cycle once.
    """
    samples_roots: bool = False
    """Whether its cost estimate rests on a sample of the nodes, which can miss a whole block."""
    is_slow_to_cost: bool = False
    """Whether on a huge graph it is first costed on a subgraph, which may rule it out."""
    is_candidate: Callable[[ProblemSize], bool] = lambda size: True
    """Whether the automatic choice considers it, where other engines would do too."""
    is_likely: Callable[[ProblemSize], bool] = lambda size: False
    """Likely winners are asked first, which spares the others their probes, plans and kernels."""
    least_seconds: Callable[[ProblemSize, Resources], float] = lambda size, resources: 0.0
    """A lower bound on its jobs: it is not asked once another engine's takes no longer."""
    wins_within: Callable[[ProblemSize], float] = lambda size: 0.0
    """No other engine is asked once its job is the best, and takes no longer than this."""
    seconds_per_byte: float = 0.0
    """Where memory grows with the work, a candidate that is slower by less than this wins."""
    needs_no_blocks: Callable[[Query], bool] = lambda query: False
    """Whether nodes on no cycle cost it so little that a large graph is first costed whole."""


def _reference() -> ModuleType:
    from ceef._engines import reference

    return reference


def _search() -> ModuleType:
    from ceef._engines.search import jobs

    return jobs


def _subsets() -> ModuleType:
    from ceef._engines.subsets import jobs

    return jobs


def _ranked() -> ModuleType:
    from ceef._engines.ranked import jobs

    return jobs


def _sparse() -> ModuleType:
    from ceef._engines.sparse import jobs

    return jobs


def _dense() -> ModuleType:
    from ceef._engines.dense import jobs

    return jobs


def _frontier() -> ModuleType:
    from ceef._engines.frontier import jobs

    return jobs


def _listing() -> ModuleType:
    from ceef._engines.listing import jobs

    return jobs


def _small_blocks() -> ModuleType:
    from ceef._engines.listing import small_blocks

    return small_blocks


def _edgewise() -> ModuleType:
    from ceef._engines.edgewise import jobs

    return jobs


def _tensor() -> ModuleType:
    from ceef._engines.tensor import jobs

    return jobs


def _least_dense_seconds(size: ProblemSize, resources: Resources) -> float:
    loading_the_plan = NEGLIGIBLE_SECONDS * 1.8 ** min(max(size.order - 8, 0), 4)
    one_product = 2e-11 * size.n**3 / max(resources.cores, resources.threads)
    return max(loading_the_plan, one_product)


def _least_frontier_seconds(size: ProblemSize, resources: Resources) -> float:
    # The other engines are quick on short cycles, unless the graph is wide too.
    loading_the_kernels = 0.01 if size.order > 20 else 0.25
    # The best job must take 20 times as long as finding out that a graph is too wide.
    return loading_the_kernels + 20 * costs.FRONTIER_SETUP_ENTRY * size.nonzeros


def _sparse_wins_within(size: ProblemSize) -> float:
    # Costing the search and then running it takes at least about 7 times its set-up.
    searching = 7 * costs.SEARCH_SETUP_ENTRY * size.nonzeros * (4 if size.directed else 1)
    return min(searching, costs.DENSE_MULTIPLY_ADD * size.n**3 / 2)


_ANY_GRAPH = frozenset({"weights", "directions"})
_LOCAL = frozenset({"node", "edge"})
_ANY_PLAN = _ANY_GRAPH | _LOCAL | {"gradient", "approximate"}
_EXACT_SCOPE = "exact totals and results by node or edge"

_SPARSE = Engine(
    "sparse",
    {"cycles", "patterns", "approximate"} | _ANY_GRAPH | _LOCAL,
    _sparse,
    scope="totals up to order 8; results by node or edge up to order 7, or 8 on an undirected "
    "bipartite graph; undirected counts up to length 9; and the approximation up to order 9",
    by_formula=True,
    # With fewer entries, asking the other engines first takes no time worth saving.
    is_likely=lambda size: size.order <= 7 and size.nonzeros > 20_000 and size.density <= 0.1,
    least_seconds=lambda size, _: costs.SPARSE_CALL + costs.SPARSE_SETUP_ENTRY * size.nonzeros,
    wins_within=_sparse_wins_within,
)

_ROWS = (
    Engine(
        "reference",
        {"cycles", "patterns", "plans"} | _ANY_PLAN,
        _reference,
        by_formula=True,
        is_candidate=lambda size: size.is_tiny,
        is_likely=lambda size: True,
        wins_within=lambda size: 0.1,
    ),
    Engine(
        "search",
        {"cycles", "patterns"} | _ANY_GRAPH | _LOCAL,
        _search,
        scope=f"{_EXACT_SCOPE}, of any order",
        samples_roots=True,
    ),
    Engine(
        "subsets",
        {"cycles", "gradient"} | _ANY_GRAPH | _LOCAL,
        _subsets,
        scope=f"exact sums of cycles on at most {MOST_SUBSET_NODES} nodes",
        is_candidate=lambda size: size.n <= MOST_SUBSET_NODES,
        is_likely=lambda size: size.density > 0.25 and size.order >= 8,
    ),
    replace(
        _SPARSE,
        supports={"cycles", "patterns"} | _ANY_GRAPH | _LOCAL,
        load=_ranked,
        needs_no_blocks=lambda query: query.lengths[-1] <= (7 if query.quantity == "total" else 4),
    ),
    _SPARSE,
    Engine(
        "dense",
        {"cycles", "patterns", "plans"} | _ANY_PLAN,
        _dense,
        by_formula=True,
        is_likely=lambda size: size.density > 0.25,
        least_seconds=_least_dense_seconds,
        wins_within=lambda size: math.inf if size.density > 0.5 and size.order <= 12 else 0,
    ),
    Engine(
        "frontier",
        {"cycles"} | _ANY_GRAPH | _LOCAL,
        _frontier,
        scope=f"{_EXACT_SCOPE}, on graphs that can be swept with at most {WIDEST_FRONTIER} nodes "
        "half finished",
        is_candidate=lambda size: size.order >= 8 and size.nonzeros <= WIDEST_FRONTIER * size.n,
        is_slow_to_cost=True,
        least_seconds=_least_frontier_seconds,
        seconds_per_byte=2e-8,
    ),
    Engine(
        "listing",
        {"cycles"} | _ANY_GRAPH | _LOCAL,
        _listing,
        scope=f"{_EXACT_SCOPE}, of any order",
        samples_roots=True,
        is_slow_to_cost=True,
        # On shorter cycles the search engine, which meets in the middle, is always ahead.
        is_candidate=lambda size: size.order >= 16,
        is_likely=lambda size: size.order >= 30 and size.nonzeros < 2.5 * size.n,
        least_seconds=lambda size, _: 0.02,
        wins_within=lambda size: 0.02,
    ),
    Engine(
        "listing",
        {"cycles", "chordless"} | _ANY_GRAPH | _LOCAL,
        _listing,
        needs={"chordless"},
        samples_roots=True,
        wins_within=lambda size: 0.02,
    ),
    Engine(
        "listing",
        {"blocks"} | _LOCAL,
        _small_blocks,
        is_candidate=lambda smallest_block: smallest_block.n <= LARGEST_SMALL_BLOCK,
    ),
    Engine(
        "listing",
        {"cycles", "temporal", "window", "directions", "node"},
        _edgewise,
        needs={"temporal"},
    ),
    Engine("tensor", {"tensors"} | _ANY_PLAN, _tensor, by_formula=True),
)


def _for_chordless(row: Engine) -> Engine:
    """A chordless cycle is an induced pattern, whose formula is short only up to length 4."""
    return replace(
        row,
        supports={"cycles", "chordless", "directions"} | _LOCAL,
        needs={"chordless"},
        is_likely=lambda size: size.order <= 4 and row.is_likely(size),
        needs_no_blocks=lambda query: query.lengths[-1] <= 4,
    )


ENGINES = (
    *_ROWS,
    *(_for_chordless(row) for row in _ROWS if row.by_formula and "patterns" in row.supports),
)
"""The engines in the order of asking, except that the likely winners go first."""

NAMES = tuple(dict.fromkeys(engine.name for engine in ENGINES if "cycles" in engine.supports))
"""The engines that a user can ask for."""


class Method(NamedTuple):
    """The one way to do a task that never reaches the chooser, and the features that it has."""

    task: str
    supports: Set[str]

    def require(self, query: Query) -> None:
        if missing := query.features - self.supports:
            raise InputError(f"{self.task} do not go with {' and '.join(sorted(missing))}.")


SHORT_CYCLES = Method("Lengths 1 and 2", _LOCAL | {"chordless", "temporal", "window"})
LISTS = Method("Lists of cycles", {"chordless", "temporal", "window", "max_weight", "edges"})
SHORTEST = Method("Shortest cycles", {"chordless", "edges"})
SAMPLING = Method("Estimates", set())


def supporting(features: Set[str]) -> list[Engine]:
    """The engines that declare all these features."""
    return [engine for engine in ENGINES if engine.needs <= features <= engine.supports]
