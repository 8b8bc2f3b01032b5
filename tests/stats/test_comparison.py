import itertools
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ceef import AccuracyWarning, InputError, compare_networks, models, signed_cycles
from support.oracles import brute_force, subset_programme

small = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")


def pair(n, density=0.5):
    return [models.network(np.full((n, n), density), rng=seed) for seed in (1, 2)]


def labelled(matrix, labels):
    return pd.DataFrame(matrix, index=list(labels), columns=list(labels))


@small
@pytest.mark.parametrize("m", [4, 5, 6, 8])
def test_both_statistics_by_their_definitions(m):
    first, second = pair(10)
    a, b, d, squares = (
        subset_programme(x)[m] for x in (first, second, first - second, (first - second) ** 2)
    )
    own = compare_networks(first, second, order=m)
    assert own.statistic == pytest.approx(d / (2 * m * squares) ** 0.5)
    if m % 2:  # Odd orders have no skew; test_skew.py has the even ones.
        assert own.pvalue == pytest.approx(2 * stats.norm.sf(abs(own.statistic)))
    assert (own.nodes, own.differences) == (10, np.triu(first != second).sum())
    paper = compare_networks(first, second, order=m, self_normalised=False)
    assert paper.statistic == pytest.approx(d / (2**m * m * (a + b)) ** 0.5)


@small
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.float32])
def test_a_difference_does_not_wrap(dtype):
    first, second = pair(12)
    expected = compare_networks(first, second)
    assert compare_networks(first.astype(dtype), second.astype(dtype)) == expected


@small
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_weights_count_in_any_unit(scale):
    first, second = models.goe(8, rng=0), models.goe(8, rng=1)
    d = first - second
    result = compare_networks(scale * first, scale * second)
    expected = subset_programme(d)[6] / (12 * subset_programme(d**2)[6]) ** 0.5
    assert result.statistic == pytest.approx(expected)


@pytest.mark.slow
def test_the_monte_carlo_pvalue_tends_to_the_share_of_all_swaps():
    complete = np.ones((4, 4), int) - np.eye(4, dtype=int)
    as_large = []
    for signs in itertools.product((1, -1), repeat=6):
        upper = np.zeros((4, 4), int)
        upper[np.triu_indices(4, 1)] = signs
        as_large.append(brute_force(upper + upper.T, 4) >= brute_force(complete, 4))
    result = compare_networks(complete, 0 * complete, order=4, n_resamples=299, rng=0)
    assert result.pvalue == pytest.approx(np.mean(as_large), abs=0.08)


def test_different_models_are_told_apart():
    model = models.dcmm_pair(200, snr=2, rng=0)
    first, again = (models.network(model.first, rng=seed) for seed in (1, 2))
    assert compare_networks(first, again).pvalue > 0.05
    assert compare_networks(first, models.network(model.second, rng=3)).pvalue < 1e-3


@small
def test_the_error_scale_tells_the_approximations_effect():
    exact, rough = (
        compare_networks(*pair(40), order=8, method=x, rng=0) for x in ("exact", "approx")
    )
    assert exact.error == 0 < abs(exact.statistic - rough.statistic) < 5 * rough.error < 1


@small
def test_nodes_are_matched_by_label():
    first, second = pair(12)
    names, order = np.array(list("abcdefghijkl")), np.random.default_rng(0).permutation(12)
    shuffled = nx.from_pandas_adjacency(labelled(second[np.ix_(order, order)], names[order]))
    expected = compare_networks(first, second).statistic
    assert compare_networks(labelled(first, names), shuffled).statistic == expected
    assert (
        compare_networks(labelled(first, names), shuffled, align="position").statistic != expected
    )


@small
def test_differing_nodes_are_named_and_can_be_united_or_dropped():
    first, second = pair(12)
    networks = labelled(first[:11, :11], "abcdefghijk"), labelled(second[1:, 1:], "bcdefghijkl")
    with pytest.raises(InputError, match=r"only in the first \('a'\).*\('l'\).*--align union"):
        compare_networks(*networks)
    shared = compare_networks(first[1:11, 1:11], second[1:11, 1:11])
    assert compare_networks(*networks, align="intersection").statistic == shared.statistic
    first[11] = first[:, 11] = second[0] = second[:, 0] = 0
    united = compare_networks(first, second)
    assert compare_networks(*networks, align="union").statistic == united.statistic


def test_small_and_thin_networks_are_warned_of():
    with pytest.warns(AccuracyWarning, match="needs about 72 nodes, and there are 30"):
        compare_networks(*pair(30))
    with pytest.warns(AccuracyWarning, match=r"rests on only \d+ cycles"):
        compare_networks(*pair(300, 0.005))


def test_the_papers_statistic_warns_where_it_is_conservative():
    """With equal edge probabilities p, its null standard deviation is (1 - p)^(m/2)."""
    with pytest.warns(AccuracyWarning, match="null standard deviation") as caught:
        compare_networks(*pair(300, 0.2), order=4, self_normalised=False)
    stated = re.search(r"deviation of ([\d.]+),", str(caught[0].message))[1]
    assert float(stated) == pytest.approx(0.8**2, abs=0.02)
    assert not compare_networks(*pair(300, 0.02), order=4, self_normalised=False).notes
    assert not compare_networks(*pair(40), self_normalised=False, n_resamples=9).notes


PATH, RING = nx.to_numpy_array(nx.path_graph(8)), nx.to_numpy_array(nx.cycle_graph(8))


@pytest.mark.parametrize(
    ("first", "second", "options", "message"),
    [
        (RING, RING, {}, "identical"),
        (RING, 0 * RING, {}, "The 8 pairs .* form no cycle of length 6"),
        (RING / 3 + np.outer(range(8), range(8)) * RING, PATH, {}, "no cycle of length 6"),
        (RING, PATH, {"self_normalised": False}, "Neither network has a cycle"),
        (2 * RING, PATH, {"self_normalised": False}, "weighted=False"),
        (RING, PATH[:7, :7], {}, "8 and 7 nodes"),
        (RING, labelled(PATH, "abcdefgh"), {}, "Only one network has node labels"),
        (labelled(RING, range(8)), labelled(PATH, "01234567"), {}, "share no node label"),
        (RING, PATH, {"align": "union"}, "needs node labels"),
        (RING, np.triu(PATH), {}, "The second network: .*not symmetric"),
        (nx.DiGraph(RING), PATH, {}, "The first network: .*--undirected"),
        (RING, PATH, {"order": 9}, "no cycles of length 9 on 8 nodes"),
    ],
)
def test_bad_input(first, second, options, message):
    with pytest.raises(InputError, match=message):
        compare_networks(first, second, **options)


@pytest.mark.slow
def test_auto_is_exact_on_sparse_networks_where_that_is_the_cheaper():
    first, second = (nx.random_regular_graph(2, 20_000, seed=seed) for seed in (0, 1))
    result = compare_networks(first, second, order=10, memory_limit="500MB")
    difference = nx.to_scipy_sparse_array(first, range(20_000)) - nx.to_scipy_sparse_array(
        second, range(20_000)
    )
    balance = signed_cycles(difference, 10, engine="search")
    excess, total = balance.balanced - balance.unbalanced, balance.balanced + balance.unbalanced
    assert (result.method, result.error) == ("exact", 0)
    assert result.statistic == pytest.approx(excess / total**0.5)
