"""Depth-first search for the cycles that begin with each arc, pruned by time and by weight.

A search backward from the arc's tail first finds, for each node and number of steps, the latest
time at which it can still get home, and the least weight of doing so (Bellman-Ford). Both are
bounds over walks, and so hold for paths.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.tiered import as_int, helper, inlined, kernel, pointers, resumable
from ceef._engines.listing.stretches import (
    CYCLES,
    DEPTH,
    ENTRIES,
    POSITION,
    SHARED_REGISTERS,
    TOUCHED,
    sampled_copies,
)

STAMP, DEADLINE, IS_SETTLED, REGISTERS = range(SHARED_REGISTERS, SHARED_REGISTERS + 4)
"""This kernel's own registers."""
_STEP_VISITS = 6
"""One step down or up the tree takes as long as visiting this many arcs."""


class Arcs(NamedTuple):
    """The arcs by their tails, and again by their heads. Each node's are in order of time."""

    starts: NDArray[np.int32]
    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    times: NDArray[np.int32]
    edges: NDArray[np.int32]
    """The given edge that each arc follows."""
    onward: NDArray[np.int32]
    """The first arc out of each arc's head that may follow it."""
    back_starts: NDArray[np.int32]
    back_tails: NDArray[np.int32]
    back_times: NDArray[np.int32]
    back_edges: NDArray[np.int32]


class Task(NamedTuple):
    """What a search looks for."""

    firsts: NDArray[np.int32]
    """The arcs that begin its cycles."""
    wanted: NDArray[np.uint8]
    """Whether each length is counted."""
    longest: int
    columns: int
    """The tables of bounds have a column for 1, 2, ... steps. The last also serves for more."""
    directed: bool
    deadlines: NDArray[np.int32]
    """With `is_timed`, the first time that is too late for a cycle that each edge begins."""
    is_timed: bool
    weights: NDArray[np.float64]
    """With `is_weighed`, each edge's weight."""
    is_weighed: bool
    max_weight: float
    floor: float
    """No path weighs less."""
    rank: NDArray[np.int32]
    """A cycle has no node of lower rank than its root."""
    most_relaxing_visits: int
    """How long one root may take to settle the last column of weights."""
    through: int = -1
    """A node that a cycle in time order must pass, or -1."""
    both_ways: bool = False
    """Whether to take an undirected cycle in either direction."""
    keeps_cycles: bool = False
    by_node: bool = False
    sample_width: float = 0.0
    """About how many paths of each depth to follow, weighted to stand for all; or 0 for all."""


class State(NamedTuple):
    """What a search keeps from one call of the kernel to the next."""

    registers: NDArray[np.int64]
    latest: NDArray[np.int32]
    """By node and column, the last time to set out for the root; -1 if there is none."""
    latest_through: NDArray[np.int32]
    lightest: NDArray[np.float64]
    on_path: NDArray[np.uint8]
    is_touched: NDArray[np.uint8]
    touched: NDArray[np.int32]
    """The nodes whose bounds must be reset."""
    scanned: NDArray[np.int32]
    """How far a backward search has gone through the arcs into each node."""
    stamps: NDArray[np.int64]
    """The round in which each node was last queued."""
    queue: NDArray[np.int32]
    next_queue: NDArray[np.int32]
    path: NDArray[np.int32]
    """The node at each depth. The arrays below are by depth too."""
    path_arcs: NDArray[np.int32]
    cursor: NDArray[np.int32]
    sums: NDArray[np.float64]
    copies: NDArray[np.float64]
    """The number of paths that a sampled path stands for."""
    offered: NDArray[np.float64]


class Found(NamedTuple):
    """What a search has found so far."""

    counts: NDArray[np.int64]
    """The cycles of each length, or of each length and node."""
    lengths: NDArray[np.int32]
    arcs: NDArray[np.int32]
    """The kept cycles end to end."""
    estimate: NDArray[np.float64]
    """The visits that a sample stands for."""


