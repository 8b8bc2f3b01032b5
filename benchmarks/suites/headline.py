"""The README's jobs, each as a warm call and as a whole command."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import ceef
from benchmarks.harness import DATA, Row, check, missing_data, timed
from benchmarks.suites.short_cycles import real_graph
from benchmarks.suites.startup import python

COUNTS = {
    "facebook_combined.txt": ("3-7", range(3, 8), {}),
    "web-NotreDame.txt.gz": ("3", [3], {}),
    "c60.txt": ("all", "all", {}),
    "NR_1_1_384.txt": ("4-12", range(4, 13), {"lifting": 384}),
}
"""The lengths for the command and for the call, and what reading the file takes."""


def rows() -> Iterator[Row]:
    for name, (text, lengths, reading) in COUNTS.items():
        if skipped := missing_data(name):
            yield skipped
            continue
        graph = real_graph(name)[0] if "web" in name else ceef.read(DATA / name, **reading).matrix
        call = partial(ceef.count_cycles, graph, lengths)
        flags = [f"--{flag}={value}" for flag, value in reading.items()]
        yield from both_ways(name, call, "counts", "count", DATA / name, "-m", text, *flags)
    with tempfile.TemporaryDirectory() as folder:
        matrix, path = ceef.models.goe(2000, rng=0), Path(folder) / "matrix.npy"
        np.save(path, matrix)
        call = partial(ceef.cycle_statistic, matrix, range(3, 8))
        yield from both_ways("GOE, n = 2000", call, "statistics", "statistic", path, "-m", "3-7")


def both_ways(name: str, call, field: str, *words) -> Iterator[Row]:
    command = partial(python, "-m", "ceef", *words, "--json")
    printed = json.loads(command().stdout)[field]
    check(all(printed.get(str(m), 0) == value for m, value in call().items()), name)
    yield Row(f"{name}, a warm call", timed(call)[0], "", None, "s")
    yield Row(f"{name}, the whole command", timed(command, budget=5)[0], "", None, "s")
