"""Many networks on one set of nodes, as a sparse table of networks by pairs of nodes."""

from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ceef._base.errors import InputError
from ceef._graph.adapters import library_of
from ceef._graph.graph import Graph
from ceef._graph.preparing import as_batch, labels_of, prepare
from ceef._stats.alignment import ALIGNMENTS, Indices, Labels, align_many
from ceef._stats.arguments import float_matrix, one_of
from ceef._stats.reporting import WEIGHTS_NOTE


@dataclass(frozen=True, eq=False)
class NetworkStack:
    """The weights of every network, on the pairs that are an edge in at least one."""

    weights: Any
    """A CSR array with a row for each network and a column for each pair."""
    tails: Indices
    heads: Indices
    """The nodes of each pair. Without directions, the tail is the lower."""
    nodes: int
    directed: bool
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return int(self.weights.shape[0])

    def identity(self) -> list[Any]:
        """What a checkpoint knows these networks by."""
        table = self.weights
        return [table.indptr, table.indices, table.data, self.tails, self.heads, self.directed]


def network_list(data: Any, name: str) -> Sequence[Any]:
    """The networks of the argument `name`: a batch, or an iterator over networks."""
    data = list(data) if isinstance(data, Iterator | ValuesView) else data
    if isinstance(data, list | tuple) and not data:
        raise InputError(f"{name} has no networks.")
    if (batch := as_batch(data)) is None:
        raise InputError(
            f"{name} must be a list of networks, or an array of shape (networks, n, n). To compare "
            "one network with another, use compare_networks (ceef compare)."
        )
    return batch


def stacked(
    samples: Mapping[str, Sequence[Any]], align: str, weighted: bool, reading: dict[str, Any]
) -> NetworkStack:
    """Validate the networks of each named sample in turn, and match their nodes."""
    one_of(align, "align (--align)", ALIGNMENTS)
    names = [f"network {k} of {name}" for name, x in samples.items() for k in range(len(x))]
    networks = [network for sample in samples.values() for network in sample]
    entries: list[Any] = []
    labels: list[Labels] = []
    directions: dict[bool, str] = {}
    for name, data in zip(names, networks, strict=True):
        if library_of(data) == "networkx" and not len(data):  # A period in which nothing happened.
            entries.append(sparse.coo_array((0, 0)))
            labels.append([])
            continue
        try:
            data = Graph(data) if as_batch(data) is None else data
            adjacency = prepare(data, weights="keep" if weighted else "ignore", **reading)
            entries.append(float_matrix(adjacency).tocoo())
        except InputError as error:
            raise InputError(f"In {name}, counting from 0: {error}") from None
        labels.append(labels_of(data))
        directions.setdefault(adjacency.directed, name)
    if len(directions) > 1:
        raise InputError(
            f"Counting from 0, {directions[True]} is directed and {directions[False]} is not. "
            "Choose for all with directed=True (--directed) or directed=False (--undirected)."
        )
    directed = True in directions
    split = len(next(iter(samples.values())))
    alignment = align_many(labels, [x.shape[0] for x in entries], align, split)
    n, keys, values = alignment.nodes, [], []
    for index, matrix in enumerate(entries):
        tails, heads, given = alignment.entries(index, matrix)
        kept = directed | (tails < heads)
        keys.append((tails * n + heads)[kept])
        values.append(given[kept])
    pairs, columns = np.unique(np.concatenate(keys), return_inverse=True)
    if not len(pairs):
        raise InputError("The networks have no edges.")
    starts = np.cumsum([0, *map(len, keys)])
    weights = sparse.csr_array((np.concatenate(values), columns, starts), (len(keys), len(pairs)))
    weights.sort_indices()
    notes = alignment.notes + ([WEIGHTS_NOTE] if (weights.data != 1).any() else [])
    return NetworkStack(weights, pairs // n, pairs % n, n, directed, tuple(notes))
