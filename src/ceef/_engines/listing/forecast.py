"""Estimate the work of a search from a random sample of its tree, and cut it into slices."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._engines.listing.enumeration import CycleSearch, Enumeration
from ceef._engines.listing.stretches import slice_visits

HOPELESS_VISITS = 1e18
"""Decades of work. The forecast stops here, as a closer figure would help no one."""
_SAMPLE_WIDTH = 24.0
_ROOT_SPACING = 1.2
"""The first roots are the heaviest. Each sampled root is this many times further down the order."""
_CLOSER_FRACTION, _MOST_CLOSER_VISITS, _MOST_EFFORT = 0.05, 5e7, 32
"""A second sample may take this fraction of the search's visits, within these bounds."""
_STRETCH_VISITS = 500_000
_SLICE_VISITS = 3e8
_PATHS_PER_PART, _MOST_PARTS = 48, 1024


class Slice(NamedTuple):
    """The roots at positions `begin` to `end`; of one heavy root, one of its `parts`."""

    begin: int
    end: int
    split_depth: int = 0
    part: int = 0
    parts: int = 1


class Forecast:
    """A sample of the search's tree. Its result does not depend on where it is paused.

    `effort` multiplies both the sampled roots and the sampled paths. Slices are cut at effort 1.
    """

    def __init__(self, search: CycleSearch, effort: float = 1) -> None:
        self.search, self.spent = search, 0
        self.roots = np.flatnonzero(search.task.is_root)
        spacing = _ROOT_SPACING ** (1 / effort)
        steps = np.arange(math.ceil(math.log(len(self.roots) + 1, spacing)))
        self.sampled = np.unique((spacing**steps).astype(np.int64)) - 1
        is_root = np.zeros_like(search.task.is_root)
        is_root[self.roots[self.sampled]] = True
        self.sample = Enumeration(search, is_root=is_root, sample_width=effort * _SAMPLE_WIDTH)

    @property
    def is_settled(self) -> bool:
        return self.sample.is_done or self._sampled_visits.sum() > HOPELESS_VISITS

    def go_on(self, most_visits: float) -> "Forecast":
        """Continue the sample until so many visits have been spent in all."""
        while self.spent < most_visits and not self.is_settled:
            self.spent += self.sample.advance(_STRETCH_VISITS)
        return self

    @property
    def worthwhile_effort(self) -> float:
        """The effort that a second sample deserves; 1 for a short, unknown or hopeless job.

        Only a search for chordless cycles takes one. Any other's first sample errs less, and its
        estimate competes with other engines', so a change could switch a checkpoint's engine.
        """
        total = float(self.root_visits.sum())
        if not (self.search.task.chordless and self.sample.is_done) or total > HOPELESS_VISITS:
            return 1
        effort = min(_CLOSER_FRACTION * total, _MOST_CLOSER_VISITS) / max(self.spent, 1)
        return min(effort, _MOST_EFFORT) if effort >= 2 else 1

    def closer(self) -> "Forecast":
        """A larger sample, where that is worth its time and ends in time; or else this one.

        Most of a clustered graph's work lies under a few paths from a few roots. The first sample
        misses them or weighs them heavily, and so can be ten times too low or too high.
        """
        if (effort := self.worthwhile_effort) == 1:
            return self
        closer = Forecast(self.search, effort).go_on(3 * _MOST_CLOSER_VISITS)
        return closer if closer.is_settled else self

    @property
    def _sampled_visits(self) -> NDArray[np.float64]:
        visits = self.sample.found.root_visits[self.roots[self.sampled]]
        return np.asarray(np.fmin(visits, 1e3 * HOPELESS_VISITS))

    @property
    def root_visits(self) -> NDArray[np.float64]:
        """The estimated visits of each root. Roots not yet reached are guessed to ease off."""
        if not len(self.roots):
            return np.zeros(0)
        visits = self._sampled_visits
        started = max(int(np.count_nonzero(self.roots[self.sampled] < self.sample.position)), 1)
        if not self.sample.is_done:
            easing = (self.sampled[started - 1] + 1) / (self.sampled[started - 1 :] + 1)
            visits[started - 1 :] = visits[max(started - 3, 0) : started].max() * easing
        return np.asarray(np.interp(np.arange(len(self.roots)), self.sampled, visits))

    @property
    def entries_per_visit(self) -> float:
        """The summed lengths of the cycles that are found, for each visit."""
        entries = min(float(self.sample.found.entries[0]), 1e3 * HOPELESS_VISITS)
        return entries / max(float(self._sampled_visits.sum()), 1)

    @property
    def slice_visits(self) -> float:
        total, setup = float(self.root_visits.sum()), 100 * len(self.search.graph.heads)
        return slice_visits(total, _SLICE_VISITS, setup)

    def slices(self) -> list[Slice]:
        """Runs of light roots and parts of heavy ones, of about equal work."""
        visits, each = self.root_visits, self.slice_visits
        is_heavy = visits > 2 * each
        filled = np.cumsum(np.where(is_heavy, 0, visits)) // each
        is_first = np.diff(filled, prepend=-1) > 0
        is_first |= is_heavy | np.roll(is_heavy, 1)
        (firsts,) = np.nonzero(is_first)
        begins = self.roots[firsts].tolist()
        slices = []
        for first, begin, end in zip(
            firsts, begins, [*begins[1:], self.search.task.end], strict=False
        ):
            parts = min(int(visits[first] / each), _MOST_PARTS) if is_heavy[first] else 1
            depth = self._split_depth(begin, parts) if parts > 1 else 0
            slices += [Slice(begin, end, depth, part, parts) for part in range(parts)]
        return slices

    def _split_depth(self, position: int, parts: int) -> int:
        """The least depth with enough paths to even out the parts, or else that with the most."""
        paths, depth = {}, 1
        while depth < self.search.task.longest:
            # No path has part 1 of 1, so all are counted and none is followed.
            top = Enumeration(self.search, position, end=position + 1, split_depth=depth, part=1)
            while not top.is_done and top.found.counts[0] < _PATHS_PER_PART * parts:
                top.advance(_STRETCH_VISITS)
            paths[depth] = int(top.found.counts[0])
            if not 0 < paths[depth] < _PATHS_PER_PART * parts:
                break
            depth += 1 + depth // 16
        return max(paths, key=paths.__getitem__)
