"""The arguments of the commands that take many networks."""

import glob
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ceef._base.errors import InputError
from ceef._cli.options import Reading, as_list

if TYPE_CHECKING:
    from ceef._graph.graph import Graph

Align = Annotated[
    str,
    Option(
        "--align", metavar="RULE", help="Match nodes by labels, union, intersection or position."
    ),
]
Unweighted = Annotated[bool, Option("--unweighted", help="Compare only which edges are present.")]
OneOrder = Annotated[int, Option("-m", "--order", metavar="N", help="The order of C_m.")]
Permutations = Annotated[int, Option("--resamples", metavar="N", help="How many permutations.")]


def files_of(argument: str) -> list[str]:
    """The file itself, or the files of a folder or a pattern, with week2 before week10."""
    path = Path(argument)
    if path.is_dir():
        found = [str(file) for file in path.iterdir() if not file.name.startswith(".")]
    elif not path.exists() and re.search(r"[*?[]", argument):
        found = glob.glob(argument)
    else:
        return [argument]
    if not (files := [file for file in found if Path(file).is_file()]):
        raise InputError(f"{argument} gives no files.")
    return sorted(files, key=natural_key)


def natural_key(name: str) -> list[tuple[str, int]]:
    """Sorts names with their numbers taken as numbers."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def load_all(files: list[str], reading: Reading) -> list[tuple[str, "Graph"]]:
    """Every network in the files, each with a name that says where it came from."""
    if files.count("-") > 1:
        raise InputError("Only one of the files can be standard input.")
    found = []
    for file in files:
        graphs = as_list(reading.load(file))
        for index, graph in enumerate(graphs):
            found.append((f"{file}, graph {index}" if len(graphs) > 1 else file, graph))
    return found
