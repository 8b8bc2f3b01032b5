"""Reduce the terms of a formula to what the ranked kernels sum.

A term is a weighted count of the homomorphisms of a small graph. As in series-parallel reduction, a
leaf or a pendant cycle becomes a label on its node, and a path beside an edge a label on that edge.
A label is a product of values. Up to length 7 one node is left of every total, and at length 8 some
leave a 4-clique, a 4-cycle, K(2, 3) or K(2, 4).
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations
from typing import Any, Literal, NamedTuple

from ceef._formulas.multigraph import Pattern
from ceef._plans.compiler import Terms

Kind = Literal[
    "diagonal",  # by node: A^k on the diagonal
    "neighbours",  # by node: the sum over its edges of an edge label times the far end's label
    "type",  # by node: 1 at the nodes of type k, and 0 elsewhere
    "weight",  # by edge: A, which is left out where it is all ones
    "walks",  # by edge: A^k
    "wedges",  # by edge: the matrix product of an edge label, a node label and an edge label
    "head",  # by edge: a label of the node that it leads to
    "tail",  # by edge: a label of the node that it leaves
    "transposed",  # by edge: a value that is not symmetric, at the mirrored entry
    "cliques",  # by edge: the ordered pairs that make a 4-clique with it
    "trace",  # of A^k
    "sum",  # of a node label
    "labelled clique",  # for each choice of its lowest node, the labels of its six edges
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
WEIGHT: Label = (Value("weight"),)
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
    is_simple: bool

    def of_kind(self, kind: Kind) -> list[Value]:
        return [value for value in self.needs if value.kind == kind]

    @property
    def squares_by_wedges(self) -> bool:
        """Whether A^2 at the edges is left to the triangles' kernel, which is quicker at it."""
        return not self.is_simple and self.of_kind("walks") == [Value("walks", (2,))]

    @property
    def is_rooted(self) -> bool:
        return bool(self.of_kind("node") or self.of_kind("edge"))

    @property
    def powers(self) -> HighestPowers | None:
        kinds: tuple[Kind, ...] = "trace", "diagonal", "walks"
        trace, diagonal, edges = (
            max((value.arguments[0] for value in self.of_kind(kind)), default=0) for kind in kinds
        )
        edges = max(edges, 2 * len(self.of_kind("subdivided clique")))
        if self.squares_by_wedges:
            edges = 0
        if not (trace or diagonal or edges):
            return None
        # Diagonals and edges are built from the roots' closed walks, which come with the traces.
        return HighestPowers(max(trace, diagonal, edges - 1, 2), max(diagonal, 2), edges)


@lru_cache(maxsize=32)
def reduce_terms(sums: tuple[Terms, ...], is_simple: bool, directed: bool) -> ReducedSums:
    """Reduce the terms for a graph that is simple (undirected, with no weights) or is not."""
    values = {term: _reduced(term, is_simple, directed) for terms in sums for _, term in terms}
    return ReducedSums(
        [[(factor, value) for factor, term in terms if (value := values[term])] for terms in sums],
        tuple(tuple(pair for pair in terms if not values[pair[1]]) for terms in sums),
        frozenset(_values_in(tuple(values.values()))),
        is_simple,
    )


def transposed(label: Label, directed: bool) -> Label:
    """An edge's label in the other direction."""

    def turned(value: Value) -> Value:
        if value.kind == "transposed":
            return Value(*value.arguments[0])
        if value.kind == "wedges":
            is_symmetric = value.arguments[0] == transposed(value.arguments[2], directed)
        else:
            is_symmetric = not directed and value.kind != "head"
        return value if is_symmetric else Value("transposed", (value,))

    return tuple(sorted(map(turned, label)))


def at_end(end: Literal["head", "tail"], label: Label) -> Label:
    """A node's label as that of the edges that have the node at this end."""
    return (Value(end, label),) if label else ()


def _values_in(nested: Any) -> set[Value]:
    inner = set().union(*map(_values_in, nested)) if isinstance(nested, tuple) else set()
    return inner | {nested} if isinstance(nested, Value) else inner


def _reduced(term: Pattern, is_simple: bool, directed: bool) -> Value | None:
    def part(nodes: set[int]) -> _Reduction:
        return _Reduction(term, nodes, is_simple, directed)

    everything = set(range(term.size))
    whole = part(everything)
    components = {frozenset(whole.reachable(node, everything)) for node in everything}
    if term.roots and len(components) > 1:
        return None
    values = tuple(part({*nodes}).reduced() for nodes in sorted(components, key=min))
    if len(values) == 1:
        return values[0]
    return Value("components", values) if all(values) else None


