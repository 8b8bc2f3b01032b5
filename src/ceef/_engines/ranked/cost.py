"""What each ranked kernel will cost, from the degrees and from samples."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.arrays import Floats
from ceef._base.jit import kernel
from ceef._base.pointers import as_int, pointers
from ceef._base.simd import LANES
from ceef._engines.ranked.cliques import most_higher_neighbours
from ceef._engines.ranked.graph import Ints, RankedRows, Ranking
from ceef._engines.ranked.ranking import rank_by_degree
from ceef._engines.ranked.terms import HighestPowers
from ceef._graph.adjacency import Adjacency
from ceef._running.resources import Resources
from ceef._running.work import slice_count, slice_overhead

_GROUPS_PER_SAMPLE, _FEWEST_SAMPLES, _MOST_SAMPLES = 48, 4, 64
_SAMPLED_EDGES, _ROUGH_ENTRIES = 1000, 150_000_000
_BYTES_PER_TIP, _MOST_BYTES_OF_TIPS = 8, 2**27
_CACHED_BYTES, _CACHED_ROWS = 5e6, 5e7
_WEIGHT_SLOWDOWN = 1.3
_MISS_SLOWDOWN, _LOCAL_MISS_SLOWDOWN, _ROW_MISS_SLOWDOWN = 0.5, 1.6, 0.8


def ranking_seconds(graph: Adjacency) -> float:
    passes = 3 if graph.directed else 1 if graph.is_simple_graph else 1.5
    return costs.SPARSE_CALL + costs.RANKED_SETUP_ENTRY * passes * (graph.nonzeros + 4 * graph.n)


def ranking_bytes(graph: Adjacency) -> int:
    """The memory of the ranked graph and of the checked input."""
    weight = 0 if graph.is_simple_graph else 1 if graph.numbers == "binary" else 8
    by_entry = 17 + 6 * weight if graph.directed else 5 + weight
    return by_entry * graph.nonzeros + 32 * (1 + graph.directed) * graph.n


class RunCost(NamedTuple):
    """The cost of one kernel's run over all roots."""

    seconds: float
    """The time on one core."""
    slices: int
    part: int
    """The bytes of a slice's result."""
    scratch: int

    @classmethod
    def of(cls, seconds: float, part: float, scratch: float, n: int) -> "RunCost":
        overhead = slice_overhead(3 * part + scratch)
        slices = slice_count(seconds, overhead, -(-n // LANES))
        seconds = costs.RANKED_FACTOR * (seconds + slices * overhead)
        return cls(float(seconds), slices, int(part), int(scratch))

    def with_misses(self, caches: float, slowdown: float) -> "RunCost":
        """The cost on data of so many times the cache's size. That has no part in the slicing."""
        misses = float(caches**2 / (caches**2 + 1))
        return self._replace(seconds=(1 + misses * slowdown) * self.seconds)

    def wall_seconds(self, resources: Resources) -> float:
        return self.seconds / min(resources.cores, self.slices)

    def memory(self, resources: Resources) -> int:
        running = min(resources.threads, self.slices)
        return self.part * (1 + min(running + 1, self.slices)) + self.scratch * running


@dataclass(frozen=True, eq=False)
class KernelCosts:
    """The cost of each kernel on one graph. Samples are taken once, when first needed."""

    graph: Adjacency
    ranking: Ranking
    _balls: dict[int, NDArray[np.int64]] = field(default_factory=dict)

    @classmethod
    def of(cls, graph: Adjacency, coarse: bool = False) -> "KernelCosts":
        """Rank the graph, unless a job that is still held has done so.

        A refusal costs one graph many times, and a signed graph is counted without its signs too.
        """
        key = id(graph.rows.indptr), id(graph.rows.indices), graph.directed, coarse
        known = _ranked.get(key)
        if known and known.graph is graph:
            return known
        if known and graph.is_simple_graph:
            return cls(graph, known.ranking._replace(weights=None))
        found = _ranked[key] = cls(graph, rank_by_degree(graph, coarse))
        return found

    @property
    def rows(self) -> RankedRows:
        return self.ranking.rows

    @property
    def _weighing(self) -> float:
        """How many times as long a kernel takes as it would with no weights or directions."""
        return 1 if self.ranking.weights is None else _WEIGHT_SLOWDOWN * self.ranking.sides

    @property
    def n(self) -> int:
        return len(self.rows.splits)

    @property
    def entries(self) -> int:
        return int(self.rows.starts[-1])

    @cached_property
    def _wedges(self) -> list[float]:
        """The wedges whose middle is below both ends, between them, and above both."""
        below, between, above = _products_of_degrees(self.rows)
        return [(below - self.entries / 2) / 2, between, (above - self.entries / 2) / 2]

    @cached_property
    def _tips(self) -> tuple[float, float]:
        """The sums over the edges of their triangles, and of those counts' squares."""
        count = min(_SAMPLED_EDGES, self.entries)
        sample = (2 * np.arange(count) + 1) * self.entries // (2 * count)
        tails = np.searchsorted(self.rows.starts, sample, side="right") - 1
        ends = np.sort([tails, self.rows.heads[sample]], axis=0)
        lower, higher = ends.take(np.argsort(ends[1]), axis=1)
        tips = np.zeros(count)
        _count_common_neighbours(self.rows, lower, higher, np.full(self.n, -1, np.int32), tips)
        return self.entries / 2 * tips.mean(), self.entries / 2 * (tips**2).mean()

    def _scan(self, wedges: float) -> float:
        return costs.RANKED_ROW * self.entries / 2 + costs.RANKED_WEDGE * wedges

    def short_cycles(self, m: int, local_counts: int) -> RunCost:
        """Triangles or 4-cycles, in all or for so many nodes or edges."""
        seconds = self._scan(sum(self._wedges[: m - 2])) * (2 if local_counts else 1)
        sides, by_node = self.ranking.sides, 4 if self.ranking.weights is None else 16
        part, scratch = 8 * sides * local_counts, by_node * sides * self.n
        cost = RunCost.of(self._weighing * seconds, part, scratch, self.n)
        weights = 0 if self.ranking.weights is None else self.ranking.weights.nbytes
        return cost.with_misses((4 * self.entries + weights) / _CACHED_ROWS, _ROW_MISS_SLOWDOWN)

    def wedges_at_edges(self, columns: int) -> RunCost:
        seconds = self._scan(self._wedges[0]) + costs.RANKED_TRIANGLE * self._tips[0] / 3
        return RunCost.of(seconds, 8 * columns * self.entries, 4 * self.n, self.n)

    def labelled_cliques(self) -> RunCost:
        higher = most_higher_neighbours(self.rows)
        by_triangle = 3 * costs.RANKED_TRIANGLE + costs.RANKED_WEDGE * higher / LANES
        seconds = self._scan(2 * self._wedges[0]) + by_triangle * self._tips[0] / 3
        return RunCost.of(seconds, 0, 4 * self.n + 22 * higher**2, self.n)

    def cliques(self) -> RunCost:
        seconds = self._scan(2 * self._wedges[0]) + costs.RANKED_TRIANGLE * self._tips[0] / 3
        return RunCost.of(seconds, 8 * self.entries, 4 * self.n, self.n)

    def codegrees(self) -> RunCost:
        return RunCost.of(2 * self._scan(sum(self._wedges)), 0, 8 * self.n, self.n)

    def subdivided_cliques(self, resources: Resources) -> RunCost:
        """Subdivided 4-cliques. Each slice counts all wedges anew, so only memory makes many."""
        (tips, diamonds), groups = self._tips, -(-self.n // LANES)
        seconds = costs.RANKED_TRIANGLE * tips + costs.RANKED_WEDGE * diamonds / 2
        overhead = 2 * self._scan(sum(self._wedges) / 2)
        room = min(_MOST_BYTES_OF_TIPS, resources.memory_limit / (4 * resources.threads))
        fewest = 2 * math.ceil(_BYTES_PER_TIP * tips / room / 2)
        slices = min(max(fewest, slice_count(seconds, overhead, groups)), groups)
        seconds = costs.RANKED_FACTOR * (seconds + slices * overhead)
        return RunCost(float(seconds), slices, 8 * self.n, int(_BYTES_PER_TIP * tips / slices))

    def powers(self, powers: HighestPowers, rough: bool = False) -> RunCost:
        """The cost of closed walks, from the balls around a sample of the roots.

        On a huge graph a `rough` one takes fewer samples, and must not cut the slices.
        """
        count = min(-(-self.n // LANES) // _GROUPS_PER_SAMPLE, _MOST_SAMPLES)
        count = max(min(count, _ROUGH_ENTRIES // self.entries) if rough else count, _FEWEST_SAMPLES)
        half = powers.radius
        weights, sizes = self._sampled_balls(count, half)
        nodes, entries, upward = np.einsum("s,srk->kr", weights, sizes.cumsum(axis=1))
        # The radius of each ball whose rows are read: to push, to pull, and for the edges.
        radii = [*range(half), *range(1, powers.steps + 1 - half)]
        for k in range(2, powers.edges + 1):
            radii += range((k + 1) // 2)
        upward_radii = [*range(1, powers.edges // 2 + 1)]
        if powers.has_middle_edge:
            upward_radii.append(half)
        rows = nodes[radii + upward_radii].sum()
        followed = entries[radii].sum() + upward[upward_radii].sum()
        seconds = costs.RANKED_BALL_NODE * (rows + nodes[1:].sum()) + costs.RANKED_STEP * followed
        seconds += costs.RANKED_GROUP * powers.length * self.n / LANES
        sides = self.ranking.sides
        part = 8 * sides * self.entries * max(powers.edges - 1, 0)
        part += 16 * self.n * (powers.diagonal - 2)
        largest = sizes[:, :, 0].cumsum(axis=1).max(axis=0)
        vectors = largest.sum() + largest[half] * (powers.has_middle_edge or powers.edges > 0)
        held = 8.0 * LANES * sides * vectors
        cost = RunCost.of(float(self._weighing * seconds), part, 8 * self.n + held, self.n)
        # Past a hub, a ball's vectors leave the cache.
        slowdown = _LOCAL_MISS_SLOWDOWN if part else _MISS_SLOWDOWN
        return cost.with_misses(held / _CACHED_BYTES, slowdown)

    def _sampled_balls(self, count: int, radius: int) -> tuple[Floats, NDArray[np.int64]]:
        """The samples' weights, and their sizes as `_measure_ball` gives them."""
        firsts, weights = self._sampled_groups(count)
        if count not in self._balls or self._balls[count].shape[1] <= radius:
            sizes = np.zeros((len(firsts), radius + 1, 3), np.int64)
            marks, ball = np.full((2, self.n + 1), -1, np.int32)
            for first, sample in zip(firsts.tolist(), sizes, strict=True):
                _measure_ball(self.rows, first, marks, ball, sample)
            self._balls[count] = sizes
        return weights, self._balls[count][:, : radius + 1]

    def _sampled_groups(self, count: int) -> tuple[Ints, Floats]:
        """Importance sampling: the first roots of some groups, and how many each stands for."""
        firsts = np.arange(0, self.n, LANES, dtype=np.int32)
        sizes = np.add.reduceat(self.rows.splits - self.rows.starts[:-1], firsts) + 1.0
        stratum = sizes.sum() / count
        chosen = np.searchsorted(np.cumsum(sizes), (np.arange(count) + 0.5) * stratum)
        distinct, repeats = np.unique(chosen, return_counts=True)
        return firsts[distinct], repeats * stratum / sizes[distinct]


_ranked: WeakValueDictionary[tuple[int, ...], KernelCosts] = WeakValueDictionary()


@kernel
def _products_of_degrees(rows: RankedRows) -> tuple[float, float, float]:
    """The sums of u u, u d and d d, where a node has u higher neighbours and d lower ones."""
    starts, splits, _ = pointers(rows)
    ups = mixed = downs = 0
    for v in range(len(rows.splits)):
        up, down = as_int(starts[v + 1] - splits[v]), as_int(splits[v] - starts[v])
        ups, mixed, downs = ups + up * up, mixed + up * down, downs + down * down
    return float(ups), float(mixed), float(downs)


@kernel
def _count_common_neighbours(
    rows: RankedRows,
    lower: NDArray[np.int64],
    higher: NDArray[np.int64],
    marks: Ints,
    counts: NDArray[np.float64],
) -> None:
    """Count the common neighbours of some pairs. `higher` ascends, so a hub's row is read once."""
    (starts, _, heads), marked = pointers(rows), pointers(marks)
    for pair in range(len(counts)):
        low, high = lower[pair], higher[pair]
        if pair == 0 or high != higher[pair - 1]:
            for entry in range(starts[high], starts[high + 1]):
                marked[heads[entry]] = high
        for entry in range(starts[low], starts[low + 1]):
            counts[pair] += marked[heads[entry]] == high


@kernel
def _measure_ball(
    rows: RankedRows, first: int, marks: Ints, nodes: Ints, sizes: NDArray[np.int64]
) -> None:
    """Count by distance from a group of roots the nodes, their entries, and those leading up."""
    (starts, splits, heads), marked, ball = pointers(rows), pointers(marks), pointers(nodes)
    top, done, size = min(first + LANES, len(rows.splits)), 0, 0
    for root in range(first, top):
        ball[size], marked[root] = root, first
        size += 1
    for radius in range(len(sizes)):
        end, downward, upward = size, 0, 0
        for position in range(done, end):
            node = ball[position]
            last = as_int(splits[node])
            while last < starts[node + 1] and heads[last] < top:
                last += 1
            downward += splits[node] - starts[node]
            upward += last - splits[node]
            if radius + 1 < len(sizes):
                for entry in range(starts[node], last):
                    other = ball[size] = heads[entry]
                    size += marked[other] != first
                    marked[other] = first
        sizes[radius, 0], sizes[radius, 1], sizes[radius, 2] = end - done, downward + upward, upward
        done = end
