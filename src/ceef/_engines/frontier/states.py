"""The diagram's arrays, and the kernel that finds each level's states from the last's.

A state has a byte for each frontier node: unused, inner, or one end of a path, with the slot of the
other end. Choices of edges that leave the same state have the same completions, so a hash table
merges them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import inlined, kernel
from ceef._base.pointers import as_int, pointers, prefetch
from ceef._engines.frontier.ordering import CAN_ENTER, CAN_LEAVE, CAN_PASS, STAYS

REJECT, ACCEPT, ROOT = range(3)
"""Every level starts with these states: no cycle can come, one is complete, no edge is taken."""
BEFORE, AFTER = 0, 2
"""Where in a state's `spans` the least and the most edges before and after it are."""

BATCH = 128
"""The states whose buckets are fetched from memory together."""

_UNUSED, _INNER, _END = range(3)
"""An end is `_END + 2 * the other end's slot`, plus 1 if a directed path ends there."""
_END_BITS = ~0x0101010101010101


class Levels(NamedTuple):
    """A decision diagram. Level k decides an edge, and leads from its states to the next's."""

    directions: int
    lengths: NDArray[np.int64]
    firsts: NDArray[np.int64]
    """The number of each level's first state. A child is numbered within its level."""
    children: NDArray[np.int32]
    """Each state's child without the edge, and with the edge in each direction."""
    spans: NDArray[Any]
    """Four lengths for each state. A span is empty if its least is over its most."""


@inlined
def _clipped(least: int, most: int, floor: int, ceiling: int, shift: int) -> tuple[int, int]:
    """The first and the number of `least`, `least + 2^shift`, ... up to `most`, within bounds."""
    least -= min(least - floor, 0) >> shift << shift
    return least, max((min(most, ceiling) - least >> shift) + 1, 0)


class Window(NamedTuple):
    """The lengths of interest. Those of one state's paths differ by multiples of 2^shift."""

    shortest: int
    longest: int
    shift: int


@inlined
def span_after(spans: Any, state: int, window: Window) -> tuple[int, int]:
    """The least length that a state's completions can usefully have, and how many there are."""
    least = as_int(spans[4 * state + AFTER])
    return least, (as_int(spans[4 * state + AFTER + 1]) - least >> window.shift) + 1


@inlined
def span_before(spans: Any, state: int, window: Window) -> tuple[int, int]:
    """The least useful length of the choices that lead to a state, and how many there are."""
    least, most = as_int(spans[4 * state + AFTER]), as_int(spans[4 * state + AFTER + 1])
    floor, ceiling = window.shortest - most, window.longest - least if least <= most else -1
    first, last = as_int(spans[4 * state + BEFORE]), as_int(spans[4 * state + BEFORE + 1])
    return _clipped(first, last, floor, ceiling, window.shift)


@kernel
def measure(
    level_arrays: Levels,
    window: Window,
    first_level: int,
    end_level: int,
    count_array: NDArray[np.float64],
    sizes: NDArray[np.float64],
) -> None:
    """Fill the spans after the states of some levels, backwards, and these columns of `sizes`.

    They are the coefficients before and after the level's states, the products that a count by
    edge takes, and how many times more completions a state can have than in the next level.
    """
    directions, lengths, firsts, children, spans = pointers(level_arrays)
    counts, half = pointers(count_array), len(count_array) // 2
    for level in range(end_level - 1, first_level - 1, -1):
        first, following = firsts[level], firsts[level + 1]
        current, later = (level & 1) * half, (~level & 1) * half
        is_last = level == len(level_arrays.lengths)
        scale = 1.0 if is_last else 1 / sizes[level + 1, 3]
        before = after = products = 0
        largest = 1.0
        for state in range(first, following):
            least, most, count, taken = window.longest + 1, -1, 0.0, 0
            if not is_last:
                for choice in range(1 + directions):
                    child = children[(1 + directions) * state + choice]
                    start, size = span_after(spans, following + child, window)
                    start += lengths[level] * (choice > 0)
                    least = min(least, start if size else least)
                    most = max(most, start + (size - 1 << window.shift) if size else most)
                    taken += size * (choice > 0)
                    count += counts[later + child]
            elif state - first == ACCEPT:
                least, most, count = 0, 0, 1.0
            floor = window.shortest - as_int(spans[4 * state + BEFORE + 1])
            ceiling = window.longest - as_int(spans[4 * state + BEFORE])
            least, size = _clipped(least, most, floor, ceiling, window.shift)
            spans[4 * state + AFTER] = least if size else 1
            spans[4 * state + AFTER + 1] = least + (size - 1 << window.shift) if size else 0
            # The floor keeps this an upper bound where it would underflow.
            count = counts[current + state - first] = max(scale * count, 1e-300) if size else 0.0
            largest = max(largest, count)
            earlier = span_before(spans, state, window)[1]
            before, after, products = before + earlier, after + size, products + earlier * taken
        sizes[level, 0], sizes[level, 1] = before, after
        sizes[level, 2], sizes[level, 3] = products, largest


