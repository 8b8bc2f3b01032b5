"""`ceef community`: test one network for structure beyond its degrees."""

from functools import partial
from typing import Annotated, Any

from typer import Option, Typer

from ceef._cli.options import Direction, File, Output, Reading, Running, grouped, parse_numbers
from ceef._cli.statistics_options import Resampling, call


def register(app: Typer) -> None:
    app.command()(community)


@grouped
def community(
    file: File,
    order: Annotated[
        str, Option("-m", "--order", metavar="ORDERS", help="The order of C_m, or several: 3-6.")
    ] = "4",
    *,
    groups: Annotated[
        str | None,
        Option(
            "--groups",
            metavar="FILE",
            help="Test a block model on these groups: a node and its group on each line.",
        ),
    ] = None,
    probabilities: Annotated[
        str | None,
        Option("--probabilities", metavar="FILE", help="Test this matrix of edge probabilities."),
    ] = None,
    resampling: Resampling,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Test whether a network has communities, or any other structure beyond its degrees."""
    import ceef
    from ceef._stats.networks import read_groups

    keywords: dict[str, Any] = {"order": parse_numbers(order)}
    test = partial(ceef.community_test, reading.load_one(file))
    if groups is not None:
        keywords["groups"] = read_groups(groups)
    if probabilities is not None:
        keywords["probabilities"] = Reading().load_one(probabilities)
    result = call(test, running, resampling, direction, **keywords)
    rows = [
        ["cycles", result.statistic, result.pvalue, result.null],
        ["SgnQ", result.sgnq, result.sgnq_pvalue, "one community, with any degrees"],
    ]
    output.show(["test", "statistic", "pvalue", "null"], rows, vars(result))
