"""What the statistical commands share."""

import dataclasses
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from ceef._base.errors import AccuracyWarning
from ceef._cli.options import Direction, Running
from ceef._cli.output import note

Order = Annotated[int, Option("-m", "--order", metavar="N", help="The highest order of C_m used.")]
SeedOption = Annotated[int, Option("--seed", min=0, metavar="N", help="Seeds all that is random.")]
Missing = Annotated[
    str,
    Option("--missing", metavar="RULE", help="For missing entries: raise an error, or omit them."),
]


@dataclass(frozen=True)
class Noise:
    """What is known of a matrix's noise."""

    heading = "Noise"
    noise: Annotated[
        float | None,
        Option(
            "--noise",
            metavar="SD",
            help="The standard deviation of the noise in one entry. By default, estimated.",
        ),
    ] = None
    diagonal: Annotated[
        bool, Option("--diagonal/--no-diagonal", help="Whether the diagonal is data.")
    ] = True


@dataclass(frozen=True)
class Resampling:
    """How many resamples, and from which seed."""

    heading = "Resampling and method"
    n_resamples: Annotated[
        int,
        Option(
            "--resamples", metavar="N", help="Resamples for a Monte Carlo p-value or an interval."
        ),
    ] = 0
    rng: SeedOption = 0


@dataclass(frozen=True)
class Sampling(Resampling):
    """The resamples and their seed, and how the C_m are computed."""

    method: Annotated[
        str,
        Option("--method", metavar="NAME", help="exact, approx, or auto: exact where it is cheap."),
    ] = "auto"


def with_options(
    function: Callable[..., Any], running: Running, *groups: Noise | Resampling | Direction
) -> Callable[..., Any]:
    """A statistical function that gets these options, and says each warning or note once."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        said = set()

        def show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
            if str(message) not in said:
                said.add(str(message))
                note(f"Warning: {message}")

        for group in groups:
            keywords |= dataclasses.asdict(group)
        with running.keywords() as options, warnings.catch_warnings():
            warnings.simplefilter("always", AccuracyWarning)
            warnings.showwarning = show_warning
            result = function(*arguments, **keywords, **options)
        # Results by length share their notes.
        one = next(iter(result.values())) if isinstance(result, dict) else result
        for line in one.notes:
            if line not in said:
                note(line)
        if getattr(result, "method", None) == "approx":
            note("Orders above 7 were approximated; the error scale is the likely effect of that.")
        return result

    return call


def rounded(rows: list[list[Any]]) -> list[list[Any]]:
    """The rows with four digits of each float, since further ones are Monte Carlo noise."""

    def short(value: float) -> float:
        return float(f"{value:.4g}") if abs(value) < 1000 else round(value, 0)

    return [[short(x) if isinstance(x, float) else x for x in row] for row in rows]
