"""The frontier engine against listings, the other engines and published counts."""

import json
import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import ceef
from ceef._base.query import statistic_query
from ceef._choice.chooser import CycleProblem, choose
from ceef._engines.frontier import jobs, polynomials
from ceef._running.resources import Resources
from support.listing import listed
from support.shared_data import data_file
from support.sparse_graphs import KINDS, adjacency_of, matrices, random_matrix

RESOURCES = Resources(threads=2, memory_limit=2**30)
GRID_CYCLES = {4: 213, 6: 1222363, 8: 603841648931, 10: 27359264067916806101}
"""OEIS A140517."""
GRID_TOURS = {4: 6, 6: 1072, 8: 4638576, 10: 467260456608}
"""OEIS A003763."""


def shuffled(graph, seed=0):
    order = np.random.default_rng(seed).permutation(len(graph))
    return nx.to_scipy_sparse_array(graph)[order][:, order]


def every_length(matrix):
    return range(3, matrix.shape[0] + 1)


def whole_graph_answer(matrix, directed, orders, quantity, name="frontier"):
    """Without the cut into blocks, the engine meets bridges, trees and lone nodes too."""
    problem = CycleProblem(
        adjacency_of(matrix, directed), statistic_query(orders, quantity=quantity)
    )
    return choose(problem, RESOURCES, name).best.run()


def with_chains(seed, directed, kind):
    """Three small graphs side by side, with some of their edges drawn out into chains."""
    rng, n = np.random.default_rng(seed), 15
    graph = nx.disjoint_union_all([nx.gnm_random_graph(8, 14, seed), nx.cycle_graph(3)])
    graph.add_edges_from([(0, 11), (11, 12), (12, 0), (13, 14)])
    for a, b in [edge for edge in graph.edges if rng.random() < 0.4]:
        inner = range(n, n := n + rng.integers(1, 4))
        nx.add_path(graph, [a, *inner, b])
        if rng.random() < 0.7:
            graph.remove_edge(a, b)
    order = rng.permutation(n)
    present = nx.to_numpy_array(graph, order, bool)
    return random_matrix(seed, n, 0.9 if directed else 1, directed, kind) * present


@pytest.mark.sampled(1)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(data=st.data())
def test_every_quantity_matches_a_listing(kind, directed, data):
    chained = st.builds(with_chains, st.integers(0, 10**6), st.just(directed), st.just(kind))
    matrix = data.draw(matrices(directed, kind, most=7) | chained)
    some = st.sets(st.integers(3, len(matrix)), min_size=1)
    orders = tuple(sorted(data.draw(some | st.just(every_length(matrix)))))
    if not matrix.any():
        return
    for quantity, expected in listed(matrix, directed, orders).items():
        answer = whole_graph_answer(matrix, directed, orders, quantity)
        for m in orders:
            right = expected[m][matrix != 0] if quantity == "edge" else expected[m]
            if kind == "real":
                assert np.abs(answer.values[m] - right).max() <= 3 * answer.rounding.get(m, 0)
            else:
                assert np.array(answer.values[m]).tolist() == np.array(right, object).tolist()


@pytest.mark.sampled(5)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["signs", "thousands"])
@pytest.mark.parametrize(("rival", "n", "edges"), [("subsets", 13, 42), ("search", 36, 75)])
def test_other_engines_agree(rival, n, edges, kind, directed, monkeypatch):
    monkeypatch.setattr(
        polynomials, "_COEFFICIENTS_PER_RUN", 1
    )  # So that polynomials are recomputed.
    present, orders = nx.to_numpy_array(nx.gnm_random_graph(n, edges, 1), dtype=bool), (5, 8, 9, 12)
    matrix = present * random_matrix(3, n, 0.8 if directed else 1, directed, kind)
    for quantity in "total", "node", "edge":
        found, expected = (
            whole_graph_answer(matrix, directed, orders, quantity, name).values
            for name in ("frontier", rival)
        )
        for m in orders:
            assert np.array_equal(found[m], expected[m])
        assert np.any(expected[12])


@pytest.mark.parametrize("side", GRID_CYCLES)
def test_grids_have_their_published_counts(side):
    grid = shuffled(nx.grid_2d_graph(side, side))
    counts = ceef.count_cycles(grid, every_length(grid), engine="frontier")
    assert sum(counts.values()) == GRID_CYCLES[side]
    assert counts[side**2] == ceef.count_cycles(grid, side**2) == GRID_TOURS[side]


