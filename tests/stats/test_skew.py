"""The skewness of the null law, against the third moment over all choices of signs."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from ceef import compare_networks, spike_test
from ceef._stats import null_laws
from ceef._stats.null_laws import NullLaw, null_law

pytestmark = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")


def theta_skewness(weights, orders):
    """Of the weighted z_m under random signs, from the cycles that form theta graphs."""
    graph = nx.from_numpy_array(weights)
    cycles = {
        frozenset(map(frozenset, nx.utils.pairwise(cycle, cyclic=True)))
        for cycle in nx.simple_cycles(graph, max(orders))
        if len(cycle) in orders
    }
    size = {cycle: np.prod([weights[tuple(edge)] for edge in cycle]) for cycle in cycles}
    scales = {m: sum(x**2 for c, x in size.items() if len(c) == m) * m for m in orders}
    share = {c: x / (scales[len(c)] * sum(1 / m for m in orders)) ** 0.5 for c, x in size.items()}
    nodes = {cycle: frozenset().union(*cycle) for cycle in cycles}
    return sum(
        share[a] * share[b] * share[a ^ b]
        for a, b in itertools.permutations(cycles, 2)
        if a ^ b in cycles and len(a | b) == len(nodes[a] | nodes[b]) + 1
    )


@pytest.mark.parametrize("orders", [[4], [3, 4], [3, 4, 5], [5]])
def test_theta_graphs_are_summed_exactly_for_product_variances(orders):
    scales = np.array([1, 1, 2, 3, 1.5, 0.5])
    weights = np.sqrt(np.outer(scales, scales)) * (1 - np.eye(6))
    law = null_law(orders, null_laws.symmetric_cumulant(scales**2, scales**3, max(orders)))
    assert law.skewness == pytest.approx(theta_skewness(weights, orders))


@pytest.mark.parametrize("orders", [[4], [4, 6], [8]])
def test_the_same_for_a_rectangular_matrix(orders):
    weights = nx.to_numpy_array(nx.complete_bipartite_graph(4, 5))
    law = null_law(orders, null_laws.bipartite_cumulant(np.ones((4, 5)), max(orders)))
    assert law.skewness == pytest.approx(theta_skewness(weights, orders))


def test_large_even_noise_has_the_limiting_cumulant():
    cumulant = null_laws.symmetric_cumulant(np.ones(10**5), np.ones(10**5), 7)
    assert cumulant(1, 2, 5) == pytest.approx((2 * 3 * 6 * 7) ** 0.5 / 10**5, rel=1e-3)


@pytest.mark.parametrize("skewness", [-0.2, 0, 1e-3, 0.3, 2.8])
@pytest.mark.parametrize("z", [-3, -0.5, 0, 1.6, 3.1])
def test_the_tail_is_pearsons(skewness, z):
    expected = stats.pearson3.sf(z, skewness, loc=0.1)
    assert NullLaw(skewness, 0.1).tail(z) == pytest.approx(expected, rel=1e-6)


def test_a_left_skew_calls_no_value_impossible():
    assert 0 < NullLaw(-0.5).tail(5) < stats.norm.sf(5)


def test_the_public_pvalues_use_it():
    """Entries of one size leave nothing to estimate, but for the diagonal's share of a row."""
    n, rng = 120, np.random.default_rng(0)
    signs = np.triu(rng.choice([-1, 1], (n, n), p=[0.45, 0.55]), 1)
    signs += signs.T
    even = null_laws.symmetric_cumulant(np.ones(n), np.ones(n), 7)
    results = spike_test(signs), compare_networks(signs > 0, signs < 0)
    for result, orders in zip(results, (range(3, 8), [6]), strict=True):
        expected = stats.pearson3.sf(result.statistic, null_law(orders, even).skewness)
        assert result.pvalue == pytest.approx(expected, rel=0.01)
    assert results[0].pvalue > 1.2 * stats.norm.sf(results[0].statistic)
