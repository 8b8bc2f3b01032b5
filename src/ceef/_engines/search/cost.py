"""What a search will cost, root by root, from a stratified sample of the roots.

The half paths that it will make and compare are estimated by sequential Monte Carlo. The probe
grows paths as the search does, but keeps only a small sample of each level. Its sampling is
pseudo-random from a fixed seed, so the same graph always gets the same estimate.
"""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.jit import kernel
from ceef._base.pointers import as_int, pointers
from ceef._base.simd import LANES, padded
from ceef._engines.search.roots import OrderedGraph, Steps, in_root_order
from ceef._engines.search.scratch import TOTAL, Dimensions
from ceef._engines.search.vectors import WORD, copy_block
from ceef._graph.adjacency import Adjacency, writable_structure

_ASTRONOMICAL = 1e40
"""Counts stop here, so that their squares stay finite and a hopeless job is costed quickly."""

_REMEMBERED = 256
"""A probed path avoids only so many of its latest nodes."""

_PROBED_PATH = 40e-9
_MISS_SLOWDOWN = 2.2
_CACHED_STATES, _NEARBY_NODES = 100_000, 4096
_CACHED_SET_BYTES, _SET_MISS_SLOWDOWN = 500_000, 0.5
_GROUP_SLOWDOWN = 1.3

_ROOTS, _SAMPLE = 12, 32
"""The roots of a rough estimate, and the paths that it follows from each."""
_PROBE_FRACTION = 0.02
"""The fraction of the search's time that a refined estimate may take."""
_PROBE_SECONDS = 0.03


class _PathCounts(NamedTuple):
    """Expected counts, by root and by level from 0."""

    paths: NDArray[np.float64]
    even_pairs: NDArray[np.float64]
    """Ordered pairs of this level's paths that meet."""
    odd_pairs: NDArray[np.float64]
    """Pairs of a path from this level and one from the level before that meet."""


def _counts_in_random_graph(n: int, density: float, depth: int, directed: bool) -> _PathCounts:
    later = np.arange(n - 1.0, 1, -1)[:, None]
    growth = density * np.maximum(later - np.arange(depth), 0)
    with np.errstate(divide="ignore"):
        logarithms = np.minimum(np.cumsum(np.log(growth), axis=1), np.log(_ASTRONOMICAL))
    paths = np.pad(np.exp(logarithms), ((0, 0), (1, 0)))
    ways = 1 + directed
    return _PathCounts(
        ways * paths, ways * paths**2 / later, paths * np.roll(paths, 1, axis=1) / later
    )


def _probed_counts(
    survey: "Survey", roots: NDArray[np.int64], depth: int, sample: int
) -> _PathCounts:
    """Follow about `sample` paths a level from each of some roots."""
    stride = padded(min(depth, _REMEMBERED))
    counts = np.zeros((3, len(roots), depth + 1))
    _probe(
        survey.graph.steps,
        survey.ends,
        survey.graph.rank[: 0 if survey.is_renumbered else None],
        roots,
        _PathSample(
            size=sample,
            stride=stride,
            paths=np.empty(4 * sample * stride + stride, np.uint32),
            states=np.empty(4 * sample + 1, np.int64),
            arrived=np.zeros(2 * len(survey.ends), np.int64),
        ),
        counts,
    )
    return _PathCounts(*counts)


class _PathSample(NamedTuple):
    """Paths and their last states have two halves, each with room for twice `size`."""

    size: int
    stride: int
    paths: NDArray[np.uint32]
    states: NDArray[np.int64]
    arrived: NDArray[np.int64]
    """The level's stamp plus the paths that arrived, by state and parity of level."""


