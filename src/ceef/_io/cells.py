"""Cells of a table as spans of one buffer, and their conversion to numbers and nodes in bulk."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._graph.adjacency import distinct
from ceef._graph.numerals import is_absent, parse_number, split_currency
from ceef._graph.source import MAX_NODES, quoted
from ceef._graph.values import as_numbers
from ceef._io.document import LineError

# Digits are read eight at a time, backwards from a cell's end, so a buffer needs room in front.
PADDING = b"\n" * 24
_MOST_DIGITS, _EXACT_DIGITS = 18, 15
_POWERS_OF_TEN = 10 ** np.arange(_EXACT_DIGITS + 1, dtype=np.int64)
_FEW, _SHORT = 100, 64  # Many short cells are cut out faster by NumPy than one by one.
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)
_EIGHT_ZEROS = np.frombuffer(b"00000000", np.uint64)[0]
_ONE_GROUP = re.compile(r"[+\-\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TINY_EXPONENT = re.compile(rb"[eE]-0*[1-9][0-9]{2}")
_ADVICE = "Name the decimal mark with decimal= (--decimal)."
_INTEGER = re.compile(rb"[+-]?[0-9]{1,18}")
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


class Cells(NamedTuple):
    """A table of spans: cell (i, j) is buffer[starts[i, j] : ends[i, j]], on line lines[i]."""

    buffer: bytes
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]
    lines: NDArray[np.intp]

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> "Cells":
        """The cells of rows of one length."""
        texts = [cell.encode() for row in rows for cell in row]
        lengths = np.fromiter(map(len, texts), np.intp, len(texts)).reshape(len(rows), -1)
        ends = np.cumsum(lengths).reshape(lengths.shape) + len(PADDING)
        return cls(b"".join([PADDING, *texts, b"\n"]), ends - lengths, ends, np.array(lines))

    @classmethod
    def column(cls, texts: Sequence[str], lines: Sequence[int]) -> "Cells":
        return cls.of([[text] for text in texts], lines)

    def columns(self, which: slice | list[int]) -> "Cells":
        if isinstance(which, list) and which == list(range(which[0], which[-1] + 1)):
            which = slice(which[0], which[-1] + 1)  # A view is cheaper than a copy.
        return self._replace(starts=self.starts[:, which], ends=self.ends[:, which])

    def rows(self, which: NDArray[Any]) -> "Cells":
        return Cells(self.buffer, self.starts[which], self.ends[which], self.lines[which])

    def filled(self, text: str, where: NDArray[np.bool_] | None = None) -> "Cells":
        """A copy with `text` in the cells that `where` marks; by default, in the empty ones."""
        where = self.starts == self.ends if where is None else where
        if not where.any():
            return self
        buffer = self.buffer + text.encode() + b"\n"
        starts = np.where(where, len(self.buffer), self.starts)
        return Cells(buffer, starts, np.where(where, len(buffer) - 1, self.ends), self.lines)

    def matching(self, test: Callable[[str], bool], among: Any = True) -> NDArray[np.bool_]:
        """Which cells pass a test for missing values. None that ends in a digit is tested."""
        last = np.frombuffer(self.buffer, np.uint8)[self.ends - 1]
        found = among & ((last - np.uint8(ord("0")) > 9) | (self.starts == self.ends))
        odd = self._replace(starts=self.starts[found], ends=self.ends[found]).texts()
        passes = {text: test(text.decode()) for text in set(odd)}
        found[found.copy()] = list(map(passes.__getitem__, odd))
        return np.asarray(found)

    def without_point_zero(self) -> "Cells":
        """The cells with "7.0" as "7"."""
        text = np.frombuffer(self.buffer, np.uint8)
        pointed = (text[self.ends - 2] == ord(".")) & (text[self.ends - 1] == ord("0"))
        return self._replace(ends=self.ends - 2 * (pointed & (self.ends - self.starts > 2)))

    def line_of(self, flat_index: Any) -> int:
        return int(self.lines[flat_index // self.starts.shape[1]])

    def texts(self) -> list[bytes]:
        """The cells, row by row."""
        starts, ends = _flat(self.starts), _flat(self.ends)
        lengths = ends - starts
        longest = int(lengths.max(initial=0))
        if len(starts) < _FEW or not 0 < longest <= _SHORT:
            spans = zip(starts.tolist(), ends.tolist(), strict=True)
            return [self.buffer[start:end] for start, end in spans]
        # NumPy drops the zero bytes that end a fixed-width string, and text has none of its own.
        room = self.buffer + bytes(longest)
        wide = np.ndarray((len(self.buffer) + 1,), f"S{longest}", room, strides=(1,))[starts]
        letters = wide.view(np.uint8).reshape(-1, longest)
        letters *= np.tri(longest + 1, longest, -1, np.uint8).take(lengths, axis=0)
        return wide.tolist()  # type: ignore[no-any-return]

    def integers(self, *, as_typed: bool = False) -> NDArray[np.int64] | None:
        """The cells, row by row, if all are integers that int64 surely holds.

        With `as_typed`, only if each also prints back as it stands: no sign and no leading zero.
        """
        starts, ends = _flat(self.starts), _flat(self.ends)
        first = np.frombuffer(self.buffer, np.uint8).take(starts)
        lengths = ends - starts
        if as_typed and (lengths[first == ord("0")] > 1).any():
            return None
        negative = first == ord("-")
        if not as_typed:
            lengths -= negative
        if not lengths.size or lengths.min() < 1 or lengths.max() > _MOST_DIGITS:
            return None
        total = self._digits_before(ends, lengths)
        if total is None or not negative.any():
            return total
        return np.negative(total, out=total, where=negative)

    def decimals(self, mark: str) -> NDArray[np.float64] | None:
        """The cells, row by row, if all are short decimals and some have this decimal mark.

        Their digits and their power of ten are exact in float64, so one division rounds rightly.
        """
        starts, ends = _flat(self.starts), _flat(self.ends)
        if (ends - starts).max() > _EXACT_DIGITS + 2:
            return None
        text = np.frombuffer(self.buffer, np.uint8)
        negative = text.take(starts) == ord("-")
        starts, points = starts + negative, np.flatnonzero(text == ord(mark))
        if len(points) != len(starts) or (points < starts).any() or (points >= ends).any():
            following = np.append(points, len(text)).take(points.searchsorted(starts))
            points = np.minimum(following, ends)
        before, after = points - starts, np.maximum(ends - points - 1, 0)
        if not after.any() or before.min() < 1 or (before + after).max() > _EXACT_DIGITS:
            return None
        whole, fraction = self._digits_before(points, before), self._digits_before(ends, after)
        if whole is None or fraction is None:
            return None
        scale = _POWERS_OF_TEN.take(after)
        return np.asarray((whole * scale + fraction) / np.where(negative, -scale, scale))

    def _digits_before(
        self, ends: NDArray[np.intp], lengths: NDArray[np.intp]
    ) -> NDArray[np.int64] | None:
        """The numbers that end at `ends`; None unless they have only digits."""
        words = np.ndarray((len(self.buffer) - 7,), "<u8", self.buffer, strides=(1,))
        for done in range(0, max(1, int(lengths.max())), 8):
            digits = words[ends - (done + 8)]
            digits ^= _EIGHT_ZEROS
            digits &= _LAST_BYTES.take(lengths - done if done else lengths, mode="clip")
            if digits.view(np.uint8).max() > 9:
                return None
            if done == 0:
                total = _eight_digits(digits).view(np.int64)
            else:
                total += _eight_digits(digits).view(np.int64) * 10**done
        return total


def _flat(table: NDArray[np.intp]) -> NDArray[np.intp]:
    """The table row by row, as `ravel` gives it, which is slow on two columns of a wider table."""
    return (np.stack(list(table.T), axis=1) if table.shape[1:] == (2,) else table).ravel()


def _eight_digits(digits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Join the digits of each word into pairs, fours and eights, in place (SWAR parsing)."""
    for size, keep in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        digits *= np.uint64((10**size << 8 * size) + 1)
        digits >>= np.uint64(8 * size)
        digits &= np.uint64(keep)
    return digits


