"""The reference runner against a listing, and the tuned engines against it."""

import math
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import ceef
from support.listing import listed
from support.oracles import subset_programme
from support.sparse_graphs import KINDS, random_matrix, with_hubs

CALLS = {
    "total": ceef.cycle_statistic,
    "node": lambda *given, **options: ceef.node_cycles(*given, weighted=True, **options),
    "edge": lambda *given, **options: ceef.edge_cycles(*given, weighted=True, **options),
}


def assert_same(found, expected, kind):
    for m, value in expected.items():
        if kind == "real":
            np.testing.assert_allclose(found[m], np.array(value, float), rtol=1e-7, atol=1e-9)
        else:
            assert np.array(found[m], object).tolist() == np.array(value, object).tolist()


@pytest.mark.sampled(5)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("directed", [False, True])
def test_against_a_listing(kind, directed):
    matrix = random_matrix(1, 8, 0.7, directed, kind)
    orders = range(3, 7 if kind in ("wide", "huge") else 9)
    for quantity, expected in listed(matrix, directed, orders).items():
        found = CALLS[quantity](matrix, orders, directed=directed, engine="reference")
        assert_same(found, expected, kind)


@pytest.mark.slow
def test_nested_loops_against_the_subset_programme():
    matrix = random_matrix(2, 12, 1.0, kind="small")
    assert ceef.cycle_statistic(matrix, range(3, 13), engine="reference") == subset_programme(
        matrix
    )


@pytest.mark.sampled(1)
@pytest.mark.parametrize("kind", ["binary", "thousands", "real"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("engine", "highest"), [("dense", 8), ("sparse", 7)])
def test_the_tuned_engines_agree_with_it(engine, highest, directed, kind):
    matrix, orders = with_hubs(3, 43, directed, kind), range(3, highest + 1)
    for call in CALLS.values():
        found, expected = (
            call(matrix, orders, directed=directed, engine=name) for name in (engine, "reference")
        )
        assert_same(found, expected, kind)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "highest", "kind"), [(45, 11, "binary"), (45, 9, "thousands"), (270, 8, "binary")]
)
def test_the_dense_engine_may_skip_the_zero_rows_of_a_sparse_graph(n, highest, kind):
    """270 nodes take two tiles in each row, and order 11 stores its long sums in parts."""
    matrix, orders = random_matrix(4, n, 7 / n, kind=kind), range(8, highest + 1)
    found, expected = (CALLS["edge"](matrix, orders, engine=name) for name in ("dense", "search"))
    assert_same(found, expected, kind)


@pytest.mark.parametrize("pattern", [nx.star_graph(5), nx.path_graph(7), nx.lollipop_graph(3, 2)])
@pytest.mark.parametrize("engine", ["sparse", "dense", "search"])
def test_patterns_agree_with_it(engine, pattern):
    graph = nx.barabasi_albert_graph(60, 2, seed=0)
    expected = ceef.count_subgraphs(graph, pattern, engine="reference")
    assert ceef.count_subgraphs(graph, pattern, engine=engine) == expected > 0


@pytest.mark.slow
def test_stars_on_a_large_graph_with_hubs_come_from_their_formula():
    graph = nx.barabasi_albert_graph(20_000, 5, seed=0)
    expected = sum(math.comb(degree, 5) for _, degree in graph.degree)
    assert ceef.count_subgraphs(graph, nx.star_graph(5), max_seconds=5) == expected


@pytest.mark.slow
def test_tiny_jobs_load_no_numba(tmp_path):
    for name, density in ("thin", 0.02), ("full", 0.9):
        signs = random_matrix(0, 200, density, kind="signs")
        np.save(tmp_path / f"{name}.npy", signs)
    np.save(tmp_path / "real.npy", random_matrix(0, 200, 1.0, kind="real"))
    script = """
import sys
from ceef._cli.app import main
commands = [["detect", "real.npy"], ["count", "real.npy", "--per", "edge", "--weighted"]]
for flags in [], ["--per", "node"], ["--per", "edge"], ["--signed"]:
    for name in "thin.npy", "full.npy":
        commands += [["count", name, *flags], ["count", name, "--directed", *flags]]
for command in commands:
    try:
        main(command)
    except SystemExit as end:
        assert not end.code, command
    assert "numba" not in sys.modules, command
"""
    environment = {**os.environ, "CEEF_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
