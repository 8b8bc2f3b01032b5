"""Splitting lines into cells: regular blocks by NumPy, and any other block row by row."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.units import counted
from ceef._graph.adjacency import pair_keys
from ceef._graph.numerals import is_numeral
from ceef._graph.source import Edges, quoted
from ceef._io.cells import PADDING, Cells, NodeIds
from ceef._io.document import LineError, inconsistent

MAX_LINE = 16_000_000
_BLOCK = 1 << 18  # With its temporaries, a block stays in the cache.
_BLANKS = " \t\f\v\xa0\u200b\u3000"
_ODD_BLANKS = tuple(blank.encode() for blank in _BLANKS[2:])
_WORD = re.compile(f'"((?:[^"]|"")*+)"(?![^{_BLANKS}])|([^{_BLANKS}]+)')
_QUOTED = re.compile(rb'"[^"]*"')
_NOT_BLANK = re.compile(rb"\S")
_LINE_FEED, _SPACE, _TAB, _QUOTE = b'\n \t"'


class Row(NamedTuple):
    """One row of a table, without the empty cells at its end."""

    line: int
    cells: list[str]


@dataclass
class Splitter:
    """Splits the lines of one table. A `delimiter` of None stands for any run of blanks."""

    delimiter: str | None = None
    comments: str = "#%"
    glued_comments: list[Row] = field(default_factory=list)
    """The first comments with no blank after their mark, which might be data instead."""

    def split(self, text: str) -> list[str]:
        """One row's cells. Raises `csv.Error` for unbalanced quotes."""
        if self.delimiter is None:
            cells: list[str] = []
            for in_quotes, bare in _WORD.findall(text):
                if cells and len(bare) == 1 and bare in self.comments:
                    break
                cells.append(bare or in_quotes.replace('""', '"'))
        elif '"' in text:
            mark = re.escape(self.delimiter)
            text = re.sub(f'" +(?={mark}|$)', '"', text)
            reader = csv.reader(
                [text], delimiter=self.delimiter, skipinitialspace=True, strict=True
            )
            cells = [cell.strip(_BLANKS) for cell in next(reader)]
        else:
            cells = [cell.strip(_BLANKS) for cell in text.split(self.delimiter)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def fields(self, line: bytes) -> int:
        """How many cells a line has, with the blank ones at its end; 0 if nothing shows those."""
        return _QUOTED.sub(b"", line).count(self.delimiter.encode()) + 1 if self.delimiter else 0

    def is_comment(self, text: str) -> bool:
        return text.lstrip(_BLANKS).startswith(tuple(self.comments))

    def rows(self, data: bytes, start: int, line: int) -> Iterator[Row]:
        """The rows that hold anything, from this position and line on."""
        for block in self.blocks(data, start, line):
            yield from self.block_rows(*block)

    def block_rows(self, block: bytes, first_line: int) -> Iterator[Row]:
        lines = enumerate(block.decode().split("\n"), first_line)
        for line, text in lines:
            if not text:
                continue
            if self.is_comment(text):
                if len(self.glued_comments) < 100 and re.fullmatch(r'\s*[^"]\w[^"]*', text):
                    self.glued_comments.append(Row(line, self.split(text)))
                continue
            while True:
                try:
                    cells = self.split(text)
                    break
                except csv.Error as error:
                    # A quoted cell may run over several lines. Any other fault comes back.
                    following = next(lines, None)
                    if following is None or text.count("\n") > 100:
                        raise LineError(line, f"The quotes do not pair up ({error}).") from None
                    text += "\n" + following[1]
            if cells:
                yield Row(line, cells)

    def blocks(self, data: bytes, start: int, line: int) -> Iterator[tuple[bytes, int]]:
        """Runs of whole lines, each with the number of its first line."""
        while start < len(data):
            end = data.find(b"\n", min(start + _BLOCK, len(data) - 1)) + 1
            if end - start > _BLOCK + MAX_LINE:
                line += data.count(b"\n", start, end - 1)
                raise LineError(line, f"The line is over the limit of {MAX_LINE:,} bytes.")
            if self.delimiter and data.find(b'"', start, end) >= 0:
                end = _after_open_quote(data, start, end)
            block = data[start:end]
            if _NOT_BLANK.search(block):
                yield block, line
            line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == _LINE_FEED))
            start = end

    def table(
        self,
        data: bytes,
        start: int,
        line: int,
        width: int,
        *,
        fewest: int,
        advice: str = "",
        cut_longer: bool = False,
    ) -> Iterator[Cells]:
        """Blocks of `width` columns. A row needs `fewest` cells, and is filled with empty ones."""
        for block, first_line in self.blocks(data, start, line):
            cells = self.regular(block, first_line)
            found = 0 if cells is None else cells.starts.shape[1]
            if cells is not None and (found == width or (cut_longer and found > width)):
                yield cells.columns(slice(width))
                continue
            if cells is not None and fewest <= found < width:
                blanks = np.zeros((len(cells.lines), width - found), np.intp) + len(PADDING)
                starts, ends = (np.hstack([side, blanks]) for side in (cells.starts, cells.ends))
                yield cells._replace(starts=starts, ends=ends)
                continue
            rows = list(self.block_rows(block, first_line))
            if self.delimiter == "\t":
                rows = [_with_blanks_as_tabs(row, width) for row in rows]
            texts = block.split(b"\n")
            for row in rows:
                short = (
                    len(row.cells) < fewest and self.fields(texts[row.line - first_line]) < fewest
                )
                if short or (len(row.cells) > width and not cut_longer):
                    cut = short and row.line > data.rstrip().count(b"\n")
                    raise LineError(
                        row.line,
                        f"Expected {counted(width, 'field')} but found {len(row.cells)} "
                        f"({quoted((self.delimiter or ' ').join(row.cells))}), so "
                        f"{inconsistent(cut)}.{advice if len(row.cells) > 1 or not cut else ''}",
                    )
            if rows:
                yield _padded(rows, width, "")

    def column(self, data: bytes, start: int, line: int) -> Iterator[Cells]:
        """Blocks of one column, which has the cells of lines of any length one after another."""
        for block in self.blocks(data, start, line):
            if (cells := self.flat(*block)) is not None:
                yield cells
            elif rows := list(self.block_rows(*block)):
                texts = [cell for row in rows for cell in row.cells]
                yield Cells.column(texts, [row.line for row in rows for _ in row.cells])

    def lists(self, data: bytes, start: int, line: int) -> "Iterator[Lists]":
        return map(Lists.of, self.column(data, start, line))

    def pairs(
        self, data: bytes, line: int, split: Callable[[Row], Iterable[list[str]]], *, plain: bool
    ) -> Iterator[Cells]:
        """Blocks of two ends and perhaps a weight. `split` finds those of any other row."""
        for block in self.blocks(data, 0, line):
            cells = self.regular(*block) if plain else None
            if cells is not None and cells.starts.shape[1] in (2, 3):
                yield cells
            elif rows := [Row(x.line, pair) for x in self.block_rows(*block) for pair in split(x)]:
                yield _padded(rows, max(len(row.cells) for row in rows), "1")

    def regular(self, block: bytes, first_line: int) -> Cells | None:
        """The cells that `rows` finds, in bulk; None unless all lines are plain, of one length."""
        buffer = PADDING + block
        text = np.frombuffer(buffer, np.uint8)
        is_line_end = text == _LINE_FEED
        if (spans := self._spans(buffer, is_line_end)) is None:
            return None
        height = int(np.count_nonzero(is_line_end)) - len(PADDING)
        if not len(spans[0]) or len(spans[0]) % height:
            return None
        starts, ends = (side.reshape(height, -1) for side in spans)
        if not is_line_end[ends[:, -1]].all():  # Unless blanks end a line, its length is wrong.
            line_ends = np.flatnonzero(is_line_end)[len(PADDING) :]
            if (ends[:, -1] > line_ends).any() or (starts[1:, 0] <= line_ends[:-1]).any():
                return None
        for mark in self.comments.encode():
            if mark in block:
                marked = text[starts] == mark
                if marked[:, 0].any() or (marked & (ends - starts == 1)).any():
                    return None
        if _QUOTE in block:
            in_quotes = (text[starts] == _QUOTE) & (text[ends - 1] == _QUOTE) & (ends - starts > 1)
            starts, ends = starts + in_quotes, ends - in_quotes
            padded = _is_blank(text[starts]) | _is_blank(text[ends - 1])
            if 2 * np.count_nonzero(in_quotes) != block.count(b'"') or (padded & in_quotes).any():
                return None
        if (starts[:, 0] == ends[:, 0]).any() or (starts[:, -1] == ends[:, -1]).any():
            return None
        return Cells(buffer, starts, ends, np.arange(first_line, first_line + len(starts)))

    def flat(self, block: bytes, first_line: int) -> Cells | None:
        """The cells that `rows` finds, in bulk and as one column; None unless lines are plain."""
        if any(mark in block for mark in b'"' + self.comments.encode()):
            if (cells := self.regular(block, first_line)) is None:
                return None
            buffer, starts, ends, lines = cells
            lines = lines.repeat(starts.shape[1])
            return Cells(buffer, starts.reshape(-1, 1), ends.reshape(-1, 1), lines)
        buffer = PADDING + block
        is_line_end = np.frombuffer(buffer, np.uint8) == _LINE_FEED
        if (spans := self._spans(buffer, is_line_end)) is None:
            return None
        starts, ends = spans
        lines = np.flatnonzero(is_line_end).searchsorted(starts) - len(PADDING)
        cells = Cells(buffer, starts[:, None], ends[:, None], first_line + lines)
        if (filled := starts < ends).all():
            return cells
        last_filled = np.full(lines[-1] + 1, -1)
        np.maximum.at(last_filled, lines[filled], np.flatnonzero(filled))
        return cells.rows(np.arange(len(lines)) <= last_filled[lines]) if filled.any() else None

    def _spans(
        self, buffer: bytes, is_line_end: NDArray[np.bool_]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None:
        """Where the cells start and end, quotes aside; None if their blanks are unusual."""
        if any(blank in buffer for blank in _ODD_BLANKS[: 2 if buffer.isascii() else None]):
            return None
        text = np.frombuffer(buffer, np.uint8)
        if self.delimiter is None:
            blank = _is_blank(text) | is_line_end
            changes = np.flatnonzero(blank[1:] != blank[:-1]) + 1
            return changes[0::2], changes[1::2]
        marks = np.flatnonzero(is_line_end | (text == ord(self.delimiter)))[len(PADDING) - 1 :]
        starts, ends = marks[:-1] + 1, marks[1:]
        if _SPACE in buffer or (self.delimiter != "\t" and _TAB in buffer):
            starts += (text[starts] == _SPACE) & (starts < ends)
            if ((_is_blank(text[starts]) | _is_blank(text[ends - 1])) & (starts < ends)).any():
                return None
        return starts, ends


def _padded(rows: list[Row], width: int, fill: str) -> Cells:
    """The rows, cut or filled up to `width`."""
    filled = [(row.cells + [fill] * (width - len(row.cells)))[:width] for row in rows]
    return Cells.of(filled, [row.line for row in rows])


def _with_blanks_as_tabs(row: Row, width: int) -> Row:
    """A short row of numbers split at blanks too, which hand-edited files have for tabs."""
    if len(row.cells) >= width:
        return row
    words = " ".join(row.cells).split()
    return Row(row.line, words) if len(words) == width and all(map(is_numeral, words)) else row


def _is_blank(text: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return np.asarray((text == _SPACE) | (text == _TAB))


def _after_open_quote(data: bytes, start: int, end: int) -> int:
    """Move a block's end past a quoted cell that it would cut in two."""
    quotes, later = data.count(b'"', start, end), end
    while quotes % 2 and later < min(len(data), end + _BLOCK):
        line_end = data.find(b"\n", later) + 1
        quotes, later = quotes + data.count(b'"', later, line_end), line_end
    return end if quotes % 2 else later


class Lists(NamedTuple):
    """Lists of any length, in one column: cell k is at `positions[k]` in list `rows[k]`."""

    cells: Cells
    rows: NDArray[np.intp]
    positions: NDArray[np.intp]

    @classmethod
    def of(cls, cells: Cells) -> "Lists":
        firsts = np.append(True, cells.lines[1:] != cells.lines[:-1])
        rows = np.cumsum(firsts) - 1
        return cls(cells, rows, np.arange(len(rows)) - np.flatnonzero(firsts)[rows])


class NeighbourLists:
    """Lists of ids, each of a node and then its neighbours, that come block by block."""

    def __init__(self) -> None:
        self.ids = NodeIds()
        self.is_first: list[NDArray[np.bool_]] = []

    def add(self, cells: Cells, positions: NDArray[np.intp]) -> None:
        self.ids.add(cells)
        self.is_first.append(positions == 0)

    def finish(self) -> tuple[Edges, Sequence[str], NDArray[np.int32]]:
        """The arcs to the neighbours, the labels, and the node that owns each list."""
        labels, numbers = self.ids.finish()
        is_first = np.concatenate(self.is_first)
        owners = numbers[is_first]
        degrees = np.diff(np.flatnonzero(is_first), append=len(numbers)) - 1
        arcs = Edges(len(labels), owners.repeat(degrees), numbers[~is_first], None, "arcs")
        return arcs, labels, owners


def reciprocated(sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each arc's reverse is listed too."""
    keys, reverse = pair_keys(sources, targets), pair_keys(targets, sources)
    keys.sort()
    if np.array_equal(keys, np.sort(reverse)):
        return np.ones(len(keys), np.bool_)
    return np.asarray(keys.take(keys.searchsorted(reverse), mode="clip") == reverse)
