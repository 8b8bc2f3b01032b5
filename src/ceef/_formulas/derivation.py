"""The coefficients of each family of formulas: exact, approximate, or for 0/1 matrices.

A full sum runs over all indices: it is a weighted homomorphism count. A distinct sum, such as C_m,
runs over indices that all differ: it counts the injective homomorphisms.
"""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ceef._base.errors import TooExpensive
from ceef._formulas.canonical import canonical_graphs
from ceef._formulas.merging import merge_cycle, moebius_weight
from ceef._formulas.multigraph import Multigraph, stack_of
from ceef._formulas.projection import Projection, project


class Family(NamedTuple):
    """What a formula assumes about the matrix, and what it gives."""

    binary: bool = False
    bipartite: bool = False
    directed: bool = False
    approximate: bool = False
    nodes: bool = False
    """The sum through each node, rather than the total; see `rooting`."""
    edges: bool = False

    @property
    def name(self) -> str:
        return "-".join(name for name in self._fields if getattr(self, name)) or "general"

    @property
    def highest_order(self) -> int:
        """The highest order to derive. It takes some minutes, and each order 3.5 times more."""
        return 17 + 3 * self.bipartite - 2 * self.directed - 2 * self.approximate


def class_sizes(m: int, family: Family) -> dict[Multigraph, int]:
    """The number of partitions in each class, parallel edges kept, from most nodes to fewest."""
    if m > family.highest_order:
        raise TooExpensive(
            f"Order {m} is too large to derive: the {family.name} formula stops at "
            f"{family.highest_order}, as each further order has about 3.5 times the terms. "
            "To count long cycles in a sparse graph, count_cycles (ceef count) needs no formula."
        )
    return _class_sizes(m, family.directed, family.bipartite)


def coefficients(m: int, family: Family) -> dict[Multigraph, int]:
    """C_m as a combination of full sums, from most nodes to fewest."""
    if family.approximate:
        terms = dict(projection(m, family).approximation)
    else:
        terms = _exact_coefficients(m, family)
    return for_binary_matrices(terms) if family.binary else terms


@lru_cache(maxsize=16)
def projection(m: int, family: Family) -> Projection:
    """The approximation and its remainder, parallel edges kept."""
    return project(_exact_coefficients(m, family._replace(approximate=True)))


def for_binary_matrices(values: dict[Multigraph, int]) -> dict[Multigraph, int]:
    """Add up the values of the graphs that differ only in their parallel edges."""
    sums: Counter[Multigraph] = Counter()
    for simple, value in zip(_without_parallel_edges(list(values)), values.values(), strict=True):
        sums[simple] += value
    return {graph: value for graph, value in sums.items() if value}


@lru_cache(maxsize=32)
def _class_sizes(m: int, directed: bool, bipartite: bool) -> dict[Multigraph, int]:
    return merge_cycle(m, directed=directed, bipartite=bipartite)


def _exact_coefficients(m: int, family: Family) -> dict[Multigraph, int]:
    """Each class's size times its Möbius weight."""
    sizes = class_sizes(m, family)
    return {graph: size * moebius_weight(graph.block_sizes) for graph, size in sizes.items()}


def _without_parallel_edges(graphs: list[Multigraph]) -> list[Multigraph]:
    """What each graph becomes on a 0/1 matrix, where A∘A = A."""
    collapsed: dict[Multigraph, Multigraph] = {}
    for size in {graph.size for graph in graphs}:
        of_size = [graph for graph in graphs if graph.size == size]
        simple = canonical_graphs(np.minimum(stack_of(of_size), 1), graphs[0].directed)
        collapsed.update(zip(of_size, simple, strict=True))
    return [collapsed[graph] for graph in graphs]
