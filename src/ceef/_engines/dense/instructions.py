"""The dense interpreter's bytecode.

An instruction is six integers: the operation, the slots `out`, `x`, `y` and `z`, and an `option`.
Sizes are padded with isolated nodes to whole SIMD vectors. A scalar fills all lanes of one.
"""

from ceef._base.simd import LANES

TILE_COLUMNS = 256
"""A tile is LANES rows of up to this many columns."""
PATCH_ROWS, PATCH_VECTORS = 6, 4
"""The part of the four-index tensor that is summed in registers: rows, by SIMD vectors."""
PACKED_COLUMNS, PACKED_DEPTH = 192, 256
"""The most of a product's right factor that is packed at once. It fits the second-level cache."""
PACKED_ITEMS = (PACKED_COLUMNS + LANES) * PACKED_DEPTH
"""The size of a thread's packing buffer: that part, and LANES rows of the left factor."""

# On a tile inside a pass; outside, on a vector, or on a scalar if the option is 0.
MULTIPLY_ADD = 0  # out = x * y + z, where z is out or zero
REDUCE = 1  # out = x + z * nearest(x * y), with y = 1 / prime and z = -prime

# Only inside a pass.
ROW_SUMS = 2  # the vector out = (x * y) @ z
SPREAD = 3  # each row of out repeats that row's entry of the vector x, times y
TRANSPOSE = 4  # out = this tile of x'

# Only outside a pass.
PASS = 5  # run the next `option` instructions on every tile
PRODUCT = 6  # out = x @ y, by the flags in the option
PACK = 7  # out = the rows of x (of x' if the option is set) where y is not 0, each times z's entry
SUM = 8
ABSOLUTE = 9
ROW = 10  # out = the row of x at the index of loop `option`
COLUMN = 11
UNIT = 12
BEFORE = 13
ENTER = 14  # start loop `option`
ADVANCE = 15  # move loop `option` to its next index and skip the JUMP that follows, if there is one
JUMP = 16  # by `option` instructions
JUMP_IF_ZERO = 17  # the same, if the vector or scalar x is all zero

FLIP_LEFT, FLIP_RIGHT, SYMMETRIC, PACKED, IN_LOOP = 1, 2, 4, 8, 16

# The columns of the slot table, in bytes. The part of a slot that belongs to the tile at (r, c)
# starts at ADDRESS + r * PER_ROW + c * PER_COLUMN; it is then read by the two strides.
ADDRESS, PER_ROW, PER_COLUMN, ROW_STRIDE, LANES_STRIDE = range(5)
# The last column is a bit mask of the present tile's rows. The others count as zero, unwritten.
NONZERO_ROWS, ALL_ROWS = 5, 2**LANES - 1
