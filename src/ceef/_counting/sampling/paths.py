"""Sample the cycles of one root, by sequential importance sampling (Knuth 1975; Rosenbluth 1955).

A cycle's root is its first node in the ranking. A table counts the non-backtracking walks of each
length from every later node back to the root. Self-avoiding paths then grow from the root, each
step drawn in proportion to those counts, and each path is weighted by the inverse of its
probability. Walks may revisit a hub where cycles cannot, so some paths instead step uniformly
among the nodes that have a way back: a defensive mixture (Hesterberg 1995).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import helper, inlined, kernel, stopped
from ceef._base.pointers import as_int, pointers
from ceef._engines.search.roots import Steps

KINDS = 3
"""All cycles, the balanced and the unbalanced."""
MEAN, SQUARE, VARIANCE, PATH_VISITS, ROOT_VISITS, FIELDS = 0, 3, 6, 9, 10, 11
"""What a root reports for a length, as logarithms. The first three have a field for each kind:
its estimate, the square of that, and its variance. Work is counted in arcs visited."""

UNIFORM_FRACTION = 0.2
_BACKTRACKING = 1e-9
"""A trace of these walks is kept, so that no rounding error can rule out a real cycle."""
_TINY, _HUGE = 1e-250, 1e100
_STEP_VISITS, _ROW_VISITS = 25, 8
_FAR = 2**30


class StepWeights(NamedTuple):
    """The weight and sign of each step. An array that the graph has no use for has one entry."""

    sizes: NDArray[np.float64]
    there_and_back: NDArray[np.float64]
    """The product with the opposite arc's size; 0 if there is none."""
    signs: NDArray[np.int8]
    has_sizes: bool
    has_signs: bool


class Ball(NamedTuple):
    """The nodes within reach of a root, numbered by their distance from it, and their arcs."""

    number: NDArray[np.int32]
    """The number in the ball of the node of each rank; -1 for nodes outside."""
    way_back: NDArray[np.int32]
    """The distance to the root from the node of each rank, in a directed graph."""
    behind: NDArray[np.int32]
    """The nodes that have a `way_back`."""
    nodes: NDArray[np.int32]
    within: NDArray[np.int64]
    """How many nodes are within each distance."""
    starts: NDArray[np.int64]
    heads: NDArray[np.uint32]
    steps: NDArray[np.uint32]
    closing: NDArray[np.int64]
    """Each node's step to the root, or -1."""
    walks: NDArray[np.float64]
    """The walks to the root, by length and then node. Each length is scaled separately."""
    by_arc: NDArray[np.float64]
    """The walks by first arc, for the last odd and the last even length."""
    is_free: NDArray[np.float64]
    path: NDArray[np.int64]
    choices: NDArray[np.int64]
    running: NDArray[np.float64]

    @classmethod
    def allocate(cls, n: int, arcs: int, longest: int) -> "Ball":
        """Room for any ball. Only what the largest one uses is ever touched."""
        number, way_back = np.full(n, -1, np.int32), np.full(n, _FAR, np.int32)
        behind, nodes = np.empty((2, n), np.int32)
        within, starts, closing, path, choices = (
            np.empty(size + 1, np.int64) for size in (longest, n, n, longest, n)
        )
        walks, by_arc, is_free, running = map(np.empty, (n * longest, 2 * arcs, n, n))
        heads, steps = np.empty((2, arcs), np.uint32)
        return cls(
            number,
            way_back,
            behind,
            nodes,
            within,
            starts,
            heads,
            steps,
            closing,
            walks,
            by_arc,
            is_free,
            path,
            choices,
            running,
        )


