"""A dense matrix as text, with or without labels on its rows and columns."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.units import counted
from ceef._graph.frames import check_distinct, on_all_labels, share_labels
from ceef._graph.numerals import is_missing, is_numeral, likely_number
from ceef._graph.source import Source, quoted
from ceef._graph.tanner import tanner_source
from ceef._graph.validation import as_edges
from ceef._io.cells import Cells, Numerals, concatenated
from ceef._io.document import (
    HEADER_ADVICE,
    MISSING_ADVICE,
    Document,
    LineError,
    comment_or_row,
    miscount,
    sizes_skipped,
)
from ceef._io.formats.base_matrix import could_be_shifts
from ceef._io.splitting import Row
from ceef._io.table_head import Head, read_head


def read(document: Document) -> Source:
    return from_head(read_head(document))


def from_head(head: Head) -> Source:
    document, options = head.document, head.document.options
    names, labelled_rows, rows, sizes = headings_of(head)
    width = len(names) + labelled_rows if names else head.width_of(rows)
    may_end_blank = options.missing_as_zero and not names and head.fields > width
    width = head.fields if may_end_blank else width
    if width <= labelled_rows:
        raise LineError(rows[0].line, "Expected a row of numbers.")
    missing, delimiter = options.missing_entry, head.splitter.delimiter
    advice = f" {MISSING_ADVICE}" if missing is None else ""
    numerals = Numerals(options.decimal, delimiter, advice, typed=True, missing=missing)
    parts: list[NDArray[Any]] = []
    labels: list[str] = []
    lines: list[int] = []
    start, column_of = head.start_of(rows[0]), {name: at for at, name in enumerate(names or [])}
    fewest = width - 1
    if options.missing_as_zero and names and delimiter:  # Rows may leave out their last blanks.
        full = (document.last_line - rows[0].line + 1) * fewest
        fewest = 1 if document.data.count(delimiter.encode()) < full else fewest
    for cells in head.splitter.table(document.data, *start, width, fewest=fewest):
        if labelled_rows:
            labels += [label.decode() for label in cells.columns([0]).texts()]
        cells = cells.columns(slice(labelled_rows, None))
        if not options.bipartite:
            numbers = range(len(lines), len(lines) + len(cells.lines))
            diagonal = [column_of.get(labels[at], at) if labels else at for at in numbers]
            cells = _with_diagonal_filled(cells, diagonal, missing)
        if missing is not None:
            cells = cells.filled("NA", (cells.ends == cells.starts) | _dashes(cells))
        parts.append(numerals.read(cells))
        lines += cells.lines.tolist()
    _check_comments(head, width)
    entries = concatenated(parts).reshape(len(lines), -1)
    if sizes:
        _check_sizes(head, entries.shape)
    if missing == 0 and delimiter and not labels and len(lines) < width:
        entries = _with_blank_rows(head, entries, lines)
    if may_end_blank and len(entries) != entries.shape[1] and not entries[:, -1].any():
        entries = entries[:, :-1]  # Each line only ends with a delimiter.
    if not names and _has_zero_blocks(entries):
        _warn_of_shifts(document, entries)
    document.description = "labelled matrix" if names or labels else "matrix"
    document.is_matrix = True
    if numerals.mark == ",":
        document.description += " with decimal commas"
    if options.bipartite or len(entries) == entries.shape[1]:
        check_distinct(labels)
        check_distinct(names or [])
    if options.bipartite:
        i, j = np.nonzero(entries)
        source = tanner_source(entries.shape, i, j, entries[i, j], labels or None, names)
    else:
        source = _of_one_kind(document, entries, labels, names or [], lines)
    if numerals.problem:
        edges = as_edges(source.entries)
        source = source._replace(entries=edges._replace(weight_problem=numerals.problem))
    return source


class Headings(NamedTuple):
    """A matrix's labels. `names` label its columns; `rows` are the sampled rows below them."""

    names: list[str] | None
    labelled_rows: bool
    rows: list[Row]
    sizes: bool = False
    """Whether a line above the rows gives their number and length, in either order."""

    @property
    def labels_agree(self) -> bool:
        """Whether the rows seen so far are labelled like the columns."""
        if not (self.names and self.labelled_rows):
            return False
        return {_as_r_name(row.cells[0]) for row in self.rows} <= set(map(_as_r_name, self.names))

    @property
    def share_labels(self) -> bool:
        labels = [row.cells[0] for row in self.rows]
        return self.labelled_rows and share_labels(labels, self.names or [])

    @property
    def index_column(self) -> bool:
        """Whether the rows are only numbered, as pandas and R do by default."""
        return self.labelled_rows and is_numbering([row.cells[0] for row in self.rows])


def _as_r_name(label: str) -> str:
    """A label as the identifier that R makes of a column's name, though not of a row's."""
    name = re.sub(r"\W", ".", label)
    return name if name[:1].isalpha() else f"X{name}"


