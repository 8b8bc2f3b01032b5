"""The listing engine against networkx and the other engines."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import ceef
from ceef._base import costs
from ceef._engines.listing import forecast, stretches
from ceef._engines.listing.enumeration import CycleSearch, Enumeration
from ceef._graph.preparing import prepare
from support.listing import listed
from support.sparse_graphs import KINDS, random_matrix


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("orders", [(3, 5, 6), tuple(range(3, 12))])
def test_every_quantity(kind, directed, orders):
    matrix = random_matrix(len(kind), 11, 0.35, directed, kind)
    expected, options = (
        listed(matrix, directed, orders),
        {"engine": "listing", "directed": directed},
    )
    found = {
        "total": ceef.cycle_statistic(matrix, orders, **options),
        "node": ceef.node_cycles(matrix, orders, weighted=True, **options),
        "edge": ceef.edge_cycles(matrix, orders, weighted=True, **options),
    }
    for quantity, values in found.items():
        for m in orders:
            if kind == "real":
                assert np.allclose(values[m], np.asarray(expected[quantity][m], float))
            else:
                assert np.array_equal(values[m], expected[quantity][m])


@pytest.mark.parametrize("directed", [False, True])
def test_barriers_lose_no_cycle_at_any_bound(directed):
    for seed in range(8):
        graph = nx.gnm_random_graph(18, 44 if directed else 26, seed, directed)
        counts = Counter(map(len, nx.simple_cycles(graph)))
        adjacency = prepare(graph)
        for longest in range(3, 19):
            run = Enumeration(CycleSearch.of_graph(adjacency, range(3, longest + 1), False))
            while not run.is_done:
                run.advance(50)
            found = Counter(dict(enumerate(run.found.counts.tolist())))
            assert found == Counter({m: counts[m] for m in range(3, longest + 1)})


@pytest.mark.parametrize("directed", [False, True])
def test_slices_share_out_the_cycles(directed, monkeypatch, tmp_path):
    monkeypatch.setattr(stretches, "_LEAST_SLICE_VISITS", 0)
    graph, lengths = nx.gnm_random_graph(18, 75 if directed else 42, 1, directed), range(3, 19)
    cuts = (
        forecast.Forecast(CycleSearch.of_graph(prepare(graph), lengths, False)).go_on(1e9).slices()
    )
    assert max(cut.parts for cut in cuts) > 3
    expected = ceef.count_cycles(graph, lengths, engine="subsets")
    with ThreadPoolExecutor(2) as pool:
        for options in {"threads": 3}, {"executor": pool}, *2 * [{"checkpoint": tmp_path / "job"}]:
            assert ceef.count_cycles(graph, lengths, engine="listing", **options) == expected


@pytest.mark.parametrize(
    ("graph", "longest", "chordless"),
    [
        (nx.gnm_random_graph(200, 330, 2, directed=True), 200, False),
        (nx.random_regular_graph(3, 40, 0), 40, False),
        (nx.random_regular_graph(3, 2000, 0), 18, False),
        (nx.barabasi_albert_graph(400, 4, 0), 7, True),
    ],
)
def test_the_forecast_is_close(graph, longest, chordless):
    search = CycleSearch.of_graph(prepare(graph), range(3, longest + 1), chordless)
    run, visits = Enumeration(search), 0
    while not run.is_done:
        visits += run.advance()
    assert 0.5 < forecast.Forecast(search).go_on(1e9).root_visits.sum() / visits < 2


@pytest.mark.sampled(1)
@pytest.mark.parametrize(
    ("graph", "longest"),
    [
        (nx.relaxed_caveman_graph(12, 30, 0.1, seed=0), 6),
        (nx.powerlaw_cluster_graph(1200, 8, 0.8, seed=0), 5),
        pytest.param(nx.gnp_random_graph(280, 0.9, seed=0), 5, marks=pytest.mark.slow),
    ],
)
def test_the_estimate_holds_however_a_clustered_graph_is_numbered(graph, longest):
    matrix, lengths = nx.to_scipy_sparse_array(graph), range(3, longest + 1)
    run, visits = Enumeration(CycleSearch.of_graph(prepare(matrix), lengths, True)), 0
    while not run.is_done:
        visits += run.advance()
    seconds = costs.LISTING_VISIT * visits + costs.LISTING_SETUP_ENTRY * matrix.nnz
    for seed in range(6):
        order = np.random.default_rng(seed).permutation(len(graph))
        shuffled = matrix[order][:, order]
        plan = ceef.explain(shuffled, lengths, quantity="count", chordless=True, threads=1)
        assert 0.6 < plan.seconds / seconds < 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "graph",
    [nx.grid_2d_graph(40, 40), nx.complete_graph(200), nx.gnm_random_graph(2000, 6000, 0, True)],
)
def test_all_lengths_of_a_large_graph_are_refused(graph):
    with pytest.raises(ceef.TooExpensive):
        ceef.count_cycles(graph, "all")
