"""Python objects as input."""

import copy
import subprocess
import sys
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ceef
from ceef._graph import validation
from ceef._graph.graph import assembled
from ceef._graph.preparing import prepare
from ceef._graph.source import Edges, Source
from support.oracles import brute_force, complete_graph_cycles

UPPER = np.triu(np.random.default_rng(5).integers(-100, 101, (6, 6)), 1)
UPPER[0, 3] = UPPER[2, 4] = 0
A = UPPER + UPPER.T
FRAME = pd.DataFrame(A, index=list("abcdef"), columns=list("abcdef"))

OBJECTS = {
    "int8": A.astype(np.int8),
    "float32": A.astype(np.float32),
    "objects": A.astype(object),
    "fortran": np.asfortranarray(A),
    "diagonal": A + 7 * np.eye(6, dtype=int),
    "masked diagonal": np.ma.array(A, mask=np.eye(6)),
    "lists": A.tolist(),
    "fractions": [[Fraction(entry) for entry in row] for row in A.tolist()],
    "csr_matrix": scipy.sparse.csr_matrix(A.astype(np.int8)),
    **{
        kind: scipy.sparse.csr_array(A).asformat(kind)
        for kind in ("csc", "coo", "lil", "dok", "dia", "bsr")
    },
    "frame": FRAME,
    "shuffled frame": FRAME[list("fdbace")],
    "nullable frame": FRAME.astype("Int64"),
    "edge frame": nx.to_pandas_edgelist(nx.from_pandas_adjacency(FRAME)),
    "networkx": nx.from_numpy_array(A),
    "multigraph": nx.from_numpy_array(A, create_using=nx.MultiGraph),
    "igraph": igraph.Graph.Weighted_Adjacency(A.tolist(), mode="undirected"),
    "Graph": ceef.Graph(A, labels="abcdef"),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_every_kind_of_object(name):
    assert ceef.cycle_statistic(OBJECTS[name], 5) == brute_force(A, 5)
    assert ceef.count_cycles(OBJECTS[name], 5) == brute_force(A != 0, 5) // 10


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, scipy.sparse.coo_array])
@pytest.mark.parametrize("directed", [None, False, True])
def test_the_callers_matrix_is_not_changed(kind, directed):
    given = kind(A + 0.5)
    before = copy.deepcopy(given)
    ceef.cycle_statistic(given, 3, directed=directed)
    assert not (given != before).sum()


def test_the_result_has_the_kind_of_the_input():
    assert type(ceef.cycle_statistic(A != 0, 3)) is int
    assert type(ceef.cycle_statistic(A.astype(float), 3)) is float


@pytest.mark.parametrize("big", [2**63, -(2**63), 2**64 - 1, 10**40 + 1])
def test_huge_integers_stay_exact(big):
    rows = [[0, big, 1], [big, 0, -1], [1, -1, 0]]
    graph = nx.Graph([(0, 1, {"weight": big}), (0, 2), (1, 2, {"weight": -1})])
    assert ceef.cycle_statistic(rows, 3) == ceef.cycle_statistic(graph, 3) == -6 * big


def test_unsigned_integers_do_not_wrap():
    matrix = np.full((3, 3), 2**64 - 1, np.uint64)
    assert ceef.cycle_statistic(matrix, 3) == 6 * (2**64 - 1) ** 3


def test_sparse_duplicates_add_up_and_stored_zeros_are_no_edges():
    rows, columns = [0, 0, 1, 2], [1, 1, 2, 0]
    for values, expected in (([100, 100, 1, 1], 600), ([1, -1, 1, 1], 0), ([1, 1, 0, 1], 0)):
        matrix = scipy.sparse.coo_array((np.array(values, np.int8), (rows, columns)))
        assert ceef.cycle_statistic(matrix, 3, directed=True) == expected
        assert ceef.count_cycles(matrix, 3, directed=True) == bool(expected)


def test_graph_objects_declare_their_direction():
    arcs = [(0, 1), (1, 2), (0, 2)]
    for graph in (nx.DiGraph(arcs), igraph.Graph(arcs, directed=True)):
        assert (ceef.count_cycles(graph, 3), ceef.count_cycles(graph, 3, directed=False)) == (0, 1)


@pytest.mark.parametrize("weight", ["strong", None, float("nan")])
def test_an_unusable_attribute_stops_only_weighted_calls(weight):
    graph = nx.Graph([(0, 1, {"weight": weight}), (1, 2), (2, 0)])
    assert ceef.count_cycles(graph, 3) == 1
    with pytest.raises(ceef.InputError, match="'weight' attribute"):
        ceef.cycle_statistic(graph, 3)


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array])
def test_asymmetry(kind):
    lopsided = kind([[0, 2, 1], [4, 0, 1], [0, 1, 0]])
    with pytest.raises(ceef.InputError, match=r"A\[0, 2\] is 1.*directed=True.*directed=False"):
        ceef.count_cycles(lopsided, 3)
    assert ceef.count_cycles(lopsided, 3, directed=False) == 1
    with pytest.raises(ceef.InputError, match="merge="):
        ceef.cycle_statistic(lopsided, 3, directed=False)
    assert ceef.cycle_statistic(lopsided, 3, directed=False, merge="max") == 24
    rounded = kind(A / 7 + UPPER * 1e-16)
    assert ceef.cycle_statistic(rounded, 3) == pytest.approx(brute_force(A / 7, 3))


