"""Count the pairs of half paths whose inner nodes differ.

Each node gets the set of one bucket's paths through it, as bits. The paths that clash with another
path are then the union of its nodes' sets, which tests 64 or 512 pairs at once.

With a symmetry (see `symmetry.py`), half paths are kept apart by how many of their inner nodes lie
in the root's orbit. That orbit is the root and the nodes just after it, up to `orbit_end`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import helper, inlined, stopped
from ceef._base.modular import reduced
from ceef._base.pointers import as_int, count_bits
from ceef._base.simd import LANES
from ceef._engines.search.scratch import EDGE, NODE, TOTAL, Bucket, PathWeights, Scratch, Tally
from ceef._engines.search.vectors import WORD, chosen_sums, copy_block, count_below, wide_union_size


@inlined
def _nodes_in_orbit(scratch: Scratch, path: int, orbit_end: int) -> int:
    row = path * scratch.stride
    count, at = count_below(scratch.paths, row, orbit_end), LANES
    while at < scratch.width:
        count += count_below(scratch.paths, row + at, orbit_end)
        at += LANES
    return as_int(count)


@inlined
def _copy_path(scratch: Scratch, weights: PathWeights | None, source: int, target: int) -> None:
    at = 0
    while at < scratch.stride:
        copy_block(scratch.paths, source * scratch.stride + at, target * scratch.stride + at, 0)
        at += LANES
    if weights is not None:
        weights.of_path[target] = weights.of_path[source]


@helper
def sort_bucket(
    scratch: Scratch, weights: PathWeights | None, bucket: Bucket, orbit_end: int
) -> None:
    """Sort paths by their nodes in the orbit. A counting sort, it needs as much room again."""
    cursors, size = scratch.sorting_cursors, bucket.end - bucket.start
    if size < 2 or bucket.level < 2:
        return
    for count in range(bucket.level):
        cursors[count] = 0
    for path in range(bucket.start, bucket.end):
        cursors[_nodes_in_orbit(scratch, path, orbit_end)] += 1
        _copy_path(scratch, weights, path, path + size)
    start = bucket.start
    for count in range(bucket.level):
        if cursors[count] == size:
            return
        cursors[count], start = start, start + cursors[count]
    for path in range(bucket.end, bucket.end + size):
        count = _nodes_in_orbit(scratch, path, orbit_end)
        _copy_path(scratch, weights, path, as_int(cursors[count]))
        cursors[count] += 1


@inlined
def _first_group(scratch: Scratch, bucket: Bucket, orbit_end: int) -> tuple[int, Bucket]:
    """The fewest orbit nodes that a sorted bucket's paths have, and the paths with so many."""
    if bucket.level < 2:
        return 0, bucket
    count = _nodes_in_orbit(scratch, bucket.start, orbit_end)
    low, high = bucket.start + 1, bucket.end
    while low < high:
        middle = (low + high) >> 1
        is_in_group = _nodes_in_orbit(scratch, middle, orbit_end) == count
        low, high = middle + 1 if is_in_group else low, high if is_in_group else middle
    return count, Bucket(bucket.start, low, bucket.level)


@helper
def _add(
    sums: NDArray[Any], at: int, term: Any, modulus: float, weights: PathWeights | None
) -> None:
    if weights is None:
        sums[at] += term
    else:
        sums[at] = reduced(sums[at] + term, modulus)


@inlined
def join_by_group(
    scratch: Scratch,
    tally: Tally,
    weights: PathWeights | None,
    orbit: int,
    first: Bucket,
    second: Bucket,
    ends: tuple[int, int],
    row: int,
    stop: NDArray[np.uint8],
) -> None:
    """Join two sorted buckets under a symmetry: each pair of groups goes to its own row."""
    root, node = ends
    orbit_end, one_bucket = root + orbit, first.start == second.start
    while first.start < first.end:
        count, group = _first_group(scratch, first, orbit_end)
        rest = first if one_bucket else second
        while rest.start < rest.end:
            more, other = _first_group(scratch, rest, orbit_end)
            rest = Bucket(other.end, rest.end, rest.level)
            besides_root = (node < orbit_end) + count + more
            if besides_root < orbit:  # Or else the paths must share a node, and have no row.
                # Listing a path costs more than asking with it.
                is_larger = group.end - group.start >= other.end - other.start
                asking, listed = (group, other) if is_larger else (other, group)
                group_row, copies = row + besides_root, 1 + (one_bucket & (count != more))
                join(scratch, tally, weights, orbit, asking, listed, ends, group_row, copies, stop)
        first = Bucket(group.end, first.end, first.level)


