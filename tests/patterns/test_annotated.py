"""Sums over annotated multigraphs, against their definitions in Python numbers."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import ceef
from ceef import AnnotatedMultigraph
from support.oracles import subset_programme

ONES = np.ones((3, 3), int)


def by_definition(edges, nodes, n, distinct=False):
    names = list({*nodes, *(end for edge in edges for end in edge[:2])})
    place = {name: at for at, name in enumerate(names)}
    arcs = [(place[a], place[b], np.asarray(M).tolist()) for a, b, M in edges]
    vectors = [(place[a], np.asarray(v).tolist()) for a, v in nodes.items() if v is not None]
    every = itertools.permutations(range(n), len(names))
    return sum(
        math.prod([M[i[a]][i[b]] for a, b, M in arcs] + [v[i[a]] for a, v in vectors])
        for i in (every if distinct else itertools.product(range(n), repeat=len(names)))
    )


def label(rng, shape, largest, density=1):
    count = math.prod(shape)
    draw = (lambda: rng.gauss(0, 1)) if largest is None else lambda: rng.randint(-largest, largest)
    entries = [draw() if rng.random() < density else 0 for _ in range(count)]
    return np.array(entries, float if largest is None else object).reshape(shape)


def annotate(pairs, size, n, largest, rng):
    """Few labels, so that some repeat; symmetric, sparse and 0/1 ones among them."""
    square = label(rng, (n, n), largest)
    matrices = [square, square + square.T, label(rng, (n, n), largest, 0.6), square > 0]
    matrices = rng.sample(matrices, rng.randint(1, 4))
    vectors = [None, None, label(rng, (n,), largest), label(rng, (n,), largest, 0.7)]
    edges = [(*rng.sample(pair, 2), rng.choice(matrices)) for pair in pairs]
    return edges, {node: rng.choice(vectors) for node in range(size)}


def check(edges, nodes, n, largest):
    graph = AnnotatedMultigraph(edges, nodes)
    full, distinct = (by_definition(edges, nodes, n, each) for each in (False, True))
    if largest is None:
        full, distinct = (pytest.approx(value, rel=1e-9, abs=1e-9) for value in (full, distinct))
    else:
        assert type(graph.full_sum()) is type(graph.distinct_sum()) is int
    assert (graph.full_sum(), graph.distinct_sum()) == (full, distinct)
    pruned = graph.prune()
    assert not pruned.pendants
    assert pruned.full_sum() == full
    assert by_definition(pruned.edges, pruned.nodes, n) == full


def random_case(seed):
    rng = random.Random(seed)
    size, largest = rng.randint(1, 5), [3, 10**4, 2**62, 10**40, None][seed % 5]
    pairs = [[rng.randrange(size), rng.randrange(size)] for _ in range(rng.randint(1, 12))]
    n = rng.randint(max(size - 1, 1), 6)
    return *annotate(pairs, size, n, largest, rng), n, largest


@pytest.mark.parametrize("labels", [7, 8, 63, 64, 70])
def test_merging_tells_any_number_of_labels_apart(labels):
    matrices = np.random.default_rng(labels).choice([-1, 1], (labels, 5, 5))
    edges = [(k % 3, k % 3 + 1, matrix) for k, matrix in enumerate(matrices)]
    graph = AnnotatedMultigraph(edges)
    assert graph.distinct_sum() == by_definition(edges, graph.nodes, 5, distinct=True)


@pytest.mark.filterwarnings("ignore:Catastrophic")  # Sparse labels make some sums exactly 0.
@pytest.mark.parametrize(
    "seeds", [range(20), pytest.param(range(20, 600), marks=pytest.mark.slow)], ids=str
)
def test_random_multigraphs_with_loops_parallel_edges_and_several_components(seeds):
    for seed in seeds:
        check(*random_case(seed))


CORES = {
    "K4": nx.complete_graph(4),
    "K5": nx.complete_graph(5),
    "K6": nx.complete_graph(6),
    "K3,3": nx.complete_bipartite_graph(3, 3),
    "wheel": nx.wheel_graph(6),
    "octahedron": nx.octahedral_graph(),
    "K5 and a node": nx.disjoint_union(nx.complete_graph(5), nx.empty_graph(1)),
    "K4 and an edge": nx.disjoint_union(nx.complete_graph(4), nx.path_graph(2)),
}


@pytest.mark.sampled(4)
@pytest.mark.parametrize("largest", [2, 10**20, None])
@pytest.mark.parametrize("name", CORES)
def test_treewidth_three_to_five(name, largest):
    size, rng = len(CORES[name]), random.Random(name)
    edges, nodes = annotate(CORES[name].edges, size, 7, largest, rng)
    graph = AnnotatedMultigraph(edges, nodes)
    expected = by_definition(edges, nodes, 7, distinct=True)
    assert graph.distinct_sum() == (expected if largest else pytest.approx(expected, abs=1e-8))
    edges, nodes = annotate(CORES[name].edges, size, 4, largest, rng)
    expected = by_definition(edges, nodes, 4)
    full = AnnotatedMultigraph(edges, nodes).full_sum()
    assert full == (expected if largest else pytest.approx(expected, abs=1e-8))


@pytest.mark.slow
def test_two_cores_multiply():
    rng = random.Random(0)
    k4, k5 = (annotate(CORES[f"K{k}"].edges, k, 4, 5, rng) for k in (4, 5))
    edges = k4[0] + [(-1 - a, -1 - b, M) for a, b, M in k5[0]]
    nodes = k4[1] | {-1 - node: vector for node, vector in k5[1].items()}
    expected = by_definition(*k4, 4) * by_definition(*k5, 4)
    assert AnnotatedMultigraph(edges, nodes).full_sum() == expected != 0


@pytest.mark.parametrize("n", [33, 150])
def test_matrices_of_many_tiles(n):
    rng = np.random.default_rng(n)
    A, B, C = rng.integers(-3, 4, (3, n, n)).astype(float)
    u, v = rng.integers(-3, 4, (2, n))
    edges = [(0, 1, A), (1, 2, B), (2, 0, C), (3, 0, A), (1, 3, C), (3, 2, A), (2, 4, B), (4, 3, C)]
    rest = A * (B @ (v[:, None] * C)).T
    expected = sum(
        u[a] * ((A[a][:, None] * B * C[:, a]) * ((C * A[:, a]) @ rest)).sum() for a in range(n)
    )
    graph = AnnotatedMultigraph(edges, {0: u, 4: v})
    assert graph.full_sum() == graph.prune().full_sum(threads=1) == expected


def test_a_long_cycle_is_pruned_before_it_is_planned():
    A = np.array([[1, 1], [1, 0]], object)
    ring = AnnotatedMultigraph([(k, (k + 1) % 100, A) for k in range(100)])
    assert ring.full_sum() == np.linalg.matrix_power(A, 100).trace()


def test_nodes_without_edges():
    u = np.arange(1, 8)
    triples = AnnotatedMultigraph([], {"a": u, "b": u, "c": u})
    assert triples.full_sum() == 28**3
    assert triples.distinct_sum() == 6 * 1960  # A Stirling number: [8, 5].


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("m", range(3, 8))
def test_the_corollary(m, directed):
    A = np.random.default_rng(m).integers(-3, 4, (8, 8)) * (1 - np.eye(8, dtype=int))
    A = A if directed else A + A.T

    def distinct_sum(term):
        edges = [(a, b, A) for a, b, count in term.edges for _ in range(count)]
        return AnnotatedMultigraph(edges).distinct_sum()

    cycle, *merged = ceef.formula(m, directed=directed).terms
    less = sum(term.class_size * distinct_sum(term) for term in merged)
    trace = np.linalg.matrix_power(A, m).trace()
    assert trace - less == distinct_sum(cycle) == subset_programme(A)[m]


def test_the_two_pruning_rules_are_the_papers():
    Q, R, S, M = np.random.default_rng(0).integers(-9, 9, (4, 5, 5))
    x, y = np.arange(5), np.arange(5) - 2
    edges = [("p", "a", Q), ("a", "p", S), ("p", "b", R), ("leaf", "a", M)]
    graph = AnnotatedMultigraph(edges, {"a": x, "p": y, "leaf": y})
    assert set(graph.pendants[:2]) == {"leaf", "b"}
    assert (graph.prune("leaf").nodes["a"] == x * (M.T @ y)).all()
    ((a, b, E),) = graph.prune("leaf", "p").edges
    assert (a, b) == ("a", "b")
    assert ((Q * S.T).T @ np.diag(y) @ R == E).all()
    assert len(graph.nodes) == 4


def test_pruning_leaves_each_terms_layers():
    for term in ceef.formula(9).terms:
        graph = AnnotatedMultigraph([(a, b, ONES) for a, b, _ in term.edges])
        assert len(graph.prune().nodes) == term.layers


def test_whole_floats_are_exact_and_stay_floats():
    A = np.array([[2.0**40, 1], [1, 0]])
    graph = AnnotatedMultigraph([(0, 1, A), (1, 0, A), (0, 1, A)], {0: [1, 0]})
    assert repr(graph.distinct_sum()) == "1.0"
    assert graph.prune().nodes[0].dtype == graph.edges[0][2].dtype == float


def test_labels_of_any_width_or_form_are_copied_and_never_wrap():
    A = np.full((3, 3), 100, np.int8)
    graph = AnnotatedMultigraph([(0, 1, A), (0, 1, csr_array(A)), (0, 0, A.tolist())], {0: A[0]})
    A[:] = 0
    graph.edges[0][2][:] = 0
    assert graph.full_sum() == 9 * 100**4
    assert graph.nodes[0].tolist() == [10_000] * 3


def test_cancellation_and_overflow_are_reported():
    with pytest.warns(ceef.AccuracyWarning, match="cancellation"):
        AnnotatedMultigraph([], {0: [1e12, 1e-12], 1: [1e12, 1e-12]}).distinct_sum()
    for small in 0.5, 1.0:
        graph = AnnotatedMultigraph([(0, 1, [[1e200, small], [1, 1]])] * 2)
        with pytest.raises(ceef.InputError, match="overflows"):
            graph.full_sum()


@pytest.mark.parametrize(
    ("edges", "nodes", "cause"),
    [
        ([], None, "at least one edge"),
        ([(0, 1)], None, r"\(node, node, matrix\)"),
        (5, None, r"\(node, node, matrix\)"),
        ([([0], 1, ONES)], None, r"\(node, node, matrix\)"),
        ([(0, 1, ONES)], [[1, 2, 3]], "dict"),
        ([(0, 1, ONES[:2])], None, "edge from 0 to 1 must be a square"),
        ([(0, 1, ONES), (1, "x", np.eye(2))], None, "to 'x' must be a square matrix of size 3"),
        ([(0, 1, ONES)], {1: [1, 2]}, "node 1 must be a vector of size 3"),
        ([(0, 1, ONES)], {1: ONES}, "must be a vector"),
        ([(0, 1, ONES)], {1: np.float64(2)}, "must be a vector"),
        ([(0, 1, ONES * np.nan)], None, "NaN"),
        ([(0, 1, ONES * 1j)], None, "complex"),
        ([(0, 1, "A")], None, "not str"),
        ([(0, 1, np.ma.masked_array(ONES, np.eye(3)))], None, "masked"),
        ([(0, 1, np.zeros((0, 0)))], None, "not empty"),
    ],
)
def test_bad_input_is_named(edges, nodes, cause):
    with pytest.raises(ceef.InputError, match=cause):
        AnnotatedMultigraph(edges, nodes)


def test_only_a_pendant_can_be_pruned():
    graph = AnnotatedMultigraph([(*pair, ONES) for pair in [*CORES["K4"].edges, (3, "tail")]])
    for names in [0], ["absent"], ["tail", "tail"]:
        with pytest.raises(ceef.InputError, match="is not a pendant"):
            graph.prune(*names)


def test_hopeless_jobs_are_refused():
    def complete(size, n):
        A = np.ones((n, n))
        return AnnotatedMultigraph([(*pair, A) for pair in nx.complete_graph(size).edges])

    for job, cause in [
        (complete(13, 3).full_sum, "13 nodes"),
        (complete(13, 13).distinct_sum, "13 nodes"),
        (lambda: complete(12, 12).distinct_sum(max_seconds=1), "Merging"),
        (complete(6, 300).full_sum, "max_seconds"),
        (lambda: complete(3, 500).prune(memory_limit="1MB"), "memory_limit"),
    ]:
        with pytest.raises(ceef.TooExpensive, match=cause):
            job()
