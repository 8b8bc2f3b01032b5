"""A job's checkpoint: for each `Work`, the number of finished slices and their total.

The file is three lines of text, then the bytes of the arrays.

    ceef checkpoint 1
    the SHA-256, in hexadecimal, of all that follows this line
    {"job": fingerprint, "works": {fingerprint: {"done", "core_seconds", "arrays"}}}

Each array is listed as [dtype, shape, bytes]. Python ints have the dtype "int", and are written
in hexadecimal with commas between. Nothing is pickled.
"""

import hashlib
import io
import json
import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.atomic import draft_beside, replace_file
from ceef._base.errors import InputError, warn
from ceef._base.units import format_seconds
from ceef._running.work import Total, Work, fingerprint

_FORMAT = 1
_FIRST_LINE = re.compile(rb"ceef checkpoint (\d{1,9})\n")
_SAVE_INTERVAL_SECONDS = 1.0
_LARGEST_SAVING_FRACTION = 0.03
_KEY_PREFIX = "0.1.0"
"""Release 0.1.0 began each key with its version. The prefix stays, so keys outlive upgrades."""
_ADVICE = "It was left as it is. Name another file, or delete it to start again."


class _Unreadable(Exception):
    """A file is no usable checkpoint. The message is a sentence less the file's name."""


class StoredArray(NamedTuple):
    """An array of a total, as the file holds it."""

    dtype: str
    shape: list[int]
    content: bytes

    @classmethod
    def of(cls, array: NDArray[Any]) -> "StoredArray":
        if array.dtype == object:
            return cls("int", list(array.shape), b",".join(b"%x" % v for v in array.flat))
        return cls(array.dtype.str, list(array.shape), array.tobytes())

    def array(self) -> NDArray[Any]:
        if self.dtype == "int":
            values = [int(digits, 16) for digits in self.content.split(b",") if digits]
            return np.array(values, object).reshape(self.shape)
        return np.frombuffer(self.content, self.dtype).reshape(self.shape).copy()


class Entry(NamedTuple):
    """The total of a work's first `done` slices, and their estimated time."""

    done: int
    core_seconds: float
    arrays: list[StoredArray]

    def total(self) -> Total:
        return [stored.array() for stored in self.arrays]


def _encode(job: str, entries: dict[str, Entry]) -> list[bytes]:
    """The file's content, in chunks."""
    works = {
        work: {
            "done": entry.done,
            "core_seconds": entry.core_seconds,
            "arrays": [[dtype, shape, len(content)] for dtype, shape, content in entry.arrays],
        }
        for work, entry in entries.items()
    }
    body = [json.dumps({"job": job, "works": works}).encode() + b"\n"]
    body += [stored.content for entry in entries.values() for stored in entry.arrays]
    digest = hashlib.sha256()
    for chunk in body:
        digest.update(chunk)
    return [f"ceef checkpoint {_FORMAT}\n{digest.hexdigest()}\n".encode(), *body]


def decode(file: io.BufferedReader) -> tuple[str, dict[str, Entry]]:
    """Read a checkpoint file: the job's fingerprint, and the entry of each work."""
    first = _FIRST_LINE.fullmatch(file.readline(100))
    if first is None:
        raise _Unreadable("is not a ceef checkpoint, or is damaged")
    if int(first[1]) != _FORMAT:
        raise _Unreadable(
            f"is a checkpoint of format {int(first[1])}, and this version of ceef reads {_FORMAT}"
        )
    checksum, start = file.readline(100), file.tell()
    if checksum != hashlib.file_digest(file, "sha256").hexdigest().encode() + b"\n":
        raise _Unreadable("is a damaged checkpoint: its checksum does not match")
    file.seek(start)
    header = json.loads(file.readline())
    return header["job"], {
        work: Entry(
            entry["done"],
            entry["core_seconds"],
            [StoredArray(dtype, shape, file.read(size)) for dtype, shape, size in entry["arrays"]],
        )
        for work, entry in header["works"].items()
    }


