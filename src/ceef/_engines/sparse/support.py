"""The support, or sparsity pattern, of A + A': where a thin matrix can have entries."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import by_row
from ceef._graph.adjacency import Adjacency, SparseRows
from ceef._graph.blocks import transposed_pattern, undirected_pattern


@dataclass(frozen=True)
class Support:
    """The sparsity pattern of A + A'. Each property is worked out only if it is needed."""

    adjacency: Adjacency

    @property
    def is_dense(self) -> bool:
        """Whether two steps surely lead from a few rows to nearly every node."""
        return self.adjacency.nonzeros > 0.2 * self.adjacency.n**2

    @cached_property
    def rows(self) -> SparseRows:
        """The pattern, whose values mark the entries that the graph has in that direction."""
        rows = self.adjacency.rows
        if self.adjacency.directed:
            return undirected_pattern(rows)
        return rows._replace(values=np.ones(len(rows.indices), bool))

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.rows.indptr)

    @cached_property
    def mirror(self) -> NDArray[np.int64]:
        """The index of each entry's transpose."""
        return transposed_pattern(self.rows).values

    @cached_property
    def order(self) -> NDArray[np.int64]:
        """The nodes, with those beside one hub together, since their rows fill in alike."""
        n = self.adjacency.n
        by_degree = self.degrees * n + np.arange(n)
        hubs = by_row(np.maximum, by_degree.take(self.rows.indices), self.rows.indptr)
        return np.argsort(hubs, kind="stable")

    def spread(self, stored: NDArray[Any]) -> NDArray[np.float64]:
        """The graph's stored values at their entries of the pattern, with zeros elsewhere."""
        values = np.zeros(len(self.rows.indices))
        values[self.rows.values] = stored
        return values