def spoiled(value):
    matrix = A.astype(type(value))
    matrix[1, 2] = matrix[2, 1] = value
    return matrix


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (np.ones((2, 3)), "2 x 3, not square"),
        (scipy.sparse.csr_array((2, 3)), "not square"),
        (np.ones(3), "2 dimensions"),
        ([[0, 1], [1]], "differ in length"),
        (spoiled(np.nan), r"A\[1, 2\] is NaN"),
        (scipy.sparse.csr_array(spoiled(np.inf)), r"A\[1, 2\] is infinite"),
        (spoiled(1j), "complex"),
        (scipy.sparse.csr_array(spoiled(1j)), "complex"),
        (np.ma.masked_less(A, 0), "masked"),
        ([["0", "1"], ["1", "0"]], "real numbers"),
        ([[0, None], [None, 0]], "real numbers"),
        (FRAME.rename(columns={"a": "z"}), "different labels"),
        ([], "empty"),
        (np.zeros((0, 0)), "empty"),
        (nx.Graph(), "empty"),
        (igraph.Graph(), "empty"),
        (pd.DataFrame(), "empty"),
        ("graph.txt", "ceef.read"),
        (None, "NoneType"),
        ([A, np.ones((2, 3))], "not square"),
    ],
)
@pytest.mark.parametrize("call", [ceef.cycle_statistic, ceef.count_cycles])
def test_bad_input(call, data, cause):
    with pytest.raises(ceef.InputError, match=cause):
        call(data, 3)


@pytest.mark.parametrize(
    "kinds",
    [
        [nx.complete_graph] * 3,
        [igraph.Graph.Full] * 3,
        [lambda n: np.ones((n, n))] * 3,
        [lambda n: scipy.sparse.csr_array(np.ones((n, n)))] * 3,
        [nx.complete_graph, igraph.Graph.Full, lambda n: [[1] * n] * n],
    ],
)
def test_a_batch(kinds):
    graphs = [kind(n) for kind, n in zip(kinds, (5, 2, 6), strict=True)]
    assert ceef.count_cycles(graphs, 4) == [complete_graph_cycles(n, 4) for n in (5, 2, 6)]


@pytest.mark.parametrize("directed", [None, False, True])
@pytest.mark.parametrize("form", ["matrix", "arcs", "edges"])
def test_long_lists_are_sorted_like_short_ones(monkeypatch, form, directed):
    def outcome(ends):
        graph = assembled(Source(Edges(30, *ends, None, form)))
        try:
            return [(part.dtype, part.tolist()) for part in prepare(graph, directed=directed).rows]
        except ceef.InputError as error:
            return str(error)

    one_way = np.random.default_rng(0).integers(28, size=(2, 200))
    lists = one_way, np.hstack([one_way, one_way[::-1]])
    expected = list(map(outcome, lists))
    monkeypatch.setattr(validation, "_MANY", 0)
    assert list(map(outcome, lists)) == expected


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, pd.DataFrame])
def test_a_mapping_of_signs_is_never_ignored(kind):
    with pytest.raises(ceef.InputError, match="not a matrix"):
        ceef.Graph(kind([[0, 1, 1], [1, 0, 2], [1, 2, 0]]), signs={1: "+", 2: "-"})


def test_a_matrix_frame_says_that_it_keeps_its_weights():
    frame = pd.DataFrame([[0, 1, 3], [1, 0, 2], [3, 2, 0]])
    with pytest.warns(ceef.InputWarning, match="pass frame != 0"):
        assert ceef.cycle_statistic(ceef.Graph(frame, weight_from="none"), 3) == 36
    assert ceef.cycle_statistic(frame != 0, 3) == 6


@pytest.mark.parametrize("options", [{}, {"multigraph": True}, {"temporal": True}])
def test_a_batch_has_one_kind_of_direction(options):
    frame = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "at": [1, 2, 3]})
    batch = [ceef.Graph(frame, time_from="at", directed=one) for one in (False, False, True)]
    with pytest.raises(ceef.InputError, match=r"mixes directed and undirected .* index 2"):
        ceef.count_cycles(batch, 3, **options)


def test_a_batch_names_the_graph_at_fault():
    with pytest.raises(ceef.InputError, match=r"index 1 .* not symmetric"):
        ceef.count_cycles([A, UPPER], 3)


def test_bipartite():
    checks = np.ones((2, 3), int)
    for kind in (np.array, np.ndarray.tolist, scipy.sparse.csr_array, pd.DataFrame):
        graph = ceef.bipartite(kind(checks))
        assert graph.labels == ["v0", "v1", "v2", "c0", "c1"]
        assert ceef.node_cycles(graph, 4).tolist() == [2, 2, 2, 3, 3]


def test_reading_and_validating_import_no_other_library():
    script = (
        "import io, sys, ceef; ceef.Graph([[0]]); ceef.read(io.StringIO('a b'));"
        "print({'scipy', 'pandas', 'networkx', 'igraph', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
