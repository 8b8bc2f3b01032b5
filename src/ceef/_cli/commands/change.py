"""`ceef change`: test whether a sequence of networks changes, and find where."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ceef._base.errors import InputError
from ceef._cli.command import command
from ceef._cli.network_files import (
    Align,
    OneOrder,
    Permutations,
    Unweighted,
    files_of,
    load_all,
    natural_key,
)
from ceef._cli.options import Direction, Output, Reading, Running, figure_option
from ceef._cli.output import note
from ceef._cli.statistics_options import SeedOption, with_options

if TYPE_CHECKING:
    from ceef._graph.graph import Graph


@command("'weeks/*.csv'")
def change(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE...",
            help="Networks in order of time: several files, a folder, a file of many, or one edge "
            "list with --time-from and --period.",
        ),
    ],
    order: OneOrder = 4,
    *,
    period: Annotated[
        str | None,
        Option(
            "--period",
            metavar="LENGTH",
            help="Cut a timed edge list into networks this long: 1h, 7d, or a number.",
        ),
    ] = None,
    block: Annotated[
        int,
        Option("--block", metavar="N", help="Permute runs of N networks, where ties last."),
    ] = 1,
    n_resamples: Permutations = 199,
    align: Align = "union",
    unweighted: Unweighted = False,
    plot: Annotated[str | None, figure_option("Draw the scan.")] = None,
    rng: SeedOption = 0,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Test whether a sequence of networks changes, and where.

    The location is the first network after the likeliest change, counting from 0. The column start
    gives its file or its time.
    """
    import ceef

    files = [file for argument in files for file in files_of(argument)]
    if period is None:
        starts, networks = _from_files(files, reading)
    else:
        starts, networks = _from_times(files, period, reading)
    test = with_options(ceef.change_point_test, running, direction)
    keywords = {"block": block, "align": align, "weighted": not unweighted}
    result = test(networks, order=order, n_resamples=n_resamples, rng=rng, **keywords)
    more = {"start": starts[result.location], "networks": len(networks)}
    document = vars(result) | more
    fields = ["statistic", "pvalue", "location", *more, "nodes"]
    output.show(fields, [[document[name] for name in fields]], document)
    if plot:
        result.plot(plot)


def _from_files(files: list[str], reading: Reading) -> tuple[list[Any], list["Graph"]]:
    if files == sorted(files) != sorted(files, key=natural_key):
        note(
            "Warning: The files are taken as given, in alphabetical order, where 10 comes before "
            "2. To take them by their numbers, give their folder, or put the pattern in quotes."
        )
    found = load_all(files, reading)
    if len(found) == 1:
        raise InputError(
            f"{files[0]} holds one network. Give several, or cut an edge list by its times, as in "
            "--time-from date --period 7d."
        )
    return [name for name, _ in found], [graph for _, graph in found]


def _from_times(files: list[str], period: str, reading: Reading) -> tuple[list[Any], list["Graph"]]:
    from ceef._graph.periods import by_period

    if len(files) > 1:
        raise InputError(f"--period cuts one edge list, and there are {len(files)} files.")
    if reading.time_from is None:
        raise InputError("--period needs --time-from, the name or number of the column of times.")
    periods = by_period(reading.load_one(files[0]), period)
    for line in periods.notes:
        note(line)
    if len(periods.networks) < 3:
        raise InputError(f"The times span under 3 periods of {period}. Give a shorter --period.")
    return periods.starts, periods.networks