@pytest.mark.parametrize("name", ["c60.txt", "ieee118.txt"])
def test_real_graphs_have_their_known_counts(name):
    graph = ceef.read(data_file(name))
    known = json.loads(data_file("more-cycles.json").read_text())[name]
    counts = ceef.count_cycles(graph, every_length(graph.matrix))
    assert {str(m): count for m, count in counts.items() if count} == known


def test_counts_by_node_and_edge_are_exact_past_2_to_the_64():
    # A long cycle passes each triangle of the ring by one edge or by two.
    size, ring = 80, nx.cycle_graph(80)
    ring.add_edges_from((size + k, (k + step) % size) for k in range(size) for step in (0, 1))
    matrix, m = nx.to_numpy_array(ring, range(2 * size), int), size + 41
    assert ceef.count_cycles(matrix, m) == math.comb(size, 41) > 2**64
    through_a_tip = math.comb(size - 1, 40)
    assert ceef.node_cycles(matrix, m).tolist() == [math.comb(size, 41)] * 80 + [through_a_tip] * 80
    by_edge = ceef.edge_cycles(matrix, m)
    assert (by_edge[0, size], by_edge[0, 1]) == (through_a_tip, math.comb(size - 1, 41))
    assert ceef.count_cycles(matrix, m, directed=True) == 2 * math.comb(size, 41)


def test_a_cycle_may_be_longer_than_16_bits_hold():
    n = 70_000
    ring = scipy.sparse.eye_array(n, k=1) + scipy.sparse.eye_array(n, k=n - 1)
    chord = scipy.sparse.coo_array(([1], ([0], [9])), (n, n))
    matrix, orders = ring + chord + (ring + chord).T, [10, 11, n - 8, n - 1, n]
    assert list(ceef.count_cycles(matrix, orders, engine="frontier").values()) == [1, 0, 1, 0, 1]


def tree_with_a_rim(depth):
    tree = nx.balanced_tree(2, depth)
    nx.add_cycle(tree, range(2**depth - 1, len(tree)))
    return tree


@pytest.mark.parametrize(
    "graph",
    [
        nx.ladder_graph(200),
        nx.wheel_graph(500),
        nx.hexagonal_lattice_graph(3, 40),
        nx.dorogovtsev_goltsev_mendes_graph(6),
        tree_with_a_rim(8),
    ],
)
def test_a_narrow_order_is_found_whatever_the_numbering(graph):
    explanation = ceef.explain(shuffled(graph), range(3, len(graph) + 1), quantity="count")
    assert explanation.engine == "frontier"
    assert explanation.seconds < 1


def test_no_states_are_built_for_a_job_that_cannot_win(monkeypatch):
    monkeypatch.delattr(jobs._Sweep, "builder")
    graph = nx.gnm_random_graph(300, 470, 3, directed=True)
    assert ceef.explain(graph, "all", quantity="count", threads=2).engine == "listing"


def test_a_wide_graph_is_declined_or_refused():
    with pytest.raises(ceef.InputError, match="frontier engine cannot"):
        ceef.count_cycles(nx.random_regular_graph(3, 2000, 0), 40, engine="frontier")
    with pytest.raises(ceef.TooExpensive):
        ceef.count_cycles(nx.grid_2d_graph(24, 24), 400)


def test_the_memory_limit_holds_where_the_estimate_is_too_low(monkeypatch):
    grid = nx.grid_2d_graph(10, 10)
    with pytest.raises(ceef.TooExpensive, match="would take"):
        ceef.count_cycles(grid, 80, engine="frontier", memory_limit="2MB")
    monkeypatch.setattr(jobs._Sweep, "threads_and_memory", lambda *_: (1, 0))
    with pytest.raises(ceef.TooExpensive, match="more states than the memory limit"):
        ceef.count_cycles(grid, 80, engine="frontier", memory_limit="2MB")


@pytest.mark.parametrize("kind", ["real", "wide"])
def test_every_schedule_gives_the_same_bits(kind, tmp_path):
    matrix = random_matrix(1, 30, 1, kind=kind) * shuffled(nx.grid_2d_graph(5, 6)).toarray()

    def through(**options):
        return ceef.node_cycles(matrix, 22, weighted=True, engine="frontier", **options).tolist()

    expected = through(threads=1)
    assert through(threads=3) == expected
    with ThreadPoolExecutor(2) as pool:
        assert through(executor=pool) == expected
    assert through(checkpoint=tmp_path / "saved") == expected
    assert through(checkpoint=tmp_path / "saved") == expected


@pytest.mark.slow
def test_other_processes_take_the_passes():
    with ProcessPoolExecutor(1) as pool:
        counts = ceef.count_cycles(nx.grid_2d_graph(10, 10), range(3, 101), executor=pool)
    assert sum(counts.values()) == GRID_CYCLES[10]
