"""The top of any table: its comments, delimiter, titles, line of sizes, header and first rows."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

from ceef._base.errors import InputError
from ceef._graph.attributes import sign_of, spelling
from ceef._graph.numerals import is_missing, is_numeral, is_word, likely_number
from ceef._graph.source import quoted
from ceef._graph.tables import names as naming
from ceef._graph.tables.sample import Column, TableSample
from ceef._io.document import Document, LineError, line_start, miscount, whole_number
from ceef._io.recognition import KONECT_BANNER
from ceef._io.splitting import Lists, Row, Splitter

_TYPED = ("Parquet", "JSON")  # Their tables have no titles and no line of sizes.
_HEAD_ROWS = 100
_SAMPLE_BYTES = 1 << 20
_MOST_TITLES = 10
_TOP_ROWS = 1500
_STOPS, _ROWS_AT_STOP = 8, 120  # The sample has rows from this many stops further on.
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
    def konect(self) -> tuple[str, ...]:
        """The two words of a KONECT banner, such as "asym" and "signed", if there is one."""
        banner = KONECT_BANNER.match(self.comments[0][1].encode() if self.comments else b"")
        return tuple(map(bytes.decode, banner.groups())) if banner else ()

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
        return _looks_like_header(self.rows[0], self.rows[1:]) if wanted is None else wanted

    def below_header(self) -> tuple[list[str], list[Row]]:
        """The first row as the columns' names, and the rows below it."""
        (line, names), *rows = self.rows
        if not rows:
            raise LineError(line, "The file is empty below its header.")
        is_short = len(names) == usual_width(rows) - 1 > 1
        if is_short and len({row.cells[0] for row in rows}) == len(rows):
            return ["", *names], rows  # R leaves its column of row names out of the header.
        return names, rows

    @property
    def sizes(self) -> list[int]:
        """The first row's numbers, if it could be a line of sizes."""
        cells = self.rows[0].cells
        numbers = [number for cell in cells[:4] if (number := whole_number(cell)) is not None]
        is_data = self.document.options.header is False or self.document.container in _TYPED
        return numbers if len(numbers) == len(cells) <= 3 and self.rows[1:] and not is_data else []

    def counts_rows(self, sizes: list[int]) -> bool:
        """Whether one of these sizes is the number of rows below the first, or of lines."""
        lines = sizes and self.document.data.count(b"\n", self.start_of(self.rows[1])[0])
        return any(size in (lines, len(self.sample) - 1) for size in sizes)

    @property
    def counts_columns(self) -> bool:
        """Whether one of the first two sizes is the length of the next row."""
        return bool(self.sizes) and len(self.rows[1].cells) in self.sizes[:2]

    def skip_sizes(self, shape: tuple[int, ...] = ()) -> None:
        """Note the line of sizes. If it gives a matrix's `shape`, in either order, check that."""
        document, line, sizes = self.document, self.rows[0].line, self.sizes
        if shape and len(sizes) > 1 and (height := sizes[sizes[0] == shape[1]]) != shape[0]:
            raise miscount(document.last_line, shape[0], height, "rows", f"line {line}")
        document.notes.append(f"Skipped line {line}, which gives the sizes.")

    def check_comments(self, width: int, could_be_row: Callable[[Row], bool]) -> None:
        """Ask about a comment that has no blank after its mark, and is as wide as a row."""
        for row in self.splitter.glued_comments if self.document.options.comments is None else ():
            if len(row.cells) == width and could_be_row(row):
                mark = row.cells[0][0]
                raise LineError(
                    row.line,
                    f"This could be a comment, or a row that begins with {quoted(row.cells[0])}. "
                    f"If it is a comment, use comments='{mark}' (--comments '{mark}'). If it is "
                    "a row, use comments='' (--comments '').",
                )

    def rows_from(self, row: Row) -> Iterator[Row]:
        return self.splitter.rows(self.document.data, *self.start_of(row))

    def lists_from(self, row: Row) -> Iterator[Lists]:
        return self.splitter.lists(self.document.data, *self.start_of(row))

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
        if self.document.options.header is False or self.document.container in _TYPED:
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


def read_head(document: Document, *, titles: bool = True) -> Head:
    """Find a table's delimiter and first rows. With `titles`, skip any rows of words above it."""
    options = document.options
    splitter = Splitter(comments="#%" if options.comments is None else options.comments)
    start, line = line_start(document.data, options.skip + 1), options.skip + 1
    delimiter = options.delimiter
    if hint := re.compile(rb'"?sep=([!-~\t])"?\n').match(document.data, start):
        delimiter, start, line = delimiter or hint[1].decode(), hint.end(), line + 1
    comments, texts, complete = _first_lines(document, splitter, start, line)
    splitter.delimiter = _delimiter(texts) if delimiter is None else delimiter.strip(" ") or None
    rows = list(islice(splitter.rows(document.data, start, line), len(texts) + 1))
    if not (rows and texts):
        raise InputError("The file is empty: it holds no rows of data.")
    head = Head(document, splitter, comments, rows, complete and len(rows) <= len(texts))
    return head.below_titles() if titles else head


def _first_lines(
    document: Document, splitter: Splitter, start: int, line: int
) -> tuple[list[tuple[int, str]], list[str], bool]:
    """The comments above the data, the first lines of data, and whether those are all."""
    comments: list[tuple[int, str]] = []
    texts, size = list[str](), 0
    for block, first_line in splitter.blocks(document.data, start, line):
        for number, text in enumerate(block.decode().split("\n"), first_line):
            if splitter.is_comment(text):
                if not texts and len(comments) < _HEAD_ROWS:
                    comments.append((number, text))
            elif text.strip(' \t,;|"'):
                if len(texts) == _HEAD_ROWS or (size > _SAMPLE_BYTES and len(texts) > 3):
                    return comments, texts, False
                texts.append(text)
                size += len(text)
    return comments, texts, True


