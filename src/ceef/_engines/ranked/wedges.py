"""Sums over wedges, the paths of two edges: 4-cycles, common neighbours and diamonds.

The wedges from a root are summed by their far end in one array. Without weights it is never
cleared: a count stands on a base that rises past all the counts of earlier roots.

A *diamond* is an edge, its spine, with two common neighbours of its ends, the tips. The
homomorphisms of a 4-clique with one edge subdivided are the sum over all diamonds of the tips'
common neighbours. A slice lists the tips of its spines, and then takes one tip at a time, so that
its wedges are counted once for all its diamonds.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import ranges
from ceef._base.errors import TooExpensive
from ceef._base.jit import inlined, kernel, stopped
from ceef._base.lanes import lane_sum, plus, times
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._engines.ranked.arcs import opposite, read, read_soon, write, zeros
from ceef._engines.ranked.graph import PADDING, Counts, Ints, RankedRows, Weights, by_side
from ceef._running.work import StopFlag


@inlined
def _first_entry(rows: RankedRows, entry: int, weights: Weights) -> int:
    """The first entry of the row that an entry leads to. Later rows are prefetched."""
    prefetch(rows.starts, rows.heads[entry + 8])
    soon = rows.starts[rows.heads[entry + 4]]
    prefetch(rows.heads, soon)
    read_soon(weights, soon)
    return as_int(rows.starts[rows.heads[entry]])


@inlined
def _count_wedges(rows: RankedRows, root: int, end: int, counts: Ints, base: int) -> int:
    """Count the wedges ending below the root, through entries before `end`. Returns their pairs."""
    heads, pairs = rows.heads, 0
    for entry in range(rows.starts[root], end):
        at = _first_entry(rows, entry, None)
        while heads[at] != root:
            before = max(counts[heads[at]], base)
            counts[heads[at]] = before + 1
            pairs += before - base
            at += 1
    return pairs


def add_squares(
    rows: RankedRows, roots: Ints, stop: StopFlag, total: NDArray[Any], weights: Weights = None
) -> None:
    """Add the 4-cycles of some roots: each is a pair of wedges from its highest node."""
    if weights is None:
        total += _count(rows, roots, stop, np.zeros(len(rows.splits), np.int32))
    else:
        _weigh(rows, roots, stop, weights, *_sums_and_ends(rows, weights), total, None, False)


@kernel
def _count(arrays: RankedRows, roots: Ints, stop: StopFlag, wedges: Ints) -> int:
    rows, counts, total, base = pointers(arrays), pointers(wedges), 0, as_int(0)
    for root in roots:
        lower = rows.splits[root] - rows.starts[root]
        if lower > 1 and not stopped(stop):
            total += _count_wedges(rows, root, rows.splits[root], counts, base)
            base += lower
    return total


def add_local_squares(
    rows: RankedRows,
    roots: Ints,
    stop: StopFlag,
    local: NDArray[Any],
    by_edge: bool,
    weights: Weights = None,
) -> None:
    """Twice the sum by node, or the sum by edge, spread over the edge's two entries."""
    if weights is None:
        _count_local(rows, roots, stop, np.zeros(len(rows.splits), np.int32), local, by_edge)
    else:
        _weigh(rows, roots, stop, weights, *_sums_and_ends(rows, weights), None, local, by_edge)


@kernel
def _count_local(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    wedges: Ints,
    local_counts: NDArray[Any],
    by_edge: bool,
) -> None:
    rows, counts, local, base = (
        pointers(arrays),
        pointers(wedges),
        pointers(local_counts),
        as_int(0),
    )
    starts, splits, heads = rows
    for root in roots:
        if splits[root] - starts[root] < 2 or stopped(stop):
            continue
        pairs = _count_wedges(rows, root, splits[root], counts, base)
        if pairs:
            for entry in range(starts[root], splits[root]):
                at, found = _first_entry(rows, entry, None), 0
                while heads[at] != root:
                    others = counts[heads[at]] - base - 1
                    local[at if by_edge else heads[at]] += others
                    found += others
                    at += 1
                local[entry if by_edge else heads[entry]] += found if by_edge else 2 * found
            if not by_edge:
                local[root] += 2 * pairs
        base += splits[root] - starts[root]


def _sums_and_ends(rows: RankedRows, weights: Weights) -> tuple[NDArray[Any], Ints]:
    n = len(rows.splits)
    return np.zeros(*by_side(weights, n, np.int32)), np.empty(n, np.int32)


@kernel
def _weigh(
    arrays: RankedRows,
    roots: Ints,
    stop: StopFlag,
    weights: NDArray[Any],
    sums: NDArray[Any],
    listed: Ints,
    total: NDArray[Any] | None,
    local: NDArray[Any] | None,
    by_edge: bool,
) -> None:
    """Multiply each wedge by the sum of those before it, and for local sums also those after it.

    So nothing is subtracted, and floats suffer no cancellation.
    """
    rows, ends, zero = pointers(arrays), pointers(listed), zeros(sums)
    starts, splits, heads = rows
    for root in roots:
        lower = splits[root] - starts[root]
        if lower < 2 or stopped(stop):
            continue
        for backward in range(1 if local is None else 2):
            size, most, of_root = 0, root >> 2, zero
            for step in range(lower):
                entry = splits[root] - 1 - step if backward else starts[root] + step
                at, first, found = _first_entry(rows, entry, weights), read(weights, entry), zero
                while heads[at] != root:
                    far = ends[min(size, most)] = heads[at]
                    wedge, before = times(first, read(weights, at)), read(sums, far)
                    write(sums, far, plus(before, wedge))
                    cycles = times(wedge, opposite(before))
                    found = plus(found, cycles)
                    if local is not None:
                        owner = at if by_edge else far
                        write(local, owner, plus(read(local, owner), cycles))
                    size, at = size + 1, at + 1
                of_root = plus(of_root, found)
                if local is not None:
                    owner = entry if by_edge else heads[entry]
                    found = found if by_edge else plus(found, found)
                    write(local, owner, plus(read(local, owner), found))
            if total is not None:
                total[0] += lane_sum(of_root)
            if local is not None and not by_edge:
                write(local, root, plus(read(local, root), of_root))
            for index in range(size if size <= most else 0):
                write(sums, ends[index], zero)
            for node in range(0 if size <= most else root):
                write(sums, node, zero)