class Decisions(NamedTuple):
    """The arrays of a `Schedule` that the kernel reads, by level and then by end or direction."""

    slots: NDArray[np.int64]
    prospects: NDArray[np.int64]
    is_open: NDArray[np.uint8]


class StateTable(NamedTuple):
    """The states of two levels, and a hash table of the later one."""

    multipliers: tuple[int, ...]
    """The hash's factor for each word of a state. As a tuple, it tells the compiler how many."""
    capacity: int
    keys: NDArray[np.int64]
    """A batch of new states, and then `capacity` states for each parity of the level."""
    buckets: NDArray[np.int32]
    batch: NDArray[np.int64]
    """The parent of each new state of the batch, and then the first bucket to try for each."""
    differences: NDArray[np.int64]
    """The union of the bits of the differences between lengths that reach one state."""


@inlined
def _get(keys: Any, key: int, slot: int) -> int:
    return as_int(keys[key + (slot >> 3)] >> 8 * (slot & 7) & 255)


@inlined
def _set(keys: Any, key: int, slot: int, value: int) -> None:
    shift = 8 * (slot & 7)
    keys[key + (slot >> 3)] = keys[key + (slot >> 3)] & ~(255 << shift) | value << shift


@inlined
def _settle(keys: Any, key: int, slot: int, prospects: int, directed: int) -> bool:
    """Forget what no longer matters about a node. False if a path is stranded there."""
    value = _get(keys, key, slot)
    if not prospects & CAN_PASS:
        spent = _INNER if prospects & STAYS else _UNUSED
        _set(keys, key, slot, value if value >= _END else spent)
    return (value < _END) | (prospects & (CAN_LEAVE if value & directed else CAN_ENTER) != 0)


@inlined
def _may_take(keys: Any, key: int, tail: int, head: int, directed: int) -> bool:
    at_tail, at_head = _get(keys, key, tail), _get(keys, key, head)
    can_leave = (at_tail == _UNUSED) | (at_tail >= _END) & (at_tail & 1 == directed)
    return can_leave & (at_head & 1 == 0)


@inlined
def _take(keys: Any, key: int, words: int, tail: int, head: int, directed: int) -> int:
    """Add the edge to a state. ACCEPT or REJECT if it closes a cycle, and otherwise ROOT."""
    at_tail, at_head = _get(keys, key, tail), _get(keys, key, head)
    start = (at_tail - _END) >> 1 if at_tail else tail
    end = (at_head - _END) >> 1 if at_head else head
    _set(keys, key, tail, as_int(_INNER))
    _set(keys, key, head, as_int(_INNER))
    other_ends = 0
    for word in range(words):
        other_ends |= keys[key + word] & _END_BITS
    _set(keys, key, start, _END + 2 * end)
    _set(keys, key, end, _END + 2 * start + directed)
    return ROOT if start != head else REJECT if other_ends else ACCEPT


@inlined
def _find(keys: Any, buckets: Any, bits: int, bucket: int, key: int, known: int, words: int) -> int:
    """Linear probing: the bucket that holds this key among those from `known` on, or is empty."""
    while buckets[bucket]:
        unequal = 0
        for word in range(words):
            unequal |= keys[key + word] ^ keys[known + buckets[bucket] * words + word]
        if not unequal:
            break
        bucket = bucket + 1 & (1 << bits) - 1
    return bucket


