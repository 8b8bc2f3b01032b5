"""Reduce the terms of a 0/1 formula to what the ranked kernels count.

A term is the number of homomorphisms of a small graph. As in series-parallel reduction, a leaf or
a pendant cycle becomes a label on its node, and a path beside an edge a label on that edge. A label
is a product of values. In the formulas for up to 8-cycles, what is left is one node, a triangle or
K(2, p).
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any, Literal, NamedTuple

from ceef._formulas.multigraph import Pattern
from ceef._plans.compiler import Terms

Kind = Literal[
    "diagonal",  # by node: A^k on the diagonal
    "neighbours",  # by node: the sum over its edges of an edge label times the far end's label
    "walks",  # by edge: A^k
    "cliques",  # by edge: the ordered pairs that make a 4-clique with it
    "trace",  # of A^k
    "sum",  # of a node label
    "triangle",  # three node labels, then the labels of the edges opposite them
    "biclique",  # K(2, p): p, and whether the two nodes are labelled by their degrees
    "subdivided clique",
    "components",  # of a disconnected graph, whose count is the product of theirs
    "node",  # a term by node: its root's label
    "edge",  # a term by edge: the labels of its two roots and of their edge
]


class Value(NamedTuple):
    """A factor of a label, or a whole reduced term. `Kind` says what its arguments are."""

    kind: Kind
    arguments: tuple[Any, ...] = ()


Label = tuple[Value, ...]
DEGREE: Label = (Value("neighbours", ((), ())),)


class HighestPowers(NamedTuple):
    """The highest power of A that is wanted in each form."""

    trace: int
    diagonal: int
    edges: int

    @property
    def length(self) -> int:
        """The length of the longest closed walk."""
        return max(self.trace, self.diagonal, self.edges + 1)

    @property
    def radius(self) -> int:
        """The radius of the ball that such walks stay in."""
        return self.length // 2

    @property
    def steps(self) -> int:
        """The steps of the longest walk from a root that the kernel counts."""
        return max(self.radius, self.diagonal - 1, self.edges)

    @property
    def has_middle_edge(self) -> bool:
        """Whether the longest closed walks are split at an edge, as only their trace is wanted."""
        return self.trace % 2 == 1 and self.trace > max(self.diagonal, self.edges + 1)


Combination = list[tuple[int, Value]]


@dataclass(frozen=True)
class ReducedSums:
    """Some sums of terms, each split into those that reduce and the others."""

    reduced: list[Combination]
    others: tuple[Terms, ...]
    needs: frozenset[Value]
    """All the values within the reduced terms."""

    def of_kind(self, kind: Kind) -> list[Value]:
        return [value for value in self.needs if value.kind == kind]

    @property
    def powers(self) -> HighestPowers | None:
        kinds: tuple[Kind, ...] = "trace", "diagonal", "walks"
        trace, diagonal, edges = (
            max((value.arguments[0] for value in self.of_kind(kind)), default=0) for kind in kinds
        )
        edges = max(edges, 2 * len(self.of_kind("subdivided clique")))
        if not (trace or diagonal or edges):
            return None
        # Diagonals and edges are built from the roots' closed walks, which come with the traces.
        return HighestPowers(max(trace, diagonal, edges - 1, 2), max(diagonal, 2), edges)


@lru_cache(maxsize=32)
def reduce_terms(sums: tuple[Terms, ...]) -> ReducedSums:
    values = {term: _reduced(term) for terms in sums for _, term in terms}
    return ReducedSums(
        [[(factor, value) for factor, term in terms if (value := values[term])] for terms in sums],
        tuple(tuple(pair for pair in terms if not values[pair[1]]) for terms in sums),
        frozenset(_values_in(tuple(values.values()))),
    )


def _values_in(nested: Any) -> set[Value]:
    inner = set().union(*map(_values_in, nested)) if isinstance(nested, tuple) else set()
    return inner | {nested} if isinstance(nested, Value) else inner


def _times(label: Label, factor: Value) -> Label:
    return tuple(sorted((*label, factor)))


def _reduced(term: Pattern) -> Value | None:
    everything = set(range(term.size))
    whole = _Reduction(term, everything)
    components = {frozenset(whole.reachable(node, everything)) for node in everything}
    values = tuple(_Reduction(term, {*nodes}).reduced() for nodes in sorted(components, key=min))
    if len(values) == 1:
        return values[0]
    return Value("components", values) if all(values) else None


class _Reduction:
    """What is left of some nodes of a term. To be reduced, they must be connected."""

    def __init__(self, term: Pattern, nodes: set[int]) -> None:
        self.nodes: dict[int, Label] = dict.fromkeys(sorted(nodes), ())
        edges = (frozenset(arc[:2]) for arc in term.arcs if arc[0] in nodes)
        self.edges: dict[frozenset[int], Label] = dict.fromkeys(edges, ())
        self.roots = term.roots

    def neighbours(self, node: int) -> list[int]:
        return sorted(other for edge in self.edges if node in edge for other in edge - {node})

    def edge(self, *ends: int) -> Label | None:
        return self.edges.get(frozenset(ends))

    def is_plain(self, node: int, degree: int) -> bool:
        """Whether it has that degree, is no root, and has no label on itself or its edges."""
        around = self.neighbours(node)
        labelled = self.nodes[node] or any(self.edge(node, other) for other in around)
        return len(around) == degree and not labelled and node not in self.roots

    def absorb(self, nodes: list[int], ends: frozenset[int], factor: Value) -> bool:
        """Replace some nodes by a factor on the node or edge that they hang from."""
        if len(ends) == 2:
            self.edges[ends] = _times(self.edges[ends], factor)
        else:
            self.nodes[min(ends)] = _times(self.nodes[min(ends)], factor)
        self.nodes = {node: label for node, label in self.nodes.items() if node not in nodes}
        self.edges = {edge: label for edge, label in self.edges.items() if edge.isdisjoint(nodes)}
        return True

    def reduced(self) -> Value | None:
        if all(self.is_plain(node, 2) for node in self.nodes):
            return Value("trace", (len(self.nodes),))
        while self.prune_leaf() or self.prune_path() or self.prune_clique():
            pass
        return self.core()

    def prune_leaf(self) -> bool:
        for node, label in sorted(self.nodes.items(), key=lambda item: len(item[1])):
            if len(around := self.neighbours(node)) == 1 and node not in self.roots:
                factor = Value("neighbours", (self.edge(node, *around), label))
                return self.absorb([node], frozenset(around), factor)
        return False

    def prune_path(self) -> bool:
        """Absorb the shortest plain path, so that the longest is most often a cheap diagonal."""
        plain = {node for node in self.nodes if self.is_plain(node, 2)}
        for path in sorted((self.reachable(node, plain) for node in sorted(plain)), key=len):
            ends = frozenset(other for node in path for other in self.neighbours(node)) - plain
            if len(ends) == 1 or ends in self.edges:
                kind: Kind = "diagonal" if len(ends) == 1 else "walks"
                return self.absorb(path, ends, Value(kind, (len(path) + 1,)))
        return False

    def reachable(self, node: int, within: set[int]) -> list[int]:
        found = [node]
        for reached in found:
            found += [other for other in self.neighbours(reached) if other in within - {*found}]
        return found

    def prune_clique(self) -> bool:
        for pair in combinations([node for node in self.nodes if self.is_plain(node, 3)], 2):
            around = frozenset(other for node in pair for other in self.neighbours(node))
            if len(around) == 4 and around > {*pair} and around - {*pair} in self.edges:
                return self.absorb([*pair], around - {*pair}, Value("cliques"))
        return False

    def core(self) -> Value | None:
        """The value of what pruning has left, or None if no kernel counts it."""
        if self.roots:
            labels = tuple(self.nodes[root] for root in self.roots)
            if len(self.nodes) > len(self.roots):
                return None
            return (
                Value("edge", (*labels, *self.edges.values()))
                if self.edges
                else Value("node", labels)
            )
        if len(self.nodes) == 1:
            return Value("sum", tuple(self.nodes.values()))
        if len(self.nodes) == 3:
            opposite = (self.edge(*self.nodes.keys() - {node}) for node in self.nodes)
            return Value("triangle", (*self.nodes.values(), *opposite))
        inner = [node for node in self.nodes if self.is_plain(node, 2)]
        outer = sorted(self.nodes.keys() - {*inner})
        if all(self.neighbours(node) == outer for node in inner) and len(outer) == 2:
            distinct = {self.nodes[node] for node in outer}
            if self.edge(*outer) is None and distinct in ({()}, {DEGREE}):
                return Value("biclique", (len(inner), distinct == {DEGREE}))
        plain = Counter(k for node in self.nodes for k in (2, 3) if self.is_plain(node, k))
        if len(self.nodes) == 5 and plain == {2: 1, 3: 4}:  # No other graph has these degrees.
            return Value("subdivided clique")
        return None