@kernel
def arrange(arcs: Arcs, sources: Any, targets: Any, times: Any, directed: bool) -> None:
    """Fill `arcs`, whose starts are set, by a counting sort of edges that are in order of time."""
    ends, back_ends, tied = arcs.starts.copy(), arcs.back_starts.copy(), 0
    placed = np.empty(len(arcs.heads), np.int32)
    count = 0
    for edge in range(len(sources)):
        tail, head = sources[edge], targets[edge]
        for _ in range(0 if tail == head else 1 if directed else 2):
            arc, back = ends[tail], back_ends[head]
            ends[tail], back_ends[head] = arc + 1, back + 1
            arcs.tails[arc] = arcs.back_tails[back] = tail
            arcs.times[arc] = arcs.back_times[back] = times[edge]
            arcs.edges[arc] = arcs.back_edges[back] = edge
            arcs.heads[arc], placed[count] = head, arc
            count += 1
            tail, head = head, tail
        if edge + 1 == len(sources) or times[edge + 1] != times[edge]:
            for at in range(tied, count):
                arcs.onward[placed[at]] = ends[arcs.heads[placed[at]]]
            tied = count


@resumable
def advance(arcs: Arcs, task: Task, state: State, found: Found, budget: int) -> int:
    """Search on until about `budget` arcs are visited or `found` is full. Returns the visits."""
    return _advance(
        pointers(arcs), pointers(task), pointers(state), pointers(found),
        budget, len(task.firsts), len(arcs.starts) - 1, len(found.arcs) - task.longest,
    )  # fmt: skip


@inlined
def _advance(
    arcs: Any, task: Any, state: Any, found: Any, budget: int, end: int, n: int, most_arcs: int
) -> int:
    registers, path, on_path, columns = state.registers, state.path, state.on_path, task.columns
    depth, visits, weighed, copies = registers[DEPTH], 0, 0, 1.0
    while True:
        if task.sample_width:
            found.estimate[0] += copies * (visits - weighed)
            weighed = visits
        if visits >= budget or registers[ENTRIES] > most_arcs:
            break
        visits += _STEP_VISITS
        if depth == 0:
            if registers[POSITION] == end:
                break
            arc, copies = as_int(task.firsts[registers[POSITION]]), 1.0
            registers[POSITION] += 1
            work = _begin(arcs, task, state, arc)
            visits += abs(work)
            if work > 0:
                depth = _push(arcs, task, state, as_int(0), arc, copies)
            continue

        node, root, copies = as_int(path[depth]), path[0], state.copies[depth]
        arc, last = as_int(state.cursor[depth]), arcs.starts[node + 1]
        room = task.longest - depth - 1
        column, too_late = min(room, columns) - 1, registers[DEADLINE]
        if task.is_timed and depth > 1:
            too_late = state.latest[node * columns + min(room + 1, columns) - 1] + 1
        has_passed = task.through < 0 or task.through == root or on_path[task.through] != 0
        closes = task.wanted[depth + 1] != 0 and has_passed
        closed, stops = 0, False
        visits -= arc
        while arc < last and arcs.times[arc] < too_late:
            head = as_int(arcs.heads[arc])
            if head == root:
                if closes and _may_close(arcs, task, state, depth, arc):
                    closed += 1
                    stops = task.keeps_cycles
            elif room and (
                not task.is_timed or arcs.times[arc] < state.latest[head * columns + column]
            ):
                stops = not on_path[head]
                if stops and not has_passed and head != task.through:
                    stops = arcs.times[arc] < state.latest_through[head * columns + column]
                if stops and task.is_weighed:
                    rest = state.lightest[head * columns + column]
                    if room > columns and not registers[IS_SETTLED]:
                        rest = task.floor if task.rank[head] >= task.rank[root] else np.inf
                    total = state.sums[depth] + task.weights[arcs.edges[arc]] + rest
                    stops = total <= task.max_weight
            if stops:
                break
            arc += 1
        visits += arc
        if closed and task.by_node:
            for at in range(depth + 1):
                found.counts[(depth + 1) * n + path[at]] += closed
        elif closed:
            found.counts[depth + 1] += closed
        state.cursor[depth] = arc + 1
        if not stops:
            on_path[node] = False
            depth -= 1
        elif arcs.heads[arc] == root:
            state.path_arcs[depth] = arc
            _keep(state, found, depth + 1)
        elif onward := (sampled_copies(task, state, depth) if task.sample_width else 1.0):
            depth = _push(arcs, task, state, depth, arc, onward)
    registers[DEPTH] = depth
    return visits


