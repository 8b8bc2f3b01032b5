"""`compare_groups` and `change_point_test`, against sums over tuples and lists of permutations."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import ceef
from ceef import AccuracyWarning, InputError, change_point_test, compare_groups, models
from ceef._paper.studies.dependent_networks import permutation_outcome, teams
from ceef._stats import pattern_sums
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.network_stack import stacked

QUIET = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")
SIDE = np.arange(30) % 2
EVEN, SPLIT = np.full((30, 30), 0.2), np.where(SIDE[:, None] == SIDE, 0.35, 0.05)


def draws(probabilities, count, seed):
    rng = np.random.default_rng(seed)
    return [models.network(probabilities, rng=rng) for _ in range(count)]


def weighted(count, n, directed, seed=0):
    rng = np.random.default_rng(seed)
    arcs = rng.normal(size=(count, n, n)) * (rng.random((count, n, n)) < 0.4) * (1 - np.eye(n))
    return arcs if directed else arcs + arcs.transpose(0, 2, 1)


def by_tuples(first, second, m, directed=False):
    a, b = len(first), len(second)
    D = math.sqrt(a * b / (a + b)) * (np.mean(first, axis=0) - np.mean(second, axis=0))
    if directed:
        D = np.block([[0 * D, D], [D.T, 0 * D]])
    tuples = np.array(list(itertools.permutations(range(len(D)), m)))
    return math.fsum(D[tuples, np.roll(tuples, 1, axis=1)].prod(axis=1))


@QUIET
@pytest.mark.parametrize(("m", "directed"), [(3, False), (4, False), (5, False), (4, True)])
def test_the_statistics_are_sums_over_tuples(m, directed):
    networks = weighted(6, 6, directed)
    expected = [by_tuples(networks[:t], networks[t:], m, directed) for t in range(1, 6)]
    options = {"order": m, "directed": directed, "n_resamples": 1}
    found = change_point_test(networks, **options)
    sizes = np.abs(expected) if m % 2 else np.array(expected)
    assert found.scan == pytest.approx(expected)
    assert (found.location, found.statistic) == (sizes.argmax() + 1, pytest.approx(sizes.max()))
    groups = compare_groups(networks[:2], map(sparse.csr_array, networks[2:]), **options)
    assert groups.statistic == pytest.approx(expected[1])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("route", ["dense", "wedges"])
@pytest.mark.parametrize("heaviest", [1, 1e9])
def test_each_way_to_four_cycles(route, directed, heaviest):
    (matrix,) = weighted(1, 8, directed, seed=3)
    matrix[0, 1] = matrix[1, 0] = heaviest
    stack = stacked({"it": [matrix]}, "union", True, {"directed": directed})
    sums = pattern_sums.PatternSums(stack.tails, stack.heads, 8, directed, 4, dense=True)
    if route == "wedges":
        wedges = pattern_sums._listed_wedges(*sums.ends, math.inf)
        sums = pattern_sums.PatternSums(stack.tails, stack.heads, 8, directed, 4, wedges=wedges)
    expected = 4 * by_tuples([matrix], [0 * matrix], 4, directed)
    found = sums(stack.weights.toarray()[0], CycleSums("exact"))
    assert found == pytest.approx(expected, rel=1e-6)


@QUIET
@pytest.mark.parametrize("scale", [1, 1e-12])
def test_the_pvalue_is_that_of_all_dealings(scale):
    networks = weighted(7, 6, False, seed=1)
    values = [
        by_tuples(networks[list(some)], np.delete(networks, some, axis=0), 4)
        for some in itertools.combinations(range(7), 3)
    ]
    exact = np.mean(np.array(values) >= values[0])
    found = compare_groups(scale * networks[:3], scale * networks[3:], n_resamples=1999, rng=0)
    assert 0.1 < exact < 0.9
    assert found.pvalue == pytest.approx(exact, abs=0.035)


@QUIET
def test_the_pvalue_is_that_of_all_orders_of_the_blocks():
    networks = weighted(7, 5, False, seed=2)
    values = []
    for blocks in itertools.permutations([(0, 1), (2, 3), (4, 5)]):
        turned = networks[[*itertools.chain(*blocks), 6]]
        scan = [by_tuples(turned[:t], turned[t:], 4) for t in range(1, 7)]
        values.append((round(max(scan), 9), sum(scan)))
    exact = np.mean([value >= values[0] for value in values])
    found = change_point_test(networks, block=2, n_resamples=999, rng=0)
    assert exact < 0.9
    assert found.pvalue == pytest.approx(exact, abs=0.05)
    assert found.threshold == pytest.approx(max(values)[0], rel=1e-4)


def test_a_change_is_found_and_drawn(tmp_path):
    found = change_point_test(draws(EVEN, 9, 0) + draws(SPLIT, 6, 1), n_resamples=39, rng=0)
    assert (found.location, found.pvalue, found.notes) == (9, 1 / 40, ())
    assert "before network 9" in repr(found)
    pytest.importorskip("matplotlib")
    _, scan, threshold, peak = found.plot(tmp_path / "scan.svg").axes[0].lines
    assert scan.get_xydata()[8].tolist() == peak.get_xydata()[0].tolist() == [9, found.statistic]
    assert threshold.get_ydata()[0] == found.threshold < found.statistic
    assert (tmp_path / "scan.svg").exists()


def test_nodes_are_matched_by_label():
    arrays, rng = (
        [*draws(np.full((12, 12), 0.15), 9, 0), np.zeros((12, 12))],
        np.random.default_rng(0),
    )
    graphs = [nx.Graph(rng.permutation(np.argwhere(array)).tolist()) for array in arrays]
    graphs[0] = nx.relabel_nodes(graphs[0], str)
    expected = compare_groups(arrays[:5], arrays[5:], rng=0, n_resamples=49)
    found = compare_groups(graphs[:5], graphs[5:], rng=0, n_resamples=49)
    assert (found.statistic, found.pvalue) == (pytest.approx(expected.statistic), expected.pvalue)
    assert "taken to have no edges" in found.notes[0]
    with pytest.raises(InputError, match="some networks lack"):
        change_point_test(graphs, align="labels")


def test_the_intersection_drops_a_node():
    arrays = draws(EVEN, 8, 0)
    graphs = [nx.from_numpy_array(array) for array in arrays]
    graphs[3].remove_node(0)
    found = change_point_test(graphs, align="intersection", n_resamples=1)
    assert found.scan == pytest.approx(change_point_test([x[1:, 1:] for x in arrays]).scan)


def test_weights_can_be_ignored():
    networks = weighted(8, 10, False)
    found = compare_groups(networks[:4], networks[4:], weighted=False, n_resamples=1)
    assert found.statistic == pytest.approx(by_tuples(networks[:4] != 0, networks[4:] != 0, 4))


def test_large_sparse_networks_stay_sparse():
    small, n = draws(EVEN, 4, 0) + draws(SPLIT, 4, 1), 200_000
    large = [sparse.block_diag([sparse.csr_array(x), sparse.csr_array((n, n))]) for x in small]
    found = change_point_test(large, n_resamples=9, memory_limit="200MB")
    assert found.scan == pytest.approx(change_point_test(small, n_resamples=1).scan)


def test_every_way_of_running_gives_one_result(tmp_path):
    networks, options = draws(EVEN, 10, 0), {"n_resamples": 60, "rng": 5}
    expected = change_point_test(networks, threads=1, **options)
    saved = {"checkpoint": tmp_path / "scan.ceef"}
    with ThreadPoolExecutor(2) as executor:
        for way in ({"threads": 2}, {"executor": executor}, saved, saved):
            found = change_point_test(networks, **options, **way)
            assert (found.pvalue, found.threshold) == (expected.pvalue, expected.threshold)
    with pytest.raises(ceef.TooExpensive, match="Fewer resamples"):
        change_point_test(networks, n_resamples=10**9, max_seconds=1)


def test_a_difference_in_density_alone_is_named():
    sparser, denser, split = draws(EVEN, 6, 0), draws(2 * EVEN, 6, 1), draws(SPLIT, 6, 2)
    options = {"n_resamples": 99, "rng": 0}
    means = [np.sum(group) / 12 for group in (sparser, denser)]
    (note,) = compare_groups(sparser, denser, **options).notes
    assert f"{means[0]:.5g} against {means[1]:.5g}" in note
    assert change_point_test(sparser + denser, **options).notes == (note,)
    found = compare_groups(sparser, split, **options)
    assert (found.pvalue <= 0.02, found.notes) == (True, ())
    scaled = [[x / x.sum() for x in group] for group in (sparser, denser)]
    assert compare_groups(*scaled, **options).pvalue > 0.05


def test_lasting_ties_are_warned_of_with_a_block_that_outlasts_them():
    networks, rng = draws(np.full((90, 90), 0.2), 80, 0), np.random.default_rng(1)
    for t in range(1, 80):
        kept = models.network(np.full((90, 90), 0.15), rng=rng)
        networks[t] = np.where(kept, networks[t - 1], networks[t])
    with pytest.warns(AccuracyWarning, match=r"correlation of 0\.1[3-6].*block=6"):
        change_point_test(networks, n_resamples=1)
    assert not change_point_test(networks, n_resamples=1, block=6).notes


def test_ties_that_end_with_their_block_or_at_the_change_are_harmless():
    repeated = np.repeat(draws(EVEN, 12, 0), 4, axis=0)
    with pytest.warns(AccuracyWarning, match="Ties last"):
        change_point_test(repeated, n_resamples=1, block=2)
    assert not change_point_test(repeated, n_resamples=1, block=4).notes
    change_point_test(
        0.1 * np.repeat(draws(EVEN, 1, 0) + draws(2 * SPLIT, 1, 1), 7, axis=0), n_resamples=1
    )


def test_tests_that_cannot_reject_say_so():
    networks = draws(EVEN, 7, 0)
    with pytest.warns(AccuracyWarning, match="only 10 ways"):
        compare_groups(networks[:3], networks[3:6], n_resamples=9)
    with pytest.warns(AccuracyWarning, match="only 7 networks"):
        change_point_test(networks, n_resamples=9)
    with pytest.warns(AccuracyWarning, match="no cycle of length 4"):
        assert change_point_test(networks[:1] * 8, n_resamples=9).pvalue == 1
    with pytest.warns(AccuracyWarning, match="no cycle of length 4"):
        compare_groups([nx.star_graph(500)] * 4, [nx.empty_graph(501)] * 4, n_resamples=9)


RING, ARCS = nx.cycle_graph(5), nx.cycle_graph(5, nx.DiGraph)


@pytest.mark.parametrize(
    ("first", "second", "options", "message"),
    [
        (RING, [RING], {}, "must be a list of networks"),
        (np.ones((5, 5)), [RING], {}, "must be a list of networks"),
        ([RING], [], {}, "second group has no networks"),
        ([RING], [RING], {}, "nothing to permute"),
        ([RING] * 2, [ARCS], {}, "network 0 of the second group is directed"),
        ([ARCS] * 2, [ARCS], {"order": 3}, "even order"),
        ([RING] * 2, [nx.cycle_graph("abcde")], {}, "share no node label"),
        ([RING] * 2, [np.ones((5, 5))], {}, "Only some"),
        ([np.ones((4, 4))] * 2, [np.ones((5, 5))], {}, "from 4 to 5 nodes"),
        ([RING, np.full((5, 5), np.nan)], [RING], {}, "network 1 of the first group"),
        ([np.eye(5)] * 2, [np.eye(5)], {}, "no edges"),
        ([np.full((5, 5), 1e90)] * 2, [np.eye(5)], {}, "range of float64"),
        ([RING] * 2, [RING], {"n_resamples": 0}, "at least 1"),
    ],
)
def test_bad_input(first, second, options, message):
    with pytest.raises(InputError, match=message):
        compare_groups(first, second, **options)


@pytest.mark.slow
@pytest.mark.parametrize("function", ["compare_groups", "change_point_test"])
def test_the_study_measures_the_public_calls_and_their_level_holds_on_teams(function):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(200):
        networks = [teams(np.ones(16), 6, 0, rng) for _ in range(12)]
        stack = stacked({"teams": networks}, "union", True, {})
        pvalue, _, statistic = permutation_outcome(stack, function, "default", rng)
        pvalues.append(pvalue)
    given = [networks] if function == "change_point_test" else [networks[:6], networks[6:]]
    found = getattr(ceef, function)(*given, n_resamples=1)
    assert found.statistic == pytest.approx(statistic, rel=1e-4)
    assert stats.chisquare(np.histogram(pvalues, np.linspace(0.01, 1.01, 6))[0]).pvalue > 0.001
