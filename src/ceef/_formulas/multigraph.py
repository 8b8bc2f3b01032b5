"""Small multigraphs without loops: unlabelled, as matrices of multiplicities, and labelled."""

from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Edge = tuple[int, int, int]
Stack = NDArray[np.uint8]
"""Multigraphs of one size as an array: `stack[g, a, b]` edges of graph g lead from a to b."""
L = TypeVar("L")


class Multigraph(NamedTuple):
    """A multigraph on nodes 0, 1, ... It equals another with the same matrix; see `canonical`."""

    size: int
    counts: bytes
    """The matrix of edge multiplicities, row by row; symmetric unless directed."""
    directed: bool

    @classmethod
    def from_edges(cls, size: int, edges: Iterable[Edge], directed: bool = False) -> "Multigraph":
        matrix = np.zeros((size, size), np.uint8)
        for a, b, multiplicity in edges:
            matrix[a, b] += multiplicity
        return cls(size, (matrix if directed else matrix + matrix.T).tobytes(), directed)

    @classmethod
    def cycle(cls, m: int, directed: bool = False) -> "Multigraph":
        return cls.from_edges(m, ((a, (a + 1) % m, 1) for a in range(m)), directed)

    @property
    def matrix(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.counts, np.uint8).reshape(self.size, self.size)

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The triples (a, b, multiplicity), with a < b unless directed."""
        found = ((*divmod(at, self.size), count) for at, count in enumerate(self.counts) if count)
        return tuple(edge for edge in found if self.directed or edge[0] < edge[1])

    @property
    def block_sizes(self) -> list[int]:
        """How many of the cycle's indices each node stands for: half its degree."""
        size, counts, ends = self.size, self.counts, 1 if self.directed else 2
        return [sum(counts[at : at + size]) // ends for at in range(0, size * size, size)]

    @property
    def neighbours(self) -> list[int]:
        """Each node's immediate neighbours as a bit mask, directions ignored."""
        return _neighbour_masks(self.size, ((a, b) for a, b, _ in self.edges))

    def reordered(self, order: list[int]) -> "Multigraph":
        return self._replace(counts=self.matrix[np.ix_(order, order)].tobytes())


def _neighbour_masks(size: int, pairs: Iterable[tuple[int, int]]) -> list[int]:
    masks = [0] * size
    for a, b in pairs:
        masks[a] |= 1 << b
        masks[b] |= 1 << a
    return masks


def members(mask: int) -> list[int]:
    """The nodes in a bit mask, ascending."""
    return [node for node in range(mask.bit_length()) if mask >> node & 1]


def stack_of(graphs: list[Multigraph]) -> Stack:
    size = graphs[0].size
    joined = b"".join(graph.counts for graph in graphs)
    return np.frombuffer(joined, np.uint8).reshape(len(graphs), size, size)


def distances(graph: Multigraph) -> NDArray[np.float64]:
    """The distance between each two nodes, directions ignored; `graph.size` if there is no path."""
    hops = np.where(graph.matrix | graph.matrix.T, 1.0, graph.size)
    np.fill_diagonal(hops, 0)
    for node in range(graph.size):
        hops = np.minimum(hops, hops[:, node, None] + hops[node])
    return hops


class LabelledMultigraph(NamedTuple, Generic[L]):
    """A multigraph with matrices on its edges and vectors on its nodes, which stand for indices.

    It has no loops, and need not be connected.
    """

    size: int
    arcs: tuple[tuple[int, int, L], ...]
    """(a, b, matrix) contributes the entry [a's index, b's index]."""
    node_labels: tuple[tuple[int, L], ...] = ()
    """(a, vector) contributes the entry at a's index."""
    roots: tuple[int, ...] = ()
    """Nodes that are not summed over: one gives a vector, and two neighbours give a matrix."""

    @staticmethod
    def of(graph: Multigraph, roots: tuple[int, ...] = ()) -> "LabelledMultigraph[int]":
        """The graph with every edge labelled by input 0."""
        arcs = tuple((a, b, 0) for a, b, count in graph.edges for _ in range(count))
        return LabelledMultigraph(graph.size, arcs, (), roots)

    @property
    def neighbours(self) -> list[int]:
        """Each node's neighbours as a bit mask, directions ignored."""
        return _neighbour_masks(self.size, (arc[:2] for arc in self.arcs))


Pattern = LabelledMultigraph[int]
"""A labelled multigraph whose labels are the numbers of a plan's inputs."""
