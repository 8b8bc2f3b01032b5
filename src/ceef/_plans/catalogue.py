"""Every value that some pruning order would compute, with all the ways to compute it.

The catalogue is an AND-OR graph, like the memo of a query optimiser. A value stands for a piece of
a multigraph with up to two roots. Isomorphic pieces have the same ways, so the least way serves as
the piece's canonical name, and common subexpressions are found across all terms by that name.

A term is entered by dynamic programming over its connected pieces, backwards from the node that is
pruned last. Above treewidth 2, some nodes are first fixed to loop indices, which is cutset
conditioning. Node sets are bit masks.
"""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ceef._formulas.multigraph import Pattern, members
from ceef._formulas.pruning import fixing_choices
from ceef._plans.steps import OUTSIDE, TRIANGULAR, Op

_MOST_SUMMANDS = 6
"""In a shrinking loop. With less symmetry it gains little, and its choices of products multiply."""
Summand = tuple[int, int, int]
"""A multiplier, a value in the catalogue, and the loop over which it is summed."""


class Way(NamedTuple):
    """One way to compute a value from others."""

    op: Op
    parts: tuple[int, ...] = ()
    """Other values, all catalogued earlier than those that use them. A product has three."""
    data: tuple[int, ...] = ()


class Catalogue:
    """Numbered values, each with its ways and the innermost loop that it depends on."""

    def __init__(self) -> None:
        self.ways: list[list[Way]] = []
        self.loops: list[int] = []
        self._numbers: dict[Way, int] = {}
        self._transposes: dict[int, int] = {}
        self.ones = self.value([Way(Op.ONES)])
        self.one = self.value([Way(Op.ONE)])

    def value(self, ways: list[Way], loop: int = OUTSIDE) -> int:
        """The number of the value that these ways compute. It is entered if it is new."""
        name = min(ways)
        number = self._numbers.get(name)
        if number is None:
            number = self._numbers[name] = len(self.ways)
            self.ways.append(sorted(set(ways)))
            self.loops.append(max([loop, *(self.loops[part] for part in name.parts)], key=abs))
        return number

    def input_matrix(self, index: int, symmetric: bool) -> int:
        number = self.value([Way(Op.MATRIX, (), (index,))])
        if symmetric:
            self._transposes[number] = number
        return number

    def is_symmetric(self, number: int) -> bool:
        return self._transposes.get(number) == number

    def transpose(self, number: int) -> int:
        if number not in self._transposes:
            way = self.ways[number][0]
            if way.op is Op.MULTIPLY:
                other = self.multiply(map(self.transpose, way.parts), self.ones)
            else:
                other = self.value([Way(Op.TRANSPOSE, (number,))])
            self._transposes[number], self._transposes[other] = other, number
        return self._transposes[number]

    def multiply(self, factors: Iterable[int], empty: int) -> int:
        """The entry-wise product, or `empty` if there are no factors."""
        parts = tuple(sorted(factors))
        if len(parts) > 1:
            return self.value([Way(Op.MULTIPLY, parts)])
        return parts[0] if parts else empty

    def product(self, splits: list[tuple[int, int, int]]) -> int:
        """The matrix that is left · diag(weights) · right for each (left, right, weights)."""
        mirrored = [(self.transpose(y), self.transpose(x), weights) for x, y, weights in splits]
        forwards, backwards = min(splits), min(mirrored)
        stored = splits if forwards <= backwards else mirrored
        number = self.value([Way(Op.PRODUCT, split) for split in stored])
        if forwards == backwards:
            self._transposes[number] = number
        return number if forwards <= backwards else self.transpose(number)


class Inputs(NamedTuple):
    """What the compiler may assume."""

    symmetric: frozenset[int] = frozenset()
    zero_diagonal: bool = False
    """Whether every matrix input has a zero diagonal."""


