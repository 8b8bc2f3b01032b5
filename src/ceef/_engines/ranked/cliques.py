"""4-cliques, each from its lowest node as a triangle among that node's higher neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import helper, kernel, stopped
from ceef._base.lanes import lane_sum, load, plus, splat, times
from ceef._base.pointers import as_int, count_bits, pointers
from ceef._base.simd import LANES
from ceef._engines.ranked.graph import Counts, Ints, RankedRows
from ceef._engines.ranked.residues import modulo
from ceef._running.work import StopFlag


def most_higher_neighbours(rows: RankedRows) -> int:
    return int((rows.starts[1:] - rows.splits).max())


def _scratch(rows: RankedRows, most: int) -> tuple[Ints, Ints]:
    """The arrays that `_list_triangles` needs."""
    return np.zeros(len(rows.splits), np.int32), np.empty(3 * (most * most // 2 + 1), np.int32)


@helper
def _list_triangles(rows: RankedRows, root: int, marked: Ints, triangles: Ints) -> int:
    """List the edges among a root's higher neighbours: their ends' places in the row, and entry."""
    starts, splits, heads = rows
    first, size, end = splits[root], starts[root + 1] - splits[root], 0
    for a in range(size):
        marked[heads[first + a]] = a + 1
    for a in range(size - 1):
        for entry in range(splits[heads[first + a]], starts[heads[first + a] + 1]):
            triangles[end], triangles[end + 1] = a, marked[heads[entry]] - 1
            triangles[end + 2] = entry
            end += 3 * (marked[heads[entry]] > 0)
    for a in range(size):
        marked[heads[first + a]] = 0
    return end


def add_local_cliques(rows: RankedRows, roots: Ints, stop: StopFlag, local_counts: Counts) -> None:
    """The ordered pairs that make a 4-clique with each edge, at the entry to its higher end."""
    most = most_higher_neighbours(rows)
    bits = np.zeros(most * -(-most // 64), np.int64)
    _count(rows, roots, stop, *_scratch(rows, most), bits, local_counts)


@kernel
def _count(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    marks: Ints,
    listed: Ints,
    bit_rows: Counts,
    local_counts: Counts,
) -> None:
    """Count 4-cliques with the higher neighbours' graph as rows of bits."""
    rows, triangles = pointers(arrays), pointers(listed)
    bits, local = pointers(bit_rows), pointers(local_counts)
    for root in roots:
        first, size = rows.splits[root], rows.starts[root + 1] - rows.splits[root]
        if size < 3 or stopped(stop):
            continue
        words = (size + 63) >> 6
        for word in range(size * words):
            bits[word] = 0
        end = _list_triangles(rows, as_int(root), pointers(marks), triangles)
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


def add_labelled_cliques(
    rows: RankedRows,
    roots: Ints,
    stop: StopFlag,
    total: NDArray[Any],
    labels: NDArray[Any],
    mirror: Ints,
    prime: int,
) -> None:
    """The sum of the labels' products over the ordered 4-cliques whose first node is the lowest.

    A row of `labels` has an entry's labels as the pair 01, 02, 03, 12, 13 and 23 of the four.
    The sum is modulo `prime`, unless that is 0.
    """
    most = most_higher_neighbours(rows)
    left, right = np.zeros((2, most * (most + LANES)), total.dtype)
    marks, listed = _scratch(rows, most)
    _weigh(rows, roots, stop, marks, listed, labels.ravel(), mirror, prime, left, right, total)


@kernel
def _weigh(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    marks: Ints,
    listed: Ints,
    labels: NDArray[Any],
    mirrors: Ints,
    prime: int,
    from_second: NDArray[Any],
    from_third: NDArray[Any],
    total: NDArray[Any],
) -> None:
    """The sum over the last node is an inner product of rows of two small dense matrices."""
    rows, triangles, mirror = pointers(arrays), pointers(listed), pointers(mirrors)
    label, left, right = pointers(labels), pointers(from_second), pointers(from_third)
    zero = splat(left, 0)
    for root in roots:
        first, size = rows.splits[root], rows.starts[root + 1] - rows.splits[root]
        if size < 3 or stopped(stop):
            continue
        end = _list_triangles(rows, as_int(root), pointers(marks), triangles)
        vectors, of_root = (size + LANES - 1) // LANES, zero
        for phase in range(3):  # Fill the matrices, sum, and clear them.
            for at in range(0, end, 3):
                a, b, entry = triangles[at], triangles[at + 1], triangles[at + 2]
                for _ in range(2):
                    cell = a * vectors * LANES + b
                    if phase == 0:
                        left[cell] = label[6 * entry + 4] * label[6 * (first + b) + 2]
                        right[cell] = label[6 * entry + 5]
                    elif phase == 2:
                        left[cell] = right[cell] = 0
                    else:
                        factor = label[6 * (first + a)] * label[6 * (first + b) + 1]
                        inner, third = zero, splat(left, label[6 * entry + 3])
                        for k in range(vectors if factor and label[6 * entry + 3] else 0):
                            to_last = modulo(load(left, a * vectors + k), prime)
                            inner = plus(inner, times(to_last, load(right, b * vectors + k)))
                        factors = modulo(times(modulo(splat(left, factor), prime), third), prime)
                        of_root = plus(of_root, times(modulo(inner, prime), factors))
                        of_root = modulo(of_root, prime)
                    a, b, entry = b, a, mirror[entry]
        total[0] += lane_sum(of_root)
