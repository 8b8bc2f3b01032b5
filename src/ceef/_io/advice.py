"""Trying a message's advice before it is given.

A reader writes advice in one of two forms, and need not know whether it works: a sentence such as
"If ..., use bipartite=True (--bipartite).", or a line such as "  --format matrix: its meaning".
"""

import re
import shlex
from typing import Any

from ceef._base.errors import InputError, TooExpensive
from ceef._io import dispatch
from ceef._io.document import Document

_MOST_TRIED = 16_000_000
# Options that say what a line is. With enough other remedies, any such choice would parse.
_CHOICES = ("header", "comments", "skip")
_REMEDY = re.compile(r" (?:If|To) [^.]*, use (?P<python>\w+=\S+ \((?P<flag>--[^)]+)\))\.")
_READING = re.compile(r"\n  (?P<flag>--(?:format|columns) (?:'[^']*'|\S+)): .*")


def tried(message: str, document: Document, *, is_error: bool) -> str:
    """The message with only the advice that works, and with every flag that this needs."""

    def sentence(advice: re.Match[str]) -> str:
        more = _needed(document, advice["flag"])
        if not isinstance(more, list):
            return ""
        return " and ".join([advice[0][:-1], *(remedy["python"] for remedy in more)]) + "."

    def line(advice: re.Match[str]) -> str:
        more = _needed(document, flag := advice["flag"])
        if not isinstance(more, list):  # The reading may have several of its own.
            return "".join(map(line, _READING.finditer(more)))
        return advice[0].replace(flag, " ".join([flag, *(one["flag"] for one in more)]), 1)

    # After a warning the file is known to parse, so only another reading can fail.
    message = _READING.sub(line, _REMEDY.sub(sentence, message) if is_error else message)
    heading = "The likely readings" if is_error else "Other readings"
    return message.replace("\n  --", f" {heading}:\n  --", 1)


def _needed(document: Document, flag: str) -> list[re.Match[str]] | str:
    """The further remedies with which a flag makes the file parse, or else why it fails."""
    name, *words = shlex.split(flag)
    name = name.removeprefix("--").removeprefix("no-").replace("-", "_")
    value: Any = words[0] if words else not flag.startswith("--no-")
    value = value.split(",") if name == "columns" else int(value) if name == "skip" else value
    if getattr(document.options, name) == value:
        return ""
    document = document.copy(**{name: value})
    try:
        if len(document.data) <= _MOST_TRIED:
            dispatch.read(document.copy())
    except (InputError, TooExpensive) as error:
        for remedy in _REMEDY.finditer("" if name in _CHOICES else str(error)):
            is_choice = remedy["python"].startswith((*_CHOICES, "format"))
            if not is_choice and isinstance(more := _needed(document, remedy["flag"]), list):
                return [remedy, *more]
        return "" if name != "format" else str(error).replace("\n  --format", "")
    return []
