"""Reading a long edge list against pandas."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import ceef
from benchmarks.harness import Row, check, timed
from ceef._graph.adapters import source_of

LINES, NODES = 10**7, 10**6


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    ends = rng.integers(NODES, size=(LINES, 2))
    frame = pd.DataFrame(ends, columns=["source", "target"])
    yield _reading("Reading a 10^7-line edge list", frame, "\t")
    frame["weight"] = rng.integers(1, 10**6, LINES) / 10**4
    yield _reading("The same as CSV with decimal weights", frame, ",")


def _reading(job: str, frame: pd.DataFrame, delimiter: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges")
        frame.to_csv(path, sep=delimiter, index=False)
        theirs, _ = timed(lambda: pd.read_csv(path, sep=delimiter), budget=5)
        ours, graph = timed(lambda: ceef.read(path), budget=8)
    edges, ids = source_of(graph).entries, np.array(graph.labels, np.int64)
    found = ids[edges.sources], ids[edges.targets], edges.weights
    expected = frame[frame.source != frame.target]
    check(all(map(np.array_equal, found, (expected[name] for name in expected))), job)
    return Row(job, ours / theirs, "<=", 3, "times pandas.read_csv", f"{ours:.2f} s")
