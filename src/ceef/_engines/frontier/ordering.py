"""The order in which nodes and edges are decided, which keeps the frontier small.

The nodes are ordered by beam search (Inoue and Minato 2016). Placing a node decides its edges to
the nodes before it. The beam holds the best sets of placed nodes of each size, and ties go to the
set that is earliest in a spanning tree. Tries take turns at reading the tree breadth first, which
suits meshes, and depth first, which suits graphs that branch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import helper, kernel
from ceef._base.pointers import pointers
from ceef._base.progress import check_deadline
from ceef._engines.frontier import WIDEST_FRONTIER
from ceef._engines.frontier.chains import Chains

CAN_ENTER, CAN_LEAVE, CAN_PASS, STAYS = 1, 2, 4, 8
"""What a node's undecided edges allow: an arc in, an arc out, a path through, and anything."""

_TRIPLING = 100
"""The score of a frontier node that triples the states."""
_SCORE_SHIFT = 44
_NEIGHBOURS_TRIED = 8
_NODE, _LEFT, _CURSOR = range(3)


@dataclass(frozen=True)
class Schedule:
    """The chain that each level decides. Arrays are by level and end, unless they say otherwise."""

    chains: Chains
    node_order: NDArray[np.int64]

    @cached_property
    def chain_of_level(self) -> NDArray[np.int64]:
        """The chains in order. A node's edges to earlier nodes go by how soon those can leave."""
        earlier, later = np.sort(np.argsort(self.node_order)[self.chains.ends], axis=1).T
        last_use = np.zeros(self.chains.n, np.int64)
        np.maximum.at(last_use, earlier, later)
        return np.lexsort((earlier, last_use[earlier], later))

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        return self.chains.ends[self.chain_of_level]

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """The chain's length, by level."""
        return self.chains.lengths[self.chain_of_level]

    @cached_property
    def is_open(self) -> NDArray[np.bool_]:
        """Whether the chain can be followed, by level and direction."""
        return self.chains.is_open[self.chain_of_level]

    @cached_property
    def edges(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The node's edges that are decided once this level is, and those that are left."""
        return self._decided_and_left(np.ones_like(self.ends))

    @cached_property
    def arcs_out(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return self.edges if self.is_open.shape[1] == 1 else self._decided_and_left(self.is_open)

    @cached_property
    def arcs_in(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        is_undirected = self.is_open.shape[1] == 1
        return self.edges if is_undirected else self._decided_and_left(self.is_open[:, ::-1])

    @cached_property
    def prospects(self) -> NDArray[np.int64]:
        """What each end's undecided edges allow, as the flags from `CAN_ENTER` on."""
        left, enters, leaves = self.edges[1], self.arcs_in[1] > 0, self.arcs_out[1] > 0
        passes = enters & leaves & (left > 1)
        flags = CAN_ENTER * enters + CAN_LEAVE * leaves + CAN_PASS * passes + STAYS * (left > 0)
        return np.asarray(flags, np.int64)

    @cached_property
    def slots(self) -> NDArray[np.int64]:
        """Where in a state each end is described. A node takes over the slot of one that left."""
        decided, left = self.edges
        arrivals, departures = np.flatnonzero(decided == 1), np.flatnonzero(left == 0)
        gone = np.searchsorted(departures // 2, arrivals // 2)
        nodes = self.ends.ravel()
        leaving = nodes[departures].tolist()
        slot_of, used, reused = [0] * self.chains.n, 0, 0
        for node, free in zip(nodes[arrivals].tolist(), gone.tolist(), strict=True):
            if reused < free:
                slot_of[node] = slot_of[leaving[reused]]
                reused += 1
            else:
                slot_of[node] = used
                used += 1
        return np.array(slot_of, np.int64)[self.ends]

    @cached_property
    def by_node(self) -> NDArray[np.int64]:
        """The indices of `ends.flat`, node after node."""
        return np.argsort(self.ends.ravel(), kind="stable")

    def _decided_and_left(
        self, counted: NDArray[np.int64] | NDArray[np.bool_]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        totals = np.bincount(self.ends.ravel(), counted.ravel()).astype(np.int64)
        running = np.empty(self.ends.size, np.int64)
        running[self.by_node] = np.cumsum(counted.ravel()[self.by_node])
        left = np.cumsum(totals)[self.ends] - running.reshape(-1, 2)
        return totals[self.ends] - left, left


def node_orders(chains: Chains, beam: int, tries: int) -> Iterator[NDArray[np.int64]]:
    """Up to `tries` orders, from different starts. It gives up if the first two grow too wide."""
    n, tails = chains.n, chains.ends.ravel()
    starts = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=n))])
    neighbours = chains.ends[:, ::-1].ravel()[np.argsort(tails, kind="stable")]
    rng, order = np.random.default_rng(0), np.arange(n)

    def spanned_from(seeds: NDArray[np.int64]) -> _SpanningForest:
        forest = _SpanningForest(*np.full((6, n), -1, np.int64))
        _span(starts, neighbours, seeds.copy(), forest)
        return forest

    is_found = False
    for attempt in range(tries):
        check_deadline()
        # An order ends far from where it began, which makes its end a good place to begin.
        if attempt % 4 == 0:
            order = spanned_from(rng.permutation(n) if attempt else order).visits
        if attempt % 2 == 0:
            forest = spanned_from(order[::-1])
        visits, ties = forest.visits, forest.preorder
        if attempt % 2 == 0:
            ties = np.empty(n, np.int64)
            ties[visits] = np.arange(n)
        ties = ties << 12 | rng.integers(1 << 12, size=n)
        found, members = np.empty(n, np.int64), 2 * beam
        space = _Beam(
            size=beam,
            words=n // 64 + 1,
            placed=np.zeros(members * (n // 64 + 1), np.int64),
            frontiers=np.empty(members * 3 * (WIDEST_FRONTIER + 1), np.int64),
            widths=np.zeros(members, np.int64),
            ranks=np.zeros(members, np.int64),
            work=np.zeros(members),
            parents=np.empty(n * beam, np.int32),
            nodes=np.empty(n * beam, np.int32),
            left=np.zeros(n, np.int64),
            tried_by=np.zeros(n, np.int64),
        )
        if _search(starts, neighbours, visits, ties, space, found):
            order, is_found = found, True
            yield order
        elif attempt and not is_found:
            return


class _SpanningForest(NamedTuple):
    """A breadth-first spanning forest."""

    visits: NDArray[np.int64]
    preorder: NDArray[np.int64]
    """Each node's position in a depth-first reading, which takes the largest subtree last."""
    parent: NDArray[np.int64]
    size: NDArray[np.int64]
    largest_child: NDArray[np.int64]
    next_position: NDArray[np.int64]


class _Beam(NamedTuple):
    """The arrays of a beam search. The members have two halves, for this step and the last."""

    size: int
    words: int
    placed: NDArray[np.int64]
    """The set of each member, with a bit for each node."""
    frontiers: NDArray[np.int64]
    """Each member's frontier: a node, its edges left, and where those begin in its list."""
    widths: NDArray[np.int64]
    ranks: NDArray[np.int64]
    """The score above the sum of the ties. Members of equal rank are taken to be the same set."""
    work: NDArray[np.float64]
    """About how many states all the steps so far have had."""
    parents: NDArray[np.int32]
    """The member that each came from, by step."""
    nodes: NDArray[np.int32]
    left: NDArray[np.int64]
    """Each node's edges left in the member at hand; 0 off the frontier."""
    tried_by: NDArray[np.int64]


@kernel
def _span(
    starts: NDArray[np.int64],
    neighbours: NDArray[np.int64],
    seeds: NDArray[np.int64],
    forest: _SpanningForest,
) -> None:
    """Grow a tree from each seed that is in none yet. The arrays start as -1."""
    visits, preorder, parent, size, largest_child, next_position = pointers(forest)
    done = queued = 0
    for seed in seeds:
        if size[seed] < 0:
            size[seed], visits[queued], preorder[seed] = 1, seed, queued
            queued += 1
        while done < queued:
            for entry in range(starts[visits[done]], starts[visits[done] + 1]):
                node = neighbours[entry]
                if size[node] < 0:
                    size[node], visits[queued], parent[node] = 1, node, visits[done]
                    queued += 1
            done += 1
    for position in range(queued - 1, -1, -1):
        node, above = visits[position], parent[visits[position]]
        if above >= 0:
            size[above] += size[node]
            if largest_child[above] < 0 or size[node] > size[largest_child[above]]:
                largest_child[above] = node
    for position in range(queued):
        node, above = visits[position], parent[visits[position]]
        if above >= 0 and node == largest_child[above]:
            preorder[node] = preorder[above] + size[above] - size[node]
        elif above >= 0:
            preorder[node] = next_position[above]
            next_position[above] += size[node]
        next_position[node] = preorder[node] + 1


@helper
def _score(left: int, degree: int) -> int:
    """How much a frontier node with so many edges left multiplies the states, as a logarithm.

    With one edge on either side, a node is a path's end or not. With more, it may be inner.
    """
    if left == 0:
        return 0
    return _TRIPLING + 26 * (1 < left < degree - 1) + (left if left < 4 else 4)


@kernel
def _search(
    start_array: NDArray[np.int64],
    neighbour_array: NDArray[np.int64],
    visits: NDArray[np.int64],
    ties: NDArray[np.int64],
    space: _Beam,
    order: NDArray[np.int64],
) -> bool:
    """Fill `order`. False if every member of the beam grew too wide."""
    starts, neighbours = pointers(start_array), pointers(neighbour_array)
    size, words, placed, frontiers, widths, ranks, work, parents, nodes, left, tried_by = pointers(
        space
    )
    room, members, stamp = 3 * (WIDEST_FRONTIER + 1), 1, 0
    for step in range(len(order)):
        old, new, log = (step & 1) * size, (~step & 1) * size, step * size
        kept = 0
        for member in range(old, old + members):
            stamp += 1
            first, end = member * room, member * room + 3 * widths[member]
            for at in range(first, end, 3):
                left[frontiers[at + _NODE]] = frontiers[at + _LEFT]
            at, entry, last = first, 0, 0
            while True:
                if first == end and at == first:  # A new component begins.
                    node, at = visits[step], first + 1
                elif entry < last:
                    node = neighbours[entry]
                    entry += 1
                elif at < end:
                    entry, last = frontiers[at + _CURSOR], starts[frontiers[at + _NODE] + 1]
                    last = last if last < entry + _NEIGHBOURS_TRIED else entry + _NEIGHBOURS_TRIED
                    at += 3
                    continue
                else:
                    break
                is_placed = placed[member * words * (size > 1) + (node >> 6)] >> (node & 63) & 1
                if is_placed or tried_by[node] == stamp:
                    continue
                tried_by[node] = stamp

                change, width = 0, widths[member]
                degree = edges_left = starts[node + 1] - starts[node]
                for edge in range(starts[node], starts[node + 1]):
                    other = neighbours[edge]
                    if left[other] > 0:
                        edges = starts[other + 1] - starts[other]
                        change += _score(left[other] - 1, edges) - _score(left[other], edges)
                        width -= left[other] == 1
                        left[other] -= 1
                        edges_left -= 1
                for undo in range(first, end, 3):
                    left[frontiers[undo + _NODE]] = frontiers[undo + _LEFT]
                change += _score(edges_left, degree)
                rank = ranks[member] - ranks[old] + (change << _SCORE_SHIFT) + ties[node]
                if width + (edges_left > 0) >= WIDEST_FRONTIER:
                    continue

                position = kept
                while position > 0 and ranks[new + position - 1] > rank:
                    position -= 1
                if position > 0 and ranks[new + position - 1] == rank:
                    position -= 1
                    if work[old + parents[log + position]] <= work[member]:
                        continue
                elif position == size:
                    continue
                else:
                    kept += kept < size
                    for later in range(kept - 1, position, -1):
                        ranks[new + later] = ranks[new + later - 1]
                        parents[log + later] = parents[log + later - 1]
                        nodes[log + later] = nodes[log + later - 1]
                ranks[new + position] = rank
                parents[log + position] = member - old
                nodes[log + position] = node
            for at in range(first, end, 3):
                left[frontiers[at + _NODE]] = 0
        members = kept
        if not members:
            return False

        for position in range(members):
            parent, child, node = (
                old + parents[log + position],
                new + position,
                nodes[log + position],
            )
            bits = child * words * (size > 1)  # A beam of one changes its set in place.
            for word in range(words * (size > 1)):
                placed[bits + word] = placed[parent * words + word]
            placed[bits + (node >> 6)] |= 1 << (node & 63)
            first, end = parent * room, parent * room + 3 * widths[parent]
            frontiers[end + _NODE], frontiers[end + _CURSOR] = node, starts[node]
            for at in range(first, end, 3):
                left[frontiers[at + _NODE]] = frontiers[at + _LEFT]
            left[node] = starts[node + 1] - starts[node]
            for edge in range(starts[node], starts[node + 1]):
                if left[neighbours[edge]] > 0:
                    left[neighbours[edge]] -= 1
                    left[node] -= 1
            target, score = child * room, 0
            for at in range(first, end + 3, 3):
                other, entry = frontiers[at + _NODE], frontiers[at + _CURSOR]
                if left[other]:
                    while placed[bits + (neighbours[entry] >> 6)] >> (neighbours[entry] & 63) & 1:
                        entry += 1
                    frontiers[target + _NODE], frontiers[target + _CURSOR] = other, entry
                    frontiers[target + _LEFT] = left[other]
                    score += _score(left[other], starts[other + 1] - starts[other])
                    left[other] = 0
                    target += 3
            widths[child] = (target - child * room) // 3
            work[child] = work[parent] + 3.0 ** (score / _TRIPLING)

    position = 0
    for step in range(len(order) - 1, -1, -1):
        order[step] = nodes[step * size + position]
        position = parents[step * size + position]
    return True