def is_numbering(labels: Sequence[str]) -> bool:
    numbers = [label.removeprefix("V").removeprefix("X") for label in labels]
    return any(numbers == [str(at + first) for at in range(len(labels))] for first in (0, 1))


def _is_word(cell: str) -> bool:
    return not is_numeral(cell) and not is_missing(cell)


def _repeats_numbers(cells: list[str]) -> bool:
    """Whether a number recurs, so that the row holds entries and not distinct labels."""
    numbers = [cell for cell in cells if is_numeral(cell)]
    return len(set(numbers)) < len(numbers)


def headings_of(head: Head) -> Headings:
    first, *rest = head.rows
    names, wanted = first.cells, head.document.options.header
    if _gives_sizes(head):
        return Headings(None, False, rest, True)
    gaps = not any(map(_is_word, names)) and ("" in names[1:] or len(names) < head.fields - 1)
    if rest and wanted is not False and (wanted or not (gaps or _repeats_numbers(names))):
        width = head.width_of(rest)
        if not names[0] and any(row.cells[0] in names[1:] for row in rest):
            width = max(width, len(names))  # Rows may leave out the blanks at their end.
        words_in_front = all(_is_word(row.cells[0]) for row in rest)
        for headings in (Headings(names[1:], True, rest), Headings(names, True, rest)):
            assert headings.names is not None
            if len(headings.names) not in (width - 1, width):
                continue
            worded = any(map(_is_word, headings.names))
            cornered = headings.names is not names and (not names[0] or _is_word(names[0]))
            if len(headings.names) == width and not (cornered and headings.labels_agree):
                continue  # Only a blank last cell on the diagonal makes rows shorter than that.
            could_label = not names[0] or (cornered and headings.labels_agree)
            if wanted is None and not worded and could_label:
                _check_numbers_are_labels(first, rest)
            if headings.labels_agree and (wanted or worded or cornered or headings.names is names):
                return headings
            if worded and (words_in_front or headings.names is names):
                return headings
            if cornered and not names[0]:
                return headings
        one_more = width > 3 and (len(rest) == width or not head.complete)
        if wanted or any(map(_is_word, names[1:])) or (one_more and is_numbering(names)):
            return Headings(names, False, rest)
    return Headings(None, all(_is_word(row.cells[0]) for row in head.rows), head.rows)


def _check_numbers_are_labels(first: Row, rest: list[Row]) -> None:
    """Ask about a first row of numbers that may be entries, with the first blank or mistyped."""
    labels = first.cells[1:]
    diagonal = [row.cells[at : at + 1] for at, row in enumerate(rest, 1)]
    blank_diagonal = not first.cells[0] and not any(map(any, diagonal))
    values = [likely_number(label) or 0 for label in labels]
    # Labels that are not ids are points on a scale, which come in order.
    unordered = values not in (sorted(values), sorted(values, reverse=True))
    like_weights = unordered and any(value < 0 or value % 1 for value in values)
    if like_weights or (blank_diagonal and not is_numbering(labels)):
        raise LineError(
            first.line,
            "These numbers could be labels, or a first row whose first entry is not a number. "
            + HEADER_ADVICE,
        )


def _check_comments(head: Head, width: int) -> None:
    """Ask about a comment that may be a row which opens with a sheet's error, such as #N/A."""
    if head.document.options.comments is not None:
        return
    for row in head.splitter.glued_comments:
        if len(row.cells) == width > 2 and all(map(is_numeral, row.cells[1:])):
            raise comment_or_row(row.line, row.cells[0])


def _gives_sizes(head: Head) -> bool:
    sizes, rest = head.sizes, head.rows[1:]
    if not (sizes and len(sizes) <= 2 < (width := len(rest[0].cells))):
        return False
    if width not in sizes or not all(map(is_numeral, rest[0].cells)):
        return False
    # The sizes of an edge list may happen to hold its width, but its ids are not all 0 or 1.
    flags = all(cell in ("0", "1") for row in rest for cell in row.cells[:2])
    square = set(sizes) == {width} and (width > 3 or rest[0].cells[0] == "0" == rest[-1].cells[-1])
    return flags or square or width > 4


def _check_sizes(head: Head, shape: tuple[int, ...]) -> None:
    document, line = head.document, head.rows[0].line
    height = head.sizes[-1] if head.sizes[0] == shape[1] else head.sizes[0]
    if len(head.sizes) == 2 and height != shape[0]:
        raise miscount(document.last_line, shape[0], height, "rows", f"line {line}")
    document.notes.append(sizes_skipped(line))


def _with_blank_rows(head: Head, entries: NDArray[Any], lines: list[int]) -> NDArray[Any]:
    """The entries with zeros for the lines of bare delimiters, if those make the matrix square."""
    bare = (head.splitter.delimiter or "").encode() * (entries.shape[1] - 1)
    blank = [at for at, text in enumerate(head.document.data.split(b"\n"), 1) if text == bare]
    if len(lines) + len(blank) != entries.shape[1]:
        return entries
    return np.insert(entries, np.searchsorted(lines, blank), 0, axis=0)


