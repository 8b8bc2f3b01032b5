"""`approximation_error`, against the true difference between the approximation and C_m."""

import json
import math

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import ceef
from support.matrices import complete, integers, wigner
from support.oracles import subset_programme
from support.shared_data import data_file

ORDERS = range(8, 13)


def true_errors(matrix, orders, exact=None, **options):
    exact = exact or ceef.cycle_statistic(matrix, orders, **options)
    approx = ceef.cycle_statistic(matrix, orders, method="approx", engine="dense", **options)
    return {m: abs(approx[m] - exact[m]) for m in orders}


def ratios(matrix, orders, **options):
    errors = true_errors(matrix, orders, **options)
    scales = ceef.approximation_error(matrix, orders, rng=0, **options)
    return [errors[m] / scales[m] for m in orders]


def test_complete_graph_of_eight_nodes():
    # One term is dropped: 22 times a distinct sum over 4 nodes.
    assert ceef.approximation_error(complete(8), 8) == pytest.approx(22 * math.perm(8, 4))


@pytest.mark.sampled(2)
@pytest.mark.parametrize("weights", ["binary", "positive", "signed"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_complete_search_gives_the_error_itself(weights, directed):
    low, high = {"binary": (1, 1), "positive": (1, 4), "signed": (-3, 3)}[weights]
    present = nx.to_numpy_array(nx.ring_of_cliques(3, 4), dtype=int)
    present[0, 6] = present[6, 0] = present[2, 5] = present[5, 2] = 1
    matrix = present * integers(12, low, high, seed=1, directed=directed)
    if directed:
        matrix[0, 1] = matrix[5, 3] = 0
    orders = range(8, 12 if directed else 13)
    errors = true_errors(matrix, orders, subset_programme(matrix), directed=directed)
    assert errors[11] > 0
    assert ceef.approximation_error(matrix, orders, directed=directed) == pytest.approx(errors)


@pytest.mark.sampled(1)
@pytest.mark.parametrize(
    "matrix",
    [
        nx.to_numpy_array(nx.karate_club_graph()),
        integers(40, 0, 1),
        nx.barabasi_albert_graph(40, 3, 0),
        -complete(20),
    ],
    ids=["karate", "half full", "hubs", "negative"],
)
def test_one_sign_is_estimated_closely(matrix):
    assert ratios(matrix, range(9, 12)) == pytest.approx([1] * 3, rel=0.3)


@pytest.mark.slow
def test_random_signs_set_the_spread():
    found = [ratio for seed in range(12) for ratio in ratios(wigner(40, seed), [8, 9, 10])]
    assert np.mean(np.array(found) < 3) >= 0.9
    assert 0.4 < math.sqrt(np.mean(np.square(found))) < 1.5


def test_a_spike_on_few_nodes_is_seen():
    vector = np.random.default_rng(0).choice([-1, 1], 200) * (np.arange(200) < 25) / 5
    found = ratios(wigner(200) + 2.5 * np.outer(vector, vector), [8, 9])
    assert 0.3 < min(found) <= max(found) < 3


@pytest.mark.slow
def test_cycles_that_lean_one_way_without_a_spike_are_seen():
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((60, 60)))[0]
    reflection = basis * np.repeat([1, -1], 30) @ basis.T
    assert ratios(reflection, [8, 10, 12]) == pytest.approx([1] * 3, abs=0.5)


def test_direction_changes_little_on_a_symmetric_matrix():
    matrix = wigner(50)
    undirected = ceef.approximation_error(matrix, 10, rng=0)
    directed = ceef.approximation_error(matrix, 10, rng=0, directed=True)
    assert directed == pytest.approx(undirected, rel=0.3)


def test_published_wigner_values():
    for case in json.loads(data_file("wigner.json").read_text()):
        rng, n = np.random.RandomState(case["seed"]), case["n"]
        upper = np.triu(rng.standard_normal((n, n)), 1) / n**0.5
        matrix = upper + upper.T
        for spike in case["spikes"]:
            vector = rng.standard_normal(n)
            matrix += spike * np.outer(vector, vector) / (vector @ vector)
        scales = ceef.approximation_error(matrix, ORDERS, rng=0)
        found = [abs(case["approx"][str(m)] - case["exact"][str(m)]) / scales[m] for m in ORDERS]
        assert max(found) < 3
        assert np.median(found) > 0.1


def test_zero_where_the_approximation_is_exact():
    scales = ceef.approximation_error(wigner(9), [3, 7, 9, 10, 1000])
    assert scales.pop(9) > 0
    assert scales == {3: 0.0, 7: 0.0, 10: 0.0, 1000: 0.0}
    assert ceef.approximation_error(np.zeros((9, 9)), 8) == 0
    assert ceef.approximation_error(nx.path_graph(20), 8) == 0
    assert ceef.approximation_error(np.triu(complete(30)), 8, directed=True) == 0
    assert ceef.approximation_error(nx.complete_bipartite_graph(40, 40), [9, 11]) == {9: 0, 11: 0}


def test_zero_without_a_k4_minor_even_where_no_search_is_complete():
    book = nx.complete_multipartite_graph(1, 1, 3000)
    assert ceef.approximation_error(book, ORDERS) == dict.fromkeys(ORDERS, 0.0)
    book.add_edge(2, 3)
    assert ceef.approximation_error(book, 8, rng=0) > 0


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_large_sparse_graph_stays_sparse(sign):
    graph = nx.to_scipy_sparse_array(nx.circulant_graph(20_000, [1, 2, 3]))
    # Flipping the signs at a node changes no cycle's product, and so no dropped term's.
    flips = scipy.sparse.diags_array(np.resize([1.0, 1.0, sign], 20_000))
    graph = flips @ graph @ flips
    # Each node starts one K4, which holds the one dropped term in 24 ways.
    scale = ceef.approximation_error(graph, 8, rng=0, memory_limit="1GB", threads=1)
    assert scale == pytest.approx(22 * 24 * 20_000, rel=0.2)


def test_the_seed_alone_sets_the_result():
    matrix = wigner(40)
    scales = ceef.approximation_error(matrix, [10, 9], rng=5, threads=1)
    assert list(scales) == [10, 9]
    assert ceef.approximation_error(matrix, 10, rng=5, threads=3) == pytest.approx(scales[10])
    assert (
        ceef.approximation_error(matrix, 10, rng=np.random.default_rng(5), threads=1) == scales[10]
    )
    assert ceef.approximation_error(matrix, 10, rng=6) != scales[10]


def test_batches_and_input_forms_agree():
    matrices = [wigner(20), np.zeros((3, 3)), integers(25, 0, 1)]
    alone = [ceef.approximation_error(matrix, 9, rng=1) for matrix in matrices]
    assert ceef.approximation_error(matrices, 9, rng=1) == alone
    assert ceef.approximation_error(scipy.sparse.csr_array(matrices[0]), 9, rng=1) == alone[0]
    assert ceef.approximation_error(matrices[0] + np.eye(20), 9, rng=1) == alone[0]


@pytest.mark.parametrize("factor", [-3.0, 1e-30, 1e30])
def test_scaling(factor):
    matrix = wigner(30) + 0.05
    scale = ceef.approximation_error(matrix, 9, rng=0)
    scaled = ceef.approximation_error(factor * matrix, 9, rng=0)
    assert scaled / abs(factor) ** 9 == pytest.approx(scale, rel=1e-6)


def test_integers_of_any_width():
    expected = ceef.approximation_error(complete(8), 8)
    narrow = ceef.approximation_error((-128 * complete(8)).astype(np.int8), 8)
    huge = ceef.approximation_error(complete(8).astype(object) * 10**30, 8)
    assert (narrow / 128**8, huge / 1e240) == pytest.approx((expected, expected))


def test_one_huge_entry_does_not_hide_the_rest():
    matrix = complete(9).astype(object)
    matrix[0, 1] = matrix[1, 0] = 10**14
    errors = true_errors(matrix, [9], subset_programme(matrix))
    assert ceef.approximation_error(matrix, 9, rng=0) == pytest.approx(errors[9], rel=0.5)


def test_beyond_float64():
    with pytest.raises(ceef.InputError, match="overflows float64"):
        ceef.approximation_error(1e60 * wigner(10), 8)
    with pytest.raises(ceef.InputError, match="overflows float64"):
        ceef.approximation_error(complete(8).astype(object) * 10**400, 8)
    with pytest.warns(ceef.AccuracyWarning, match="underflowed"):
        assert ceef.approximation_error(1e-60 * wigner(10), 8) == 0


@pytest.mark.parametrize(
    ("m", "options", "error", "message"),
    [
        (2, {}, ceef.InputError, "at least 3"),
        (8, {"rng": "seed"}, ceef.InputError, "rng"),
        (15, {}, ceef.TooExpensive, "stops at order 14"),
        (8, {"memory_limit": 1000}, ceef.TooExpensive, "memory limit"),
        (8, {"max_seconds": 1e-9}, ceef.TooExpensive, "time limit"),
        (8, {"method": "approx"}, TypeError, "method"),
    ],
)
def test_refusals(m, options, error, message):
    with pytest.raises(error, match=message):
        ceef.approximation_error(wigner(20), m, **options)
