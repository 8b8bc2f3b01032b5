"""Jobs that each release left half done in tests/samples/checkpoints-RELEASE.

To write them again, run this file with that release installed.
"""

import contextlib
import json
from pathlib import Path
from unittest import mock

import numpy as np

import ceef


def folder_of(release):
    return Path(__file__).parents[1] / "samples" / f"checkpoints-{release}"


def weights(n):
    """Symmetric, from -504 to 504, and the same with every version of NumPy."""
    a, b = np.indices((n, n))
    return (a * a * b * b + 31 * a * b + 7 * (a + b)) % 1009 - 504


def graph(n, degree):
    return (weights(n) + 504 < 1009 * degree / n) & ~np.eye(n, dtype=bool)


HOUSE = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4)]
K4 = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
JOBS = {
    "dense-floats": lambda **o: ceef.cycle_statistic(weights(110) / 999, 10, engine="dense", **o),
    "dense-counts": lambda **o: ceef.count_cycles(graph(300, 120), 8, engine="dense", **o),
    "sparse": lambda **o: ceef.count_cycles(graph(400, 40), 6, engine="sparse", **o),
    "sparse-weights": lambda **o: ceef.cycle_statistic(
        graph(400, 40) * (weights(400) % 5 - 2), 6, engine="sparse", **o
    ),
    "search": lambda **o: ceef.count_cycles(graph(300, 8), 9, engine="search", **o),
    "subsets": lambda **o: ceef.cycle_statistic(weights(12), 12, engine="subsets", **o),
    "pattern-search": lambda **o: ceef.count_subgraphs(graph(300, 60), HOUSE, engine="search", **o),
    "pattern-dense": lambda **o: ceef.count_subgraphs(graph(400, 90), K4, engine="dense", **o),
    "resamples": lambda **o: ceef.spike_test(weights(30) / 999, n_resamples=59, rng=1, **o).pvalue,
    "study": lambda **o: len(ceef.run_study("detection", quick=True, **o).table),
    "calibration": lambda **o: (
        ceef.run_study("calibration", quick=True, repetitions=2, **o).repetitions
    ),
}


def grid(side):
    path = np.eye(side, k=1, dtype=int) + np.eye(side, k=-1, dtype=int)
    return np.kron(path, np.eye(side, dtype=int)) + np.kron(np.eye(side, dtype=int), path)


def signed(n, degree):
    return graph(n, degree) * np.where(weights(n) % 3, 1, -2)


def total(results):
    return sum(int(np.sum(value)) for value in results.values())


LATER_JOBS = {
    "ranked": lambda **o: ceef.count_cycles(graph(400, 40), 7, engine="sparse", **o),
    "signed": lambda **o: ceef.signed_cycles(signed(300, 8), 9, **o).unbalanced,
    "chordless": lambda **o: total(ceef.count_cycles(graph(200, 8), [2, 8], chordless=True, **o)),
    "multigraph": lambda **o: ceef.count_cycles(abs(signed(300, 8)), 9, multigraph=True, **o),
    "batch": lambda **o: sum(ceef.count_cycles([graph(300, 8), graph(200, 8)], 9, **o)),
    "weighted-nodes": lambda **o: total(
        ceef.node_cycles(signed(100, 8), [8, 9], weighted=True, engine="search", **o)
    ),
    "all-by-edge": lambda **o: total(ceef.edge_cycles(graph(14, 9), "all", engine="subsets", **o)),
    "frontier": lambda **o: total(ceef.count_cycles(grid(10), "all", **o)),
    "estimate": lambda **o: ceef.estimate_cycles(graph(300, 30), 14, rng=0, **o).count,
    "significance": lambda **o: (
        ceef.cycle_significance(graph(300, 10), 4, n_resamples=60, rng=0, **o).mean
    ),
}
JOBS_OF = {"0.1.0": JOBS, "0.2.0": LATER_JOBS}


def write_samples():
    from ceef._running import runner

    jobs, folder = JOBS_OF[ceef.__version__], folder_of(ceef.__version__)
    whole = runner._parts

    def half(work, first, resources):
        with contextlib.closing(whole(work, first, resources)) as parts:
            for index, part in enumerate(parts):
                if index == max(work.slices // 2, 1):
                    raise KeyboardInterrupt
                yield part

    folder.mkdir(exist_ok=True)
    for name, job in jobs.items():
        (path := folder / f"{name}.ceef").unlink(missing_ok=True)
        with mock.patch.object(runner, "_parts", half), contextlib.suppress(KeyboardInterrupt):
            job(checkpoint=path)
            raise AssertionError(f"{name} has only one slice")
    values = {name: job() for name, job in jobs.items()}
    (folder / "values.json").write_text(json.dumps(values, indent=1) + "\n")


if __name__ == "__main__":
    write_samples()
