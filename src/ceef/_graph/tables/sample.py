"""A sample of a table's rows, as text, and what its values say about each column.

Two columns of ends draw on one set of ids, and are seldom equal within a row. Text is rarely shared
by accident. Small integers often are, so they must also overlap in range, and be equal less often
than independent columns would be.
"""

import re
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from ceef._graph.attributes import sign_of, spelling
from ceef._graph.numerals import is_missing, is_numeral, likely_number
from ceef._graph.source import quoted

_INTEGER = re.compile(r"-?[0-9]{1,30}")
_TIME = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d\d?:\d\d(:\d\d(\.\d+)?)?)([ Tt].*)?"
)
_DIGITS = re.compile(r"(?i)(0x)?[0-9a-f]{8,}|[0-9]+")
_UNIX_TIMES = range(800_000_000, 2_200_000_000)
_MOST = 0.9
_FEW_VALUES = 3
WIDEST_BARE_EDGE_LIST = 8


class Column:
    """One column of a sample. `cells` has an entry for each row, with "" for a missing value."""

    def __init__(self, cells: Sequence[str]) -> None:
        plain = {cell: "" if is_missing(cell) else cell.removesuffix(".0") for cell in set(cells)}
        self.cells = [plain[cell] for cell in cells]
        self.counts = Counter(filter(None, self.cells))

    @cached_property
    def integers(self) -> list[int]:
        return sorted(int(value) for value in self.counts if _INTEGER.fullmatch(value))

    @cached_property
    def kind(self) -> Literal["empty", "integer", "fraction", "time", "text"]:
        most = _MOST * len(self.counts)
        if 2 * self.counts.total() <= len(self.cells):
            return "empty"
        if len(self.integers) >= most:
            return "integer"
        if sum(map(bool, map(_TIME.fullmatch, self.counts))) >= most:
            return "time"
        numbers = (value for value in self.counts if is_numeral(value) and value.count(".") < 2)
        return "fraction" if sum(1 for _ in numbers) >= most else "text"

    @property
    def is_unix_time(self) -> bool:
        """Seconds or milliseconds since 1970, though ids can be of that size too."""
        return self.kind == "integer" and any(
            self.integers[0] // unit in _UNIX_TIMES and self.integers[-1] // unit in _UNIX_TIMES
            for unit in (1, 1000)
        )

    @property
    def is_code(self) -> bool:
        """Whether its integers fill a range far from 0, as ids may and amounts and years do not."""
        low, high = self.integers[0], self.integers[-1]
        return high - low < min(low, 3 * len(self.integers)) and not 1800 < low <= high < 2100

    @property
    def is_unique(self) -> bool:
        return len(self.counts) == len(self.cells)

    @cached_property
    def is_serial(self) -> bool:
        """Whether it numbers the rows, perhaps behind a prefix, as in "L1", "L2", "L3"."""
        found = [re.fullmatch(r"\D*([0-9]{1,18})", cell[-40:]) for cell in self.cells[:100]]
        numbers = [int(match[1]) for match in found if match]
        steps = sum(b - a == 1 for a, b in pairwise(numbers))
        return self.is_unique and len(found) > 2 and steps >= _MOST * (len(found) - 1)

    @property
    def is_category(self) -> bool:
        return len(self.counts) <= _FEW_VALUES and len(self.counts) < len(self.cells)

    @property
    def holds_signs(self) -> bool:
        signs = sum(n for value, n in self.counts.most_common(12) if sign_of(spelling(value)))
        return 2 * signs > len(self.cells) > 4 and (self.kind == "text" or "-1" in self.counts)

    @cached_property
    def shapes(self) -> set[str]:
        """The forms of ids that hold digits, such as "C9" for "C1231006815"."""
        return {_DIGITS.sub("9", value[:100]) for value in list(self.counts)[:200]}


class Sharing(IntEnum):
    """How surely two columns draw on one set of ids."""

    NONE = 0
    SLIGHT = 1
    NUMBERS = 2
    NAMES = 3


class Overlap(NamedTuple):
    """The evidence that two columns draw on one set of ids."""

    sharing: Sharing
    similarity: float
    """The Jaccard index of the two sets of values; for a partial sample, also of their ranges."""
    loops: int
    """Rows in which the two are equal."""
    chance_loops: float
    """How many such rows independent columns would have."""

    @property
    def is_chance(self) -> bool:
        return self.loops >= max(1, 0.4 * self.chance_loops) and self.chance_loops >= 0.5

    @property
    def avoids_loops(self) -> bool:
        return self.chance_loops >= 2.5 and self.loops <= 0.1 * self.chance_loops


