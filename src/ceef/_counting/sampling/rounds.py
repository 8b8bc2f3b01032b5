"""Rounds of two-stage stratified sampling (Cochran 1977, chapter 10): roots, then their paths.

Each round is an unbiased estimate by itself. Earlier rounds only decide how the next one spreads
its effort, by Neyman allocation, and how large it must be to reach the precision that was asked.
"""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._counting.refusal import sampling_bytes
from ceef._counting.sampling import paths as fields
from ceef._counting.sampling.paths import FIELDS, KINDS, Ball, StepWeights, sample_roots
from ceef._counting.sampling.strata import stratified
from ceef._engines.search.roots import OrderedGraph, Steps
from ceef._graph.adjacency import Adjacency, opposite_values
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import StopFlag, Total, slice_bounds

_VISIT_SECONDS = 1.3e-9
"""The time to visit an arc. Not in the cost table: a refit must not change what a seed gives."""
_PATH_VISITS = 25
"""The fixed cost of a path or a step, in arcs visited."""
_FIRST_ROOTS, _FIRST_PATHS, _FEWEST_ROOTS, _FEWEST_PATHS = 4, 16, 12, 4
_PRIOR_FRACTION, _EVEN_FRACTION = 0.15, 0.05
"""A stratum is sampled as if it held so much of its fraction of the bounds, whatever it has
shown. The second part is spread evenly over the strata."""
_MOST_BELOW_PLAN = 4
"""A round's error is never reported as more than this factor below the planned one."""
_MOST_DIGITS = 150
"""Decimal digits by which a weight may exceed the geometric mean, before its square overflows."""
_SLICE_VISITS, _MOST_SLICE_REPORTS = 1e8, 50_000


@dataclass(frozen=True, eq=False)
class SamplingWork:
    """One round as sliced work. Its total has the logs of the reports, summed by stratum."""

    steps: Steps
    weights: StepWeights
    lengths: NDArray[np.int64]
    roots: NDArray[np.int64]
    stratum: NDArray[np.int64]
    """The stratum of each of `roots`."""
    paths: NDArray[np.int64]
    """How many paths grow from each root, by stratum and length."""
    bounds: NDArray[np.int64]
    seed: int
    core_seconds: float
    description: str

    @property
    def slices(self) -> int:
        return len(self.bounds) - 1

    def identity(self) -> list[Any]:
        drawn = [self.lengths, self.roots, self.stratum, self.paths, self.bounds, self.seed]
        return ["sampling", *self.steps, *self.weights, *drawn]

    def empty(self) -> Total:
        return [np.full((*self.paths.shape, FIELDS), -np.inf)]

    def add(self, total: Total, index: int, part: Total) -> None:
        np.logaddexp(total[0], part[0], out=total[0])

    def compute(self, index: int, stop: StopFlag) -> Total:
        drawn = slice(self.bounds[index], self.bounds[index + 1])
        roots, stratum, steps = self.roots[drawn], self.stratum[drawn], self.steps
        n, arcs = (len(steps.starts) - 1) >> steps.directed, len(steps.heads) >> steps.directed
        ball = Ball.allocate(n, arcs, int(self.lengths[-1]))
        reports = np.empty((len(roots), len(self.lengths), FIELDS))
        seed = int(np.random.default_rng([self.seed, index]).integers(2**63))
        paths = self.paths[stratum]
        sample_roots(steps, self.weights, ball, roots, self.lengths, paths, seed, reports, stop)
        part = self.empty()
        if not stop[0]:
            present, firsts = np.unique(stratum, return_index=True)
            part[0][present] = np.logaddexp.reduceat(reports, firsts)
        return part


@dataclass(frozen=True)
class Design:
    """How many roots a round draws from each stratum, and how many paths from each root.

    Where there are more draws than roots, each root is drawn equally often.
    """

    lengths: tuple[int, ...]
    draws: NDArray[np.int64]
    paths: NDArray[np.int64]
    """How many paths grow from each draw, by stratum and length."""
    draw_visits: Floats
    expected_errors: Floats
    """The relative error that is planned for each length."""

    @property
    def visits(self) -> float:
        return float(self.draws @ self.draw_visits)

    @property
    def seconds(self) -> float:
        """The nominal time on one core."""
        return self.visits * _VISIT_SECONDS


