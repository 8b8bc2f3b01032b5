"""A dense matrix as text, with or without labels on its rows and columns."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.units import counted
from ceef._graph.frames import check_distinct, on_all_labels, share_labels
from ceef._graph.numerals import is_missing, is_numeral, is_word, likely_number
from ceef._graph.source import Source, quoted
from ceef._graph.tanner import tanner_source
from ceef._graph.validation import as_edges
from ceef._io.cells import Numerals, concatenated
from ceef._io.document import BIPARTITE_ADVICE, HEADER_ADVICE, MISSING_ADVICE, Document, LineError
from ceef._io.formats.base_matrix import could_be_shifts
from ceef._io.splitting import Row
from ceef._io.table_head import Head, is_numbering, is_scale, read_head

_USE_BIPARTITE = "use bipartite=True (--bipartite)"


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
    numerals = Numerals(options.decimal, delimiter, MISSING_ADVICE, typed=True, missing=missing)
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
        if not options.bipartite:  # People leave the diagonal blank, or write NA or a dash there.
            numbers = range(len(lines), len(lines) + len(cells.lines))
            diagonal = [[column_of.get(labels[at], at) if labels else at] for at in numbers]
            on_diagonal = np.arange(width - labelled_rows) == diagonal
            cells = cells.filled("0", cells.matching(is_missing, on_diagonal))
        # Among weights a lone dash is a sign, but in a matrix it could as well mean no edge.
        unclear = missing is None and not (options.bipartite and b"+" in cells.buffer)
        if unclear and (dash := cells.matching("-".__eq__)).any():
            fault = f"'-' is not a number.{MISSING_ADVICE} If it is a sign, write -1."
            raise LineError(cells.line_of(np.argmax(dash)), fault)
        parts.append(numerals.read(cells))
        lines += cells.lines.tolist()
    # A row may open with a sheet's error, such as #N/A.
    head.check_comments(width, lambda row: width > 2 and all(map(is_numeral, row.cells[1:])))
    entries = concatenated(parts).reshape(len(lines), -1)
    if sizes:
        head.skip_sizes(entries.shape)
    if missing == 0 and delimiter and not labels and len(lines) < width:
        entries = _with_blank_rows(head, entries, lines)
    if may_end_blank and len(entries) != entries.shape[1] and not entries[:, -1].any():
        entries = entries[:, :-1]  # Each line only ends with a delimiter.
    if not names:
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
    has_sizes: bool = False
    """Whether a line above the rows gives their number and length, in either order."""

    @property
    def labels_agree(self) -> bool:
        """Whether the rows seen so far are labelled like the columns."""
        names = set(map(_as_r_name, self.names or ()))
        return self.labelled_rows and all(_as_r_name(row.cells[0]) in names for row in self.rows)

    @property
    def index_column(self) -> bool:
        """Whether the rows are only numbered, as pandas and R do by default."""
        return self.labelled_rows and is_numbering([row.cells[0] for row in self.rows])


def _as_r_name(label: str) -> str:
    """A label as the identifier that R makes of a column's name, though not of a row's."""
    name = re.sub(r"\W", ".", label)
    return name if name[:1].isalpha() else f"X{name}"


def headings_of(head: Head) -> Headings:
    """Which of the first row and the first column hold labels, were the table a matrix."""
    first, *rest = head.rows
    names, wanted = first.cells, head.document.options.header
    if _gives_sizes(head):
        return Headings(None, False, rest, True)
    gaps = not any(map(is_word, names)) and ("" in names[1:] or len(names) < head.fields - 1)
    numbers = [cell for cell in names if is_numeral(cell)]  # Labels differ, but entries recur.
    if rest and wanted is not False and (wanted or not (gaps or len({*numbers}) < len(numbers))):
        width = head.width_of(rest)
        if not names[0] and any(row.cells[0] in names[1:] for row in rest):
            width = max(width, len(names))  # Rows may leave out the blanks at their end.
        words_in_front = all(is_word(row.cells[0]) for row in rest)
        for headings in (Headings(names[1:], True, rest), Headings(names, True, rest)):
            assert headings.names is not None
            if len(headings.names) not in (width - 1, width):
                continue
            worded = any(map(is_word, headings.names))
            cornered = headings.names is not names and (not names[0] or is_word(names[0]))
            if len(headings.names) == width and not (cornered and headings.labels_agree):
                continue  # Only a blank last cell on the diagonal makes rows shorter than that.
            could_label = not names[0] or (cornered and headings.labels_agree)
            if wanted is None and not worded and could_label:
                _check_numbers_are_labels(first, rest)
            no_corner = headings.names is names
            if headings.labels_agree and (wanted or worded or cornered or no_corner):
                return headings
            if (worded and (words_in_front or no_corner)) or (cornered and not names[0]):
                return headings
        one_more = width > 3 and (len(rest) == width or not head.complete)
        numbered = one_more and (is_numbering(names) or _has_ids_above_a_square(head))
        if wanted or any(map(is_word, names[1:])) or numbered:
            return Headings(names, False, rest)
    return Headings(None, all(is_word(row.cells[0]) for row in head.rows), head.rows)


def _has_ids_above_a_square(head: Head) -> bool:
    """Whether the first row has a number for each row below it, and their diagonal is empty."""
    (_, ids), *rest = head.rows
    diagonal = (cell for at, row in enumerate(rest) for cell in row.cells[at : at + 1])
    if head.document.options.bipartite or len(ids) < len(rest) or not all(map(str.isdigit, ids)):
        return False
    return not any(map(likely_number, diagonal)) and head.counts_rows([len(ids)])


def _check_numbers_are_labels(first: Row, rest: list[Row]) -> None:
    """Ask about a first row of numbers that may be entries, with the first blank or mistyped."""
    labels = first.cells[1:]
    diagonal = [row.cells[at : at + 1] for at, row in enumerate(rest, 1)]
    blank_diagonal = not first.cells[0] and not any(map(any, diagonal))
    values = [likely_number(label) or 0 for label in labels]
    like_weights = any(value < 0 or value % 1 for value in values) and not is_scale(labels)
    if like_weights or (blank_diagonal and not is_numbering(labels)):
        fault = "This row could be labels, or entries of which the first is no number."
        raise LineError(first.line, fault + HEADER_ADVICE)


def _gives_sizes(head: Head) -> bool:
    sizes, rest = head.sizes, head.rows[1:]
    if not (head.counts_columns and len(sizes) <= 2 < (width := len(rest[0].cells))):
        return False
    # The sizes of an edge list may happen to hold its width, but its ids are not all 0 or 1.
    flags = all(cell in ("0", "1") for row in rest for cell in row.cells[:2])
    square = set(sizes) == {width} and (width > 3 or rest[0].cells[0] == "0" == rest[-1].cells[-1])
    return (flags or square or width > 4) and not any(map(is_word, rest[0].cells))


def _with_blank_rows(head: Head, entries: NDArray[Any], lines: list[int]) -> NDArray[Any]:
    """The entries with zeros for the lines of bare delimiters, if those make the matrix square."""
    bare = (head.splitter.delimiter or "").encode() * (entries.shape[1] - 1)
    blank = [at for at, text in enumerate(head.document.data.split(b"\n"), 1) if text == bare]
    if len(lines) + len(blank) != entries.shape[1]:
        return entries
    return np.insert(entries, np.searchsorted(lines, blank), 0, axis=0)


def _warn_of_shifts(document: Document, entries: NDArray[Any]) -> None:
    """Warn if it looks like the shifts of a quasi-cyclic code, with -1 for no block."""
    if entries.dtype.kind != "i" or entries.min() != -1 or entries.max() < 2:
        return
    message = (
        "This looks like the base matrix of a quasi-cyclic code, in which -1 is no block and 0 is "
        "a shift. If so, give its lifting size with lifting= (--lifting)."
    )
    square = entries.shape[0] == entries.shape[1]
    if not (square or document.options.bipartite):
        raise InputError(message)
    if not square or entries.diagonal().any():
        document.warnings.append(f"{message} It was read as weights: -1 is an edge, and 0 is none.")


def _not_square(
    entries: NDArray[Any], labels: list[str], names: list[str], lines: list[int], more: str
) -> LineError:
    height, width = entries.shape
    corner = entries[:, :height]
    if labels and names:
        cut = height < width and set(labels) < set(names)
    else:
        symmetric = height < width and (corner == corner.T).all()
        cut = symmetric and height > 2 and corner.any() and len(set(corner.diagonal())) == 1
    advice = BIPARTITE_ADVICE
    if cut:
        advice = " It is a square matrix that is cut short."
    elif not (labels or names) and could_be_shifts(entries[:100].tolist()):
        advice += " If it holds the shifts of a quasi-cyclic code, give lifting= (--lifting)."
    elif height > width and len(np.unique(entries)) > 3:
        advice += " If each row is an edge, name its ends with columns= (--columns FROM,TO)."
    shape = f"{counted(height, 'row')} and {counted(width, 'column')}"
    fault = f"The matrix has {shape}, so it is not square."
    return LineError(lines[min(width, height - 1)], fault + advice + more)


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
        is_whole = len(names) != len(labels) and labels != names[: len(labels)]
        if is_whole or document.options.format == "matrix":
            source, remark = on_all_labels(entries, labels, names, _USE_BIPARTITE)
            (document.notes if {*names} < {*labels} else document.warnings).append(remark)
            return source
        advice = " If it is whole, and has one kind of node, use format='matrix' (--format matrix)."
    if len(entries) != entries.shape[1]:
        raise _not_square(entries, labels, names, lines, advice)
    if not (labels and names) or is_numbering(names) or is_numbering(labels):
        by_rows = not names or (labels and is_numbering(names))
        return Source(entries, (labels if by_rows else names) or None)
    at = next(at for at, label in enumerate(labels) if label not in names)
    fault = f"The row label {quoted(labels[at])} is not among the column labels."
    raise LineError(lines[at], fault + advice + BIPARTITE_ADVICE)
