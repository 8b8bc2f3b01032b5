"""Meet in the middle: grow half paths from each root, level by level, and join those that meet.

Level l holds the paths of l steps from the root through later nodes, in buckets by their last
state. Two paths to one node make a cycle when their inner nodes differ: levels l and l give the
cycles of length 2l, and levels l and l - 1 those of length 2l - 1. An undirected cycle is met
twice, once each way round.
"""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import TooExpensive
from ceef._base.jit import inlined, kernel, stopped
from ceef._base.modular import reduced
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._base.simd import LANES
from ceef._engines.search.join import join, join_by_group, sort_bucket
from ceef._engines.search.roots import Steps
from ceef._engines.search.scratch import (
    EDGE,
    NO_NODE,
    Bucket,
    Dimensions,
    PathWeights,
    Scratch,
    Tally,
)
from ceef._engines.search.vectors import copy_block
from ceef._engines.sums import Sums
from ceef._jobs.arithmetic import from_residues, largest_size, primes_for, residues_of
from ceef._plans.modular import EXACT_LIMIT
from ceef._running.work import StopFlag, Total, add_arrays

_PRIME_CEILING = 2**26
"""Twice a product of two residues, plus a third, is then still exact."""
_GROWING = threading.Lock()


@kernel
def _add_cycles(
    step_arrays: Steps,
    scratch_arrays: Scratch,
    tally_arrays: Tally,
    weight_arrays: PathWeights | None,
    orbit: int | None,
    roots: NDArray[np.int64],
    pieces: NDArray[np.uint8],
    stop: NDArray[np.uint8],
) -> int:
    """Add the cycles of some roots to the tally. Returns the level that did not fit, or 0.

    A root's piece is 2^j + i for the cycles whose middle node is i modulo 2^j, so 1 is for all.
    Only a symmetry has use for pieces. Without one, `orbit` is None and their code is left out.
    """
    steps, scratch, tally = pointers(step_arrays), pointers(scratch_arrays), pointers(tally_arrays)
    weights = pointers(weight_arrays)
    directed, states = steps.directed, len(scratch_arrays.latest)
    clock = as_int(1)
    for index in range(len(roots)):
        root, piece, period = roots[index], as_int(pieces[index]), 1
        while 2 * period <= piece:
            period *= 2
        for at in range(scratch.stride):
            scratch.paths[at] = NO_NODE
        if weight_arrays is not None:
            weights.of_path[0] = 1
        old_first, old_end = as_int(0), 1 + directed
        for side in range(old_end):
            scratch.bucket_state[side] = root << directed | side
            scratch.bucket_start[side] = 0
            scratch.bucket_end[side] = 1
            scratch.bucket_behind[side] = NO_NODE

        level = 0
        while level < tally.depth and old_first < old_end:
            level += 1
            final = level == tally.depth
            odd, even = tally.row_of_order[2 * level - 1] >= 0, tally.row_of_order[2 * level] >= 0
            arrivals, meetings = _step(steps, scratch, old_first, old_end, root, clock, final)
            if final and odd:
                meetings *= even
                for bucket in range(old_first, old_end):
                    scratch.meetings[meetings] = scratch.bucket_state[bucket] >> directed
                    meetings += 1

            new_first = new_end = (level & 1) * states
            first_path = cursor = (level & 1) * scratch.even_end
            limit = scratch.odd_end if level & 1 else scratch.even_end
            for meeting in range(meetings):
                if stopped(stop):
                    return 0
                if final:  # Nothing grows from these paths, so the next node reuses their room.
                    cursor = first_path
                node = as_int(scratch.meetings[meeting])
                is_in_piece = orbit is None or node & period - 1 == piece - period
                if final and not is_in_piece:
                    continue
                inward = node << directed | directed
                bucket = as_int(scratch.bucket_of[inward])
                shorter = Bucket(0, 0, level - 1)
                if odd & (old_first <= bucket < old_end) and scratch.bucket_state[bucket] == inward:
                    start, end = scratch.bucket_start[bucket], scratch.bucket_end[bucket]
                    shorter = Bucket(as_int(start), as_int(end), level - 1)

                outward = other = Bucket(cursor, cursor, level)
                behind = NO_NODE
                for state in range(node << directed, inward + 1):
                    start = cursor
                    cursor, behind = _gather(
                        scratch, tally, weights, state, directed, level, clock, cursor, limit
                    )
                    if cursor < 0:
                        return level
                    other = Bucket(start, cursor, level)
                    if orbit is not None:
                        if 2 * cursor - start > limit:
                            return level
                        sort_bucket(scratch, weights, other, root + orbit)
                    if state & directed == 0:
                        outward = other
                    if cursor > start and not final:
                        scratch.bucket_of[state] = new_end
                        scratch.bucket_state[new_end] = state
                        scratch.bucket_start[new_end] = start
                        scratch.bucket_end[new_end] = cursor
                        scratch.bucket_behind[new_end] = behind
                        new_end += 1

                if not (is_in_piece & (outward.end > outward.start)):
                    continue
                # Paths that all came from one node cannot join each other.
                meets = even & (other.end > other.start) & (directed | (behind == NO_NODE))
                for turn in range(1 - meets, 1 + (shorter.end > 0)):
                    partner = shorter if turn else other
                    row, ends = tally.row_of_order[level + partner.level], (root, node)
                    if orbit is None:
                        join(scratch, tally, weights, None, outward, partner, ends, row, 1, stop)
                    else:
                        join_by_group(
                            scratch, tally, weights, orbit, outward, partner, ends, row, stop
                        )
            clock += arrivals
            old_first, old_end = new_first, new_end
    return 0


