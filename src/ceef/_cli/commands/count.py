"""`ceef count`: the simple cycles of a graph, or of each graph in a file."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from ceef._base.errors import InputError
from ceef._cli.options import Direction, File, Output, Reading, Running, as_list, grouped
from ceef._cli.output import printable
from ceef._cli.question import (
    DEFAULT_ORDERS,
    LengthsOption,
    Question,
    orders_from_girth,
    parse_lengths,
)


def register(app: typer.Typer) -> None:
    app.command()(count)


@dataclass(frozen=True)
class Estimating:
    estimate: Annotated[
        bool,
        Option("--estimate", help="Sample what is slow to count, and give a standard error."),
    ] = False
    rtol: Annotated[
        float | None,
        Option("--rtol", metavar="SHARE", help="The standard error to reach; 0.01 by default."),
    ] = None
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="Seeds the estimate; 0 by default.")
    ] = None

    def check(self, question: Question) -> None:
        if not self.estimate:
            question.check_weighted()
            if self.rtol is not None or self.seed is not None:
                raise InputError(
                    "--rtol and --seed go with --estimate. Without it, counts are exact."
                )
        elif question.per or question.chordless:
            raise InputError(
                "--estimate gives totals of all cycles, so it goes without --per and --chordless."
            )

    def keywords(self) -> dict[str, Any]:
        return {"rng": self.seed or 0} | ({} if self.rtol is None else {"rtol": self.rtol})


@grouped
def count(
    file: File,
    orders: LengthsOption = None,
    *,
    girth: Annotated[
        bool, Option("--girth", help="Also give the length of the shortest cycle.")
    ] = False,
    plot: Annotated[
        str | None,
        Option("--plot", metavar="FILE", help="Draw the totals in a PNG, SVG or PDF file."),
    ] = None,
    question: Question,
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
    lengths = parse_lengths(orders)
    estimating.check(question)
    from ceef._cli.count_report import CountReport
    from ceef._cli.tallies import estimates, tallies

    if plot:
        from ceef._base.figures import check_figure_path, drawn

        check_figure_path(plot)
    graphs = as_list(reading.load(file))
    is_code, is_batch = graphs[0].variable_nodes is not None, len(graphs) > 1
    girths: list[float] = []
    if girth or is_code:
        from ceef._counting.listing import girth as girths_of

        data = graphs if is_batch else graphs[0]
        found = girths_of(data, directed=direction.directed, multigraph=question.multigraph)
        girths = found if is_batch else [found]
    usual = orders_from_girth(girths) if is_code else [1, 2] * question.multigraph + DEFAULT_ORDERS
    with running.keywords() as options:
        options |= direction.keywords()
        if estimating.estimate:
            results = estimates(graphs, lengths or usual, question, options | estimating.keywords())
        else:
            results = tallies(graphs, lengths or usual, question, options)
    report = CountReport(results, question, with_total=lengths == "all")
    documents = list(map(report.document, results))
    for index, (document, graph) in enumerate(zip(documents, graphs, strict=True)):
        document["directed"] = graph.directed if direction.directed is None else direction.directed
        if girths:
            document["girth"] = girths[index]
    if not is_batch and girths and not (output.json or output.csv):
        print(f"Girth: {'none, as there is no cycle' if girths[0] == math.inf else girths[0]}")
    # A code's girth shows in its counts, so it takes a column only in a batch or on request.
    in_column = girths if is_batch or (girth and output.csv) else []
    table = report.table(in_column, rounded=not output.csv)
    output.show(*table, {"graphs": documents} if is_batch else documents[0])
    if plot:
        drawn(lambda: report.figure(printable(Path(file).name) if file != "-" else ""), plot)
