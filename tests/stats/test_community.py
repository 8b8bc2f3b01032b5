import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import ceef
from ceef import AccuracyWarning, InputError, TooExpensive, community_test, models
from ceef._stats import community
from ceef._stats.block_model import BlockMatrix, SparsePlusBlocks, four_cycle_sum, squared_excess
from ceef._stats.cycle_sums import CycleSums
from support.oracles import brute_force, subset_programme
from support.shared_data import data_file

small = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")
SIDE = np.arange(120) % 2
PROBABILITIES = np.where(SIDE[:, None] == SIDE, 0.25, 0.08)
PLANTED = models.network(PROBABILITIES, rng=0)


def blocks(n, count, rng):
    rates = rng.uniform(0.1, 1, (count, count))
    return BlockMatrix(rng.uniform(0.2, 1.5, n), np.arange(n) % count, rates + rates.T)


@pytest.mark.parametrize(("n", "count"), [(7, 1), (8, 3), (60, 4)])
def test_sparse_plus_low_rank_sums(n, count):
    rng = np.random.default_rng(n)
    edges, model = models.network(np.full((n, n), 0.4), rng=rng) * 1.0, blocks(n, count, rng)
    held = SparsePlusBlocks(sparse.csr_array(edges), -model)
    dense = edges - np.outer(model.theta, model.theta) * model.rates[model.groups][:, model.groups]
    np.fill_diagonal(dense, 0)
    oracle = brute_force if n < 10 else ceef.cycle_statistic
    for matrix, plain in (held, dense), (held * held, dense**2), (dense, dense):
        assert four_cycle_sum(matrix, CycleSums("exact")) == pytest.approx(oracle(plain, 4))
    assert squared_excess(model) == pytest.approx((np.maximum(edges - dense - 1, 0) ** 2).sum())


@small
@pytest.mark.parametrize("m", [3, 4, 6])
def test_the_statistic_by_its_definition(m):
    network = nx.to_numpy_array(nx.gnp_random_graph(10, 0.5, seed=1))
    degrees = network.sum(axis=1)
    eta = optimize.fsolve(lambda x: x * (x.sum() - x) - degrees, np.ones(10))
    residuals = network - np.outer(eta, eta)
    plain = subset_programme(residuals)[m] / (2 * m * subset_programme(residuals**2)[m]) ** 0.5
    expected = plain - 2 * np.cos(m * np.pi / 2) / (2 * m) ** 0.5
    assert community_test(network, order=m).statistic == pytest.approx(expected, abs=1e-5)


@small
def test_a_given_model_needs_no_shift():
    probabilities = np.full((9, 9), 0.4)
    network = models.network(probabilities, rng=0)
    residuals = network - probabilities
    expected = brute_force(residuals, 4) / (8 * brute_force(residuals**2, 4)) ** 0.5
    assert community_test(network, probabilities=probabilities).statistic == pytest.approx(expected)


@small
def test_sgnq_by_its_published_formula():
    network = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    eta = network.sum(axis=1) / network.sum() ** 0.5
    scale = (eta @ eta - 1) ** 2
    expected = (ceef.cycle_statistic(network - np.outer(eta, eta), 4) - 2 * scale) / 8**0.5 / scale
    assert community_test(nx.karate_club_graph()).sgnq == pytest.approx(expected)
    assert round(expected, 3) == 3.835


@pytest.mark.parametrize(("name", "sgnq"), [("dolphins.gml", 12.955), ("football.gml", 87.95)])
def test_real_networks_have_communities(name, sgnq):
    result = community_test(ceef.read(data_file(name)))
    assert result.sgnq == pytest.approx(sgnq, rel=1e-4)
    assert result.pvalue < 1e-10


@pytest.mark.parametrize("groups", [None, SIDE])
def test_sparse_and_dense_give_the_same(groups, monkeypatch):
    dense = community_test(PLANTED, groups=groups)
    monkeypatch.setattr(community, "_is_held_dense", lambda *_: False)
    held = community_test(PLANTED, groups=groups)
    for field in ("statistic", "pvalue", "sgnq"):
        assert getattr(held, field) == pytest.approx(getattr(dense, field), rel=1e-6, abs=0)


@small
@pytest.mark.parametrize("hubs", [1, 2, 6])
def test_giant_hubs_cost_the_sparse_form_no_digits(hubs, monkeypatch):
    graph = nx.gnm_random_graph(600, 900, seed=0)
    graph.add_edges_from((hub, x) for hub in range(hubs) for x in range(10, 600, hub + 1))
    held = community_test(graph)
    monkeypatch.setattr(community, "_is_held_dense", lambda *_: True)
    dense = community_test(graph)
    assert (held.statistic, held.sgnq) == pytest.approx((dense.statistic, dense.sgnq), rel=1e-5)


