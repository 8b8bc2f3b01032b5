"""`ceef significance`: set a network's cycles against those of random ones like it."""

from typing import Annotated

from typer import Option

from ceef._base.figures import drawn
from ceef._cli.command import command
from ceef._cli.options import (
    Direction,
    File,
    OrdersOption,
    Output,
    Reading,
    Running,
    figure_option,
    parse_numbers,
)
from ceef._cli.output import note
from ceef._cli.query_flags import longer_range
from ceef._cli.statistics_options import SeedOption, rounded, with_options


@command("network.csv -m 3-4")
def significance(
    file: File,
    orders: OrdersOption = None,
    *,
    n_resamples: Annotated[
        int, Option("--resamples", metavar="N", help="How many random networks.")
    ] = 200,
    signed: Annotated[
        bool, Option("--signed", help="Test the balanced cycles, against shuffled signs.")
    ] = False,
    keep_mutual: Annotated[
        bool, Option("--keep-mutual", help="Rewire arcs so that each node keeps its mutual pairs.")
    ] = False,
    alternative: Annotated[
        str, Option("--alternative", metavar="SIDE", help="greater, less or two-sided.")
    ] = "greater",
    swaps: Annotated[
        int, Option("--swaps", metavar="N", help="Swaps tried for each edge in each resample.")
    ] = 10,
    plot: Annotated[str | None, figure_option("Draw the counts and the null's band.")] = None,
    rng: SeedOption = 0,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Test whether a network has more cycles than chance gives.

    The random networks have the same degrees, and the columns low and high enclose 95% of their
    counts. Without -m, the lengths are 3 to 5, or 4 and 6 for a bipartite network.
    """
    import ceef
    from ceef._stats.significance import COLUMNS

    lengths = None if orders is None else parse_numbers(orders)
    graph = reading.load_one(file)
    lengths = lengths or ([3, 4, 5] if graph.variable_nodes is None else [4, 6])
    test = with_options(ceef.cycle_significance, running, direction)
    null = {"signed": signed, "keep_mutual": keep_mutual, "swaps": swaps}
    found = test(graph, lengths, n_resamples=n_resamples, alternative=alternative, rng=rng, **null)
    rows = [[getattr(result, name) for name in COLUMNS] for result in found.values()]
    first = found[lengths[0]]
    document = {
        "lengths": {row[0]: dict(zip(COLUMNS[1:], row[1:], strict=True)) for row in rows},
        "null": first.null,
        "resamples": n_resamples,
        "notes": first.notes,
    }
    output.show(COLUMNS, rows if output.csv else rounded(rows), document)
    if orders is None and not any(result.count for result in found.values()):
        note(
            f"Only lengths up to {lengths[-1]} were tested. {longer_range(lengths[-1])}. "
            "ceef count --girth gives the shortest length."
        )
    if plot:
        from ceef._stats.plots import significance_figure

        drawn(lambda: significance_figure(found, "balanced cycles" if signed else "cycles"), plot)
