"""Triangles and 4-cliques, by the forward algorithm (Schank and Wagner 2005).

A triangle's root here is its middle node, so that each pair of a node's higher neighbours is
tested once: fewer tests than a scan from the lowest node makes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import inlined, kernel, stopped
from ceef._base.pointers import as_int, count_bits, pointers, prefetch
from ceef._engines.ranked.graph import Counts, Ints, RankedRows
from ceef._running.work import StopFlag


@inlined
def _last_entry(rows: RankedRows, entry: int) -> int:
    """The last entry of the row that an entry leads to. Later rows are prefetched."""
    prefetch(rows.starts, rows.heads[entry + 8] + 1)
    soon = rows.starts[rows.heads[entry + 4] + 1]
    prefetch(rows.heads, soon - 1)
    prefetch(rows.heads, soon - 17)
    return as_int(rows.starts[rows.heads[entry] + 1] - 1)


def add_triangles(rows: RankedRows, roots: Ints, stop: StopFlag, total: Counts) -> None:
    total += _count(rows, roots, stop, np.zeros(len(rows.splits), np.uint8))


@kernel
def _count(arrays: RankedRows, roots: Ints, stop: StopFlag, marks: NDArray[np.uint8]) -> int:
    rows, marked, total = pointers(arrays), pointers(marks), 0
    starts, splits, heads = rows
    for middle in roots:
        if starts[middle] == splits[middle] or stopped(stop):
            continue
        for entry in range(splits[middle], starts[middle + 1]):
            marked[heads[entry]] = 1
        for entry in range(starts[middle], splits[middle]):
            at = _last_entry(rows, entry)
            while heads[at] != middle:
                total += marked[heads[at]]
                at -= 1
        for entry in range(splits[middle], starts[middle + 1]):
            marked[heads[entry]] = 0
    return total


def add_local_triangles(
    rows: RankedRows, roots: Ints, stop: StopFlag, local_counts: NDArray[Any], by_edge: bool
) -> None:
    """Add the triangles by node, or by edge at the entry that leads to its higher end."""
    _count_local(rows, roots, stop, np.zeros(len(rows.splits), np.int32), local_counts, by_edge)


@kernel
def _count_local(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    marks: Ints,
    local_counts: NDArray[Any],
    by_edge: bool,
) -> None:
    """Count triangles by node or edge. A mark counts up from 1 those that its node closes."""
    rows, marked, local = pointers(arrays), pointers(marks), pointers(local_counts)
    starts, splits, heads = rows
    for middle in roots:
        if starts[middle] == splits[middle] or stopped(stop):
            continue
        for entry in range(splits[middle], starts[middle + 1]):
            marked[heads[entry]] = 1
        for entry in range(starts[middle], splits[middle]):
            at, found = _last_entry(rows, entry), 0
            if by_edge:
                prefetch(local, starts[heads[entry + 4] + 1] - 1)
            while heads[at] != middle:
                closes = marked[heads[at]] > 0
                marked[heads[at]] += closes
                found += closes
                if by_edge:
                    local[at] += closes
                at -= 1
            local[at if by_edge else heads[entry]] += found
        for entry in range(splits[middle], starts[middle + 1]):
            found = marked[heads[entry]] - 1
            marked[heads[entry]] = 0
            local[entry if by_edge else middle] += found
            if not by_edge:
                local[heads[entry]] += found


def add_labelled_triangles(
    rows: RankedRows,
    roots: Ints,
    stop: StopFlag,
    total: NDArray[Any],
    nodes: NDArray[Any],
    edges: NDArray[Any],
) -> None:
    """The sum over all ordered triangles (a, b, c) of the product of their labels.

    `nodes[v]` holds the three labels of v as a, b and c, and `edges[entry]` those of an edge as
    the one opposite a, b and c.
    """
    marks = np.zeros(len(rows.splits), np.int32)
    _weigh(rows, roots, stop, marks, nodes.ravel(), edges.ravel(), total)


@kernel
def _weigh(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    marks: Ints,
    nodes: NDArray[Any],
    edges: NDArray[Any],
    total: NDArray[Any],
) -> None:
    """Sum the labelled triangles. A mark is the entry that leads to its node, plus 1."""
    rows, marked, node, edge = pointers(arrays), pointers(marks), pointers(nodes), pointers(edges)
    starts, splits, heads = rows
    zero = total[0] - total[0]
    for middle in roots:
        if stopped(stop):
            return
        for entry in range(splits[middle], starts[middle + 1]):
            marked[heads[entry]] = entry + 1
        of_root = zero
        for entry in range(starts[middle], splits[middle]):
            at, low, of_edge = _last_entry(rows, entry), heads[entry], zero
            while heads[at] != middle:
                if marked[heads[at]]:
                    a, b, c = _corner(node, low, edge, marked[heads[at]] - 1)
                    d, e, f = _corner(node, middle, edge, at)
                    g, h, i = _corner(node, heads[at], edge, entry)
                    of_edge += a * (e * i + f * h) + b * (d * i + f * g) + c * (d * h + e * g)
                at -= 1
            of_root += of_edge
        total[0] += of_root
        for entry in range(splits[middle], starts[middle + 1]):
            marked[heads[entry]] = 0


@inlined
def _corner(node: Any, v: int, edge: Any, opposite: int) -> tuple[Any, Any, Any]:
    return (
        node[3 * v] * edge[3 * opposite],
        node[3 * v + 1] * edge[3 * opposite + 1],
        node[3 * v + 2] * edge[3 * opposite + 2],
    )


def add_local_cliques(rows: RankedRows, roots: Ints, stop: StopFlag, local_counts: Counts) -> None:
    """The ordered pairs that make a 4-clique with each edge, at the entry to its higher end."""
    most = int((rows.starts[1:] - rows.splits).max())
    bits = np.zeros(most * -(-most // 64), np.int64)
    triangles = np.empty(3 * (most * most // 2 + 1), np.int32)
    _cliques(rows, roots, stop, np.zeros(len(rows.splits), np.int32), bits, triangles, local_counts)


@kernel
def _cliques(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    marks: Ints,
    bit_rows: Counts,
    listed: Ints,
    local_counts: Counts,
) -> None:
    """Count 4-cliques from their lowest node, with its higher neighbours' graph as rows of bits."""
    starts, splits, heads = pointers(arrays)
    marked, bits, local = pointers(marks), pointers(bit_rows), pointers(local_counts)
    triangles = pointers(listed)
    for root in roots:
        first, size = splits[root], starts[root + 1] - splits[root]
        if size < 3 or stopped(stop):
            continue
        words, end = (size + 63) >> 6, 0
        for word in range(size * words):
            bits[word] = 0
        for a in range(size):
            marked[heads[first + a]] = a + 1
        for a in range(size - 1):
            for entry in range(splits[heads[first + a]], starts[heads[first + a] + 1]):
                triangles[end], triangles[end + 1] = a, marked[heads[entry]] - 1
                triangles[end + 2] = entry
                end += 3 * (marked[heads[entry]] > 0)
        for at in range(0, end, 3):
            a, b = triangles[at], triangles[at + 1]
            bits[a * words + (b >> 6)] |= 1 << (b & 63)
            bits[b * words + (a >> 6)] |= 1 << (a & 63)
        for at in range(0, end, 3):
            a, b, common, word = triangles[at], triangles[at + 1], 0, 0
            while word < words:
                common += count_bits(bits[a * words + word] & bits[b * words + word])
                word += 1
            local[triangles[at + 2]] += 2 * common
            local[first + a] += common
            local[first + b] += common
        for a in range(size):
            marked[heads[first + a]] = 0