def key_of(work: Work) -> str:
    """The fingerprint under which a work's slices are saved."""
    return fingerprint([_KEY_PREFIX, work.slices, work.identity()])


class Checkpoint:
    """An open checkpoint file. What is recorded stays in memory until `save`."""

    def __init__(self, path: str | os.PathLike[str], job: str, former: Sequence[str] = ()) -> None:
        """Read the file, and fail at once if it is not this job's or could not be written.

        `former` are the fingerprints that the same job had in earlier releases.
        """
        self.name, self._path, self._job = os.fspath(path), Path(os.path.realpath(path)), job
        with self._reporting("read"):
            self.entries = self._read(former)
        with self._reporting("write"), draft_beside(self._path):
            pass
        self._unsaved = not self.entries
        self._next_save = -math.inf
        self._unused = set(self.entries)
        self.was_used = False

    @property
    def core_seconds(self) -> float:
        """The estimated time of all that is done."""
        return sum(entry.core_seconds for entry in self.entries.values())

    @property
    def is_due(self) -> bool:
        """Whether enough time has passed since the last save."""
        return time.monotonic() >= self._next_save

    def restore(self, key: str, work: Work) -> tuple[int, Total]:
        """How many slices are done, and their total."""
        empty = work.empty()
        if entry := self.entries.get(key):
            total = entry.total()
            if [(a.dtype, a.shape) for a in total] == [(a.dtype, a.shape) for a in empty]:
                self._unused.discard(key)
                self.was_used = True
                return entry.done, total
        # Works come in a fixed order, so one that was saved would have come before a new one.
        self.report_unused()
        return 0, empty

    def report_unused(self) -> None:
        """Warn, once, if the file holds slices that this run has no use for."""
        if self._unused:
            seconds = sum(self.entries[key].core_seconds for key in self._unused)
            self._unused.clear()
            warn(
                f"{self.name} holds slices that do not fit this run (about "
                f"{format_seconds(seconds)} on one core): the engine, the plan or the slicing "
                "differs, so that part is computed again. The slices stay in the file, for a run "
                "with the version of ceef, the engine and the memory limit that saved them.",
                UserWarning,
            )

    def record(self, key: str, work: Work, done: int, total: Total) -> None:
        seconds = float(work.core_seconds * done / work.slices)
        self.entries[key] = Entry(done, seconds, [StoredArray.of(array) for array in total])
        self._unsaved = True

    def save(self) -> None:
        """Replace the file atomically. The slower that is, the later the next save is due."""
        if not self._unsaved:
            return
        began = time.monotonic()
        with self._reporting("write"):
            replace_file(self._path, _encode(self._job, self.entries))
        pause = (time.monotonic() - began) / _LARGEST_SAVING_FRACTION
        self._unsaved, self._next_save = False, began + max(_SAVE_INTERVAL_SECONDS, pause)

    def _read(self, former: Sequence[str]) -> dict[str, Entry]:
        if not self._path.exists():
            return {}
        if not self._path.is_file():
            raise InputError(f"{self.name} is not a regular file. Name a file for the checkpoint.")
        if not self._path.stat().st_size:  # As mktemp leaves it.
            return {}
        try:
            with self._path.open("rb") as file:
                job, entries = decode(file)
        except _Unreadable as error:
            raise InputError(f"{self.name} {error}. {_ADVICE}") from None
        if job in former:
            self._job = job  # That release can then still open the file.
        if job != self._job:
            raise InputError(
                f"{self.name} is the checkpoint of another job: the input, the orders or the "
                f"method differ. {_ADVICE}"
            )
        return entries

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        """Turn a failure of the file system into an error that names the checkpoint."""
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot {action} the checkpoint {self.name}: {error.strerror or error}. Its "
                "earlier content is intact. Fix that and run again, or name another file."
            ) from error
