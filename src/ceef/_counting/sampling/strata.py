"""Group the roots into strata by how many cycles each could have.

A root's closed walks of 2k steps bound its cycles, and number |A^k e|^2. Random projections
(Hutchinson 1989) give that for all roots at once. So a small dense spot gets a separate stratum,
and cannot hide among the many light roots around it.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._base.lanes import load, plus, splat, store, times
from ceef._base.pointers import pointers
from ceef._base.simd import LANES, aligned_empty
from ceef._counting.sampling.paths import StepWeights
from ceef._engines.search.roots import OrderedGraph, Steps
from ceef._running.threads import in_order, worker_threads

_MOST_STEPS = 10
"""The dense spots stand out after so many steps."""
_FIRST_STAGE, _STAGE_GROWTH = 4, 1.6
_NARROW_STRATA, _WIDENING = 12, 1.4
"""The top strata each span a factor of 2 in the bound, and lower ones ever more."""


@dataclass(frozen=True)
class Strata:
    """The roots in groups, from the highest bound to the lowest."""

    roots: list[NDArray[np.int64]]
    fractions: NDArray[np.float64]
    """Each stratum's fraction of the sum of the bounds."""

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.array(list(map(len, self.roots)))


def stratified(
    ranking: OrderedGraph,
    weights: StepWeights,
    lengths: tuple[int, ...],
    rng: np.random.Generator,
    threads: int,
) -> Strata:
    roots = ranking.roots
    halves = [min((m + 1) // 2, _MOST_STEPS) for m in (lengths[0], lengths[-1])]
    weights = weights._replace(sizes=weights.sizes / weights.sizes.max())  # So nothing overflows.
    projections = aligned_empty((LANES * (len(ranking.steps.starts) - 1),))
    rng.standard_normal(out=projections)
    # A root's cycles avoid the earlier roots, so these leave the graph in stages of growing size.
    cuts = [0]
    while cuts[-1] < len(roots):
        cuts.append(int(_STAGE_GROWTH * cuts[-1]) + _FIRST_STAGE)
    with worker_threads(threads) as pool:
        bound = partial(pool.submit, _log_bounds, ranking, weights, projections, halves)
        stages = (roots[begin:end] for begin, end in pairwise(cuts))
        bounds = np.hstack(list(in_order(bound, stages, lambda: threads)))
    scores = (bounds - np.logaddexp.reduce(bounds, axis=1, keepdims=True)).max(axis=0)
    halvings = (scores.max() - scores) / np.log(2)
    widened = _NARROW_STRATA + np.log(np.maximum(halvings / _NARROW_STRATA, 1)) / np.log(_WIDENING)
    _, stratum = np.unique(np.minimum(halvings, widened).astype(int), return_inverse=True)
    fractions = np.bincount(stratum, np.exp(scores - scores.max()))
    return Strata(
        [roots[stratum == index] for index in range(len(fractions))], fractions / fractions.sum()
    )


def _log_bounds(
    ranking: OrderedGraph, weights: StepWeights, vectors: Any, halves: list[int], roots: Any
) -> NDArray[np.float64]:
    """The log bound for each half length and root, among the nodes from the first root on."""
    n, bounds = len(ranking.rank), {}
    products = [aligned_empty(vectors.shape) for _ in range(2)]
    for k in range(1, halves[-1] + 1):
        end = n if k < halves[-1] else roots[-1] + 1
        _multiply(ranking.steps, weights, roots[0], end, vectors, products[k % 2])
        vectors = products[k % 2]
        if k in halves:
            # A directed graph has a row for the walks from each node, and one for those to it.
            squares = np.square(vectors.reshape(n, -1, LANES)[roots]).sum(axis=2)
            bounds[k] = np.log(squares + 1e-300).mean(axis=1)
    return np.array([bounds[k] for k in halves])


@kernel
def _multiply(
    graph: Steps, weights: StepWeights, first: int, end: int, given: Any, result: Any
) -> None:
    """One step of the walks among the nodes from `first` on, for all projections at once."""
    starts, heads, directed = pointers(graph)
    vectors, products = pointers(given), pointers(result)
    sizes, least = pointers(weights.sizes), first << directed
    for state in range(least, end << directed):
        total = splat(vectors, 0.0)
        for step in range(starts[state], starts[state + 1] - 1):
            if heads[step] < least:
                break
            size = splat(vectors, sizes[step * weights.has_sizes])
            total = plus(total, times(size, load(vectors, heads[step])))
        store(products, state, total)
