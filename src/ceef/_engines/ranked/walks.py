"""Powers of the adjacency matrix: their traces, diagonals and values at the edges.

This is the LDL' factorisation of I - zA, in power series. For a root u, let x_i count the walks of
i steps from u that stay below it, and g_i its closed walks of i steps that go no higher. Splitting
each walk at its first and last visit to its highest node gives

    A^k = the sum over roots, and over i + j + l = k, of g_l x_i x_j'.

Consecutive roots share a breadth-first search, one in each SIMD lane. Each x_i must fit int64.
Traces and diagonals may outgrow it, so they are summed both modulo 2^64 and as floats.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import helper, inlined, kernel, stopped
from ceef._base.lanes import converted, lane_sum, load, plus, splat, store, times
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._base.simd import LANES, aligned_empty
from ceef._engines.ranked.graph import PADDING, Counts, Ints, RankedRows
from ceef._engines.ranked.terms import HighestPowers
from ceef._running.work import StopFlag

_Floats = NDArray[np.float64]

_LAST_STAMP = 2**31 - 1


class _Walks(NamedTuple):
    starts: Ints
    splits: Ints
    heads: Ints
    ball: Ints
    """The nodes around the roots, by distance."""
    stamps: Ints
    """Each node's position in the ball plus a base that grows, so that nothing needs clearing."""
    sizes: Counts
    """How much of the ball each x_i is held for. A vector of zeros follows."""
    walks: Counts
    """The x_i. That of the node at some position is the vector i * stride + position."""
    stride: int
    spare: int
    """The i after the last x_i, whose vectors are scratch."""
    trace: int
    diagonal: int
    edges: int
    radius: int
    has_middle_edge: bool


class _ClosedWalks(NamedTuple):
    """The sums of closed walks, in one type of number."""

    traces: NDArray[Any]
    diagonals: NDArray[Any]
    """The diagonals, by node and then by power from 3."""
    returns: NDArray[Any]
    """The vectors g_i."""
    first_returns: NDArray[Any]
    """The vectors of closed walks that meet the root only at their ends."""


def add_powers(
    rows: RankedRows,
    roots: Ints,
    stop: StopFlag,
    traces: Counts,
    diagonals: Counts,
    rough_traces: _Floats,
    rough_diagonals: _Floats,
    at_edges: Counts,
    *highest: int,
) -> None:
    """Add the part of these roots to the traces, the diagonals and the values at the edges.

    `at_edges` has a row for each power from 2, which with its transpose adds up to twice it.
    """
    n, powers = len(rows.splits), HighestPowers(*highest)
    stride, spare = n + 2, powers.steps + 1
    search = _Walks(
        *rows,
        np.zeros(n + PADDING, np.int32),
        np.zeros(n, np.int32),
        np.zeros(powers.length + 1, np.int64),
        aligned_empty((LANES * (spare + 1) * stride,), np.int64),
        stride,
        spare,
        *powers,
        powers.radius,
        powers.has_middle_edge,
    )
    sums = [
        _ClosedWalks(
            by_power, by_node.ravel(), *np.zeros((2, LANES * len(by_power)), by_power.dtype)
        )
        for by_power, by_node in ((traces, diagonals), (rough_traces, rough_diagonals))
    ]
    # The eigenvalues' squares add up to the number of entries, which bounds every trace.
    may_wrap = int(rows.starts[-1]) ** powers.trace >= 2**126
    _add_groups(search, roots[::LANES].copy(), stop, sums[0], sums[1], may_wrap, at_edges.ravel())
    if not may_wrap:
        rough_traces[:], rough_diagonals[:] = traces, diagonals


@kernel
def _add_groups(
    arrays: _Walks,
    firsts: Ints,
    stop: StopFlag,
    exact: _ClosedWalks,
    rough: _ClosedWalks,
    may_wrap: bool,
    at_edges: Counts,
) -> None:
    """Add the walks of each group of LANES roots, given by its first."""
    search, n, base = pointers(arrays), len(arrays.stamps), as_int(1)
    half, sizes, walks = search.radius, search.sizes, search.walks
    length = max(search.diagonal, search.edges + 1)
    for first in firsts:
        if base + n > _LAST_STAMP:
            base = 1
            for node in range(n):
                search.stamps[node] = 0
        top = min(first + LANES, n)
        sizes[0] = top - first
        for position in range(sizes[0] + 1):
            store(walks, position, splat(walks, 0))
        for lane in range(sizes[0]):
            search.ball[lane], search.stamps[first + lane] = first + lane, base + lane
            walks[lane * LANES + lane] = 1
        for steps in range(1, search.spare):
            if stopped(stop):
                return
            if steps <= half:
                _push(search, steps, base, top)
            else:
                sizes[steps] = sizes[length - steps]
                _pull(search, search.starts, steps, steps - 1, sizes[steps], base, top)
            store(walks, steps * search.stride + sizes[steps], splat(walks, 0))
            for position in range(sizes[0]):  # Each root is above the roots of earlier lanes.
                for lane in range(position + 1):
                    walks[(steps * search.stride + position) * LANES + lane] = 0
        if search.has_middle_edge:  # It is taken from its lower end, which has few above it.
            _pull(search, search.splits, search.spare, half, sizes[half], base, top)
        if may_wrap:
            _add_closed_walks(search, pointers(rough))
        _add_closed_walks(search, pointers(exact))
        _add_at_edges(search, pointers(exact).returns, pointers(at_edges), n, base, top)
        base += sizes[half]