@kernel
def _probe(
    step_arrays: Steps,
    ends: NDArray[np.int64],
    rank: NDArray[np.int64],
    roots: NDArray[np.int64],
    arrays: _PathSample,
    counts: NDArray[np.float64],
) -> None:
    """Fill the counts. `rank` is empty if the nodes are numbered by rank."""
    starts, heads, directed = pointers(step_arrays)
    size, stride, paths, states, arrived = pointers(arrays)
    stamp = 0
    jitter = 0.5
    for index in range(len(roots)):
        root = roots[index]
        for at in range(2 * stride):
            paths[at] = root
        states[0] = root << directed
        states[1] = root << directed | directed
        first, end = 0, 1 + directed
        stamp += 1 << 32
        scale = old_scale = 1.0  # The paths that each sampled one stands for.
        for level in range(1, counts.shape[2]):
            stamp += 1 << 32
            parity = level & 1
            new_first = cursor = 2 * size * parity
            children = even = odd = 0
            gap = due = 0.0
            # The first pass counts the paths' children and the second keeps a spread of them.
            for keeping in range(1 + (level + 1 < counts.shape[2])):
                for path in range(first, end):
                    for step in range(starts[states[path]], ends[states[path]]):
                        head = as_int(heads[step])
                        if not len(rank) and head >> directed <= root:
                            break
                        if len(rank) and rank[head >> directed] <= rank[root]:
                            continue
                        repeats = False
                        at = 0
                        while at < stride:
                            source, target = path * stride + at, cursor * stride + at
                            repeats |= copy_block(paths, source, target, head >> directed)
                            at += LANES
                        if repeats:
                            continue
                        if keeping:
                            due -= 1
                            if due <= 0 and cursor - new_first < 2 * size - 1:
                                paths[cursor * stride + level % stride] = head >> directed
                                states[cursor] = head
                                cursor += 1
                                jitter = (jitter + 0.6180339887) % 1.0
                                due += gap + (gap - 1) * (jitter - 0.5)
                            continue
                        children += 1
                        met = arrived[2 * (head ^ directed) + parity] - stamp
                        even += 2 * met * (met > 0)
                        met = arrived[2 * (head ^ directed) + 1 - parity] - stamp + (1 << 32)
                        odd += met * (met > 0) * (head & directed == 0)
                        at = 2 * head + parity
                        arrived[at] = (arrived[at] if arrived[at] > stamp else stamp) + 1
                gap = children / size if children > size else 1.0
                due = gap * jitter
            counts[0, index, level] = scale * children
            counts[1, index, level] = scale * scale * even
            counts[2, index, level] = scale * old_scale * odd
            first, end = new_first, cursor
            if first == end or scale * children > _ASTRONOMICAL:
                break
            old_scale = scale
            scale *= children / (end - first)


@dataclass(frozen=True)
class SearchEstimate:
    """The time and the sizes that a search is expected to have."""

    root_seconds: NDArray[np.float64]
    """The time of one pass over each root, on one core."""
    capacities: tuple[float, float]
    """The most paths that are held for an even level, and for an odd one."""
    inner_fraction: float
    """The fraction of the time that goes to making all levels but the final one."""
    largest_level: float
    largest_bucket: float
    pairs: float


class Survey(NamedTuple):
    """The ordered graph and the sampling weights, which serve rough and refined estimates alike."""

    graph: OrderedGraph
    weights: NDArray[np.float64]
    """Each root's fraction of the sample."""
    misses: float
    ends: NDArray[np.int64]
    """Where each state's steps end."""
    is_renumbered: bool = True


_quick_surveys: WeakKeyDictionary[Adjacency, Survey] = WeakKeyDictionary()
"""A refusal's advice costs one graph at several lengths."""


def survey(adjacency: Adjacency, depth: int, orbit: int) -> Survey:
    graph = in_root_order(adjacency, orbit)
    weights = _root_sampling_weights(_walks_from_roots(graph, depth))
    return Survey(graph, weights, _miss_fraction(adjacency), graph.steps.starts[1:])


def quick_survey(adjacency: Adjacency) -> Survey:
    """A survey of the rows as they are, with roots in order of degree. No search can run on it."""
    if adjacency not in _quick_surveys:
        _quick_surveys[adjacency] = _survey_by_degree(adjacency)
    return _quick_surveys[adjacency]


