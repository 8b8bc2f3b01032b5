"""The search on graphs of circulant blocks, against the same graphs with their nodes shuffled."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import ceef
from ceef._engines.search import jobs
from ceef._engines.search.symmetry import cyclic_symmetry
from support.listing import listed
from support.shared_data import data_file
from support.sparse_graphs import KINDS, adjacency_of, random_matrix

TANNER_SHIFTS = [[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]]


def lifted(seed, blocks, orbit, arcs, directed=False, kind="binary"):
    """Edges may stay within a block, where some go half way round."""
    rng, n = np.random.default_rng(seed), blocks * orbit
    weights = random_matrix(seed, arcs + 1, 1, True, kind)[0, 1:]
    matrix, turns = np.zeros((n, n), weights.dtype), np.arange(orbit)
    for weight in weights:
        a, b = orbit * rng.integers(blocks, size=2)
        shift = orbit // 2 if rng.random() < 0.2 else rng.integers(a == b, orbit)
        matrix[a + turns, b + (turns + shift) % orbit] = weight
        if not directed:
            matrix[b + (turns + shift) % orbit, a + turns] = weight
    return matrix


def orbit_of(matrix, directed=False):
    symmetry = cyclic_symmetry(adjacency_of(matrix, directed).rows)
    return symmetry.orbit if symmetry else 1


def assert_same_when_shuffled(matrix, orders, **options):
    order = np.random.default_rng(0).permutation(len(matrix))
    shuffled = matrix[order][:, order]
    for function in ceef.cycle_statistic, ceef.node_cycles, ceef.edge_cycles:
        own = options if function is ceef.cycle_statistic else {"weighted": True, **options}
        found, expected = (function(x, orders, engine="search", **own) for x in (matrix, shuffled))
        for m in orders:
            value = np.array(found[m])
            value = value[np.ix_(*[order] * value.ndim)]
            if matrix.dtype == float:
                np.testing.assert_allclose(value, expected[m], rtol=1e-9, atol=1e-9)
            else:
                assert np.array_equal(value, expected[m])


@pytest.mark.sampled(2)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6), blocks=st.integers(1, 4), orbit=st.integers(8, 13))
def test_the_symmetry_changes_no_result(kind, directed, seed, blocks, orbit):
    matrix = lifted(seed, blocks, orbit, (2 + directed) * blocks, directed, kind)
    assert orbit_of(matrix, directed) >= orbit
    assert_same_when_shuffled(matrix, [3, 4, 7, 8 + seed % 3], directed=directed)


@pytest.mark.parametrize("directed", [False, True])
def test_cycles_that_fill_an_orbit_match_a_listing(directed):
    turn = np.roll(np.eye(8, dtype=int), 1, axis=1)
    matrix = np.block([[turn, np.eye(8, dtype=int)], [turn.T * directed, turn @ turn @ turn]])
    matrix, orders = matrix if directed else matrix + matrix.T, range(3, 17)
    expected = listed(matrix, directed, orders)
    assert "circulant" in str(ceef.explain(matrix, orders, directed=directed, engine="search"))
    for quantity, function in ("node", ceef.node_cycles), ("edge", ceef.edge_cycles):
        found = function(matrix, orders, directed=directed, engine="search")
        assert all(np.array_equal(found[m], expected[quantity][m]) for m in orders)


@pytest.mark.parametrize("directed", [False, True])
def test_local_sums_stay_exact_where_a_cycle_lies_in_one_orbit(directed):
    """A ring has one cycle, whose weight passes the limits of floats, of primes and of int64."""
    ring = np.roll(np.eye(13, dtype=int), 1, axis=1)
    ring = ring if directed else ring + ring.T
    options = {"weighted": True, "directed": directed, "engine": "search"}
    for weight in range(13, 65, 2):
        by_node = ceef.node_cycles(weight * ring, 13, **options)
        assert by_node.tolist() == [weight**13] * 13
        by_edge = ceef.edge_cycles(weight * ring, 13, **options)
        assert np.array_equal(by_edge, weight**13 * ring.astype(object))


def test_the_tanner_code_has_its_published_counts():
    """The (155, 64) code of Tanner, Sridhara and Fuja."""
    code = ceef.quasi_cyclic(TANNER_SHIFTS, 31)
    assert "circulant block of 31 nodes" in str(ceef.explain(code, 14, quantity="count"))
    assert ceef.count_cycles(code, [6, 8, 10, 12]) == {6: 0, 8: 465, 10: 3720, 12: 22630}


@pytest.mark.parametrize("fault", ["dropped", "added", "swapped", "reweighted"])
def test_one_edge_out_of_place_breaks_the_symmetry(fault):
    matrix = ceef.quasi_cyclic(TANNER_SHIFTS, 32).matrix.toarray().astype(int)
    assert orbit_of(matrix) == 32
    (a, c), (b, d) = ((v, np.flatnonzero(matrix[v])[0]) for v in (70, 107))
    changes = {
        "dropped": {(a, c): 0},
        "added": {(a, d): 1},
        "swapped": {(a, c): 0, (b, d): 0, (a, d): 1, (b, c): 1},  # No degree changes.
        "reweighted": {(a, c): -1},
    }[fault]
    for (u, v), weight in changes.items():
        matrix[u, v] = matrix[v, u] = weight
    assert orbit_of(matrix) == 1
    assert ceef.cycle_statistic(matrix, 10, engine="search") == ceef.cycle_statistic(
        matrix, 10, engine="dense"
    )


def test_roots_split_into_pieces_give_the_same_on_every_schedule(monkeypatch, tmp_path):
    monkeypatch.setattr(jobs, "_PIECE_SECONDS", (1e-9, 1e-9))
    monkeypatch.setattr(jobs, "_MOST_REPEATED_FRACTION", 1e3)
    for directed in False, True:
        matrix = lifted(1, 5, 12, 14, directed, "small")
        assert_same_when_shuffled(matrix, range(3, 11), directed=directed)
    expected = ceef.cycle_statistic(matrix, 10, directed=True, engine="dense")
    with ThreadPoolExecutor(2) as pool:
        for options in [{"executor": pool}, *[{"checkpoint": tmp_path / "saved"}] * 2]:
            found = ceef.cycle_statistic(matrix, 10, directed=True, engine="search", **options)
            assert found == expected


def test_real_codes_have_their_symmetry_found():
    wimax = ceef.read(data_file("WIMAX_288_576.alist"))
    assert "circulant block of 24 nodes" in str(ceef.explain(wimax, 14, quantity="count"))
    code = ceef.read(data_file("NR_1_1_384.txt"), lifting=384)
    known = json.loads(data_file("more-cycles.json").read_text())["NR_1_1_384.txt"]
    counts = ceef.count_cycles(scipy.sparse.csr_array(code.matrix), [6, 8, 10])
    assert {str(m): count for m, count in counts.items()} == known
