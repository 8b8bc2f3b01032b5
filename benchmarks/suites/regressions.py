"""The jobs that the last release was tuned for, timed in turns with that release."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy.sparse

import ceef
from benchmarks.generated import asymmetric_torus, communities, molecules, preferential_attachment
from benchmarks.harness import DATA, Row, check, missing_data
from benchmarks.last_release import UNAVAILABLE, VERSION, last_release, timed_call
from benchmarks.suites.codes import CODES
from benchmarks.suites.networks import LARGE, SMALL
from benchmarks.suites.short_cycles import REAL, real_graph

NOISE = 1.25
TURNS = 4
COUNTS = "count_cycles", "node_cycles", "edge_cycles"


def jobs() -> Iterator[tuple]:
    """The name, the function, its arguments and its options."""
    for n, highest in (30, 7), (30, 12), (2000, 7), (500, 8), (150, 12):
        arguments = ceef.models.goe(n, rng=0), range(3, highest + 1)
        yield f"Exact C_3..C_{highest}, n = {n}", "cycle_statistic", arguments, {}
    arguments = ceef.models.goe(1000, rng=0), range(3, 13)
    yield "Approximate C_3..C_12, n = 1000", "cycle_statistic", arguments, {"method": "approx"}
    graphs = {
        name: (scipy.sparse.csr_array(ceef.read(DATA / name).matrix) != 0, longest)
        for name, longest in (CODES | SMALL | LARGE).items()
        if not missing_data(name)
    }
    graphs["300 x 300 torus"] = asymmetric_torus(300, 300), 12
    graphs["Preferential attachment, 50,000 nodes"] = preferential_attachment(50_000, 5), 6
    graphs["500 communities of 50 nodes"] = communities(500, 50), 6
    for name, (graph, longest) in graphs.items():
        for function in COUNTS:
            yield f"{name} to {longest}", function, (graph + graph.T, range(3, longest + 1)), {}
    batch = [np.zeros((atoms, atoms), bool) for atoms, _ in molecules(2000)]
    for matrix, (_, bonds) in zip(batch, molecules(2000), strict=True):
        matrix[*zip(*bonds, strict=True)] = True
        matrix |= matrix.T
    for function in COUNTS[:2]:
        yield "2,000 molecules to 8", function, (batch, range(3, 9)), {}
    yield "One molecule to 8", "count_cycles", (batch[0], range(3, 9)), {}
    for name in REAL:
        if not missing_data(name):
            matrix, _ = real_graph(name)
            for m, function in product(range(3, 8), COUNTS):
                if m <= 5 or function == "count_cycles":
                    yield f"{name}, length {m}", function, (matrix, m), {}


def agree(old, new) -> bool:
    if isinstance(old, list):
        return all(agree(*pair) for pair in zip(old, new, strict=True))
    if isinstance(old, dict):
        return list(old) == list(new) and agree([*old.values()], [*new.values()])
    if isinstance(old, float):
        return abs(old - new) < 1e-8
    return not np.sum(old != new)


def rows() -> Iterator[Row]:
    with last_release() as release:
        if release is None:
            yield UNAVAILABLE
            return
        for name, function, arguments, options in jobs():
            runs = [
                run(function, *arguments, **options)
                for _ in range(TURNS)
                for run in (release, timed_call)
            ]
            job = f"{name}, {function}"
            check(agree(runs[0][1], runs[1][1]), job)
            before, now = (min(seconds for seconds, _ in runs[side::2]) for side in (0, 1))
            note = f"{now:.3g} s against {before:.3g} s"
            yield Row(job, now / before, "<=", NOISE, f"times {VERSION}", note)
