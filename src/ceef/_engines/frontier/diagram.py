"""The zero-suppressed decision diagram of a graph's cycles, built level by level.

It is not reduced, and it knows nothing of the weights, so one diagram serves every modulus.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import check_deadline
from ceef._engines.frontier.cost import DiagramSizes
from ceef._engines.frontier.ordering import Schedule
from ceef._engines.frontier.states import (
    BATCH,
    ROOT,
    Decisions,
    Levels,
    StateTable,
    Window,
    expand,
    measure,
)

_STATES_PER_CALL = 1 << 20
"""The states after which a kernel returns, for the sake of progress and Ctrl-C."""
_MOST_STATES_IN_A_LEVEL = 2**30
_GROWTH = 1.2


class Diagram(NamedTuple):
    levels: Levels
    window: Window
    sizes: DiagramSizes


def state_bytes(directions: int, longest: int) -> int:
    return 4 * (1 + directions) + 4 * np.dtype(_length_type(longest)).itemsize


def table_bytes(directions: int, width: int, widest_level: float) -> float:
    """The memory of the hash table, and of the keys of two levels."""
    return (1 + directions) * widest_level * (16 * _words(width) + 12)


def runs_of_levels(sizes: NDArray[np.int64], size: float) -> list[tuple[int, int]]:
    """Cut the levels into runs, whose sizes add up to about `size`."""
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // size)) + 1
    return list(pairwise([0, *cuts.tolist(), len(sizes)]))


def _words(width: int) -> int:
    """The words of a state. Each number is compiled apart, and two serve nearly every job."""
    return max(-(-width // 8), 2)


def _length_type(longest: int) -> type:
    return np.uint16 if longest < 2**16 - 1 else np.int32


class DiagramBuilder:
    """Builds a diagram in stages: costing builds the first levels, and the run the rest."""

    def __init__(self, schedule: Schedule, shortest: int, longest: int) -> None:
        self.shortest, self.longest, self.level = shortest, longest, 0
        self.width = int(schedule.slots.max()) + 1
        self._decisions = Decisions(
            schedule.slots.ravel(),
            schedule.prospects.ravel(),
            schedule.is_open.ravel().view(np.uint8),
        )
        firsts = np.zeros(len(schedule.lengths) + 2, np.int64)
        firsts[1] = ROOT + 1
        spans: NDArray[Any] = np.zeros(4 * (ROOT + 1), _length_type(longest))
        spans[: 4 * ROOT : 4] = longest + 1
        directions = schedule.is_open.shape[1]
        self._levels = Levels(directions, schedule.lengths, firsts, np.empty(0, np.int32), spans)
        multipliers = np.random.default_rng(0).integers(2**63, size=_words(self.width)) | 1
        self._table = StateTable(
            tuple(multipliers.tolist()),
            ROOT + 1,
            np.zeros((BATCH + 2 * (ROOT + 1)) * len(multipliers), np.int64),
            np.empty(0, np.int32),
            np.empty(2 * BATCH, np.int64),
            np.zeros(1, np.int64),
        )

    @property
    def is_complete(self) -> bool:
        return self.level == len(self._levels.lengths)

    @property
    def states(self) -> NDArray[np.int64]:
        """The number of states in each level so far."""
        return np.diff(self._levels.firsts[: self.level + 2])

    @property
    def shift(self) -> int:
        """The logarithm of the step between lengths so far: 1 on a bipartite graph."""
        bits = int(self._table.differences[0])
        return max((bits & -bits).bit_length() - 1, 0)

    def build(
        self, most_states: float, most_bytes: float, advance: Callable[[float], None] | None = None
    ) -> None:
        """Go on until the diagram is complete, or has met a limit."""
        firsts = self._levels.firsts
        while not self.is_complete and (done := firsts[self.level]) < most_states:
            check_deadline()
            if not self._make_room(most_bytes):
                return
            budget = int(min(_STATES_PER_CALL, most_states - done + 1))
            self.level = expand(
                self._levels, self._decisions, self._table, self.level, self.longest, budget
            )
            if advance:
                advance(int(firsts[self.level] - done))

    @cached_property
    def diagram(self) -> Diagram:
        assert self.is_complete
        levels, states = self._levels, self.states
        window = Window(self.shortest, self.longest, self.shift)
        self._resize(int(levels.firsts[-1]))
        self._table = self._table._replace(
            keys=np.empty(0, np.int64), buckets=np.empty(0, np.int32)
        )
        counts, sizes = np.empty(2 * states.max()), np.empty((len(states), 4))
        for first, end in reversed(runs_of_levels(states, _STATES_PER_CALL)):
            check_deadline()
            measure(levels, window, first, end, counts, sizes)
        before, after, products, growth = sizes.T
        before, after, bits = before.astype(np.int64), after.astype(np.int64), np.log2(growth).sum()
        return Diagram(levels, window, DiagramSizes(states, before, after, products.sum(), bits))

    def _make_room(self, most_bytes: float) -> bool:
        """Grow the arrays for the next level at least. False if that does not fit."""
        levels, table = self._levels, self._table
        first, following = levels.firsts[self.level : self.level + 2].tolist()
        most = (1 + levels.directions) * (following - first)
        spare = most_bytes - table_bytes(levels.directions, self.width, following - first)
        affordable = spare / state_bytes(levels.directions, self.longest)
        if following + most > affordable or most > _MOST_STATES_IN_A_LEVEL:
            return False
        if 4 * (following + most) > len(levels.spans):
            self._resize(int(min(_GROWTH * (following + most) + 4096, affordable)))
        if most > table.capacity:
            capacity = int(_GROWTH * most) + 256
            keys = np.empty((BATCH + 2 * capacity, _words(self.width)), np.int64)
            source, target = (
                BATCH + (self.level & 1) * room for room in (table.capacity, capacity)
            )
            held = table.keys.reshape(-1, keys.shape[1])[source : source + following - first]
            keys[target : target + len(held)] = held
            buckets = np.empty(1 << (2 * capacity).bit_length(), np.int32)
            self._table = table._replace(capacity=capacity, keys=keys.ravel(), buckets=buckets)
        return True

    def _resize(self, states: int) -> None:
        """Resize the arrays in place, as a copy would double the memory. Nothing holds a view."""
        self._levels.children.resize((1 + self._levels.directions) * states, refcheck=False)
        self._levels.spans.resize(4 * states, refcheck=False)
