"""Graphs in PyTorch Geometric's form: an `edge_index`, and batches that are disjoint unions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, InputWarning, warn
from ceef._base.tensors import on_host
from ceef._graph.attributes import with_object_attributes
from ceef._graph.options import ReadOptions
from ceef._graph.source import Edges, Form, Source, check_node_count, check_shape


def edges_of(ends: NDArray[Any], n: int | None = None, form: Form = "arcs") -> Edges:
    """The pairs of a 2 x E array of node numbers from 0. By default `n` is the largest plus 1."""
    if ends.ndim != 2 or len(ends) != 2 or (ends.size and ends.dtype.kind not in "iu"):
        raise InputError(
            f"edge_index must hold integers in 2 rows, but is {ends.dtype} of shape {ends.shape}."
        )
    low, high = (int(ends.min()), int(ends.max())) if ends.size else (0, -1)
    n = high + 1 if n is None else n
    check_node_count(n)
    if low < 0 or high >= n:
        raise InputError(
            f"edge_index holds node {low if low < 0 else high}, but the nodes are 0 to {n - 1}."
        )
    sources, targets = ends.astype(np.int32, order="C")
    return Edges(n, sources, targets, None, form)


def grouped(
    edges: Edges, graph_of: NDArray[Any], sizes: NDArray[Any]
) -> Iterator[tuple[NDArray[Any], NDArray[Any], NDArray[Any]]]:
    """Split a disjoint union. Each graph gives its nodes, its edges, and their ends within it."""
    nodes = np.argsort(graph_of, kind="stable")
    first_nodes = np.concatenate([[0], np.cumsum(sizes)])
    within = np.empty(edges.n, np.int32)
    within[nodes] = np.arange(edges.n) - first_nodes[graph_of[nodes]]
    owners = graph_of[edges.sources]
    rows = np.argsort(owners, kind="stable")
    first_rows = np.searchsorted(owners[rows], np.arange(len(sizes) + 1))
    ends = within[np.stack([edges.sources[rows], edges.targets[rows]])]
    spans = zip(pairwise(first_nodes.tolist()), pairwise(first_rows.tolist()), strict=True)
    for (first_node, last_node), (first, last) in spans:
        yield nodes[first_node:last_node], rows[first:last], ends[:, first:last]


@dataclass(frozen=True)
class _GeometricData:
    """What is read of a PyTorch Geometric `Data`, as NumPy arrays."""

    edge_index: NDArray[Any]
    num_nodes: int | None
    attributes: Mapping[str, NDArray[Any]]

    @classmethod
    def of(cls, data: Any) -> "_GeometricData":
        if isinstance(data, cls):
            return data
        for name, advice in (("adj_t", "Pass data.adj_t.t()"), ("face", "Apply FaceToEdge")):
            if data.edge_index is None and getattr(data, name, None) is not None:
                raise InputError(f"This Data has {name} in place of edge_index. {advice}.")
        ends = np.zeros((2, 0), int) if data.edge_index is None else _array(data.edge_index)
        names = data.edge_attrs() if hasattr(data, "edge_attrs") else vars(data)
        attributes = {}
        for name in dict.fromkeys(["edge_weight", *names]):
            values = getattr(data, name, None)
            if name != "edge_index" and (isinstance(values, list) or hasattr(values, "shape")):
                array = np.array(values, object) if isinstance(values, list) else _array(values)
                if array.size == ends.shape[-1] and name not in ("x", "y", "batch", "ptr"):
                    attributes[name] = array.ravel()
                elif name == "edge_weight":
                    raise InputError("edge_weight must have one number for each edge.")
        size = data.num_nodes
        return cls(ends, None if size is None else int(size), attributes)


def _array(tensor: Any) -> NDArray[Any]:
    return np.asarray(on_host(tensor))


def from_geometric(data: Any, options: ReadOptions) -> Source:
    """A `Data`, whose `edge_index` lists a matrix's entries, and so an undirected edge twice."""
    if is_batch(data):
        raise InputError("This takes one graph, but was given a Batch. Pick one by its index.")
    arrays = _from_dense_data(data, _array(data.adj)) if has_adj(data) else _GeometricData.of(data)
    edges = edges_of(arrays.edge_index, arrays.num_nodes, "matrix")
    return Source(with_object_attributes(edges, arrays.attributes, options, "edge_weight"))


def has_adj(data: Any) -> bool:
    """Whether a `Data` has a matrix, `adj`, in place of an `edge_index`."""
    return data.edge_index is None and getattr(data, "adj", None) is not None


def _from_dense_data(data: Any, matrix: NDArray[Any]) -> _GeometricData:
    """The edges of a `Data` after `ToDense`, whose matrix holds ones or the edges' features."""
    check_shape(matrix.shape[:2])
    features = matrix.reshape(*matrix.shape[:2], -1)
    ends = np.nonzero(features.any(axis=2))
    if features.shape[2] > 1 or getattr(data, "edge_weight", None) is not None:
        warn(
            "ToDense loses edge_weight, and any edge whose features are all 0. To keep them, pass "
            "the Data from before it.",
            InputWarning,
        )
    weights = {"edge_weight": features[ends].ravel()} if features.shape[2] == 1 else {}
    return _GeometricData(np.array(ends), len(matrix), weights)


def graphs_of_batch(data: Any) -> Sequence[Any] | None:
    """The graphs of a `Batch`; None for a single `Data`."""
    if not is_batch(data):
        return None
    if not has_adj(data):
        return _split_batch(data)
    # A loader stacks the matrices along a new axis, or one below another.
    matrices = _array(data.adj)
    if getattr(data, "ptr", None) is not None:
        matrices = matrices.reshape(len(data.ptr) - 1, -1, *matrices.shape[1:])
    return [_from_dense_data(data, matrix) for matrix in matrices]


def is_batch(data: Any) -> bool:
    """Whether a `Data` holds several graphs."""
    if has_adj(data) and getattr(getattr(data, "mask", None), "ndim", 1) == 2:
        return True
    return getattr(data, "ptr", None) is not None or (
        getattr(data, "batch", None) is not None and hasattr(data, "num_graphs")
    )


def _split_batch(batch: Any) -> list[_GeometricData]:
    whole = _GeometricData.of(batch)
    ends, n, attributes = whole.edge_index, whole.num_nodes, whole.attributes
    if getattr(batch, "ptr", None) is None:
        graph_of = _array(batch.batch)
        sizes = np.bincount(graph_of, minlength=batch.num_graphs)
    else:
        sizes = np.diff(_array(batch.ptr))
        graph_of = np.repeat(np.arange(len(sizes)), sizes)
    edges = edges_of(ends, len(graph_of))
    if n != edges.n or (graph_of[edges.sources] != graph_of[edges.targets]).any():
        raise InputError("The Batch is inconsistent: its nodes or edges do not fit its graphs.")
    return [
        _GeometricData(
            local_ends, len(nodes), {name: values[rows] for name, values in attributes.items()}
        )
        for nodes, rows, local_ends in grouped(edges, graph_of, sizes)
    ]
