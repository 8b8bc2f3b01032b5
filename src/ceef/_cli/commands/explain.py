"""`ceef explain`: what a job would cost, without running it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ceef._base.errors import InputError
from ceef._base.query import Query, statistic_query
from ceef._cli.command import command
from ceef._cli.options import Direction, File, Reading, Running, as_list
from ceef._cli.output import note, print_json
from ceef._cli.query_flags import (
    DEFAULT_ORDERS,
    CountFlags,
    LengthsOption,
    orders_from_girth,
    parse_lengths,
)

if TYPE_CHECKING:
    from ceef._graph.graph import Graph


@command("network.csv -m 8 --count")
def explain(
    file: File,
    orders: LengthsOption = None,
    *,
    approx: Annotated[bool, Option("--approx", help="Explain the approximation.")] = False,
    count: Annotated[
        bool, Option("--count", help="Explain `ceef count`, which ignores weights.")
    ] = False,
    flags: CountFlags,
    steps: Annotated[bool, Option("--steps", help="List the plan's steps too.")] = False,
    json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    direction: Direction,
    running: Running,
    reading: Reading,
) -> None:
    """Show the engine, memory and time that a job would take.

    The job is `ceef statistic`, or `ceef count` with --count, --per or --signed. For a graph
    without weights, the two totals are one job.
    """
    lengths = parse_lengths(orders)
    query = flags.query(lengths or DEFAULT_ORDERS)
    quantity = _quantity(query, count or isinstance(lengths, str))
    if approx and quantity != "statistic":
        raise InputError("Counts are always exact: --approx goes with the statistic only.")
    found = reading.load(file, query)
    graphs = as_list(found)
    from ceef._counting.explain import explained
    from ceef._counting.listing import girths
    from ceef._counting.options import settings_from

    if lengths is None and graphs[0].variable_nodes is not None:
        lengths = orders_from_girth(girths(graphs, query, **direction.keywords())[0])
    lengths = lengths or DEFAULT_ORDERS
    with running.keywords() as keywords:
        options: Any = keywords | direction.keywords()
        settings = settings_from(options)
        if quantity == "statistic" and not approx and _only_countable(graphs[0], settings.reading):
            quantity = "count"
        query = query.at(lengths)
        if quantity == "statistic":
            query = statistic_query(lengths, "approx" if approx else "exact")
        explanation = explained(found, query, settings)
        lines = explanation.steps() if steps else []
        if steps and not lines and "dense" in explanation.alternatives:
            note("The chosen engine follows no plan, so the steps are those of --engine dense.")
            lines = explained(found, query, replace(settings, engine="dense")).steps()
    if json:
        document = {"quantity": quantity, "orders": lengths, **explanation.to_dict()}
        print_json({**document, "steps": lines} if steps else document)
        return
    print(explanation)
    if lines:
        print("", *lines, sep="\n")


def _quantity(query: Query, count: bool) -> str:
    """The name of the call, as in the keyword `quantity` of `explain`."""
    if query.quantity != "total":
        return query.quantity
    if query.weights == "sign":
        return "signed"
    return "count" if count or query.multigraph or query.features else "statistic"


def _only_countable(graph: "Graph", checks: dict[str, Any]) -> bool:
    """Whether the weights stop the statistic, while the cycles can still be counted."""
    from ceef._graph.preparing import prepare

    try:
        prepare(graph, **checks)
    except InputError as error:
        prepare(graph, weights="ignore", **checks)
        note(f"This explains `ceef count`, since `ceef statistic` would stop: {error}")
        return True
    return False
