"""The instructions of a pass over the rows.

A pass is Gustavson's row-by-row sparse product, for a group of `LANES` rows at a time. It lists
the nodes around them breadth first, and those within some distance are a *ball*. A *panel* holds
the group's rows of one matrix: a SIMD vector for each node of a ball. An instruction is a row of
integers:

    operation, radius, out, x, y, z

`out`, `x`, `y` and most `z` number an address. Each instruction also has one float constant.
"""

WIDTH = 6
TILE = 64
"""Entry-wise instructions are fused over so many nodes, which stay in the L1 cache."""

PUSH = 0
"""out = x @ y, spread from the ball where x is not zero to the next ball."""
PULL = 1
"""out = x @ y' on the ball, where x is zero beyond the radius z."""
SAMPLE = 2
"""out = x at the rows' edges: a masked product."""
TILES = 3
"""Run the next z instructions tile by tile. Those are the ones below."""

MULTIPLY = 4
"""out = x * y."""
ADD = 5
"""out = constant * x + y."""
REDUCE = 6
"""out = x modulo the constant."""
SCALE = 7
"""out = x, with rows scaled by the vector y and columns by the vector z."""
SUM = 8
"""Add the row sums of x to out."""
WEIGHTED_SUM = 9
"""Add x times the vector y to out."""

UNIT, ZEROS, ONES = range(3)
"""The numbers of the constant tiles: the rows of the identity, and zeros and ones."""