@inlined
def _link(levels: Levels, state: int, choice: int, child: int, level: int, longest: int) -> int:
    """Widen the child's span before it. Returns the difference from a length that it had."""
    directions, lengths, firsts, children, spans = levels
    children[(1 + directions) * state + choice] = child
    span, added = 4 * (firsts[level + 1] + child), lengths[level] * (choice > 0)
    known, least = as_int(spans[span]), as_int(spans[4 * state]) + added
    spans[span] = min(known, least)
    spans[span + 1] = max(
        as_int(spans[span + 1]), min(as_int(spans[4 * state + 1]) + added, longest)
    )
    return as_int((known - least) * (known <= longest))


@kernel
def expand(
    level_arrays: Levels,
    decision_arrays: Decisions,
    table_arrays: StateTable,
    level: int,
    longest: int,
    budget: int,
) -> int:
    """Find the children of levels from `level` on, and return the first that is still to do.

    It stops after about `budget` states, or where the next level might not fit.
    """
    levels = pointers(level_arrays)
    directions, lengths, firsts, children, spans = levels
    slots, prospects, is_open = pointers(decision_arrays)
    multipliers, capacity, keys, buckets, batch, differences = pointers(table_arrays)
    words, directed, last = len(multipliers), directions - 1, firsts[level] + budget
    while level < len(level_arrays.lengths) and firsts[level] < last:
        first, following = firsts[level], firsts[level + 1]
        most = (1 + directions) * (following - first)
        if most > capacity or 4 * (following + most) > len(level_arrays.spans):
            break
        bits = 3
        while 1 << bits < 2 * most:
            bits += 1
        for bucket in range(1 << bits):
            buckets[bucket] = 0
        for index in range((1 + directions) * first, (1 + directions) * following):
            children[index] = REJECT
        for state in range(following, following + ROOT):
            spans[4 * state], spans[4 * state + 1] = longest + 1, 0
        old = (BATCH + (level & 1) * capacity - first) * words
        new = (BATCH + (~level & 1) * capacity) * words
        count, mixed = as_int(ROOT), 0
        _link(levels, first + ACCEPT, as_int(0), as_int(ACCEPT), level, longest)

        for start in range(first + ROOT, following, BATCH):
            for choice in range(1 + directions):
                if choice and not is_open[directions * level + choice - 1]:
                    continue
                end = 2 * level + (choice >> 1)
                tail, head = slots[end], slots[end ^ 1]
                at_tail, at_head = prospects[end], prospects[end ^ 1]
                # No branch depends on whether a state lives on: it could not be predicted.
                parents, room = 0, longest - lengths[level] * (choice > 0)
                for state in range(start, min(start + BATCH, following)):
                    batch[parents] = state
                    is_free = choice == 0 or _may_take(
                        keys, old + state * words, tail, head, directed
                    )
                    parents += is_free & (spans[4 * state] <= room)

                kept = 0
                for index in range(parents):
                    state, key, child = batch[index], kept * words, as_int(ROOT)
                    for word in range(words):
                        keys[key + word] = keys[old + state * words + word]
                    if choice:
                        child = _take(keys, key, words, tail, head, directed)
                        if child == ACCEPT:
                            mixed |= _link(levels, state, choice, child, level, longest)
                    lives = _settle(keys, key, tail, at_tail, directed) & (child == ROOT)
                    lives &= _settle(keys, key, head, at_head, directed)
                    mixture = 0
                    for word in range(words):
                        mixture += (keys[key + word] ^ keys[key + word] >> 29) * multipliers[word]
                    bucket = mixture >> 64 - bits & (1 << bits) - 1
                    prefetch(buckets, bucket)
                    batch[kept], batch[BATCH + kept] = state, bucket
                    kept += lives

                for index in range(kept):
                    child = as_int(buckets[batch[BATCH + index]])
                    prefetch(keys, new + child * words)
                    prefetch(spans, 4 * (following + child))
                for index in range(kept):
                    bucket, key = batch[BATCH + index], index * words
                    bucket = _find(keys, buckets, bits, bucket, key, new, words)
                    child = as_int(buckets[bucket])
                    if not child:
                        buckets[bucket], child = count, count
                        count += 1
                        for word in range(words):
                            keys[new + child * words + word] = keys[key + word]
                        span = 4 * (following + child)
                        spans[span], spans[span + 1] = longest + 1, 0
                    mixed |= _link(levels, batch[index], choice, child, level, longest)
        differences[0] |= mixed
        firsts[level + 2] = following + count
        level += 1
    return level