def plain_numbers(texts: list[bytes], mark: str = ".") -> NDArray[Any] | None:
    """Many numbers at once, if all are plainly written and int64 or float64 holds them."""
    joined = b"\n".join(texts)
    rest = joined.translate(None, b"0123456789+-\n")
    if rest.translate(None, b"eE" + mark.encode()):
        return None
    if mark != ".":
        texts = [text.replace(b",", b".") for text in texts]
    try:
        if not rest:
            return np.fromiter(map(int, texts), np.int64, len(texts))
        values = np.fromiter(map(float, texts), np.float64, len(texts))
    except (ValueError, OverflowError):
        return None
    underflow = not values.all() and (b"0" * 200 in joined or _TINY_EXPONENT.search(joined))
    return None if underflow or np.abs(values).max() >= 2**53 else values


class Numerals:
    """Reads the numbers of one file, block by block, with one decimal mark throughout."""

    def __init__(
        self,
        mark: str | None,
        delimiter: str | None = None,
        advice: str = "",
        *,
        typed: bool = False,
        missing: float | None = None,
    ) -> None:
        """`typed` says that a person may have typed them, and `missing` is the value of "NA"."""
        self.mark, self.advice, self.missing = mark, advice, missing
        self.typed, self.tabs = typed, delimiter == "\t"
        self.whole = self.pointed = 0
        """The counts of numbers without a mark and with one, until the mark is settled."""
        self.padded = False
        """Whether a number such as 1.500 has zeros that a decimal fraction would not need."""
        # Semicolons are what spreadsheets write where the decimal mark is a comma.
        self.usual_mark = "," if delimiter == ";" else "."
        self.currencies: set[str] = set()
        self.guesses: dict[str, str] = {}
        """The warning for each mark that was taken as decimal without proof."""

    @property
    def problem(self) -> str | None:
        """Why the values may be off by a factor of 1000. Their signs and zeros are sure."""
        if len(self.currencies) > 1:
            return f"The amounts mix currencies: {' and '.join(sorted(self.currencies))}."
        usual = "" if self.currencies else self.usual_mark
        # Among whole numbers, "1.500" is more likely a count than the only fraction.
        if self.typed and self.whole and (self.padded or (self.tabs and self.whole > self.pointed)):
            usual = ""
        decimal = self.mark or usual
        return next((problem for mark, problem in self.guesses.items() if mark != decimal), None)

    def read(self, cells: Cells) -> NDArray[Any]:
        """The cells, row by row."""
        if not cells.starts.size:
            return np.zeros(0, np.int64)
        if self.missing is not None and (absent := cells.matching(is_absent)).any():
            return np.where(absent.ravel(), self.missing, self.read(cells.filled("0", absent)))
        if self.mark and (decimals := cells.decimals(self.mark)) is not None:
            return decimals
        if (integers := cells.integers()) is not None:
            self.whole += int(np.count_nonzero(integers))
            return integers
        texts = cells.texts()
        mark = self.mark or self._settle(texts, cells)
        if (values := plain_numbers(texts, mark)) is not None:
            return values
        return as_numbers([self._one(x.decode(), cells.line_of(at)) for at, x in enumerate(texts)])

    def _settle(self, texts: list[bytes], cells: Cells) -> str:
        """Look for a cell that proves the decimal mark; return the mark to try on this block."""
        likely = self.usual_mark
        for at, raw in enumerate(texts):
            if (last := max(raw.rfind(b"."), raw.rfind(b","))) < 0:
                self.whole += raw != b"0" and raw[-1:].isdigit()
                continue
            text, mark = raw.decode(), chr(raw[last])
            if not _ONE_GROUP.fullmatch(text):
                text = split_currency(text)[0]
                if not _ONE_GROUP.fullmatch(text):
                    self.mark = mark if text.count(mark) == 1 else ",."[mark == ","]
                    return self.mark
            likely = mark
            self.pointed += 1
            self.padded |= text.endswith("0")
            if mark not in self.guesses:
                self.guesses[mark] = (
                    f"In {quoted(text)} on line {cells.line_of(at)}, the {mark!r} may mark "
                    f"decimals or thousands. {_ADVICE}"
                )
        return likely

    def _one(self, text: str, line: int) -> int | float:
        mark = self.mark or ("," if "," in text else ".")
        value = parse_number(text, mark)
        if value is not None:
            self.currencies.update(filter(None, split_currency(text)[1:]))
            return value
        if parse_number(text, ",."[mark == ","]) is not None:
            raise LineError(line, f"{quoted(text)} does not use the decimal mark {mark!r}.")
        found = f"{quoted(text)} is not a finite number" if text else "A number is missing"
        raise LineError(line, f"{found}.{self.advice}")


