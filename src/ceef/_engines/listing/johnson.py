"""Enumerate simple cycles by depth-first search with blocking (Johnson 1975).

Johnson's blocked flag becomes a *barrier*: a lower bound on the steps from a node back to the
root, avoiding the current path. So one search serves bounded and unbounded lengths. The invariant
is that barrier[u] <= barrier[v] + 1 on every arc u -> v off the path. By induction along any way
back, a barrier then never overstates, whatever parts of the tree are skipped. That lets the same
kernel search one part of the tree, or a random sample of it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.tiered import as_int, inlined, pointers, resumable
from ceef._engines.listing.stretches import (
    CYCLES,
    DEPTH,
    ENTRIES,
    POSITION,
    SHARED_REGISTERS,
    TOUCHED,
    mixed,
    sampled_copies,
)

_UNREACHABLE, TAKEN = 2**29, 2**30
"""Barriers: no way back; and on the path, or an earlier root."""
_STEP_VISITS = 12
"""One step down or up the tree takes as long as visiting this many arcs."""

CHANGES, CLOSERS, REGISTERS = range(SHARED_REGISTERS, SHARED_REGISTERS + 3)
"""This kernel's own registers."""


class Arcs(NamedTuple):
    """Compressed rows, and the same arcs by their heads."""

    starts: NDArray[np.int64]
    heads: NDArray[np.int32]
    back_starts: NDArray[np.int64]
    tails: NDArray[np.int32]
    back_arcs: NDArray[np.int64]
    directed: bool


class Task(NamedTuple):
    """What a search looks for, and which part of its tree it covers."""

    order: NDArray[np.int64]
    """Nodes leave the graph in this order. A root's cycles are found just before it leaves."""
    is_root: NDArray[np.uint8]
    """Whether each position of `order` is a root."""
    end: int
    wanted: NDArray[np.uint8]
    """Whether each length is counted."""
    longest: int
    radius: int
    """Barriers start as true distances this far from the root. 0 if length is no constraint."""
    chordless: bool
    keeps_cycles: bool = False
    first_arc: int = -1
    """The only arc by which to leave the root, or -1 for any."""
    split_depth: int = 0
    """Paths of so many arcs are dealt among `parts` by their hash."""
    part: int = 0
    parts: int = 1
    sample_width: float = 0.0
    """About how many paths of each depth to follow, weighted to stand for all; or 0 for all."""


class State(NamedTuple):
    """What a search keeps from one call of the kernel to the next."""

    registers: NDArray[np.int64]
    barrier: NDArray[np.int32]
    closing: NDArray[np.int32]
    """Each node's arc to the root, or -1."""
    near: NDArray[np.int32]
    """The number of each node's arcs to or from the path."""
    is_touched: NDArray[np.uint8]
    touched: NDArray[np.int32]
    """The nodes whose barriers must be reset for the next root."""
    queue: NDArray[np.int32]
    path: NDArray[np.int32]
    """The node at each depth. The arrays below are by depth too."""
    path_arcs: NDArray[np.int32]
    cursor: NDArray[np.int64]
    old_barrier: NDArray[np.int32]
    old_changes: NDArray[np.int64]
    fruitful: NDArray[np.uint8]
    copies: NDArray[np.float64]
    """The number of paths that a sampled path stands for."""
    offered: NDArray[np.float64]


class Found(NamedTuple):
    """What a search has found so far."""

    counts: NDArray[np.int64]
    """The cycles of each length. Entry 0 counts the paths that were left to other parts."""
    lengths: NDArray[np.int32]
    arcs: NDArray[np.int32]
    """The kept cycles end to end, each starting with its arc into the root."""
    root_visits: NDArray[np.float64]
    """A sample's estimate of the work by position. `entries` has that of all cycles' arcs."""
    entries: NDArray[np.float64]


@resumable
def advance(graph: Arcs, task: Task, state: State, found: Found, budget: int) -> int:
    """Search on until about `budget` arcs are visited or `found` is full. Returns the visits."""
    room_for_arcs, room_for_cycles = len(found.arcs) - task.longest, len(found.lengths)
    return _advance(
        pointers(graph), pointers(task), pointers(state), pointers(found),
        budget, room_for_arcs, room_for_cycles,
    )  # fmt: skip


