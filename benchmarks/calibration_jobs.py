"""The jobs that the cost table is fitted to. R-MAT graphs, real files and patterns other than
paths are left out, so that the suite `estimates` can test it on those."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import ceef
from benchmarks.generated import (
    asymmetric_torus,
    communities,
    from_edges,
    preferential_attachment,
    torus,
)

CALLS = {
    "statistic": ceef.cycle_statistic,
    "count": ceef.count_cycles,
    "node": ceef.node_cycles,
    "edge": ceef.edge_cycles,
    "paths": ceef.count_paths,
    "subgraphs": ceef.count_subgraphs,
}


@dataclass(frozen=True)
class Call:
    """One public call, and what `explain` says of it."""

    name: str
    graph: Any
    asked: Any
    quantity: str = "statistic"
    options: dict = field(default_factory=dict)

    def run(self):
        return CALLS[self.quantity](self.graph, self.asked, **self.options)

    def explain(self):
        return ceef.explain(self.graph, self.asked, quantity=self.quantity, **self.options)

    def estimate(self) -> float:
        return self.explain().seconds


def random_graph(n: int, degree: float):
    tails, steps = np.random.default_rng(0).integers(1, n, (2, int(n * degree / 2)))
    return from_edges(n, tails, (tails + steps) % n)


def weighted(graph):
    from scipy.sparse import triu

    upper = triu(graph).astype(float).tocsr()
    upper.data = np.random.default_rng(0).standard_normal(upper.nnz)
    return upper + upper.T


def calibration_jobs() -> Iterator[Call]:
    graphs = {
        "torus": asymmetric_torus(150, 150),
        "long strip": torus(3, 200),
        "narrow torus": torus(5, 14),
        "random, degree 3": random_graph(30_000, 3),
        "random, degree 20": random_graph(5000, 20),
        "small random": random_graph(90, 3),
        "hubs": preferential_attachment(20_000, 4),
        "communities": communities(200, 40),
    }
    graphs |= {f"weighted {name}": weighted(graphs[name]) for name in ("torus", "hubs")}
    graphs["weighted random"] = weighted(random_graph(3000, 10))
    graphs |= {f"GOE {n}": ceef.models.goe(n, rng=0) for n in (16, 20, 50, 120, 200, 400, 1200)}
    table = {
        "reference": [("GOE 50", 7), ("GOE 200", 7), ("GOE 120", 5), ("GOE 50", 9)],
        "dense": [("GOE 50", 7), ("GOE 400", 7), ("GOE 1200", 7), ("GOE 200", 9), ("GOE 50", 12)],
        "subsets": [("GOE 16", 12), ("GOE 20", 16), ("GOE 20", 8)],
        "sparse": [
            (name, m)
            for name in ("torus", "random, degree 20", "hubs", "communities")
            for m in (4, 5, 7)
        ]
        + [("communities", 9), ("random, degree 20", 8)]
        + [(f"weighted {name}", m) for name in ("random", "torus", "hubs") for m in (4, 6)],
        "search": [
            ("torus", 6),
            ("torus", 14),
            ("random, degree 3", 16),
            ("random, degree 20", 6),
            ("hubs", 6),
            ("communities", 5),
            ("weighted random", 8),
        ],
        "frontier": [
            ("narrow torus", 70),
            ("long strip", 600),
            ("long strip", 300),
            ("long strip", 120),
        ],
    }
    for engine, listed in table.items():
        options = {"engine": engine, "threads": 1}
        for index, (name, m) in enumerate(listed):
            also_by_edge = index % 3 == 0 and (engine != "sparse" or m <= 7)
            for quantity in ("statistic", "edge") if also_by_edge else ("statistic",):
                title = f"{engine}: {name} to {m}, {quantity}"
                weighing = {"weighted": True} if quantity == "edge" else {}
                yield Call(title, graphs[name], range(3, m + 1), quantity, options | weighing)
    # Only these reach the row-by-row passes: some terms by node or edge, and the approximation.
    options = {"engine": "sparse", "threads": 1}
    for name, m in ("torus", 7), ("random, degree 20", 6), ("hubs", 6), ("communities", 7):
        for quantity in "node", "edge":
            title = f"sparse: {name} to {m}, {quantity}"
            yield Call(title, graphs[name], range(3, m + 1), quantity, options)
    for name in "weighted torus", "weighted random":
        yield Call(
            f"sparse: {name}, about 9", graphs[name], 9, options=options | {"method": "approx"}
        )
    for name, m in ("GOE 120", 12), ("GOE 120", 11), ("GOE 200", 10), ("GOE 200", 11):
        yield Call(f"dense: {name}, order {m}", graphs[name], m, options={"threads": 1})
    for name, m in ("small random", 19), ("narrow torus", 17), ("random, degree 3", 12):
        for quantity in "statistic", "node":
            options = {"engine": "listing", "threads": 1}
            title = f"listing: {name} to {m}, {quantity}"
            yield Call(title, graphs[name], range(3, m + 1), quantity, options)
    for name, length in ("torus", 7), ("random, degree 20", 3):
        options = {"engine": "search", "threads": 1}
        yield Call(f"search: {name}, paths of {length}", graphs[name], length, "paths", options)
