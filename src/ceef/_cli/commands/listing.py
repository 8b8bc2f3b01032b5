"""`ceef list`: the cycles themselves, a line each."""

import math
import sys
from typing import Annotated

from typer import Option

from ceef._base.errors import InputError
from ceef._base.query import count_query
from ceef._cli.command import command
from ceef._cli.options import Direction, File, Output, Reading, TimeLimit, figure_option
from ceef._cli.output import note
from ceef._cli.query_flags import (
    DEFAULT_ORDERS,
    ChordlessOption,
    LengthsOption,
    TemporalOption,
    WindowOption,
    left_out_line,
    longer_line,
    parse_lengths,
)


@command("network.csv -m 4 --limit 10", "network.csv --shortest")
def list_cycles(
    file: File,
    orders: LengthsOption = None,
    *,
    through: Annotated[
        str | None,
        Option("--through", metavar="NODE", help="Only through this node, or this edge: A,B."),
    ] = None,
    shortest: Annotated[
        bool, Option("--shortest", help="Give one of the shortest cycles, if there is any.")
    ] = False,
    weighted: Annotated[
        bool, Option("--weighted", help="With --shortest, the least sum of weights.")
    ] = False,
    edges: Annotated[
        bool,
        Option(
            "--edges",
            help="Give the edges' numbers, from 0 in the file's order.",
            rich_help_panel="Output",
        ),
    ] = False,
    max_weight: Annotated[
        float | None,
        Option("--max-weight", metavar="W", help="Only cycles whose weights add up to at most W."),
    ] = None,
    temporal: TemporalOption = False,
    window: WindowOption = None,
    limit: Annotated[
        int | None, Option("--limit", metavar="N", min=0, help="Stop after N cycles.")
    ] = None,
    chordless: ChordlessOption = False,
    signed: Annotated[
        bool,
        Option(
            "--signed",
            help="Give each cycle's sign: the product of its edges' signs.",
            rich_help_panel="Output",
        ),
    ] = False,
    plot: Annotated[str | None, figure_option("Draw the first cycles.")] = None,
    direction: Direction,
    output: Output,
    time_limit: TimeLimit,
    reading: Reading,
) -> None:
    """List simple cycles, as they are found.

    Each line has one cycle's node labels in order; --json gives JSON Lines. Without -m, the lengths
    are 3 to 6, or for a code its girth. Length 1 gives the nodes with a loop, and 2 the pairs of
    opposite arcs.
    """
    asked = parse_lengths(orders)
    if shortest and (asked or chordless):
        raise InputError("--shortest finds its own length, so it goes without -m and --chordless.")
    if shortest and (temporal or max_weight is not None):
        raise InputError("--shortest goes without --temporal and --max-weight.")
    if weighted and not shortest:
        raise InputError("--weighted goes with --shortest. For a bound, use --max-weight.")
    query = count_query(
        asked or DEFAULT_ORDERS,
        signed=signed,
        chordless=chordless,
        edges=edges,
        max_weight=math.inf if weighted else max_weight,
        temporal=temporal,
        window=window,
    )
    from ceef._cli.cycle_lines import CycleLines, nodes_named
    from ceef._counting.listing import Lister

    graph = reading.load_one(file, query=query, listing=True)
    named = None if through is None else nodes_named(through, graph.labels)
    lister = Lister.of(graph, named, query, direction.directed, direction.merge)
    chosen = lister.shortest() if shortest else lister if asked else lister.by_default()
    lines = CycleLines(chosen or lister, output, limit)
    try:
        for text in lines.text() if chosen else ():
            sys.stdout.write(text)
            sys.stdout.flush()
    except BrokenPipeError:  # Under `| head`, the figure is still wanted.
        if plot:
            lines.draw(plot)
        raise
    pairs = lister.mutual_pairs() if asked == "all" else 0
    is_empty = not lines.count and limit != 0
    if pairs:
        opening = "There is no cycle of length 3 or more. " if is_empty else ""
        note(opening + left_out_line(pairs))
    elif is_empty and (chosen is not lister or asked == "all"):
        note("There is no such cycle.")
    elif is_empty and asked:
        note(f"There is no such cycle of length {orders}.")
    elif is_empty:
        note(f"There is no such cycle of length 3 to 6. {longer_line(lister.union.graph.directed)}")
    if plot:
        lines.draw(plot)