@inlined
def _row(search: _Walks, begins: Ints, position: int) -> tuple[int, int]:
    """The range of a ball node's entries. The rows lie far apart, so later ones are prefetched."""
    prefetch(begins, search.ball[position + 8])
    prefetch(search.heads, begins[search.ball[position + 4]])
    return as_int(begins[search.ball[position]]), as_int(search.starts[search.ball[position] + 1])


@helper
def _push(search: _Walks, steps: int, base: int, top: int) -> None:
    """Find x_steps, and grow the ball to all the nodes that it reaches."""
    heads, stamps, ball, walks = search.heads, search.stamps, search.ball, search.walks
    size, out = search.sizes[steps - 1], steps * search.stride
    for position in range(size + 1):
        store(walks, out + position, splat(walks, 0))
    for position in range(search.sizes[steps - 1]):
        vector = load(walks, out - search.stride + position)
        entry, end = _row(search, search.starts, position)
        while entry < end and heads[entry] < top:
            # A new node takes the position after the ball, which holds zeros: that needs no branch.
            node = ball[size] = heads[entry]
            target = _position(search, node, base, size)
            stamps[node] = base + target
            store(walks, out + target, plus(vector, load(walks, out + target)))
            size += target == size
            store(walks, out + size, splat(walks, 0))
            entry += 1
    search.sizes[steps] = size


@inlined
def _position(search: _Walks, node: int, base: int, size: int) -> int:
    """A node's position within the first `size` of the ball; else `size`, where the zeros are."""
    return min((search.stamps[node] - base) & 0xFFFFFFFF, size)


@helper
def _pull(
    search: _Walks, begins: Ints, out: int, steps: int, size: int, base: int, top: int
) -> None:
    """Sum x_steps over each row from `begins` on, for the first `size` nodes of the ball."""
    heads, walks, known = search.heads, search.walks, search.sizes[steps]
    source, out = steps * search.stride, out * search.stride
    for position in range(size):
        vector = splat(walks, 0)
        entry, end = _row(search, begins, position)
        while entry < end and heads[entry] < top:
            vector = plus(
                vector, load(walks, source + _position(search, heads[entry], base, known))
            )
            entry += 1
        store(walks, out + position, vector)


@inlined
def _product(search: _Walks, like: Any, one: int, other: int, position: int) -> Any:
    left = converted(like, load(search.walks, one * search.stride + position))
    return times(left, converted(like, load(search.walks, other * search.stride + position)))


@helper
def _add_closed_walks(search: _Walks, sums: _ClosedWalks) -> None:
    """Add one group's walks to the traces and the diagonals."""
    traces, diagonals, returns, first_returns = sums
    sizes, highest, zero = search.sizes, search.diagonal, splat(traces, 0)
    store(returns, 0, splat(traces, 1))
    for k in range(2, search.trace + 1):
        one, other, first = k // 2, k - k // 2, zero
        is_one_way = search.has_middle_edge and k == search.trace
        if is_one_way:
            other = search.spare
        for position in range(sizes[one]):
            first = plus(first, _product(search, traces, one, other, position))
        store(first_returns, k, plus(first, first) if is_one_way else first)
        closed = by_start = zero
        for length in range(2, k + 1):
            term = times(load(first_returns, length), load(returns, k - length))
            closed = plus(closed, term)
            by_start = plus(by_start, times(term, splat(traces, length)))
        store(returns, k, closed)
        traces[k] += lane_sum(by_start)
    for k in range(3, highest + 1):
        for lane in range(sizes[0]):
            diagonals[search.ball[lane] * (highest - 2) + k - 3] += returns[k * LANES + lane]
    # `below` counts the steps before the root's first visit and after its last.
    for below in range(2, highest + 1):
        for position in range(sizes[below // 2]):
            pairs, one = zero, below // 2
            while one and position < sizes[one]:
                term = _product(search, traces, one, below - one, position)
                pairs = plus(pairs, term if 2 * one == below else plus(term, term))
                one -= 1
            first = search.ball[position] * (highest - 2) - 3
            k = max(below, 3)
            while k <= highest:
                diagonals[first + k] += lane_sum(times(pairs, load(returns, k - below)))
                k += 1


@helper
def _add_at_edges(
    search: _Walks, returns: Counts, at_edges: Counts, n: int, base: int, top: int
) -> None:
    """Add one group's walks at each edge, from the end nearer the root, or else the lower end."""
    heads, walks, sizes, stride = search.heads, search.walks, search.sizes, search.stride
    other_end = search.spare * stride
    for k in range(2, search.edges + 1):
        out = (k - 2) * search.starts[n]
        for near in range(k // 2 + 1):
            is_tied = 2 * near == k
            # Sum all that multiplies x_near first, so that one pass over the rows will do.
            known = sizes[near + 1 - is_tied]
            for position in range(known + 1):
                store(walks, other_end + position, splat(walks, 0))
            for far in range(max(near, 1), k - near + 1):
                copies = splat(walks, 1 + (far > near or is_tied))
                factor = times(load(returns, k - near - far), copies)
                for position in range(min(known, sizes[far]) * (k - near - far != 1)):  # g_1 is 0.
                    term = times(factor, load(walks, far * stride + position))
                    store(
                        walks, other_end + position, plus(term, load(walks, other_end + position))
                    )
            begins = search.splits if is_tied else search.starts
            for position in range(sizes[near]):
                vector = load(walks, near * stride + position)
                entry, end = _row(search, begins, position)
                while entry < end and heads[entry] < top:
                    other = load(walks, other_end + _position(search, heads[entry], base, known))
                    at_edges[out + entry] += lane_sum(times(vector, other))
                    entry += 1
