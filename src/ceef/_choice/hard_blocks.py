"""Find the blocks that may be far harder than the others, and group those that are alike.

A search estimates its cost from a sample of the roots, which can miss one hard block among many
easy ones. So every block's simple paths are bounded, or else estimated by random walks (Knuth
1975), and the blocks are stratified by that number.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._base.query import Query
from ceef._graph.blocks import Blocks

Indices = NDArray[np.int64]

_PATH_SECONDS = 1e-9
"""About what a search takes for each path, when a cycle's paths all count. It only ranks blocks."""
_MOST_PATHS = 1e40
_WALKS = 32
_FEWEST_GIANT_ENTRIES = 20_000
_BITS_PER_STRATUM, _MOST_STRATA = 5, 32


def hard_strata(blocks: Blocks, chosen: Indices, query: Query, seconds: float) -> list[Indices]:
    """Groups of like blocks, the hardest first, which hold all that could outlast `seconds`.

    A giant block with the largest hub is in every sample, so it is spared a second estimate.
    """
    degrees, nonzeros = blocks.largest_degree[chosen], blocks.nonzeros[chosen]
    is_giant = 2 * nonzeros > max(nonzeros.sum(), _FEWEST_GIANT_ENTRIES)
    is_sampled = is_giant & (degrees > np.partition(degrees, -2)[-2])
    chosen = chosen[~is_sampled]
    chosen = chosen[_stand_out(_path_bounds(blocks, chosen, query.lengths[-1]), seconds)]
    if not len(chosen):
        return []
    chosen = np.sort(chosen)
    paths = _estimated_paths(blocks, chosen, query)
    hard = _stand_out(paths, seconds)
    chosen, bits = chosen[hard], np.log2(paths[hard])
    # A long thin block can have as many paths as a small dense one, and far fewer cycles.
    keys = np.column_stack([-bits // _BITS_PER_STRATUM, np.log2(blocks.sizes[chosen]) // 1])
    strata = np.unique(keys, axis=0, return_inverse=True)[1].ravel().clip(max=_MOST_STRATA)
    return [chosen[strata == stratum] for stratum in np.unique(strata)]


def _stand_out(paths: NDArray[np.float64], seconds: float) -> Indices:
    """The indices that are left once the easiest blocks have used up so many seconds."""
    ascending = np.argsort(paths, kind="stable")
    return ascending[np.cumsum(paths[ascending]) * _PATH_SECONDS > seconds]


def _path_bounds(blocks: Blocks, chosen: Indices, longest: int) -> NDArray[np.float64]:
    """The lesser of two upper bounds on each block's simple paths of at most `longest` nodes."""
    sizes, nonzeros = blocks.sizes[chosen], blocks.nonzeros[chosen]
    directed = blocks.adjacency.directed
    # Two paths with the same ends differ by an element of the cycle space.
    rings = (nonzeros if directed else nonzeros // 2) - sizes + 1
    by_rings = 2 * np.log2(sizes) + rings
    onward = np.maximum(np.minimum(blocks.largest_degree[chosen], sizes - 1) - (not directed), 2)
    by_degree = 1 + np.log2(nonzeros) + (np.minimum(sizes, longest) - 2) * np.log2(onward)
    return np.asarray(2 ** np.minimum(by_rings, by_degree).clip(max=np.log2(_MOST_PATHS)))


def _estimated_paths(blocks: Blocks, chosen: Indices, query: Query) -> NDArray[np.float64]:
    """The estimated paths of each chosen block, in ascending order of their numbers."""
    part = blocks.part(chosen)
    rows, by_block = part.adjacency.rows, np.argsort(blocks.of_edge[part.edges], kind="stable")
    ends = np.concatenate([[0], np.cumsum(blocks.nonzeros[chosen])])
    arcs = rows.row_numbers()[by_block], rows.indices[by_block].astype(np.int32)
    paths, by_node = np.zeros(len(chosen)), np.zeros((3, part.adjacency.n), np.int64)
    _walk(*arcs, ends, query.lengths[-1] - 1, query.chordless, by_node, paths)
    return np.asarray(paths * blocks.sizes[chosen] / _WALKS)


@kernel
def _walk(
    tails: Any,
    heads: Any,
    ends: Any,
    steps: int,
    chordless: bool,
    by_node: Any,
    paths: Any,
) -> None:
    """Add up Knuth's estimates of the paths from a random node. The seed is fixed."""
    first_arc, last_arc, barred = by_node[0], by_node[1], by_node[2]
    state, walk = 1, 0
    for block in range(len(paths)):
        start, end = ends[block], ends[block + 1]
        for arc in range(start, end):
            if arc == start or tails[arc - 1] != tails[arc]:
                first_arc[tails[arc]] = arc
            last_arc[tails[arc]] = arc
        for index in range(_WALKS):
            walk += 1
            node, weight = tails[start + (end - start) * index // _WALKS], 1.0
            for _ in range(steps):
                barred[node], choices = walk, 0
                for arc in range(first_arc[node], last_arc[node] + 1):
                    if barred[heads[arc]] != walk:
                        choices += 1
                        state = state * 48271 % 2147483647  # Park and Miller's generator.
                        if state % choices == 0:
                            node = heads[arc]
                        if chordless:
                            barred[heads[arc]] = walk
                weight *= choices
                paths[block] += weight
                if not 0 < weight < _MOST_PATHS:
                    break
