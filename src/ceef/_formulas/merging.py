"""Merging: a distinct sum as a combination of full sums, by Möbius inversion over partitions.

This is the standard passage from injective homomorphisms to all homomorphisms (Lovász, Large
Networks and Graph Limits, section 5.2). With a zero diagonal, only the partitions that join no
neighbours count.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import track
from ceef._formulas.canonical import canonical, canonical_graphs
from ceef._formulas.multigraph import Multigraph, Stack, stack_of

_GRAPHS_AT_ONCE = 512


def merge_cycle(
    m: int, *, directed: bool = False, bipartite: bool = False
) -> dict[Multigraph, int]:
    """Each class of loop-free multigraphs induced by the m-cycle, with its number of partitions.

    This is the paper's Algorithm 1. Classes with k nodes come from merging two nodes of a class
    with k + 1, which reaches each partition once for each way to split one of its blocks in two.

    No partition is listed: the 16-cycle has 1.2e9. Other patterns need `partitions.py`, since their
    block sizes cannot be read off the merged degrees.
    """
    if bipartite and m % 2:
        return {}
    level = {canonical(Multigraph.cycle(m, directed)): 1}
    classes: dict[Multigraph, int] = {}
    with track(f"Deriving C_{m}", m - 1) as advance:
        while level:
            classes |= level
            arrivals: defaultdict[Multigraph, int] = defaultdict(int)
            for parent, child in _single_merges(list(level), bipartite):
                arrivals[child] += level[parent]
            level = {
                graph: arrivals[graph] // sum(2 ** (g - 1) - 1 for g in graph.block_sizes)
                for graph in sorted(arrivals)
            }
            advance(1)
    return classes


def moebius_weight(block_sizes: list[int]) -> int:
    """The Möbius function of a partition: the product of (-1)^(g - 1) (g - 1)! over its blocks."""
    size = math.prod([math.factorial(g - 1) for g in block_sizes if g > 2])
    return -size if (sum(block_sizes) - len(block_sizes)) % 2 else size


def _single_merges(
    graphs: list[Multigraph], bipartite: bool
) -> Iterator[tuple[Multigraph, Multigraph]]:
    """Each graph, paired with the canonical form of each merge of two non-adjacent nodes."""
    for start in range(0, len(graphs), _GRAPHS_AT_ONCE):
        parents = graphs[start : start + _GRAPHS_AT_ONCE]
        stack = stack_of(parents)
        adjacent = (stack | stack.transpose(0, 2, 1)) > 0
        allowed = _same_side(adjacent) if bipartite else ~adjacent
        which, kept, gone = np.nonzero(np.triu(allowed, 1))
        children = canonical_graphs(_merge_pairs(stack[which], kept, gone), parents[0].directed)
        yield from zip((parents[index] for index in which.tolist()), children, strict=True)


def _same_side(adjacent: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which pairs of nodes lie on one side of a connected bipartite graph."""
    reach = adjacent @ adjacent
    for _ in range(adjacent.shape[1].bit_length()):
        reach = reach @ reach
    return reach


def _merge_pairs(stack: Stack, kept: NDArray[np.intp], gone: NDArray[np.intp]) -> Stack:
    """Merge node `gone` into the earlier node `kept` in each graph. The last node fills the gap."""
    graphs = np.arange(len(stack))
    for side in stack, stack.transpose(0, 2, 1):
        side[graphs, kept] += side[graphs, gone]
        side[graphs, gone] = side[:, -1]
    return stack[:, :-1, :-1]
