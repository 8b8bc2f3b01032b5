"""The ranked kernels on weights, signs and directions, against the dense engine and brute force."""

import itertools
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import ceef
from ceef._engines.ranked import cost, evaluation, short_cycles
from ceef._engines.ranked.exactness import primes_for_kernels
from ceef._graph import adjacency
from ceef._running.runner import run_work
from support.sparse_graphs import adjacency_of, matrices, random_matrix, with_hubs

FUNCTIONS = {"node": ceef.node_cycles, "edge": ceef.edge_cycles}
GRAPHS = [
    (directed, kind)
    for directed in (False, True)
    for kind in ("binary", "signs", "small", "real")
    if directed or kind != "binary"
]


@pytest.fixture
def ranked_runs(monkeypatch):
    """The descriptions of the ranked kernels that ran, each in five slices."""
    seen = []

    def run(work, resources):
        seen.append(work.description)
        return run_work(work, resources)

    monkeypatch.setattr(cost, "slice_count", lambda seconds, overhead, tasks: min(5, tasks))
    monkeypatch.setattr(short_cycles, "run_work", run)
    monkeypatch.setattr(evaluation, "run_work", run)
    return seen


def sums(matrix, orders, quantity, directed, **options):
    if quantity == "total":
        return ceef.cycle_statistic(matrix, orders, directed=directed, **options)
    return FUNCTIONS[quantity](matrix, orders, weighted=True, directed=directed, **options)


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for m, value in expected.items():
        if np.asarray(value).dtype.kind == "f":
            tolerance = 1e-9 * (1 + np.abs(value).max())
            np.testing.assert_allclose(found[m], value, rtol=1e-9, atol=tolerance)
        else:
            assert np.array_equal(found[m], value)


def by_brute_force(matrix, m):
    """The sums over the tuples of distinct indices, by the tuple's first two."""
    entries, by_arc = matrix.tolist(), np.zeros(matrix.shape, object)
    for nodes in itertools.permutations(range(len(matrix)), m):
        arcs = zip(nodes, (*nodes[1:], nodes[0]), strict=True)
        by_arc[nodes[:2]] += math.prod(entries[tail][head] for tail, head in arcs)
    return by_arc


@pytest.mark.sampled(2)
@pytest.mark.parametrize(("directed", "kind"), GRAPHS)
@settings(max_examples=12)
@given(data=st.data())
def test_small_graphs_match_brute_force(directed, kind, data):
    matrix = data.draw(matrices(directed, kind, most=7))
    m = data.draw(st.integers(3, len(matrix)))
    by_arc = by_brute_force(matrix, m).astype(float if kind == "real" else int)
    by_node = by_arc.sum(axis=1) / (1 if directed else 2)
    expected = {"total": by_arc.sum(), "node": by_node, "edge": by_arc}
    for quantity, value in expected.items():
        assert_same(sums(matrix, [m], quantity, directed, engine="sparse"), {m: value})


@pytest.mark.sampled(3)
@pytest.mark.parametrize("quantity", ["total", "node", "edge"])
@pytest.mark.parametrize(("directed", "kind"), GRAPHS)
def test_each_length_alone_and_together_matches_the_dense_engine(
    directed, kind, quantity, ranked_runs
):
    orders = range(3, 9 if quantity == "total" else 8)
    for matrix in with_hubs(3, 131, directed, kind), random_matrix(4, 37, 0.5, directed, kind):
        expected = sums(matrix, orders, quantity, directed, engine="dense")
        assert all(np.any(value) for value in expected.values())
        for some in orders, *([m] for m in orders):
            ranked_runs.clear()
            found = sums(matrix, some, quantity, directed, engine="sparse")
            assert ranked_runs
            assert_same(found, {m: expected[m] for m in some})


@pytest.mark.sampled(1)
@pytest.mark.parametrize("directed", [False, True])
def test_a_bipartite_graph_with_weights(directed, ranked_runs):
    matrix = random_matrix(5, 90, 0.12, directed, "small", bipartite=True)
    found = sums(matrix, [4, 6, 8], "total", directed, engine="sparse")
    assert ranked_runs and found == sums(matrix, [4, 6, 8], "total", directed, engine="search")


