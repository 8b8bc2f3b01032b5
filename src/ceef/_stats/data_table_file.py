"""A data table in a text, workbook, Parquet or NumPy file, by way of the graph readers."""

from typing import Any

import numpy as np

from ceef._base.errors import InputError, InputWarning, warn
from ceef._graph.frames import TOTAL
from ceef._graph.numerals import is_numeral, is_word
from ceef._graph.options import ReadOptions
from ceef._graph.source import quoted_list
from ceef._graph.values import as_numbers
from ceef._io.cells import Numerals
from ceef._io.decoding import decode
from ceef._io.dispatch import open_container
from ceef._io.document import Document, LineError
from ceef._io.formats.numpy_files import npy_array
from ceef._io.reading import opened
from ceef._io.splitting import Row
from ceef._io.table_head import Head, is_numbering, is_scale, read_head
from ceef._stats.arguments import as_floats
from ceef._stats.data_table import (
    DataTable,
    checked_for_labels,
    from_array,
    variable_columns,
)

_LONG_ROW = 5


def read_data_table(
    path: Any,
    *,
    exclude: Any = None,
    row_names: bool | None = None,
    transpose: bool = False,
    **options: Any,
) -> DataTable:
    """Read a table, with `ceef.read`'s options for text. Unnamed columns are numbered from 1."""
    with opened(path, ReadOptions(**options)) as document:
        if document.data.startswith(b"\x93NUMPY"):
            values = as_floats(as_numbers(npy_array(document)))
            return from_array(values.T if transpose else values, exclude, row_names, first=1)
        if not open_container(document):
            decode(document)
            document.options = document.options.replace(comments="#")
        return _from_text(document, exclude, row_names, transpose)


def _from_text(document: Document, exclude: Any, row_names: bool | None, turn: bool) -> DataTable:
    options = document.options
    # A row that begins with a spreadsheet's #N/A is no comment.
    document.data = document.data.replace(b"#N/A", b"N/A")
    head = read_head(document, titles=False)
    if not any(map(is_numeral, head.rows[0].cells[1:])) and is_word(head.rows[0].cells[0]):
        whole, head = head, head.below_titles()
        for row in whole.rows[: len(whole.rows) - len(head.rows)]:
            if len(row.cells) > 1 and all(map(is_numeral, filter(None, row.cells[1:]))):
                raise LineError(row.line, "This could be a title or a sample. Use --skip.")
    names, rows = _names_and_rows(head)
    width = len(names)
    blocks = list(head.splitter.table(document.data, *head.start_of(rows[0]), width, fewest=width))
    for row in head.splitter.glued_comments:
        if len(row.cells) == width and any(map(is_numeral, row.cells[1:])):
            raise LineError(row.line, "This could be a comment or a sample. Remove it, or its #.")
    labels = [text.decode() for cells in blocks for text in cells.columns([0]).texts()]
    first_column = [_value(label) for label in labels]
    kept, notes = variable_columns(names, first_column, exclude, row_names)
    if worded := [names[at] for at in kept if _holds_words(rows, at)]:
        raise InputError(
            f"Not all columns hold numbers: {quoted_list(worded)}. Leave them out with exclude= "
            "(--exclude), or code them as numbers."
        )
    if not kept:
        raise InputError("No column of numbers is left.")
    advice = " Write NA if it is missing."
    numerals = Numerals(options.decimal, head.splitter.delimiter, advice, missing=np.nan)
    parts = [as_floats(numerals.read(cells.columns(kept))) for cells in blocks]
    values = np.concatenate(parts).reshape(-1, len(kept))
    if numerals.problem:
        raise InputError(numerals.problem)
    if TOTAL.fullmatch(labels[-1]) and labels.count(labels[-1]) == 1:
        warn(f"The last row, {labels[-1]!r}, may hold totals. If so, remove it.", InputWarning)
    variables: list[Any] = [names[at] for at in kept]
    if turn:
        values, variables = values.T, labels if notes else list(range(1, len(labels) + 1))
    return checked_for_labels(DataTable(values, variables, (*document.notes, *notes)), row_names)


def _value(cell: str) -> Any:
    if is_word(cell):
        return cell
    return int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 100 else np.nan


def _holds_words(rows: list[Row], at: int) -> bool:
    """Whether a column is text. A stray word among numbers is reported later, with its line."""
    cells = [cell for row in rows[:10] for cell in row.cells[at : at + 1]]
    return not any(map(is_numeral, cells)) and any(map(is_word, cells))


def _names_and_rows(head: Head) -> tuple[list[Any], list[Row]]:
    """A name for each column, and the first rows of data."""
    rows, header = head.rows, head.document.options.header
    if len(rows) == 1:
        raise InputError("There is only one row, and a table needs a row for each sample.")
    width = max(len(row.cells) for row in [rows[0], *rows[len(rows) // 2 :]])
    names: list[Any] = list(range(1, width + 1))
    among_numbers = header is None and any(map(is_numeral, rows[0].cells))
    if _numbers_are_header(rows[0], rows[1:]) if among_numbers else head.has_header:
        names, rows = head.below_header()
        if len(names) == width - 1:  # Rows' names may lack a heading even if they recur.
            names = ["", *names]
        elif len(names) < len(rows[0].cells):
            raise LineError(
                rows[0].line,
                f"This row has {len(rows[0].cells)} fields, and the one above only {len(names)}. "
                "Pass over any lines above the header with --skip.",
            )
    elif header is None and head.comments:  # NumPy writes its header as a comment.
        words = head.splitter.split(head.comments[-1][1].lstrip("# ").replace('"', ""))
        if len(words) == width and len(head.comments) == 1:
            names = words
    return names, rows


def _numbers_are_header(first: Row, below: list[Row]) -> bool:
    """Whether a first row with numbers names the columns. If that is unclear, the user chooses."""
    cells, labelled = first.cells, _holds_words(below, 0)
    words = sum(is_word(cell) and not _holds_words(below, at) for at, cell in enumerate(cells))
    numerals = [cell for cell in cells if is_numeral(cell)]
    if words > 1 or (words and all(map(str.isdigit, numerals))):
        return True
    numbers = [_value(cell) for cell in numerals]
    whole = all(isinstance(x, int) for x in numbers) and len(set(numbers)) == len(numbers)
    fractions_below = not any(cell.lstrip("-").isdigit() for cell in below[0].cells[1:])
    if is_numbering(numerals) and (fractions_below or len(numbers) > _LONG_ROW):
        return True
    named = labelled and not cells[0]
    standing_out = (whole and fractions_below) or (is_scale(cells) and not is_scale(below[0].cells))
    if words or named or (len(numerals) >= _LONG_ROW and standing_out):
        raise LineError(
            first.line,
            f"This row ({quoted_list(cells)}) could name the columns or be a sample. Choose with "
            "--header or --no-header; in Python, pass a frame.",
        )
    return False
