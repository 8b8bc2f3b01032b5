"""Matrix expressions in A: what pruning leaves of a term, and the way back to its multigraph."""

import functools
import itertools
from typing import Literal, NamedTuple

from ceef._formulas.multigraph import Edge, LabelledMultigraph, Multigraph
from ceef._formulas.pruning import Stage


class Label(NamedTuple):
    """A matrix or vector expression in A and the vector of ones.

    "A" and "ones" have no parts; "transpose" has one; "hadamard" has matrices only or vectors
    only; "product" is left · diag(weights) · right; "apply" is matrix · vector.
    """

    operation: Literal["A", "ones", "transpose", "hadamard", "product", "apply"]
    parts: tuple["Label", ...] = ()


A = Label("A")
ONES = Label("ones")
Expression = LabelledMultigraph[Label]
"""A full sum with one vector on each node, in order. An SEA term has one node and no arc."""


def first_stage(graph: Multigraph) -> Stage[Label]:
    """The term before any pruning, with A on each edge and ones on each node."""
    arcs = tuple((a, b, A) for a, b, count in graph.edges for _ in range(count))
    return Stage(_Symbols(graph.directed), dict.fromkeys(range(graph.size), ONES), arcs)


def unpruned(graph: Multigraph) -> Expression:
    """The term's full sum as it is defined, with an index for every node."""
    return _of_stage(first_stage(graph))


def pruned(graph: Multigraph) -> Expression:
    """The term's full sum once every pendant is pruned."""
    *_, last = first_stage(graph).stages()
    left = _of_stage(last)
    return Expression(
        left.size,
        tuple((a, b, _tidy(label, graph.directed)) for a, b, label in left.arcs),
        tuple((node, _tidy(label, graph.directed)) for node, label in left.node_labels),
    )


def unfold(expression: Expression) -> tuple[int, list[Edge]]:
    """Undo the pruning: the node count, and one edge from row to column for each A."""
    fresh = itertools.count(expression.size)
    edges: list[Edge] = []

    def add_edges(label: Label, *ends: int) -> None:
        if label.operation == "A":
            edges.append((ends[0], ends[1], 1))
        elif label.operation == "transpose":
            add_edges(label.parts[0], *reversed(ends))
        elif label.operation == "hadamard":
            for part in label.parts:
                add_edges(part, *ends)
        elif label.operation != "ones":
            pendant = next(fresh)
            add_edges(label.parts[0], ends[0], pendant)
            add_edges(label.parts[1], pendant)
            if label.operation == "product":
                add_edges(label.parts[2], pendant, ends[1])

    for node, label in expression.node_labels:
        add_edges(label, node)
    for source, target, label in expression.arcs:
        add_edges(label, source, target)
    return next(fresh), edges


def _of_stage(stage: Stage[Label]) -> Expression:
    """The stage as an expression, with one arc for each pair of neighbours."""
    pairs = sorted({(min(a, b), max(a, b)) for a, b, _ in stage.arcs})
    arcs = tuple((a, b, stage.between(a, b)) for a, b in pairs)
    return Stage(stage.algebra, stage.nodes, arcs).renumbered()


def hadamard(labels: list[Label]) -> Label:
    """The entry-wise product, flattened and sorted, without factors of ones."""
    factors = [
        factor
        for label in labels
        for factor in (label.parts if label.operation == "hadamard" else [label])
        if factor != ONES
    ]
    if len(factors) > 1:
        return Label("hadamard", tuple(sorted(factors)))
    return factors[0] if factors else ONES


def transpose(label: Label, directed: bool) -> Label:
    """The transposed label, or the label itself if it is plainly symmetric."""
    if label.operation == "transpose":
        return label.parts[0]
    if not directed and _mirror(label) == label:
        return label
    return Label("transpose", (label,))


def _mirror(label: Label) -> Label:
    """The transpose for a symmetric A, written without transposing the label itself."""
    if label.operation == "product":
        left, weights, right = label.parts
        return Label("product", (transpose(right, False), weights, transpose(left, False)))
    if label.operation == "hadamard":
        return hadamard([transpose(part, False) for part in label.parts])
    return label


class _Symbols:
    """The `Algebra` that prunes a term for printing."""

    ones = ONES
    multiply = staticmethod(hadamard)

    def __init__(self, directed: bool) -> None:
        self.directed = directed

    def transpose(self, matrix: Label) -> Label:
        return transpose(matrix, self.directed)

    def apply(self, matrix: Label, vector: Label) -> Label:
        return Label("apply", (matrix, vector))

    def product(self, left: Label, right: Label, weights: Label) -> Label:
        return Label("product", (left, weights, right))


def _tidy(label: Label, directed: bool) -> Label:
    """An equal label with few transposes. They stay where an edge was reversed to align it."""
    if label.operation == "transpose":
        inner = label.parts[0]
        if _normal_form(inner, directed, False) == _normal_form(inner, directed, True):
            return _tidy(inner, directed)
        turned = Label("transpose", (_tidy(inner, directed),))
        flat = _normal_form(inner, directed, True)
        return flat if _transposes(turned) > max(_transposes(flat), 1) else turned
    parts = [_tidy(part, directed) for part in label.parts]
    if label.operation == "hadamard":
        return hadamard(parts)
    tidied = Label(label.operation, tuple(parts))
    if label.operation == "product":
        return min(tidied, _normal_form(label, directed, False), key=_transposes)
    return tidied


def _transposes(label: Label) -> int:
    return (label.operation == "transpose") + sum(map(_transposes, label.parts))


@functools.lru_cache(maxsize=2**16)
def _normal_form(label: Label, directed: bool, turn: bool) -> Label:
    """A normal form of the label, or of its transpose: only A itself is ever transposed."""
    operation, parts = label
    if operation == "transpose":
        return _normal_form(parts[0], directed, not turn)
    if operation == "hadamard":
        return hadamard([_normal_form(part, directed, turn) for part in parts])
    if operation == "product":
        left, right = (_normal_form(part, directed, turn) for part in parts[:: -2 if turn else 2])
        return _left_bracketed(left, _normal_form(parts[1], directed, False), right)
    if operation == "apply":
        return Label("apply", tuple(_normal_form(part, directed, False) for part in parts))
    return transpose(label, directed) if turn else label


def _left_bracketed(left: Label, weights: Label, right: Label) -> Label:
    """A product, bracketed from the left."""
    if right.operation == "product":
        return Label("product", (_left_bracketed(left, weights, right.parts[0]), *right.parts[1:]))
    return Label("product", (left, weights, right))