@inlined
def _advance(
    graph: Any, task: Any, state: Any, found: Any, budget: int, most_arcs: int, most_cycles: int
) -> int:
    registers, barrier, closing, path = state.registers, state.barrier, state.closing, state.path
    depth, visits, weighed = registers[DEPTH], 0, 0
    copies = 1.0
    while True:
        if task.sample_width and visits > weighed:
            found.root_visits[registers[POSITION] - 1] += copies * (visits - weighed)
            weighed = visits
        if visits >= budget:
            break
        visits += _STEP_VISITS
        if depth < 0:
            if registers[POSITION] == task.end:
                break
            registers[POSITION] += 1
            root = task.order[registers[POSITION] - 1]
            barrier[root], copies = TAKEN, 0.0
            if task.is_root[registers[POSITION] - 1]:
                visits += _enter_root(graph, task, state, root)
                depth, copies = 0, 1.0
            continue

        node, copies = as_int(path[depth]), state.copies[depth]
        arc, end, room = state.cursor[depth], graph.starts[node + 1], task.longest - depth - 1
        if depth == 0 and (not registers[CLOSERS] or arc > task.first_arc >= 0):
            arc = end
        visits -= arc
        while arc < end and barrier[graph.heads[arc]] > room:
            arc += 1
        visits += arc
        if arc == end:
            if task.chordless:
                visits += _count_near(graph, state.near, node, -1)
            if depth:
                visits += _step_back(graph, task, state, depth)
            else:
                visits += _leave_root(graph, task, state, node)
            depth -= 1
            continue

        if registers[ENTRIES] > most_arcs or registers[CYCLES] == most_cycles:
            state.cursor[depth] = arc
            break
        head = as_int(graph.heads[arc])
        state.cursor[depth], state.path_arcs[depth] = arc + 1, arc
        if depth == 0:
            if arc > task.first_arc >= 0:
                continue
            if not graph.directed:  # Each cycle leaves by the earlier of the root's two edges.
                closing[head] = -1
                registers[CLOSERS] -= 1
        closes = depth > 0 and closing[head] >= 0
        if task.chordless and state.near[head] != 1 + closes:
            continue
        if (
            depth + 1 == task.split_depth
            and _hashed(state.path_arcs, depth) % task.parts != task.part
        ):
            found.counts[0] += 1
            state.fruitful[depth] = True
            continue
        onward = copies
        # Until a cycle turns up nothing is skipped, so that dead ends are blocked as they would be.
        if task.sample_width and (state.fruitful[depth] or task.chordless):
            onward = sampled_copies(task, state, depth)
            if not onward:
                continue
        if closes and task.wanted[depth + 2] and (depth + 1 >= task.split_depth or not task.part):
            found.counts[depth + 2] += 1
            if task.keeps_cycles:
                _keep(state, found, closing[head], depth + 2)
            elif task.sample_width:
                found.entries[0] += onward * (depth + 2)
        if room == 1 or (closes and task.chordless):
            state.fruitful[depth] |= closes
            continue

        depth += 1
        path[depth], state.cursor[depth] = head, graph.starts[head]
        state.old_barrier[depth], barrier[head] = barrier[head], TAKEN
        state.old_changes[depth] = registers[CHANGES]
        state.fruitful[depth], state.copies[depth] = closes, onward
        if task.chordless:
            visits += _count_near(graph, state.near, head, 1)
    registers[DEPTH] = depth
    return visits


