"""The `Work` protocol: a sum that can be split into slices, distributed and resumed."""

import hashlib
import numbers
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Total = list[NDArray[Any]]
StopFlag = NDArray[np.uint8]
"""One byte that kernels poll. Once it is set, their results are not wanted."""

_CALL_SECONDS, _FRESH_BYTE_SECONDS = 2e-4, 0.25e-9


class Work(Protocol):
    """Independent slices of about equal cost, whose parts are added in index order.

    The slicing depends on the job alone, never on the workers, so every schedule gives the same
    bits. A work is picklable and carries its own inputs.
    """

    @property
    def description(self) -> str:
        """What the progress bar calls it."""

    @property
    def slices(self) -> int: ...

    @property
    def core_seconds(self) -> float:
        """The estimated time of all slices on one core."""

    def identity(self) -> list[Any]:
        """The arrays, strings and numbers that determine each slice's part.

        A checkpoint's slices are reused, by any version, wherever this and `slices` are equal.
        If a change to the code alters the parts but not this list, add a revision number to it.
        """

    def empty(self) -> Total:
        """The total before any slice: numeric arrays, or object arrays of Python ints."""

    def compute(self, index: int, stop: StopFlag) -> Any:
        """One slice's part, on one core. Once `stop[0]` is set, return anything, soon."""

    def add(self, total: Total, index: int, part: Any) -> None:
        """Fold a part into the total, in place."""


def add_arrays(total: Total, part: Sequence[NDArray[Any]]) -> None:
    """Add each array of a part to its total, in that one's type. The caller reports an overflow."""
    with np.errstate(over="ignore", invalid="ignore"):
        for whole, more in zip(total, part, strict=True):
            whole += more.astype(whole.dtype, copy=False)


def slice_overhead(fresh_bytes: float) -> float:
    """The seconds to start a slice that writes to so much new memory."""
    return _CALL_SECONDS + _FRESH_BYTE_SECONDS * fresh_bytes


def slice_count(seconds: float, overhead: float, tasks: int) -> int:
    """How many slices to cut: enough to balance cores and show progress, at little overhead."""
    affordable = seconds / (12 * overhead)
    wanted = min(max(16, seconds / 0.25), 2**14, tasks)
    return max(1, int(min(wanted, max(affordable, min(2, 6 * affordable)))))


def slice_bounds(task_seconds: NDArray[np.float64], slices: int) -> NDArray[np.int64]:
    """Where each slice of about equal time begins, and where the last ends."""
    spent = np.cumsum(task_seconds)
    cuts = np.searchsorted(spent, spent[-1] * np.arange(1, slices) / slices) + 1
    return np.array(sorted({0, *cuts.tolist(), len(spent)}), np.int64)


def fingerprint(value: Any) -> str:
    """A SHA-256 of nested arrays, numbers and strings that is the same on every machine."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(b"%d:" % len(piece))
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield f"array {value.dtype.kind} {value.shape}".encode()
        if value.dtype == object:
            yield from _pieces(value.ravel().tolist())
        else:
            # The width of an index array depends on how the graph was given.
            kind = "<i8" if value.dtype.kind == "i" else value.dtype.newbyteorder("<")
            yield np.asarray(value, kind).ravel().view(np.uint8)
    elif isinstance(value, list | tuple | range):
        yield b"list %d" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, numbers.Integral | np.bool_):
        yield b"int %x" % int(value)
    elif isinstance(value, numbers.Real):
        yield b"float " + float(value).hex().encode()
    elif isinstance(value, str):
        yield b"text " + value.encode(errors="surrogatepass")
    elif value is None:
        yield b"none"
    else:
        raise TypeError(f"A {type(value).__name__} has no fingerprint.")