def _overlap(one: Column, other: Column, *, complete: bool) -> Overlap:
    """How far two columns hold the same ids. `complete` says that the sample is the whole table."""
    shared, rows = one.counts.keys() & other.counts.keys(), len(one.cells)
    nodes = len(one.counts) + len(other.counts) - len(shared)
    similarity = len(shared) / max(1, nodes)
    loops = sum(a == b != "" for a, b in zip(one.cells, other.cells, strict=True))
    chance = sum(one.counts[value] * other.counts[value] for value in shared) / rows
    sharing = Sharing.NONE
    if one.kind == other.kind == "integer":
        if not complete:
            lows, highs = ([one.integers[at], other.integers[at]] for at in (0, -1))
            ranges = (min(highs) - max(lows) + 1) / (max(highs) - min(lows) + 1)
            similarity = max(similarity, 0.8 * ranges)
        if similarity >= 0.15:
            sharing = Sharing.NUMBERS if similarity >= 0.4 else Sharing.SLIGHT
    elif one.kind == other.kind == "fraction":
        sharing = Sharing.SLIGHT if similarity >= 0.4 and not loops else Sharing.NONE
    elif "time" in (one.kind, other.kind):
        pass
    elif names := sum(not is_numeral(value) for value in shared):
        # One name in common among many may be a filler, such as "other".
        fewest = min(len(one.counts), len(other.counts))
        sharing = Sharing.NAMES if names > 2 or 5 * len(shared) >= fewest else Sharing.SLIGHT
    elif not complete and one.kind == other.kind == "text":
        alike = len(one.shapes) <= _FEW_VALUES < len(one.counts) and one.shapes & other.shapes
        sharing = Sharing.SLIGHT if alike else Sharing.NONE
    if 2 * loops > rows or (nodes <= _FEW_VALUES and rows > 2 * nodes):  # Copies, or two flags.
        sharing = min(sharing, Sharing.SLIGHT)
    return Overlap(sharing, similarity, loops, chance)


def are_nested(one: Column, other: Column) -> bool:
    """Whether one column is the other's class or alias: the finer one recurs, and fixes it."""
    pairs = len(set(zip(one.cells, other.cells, strict=True)))
    finer = max(len(set(one.cells)), len(set(other.cells)))
    return pairs <= 1.05 * finer and len(one.cells) - pairs >= max(3, len(one.cells) / 5)


def could_be_ids(cells: list[str], width: int, square: bool) -> bool:
    """Whether the first two columns of a table of numbers may be ends, and not a matrix's."""
    values = {value for cell in set(cells) if (value := likely_number(cell)) is not None}
    if values <= {0, 1} or (min(values) < 0 and (square or width > 3)):
        return False
    recur = not square and width <= 3 and len(set(cells)) < 0.8 * len(cells)
    return recur or all(value % 1 == 0 for value in values)


class TableSample:
    """Rows from all over a table. `names` is empty if it has no header."""

    def __init__(
        self, names: Sequence[str], rows: Sequence[Sequence[str]], width: int, *, complete: bool
    ) -> None:
        self.names, self.rows, self.width, self.complete = list(names), rows, width, complete
        self._overlaps: dict[tuple[int, int], Overlap] = {}

    def cells(self, at: int) -> list[str]:
        return [row[at] if at < len(row) else "" for row in self.rows]

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(self.cells(at)) for at in range(self.width)]

    def overlap(self, one: int, other: int) -> Overlap:
        """How far the columns at two positions hold the same ids."""
        if (one, other) not in self._overlaps:
            found = _overlap(self.columns[one], self.columns[other], complete=self.complete)
            self._overlaps[one, other] = found
        return self._overlaps[one, other]

    def only(self, kept: Sequence[int]) -> "TableSample":
        names = self.names and [self.names[at] for at in kept]
        rows = list(zip(*map(self.cells, kept), strict=True))
        return TableSample(names, rows, len(kept), complete=self.complete)

    def name(self, at: int) -> str:
        return self.names[at] if self.names else ""

    def title(self, at: int) -> str:
        """What messages call a column."""
        return f"column {quoted(self.name(at)) if self.name(at) else at + 1}"

    def key(self, at: int) -> str:
        """What `columns=` and `weight_from=` call a column: its name, or else its number."""
        name = self.name(at)
        return name if name and self.names.count(name) == 1 else str(at + 1)
