"""A float result that a formula loses to cancellation is computed again without one."""

import math
import warnings
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import ceef
from support.listing import listed
from support.matrices import mirrored, wigner


def test_one_huge_weight_does_not_spoil_a_small_matrix():
    matrix = np.full((6, 6), 0.5)
    matrix[0, 1] = matrix[1, 0] = 1e15
    # K_6 has 72 cycles of length 5, and 24 of them use a given edge.
    expected = 10 * (24 * 1e15 * 0.5**4 + 48 * 0.5**5)
    with pytest.warns(ceef.AccuracyWarning, match="Cancellation"):
        ceef.cycle_statistic(matrix, 5, engine="dense")
    assert ceef.cycle_statistic(matrix, 5) == pytest.approx(expected)
    assert ceef.node_cycles(matrix, 5, weighted=True).sum() == pytest.approx(expected / 2)


def test_a_weighted_graph_without_such_cycles_gives_zero():
    bow_tie = np.zeros((5, 5))
    bow_tie[:3, :3], bow_tie[2:, 2:] = 0.1, 0.7
    assert ceef.cycle_statistic(bow_tie, [3, 4, 5]) == {3: pytest.approx(2.064), 4: 0, 5: 0}


def heavy_tailed(seed, directed, signed, sigma=4, n=13):
    """A dense core, a path that hangs from it, and a triangle that shares one of its nodes."""
    rng = np.random.default_rng(seed)
    present = rng.random((n, n)) < 0.7
    present[8:], present[:, 8:] = False, False
    for a, b in (0, 8), (8, 9), (9, 10), (1, 11), (11, 12), (12, 1):
        present[a, b] = present[b, a] = True
    matrix = (
        present * rng.lognormal(0, sigma, (n, n)) * rng.choice([1, -1 if signed else 1], (n, n))
    )
    np.fill_diagonal(matrix, 0)
    return matrix if directed else mirrored(matrix)


def exactly(matrix, directed, orders):
    """By listing, in rational arithmetic."""
    return listed(np.vectorize(Fraction, otypes=[object])(matrix), directed, orders)


CALLS = {"node": ceef.node_cycles, "edge": ceef.edge_cycles}


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("quantity", CALLS)
def test_every_entry_is_right_under_heavy_tails(quantity, directed, seed):
    matrix, orders = heavy_tailed(seed, directed, signed=seed % 2), (4, 5, 6, 7)
    expected = exactly(matrix, directed, orders)[quantity]
    found = CALLS[quantity](matrix, orders, weighted=True, directed=directed)
    for m in orders:
        np.testing.assert_allclose(found[m], expected[m].astype(float), rtol=1e-6, atol=0)


@pytest.mark.sampled(12)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("engine", ["dense", "sparse", "search", "subsets", "listing", "frontier"])
def test_a_named_engine_is_right_or_warns_and_is_0_off_the_cycles(engine, seed):
    matrix = heavy_tailed(seed, False, signed=seed % 2)
    for m, expected in exactly(matrix, False, (4, 6, 7))["node"].items():
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            found = ceef.node_cycles(matrix, m, weighted=True, engine=engine)
        assert not found[expected == 0].any()
        assert warned or np.allclose(found, expected.astype(float), rtol=1e-3, atol=0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("m", [5, 6])
def test_every_entry_of_the_gradient_is_right_under_heavy_tails(m, seed):
    matrix = heavy_tailed(seed, False, signed=seed % 2)
    expected = np.zeros(matrix.shape, object)
    graph = nx.Graph(matrix != 0)
    for start in graph:
        for path in nx.all_simple_paths(graph, start, set(graph) - {start}, m - 1):
            if len(path) == m:
                weights = (Fraction(matrix[pair]) for pair in pairwise(path))
                expected[path[-1], start] += m * math.prod(weights)
    found = ceef.cycle_gradient(matrix, m)
    np.testing.assert_allclose(found, expected.astype(float), rtol=1e-6, atol=0)


def test_exact_integers_take_over_where_the_search_is_too_slow():
    rng = np.random.default_rng(0)
    whole = mirrored(np.ceil(2**12 * rng.lognormal(0, 4, (60, 60))).astype(np.int64))
    expected = ceef.node_cycles(whole, 7, weighted=True).astype(object) / 2 ** (12 * 7)
    found = ceef.node_cycles(whole / 2**12, 7, weighted=True)
    np.testing.assert_allclose(found, expected.astype(float), rtol=1e-6)


def test_entries_that_are_small_by_chance_bring_no_warning():
    matrix = wigner(300)
    by_edge = ceef.edge_cycles(matrix, 8, weighted=True, engine="dense")
    assert by_edge.sum() == pytest.approx(ceef.cycle_statistic(matrix, 8))
