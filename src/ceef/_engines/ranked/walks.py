"""Powers of the adjacency matrix: their traces, diagonals and values at the edges.

This is the LDU factorisation of I - zA, in power series. For a root u, let x_i sum the walks of
i steps from u that stay below it, y_i those into u, and g_i its closed walks of i steps that go no
higher. Splitting each walk at its first and last visit to its highest node gives

    A^k = the sum over roots, and over i + j + l = k, of g_l y_i x_j'.

The x_i and y_i are the two *sides*; an undirected graph has one. Consecutive roots share a
breadth-first search, one in each SIMD lane. Traces and diagonals may outgrow int64 long
before the walks do, so on whole numbers they are summed both modulo 2^64 and as floats.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats
from ceef._base.jit import helper, inlined, kernel, stopped
from ceef._base.lanes import converted, lane_sum, load, plus, scaled, splat, store, times
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._base.simd import LANES, aligned_empty
from ceef._engines.ranked.graph import PADDING, Counts, Ints, RankedRows, Weights
from ceef._engines.ranked.residues import modulo
from ceef._engines.ranked.terms import HighestPowers
from ceef._jobs.arithmetic import largest_size
from ceef._running.work import StopFlag

_LAST_STAMP = 2**31 - 1


class _Walks(NamedTuple):
    starts: Ints
    splits: Ints
    heads: Ints
    weights: Weights
    """Those of the first side, by entry, and then those of the last."""
    entries: int
    last_side: int
    prime: int
    """The modulus of all sums, or 0."""
    ball: Ints
    """The nodes around the roots, by distance."""
    stamps: Ints
    """Each node's position in the ball plus a base that grows, so that nothing needs clearing."""
    sizes: Counts
    """How much of the ball each x_i is held for. A vector of zeros follows."""
    walks: NDArray[Any]
    """The x_i and then the y_i. `_first` finds each, whose vectors follow the ball's nodes."""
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
    rough_traces: Floats,
    rough_diagonals: Floats,
    at_edges: NDArray[Any],
    trace: int,
    diagonal: int,
    edges: int,
    weights: Weights = None,
    prime: int = 0,
) -> None:
    """Add the part of these roots to the traces, the diagonals and the values at the edges.

    `weights` has a row for each side, and `at_edges` one for each power from 2 and side. Twice a
    power is the last side's row plus the transpose of the first's. Real weights have no rough sums.
    """
    n, powers = len(rows.splits), HighestPowers(trace, diagonal, edges)
    stride, spare = n + 2, powers.steps + 1
    entries, sides = int(rows.starts[-1]), 1 if weights is None else len(weights)
    search = _Walks(
        *rows,
        weights,
        entries,
        sides - 1,
        prime,
        np.zeros(n + PADDING, np.int32),
        np.zeros(n, np.int32),
        np.zeros(powers.length + 1, np.int64),
        aligned_empty((LANES * sides * (spare + 1) * stride,), traces.dtype),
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
    may_wrap = (traces.dtype == np.int64 and not prime) and (
        # The eigenvalues' squares add up to at most those of the weights, which bound every trace.
        (entries * (1 if weights is None else largest_size(weights)) ** 2) ** trace >= 2**126
    )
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
    at_edges: NDArray[Any],
) -> None:
    """Add the walks of each group of LANES roots, given by its first."""
    search, n, base = pointers(arrays), len(arrays.stamps), as_int(1)
    half, sizes, walks = search.radius, search.sizes, search.walks
    length, sides = max(search.diagonal, search.edges + 1), search.last_side + 1
    for first in firsts:
        if base + n > _LAST_STAMP:
            base = 1
            for node in range(n):
                search.stamps[node] = 0
        top = min(first + LANES, n)
        sizes[0] = top - first
        for lane in range(sizes[0]):
            search.ball[lane], search.stamps[first + lane] = first + lane, base + lane
        for side in range(sides):
            out = _first(search, side, 0)
            for position in range(sizes[0] + 1):
                store(walks, out + position, splat(walks, 0))
            for lane in range(sizes[0]):
                walks[(out + lane) * LANES + lane] = 1
        for steps in range(1, search.spare):
            sizes[steps] = sizes[steps - 1 if steps <= half else length - steps]
            for side in range(sides):
                if stopped(stop):
                    return
                if steps <= half:
                    _push(search, side, steps, base, top)
                else:
                    _pull(search, search.starts, side, steps, steps - 1, sizes[steps], base, top)
                out = _first(search, side, steps)
                _reduce(search, out, sizes[steps])
                store(walks, out + sizes[steps], splat(walks, 0))
                for position in range(sizes[0]):  # Each root is above the roots of earlier lanes.
                    for lane in range(position + 1):
                        walks[(out + position) * LANES + lane] = 0
        # A middle edge is taken from its lower end, which has few above it.
        for side in range(sides * search.has_middle_edge):
            _pull(search, search.splits, side, search.spare, half, sizes[half], base, top)
            _reduce(search, _first(search, side, search.spare), sizes[half])
        if may_wrap:
            _add_closed_walks(search, pointers(rough))
        _add_closed_walks(search, pointers(exact))
        for side in range(sides):
            _add_at_edges(search, side, pointers(exact).returns, pointers(at_edges), base, top)
        base += sizes[half]


@inlined
def _first(search: _Walks, side: int, steps: int) -> int:
    """The first vector of x_steps or y_steps."""
    return (side * (search.spare + 1) + steps) * search.stride


@helper
def _reduce(search: _Walks, first: int, size: int) -> None:
    """Take some vectors modulo the prime, if there is one."""
    for vector in range(first, first + size if search.prime else first):
        store(search.walks, vector, modulo(load(search.walks, vector), search.prime))


