"""The arguments and the groups of options that most commands take."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ceef._base.errors import InputError
from ceef._base.figures import check_figure_path
from ceef._base.progress import Deadline
from ceef._base.query import Query
from ceef._base.units import parse_bytes
from ceef._cli.output import note, print_csv, print_json, print_table

if TYPE_CHECKING:
    from ceef._graph.graph import Graph

_MOST_NUMBERS = 10_000

File = Annotated[
    str, Argument(metavar="FILE", help="A graph or matrix file, or - for standard input.")
]
OrdersOption = Annotated[
    str | None, Option("-m", "--orders", metavar="ORDERS", help="One or several: 6, 3-8 or 4,6,8.")
]


def parse_numbers(text: str, name: str = "-m", least: int = 3) -> list[int]:
    """Read "6", "3-8", "4,6,8" or a mix, as ascending distinct numbers. `name` is the option's."""
    numbers: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:[-\u2013]|\.\.)\s*([0-9]{1,9})\s*)?", part)
        if not match:
            raise InputError(f"{name} takes numbers like 6, 3-8 or 4,6,8, not {text!r}.")
        low, high = int(match[1]), int(match[2] or match[1])
        if low > high:
            raise InputError(f"{name} takes {high}-{low}, since {low}-{high} runs backwards.")
        if low < least:
            raise InputError(
                f"A length here is at least {least}, so {name} starts at {least}, not {low}."
            )
        if len(numbers) + high - low >= _MOST_NUMBERS:
            raise InputError(f"{name} takes at most {_MOST_NUMBERS:,} numbers at once.")
        numbers.update(range(low, high + 1))
    return sorted(numbers)


def as_list(found: "Graph | list[Graph]") -> "list[Graph]":
    return found if isinstance(found, list) else [found]


def figure_option(help: str, flag: str = "--plot") -> Any:
    """An option that names a figure's file, which is checked before any work."""

    def checked(path: str | None) -> str | None:
        if path:
            check_figure_path(path)
        return path

    help += " Give a .png, .svg or .pdf file."
    return Option(flag, metavar="FILE", help=help, callback=checked, rich_help_panel="Output")


def _valued(flag: str, metavar: str, help: str) -> Any:
    """An option that takes a value, and whose help says its default in words."""
    return Option(flag, metavar=metavar, help=help, show_default=False)


Skip = Annotated[int, _valued("--skip", "N", "Pass over the first N lines of a table.")]
Delimiter = Annotated[
    str | None, _valued("--delimiter", "CHAR", "The column separator; also 'tab' or 'space'.")
]
DecimalMark = Annotated[str | None, _valued("--decimal", "CHAR", "The decimal mark: . or ,")]
Encoding = Annotated[
    str | None, _valued("--encoding", "NAME", "The text encoding, such as cp1251.")
]


