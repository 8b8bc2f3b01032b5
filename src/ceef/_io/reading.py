"""The public `read`: a file in any supported format becomes a graph."""

import dataclasses
import io
import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Integral, Real
from typing import IO, Any

import numpy as np

from ceef._base.errors import CeefError, InputError, InputWarning, TooExpensive, warn
from ceef._base.keywords import with_keyword_advice
from ceef._base.types import FilePath
from ceef._base.units import counted, parse_bytes
from ceef._graph.attributes import checked_mapping, factorised
from ceef._graph.graph import Graph, Notes, assembled
from ceef._graph.options import ReadOptions
from ceef._graph.source import Source, check_memory, quoted
from ceef._graph.validation import as_edges
from ceef._io import dispatch
from ceef._io.advice import tried
from ceef._io.decoding import read_all, unpack
from ceef._io.document import KEY_ADVICE, Document, LineError
from ceef._io.formats import tu_dataset
from ceef._io.notes import notes_on

_ALWAYS_APPLY = "format time_from date_order encoding key memory_limit keep_missing ignore_case "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@with_keyword_advice
def read(
    path: FilePath | IO[str] | IO[bytes],
    *,
    format: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    columns: Sequence[str | int] | None = None,
    weight_from: str | int | None = None,
    time_from: str | int | None = None,
    date_order: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
    key: str | None = None,
    lifting: int | None = None,
    bipartite: bool = False,
    signs: Mapping[Any, int | str] | str | None = None,
    missing_as_zero: bool = False,
    keep_missing: bool = False,
    drop_incomplete: bool = False,
    ignore_case: bool = False,
    memory_limit: int | str | None = None,
) -> Graph | list[Graph]:
    """Read a graph or matrix from a file; a file of several graphs gives a list.

    The format is found from the content, and compressed files are expanded. No option is needed
    unless the file is ambiguous, and then the error names the one that settles it. The result's
    `notes` say how the file was read and what was dropped or merged.

    Parameters
    ----------
    path
        A file name, an open file, or "-" for standard input.
    format
        For text tables: "edgelist", "matrix", "adjlist", "checks", "sif" or "qc"; these also say
        what a sheet or a Parquet table holds. Otherwise "metis", "dimacs", "alist", "graph6",
        "gml", "graphml", "gexf", "json", "dot", "pajek", "dl", "tu", "mtx", "npy", "npz", "mat",
        "octave", "excel" or "parquet".
    header
        Whether a table's first row is a header, of names or of sizes, rather than data.
    skip
        How many lines to pass over at the top of a table.
    columns
        The two columns of an edge's ends, by name or by number from 1.
    weight_from
        The column or edge attribute that holds the weights, or "none".
    time_from
        The column or edge attribute that holds each edge's time: a number or a date.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2024 that can be read in several ways.
    delimiter
        The character between a table's columns; "space" stands for any run of blanks.
    decimal
        The decimal mark, "." or ",".
    comments
        The characters that begin a comment line in a table; usually "#" and "%".
    encoding
        The text encoding, where it is not Unicode or Windows-1252.
    key
        Which sheet, matrix or network of a file to read, or which member of a zip archive.
    lifting
        Read the file as a quasi-cyclic base matrix, and lift it by this size. In the 5G
        standard's table, it also chooses the set of shifts.
    bipartite
        Take a matrix's rows and columns, or an edge list's two columns, as two kinds of node.
    signs
        What the values of a column or attribute of signs mean: 1, -1, or "drop" to leave the edge
        out, as in `{"up": 1, "down": -1, "unknown": "drop"}`. The key "*" stands for all other
        values. Usual words and symbols, such as "Activation" and "-", need no entry.
    missing_as_zero
        Take a blank, NA or NaN entry of a matrix as no edge.
    keep_missing
        Read such an entry as NaN, for the statistics that take `missing="omit"`.
    drop_incomplete
        Pass over the rows of an edge list in which an end is blank or NA.
    ignore_case
        Take ids that differ only in case as one node, under its first spelling.
    memory_limit
        The most memory that reading may take, in bytes or as text such as "2GB".

    Returns
    -------
    Graph or list of Graph

    Raises
    ------
    InputError
        If the file cannot be opened, or is ambiguous, cut short, inconsistent or over a limit.

    Warns
    -----
    InputWarning
        If the graph looks like an accident, such as a forest from a table of many columns.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("from,to\\nann,bo\\nbo,cy\\ncy,ann\\n")).labels
    ['ann', 'bo', 'cy']
    """
    signs = None if signs is None else checked_mapping(signs)
    memory_limit = parse_bytes(memory_limit) if isinstance(memory_limit, str) else memory_limit
    given = locals()
    options = ReadOptions(
        **{field.name: given[field.name] for field in dataclasses.fields(ReadOptions)}
    )
    with opened(path, options) as document:
        unread = document.copy()
        try:
            form, sources = dispatch.read(document)
        except InputError as error:
            # A key that was given has picked a file of an archive.
            text = str(error) if key is None else str(error).replace(KEY_ADVICE, " Unpack it.")
            error.args = (tried(text, unread, is_error=True),)
            raise
        if time_from is not None and not all(source.has_times for source in sources):
            raise InputError("time_from= (--time-from) needs a table of edges, or attributes.")
    for warning in document.warnings:
        warn(f"{document.name}: {tried(warning, unread, is_error=False)}", InputWarning)
    _note_unused(document, options, dispatch.ANY_TABLE if document.container else form)
    graphs = _finished(document, sources)
    return graphs[0] if len(graphs) == 1 else graphs