def ways_to_sum(
    catalogue: Catalogue, pattern: Pattern, inputs: Inputs
) -> list[tuple[Summand, ...]]:
    """Alternatives for the pattern's full sum, each a sum of summands."""
    whole = _Cutter(catalogue, pattern, inputs, {}, None)

    def summand(fixed: tuple[int, ...], direction: int, *factors: int) -> int:
        loops = {node: direction * depth for depth, node in enumerate(fixed, 1)}
        return _Cutter(catalogue, pattern, inputs, loops, whole).summand(factors)

    choices = fixing_choices(whole.neighbours)
    depth = len(choices[0])
    if depth == 0:
        return [((1, whole.summand(()), OUTSIDE),)]
    if depth == 1:
        options: list[tuple[Summand, ...]] = [((1, summand(fixed, 1), 1),) for fixed in choices]
    else:
        # The second loop stops at the first's index, so each pair is taken in both orders.
        apart = _entry(catalogue, [_loop_vector(catalogue, Op.BEFORE, 1)], TRIANGULAR)
        options = [
            ((1, summand((a, b, *rest), 1), depth), (1, summand((b, a, *rest), 1, apart), depth))
            for a, b, *rest in choices
        ]
    complete = all(mask.bit_count() == pattern.size - 1 for mask in whole.neighbours)
    if complete and inputs.zero_diagonal and (depth == 1 or len(pattern.roots) < 2):
        # The indices all differ, so split the sum by which nodes hold the largest ones.
        orders = itertools.permutations(range(pattern.size), depth)
        summands = Counter(summand(fixed, -1) for fixed in orders)
        if len(summands) <= _MOST_SUMMANDS:
            options.append(tuple((count, value, -depth) for value, count in summands.items()))
    return options


def _loop_vector(catalogue: Catalogue, op: Op, loop: int, *parts: int) -> int:
    return catalogue.value([Way(op, parts, (loop,))], loop)


def _entry(catalogue: Catalogue, vectors: list[int], loop: int) -> int:
    """The product of the vectors' entries at the loop's index."""
    picked = catalogue.multiply([_loop_vector(catalogue, Op.UNIT, loop), *vectors], catalogue.ones)
    return catalogue.value([Way(Op.SUM, (picked,))])


