"""The formula for the copies of a pattern: induced or not, by role, and by type.

A subgraph count is an alternating sum of homomorphism counts, one for each way to merge the
pattern's nodes, and an induced count is an alternating sum of the counts of its supergraphs
(Curticapean, Dell and Marx 2017). A root is a node left unsummed, and a type is a 0/1 vector on a
node. Both are marked by loops, so that canonical forms and automorphisms respect them.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ceef._formulas.automorphisms import automorphism_count, connected_order
from ceef._formulas.canonical import canonical_graphs
from ceef._formulas.multigraph import Multigraph, Pattern, distances
from ceef._formulas.partitions import merge_pattern

_TYPE_SHIFT = 2
"""A node's loop has a bit for each root, and above those the number of its type."""
MOST_TYPES = 255 >> _TYPE_SHIFT
_MOST_SUPERGRAPHS = 600
"""With more, planning takes long and gains little: their clique costs as much as a search."""


_automorphisms = lru_cache(maxsize=256)(automorphism_count)


class Motif(NamedTuple):
    """A pattern, and which of its copies count."""

    shape: Multigraph
    """A 0/1 graph, with its marks."""
    induced: bool = False

    @classmethod
    def of(
        cls,
        shape: Multigraph,
        induced: bool = False,
        roots: tuple[int, ...] = (),
        types: Sequence[int] = (0,),
    ) -> "Motif":
        """The motif with its marks. Types are numbered from 1.

        One root asks for the copies by node, and two neighbours for those by edge.
        """
        marks = np.zeros(shape.size, np.uint8) + (np.array(types, np.uint8) << _TYPE_SHIFT)
        marks[[*roots]] += np.arange(1, len(roots) + 1, dtype=np.uint8)
        marked = shape._replace(counts=(shape.matrix + np.diag(marks)).tobytes())
        return cls(marked, induced)

    @property
    def ordered(self) -> "Motif":
        """The motif in a `connected_order` from its roots, which the engines need."""
        return _ordered(self)

    @property
    def rooted(self) -> "Motif":
        """The motif with a root, whose role is any one if it had none."""
        return self if self.pattern.roots else Motif.of(self.ordered.shape, self.induced, (0,))

    @property
    def pattern(self) -> Pattern:
        """The pattern whose edges are input 0, and whose nodes of type k are input k."""
        return _as_pattern(self.shape)

    @property
    def is_plain(self) -> bool:
        return not self.induced and not self.shape.matrix.trace()

    @property
    def is_connected(self) -> bool:
        return bool(distances(self.shape).max() < self.shape.size)

    @property
    def most_supergraphs(self) -> int:
        """A bound on the `supergraphs` that are listed."""
        pairs = self.shape.size * (self.shape.size - 1) // (1 if self.shape.directed else 2)
        return min(1 << pairs - len(self.pattern.arcs), _MOST_SUPERGRAPHS) if self.induced else 1

    @property
    def automorphisms(self) -> int:
        """How often the distinct sum meets each copy."""
        return _automorphisms(self.ordered.shape)


@lru_cache(maxsize=128)
def motif_terms(motif: Motif, bipartite: bool) -> tuple[tuple[int, Pattern], ...]:
    """The motif's distinct sum as full sums, if it has `supergraphs`.

    With `bipartite`, the terms that have an odd cycle are left out.
    """
    coefficients: Counter[Pattern] = Counter()
    for graph, multiplier in supergraphs(motif, bipartite).items():
        for weight, term in _merged(graph, bipartite):
            coefficients[term] += multiplier * weight
    return tuple((coefficient, term) for term, coefficient in coefficients.items() if coefficient)


@lru_cache(maxsize=128)
def supergraphs(motif: Motif, bipartite: bool) -> dict[Multigraph, int]:
    """The graphs whose distinct sums add up to the motif's, with multipliers; none if too many."""
    found, level, added = {motif.shape: 1}, {motif.shape: 1}, 0
    while motif.induced and level:
        orders, added = Counter[Multigraph](), added + 1
        for graph, multiplier in level.items():
            for larger in _with_one_more_edge(graph, bipartite):
                orders[larger] -= multiplier
            if len(found) + len(orders) > _MOST_SUPERGRAPHS:
                return {}
        # Any of the added edges could have been the last.
        found |= (level := {graph: count // added for graph, count in orders.items()})
    return found


@lru_cache(maxsize=2 * _MOST_SUPERGRAPHS)
def _merged(graph: Multigraph, bipartite: bool) -> list[tuple[int, Pattern]]:
    """The graph's terms on a 0/1 matrix. Only nodes of one type merge, and they keep all marks."""
    types = graph.matrix.diagonal() >> _TYPE_SHIFT
    terms = merge_pattern(graph, np.bitwise_or, types[:, None] != types).items()
    return [(k, _as_pattern(term)) for term, k in terms if not bipartite or _is_bipartite(term)]


@lru_cache(maxsize=2 * _MOST_SUPERGRAPHS)
def _with_one_more_edge(graph: Multigraph, bipartite: bool) -> list[Multigraph]:
    """The canonical form that each absent edge gives."""
    absent = (graph.matrix == 0) & ~np.eye(graph.size, dtype=bool)
    tails, heads = np.nonzero(absent if graph.directed else np.triu(absent))
    stack, each = np.repeat(graph.matrix[None], len(tails), axis=0), np.arange(len(tails))
    stack[each, tails, heads] = 1
    if not graph.directed:
        stack[each, heads, tails] = 1
    forms = canonical_graphs(stack, graph.directed)
    return [larger for larger in forms if not bipartite or _is_bipartite(larger)]


@lru_cache(maxsize=256)
def _ordered(motif: Motif) -> Motif:
    return motif._replace(shape=connected_order(motif.shape, motif.pattern.roots))


def _is_bipartite(graph: Multigraph) -> bool:
    """Whether it has no odd cycle, directions and marks ignored. A long odd walk shows any."""
    links = ((graph.matrix | graph.matrix.T) != 0) & ~np.eye(graph.size, dtype=bool)
    return not np.linalg.matrix_power(links, graph.size | 1).trace()


@lru_cache(maxsize=2 * _MOST_SUPERGRAPHS)
def _as_pattern(marked: Multigraph) -> Pattern:
    marks = list(enumerate(marked.matrix.diagonal().tolist()))
    arcs = tuple((a, b, 0) for a, b, _ in marked.edges if a != b)
    types = tuple((node, mark >> _TYPE_SHIFT) for node, mark in marks if mark >> _TYPE_SHIFT)
    roots = tuple(node for bit in (1, 2) for node, mark in marks if mark & bit)
    return Pattern(marked.size, arcs, types, roots)
