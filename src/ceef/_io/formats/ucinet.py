"""UCINET's DL language: phrases that give the sizes, the layout and the labels, then `data:`.

DL describes matrices, so it declares no direction. Several matrices (`nm`) are a batch, and
one whose rows and columns are different things is a bipartite graph. Commas separate entries, so
the decimal mark is the point.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.numerals import is_missing
from ceef._graph.source import MAX_NODES, Edges, Source, quoted
from ceef._graph.tanner import tanner_source
from ceef._io.cells import Cells, NumberLabels, Numerals, concatenated, indices
from ceef._io.document import (
    MISSING_ADVICE,
    Document,
    LineError,
    line_at,
    miscount,
    picked,
    quoted_list,
    whole_number,
)
from ceef._io.splitting import Row, Splitter, padded_cells

_LAYOUTS = {
    **{name: name for name in ("fullmatrix", "upperhalf", "lowerhalf", "nodelist1b")},
    **{f"{kind}list{modes}": f"{kind}list{modes}" for kind in ("edge", "node") for modes in "12"},
    **{f"{kind[0]}l{modes}": f"{kind}list{modes}" for kind in ("edge", "node") for modes in "12"},
    "fm": "fullmatrix",
    "full": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "edgelist": "edgelist1",
    "nodelist": "nodelist1",
    "nl1b": "nodelist1b",
}
_PHRASE = r"""(?ix)[\s,]*+(?:
      (?P<size>n[rcm]?)[\s=,]++(?P<count>[0-9]++)
    | format[\s=,]++(?P<layout>\w++)
    | diag(?:onal)?[\s=,]++(?P<diagonal>present|absent)\b
    | (?:(?P<side>row|col|column|matrix|level)\s++)?labels?
      (?:[\s=]++(?P<embedded>embedded)\b:?|\s*+(?P<labels>:))
    | (?P<data>data)\s*+: )"""
_LABEL = r'[\s,=]*+(?:"([^"\n]*+)"|([^\s,="]++))'
_BETWEEN_MATRICES = rb"(?m)^[ \t]*+[!|][ \t]*+\n"

# Rows, columns and values. The values are None where none were given.
_Entries = tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]


@dataclass
class _DlHeader:
    shape: tuple[int, int] = (0, 0)
    matrices: int = 1
    layout: str = "fullmatrix"
    diagonal: bool = True
    embedded: set[str] = field(default_factory=set)
    labels: dict[str, list[str]] = field(default_factory=dict)
    """The labels of each side: "row", "col" or "matrix"."""
    two_sizes: bool = False


def read(document: Document) -> list[Source]:
    text = document.data.decode()
    header, end = _header(text)
    line = line_at(text, end)
    body = re.sub(rb'("[^"\n]*")|,', lambda found: found[1] or b" ", text[end:].encode())
    document.description = f"UCINET DL, {header.layout}"
    document.is_matrix = "list" not in header.layout
    reader = _MatrixReader if document.is_matrix else _ListReader
    entries = list(reader(document, header).read(body, line))
    names = header.labels.get("matrix", [])
    if (key := document.options.key) is not None:
        entries = [entries[names.index(picked(key, names[: len(entries)], "matrices"))]]
    elif len(entries) > 1 and names:
        document.notes.append(f"Its matrices are {quoted_list(names)}; key= (--key) picks one.")
    return [_graph(document, header, *one) for one in entries]


def _header(text: str) -> tuple[_DlHeader, int]:
    """The header, and where the data begin."""

    def error(message: str) -> LineError:
        rest = re.compile(r"\s*+(?=\S)|").match(text, position)
        return LineError(line_at(text, rest.end() if rest else position), message)

    header, sizes, position = _DlHeader(), dict[str, int](), 0
    if not (opening := re.match(r"(?i)\s*dl\b", text)):
        raise error("A UCINET DL file begins with the word DL.")
    phrase_at, label_at = re.compile(_PHRASE).match, re.compile(_LABEL).match
    position = opening.end()
    while (phrase := phrase_at(text, position)) and not phrase["data"]:
        side = (phrase["side"] or "").lower().replace("column", "col").replace("level", "matrix")
        sides = [side] if side else ["row", "col"]
        if phrase["layout"] and phrase["layout"].lower() not in _LAYOUTS:
            raise error(
                f"The DL format {quoted(phrase['layout'])} is not supported. Export it from UCINET "
                "as a full matrix, an edge list or a node list."
            )
        position = phrase.end()
        if phrase["size"]:
            sizes[phrase["size"].lower()] = whole_number(phrase["count"]) or 0
        elif phrase["layout"]:
            header.layout = _LAYOUTS[phrase["layout"].lower()]
        elif phrase["diagonal"]:
            header.diagonal = phrase["diagonal"].lower() == "present"
        elif phrase["embedded"]:
            header.embedded.update(sides)
        else:
            labels = []
            while not ((following := phrase_at(text, position)) and not following["size"]) and (
                label := label_at(text, position)
            ):
                labels.append(label[2] or label[1])
                position = label.end()
            header.labels |= dict.fromkeys(sides, labels)
    if not phrase:
        if not (found := text[position : position + 200].split()):
            raise error("There is no `data:`, so the file is cut short.")
        raise error(f"Expected a phrase of DL or `data:`, not {quoted(found[0])}.")
    header.shape = sizes.get("nr", sizes.get("n", 0)), sizes.get("nc", sizes.get("n", 0))
    header.matrices, header.two_sizes = sizes.get("nm", 1), "n" not in sizes
    if min(*header.shape, header.matrices) < 1 or max(header.shape) * header.matrices > MAX_NODES:
        raise error(f"DL needs n, or nr and nc, from 1 to the limit of {MAX_NODES:,} nodes.")
    square = header.layout.endswith(("half", "1")) or not header.diagonal
    if square and header.shape[0] != header.shape[1]:
        raise error("This layout is for square matrices, but nr and nc differ.")
    for side, size in zip(("row", "col"), header.shape, strict=True):
        if len(labels := header.labels.get(side, [])) not in (0, size):
            raise error(f"There are {len(labels):,} labels for {size:,} nodes.")
    return header, phrase.end()


@dataclass
class _MatrixReader:
    """Full and half matrices. Line ends mean nothing in them."""

    document: Document
    header: _DlHeader

    def read(self, body: bytes, line: int) -> Iterator[_Entries]:
        header, (height, width) = self.header, self.header.shape
        full = height * width if header.layout == "fullmatrix" else height * (height + 1) // 2
        above, beside = width * ("col" in header.embedded), int("row" in header.embedded)
        size = above + height * beside + full - height * (not header.diagonal)
        self.document.check_memory(40 * len(body), "The entries of the matrix")
        rows = list(Splitter(comments="").rows(re.sub(_BETWEEN_MATRICES, b"\n", body), 0, line))
        words = np.array([word for row in rows for word in row.cells], object)
        lines = np.repeat([row.line for row in rows], [len(row.cells) for row in rows])
        if not size:
            raise LineError(line, "A matrix of one node has no entries without its diagonal.")
        if len(words) != (announced := size * header.matrices):
            things = "entries and labels" if header.embedded else "entries"
            raise miscount(self.document.last_line, len(words), announced, things, "its header")
        i, j = self.positions()
        at = above + np.arange(len(i)) + beside * (i + 1)
        starts = above + np.searchsorted(i, np.arange(height)) + np.arange(height)
        for first in range(0, len(words), size):
            for side, positions in (("col", np.arange(above)), ("row", starts)):
                if side in header.embedded:
                    labels = words[first + positions].tolist()
                    if first and labels != header.labels[side]:
                        raise LineError(lines[first], "The matrices have different labels.")
                    header.labels[side] = labels
            yield i, j, self.values(words[first + at].tolist(), lines[first + at], i == j)

    def positions(self) -> tuple[NDArray[Any], NDArray[Any]]:
        i, j = np.indices(self.header.shape, np.int32).reshape(2, -1)
        stored = {"upperhalf": i <= j, "lowerhalf": i >= j}.get(self.header.layout, i >= 0)
        stored &= (i != j) | self.header.diagonal
        return i[stored], j[stored]

    def values(self, words: list[str], lines: Any, on_diagonal: NDArray[np.bool_]) -> NDArray[Any]:
        if not words:
            return np.zeros(0, np.int64)
        anywhere = self.document.options.missing_as_zero
        for at in range(len(words)) if anywhere else np.flatnonzero(on_diagonal):
            if is_missing(words[at]) or words[at] == ".":
                words[at] = "0"
        return Numerals(".", advice=f" {MISSING_ADVICE}").read(Cells.column(words, lines))


@dataclass
class _ListReader:
    """Edge lists and node lists, by number or with embedded labels."""

    document: Document
    header: _DlHeader

    def read(self, body: bytes, line: int) -> Iterator[_Entries]:
        header, two_modes = self.header, self.header.layout.endswith("2")
        self.spellings, self.case_remark = dict[str, str](), ""
        rows = self.numbering("row")
        self.numbers = rows, self.numbering("col") if two_modes else rows
        declared = bool(self.case_remark)  # The header lists both spellings.
        if not two_modes and header.embedded:
            header.embedded = {"row", "col"}
        parts = re.split(_BETWEEN_MATRICES, body)
        if len(parts) > header.matrices and not parts[-1].strip():
            parts.pop()
        if len(parts) != header.matrices:
            raise LineError(
                self.document.last_line,
                f"nm is {header.matrices:,}, but lines with ! split the data into {len(parts):,}.",
            )
        for part in parts:
            yield self.entries(part, line)
            line += part.count(b"\n") + 1
        for side, numbers in zip(("row", "col"), self.numbers, strict=True):
            if side in header.embedded:
                header.labels[side] = list(numbers)
                if self.case_remark and len(numbers) < header.shape[side == "col"]:
                    raise LineError(self.document.last_line, self.case_remark)
        if self.case_remark and not two_modes and not declared:
            self.document.warnings.append(self.case_remark)

    def spelled(self, label: str) -> str:
        """The label as it was first spelled if case is to be ignored, and else as it is."""
        first = self.spellings.setdefault(label.casefold(), label)
        if first != label and not self.document.options.ignore_case:
            self.case_remark = (
                f"The labels {quoted(first)} and {quoted(label)} differ only in case, which UCINET "
                "ignores. To merge such labels, use ignore_case=True (--ignore-case)."
            )
            return label
        return first

    def numbering(self, side: str) -> defaultdict[str, int]:
        labels = dict.fromkeys(map(self.spelled, self.header.labels.get(side, [])))
        numbers = zip(labels, itertools.count(1))
        return defaultdict(itertools.count(len(labels) + 1).__next__, numbers)

    def entries(self, part: bytes, first_line: int) -> _Entries:
        ends, values, weighted = [np.zeros((0, 2), np.int64)], [], False
        self.rows_seen, splitter = 0, Splitter(comments="")
        for block, line in splitter.blocks(part, 0, first_line):
            plain = self.header.layout.startswith("edge") and not self.header.embedded
            cells = splitter.regular(block, line) if plain else None
            if cells is None or cells.starts.shape[1] not in (2, 3):
                rows = splitter.block_rows(block, line)
                if not (pairs := [pair for row in rows for pair in self.pairs(row)]):
                    continue
                cells = padded_cells(pairs, fill="1")
            ends.append(indices(cells.columns([0, 1]), self.header.shape))
            if cells.starts.shape[1] == 3 and not self.document.options.unweighted:
                values.append(Numerals(".").read(cells.columns([2])))
                weighted = True
            else:
                values.append(np.ones(len(cells.lines), np.int64))
        if self.header.layout == "nodelist1b" and self.rows_seen != self.header.shape[0]:
            raise LineError(self.document.last_line, "nodelist1b needs one line for each node.")
        i, j = np.concatenate(ends).T
        return i, j, concatenated(values) if weighted else None

    def pairs(self, row: Row) -> Iterator[Row]:
        layout, first, rest = self.header.layout, row.cells[0], row.cells[1:]
        self.rows_seen += 1
        if layout == "nodelist1b":
            if whole_number(first) != len(rest):
                raise LineError(row.line, f"The line announces {quoted(first)} neighbours.")
            first = str(self.rows_seen)
        else:
            first = self.number(0, first, row.line)
        if layout.startswith("node"):
            yield from (Row(row.line, [first, self.number(1, one, row.line)]) for one in rest)
        elif len(rest) > 2 or not (rest or self.header.embedded):
            raise LineError(row.line, "Expected two nodes and perhaps a value.")
        elif rest:  # A label alone is an isolated node.
            yield Row(row.line, [first, self.number(1, rest[0], row.line), *rest[1:]])

    def number(self, side: int, id: str, line: int) -> str:
        if ("row", "col")[side] not in self.header.embedded:
            return id
        if (number := self.numbers[side][self.spelled(id)]) > (size := self.header.shape[side]):
            fault = f"{quoted(id)} is one more label than the {size:,} announced."
            raise LineError(line, f"{fault} {self.case_remark}".strip())
        return str(number)


def _graph(
    document: Document, header: _DlHeader, i: NDArray[Any], j: NDArray[Any], values: Any
) -> Source:
    rows, columns = (header.labels.get(side) for side in ("row", "col"))
    unrelated = header.two_sizes and rows and columns and not set(rows) & set(columns)
    n, width = header.shape
    if n != width or header.layout.endswith("2") or unrelated or document.options.bipartite:
        if header.layout.endswith("half"):
            raise InputError("Half a matrix cannot be read as bipartite.")
        names = [_labels(document, side, size) for side, size in ((rows, n), (columns, width))]
        if document.is_matrix:
            i, j, values = (part[values != 0] for part in (i, j, values))
        named = rows or columns
        return tanner_source(header.shape, i, j, values, *(names if named else (None, None)))
    labels = _labels(document, rows or columns, n)
    if rows and columns and rows != columns and set(rows) == set(columns) == set(labels):
        index_of = {label: at for at, label in enumerate(rows)}
        j = np.array([index_of[label] for label in columns])[j]
    if not document.is_matrix:
        return Source(Edges(n, i, j, values, "arcs"), labels, lists_both_ends=True)
    matrix = np.zeros((n, n), values.dtype)
    if header.layout.endswith("half"):
        matrix[j, i] = values
    matrix[i, j] = values
    return Source(matrix, labels)


def _labels(document: Document, labels: list[str] | None, n: int) -> Sequence[str]:
    """Nodes that no embedded label names are isolated, and get their number in brackets."""
    if labels and len(labels) < n:
        document.check_memory(150 * n, f"The labels of {n:,} nodes")
        labels = labels + [f"({number})" for number in range(len(labels) + 1, n + 1)]
    if labels and len(set(labels)) == n:
        return labels
    if labels:
        document.notes.append("Some nodes share a label, so numbers are the labels.")
    return NumberLabels.from_one(n)
