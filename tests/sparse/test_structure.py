import networkx as nx
import numpy as np
import pytest

import ceef
from ceef._base.query import Query
from ceef._choice.decomposition import decompose
from ceef._graph.adjacency import Adjacency, SparseRows
from ceef._graph.blocks import blocks, cyclic_part, is_bipartite
from ceef._graph.preparing import prepare
from ceef._running.resources import Resources
from support.sparse_graphs import KINDS, adjacency_of, random_matrix


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_blocks_are_those_of_networkx(seed, directed):
    matrix = random_matrix(seed, 24, 0.05 + seed / 500, directed, bipartite=seed % 4 == 0)
    graph = nx.DiGraph(matrix)
    pieces = [graph.subgraph(c).to_undirected() for c in nx.strongly_connected_components(graph)]
    expected = {
        tuple(sorted(nodes)): nx.is_bipartite(piece.subgraph(nodes))
        for piece in pieces
        for nodes in nx.biconnected_components(piece)
        if len(nodes) > 2
    }
    found = blocks(adjacency_of(matrix, directed))
    parts = [found.part(np.array([block])) for block in range(len(found))]
    assert {tuple(p.nodes): b for p, b in zip(parts, found.bipartite, strict=True)} == expected
    assert [len(part.nodes) for part in parts] == list(found.sizes)
    assert [len(part.edges) for part in parts] == list(found.nonzeros)
    assert is_bipartite(found.adjacency) == nx.is_bipartite(graph.to_undirected())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_cyclic_part_keeps_every_cycle_and_maps_back(kind, directed):
    whole = adjacency_of(random_matrix(3, 30, 0.08, directed, kind), directed)
    part, nodes, edges = cyclic_part(whole)
    assert 0 < part.n < whole.n
    assert (nodes[part.rows.row_numbers()] == whole.rows.row_numbers()[edges]).all()
    assert (nodes[part.rows.indices] == whole.rows.indices[edges]).all()
    assert (part.rows.values == whole.rows.values[edges]).all()

    def cycles(adjacency):
        graph = nx.DiGraph(adjacency.to_dense() != 0)
        return sum(len(cycle) > 2 for cycle in nx.simple_cycles(graph))

    assert cycles(part) == cycles(whole)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n", [0, 1, 5])
def test_a_path_has_no_cyclic_part(n, directed):
    path = np.eye(n, k=1, dtype=bool) | np.eye(n, k=-1, dtype=bool)
    assert cyclic_part(adjacency_of(path, directed)).adjacency.n == 0


def test_a_long_ring_needs_no_recursion():
    n = 200_001
    neighbours = np.sort((np.arange(n)[:, None] + [-1, 1]) % n).astype(np.int32)
    rows = SparseRows(2 * np.arange(n + 1), neighbours.ravel(), np.ones(2 * n, bool))
    found = blocks(Adjacency(rows, False, "binary"))
    assert (list(found.sizes), list(found.bipartite)) == ([n], [False])


def ring_systems(seed, count):
    """Shuffled small blocks that share nodes, with some that have too many cycles to be listed."""
    rng, graph = np.random.default_rng(seed), nx.empty_graph(1)
    for _ in range(count):
        ring = [int(rng.integers(len(graph))), *range(len(graph), len(graph) + rng.integers(1, 10))]
        nx.add_cycle(graph, ring)
        graph.add_edges_from(rng.choice(ring, (rng.choice([0, 0, 1, 2, 3, 14]), 2)).tolist())
    return nx.to_numpy_array(graph, rng.permutation(len(graph)).tolist(), bool)


@pytest.mark.parametrize("function", [ceef.count_cycles, ceef.node_cycles, ceef.edge_cycles])
@pytest.mark.parametrize("orders", [range(3, 12), [4, 6], [9]])
def test_small_blocks_are_listed_beside_the_engines_work(function, orders):
    matrix = ring_systems(len(orders), 80)
    parts = decompose(
        prepare(matrix), Query(tuple(orders)), Resources(1, 2**30), "auto"
    ).assignments
    assert "depth-first" in parts[0].choice.best.detail and len(parts) > 1
    found, expected = (function(matrix, orders, engine=e) for e in ("auto", "search"))
    assert all(np.array_equal(found[m], expected[m]) for m in orders)


def test_small_blocks_keep_to_the_definition_of_a_cycle():
    diamonds = nx.to_scipy_sparse_array(nx.disjoint_union_all([nx.diamond_graph()] * 100))
    assert ceef.count_cycles(diamonds, [3, 4]) == {3: 200, 4: 100}
    assert ceef.count_cycles(diamonds, [3, 4], chordless=True) == {3: 200, 4: 0}
    assert ceef.count_cycles(diamonds, [3, 4], directed=True) == {3: 400, 4: 200}
    assert ceef.cycle_statistic(2 * diamonds, 4) == 8 * 100 * 2**4
