"""The exceptions and warnings, and the alternatives that a refusal offers."""

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

RESCALE = "Multiplying the matrix by c multiplies C_m by c^m, so rescale it"


class CeefError(ValueError):
    """The base of every error that ceef raises on purpose."""


class InputError(CeefError):
    """A matrix, file or argument is unusable. The message names the cause and what to do."""


class TooExpensive(CeefError):
    """A job was refused as over the time or memory limit, or was stopped by its `timeout`."""


class MissingExtra(CeefError, ImportError):
    """An optional dependency is not installed. The message gives the install command."""


class AccuracyWarning(UserWarning):
    """A result was computed but may be less accurate than it looks."""


class InputWarning(UserWarning):
    """The graph may not be the one that was meant: its signs were not read, for example."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Give a warning that points at the first caller outside the package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@dataclass(frozen=True)
class Alternative:
    """A call that fits the limits. The command line turns it into a command."""

    text: str
    keywords: dict[str, Any] = field(default_factory=dict)
    """Keywords that replace the caller's. With none, and no `function`, the text is mere advice."""
    function: str = ""
    """Another function, to call on the same graph."""

    def __str__(self) -> str:
        if self.function:
            keywords = {name: repr(value) for name, value in self.keywords.items()}
            arguments = ["G", keywords.pop("m", "m"), *map("=".join, keywords.items())]
            return f"{self.text}: ceef.{self.function}({', '.join(arguments)})."
        changes = ", ".join(f"{name}={value!r}" for name, value in self.keywords.items())
        return f"{self.text}: {changes}." if changes else f"{self.text}."


ANOTHER_ENGINE = Alternative("Another engine fits the limits", {"engine": "auto"})
APPROXIMATION = Alternative("The O(n^3) approximation fits the limits", {"method": "approx"})


class Refusal(TooExpensive):
    """A job is over the limits. The reason and the alternatives stay apart, for the command."""

    def __init__(self, reason: str, alternatives: Sequence[Alternative] = ()) -> None:
        super().__init__(" ".join([reason, *map(str, alternatives)]))
        self.reason, self.alternatives = reason, list(alternatives)


def reason_and_alternatives(error: TooExpensive) -> tuple[str, list[Alternative]]:
    """The parts of a `Refusal`; any other error is all reason."""
    return (error.reason, error.alternatives) if isinstance(error, Refusal) else (str(error), [])
