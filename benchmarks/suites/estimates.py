"""`explain` on families that the cost table was not fitted to."""

import math
from collections.abc import Iterator

import networkx as nx
import numpy as np

import ceef
from benchmarks.calibration_jobs import Call
from benchmarks.common_rows import estimate_error
from benchmarks.generated import preferential_attachment, rmat
from benchmarks.harness import DATA, Row, check, missing_data, timed

FACEBOOK = "facebook_combined.txt"


def calls() -> Iterator[Call]:
    small, large = rmat(11), rmat(14)
    for m in 4, 5, 7:
        yield Call(f"R-MAT 14 to {m}", large, range(3, m + 1))
    yield Call("R-MAT 14 to 6, by node", large, range(3, 7), "node")
    yield Call("R-MAT 11 to 8", small, range(3, 9))
    families = {
        "small world": (nx.watts_strogatz_graph(20_000, 8, 0.1, seed=0), 9),
        "geometric": (nx.random_geometric_graph(10_000, 0.018, seed=0), 8),
        "hypercube": (nx.hypercube_graph(10), 10),
    }
    for name, (graph, m) in families.items():
        yield Call(f"{name} to {m}", nx.to_scipy_sparse_array(graph), range(3, m + 1))
    patterns = {
        "K4": nx.complete_graph(4),
        "house": nx.house_graph(),
        "bull": nx.bull_graph(),
        "K(2, 3)": nx.Graph(list(nx.complete_bipartite_graph(2, 3).edges)),
    }
    for name, pattern in patterns.items():
        yield Call(f"{name} in R-MAT 14", large, pattern, "subgraphs")
    hubs = preferential_attachment(50_000, 5)
    yield Call("five-leaf stars, 50,000 nodes", hubs, nx.star_graph(5), "subgraphs")
    yield Call("paths of 6 edges, 50,000 nodes", hubs, 6, "paths")
    if not missing_data(FACEBOOK):
        friends, chordless = ceef.read(DATA / FACEBOOK).matrix, {"chordless": True}
        yield Call("facebook to 6, chordless", friends, range(3, 7), "count", chordless)
        yield Call("facebook to 5, chordless, by node", friends, range(3, 6), "node", chordless)


def rows() -> Iterator[Row]:
    if missing := missing_data(FACEBOOK):
        yield missing
    for call in calls():
        plan = call.explain()
        if plan.seconds < 10:  # A longer job needs no warming up.
            call.run()
        seconds, found = timed(call.run, budget=1)
        if "stars" in call.name:
            degrees = np.diff(call.graph.indptr).tolist()
            check(found == sum(math.comb(degree, 5) for degree in degrees), call.name)
        yield estimate_error(f"{call.name} ({plan.engine})", "seconds", plan.seconds, seconds, 3)
