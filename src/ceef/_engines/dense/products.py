"""The interpreter's matrix products: by BLAS, or by a blocked product of our own.

Ours is the algorithm of Goto and van de Geijn (2008). It is there because BLAS has no routine that
computes just half of a product X Y that is known to be symmetric, and about half of ours are.
Blocks of the result go to whichever thread is free, and their shapes depend on n alone.
"""

from typing import Any

from ceef._base.addresses import load, store
from ceef._base.jit import helper, stopped
from ceef._base.pointers import as_int, prefetch
from ceef._base.simd import ITEM_BYTES, LANES, VECTOR_BYTES
from ceef._engines.dense import instructions as isa
from ceef._engines.dense.machine_code import (
    call_dgemm,
    multiply_by_one,
    multiply_by_three,
    multiply_by_two,
    take_ticket,
    transpose_block,
)

_STRIP = 3 * LANES
"""The columns that the micro-kernel takes at once."""
_BLAS_ROWS = 256
_BLAS_COLUMNS = 4096  # Bounds the time between two looks at the stop flag.


@helper
def blocked_product(
    slots: Any, down: int, flags: int, size: int, inner: int, tickets: int, packed: int, stop: Any
) -> None:
    """Our own matrix product, on packed blocks.

    `slots` are the addresses of the result and the factors, whose rows lie `down` bytes apart.

    `packed` is the address of the thread's PACKED_ITEMS.
    """
    out, x, y = slots
    symmetric = flags & isa.SYMMETRIC != 0
    blocks = 2 * _parts(size, 2 * isa.PACKED_COLUMNS)
    width = _parts(size, blocks * _STRIP) * _STRIP
    # Equal stretches of the inner index; an empty sum still takes one, to write its zeros.
    stretch = _parts(inner + 1, _parts(inner + 1, isa.PACKED_DEPTH) * LANES) * LANES
    left_panel = packed + isa.PACKED_COLUMNS * isa.PACKED_DEPTH * ITEM_BYTES
    # The last columns come first, since they hold most of an upper triangle.
    while True:
        left = (_parts(size, width) - 1 - take_ticket(tickets)) * width
        if left < 0:
            return
        right = min(left + width, size)
        for start in range(0, max(inner, 1), stretch):
            if stopped(stop):
                return
            depth = min(stretch, inner - start)
            _pack_right(packed, y, down, flags, start, depth, left, right)
            for top in range(0, right if symmetric else size, LANES):
                rows = x + top * down + start * ITEM_BYTES, down, ITEM_BYTES
                if flags & isa.FLIP_LEFT:
                    for k in range(depth):
                        source = x + (start + k) * down + top * ITEM_BYTES
                        store(left_panel + k * VECTOR_BYTES, load(source))
                    rows = left_panel, ITEM_BYTES, VECTOR_BYTES
                skipped = max(top - left, 0) // _STRIP * _STRIP if symmetric else 0
                for column in range(left + skipped, right, _STRIP):
                    target = out + top * down + column * ITEM_BYTES
                    strip = packed + (column - left) * depth * ITEM_BYTES
                    _multiply_strip(target, down, rows, strip, depth, right - column, start > 0)
        for column in range(left, right if symmetric else left, LANES):
            _mirror(out, down, as_int(0), column, column)


@helper
def _parts(length: int, most: int) -> int:
    return (length + most - 1) // most


@helper
def _pack_right(
    packed: int, y: int, down: int, flags: int, start: int, depth: int, left: int, right: int
) -> None:
    """Copy these rows and columns of the right factor, strip after strip."""
    row_bytes = _STRIP * ITEM_BYTES
    for k in range(0, depth, LANES):
        for column in range(left, right, LANES):
            within = (column - left) % _STRIP
            target = packed + ((column - left - within) * depth + within) * ITEM_BYTES
            target += k * row_bytes
            if flags & isa.FLIP_RIGHT:
                source = y + column * down + (start + k) * ITEM_BYTES
                transpose_block(target, row_bytes, source, down)
                continue
            source = y + (start + k) * down + column * ITEM_BYTES
            for row in range(min(LANES, depth - k)):
                store(target + row * row_bytes, load(source + row * down))


@helper
def _multiply_strip(
    target: int, down: int, rows: Any, strip: int, depth: int, columns: int, add: bool
) -> None:
    for row in range(LANES):
        for column in range(0, _STRIP, LANES):
            prefetch(target, row * down + column * ITEM_BYTES)
    out, right = (target, down), (strip, _STRIP * ITEM_BYTES)
    if columns >= 3 * LANES:
        multiply_by_three(out, rows, right, depth, add)
    elif columns == 2 * LANES:
        multiply_by_two(out, rows, right, depth, add)
    else:
        multiply_by_one(out, rows, right, depth, add)


@helper
def _mirror(matrix: int, down: int, top: int, bottom: int, column: int) -> None:
    """Copy these rows of LANES columns across the diagonal."""
    for row in range(top, bottom, LANES):
        target = matrix + column * down + row * ITEM_BYTES
        transpose_block(target, down, matrix + row * down + column * ITEM_BYTES, down)


@helper
def blas_product(
    slots: Any, down: int, flags: int, size: int, inner: int, tickets: int, dgemm: int, stop: Any
) -> None:
    """The matrix product by BLAS. A symmetric one is cut into panels that begin at the diagonal."""
    out, x, y = slots
    flip_x, flip_y = flags & isa.FLIP_LEFT != 0, flags & isa.FLIP_RIGHT != 0
    symmetric = flags & isa.SYMMETRIC != 0
    height = _panel_rows(size, symmetric, flags & isa.IN_LOOP != 0)
    mine, counted = take_ticket(tickets), -1
    for top in range(0, size, height):
        bottom = min(top + height, size)
        for left in range(top if symmetric else 0, size, _BLAS_COLUMNS):
            counted += 1
            if counted != mine or stopped(stop):
                continue
            right = min(left + _BLAS_COLUMNS, size)
            # BLAS reads columns first, so it is asked for the transposed product.
            operands = (
                y + left * (down if flip_y else ITEM_BYTES),
                x + top * (ITEM_BYTES if flip_x else down),
                out + top * down + left * ITEM_BYTES,
            )
            shape = right - left, bottom - top, inner
            call_dgemm(dgemm, (flip_y, flip_x), shape, operands, down // ITEM_BYTES)
            for column in range(max(left, bottom), right if symmetric else 0, LANES):
                _mirror(out, down, top, bottom, column)
            mine = take_ticket(tickets)


@helper
def _panel_rows(size: int, symmetric: bool, alone: bool) -> int:
    if symmetric:
        # Lower panels waste less below the diagonal, but BLAS packs the right factor for each.
        panels = int((size / 12) ** 0.5 + 0.5) if size > 48 else 1
    elif alone and size <= 4 * _BLAS_ROWS:
        panels = 1
    else:
        panels = 2 * _parts(size, 2 * _BLAS_ROWS)
    return _parts(size, panels * LANES) * LANES
