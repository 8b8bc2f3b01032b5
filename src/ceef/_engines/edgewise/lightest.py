"""The cycle of least weight, by Dijkstra's algorithm from each root.

A cycle has at least three nodes, so a path may not return from the node by which it left. Each
node is therefore reached twice, by its two lightest paths that differ in their first node.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import check_deadline
from ceef._base.tiered import as_int, pointers, resumable
from ceef._engines.edgewise.kernels import Arcs
from ceef._engines.edgewise.search import arcs_of, float_weights, root_order
from ceef._engines.listing.stretches import STRETCH_VISITS
from ceef._graph.adjacency import Adjacency

_DONE, _LENGTH = range(2)


def lightest_cycle(adjacency: Adjacency, through: tuple[int, ...]) -> tuple[NDArray[Any], ...]:
    """The nodes and the given edges of a lightest cycle; empty if there is none."""
    assert adjacency.given is not None
    arcs, n = arcs_of(adjacency.given, adjacency.directed), adjacency.n
    weights = float_weights(adjacency.given)[arcs.edges]
    rank, roots = np.zeros(n, np.int32), np.array(through[:1], np.int32)
    if not through:
        rank, roots = root_order(adjacency)
    second = through[1] if through[1:] else -1
    registers, cycle = np.zeros(2, np.int64), np.empty(n, np.int32)
    state = _State(registers, np.full(1, np.inf), cycle, *np.full((3, 2 * n), -1, np.int32))
    while registers[_DONE] < len(roots):
        check_deadline()
        _search(arcs, weights, rank, roots, second, state, STRETCH_VISITS // 10)
    found = cycle[: registers[_LENGTH]][::-1]
    return arcs.tails[found], arcs.edges[found]


class _State(NamedTuple):
    """What the search keeps from one call of the kernel to the next."""

    registers: NDArray[np.int64]
    """The number of roots that are done, and the length of the best cycle so far."""
    least: NDArray[np.float64]
    """That cycle's weight, as the one entry."""
    cycle: NDArray[np.int32]
    """Its arcs, backwards."""
    first_node: NDArray[np.int32]
    """Node v has the labels 2v and 2v + 1: a path's first node, last arc and label before."""
    last_arc: NDArray[np.int32]
    before: NDArray[np.int32]


@resumable
def _search(
    graph: Arcs, by_arc: Any, ranks: Any, roots: Any, second: int, state: _State, budget: int
) -> int:
    """Try more roots, until about `budget` visits are made. Returns the visits."""
    arcs, weights, rank = pointers(graph), pointers(by_arc), pointers(ranks)
    registers, _, cycle, first_node, last_arc, before = pointers(state)
    least, visits = float(state.least[0]), 0
    while registers[_DONE] < len(roots) and visits < budget:
        root, reached = as_int(roots[registers[_DONE]]), [0][:0]
        registers[_DONE] += 1
        heap = [(0.0, 0, 0)][:0]
        for arc in range(arcs.starts[root], arcs.starts[root + 1]):
            if rank[arcs.heads[arc]] >= rank[root] and (second < 0 or arcs.heads[arc] == second):
                heapq.heappush(heap, (weights[arc], as_int(arc), -1))
        while heap and heap[0][0] < least:
            total, arc, parent = heapq.heappop(heap)
            node = arcs.heads[arc]
            if node == root:
                cycle[0], length, least = arc, 1, total
                while parent >= 0:
                    cycle[length], parent = last_arc[parent], before[parent]
                    length += 1
                registers[_LENGTH], state.least[0] = length, least
                break
            first = node if parent < 0 else first_node[parent]
            label = 2 * node + (first_node[2 * node] >= 0)
            if first_node[label] >= 0 or first_node[2 * node] == first:
                continue
            first_node[label], last_arc[label], before[label] = first, arc, parent
            reached.append(label)
            for onward in range(arcs.starts[node], arcs.starts[node + 1]):
                head, visits = arcs.heads[onward], visits + 1
                is_open = first_node[2 * head + 1] < 0 and first_node[2 * head] != first
                is_allowed = rank[head] >= rank[root] and (head != root or parent >= 0)
                if is_open and is_allowed and total + weights[onward] < least:
                    heapq.heappush(heap, (total + weights[onward], as_int(onward), label))
        for label in reached:
            first_node[label] = -1
    return visits
