"""A bytecode interpreter that runs any dense program, so nothing is compiled for each plan.

As in numexpr, each instruction works on a whole cache-sized tile, which pays for its dispatch.
Threads share a pass or a product by drawing tickets, the numbers of its parts, from one counter.
"""

from typing import Any

from ceef._base.addresses import load, load_one, splat, store
from ceef._base.jit import helper, inlined, kernel, stopped
from ceef._base.lanes import lane_sum, multiply_add, nearest
from ceef._base.pointers import as_int, count_bits
from ceef._base.simd import ITEM_BYTES, LANES, VECTOR_BYTES
from ceef._engines.dense import instructions as isa
from ceef._engines.dense.instructions import (
    ADDRESS,
    ALL_ROWS,
    LANES_STRIDE,
    NONZERO_ROWS,
    ROW_STRIDE,
)
from ceef._engines.dense.machine_code import take_ticket, transpose_block
from ceef._engines.dense.products import blas_product, blocked_product
from ceef._plans.steps import TRIANGULAR


@helper
def _tile_of(table: Any, slot: int, row: int, column: int) -> int:
    offset = row * table[slot, isa.PER_ROW] + column * table[slot, isa.PER_COLUMN]
    return table[slot, ADDRESS] + offset  # type: ignore[no-any-return]


@helper
def _entrywise(
    code: Any, at: int, table: Any, top: int, left: int, rows: int, columns: int
) -> None:
    """Run an entry-wise instruction on those rows of a tile that the bit mask `rows` names."""
    out, x, y, z = code[at, 1], code[at, 2], code[at, 3], code[at, 4]
    reduce = code[at, 0] == isa.REDUCE
    x_step, y_step, z_step = table[x, LANES_STRIDE], table[y, LANES_STRIDE], table[z, LANES_STRIDE]
    out_down, x_down = table[out, ROW_STRIDE], table[x, ROW_STRIDE]
    y_down, z_down = table[y, ROW_STRIDE], table[z, ROW_STRIDE]
    out_tile, x_tile = _tile_of(table, out, top, left), _tile_of(table, x, top, left)
    y_tile, z_tile = _tile_of(table, y, top, left), _tile_of(table, z, top, left)
    while rows:
        row, rows = count_bits(~rows & (rows - 1)), rows & (rows - 1)
        out_row, x_row = out_tile + row * out_down, x_tile + row * x_down
        y_row, z_row = y_tile + row * y_down, z_tile + row * z_down
        for k in range(columns >> 3):
            a, b, c = load(x_row + k * x_step), load(y_row + k * y_step), load(z_row + k * z_step)
            if reduce:
                store(out_row + k * VECTOR_BYTES, multiply_add(nearest(a * b), c, a))
            else:
                store(out_row + k * VECTOR_BYTES, multiply_add(a, b, c))


@inlined
def _write_out(table: Any, slot: int, rows: int, top: int, left: int, columns: int) -> None:
    """Let these rows of the slot's tile be read, by writing those that were left out as zero."""
    missing = rows & ~table[slot, NONZERO_ROWS]
    table[slot, NONZERO_ROWS] |= rows
    while missing:
        row, missing = count_bits(~missing & (missing - 1)), missing & (missing - 1)
        start = _tile_of(table, slot, top, left) + row * table[slot, ROW_STRIDE]
        for k in range(columns >> 3):
            store(start + k * VECTOR_BYTES, splat(0.0))


@helper
def _row_sums(code: Any, at: int, table: Any, top: int, left: int, columns: int) -> None:
    """Add a tile's part of (x * y) @ z to the vector `out`."""
    x, y = code[at, 2], code[at, 3]
    x_down, y_down, y_step = table[x, ROW_STRIDE], table[y, ROW_STRIDE], table[y, LANES_STRIDE]
    vector = _tile_of(table, code[at, 4], top, left)
    for row in range(0, LANES, 4):
        # Four rows at once share the vector's loads and hide the additions' latency.
        x_at = _tile_of(table, x, top, left) + row * x_down
        y_at = _tile_of(table, y, top, left) + row * y_down
        s0 = s1 = s2 = s3 = splat(0.0)
        for k in range(columns >> 3):
            v = load(vector + k * VECTOR_BYTES)
            s0 = multiply_add(load(x_at) * load(y_at), v, s0)
            s1 = multiply_add(load(x_at + x_down) * load(y_at + y_down), v, s1)
            s2 = multiply_add(load(x_at + 2 * x_down) * load(y_at + 2 * y_down), v, s2)
            s3 = multiply_add(load(x_at + 3 * x_down) * load(y_at + 3 * y_down), v, s3)
            x_at += VECTOR_BYTES
            y_at += y_step
        out = table[code[at, 1], ADDRESS] + (top + row) * ITEM_BYTES
        for value in lane_sum(s0), lane_sum(s1), lane_sum(s2), lane_sum(s3):
            store(out, value + load_one(out) if left else value)
            out += ITEM_BYTES


