"""Rejections that density, two sides or cliques would explain, and `match_density`."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from ceef import AccuracyWarning, community_test, compare_networks, cycle_significance, models
from ceef._stats.explanations import is_bipartite, surplus_triangles
from support.command import ceef

EVEN = np.full((100, 100), 0.2)
SIDE = np.arange(100) % 2


def teams(seed, n=100, count=30, size=6):
    rng = np.random.default_rng(seed)
    members = rng.permuted(np.tile(np.arange(n) < size, (count, 1)), axis=1)
    return (members.T @ members) * (1 - np.eye(n))


def test_density_alone_is_warned_of_and_thinned_away(tmp_path):
    denser, sparser = models.network(2 * EVEN, rng=0), models.network(EVEN, rng=1)
    edges = denser.sum() // 2, sparser.sum() // 2
    with pytest.warns(AccuracyWarning, match=f"{edges[0]:,} and {edges[1]:,} edges.*match_density"):
        assert compare_networks(denser, sparser).pvalue < 0.001
    found = compare_networks(sparser, denser, match_density=True, rng=0)
    assert found.pvalue > 0.05
    assert f"second network was thinned at random from {edges[0]:,} to {edges[1]:,}" in str(found)
    assert "independent edges" in str(found)
    files = tmp_path / "a.npy", tmp_path / "b.npy"
    np.save(files[0], sparser), np.save(files[1], denser)
    assert ceef("compare", *files, "--match-density", "--json").json["pvalue"] == found.pvalue


def test_thinning_leaves_a_change_of_pattern():
    split = models.network(np.where(SIDE[:, None] == SIDE, 0.6, 0.15), rng=0)
    found = compare_networks(split, models.network(EVEN, rng=1), match_density=True, rng=0)
    assert found.pvalue < 0.001


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")
@pytest.mark.parametrize("directed", [False, True])
def test_the_statistic_is_standard_after_thinning(directed):
    rng, options = np.random.default_rng(0), {"order": 4, "directed": directed}
    pairs = ([models.network(k * EVEN, rng=rng) for k in (2, 1)] for _ in range(150))
    values = [compare_networks(*x, match_density=True, rng=rng, **options).statistic for x in pairs]
    assert abs(np.mean(values)) < 0.25
    assert 0.8 < np.std(values) < 1.2


def test_cliques_are_named():
    with pytest.warns(AccuracyWarning, match="cliques.*compare_groups"):
        assert compare_networks(teams(0), teams(1), order=4).pvalue < 0.05
    assert "cliques" in community_test(teams(0)).notes[-1]
    assert "cliques" in cycle_significance(teams(0), 3, n_resamples=19, rng=0).notes[-1]


def test_two_communities_are_not_called_cliques():
    split = models.network(np.where(SIDE[:, None] == SIDE, 0.3, 0.05), rng=0)
    found = community_test(split)
    assert (found.pvalue < 0.001, found.notes) == (True, ())


def test_the_sample_of_wedges_gives_the_transitivity():
    graph = nx.from_numpy_array(teams(0))
    degrees = np.array([degree for _, degree in graph.degree])
    onward = (degrees * (degrees - 1)).sum() / degrees.sum()
    expected = onward * (nx.transitivity(graph) - onward**2 / degrees.sum())
    assert surplus_triangles(sparse.csr_array(teams(0))) == pytest.approx(expected, rel=0.06)


def test_two_sides_are_named_though_undeclared():
    across = models.network(np.where(SIDE[:, None] == SIDE, 0, 0.2), rng=0)
    assert "two sides" in community_test(across).notes[0]
    assert not community_test(across, groups=SIDE).notes
    found = cycle_significance(np.triu(across), 4, directed=True, n_resamples=2, rng=0)
    assert "bipartite" in found.notes[-1]


@pytest.mark.parametrize("seed", range(30))
def test_is_bipartite(seed):
    graph = nx.gnm_random_graph(25, 20, seed=seed)
    assert is_bipartite(nx.to_scipy_sparse_array(graph)) == nx.is_bipartite(graph)