@inlined
def _may_close(arcs: Any, task: Any, state: Any, depth: int, arc: int) -> bool:
    edge = arcs.edges[arc]
    if task.is_weighed and state.sums[depth] + task.weights[edge] > task.max_weight:
        return False
    is_one_way = task.directed or task.is_timed or task.both_ways
    return bool(is_one_way or arcs.edges[state.path_arcs[0]] < edge)


@inlined
def _push(arcs: Any, task: Any, state: Any, depth: int, arc: int, copies: float) -> int:
    head = arcs.heads[arc]
    state.path_arcs[depth], state.path[depth + 1], state.on_path[head] = arc, head, True
    state.cursor[depth + 1] = arcs.onward[arc] if task.is_timed else arcs.starts[head]
    state.copies[depth + 1] = copies
    if task.is_weighed:
        state.sums[depth + 1] = state.sums[depth] + task.weights[arcs.edges[arc]]
    return depth + 1


@inlined
def _begin(arcs: Any, task: Any, state: Any, arc: int) -> int:
    """Set the bounds for a first arc. Returns the visits, negated if it begins no cycle."""
    registers, root, head = state.registers, as_int(arcs.tails[arc]), as_int(arcs.heads[arc])
    visits, now, deadline = 1, -1, 1
    if task.is_timed:
        now, deadline = as_int(arcs.times[arc]), as_int(task.deadlines[arcs.edges[arc]])
        onward = arcs.onward[arc]
        if onward == arcs.starts[head + 1] or arcs.times[onward] >= deadline:
            return -visits
    elif task.rank[head] < task.rank[root]:
        return -visits
    elif state.path[0] == root:  # Without times, a root's arcs all have the same bounds.
        return visits
    state.path[0], registers[DEADLINE] = root, deadline
    for at in range(registers[TOUCHED]):
        node = as_int(state.touched[at])
        state.is_touched[node] = False
        for cell in range(node * task.columns, (node + 1) * task.columns):
            if task.is_timed:
                state.latest[cell] = -1
            if task.through >= 0:
                state.latest_through[cell] = -1
            if task.is_weighed:
                state.lightest[cell] = np.inf
    registers[TOUCHED] = 0
    if task.through >= 0 and task.through != root and task.through != head:
        visits += _find_latest(arcs, task, state, state.latest_through, task.through, root, now)
        if state.latest_through[(head + 1) * task.columns - 1] < 0:
            return -visits
    if task.is_timed:
        visits += _find_latest(arcs, task, state, state.latest, root, head, now)
        if not registers[TOUCHED]:
            return -visits
    if task.is_weighed:
        visits += _find_lightest(arcs, task, state, root, now)
    return visits


@inlined
def _touch(state: Any, node: int) -> None:
    if not state.is_touched[node]:
        state.is_touched[node] = True
        state.touched[state.registers[TOUCHED]] = node
        state.registers[TOUCHED] += 1


@inlined
def _first_after(arcs: Any, node: int, now: int) -> int:
    """The first of the arcs into a node that is later than `now`."""
    low, high = as_int(arcs.back_starts[node]), as_int(arcs.back_starts[node + 1])
    while low < high:
        middle = (low + high) >> 1
        is_early = arcs.back_times[middle] <= now
        low, high = (middle + 1 if is_early else low), (high if is_early else middle)
    return low