class _Cutter:
    """Cuts one pattern, with some nodes fixed to loop indices."""

    def __init__(
        self,
        catalogue: Catalogue,
        pattern: Pattern,
        inputs: Inputs,
        fixed: dict[int, int],
        unfixed: "_Cutter | None",
    ) -> None:
        self.catalogue, self.fixed, self.unfixed = catalogue, fixed, unfixed
        self.roots = pattern.roots
        self.neighbours = pattern.neighbours
        self.edges: dict[tuple[int, int], list[int]] = {}
        for a, b, index in pattern.arcs:
            matrix = catalogue.input_matrix(index, index in inputs.symmetric)
            self.edges.setdefault((a, b), []).append(matrix)
            self.edges.setdefault((b, a), []).append(catalogue.transpose(matrix))
        self.labels: list[list[int]] = [[] for _ in range(pattern.size)]
        for node, index in pattern.node_labels:
            self.labels[node].append(catalogue.value([Way(Op.VECTOR, (), (index,))]))
        # A fixed node's edges become vectors on its neighbours.
        self.free = (1 << pattern.size) - 1
        for node, loop in fixed.items():
            self.free ^= 1 << node
            for other in members(self.neighbours[node] & self.free):
                rows = [_loop_vector(catalogue, Op.ROW, loop, x) for x in self.edges[node, other]]
                mask = [_loop_vector(catalogue, Op.BEFORE, loop)] if loop < 0 else []
                self.labels[other] += rows + mask
        self._components: dict[int, list[int]] = unfixed._components if unfixed else {}
        self._vectors: dict[tuple[int, int], int | None] = {}
        self._matrices: dict[tuple[int, int, int], int | None] = {}

    def summand(self, extra: tuple[int, ...]) -> int:
        """The sum over the nodes that are neither fixed nor roots."""
        catalogue, scalars = self.catalogue, list(extra)
        for node, loop in self.fixed.items():
            if self.labels[node]:
                scalars.append(_entry(catalogue, self.labels[node], loop))
        roots = sum(1 << root for root in self.roots)
        rooted = []
        for piece in self.components(self.free):
            if piece & roots:
                rooted += self.components(piece & ~roots)
                continue
            labels = (
                self.label(last, self.components(piece ^ 1 << last)) for last in members(piece)
            )
            scalars.append(catalogue.value([Way(Op.SUM, (v,)) for v in labels if v is not None]))
        return self.at_roots(rooted, scalars)

    def at_roots(self, pieces: list[int], scalars: list[int]) -> int:
        """The scalars times the roots' labels, once these pieces are pruned.

        Pruning can end at any node or edge, so none of the labels is missing.
        """
        catalogue = self.catalogue
        free = [root for root in self.roots if root not in self.fixed]
        hinges = {p: [root for root in free if p & self.neighbours[root]] for p in pieces}
        vectors: list[Any] = [
            self.label(root, [piece for piece in pieces if hinges[piece] == [root]])
            if root in free
            else _loop_vector(catalogue, Op.UNIT, self.fixed[root])
            for root in self.roots
        ]
        last = catalogue.multiply(scalars + vectors[-1:], catalogue.one)
        if len(vectors) < 2:
            return last
        outer = catalogue.value([Way(Op.OUTER, (vectors[0], last))])
        if len(free) < 2:
            return outer
        edge: Any = self.edge(free[0], free[1], [p for p in pieces if len(hinges[p]) == 2])
        if vectors[0] == last == catalogue.ones:
            return int(edge)
        return catalogue.multiply([edge, outer], catalogue.ones)

    def components(self, nodes: int) -> list[int]:
        """The connected pieces of a set of nodes."""
        if nodes not in self._components:
            piece = reached = nodes & -nodes
            while reached:
                lowest = reached & -reached
                more = self.neighbours[lowest.bit_length() - 1] & nodes & ~piece
                piece, reached = piece | more, reached ^ lowest | more
            self._components[nodes] = [piece, *self.components(nodes ^ piece)] if nodes else []
        return self._components[nodes]

    def label(self, node: int, pieces: list[int]) -> int | None:
        """The node's label once these pieces are pruned, or None if they cannot be."""
        vectors: list[Any] = [self.vector(node, piece) for piece in pieces]
        if None in vectors:
            return None
        return self.catalogue.multiply(self.labels[node] + vectors, self.catalogue.ones)

    def edge(self, a: int, b: int, pieces: list[int]) -> int | None:
        """The label from a to b once these pieces, which join them, are pruned."""
        matrices: list[Any] = [self.matrix(a, b, piece) for piece in pieces]
        if None in matrices:
            return None
        return self.catalogue.multiply(self.edges.get((a, b), []) + matrices, self.catalogue.ones)

    def fixed_beside(self, piece: int) -> list[int]:
        return [node for node in self.fixed if self.neighbours[node] & piece]

    def vector(self, hinge: int, piece: int) -> int | None:
        """The vector left by a connected piece that hangs from one hinge (type I), or None."""
        beside = self.fixed_beside(piece)
        if self.unfixed and not beside:
            return self.unfixed.vector(hinge, piece)
        if (hinge, piece) not in self._vectors:
            ways = []
            for last in members(piece):
                rest = self.components(piece ^ 1 << last)
                matrix = self.edge(hinge, last, [p for p in rest if p & self.neighbours[hinge]])
                if matrix is None:
                    continue
                weights = self.label(last, [p for p in rest if not p & self.neighbours[hinge]])
                if weights is not None:
                    ways.append(Way(Op.APPLY, (matrix, weights)))
            if self.unfixed and len(beside) == 1 and self.fixed[beside[0]] > 0:
                # The same vector is a row of a matrix that may exist outside the loops anyway.
                matrix = self.unfixed.matrix(beside[0], hinge, piece)
                if ways and matrix is not None:
                    ways.append(Way(Op.ROW, (matrix,), (self.fixed[beside[0]],)))
            self._vectors[hinge, piece] = self.catalogue.value(ways) if ways else None
        return self._vectors[hinge, piece]

    def matrix(self, a: int, b: int, piece: int) -> int | None:
        """The matrix left by a connected piece between two hinges (type II), or None."""
        if self.unfixed and not self.fixed_beside(piece):
            return self.unfixed.matrix(a, b, piece)
        if (a, b, piece) not in self._matrices:
            near_a, near_b = self.neighbours[a], self.neighbours[b]
            splits = []
            for last in members(piece):
                rest = self.components(piece ^ 1 << last)
                if any(p & near_a and p & near_b for p in rest):
                    continue
                split = (
                    self.edge(a, last, [p for p in rest if p & near_a]),
                    self.edge(last, b, [p for p in rest if p & near_b]),
                    self.label(last, [p for p in rest if not p & (near_a | near_b)]),
                )
                if None not in split:
                    splits.append(split)
            self._matrices[a, b, piece] = self.catalogue.product(splits) if splits else None  # type: ignore[arg-type]
        return self._matrices[a, b, piece]