def _survey_by_degree(adjacency: Adjacency) -> Survey:
    (indptr, indices), n = writable_structure(adjacency.rows), adjacency.n
    starts, ends, heads, degrees = indptr[:-1], indptr[1:], indices, np.diff(indptr)
    if adjacency.directed:
        columns = adjacency.rows.pattern(True).tocsc()
        heads = np.concatenate([indices, columns.indices], dtype=np.int32)
        heads <<= 1
        heads[len(indices) :] |= 1
        bounds = np.column_stack([indptr, columns.indptr + indptr[-1]])
        starts, ends, degrees = (
            bounds[:-1].ravel(),
            bounds[1:].ravel(),
            np.diff(bounds, 1, 0).sum(1),
        )
    # Ties in a lattice's own order would leave each root a whole half plane.
    nodes = np.random.default_rng(0).permutation(n)
    keys = (2000 * (32 - np.log2(degrees + 1))).astype(np.uint16)  # NumPy sorts these by radix.
    roots, rank = nodes[np.argsort(keys[nodes], kind="stable")], np.empty(n, np.int64)
    rank[roots] = np.arange(n)
    steps = Steps(starts, heads.view(np.uint32), int(adjacency.directed))
    graph = OrderedGraph(steps, rank, np.zeros(0, np.uint32), roots)
    weights = _root_sampling_weights((degrees[roots] / degrees.max()) ** 1.5)
    return Survey(graph, weights, _miss_fraction(adjacency), ends, is_renumbered=False)


