"""Probe one root for cycles that its paths would hardly ever draw.

A sample's own spread says nothing of what it never meets. So cycles are drawn by weight from fresh
paths, and then altered by Metropolis moves, under which every cycle keeps its due frequency. If the
sampler is sound, it would draw the altered cycles about as readily as the first. Paths that end
early are weighed too, since each stands for many others, of which a few may close.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import helper, kernel, stopped
from ceef._base.pointers import as_int, pointers
from ceef._counting.sampling.paths import (
    KINDS,
    UNIFORM_FRACTION,
    Ball,
    StepWeights,
    count_walks,
    gather,
    sample_paths,
    uniform_draw,
)
from ceef._engines.search.roots import Steps

CYCLES = 12
"""The most cycles that are altered for each root and length."""
TOTAL, SQUARES, DEAD_END, HEAVIEST, ALTERED = range(5)
"""What a probe finds, as logarithms: the sum of its paths' estimates and of their squares, the
largest weight of a path that did not close, the weight of the heaviest cycle, and the estimate that
each altered cycle would give."""
FINDINGS = ALTERED + CYCLES

_MOVES, _DEAD_ENDS, _COOLINGS = 48, 16, 12


@kernel
def probe_root(
    graph: Steps,
    weights: StepWeights,
    ball: Ball,
    root: int,
    lengths: NDArray[np.int64],
    paths: NDArray[np.int64],
    heat: float,
    random: NDArray[np.uint64],
    sums: NDArray[np.float64],
    cycles: NDArray[np.int64],
    findings: NDArray[np.float64],
    stop: NDArray[np.uint8],
) -> None:
    """Fill `findings`, which start at -inf, by length. `sums` and `cycles` are room to work in.

    With a `heat` above 0, the heaviest cycle is sought by annealing from that temperature.
    """
    steps, sizes, local, state = (
        pointers(graph),
        pointers(weights),
        pointers(ball),
        pointers(random),
    )
    size, _ = gather(steps, local, root, lengths[-1])
    count_walks(sizes, local, size, lengths[-1], steps.directed, stop)
    for column, m in enumerate(lengths):
        found, dead_ends = findings[column], 0
        for _ in range(paths[column] if size >= m else 0):
            if stopped(stop):
                return
            for kind in range(2 * KINDS):
                sums[kind] = 0
            if dead_ends < _DEAD_ENDS:
                for depth in range(m - 1):
                    local.path[depth] = 0
            scale, _ = sample_paths(sizes, local, size, m, 1, state, pointers(sums), stop)
            if sums[0] > 0:
                value = scale + np.log(sums[0])
                found[TOTAL] = np.logaddexp(found[TOTAL], value)
                found[SQUARES] = np.logaddexp(found[SQUARES], 2 * value)
                chance = np.exp(value - found[TOTAL])
                for slot in range(len(cycles)):
                    if uniform_draw(state) < chance:
                        for depth in range(m - 2):
                            cycles[slot, depth + 1] = local.path[depth]
            elif dead_ends < _DEAD_ENDS and local.path[0]:
                dead_ends += 1
                found[DEAD_END] = max(found[DEAD_END], _log_estimate(sizes, local, size, m, state))
        for slot in range(len(cycles) if found[TOTAL] > -np.inf else 0):
            cycle = pointers(cycles[slot])
            _log_estimate_of(sizes, local, size, cycle, m, state)
            cycle[0], cycle[m - 1], cycle[m] = 0, local.path[m - 2], 0
            _alter(sizes, local, cycle, m, steps.directed, 1.0, state)
            found[ALTERED + slot] = _log_estimate_of(sizes, local, size, cycle, m, state)
            for cooling in range(_COOLINGS if heat else 0):
                _alter(sizes, local, cycle, m, steps.directed, heat * 0.8**cooling, state)
                weight = 0.0
                for at in range(m):
                    weight += _log_size(sizes, local, cycle[at], cycle[at + 1])
                found[HEAVIEST] = max(found[HEAVIEST], weight)


@helper
def _log_estimate_of(weights: Any, ball: Any, size: int, cycle: Any, m: int, random: Any) -> float:
    for depth in range(m - 2):
        ball.path[depth] = cycle[depth + 1]
    return _log_estimate(weights, ball, size, m, random)


@helper
def _log_estimate(weights: Any, ball: Any, size: int, m: int, random: Any) -> float:
    """The log of what the sampler would make of `ball.path`, which a 0 may end early.

    A path that can close is given a last node, drawn by weight.
    """
    walks, heads, path, is_free = ball.walks, ball.heads, ball.path, ball.is_free
    node, depth, log_guided, log_uniform, closings = 0, 0, 0.0, 0.0, 0.0
    while depth == m - 2 or path[depth]:
        onward, total, choices = (m - 1 - depth) * size, 0.0, 0
        step_size = 0.0
        for arc in range(ball.starts[node], ball.starts[node + 1]):
            head, weight = as_int(heads[arc]), weights.sizes[ball.steps[arc] * weights.has_sizes]
            guide = walks[onward + head] * is_free[head] * weight
            total += guide
            choices += guide > 0
            if depth == m - 2 and guide > 0 and uniform_draw(random) * total <= guide:
                path[depth] = head
            if head == path[depth]:
                step_size = weight
        if depth == m - 2:
            closings = total
            break
        node = path[depth]
        is_free[node] = 0.0
        depth += 1
        log_guided += np.log(total) - np.log(walks[onward + node])
        log_uniform += np.log(choices * step_size)
    for position in range(depth):
        is_free[path[position]] = 1.0
    value = np.log(closings) if closings else 0.0
    return float(
        value
        - np.logaddexp(
            math.log(1 - UNIFORM_FRACTION) - log_guided, math.log(UNIFORM_FRACTION) - log_uniform
        )
    )


@helper
def _alter(
    weights: Any, ball: Any, cycle: Any, m: int, directed: int, heat: float, random: Any
) -> None:
    """Make Metropolis moves on a cycle that is listed from the root to the root."""
    for move in range(_MOVES):
        first = 1 + int(uniform_draw(random) * (m - 1))
        last = 1 + int(uniform_draw(random) * (m - 1))
        first, last = min(first, last), max(first, last)
        if move == 0 and uniform_draw(random) < 0.5:
            first, last = 1, m - 1
        before, after, start, end = cycle[first - 1], cycle[last + 1], cycle[first], cycle[last]
        least = heat * np.log(1 - uniform_draw(random)) + _log_size(weights, ball, before, start)
        if move % 3 == 0:  # Reverse a stretch.
            gain = _log_size(weights, ball, before, end) + _log_size(weights, ball, start, after)
            for at in range(first, last if directed else first):
                if gain > -np.inf:
                    gain += _log_size(weights, ball, cycle[at + 1], cycle[at])
                    gain -= _log_size(weights, ball, cycle[at], cycle[at + 1])
            if gain - _log_size(weights, ball, end, after) >= least:
                _reverse(cycle, first, last)
        elif move % 3 == 1 and first < last:  # Exchange the two parts of a stretch.
            cut = first + int(uniform_draw(random) * (last - first))
            gain = _log_size(weights, ball, before, cycle[cut + 1])
            gain += _log_size(weights, ball, end, start) - _log_size(weights, ball, end, after)
            gain += _log_size(weights, ball, cycle[cut], after)
            if gain - _log_size(weights, ball, cycle[cut], cycle[cut + 1]) >= least:
                _reverse(cycle, first, cut)
                _reverse(cycle, cut + 1, last)
                _reverse(cycle, first, last)
        else:  # Replace a node.
            degree = ball.starts[before + 1] - ball.starts[before]
            node = as_int(ball.heads[ball.starts[before] + int(uniform_draw(random) * degree)])
            after = cycle[first + 1]
            gain = _log_size(weights, ball, before, node) + _log_size(weights, ball, node, after)
            for at in range(m):
                if cycle[at] == node:
                    gain = -np.inf
            if gain - _log_size(weights, ball, start, after) >= least:
                cycle[first] = node


@helper
def _log_size(weights: Any, ball: Any, tail: int, head: int) -> float:
    """The log of an arc's weight, or -inf if there is no such arc."""
    step = ball.closing[tail] if head == 0 else -1
    for arc in range(ball.starts[tail], ball.starts[tail + 1] if head else 0):
        if ball.heads[arc] == head:
            step = as_int(ball.steps[arc])
            break
    return float(np.log(weights.sizes[step * weights.has_sizes])) if step >= 0 else -np.inf


@helper
def _reverse(nodes: Any, first: int, last: int) -> None:
    while first < last:
        nodes[first], nodes[last] = nodes[last], nodes[first]
        first, last = first + 1, last - 1