@inlined
def _enter_root(graph: Any, task: Any, state: Any, root: int) -> int:
    """Mark the arcs into the root, and search breadth first against the arcs for distances."""
    barrier, registers = state.barrier, state.registers
    state.path[0], state.fruitful[0], state.copies[0] = root, False, 1.0
    state.cursor[0] = max(graph.starts[root], task.first_arc)
    registers[CLOSERS] = visits = done = 0
    for at in range(graph.back_starts[root], graph.back_starts[root + 1]):
        tail = graph.tails[at]
        visits += 2
        if barrier[tail] != TAKEN:
            state.closing[tail] = graph.back_arcs[at]
            registers[CLOSERS] += 1
            _set_barrier(state, as_int(tail), min(task.radius, 1))
    while done < registers[TOUCHED] and barrier[state.touched[done]] < task.radius:
        node = state.touched[done]
        done += 1
        visits += _STEP_VISITS + graph.back_starts[node + 1] - graph.back_starts[node]
        for at in range(graph.back_starts[node], graph.back_starts[node + 1]):
            if barrier[graph.tails[at]] == task.radius + 1:
                _set_barrier(state, as_int(graph.tails[at]), barrier[node] + 1)
    if task.chordless:
        visits += _count_near(graph, state.near, root, 1)
    return visits


@inlined
def _leave_root(graph: Any, task: Any, state: Any, root: int) -> int:
    touched = state.registers[TOUCHED]
    for at in range(touched):
        node = state.touched[at]
        state.barrier[node] = task.radius + 1 if task.radius else 0
        state.closing[node], state.is_touched[node] = -1, False
    state.registers[TOUCHED] = 0
    return as_int(touched)


@inlined
def _set_barrier(state: Any, node: int, value: int) -> None:
    state.barrier[node] = value
    if not state.is_touched[node]:
        state.is_touched[node] = True
        state.touched[state.registers[TOUCHED]] = node
        state.registers[TOUCHED] += 1


@inlined
def _step_back(graph: Any, task: Any, state: Any, depth: int) -> int:
    """Take the last node off the path, and restore the invariant."""
    barrier, node = state.barrier, as_int(state.path[depth])
    state.fruitful[depth - 1] |= state.fruitful[depth]
    others_changed = state.registers[CHANGES] != state.old_changes[depth]
    if task.chordless or (state.fruitful[depth] and not others_changed and depth > 1):
        barrier[node] = state.old_barrier[depth]
        return 0
    step, least, visits = min(task.radius, 1), 0, 0
    if state.closing[node] < 0:
        least, visits = _UNREACHABLE, graph.starts[node + 1] - graph.starts[node]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            least = min(least, barrier[graph.heads[arc]])
    least = min(least + step, _UNREACHABLE)
    _set_barrier(state, node, least)
    state.registers[CHANGES] += least != state.old_barrier[depth]
    if least == _UNREACHABLE or not others_changed:
        return visits
    # Johnson's unblocking: barriers that rose while this node was in the way may now be too high.
    state.queue[0], done, queued = node, 0, 1
    while done < queued:
        freed = state.queue[done]
        done += 1
        bound = barrier[freed] + step
        visits += _STEP_VISITS // 2 + graph.back_starts[freed + 1] - graph.back_starts[freed]
        for at in range(graph.back_starts[freed], graph.back_starts[freed + 1]):
            tail = as_int(graph.tails[at])
            if bound < barrier[tail] < TAKEN:
                _set_barrier(state, tail, bound)
                state.queue[queued] = tail
                queued += 1
    return visits


@inlined
def _count_near(graph: Any, near: Any, node: int, change: int) -> int:
    """Change `near` at each of the node's neighbours. Returns the visits."""
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        near[graph.heads[arc]] += change
    if graph.directed:
        for at in range(graph.back_starts[node], graph.back_starts[node + 1]):
            near[graph.tails[at]] += change
    return as_int(as_int(graph.starts[node + 1] - graph.starts[node]) << graph.directed)


@inlined
def _keep(state: Any, found: Any, closing_arc: int, length: int) -> None:
    start = state.registers[ENTRIES]
    found.arcs[start] = closing_arc
    for at in range(1, length):
        found.arcs[start + at] = state.path_arcs[at - 1]
    found.lengths[state.registers[CYCLES]] = length
    state.registers[ENTRIES] += length
    state.registers[CYCLES] += 1


@inlined
def _hashed(path_arcs: Any, depth: int) -> int:
    bits = 0
    for at in range(depth + 1):
        bits = mixed(bits ^ (bits >> 29) ^ path_arcs[at])
    return (mixed(bits ^ (bits >> 29)) >> 24) & (2**39 - 1)
