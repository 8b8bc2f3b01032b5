"""`AddCycleCounts` against networkx's list of cycles."""

import pickle

import networkx as nx
import numpy as np
import pytest

import ceef
from ceef.pyg import AddCycleCounts

pytestmark = pytest.mark.frameworks
LENGTHS = [5, 1, 3, 2, 8]


@pytest.fixture(scope="module")
def pyg():
    import torch_geometric

    return torch_geometric


def as_data(pyg, n, pairs):
    import torch

    return pyg.data.Data(edge_index=torch.tensor(pairs).long().reshape(-1, 2).T, num_nodes=n)


def random_pairs(seed, directed):
    """With loops, repeats and isolated nodes, in no order."""
    rng = np.random.default_rng(seed)
    pairs = rng.integers(0, 8, (seed * 3, 2))
    return rng.permutation(pairs if directed else np.vstack([pairs, pairs[:, ::-1]])).tolist()


def by_networkx(n, pairs, directed):
    by_node, by_edge = np.zeros((n, len(LENGTHS))), np.zeros((len(pairs), len(LENGTHS)))
    for cycle in nx.simple_cycles((nx.DiGraph if directed else nx.Graph)(pairs)):
        if len(cycle) in LENGTHS:
            arcs = set(zip(cycle, cycle[1:] + cycle[:1], strict=True))
            arcs |= set() if directed else {(b, a) for a, b in arcs}
            by_node[cycle, LENGTHS.index(len(cycle))] += 1
            by_edge[:, LENGTHS.index(len(cycle))] += [tuple(pair) in arcs for pair in pairs]
    return by_node.tolist(), by_edge.tolist()


@pytest.mark.parametrize("directed", [False, True])
def test_graphs_alone_and_in_a_batch(pyg, directed):
    transform = pickle.loads(pickle.dumps(AddCycleCounts(LENGTHS, directed=directed or None)))
    pairs = [random_pairs(seed, directed) for seed in range(10)]
    graphs = [as_data(pyg, 10, edges) for edges in pairs]
    whole = pyg.data.Batch.from_data_list(graphs)
    for edges, graph, member in zip(pairs, graphs, transform(whole).to_data_list(), strict=True):
        for data in transform(graph), member:
            assert data.node_cycles.is_floating_point()
            found = data.node_cycles.tolist(), data.edge_cycles.tolist()
            assert found == by_networkx(10, edges, directed)
        assert "node_cycles" not in graph
    assert "node_cycles" not in whole[0]


def test_an_edge_listed_one_way_is_refused_unless_the_direction_is_given(pyg):
    ring = as_data(pyg, 3, [(0, 1), (1, 2), (2, 0)])
    with pytest.raises(ceef.InputError, match="directed"):
        AddCycleCounts(3)(ring)
    for directed in False, True:
        assert AddCycleCounts(3, directed=directed)(ring).edge_cycles.tolist() == [[1]] * 3


def test_no_edges_no_nodes_and_one_attribute(pyg):
    transform = pyg.transforms.Compose([AddCycleCounts([3, 4], "rings", None)])
    assert transform(pyg.data.Data(num_nodes=2)).rings.tolist() == [[0, 0]] * 2
    empty = transform(as_data(pyg, 0, []))
    assert (empty.rings.shape, "edge_cycles" in empty) == ((0, 2), False)
    assert AddCycleCounts(1)(as_data(pyg, 2, [(1, 1)])).node_cycles.tolist() == [[0], [1]]


def test_what_has_no_edge_index_is_refused(pyg):
    triangle = as_data(pyg, 3, [(a, b) for a in range(3) for b in range(3) if a != b])
    for data in pyg.data.HeteroData(), pyg.transforms.ToDense()(triangle), nx.Graph():
        with pytest.raises(ceef.InputError, match="AddCycleCounts"):
            AddCycleCounts(3)(data)
    with pytest.raises(ceef.InputError, match="name the lengths"):
        AddCycleCounts("all")
