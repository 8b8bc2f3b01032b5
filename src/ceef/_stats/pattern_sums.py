"""C_m of many matrices that have their non-zero entries on the same pairs.

A permutation test asks for thousands of these. At order 4, all that depends on the pairs alone is
done once, and each matrix then takes one matrix product or one pass over a list of wedges.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ceef._base import costs
from ceef._base.arrays import Floats
from ceef._stats.alignment import Indices
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.network_stack import NetworkStack

_MOST_DENSE_NODES, _BYTES_PER_ENTRY = 4000, 16
_MOST_WEDGES, _BYTES_PER_WEDGE = 10**7, 64
_CANCELLATION = 1e-6
"""A sum that is a smaller fraction of its terms goes to the engines, which guard against that."""


class _Wedges(NamedTuple):
    """The paths of two edges that lie on a 4-cycle, in runs with the same two ends."""

    first: Indices
    second: Indices
    starts: Indices


@dataclass(frozen=True, eq=False)
class PatternSums:
    """Computes C_m from a value for each pair. Arcs join a sender to a receiver, as two nodes."""

    tails: Indices
    heads: Indices
    nodes: int
    directed: bool
    m: int
    seconds: float = 0.0
    """About what one matrix takes on one core."""
    dense: bool = False
    wedges: _Wedges | None = None

    def __call__(self, values: Floats, cycles: CycleSums) -> float:
        if self.dense or self.wedges is not None:
            terms, excess = self._by_product(values) if self.dense else self._by_wedges(values)
            if abs(terms - excess) >= _CANCELLATION * terms or (
                terms < 2**53 and np.array_equal(values, np.rint(values))
            ):
                return terms - excess
        return cycles(self.matrix(values), [self.m])[self.m]

    @property
    def ends(self) -> tuple[Indices, Indices, int]:
        """Both ends of each edge of the graph whose cycles are summed, and its number of nodes."""
        shift = self.nodes if self.directed else 0
        return self.tails, self.heads + shift, self.nodes + shift

    def matrix(self, values: Floats) -> Any:
        """The sparse symmetric matrix whose cycles are summed."""
        tails, heads, n = self.ends
        upper = sparse.csr_array((values, (tails, heads)), shape=(n, n))
        return upper + upper.T

    def _by_product(self, values: Floats) -> tuple[float, float]:
        """The closed walks of four steps, and those of them that turn back."""
        matrix = np.zeros((self.nodes, self.nodes))
        matrix[self.tails, self.heads] = values
        if not self.directed:
            matrix = matrix + matrix.T
        gram, squares = matrix @ matrix.T, values * values
        rows = gram.diagonal()
        if not self.directed:
            return float(np.vdot(gram, gram)), 2 * float(rows @ rows - squares @ squares)
        columns = np.einsum("ij,ij->j", matrix, matrix)
        back = rows @ rows + columns @ columns - squares @ squares
        return 2 * float(np.vdot(gram, gram)), 2 * float(back)

    def _by_wedges(self, values: Floats) -> tuple[float, float]:
        """Four times the ordered pairs of wedges with the same ends, and of equal wedges."""
        assert self.wedges is not None
        products = values[self.wedges.first] * values[self.wedges.second]
        sums = np.add.reduceat(products, self.wedges.starts)
        return 4 * float(sums @ sums), 4 * float(products @ products)


def pattern_sums(stack: NetworkStack, m: int, cycles: CycleSums) -> PatternSums:
    """The quickest way to C_m on the pairs of these networks."""
    sums, n = PatternSums(stack.tails, stack.heads, stack.nodes, stack.directed, m), stack.nodes
    if m == 4:
        memory = cycles.resources.memory_limit // cycles.resources.cores
        product = np.inf
        if n <= _MOST_DENSE_NODES and _BYTES_PER_ENTRY * n**2 <= memory:
            product = n**2 * (costs.PATTERN_ENTRY + n * costs.DENSE_MULTIPLY_ADD / 2)
        most = min(_MOST_WEDGES, memory / _BYTES_PER_WEDGE, product / costs.PATTERN_WEDGE)
        if (wedges := _listed_wedges(*sums.ends, most)) is not None:
            seconds = costs.PATTERN_CALL + costs.PATTERN_WEDGE * len(wedges.first)
            return replace(sums, wedges=wedges, seconds=seconds)
    seconds = cycles.seconds(sums.matrix(np.full(len(stack.tails), 0.3)), [m])
    if m == 4 and product < seconds:
        return replace(sums, dense=True, seconds=costs.PATTERN_CALL + product)
    return replace(sums, seconds=seconds)


def _listed_wedges(tails: Indices, heads: Indices, n: int, most: float) -> _Wedges | None:
    """The wedges that start at their node of highest degree, unless there are over `most`.

    Each 4-cycle is then one pair of wedges, and a hub adds few (Chiba and Nishizeki 1985).
    """
    rank = np.empty(n, np.int64)
    rank[np.argsort(np.bincount(np.r_[tails, heads], minlength=n), kind="stable")] = np.arange(n)
    middles, ends = rank[np.r_[tails, heads]], rank[np.r_[heads, tails]]
    order = np.argsort(middles * n + ends)
    middles, ends, pairs = middles[order], ends[order], order % len(tails)
    # A step from a middle up to a higher node makes a wedge with each earlier step from there.
    row_starts = np.searchsorted(middles, middles)
    counts = np.where(ends > middles, np.arange(len(ends)) - row_starts, 0)
    if counts.sum() > most:
        return None
    first = np.repeat(np.arange(len(ends)), counts)
    second = np.arange(len(first)) + np.repeat(row_starts - np.cumsum(counts) + counts, counts)
    keys = ends[first] * n + ends[second]
    order = np.argsort(keys, kind="stable")
    lengths = np.unique(keys, return_counts=True)[1]
    order, lengths = order[np.repeat(lengths > 1, lengths)], lengths[lengths > 1]
    return _Wedges(pairs[first[order]], pairs[second[order]], np.cumsum(lengths) - lengths)
