"""Cycle sums of the bipartite graph of a rectangular matrix, without building that graph.

Orders 4 and 6 are the formula's terms written in the Gram matrix of the shorter side, so n x p
entries cost min(n, p)² max(n, p) operations and no more memory than a few copies.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ceef._base import costs
from ceef._base.arrays import Floats
from ceef._stats.cycle_sums import CycleSums

_CLOSED_FORM = 6
"""Up to this order no engine is needed."""
DENSE_FRACTION = 0.05
"""With this fraction of non-zero entries, a matrix takes little more room as an array."""


def bipartite_graph(matrix: Any) -> Any:
    """The sparse symmetric matrix that joins each row of `matrix` to each column."""
    part = sparse.csr_array(matrix)
    return sparse.block_array([[None, part], [part.T, None]], format="csr")


@dataclass(frozen=True, eq=False)
class Rectangle:
    """A dense matrix, with the products that its cycle sums share."""

    entries: Floats

    @property
    def is_wide(self) -> bool:
        return len(self.entries) <= len(self.entries.T)

    @cached_property
    def squares(self) -> Floats:
        return self.entries * self.entries

    @cached_property
    def gram(self) -> Floats:
        """The Gram matrix of the shorter side, with a zero diagonal."""
        wide = self.entries if self.is_wide else self.entries.T
        gram = wide @ wide.T
        np.fill_diagonal(gram, 0)
        return gram

    def sums(self, orders: Iterable[int], cycles: CycleSums) -> dict[int, float]:
        """C_m of the bipartite graph, for even orders."""
        orders, gram = list(orders), self.gram
        wide, squares = (x if self.is_wide else x.T for x in (self.entries, self.squares))
        norms, fourths = squares.sum(axis=0), np.einsum("ij,ij->j", squares, squares)
        # The Gram matrix is hollow, so the rows are distinct. Columns that coincide are taken out.
        sums = {4: 2 * float(np.vdot(gram, gram) - (norms**2 - fourths).sum())}
        if 6 in orders:
            two_alike = np.vdot(gram @ wide, wide * (norms - 2 * squares))
            three_alike = (norms**3 - 3 * norms * fourths).sum() + 2 * np.vdot(squares**2, squares)
            sums[6] = 2 * float(np.vdot(gram @ gram, gram) - 3 * two_alike + 2 * three_alike)
        if higher := [m for m in orders if m > _CLOSED_FORM]:
            sums |= cycles(bipartite_graph(self.entries), higher)
        return {m: sums[m] for m in orders}

    def four_cycles_by_column(self) -> Floats:
        """The summed weight of the 4-cycles through each column."""
        squares = self.squares
        if self.is_wide:
            closed = np.einsum("ij,ij->j", self.gram @ self.entries, self.entries)
            repeats = squares.sum(axis=0) ** 2
        else:
            closed, repeats = (self.gram**2).sum(axis=0), squares.sum(axis=1) @ squares
        repeats -= np.einsum("ij,ij->j", squares, squares)
        return np.asarray((closed - repeats) / 2)


def bipartite_sums(matrix: Any, orders: Iterable[int], cycles: CycleSums) -> dict[int, float]:
    """C_m of the bipartite graph of a sparse matrix, for even orders."""
    # Only the engines guard against cancellation, which sums of ones cannot suffer.
    if matrix.nnz < DENSE_FRACTION * math.prod(matrix.shape) or (abs(matrix.data) != 1).any():
        return cycles(bipartite_graph(matrix), orders)
    return Rectangle(matrix.toarray().astype(np.float64)).sums(orders, cycles)


def bipartite_seconds(matrix: Floats, orders: Iterable[int], cycles: CycleSums) -> float:
    """About what `Rectangle.sums` takes on one core."""
    entry = costs.RESAMPLE_ENTRY + min(matrix.shape) * costs.DENSE_MULTIPLY_ADD
    total: float = costs.RESAMPLE + matrix.size * entry
    if higher := [m for m in orders if m > _CLOSED_FORM]:
        total += cycles.seconds(bipartite_graph(np.nan_to_num(matrix)), higher)
    return total
