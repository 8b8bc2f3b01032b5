"""The top of a text table: its comments, delimiter, titles, header and first rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ceef._base.errors import InputError
from ceef._graph.attributes import sign_of, spelling
from ceef._graph.numerals import is_missing, is_numeral
from ceef._graph.source import quoted
from ceef._graph.tables.names import (
    Pairing,
    end_columns,
    has_paired_names,
    is_weight_name,
    names_ends,
    numbered_groups,
)
from ceef._graph.tables.sample import Column, TableSample
from ceef._io.document import Document, LineError, whole_number
from ceef._io.splitting import Row, Splitter

_HEAD_ROWS = 100
_SAMPLE_BYTES = 1 << 20
_MOST_TITLES = 10
_NO_ROWS = "The file is empty: it holds no rows of data."
_TOP_ROWS = 1500
_STOPS, _ROWS_AT_STOP = 8, 120  # The sample has rows from this many stops further on.
_DELIMITERS = ("\t", ";", ",", "|", None)
_DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", None: "space"}
_QUOTED = re.compile(r'(?<![^\s,;|"])"[^"\n]*"(?![^\s,;|"])')
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")


@dataclass
class Head:
    """The top of a table. `rows` are its first rows, and `complete` says that it has no others."""

    document: Document
    splitter: Splitter
    comments: list[tuple[int, str]]
    rows: list[Row]
    complete: bool

    @property
    def delimiter_name(self) -> str:
        if self.document.container:
            return ""
        name = _DELIMITER_NAMES.get(self.splitter.delimiter)
        return f"{name}-separated" if name else f"separated by {self.splitter.delimiter!r}"

    def start_of(self, row: Row) -> tuple[int, int]:
        """The position and line at which to start splitting, to begin with this row."""
        return line_start(self.document.data, row.line), row.line

    @property
    def fields(self) -> int:
        """The width of the last of `rows` with its blank cells, if a delimiter shows them."""
        data, start = self.document.data, self.start_of(self.rows[-1])[0]
        return self.splitter.fields(data[start : data.find(b"\n", start)])

    def width_of(self, rows: list[Row]) -> int:
        """How many columns these rows have, though their last cells may mostly be blank."""
        width, fields = usual_width(rows), self.fields
        return fields if fields > width and max(map(len, self.sample)) == fields else width

    @property
    def has_header(self) -> bool:
        """Whether the first row is a header, as declared or else by its look."""
        wanted = self.document.options.header
        return looks_like_header(self.rows[0], self.rows[1:]) if wanted is None else wanted

    @property
    def sizes(self) -> list[int]:
        """The first row's numbers, if it could be a line of sizes. Each format knows of what."""
        cells = self.rows[0].cells
        numbers = [number for cell in cells[:4] if (number := whole_number(cell)) is not None]
        is_data = self.document.options.header is False or self.document.container == "Parquet"
        return numbers if len(numbers) == len(cells) <= 3 and self.rows[1:] and not is_data else []

    @property
    def heights(self) -> tuple[int, int]:
        """The lines below the first row, and the sampled rows there: what a size may count."""
        return self.document.data.count(b"\n", self.start_of(self.rows[1])[0]), len(self.sample) - 1

    def rows_from(self, row: Row) -> Iterator[Row]:
        return self.splitter.rows(self.document.data, *self.start_of(row))

    @cached_property
    def _sampled(self) -> tuple[list[list[str]], bool]:
        if self.complete:
            return [row.cells for row in self.rows], True
        rows: list[list[str]] = []
        size = last = 0
        with suppress(LineError):  # The reader will come to the fault, and report it.
            for row in self.rows_from(self.rows[0]):
                if len(rows) >= _TOP_ROWS or (size > _SAMPLE_BYTES and len(rows) >= len(self.rows)):
                    break
                rows.append(row.cells)
                size, last = size + sum(map(len, row.cells)) + len(row.cells), row.line
            else:
                return rows, True
        data = self.document.data
        return rows + _from_further_on(data, line_start(data, last + 1), self.splitter), False

    @property
    def sample(self) -> list[list[str]]:
        """The cells of `rows`, and of more from all over the table, since it may be sorted."""
        return self._sampled[0]

    @property
    def sample_is_all(self) -> bool:
        return self._sampled[1]

    def sample_from(self, first: Row, names: list[str], width: int | None = None) -> TableSample:
        rows = self.sample[self.rows.index(first) :]
        rows = [row for row in rows if row != names] or rows
        if self.document.options.ignore_case:
            rows = [[cell.casefold() for cell in row] for row in rows]
        width = width or max(len(names), *map(len, rows))
        names = names and names + [""] * (width - len(names))
        return TableSample(names, rows, width, complete=self.sample_is_all)

    def below_titles(self) -> "Head":
        if self.document.options.header is False or self.document.container == "Parquet":
            return self
        titles = _count_titles(self.rows, self.fields)
        if not titles:
            return self
        first, last = self.rows[0], self.rows[titles - 1]
        lines = f"line {first.line}" + (f" to {last.line}" if titles > 1 else "")
        self.document.notes.append(f"Skipped {lines} as a title: {quoted(' '.join(first.cells))}.")
        return replace(self, rows=self.rows[titles:])


