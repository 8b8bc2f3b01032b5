"""Time against n beside the peers: `python -m benchmarks.plot FILE.png`."""

import math
import sys
from functools import partial

import igraph
import numpy as np
from matplotlib.figure import Figure

import ceef
from benchmarks.harness import check, timed
from benchmarks.planted import Planted
from benchmarks.suites.peers import by_u_stats

SIZES = 12, 16, 24, 32, 48, 64, 100, 150, 250, 400, 650, 1000, 1600, 2500
LAST_SECONDS = 1.0
"""A curve ends at its first point that takes longer."""


def statistic_curve(method, m):
    for n in SIZES:
        planted = Planted(n)
        seconds, value = timed(partial(method, planted.matrix, m), budget=LAST_SECONDS, most=5)
        check(math.isclose(value, planted.statistic(m), rel_tol=1e-6), f"C_{m} at n = {n}")
        yield n, seconds


def count_curve(method, m):
    for n in SIZES:
        planted = Planted(n)
        seconds, count = timed(partial(method, planted.graph, m), budget=LAST_SECONDS, most=5)
        check(count == planted.cycles(m), f"{m}-cycles at n = {n}")
        yield n, seconds


def by_igraph(matrix, m):
    graph = igraph.Graph(len(matrix), np.argwhere(np.triu(matrix)).tolist())
    return len(graph.simple_cycles(min=m, max=m))


def draw(axes, curve, methods, orders):
    for colour, m in enumerate(orders):
        for (name, method), style in zip(methods.items(), ["o-", "s--"], strict=True):
            if name != "ceef" and m > 9:
                continue
            points = []
            for point in curve(method, m):
                points.append(point)
                if point[1] > LAST_SECONDS and len(points) > 1:
                    break
            label = f"{name}, m = {m}"
            axes.loglog(*np.array(points).T, style, color=f"C{colour}", markersize=3, label=label)
    axes.set(xlabel="n", ylabel="seconds")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def main(path):
    by_u_stats(Planted(10).matrix, 4)  # Its first call imports it.
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    draw(left, statistic_curve, {"ceef": ceef.cycle_statistic, "u-stats": by_u_stats}, [7, 8, 12])
    left.set_title("Exact C_m of a full real matrix")
    draw(right, count_curve, {"ceef": ceef.count_cycles, "igraph": by_igraph}, [4, 6, 12])
    right.set_title("m-cycles of a graph with about 2/3 of all edges")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1])
