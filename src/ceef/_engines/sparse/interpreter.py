"""The kernel that runs a pass. It interprets the instructions, so nothing is compiled per plan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.addresses import load, load_one, splat, store
from ceef._base.jit import helper, inlined, kernel, stopped
from ceef._base.lanes import multiply_add, nearest, times
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._base.simd import LANES, VECTOR_BYTES
from ceef._engines.sparse import instructions as isa
from ceef._engines.sparse.instructions import TILE, WIDTH

_LAST_STAMP = 2**32 - 1
AHEAD = 12
"""How far along the ball the kernel fetches rows before it needs them."""


class Machine(NamedTuple):
    """The graph, the code and the scratch of one pass."""

    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    code: NDArray[np.int64]
    constants: NDArray[np.float64]
    addresses: NDArray[np.int64]
    strides: NDArray[np.int64]
    """The bytes from one node of the ball to the next, by address: 0 for all but panels."""
    ball: NDArray[np.int32]
    sizes: NDArray[np.int64]
    """The nodes in the ball of each radius."""
    stamps: NDArray[np.uint32]
    """Each node's position in the ball plus a base that grows, so that nothing needs clearing."""
    reach: int


@kernel
def run_pass(arrays: Machine, rows: NDArray[np.int64], stop: NDArray[np.uint8]) -> None:
    """Run the code on each group of rows. Results are written in the order of `rows`."""
    machine = pointers(arrays)
    code, addresses, sizes = machine.code, machine.addresses, machine.sizes
    n, base, edges_done = len(arrays.stamps), as_int(1), as_int(0)
    for first in range(0, len(rows), LANES):
        if base + n > _LAST_STAMP:
            base = 1
            for node in range(n):
                machine.stamps[node] = 0
        sizes[0] = LANES if first + LANES < len(rows) else len(rows) - first
        edges = 0
        for lane in range(sizes[0]):
            node = machine.ball[lane] = rows[first + lane]
            machine.stamps[node] = base + lane
            edges += machine.indptr[node + 1] - machine.indptr[node]
        _grow(machine, base, n)

        at = as_int(0)
        while at < len(arrays.code):
            if stopped(stop):
                return
            operation, radius, option = code[at], code[at + 1], code[at + 5]
            out, x, y = addresses[code[at + 2]], addresses[code[at + 3]], addresses[code[at + 4]]
            if operation == isa.PUSH:
                _push(machine, base, radius, out, x, y)
            elif operation == isa.PULL:
                _pull(machine, base, sizes[radius], out, x, y, sizes[option])
            elif operation == isa.SAMPLE:
                _sample(machine, base, out + 8 * edges_done, x)
            else:
                _tiles(machine, at + WIDTH, at + WIDTH * (1 + option), sizes[radius], first)
                at += WIDTH * option
            at += WIDTH
        base += sizes[machine.reach]
        edges_done += edges