def _from_further_on(data: bytes, start: int, splitter: Splitter) -> list[list[str]]:
    """A few rows from each of several stops after `start`, the last of them at the end."""
    rows: list[list[str]] = []
    stride = (len(data) - start) // _STOPS + 1
    for stop in range(start + stride, len(data) + stride, stride):
        end = data.rfind(b"\n", start, stop)
        lines = data[max(start, end - _SAMPLE_BYTES // 16) - 1 : end].split(b"\n")[1:]
        for line in lines[-_ROWS_AT_STOP:] if end > start else []:
            with suppress(csv.Error):
                if not splitter.is_comment(text := line.decode()):
                    rows += filter(None, [splitter.split(text)])
        start = max(start, end + 1)
    return rows


def line_start(data: bytes, line: int) -> int:
    match = re.match(rb"(?:[^\n]*+\n){%d}+" % min(line - 1, len(data) + 1), data)
    return match.end() if match else len(data)


def read_head(document: Document, *, titles: bool = True) -> Head:
    options = document.options
    splitter = Splitter(comments="#%" if options.comments is None else options.comments)
    start, line = line_start(document.data, options.skip + 1), options.skip + 1
    delimiter = options.delimiter
    if hint := re.compile(rb'"?sep=([!-~\t])"?\n').match(document.data, start):
        delimiter, start, line = delimiter or hint[1].decode(), hint.end(), line + 1
    comments, texts, complete = _first_lines(document, splitter, start, line)
    if not texts:
        raise InputError(_NO_ROWS)
    splitter.delimiter = _delimiter(texts) if delimiter is None else delimiter.strip(" ") or None
    for number, text in comments:
        splitter.remember(number, text)
    start = line_start(document.data, texts[0][0])
    rows = list(islice(splitter.rows(document.data, start, texts[0][0]), len(texts) + 1))
    if not rows:
        raise InputError(_NO_ROWS)
    complete = complete and len(rows) <= len(texts)
    head = Head(document, splitter, comments, rows, complete)
    return head.below_titles() if titles else head


def _first_lines(
    document: Document, splitter: Splitter, start: int, line: int
) -> tuple[list[tuple[int, str]], list[tuple[int, str]], bool]:
    """The comments above the data, the first lines of data, and whether those are all."""
    comments: list[tuple[int, str]] = []
    texts: list[tuple[int, str]] = []
    size = 0
    for block, first_line in splitter.blocks(document.data, start, line):
        for number, text in enumerate(block.decode().split("\n"), first_line):
            if splitter.is_comment(text):
                if not texts and len(comments) < _HEAD_ROWS:
                    comments.append((number, text))
            elif text.strip(' \t,;|"'):
                if len(texts) == _HEAD_ROWS or (size > _SAMPLE_BYTES and len(texts) > 3):
                    return comments, texts, False
                texts.append((number, text))
                size += len(text)
    return comments, texts, True


def _delimiter(lines: list[tuple[int, str]]) -> str | None:
    """The delimiter that splits these lines best, or None for blanks."""
    texts = [text for _, text in lines]
    tables = {delimiter: _split_all(texts, delimiter) for delimiter in _DELIMITERS}
    fraction = {
        mark: sum(len(row) > 1 for row in rows) / len(texts) for mark, rows in tables.items()
    }
    unquoted = _QUOTED.sub("", "\n".join(texts))
    words = tables[None][len(texts) // 2 :]  # The later half is clear of titles and headers.
    even = len(set(map(len, words))) == 1
    numeric = all(is_numeral(word) and word[-1] != "," for row in words for word in row)
    for delimiter in _DELIMITERS[:-1]:
        later = tables[delimiter][len(texts) // 2 :]
        if delimiter not in unquoted:
            continue
        ruled = (
            len({text.count(delimiter) for text in texts}) == 1 and texts[0].count(delimiter) > 1
        )
        if fraction[delimiter] <= 0.5 and not (ruled or all(len(row) > 1 for row in later)):
            continue
        if delimiter == "\t":
            if all(row[0].endswith((",", ";")) for row in later if row):
                continue
            gaps = any("" in row for row in later)
            spaced = all(len(row) > 2 and all(map(is_numeral, row)) for row in later)  # As "1 500".
            if (
                even
                and numeric
                and not spaced
                and (fraction["\t"] < 1 or later != words)
                and not gaps
            ):
                return None
            if even and gaps and len(set(map(len, later))) > 1:  # Tabs that only line columns up.
                return None
        if delimiter in (";", "|") and _is_within_cells(tables[delimiter], tables[","], texts):
            continue
        if delimiter == "," and even and len(words[0]) > 2:
            commas = [(at, word) for row in words for at, word in enumerate(row) if "," in word]
            if all(_DECIMAL_COMMA.fullmatch(word) and (numeric or at > 1) for at, word in commas):
                return None
        return delimiter
    return None


def _is_within_cells(rows: list[list[str]], by_commas: list[list[str]], texts: list[str]) -> bool:
    """Whether commas give a regular table from the first line on, and another mark does not."""
    regular = all(by_commas) and max(map(len, by_commas)) == len(by_commas[0]) > 1
    if not (regular and all("," in text for text in texts)):
        return False
    if not all(rows):  # The quotes pair up only around cells between commas.
        return True
    commas = [(at, cell) for row in rows[1:] for at, cell in enumerate(row) if "," in cell]
    decimals = any(at for at, _ in commas) and all(_DECIMAL_COMMA.fullmatch(c) for _, c in commas)
    return not decimals and min(map(len, rows)) == 1 and len(texts) > 1


def _split_all(texts: list[str], delimiter: str | None) -> list[list[str]]:
    rows = []
    for text in texts:
        try:
            rows.append(Splitter(delimiter).split(text))
        except csv.Error:
            rows.append([])
    return rows


def usual_width(rows: list[Row]) -> int:
    """The commonest width. A tie goes to the first row that looks like data."""
    data = [row for row in rows if any(map(is_numeral, row.cells))]
    widths = Counter(len(row.cells) for row in (data if 2 * len(data) >= len(rows) else rows))
    return widths.most_common(1)[0][0]


def _names_columns(row: Row, below: list[Row]) -> bool:
    if names_ends(row.cells):
        return True
    if len(row.cells) < 3 or any(is_numeral(cell) or is_missing(cell) for cell in row.cells):
        return False
    columns = zip(*(other.cells for other in below), strict=False)
    return len(below) > 2 and any(all(map(is_numeral, cells)) for cells in columns)


def _count_titles(rows: list[Row], fields: int) -> int:
    """How many rows of words stand above the header or, without one, above the data."""
    width = usual_width(rows)
    top = rows[: min(_MOST_TITLES, len(rows) - 1)]
    for count, row in enumerate(top):
        ids_below = {cell for other in rows[count + 1 :] for cell in other.cells}
        if len(row.cells) > 1 and (is_numeral(row.cells[0]) or ids_below & set(row.cells)):
            break
        if len(row.cells) >= width and _names_columns(row, rows[count + 1 :]):
            return count
    for count, row in enumerate(top):
        if all(is_numeral(cell) or not cell for cell in row.cells):
            return count
        below = rows[count + 1 :]
        if {cell for other in below for cell in other.cells[:2]} & set(row.cells[:2]) - {""}:
            return count
        numbers_below = all(is_numeral(cell) for cell in rows[-1].cells[:2])
        words_next = not any(map(is_numeral, below[0].cells))
        could_be_header = len(row.cells) == width or (len(row.cells) == width - 1 > 1)
        if len(row.cells) > width and fields:  # The last columns may often be blank.
            could_be_header = len(row.cells) <= fields or bool(numbered_groups(row.cells))
        if could_be_header and not (numbers_below and words_next):
            return count
        if len(row.cells) > 1 and is_numeral(row.cells[1]) and is_numeral(row.cells[0]):
            return count
    if len(top) == _MOST_TITLES:
        raise LineError(
            rows[0].line, "No table starts near here. Pass over lines with skip= (--skip)."
        )
    return len(top)


def looks_like_header(first: Row, rest: list[Row]) -> bool:
    if end_columns(first.cells) or not first.cells[0]:
        return True
    if not rest:
        return False
    if any(map(is_weight_name, first.cells[2:])):
        return True
    ids = {cell for row in rest for cell in row.cells[:2]}
    known = len(ids & set(first.cells[:2]))
    if not known and len(rest) > 2 and not is_numeral(first.cells[0]) and all(map(is_numeral, ids)):
        return True
    if any(map(is_numeral, first.cells)):
        return False
    below = [
        [row.cells[at] for row in rest if at < len(row.cells)] for at in range(len(first.cells))
    ]
    if known:  # A node may share its name with a column, but then only other columns can tell.
        return known == 1 and any(map(_heads_numbers, first.cells[2:], below[2:]))
    if any(map(_heads_numbers, first.cells, below)):
        return True
    classes = len(below) > 2 and any(map(_are_classes, below[1:]))
    if classes or any(map(_stands_apart, first.cells, below)):
        return not {cell for cells in below for cell in cells} & set(first.cells)
    return has_paired_names(first.cells, Pairing.OPPOSITE)


def _heads_numbers(name: str, cells: list[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_numeral, present))
    return not is_missing(name) and numbers > 0 and 3 * numbers >= 2 * len(present)


def _stands_apart(name: str, cells: list[str]) -> bool:
    """Whether a word differs in kind from all that is below it: times, codes or signs."""
    column = Column(cells)
    if len(cells) < 3 or is_missing(name):
        return False
    if column.counts and all(any(map(str.isdigit, value)) for value in column.counts):
        differs = len(column.shapes) == 1 and Column([name]).shapes != column.shapes
        return differs or not any(map(str.isdigit, name))
    return column.holds_signs and not (sign_of(spelling(name)) or spelling(name) == "unknown")


def _are_classes(cells: list[str]) -> bool:
    """Whether so few values recur so often that a first row is unlikely to bring a new one."""
    return len(cells) >= max(8, 3 * len(set(cells)))


def names_in_comments(head: Head) -> list[str]:
    """A header that is written as the last comment, as SNAP's and BioGRID's are."""
    if not head.comments or '"' in head.comments[-1][1]:
        return []
    text, width = head.comments[-1][1].strip().lstrip("#%"), usual_width(head.rows)
    cells = head.splitter.split(text)
    for names in (cells, text.split()):
        if len(names) == width and end_columns(names):
            return names
    if len(cells) != width or width < 3 or any(map(is_numeral, cells)):
        return []
    # A sentence has as many words as the table has columns now and then, but no tabs.
    if head.splitter.delimiter == "\t" or has_paired_names(cells, Pairing.PARALLEL):
        return [] if {cell for row in head.rows for cell in row.cells} & set(cells) else cells
    return []
