"""Long Matrix Market files, by SciPy's parser.

That parser reads a number as far as it can and ignores the rest of the line, so "1,5" becomes 1.
It gets only text whose every line is plainly written; any other goes to the strict reader.
"""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK = 1 << 19  # With its temporaries, a block stays in the cache.
_ZERO, _E = b"0e"
_ONE, _TOP_BIT = np.uint64(1), np.uint64(63)

_Bits = NDArray[np.uint64]


def entries(
    data: bytes, start: int, shape: tuple[int, int], count: int, field: str
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None] | None:
    """The rows, columns and values that begin at `start`; None if SciPy might misread them."""
    from scipy.io import mmread

    field = {"double": "real", "unsigned-integer": "integer"}.get(field, field)
    if 4 * count > len(data) - start:
        return None
    # As "general", the entries come back as they are stored.
    header = f"%%MatrixMarket matrix coordinate {field} general\n{shape[0]} {shape[1]} {count}\n"
    lines = _PlainLines(header.encode(), data, start, field)
    try:
        matrix: Any = mmread(io.BufferedReader(lines, _BLOCK), spmatrix=False)
    except (ValueError, OverflowError):
        return None
    if lines.position < len(data):
        return None
    values = matrix.data
    if field == "real":
        largest = max(values.max(), -values.min())
        # An integer past 2^53 and a number too small for a float are kept by the strict reader.
        if not largest < np.inf or (largest >= 2**53 and re.search(rb" -?[0-9]{16,}+\n", data)):
            return None
        if not values.all() and re.search(rb"-0*[1-9][0-9]{2,}+\n", data):
            return None
    return matrix.row, matrix.col, None if field == "pattern" else values


class _PlainLines(io.RawIOBase):
    """A header, then the data up to the first block that is not plain.

    A block is checked as it is asked for, while SciPy's threads parse the one before.
    """

    def __init__(self, header: bytes, data: bytes, position: int, field: str) -> None:
        self.data, self.position, self.field = data, position, field
        self.block = memoryview(header)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self.block:
            end = self.data.rfind(b"\n", self.position, self.position + _BLOCK) + 1
            block = memoryview(self.data)[self.position : end]
            if block and _is_plain(block, self.field):
                self.block, self.position = block, end
        taken, self.block = self.block[: len(buffer)], self.block[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)


def _is_plain(lines: memoryview | bytes, field: str) -> bool:
    """Whether each line is empty, or two indices and a number of this field.

    This is bit-parallel matching, as in Parabix: each class of characters is a string of bits, and
    a marker in every line moves through the grammar at once.
    """
    digits, spaces, line_ends, *others = _classes(np.frombuffer(lines, np.uint8), field)
    first = _advanced(line_ends)
    first[0] |= _ONE
    at = _after(_after(first, spaces) & digits, digits)
    at = _after(_after(at & spaces, spaces) & digits, digits)
    if field != "pattern":
        at = _skipping(_after(at & spaces, spaces), others[0])
        if field == "integer":
            at = _after(at & digits, digits)
        else:
            minus, plus, points, exponents = others
            whole = _after(at & digits, digits)
            fraction = _advanced(whole & points) | (_advanced(at & points) & digits)
            at = (whole & ~points) | _after(fraction, digits)
            power = _skipping(_advanced(at & exponents), minus | plus)
            at = (at & ~exponents) | _after(power & digits, digits)
    return bool(np.array_equal((_after(at, spaces) | first) & line_ends, line_ends))


def _classes(text: NDArray[np.uint8], field: str) -> list[_Bits]:
    """A bit for each byte: digits, spaces, line feeds, and the signs, points and exponents."""
    marks = {"pattern": b" \n", "integer": b" \n-", "real": b" \n-+."}[field]
    bits = np.zeros((1 + len(marks) + (field == "real"), len(text) // 64 * 8 + 8), np.uint8)
    # One scratch array serves every class, since fresh ones of this size cost page faults.
    scratch = text - _ZERO
    mask, rows = scratch.view(np.bool_), bits[:, : (len(text) + 7) // 8]
    rows[0] = np.packbits(np.less(scratch, 10, out=mask), bitorder="little")
    for row, mark in zip(rows[1:], marks, strict=False):
        row[:] = np.packbits(np.equal(text, mark, out=mask), bitorder="little")
    if field == "real":
        np.bitwise_or(text, 32, out=scratch)
        rows[-1] = np.packbits(np.equal(scratch, _E, out=mask), bitorder="little")
    return list(bits.view("<u8"))


def _advanced(markers: _Bits) -> _Bits:
    """The markers, one byte on."""
    moved = markers << _ONE
    moved[1:] |= markers[:-1] >> _TOP_BIT
    return moved


def _skipping(markers: _Bits, optional: _Bits) -> _Bits:
    return (markers & ~optional) | _advanced(markers & optional)


def _after(markers: _Bits, run: _Bits) -> _Bits:
    """The markers, each carried past the run it is in by an addition. Runs over 64 may lose it."""
    total = markers + run
    total[1:] += total[:-1] < run[:-1]
    return total & ~run