@inlined
def join(
    scratch: Scratch,
    tally: Tally,
    weights: PathWeights | None,
    orbit: int | None,
    asking: Bucket,
    listed: Bucket,
    ends: tuple[int, int],
    row: int,
    copies: int,
    stop: NDArray[np.uint8],
) -> None:
    """Tally `copies` of each cycle made of one path from each of two buckets, or two from one."""
    paths, stride, sets, partners = scratch.paths, scratch.stride, scratch.sets, scratch.partners
    first_local = row * tally.owners
    local = tally.quantity != TOTAL
    by_orbit = orbit is not None and tally.quantity == NODE
    one_bucket = asking.start == listed.start
    # Local sums need the partners of every path, so two buckets then ask in turn.
    turns = 1 + (local and not one_bucket)
    while turns:
        turns -= 1
        words = scratch.words if listed.end - listed.start > WORD else 1
        total: float = as_int(0)
        magnitude = 0.0
        first = listed.start
        while first < listed.end and not stopped(stop):
            size = WORD * words if listed.end - first > WORD * words else listed.end - first
            for bit in range(size):
                start = (first + bit) * stride
                for at in range(start, start + listed.level - 1):
                    sets[paths[at] * words + (bit >> 6)] |= 1 << (bit & 63)

            # For a total, a pair from two chunks of one bucket is tested once and counts twice.
            halving = one_bucket and not local
            for path in range(first if halving else asking.start, asking.end):
                times = copies + (halving & (path >= first + size))
                start = path * stride
                clashes = 0
                if words == 1:
                    for at in range(start, start + asking.level - 1):
                        clashes |= sets[paths[at]]
                if weights is not None:
                    free = ~clashes & (-1 if size == WORD else (1 << size) - 1)
                    found, absolute = chosen_sums(weights.of_path, first, free)
                    found = reduced(found, tally.modulus)
                    if free:  # A path on no cycle may have overflowed.
                        weight = times * weights.of_path[path]
                        total = reduced(total + weight * found, tally.modulus)
                        magnitude += abs(weight) * absolute
                else:
                    if words == 1:
                        found = size - count_bits(clashes)
                    else:
                        found = size - wide_union_size(sets, paths, start, asking.level - 1)
                    total += times * found
                if local:
                    partners[path] = found if first == listed.start else partners[path] + found

            for path in range(first, first + size):
                start = path * stride
                for at in range(start, start + listed.level - 1):
                    sets[paths[at] * words + ((path - first) >> 6)] = 0
            first += size

        if local:
            by_edge = tally.quantity == EDGE
            for path in range(asking.start, asking.end):
                amount = partners[path]
                if amount:
                    if weights is not None:
                        amount = reduced(amount, tally.modulus) * weights.of_path[path]
                        amount = reduced(amount, tally.modulus)
                    amount *= copies + one_bucket
                    start = path * stride + by_edge * scratch.width
                    for at in range(start, start + asking.level - 1 + by_edge):
                        owner = tally.owner_of[paths[at]] if by_orbit else paths[at]
                        _add(tally.local_sums, first_local + owner, amount, tally.modulus, weights)
        asking, listed = listed, asking

    _add(tally.totals, row, total, tally.modulus, weights)
    tally.magnitudes[row] += magnitude
    if tally.quantity == NODE:
        root, node = ends
        if by_orbit:
            root, node = as_int(tally.owner_of[root]), as_int(tally.owner_of[node])
        _add(tally.local_sums, first_local + root, total, tally.modulus, weights)
        _add(tally.local_sums, first_local + node, total, tally.modulus, weights)