def _delimiter(texts: list[str]) -> str | None:
    """The delimiter that splits these lines best, or None for blanks."""
    unquoted = _QUOTED.sub("", "\n".join(texts))
    half = len(texts) // 2  # The later half is clear of titles and headers.
    words = _split_all(texts[half:], None)
    even = len(set(map(len, words))) == 1
    numeric = all(is_numeral(word) and word[-1] != "," for row in words for word in row)
    for delimiter in filter(unquoted.__contains__, "\t;,|"):
        rows, counts = _split_all(texts, delimiter), [text.count(delimiter) for text in texts]
        later, fraction = rows[half:], sum(len(row) > 1 for row in rows) / len(texts)
        ruled = min(counts) == max(counts) > 1
        if fraction <= 0.5 and not (ruled or all(len(row) > 1 for row in later)):
            continue
        if delimiter == "\t":
            if all(row[0].endswith((",", ";")) for row in later if row):
                continue
            if any("" in row for row in later):
                # Tabs may only line columns up. A blank diagonal shortens just the last row.
                square = len(words[0]) >= max(4, len(texts) - 2)
                return None if even and len({*counts[half:]}) > 1 and not square else delimiter
            spaced = all(len(row) > 2 and all(map(is_numeral, row)) for row in later)  # As "1 500".
            if even and numeric and not spaced and (fraction < 1 or later != words):
                return None
        if delimiter in (";", "|") and _is_within_cells(rows, _split_all(texts, ","), texts):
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
    if naming.names_ends(row.cells):
        return True
    if len(row.cells) < 3 or not all(map(is_word, row.cells)):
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
        below, numbered = rows[count + 1 :], all(map(is_numeral, row.cells[:2]))
        if numbered or all(is_numeral(cell) or not cell for cell in row.cells):
            return count
        if {cell for other in below for cell in other.cells[:2]} & set(row.cells[:2]) - {""}:
            return count
        numbers_below = all(is_numeral(cell) for cell in rows[-1].cells[:2])
        words_next = not any(map(is_numeral, below[0].cells))
        could_be_header = len(row.cells) == width or (len(row.cells) == width - 1 > 1)
        if len(row.cells) > width and fields:  # The last columns may often be blank.
            could_be_header = len(row.cells) <= fields or bool(naming.numbered_groups(row.cells))
        if could_be_header and not (numbers_below and words_next):
            return count
    if len(top) == _MOST_TITLES:
        raise LineError(rows[0].line, "No table starts near here. Skip lines with skip= (--skip).")
    return len(top)


def _looks_like_header(first: Row, rest: list[Row]) -> bool:
    """Whether a row has the usual names of columns, or differs in kind from the rows below."""
    weighted = rest and any(map(naming.is_weight_name, first.cells[2:]))
    blank_corner = not first.cells[0] and all(row.cells[0] for row in rest)
    if naming.end_columns(first.cells) or weighted or blank_corner:
        return True
    ids = {cell for row in rest for cell in row.cells[:2]}
    known = len(ids & set(first.cells[:2]))
    if not known and len(rest) > 2 and not is_numeral(first.cells[0]) and all(map(is_numeral, ids)):
        return True
    if any(map(is_numeral, first.cells)) or not rest:
        return False
    below = [[x for row in rest for x in row.cells[at : at + 1]] for at in range(len(first.cells))]
    if known:  # A node may share its name with a column, but then only other columns can tell.
        return known == 1 and any(map(_heads_numbers, first.cells[2:], below[2:]))
    if any(map(_heads_numbers, first.cells, below)):
        return True
    # Where few values recur often, a first row is unlikely to bring a new one.
    classes = len(below) > 2 and any(len(cells) >= max(8, 3 * len({*cells})) for cells in below[1:])
    if classes or any(map(_stands_apart, first.cells, below)):
        return not {cell for cells in below for cell in cells} & set(first.cells)
    return naming.has_paired_names(first.cells, naming.Pairing.OPPOSITE)


def is_numbering(labels: Sequence[str]) -> bool:
    """Whether labels only count up from 0 or 1, as pandas' do, or as R's V1 and X1 do."""
    numbers = [whole_number(label.removeprefix("V").removeprefix("X")) for label in labels]
    return any(numbers == list(range(first, first + len(labels))) for first in (0, 1))


def is_scale(cells: Sequence[str]) -> bool:
    """Whether a row's numbers rise or fall throughout, as labels such as wavelengths do."""
    numbers = [number for number in map(likely_number, cells) if number is not None]
    return any(all(a < b for a, b in pairwise(order)) for order in (numbers, numbers[::-1]))


def _heads_numbers(name: str, cells: list[str]) -> bool:
    """Whether a name stands above a column that mostly holds numbers."""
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


def names_in_comments(head: Head) -> list[str]:
    """A header that is written as the last comment, as SNAP's and BioGRID's are."""
    if not head.comments or '"' in head.comments[-1][1]:
        return []
    text, width = head.comments[-1][1].strip().lstrip("#%"), usual_width(head.rows)
    cells = head.splitter.split(text)
    for names in (cells, text.split()):
        if len(names) == width and naming.end_columns(names):
            return names
    if len(cells) != width or width < 3 or any(map(is_numeral, cells)):
        return []
    # A sentence has as many words as the table has columns now and then, but no tabs.
    paired = naming.has_paired_names(cells, naming.Pairing.PARALLEL)
    new = all(map(set(cells).isdisjoint, (row.cells for row in head.rows)))
    return cells if new and (paired or head.splitter.delimiter == "\t") else []
