"""The four-index contraction, compiled, in slices of the sorted tuples (a, b, c, d).

The entries of S come from a packed matrix product, and the rest of each term follows at once. For
fixed b, S is the product of the rows A[a] * A[b] with the rows A[c] * A[d]. A SIMD vector holds
eight consecutive values of d, and `group` numbers those vectors.
"""

import math
import queue
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.addresses import address_of, load, splat, store
from ceef._base.arrays import Floats
from ceef._base.jit import helper, inlined, kernel, stopped
from ceef._base.lanes import absolute, multiply_add, nearest
from ceef._base.simd import ITEM_BYTES, LANES, VECTOR_BYTES, aligned_empty, padded
from ceef._engines.dense.four_index import PERMUTATIONS, SPLIT, TERMS, blocks_for
from ceef._engines.dense.instructions import PATCH_ROWS, PATCH_VECTORS
from ceef._engines.dense.machine_code import multiply_patch
from ceef._running.work import StopFlag, Total, add_arrays

_PATCH_ROW_BYTES = VECTOR_BYTES * PATCH_VECTORS


class _MatrixPowers(NamedTuple):
    """What all threads read. The arrays are padded with isolated nodes."""

    n: int
    rows: Floats
    """A and its square and cube, as far as the order needs them."""
    panels: Floats
    """The powers by groups of LANES columns: [power, group, row, lane]."""
    squares: Floats
    """The sum of each row's squared entries."""


class _Workspace(NamedTuple):
    """What one thread writes. It serves all slices with the same range of c."""

    nonzero: NDArray[np.int64]
    """The values of e at which A[b,e] is not zero."""
    left: Floats
    right: Floats
    tensor: Floats
    """S for one b, a few c and one group of d: [a - b, c, lane]."""
    weights: Floats
    triples_b: Floats
    """`_triples` for the current b: [group, a - b, lane]."""
    triples_c: Floats
    """`_triples` for each c of the slice, with a counted from the first c."""
    sums: Floats
    """The multiples of SPLIT, the remainders and the absolute values, by term and lane."""


