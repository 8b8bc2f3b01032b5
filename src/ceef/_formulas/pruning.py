"""Pruning (the paper's Algorithm 2): variable elimination by series-parallel reduction.

A pendant is a node with one neighbour (type I) or two (type II), which are its hinges. Summing
over its index takes a matrix-vector product or a matrix product, and keeps the full sum. Pruning
removes every edge exactly when the treewidth is at most 2.

Where pruning stops, a node is *fixed*: a loop over its index removes it from the graph, as in
cutset conditioning. How many must be fixed depends on the shape alone, and sets a term's cost.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self

from ceef._formulas.multigraph import L, LabelledMultigraph, members


class Algebra(Protocol[L]):
    """How labels combine: as symbols to print, or as the steps of a plan."""

    ones: L

    def multiply(self, operands: list[L], /) -> L:
        """The entry-wise product."""

    def transpose(self, matrix: L, /) -> L: ...

    def apply(self, matrix: L, vector: L, /) -> L: ...

    def product(self, left: L, right: L, weights: L, /) -> L:
        """left · diag(weights) · right."""


@dataclass(frozen=True)
class Stage(Generic[L]):
    """A labelled multigraph during its pruning. The nodes that are left keep their numbers."""

    algebra: Algebra[L]
    nodes: dict[int, L]
    """Of two pendants of one type, the one that is listed first is pruned first."""
    arcs: tuple[tuple[int, int, L], ...]
    pendant: int | None = None
    """The node whose pruning gave this stage."""
    hinges: tuple[int, ...] = ()

    def neighbours(self, node: int) -> tuple[int, ...]:
        return tuple(sorted({a + b - node for a, b, _ in self.arcs if node in (a, b)}))

    @property
    def pendants(self) -> list[int]:
        """The nodes that can be pruned now. Type I comes first, as the cheaper."""
        degrees = {node: len(self.neighbours(node)) for node in self.nodes}
        return [node for wanted in (1, 2) for node in degrees if degrees[node] == wanted]

    def between(self, source: int, target: int) -> L:
        """The entry-wise product of the parallel edges, all read from source to target."""
        along = [label for a, b, label in self.arcs if (a, b) == (source, target)]
        against = [label for a, b, label in self.arcs if (b, a) == (source, target)]
        return self.algebra.multiply([*along, *map(self.algebra.transpose, against)])

    def without(self, pendant: int) -> Self:
        """The next stage: a type I pendant ends in its hinge's label, and type II in a new edge."""
        algebra, nodes, hinges = self.algebra, dict(self.nodes), self.neighbours(pendant)
        weights, towards = nodes.pop(pendant), self.between(hinges[0], pendant)
        arcs = tuple(arc for arc in self.arcs if pendant not in arc[:2])
        if len(hinges) == 1:
            nodes[hinges[0]] = algebra.multiply([nodes[hinges[0]], algebra.apply(towards, weights)])
        else:
            onwards = self.between(pendant, hinges[1])
            arcs += ((hinges[0], hinges[1], algebra.product(towards, onwards, weights)),)
        return replace(self, nodes=nodes, arcs=arcs, pendant=pendant, hinges=hinges)

    def stages(self) -> Iterator[Self]:
        """This stage, then one after each pruning, until no pendant is left."""
        yield (stage := self)
        while pendants := stage.pendants:
            yield (stage := stage.without(pendants[0]))

    def renumbered(self) -> LabelledMultigraph[L]:
        """What is left, with its nodes numbered from 0 in their old order."""
        number = {node: at for at, node in enumerate(sorted(self.nodes))}
        arcs = tuple((number[a], number[b], label) for a, b, label in self.arcs)
        labels = tuple((number[node], self.nodes[node]) for node in number)
        return LabelledMultigraph(len(number), arcs, labels)


def irreducible_nodes(neighbours: list[set[int]]) -> list[int]:
    """The nodes that still have an edge after pruning, in linear time. This uses up the sets.

    Without labels, the order of the pendants does not matter.
    """
    waiting = list(range(len(neighbours)))
    while waiting:
        node = waiting.pop()
        if len(hinges := neighbours[node]) <= 2:
            for hinge in hinges:
                neighbours[hinge] |= hinges
                neighbours[hinge] -= {node, hinge}
            waiting += hinges
            hinges.clear()
    return [node for node, others in enumerate(neighbours) if others]


def unpruned_nodes(neighbours: list[int]) -> list[int]:
    """The nodes left when no pendant remains, none for an SEA term. Neighbours are bit masks."""
    return irreducible_nodes([set(members(mask)) for mask in neighbours])


def fixing_choices(neighbours: list[int]) -> list[tuple[int, ...]]:
    """Every smallest set of unpruned nodes that, once fixed, lets pruning finish."""
    whole = [set(members(mask)) for mask in neighbours]
    core = irreducible_nodes([near.copy() for near in whole])

    def suffices(fixed: tuple[int, ...]) -> bool:
        rest = [set() if a in fixed else near.difference(fixed) for a, near in enumerate(whole)]
        return not irreducible_nodes(rest)

    count = 0
    choices: list[tuple[int, ...]] = [] if core else [()]
    while not choices:
        count += 1
        choices = list(filter(suffices, itertools.combinations(core, count)))
    return choices
