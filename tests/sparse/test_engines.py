"""Each sparse engine against a listing of the cycles, and all engines against each other."""

import math

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import ceef
from ceef._base.query import statistic_query
from ceef._choice.decomposition import decompose
from ceef._running.resources import Resources
from support.listing import listed
from support.sparse_graphs import KINDS, adjacency_of, matrices, random_matrix, with_hubs

RESOURCES = Resources(threads=2, memory_limit=2**30)
HIGHEST = {"search": 8, "sparse": 7}


@pytest.mark.sampled(2)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("engine", HIGHEST)
@settings(max_examples=6)
@given(data=st.data())
def test_every_quantity_matches_a_listing(engine, kind, directed, data):
    matrix = data.draw(matrices(directed, kind, most=HIGHEST[engine]))
    orders = tuple(sorted(data.draw(st.sets(st.integers(3, len(matrix)), min_size=1))))
    adjacency = adjacency_of(matrix, directed)
    for quantity, expected in listed(matrix, directed, orders).items():
        answer = decompose(
            adjacency, statistic_query(orders, quantity=quantity), RESOURCES, engine
        ).run()
        for m in orders:
            right = expected[m][matrix != 0] if quantity == "edge" else expected[m]
            if kind == "real":
                error = np.abs(answer.values[m] - right).max(initial=0)
                assert error <= 30 * answer.rounding.get(m, 0) < 1e-6
            else:
                assert np.array(answer.values[m]).tolist() == np.array(right, object).tolist()


def results(matrix, orders, **options):
    """The totals, and the weighted sums by node and by edge."""
    return [
        np.array(value)
        for by_order in (
            ceef.cycle_statistic(matrix, orders, **options),
            ceef.node_cycles(matrix, orders, weighted=True, **options),
            ceef.edge_cycles(matrix, orders, weighted=True, **options),
        )
        for value in by_order.values()
    ]


def assert_same(found, expected):
    for own, right in zip(found, expected, strict=True):
        if right.dtype == float:
            np.testing.assert_allclose(own, right, atol=1e-9 * np.abs(right).max())
        else:
            assert own.tolist() == right.tolist()


@pytest.mark.sampled(1)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["binary", "small", "thousands", "real"])
def test_engines_agree_where_rows_reach_only_part_of_the_graph(kind, directed):
    matrix = with_hubs(1, 203, directed, kind)
    expected = results(matrix, range(3, 8), directed=directed, engine="search")
    assert all(value.any() for value in expected)
    for engine in "sparse", "dense":
        assert_same(results(matrix, range(3, 8), directed=directed, engine=engine), expected)


@pytest.mark.sampled(1)
@pytest.mark.parametrize("kind", ["binary", "signs", "thousands", "real"])
def test_engines_agree_on_bipartite_graphs(kind):
    matrix = random_matrix(2, 150, 0.05, kind=kind, bipartite=True)
    expected = results(matrix, range(3, 9), engine="search")
    assert expected[5] != 0 == expected[4]
    for engine in "sparse", "dense":
        assert_same(results(matrix, range(3, 9), engine=engine), expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["small", "real"])
def test_the_sparse_approximation_is_the_dense_one(kind, directed):
    matrix = random_matrix(4, 45, 0.15, directed, kind)
    sparse, dense = (
        ceef.cycle_statistic(matrix, [8, 9], method="approx", directed=directed, engine=engine)
        for engine in ("sparse", "dense")
    )
    assert sparse == (pytest.approx(dense) if kind == "real" else dense)


@pytest.mark.sampled(8)
@pytest.mark.parametrize("weight", [1, 5, 11, 15, 21, 31, 45, 63, 91, 301, 2**26 + 1, 2**53 + 1])
@pytest.mark.parametrize("engine", HIGHEST)
def test_sums_are_exact_on_both_sides_of_what_a_float_holds(engine, weight):
    matrix, orders = with_hubs(3, 60), (4, 6)
    plain = results(matrix, orders, engine="dense")
    expected = [
        value.astype(object) * weight**m for value, m in zip(plain, orders * 3, strict=True)
    ]
    assert_same(results(weight * matrix, orders, engine=engine), list(map(np.array, expected)))


def chain_of_blocks(pieces):
    """Each piece shares its last node with the next one's first."""
    starts = np.cumsum([0] + [len(piece) - 1 for piece in pieces])
    whole = np.zeros((starts[-1] + 1,) * 2, int)
    for start, piece in zip(starts, pieces, strict=False):
        whole[start : start + len(piece), start : start + len(piece)] += piece
    return whole


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("engine", ["auto", "search", "sparse", "dense"])
def test_many_blocks_and_a_batch_match_a_listing(engine, directed):
    pieces = [random_matrix(k, 3 + k % 6, 0.55, directed, "small", k % 3 == 0) for k in range(25)]
    orders, options = range(3, 7), {"directed": directed, "engine": engine}
    whole = chain_of_blocks(pieces)
    expected = [
        np.array(x) for own in listed(whole, directed, orders).values() for x in own.values()
    ]
    assert_same(results(whole, orders, **options), expected)
    by_node = ceef.node_cycles(pieces, 5, **options)
    for piece, found in zip(pieces, by_node, strict=True):
        assert found.tolist() == listed(piece != 0, directed, [5])["node"][5].tolist()


def test_blocks_that_suit_different_engines_are_counted_apart():
    ring = np.roll(np.eye(1500, dtype=int), 1, axis=1)
    clique = 1 - np.eye(40, dtype=int)
    whole = scipy.sparse.csr_array(chain_of_blocks([clique, ring + ring.T, clique[:9, :9]]))
    assert ceef.explain(whole, 9, quantity="node").seconds < 1
    through = ceef.node_cycles(whole, 9)
    # Through a node of K_n go (n - 1)! / (2 (n - m)!) cycles.
    assert (
        through.tolist() == [math.perm(39, 8) // 2] * 40 + [0] * 1498 + [math.perm(8, 8) // 2] * 9
    )
