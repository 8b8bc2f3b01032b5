"""Contract each chain of nodes with two neighbours to one edge: a cycle takes all of it or none."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._base.pointers import pointers
from ceef._graph.adjacency import Adjacency
from ceef._graph.blocks import transposed_pattern, undirected_pattern


@dataclass(frozen=True)
class Chains:
    """A multigraph without loops. Direction 0 of a chain runs from its first end to its second."""

    n: int
    ends: NDArray[np.int64]
    """The nodes, by chain and end."""
    lengths: NDArray[np.int64]
    arcs: NDArray[np.int64]
    """The graph's stored values by edge, chain after chain, and by direction; -1 if absent."""
    is_open: NDArray[np.bool_]
    """Whether all arcs are there, by chain and direction. An undirected chain has one direction."""

    def products(self, values: NDArray[Any]) -> NDArray[Any]:
        """The product of the stored values by chain and direction; 0 if an arc is missing."""
        firsts = np.cumsum(self.lengths) - self.lengths
        factors = values[self.arcs[:, : self.is_open.shape[1]]]
        return np.where(self.is_open, np.multiply.reduceat(factors, firsts), 0)

    def direction_of_value(self, stored: int) -> NDArray[np.int64]:
        """The index in `is_open.flat` of each of the graph's stored values, or -1."""
        directions = np.arange(self.is_open.size).reshape(self.is_open.shape)
        by_value = np.full(stored + 1, -1)  # The last entry serves the arcs that are missing.
        by_value[self.arcs] = np.repeat(directions, self.lengths, axis=0)
        return by_value[:-1]


def contracted(adjacency: Adjacency) -> Chains:
    """The graph's chains, without those that no cycle can follow in either direction."""
    rows = undirected_pattern(adjacency.rows) if adjacency.directed else adjacency.rows
    indptr, heads = np.array(rows.indptr, np.int64), np.array(rows.indices, np.int64)
    mirror = np.array(transposed_pattern(rows).values, np.int64)
    entries, is_first = np.empty(len(heads) // 2, np.int64), np.zeros(len(heads) // 2, bool)
    is_inner = np.diff(indptr) == 2
    _follow(indptr, heads, mirror, is_inner, np.zeros(len(heads), bool), entries, is_first)

    firsts = np.flatnonzero(is_first)
    lengths = np.diff(firsts, append=len(entries))
    ends = heads[np.column_stack([mirror[entries[firsts]], entries[firsts + lengths - 1]])]
    arcs, is_open = np.column_stack([entries, mirror[entries]]), np.ones((len(firsts), 1), bool)
    if adjacency.directed:
        arcs = np.where(rows.values, np.cumsum(rows.values) - 1, -1)[arcs]
        is_open = np.logical_and.reduceat(arcs >= 0, firsts)
        kept = is_open.any(axis=1)
        arcs = arcs[np.repeat(kept, lengths)]
        ends, lengths, is_open = ends[kept], lengths[kept], is_open[kept]
    numbers = np.cumsum(np.bincount(ends.ravel(), minlength=adjacency.n) > 0) - 1
    return Chains(int(numbers[-1]) + 1, numbers[ends], lengths, arcs, is_open)


@kernel
def _follow(
    indptr: NDArray[np.int64],
    head_array: NDArray[np.int64],
    mirror_array: NDArray[np.int64],
    is_inner: NDArray[np.bool_],
    is_taken: NDArray[np.bool_],
    entries: NDArray[np.int64],
    is_first: NDArray[np.bool_],
) -> None:
    """List the entries chain by chain. The second round opens the rings that are all inner."""
    starts, heads, mirror = pointers(indptr), pointers(head_array), pointers(mirror_array)
    listed = 0
    for rings in range(2):
        for start in range(len(is_inner)):
            if is_inner[start] and not rings:
                continue
            for entry in range(starts[start], starts[start + 1]):
                if not is_taken[entry]:
                    is_first[listed] = True
                    is_inner[start] = False
                while not is_taken[entry]:
                    is_taken[entry] = is_taken[mirror[entry]] = True
                    entries[listed] = entry
                    listed += 1
                    node = heads[entry]
                    onward = 2 * starts[node] + 1 - mirror[entry]
                    if is_inner[node] and heads[onward] != start:
                        entry = onward
                    else:  # A chain stops one edge short of becoming a loop.
                        is_inner[node] = False
