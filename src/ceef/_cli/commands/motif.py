"""`ceef motif`: the copies of a small pattern, in all, by node or against chance."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ceef._base.errors import Alternative, InputError, Refusal
from ceef._cli.command import command
from ceef._cli.options import Direction, File, Output, Reading, Running, as_list
from ceef._cli.output import note
from ceef._cli.statistics_options import SeedOption, rounded, with_options

if TYPE_CHECKING:
    from ceef._graph.graph import Graph

_Table = tuple[list[str], list[list[Any]], dict[str, Any]]
"""One graph's headings, rows and JSON fields."""


@command("network.csv diamond", "network.csv 'a->b->c' --directed")
def motif(
    file: File,
    pattern: Annotated[
        str | None, Argument(metavar="PATTERN", help="A name, or edges in quotes.")
    ] = None,
    *,
    induced: Annotated[
        bool | None,
        Option(
            "--induced/--no-induced",
            help="Only copies with no further edge. By default, only with --resamples.",
            show_default=False,
        ),
    ] = None,
    root: Annotated[
        str | None,
        Option("--root", metavar="NODE", help="For each node, the copies in which it is NODE."),
    ] = None,
    types: Annotated[
        str | None,
        Option("--types", metavar="NAME", help="The node attribute that the [types] must match."),
    ] = None,
    orbits: Annotated[
        bool, Option("--orbits", help="In place of a pattern: each node's 15 graphlet orbits.")
    ] = False,
    n_resamples: Annotated[
        int | None,
        Option("--resamples", metavar="N", help="Test the count against N random networks."),
    ] = None,
    rng: SeedOption = 0,
    direction: Direction,
    output: Output,
    running: Running,
    reading: Reading,
) -> None:
    """Count a small pattern: in all, by node, or against chance.

    PATTERN is a name such as diamond, feed-forward or 030T; a wrong name lists them all. Or write
    its edges as 'a-b-c-a, c-d', its arcs as 'a->b, b<->c', and its types as 'a[TF]->b[gene]'.
    Random networks keep the degrees and the mutual pairs. A file of many graphs is a batch.
    """
    import ceef
    from ceef._counting.patterns.names import edges_of

    if orbits == (pattern is not None):
        raise InputError("Give either a pattern, such as diamond or 'a->b->c', or --orbits.")
    if orbits and (induced is False or (root, types, n_resamples) != (None,) * 3):
        raise InputError("--no-induced, --root, --types and --resamples need a pattern.")
    if n_resamples is not None and (root, types) != (None, None):
        raise InputError("--resamples tests a total, so it goes without --root and --types.")
    edges = "" if pattern is None else edges_of(pattern)
    induced = n_resamples is not None if induced is None else induced
    about: dict[str, Any] = {"pattern": pattern, "edges": edges, "induced": induced}
    graphs = as_list(reading.load(file)) if n_resamples is None else [reading.load_one(file)]
    data: Any = graphs if graphs[1:] else graphs[0]
    if types is not None:
        _check_types(graphs, types, edges)
    with _advice_as_commands(edges):
        if n_resamples is not None:
            test = with_options(ceef.motif_significance, running, direction)
            result = test(data, pattern, induced=induced, n_resamples=n_resamples, rng=rng)
            tables = [_tested(result, about, output)]
        else:
            with running.keywords() as options:
                options |= direction.keywords()
                if pattern is None:
                    found: Any = ceef.graphlet_degrees(data, **options)
                else:
                    options |= {"induced": induced, "root": root, "types": types}
                    found = ceef.count_subgraphs(data, pattern, **options)
            results = zip(graphs, found if graphs[1:] else [found], strict=True)
            tables = [_counted(graph, values, about, root) for graph, values in results]
    columns, rows, document = tables[0]
    if graphs[1:]:
        columns, document = ["graph", *columns], {"graphs": [table[2] for table in tables]}
        rows = [[index, *row] for index, table in enumerate(tables) for row in table[1]]
    output.show(columns, rows, document)


def _counted(graph: "Graph", values: Any, about: dict[str, Any], root: str | None) -> _Table:
    if isinstance(values, int):
        return _one_row(about, {"count": values})
    if root is None:
        headings, about, name = [f"orbit_{k}" for k in range(values.shape[1])], {}, "orbits"
    else:
        headings, about, name = ["count"], about | {"root": root}, "counts"
    cells = values.reshape(len(values), -1).tolist()
    rows = [[label, *row] for label, row in zip(graph.labels, cells, strict=True)]
    return ["node", *headings], rows, about | {"per_node": {"nodes": graph.labels, name: values}}


def _tested(result: Any, about: dict[str, Any], output: Output) -> _Table:
    from ceef._stats.significance import COLUMNS

    columns, rows, document = _one_row(about, {name: getattr(result, name) for name in COLUMNS[1:]})
    document |= {"null": result.null, "resamples": len(result.resamples), "notes": result.notes}
    return columns, rows if output.csv else rounded(rows), document


def _one_row(about: dict[str, Any], values: dict[str, Any]) -> _Table:
    row = [about["pattern"], "yes" if about["induced"] else "no", *values.values()]
    return ["pattern", "induced", *values], [row], about | values


def _check_types(graphs: list["Graph"], name: str, edges: str) -> None:
    """Check that the file has the attribute, and warn of a type that no node has."""
    from ceef._counting.patterns.names import types_in
    from ceef._graph.preparing import node_attributes
    from ceef._graph.source import quoted_list

    known: dict[Any, None] = {}
    for attributes in map(node_attributes, graphs):
        if name not in attributes:
            advice = "Types need a file that has them, such as GML, GraphML or GEXF."
            advice = f"They have {quoted_list(attributes, 20)}." if attributes else advice
            raise InputError(f"The file's nodes have no attribute {name!r}. {advice}")
        known |= dict.fromkeys(value for value in attributes[name]() if value is not None)
    if absent := sorted({*types_in(edges).values()} - {None, *known}, key=str):
        note(
            f"Warning: No node has the type {quoted_list(absent)}. "
            f"The file has {quoted_list(known, 20)}."
        )


@contextmanager
def _advice_as_commands(edges: str) -> Iterator[None]:
    """Write a refusal's smaller pattern as text, and name the command for a cycle."""
    from ceef._counting.patterns.names import types_in

    def worded(offer: Alternative) -> Alternative:
        if offer.function:
            flags = " --chordless" if offer.keywords.get("chordless") else ""
            flags += " --estimate" if offer.function == "estimate_cycles" else ""
            return Alternative(f"{offer.text}: ceef count with -m {len(types_in(edges))}{flags}")
        if "pattern" not in offer.keywords:
            return offer
        link = "->" if {"<", ">"} & {*edges} else "-"
        text = ", ".join(f"{a}{link}{b}" for a, b in offer.keywords["pattern"])
        return replace(offer, keywords=offer.keywords | {"pattern": text})

    try:
        yield
    except Refusal as refusal:
        raise Refusal(refusal.reason, [*map(worded, refusal.alternatives)]) from None
