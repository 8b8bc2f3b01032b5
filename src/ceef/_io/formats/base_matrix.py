"""The base matrix of a quasi-cyclic code: a table of shifts, perhaps under a line of sizes.

The 5G base graphs are read too, as 3GPP TS 38.212 lists them in Tables 5.3.2-2 and 5.3.2-3: each
line has a row, a column, and that block's shift in each of eight sets of lifting sizes.
"""

import re
from typing import Any

from ceef._base.errors import InputError
from ceef._graph.source import Source, quoted
from ceef._graph.tables.names import end_columns, words_of
from ceef._graph.tanner import lifted
from ceef._io.document import (
    HEADER_ADVICE,
    Document,
    LineError,
    inconsistent,
    miscount,
    whole_number,
)
from ceef._io.splitting import Row
from ceef._io.table_head import Head, read_head

_SET_FACTORS = (2, 3, 5, 7, 9, 11, 13, 15)
"""Set i holds the lifting sizes that are its factor times a power of two (Table 5.3.2-1)."""
_LARGEST_LIFTING = 384
_WIDTH = 2 + len(_SET_FACTORS)
_MOST_HEADER_ROWS, _MOST_COLUMNS = 6, 1000
_ZERO_BLOCKS = ("-1", "-", "\u22121", "\u2013")


def read(document: Document) -> Source:
    document.data = document.data.translate(bytes.maketrans(b"[]", b"  ")).replace(b";\n", b"\n")
    head = read_head(document, titles=False)
    if is_shift_table(head):
        return from_shift_table(head)
    rows = list(head.rows_from(head.below_titles().rows[0]))
    lifting = document.options.lifting
    if len(rows) > 1 and _gives_sizes(document, rows):
        stated, rows = _below_sizes(document, rows)
        if lifting not in (None, stated) and stated is not None:
            document.notes.append(f"Lifted by {lifting}, though the file says {stated}.")
        lifting = stated if lifting is None else lifting
    if lifting is None:
        raise InputError("A base matrix needs its lifting size. Give it with lifting= (--lifting).")
    base = []
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise LineError(
                row.line,
                f"Expected {len(rows[0].cells)} shifts but found {len(row.cells)}, so "
                f"{inconsistent(row is rows[-1])}.",
            )
        base.append([_shifts(cell, row.line) for cell in row.cells])
    graph = lifted(base, lifting, document.options.memory_limit)
    if any(shift >= lifting for row in base for entry in row for shift in entry):
        document.notes.append(f"Shifts were taken modulo {lifting}.")
    document.description = f"{len(base)} x {len(base[0])} base matrix lifted by {lifting}"
    return graph


def _gives_sizes(document: Document, rows: list[Row]) -> bool:
    if document.options.header is not None:
        return document.options.header
    first, width = rows[0].cells, len(rows[1].cells)
    if len(first) not in (2, 3) or str(width) not in first[:2]:
        return False
    if len(first) != width or document.options.lifting is None:
        return True
    if str(len(rows) - 1) in first[:2]:
        raise LineError(
            rows[0].line, f"This could give the sizes, or be a row of shifts. {HEADER_ADVICE}"
        )
    return False


def _below_sizes(document: Document, rows: list[Row]) -> tuple[int | None, list[Row]]:
    """The lifting size that the first row states, and the rows of shifts."""
    first, *rest = rows
    sizes = [whole_number(cell) for cell in first.cells]
    if None in sizes or len(sizes) not in (2, 3):
        return None, rest
    height = (sizes[1] if sizes[0] == len(rest[0].cells) else sizes[0]) or 0
    if len(rest) == height + 1 > 1 and set(rest[-1].cells) <= {"0", "1"}:
        document.notes.append(f"Skipped line {rest.pop().line}, the puncturing pattern.")
    if len(rest) != height:
        raise miscount(rest[-1].line, len(rest), height, "rows of shifts", f"line {first.line}")
    return (sizes[2] if len(sizes) == 3 else None), rest


def _shifts(cell: str, line: int) -> list[int]:
    if cell in _ZERO_BLOCKS:
        return []
    if not re.fullmatch(r"[0-9]{1,18}([+&][0-9]{1,18})*", cell):
        raise LineError(line, f"Expected a shift, or -1 for a zero block, not {quoted(cell)}.")
    return [int(shift) for shift in re.split("[+&]", cell)]


def could_be_shifts(entries: Any) -> bool:
    """Whether a table's entries are whole numbers from -1 up, and more than flags."""
    values = {value for row in entries for value in row}
    whole = all(value is not None and value % 1 == 0 and value >= -1 for value in values)
    return whole and max(values) > 1


