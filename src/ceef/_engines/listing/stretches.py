"""What the two depth-first searches share: that of `johnson.py`, and that of `edgewise`.

Their kernels keep all state in arrays and return after each *stretch* of work, so that they can
stream and be interrupted. Work is counted in arcs visited, and estimated from a random sample of
the search's tree (Knuth 1975; Purdom 1978).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.progress import check_deadline
from ceef._base.tiered import inlined, wrapped

DEPTH, POSITION, TOUCHED, CYCLES, ENTRIES, RANDOM, SHARED_REGISTERS = range(7)
"""The scalars that last from one stretch to the next. Each kernel adds some of its own."""
STRETCH_VISITS = 10_000_000
"""The visits after which a kernel returns, so that Ctrl-C is seen."""
KEPT_ARCS = 2**16
"""The room for the cycles of one stretch."""
UNSEEN_FACTOR = 3
"""The factor on an estimate whose sample was cut short, and so saw only the start of the tree."""
_FEWEST_SLICES, _MOST_SLICES, _LEAST_SLICE_VISITS = 16, 4096, 5e6


class Cycles(NamedTuple):
    """Some cycles, as their lengths and their arcs end to end."""

    lengths: NDArray[np.int32]
    arcs: NDArray[Any]


class Stretches(ABC):
    """One run of a search. Its kernel takes the graph, the task, the state and the findings."""

    def __init__(
        self, kernel: Callable[..., int], graph: Any, task: Any, state: Any, found: Any
    ) -> None:
        self._kernel, self._graph = kernel, graph
        self.task, self.state, self.found = task, state, found

    @property
    @abstractmethod
    def is_done(self) -> bool: ...

    @property
    def position(self) -> int:
        """How many roots or first arcs have been started on."""
        return int(self.state.registers[POSITION])

    @property
    def depth(self) -> int:
        return int(self.state.registers[DEPTH])

    def advance(self, visits: int = STRETCH_VISITS) -> int:
        """Search on for about so many visits, and return how many were made."""
        check_deadline()
        self.state.registers[[CYCLES, ENTRIES]] = 0
        return self._kernel(self._graph, self.task, self.state, self.found, visits)

    def kept(self) -> Cycles:
        """The cycles of the last stretch. The next stretch overwrites them."""
        cycles, entries = self.state.registers[[CYCLES, ENTRIES]]
        return Cycles(self.found.lengths[:cycles], self.found.arcs[:entries])

    def stream(self) -> Iterator[Cycles]:
        """All the cycles, in batches. The first stretches are short, so that some come at once."""
        visits = 2000
        while not self.is_done:
            self.advance(visits)
            visits = min(4 * visits, STRETCH_VISITS)
            if len((cycles := self.kept()).lengths):
                yield cycles


def wanted_lengths(lengths: Sequence[int], longest: int) -> NDArray[np.uint8]:
    """Whether each length up to the longest is among these."""
    wanted = np.zeros(longest + 1, np.uint8)
    wanted[[m for m in lengths if m <= longest]] = True
    return wanted


def slice_visits(total: float, preferred: float, setup: float) -> float:
    """The visits of one slice. No timing constant enters, so a refit keeps the slices."""
    least = _LEAST_SLICE_VISITS + setup
    return max(min(total / _FEWEST_SLICES, preferred), total / _MOST_SLICES, least)


@inlined
def mixed(bits: int) -> int:
    """The next state of Knuth's 64-bit congruential generator. Its high bits are the good ones."""
    return wrapped(bits * 6364136223846793005 + 1442695040888963407)


@inlined
def sampled_copies(task: Any, state: Any, depth: int) -> float:
    """The paths that a sampled one stands for after its next step, or 0 if it is dropped.

    This is Russian roulette: a path that is light against those seen at its depth dies or gains.
    """
    copies: float = state.copies[depth]
    state.offered[depth] += copies
    typical: float = state.offered[depth] / task.sample_width
    if copies >= typical:
        return copies
    state.registers[RANDOM] = mixed(state.registers[RANDOM])
    uniform = ((state.registers[RANDOM] >> 11) & (2**53 - 1)) / 2**53
    return typical if uniform * typical < copies else 0.0