@inlined
def _have_common_factor(code: Any, at: int, end: int, table: Any) -> bool:
    """Whether four row sums come next, each of the same x and another matrix."""
    shared = at + 4 <= end
    for k in range(at, at + 4 * shared):
        shared &= code[k, 0] == isa.ROW_SUMS and code[k, 2] == code[at, 2]
        shared &= table[code[k, 3], LANES_STRIDE] != 0
    return shared


@helper
def _four_row_sums(code: Any, at: int, table: Any, top: int, left: int, columns: int) -> None:
    """Run four row sums with a common factor. They wait for the cache, so it is loaded once."""
    for row in range(0, LANES, 2):
        x, x_down, _ = _two_rows(code, at, 2, table, top, left, row)
        first = _two_rows(code, at, 3, table, top, left, row)
        second = _two_rows(code, at + 1, 3, table, top, left, row)
        third = _two_rows(code, at + 2, 3, table, top, left, row)
        fourth = _two_rows(code, at + 3, 3, table, top, left, row)
        s0 = s1 = s2 = s3 = splat(0.0), splat(0.0)
        for offset in range(0, columns * ITEM_BYTES, VECTOR_BYTES):
            common = load(x + offset), load(x + x_down + offset)
            s0, s1 = _add(s0, common, first, offset), _add(s1, common, second, offset)
            s2, s3 = _add(s2, common, third, offset), _add(s3, common, fourth, offset)
        for which, sums in enumerate((s0, s1, s2, s3)):
            out = table[code[at + which, 1], ADDRESS] + (top + row) * ITEM_BYTES
            for value in lane_sum(sums[0]), lane_sum(sums[1]):
                store(out, value + load_one(out) if left else value)
                out += ITEM_BYTES


@inlined
def _two_rows(code: Any, at: int, operand: int, table: Any, top: int, left: int, row: int) -> Any:
    """Where a row of this operand's tile begins, the way to the next, and the row sum's vector."""
    down = table[code[at, operand], ROW_STRIDE]
    start = _tile_of(table, code[at, operand], top, left) + row * down
    return start, down, _tile_of(table, code[at, 4], top, left)


@inlined
def _add(sums: Any, common: Any, rows: Any, offset: int) -> Any:
    y, down, vector = rows
    weights = load(vector + offset)
    return (
        multiply_add(common[0] * load(y + offset), weights, sums[0]),
        multiply_add(common[1] * load(y + down + offset), weights, sums[1]),
    )


@helper
def _run_tile(
    code: Any, start: int, end: int, table: Any, top: int, left: int, columns: int
) -> None:
    """Run the instructions of a pass on one tile.

    An outer product with a sparse vector is zero in most rows. Those are left out of it, and of
    whatever it is a factor of.
    """
    at, every = start, as_int(ALL_ROWS)
    while at < end:
        operation, out, x, y = code[at, 0], code[at, 1], code[at, 2], code[at, 3]
        if operation <= isa.REDUCE:
            rows = table[x, NONZERO_ROWS] & table[y, NONZERO_ROWS]
            if out == code[at, 4]:
                _write_out(table, out, rows, top, left, columns)
            else:
                table[out, NONZERO_ROWS] = rows
            if rows:
                _entrywise(code, at, table, top, left, rows, columns)
            if table[out, isa.PER_ROW]:  # A whole matrix outlives the tile's mask.
                _write_out(table, out, every, top, left, columns)
        elif operation == isa.ROW_SUMS:
            together = 4 if _have_common_factor(code, at, end, table) else 1
            _write_out(table, x, every, top, left, columns)
            for k in range(at, at + together):
                _write_out(table, code[k, 3], every, top, left, columns)
            if together == 4:
                _four_row_sums(code, at, table, top, left, columns)
            else:
                _row_sums(code, at, table, top, left, columns)
            at += together - 1
        elif operation == isa.SPREAD:
            target, source = table[out, ADDRESS], table[x, ADDRESS] + top * ITEM_BYTES
            factor, rows = load_one(table[y, ADDRESS]), 0
            for row in range(LANES):
                entry = load_one(source + row * ITEM_BYTES)
                store(target + row * VECTOR_BYTES, splat(factor * entry))
                rows |= (entry != 0) << row
            table[out, NONZERO_ROWS] = rows
        else:
            target, out_down = table[out, ADDRESS], table[out, ROW_STRIDE]
            source, down = _tile_of(table, x, left, top), table[x, ROW_STRIDE]
            for k in range(0, columns, LANES):
                transpose_block(target + k * ITEM_BYTES, out_down, source + k * down, down)
            table[out, NONZERO_ROWS] = every
        at += 1


