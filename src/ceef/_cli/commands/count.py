"""`ceef count`: the simple cycles of a graph, or of each graph in a file."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ceef._base.errors import InputError
from ceef._base.figures import drawn
from ceef._base.query import Query, Sampling
from ceef._cli.command import command
from ceef._cli.options import Direction, File, Output, Reading, Running, as_list, figure_option
from ceef._cli.output import note, printable
from ceef._cli.query_flags import (
    DEFAULT_ORDERS,
    CountFlags,
    LengthsOption,
    Per,
    left_out_line,
    longer_line,
    orders_from_girth,
    parse_lengths,
)

if TYPE_CHECKING:
    from ceef._counting.options import Settings
    from ceef._counting.table import Columns, CycleTable


@dataclass(frozen=True)
class Estimating:
    """The flags that ask for an estimate."""

    heading = "Estimates"
    estimate: Annotated[
        bool,
        Option("--estimate", help="Sample what is slow to count, and give a standard error."),
    ] = False
    rtol: Annotated[
        float | None,
        Option("--rtol", metavar="FRACTION", help="The standard error to reach; 0.01 by default."),
    ] = None
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="Seeds the estimate; 0 by default.")
    ] = None

    def sampling(self) -> Sampling | None:
        if self.estimate:
            return Sampling(0.01 if self.rtol is None else self.rtol, self.seed or 0)
        if self.rtol is not None or self.seed is not None:
            raise InputError("--rtol and --seed go with --estimate. Without it, counts are exact.")
        return None


@command("network.csv -m 3-8", "network.csv -m 4 --directed --per node --csv")
def count(
    file: File,
    orders: LengthsOption = None,
    *,
    girth: Annotated[
        bool, Option("--girth", help="Also give the length of the shortest cycle.")
    ] = False,
    plot: Annotated[str | None, figure_option("Draw the totals.")] = None,
    flags: CountFlags,
    estimating: Estimating,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Count simple cycles exactly, or estimate them.

    Without -m, the lengths are 3 to 6; a code gets its girth and the three even lengths from there
    on. Length 1 counts the nodes with a loop, and 2 the pairs of opposite arcs. Repeated edges
    count once, unless --multigraph is given. A file of many graphs is a batch.
    """
    lengths, sampling = parse_lengths(orders), estimating.sampling()
    default = [1, 2, *DEFAULT_ORDERS] if flags.multigraph else DEFAULT_ORDERS
    query = flags.query(lengths or default, sampling)
    if girth and query.temporal:
        raise InputError("--girth takes no account of time, so it goes without --temporal.")
    from ceef._counting.options import settings_from
    from ceef._counting.report import CountReport, check_variable_nodes

    graphs = as_list(reading.load(file, query))
    is_code, is_batch = graphs[0].variable_nodes is not None, len(graphs) > 1
    check_variable_nodes(graphs, flags.per is Per.variable)
    # A lone graph is not passed as a batch, whose errors would give it an index.
    data: Any = graphs if is_batch else graphs[0]
    girths: list[float] = []
    if girth or is_code:
        from ceef._counting.listing import girths as girths_of

        girths, _ = girths_of(data, query, **direction.keywords())
    if not lengths and is_code:
        query = query.at(orders_from_girth(girths))
    with running.keywords() as keywords:
        options: Any = keywords | direction.keywords()
        settings = settings_from(options)
        table = _answered(data, query, settings)
    report = CountReport(table, graphs, only_variables=flags.per is Per.variable)
    documents = report.documents()
    for index, (document, graph) in enumerate(zip(documents, graphs, strict=True)):
        document["directed"] = graph.directed if direction.directed is None else direction.directed
        if girths:
            document["girth"] = girths[index]
    if not is_batch and girths and output.is_text:
        print(f"Girth: {'none, as there is no cycle' if girths[0] == math.inf else girths[0]}")
    # A code's girth shows in its counts, so it takes a column only in a batch or on request.
    in_column = girths if is_batch or (girth and output.csv) else []
    columns, rows = report.grid(in_column, rounded=not output.csv)
    output.show(columns, rows, {"graphs": documents} if is_batch else documents[0])
    if documents[0]["directed"] and lengths == "all" and not query.short:
        pairs = sum(_plain_totals(data, query.at(2), settings)["counts"][2])
        if pairs:
            (print if output.is_text else note)(left_out_line(pairs))
    totals = (x for column in table.totals.values() for row in column.values() for x in row)
    if not (lengths or is_code or any(totals)):
        shortest = "" if girth or query.temporal else " --girth gives the shortest length."
        note(
            f"Only lengths up to 6 were counted. {longer_line(documents[0]['directed'])}{shortest}"
        )
    if plot:
        drawn(lambda: report.figure(printable(Path(file).name) if file != "-" else ""), plot)


def _answered(data: Any, query: Query, settings: "Settings") -> "CycleTable":
    """The table for the query, whether exact or estimated."""
    from ceef._counting.estimates import estimated_table
    from ceef._counting.sums import exact_table

    if query.sampling:
        return estimated_table(data, query, settings)
    table = exact_table(data, query, settings)
    if query.weights != "keep":
        return table
    # Beside the weights by node or edge, the command reports the numbers of cycles.
    return replace(table, totals=_plain_totals(data, query, settings))


def _plain_totals(data: Any, query: Query, settings: "Settings") -> "Columns":
    """The numbers of the query's cycles, as a lesser job beside the command's own."""
    from ceef._counting.sums import exact_table

    plain = replace(query, quantity="total", weights="ignore")
    return exact_table(data, plain, settings.without_checkpoint()).totals
