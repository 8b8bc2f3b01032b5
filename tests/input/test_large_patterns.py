"""The compiled short cuts for large graphs accept and refuse what the general route does."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import ceef
from ceef._graph.large_patterns import pattern_of, pattern_of_edges

PAIRS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=14)


def dense_of(rows):
    assert all(np.diff(rows.row_numbers().astype(int) * 10**6 + rows.indices) > 0)
    n = len(rows.indptr) - 1
    return scipy.sparse.csr_array((rows.values, rows.indices, rows.indptr), (n, n)).toarray()


@given(PAIRS, PAIRS, st.booleans())
def test_a_matrix_is_taken_just_when_it_is_symmetric(both_ways, one_way, is_spoiled):
    matrix = np.zeros((6, 6), bool)
    matrix[tuple(np.transpose(both_ways))] = True
    matrix |= matrix.T
    matrix[tuple(np.transpose(one_way[:2]))] |= is_spoiled
    found = pattern_of(scipy.sparse.csr_array(matrix))
    assert (found is not None) == np.array_equal(matrix, matrix.T)
    assert not found or np.array_equal(dense_of(found.rows), matrix & ~np.eye(6, dtype=bool))


@given(PAIRS)
def test_pairs_are_sorted_and_their_repeats_dropped(pairs):
    ends = np.array([pair for pair in pairs if pair[0] != pair[1]], int).reshape(-1, 2).T
    expected = np.zeros((7, 7), bool)
    expected[ends[0], ends[1]] = expected[ends[1], ends[0]] = True
    assert np.array_equal(dense_of(pattern_of_edges(7, *ends)), expected)


@pytest.fixture
def cliques():
    return nx.to_scipy_sparse_array(nx.caveman_graph(600, 10), dtype=float)


def test_unusual_storage_gives_the_same_count(cliques):
    unsorted = cliques.copy()
    unsorted.indices[:9] = unsorted.indices[8::-1].copy()
    frozen = cliques.copy()
    frozen.indices.flags.writeable = False
    with_loops = cliques + scipy.sparse.eye_array(6000)
    for matrix in cliques, cliques.tocsc(), unsorted, frozen, with_loops:
        assert ceef.count_cycles(matrix, 3) == 600 * 120
    cliques[0, 1] = cliques[1, 0] = 0  # These stay stored.
    assert ceef.count_cycles(cliques, 3) == 600 * 120 - 8


@pytest.mark.parametrize(("value", "message"), [(0, "not symmetric"), (np.nan, "NaN")])
def test_a_fault_is_still_named(cliques, value, message):
    cliques[5, 3] = value
    with pytest.raises(ValueError, match=message):
        ceef.count_cycles(cliques, 3)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.float32])
def test_a_statistic_keeps_its_type_and_its_weights(cliques, dtype):
    matrix = cliques.astype(dtype)
    found = ceef.cycle_statistic(matrix, 3)
    assert found == 6 * 600 * 120 and isinstance(found, float if dtype is np.float32 else int)
    assert ceef.cycle_statistic(2 * matrix, 3) == 8 * found
    assert ceef.signed_cycles(matrix, 3) == ceef.SignedCycles(600 * 120, 0)
