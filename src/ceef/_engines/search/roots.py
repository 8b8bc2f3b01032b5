"""Put the nodes in the order in which they serve as roots.

Find the cyclic symmetry of a quasi-cyclic code, or of any graph made of circulant blocks.

The nodes then come in orbits of Z consecutive numbers, and moving every node one place round its
orbit maps the graph onto itself, weights included. So the search needs one root for each orbit.
A cycle with k nodes in the first orbit that it meets is found from that root in k of its Z
rotations, and so stands for Z / k cycles.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel
from ceef._base.pointers import pointers
from ceef._graph.adjacency import Adjacency, SparseRows
from ceef._graph.blocks import transpose_rows, transposed_pattern

_SMALLEST_ORBIT = 8
"""Keeping cycles apart by k costs more than a smaller orbit saves."""


class Symmetry(NamedTuple):
    orbit: int
    """Z, the nodes in each orbit."""
    representative: NDArray[np.int64]
    """For each stored value, the one in its orbit's first row that it is a rotation of."""


def cyclic_symmetry(rows: SparseRows) -> Symmetry | None:
    """The one with the largest orbits, checked on every stored value."""
    degrees = np.diff(rows.indptr)
    if degrees[:_SMALLEST_ORBIT].min() != degrees[:_SMALLEST_ORBIT].max():
        return None
    common = int(np.gcd.reduce(np.flatnonzero(np.diff(degrees)) + 1, initial=len(degrees)))
    small = [size for size in range(1, math.isqrt(common) + 1) if common % size == 0]
    # A row that rules out one size is likely to rule out the next, and is quick to try.
    witnesses = [1, len(degrees) - 1]
    for orbit in sorted({*small, *(common // size for size in small)}, reverse=True):
        if orbit < _SMALLEST_ORBIT or not all(_is_rotated(rows, v, orbit) for v in witnesses):
            continue
        tails = rows.row_numbers()
        turns = tails % orbit
        heads = _turned_back(rows.indices, turns, orbit)
        # Each row's entries, in the order in which they lie in its orbit's first row.
        places = np.argsort(tails.astype(np.int64) * len(degrees) + heads, kind="stable")
        first = np.arange(len(places)) - turns * degrees[tails]
        wrong = (heads[places] != heads[first]) | (rows.values[places] != rows.values[first])
        if not wrong.any():
            representative = np.empty_like(first)
            representative[places] = first
            return Symmetry(orbit, representative)
        witnesses.append(int(tails[wrong.argmax()]))
    return None


def base_graph(rows: SparseRows, orbit: int) -> SparseRows:
    """The multigraph that has a node for each orbit. Its values are places in `rows`."""
    firsts, degrees = rows.indptr[:-1:orbit], np.diff(rows.indptr)[::orbit]
    indptr = np.concatenate([[0], np.cumsum(degrees)])
    places = np.arange(indptr[-1]) + np.repeat(firsts - indptr[:-1], degrees)
    return SparseRows(indptr, rows.indices[places] // np.int32(orbit), places)


def _is_rotated(rows: SparseRows, node: int, orbit: int) -> bool:
    """Whether the node's neighbours are those of its orbit's first node, rotated."""
    turns = node % orbit
    own, first = (rows.indices[rows.indptr[v] : rows.indptr[v + 1]] for v in (node, node - turns))
    return np.array_equal(np.sort(_turned_back(own, turns, orbit)), first)


def _turned_back(
    nodes: NDArray[np.int32], turns: NDArray[np.int32] | int, orbit: int
) -> NDArray[np.int32]:
    return np.asarray(nodes - turns + (nodes % orbit < turns) * np.int32(orbit))


class Steps(NamedTuple):
    """The steps that a half path can take, from state to state.

    In an undirected graph a state is a node. In a directed one, state 2v is node v on a path that
    leaves the root, and 2v + 1 is node v on a path that is traced back from the root. So a state's
    node is `state >> directed`, and the state that it joins is `state ^ directed`.

    Each state's steps run from `starts[state]`, in descending order, and end with a 0.
    """

    starts: NDArray[np.int64]
    heads: NDArray[np.uint32]
    directed: int


@dataclass(frozen=True)
class RankedGraph:
    """A graph with its nodes numbered by rank."""

    steps: Steps
    rank: NDArray[np.int64]
    """The rank of each node of the original."""
    places: NDArray[np.uint32]
    """The stored value of the original that each step follows."""
    roots: NDArray[np.int64]
    """The ranks that can be first on a cycle."""


def ranked(adjacency: Adjacency, orbit: int = 1) -> RankedGraph:
    """Remove a node of highest degree, then any that this leaves as dead ends, and so on.

    A root's paths visit only later nodes, so the hubs are soon out of the way. With a symmetry
    (see above), whole orbits are ranked, and only their first nodes are roots.
    """
    rows, n, directed = adjacency.rows, adjacency.n, int(adjacency.directed)
    indptr, tails = np.array(rows.indptr, np.int64), rows.indices.astype(np.uint32)
    places = np.arange(len(tails), dtype=np.uint32)
    degrees = into = np.diff(indptr)
    if directed:
        # List the steps into each state: into 2v along the arcs to v, into 2v + 1 against the rest.
        columns = transposed_pattern(rows)
        into = np.column_stack([np.diff(columns.indptr), degrees]).ravel()
        degrees = into.reshape(n, 2)[:, ::-1].ravel()
        indptr = np.concatenate([[0], np.cumsum(into)])
        forward = np.repeat(np.tile([True, False], n), into)
        tails, places = np.empty((2, len(forward)), np.uint32)
        tails[forward], tails[~forward] = 2 * columns.indices, 2 * rows.indices.astype(np.int64) + 1
        places[forward], places[~forward] = columns.values, np.arange(len(rows.indices))

    if orbit == 1:
        order, rank, roots = _peeled(Steps(indptr, tails, directed), into, n)
    else:
        orbit_rank = ranked(replace(adjacency, entries=base_graph(rows, orbit))).rank
        order, rank = _expanded(np.argsort(orbit_rank), orbit), _expanded(orbit_rank, orbit)

    states = _expanded(order, 1 + directed)
    starts = np.concatenate([[0], np.cumsum(degrees[states] + 1)])
    cursors = starts[_expanded(rank, 1 + directed)]
    heads, ranked_places = np.zeros((2, starts[-1]), np.uint32)
    transpose_rows(indptr, tails, places, states, True, cursors, heads, ranked_places, None)
    if orbit > 1:
        # A root needs two steps to later nodes: one each way, if directed. There is always one.
        roots = np.arange(0, n, orbit)
        first = starts[roots << directed]
        second = starts[2 * roots + 1] if directed else first + (heads[first] > 0)
        has_steps = np.minimum(heads[first], heads[second]) >> directed > roots
        roots = roots[has_steps | (roots == 0)]
    return RankedGraph(Steps(starts, heads, directed), rank, ranked_places, roots)


def _expanded(groups: NDArray[np.int64], size: int) -> NDArray[np.int64]:
    """The members of each group in turn, where group g is the `size` numbers from g * size."""
    return groups if size == 1 else (size * groups[:, None] + np.arange(size)).ravel()


def _peeled(
    incoming: Steps, into: NDArray[np.int64], n: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The nodes by rank, the ranks by node, and the roots."""
    order, rank, following = np.full((3, n), -1, np.int64)
    is_root = np.zeros(n, np.uint8)
    queues = np.full(2 * int(into.max(initial=0)) + 1, -1, np.int64)
    left, neighbour = np.zeros((2, len(into)), np.int32)
    peeling = _Peeling(left, neighbour, queues, following, order, rank, is_root)
    _rank(incoming, peeling, n, len(queues) - 1)
    return order, rank, np.flatnonzero(is_root)


class _Peeling(NamedTuple):
    left: NDArray[np.int32]
    """By state, the steps into it from nodes that are still there."""
    neighbour: NDArray[np.int32]
    """By state, if directed, the exclusive or of those nodes: with one left, that node."""
    queues: NDArray[np.int64]
    """By degree, the first node of a list that `following` links."""
    following: NDArray[np.int64]
    order: NDArray[np.int64]
    rank: NDArray[np.int64]
    is_root: NDArray[np.uint8]


@kernel
def _rank(incoming: Steps, peeling: _Peeling, n: int, degree: int) -> None:
    """Nodes queue by degree, and move to a lower queue only when their turn comes."""
    starts, tails, directed = pointers(incoming)
    left, neighbour, queues, following, order, rank, is_root = pointers(peeling)
    for state in range(n << directed):
        left[state] = starts[state + 1] - starts[state]
        for step in range(starts[state], starts[state + directed]):
            neighbour[state] ^= tails[step] >> 1
    for node in range(n):
        following[node] = node + 1
    queues[degree] = 0
    taken = removed = 0
    while taken < n:
        node = queues[degree]
        if node < 0 or node == n:
            degree -= 1
            continue
        queues[degree] = following[node]
        if rank[node] >= 0:
            continue
        now = left[node << directed] + directed * left[node << directed | directed]
        if now < degree:
            following[node] = queues[now]
            queues[now] = node
            continue
        is_root[taken] = 1
        order[taken] = node
        rank[node] = taken
        taken += 1
        while removed < taken:
            node = order[removed]
            removed += 1
            for step in range(starts[node << directed], starts[(node + 1) << directed]):
                state = tails[step] ^ directed
                left[state] -= 1
                neighbour[state] ^= node
                other = state ^ directed
                dead_end = left[state] * left[other] == 1 and neighbour[state] == neighbour[other]
                if (left[state] == 0 or dead_end) and rank[state >> directed] < 0:
                    order[taken] = state >> directed
                    rank[state >> directed] = taken
                    taken += 1
