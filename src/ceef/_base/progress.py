"""Progress on stderr. Long work always reports; it shows only inside `shown()`."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ceef._base.units import format_seconds

_QUIET_SECONDS = 1.0
_LOG_LINE_SECONDS = 10.0
_TELLING_SHARE = 0.01
"""Early on, a smaller share is mostly start-up, and would foretell far too long a wait."""

_visible: ContextVar[bool] = ContextVar("visible", default=False)
_notices_wanted = threading.Event()
_notices_given: set[str] = set()


def give_notices() -> None:
    """Turn on `notice` for the whole process, worker threads included."""
    _notices_wanted.set()


def notice(message: str) -> None:
    """Explain a wait, once."""
    if (_notices_wanted.is_set() or _visible.get()) and message not in _notices_given:
        _notices_given.add(message)
        print(message, file=sys.stderr, flush=True)


@contextmanager
def shown(visible: bool = True) -> Iterator[None]:
    token = _visible.set(visible)
    try:
        yield
    finally:
        _visible.reset(token)


class _Display(threading.Thread):
    """Draws from its own thread, so that the clock moves while a long step runs."""

    def __init__(self, description: str, total: float | None) -> None:
        super().__init__(daemon=True)
        self.description, self.total, self.done = description, total, 0.0
        self.began = time.monotonic()
        self.finished = threading.Event()

    def advance(self, amount: float) -> None:
        self.done += amount

    def status(self) -> str:
        elapsed = time.monotonic() - self.began
        share = min(self.done / self.total, 1.0) if self.total else 0.0
        if not share or (share < _TELLING_SHARE and elapsed < _LOG_LINE_SECONDS):
            return f"{format_seconds(elapsed)} so far"
        return f"{share:.0%}, about {format_seconds(elapsed * (1 - share) / share)} left"

    def run(self) -> None:
        if self.finished.wait(_QUIET_SECONDS):
            return
        if sys.stderr.isatty():
            self.draw_bar()
            return
        while not self.finished.is_set():
            print(f"{self.description}: {self.status()}", file=sys.stderr, flush=True)
            self.finished.wait(_LOG_LINE_SECONDS)

    def draw_bar(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        name = TextColumn("{task.description}", markup=False)
        columns = name, BarColumn(), TextColumn("{task.fields[status]}")
        with Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(self.description, total=self.total, status=self.status())
            while not self.finished.wait(0.2):
                bar.update(task, completed=self.done, status=self.status())


@contextmanager
def track(description: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yield `advance(amount)`. Work nested inside stays silent."""
    if not _visible.get():
        yield lambda amount: None
        return
    display = _Display(description, total)
    display.start()
    try:
        with shown(False):
            yield display.advance
    finally:
        display.finished.set()
        display.join()
