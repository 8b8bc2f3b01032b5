"""Set up the search along the given edges: its arcs, its task and the arrays of one run."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, TooExpensive
from ceef._engines.edgewise import kernels
from ceef._engines.edgewise.kernels import Arcs, Found, State, Task
from ceef._engines.listing.stretches import KEPT_ARCS, Cycles, Stretches, wanted_lengths
from ceef._engines.search.roots import in_root_order
from ceef._graph.adjacency import Adjacency
from ceef._graph.source import Edges

_TABLE_CELLS, _FEWEST_COLUMNS, _MOST_COLUMNS = 2**22, 6, 32
_MOST_RELAXING_VISITS = 30_000_000
_HEAVIEST = 1e290


def arcs_of(edges: Edges, directed: bool) -> Arcs:
    """The arcs of the given edges: two for an undirected edge, and none for a loop."""
    sources, targets = (np.array(ends, np.int32) for ends in (edges.sources, edges.targets))
    proper = sources != targets
    degrees = [np.bincount(ends[proper], minlength=edges.n) for ends in (sources, targets)]
    if not directed:
        degrees = [degrees[0] + degrees[1]] * 2
    if (count := int(degrees[0].sum())) >= 2**31:
        raise TooExpensive(f"The {count:,} arcs are over this search's limit of 2**31.")
    starts, back_starts = (np.append(0, np.cumsum(each)).astype(np.int32) for each in degrees)
    lists = np.empty((8, count), np.int32)
    arcs = Arcs._make([starts, *lists[:5], back_starts, *lists[5:]])
    times = edges.columns.get("time", np.zeros(len(sources), np.int32))
    kernels.arrange(arcs, sources, targets, times, bool(directed))
    return arcs


def float_weights(edges: Edges) -> NDArray[np.float64]:
    """The weights as floats whose sums cannot overflow."""
    assert edges.weights is not None
    if edges.weights.dtype.itemsize < 8 or abs(edges.weights).max(initial=0) < _HEAVIEST:
        return np.array(edges.weights, np.float64)
    raise InputError("The sums of these weights could overflow float64. Scale them down.")


def root_order(adjacency: Adjacency) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each node's rank, and in that order the nodes that can be lowest on a cycle."""
    ranking = in_root_order(adjacency)
    return ranking.rank.astype(np.int32), np.argsort(ranking.rank)[ranking.roots].astype(np.int32)


@dataclass(frozen=True, eq=False)
class EdgeSearch:
    """What to search, and for which cycles."""

    arcs: Arcs
    task: Task

    @classmethod
    def of(
        cls,
        adjacency: Adjacency,
        lengths: Sequence[int],
        max_weight: float | None = None,
        through: tuple[int, ...] = (),
    ) -> "EdgeSearch":
        """The search for cycles of these lengths, which ascend from 3 on.

        It may also find some that are too heavy by a rounding error and, in time order, some that
        pass the first node of `through` but not its edge.
        """
        edges, n = adjacency.given, adjacency.n
        assert edges is not None
        arcs, is_timed = arcs_of(edges, adjacency.directed), "time" in edges.columns
        deadlines = edges.columns.get("deadline", np.zeros(0, np.int32))
        longest = min(lengths[-1], n)
        if is_timed:
            longest = min(longest, int((deadlines - edges.columns["time"]).max(initial=0)))
        longest = max(longest, 3)
        wanted = wanted_lengths(lengths, longest)
        columns = min(longest - 2, max(_TABLE_CELLS // n, _FEWEST_COLUMNS), _MOST_COLUMNS)
        firsts, rank = np.arange(len(arcs.heads), dtype=np.int32), np.zeros(n, np.int32)
        if through and not is_timed:
            firsts = firsts[arcs.tails == through[0]]
            firsts = firsts[arcs.heads[firsts] == through[1]] if through[1:] else firsts
        elif not is_timed:
            rank, roots = root_order(adjacency)
            firsts = firsts[np.isin(arcs.tails, roots)]
        weights, bound, floor = np.zeros(0), 0.0, 0.0
        if max_weight is not None:
            weights, bound, floor = _lightened(edges, arcs, max_weight, longest)
        task = Task(
            *(firsts, wanted, longest, columns, bool(adjacency.directed), deadlines, is_timed),
            *(weights, max_weight is not None, bound, floor, rank, _MOST_RELAXING_VISITS),
            through=through[0] if through and is_timed else -1,
            both_ways=len(through) == 2,
        )
        return cls(arcs, task)

    @property
    def n(self) -> int:
        return len(self.arcs.starts) - 1

    def stream(self) -> Iterator[Cycles]:
        return Run(self, keeps_cycles=True).stream()


def _lightened(
    edges: Edges, arcs: Arcs, max_weight: float, longest: int
) -> tuple[NDArray[np.float64], float, float]:
    """The weights, their bound and their floor, with a margin so that rounding loses no cycle."""
    margin, weights = 8 * longest * sys.float_info.epsilon, float_weights(edges)
    weights -= margin * abs(weights)
    least = np.zeros(edges.n)
    np.minimum.at(least, arcs.tails, weights[arcs.edges])
    floor = float(np.sort(least)[:longest].sum())
    bound = float(max(min(max_weight, 1e305), -1e305))
    return weights, bound + margin * abs(bound), floor * (1 + margin)


class Run(Stretches):
    """One run of the search, with any changes to its task."""

    def __init__(self, search: EdgeSearch, **changes: Any) -> None:
        task, n, depths = search.task._replace(**changes), search.n, search.task.longest + 1
        cells = n * task.columns
        by_node = np.uint8, np.uint8, np.int32, np.int32, np.int64, np.int32, np.int32
        state = State._make(
            [
                np.zeros(kernels.REGISTERS, np.int64),
                np.full(cells if task.is_timed else 0, -1, np.int32),
                np.full(cells if task.through >= 0 else 0, -1, np.int32),
                np.full(cells if task.is_weighed else 0, np.inf),
                *(np.zeros(n, kind) for kind in by_node),
                *np.full((3, depths), -1, np.int32),
                *np.zeros((3, depths)),
            ]
        )
        room = depths + (KEPT_ARCS if task.keeps_cycles else 0)
        counts = np.zeros(depths * n if task.by_node else depths, np.int64)
        found = Found(counts, np.empty(room // 3, np.int32), np.empty(room, np.int32), np.zeros(1))
        super().__init__(kernels.advance, search.arcs, task, state, found)

    @property
    def is_done(self) -> bool:
        return self.position == len(self.task.firsts) and not self.depth
