"""The keyword options that every counting function takes."""

import os
import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypedDict

from ceef._base.keywords import unknown_keyword
from ceef._base.machine import free_memory
from ceef._base.progress import check_deadline, shown
from ceef._choice.chooser import check_engine
from ceef._running.resources import Resources, resolve

_MEMORY_READING_SECONDS = 0.01
"""How long a reading of the free memory is used. Taking one is a sixth of a small call's time."""


class Limits(TypedDict, total=False):
    """The keywords that say what a job may use, which are all that an annotated sum takes."""

    threads: int | None
    max_seconds: float | None
    timeout: float | None
    memory_limit: float | str | None
    executor: Any


class Options(Limits, total=False):
    """The keywords of every counting function; see "Options" in docs/api.md."""

    directed: bool | None
    merge: str | None
    engine: str
    checkpoint: str | os.PathLike[str] | None
    progress: bool


@dataclass(frozen=True)
class Settings:
    """A call's options, checked and with the defaults filled in."""

    reading: dict[str, Any]
    """The keywords for `prepare`."""
    engine: str
    resources: Resources
    progress: bool | None

    @property
    def stated_reading(self) -> dict[str, Any]:
        """`directed` and `merge`, where the caller gave them, to pass on to another call."""
        names = "directed", "merge"
        return {name: self.reading[name] for name in names if self.reading[name] is not None}

    def display(self) -> AbstractContextManager[None]:
        """A context that shows or hides progress, if the caller chose either."""
        return nullcontext() if self.progress is None else shown(self.progress)

    def without_checkpoint(self) -> "Settings":
        """The settings for a call's lesser jobs, since a checkpoint belongs to one job."""
        if self.resources.checkpoint is None:
            return self
        return replace(self, resources=replace(self.resources, checkpoint=None))


def settings_from(options: Options) -> Settings:
    """Check the options and fill in the defaults. `with_timeout` has taken out `timeout`."""
    check_deadline()
    if unknown := options.keys() - Options.__annotations__.keys():
        shared = ", ".join(Options.__annotations__)
        raise unknown_keyword(
            unknown, f"the options that all counting functions share are {shared}"
        )
    rest: dict[str, Any] = dict(options)
    reading = {name: rest.pop(name, None) for name in ("directed", "merge")}
    engine, progress = rest.pop("engine", None) or "auto", rest.pop("progress", None)
    check_engine(engine)
    if rest.get("memory_limit") is None:
        rest["memory_limit"] = _free_memory_at(time.monotonic() // _MEMORY_READING_SECONDS)
    resources = resolve(**rest)
    reading["memory_limit"] = resources.memory_limit
    return Settings(reading, engine, resources, progress)


@lru_cache(maxsize=1)
def _free_memory_at(tick: float) -> int:
    """The free bytes, read once for each tick of the clock."""
    return free_memory()