@pytest.mark.sampled(4)
@pytest.mark.parametrize("has_signs", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("m", "quantity"), [*itertools.product([3, 4, 5, 7], ["total", "node", "edge"]), (8, "total")]
)
def test_sums_past_64_bits_are_exact(m, quantity, directed, has_signs, ranked_runs):
    weight = {3: 2**24, 4: 2**18, 5: 9000, 7: 400, 8: 200}[m]
    small = random_matrix(m, 12, 0.8, directed, "small")
    matrix = np.sign(small if has_signs else abs(small)) * weight + small
    found = sums(matrix, [m], quantity, directed, engine="sparse")
    assert ranked_runs and np.max(np.abs(found[m])) > 2**64
    assert_same(found, sums(matrix, [m], quantity, directed, engine="search"))


@pytest.mark.sampled(3)
@pytest.mark.parametrize("m", range(3, 9))
def test_signs_that_cancel_leave_a_small_sum_exact(m, ranked_runs):
    """Two cycles share a node, and their weights are w^(m - 1) (w + 1) and -w^m."""
    w, graph = round(2 ** (72 / m)), nx.DiGraph()
    nx.add_cycle(graph, range(m), weight=w)
    nx.add_cycle(graph, [0, *range(m, 2 * m - 1)], weight=w)
    graph[0][1]["weight"], graph[0][m]["weight"] = w + 1, -w
    matrix = nx.to_scipy_sparse_array(graph, dtype=np.int64)
    assert ceef.cycle_statistic(matrix, m, directed=True, engine="sparse") == m * w ** (m - 1)
    assert ranked_runs


@pytest.mark.sampled(2)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("quantity", ["total", "node", "edge"])
def test_sums_of_hundreds_of_bits_are_exact(quantity, directed, ranked_runs):
    matrix = random_matrix(3, 19, 0.35, directed, "wide")
    orders = range(3, 9 if quantity == "total" else 8)
    expected = sums(matrix, orders, quantity, directed, engine="search")
    for some in [3], [4], orders:
        ranked_runs.clear()
        found = sums(matrix, some, quantity, directed, engine="sparse")
        assert ranked_runs and np.max(np.abs(found[some[0]])) > 2**170
        assert_same(found, {m: expected[m] for m in some})


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_residues_do_not_wrap_in_a_clique_whose_weights_are_all_the_largest(directed):
    """The weight is -1 modulo the first prime, and each sum has as many terms as can be."""
    n, prime = 150, primes_for_kernels(1, 150)[0]
    weight = 1000 * prime - 1
    matrix, orders = weight * (1 - np.eye(n, dtype=np.int64)), range(3, 9)
    expected = {m: math.perm(n, m) * weight**m for m in orders}
    assert sums(matrix, orders, "total", directed, engine="sparse") == expected


@pytest.mark.sampled(1)
@pytest.mark.parametrize("m", [3, 4, 6])
def test_weights_past_64_bits_are_exact_too(m):
    matrix = random_matrix(m, 7, 0.8, True, "huge")
    expected = by_brute_force(matrix, m).sum()
    assert ceef.cycle_statistic(matrix, m, directed=True, engine="sparse") == expected != 0


@pytest.mark.parametrize("quantity", ["node", "edge"])
def test_light_4_cycles_beside_a_heavy_wedge_keep_their_digits(quantity, ranked_runs):
    sides = np.array([[1e9, 1e-9, 3e-9], [1e9, 2e-9, 1e-9]])
    matrix = np.block([[np.zeros((2, 2)), sides], [sides.T, np.zeros((3, 3))]])
    by_arc = by_brute_force(np.vectorize(Fraction, [object])(matrix), 4)
    expected = by_arc if quantity == "edge" else by_arc.sum(axis=1) / 2
    with warnings.catch_warnings(action="error"):
        found = sums(matrix, 4, quantity, False, engine="sparse")
    assert ranked_runs
    np.testing.assert_allclose(found, expected.astype(float), rtol=1e-14)