@kernel
def sample_roots(
    graph: Steps,
    weights: StepWeights,
    ball: Ball,
    roots: NDArray[np.int64],
    lengths: NDArray[np.int64],
    paths: NDArray[np.int64],
    seed: int,
    reports: NDArray[np.float64],
    stop: NDArray[np.uint8],
) -> None:
    """Sample each root. `paths` goes by root and length, and `reports` also by field."""
    steps, sizes, local = pointers(graph), pointers(weights), pointers(ball)
    random, sums = np.full(1, seed, np.uint64), np.zeros(2 * KINDS)
    for index, root in enumerate(roots):
        size, visits = gather(steps, local, root, lengths[-1])
        visits += count_walks(sizes, local, size, lengths[-1], steps.directed, stop)
        for column, m in enumerate(lengths):
            sums[:] = 0
            count, report = paths[index, column], reports[index, column]
            scale, spent = sample_paths(
                sizes, local, size, m, count, pointers(random), pointers(sums), stop
            )
            scale -= math.log(2 - steps.directed)  # An undirected cycle is met both ways round.
            for kind in range(KINDS):
                mean = sums[kind] / count
                variance = max(sums[KINDS + kind] / count - mean * mean, 0) / (count - 1)
                report[MEAN + kind] = np.log(mean) + scale
                report[SQUARE + kind] = 2 * report[MEAN + kind]
                report[VARIANCE + kind] = np.log(variance) + 2 * scale
            report[PATH_VISITS], report[ROOT_VISITS] = np.log(1 + spent / count), np.log(visits)
        for node in range(size):
            local.number[local.nodes[node]] = -1


@helper
def gather(graph: Any, ball: Any, root: int, longest: int) -> tuple[int, int]:
    """Collect the later nodes that a cycle through the root can reach. The root is node 0."""
    starts, heads, directed = graph
    number, way_back, nodes = ball.number, ball.way_back, ball.nodes
    behind = done = visits = 0
    if directed:
        ball.behind[0], way_back[root], behind = root, 0, 1
    while done < behind and way_back[ball.behind[done]] < longest - 1:
        node = ball.behind[done]
        done += 1
        step = starts[2 * node + 1]
        while heads[step] >> 1 > root:
            tail = as_int(heads[step] >> 1)
            step += 1
            if way_back[tail] == _FAR:
                ball.behind[behind], way_back[tail] = tail, way_back[node] + 1
                behind += 1
        visits += _ROW_VISITS + step - starts[2 * node + 1]

    nodes[0], number[root] = root, 0
    size, done, arcs = 1, 0, 0
    for distance in range(longest + 1):
        ball.within[distance] = size
        while done < ball.within[distance]:
            ball.starts[done], ball.is_free[done] = arcs, 1.0
            first = starts[nodes[done] << directed]
            step = first
            while heads[step] >> directed > root:
                head = as_int(heads[step] >> directed)
                if (
                    number[head] < 0
                    and distance + 1 + (way_back[head] if directed else distance + 1) <= longest
                ):
                    nodes[size], number[head] = head, size
                    size += 1
                ball.heads[arcs], ball.steps[arcs] = number[head], step
                arcs += number[head] >= 0
                step += 1
            # A row ends in a 0, which is the root's entry only if the row goes on after it.
            is_entry = step + 1 < starts[(nodes[done] << directed) + 1]
            ball.closing[done] = step if is_entry and heads[step] >> directed == root else -1
            visits += 3 * (_ROW_VISITS + step - first)
            done += 1
    ball.starts[size] = arcs
    for position in range(behind):
        way_back[ball.behind[position]] = _FAR
    return size, visits + 200


@helper
def count_walks(weights: Any, ball: Any, size: int, longest: int, directed: int, stop: Any) -> int:
    """Fill `ball.walks`. Those of k steps are needed only within `longest - k` of the root."""
    walks, starts, heads, by_arc = ball.walks, ball.starts, ball.heads, ball.by_arc
    is_plain, arcs = not (directed or weights.has_sizes), starts[size]
    for node in range(size):
        step = ball.closing[node]
        walks[node] = 0
        walks[size + node] = 0 if step < 0 else weights.sizes[step * weights.has_sizes]
    if not is_plain:
        for arc in range(2 * arcs):
            by_arc[arc] = 0
    visits, rescale, last_rescale = size, 1.0, 1.0
    for k in range(2, longest):
        if stopped(stop):
            break
        now, last, largest, parity = k * size, (k - 1) * size, 0.0, (k & 1) * arcs
        rows = ball.within[longest - k]
        # In an undirected graph, the nodes that are too far away come last.
        near = rows if directed else min(rows, ball.within[k])
        for node in range(1, near):
            before, total = walks[last - size + node], 0.0
            if is_plain:  # The recurrence of Ihara and Bass, which needs no sums by arc.
                for arc in range(starts[node], starts[node + 1]):
                    total += walks[last + heads[arc]]
                returning = (starts[node + 1] - starts[node] - (k > 3)) * before * last_rescale
                total = rescale * max(total - returning, _BACKTRACKING * total)
            else:
                for arc in range(starts[node], starts[node + 1]):
                    step = ball.steps[arc]
                    every = weights.sizes[step * weights.has_sizes] * walks[last + heads[arc]]
                    returning = weights.there_and_back[step] * (before - by_arc[parity + arc])
                    onward = min(
                        max(every - returning * last_rescale, _BACKTRACKING * every), every
                    )
                    by_arc[parity + arc] = rescale * onward
                    total += rescale * onward
            walks[now + node] = max(total, _TINY) if total else 0.0
            largest = max(largest, total)
        for node in range(near, rows):
            walks[now + node] = 0
        visits += (1 if is_plain else 3) * starts[near] + _ROW_VISITS * near
        rescale, last_rescale = 1 / max(largest, _TINY), rescale
    return as_int(visits)