@inlined
def _row(search: _Walks, begins: Ints, position: int, weights: int) -> tuple[int, int]:
    """The range of a ball node's entries. The rows lie far apart, so later ones are prefetched."""
    prefetch(begins, search.ball[position + 8])
    soon = begins[search.ball[position + 4]]
    prefetch(search.heads, soon)
    prefetch(search.weights, weights + soon)
    return as_int(begins[search.ball[position]]), as_int(search.starts[search.ball[position] + 1])


@helper
def _push(search: _Walks, side: int, steps: int, base: int, top: int) -> None:
    """Find x_steps or y_steps, and grow the ball to all the nodes that so many steps reach."""
    heads, stamps, ball, walks = search.heads, search.stamps, search.ball, search.walks
    size, out, weights = search.sizes[steps], _first(search, side, steps), side * search.entries
    for position in range(size + 1):
        store(walks, out + position, splat(walks, 0))
    for position in range(search.sizes[steps - 1]):
        vector = load(walks, out - search.stride + position)
        entry, end = _row(search, search.starts, position, weights)
        while entry < end and heads[entry] < top:
            # A new node takes the position after the ball, which holds zeros: that needs no branch.
            node = ball[size] = heads[entry]
            target = _position(search, node, base, size)
            stamps[node] = base + target
            onward = scaled(vector, search.weights, weights + entry)
            store(walks, out + target, plus(onward, load(walks, out + target)))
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
    search: _Walks, begins: Ints, side: int, out: int, steps: int, size: int, base: int, top: int
) -> None:
    """Take one more step, over each row from `begins` on, to the first `size` nodes of the ball."""
    heads, walks, known = search.heads, search.walks, search.sizes[steps]
    source, out = _first(search, side, steps), _first(search, side, out)
    weights = (search.last_side - side) * search.entries
    for position in range(size):
        vector = splat(walks, 0)
        entry, end = _row(search, begins, position, weights)
        while entry < end and heads[entry] < top:
            before = load(walks, source + _position(search, heads[entry], base, known))
            vector = plus(vector, scaled(before, search.weights, weights + entry))
            entry += 1
        store(walks, out + position, vector)


@inlined
def _product(search: _Walks, like: Any, out: int, into: int, position: int) -> Any:
    """x_out times y_into."""
    x = load(search.walks, _first(search, 0, out) + position)
    y = load(search.walks, _first(search, search.last_side, into) + position)
    return times(converted(like, x), converted(like, y))


@helper
def _add_closed_walks(search: _Walks, sums: _ClosedWalks) -> None:
    """Add one group's walks to the traces and the diagonals."""
    traces, diagonals, returns, first_returns = sums
    sizes, highest, prime, zero = search.sizes, search.diagonal, search.prime, splat(traces, 0)
    store(returns, 0, splat(traces, 1))
    for k in range(2, search.trace + 1):
        one, other, first = k // 2, k - k // 2, zero
        is_one_way = search.has_middle_edge and k == search.trace
        if is_one_way:
            other = search.spare
        for position in range(sizes[one]):
            first = plus(first, _product(search, traces, one, other, position))
        for position in range(sizes[one] * is_one_way * search.last_side):
            first = plus(first, _product(search, traces, other, one, position))
        is_half = is_one_way and not search.last_side
        store(first_returns, k, modulo(plus(first, first) if is_half else first, prime))
        closed = by_start = zero
        for length in range(2, k + 1):
            term = times(load(first_returns, length), load(returns, k - length))
            closed = plus(closed, term)
            by_start = plus(by_start, times(term, splat(traces, length)))
        store(returns, k, modulo(closed, prime))
        traces[k] += lane_sum(modulo(by_start, prime))
    for k in range(3, highest + 1):
        for lane in range(sizes[0]):
            diagonals[search.ball[lane] * (highest - 2) + k - 3] += returns[k * LANES + lane]
    # `below` counts the steps before the root's first visit and after its last.
    for below in range(2, highest + 1):
        for position in range(sizes[below // 2]):
            pairs, one = zero, below // 2
            while one and position < sizes[one]:
                term = _product(search, traces, one, below - one, position)
                pairs = plus(pairs, term)
                if 2 * one != below:
                    if search.last_side:
                        term = _product(search, traces, below - one, one, position)
                    pairs = plus(pairs, term)
                one -= 1
            first, pairs = search.ball[position] * (highest - 2) - 3, modulo(pairs, prime)
            k = max(below, 3)
            while k <= highest:
                diagonals[first + k] += lane_sum(times(pairs, load(returns, k - below)))
                k += 1


@helper
def _add_at_edges(
    search: _Walks, side: int, returns: NDArray[Any], at_edges: NDArray[Any], base: int, top: int
) -> None:
    """Add one group's walks at each edge, from the end nearer the root, or else the lower end."""
    heads, walks, sizes, far_side = (
        search.heads,
        search.walks,
        search.sizes,
        search.last_side - side,
    )
    other_end = _first(search, 0, search.spare)
    for k in range(2, search.edges + 1):
        out = ((k - 2) * (search.last_side + 1) + side) * search.entries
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
                    term = times(factor, load(walks, _first(search, far_side, far) + position))
                    store(
                        walks, other_end + position, plus(term, load(walks, other_end + position))
                    )
            _reduce(search, other_end, known)
            begins = search.splits if is_tied else search.starts
            for position in range(sizes[near]):
                vector = load(walks, _first(search, side, near) + position)
                entry, end = _row(search, begins, position, 0)
                while entry < end and heads[entry] < top:
                    other = load(walks, other_end + _position(search, heads[entry], base, known))
                    at_edges[out + entry] += lane_sum(times(vector, other))
                    entry += 1
