"""Seeded repetitions as sliced work, and the resampling and Monte Carlo p-value built on them."""

from collections.abc import Callable, Sequence
from dataclasses import Field, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
from scipy import sparse

from ceef._base.arrays import Floats
from ceef._base.errors import Alternative
from ceef._base.progress import shown
from ceef._base.seeds import generator
from ceef._base.types import Seed
from ceef._jobs.limits import refuse_if_over
from ceef._running.checkpoint import key_of
from ceef._running.runner import run_work
from ceef._running.threads import single_threaded_blas
from ceef._running.work import StopFlag, Total
from ceef._stats.advice import Accepted, is_dry_run
from ceef._stats.arguments import whole_number
from ceef._stats.cycle_sums import CycleSums

_SLICE_SECONDS, _LARGEST_SLICE = 0.5, 25
FEWEST_RESAMPLES = 19
"""The fewest that can give a p-value of 5%."""
_TIE = 1e-9  # Statistics that differ by less, relatively, count as equal.


def nominal_seconds(n: int, order: int, method: str) -> float:
    """A rough time for C_3 to C_order of a dense matrix, used only to cut repetitions into slices.

    It stands apart from the cost table so that a refit leaves users' checkpoints usable.
    """
    products = 5 * 1.7 ** min(max(order - 7, 0), 50)
    if method == "exact" and order > 7:
        products += n if order < 10 else n**2 / 2 * 5.0 ** min(max(order - 12, 0), 50)
    return 2 * float(n) ** 3 * products / 4e10 + 2e-3


@dataclass(frozen=True, eq=False)
class Experiment:
    """A picklable `draw(rng)` that returns `width` numbers, on one core, in about `seconds`."""

    draw: Callable[[np.random.Generator], Sequence[float] | Floats]
    width: int
    repetitions: int
    seconds: float
    fixed_size: int | None = None

    @property
    def slice_size(self) -> int:
        return self.fixed_size or max(1, min(int(_SLICE_SECONDS / self.seconds), _LARGEST_SLICE))


@dataclass(frozen=True, eq=False)
class Repetitions:
    """A `Work` whose total is an array for each experiment, with a row for each repetition.

    A row's random numbers depend only on the seed, the experiment's number and the row's.
    """

    description: str
    experiments: Sequence[Experiment]
    seed: int
    settings: str = ""
    """All else that determines the result, where the work has a checkpoint."""
    first_number: int = 0
    """The number of the first experiment, where others come before it."""

    @cached_property
    def _batches(self) -> list[tuple[int, range]]:
        batches = []
        for number, experiment in enumerate(self.experiments):
            size = experiment.slice_size
            rows = range(experiment.repetitions)
            batches += [(number, rows[first : first + size]) for first in rows[::size]]
        # Interleaving cheap and costly experiments keeps the estimate of the time left honest.
        return sorted(batches, key=lambda b: b[1].start / self.experiments[b[0]].repetitions)

    @property
    def slices(self) -> int:
        return len(self._batches)

    @property
    def core_seconds(self) -> float:
        return sum(e.seconds * e.repetitions for e in self.experiments)

    def identity(self) -> list[Any]:
        return [self.description, str(self.seed), self.settings, self.slices]

    def empty(self) -> Total:
        return [np.zeros((e.repetitions, e.width)) for e in self.experiments]

    def compute(self, index: int, stop: StopFlag) -> list[Sequence[float] | Floats]:
        number, rows = self._batches[index]
        part = []
        with single_threaded_blas(), shown(False):
            for row in rows:
                if stop[0]:
                    break
                seed = np.random.SeedSequence(
                    self.seed, spawn_key=(self.first_number + number, row)
                )
                part.append(self.experiments[number].draw(np.random.default_rng(seed)))
        return part

    def add(self, total: Total, index: int, part: Any) -> None:
        number, rows = self._batches[index]
        total[number][rows.start : rows.stop] = part


class Resampler(Protocol):
    """A dataclass that draws one data set from its model, and returns the statistics of that."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def cycles(self) -> CycleSums: ...

    def resampled(self, rng: np.random.Generator, /) -> Sequence[float] | Floats: ...


class MonteCarlo:
    """A call's checked `n_resamples` and `rng`."""

    def __init__(self, n_resamples: int, rng: Seed, *, least: int = 0) -> None:
        self.count = whole_number(n_resamples, "n_resamples (--resamples)", least=least)
        self.rng = generator(rng)

    def check_time(self, seconds_each: float, cycles: CycleSums) -> None:
        """Refuse resamples that each take this long on one core, before any work is done."""
        resources = cycles.resources
        each = seconds_each / resources.cores

        def fewer() -> list[Alternative]:
            """Several, since these seconds may be only a part of a resample's."""
            most = int((resources.max_seconds or 0) / each / 1.5)
            counts = (count for k in range(6) if (count := most // 4**k) >= FEWEST_RESAMPLES)
            text = "Fewer resamples fit the limits"
            return [Alternative(text, {"n_resamples": count}) for count in counts]

        refuse_if_over(self.count and self.count * each, 0, resources, "The resampling", fewer)

    def run(
        self, resampler: Resampler, width: int, seconds_each: float, *, nominal: bool = False
    ) -> Floats:
        """A row of `width` statistics for each resample.

        `nominal` says that the seconds come from `nominal_seconds`, and so never change.
        """
        if is_dry_run.get():
            raise Accepted
        draw = replace(resampler, cycles=resampler.cycles.on_one_core()).resampled
        seed, resources = int(self.rng.integers(2**63)), resampler.cycles.resources

        def in_slices(size: int | None) -> Repetitions:
            experiment = Experiment(draw, width, self.count, seconds_each, size)
            slicing = "" if nominal else f"slices of {experiment.slice_size}"
            return Repetitions("Resampling", [experiment], seed, slicing)

        work = in_slices(None)
        if resources.open_checkpoint and not nominal:
            # An estimate of time changes between releases, so cut the slices as they were saved.
            saved, choices = resources.open_checkpoint.entries, range(1, _LARGEST_SLICE + 1)
            work = next((one for one in map(in_slices, choices) if key_of(one) in saved), work)
        return run_work(work, resources)[0]

    def pvalue(self, observed: float, resampler: Resampler, seconds_each: float) -> float:
        """The Monte Carlo p-value of a statistic that is large under the alternative."""
        return monte_carlo_pvalue(observed, self.run(resampler, 1, seconds_each)[:, 0])


def monte_carlo_pvalue(observed: float, resampled: Floats) -> float:
    """The fraction of values at least as large. Counting the observed one makes the test exact."""
    at_least = resampled >= observed - _TIE * max(abs(observed), 1)
    return (1 + int(at_least.sum())) / (1 + len(resampled))


def flip_signs(matrix: Any, rng: np.random.Generator) -> Any:
    """The symmetric matrix with an independent random sign on each entry of its upper triangle."""
    if not isinstance(matrix, np.ndarray):
        upper = sparse.triu(matrix, 1, format="csr")
        upper.data = upper.data * (2.0 * rng.integers(2, size=upper.nnz) - 1)
        return upper + upper.T
    flipped = np.triu(matrix * (2.0 * rng.integers(2, size=matrix.shape, dtype=np.int8) - 1))
    return flipped + np.triu(flipped, 1).T
