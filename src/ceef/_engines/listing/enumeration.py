"""Set up Johnson's search for cycles: its graph, its task and the arrays of one run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._engines.listing import johnson
from ceef._engines.listing.johnson import Arcs, Found, State, Task
from ceef._engines.listing.stretches import (
    DEPTH,
    KEPT_ARCS,
    POSITION,
    Cycles,
    Stretches,
    wanted_lengths,
)
from ceef._engines.search.roots import in_root_order
from ceef._graph.adjacency import Adjacency, SparseRows, pair_keys, writable_structure
from ceef._graph.blocks import blocks, transposed_pattern

_LONGEST_WITHOUT_BLOCKS = 8
"""A search for cycles this short cannot stray far into another block."""


@dataclass(frozen=True, eq=False)
class CycleSearch:
    """What to search, and for which cycles."""

    graph: Arcs
    task: Task
    original_arcs: NDArray[Any] | None = None
    """The original's stored value for each arc, if the graph was cut into blocks."""

    @classmethod
    def of_graph(
        cls, adjacency: Adjacency, lengths: Sequence[int], chordless: bool
    ) -> "CycleSearch":
        """The search for all cycles of these lengths, which ascend from 3 on."""
        original_arcs, largest = None, adjacency.n
        if lengths[-1] > _LONGEST_WITHOUT_BLOCKS:
            adjacency, original_arcs, largest = _blocks_apart(adjacency, lengths[0])
        order, is_root = np.zeros(adjacency.n, np.int64), np.zeros(adjacency.n, np.uint8)
        if adjacency.nonzeros:
            ranking = in_root_order(adjacency)
            order[ranking.rank], is_root[ranking.roots] = np.arange(adjacency.n), True
        task = _task(order, is_root, lengths, largest, chordless, adjacency.directed)
        return cls(_arcs(adjacency), task, original_arcs)

    @classmethod
    def through(
        cls, adjacency: Adjacency, lengths: Sequence[int], chordless: bool, node: int, arc: int = -1
    ) -> "CycleSearch":
        """The cycles through one node, or through one of its arcs."""
        order, is_root = np.array([node], np.int64), np.ones(1, np.uint8)
        task = _task(order, is_root, lengths, adjacency.n, chordless, adjacency.directed)
        return cls(_arcs(adjacency), task._replace(first_arc=int(arc)))

    @property
    def state_bytes(self) -> int:
        n, depth = len(self.graph.starts), self.task.longest
        return 21 * n + 53 * depth + 16 * KEPT_ARCS

    def stream(self) -> Iterator[Cycles]:
        return Enumeration(self, keeps_cycles=True).stream()


class Enumeration(Stretches):
    """One run of the search, from the root at position `begin`, with any changes to its task."""

    def __init__(self, search: CycleSearch, begin: int = 0, **changes: Any) -> None:
        self.search, task = search, search.task._replace(**changes)
        n, depths = len(search.graph.starts) - 1, task.longest + 1
        registers = np.zeros(johnson.REGISTERS, np.int64)
        registers[[DEPTH, POSITION]] = -1, begin
        barrier = np.full(n, task.radius + 1 if task.radius else 0, np.int32)
        barrier[task.order[:begin]] = johnson.TAKEN
        by_node: Any = (np.zeros(n, kind) for kind in (np.int32, np.uint8, np.int32, np.int32))
        kinds = np.int32, np.int32, np.int64, np.int32, np.int64, np.uint8, float, float
        by_depth: Any = (np.zeros(depths, kind) for kind in kinds)
        state = State(registers, barrier, np.full(n, -1, np.int32), *by_node, *by_depth)
        room = KEPT_ARCS * task.keeps_cycles + depths
        found = Found(
            np.zeros(depths, np.int64),
            np.empty(room // 3, np.int32),
            np.empty(room, np.int32),
            np.zeros(task.end if task.sample_width else 0),
            np.zeros(1),
        )
        super().__init__(johnson.advance, search.graph, task, state, found)

    @property
    def is_done(self) -> bool:
        return self.position == self.task.end and self.depth < 0

    def kept(self) -> Cycles:
        """The last stretch's cycles, as stored values. Each starts with its arc into its root."""
        (lengths, arcs), original_arcs = super().kept(), self.search.original_arcs
        return Cycles(lengths, arcs if original_arcs is None else original_arcs.take(arcs))


def _task(
    order: NDArray[np.int64],
    is_root: NDArray[np.uint8],
    lengths: Sequence[int],
    largest_block: int,
    chordless: bool,
    directed: bool,
) -> Task:
    longest = max(min(lengths[-1], largest_block), 3)
    wanted = wanted_lengths(lengths, longest)
    # Past half way the search learns the barriers as it goes, which it cannot do among chords.
    radius = longest - 2 if chordless and directed else (longest - 1) // 2
    if longest >= largest_block:
        radius = 0
    return Task(order, is_root, len(order), wanted, longest, radius, bool(chordless))


def _arcs(adjacency: Adjacency) -> Arcs:
    starts, heads = writable_structure(adjacency.rows)
    return Arcs(starts, heads, *transposed_pattern(adjacency.rows), bool(adjacency.directed))


def _blocks_apart(adjacency: Adjacency, shortest: int) -> tuple[Adjacency, NDArray[Any], int]:
    """The biconnected blocks with a copy each of their cut nodes, so that no search leaves one.

    Also returns each arc's stored value in the original, and the size of the largest block.
    """
    found = blocks(adjacency)
    is_large = found.sizes >= shortest
    part = found.part(is_large)
    graph, largest = part.adjacency, int(found.sizes.max(initial=0))
    original_arcs = part.edges.astype(np.int64)
    if np.count_nonzero(is_large) < 2:
        return graph, original_arcs, largest
    block = found.of_edge[original_arcs]
    by_block = np.argsort(block, kind="stable")
    tails = pair_keys(block, graph.rows.row_numbers())[by_block]
    starts = np.flatnonzero(np.diff(tails, prepend=-1))
    heads = np.searchsorted(tails[starts], pair_keys(block, graph.rows.indices)[by_block])
    rows = SparseRows(
        np.append(starts, len(tails)), heads.astype(np.int32), np.ones(len(heads), bool)
    )
    return Adjacency(rows, graph.directed, "binary"), original_arcs[by_block], largest
