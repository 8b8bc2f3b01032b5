"""Gradients and per-node and per-edge sums from the dense engine."""

import numpy as np
import pytest

import ceef
from support.listing import listed
from support.matrices import complete, integers, two_sided, wigner
from support.oracles import complete_graph_cycles, subset_programme


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("low", "high"), [(-3, 3), (0, 1)])
def test_each_entry_of_the_gradient_is_a_difference(directed, low, high):
    # C_m is linear in each single entry, so a step of 1 gives the derivative exactly.
    matrix = integers(10, low, high, seed=2, directed=directed)
    gradients = ceef.cycle_gradient(matrix, range(3, 11), directed=directed)
    before = subset_programme(matrix)
    for a, b in [(0, 1), (1, 0), (7, 2), (4, 9), (3, 3)]:
        stepped = matrix.copy()
        stepped[a, b] += 1
        after = subset_programme(stepped)
        assert {m: g[a, b] for m, g in gradients.items()} == {
            m: after[m] - before[m] for m in after
        }


def test_the_float_gradient_in_a_random_direction():
    matrix, direction, step = wigner(140), wigner(140, seed=1), 1e-6
    up, down = (ceef.cycle_statistic(matrix + s * direction, range(3, 10)) for s in (step, -step))
    for m, gradient in ceef.cycle_gradient(matrix, range(3, 10)).items():
        assert np.sum(gradient * direction) == pytest.approx((up[m] - down[m]) / step / 2, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
def test_nodes_and_edges_at_the_highest_shipped_orders(weighted):
    matrix = integers(13, -2, 2, seed=5) * (integers(13, 0, 9, seed=6) < 5)
    expected = listed(matrix if weighted else 1 * (matrix != 0), False, [11, 12])
    assert expected["total"][12]
    for quantity, count in [("node", ceef.node_cycles), ("edge", ceef.edge_cycles)]:
        for m, values in count(matrix, [11, 12], weighted=weighted, engine="dense").items():
            assert values.tolist() == expected[quantity][m].tolist()


@pytest.mark.sampled(3)
@pytest.mark.parametrize("highest", [7, 8, 9, 10, 11])
@pytest.mark.parametrize("kind", ["undirected", "bipartite", "directed"])
@pytest.mark.parametrize("weighted", [False, True])
def test_every_formula_for_nodes_and_edges_agrees_with_the_subsets(highest, kind, weighted):
    matrix = integers(13, -2, 3, directed=kind == "directed")
    matrix = two_sided(matrix) if kind == "bipartite" else matrix
    orders = range(3, highest + 1 + (kind == "bipartite") - (kind == "directed"))
    for count in ceef.node_cycles, ceef.edge_cycles:
        ours, theirs = (
            count(matrix, orders, weighted=weighted, directed=kind == "directed", engine=engine)
            for engine in ("dense", "subsets")
        )
        assert [m for m in orders if not np.array_equal(ours[m], theirs[m])] == []


@pytest.mark.slow
def test_counts_by_node_and_edge_past_float64():
    cycles = complete_graph_cycles(300, 9)
    assert set(ceef.node_cycles(complete(300), 9).tolist()) == {cycles * 9 // 300}
    assert set(ceef.edge_cycles(complete(300), 9).flat) == {0, cycles * 18 // (300 * 299)}
