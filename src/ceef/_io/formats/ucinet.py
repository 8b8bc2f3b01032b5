"""UCINET's DL language: phrases that give the sizes, the layout and the labels, then `data:`.

DL describes matrices, so it declares no direction. Several matrices (`nm`) are a batch, and
one whose rows and columns are different things is a bipartite graph. Commas separate entries, so
the decimal mark is the point.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.numerals import is_missing
from ceef._graph.source import MAX_NODES, Edges, Source, quoted, quoted_list
from ceef._graph.tanner import tanner_source
from ceef._io.cells import Cells, NumberLabels, Numerals, distinct_labels, weighted_pairs
from ceef._io.document import (
    MISSING_ADVICE,
    Document,
    LineError,
    line_at,
    miscount,
    picked,
    whole_number,
)
from ceef._io.splitting import Row, Splitter

_SHORT_FORMS = {
    "fullmatrix": "fm full",
    "upperhalf": "uh",
    "lowerhalf": "lh",
    "edgelist1": "el1 edgelist",
    "edgelist2": "el2",
    "nodelist1": "nl1 nodelist",
    "nodelist2": "nl2",
    "nodelist1b": "nl1b",
}
_LAYOUTS = {word: name for name, words in _SHORT_FORMS.items() for word in (name, *words.split())}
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
    entries = list((_matrices if document.is_matrix else _lists)(document, header, body, line))
    names = header.labels.get("matrix", [])
    if (key := document.options.key) is not None:
        entries = [entries[names.index(picked(key, names[: len(entries)], "matrices"))]]
    elif len(entries) > 1 and names:
        document.notes.append(f"Its matrices are {quoted_list(names, 12)}; key= (--key) picks one.")
    return [_graph(document, header, *one) for one in entries]


def _header(text: str) -> tuple[_DlHeader, int]:
    """The header, and where the data begin."""

    def error(message: str) -> LineError:
        word = re.compile(r"\S").search(text, position)
        return LineError(line_at(text, word.start() if word else position), message)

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


def _matrices(document: Document, header: _DlHeader, body: bytes, line: int) -> Iterator[_Entries]:
    """Full and half matrices. Line ends mean nothing in them."""
    height, width = header.shape
    full = height * width if header.layout == "fullmatrix" else height * (height + 1) // 2
    above, beside = width * ("col" in header.embedded), int("row" in header.embedded)
    size = above + height * beside + full - height * (not header.diagonal)
    document.check_memory(40 * len(body), "The entries of the matrix")
    rows = list(Splitter(comments="").rows(re.sub(_BETWEEN_MATRICES, b"\n", body), 0, line))
    words = np.array([word for row in rows for word in row.cells], object)
    lines = np.repeat([row.line for row in rows], [len(row.cells) for row in rows])
    if height == 1 and not header.diagonal:
        raise LineError(line, "A matrix of one node has no entries without its diagonal.")
    if len(words) != (announced := size * header.matrices):
        things = "entries and labels" if header.embedded else "entries"
        raise miscount(document.last_line, len(words), announced, things, "its header")
    i, j = np.indices(header.shape, np.int32).reshape(2, -1)
    stored = {"upperhalf": i <= j, "lowerhalf": i >= j}.get(header.layout, i >= 0)
    i, j = np.compress(stored & ((i != j) | header.diagonal), (i, j), axis=1)
    at = above + np.arange(len(i)) + beside * (i + 1)
    starts = above + np.searchsorted(i, np.arange(height)) + np.arange(height)
    numerals = Numerals(".", advice=MISSING_ADVICE, missing=document.options.missing_entry)
    for first in range(0, len(words), size):
        for side in sorted(header.embedded - {"matrix"}):
            labels = words[first + (starts if side == "row" else np.arange(above))].tolist()
            if first and labels != header.labels[side]:
                raise LineError(lines[first], "The matrices have different labels.")
            header.labels[side] = labels
        cells = Cells.column(words[first + at].tolist(), lines[first + at])
        yield i, j, numerals.read(cells.filled("0", cells.matching(is_missing, (i == j)[:, None])))


def _lists(document: Document, header: _DlHeader, body: bytes, line: int) -> Iterator[_Entries]:
    """Edge lists and node lists, by number or with embedded labels."""
    layout, two_modes = header.layout, header.layout.endswith("2")
    sides = ("row", "col" if two_modes else "row")
    numberings = {side: _Numbering(document, header, side) for side in sides}
    parts = re.split(_BETWEEN_MATRICES, body)
    if len(parts) > header.matrices and not parts[-1].strip():
        parts.pop()
    if len(parts) != header.matrices:
        raise miscount(document.last_line, len(parts), header.matrices, "matrices", "nm")

    def split(row: Row) -> list[list[str]]:
        first, *rest = row.cells
        if layout == "nodelist1b" and whole_number(first) != len(rest):
            raise LineError(row.line, f"The line announces {quoted(first)} neighbours.")
        if layout.startswith("edge") and (len(rest) > 2 or not (rest or header.embedded)):
            raise LineError(row.line, "Expected two nodes and perhaps a value.")
        tail, head = (partial(numberings[side].number, row.line) for side in sides)
        owners.append(str(len(owners) + 1) if layout == "nodelist1b" else tail(first))
        if layout.startswith("node") or not rest:  # A label alone is an isolated node.
            return [[owners[-1], head(one)] for one in rest]
        return [[owners[-1], head(rest[0]), *rest[1:]]]

    numerals = None if document.options.unweighted else Numerals(".")
    for part in parts:
        owners, plain = list[str](), layout.startswith("edge") and not header.embedded
        blocks = Splitter(comments="").pairs(part, line, split, plain=plain)
        ends, weights, _ = weighted_pairs(blocks, header.shape, numerals)
        if layout == "nodelist1b" and len(owners) != header.shape[0]:
            raise LineError(document.last_line, "nodelist1b needs one line for each node.")
        yield ends[:, 0], ends[:, 1], weights
        line += part.count(b"\n") + 1
    for side, numbering in zip(("row", "col"), map(numberings.__getitem__, sides), strict=True):
        if numbering.embedded:
            header.labels[side] = list(numbering.numbers)
        if numbering.remark and len(numbering.numbers) < numbering.size:
            raise LineError(document.last_line, numbering.remark.strip())
    if not two_modes and numbering.remark and not numbering.declares_both:
        document.warnings.append(numbering.remark.strip())


class _Numbering:
    """Numbers the labels of one side as they come, after those that the header lists."""

    def __init__(self, document: Document, header: _DlHeader, side: str) -> None:
        self.ignore_case, self.size = document.options.ignore_case, header.shape[side == "col"]
        self.embedded = side in header.embedded if "2" in header.layout else bool(header.embedded)
        self.numbers, self.spellings, self.remark = dict[str, int](), dict[str, str](), ""
        for label in header.labels.get(side, []):
            self.number(1, label)
        self.declares_both = bool(self.remark)

    def number(self, line: int, label: str) -> str:
        if not self.embedded:
            return label
        first = self.spellings.setdefault(label.casefold(), label)
        if first != label and not self.ignore_case:
            self.remark = (
                f" The labels {quoted(first)} and {quoted(label)} differ only in case, which "
                "UCINET ignores. To merge such labels, use ignore_case=True (--ignore-case)."
            )
        label = first if self.ignore_case else label
        if (number := self.numbers.setdefault(label, len(self.numbers) + 1)) > self.size:
            fault = f"{quoted(label)} is one more label than the {self.size:,} announced."
            raise LineError(line, fault + self.remark)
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
    if not labels:
        return NumberLabels.from_one(n)
    document.check_memory(150 * n, f"The labels of {n:,} nodes")
    unnamed = [f"({number})" for number in range(len(labels) + 1, n + 1)]
    return distinct_labels(labels + unnamed, document.notes)
