"""The terms of treewidth four in C_10 to C_12, by one symmetric tensor contraction.

Each of these nine terms has a node e with four single edges. Summing it out leaves the same
four-index tensor in all of them, S[a,b,c,d] = sum over e of A[a,e] A[b,e] A[c,e] A[d,e]. As S is
fully symmetric, only a >= b >= c >= d is computed: n^5 / 24 multiply-adds, where a plan's loop over
pairs of fixed nodes takes n^5 / 4 and more. Each entry is used at once, so S is never stored.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ceef._base.simd import padded
from ceef._plans.modular import EXACT_LIMIT, Bound
from ceef._running.work import slice_bounds

PERMUTATIONS = 24
"""The permutations of four distinct indices."""
SPLIT = 2**26
"""The kernel keeps each sum as a multiple of this and a remainder, so that integers stay exact."""

_WIDEST = 64
_FEWEST_TUPLES = 10**6


class FourIndexTerm(NamedTuple):
    order: int
    coefficient: int
    """The term's coefficient in the formula for C_order."""
    arrangements: int
    """The number of distinct ways in which the rest of the term can lie on a, b, c and d."""


TERMS = (
    FourIndexTerm(10, -22, 1),  # K5
    FourIndexTerm(11, -242, 6),  # K5, with a path of two edges in place of one edge
    FourIndexTerm(12, -792, 12),  # the same in place of two edges that meet
    FourIndexTerm(12, -396, 3),  # the same in place of two edges that do not
    FourIndexTerm(12, -264, 6),  # K5, with a path of three edges in place of one edge
    FourIndexTerm(12, -3776, 6),  # K5, with one edge tripled
    FourIndexTerm(12, 528, 4),  # K5, with a pendant double edge
    FourIndexTerm(12, 186, 3),  # the octahedron
    FourIndexTerm(12, 528, 12),  # K4, with two of its nodes joined to each end of a double edge
)
"""The nine terms, in the order in which the kernel returns them."""


def is_exact(order: int, bound: Bound) -> bool:
    """Whether float64 holds each term's sum over a, for fixed b, c and d, without rounding."""
    most_arrangements = max(term.arrangements for term in TERMS if term.order <= order)
    # A term has at most order - 5 nodes; each but b, c and d adds up a row instead of an entry.
    largest: int = bound.row ** (order - 8) * bound.entry**8
    return PERMUTATIONS * most_arrangements * largest < EXACT_LIMIT


class Block(NamedTuple):
    """The tuples a >= b >= c >= d with b and c in these ranges."""

    bs: range
    cs: range


@lru_cache(maxsize=4)
def blocks_for(n: int) -> tuple[Block, ...]:
    """Blocks of about equal work.

    Order 12 computes a three-index tensor for each b of a block, which costs as much as three more
    values of c. So its blocks are wide, as far as memory allows.
    """
    width = min(padded(n // 5 + 1), _WIDEST)
    strips = [range(first, min(first + width, n)) for first in range(0, n, width)]
    tuples = []
    for cs in strips:
        b = np.arange(cs.start, n, dtype=float)
        end = np.minimum(b + 1, cs.stop)
        tuples.append((n - b) * (end - cs.start) * (end + cs.start + 1) / 2)
    per_block = max(sum(map(np.sum, tuples)) / (n / 4), _FEWEST_TUPLES)
    blocks = []
    for cs, work in zip(strips, tuples, strict=True):
        cuts = (cs.start + slice_bounds(work, max(1, round(work.sum() / per_block)))).tolist()
        blocks += [Block(range(*ends), cs) for ends in pairwise(cuts)]
    return tuple(blocks)
