"""Cycles in time order against plain C, and listing by edges against listing by nodes."""

import ctypes
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import ceef
from benchmarks.harness import DATA, Row, check, missing_data, peak_bytes, timed
from benchmarks.specialists import compiled

MESSAGES, HOUR, DAY = "CollegeMsg.txt", 3600, 86_400


def messages(periods: int = 1) -> pd.DataFrame:
    """The messages, repeated in later periods that no window of a day joins."""
    frame = pd.read_csv(DATA / MESSAGES, sep=" ")
    period = np.ptp(frame["time"]) + 2 * DAY
    return pd.concat([frame.assign(time=frame["time"] + k * period) for k in range(periods)])


def as_graph(frame: pd.DataFrame) -> ceef.Graph:
    return ceef.Graph(frame, time_from="time", directed=True)


def counts(graph: ceef.Graph, window: int) -> dict[int, int]:
    return ceef.count_cycles(graph, range(2, 7), temporal=True, window=window, threads=1)


def in_c(count, frame: pd.DataFrame, window: int) -> dict[int, int]:
    """The plain search, from the rows. It needs them sorted by tail and then by time."""
    tails, heads, times = (frame[name].to_numpy() for name in frame)
    order, n = np.lexsort((times, tails)), int(max(tails.max(), heads.max())) + 1
    starts = np.append(0, np.cumsum(np.bincount(tails, minlength=n))).astype(np.int32)
    arrays = starts, heads[order].astype(np.int32), times[order], np.zeros(8, np.int64)
    *graph, found = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
    count(n, *graph, ctypes.c_long(window), 6, found)
    return {m: int(arrays[-1][m]) for m in range(2, 7)}


def baseline_rows() -> Iterator[Row]:
    frame = messages()
    graph = as_graph(frame)
    with tempfile.TemporaryDirectory() as folder:
        if (count := compiled("timed_cycles", Path(folder))) is None:
            yield Row("Against plain C", None, "", None, "", "needs cc and the C source")
            return
        for name, window in ("a day", DAY), ("an hour", HOUR):
            ours, found = timed(partial(counts, graph, window))
            theirs, right = timed(partial(in_c, count, frame, window))
            check(found == right, f"the cycles within {name}")
            job = f"CollegeMsg to length 6 within {name}"
            note = f"{sum(found.values()):,} cycles in {ours:.3f} s; C takes {theirs:.3f} s"
            if window == DAY:
                yield Row(job, theirs / ours, ">=", 5, "times faster than C", note)
            else:
                yield Row(job, ours / theirs, "<=", 2, "times C", note)


def growth_rows() -> Iterator[Row]:
    for name, window in ("a day", DAY), ("an hour", HOUR):
        (short, few), (long, many) = (
            timed(partial(counts, as_graph(messages(periods)), window)) for periods in (1, 10)
        )
        check(many == {m: 10 * count for m, count in few.items()}, "ten periods")
        job = f"Ten times the rows and the period, within {name}"
        yield Row(f"{job}: time", long / short, "<=", 13, "times", f"{long:.2f} s")
    setup = (
        "from benchmarks.suites.time_order import *\n"
        "counts(as_graph(messages()[:500]), HOUR)\ngraph = as_graph(messages({}))\n"
        "ctypes.CDLL(None).malloc_trim(0)"
    )
    small, large = (peak_bytes(setup.format(k), "counts(graph, HOUR)")[0] for k in (1, 10))
    yield Row(f"{job}: memory", large / small, "<=", 13, "times", f"{large / 1e6:.0f} MB added")


def listing_rows() -> Iterator[Row]:
    simple = nx.gnm_random_graph(120, 620, 0)
    doubled = nx.MultiGraph([*simple.edges, *list(simple.edges)[::20]])
    for name, graph in ("a simple graph", simple), ("a multigraph", doubled):
        (nodes, few), (edges, many) = (
            timed(lambda g=graph, e=edges: len(list(ceef.simple_cycles(g, range(3, 8), edges=e))))
            for edges in (False, True)
        )
        right = ceef.count_cycles(graph, range(3, 8), multigraph=True)
        check(many == sum(right.values()), f"the listing of {name}")
        note = f"{many:,} cycles in {edges:.2f} s; by nodes, {few:,} in {nodes:.2f} s"
        ratio = (edges / many) / (nodes / few)
        yield Row(f"List {name} by edges, for each cycle", ratio, "<=", 2, "times by nodes", note)


def rows() -> Iterator[Row]:
    list(ceef.simple_cycles(nx.complete_graph(5), edges=True))
    yield from listing_rows()
    if missing := missing_data(MESSAGES):
        yield missing
        return
    counts(as_graph(messages()), 60)
    yield from baseline_rows()
    yield from growth_rows()
