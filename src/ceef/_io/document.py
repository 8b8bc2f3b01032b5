"""A file being read: its bytes, and the errors and notes that readers leave about it."""

import re
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ceef._base.errors import CeefError, InputError
from ceef._graph.attributes import with_attributes, with_times
from ceef._graph.options import ReadOptions
from ceef._graph.source import Edges, check_memory, quoted, quoted_list

MAX_DEPTH = 100
TOO_DEEP = f"The nesting is deeper than the limit of {MAX_DEPTH} levels."
HEADER_ADVICE = (
    " If it is a header, use header=True (--header). If it is data, use header=False (--no-header)."
)
BIPARTITE_ADVICE = " If rows and columns are two kinds of node, use bipartite=True (--bipartite)."
KEY_ADVICE = " Pick one with key= (--key)."
MISSING_ADVICE = " If a missing entry means no edge, use missing_as_zero=True (--missing-as-zero)."


@dataclass
class Document:
    """A file being read. Once decoded, `data` is UTF-8 and every line ends with a line feed."""

    name: str
    data: bytes
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    container: str = ""
    """What a table came from, if it was not text: a sheet, Parquet or JSON."""
    description: str = ""
    """What the reader took the file for."""
    is_matrix: bool = False
    """A matrix keeps its diagonal, which some statistics use; a graph loses its loops."""
    companions: dict[str, bytes] = field(default_factory=dict)
    """The other files of a dataset that has several."""

    def copy(self, **options: Any) -> "Document":
        """A copy for a reader to try, with some options changed."""
        changed = self.options.replace(**options)
        return replace(self, options=changed, notes=[*self.notes], warnings=[*self.warnings])

    def described(self, edges: Edges, attributes: Mapping[str, Any], **more: Any) -> Edges:
        """The edges with the times, weights and signs that the options find in `attributes`."""
        options = self.options
        found = with_times(edges, attributes, options.time_from, options.date_order)
        return with_attributes(*found, options.weight_from, options.signs, notes=self.notes, **more)

    def check_memory(self, needed: int, what: str) -> None:
        check_memory(needed, self.options.memory_limit, what)

    def line_at(self, position: int) -> int:
        return line_at(self.data, position)

    @property
    def last_line(self) -> int:
        return self.line_at(len(self.data.rstrip()))


def line_at(text: str | bytes, position: int) -> int:
    line_feed: Any = "\n" if isinstance(text, str) else b"\n"
    return text.count(line_feed, 0, position) + 1


def line_start(data: bytes, line: int) -> int:
    match = re.match(rb"(?:[^\n]*+\n){%d}+" % min(line - 1, len(data) + 1), data)
    return match.end() if match else len(data)


class LineError(InputError):
    """A fault at one line. `read` puts the file's name in front."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")
        self.fault = message


def whole_number(text: str) -> int | None:
    """A count or an index. Anything of over 30 digits is beyond every limit, and is cut to that."""
    return int(text.lstrip("0")[:30] or 0) if text.isascii() and text.isdigit() else None


def picked(key: str | None, names: Collection[str], parts: str, listing: str = "") -> str:
    """The name of the one to read among a file's `parts`, such as its sheets."""
    listing = listing or quoted_list(names, 12)
    if key is None and len(names) > 1:
        raise InputError(f"It holds several {parts}: {listing}.{KEY_ADVICE}")
    if key is not None and key not in names:
        others = f" It holds {listing}." if listing else ""
        raise InputError(f"None of its {parts} is named {quoted(key)}.{others}")
    return next(iter(names), "") if key is None else key


def inconsistent(may_be_cut: bool) -> str:
    return "the file is cut short or inconsistent" if may_be_cut else "the file is inconsistent"


def miscount(line: int, found: int, announced: int, things: str, by: str = "it") -> LineError:
    """The error for a file with another number of `things` than a part of it, `by`, announces."""
    if found < announced:
        fault = f"cut short: it has {found:,} of the {announced:,} {things}"
    else:
        fault = f"inconsistent: it has more {things} ({found:,}) than the {announced:,}"
    return LineError(line, f"The file is {fault} that {by} announces.")


@contextmanager
def damage_reported(what: str, *failures: type[Exception]) -> Iterator[None]:
    """Report a library's failure as damage to the file. `failures` add to the usual ones."""
    import lzma
    import zipfile

    failures += (OSError, EOFError, ValueError, RuntimeError, OverflowError)
    failures += (zlib.error, lzma.LZMAError, zipfile.BadZipFile)
    try:
        yield
    except CeefError:
        raise
    except failures as error:
        raise InputError(f"The {what} is cut short or damaged ({str(error)[:120]}).") from None