@contextmanager
def opened(path: Any, options: ReadOptions) -> Iterator[Document]:
    """The file's unpacked contents. An error inside gains the file's name."""
    if isinstance(options.delimiter, str) and options.delimiter in _DELIMITER_NAMES:
        options = options.replace(delimiter=_DELIMITER_NAMES[options.delimiter])
    _check(options)
    may_be_dataset = options.format in (None, "tu") and options.columns is None
    path = tu_dataset.edge_file(path) if may_be_dataset else path
    name = _name_of(path)
    try:
        document = Document(name, _contents(path, options.memory_limit), options)
        if isinstance(path, io.TextIOBase):
            document.options = options.replace(encoding="utf-8")
        if may_be_dataset:
            tu_dataset.gather(document, path)
        unpack(document)
        if not document.data:
            raise InputError("The file is empty.")
        yield document
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    except TooExpensive as error:
        raise TooExpensive(f"{name}: {error}") from None


def _check(options: ReadOptions) -> None:
    def is_mark(text: Any) -> bool:
        return isinstance(text, str) and text.isascii() and not {*text} & {*'"\n\r\0'}

    columns, delimiter, limit = options.columns, options.delimiter, options.memory_limit
    two_columns = isinstance(columns, list | tuple) and len(columns) == 2
    formats, is_size = list(dispatch.FORMATS), isinstance(limit, Real) and limit > 0
    rules = (
        ("format", options.format, options.format in formats, f"one of {', '.join(formats)}"),
        ("header", options.header, options.header in (True, False), "True or False"),
        ("skip", options.skip, isinstance(options.skip, Integral) and options.skip >= 0, "a count"),
        ("columns", columns, two_columns, "two column names or numbers"),
        ("delimiter", delimiter, is_mark(delimiter) and len(delimiter or "") == 1, "one character"),
        ("decimal", options.decimal, options.decimal in (".", ","), "'.' or ','"),
        ("comments", options.comments, is_mark(options.comments), "a string of ASCII characters"),
        ("encoding", options.encoding, isinstance(options.encoding, str), "an encoding's name"),
        ("key", options.key, isinstance(options.key, str), "a name"),
        ("memory_limit", limit, is_size, "bytes or a size like '2GB'"),
        ("lifting", options.lifting, isinstance(options.lifting, Integral), "a positive integer"),
    )
    for name, value, valid, wanted in rules:
        if not valid and (value is not None or name == "skip"):
            flag = name.replace("_", "-")
            raise InputError(f"{name}= (--{flag}) must be {wanted}, not {quoted(value)}.")


def _name_of(path: Any) -> str:
    if isinstance(path, str | os.PathLike):
        return "standard input" if path == "-" else os.fsdecode(path)
    if not hasattr(path, "read"):
        raise InputError(f"Expected a file name or an open file, not {type(path).__name__}.")
    return str(getattr(path, "name", "the file"))


def _contents(path: Any, limit: int | None) -> bytes:
    try:
        if path == "-":
            return read_all(sys.stdin.buffer, limit)
        if hasattr(path, "read"):
            data = path.read()
            return data.encode("utf-8", "replace") if isinstance(data, str) else bytes(data)
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            check_memory(status.st_size, limit, "The contents")
            return file.read() if stat.S_ISREG(status.st_mode) else read_all(file, limit)
    except CeefError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read: {reason}.") from None


def _note_unused(document: Document, options: ReadOptions, form: dispatch.Format) -> None:
    for field in dataclasses.fields(options):
        given = getattr(options, field.name) != field.default
        if given and field.name not in (_ALWAYS_APPLY + form.options).split():
            flag = field.name.replace("_", "-")
            document.notes.append(f"{field.name}= (--{flag}) has no effect on this format.")


def _ignoring_case(source: Source, notes: list[str]) -> Source:
    """The graph with one node, the first, for the labels that differ only in case."""
    labels = [] if source.labels is None or source.variables else list(source.labels)
    folded, number = factorised([str(label).casefold() for label in labels])
    if len(folded) == len(labels):
        return source
    merged = counted(len(labels) - len(folded), "id")
    notes.append(f"Merged {merged} with the same in another case.")
    firsts = np.unique(number, return_index=True)[1].tolist()
    edges = as_edges(source.entries)
    edges = edges._replace(
        n=len(firsts), sources=number[edges.sources], targets=number[edges.targets]
    )
    attributes = source.node_attributes and {
        name: partial(_values_at, firsts, listed) for name, listed in source.node_attributes.items()
    }
    kept = [labels[node] for node in firsts]
    return source._replace(entries=edges, labels=kept, node_attributes=attributes)


def _values_at(nodes: list[int], listed: Callable[[], Sequence[Any]]) -> list[Any]:
    return list(map(listed().__getitem__, nodes))


def _finished(document: Document, sources: list[Source]) -> list[Graph]:
    """The document's graphs, with their loops set aside."""
    name, is_matrix = document.name, document.is_matrix
    if document.options.ignore_case:
        sources = [_ignoring_case(source, document.notes) for source in sources]
    sources = [one._replace(origin=name, is_matrix=is_matrix).without_loops() for one in sources]
    description = ", ".join(filter(None, [document.container, document.description]))
    notes = Notes(partial(notes_on, name, description, document.notes, sources, settled=set()))
    return [assembled(source, notes) for source in sources]
