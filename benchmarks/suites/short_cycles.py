"""Triangles and 4-cycles of large graphs from a SciPy matrix, against plain C and igraph."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse

import ceef
from benchmarks.common_rows import by_node_and_edge, estimate_error
from benchmarks.generated import from_edges, rmat
from benchmarks.harness import DATA, Row, check, missing_data, timed
from benchmarks.specialists import plain_c

REAL = "web-NotreDame.txt.gz", "soc-Epinions1.txt.gz"


def real_graph(name: str):
    """Without directions or loops, and with its published counts."""
    arcs = ceef.read(DATA / name).matrix.tocoo()
    tails, heads = (ends[arcs.row != arcs.col].astype(np.int32) for ends in (arcs.row, arcs.col))
    counts = json.loads((DATA / "more-cycles.json").read_text())[name]
    return from_edges(arcs.shape[0], tails, heads), {int(m): count for m, count in counts.items()}


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        baseline = plain_c(Path(folder))
        for name in REAL:
            if skipped := missing_data(name):
                yield skipped
            else:
                yield from graph_rows(name, *real_graph(name), baseline)
        yield from graph_rows("R-MAT 18", rmat(18), {}, baseline)


def graph_rows(name: str, matrix, known: dict[int, int], baseline) -> Iterator[Row]:
    for m in 3, 4:
        job, count = f"{name}, length {m}", partial(ceef.count_cycles, matrix, m)
        found = count()
        check(found == known.get(m, found), job)
        one, two = (timed(partial(count, threads=threads), budget=1)[0] for threads in (1, 2))
        rivals = {"igraph": (igraph_triangles(matrix), 1)} if m == 3 else {}
        if baseline:
            rivals["plain C"] = partial(baseline, matrix, m), 1.3
        else:
            yield Row(job, None, "", None, "", "needs a C compiler and short_cycles.c")
        for rival, (call, most) in rivals.items():
            seconds, expected = timed(call, budget=1)
            check(found == expected, f"{job}, against {rival}")
            for threads, own, target in ("one thread", one, most), ("two threads", two, 1):
                note = f"{own:.3g} s against {seconds:.3g} s"
                yield Row(f"{job}, {threads}", own / seconds, "<=", target, f"times {rival}", note)
        estimate = ceef.explain(matrix, m, quantity="count", threads=1).seconds
        yield estimate_error(job, "seconds", estimate, one, 3)
        yield from by_node_and_edge(job, matrix, [m], timed(count, budget=1)[0], {m: found}, most=3)


def igraph_triangles(matrix):
    """Its quickest way to the count, on a graph that is built beforehand."""
    import igraph

    graph = igraph.Graph(matrix.shape[0], np.column_stack(scipy.sparse.triu(matrix).coords))
    degrees = np.diff(matrix.indptr).astype(np.int64)
    wedges = int(degrees @ (degrees - 1)) // 2
    return lambda: round(graph.transitivity_undirected() * wedges / 3)
