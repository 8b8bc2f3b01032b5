"""`ceef study`: rerun one of the paper's experiments."""

from typing import Annotated

from typer import Argument, Option

from ceef._cli.command import command
from ceef._cli.options import Output, Workers
from ceef._cli.output import note


@command("detection --quick --no-figures")
def study(
    name: Annotated[
        str, Argument(metavar="NAME", help="detection, estimation, comparison or calibration.")
    ],
    *,
    quick: Annotated[bool, Option("--quick", help="Small sizes that take seconds.")] = False,
    folder: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="FOLDER",
            help="For the results and figures. By default study-NAME, or study-NAME-quick.",
        ),
    ] = None,
    figures: Annotated[
        bool, Option("--figures/--no-figures", help="Draw the figures, which needs matplotlib.")
    ] = True,
    seed: Annotated[int, Option("--seed", min=0, metavar="N", help="Seeds every draw.")] = 0,
    repetitions: Annotated[
        int | None, Option("--repetitions", metavar="N", help="Draws for each setting.")
    ] = None,
    output: Output,
    workers: Workers,
) -> None:
    """Rerun one of the paper's experiments.

    After an interruption, the same command goes on.
    """
    from ceef._paper.studies.result import heading
    from ceef._paper.studies.running import run_study

    folder = folder or (f"study-{name}-quick" if quick else f"study-{name}")
    with workers.keywords() as options:
        result = run_study(
            name,
            quick=quick,
            seed=seed,
            repetitions=repetitions,
            output=folder,
            figures=figures,
            **options,
        )
    rows = [list(row.values()) for row in result.table]
    if not output.csv:  # Further digits are Monte Carlo noise.
        rows = [[round(x, 4) if isinstance(x, float) else x for x in row] for row in rows]
    output.show(list(result.table[0]), rows, heading(result) | {"table": result.table})
    note(f"The results are in {folder}.")