@dataclass(frozen=True)
class Direction:
    """How directions and repeated edges are treated."""

    heading = "Directions and repeated edges"
    directed: Annotated[
        bool | None,
        Option(
            "--directed/--undirected",
            help="Follow directions, or merge them. By default, as the file declares.",
            show_default=False,
        ),
    ] = None
    merge: Annotated[
        str | None,
        _valued("--merge", "RULE", "For repeated weights: sum, mean, min, max, first or last."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


@dataclass
class Reading:
    """The options of `ceef.read`, and the choice of one graph from a file of many."""

    heading = "Reading the file"
    format: Annotated[
        str | None,
        _valued(
            "--format",
            "NAME",
            "Such as edgelist, matrix, adjlist, metis, checks, qc or gml. By default, found from "
            "the content. A wrong name lists them all.",
        ),
    ] = None
    header: Annotated[
        bool | None,
        Option(
            "--header/--no-header",
            help="Whether a table's first row is a header (names or sizes) rather than data.",
            show_default=False,
        ),
    ] = None
    skip: Skip = 0
    columns: Annotated[
        str | None,
        _valued("--columns", "FROM,TO", "The columns of an edge's ends, by name or number from 1."),
    ] = None
    weight_from: Annotated[
        str | None,
        _valued("--weight-from", "NAME", "The column or attribute of the weights, or 'none'."),
    ] = None
    time_from: Annotated[
        str | None,
        _valued("--time-from", "NAME", "The column or attribute of the times: numbers or dates."),
    ] = None
    date_order: Annotated[
        str | None, _valued("--date-order", "ORDER", "For dates like 03/04/24: dmy, mdy or ymd.")
    ] = None
    delimiter: Delimiter = None
    decimal: DecimalMark = None
    comments: Annotated[
        str | None, _valued("--comments", "CHARS", "What begins a comment line; usually # and %.")
    ] = None
    encoding: Encoding = None
    key: Annotated[
        str | None, _valued("--key", "NAME", "Which matrix, sheet or archive member to read.")
    ] = None
    lifting: Annotated[
        int | None,
        _valued("--lifting", "Z", "Read the shifts of a quasi-cyclic code, lifted by Z."),
    ] = None
    bipartite: Annotated[
        bool,
        Option("--bipartite", help="Rows and columns, or the two id columns, are distinct nodes."),
    ] = False
    signs: Annotated[
        str | None,
        _valued("--signs", "MAP", "What values mean as signs, as in 'up=+,down=-,unknown=drop'."),
    ] = None
    missing_as_zero: Annotated[
        bool, Option("--missing-as-zero", help="A blank, NA or NaN matrix entry is no edge.")
    ] = False
    drop_incomplete: Annotated[
        bool, Option("--drop-incomplete", help="Pass over the rows that lack an end of their edge.")
    ] = False
    ignore_case: Annotated[
        bool, Option("--ignore-case", help="Ids that differ only in case are one node.")
    ] = False
    graph: Annotated[
        int | None, _valued("--graph", "N", "Take one graph from a file of many, counting from 0.")
    ] = None
    # `@command` copies these two from `Running` and `Direction`.
    memory_limit: str | None = dataclasses.field(default=None, init=False)
    directed: bool | None = dataclasses.field(default=None, init=False)

    def load(
        self, file: str, query: Query | None = None, *, listing: bool = False, **more: Any
    ) -> "Graph | list[Graph]":
        """Read the file, and say on stderr how.

        A command that takes the flags of a count or a `listing` passes their `query`, so that the
        notes do not call dropped what it keeps. `more` are further keywords of `read`.
        """
        from ceef._io.reading import read

        options = dataclasses.asdict(self)
        del options["graph"], options["directed"]
        if self.columns is not None:
            options["columns"] = self.columns.split(",")
        found = read(file, **options, **more)
        graphs = as_list(found)
        if self.graph is not None and not 0 <= self.graph < len(graphs):
            raise InputError(
                f"{file}: --graph must be from 0 to {len(graphs) - 1}, not {self.graph}."
            )
        settled = self._settled(query, listing)
        for graph in graphs:
            graph._notes = graph._notes and graph._notes.given(settled)
        for line in graphs[self.graph or 0].notes:
            note(line)
        return found if self.graph is None else graphs[self.graph]

    def _settled(self, query: Query | None, listing: bool) -> frozenset[str]:
        """What the flags ask for, and which flags the command has, as `notes_on` takes them."""
        holds = {
            "directed": self.directed,
            "undirected": self.directed is False,
            "listing": listing,
            "other command": query is None,
        }
        if query is not None:
            holds["multigraph"] = query.multigraph or query.temporal or query.edges
            holds["zeros"] = query.max_weight is not None
            holds |= {str(length): True for length in query.short}
        return frozenset(filter(holds.get, holds))

    def load_one(self, file: str, **more: Any) -> "Graph":
        """Read a file that must hold one graph, or from which --graph picks one."""
        found = self.load(file, **more)
        if isinstance(found, list):
            raise InputError(
                f"{file} holds {len(found)} graphs, and this command takes one. "
                f"Pick it with --graph N, from 0 to {len(found) - 1}."
            )
        return found


@dataclass(frozen=True)
class Workers:
    """Where work runs."""

    heading = "Running"
    threads: Annotated[
        int | None, _valued("--threads", "N", "Threads to use. By default, all cores.")
    ] = None
    checkpoint: Annotated[
        str | None, _valued("--checkpoint", "FILE", "Keep finished work here, and resume from it.")
    ] = None
    scheduler: Annotated[
        str | None, _valued("--scheduler", "ADDRESS", "Run on the Dask cluster at this address.")
    ] = None

    def _given(self) -> dict[str, Any]:
        fields = dataclasses.asdict(self)
        del fields["scheduler"]
        return {name: value for name, value in fields.items() if value is not None}

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """The options that were given, as the library's keywords. A cluster stays joined inside."""
        given = self._given()
        if self.scheduler is None:
            yield given
            return
        from ceef._running.cluster import connect

        with connect(self.scheduler) as executor:
            yield {**given, "executor": executor}


@dataclass(frozen=True)
class TimeLimit:
    """The timeout of a whole command, which `@command` enforces."""

    heading = "Running"
    timeout: Annotated[
        str | None,
        _valued("--timeout", "SECONDS", "Stop with an error after so long. By default, never."),
    ] = None

    def deadline(self) -> Deadline | None:
        if self.timeout is None:
            return None
        return Deadline.after(_parse_seconds(self.timeout, "--timeout"))


@dataclass(frozen=True)
class Running(TimeLimit, Workers):
    """Where work runs, on which engine, and within which limits."""

    engine: Annotated[
        str | None,
        _valued("--engine", "NAME", "auto (the default), or one that ceef explain lists."),
    ] = None
    max_seconds: Annotated[
        str | None,
        _valued(
            "--max-seconds",
            "SECONDS",
            "Refuse a job estimated to take longer. The default is 600; 'none' lifts the limit.",
        ),
    ] = None
    memory_limit: Annotated[
        str | None,
        _valued("--memory-limit", "SIZE", "Such as 2GB. By default, the free memory."),
    ] = None

    def _given(self) -> dict[str, Any]:
        given = super()._given()
        given.pop("timeout", None)  # One clock covers all the calls that a command makes.
        if self.max_seconds is not None:
            given["max_seconds"] = _parse_seconds(self.max_seconds, "--max-seconds")
        if self.memory_limit is not None:
            given["memory_limit"] = parse_bytes(self.memory_limit)
        return given


def _parse_seconds(text: str, flag: str) -> float | None:
    if text.lower() in ("none", "inf"):
        return None
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes a number or 'none', not {text!r}.") from None


@dataclass(frozen=True)
class Output:
    """The form of the result."""

    heading = "Output"
    json: Annotated[bool, Option("--json", help="Print JSON.")] = False
    csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False

    def __post_init__(self) -> None:
        if self.json and self.csv:
            raise InputError("Choose one of --json and --csv.")

    @property
    def is_text(self) -> bool:
        return not (self.json or self.csv)

    def show(self, columns: Sequence[str], rows: Iterable[Sequence[Any]], document: Any) -> None:
        """Print `document` if JSON was asked for, and otherwise the rows."""
        if self.json:
            print_json(document)
        else:
            (print_csv if self.csv else print_table)(columns, rows)
