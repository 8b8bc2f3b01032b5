import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from ceef import InputError, compare_networks
from ceef._paper.studies.models import arcs
from ceef._stats import rectangular
from ceef._stats.comparison import directed_psi_test
from ceef._stats.cycle_sums import CycleSums
from support.oracles import subset_programme

small = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")


def pair(n, mutual=0.0, density=0.3):
    rng = np.random.default_rng(0)
    return [arcs(np.full((n, n), density), mutual, rng) for _ in range(2)]


@small
@pytest.mark.parametrize("m", [4, 6, 8])
@pytest.mark.parametrize("scale", [1, 0.37])
def test_without_mutual_differences_it_is_the_bipartite_statistic(m, scale):
    rng = np.random.default_rng(0)
    forward = np.triu(rng.random((7, 7)) < 0.5, 1)
    difference = (forward | np.tril(~forward.T, -1)) * rng.choice([-1, scale], (7, 7))
    graph = np.block([[0 * difference, difference], [difference.T, 0 * difference]])
    expected = subset_programme(graph)[m] / (2 * m * subset_programme(graph**2)[m]) ** 0.5
    result = compare_networks(difference.clip(0), -difference.clip(None, 0), order=m, directed=True)
    assert result.statistic == pytest.approx(expected)
    assert (result.differences, result.directed) == (21, True)


@pytest.mark.parametrize("m", [4, 6])
def test_the_mean_over_all_swaps_of_pairs_is_zero(m):
    difference = np.array([[0, 1, 1, 1], [1, 0, 1, 2], [1, 1, 0, 0], [1, 1, 3, 0]])
    test, found = directed_psi_test(sparse.csr_array(difference), m, CycleSums("exact")), []
    for signs in itertools.product((1, -1), repeat=6):
        upper = np.zeros((4, 4), int)
        upper[np.triu_indices(4, 1)] = signs
        found.append(test.statistic(sparse.csr_array(difference * (upper + upper.T))))
    assert np.mean(found) == pytest.approx(0, abs=1e-12)
    assert np.std(found) > 0.1


def test_the_closed_form_agrees_with_the_engines(monkeypatch):
    networks = pair(50, mutual=0.5)
    closed = compare_networks(*networks, directed=True)
    monkeypatch.setattr(rectangular, "DENSE_FRACTION", 2)
    assert compare_networks(*networks, directed=True).statistic == pytest.approx(closed.statistic)


def test_a_change_of_directions_alone_is_seen():
    rng, side = np.random.default_rng(0), np.arange(100) % 2
    flow = 0.2 + 0.12 * (side - side[:, None])
    first, again, changed = (nx.DiGraph(arcs(x, 0, rng)) for x in (flow, flow, flow.T))
    assert compare_networks(first, again).pvalue > 0.05
    assert compare_networks(first, changed).pvalue < 1e-4
    assert compare_networks(first, changed, directed=False).pvalue > 0.05
    assert compare_networks(first, changed, n_resamples=19, rng=0).pvalue == 0.05
    assert "two directed networks" in str(compare_networks(first, again))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"order": 5}, "even order"), ({"self_normalised": False}, "for undirected networks")],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        compare_networks(*pair(20), directed=True, **options)
