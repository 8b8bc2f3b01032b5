"""MacKay's alist: a parity-check matrix listed by columns and again by rows."""

import re

import numpy as np
from numpy.typing import NDArray

from ceef._graph.adjacency import pair_keys
from ceef._graph.source import MAX_NODES, Source, quoted
from ceef._graph.tanner import tanner_source
from ceef._io.cells import concatenated, counts
from ceef._io.document import Document, LineError, inconsistent, line_at, miscount
from ceef._io.splitting import Splitter

_Integers = NDArray[np.int64]


def read(document: Document) -> Source:
    numbers, lines = _numbers(document)
    if len(numbers) > 5 and lines[0] == lines[2] < lines[3] == lines[4] < lines[5]:
        document.notes.append(f"It is a code over GF({numbers[2]}); the field values were dropped.")
        kept = np.ones(len(numbers), bool)  # All but the field's size and each index's value.
        kept[2] = kept[6 + numbers[0] + numbers[1] :: 2] = False
        numbers, lines = numbers[kept], lines[kept]
    if len(numbers) < 4:
        raise LineError(document.last_line, "The file is cut short within its four sizes.")
    columns, rows = numbers[:2].tolist()
    if min(columns, rows) == 0 or columns + rows > MAX_NODES:
        raise LineError(lines[0], f"The sizes must be from 1 to the limit of {MAX_NODES:,} nodes.")
    end = 4 + columns + rows
    if len(numbers) < end:
        raise miscount(document.last_line, len(numbers) - 4, end - 4, "weights")
    degrees = numbers[4:end]
    if (over := degrees > np.minimum(numbers[2:4], [rows, columns]).repeat([columns, rows])).any():
        at = 4 + np.argmax(over)
        raise LineError(int(lines[at]), f"The weight {numbers[at]} is over the largest possible.")
    ones = int(degrees[:columns].sum())
    if ones != degrees[columns:].sum():
        fault = f"The column weights add up to {ones:,}, but the row weights do not."
        raise LineError(lines[end - 1], fault)
    listed = numbers[end:] != 0  # Short lists may be padded with zeros.
    entries, lines = numbers[end:][listed] - 1, lines[end:][listed]
    if len(entries) in (3 * ones, 4 * ones) and ones:
        document.notes.append("The values that follow its lists were dropped.")
        entries, lines = entries[: 2 * ones], lines[: 2 * ones]
    _check_lengths(document, degrees, lines)
    owners = np.concatenate([np.arange(columns), np.arange(rows)]).repeat(degrees)
    limits = np.repeat([rows, columns], ones)
    if (outside := entries >= limits).any():
        at = np.argmax(outside)
        raise LineError(int(lines[at]), f"The index {entries[at] + 1} is over {limits[at]}.")
    by_column = pair_keys(owners[:ones], entries[:ones])
    _check_agreement(by_column, pair_keys(entries[ones:], owners[ones:]), lines)
    document.description = f"alist, {columns:,} variable nodes and {rows:,} check nodes"
    if columns < rows:
        document.notes.append("It has fewer columns than rows, so it may hold the transpose.")
    return tanner_source((rows, columns), entries[:ones], owners[:ones])


def _numbers(document: Document) -> tuple[_Integers, _Integers]:
    """Every number below any title, and the line of each."""
    # AFF3CT may add the positions of the information bits, below a comment that says so.
    matrix = re.split(rb"(?i)\n# *positions of (?:the )?information bits", document.data)[0]
    data = re.sub(rb"[#%][^\n]*", b"", matrix + b"\n")
    first = re.search(rb"(?m)^[ \t]*+\d", data)
    start = first.start() if first else 0
    if title := data[:start].strip():
        document.notes.append(f"Skipped a title: {quoted(title.decode())}.")
    blocks = list(Splitter().column(data, start, line_at(data, start)))
    return concatenated([*map(counts, blocks)]), concatenated([cells.lines for cells in blocks])


def _check_lengths(document: Document, degrees: _Integers, lines: _Integers) -> None:
    if len(lines) == degrees.sum():
        return
    numbers, lengths = np.unique(lines, return_counts=True)
    for line, length, degree in zip(numbers, lengths, degrees[degrees > 0], strict=False):
        if length != degree:
            so = inconsistent(line == numbers[-1] and length < degree)
            raise LineError(line, f"This list has {length} entries but weight {degree}, so {so}.")
    raise miscount(document.last_line, len(lines), int(degrees.sum()), "entries")


def _check_agreement(by_column: _Integers, by_row: _Integers, lines: _Integers) -> None:
    order = np.argsort(by_column)
    ordered = by_column[order]
    if (repeated := ordered[1:] == ordered[:-1]).any():
        raise LineError(int(lines[order[np.argmax(repeated)]]), "This column names a row twice.")
    if not np.array_equal(ordered, np.sort(by_row)):
        at = np.argmin(np.isin(by_column, by_row))
        column, row = divmod(int(by_column[at]), 1 << 32)
        fault = f"Column {column + 1} lists row {row + 1}, but that row's list lacks the column."
        raise LineError(lines[at], fault)