@kernel
def add_terms(order: int, b: int, first: int, end: int, given: Any, space: Any, stop: Any) -> None:
    """Add to `space.sums` the tuples with this b, and with c in `range(first, end)`.

    `given` is a `_MatrixPowers`, and `space` a `_Workspace`.
    """
    n = given.n
    # In K5 alone all five nodes are alike, so e can be the largest index; the caller makes up.
    is_largest = order == 10
    depth = 0
    for e in range(b + 1 if is_largest else 0, n):
        space.nonzero[depth] = e
        depth += given.rows[0, b, e] != 0
    patches = (n - b + PATCH_ROWS - 1) // PATCH_ROWS
    for patch in range(patches):
        _pack_left(patch, b, depth, is_largest, given, space)

    for group in range((end + LANES - 1) // LANES):
        for lowest in range(max(first, group * LANES), end, PATCH_VECTORS):
            if stopped(stop):
                return
            _pack_right(lowest, group, depth, given, space)
            skipped = 0
            for patch in range(patches):
                while (
                    is_largest
                    and skipped < depth
                    and space.nonzero[skipped] <= b + patch * PATCH_ROWS
                ):
                    skipped += 1
                multiply_patch(
                    (address_of(space.tensor, (patch * PATCH_ROWS,)), _PATCH_ROW_BYTES),
                    (address_of(space.left, (patch, skipped)), ITEM_BYTES, ITEM_BYTES * PATCH_ROWS),
                    (address_of(space.right, (skipped,)), _PATCH_ROW_BYTES),
                    depth - skipped,
                    False,
                )
            for c in range(lowest, min(lowest + PATCH_VECTORS, end)):
                # The tuples with a = b have fewer distinct permutations than the others.
                for a_start, a_end in (b, b + 1), (b + 1, n):
                    weights = _permutations(a_start == b, b, c, group, space.weights)
                    _sum_over_a(order, a_start, a_end, b, c, first, group, weights, given, space)


@helper
def _pack_left(patch: int, b: int, depth: int, is_largest: bool, given: Any, space: Any) -> None:
    top = b + patch * PATCH_ROWS
    for k in range(depth):
        e = space.nonzero[k]
        for row in range(PATCH_ROWS):
            entry = given.rows[0, b, e] * given.rows[0, top + row, e]
            space.left[patch, k, row] = 0.0 if is_largest and e <= top + row else entry


@helper
def _pack_right(lowest: int, group: int, depth: int, given: Any, space: Any) -> None:
    for k in range(depth):
        e = space.nonzero[k]
        column = load(address_of(given.panels, (0, group, e)))
        for offset in range(PATCH_VECTORS):
            store(address_of(space.right, (k, offset)), given.rows[0, lowest + offset, e] * column)


@helper
def _permutations(a_is_b: bool, b: int, c: int, group: int, weights: Any) -> Any:
    """The distinct orders of (a, b, c, d) for each d of the group; 0 where d > c."""
    run_to_b = 1 + a_is_b
    run_to_c = 1 + run_to_b * (c == b)
    below_c = PERMUTATIONS / (run_to_b * run_to_c)
    for lane in range(LANES):
        d = group * LANES + lane
        weights[lane] = below_c if d < c else below_c / (run_to_c + 1) if d == c else 0.0
    return load(address_of(weights, (0,)))


@helper
def _sum_over_a(
    order: int,
    a_start: int,
    a_end: int,
    b: int,
    c: int,
    first: int,
    group: int,
    weights: Any,
    given: Any,
    space: Any,
) -> None:
    """Add every arrangement of every term up to this order.

    `ab` is A[a,b], `ab2` and `ab3` the same entry of the matrix's square and cube, and so on. The
    loop adds up S times the edges at a; the edges among b, c and d multiply those sums after it.
    """
    rows, panels, squares = given.rows, given.panels, given.squares
    offset = c % PATCH_VECTORS
    plain = via_b = via_c = via_d = via_two = via_long = tripled = pendant = splat(0.0)
    far_b = far_c = far_d = apex_b = apex_c = apex_d = splat(0.0)
    for a in range(a_start, a_end):
        s = load(address_of(space.tensor, (a - b, offset)))
        ab, ac, ad = rows[0, b, a], rows[0, c, a], load(address_of(panels, (0, group, a)))
        ab_ac, s_ad = splat(ab * ac), s * ad
        star = ab_ac * s_ad
        plain += star
        if order == 10:
            continue
        ab2, ac2, ad2 = rows[1, b, a], rows[1, c, a], load(address_of(panels, (1, group, a)))
        s_ad2 = s * ad2
        via_b += ab2 * ac * s_ad
        via_c += ab * ac2 * s_ad
        via_d += ab_ac * s_ad2
        if order == 11:
            continue
        ab3, ac3, ad3 = rows[2, b, a], rows[2, c, a], load(address_of(panels, (2, group, a)))
        via_two += ab2 * ac2 * s_ad + (ab2 * ac + ab * ac2) * s_ad2
        via_long += (ab3 * ac + ab * ac3) * s_ad + ab_ac * s * ad3
        tripled += multiply_add(ad, ad, splat(ab * ab + ac * ac)) * star
        pendant += squares[a] * star
        far_b += ac * s * s_ad
        far_c += ab * s * s_ad
        far_d += ab_ac * s * s
        apex_b += ab * s * load(address_of(space.triples_c, (c - first, group, a - first)))
        apex_c += ac * s * load(address_of(space.triples_b, (group, a - b)))
        apex_d += space.triples_b[c // LANES, a - b, c % LANES] * s_ad

    bc, bd, cd = _edges(panels, rows, 0, b, c, group)
    triangle = bc * bd * cd
    _add(space.sums, 0, weights * triangle * plain)
    if order == 10:
        return
    bc2, bd2, cd2 = _edges(panels, rows, 1, b, c, group)
    via_bc, via_bd, via_cd = bc2 * bd * cd, bc * bd2 * cd, bc * bd * cd2
    one_path = via_bc + via_bd + via_cd
    _add(space.sums, 1, weights * (triangle * (via_b + via_c + via_d) + one_path * plain))
    if order == 11:
        return
    meeting = triangle * via_two + (bc2 * bd2 * cd + bc2 * bd * cd2 + bc * bd2 * cd2) * plain
    meeting += via_b * (via_bc + via_bd) + via_c * (via_bc + via_cd) + via_d * (via_bd + via_cd)
    _add(space.sums, 2, weights * meeting)
    _add(space.sums, 3, weights * (via_b * via_cd + via_c * via_bd + via_d * via_bc))
    bc3, bd3, cd3 = _edges(panels, rows, 2, b, c, group)
    long_path = bc3 * bd * cd + bc * bd3 * cd + bc * bd * cd3
    _add(space.sums, 4, weights * (triangle * via_long + long_path * plain))
    _add(space.sums, 5, weights * triangle * (tripled + (bc * bc + bd * bd + cd * cd) * plain))
    at_others = squares[b] + squares[c] + load(address_of(squares, (group * LANES,)))
    _add(space.sums, 6, weights * triangle * (pendant + at_others * plain))
    _add(space.sums, 7, weights * (far_b * bc * bd + far_c * bc * cd + far_d * bd * cd))
    apex_a = plain * load(address_of(space.triples_c, (c - first, group, b - first)))
    _add(space.sums, 8, weights * (apex_a + apex_b * bc * bd + apex_c * bc * cd + apex_d * bd * cd))


@inlined
def _edges(panels: Any, rows: Any, power: int, b: int, c: int, group: int) -> Any:
    return (
        splat(rows[power, b, c]),
        load(address_of(panels, (power, group, b))),
        load(address_of(panels, (power, group, c))),
    )


@inlined
def _add(sums: Any, term: int, value: Any) -> None:
    multiple = nearest((1 / SPLIT) * value)
    parts = multiple, multiply_add(splat(-float(SPLIT)), multiple, value), absolute(value)
    for kind in range(3):
        at = address_of(sums, (kind, term))
        store(at, load(at) + parts[kind])


class SortedTuples:
    """The `Work` of the nine terms, with a block of tuples for each slice.

    The total is each term's full sum times its arrangements, and the absolute sums behind it.
    """

    description = "Terms of five indices"

    def __init__(self, matrix: Floats, order: int, exact: bool, core_seconds: float) -> None:
        self.matrix, self.order, self.exact, self.core_seconds = matrix, order, exact, core_seconds
        self.blocks = blocks_for(len(matrix))
        self.slices = len(self.blocks)
        self.idle: queue.SimpleQueue[tuple[range, _Workspace]] = queue.SimpleQueue()

    def __reduce__(self) -> tuple[Any, ...]:
        return SortedTuples, (self.matrix, self.order, self.exact, self.core_seconds)

    def identity(self) -> list[Any]:
        return ["four-index tensor", self.order, self.exact, self.blocks, self.matrix]

    def empty(self) -> Total:
        return [np.zeros(len(TERMS), object if self.exact else float), np.zeros(len(TERMS))]

    @cached_property
    def powers(self) -> _MatrixPowers:
        n, size = len(self.matrix), padded(len(self.matrix) + PATCH_ROWS)
        rows = np.zeros((self.order - 9, size, size))
        rows[0, :n, :n] = self.matrix
        for power in range(1, len(rows)):
            np.matmul(rows[power - 1], rows[0], out=rows[power])
        panels = aligned_empty((len(rows), size // LANES, size, LANES))
        panels[:] = _by_groups(rows)
        return _MatrixPowers(n, rows, panels, np.einsum("ij,ij->i", rows[0], rows[0]))

    def compute(self, index: int, stop: StopFlag) -> Total:
        bs, cs = self.blocks[index]
        total = self.empty()
        # The caller reports an overflow.
        with np.errstate(over="ignore", invalid="ignore"):
            given, space = self.powers, self._workspace(cs, stop)
            for b in bs:
                if stop[0]:
                    return total
                end = min(cs.stop, b + 1)
                if self.order == 12:
                    _triples(given, b, b, space.triples_b[: padded(end) // LANES, : given.n - b])
                space.sums[:] = 0
                add_terms(self.order, b, cs.start, end, given, space, stop)
                sums = space.sums[:2].astype(np.int64).astype(object) if self.exact else space.sums
                add_arrays(total, [(SPLIT * sums[0] + sums[1]).sum(1), space.sums[2].sum(1)])
        self.idle.put((cs, space))
        # K5 alone is summed with e as the largest of its five indices.
        return [part * (5 if self.order == 10 else 1) for part in total]

    def add(self, total: Total, index: int, part: Total) -> None:
        add_arrays(total, part)

    def _workspace(self, cs: range, stop: StopFlag) -> _Workspace:
        """The one that an earlier slice has left, if it is for the same range of c."""
        with suppress(queue.Empty):
            last_cs, space = self.idle.get_nowait()
            if last_cs == cs:
                return space
            del space
        n = len(self.matrix)
        patches = math.ceil((n - cs.start) / PATCH_ROWS)
        triples = (padded(cs.stop) // LANES if self.order == 12 else 0, n - cs.start, LANES)
        space = _Workspace(
            np.empty(n, np.int64),
            aligned_empty((patches, n, PATCH_ROWS)),
            aligned_empty((n, PATCH_VECTORS, LANES)),
            aligned_empty((patches * PATCH_ROWS, PATCH_VECTORS, LANES)),
            aligned_empty((LANES,)),
            aligned_empty(triples),
            aligned_empty((len(cs), *triples)),
            aligned_empty((3, len(TERMS), LANES)),
        )
        for offset, c in enumerate(cs if self.order == 12 else ()):
            if not stop[0]:
                _triples(self.powers, c, cs.start, space.triples_c[offset, : c // LANES + 1])
        return space


def _by_groups(matrices: Floats) -> Floats:
    return matrices.reshape(*matrices.shape[:-1], -1, LANES).swapaxes(-2, -3)


def _triples(given: _MatrixPowers, x: int, top: int, out: Floats) -> None:
    """The three-index tensor that the last term needs, at one index x and for a from `top` on.

    Y[a,x,d] is the sum over e of A[a,e] A[x,e] A[d,e] times
    A[a,x] A[d,e] + A[a,d] A[x,e] + A[x,d] A[a,e].
    """
    matrix, columns = given.rows[0], len(out) * LANES
    below, before = matrix[top : given.n], matrix[:columns]
    pairs = before * matrix[x]
    triples = below[:, x, None] * (below @ (pairs * before).T)
    triples += below[:, :columns] * (below @ (pairs * matrix[x]).T)
    triples += matrix[x, :columns] * ((below * below) @ pairs.T)
    out[:] = _by_groups(triples)