@dataclass(frozen=True, eq=False)
class Round:
    """What a round found. Counts are in units of each length's estimate, which may pass floats."""

    design: Design
    log_counts: Floats
    """The logarithm of each length's estimate; -inf where no cycle was found."""
    parts: Floats
    """The estimates by length and kind, like their `errors`."""
    errors: Floats
    means: Floats
    """The mean count of one root, by stratum and length like the next three."""
    between: Floats
    """The variance between roots of their estimated counts."""
    within: Floats
    """The variance of one path's estimate."""
    path_visits: Floats
    root_visits: Floats

    @property
    def seconds(self) -> float:
        """The nominal time on one core of the work that was done."""
        on_paths = (self.design.paths * (self.path_visits + _PATH_VISITS)).sum(axis=1)
        return float(self.design.draws @ (self.root_visits[:, 0] + on_paths)) * _VISIT_SECONDS


class CycleSampler:
    """Designs and runs the rounds for one graph, whose ranking must have a root."""

    def __init__(
        self,
        graph: Adjacency,
        ranking: OrderedGraph,
        signed: bool,
        lengths: tuple[int, ...],
        rng: np.random.Generator,
        threads: int,
        has_several_blocks: bool,
    ) -> None:
        values = graph.rows.values
        self.log_unit, sizes = _around_one(np.abs(values))
        self.graph, self.steps, self.rng = graph, ranking.steps, rng
        self.rank, self.has_several_blocks = ranking.rank, has_several_blocks
        signs = np.where(values < 0, -1.0, 1.0) if signed else None
        self.weights = _by_step(graph, sizes, signs, ranking.original_entries)
        self.strata = stratified(ranking, self.weights, lengths, rng, threads)

    def first_design(self, lengths: tuple[int, ...]) -> Design:
        """A pilot round: a few roots from each stratum, and a few paths from each."""
        draws = np.minimum(self.strata.sizes, _FIRST_ROOTS)
        paths = np.full((len(draws), len(lengths)), _FIRST_PATHS)
        step = _PATH_VISITS + self.graph.nonzeros / self.graph.n
        at_most = lengths[-1] * self.graph.nonzeros + _FIRST_PATHS * step * sum(lengths)
        return Design(
            lengths, draws, paths, np.full(len(draws), at_most), np.full(len(lengths), np.inf)
        )

    def next_design(
        self, last: Round, lengths: tuple[int, ...], error: float, most_seconds: float
    ) -> Design:
        """The cheapest way to this relative error, or else the best use of so much time."""
        columns = np.searchsorted(last.design.lengths, lengths)
        sizes, found = self.strata.sizes[:, None], np.isfinite(last.log_counts[columns])
        prior = (
            (self.strata.fractions[:, None] + _EVEN_FRACTION / len(sizes)) * _PRIOR_FRACTION / sizes
        )
        typical = np.maximum(last.means[:, columns], prior)
        # A floor for the variance between roots, which a few draws would underestimate.
        floor = typical**2 * (0.1 + 2 / last.design.draws[:, None])
        between = sizes**2 * np.maximum(last.between[:, columns], floor)
        within = sizes**2 * np.maximum(last.within[:, columns], typical**2)
        root_visits = last.root_visits[:, :1] * lengths[-1] / last.design.lengths[-1]
        path_visits = last.path_visits[:, columns] + _PATH_VISITS
        matters = (sizes * typical).max(axis=1, keepdims=True) > error / 5
        fewest = np.minimum(sizes, np.where(matters, _FEWEST_ROOTS, _FIRST_ROOTS))

        def allocated(effort: Floats) -> tuple[Any, Any]:
            roots = np.clip(effort * np.sqrt(between / root_visits), fewest, sizes)
            return roots, np.maximum(effort * np.sqrt(within / path_visits), _FEWEST_PATHS * roots)

        def variance(roots: Any, paths: Any) -> Any:
            return (between * (1 / roots - 1 / sizes) + within / paths).sum(axis=0)

        low, high = np.zeros(len(lengths)), np.full(len(lengths), 100.0)
        for _ in range(30):  # Bisect for the log of each length's effort.
            roots, paths = allocated(np.exp(middle := (low + high) / 2))
            visits = (roots * root_visits + len(lengths) * paths * path_visits).sum(axis=0)
            enough = (found & (variance(roots, paths) <= error**2)) | (
                visits * _VISIT_SECONDS > most_seconds
            )
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        roots, paths = allocated(np.exp(high))
        roots = np.ceil(roots.max(axis=1, keepdims=True))
        # Paths cost little beside a large table, and their weights have the heavier tail.
        paths = np.maximum(paths, 0.2 * roots * root_visits / (len(lengths) * path_visits))
        # A root with very many paths is drawn several times, so that its work divides.
        work = (paths * path_visits).sum(axis=1, keepdims=True) / roots
        repeats = np.where(
            roots == sizes, np.ceil(work / np.maximum(_SLICE_VISITS / 4, 5 * root_visits)), 1
        )
        each = np.maximum(np.ceil(paths / (roots * repeats)), _FEWEST_PATHS).astype(np.int64)
        return Design(
            lengths,
            (roots * repeats)[:, 0].astype(np.int64),
            each,
            root_visits[:, 0] + (each * path_visits).sum(axis=1),
            np.where(found, np.sqrt(variance(roots, each * roots * repeats)), np.inf),
        )

    def run(self, design: Design, resources: Resources, description: str) -> Round:
        drawn = [
            np.sort(
                self.rng.choice(roots, draws, replace=False)
                if draws < len(roots)
                else np.resize(roots, draws)
            )
            for roots, draws in zip(self.strata.roots, design.draws.tolist(), strict=True)
        ]
        stratum = np.repeat(np.arange(len(drawn)), design.draws)
        fresh_visits = 2e6 + sampling_bytes(self.graph, design.lengths[-1]) / 2
        each = max(min(design.visits / 16, _SLICE_VISITS), fresh_visits)
        least_visits = each * len(design.lengths) / _MOST_SLICE_REPORTS
        visits = np.maximum(design.draw_visits, least_visits)[stratum]
        work = SamplingWork(
            self.steps,
            self.weights,
            np.array(design.lengths),
            np.concatenate(drawn),
            stratum,
            design.paths,
            slice_bounds(visits, min(int(visits.sum() / each) + 1, len(visits))),
            int(self.rng.integers(2**63)),
            design.seconds,
            description,
        )
        return self._summary(design, run_work(work, resources)[0])

    def _summary(self, design: Design, logs: Floats) -> Round:
        """The estimates and variances that follow from a round's summed reports."""
        sizes, draws = self.strata.sizes[:, None, None], design.draws[:, None, None]
        logs = logs - np.log(draws)
        log_counts = np.logaddexp.reduce(logs[..., fields.MEAN] + np.log(sizes[..., 0]))
        unit = np.where(np.isfinite(log_counts), log_counts, 0)[:, None]
        means, squares, noise = (
            np.exp(logs[..., field : field + KINDS] - power * unit)
            for field, power in ((fields.MEAN, 1), (fields.SQUARE, 2), (fields.VARIANCE, 2))
        )
        spread = np.maximum(squares - means**2, 0) * draws / np.maximum(draws - 1, 1)
        sampled = np.minimum(draws / sizes, 1)
        variance = (sizes**2 / draws * ((1 - sampled) * spread + sampled * noise)).sum(axis=0)
        # A floor: N paths that all agree cannot rule out an event of probability under 1 / N.
        variance += 1 / (design.draws @ design.paths)[:, None] ** 2.0
        allowed = np.nan_to_num(design.expected_errors, posinf=0) / _MOST_BELOW_PLAN
        variance = np.maximum(variance, allowed[:, None] ** 2)
        kinds = slice(KINDS if self.weights.has_signs else 1)
        return Round(
            design,
            log_counts + self.log_unit * np.array(design.lengths),
            (sizes * means).sum(axis=0)[:, kinds],
            np.sqrt(variance)[:, kinds],
            means[..., 0],
            np.maximum(spread - noise / 2, 0)[..., kinds].max(axis=2),
            noise[..., kinds].max(axis=2) * design.paths,
            np.exp(logs[..., fields.PATH_VISITS]),
            np.exp(logs[..., fields.ROOT_VISITS]),
        )