@inlined
def _step(
    steps: Steps, scratch: Scratch, first: int, end: int, root: int, clock: int, final: bool
) -> tuple[int, int]:
    """Let some buckets take every step, and return how many arrivals and meetings that makes.

    On the final level a lone arrival joins nothing, so a meeting takes two. No branch depends on
    what a step finds, as the processor could not predict it.
    """
    directed = steps.directed
    floor = (root + 1) << directed
    arrivals = meetings = 0
    for bucket in range(first, end):
        if bucket + 8 < end:  # The rows lie far apart.
            prefetch(steps.starts, scratch.bucket_state[bucket + 8])
            prefetch(steps.heads, steps.starts[scratch.bucket_state[bucket + 4]])
        step = steps.starts[scratch.bucket_state[bucket]]
        behind = scratch.bucket_behind[bucket]
        while steps.heads[step] >= floor:
            head = steps.heads[step]
            onward = head != behind
            before = scratch.latest[head]
            meets = (scratch.latest[head ^ directed] >= clock) == final
            scratch.meetings[arrivals] = meets * (head >> directed)
            scratch.earlier[arrivals] = before
            scratch.arrival_bucket[arrivals] = bucket
            scratch.arrival_step[arrivals] = step
            scratch.latest[head] = before + onward * (clock + arrivals - before)
            arrivals += onward
            step += 1
    for arrival in range(arrivals):  # Node 0 is after no root, so it can stand for no meeting.
        node = scratch.meetings[meetings] = scratch.meetings[arrival]
        meetings += node != 0
    return arrivals, meetings


@inlined
def _gather(
    scratch: Scratch,
    tally: Tally,
    weights: PathWeights | None,
    state: int,
    directed: int,
    level: int,
    clock: int,
    cursor: int,
    limit: int,
) -> tuple[int, int]:
    """Write the paths that arrived at a state from `cursor` on, and use up those arrivals.

    Returns where they end, or -1 if they do not fit, and the one state that they came from.
    """
    paths, width, stride = scratch.paths, scratch.width, scratch.stride
    node = state >> directed
    arrival = scratch.latest[state] - clock
    scratch.latest[state] = 0
    behind = sources = 0
    while arrival >= 0:
        bucket = scratch.arrival_bucket[arrival]
        source, end = as_int(scratch.bucket_start[bucket]), as_int(scratch.bucket_end[bucket])
        if cursor + end - source > limit:
            return -1, 0
        behind = as_int(scratch.bucket_state[bucket])
        step = scratch.arrival_step[arrival]
        while source < end:
            row = cursor * stride
            repeats = copy_block(paths, source * stride, row, node)
            at = LANES
            while at < stride:
                holds = copy_block(paths, source * stride + at, row + at, node)
                repeats |= holds & (at < width)
                at += LANES
            # Level 1 leaves the root where level 2 will put the first inner node.
            paths[row + level - 2 + (level == 1)] = behind >> directed
            if tally.quantity == EDGE:
                paths[row + width + level - 1] = tally.owner_of[step]
            if weights is not None:
                weight = weights.of_path[source] * weights.of_step[step]
                weights.of_path[cursor] = reduced(weight, tally.modulus)
            cursor += not repeats
            source += 1
        sources += 1
        arrival = scratch.earlier[arrival] - clock
    return cursor, behind if sources == 1 else NO_NODE


def rows_per_order(orders: tuple[int, ...], orbit: int) -> int:
    """The rows of each order. Row k - 1 is for the cycles with k nodes in their root's orbit."""
    return min(orders[-1], orbit)


