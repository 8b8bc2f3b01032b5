"""Check whether a round's standard errors can be believed, by probing some of its roots.

The audit has random numbers of its own and adds nothing to the estimates, so they stay unbiased.

It looks for four signs:

- Altered cycles would hardly ever be drawn, as in a clique behind hubs.
- Dead ends stand for far more paths than there are cycles, as in a ring beside a grid.
- A root that was probably not drawn has many cycles, as one rich block among poor ones does.
- One cycle holds a few percent of the sum, under very uneven weights.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats
from ceef._counting.sampling import probes
from ceef._counting.sampling.paths import KINDS, Ball, StepWeights
from ceef._counting.sampling.rounds import CycleSampler, Round
from ceef._engines.search.roots import Steps
from ceef._graph.blocks import blocks
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import StopFlag, Total

_ROOTS, _FEWEST_PATHS, _MOST_BLOCKS = 8, 48, 8
_EFFORT = 0.05
"""The audit's paths, as a fraction of the round's."""
_UNEVEN_LOGS = 5
_HEAVY_CYCLE, _VAST_DEAD_END = 0.01, 100
"""As multiples of the estimate."""
_HEAVY_PATH = 10
"""As a multiple of the mean path of its root and of its stratum."""
_ERRORS = 3
"""What moves an estimate by so many standard errors is not covered by them."""
_LEAST_UNSEEN, _FEWEST_UNSEEN = 0.04, 3
"""The least fraction and number of the altered cycles that count as evidence."""


@dataclass(frozen=True, eq=False)
class ProbingWork:
    """A probe of each root, as sliced work. Its total has the findings by root and length."""

    steps: Steps
    weights: StepWeights
    lengths: NDArray[np.int64]
    roots: NDArray[np.int64]
    paths: NDArray[np.int64]
    seed: int
    core_seconds: float
    description: str = "Checking the sample"

    @property
    def slices(self) -> int:
        return len(self.roots)

    @cached_property
    def heat(self) -> float:
        """The spread of the log weights, or 0 if it is too small for a few cycles to dominate."""
        logs = np.log(np.maximum(self.weights.sizes, 1e-300))
        return max(float(logs.std()), 1.0) if logs.max() > _UNEVEN_LOGS else 0.0

    def identity(self) -> list[Any]:
        drawn = [self.lengths, self.roots, self.paths, self.seed]
        return ["probing", *self.steps, *self.weights, *drawn]

    def empty(self) -> Total:
        return [np.full((*self.paths.shape, probes.FINDINGS), -np.inf)]

    def add(self, total: Total, index: int, part: Floats) -> None:
        total[0][index] = part

    def compute(self, index: int, stop: StopFlag) -> Floats:
        steps, longest = self.steps, int(self.lengths[-1])
        n, arcs = (len(steps.starts) - 1) >> steps.directed, len(steps.heads) >> steps.directed
        findings = np.full((len(self.lengths), probes.FINDINGS), -np.inf)
        cycles = probes.CYCLES if index < _ROOTS or self.heat else 0  # Scouts alter none.
        probes.probe_root(
            steps,
            self.weights,
            Ball.allocate(n, arcs, longest),
            int(self.roots[index]),
            self.lengths,
            self.paths[index],
            self.heat,
            np.random.default_rng([self.seed, index]).integers(2**63, size=1, dtype=np.uint64),
            np.empty(2 * KINDS),
            np.empty((cycles, longest + 1), np.int64),
            findings,
            stop,
        )
        return findings


def unsound_lengths(
    sampler: CycleSampler, last: Round, lengths: list[int], resources: Resources
) -> list[int]:
    """Those of these lengths at which the round may have missed more than its error allows for."""
    design, sizes, rng = last.design, sampler.strata.sizes, sampler.rng
    columns = np.searchsorted(design.lengths, lengths)
    fractions = sizes[:, None] * last.means[:, columns]
    # Some roots stand for the cycles that were met. Others are scouts, sent where most could hide.
    edges = fractions.sum(axis=1).cumsum()
    typical = np.searchsorted(edges, (np.arange(_ROOTS) + rng.random()) / _ROOTS * edges[-1])
    scouts = _scouts(sampler)
    roots = np.array([*(rng.choice(sampler.strata.roots[at]) for at in typical), *scouts])
    stratum = np.array([*typical, *scouts.values()])
    drawn = design.draws[:, None] * design.paths[:, columns]
    paths = np.full((len(roots), len(lengths)), _FEWEST_PATHS)
    if sampler.has_several_blocks:  # A block's scout must tell its count, and not only probe it.
        paths[_ROOTS:] *= 4
    paths[:_ROOTS] += (_EFFORT * drawn[typical] / np.bincount(typical)[typical, None]).astype(int)
    seed, seconds = int(rng.integers(2**63)), _EFFORT * last.seconds
    work = ProbingWork(
        sampler.steps, sampler.weights, np.array(lengths), roots, paths, seed, seconds
    )
    logs = run_work(work, resources)[0]

    # From here on, everything is a fraction of the estimate.
    unit = last.log_counts[columns] - sampler.log_unit * np.array(lengths)
    unit += np.log(2 - sampler.steps.directed)
    logs[..., probes.SQUARES] -= unit
    found = np.exp(np.minimum(logs - unit[:, None], 200))
    allowed, one_path = _ERRORS * last.errors[columns, 0], (sizes[:, None] / drawn)[stratum]
    counts = found[..., probes.TOTAL] / paths

    means = last.means[:, columns][stratum]
    ordinary = np.maximum(allowed / one_path, _HEAVY_PATH * np.maximum(means, counts))
    is_unseen = (found[..., probes.ALTERED :] > ordinary[..., None])[:_ROOTS]
    stands_for = counts[:_ROOTS] * (sizes[typical] / np.bincount(typical)[typical])[:, None]
    unseen = (stands_for * is_unseen.mean(axis=2)).sum(axis=0)
    has_tail = unseen > np.maximum(allowed, _LEAST_UNSEEN) * stands_for.sum(axis=0)
    has_tail &= is_unseen.sum(axis=(0, 2)) >= _FEWEST_UNSEEN

    # Where cycles were met, paths that end early are common, and only a vast one says anything.
    is_barren = fractions[stratum] == 0
    may_hide = found[..., probes.DEAD_END] * one_path > np.where(is_barren, allowed, 10)
    may_hide &= found[..., probes.DEAD_END] > _VAST_DEAD_END

    # A root that would have widened the error, had it been drawn.
    is_steady = found[..., probes.TOTAL] ** 2 > 4 * found[..., probes.SQUARES]
    undrawn = np.maximum(1 - design.draws / sizes, 0)[stratum, None]
    was_passed_over = is_steady & ((counts - 3 * means) * np.sqrt(undrawn) > allowed)
    # Where single cycles carry the sum, the heaviest of all may be one that no path finds.
    is_lumpy = found[..., probes.HEAVIEST] > _HEAVY_CYCLE
    is_unsound = has_tail | (may_hide | was_passed_over | is_lumpy).any(axis=0)
    return [m for m, flag in zip(lengths, is_unsound, strict=True) if flag]


def _scouts(sampler: CycleSampler) -> dict[int, int]:
    """The first root of each stratum and of the richest blocks, each with its stratum."""
    scouts = {int(roots[0]): at for at, roots in enumerate(sampler.strata.roots)}
    if sampler.has_several_blocks:
        found = blocks(sampler.graph)
        firsts = np.full(len(found), sampler.graph.n)
        np.minimum.at(firsts, found.of_edge, sampler.rank[sampler.graph.rows.indices])
        spare_arcs = found.nonzeros - (2 - sampler.graph.directed) * found.sizes
        firsts = firsts[np.argsort(-spare_arcs, kind="stable")[:_MOST_BLOCKS]]
        for at, roots in enumerate(sampler.strata.roots):
            scouts |= dict.fromkeys(firsts[np.isin(firsts, roots)].tolist(), at)
    return scouts