def _around_one(sizes: NDArray[Any]) -> tuple[float, Floats]:
    """The log of the weights' geometric mean, and the weights in that unit.

    So their products stay far from the ends of the range of floats.
    """
    fits = sizes.dtype != object or sizes.max() < sys.float_info.max
    logs = np.log(sizes.astype(np.float64)) if fits else np.array(list(map(math.log, sizes)))
    unit = float(logs.mean())
    if (excess := (logs.max() - unit) / math.log(10)) > _MOST_DIGITS:
        raise InputError(
            f"The heaviest edge weighs about 1e{excess:.0f} times as much as a typical one, which "
            "is too uneven to be sampled. For the exact sum, use cycle_statistic (ceef statistic)."
        )
    return unit, sizes.astype(np.float64) / np.exp(unit) if fits else np.exp(logs - unit)


def _by_step(graph: Adjacency, sizes: Floats, signs: Floats | None, stored: Any) -> StepWeights:
    """The weights in the order of the steps, each of which names its `stored` value."""
    has_sizes, there_and_back = bool(np.ptp(sizes)), np.ones(1)
    if graph.directed:
        there_and_back = (sizes * opposite_values(graph.rows._replace(values=sizes)))[stored]
    elif has_sizes:
        there_and_back = sizes[stored] ** 2
    return StepWeights(
        sizes[stored] if has_sizes else np.ones(1),
        there_and_back,
        (np.ones(1) if signs is None else signs[stored]).astype(np.int8),
        has_sizes,
        signs is not None,
    )
