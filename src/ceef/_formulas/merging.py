"""Merging: a distinct sum as a combination of full sums, by Möbius inversion over partitions.

This is the standard passage from injective homomorphisms to all homomorphisms (Lovász, Large
Networks and Graph Limits, section 5.2). With a zero diagonal, only the partitions that join no
neighbours count.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import track
from ceef._formulas.canonical import canonical, canonical_graphs
from ceef._formulas.multigraph import Multigraph, Pattern, Stack, stack_of

_GRAPHS_AT_ONCE = 512
_PARTITIONS_AT_ONCE = 16384


def merge_cycle(
    m: int, *, directed: bool = False, bipartite: bool = False
) -> dict[Multigraph, int]:
    """Each class of loop-free multigraphs induced by the m-cycle, with its number of partitions.

    This is the paper's Algorithm 1. Classes with k nodes come from merging two nodes of a class
    with k + 1, which reaches each partition once for each way to split one of its blocks in two.

    It stands apart from `merge_pattern`, which lists the partitions, as the 16-cycle has 1.2e9 of
    them. Nor can it serve other patterns, whose block sizes cannot be read off the merged degrees.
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
    size = math.prod([math.factorial(g - 1) for g in block_sizes if g > 2])
    return -size if (sum(block_sizes) - len(block_sizes)) % 2 else size


def _single_merges(
    graphs: list[Multigraph], bipartite: bool
) -> Iterator[tuple[Multigraph, Multigraph]]:
    for start in range(0, len(graphs), _GRAPHS_AT_ONCE):
        parents = graphs[start : start + _GRAPHS_AT_ONCE]
        stack = stack_of(parents)
        adjacent = (stack | stack.transpose(0, 2, 1)) > 0
        allowed = _same_side(adjacent) if bipartite else ~adjacent
        which, kept, gone = np.nonzero(np.triu(allowed, 1))
        children = canonical_graphs(_merge_pairs(stack[which], kept, gone), parents[0].directed)
        yield from zip((parents[index] for index in which.tolist()), children, strict=True)


def _same_side(adjacent: NDArray[np.bool_]) -> NDArray[np.bool_]:
    reach = adjacent @ adjacent
    for _ in range(adjacent.shape[1].bit_length()):
        reach = reach @ reach
    return reach


def _merge_pairs(stack: Stack, kept: NDArray[np.intp], gone: NDArray[np.intp]) -> Stack:
    """Merge node `gone` into the earlier node `kept` in each graph; the last takes its place."""
    graphs = np.arange(len(stack))
    for side in stack, stack.transpose(0, 2, 1):
        side[graphs, kept] += side[graphs, gone]
        side[graphs, gone] = side[:, -1]
    return stack[:, :-1, :-1]


def merge_pattern(graph: Multigraph) -> dict[Multigraph, int]:
    """The coefficients that write the distinct sum as full sums, where every edge is A."""
    coefficients: defaultdict[Multigraph, int] = defaultdict(int)
    for _, stack, weights in _quotients(graph.matrix):
        for merged, weight in zip(canonical_graphs(stack, graph.directed), weights, strict=True):
            coefficients[merged] += weight
    return dict(coefficients)


def distinct_terms(pattern: Pattern, symmetric: Collection[int]) -> list[tuple[int, Pattern]]:
    """The same for a labelled multigraph. Terms combine if they are isomorphic, labels included."""
    coefficients: Counter[Pattern] = Counter()
    first: dict[tuple[Multigraph, tuple[int, ...]], Pattern] = {}
    for partitions, stack, weights in _quotients(_label_codes(pattern, symmetric)):
        for blocks, form, weight in zip(partitions.tolist(), _forms(stack), weights, strict=True):
            if form not in first:
                first[form] = _merged(pattern, blocks)
            coefficients[first[form]] += weight
    return [(coefficient, merged) for merged, coefficient in coefficients.items()]


