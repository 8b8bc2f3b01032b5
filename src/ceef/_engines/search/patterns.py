"""Count copies of a pattern by backtracking, which wins where the graph is sparse.

Symmetry-breaking conditions (Grochow and Kellis 2007) have each copy found once. The cost comes
from Knuth's random descents, with importance sampling, as a few hubs can hold nearly all of it.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.jit import inlined, kernel, stopped
from ceef._base.pointers import as_int, pointers
from ceef._formulas.automorphisms import orbits
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adjacency import Adjacency
from ceef._running.work import StopFlag, Total

_Integers = NDArray[np.int64]
_Nodes = NDArray[np.int32]

_LEVEL_STEPS, _BISECTION_STEPS = 8, 4
"""Costs in steps. One step tests a candidate against about two earlier nodes."""

_STEPS_PER_SLICE = 2.5e7
_PROBES = 2000
_SHARED_HUBS = 64
_HIGHEST_POWER = 8


class _Constraints(NamedTuple):
    """A graph, and what each node of the pattern asks of its image, given the earlier ones'."""

    starts: _Integers
    targets: _Nodes
    """Sorted lists: list v holds the heads of v's arcs, and the last list holds all nodes."""
    anchors: _Integers
    """`anchors[k, s]` is (j, offset): k must lie in list `offset + image of j`. j = -1 ends it."""
    floors: _Integers
    """The earlier node whose image must be lower than each node's, or -1."""


@inlined
def _first_not_below(targets: _Nodes, start: int, end: int, node: int) -> int:
    while start < end:
        middle = (start + end) >> 1
        if targets[middle] < node:
            start = middle + 1
        else:
            end = middle
    return start


@inlined
def _candidates(
    arrays: _Constraints, level: int, images: _Integers, found: _Nodes, at: int
) -> tuple[int, int]:
    """List the images open to node `level` from `found[at]` on. Returns how many, and the steps.

    Those of the last node are only counted, where that is quicker.
    """
    starts, targets, anchors, floors = pointers(arrays)
    size = len(arrays.floors)
    anchor, shortest, lists = 4 * size * level, len(arrays.starts) - 2, 0
    while anchors[anchor + 2 * lists] >= 0:
        row = images[anchors[anchor + 2 * lists]] + anchors[anchor + 2 * lists + 1]
        if starts[row + 1] - starts[row] < starts[shortest + 1] - starts[shortest]:
            shortest = row
        lists += 1
    first, end, steps = starts[shortest], starts[shortest + 1], _LEVEL_STEPS
    if floors[level] >= 0:
        first = _first_not_below(targets, first, end, images[floors[level]])
        steps += _BISECTION_STEPS
    if level == size - 1 and lists < 2 and end - first > 6 * _BISECTION_STEPS:
        count = end - first
        for earlier in range(level):
            index = _first_not_below(targets, first, end, images[earlier])
            count -= index < end and targets[index] == images[earlier]
        return count, steps + _BISECTION_STEPS * level

    count, steps = 0, steps + (end - first) * (level + 1) // 4
    for index in range(first, end):
        is_new = True
        for earlier in range(level):
            is_new &= images[earlier] != targets[index]
        found[at + count] = targets[index]
        count += is_new
    for which in range(lists):
        row = images[anchors[anchor + 2 * which]] + anchors[anchor + 2 * which + 1]
        if row != shortest:
            first, end, kept = starts[row], starts[row + 1], 0
            for index in range(at, at + count):
                first = _first_not_below(targets, first, end, as_int(found[index]))
                if first < end and targets[first] == found[index]:
                    found[at + kept] = found[index]
                    kept += 1
            count, steps = kept, steps + _BISECTION_STEPS * count
    return count, steps


@kernel
def _count_from(
    constraints: _Constraints,
    roots: _Integers,
    piece: int,
    pieces: int,
    found_array: _Nodes,
    image_array: _Integers,
    waiting_array: _Integers,
    stop: StopFlag,
) -> int:
    """The copies whose first node lies at a root, and whose second is in this piece of its images.

    `found_array` has a row for each node's candidates.
    """
    size, width = found_array.shape
    images, waiting, found = pointers(image_array), pointers(waiting_array), pointers(found_array)
    total = 0
    for root in roots:
        level, found[0], waiting[0] = 0, root, 1
        while level >= 0 and not stopped(stop):
            if level == size - 1:
                total += waiting[level]
                level -= 1
            elif waiting[level] == 0:
                level -= 1
            else:
                waiting[level] -= 1
                if level == 1 and pieces > 1 and (root + waiting[1]) % pieces != piece:
                    continue
                images[level] = found[level * width + waiting[level]]
                level += 1
                waiting[level] = _candidates(constraints, level, images, found, level * width)[0]
    return total


@kernel
def _probe(
    constraints: _Constraints,
    roots: _Integers,
    draws: NDArray[np.float64],
    importance: NDArray[np.float64],
    row_of_level: _Integers,
    found_array: _Nodes,
    image_array: _Integers,
    estimates: NDArray[np.float64],
) -> None:
    """Knuth's estimate of the steps below each root, from one random descent.

    Half of each choice's chance is spread evenly, and half by the level's row of `importance`.
    """
    images, found = pointers(image_array), pointers(found_array)
    for trial in range(len(roots)):
        images[0], weight = roots[trial], 1.0
        for level in range(1, len(image_array)):
            count, steps = _candidates(constraints, level, images, found, as_int(0))
            estimates[trial] += weight * steps
            if count == 0 or level == len(image_array) - 1:
                break
            row, total = row_of_level[level], 0.0
            for index in range(count):
                total += importance[row, found[index]]
            left, chance = draws[trial, level], 1.0
            for index in range(count):
                images[level] = found[index]
                chance = 0.5 / count + 0.5 * importance[row, found[index]] / total
                left -= chance
                if left < 0:
                    break
            weight /= chance