def concatenated(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """One array, with no digit of a large integer lost to a float elsewhere."""
    if not parts:
        return np.zeros(0, np.int64)
    if len({part.dtype for part in parts}) > 1 and any(
        part.dtype.kind != "f" and np.abs(part).max(initial=0) >= 2**53 for part in parts
    ):
        return as_numbers(np.concatenate(parts, dtype=object))
    return np.concatenate(parts)


class NumberLabels(Sequence[str]):
    """Labels that are plain integers, made into text on demand."""

    def __init__(self, numbers: range | NDArray[np.int64]) -> None:
        self.numbers = numbers

    @classmethod
    def from_one(cls, n: int) -> "NumberLabels":
        return cls(range(1, n + 1))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        found = self.numbers[index]
        return list(map(str, found)) if isinstance(index, slice) else str(found)

    def __iter__(self) -> Iterator[str]:
        return map(str, self.numbers if isinstance(self.numbers, range) else self.numbers.tolist())


def distinct_labels(labels: list[str], notes: list[str]) -> Sequence[str]:
    if len(set(labels)) == len(labels):
        return labels
    notes.append("Some nodes share a label, so numbers are the labels.")
    return NumberLabels.from_one(len(labels))


class Categories:
    """Texts that come block by block, numbered in order of appearance."""

    def __init__(self) -> None:
        self.parts: list[NDArray[np.int32]] = []
        self.number_of: defaultdict[bytes, int] = defaultdict(itertools.count().__next__)

    def add(self, texts: list[bytes]) -> None:
        self.parts.append(np.fromiter(map(self.number_of.__getitem__, texts), np.int32, len(texts)))

    def finish(self) -> tuple[list[str], NDArray[np.int32]]:
        """The distinct texts, and the number of each text that was added."""
        return [text.decode() for text in self.number_of], np.concatenate(self.parts)


class NodeIds:
    """Numbers node ids: plain integers in ascending order, any others in order of appearance."""

    def __init__(self, advice: str = "") -> None:
        self.advice = advice
        self.parts: list[NDArray[Any]] = []
        """The ids, as long as all are plain integers."""
        self.texts = Categories()

    def add(self, cells: Cells) -> None:
        if not self.texts.parts and (ids := cells.integers(as_typed=True)) is not None:
            self.parts.append(ids.astype(np.int32) if ids.max() < 2**31 else ids)
            return
        if (empty := cells.starts == cells.ends).any():
            raise LineError(cells.line_of(np.argmax(empty)), f"A node id is missing.{self.advice}")
        while self.parts:
            self.texts.add([b"%d" % id for id in self.parts.pop(0).tolist()])
        self.texts.add(cells.texts())

    def finish(self) -> tuple[Sequence[str], NDArray[np.int32]]:
        """The labels, and the number of each id that was added."""
        if self.texts.parts:
            return self.texts.finish()
        largest = max(int(ids.max()) for ids in self.parts)
        if largest > 2 * sum(map(len, self.parts)) + 1000:
            return _number_scattered([ids.astype(np.int64) for ids in self.parts])
        used = np.zeros(largest + 1, np.bool_)
        for ids in self.parts:
            used[ids] = True
        known = np.flatnonzero(used)
        if known[0] + len(known) == len(used):  # There are no gaps.
            numbers = np.concatenate(self.parts, dtype=np.int32)
            numbers -= np.int32(known[0])
        else:
            rank = np.cumsum(used, dtype=np.int32) - np.int32(1)
            numbers = np.concatenate([rank.take(ids) for ids in self.parts])
        return NumberLabels(known), numbers


def _number_scattered(parts: list[NDArray[np.int64]]) -> tuple[Sequence[str], NDArray[np.int32]]:
    """Number ids from a wide range by a hash table, and the few that collide by bisection."""
    known = distinct(np.concatenate(parts))
    bits = len(known).bit_length() + 3

    def slots(ids: NDArray[np.int64]) -> NDArray[np.int64]:
        return ((ids.view(np.uint64) * _GOLDEN_RATIO) >> np.uint64(64 - bits)).view(np.int64)

    table = np.zeros(1 << bits, np.int32)
    table[slots(known)] = np.arange(len(known))
    numbered = []
    for ids in parts:
        numbers = table.take(slots(ids))
        wrong = np.flatnonzero(known.take(numbers) != ids)
        numbers[wrong] = np.searchsorted(known, ids[wrong])
        numbered.append(numbers)
    return NumberLabels(known), np.concatenate(numbered)


def integers(cells: Cells, low: int, highs: Sequence[int], wanted: str) -> NDArray[np.int64]:
    """Rows of integers, each column up to its own bound, which fills the braces of `wanted`."""
    found = cells.integers()
    if found is None:
        numbers = (int(text) if _INTEGER.fullmatch(text) else low - 1 for text in cells.texts())
        found = np.fromiter(numbers, np.int64)
    found = found.reshape(cells.starts.shape)
    if low <= found.min(initial=low) and found.max(initial=0) <= min(highs):
        return found
    if (outside := (found < low) | (found > np.array(highs))).any():
        at = int(np.argmax(outside))
        wanted, text = wanted.format(highs[at % len(highs)]), cells.texts()[at].decode()
        raise LineError(cells.line_of(at), f"Expected {wanted}, not {quoted(text)}.")
    return found


def counts(cells: Cells) -> NDArray[np.int64]:
    """The cells, row by row, as integers from 0 up."""
    return integers(cells, 0, [MAX_NODES], "a count or an index, up to the limit of {:,}").ravel()


def indices(cells: Cells, sizes: Sequence[int]) -> NDArray[np.int64]:
    """Rows of indices from 0, from columns that count from 1 up to `sizes`."""
    return integers(cells, 1, sizes, "an index from 1 to {}") - 1


def weighted_pairs(
    blocks: Iterable[Cells], sizes: Sequence[int], numerals: Numerals | None
) -> tuple[NDArray[np.int64], NDArray[Any] | None, NDArray[np.intp]]:
    """The `indices` in two columns, the weights in a third if any block has one, and the lines."""
    ends, weights, lines, weighted = [np.zeros((0, 2), np.int64)], [], [], False
    for cells in blocks:
        ends.append(indices(cells.columns([0, 1]), sizes))
        lines.append(cells.lines)
        if numerals and cells.starts.shape[1] == 3:
            weights.append(numerals.read(cells.columns([2])))
            weighted = True
        else:
            weights.append(np.ones(len(cells.lines), np.int64))
    return np.concatenate(ends), concatenated(weights) if weighted else None, concatenated(lines)
