import itertools
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import ceef
from ceef import AccuracyWarning, InputError, TooExpensive, cycle_significance
from ceef._stats.rewiring import rewiring


def graph_of(edges, n, directed):
    matrix = np.zeros((n, n), np.int8)
    for a, b in edges:
        matrix[a, b] = 1
    return matrix if directed else matrix | matrix.T


def with_the_same_degrees(matrix, directed, groups=None):
    """Every such simple graph, by trying all sets of edges."""
    n = len(matrix)
    pairs = (itertools.permutations if directed else itertools.combinations)(range(n), 2)
    members = np.eye(n)[np.zeros(n, int) if groups is None else groups]

    def margins(x):
        return x.sum(axis=0).tolist(), x.sum(axis=1).tolist(), (members.T @ x @ members).tolist()

    count, wanted = int(matrix.sum()) // (2 - directed), margins(matrix)
    candidates = (graph_of(edges, n, directed) for edges in itertools.combinations(pairs, count))
    return [x for x in candidates if margins(x) == wanted]


RING = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0)]
CASES = {
    "a ring": (RING, 6, False, None),
    "a hub": ([(0, 1), (0, 2), (0, 3), (0, 4), (1, 2), (3, 5), (4, 5)], 6, False, None),
    "two groups": (RING, 6, False, np.array([0, 0, 0, 1, 1, 1])),
    "a directed triangle, which no swap changes": ([(0, 1), (1, 2), (2, 0)], 3, True, None),
    "a directed graph": ([(0, 1), (1, 2), (2, 0), (2, 3), (3, 1), (0, 3)], 4, True, None),
    "a directed ring": ([(0, 1), (1, 2), (2, 3), (3, 0)], 4, True, None),
}


@pytest.mark.sampled(1)
@pytest.mark.parametrize("name", CASES)
def test_one_run_of_swaps_is_uniform_on_all_graphs_with_those_degrees(name):
    edges, n, directed, groups = CASES[name]
    matrix, rng = graph_of(edges, n, directed), np.random.default_rng(0)
    every = {x.tobytes() for x in with_the_same_degrees(matrix, directed, groups)}
    chain = rewiring(sparse.csr_array(matrix), 1, directed=directed, groups=groups)
    seen = Counter(chain.run(rng).matrix().toarray().tobytes() for _ in range(1000))
    assert len(every) > 1
    assert set(seen) == every
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


def dyad_degrees(matrix):
    return [x.tolist() for x in (matrix.sum(0), matrix.sum(1), (matrix * matrix.T).sum(1))]


MUTUAL_CASES = {
    "both kinds of edge": ([(0, 1), (1, 0), (2, 3), (3, 2), (0, 2), (3, 4), (4, 1)], 5),
    "a triangle, which no lone swap changes": ([(0, 1), (1, 2), (2, 0), (0, 3), (3, 0)], 4),
    "a ring that may gain no mutual pair": ([(0, 1), (1, 2), (2, 3), (3, 0)], 4),
    "no free pair": ([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (2, 0), (1, 3), (3, 1)], 4),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MUTUAL_CASES)
def test_rewiring_that_keeps_mutual_pairs_is_uniform(name):
    matrix, rng = graph_of(*MUTUAL_CASES[name], True), np.random.default_rng(0)
    candidates = with_the_same_degrees(matrix, True)
    every = {x.tobytes() for x in candidates if dyad_degrees(x) == dyad_degrees(matrix)}
    chain = rewiring(sparse.csr_array(matrix), 10**6, directed=True, keep_mutual=True)
    chain = replace(chain, moves=2000)
    seen = Counter(chain.run(rng).matrix().toarray().tobytes() for _ in range(1000))
    assert 1 < len(every) < len(candidates)
    assert set(seen) == every
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


def mostly_returned(n, rng):
    """Independent pairs, with two thirds of the arcs returned and 8 arcs out of each node."""
    state = rng.choice(4, (n, n), p=np.array([3 * n - 32, 8, 8, 16]) / (3 * n))
    return np.triu(state & 1, 1) + np.triu(state >> 1, 1).T