@dataclass(frozen=True, eq=False)
class PatternSearch:
    """A `Work`. A slice takes every `slices`-th root, and a piece of each of the largest hubs."""

    constraints: _Constraints
    n: int
    width: int
    """The most candidates that one node of the pattern can have."""
    steps: float
    """The estimated number of candidates tried."""
    description: str = "Searching for the pattern"

    @property
    def slices(self) -> int:
        return min(self.n, math.ceil(self.steps / _STEPS_PER_SLICE))

    @property
    def core_seconds(self) -> float:
        return costs.SEARCH_MATCH_STEP * self.steps

    @property
    def bytes_per_thread(self) -> int:
        return 4 * len(self.constraints.floors) * self.width + 8 * self.n // self.slices

    def identity(self) -> list[Any]:
        return ["pattern", *self.constraints, self.slices, "revision 2"]

    def empty(self) -> Total:
        return [np.zeros(1, object)]

    def compute(self, index: int, stop: StopFlag) -> int:
        size = len(self.constraints.floors)
        images, waiting = np.zeros((2, size), np.int64)
        scratch = np.empty((size, self.width), np.int32), images, waiting
        first_hub = max(self.n - _SHARED_HUBS * (size > 2), 0)
        roots, hubs = np.arange(index, first_hub, self.slices), np.arange(first_hub, self.n)
        found = _count_from(self.constraints, roots, 0, 1, *scratch, stop)
        return found + _count_from(self.constraints, hubs, index, self.slices, *scratch, stop)

    def add(self, total: Total, index: int, part: int) -> None:
        total[0][0] += part


def searches(graph: Adjacency, shapes: list[Multigraph]) -> list[PatternSearch]:
    """A search for each shape, which finds each copy once. Shapes are in a `connected_order`."""
    starts, targets = _lists(graph)
    lengths = np.diff(starts)[:-1]
    degrees = 1.0 + lengths.reshape(-1, graph.n).sum(axis=0)
    works = []
    for shape in shapes:
        constraints = _Constraints(starts, targets, _anchors(shape, graph.n), _floors(shape))
        is_connected = (constraints.anchors[1:, 0, 0] >= 0).all()
        width = 1 + int(lengths.max() if is_connected else graph.n)
        steps = graph.n + _steps(constraints, degrees, width)
        works.append(PatternSearch(constraints, graph.n, width, steps))
    return works


def _steps(constraints: _Constraints, degrees: NDArray[np.float64], width: int) -> float:
    """The estimated steps of the whole search.

    The work below an image grows as its degree, to the power of the nodes that hang on it.
    """
    size, parents = len(constraints.floors), constraints.anchors[:-1, 0, 0]
    children = np.bincount(parents[parents >= 0], minlength=size)
    powers, row_of_level = np.unique(np.clip(children, 1, _HIGHEST_POWER), return_inverse=True)
    importance = (degrees / degrees.max()) ** powers[:, None]
    # The roots are a systematic sample, which takes a hub as often as its chance says.
    by_power, rng = importance[row_of_level[0]], np.random.default_rng(0)
    chances = (degrees / degrees.sum() + by_power / by_power.sum()) / 2
    roots = np.searchsorted(np.cumsum(chances), (np.arange(_PROBES) + 0.5) / _PROBES)
    steps, scratch = np.zeros(_PROBES), (np.empty(width, np.int32), np.empty(size, np.int64))
    draws = rng.random((_PROBES, size))
    _probe(constraints, roots, draws, importance, row_of_level, *scratch, steps)
    return float(np.mean(steps / chances[roots]))


def _lists(graph: Adjacency) -> tuple[_Integers, _Nodes]:
    """The neighbour lists, renumbered so that a symmetric pattern starts at the least degree."""
    n, tails, heads = graph.n, graph.rows.row_numbers(), graph.rows.indices
    degrees = np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n)
    rank = np.argsort(np.argsort(degrees, kind="stable"))
    keys = [rank[tails] * n + rank[heads]]
    if graph.directed:
        keys.append((n + rank[heads]) * n + rank[tails])
    keys.append(len(keys) * n * n + np.arange(n))
    rows, targets = np.divmod(np.sort(np.concatenate(keys)), n)
    return np.searchsorted(rows, np.arange(rows[-1] + 2)), targets.astype(np.int32)


def _anchors(shape: Multigraph, n: int) -> _Integers:
    """The lists that each image must lie in. If directed, list n + v has the tails into v."""
    anchors = np.full((shape.size, 2 * shape.size, 2), -1, np.int64)
    for node in range(shape.size):
        lists = [(j, 0) for j in range(node) if shape.matrix[j, node]]
        lists += [(j, n) for j in range(node) if shape.directed and shape.matrix[node, j]]
        anchors[node, : len(lists)] = np.reshape(lists, (-1, 2))
    return anchors


def _floors(shape: Multigraph) -> _Integers:
    """The symmetry-breaking conditions, which put each node lowest in its orbit.

    Of the embeddings that give one copy, only one meets them. Orbits that overlap are nested, so
    the last that holds a node implies the others.
    """
    floors = np.full(shape.size, -1, np.int64)
    for node, orbit in enumerate(orbits(shape)):
        floors[orbit[1:]] = node
    return floors