def _miss_fraction(adjacency: Adjacency) -> float:
    """About how many steps lead to a node whose scratch has left the core's own cache."""
    indptr, indices, _ = adjacency.rows
    entries = np.arange(0, len(indices), 1 + len(indices) // 256)
    tails = np.searchsorted(indptr, entries, side="right") - 1
    far, states = (
        np.abs(indices[entries] - tails) > _NEARBY_NODES,
        adjacency.n << adjacency.directed,
    )
    return float(far.mean()) * states**2 / (states**2 + _CACHED_STATES**2)


def join_slowdown(estimate: SearchEstimate, dimensions: Dimensions, orbit: int) -> float:
    """The factor by which cache misses and a symmetry slow the join.

    Past a hub the paths reach so many nodes that their wide sets leave the cache. With a symmetry,
    paths are sorted, and listed once for each group that they meet. The factor is the same for
    every root, so it has no part in the slicing.
    """
    sets = 8 * dimensions.words * min(dimensions.n, estimate.largest_level) * (dimensions.words > 1)
    misses = sets**2 / (sets**2 + _CACHED_SET_BYTES**2)
    return (1 + _SET_MISS_SLOWDOWN * misses) * (_GROUP_SLOWDOWN if orbit > 1 else 1)


def estimate_dense(
    dimensions: Dimensions, orders: tuple[int, ...], density: float
) -> SearchEstimate:
    """The estimate for a graph so dense that a random one stands in for it."""
    counts = _counts_in_random_graph(
        dimensions.n, density, dimensions.depth, dimensions.states > dimensions.n
    )
    return _summary(counts, dimensions, orders, _seconds(counts, dimensions, orders), 1.0)


def worthwhile_effort(rough: SearchEstimate, dimensions: Dimensions) -> float:
    """How many times more roots and paths are worth probing; 1 for a short or a hopeless job."""
    if rough.largest_level >= _ASTRONOMICAL:
        return 1
    budget = min(_PROBE_FRACTION * rough.root_seconds.sum(), _PROBE_SECONDS)
    effort = budget / (_ROOTS * _SAMPLE * dimensions.depth * _PROBED_PATH)
    return float(effort**0.5) if effort >= 3 else 1


def estimate(
    survey: Survey, dimensions: Dimensions, orders: tuple[int, ...], effort: float
) -> SearchEstimate:
    """The estimate from probing the middle root of each stratum, a run of roots of equal weight."""
    graph, weights, misses = survey[:3]
    roots = int(_ROOTS * effort)
    if len(weights) <= roots:
        chosen = stratum = np.arange(len(weights))
    else:
        cumulative = np.cumsum(weights)
        chosen = np.unique(np.searchsorted(cumulative, (np.arange(roots) + 0.5) / roots))
        borders = (cumulative[chosen[:-1]] + (cumulative - weights)[chosen[1:]]) / 2
        stratum = np.searchsorted(borders, cumulative - weights / 2)
    counts = _probed_counts(survey, graph.roots[chosen], dimensions.depth, int(_SAMPLE * effort))
    seconds = _seconds(counts, dimensions, orders) * (1 + _MISS_SLOWDOWN * misses)
    spread = (seconds / weights[chosen])[stratum] * weights
    return _summary(counts, dimensions, orders, spread, len(weights) / len(chosen))


def _walks_from_roots(graph: OrderedGraph, depth: int) -> NDArray[np.float64]:
    """A guess at each root's relative work, from its short walks."""
    starts, heads, directed = graph.steps
    onward = heads > np.repeat(np.arange(len(starts) - 1, dtype=np.uint32), np.diff(starts))
    # Count the walks that go to a later node and then freely. State 0 ends the rows: it has none.
    walks = np.diff(starts) - 1.0
    steps = min(depth, 4)
    for left in range(steps - 1, 0, -1):
        walks[0] = 0
        reached = walks.take(heads)
        if left == 1:
            reached *= onward
        walks = np.add.reduceat(reached, starts[:-1])
        del reached  # It is as large as the graph.
    from_root = walks[graph.roots << directed] + 1
    return np.asarray((from_root / from_root.max()) ** (1.5 * depth / steps))


def _root_sampling_weights(by_walks: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each root's weight: a third is spread evenly, a third by rank, and a third by its walks."""
    by_rank = 1 / np.arange(1, len(by_walks) + 1)
    weights: NDArray[np.float64] = (
        by_walks / by_walks.sum() + by_rank / by_rank.sum() + 1 / len(by_rank)
    ) / 3
    return weights


def _seconds(
    counts: _PathCounts, dimensions: Dimensions, orders: tuple[int, ...]
) -> NDArray[np.float64]:
    """The time of each probed root."""
    paths, levels = counts.paths, np.arange(dimensions.depth + 1)
    wanted = np.zeros(2 * dimensions.depth + 2, bool)
    wanted[list(orders)] = True
    even, odd = counts.even_pairs * wanted[2 * levels], counts.odd_pairs * wanted[2 * levels - 1]

    some_paths = np.maximum(paths, 1)
    crowd = 1 + counts.even_pairs / some_paths
    arrivals = np.minimum(paths / np.roll(crowd, 1, axis=1), dimensions.steps)
    joined = -paths * np.expm1(-(even + odd) / some_paths)
    made = np.column_stack([paths[:, :-1], joined[:, -1]])

    local = dimensions.quantity != TOTAL
    tests = even * (1 if local else 0.5) + odd * (2 if local else 1)
    if dimensions.weighted:
        testing = (tests / WORD + joined) * (
            costs.SEARCH_WEIGHED_WORD + costs.SEARCH_TESTED_NODE * levels
        )
    else:
        testing = tests / (WORD * LANES) * costs.SEARCH_TESTED_NODE * (levels + 2)
    seconds = (
        costs.SEARCH_LEVEL * (paths > 0)
        + costs.SEARCH_ARRIVAL * arrivals
        + costs.SEARCH_BUCKET * made / crowd
        + costs.SEARCH_PATH_BLOCK * made * (dimensions.stride / LANES)
        + costs.SEARCH_JOINED_NODE * joined * levels * (2 if local else 1)
        + testing
    )
    return np.asarray(seconds.sum(axis=1))


def _summary(
    counts: _PathCounts,
    dimensions: Dimensions,
    orders: tuple[int, ...],
    root_seconds: NDArray[np.float64],
    roots_per_sample: float,
) -> SearchEstimate:
    bucket = float((counts.even_pairs / np.maximum(counts.paths, 1)).max()) + 1
    pairs = float((counts.even_pairs + counts.odd_pairs).sum()) * roots_per_sample
    held = counts.paths.max(axis=0)
    held[-1] = 2 * bucket  # The final level is held one bucket at a time.
    capacities = float(held[::2].max()), float(held[1::2].max())
    inner_fraction = (
        _seconds(counts, dimensions, ()).sum() / _seconds(counts, dimensions, orders).sum()
    )
    return SearchEstimate(
        root_seconds, capacities, inner_fraction, float(counts.paths.max()), bucket, pairs
    )
