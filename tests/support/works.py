"""Small works whose course a test can steer. Worker processes import them from here."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from ceef._base.progress import Deadline
from ceef._running.resources import resolve
from ceef._running.runner import run_work


@dataclass
class Series:
    """Adds floats whose sum depends on their order, huge integers, and a tally of the slices."""

    slices: int = 12
    core_seconds: float = 3.0
    name: str = "series"
    fails_at: int | None = None
    description = "Series"

    def __post_init__(self):
        self.computed = []

    def identity(self):
        return [self.name]

    def empty(self):
        return [np.zeros(2), np.zeros(1, object), np.zeros(self.slices, np.int64)]

    def compute(self, index, stop):
        if index == self.fails_at:
            raise ZeroDivisionError(index)
        self.computed.append(index)
        time.sleep(0.002 * (index % 3 == 0))  # Later slices then overtake earlier ones.
        return term(index)

    def add(self, total, index, part):
        total[0] += part[0]
        total[1] += part[1]
        total[2][index] += 1


def term(index):
    return np.array([(-9.7) ** (7 * index % 17), 1 / (index + 1)]), (-7) ** (50 + index)


def series_total(slices=12):
    floats, whole = np.zeros(2), 0
    for index in range(slices):
        floats, whole = floats + term(index)[0], whole + term(index)[1]
    return [floats.tolist(), [whole], [1] * slices]


def run(work, **options):
    return [array.tolist() for array in run_work(work, resolve(**options))]


@dataclass
class Watched(Series):
    """Leaves a line in `folder` for each unpacking and each slice. A slice may kill its worker."""

    folder: Path = Path()
    kills_at: int | None = None

    def __setstate__(self, state):
        self.__dict__.update(state)
        self.note("unpacked", os.getpid())

    def note(self, kind, value):
        with (self.folder / kind).open("a") as file:
            file.write(f"{value}\n")

    def notes(self, kind):
        return (self.folder / kind).read_text().split()

    def compute(self, index, stop):
        if index == self.kills_at and not (self.folder / "killed").exists():
            self.note("killed", os.getpid())
            os.kill(os.getpid(), signal.SIGKILL)
        blas = [info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"]
        self.note("blas_threads", max(blas, default=1))
        self.note("workers", os.getpid())
        return super().compute(index, stop)


@dataclass
class Stuck(Series):
    """From slice `stuck_at` on, a slice ends only when it is told to stop."""

    stuck_at: int = 0

    def compute(self, index, stop):
        while index >= self.stuck_at and not stop[0]:
            time.sleep(0.005)
        return super().compute(index, stop)


def run_until(timeout, work, **options):
    with Deadline(timeout).enforced():
        return run(work, **options)