def add_codegrees(rows: RankedRows, roots: Ints, stop: StopFlag, histograms: Counts) -> None:
    """Add the pairs, and their products of degrees, by number of common neighbours from 2 up."""
    n = len(rows.splits)
    _tally(rows, roots, stop, np.zeros(n, np.int32), np.empty(n + 1, np.int32), histograms.ravel())


@kernel
def _tally(
    arrays: RankedRows, roots: Ints, stop: StopFlag, wedges: Ints, ends: Ints, histograms: Counts
) -> None:
    rows, counts, repeated, base = pointers(arrays), pointers(wedges), pointers(ends), as_int(0)
    starts, _, heads = rows
    histogram = pointers(histograms)
    for root in roots:
        degree, size = starts[root + 1] - starts[root], 0
        if degree < 2 or stopped(stop):
            continue
        for entry in range(starts[root], starts[root + 1]):
            at = _first_entry(rows, entry, None)
            while heads[at] != root:
                end = repeated[size] = heads[at]
                before = max(counts[end], base)
                counts[end] = before + 1
                size += before == base + 1
                at += 1
        for index in range(size):
            end = repeated[index]
            common = counts[end] - base
            histogram[2 * common] += 1
            histogram[2 * common + 1] += degree * (starts[end + 1] - starts[end])
        base += degree


class _Tips(NamedTuple):
    by_spine: Ints
    """The tips of each spine in turn, ascending."""
    spines: Ints
    """Where the lists that hold a tip begin, for each tip in turn."""
    bounds: Counts
    """Where each tip's spines begin."""


def add_subdivided_cliques(
    rows: RankedRows, roots: Ints, stop: StopFlag, by_tip: Counts, triangles: Counts
) -> None:
    """Add the sum over the spines whose higher end is a root. `triangles` has each entry's tips."""
    sizes = triangles[ranges(rows.starts[roots], rows.splits[roots] - rows.starts[roots])]
    n, size = len(rows.splits), int(sizes.sum())
    if size >= 2**31:
        raise TooExpensive("A few nodes lie on over 2^31 triangles, too many for length 9.")
    tips = _Tips(
        np.empty(size + 1, np.int32), np.zeros(size + PADDING, np.int32), np.zeros(n + 2, np.int64)
    )
    _list_tips(rows, roots, stop, np.zeros(n, np.uint8), tips.by_spine)
    if not stop[0]:
        _group_by_tip(sizes, tips)
        _sum(rows, stop, tips, np.zeros(n, np.int32), by_tip)


@kernel
def _list_tips(
    arrays: RankedRows, roots: Ints, stop: StopFlag, marks: NDArray[np.uint8], by_spine: Ints
) -> None:
    rows, marked, tips, size = pointers(arrays), pointers(marks), pointers(by_spine), 0
    starts, splits, heads = rows
    for root in roots:
        if stopped(stop):
            return
        for entry in range(starts[root], starts[root + 1]):
            marked[heads[entry]] = 1
        for entry in range(starts[root], splits[root]):
            for at in range(_first_entry(rows, entry, None), starts[heads[entry] + 1]):
                tips[size] = heads[at]
                size += marked[heads[at]]
        for entry in range(starts[root], starts[root + 1]):
            marked[heads[entry]] = 0


@kernel
def _group_by_tip(sizes: Counts, tips: _Tips) -> None:
    """A counting sort."""
    by_spine, spines, bounds = pointers(tips)
    for at in range(len(tips.by_spine) - 1):
        bounds[by_spine[at] + 2] += 1
    for tip in range(1, len(tips.bounds)):
        bounds[tip] += bounds[tip - 1]
    first = 0
    for size in sizes:
        for at in range(first, first + size):
            spines[bounds[by_spine[at] + 1]] = first
            bounds[by_spine[at] + 1] += 1
        first += size


@kernel
def _sum(arrays: RankedRows, stop: StopFlag, tips: _Tips, wedges: Ints, by_tip: Counts) -> None:
    rows, counts, base = pointers(arrays), pointers(wedges), as_int(0)
    by_spine, spines, bounds = pointers(tips)
    for tip in range(len(wedges)):
        if bounds[tip] == bounds[tip + 1] or stopped(stop):
            continue
        _count_wedges(rows, tip, rows.starts[tip + 1], counts, base)
        degree, common = rows.starts[tip + 1] - rows.starts[tip], 0
        for index in range(bounds[tip], bounds[tip + 1]):
            prefetch(by_spine, spines[index + 6])
            prefetch(by_spine, spines[index + 6] + 16)
            at = as_int(spines[index])
            while by_spine[at] != tip:
                common += counts[by_spine[at]]
                at += 1
            common -= base * (at - spines[index])
        # A spine has two directions, and so has a pair of tips unless they are one node.
        by_tip[tip] += 4 * common + 2 * degree * (bounds[tip + 1] - bounds[tip])
        base += degree