@helper
def sample_paths(
    weights: Any, ball: Any, size: int, m: int, count: int, random: Any, sums: Any, stop: Any
) -> tuple[float, int]:
    """Add up the paths' estimates and their squares. Returns their scale's log, and the work."""
    walks, starts, heads = ball.walks, ball.starts, ball.heads
    is_free, path = ball.is_free, ball.path
    scale, visits = -np.inf, 0
    for _ in range(count):
        if stopped(stop):
            break
        is_uniform = uniform_draw(random) < UNIFORM_FRACTION
        # The path's weight over its probability under each of the two rules, with logs for size.
        guided, uniform, log_guided, log_uniform = 1.0, 1.0, 0.0, 0.0
        node, depth, sign, choices = 0, 0, 1, 1
        while depth < m - 2 and choices:
            onward, total, choices = (m - 1 - depth) * size, 0.0, 0
            for arc in range(starts[node], starts[node + 1]):
                guide = walks[onward + heads[arc]] * is_free[heads[arc]]
                if weights.has_sizes:
                    guide *= weights.sizes[ball.steps[arc]]
                total += guide
                ball.choices[choices], ball.running[choices] = arc, total
                choices += guide > 0
            visits += _STEP_VISITS + starts[node + 1] - starts[node]
            if choices:
                draw = uniform_draw(random)
                pick = (
                    int(draw * choices)
                    if is_uniform
                    else _first_above(ball.running, choices, draw * total)
                )
                arc = ball.choices[pick]
                node, step = as_int(heads[arc]), ball.steps[arc]
                path[depth], is_free[node] = node, 0.0
                depth += 1
                sign *= weights.signs[step * weights.has_signs]
                guided *= total / walks[onward + node]
                uniform *= choices * weights.sizes[step * weights.has_sizes]
                if not (1 / _HUGE < guided < _HUGE and 1 / _HUGE < uniform < _HUGE):
                    log_guided, guided = log_guided + np.log(guided), 1.0
                    log_uniform, uniform = log_uniform + np.log(uniform), 1.0
        # The last node is summed over, not drawn.
        closings = signed = 0.0
        if choices:
            visits += _STEP_VISITS + starts[node + 1] - starts[node]
            for arc in range(starts[node], starts[node + 1]):
                head, step = heads[arc], ball.steps[arc]
                closing = (
                    walks[size + head] * is_free[head] * weights.sizes[step * weights.has_sizes]
                )
                closings += closing
                if weights.has_signs and closing:
                    signed += closing * weights.signs[step] * weights.signs[ball.closing[head]]
        for position in range(depth):
            is_free[path[position]] = 1.0
        if not depth:
            break
        if closings:
            log_value = -np.logaddexp(
                math.log(1 - UNIFORM_FRACTION) - log_guided - np.log(guided),
                math.log(UNIFORM_FRACTION) - log_uniform - np.log(uniform),
            )
            if log_value > scale:
                shrink, scale = np.exp(scale - log_value), log_value
                for kind in range(KINDS):
                    sums[kind] *= shrink
                    sums[KINDS + kind] *= shrink * shrink
            factor = np.exp(log_value - scale)
            balanced = (closings + sign * signed) / 2
            for kind, value in enumerate((closings, balanced, closings - balanced)):
                sums[kind] += factor * value
                sums[KINDS + kind] += (factor * value) ** 2
    return (scale if scale > -np.inf else 0.0), visits


@inlined
def _first_above(running: Any, count: int, value: float) -> int:
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) >> 1
        if running[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def uniform_draw(state: Any) -> float:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2**53