def _body(rows: list[Row]) -> list[Row]:
    """The rows below the header, which may take several lines."""
    for at, row in enumerate(rows[:_MOST_HEADER_ROWS]):
        cells = [cell.removesuffix(".0") for cell in row.cells[:_WIDTH]]
        if len(cells) == _WIDTH and cells[0] in ("0", "1") and all(map(str.isdigit, cells)):
            return rows[at:]
    return []


def _halves(rows: list[Row]) -> list[Row]:
    """The rows in order, if the table is in two halves side by side, as the standard prints it."""
    if not rows or len(rows[0].cells) != 2 * _WIDTH:
        return rows
    return _left_half(rows) + [
        Row(row.line, row.cells[_WIDTH:]) for row in rows if row.cells[_WIDTH:]
    ]


def _left_half(rows: list[Row]) -> list[Row]:
    return [Row(row.line, row.cells[:_WIDTH]) for row in rows if any(row.cells[:_WIDTH])]


def _blocks(rows: list[Row]) -> list[list[int]]:
    """Each block's row, column and shifts. A row's index is written once, or on each line."""
    blocks: list[list[int]] = []
    for line, cells in rows:
        if len(cells) == _WIDTH - 1 and cells[0] and blocks:
            cells = ["", *cells]
        numbers = [whole_number(cell.removesuffix(".0")) for cell in cells]
        if blocks and not cells[0]:
            numbers[0] = blocks[-1][0]
        block = [number for number in numbers if number is not None]
        if not len(block) == len(cells) == _WIDTH or max(block[:2]) > _MOST_COLUMNS:
            raise LineError(line, "Expected a row, a column, and a shift for each of eight sets.")
        if blocks and (block[:2] <= blocks[-1][:2] or block[0] > blocks[-1][0] + 1):
            raise LineError(line, "The blocks must be listed row by row, with columns ascending.")
        blocks.append(block)
    return blocks


def is_shift_table(head: Head) -> bool:
    sets = ["", "", *map(str, range(len(_SET_FACTORS)))]
    if any(row.cells[:_WIDTH] == sets for row in head.rows[1:_MOST_HEADER_ROWS]):
        return True
    rows = _body(head.rows)
    if len(rows) < 6 or (end_columns(head.rows[0].cells) and not _is_row_and_column(head.rows[0])):
        return False
    if len(rows[0].cells) == 2 * _WIDTH:
        rows = _left_half(rows)
    try:
        blocks = _blocks(rows[:-1])
    except LineError:
        return False
    several_in_a_row = blocks[-1][0] - blocks[0][0] < len(blocks) / 2
    return several_in_a_row and max(max(block[2:]) for block in blocks) < _LARGEST_LIFTING


def _is_row_and_column(header: Row) -> bool:
    return words_of(header.cells[0])[:1] in (["i"], ["row"])


def from_shift_table(head: Head) -> Source:
    document, lifting = head.document, head.document.options.lifting
    if not (body := _body(head.rows)):
        raise LineError(head.rows[0].line, "No table of rows, columns and shifts starts near here.")
    if lifting is None:
        raise InputError(
            "This is a table of shifts by row, column and set, as the 5G standard has them. Give "
            "the lifting size, which chooses the set, with lifting= (--lifting)."
        )
    chosen = _set_of(lifting)
    blocks = _blocks(_halves(list(head.rows_from(body[0]))))
    top, left = blocks[0][0], min(1, blocks[0][0], *(block[1] for block in blocks))
    width = max(block[1] for block in blocks) + 1 - left
    base = [[-1] * width for _ in range(blocks[-1][0] + 1 - top)]
    for row, column, *shifts in blocks:
        base[row - top][column - left] = shifts[chosen]
    document.description = (
        f"5G base graph of {len(base)} x {width}, set {chosen}, lifted by {lifting}"
    )
    return lifted(base, lifting, document.options.memory_limit)


def _set_of(lifting: int) -> int:
    sizes = {
        factor << power: at
        for at, factor in enumerate(_SET_FACTORS)
        for power in range(8)
        if factor << power <= _LARGEST_LIFTING
    }
    if lifting not in sizes:
        nearest = sorted(sorted(sizes, key=lambda size: abs(size - lifting))[:2])
        raise InputError(
            f"{lifting} is not a lifting size of the 5G standard, so it belongs to no set of "
            f"shifts. The nearest are {nearest[0]} and {nearest[1]}."
        )
    return sizes[lifting]