@helper
def _find_latest(
    arcs: Any, task: Any, state: Any, latest: Any, goal: int, avoided: int, now: int
) -> int:
    """Fill `latest` with the last times to set out for `goal`. No arc is scanned twice."""
    queue, next_queue = state.queue, state.next_queue
    registers, columns = state.registers, task.columns
    queue[0], queued, visits, state.scanned[goal] = goal, 1, 0, -1
    for steps in range(task.longest - 2):
        registers[STAMP] += 1
        column, count = min(steps, columns - 1), 0
        for at in range(queued):
            node = as_int(queue[at])
            too_late = registers[DEADLINE]
            if steps:
                too_late = latest[node * columns + min(steps, columns) - 1]
            back = as_int(state.scanned[node])
            if back < 0:
                back = _first_after(arcs, node, now)
            visits += 3 * _STEP_VISITS - 2 * back
            while back < arcs.back_starts[node + 1] and arcs.back_times[back] < too_late:
                tail, time = as_int(arcs.back_tails[back]), arcs.back_times[back]
                back += 1
                if time <= latest[tail * columns + column] or tail in (goal, avoided):
                    continue
                if latest[(tail + 1) * columns - 1] < 0:
                    state.scanned[tail] = -1
                    _touch(state, tail)
                for cell in range(tail * columns + column, (tail + 1) * columns):
                    latest[cell] = time
                if state.stamps[tail] != registers[STAMP]:
                    state.stamps[tail], next_queue[count] = registers[STAMP], tail
                    count += 1
            visits += 2 * back
            state.scanned[node] = back
        queue, next_queue, queued = next_queue, queue, count
        if not queued:
            break
    return visits


@helper
def _find_lightest(arcs: Any, task: Any, state: Any, root: int, now: int) -> int:
    """Fill `lightest` with the least weights of walks to the root.

    Negative cycles can keep the last column from settling, and then it serves for no more steps.
    """
    queue, next_queue = state.queue, state.next_queue
    registers, columns = state.registers, task.columns
    lightest, queue[0], queued, visits = state.lightest, root, 1, 0
    registers[IS_SETTLED] = True
    for steps in range(task.longest - 2):
        if steps >= columns and visits > task.most_relaxing_visits:
            registers[IS_SETTLED] = False
            break
        registers[STAMP] += 1
        column, count = min(steps, columns - 1), 0
        for at in range(queued):
            node = as_int(queue[at])
            rest = lightest[node * columns + min(steps, columns) - 1] if steps else 0.0
            for back in range(_first_after(arcs, node, now), arcs.back_starts[node + 1]):
                if arcs.back_times[back] >= registers[DEADLINE]:
                    break
                visits += 2
                tail = as_int(arcs.back_tails[back])
                total = max(rest + task.weights[arcs.back_edges[back]], task.floor)
                if tail == root or task.rank[tail] < task.rank[root]:
                    continue
                if (
                    total >= lightest[tail * columns + column]
                    or total + task.floor > task.max_weight
                ):
                    continue
                _touch(state, tail)
                for cell in range(tail * columns + column, (tail + 1) * columns):
                    lightest[cell] = total
                if state.stamps[tail] != registers[STAMP]:
                    state.stamps[tail], next_queue[count] = registers[STAMP], tail
                    count += 1
        queue, next_queue, queued = next_queue, queue, count
        if not queued:
            break
    return visits


@inlined
def _keep(state: Any, found: Any, length: int) -> None:
    start = state.registers[ENTRIES]
    for at in range(length):
        found.arcs[start + at] = state.path_arcs[at]
    found.lengths[state.registers[CYCLES]] = length
    state.registers[ENTRIES] += length
    state.registers[CYCLES] += 1