def _quotients(matrix: NDArray[Any]) -> Iterator[tuple[NDArray[np.int8], NDArray[Any], list[int]]]:
    """In batches: the loop-free partitions, their sums of entries by block, and their weights."""
    partitions = _loop_free_partitions((matrix != 0) | (matrix.T != 0))
    sizes = partitions.max(axis=1) + 1
    weights = np.array([1] + [moebius_weight([g]) for g in range(1, len(matrix) + 1)])
    with track("Merging nodes", len(partitions)) as advance:
        for size in np.unique(sizes).tolist():
            of_size = partitions[sizes == size]
            for start in range(0, len(of_size), _PARTITIONS_AT_ONCE):
                blocks = of_size[start : start + _PARTITIONS_AT_ONCE]
                stack = np.zeros((len(blocks), size, size), matrix.dtype)
                for a, b in zip(*np.nonzero(matrix), strict=True):
                    stack[np.arange(len(blocks)), blocks[:, a], blocks[:, b]] += matrix[a, b]
                block_sizes = (blocks[:, :, None] == np.arange(size)).sum(axis=1)
                yield blocks, stack, weights[block_sizes].prod(axis=1).tolist()
                advance(len(blocks))


def _loop_free_partitions(adjacent: NDArray[np.bool_]) -> NDArray[np.int8]:
    """One row for each partition that joins no neighbours, giving each node's block."""
    partitions = np.zeros((1, 1), np.int8)
    for node in range(1, len(adjacent)):
        allowed = np.arange(node + 1) <= partitions.max(axis=1, keepdims=True) + 1
        np.put_along_axis(allowed, partitions[:, adjacent[node, :node]], False, axis=1)
        rows, blocks = np.nonzero(allowed)
        partitions = np.column_stack([partitions[rows], blocks.astype(np.int8)])
    return partitions


def _label_codes(pattern: Pattern, symmetric: Collection[int]) -> NDArray[Any]:
    """Each label is a digit in a mixed radix, so that a sum of entries still tells its labels."""
    entries = [*pattern.arcs, *((a, a, k) for a, k in pattern.node_labels)]
    code, limit = {}, 1
    for k, count in Counter(k for *_, k in entries).items():
        code[k], limit = limit, limit * (count + 1)
    matrix = np.zeros((pattern.size, pattern.size), np.min_scalar_type(limit))
    for a, b, k in entries + [(b, a, k) for a, b, k in pattern.arcs if k in symmetric]:
        matrix[a, b] += code[k]
    return matrix


def _forms(stack: NDArray[Any]) -> Iterator[tuple[Multigraph, tuple[int, ...]]]:
    """Canonical forms of matrices with large entries: that of the ranks, and the sorted entries."""
    entries = stack.reshape(len(stack), -1)
    order = np.argsort(entries, axis=1)
    ascending = np.take_along_axis(entries, order, axis=1)
    ranks = np.zeros(entries.shape, np.uint8)
    rises = np.cumsum(ascending[:, 1:] != ascending[:, :-1], axis=1)
    np.put_along_axis(ranks, order[:, 1:], rises, axis=1)
    graphs = canonical_graphs(ranks.reshape(stack.shape), directed=True)
    return zip(graphs, map(tuple, ascending.tolist()), strict=True)


def _merged(pattern: Pattern, blocks: list[int]) -> Pattern:
    arcs = sorted((blocks[a], blocks[b], k) for a, b, k in pattern.arcs)
    labels = sorted((blocks[node], k) for node, k in pattern.node_labels)
    return Pattern(max(blocks) + 1, tuple(arcs), tuple(labels))


def collapse_parallel_edges(graphs: list[Multigraph]) -> list[Multigraph]:
    """What each graph becomes on a 0/1 matrix, where A∘A = A."""
    collapsed: dict[Multigraph, Multigraph] = {}
    for size in {graph.size for graph in graphs}:
        of_size = [graph for graph in graphs if graph.size == size]
        simple = canonical_graphs(np.minimum(stack_of(of_size), 1), graphs[0].directed)
        collapsed.update(zip(of_size, simple, strict=True))
    return [collapsed[graph] for graph in graphs]
