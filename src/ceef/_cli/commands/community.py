"""`ceef community`: test one network for structure beyond its degrees."""

import os
from typing import Annotated, Any

from typer import Option

from ceef._base.errors import InputError
from ceef._cli.command import command
from ceef._cli.options import Direction, File, Output, Reading, Running, parse_numbers
from ceef._cli.statistics_options import Resampling, with_options


@command("network.csv")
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
            metavar="NAME",
            help="Test a block model on these groups: a node attribute, or a file with a node and "
            "its group on each line.",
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
    """Test for communities or other structure beyond degrees."""
    import ceef

    keywords: dict[str, Any] = {"order": parse_numbers(order)}
    graph = reading.load_one(file)
    if groups is not None:
        keywords["groups"] = _groups(groups, graph)
    if probabilities is not None:
        keywords["probabilities"] = Reading().load_one(probabilities)
    result = with_options(ceef.community_test, running, resampling, direction)(graph, **keywords)
    rows = [
        ["cycles", result.statistic, result.pvalue, result.null],
        ["SgnQ", result.sgnq, result.sgnq_pvalue, "one community, with any degrees"],
    ]
    output.show(["test", "statistic", "pvalue", "null"], rows, vars(result))


def _groups(name: str, graph: Any) -> str | dict[str, str]:
    """The groups in the file of this name, or else the name of a node attribute."""
    from ceef._graph.preparing import node_attributes
    from ceef._graph.source import quoted_list
    from ceef._stats.networks import read_groups

    if name == "-" or (os.path.exists(name) and not os.path.isdir(name)):
        return read_groups(name)
    if name in (attributes := list(node_attributes(graph))):
        return name
    known = (
        f"The nodes have {quoted_list(attributes, 12)}."
        if attributes
        else "No node attributes were read; they come from GML, GraphML, GEXF and JSON."
    )
    raise InputError(f"--groups {name} is neither a file nor a node attribute. {known}")