def _dashes(cells: Cells) -> NDArray[np.bool_]:
    text = np.frombuffer(cells.buffer, np.uint8)
    return np.asarray((cells.ends - cells.starts == 1) & (text[cells.starts] == ord("-")))


def _with_diagonal_filled(cells: Cells, diagonal: list[int], missing: float | None) -> Cells:
    """The cells with 0 where people leave the diagonal blank, or write NA or a dash there."""
    starts, ends = cells.starts, cells.ends
    blank = np.zeros(starts.shape, np.bool_)
    for at in enumerate(diagonal):
        if at[1] < starts.shape[1]:
            blank[at] = is_missing(cells.buffer[starts[at] : ends[at]].decode())
    filled = cells.filled("0", blank)
    # Among weights a lone dash is a sign, but in a matrix it could as well mean no edge.
    if missing is None and (dashes := _dashes(filled)).any():
        raise LineError(
            cells.line_of(np.argmax(dashes)),
            f"'-' is not a number. {MISSING_ADVICE} If it is a sign, write -1.",
        )
    return filled


def _has_zero_blocks(entries: NDArray[Any]) -> bool:
    """Whether it looks like the shifts of a quasi-cyclic code, with -1 for no block."""
    if entries.dtype.kind != "i" or entries.min() != -1 or entries.max() < 2:
        return False
    return entries.shape[0] != entries.shape[1] or bool(entries.diagonal().any())


def _warn_of_shifts(document: Document, entries: NDArray[Any]) -> None:
    message = (
        "This looks like the base matrix of a quasi-cyclic code, in which -1 is no block and 0 is "
        "a shift. If so, give its lifting size with lifting= (--lifting)."
    )
    if entries.shape[0] != entries.shape[1] and not document.options.bipartite:
        raise InputError(message)
    document.warnings.append(f"{message} It was read as weights, so -1 is an edge and 0 is none.")


def _check_square(
    entries: NDArray[Any], labels: list[str], names: list[str], lines: list[int], more: str
) -> None:
    height, width = entries.shape
    if height == width:
        return
    corner = entries[:, :height]
    if labels and names:
        cut = height < width and set(labels) < set(names)
    else:
        symmetric = height < width and (corner == corner.T).all()
        cut = symmetric and height > 2 and corner.any() and len(set(corner.diagonal())) == 1
    advice = "It is a square matrix that is cut short."
    if not cut:
        advice = (
            "If rows and columns are two kinds of node, as in a parity-check matrix, use "
            "bipartite=True (--bipartite)."
        )
        if not (labels or names) and could_be_shifts(entries[:100].tolist()):
            advice += " If it holds the shifts of a quasi-cyclic code, use lifting= (--lifting)."
        elif height > width and len(np.unique(entries)) > 3:
            advice += " If each row is an edge, name its ends with columns= (--columns FROM,TO)."
    raise LineError(
        lines[min(width, len(lines) - 1)],
        f"The matrix has {counted(height, 'row')} and {counted(width, 'column')}, so it is not "
        f"square. {advice}{more}",
    )


def _of_one_kind(
    document: Document, entries: NDArray[Any], labels: list[str], names: list[str], lines: list[int]
) -> Source:
    """The graph of a matrix whose columns are matched to its rows, by label if both have them."""
    if len(labels) == len(names) > 0:
        for spelling in (str, _as_r_name, str.casefold):
            index_of = {spelling(name): at for at, name in enumerate(names)}
            if len(index_of) == len(names) and set(index_of) == set(map(spelling, labels)):
                order = [index_of[spelling(label)] for label in labels]
                return Source(entries if labels == names else entries.take(order, axis=1), labels)
    advice = ""
    if share_labels(labels, names):
        # Otherwise it may be a square matrix that is cut short, or has a mistyped label.
        if document.format == "matrix" or (
            len(names) != len(labels) and labels != names[: len(labels)]
        ):
            source, remark = on_all_labels(
                entries, labels, names, "use bipartite=True (--bipartite)"
            )
            (document.notes if {*names} < {*labels} else document.warnings).append(remark)
            return source
        advice = " If it is whole, and has one kind of node, use format='matrix' (--format matrix)."
    _check_square(entries, labels, names, lines, advice)
    if not (labels and names) or is_numbering(names) or is_numbering(labels):
        return Source(
            entries, (labels if not names or (labels and is_numbering(names)) else names) or None
        )
    at = next(at for at, label in enumerate(labels) if label not in names)
    raise LineError(
        lines[at],
        f"The row label {quoted(labels[at])} is not among the column labels.{advice} If rows and "
        "columns are different nodes, use bipartite=True (--bipartite).",
    )
