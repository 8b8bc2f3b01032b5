"""The formulas for the cycles through one node or along one arc: rooted homomorphism counts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ceef._formulas.canonical import canonical_graphs
from ceef._formulas.derivation import Family, coefficients
from ceef._formulas.multigraph import Multigraph

_Roots = tuple[int, ...]


def rooted_coefficients(m: int, family: Family) -> dict[tuple[Multigraph, _Roots], int]:
    """C_m's terms, each with one node or the ends of one edge as roots, whose indices stay free.

    The combination is the part of C_m's sum that passes through that node, or from the first root
    to the second. An undirected edge is taken in only one of its two directions.
    """
    by_size: dict[int, tuple[list[NDArray[np.uint8]], list[int]]] = {}
    for graph, coefficient in coefficients(m, family._replace(binary=False)).items():
        matrices, values = by_size.setdefault(graph.size, ([], []))
        for roots, passes in _passes(graph, family):
            matrix = np.minimum(graph.matrix, 1 if family.binary else m)
            # Loops mark the roots for the canonical form.
            matrix[roots, roots] = (1, 2)[: len(roots)] if family.directed else 1
            matrices.append(matrix)
            values.append(coefficient * passes)
    marked: Counter[Multigraph] = Counter()
    for matrices, values in by_size.values():
        forms = canonical_graphs(np.array(matrices), family.directed)
        for form, value in zip(forms, values, strict=True):
            marked[form] += value
    return {_unmarked(form): value for form, value in marked.items() if value}


def _passes(graph: Multigraph, family: Family) -> Iterator[tuple[_Roots, int]]:
    """How often the cycle passes each node or edge."""
    if family.nodes:
        return (((node,), size) for node, size in enumerate(graph.block_sizes))
    return (((a, b), multiplicity) for a, b, multiplicity in graph.edges)


def _unmarked(form: Multigraph) -> tuple[Multigraph, _Roots]:
    """The graph without its marking loops, and the roots that they marked."""
    loops = form.matrix.diagonal()
    roots = sorted(np.flatnonzero(loops).tolist(), key=loops.__getitem__)
    return form._replace(counts=(form.matrix - np.diag(loops)).tobytes()), tuple(roots)