@pytest.mark.slow
def test_a_sparse_network_is_never_made_dense():
    n = 5000
    network = nx.to_scipy_sparse_array(nx.fast_gnp_random_graph(n, 10 / n, seed=0))
    community_test(network)  # Loading the kernels takes memory too.
    tracemalloc.start()
    try:
        result = community_test(network, groups=np.arange(n) % 3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < n**2
    assert result.pvalue > 0.01
    with pytest.raises(TooExpensive, match="Only order 4"):
        community_test(network, order=6, memory_limit="100MB")


@pytest.mark.parametrize("n_resamples", [0, 39])
def test_planted_groups_are_found_and_then_explain_the_network(n_resamples):
    options = {"n_resamples": n_resamples, "rng": 0}
    assert community_test(PLANTED, **options).pvalue <= 1 / 40
    assert community_test(PLANTED, groups=np.arange(120) // 60, **options).pvalue <= 1 / 40
    assert community_test(PLANTED, groups=SIDE, **options).pvalue > 0.05
    assert community_test(PLANTED, probabilities=PROBABILITIES, **options).pvalue > 0.05


def test_groups_and_probabilities_are_matched_to_the_nodes():
    names = [f"n{at}" for at in range(120)]
    graph = nx.from_numpy_array(PLANTED, nodelist=names)
    by_name = dict(zip(names, SIDE, strict=True))
    nx.set_node_attributes(graph, by_name, "side")
    expected = community_test(PLANTED, groups=SIDE).statistic
    series = pd.Series(by_name).sample(frac=1, random_state=0)
    for groups in "side", by_name, series, [set(names[::2]), set(names[1::2])], "ab" * 60:
        groups = list(groups) if isinstance(groups, str) and groups != "side" else groups
        assert community_test(graph, groups=groups).statistic == pytest.approx(expected)
    frame = pd.DataFrame(PROBABILITIES, names, names).loc[series.index, series.index]
    expected = community_test(PLANTED, probabilities=PROBABILITIES).statistic
    assert community_test(graph, probabilities=frame).statistic == pytest.approx(expected)


def test_weights_and_lone_nodes_are_ignored_with_a_note():
    result = community_test(np.pad(3 * PLANTED, (2, 0)))
    assert result.statistic == pytest.approx(community_test(PLANTED).statistic)
    assert [note.split()[0] for note in result.notes] == ["Weights", "Nodes"]
    assert "120 nodes" in str(result)


def test_warnings_where_the_level_is_in_doubt():
    with pytest.warns(AccuracyWarning, match="probabilities pass 1"):
        community_test(nx.karate_club_graph())
    with pytest.warns(AccuracyWarning, match="rests on a few cycles"):
        community_test(nx.gnm_random_graph(200, 250, seed=0))
    for few in (
        nx.cycle_graph(2000),
        nx.wheel_graph(1000),
        nx.Graph([(x, x + 50) for x in range(50)]),
    ):
        with pytest.warns(AccuracyWarning):
            assert community_test(few).pvalue > 0.5
    with pytest.warns(AccuracyWarning, match="needs about 32 nodes"):
        community_test(nx.gnp_random_graph(20, 0.3, seed=0))


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (np.zeros((9, 9)), {}, "no edges"),
        (np.ones((9, 9)), {}, "Every pair"),
        (PROBABILITIES, {}, "edge probabilities.*probabilities="),
        (nx.star_graph(30), {}, "nothing to test"),
        (nx.DiGraph(PLANTED), {}, "--undirected"),
        (PLANTED, {"groups": SIDE[1:]}, "119 entries for 120 nodes"),
        (PLANTED, {"groups": {0: "a"}}, "no group for the nodes"),
        (PLANTED, {"groups": "club"}, "attribute"),
        (PLANTED, {"groups": np.array(2)}, "must be a list"),
        (PLANTED, {"groups": np.where(SIDE, 1, np.nan)}, "needs one group"),
        (PLANTED, {"groups": np.eye(120)}, "needs one group"),
        (PLANTED, {"groups": range(120)}, "nothing to test"),
        (PLANTED, {"groups": SIDE, "probabilities": PROBABILITIES}, "not both"),
        (PLANTED, {"probabilities": 5 * PROBABILITIES}, r"lie in \[0, 1\]"),
        (PLANTED, {"probabilities": PROBABILITIES[1:, 1:]}, "119 nodes"),
        (PLANTED, {"probabilities": np.triu(PROBABILITIES)}, "symmetric"),
        (PLANTED, {"order": 2}, "at least 3"),
    ],
)
def test_bad_input(network, options, message):
    with pytest.raises(InputError, match=message):
        community_test(network, **options)
