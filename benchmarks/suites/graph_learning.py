"""`AddCycleCounts` on molecule-sized graphs, against a loop over networkx's list of cycles."""

import importlib.util
from collections.abc import Iterator

import networkx as nx
import numpy as np

from benchmarks.generated import molecules
from benchmarks.harness import Row, check, timed
from ceef.pyg import AddCycleCounts

GRAPHS, SHORTEST, LONGEST = 4000, 3, 8


def by_networkx(data):
    import torch

    pairs = list(map(tuple, data.edge_index.T.tolist()))
    row_of = {pair: row for row, pair in enumerate(pairs)}
    width = LONGEST - SHORTEST + 1
    by_node, by_edge = np.zeros((data.num_nodes, width)), np.zeros((len(pairs), width))
    for cycle in nx.simple_cycles(nx.Graph(pairs), length_bound=LONGEST):
        column = len(cycle) - SHORTEST
        for a, b in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            by_node[a, column] += 1
            by_edge[row_of[a, b], column] += 1
            by_edge[row_of[b, a], column] += 1
    return torch.tensor(by_node, dtype=torch.float), torch.tensor(by_edge, dtype=torch.float)


def rows() -> Iterator[Row]:
    if importlib.util.find_spec("torch_geometric") is None:
        yield Row("PyTorch Geometric", None, "", None, "", "not installed")
        return
    import torch
    from torch_geometric.data import Batch, Data

    graphs = [
        Data(edge_index=torch.tensor([*bonds, *(bond[::-1] for bond in bonds)]).T, num_nodes=atoms)
        for atoms, bonds in molecules(GRAPHS)
    ]
    batch, transform = Batch.from_data_list(graphs), AddCycleCounts(range(SHORTEST, LONGEST + 1))
    transform(batch)
    loop, expected = timed(lambda: [by_networkx(graph) for graph in graphs], budget=6)
    for job, target, call in [
        ("One Batch", 20, lambda: [transform(batch)]),
        ("One graph at a time", 1, lambda: [transform(graph) for graph in graphs]),
    ]:
        seconds, found = timed(call, budget=6)
        for side, name in enumerate(["node_cycles", "edge_cycles"]):
            right = torch.cat([pair[side] for pair in expected])
            check(torch.equal(torch.cat([data[name] for data in found]), right), job)
        note = f"{seconds:.3g} s against {loop:.3g} s for {GRAPHS:,} graphs"
        yield Row(job, loop / seconds, ">=", target, "times faster", note)