@dataclass(frozen=True, eq=False)
class SearchWork:
    """The `Work` of a search, with a run of roots for each slice.

    Its `Sums` hold an undirected cycle twice.
    """

    steps: Steps
    weights: NDArray[Any] | None
    """The weight of each step, or None for a plain count."""
    owner_of: NDArray[np.uint32]
    owners: int
    """The number of nodes or edges that have local sums."""
    orders: tuple[int, ...]
    dimensions: Dimensions
    orbit: int
    roots: NDArray[np.int64]
    pieces: NDArray[np.uint8]
    """A heavy root is listed once for each of its pieces; see `_add_cycles`."""
    bounds: NDArray[np.int64]
    """Where in `roots` each slice begins."""
    local_type: type
    capacities: list[int]
    """The paths to make room for, on even and on odd levels. It grows if that proves too few."""
    most_paths: int
    core_seconds: float
    description: str = "Searching for cycles"

    @property
    def slices(self) -> int:
        return len(self.bounds) - 1

    @property
    def rows(self) -> int:
        return len(self.orders) * rows_per_order(self.orders, self.orbit)

    @property
    def is_real(self) -> bool:
        return self.weights is not None and self.weights.dtype == np.float64

    @property
    def sums_by_orbit(self) -> bool:
        """Whether each local sum is that of a whole orbit of nodes or edges."""
        return self.orbit > 1 and self.owners > 0

    def identity(self) -> list[Any]:
        weights = "" if self.weights is None else self.weights
        quantity = self.dimensions.quantity
        symmetry: list[Any] = [self.orbit, self.roots, self.pieces] if self.orbit > 1 else []
        if self.sums_by_orbit and not self.is_real and self._largest_weight > 1:
            symmetry.append("revision 2")
        return ["search", *self.steps, weights, *self.orders, quantity, self.bounds, *symmetry]

    def empty(self) -> Total:
        total_type = float if self.is_real else object
        return list(Sums.zeros(self.rows, self.owners, total_type, self.local_type))

    def add(self, total: Total, index: int, part: Sums) -> None:
        add_arrays(total, part)

    def compute(self, index: int, stop: StopFlag) -> Sums:
        roots = slice(*self.bounds[index : index + 2])
        if self.weights is None or self.is_real:
            return self._search(roots, self.weights, 0, stop)
        # With whole weights, the terms' summed sizes bound every value along the way. But under a
        # symmetry, one local sum may take a cycle at each of its nodes or edges.
        repeats = self.orders[-1] if self.sums_by_orbit else 1
        bound = self._largest_weight ** max(self.orders) << 64
        if self._largest_weight.bit_length() < 1000:
            plain = self._search(roots, self.weights.astype(np.float64), 0, stop)
            magnitude = repeats * float(plain.magnitudes.max())
            if magnitude < EXACT_LIMIT:
                return plain.as_integers()
            if np.isfinite(magnitude):
                bound = 2 * int(magnitude)
        return self._by_residues(roots, self.weights, bound, stop)

    @cached_property
    def _largest_weight(self) -> int:
        return 1 if self.weights is None else largest_size(self.weights)

    def _by_residues(self, roots: slice, weights: NDArray[Any], bound: int, stop: StopFlag) -> Sums:
        primes = primes_for(bound, _PRIME_CEILING)
        passes = [
            self._search(roots, residues_of(weights, p).astype(float), p, stop) for p in primes
        ]
        totals = from_residues([sums.totals for sums in passes], primes)
        local_sums = from_residues([sums.local_sums for sums in passes], primes)
        return Sums(totals, np.zeros(len(totals)), local_sums)

    def _search(
        self,
        roots: slice,
        weights: NDArray[np.float64] | None,
        modulus: int,
        stop: StopFlag,
    ) -> Sums:
        """One pass over some roots, which starts again with more room if the paths do not fit."""
        dimensions, rows = self.dimensions, self.rows
        row_of_order = np.full(2 * dimensions.depth + 1, -1, np.int64)
        row_of_order[list(self.orders)] = np.arange(0, rows, rows // len(self.orders))
        number = np.int64 if weights is None else np.float64
        while True:
            sums = Sums.zeros(rows, self.owners, number, number)
            tally = Tally(
                row_of_order,
                dimensions.depth,
                dimensions.quantity,
                self.owner_of,
                float(modulus),
                sums.totals,
                sums.magnitudes,
                sums.local_sums.ravel(),
                self.owners,
            )
            even, odd = self.capacities
            too_full = _add_cycles(
                self.steps,
                dimensions.allocate(even, odd),
                tally,
                None if weights is None else dimensions.weights(weights, even + odd),
                self.orbit if self.orbit > 1 else None,
                self.roots[roots],
                self.pieces[roots],
                stop,
            )
            if not too_full:
                return sums
            self._grow(too_full & 1, odd if too_full & 1 else even)

    def _grow(self, parity: int, too_few: int) -> None:
        """Make room for more paths. Later slices, on any thread, start from the larger size."""
        with _GROWING:
            room = self.most_paths - self.capacities[1 - parity]
            if room <= too_few:
                raise TooExpensive(
                    "The search met a node with more paths than the memory limit holds, which its "
                    "estimate had missed. Raise memory_limit (--memory-limit), or use fewer "
                    "threads (--threads)."
                )
            # Half of the room is left for the other levels to grow into.
            wanted = min(2 * too_few, (too_few + room + 1) // 2)
            self.capacities[parity] = max(self.capacities[parity], wanted)