def test_returned_arcs_are_warned_of_unless_they_are_kept():
    matrix = mostly_returned(40, np.random.default_rng(0))
    options = {"n_resamples": 5, "swaps": 4, "directed": True, "rng": 0}
    pairs = (matrix * matrix.T).sum() // 2
    with pytest.warns(AccuracyWarning, match=f"has {pairs} mutual pairs.*keep_mutual=True"):
        cycle_significance(matrix, 3, **options)
    assert not cycle_significance(matrix, 3, keep_mutual=True, **options).notes
    for density in 0.05, 0.2, 0.5:  # By chance, half of the arcs are returned at the last.
        ordinary = nx.gnp_random_graph(30, density, seed=0, directed=True)
        assert "mutual" not in str(cycle_significance(ordinary, 3, n_resamples=2, rng=0))


def test_returned_arcs_are_warned_of_in_small_dense_networks():
    rng = np.random.default_rng(0)
    for _ in range(12):
        with pytest.warns(AccuracyWarning, match="mutual pairs"):
            cycle_significance(mostly_returned(20, rng), 3, n_resamples=2, directed=True, rng=rng)


@pytest.mark.slow
def test_the_level_holds_where_most_arcs_are_returned():
    rng = np.random.default_rng(0)
    options = {"n_resamples": 19, "directed": True, "keep_mutual": True, "threads": 1, "rng": rng}
    found = [
        cycle_significance(mostly_returned(60, rng), 3, swaps=40, **options) for _ in range(60)
    ]
    assert abs(np.mean([x.zscore for x in found])) < 0.45
    assert stats.kstest([x.pvalue - rng.random() / 20 for x in found], "uniform").pvalue > 0.001


def test_a_checkpoint_tells_the_two_directed_nulls_apart(tmp_path):
    graph = nx.gnp_random_graph(20, 0.2, seed=0, directed=True)
    options = {"n_resamples": 3, "rng": 0, "checkpoint": tmp_path / "kept"}
    cycle_significance(graph, 3, **options)
    with pytest.raises(InputError, match="checkpoint"):
        cycle_significance(graph, 3, keep_mutual=True, **options)


@pytest.mark.parametrize(("directed", "keep_mutual"), [(False, False), (True, False), (True, True)])
def test_compiled_and_interpreted_swaps_agree(directed, keep_mutual):
    matrix = nx.to_scipy_sparse_array(nx.gnp_random_graph(30, 0.2, seed=0, directed=directed))
    chain = rewiring(matrix, 1, directed=directed, keep_mutual=keep_mutual)
    first, second = (
        replace(chain, compiled=x).run(np.random.default_rng(0)).matrix().toarray() for x in (0, 1)
    )
    assert np.array_equal(first, second)
    assert (first * matrix.toarray()).sum() < matrix.nnz / 2
    assert first.max() == 1 and not first.diagonal().any()
    assert all(np.array_equal(first.sum(axis=x), matrix.sum(axis=x)) for x in (0, 1))
    assert not keep_mutual or dyad_degrees(first) == dyad_degrees(matrix.toarray())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a ring", "a directed graph"])
def test_the_null_is_that_of_exact_enumeration(name):
    edges, n, directed, _ = CASES[name]
    matrix, kind = graph_of(edges, n, directed), nx.DiGraph if directed else nx.Graph

    def triangles(x):
        return sum(len(cycle) == 3 for cycle in nx.simple_cycles(kind(x), 3))

    counts = np.array([triangles(x) for x in with_the_same_degrees(matrix, directed)])
    result = cycle_significance(kind(matrix), 3, n_resamples=400, swaps=30, rng=0)
    assert result.count == triangles(matrix)
    assert result.mean == pytest.approx(counts.mean(), abs=counts.std() / 5)
    assert result.std == pytest.approx(counts.std(), rel=0.15)
    assert result.pvalue == pytest.approx((counts >= result.count).mean(), abs=0.08)
    assert result.zscore == pytest.approx((result.count - result.mean) / result.std)


