"""Many networks on one set of nodes, as a sparse table of networks by pairs of nodes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ceef._base.errors import InputError
from ceef._graph.adapters import library_of
from ceef._graph.graph import Graph
from ceef._graph.preparing import as_batch, labels_of, prepare
from ceef._stats.arguments import float_matrix, one_of, some
from ceef._stats.networks import ALIGNMENTS, Labels

Indices = NDArray[np.int64]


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
    notes: list[str] = []
    if align == "position" or any(x is None for x in labels):
        n = _common_size([x.shape[0] for x in entries], labels, align)
        positions = [np.arange(n)] * len(entries)
    else:
        n, positions, notes = _matched(labels, [len(x) for x in samples.values()], align)

    keys, values = [], []
    for matrix, position in zip(entries, positions, strict=True):
        tails, heads = position[matrix.row], position[matrix.col]
        kept = (tails >= 0) & (heads >= 0) & (directed | (tails < heads))
        keys.append(tails[kept] * n + heads[kept])
        values.append(matrix.data[kept])
    pairs, columns = np.unique(np.concatenate(keys), return_inverse=True)
    if not len(pairs):
        raise InputError("The networks have no edges.")
    starts = np.cumsum([0, *map(len, keys)])
    weights = sparse.csr_array((np.concatenate(values), columns, starts), (len(keys), len(pairs)))
    weights.sort_indices()
    if (weights.data != 1).any():
        notes.append("Weights are compared. To ignore them, pass weighted=False (--unweighted).")
    return NetworkStack(weights, pairs // n, pairs % n, n, directed, tuple(notes))


def _common_size(sizes: list[int], labels: Sequence[Labels], align: str) -> int:
    """The number of nodes of networks whose rows are matched by position."""
    if align != "position" and any(x is not None for x in labels):
        raise InputError(
            "Only some of the networks have node labels, so the nodes cannot be matched by label. "
            'If all list them in the same order, pass align="position" (--align position).'
        )
    if min(sizes) != max(sizes):
        raise InputError(
            f"The networks have from {min(sizes):,} to {max(sizes):,} nodes, so their rows cannot "
            "be matched by position. Match them by label; in Python, add labels with "
            "ceef.Graph(A, labels=...)."
        )
    return sizes[0]


def _matched(
    labels: Sequence[Any], sizes: list[int], align: str
) -> tuple[int, list[Indices], list[str]]:
    """The number of nodes, each network's nodes among them (-1 if dropped), and any note."""
    if len(sizes) == 1 and all(nodes is labels[0] for nodes in labels):  # Cut from one graph.
        return len(labels[0]), [np.arange(len(labels[0]))] * len(labels), []
    # One file's ids are read as numbers, and another's as text if one of them is a word.
    if len({isinstance(label, str) for nodes in labels for label in nodes}) > 1:
        texts = [[str(label) for label in nodes] for nodes in labels]
        labels = texts if all(len(set(nodes)) == len(nodes) for nodes in texts) else labels
    counts = Counter(label for nodes in labels for label in nodes)
    first = {label for nodes in labels[: sizes[0]] for label in nodes}
    second = {label for nodes in labels[sizes[0] :] for label in nodes}
    if max(counts.values(), default=0) == 1 or (first and second and not first & second):
        raise InputError(
            f"The {'groups' if second else 'networks'} share no node label. Relabel them, or match "
            'rows with align="position" (--align position).'
        )
    partial = [label for label, count in counts.items() if count < len(labels)]
    lacking = f"Nodes that some networks lack: {len(partial):,} ({some(partial)})."
    if partial and align == "labels":
        raise InputError(
            f'{lacking} Pass align="union" (--align union) to take a missing node as one without '
            'edges, or align="intersection" (--align intersection) to drop it.'
        )
    fate = "They are taken to have no edges there."
    if align == "intersection":
        counts, fate = counts - Counter(dict.fromkeys(partial, len(labels))), "They are dropped."
        if not counts:
            raise InputError('No node is in every network. Pass align="union" (--align union).')
    notes = [f"{lacking} {fate}"] if partial else []
    position = {label: index for index, label in enumerate(counts)}
    found = [np.array([position.get(x, -1) for x in nodes], np.int64) for nodes in labels]
    return len(position), found, notes
