"""Merging for any pattern, by listing the partitions of its nodes.

This is the Möbius inversion of `merging.py`, which avoids the list but serves only the cycle.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import track
from ceef._formulas.canonical import canonical_graphs
from ceef._formulas.merging import moebius_weight
from ceef._formulas.multigraph import Multigraph, Pattern

_PARTITIONS_AT_ONCE = 16384


def merge_pattern(
    graph: Multigraph, add: np.ufunc = np.add, apart: NDArray[np.bool_] | bool = False
) -> Counter[Multigraph]:
    """The coefficients that write the distinct sum as full sums, where every edge is A.

    `add` joins the entries that merge: `np.bitwise_or` makes parallel edges one, as on a 0/1
    matrix. Pairs of nodes that `apart` marks never merge.
    """
    coefficients: Counter[Multigraph] = Counter()
    for _, stack, weights in _quotients(graph.matrix, add, apart):
        for merged, weight in zip(canonical_graphs(stack, graph.directed), weights, strict=True):
            coefficients[merged] += weight
    return coefficients


def distinct_terms(pattern: Pattern, symmetric: Collection[int]) -> list[tuple[int, Pattern]]:
    """The distinct sum of a labelled multigraph as full sums, each with its coefficient.

    Terms combine if they are isomorphic, labels included. `symmetric` lists the symmetric inputs.
    """
    coefficients: Counter[Pattern] = Counter()
    first: dict[tuple[Multigraph, tuple[int, ...]], Pattern] = {}
    for partitions, stack, weights in _quotients(_label_codes(pattern, symmetric)):
        for blocks, form, weight in zip(partitions.tolist(), _forms(stack), weights, strict=True):
            if form not in first:
                first[form] = _merged(pattern, blocks)
            coefficients[first[form]] += weight
    return [(coefficient, merged) for merged, coefficient in coefficients.items()]


def _quotients(
    matrix: NDArray[Any], add: np.ufunc = np.add, apart: NDArray[np.bool_] | bool = False
) -> Iterator[tuple[NDArray[np.int8], NDArray[Any], list[int]]]:
    """Batches of loop-free partitions, with their sums of entries by block, and their weights."""
    partitions = _loop_free_partitions((matrix != 0) | (matrix.T != 0) | apart)
    sizes = partitions.max(axis=1) + 1
    weights = np.array([1] + [moebius_weight([g]) for g in range(1, len(matrix) + 1)])
    with track("Merging nodes", len(partitions)) as advance:
        for size in np.unique(sizes).tolist():
            of_size = partitions[sizes == size]
            for start in range(0, len(of_size), _PARTITIONS_AT_ONCE):
                blocks = of_size[start : start + _PARTITIONS_AT_ONCE]
                stack = np.zeros((len(blocks), size, size), matrix.dtype)
                for a, b in zip(*np.nonzero(matrix), strict=True):
                    at = np.arange(len(blocks)), blocks[:, a], blocks[:, b]
                    stack[at] = add(stack[at], matrix[a, b])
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
    """A matrix with each label as a digit in a mixed radix, so that a sum keeps its labels."""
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
    """The pattern with each node replaced by its block."""
    arcs = sorted((blocks[a], blocks[b], k) for a, b, k in pattern.arcs)
    labels = sorted((blocks[node], k) for node, k in pattern.node_labels)
    return Pattern(max(blocks) + 1, tuple(arcs), tuple(labels))
