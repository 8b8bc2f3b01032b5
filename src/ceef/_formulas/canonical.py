"""Canonical labelling of many small multigraphs at once, vectorised in NumPy.

This is individualisation-refinement, as in nauty: colour refinement, then a branch for each
candidate node, keeping the smallest relabelled matrix. Colours are hashes, but a collision only
weakens the refinement, and the form stays exact.
"""

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import check_deadline
from ceef._formulas.multigraph import Multigraph, Stack, stack_of

_Colours = NDArray[np.uint64]
_CHUNK = 4096
_ROUNDS = 3


def canonical(graph: Multigraph) -> Multigraph:
    """The one numbering of its nodes that the graph has in common with all isomorphic ones."""
    return canonical_graphs(stack_of([graph]), graph.directed)[0]


def canonical_graphs(stack: Stack, directed: bool) -> list[Multigraph]:
    """The canonical form of each graph. Two are equal exactly when the graphs are isomorphic."""
    forms = [
        counts
        for start in range(0, len(stack), _CHUNK)
        for counts in _smallest_relabellings(stack[start : start + _CHUNK])
    ]
    graphs = {counts: Multigraph(stack.shape[1], counts, directed) for counts in set(forms)}
    return [graphs[counts] for counts in forms]


def _hash(values: _Colours) -> _Colours:
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values ^= values >> np.uint64(29)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(32)


def _smallest_relabellings(stack: Stack) -> list[bytes]:
    """For each graph, the least of the matrices at the leaves of its search tree."""
    count, size, _ = stack.shape
    stack = np.ascontiguousarray(stack)
    both_ways = stack.astype(np.uint16) << 8 | stack.transpose(0, 2, 1)
    links = _hash(np.arange(both_ways.max() + 1, dtype=np.uint64)).take(both_ways)
    owners = np.arange(count)  # The graph that each open branch belongs to.
    colours = _hash(np.einsum("gab->ga", links))
    smallest = [b""] * count
    while len(owners):
        check_deadline()
        branch_links = links.take(owners, axis=0)
        for _ in range(_ROUNDS):
            colours = _hash(colours + np.einsum("gab,gb->ga", branch_links, colours))
        order = np.argsort(colours, axis=1)
        ascending = np.take_along_axis(colours, order, axis=1)
        tied = ascending[:, 1:] == ascending[:, :-1]
        settled = ~tied.any(axis=1)

        done, nodes_in_order = owners[settled], order[settled]
        rows = (done[:, None] * size + nodes_in_order) * size
        relabelled = stack.take(rows[:, :, None] + nodes_in_order[:, None, :])
        forms = relabelled.reshape(len(done), size * size).view(f"V{size * size}").ravel()
        for owner, form in zip(done.tolist(), forms.tolist(), strict=True):
            if not smallest[owner] or form < smallest[owner]:
                smallest[owner] = form
        if settled.all():
            break

        owners, colours, ascending = owners[~settled], colours[~settled], ascending[~settled]
        first_tie = np.take_along_axis(ascending, tied[~settled].argmax(axis=1)[:, None], axis=1)
        branches, nodes = np.nonzero(_without_twins(stack[owners], colours == first_tie))
        owners, colours = owners[branches], colours[branches]
        colours[np.arange(len(nodes)), nodes] += np.uint64(1)
    return smallest


def _without_twins(stack: Stack, cell: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Drop the nodes that can be exchanged with the cell's first: they lead to the same forms."""
    count, size, _ = stack.shape
    graphs, first = np.arange(count), cell.argmax(axis=1)
    elsewhere = ~np.eye(size, dtype=bool) & (np.arange(size) != first[:, None, None])
    twins = stack[graphs, first] == stack[graphs, :, first]
    for side in stack, stack.transpose(0, 2, 1):
        twins &= ~((side != side[graphs, first][:, None, :]) & elsewhere).any(axis=2)
    twins[graphs, first] = False
    return cell & ~twins  # type: ignore[no-any-return]
