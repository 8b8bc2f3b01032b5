"""What a study consists of, what its repetitions leave behind, and their summaries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._base.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BOOTSTRAP_DRAWS = 400


Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Setting:
    """One random experiment. `draw(rng, **parameters)` gives a number for each column."""

    draw: Callable[..., Mapping[str, float]]
    parameters: dict[str, Any]
    columns: Sequence[str]
    seconds: float
    """About what one draw takes on one core."""
    fraction: float = 1.0
    """The fraction of the study's repetitions that this setting gets."""
    is_added: bool = False
    """Whether it was appended after a release, whose checkpoints then still serve the others."""

    def runs(self, repetitions: int) -> int:
        return max(round(self.fraction * repetitions), 2)

    def __call__(self, rng: np.random.Generator) -> list[float]:
        values = self.draw(rng, **self.parameters)
        return [values[column] for column in self.columns]


@dataclass(frozen=True, eq=False)
class Sample:
    """All the repetitions of one setting, by column."""

    parameters: dict[str, Any]
    values: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Study:
    """What to draw at random, how often, and how to tabulate and plot it."""

    settings: Callable[[bool], list[Setting]]
    """The quick settings, or the full ones. A setting's index picks its random numbers."""
    repetitions: int
    quick_repetitions: int
    table: Callable[[Sequence[Sample]], list[Row]]
    figures: Mapping[str, Callable[[Sequence[Sample]], "Figure"]]
    revision: int = 1
    """Raised when a seed gives other numbers, so that older results are not taken for these."""
    amendment: str = ""
    """Names a change in what the same settings record, so that older slices are not reused."""
    needs_figures: bool = True
    """Whether the study refuses to run where its figures cannot be drawn."""
    parts: Callable[[Sequence[Sample]], Mapping[str, Sequence[Sample]]] | None = None
    """Splits the samples into parts that each get all the figures, by a prefix for their names."""

    def drawings(self, samples: Sequence[Sample]) -> dict[str, Callable[[], "Figure"]]:
        """A call that draws each figure, by name."""
        parts = self.parts(samples) if self.parts else {"": samples}
        return {
            prefix + name: partial(draw, part)
            for prefix, part in parts.items()
            for name, draw in self.figures.items()
            if part
        }


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error."""
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def ideal_error(null: Floats, alternative: Floats) -> float:
    """The least sum of both error rates, over all tests that reject above a threshold."""
    thresholds = np.concatenate([null, alternative])
    kept, missed = (
        np.searchsorted(np.sort(values), thresholds, side="right") / len(values)
        for values in (null, alternative)
    )
    return float((1 - kept + missed).min())


def contrast(null: Floats, alternative: Floats) -> dict[str, float]:
    """How well a statistic parts two hypotheses. Each repetition gave one value under each."""
    picks = np.random.default_rng(0).integers(len(null), size=(_BOOTSTRAP_DRAWS, len(null)))
    resampled = [ideal_error(null[rows], alternative[rows]) for rows in picks]
    return {
        "null_mean": float(null.mean()),
        "null_sd": float(null.std(ddof=1)),
        "alternative_mean": float(alternative.mean()),
        "ideal_error": ideal_error(null, alternative),
        "standard_error": float(np.std(resampled, ddof=1)),
    }