@pytest.mark.parametrize("m", [6, 8])
def test_cancellation_in_a_formula_is_warned_of_or_mended(m, ranked_runs):
    matrix = abs(random_matrix(1, 30, 0.3, kind="real")) / 1000
    matrix[0, 1] = matrix[1, 0] = 1e4
    with pytest.warns(ceef.AccuracyWarning, match="Cancellation"):
        ceef.cycle_statistic(matrix, m, engine="sparse")
    assert ranked_runs
    expected = ceef.cycle_statistic(matrix, m, engine="search")
    assert ceef.cycle_statistic(matrix, m) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("m", [3, 4])
def test_short_cycles_whose_signs_cancel_are_warned_of(m):
    graph = nx.Graph()
    for first, weights in (0, (0.1, 0.7, 0.3, 1.5)), (m, (0.3, -0.1, 0.7, 1.5)):
        for k in range(m):
            graph.add_edge(first + k, first + (k + 1) % m, weight=weights[k])
    with pytest.warns(ceef.AccuracyWarning, match="Cancellation"):
        ceef.cycle_statistic(nx.to_scipy_sparse_array(graph), m, engine="sparse")


def test_every_work_survives_pickling_and_read_only_arrays_and_stops_when_told(monkeypatch):
    matrix, seen = random_matrix(8, 40, 0.4, True, "small"), set()

    def run_a_copy(work, resources):
        seen.add(work.description)
        assert not any(part.any() for part in work.compute(0, np.ones(1, np.uint8)))
        buffers = []
        data = pickle.dumps(work, 5, buffer_callback=buffers.append)
        return run_work(pickle.loads(data, buffers=map(bytes, buffers)), resources)

    monkeypatch.setattr(short_cycles, "run_work", run_a_copy)
    monkeypatch.setattr(evaluation, "run_work", run_a_copy)
    with ThreadPoolExecutor(2) as pool:
        for orders in [3, 4], [8]:
            found = sums(matrix, orders, "total", True, engine="sparse", executor=pool)
            assert found == sums(matrix, orders, "total", True, engine="dense")
    assert len(seen) >= 5


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("threads", [2, 5])
def test_a_graph_that_is_costed_as_huge_gives_the_same_sums(threads, directed, monkeypatch):
    matrix = with_hubs(threads, 900, directed, "small")
    expected = sums(matrix, [3, 4], "edge", directed, engine="search")
    monkeypatch.setattr(adjacency, "_HUGE_ENTRIES", 0)
    assert adjacency_of(matrix, directed).is_huge
    assert_same(sums(matrix, [3, 4], "edge", directed, engine="sparse", threads=threads), expected)


@pytest.mark.parametrize("m", [4, 7])
def test_a_checkpoint_gives_the_same_bits_on_any_number_of_threads(m, tmp_path, ranked_runs):
    matrix, path = scipy.sparse.csr_array(with_hubs(2, 300, True, "real")), tmp_path / "job.ceef"
    options = [{"threads": 1}, {"threads": 3, "checkpoint": path}, {"checkpoint": path}]
    assert len({sums(matrix, m, "total", True, engine="sparse", **o) for o in options}) == 1


@pytest.mark.sampled(1)
@pytest.mark.parametrize("size", [3, 4, 5])
def test_directed_patterns_match_the_search(size, ranked_runs):
    matrix, ranked = random_matrix(size, 15, 0.45, True), 0
    for seed in range(25):
        shape = nx.gnp_random_graph(size, 0.45, seed, directed=True)
        expected = ceef.count_subgraphs(matrix, shape, directed=True, engine="search")
        try:
            found = ceef.count_subgraphs(matrix, shape, directed=True, engine="sparse")
        except ceef.TooExpensive:  # Some terms have no sparse form.
            continue
        assert found == expected
        ranked += 1
    assert ranked >= 15 and ranked_runs
