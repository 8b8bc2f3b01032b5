"""The flags that make up a query, for `ceef count`, `ceef explain` and `ceef list`."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from typer import Option

from ceef._base.errors import InputError
from ceef._base.query import Query, Sampling, count_query
from ceef._base.units import counted
from ceef._cli.options import parse_numbers

DEFAULT_ORDERS = [3, 4, 5, 6]

LengthsOption = Annotated[
    str | None,
    Option(
        "-m",
        "--orders",
        metavar="LENGTHS",
        help="Cycle lengths: 6, 3-8, 4,6,8, all, or from 2 on: 2-.",
    ),
]
ChordlessOption = Annotated[bool, Option("--chordless", help="Only cycles with no chord.")]
TemporalOption = Annotated[
    bool, Option("--temporal", help="Only cycles along which time rises; needs --time-from.")
]
WindowOption = Annotated[
    str | None,
    Option("--window", metavar="PERIOD", help="With --temporal, a cycle's longest time: 36h, 7d."),
]


def parse_lengths(text: str | None) -> list[int] | str | None:
    """The lengths as the library takes them: a list, "all", or an open range such as "2-"."""
    if text is None:
        return None
    if first := re.fullmatch(r"\s*([0-9]+)\s*(?:[-\u2013]|\.\.)\s*", text):
        return f"{parse_numbers(first[1], least=1)[0]}-"
    return "all" if text.strip().lower() == "all" else parse_numbers(text, least=1)


def left_out_line(pairs: int) -> str:
    """What to say of a directed graph's cycles of length 2, which "all" passes over."""
    return (
        f"This leaves out {counted(pairs, 'pair')} of opposite arcs, the cycles of length 2. "
        "To include those, use -m 2-."
    )


def longer_range(longest: int) -> str:
    """The advice to try the lengths after `longest`, as an unfinished sentence."""
    return f"For longer cycles, use a range such as -m {longest + 1}-{longest + 4}"


def longer_line(directed: bool | None) -> str:
    """What to say when the default lengths have no cycle."""
    every = "2-" if directed else "all"
    return f"{longer_range(DEFAULT_ORDERS[-1])}, or -m {every} for every length."


class Per(StrEnum):
    node = "node"
    edge = "edge"
    variable = "variable"


@dataclass(frozen=True)
class CountFlags:
    """Which cycles count, and how they are split up."""

    heading = "What to count"
    per: Annotated[
        Per | None,
        Option("--per", help="Count through each node, edge, or variable node of a code."),
    ] = None
    signed: Annotated[
        bool, Option("--signed", help="Split the cycles into balanced and unbalanced ones.")
    ] = False
    weighted: Annotated[
        bool, Option("--weighted", help="A cycle counts as the product of its weights.")
    ] = False
    multigraph: Annotated[
        bool,
        Option("--multigraph", help="Keep parallel edges apart: any two are a cycle of length 2."),
    ] = False
    chordless: ChordlessOption = False
    temporal: TemporalOption = False
    window: WindowOption = None

    def query(self, lengths: Any, sampling: Sampling | None = None) -> Query:
        """The query that the same keywords give in Python."""
        if self.weighted and not (self.per or self.signed or self.temporal or sampling):
            raise InputError(
                "--weighted goes with --per node, --per edge or --estimate. For the exact weighted "
                "total, use ceef statistic."
            )
        return count_query(
            lengths,
            quantity="edge" if self.per is Per.edge else "node" if self.per else "total",
            signed=self.signed,
            weighted=self.weighted,
            multigraph=self.multigraph,
            chordless=self.chordless,
            temporal=self.temporal,
            window=self.window,
            sampling=sampling,
        )


def orders_from_girth(girths: list[float]) -> list[int]:
    """The three shortest lengths of a code's cycles, which are even."""
    shortest = min(girths)
    first = shortest if isinstance(shortest, int) else 4
    return [first, first + 2, first + 4]