@helper
def _pack(code: Any, at: int, table: Any, size: int) -> int:
    """Copy the rows whose weight is not zero, for the product that follows. Returns how many."""
    out, x, down = (
        table[code[at, 1], ADDRESS],
        table[code[at, 2], ADDRESS],
        table[code[at, 1], ROW_STRIDE],
    )
    weights, factors = table[code[at, 3], ADDRESS], table[code[at, 4], ADDRESS]
    kept = 0
    for row in range(size):
        if load_one(weights + row * ITEM_BYTES) == 0:
            continue
        factor, target = load_one(factors + row * ITEM_BYTES), out + kept * down
        if code[at, 5]:
            for k in range(size):
                store(target + k * ITEM_BYTES, factor * load_one(x + k * down + row * ITEM_BYTES))
        else:
            for k in range(size >> 3):
                store(target + k * VECTOR_BYTES, factor * load(x + row * down + k * VECTOR_BYTES))
        kept += 1
    return kept


@helper
def _vector_step(operation: int, out: int, x: int, down: int, index: int, size: int) -> None:
    if operation == isa.SUM:
        total, one = splat(0.0), splat(1.0)
        for k in range(size >> 3):
            total = multiply_add(load(x + k * VECTOR_BYTES), one, total)
        store(out, splat(lane_sum(total)))
    elif operation == isa.ABSOLUTE:
        store(out, splat(abs(load_one(x))))
    elif operation == isa.ROW:
        for k in range(size >> 3):
            store(out + k * VECTOR_BYTES, load(x + index * down + k * VECTOR_BYTES))
    else:
        for k in range(size):
            if operation == isa.COLUMN:
                store(out + k * ITEM_BYTES, load_one(x + k * down + index * ITEM_BYTES))
            else:
                chosen = k == index if operation == isa.UNIT else k < index
                store(out + k * ITEM_BYTES, 1.0 if chosen else 0.0)


@kernel
def execute(
    code: Any,
    start: int,
    end: int,
    table: Any,
    n: int,
    first: int,
    stride: int,
    indices: Any,
    shared_tickets: int,
    dgemm: int,
    packed: int,
    stop: Any,
) -> None:
    """Run `code[start:end]`, with outermost loops over `range(first, n, stride)`.

    Threads that run one pass or product together give the same `shared_tickets`, the address of
    a zeroed counter. A thread alone gives 0, and `indices[0]` is its counter. Products go
    to the function at the address `dgemm`, or if that is 0, through the buffer at `packed`.
    """
    full = size = inner = (n + LANES - 1) & -LANES
    tickets = shared_tickets if shared_tickets else as_int(indices.ctypes.data)
    at = start
    origin = as_int(0)
    while at < end:
        operation, option = code[at, 0], code[at, 5]
        x, depth = code[at, 2], abs(option)
        indices[0] = 0
        if operation <= isa.REDUCE:
            _entrywise(code, at, table, origin, origin, origin + 1, size if option else LANES)
        elif operation == isa.PASS:
            tiles = (size + isa.TILE_COLUMNS - 1) // isa.TILE_COLUMNS
            width = (size + tiles * LANES - 1) // (tiles * LANES) * LANES
            top = take_ticket(tickets) * LANES
            while top < size and not stopped(stop):
                for left in range(0, size, width):
                    columns = width if left + width < size else size - left
                    _run_tile(code, at + 1, at + 1 + option, table, top, left, columns)
                top = take_ticket(tickets) * LANES
            at += option
        elif operation == isa.PRODUCT:
            slots = table[code[at, 1], ADDRESS], table[x, ADDRESS], table[code[at, 3], ADDRESS]
            down, length = table[x, ROW_STRIDE], inner if option & isa.PACKED else size
            if dgemm:
                blas_product(slots, down, option, size, length, tickets, dgemm, stop)
            else:
                blocked_product(slots, down, option, size, length, tickets, packed, stop)
        elif operation == isa.PACK:
            inner = _pack(code, at, table, size)
        elif operation <= isa.BEFORE:
            out, down = table[code[at, 1], ADDRESS], table[x, ROW_STRIDE]
            _vector_step(operation, out, table[x, ADDRESS], down, indices[depth], size)
        elif operation == isa.ENTER:
            indices[depth] = first - stride if depth == 1 else -1
        elif operation == isa.ADVANCE:
            indices[depth] += stride if depth == 1 else 1
            limit = indices[depth - 1] + (option > 0) if option == TRIANGULAR or option < -1 else n
            going = indices[depth] < limit and not stopped(stop)
            level = depth if going else depth - 1
            size = (indices[level] + LANES) & -LANES if option < 0 and level else full
            at += going
        elif operation == isa.JUMP:
            at += option
        else:
            zero = True
            for k in range(size if table[x, LANES_STRIDE] else 1):
                zero &= load_one(table[x, ADDRESS] + k * ITEM_BYTES) == 0
            at += option if zero else 0
        at += 1