@inlined
def _edges(machine: Machine, position: int, values: int) -> tuple[int, int]:
    """The range of a node's edges. A ball's rows lie far apart, so later ones are fetched now."""
    indptr, ball = machine.indptr, machine.ball
    prefetch(indptr, ball[position + AHEAD])
    soon = indptr[ball[position + AHEAD // 2]]
    prefetch(machine.indices, soon)
    prefetch(machine.indices, soon + 16)
    if values:
        prefetch(values, 8 * soon)
        prefetch(values, 8 * soon + 64)
    return indptr[ball[position]], indptr[ball[position] + 1]


@helper
def _grow(machine: Machine, base: int, n: int) -> None:
    """List the balls, breadth first."""
    ball, stamps = machine.ball, machine.stamps
    done, size = as_int(0), machine.sizes[0]
    for radius in range(machine.reach):
        while done < machine.sizes[radius] and size < n:
            # This loop neither branches on a stamp nor writes one, so its reads can overlap.
            edge, end = _edges(machine, done, as_int(0))
            stamped = size
            while edge < end:
                node = ball[size] = machine.indices[edge]
                size += stamps[node] < base
                edge += 1
            while stamped < size:
                stamps[ball[stamped]] = base + stamped
                stamped += 1
            done += 1
        machine.sizes[radius + 1] = size


@helper
def _push(machine: Machine, base: int, radius: int, out: int, x: int, values: int) -> None:
    # The outermost nodes are met in the order of the ball, so they need no clearing beforehand:
    # the first arrival at each adds to one vector of zeros.
    fresh, zeros = machine.sizes[radius], machine.sizes[radius + 1]
    store(out + VECTOR_BYTES * zeros, splat(0.0))
    for position in range(fresh):
        store(out + VECTOR_BYTES * position, splat(0.0))
    for position in range(machine.sizes[radius]):
        vector = load(x + VECTOR_BYTES * position)
        start, end = _edges(machine, position, values)
        for edge in range(start, end):
            target = machine.stamps[machine.indices[edge]] - base
            first = target == fresh
            before = load(out + VECTOR_BYTES * (target + first * (zeros - target)))
            weight = splat(load_one(values + 8 * edge))
            store(out + VECTOR_BYTES * target, multiply_add(vector, weight, before))
            fresh += first


@helper
def _pull(
    machine: Machine, base: int, size: int, out: int, x: int, values: int, known: int
) -> None:
    # Every node beyond the known ones reads one vector of zeros. Nothing else is kept there.
    store(x + VECTOR_BYTES * known, splat(0.0))
    for position in range(size):
        vector = other = splat(0.0)
        start, end = _edges(machine, position, values)
        for edge in range(start, end):
            source = (machine.stamps[machine.indices[edge]] - base) & _LAST_STAMP
            source = source if source < known else known
            term = load(x + VECTOR_BYTES * source)
            # Two sums take turns, so that an addition need not wait for the last.
            vector, other = other, multiply_add(term, splat(load_one(values + 8 * edge)), vector)
        store(out + VECTOR_BYTES * position, multiply_add(vector, splat(1.0), other))


@helper
def _sample(machine: Machine, base: int, out: int, x: int) -> None:
    for lane in range(machine.sizes[0]):
        node = machine.ball[lane]
        for edge in range(machine.indptr[node], machine.indptr[node + 1]):
            position = machine.stamps[machine.indices[edge]] - base
            store(out, load_one(x + VECTOR_BYTES * position + 8 * lane))
            out += 8


@helper
def _tiles(machine: Machine, begin: int, end: int, size: int, first_row: int) -> None:
    code, addresses, strides, ball = machine.code, machine.addresses, machine.strides, machine.ball
    for first in range(0, size, TILE):
        for at in range(begin, end, WIDTH):
            count = machine.sizes[code[at + 1]] - first
            if count <= 0:
                continue
            length = VECTOR_BYTES * (count if count < TILE else TILE)
            operation, constant = code[at], machine.constants[at // WIDTH]
            out = addresses[code[at + 2]] + strides[code[at + 2]] * first
            x = addresses[code[at + 3]] + strides[code[at + 3]] * first
            y = addresses[code[at + 4]] + strides[code[at + 4]] * first
            k = 0
            if operation == isa.MULTIPLY:
                while k < length:
                    store(out + k, times(load(x + k), load(y + k)))
                    k += VECTOR_BYTES
            elif operation == isa.ADD:
                while k < length:
                    store(out + k, multiply_add(splat(constant), load(x + k), load(y + k)))
                    k += VECTOR_BYTES
            elif operation == isa.REDUCE:
                while k < length:
                    quotient = nearest(times(load(x + k), splat(1 / constant)))
                    store(out + k, multiply_add(quotient, splat(-constant), load(x + k)))
                    k += VECTOR_BYTES
            elif operation == isa.SCALE:
                head, z = load(x), addresses[code[at + 5]]
                for lane in range(LANES):  # The first vector serves to collect the rows' factors.
                    store(out + 8 * lane, load_one(y + 8 * ball[lane]))
                by_row = load(out)
                store(out, head)
                while k < length:
                    by_column = splat(load_one(z + 8 * ball[first + k // VECTOR_BYTES]))
                    store(out + k, times(times(by_row, by_column), load(x + k)))
                    k += VECTOR_BYTES
            else:
                total, other = load(out + 8 * first_row), splat(0.0)
                while k < length:
                    weight = 1.0
                    if operation == isa.WEIGHTED_SUM:
                        weight = load_one(y + 8 * ball[first + k // VECTOR_BYTES])
                    total, other = other, multiply_add(load(x + k), splat(weight), total)
                    k += VECTOR_BYTES
                store(out + 8 * first_row, multiply_add(total, splat(1.0), other))