def test_shuffled_signs_against_exact_enumeration():
    upper, balanced = np.triu_indices(5, 1), []
    for negative in itertools.combinations(range(10), 4):
        signs = np.zeros((5, 5))
        signs[upper] = np.where(np.isin(range(10), negative), -2.5, 1)
        signs += signs.T
        triples = itertools.combinations(range(5), 3)
        balanced.append(sum(signs[a, b] * signs[b, c] * signs[a, c] > 0 for a, b, c in triples))
    result = cycle_significance(signs, 3, signed=True, alternative="less", n_resamples=400, rng=0)
    assert result.count == balanced[-1]
    assert result.mean == pytest.approx(np.mean(balanced), abs=0.3)
    assert result.pvalue == pytest.approx(np.mean(np.array(balanced) <= balanced[-1]), abs=0.08)
    assert str(result).startswith("Balanced cycles against 400 shuffles")


def test_several_lengths_and_the_summary():
    graph = nx.watts_strogatz_graph(40, 4, 0.05, seed=0)
    found = cycle_significance(graph, [4, 3, 50], n_resamples=19, rng=0)
    assert list(found) == [4, 3, 50]
    assert found[3].count == sum(nx.triangles(graph).values()) // 3 > found[3].high
    assert (found[3].pvalue, found[50].pvalue, found[50].zscore) == (0.05, 1, 0)
    assert f"Length 3   {found[3].count} against" in str(found)
    both = cycle_significance(graph, 3, n_resamples=19, alternative="two-sided", rng=0)
    assert both.pvalue == 0.1


def test_a_bipartite_network_keeps_its_sides_if_it_declares_them():
    part = np.random.default_rng(0).random((10, 15)) < 0.3
    declared = cycle_significance(ceef.bipartite(part), [3, 4], n_resamples=9, rng=0)
    assert declared[3].mean == 0 < declared[4].std
    plain = cycle_significance(ceef.bipartite(part).matrix, 3, n_resamples=9, rng=0)
    assert plain.mean > 0
    assert "--bipartite" in plain.notes[0]


@pytest.mark.slow
def test_processes_and_checkpoints_give_the_same(tmp_path):
    graph, options = nx.karate_club_graph(), {"n_resamples": 30, "rng": 1}
    expected = cycle_significance(graph, 4, threads=1, **options)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert cycle_significance(graph, 4, executor=pool, **options) == expected
    for _ in range(2):
        assert cycle_significance(graph, 4, checkpoint=tmp_path / "kept", **options) == expected


def test_degrees_that_fix_the_graph_are_warned_of():
    with pytest.warns(AccuracyWarning, match="few networks have these degrees"):
        assert cycle_significance(nx.star_graph(6), 3, n_resamples=9).pvalue == 1


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.empty_graph(5), {}, "no edges"),
        (nx.complete_graph(5), {}, "Every pair"),
        (-nx.to_numpy_array(nx.cycle_graph(5)), {"signed": True}, "one sign"),
        (nx.cycle_graph(5), {"n_resamples": 1}, "at least 2"),
        (nx.cycle_graph(5), {"alternative": "more"}, "greater, less"),
        (nx.cycle_graph(5), {"keep_mutual": True}, "pass directed=True"),
        (-np.eye(3, k=1), {"keep_mutual": True, "signed": True, "directed": True}, "every edge"),
        ([nx.cycle_graph(5)] * 2, {}, "one graph"),
    ],
)
def test_bad_input(graph, options, message):
    with pytest.raises(InputError, match=message):
        cycle_significance(graph, 3, **options)


def test_too_many_resamples_are_refused():
    with pytest.raises(TooExpensive, match="resampling would take"):
        cycle_significance(nx.karate_club_graph(), 3, n_resamples=10**9)