class _Reduction:
    """What is left of some nodes of a term. To be reduced, they must be connected."""

    def __init__(self, term: Pattern, nodes: set[int], is_simple: bool, directed: bool) -> None:
        self.roots, self.is_simple, self.directed = term.roots, is_simple, directed
        self.arc: Label = () if is_simple else WEIGHT
        self.nodes: dict[int, Label] = dict.fromkeys(sorted(nodes), ())
        self.nodes |= {
            node: (Value("type", (k,)),) for node, k in term.node_labels if node in nodes
        }
        self.edges: dict[tuple[int, int], Label] = {}
        """Each edge's label, in both directions."""
        for tail, head, _ in term.arcs:
            if tail in nodes:
                self.multiply((tail, head), self.arc)

    def multiply(self, ends: tuple[int, int], factors: Label) -> None:
        label = self.edges[ends] = tuple(sorted(self.edges.get(ends, ()) + factors))
        self.edges[ends[1], ends[0]] = transposed(label, self.directed)

    def neighbours(self, node: int) -> list[int]:
        return sorted(head for tail, head in self.edges if tail == node)

    def is_plain(self, node: int, degree: int) -> bool:
        """Whether it has that degree, is no root, and has no labels: its edges are single arcs.

        In a digraph, one of them must lead in and one out.
        """
        labels = sorted(self.edges[node, other] for other in self.neighbours(node))
        arcs = [transposed(self.arc, self.directed)] + [self.arc] * (degree - 1)
        return labels == arcs and not self.nodes[node] and node not in self.roots

    def absorb(self, nodes: list[int], tail: int, head: int, factors: Label) -> bool:
        """Replace some nodes by factors on the edge that they hang from, or on its one end."""
        if tail == head:
            self.nodes[tail] = tuple(sorted(self.nodes[tail] + factors))
        else:
            self.multiply((tail, head), factors)
        self.nodes = {node: label for node, label in self.nodes.items() if node not in nodes}
        self.edges = {edge: label for edge, label in self.edges.items() if not {*edge} & {*nodes}}
        return True

    def reduced(self) -> Value | None:
        if all(self.is_plain(node, 2) for node in self.nodes):
            return Value("trace", (len(self.nodes),))
        while self.prune_leaf() or self.prune_path() or self.prune_clique() or self.prune_wedge():
            pass
        return self.core()

    def prune_leaf(self) -> bool:
        for node, label in sorted(self.nodes.items(), key=lambda item: len(item[1])):
            if len(around := self.neighbours(node)) == 1 and node not in self.roots:
                factor = Value("neighbours", (self.edges[around[0], node], label))
                return self.absorb([node], around[0], around[0], (factor,))
        return False

    def prune_path(self) -> bool:
        """Absorb the shortest plain path, so that the longest is most often a cheap diagonal."""
        plain = {node for node in self.nodes if self.is_plain(node, 2)}
        for path in sorted((self.reachable(node, plain) for node in sorted(plain)), key=len):
            links = [(a, b) for a, b in self.edges if a not in path and b in path]
            (tail, _), (head, _) = sorted(links, key=lambda link: self.edges[link] != self.arc)
            if tail == head or (tail, head) in self.edges:
                kind: Kind = "diagonal" if tail == head else "walks"
                return self.absorb(path, tail, head, (Value(kind, (len(path) + 1,)),))
        return False

    def reachable(self, node: int, within: set[int]) -> list[int]:
        found = [node]
        for reached in found:
            found += [other for other in self.neighbours(reached) if other in within - {*found}]
        return found

    def prune_clique(self) -> bool:
        plain = [node for node in self.nodes if self.is_simple and self.is_plain(node, 3)]
        for pair in combinations(plain, 2):
            around = {other for node in pair for other in self.neighbours(node)}
            ends = tuple(around - {*pair})
            if len(around) == 4 and ends in self.edges:
                return self.absorb([*pair], ends[0], ends[1], (Value("cliques"),))
        return False

    def prune_wedge(self) -> bool:
        """Absorb a node whose two neighbours are adjacent. The simplest is most often shared."""
        wedges = [
            (self.edges[tail, node], label, self.edges[node, head], node, tail, head)
            for node, label in self.nodes.items()
            if node not in self.roots and len(self.neighbours(node)) == 2
            for tail, head in permutations(self.neighbours(node))
            if (tail, head) in self.edges
        ]
        if not wedges:
            return False
        *labels, node, tail, head = min(wedges, key=lambda one: (sum(map(len, one[:3])), one))
        return self.absorb([node], tail, head, (Value("wedges", tuple(labels)),))

    def core(self) -> Value | None:
        """The value of what pruning has left, or None if no kernel sums it."""
        if self.roots:
            labels = tuple(self.nodes[root] for root in self.roots)
            if len(self.nodes) > len(self.roots):
                return None
            if self.edges:
                return Value("edge", (*labels, self.edges[self.roots[0], self.roots[1]]))
            return Value("node", labels)
        if len(self.nodes) == 1:
            return Value("sum", tuple(self.nodes.values()))
        if len(self.nodes) == 4 and len(self.edges) == 12:
            for node in filter(self.nodes.get, self.nodes):
                self.multiply((self.neighbours(node)[0], node), at_end("head", self.nodes[node]))
            return Value("labelled clique", tuple(sorted(map(self.clique_from, self.nodes))))
        return self.simple_core() if self.is_simple else None

    def clique_from(self, first: int) -> tuple[Label, ...]:
        """The labels of a clique's edges, which are the same from nodes that are alike."""
        orders = ((first, *others) for others in permutations(self.neighbours(first)))
        return min(tuple(map(self.edges.__getitem__, combinations(order, 2))) for order in orders)

    def simple_core(self) -> Value | None:
        inner = [node for node in self.nodes if self.is_plain(node, 2)]
        outer = sorted(self.nodes.keys() - {*inner})
        if all(self.neighbours(node) == outer for node in inner) and len(outer) == 2:
            distinct = {self.nodes[node] for node in outer}
            if tuple(outer) not in self.edges and distinct in ({()}, {DEGREE}):
                return Value("biclique", (len(inner), distinct == {DEGREE}))
        plain = Counter(k for node in self.nodes for k in (2, 3) if self.is_plain(node, k))
        if len(self.nodes) == 5 and plain == {2: 1, 3: 4}:  # No other graph has these degrees.
            return Value("subdivided clique")
        return None
