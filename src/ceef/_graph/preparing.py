"""Preparing one graph or a batch, of any supported type, as a validated `Adjacency`."""

import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.progress import check_deadline
from ceef._base.query import Weights
from ceef._base.tensors import framework_of, on_host
from ceef._graph.adapters import (
    apply_overrides,
    check_choices,
    is_graph_object,
    library_of,
    lists_pairs,
    source_of,
)
from ceef._graph.adjacency import Adjacency, SparseRows
from ceef._graph.geometric import graphs_of_batch
from ceef._graph.graph import Graph, assembled, loop_weights
from ceef._graph.graph_objects import igraph_union, networkx_union
from ceef._graph.source import (
    MANY_NODES,
    Edges,
    Source,
    check_node_count,
    check_nodes_fit,
    side_by_side,
)
from ceef._graph.validation import from_dense, from_edges
from ceef._graph.values import classified

_WORTH_A_KERNEL = 50_000
"""Stored entries: more than a tiny job, which loads no Numba, can have."""


def prepare(
    data: Any,
    *,
    directed: bool | None = None,
    weights: Weights = "keep",
    merge: str | None = None,
    memory_limit: int | None = None,
) -> Adjacency:
    """Validate one graph. `weights="ignore"` gives its 0/1 pattern, and "sign" its signs."""
    check_deadline()
    if (batch := as_batch(data)) is not None:
        raise InputError(
            f"This takes one graph, but was given a batch of {len(batch)}. Pick one by its index "
            "(--graph N)."
        )
    if merge is None and _is_large_sparse(data):
        from ceef._graph.large_patterns import checked_matrix

        check_choices(directed, merge)
        check_nodes_fit(data.shape[0], memory_limit)
        if adjacency := checked_matrix(data, bool(directed), weights):
            return adjacency
    source = apply_overrides(data, directed, merge)
    if isinstance(source.entries, Edges):
        check_nodes_fit(source.n, memory_limit)
        return from_edges(source, source.entries, weights)
    return from_dense(source, source.entries, weights)


def _is_large_sparse(data: Any) -> bool:
    return library_of(data) == "scipy.sparse" and data.ndim == 2 and data.nnz > _WORTH_A_KERNEL


def labels_of(data: Any) -> Sequence[Any] | None:
    """The node labels in node order; None where the input has none."""
    is_table = library_of(data) in ("pandas", "arrow") or lists_pairs(data)
    if isinstance(data, Graph) or is_graph_object(data) or is_table:
        return source_of(data).labels
    return None


def node_attributes(data: Any) -> Mapping[Any, Callable[[], Sequence[Any]]]:
    """For each node attribute, a call that lists it in node order, with None where it is lacking.

    networkx and igraph graphs have them, and so do those that were read from a file.
    """
    if library_of(data) == "igraph":
        return {name: partial(data.vs.__getitem__, name) for name in data.vertex_attributes()}
    if library_of(data) == "networkx" and hasattr(data, "adj"):

        def listed(name: Any) -> list[Any]:
            return [value for _, value in data.nodes(data=name)]

        return {name: partial(listed, name) for found in data.nodes.values() for name in found}
    return (source_of(data).node_attributes if isinstance(data, Graph) else None) or {}


def diagonal_of(data: Any) -> NDArray[np.float64]:
    """The diagonal that `prepare` drops. It has not been checked, so it may hold NaN."""
    entries = source_of(data).entries
    if not isinstance(entries, Edges):
        return entries.diagonal().astype(np.float64)
    diagonal = np.zeros(entries.n)
    nodes, weights = loop_weights(entries)
    diagonal[nodes] = weights
    return diagonal


def as_batch(data: Any) -> Sequence[Any] | None:
    """The graphs of a batch; None if `data` is one graph."""
    if isinstance(data, list | tuple) and data and _is_graph(data[0]):
        return None if lists_pairs(data) else data
    if isinstance(data, getattr(sys.modules.get("torch_geometric.data"), "Dataset", ())):
        return list(cast(Any, data))
    if (library := library_of(data)) == "torch_geometric":
        return graphs_of_batch(data)
    is_array = isinstance(data, np.ndarray) or (library is None and framework_of(data))
    return list(on_host(data)) if is_array and data.ndim == 3 and len(data) else None


def _is_graph(item: Any) -> bool:
    """Whether the first item of a list is a whole graph, rather than a row of a matrix."""
    if isinstance(item, list | tuple):
        return bool(item) and (isinstance(item[0], list | tuple) or np.ndim(item[0]) > 0)
    if isinstance(item, Graph) or is_graph_object(item) or library_of(item) == "arrow":
        return True
    return getattr(item, "ndim", 0) >= 2


def prepare_batch(
    graphs: Sequence[Any],
    *,
    directed: bool | None = None,
    weights: Weights = "keep",
    merge: str | None = None,
    memory_limit: int | None = None,
) -> tuple[Adjacency, NDArray[np.int64]]:
    """The sparse disjoint union, and offsets: graph k has nodes offsets[k] to offsets[k + 1]."""
    check_choices(directed, merge)
    if not len(graphs):
        raise InputError("The batch is empty: it needs at least one graph.")
    if any(issubclass(kind, Graph) for kind in set(map(type, graphs))):
        declared = sum(source_of(graph).n for graph in graphs if isinstance(graph, Graph))
        check_nodes_fit(declared, memory_limit)
    # On any trouble the graphs are taken one by one, which finds the graph at fault.
    with suppress(InputError):
        if union := quick_union(graphs):
            source = apply_overrides(assembled(union[0]), directed, merge)
            assert isinstance(source.entries, Edges)
            check_node_count(source.n)
            whole = from_edges(source, source.entries, weights, in_batch=True)
            return whole, np.cumsum([0, *union[1]], dtype=np.int64)
    parts: list[Adjacency] = []
    for index, graph in enumerate(graphs):
        try:
            part = prepare(
                graph, directed=directed, weights=weights, merge=merge, memory_limit=memory_limit
            )
        except InputError as error:
            raise InputError(f"The graph at index {index} of the batch: {error}") from None
        parts.append(part)
    offsets = np.cumsum([0, *(part.n for part in parts)], dtype=np.int64)
    check_node_count(int(offsets[-1]))
    return joined(parts), offsets


def quick_union(graphs: Sequence[Any]) -> tuple[Source, list[int]] | None:
    """The unvalidated union and each graph's size, if the graphs are all alike."""
    types = set(map(type, graphs))
    library = library_of(graphs[0]) if len(types) == 1 else None
    if library in ("igraph", "networkx"):
        kind: Any = types.pop()
        directions = set(map(kind.is_directed, graphs))
        if len(directions) > 1:
            return None
        if library == "igraph":
            edges, sizes = igraph_union(graphs), list(map(kind.vcount, graphs))
        else:
            edges, sizes = networkx_union(graphs), list(map(len, graphs))
        # Each graph may keep its signs in an attribute of its own.
        return (Source(edges, None, directions.pop()), sizes) if edges.signs is None else None
    if types == {np.ndarray}:
        return _dense_union(graphs, Source(graphs[0]))
    sources = [source_of(graph) for graph in graphs]
    if len({(type(source.entries), source.directed, source.merge) for source in sources}) > 1:
        return None
    like = sources[0]._replace(labels=None, origin=None, dropped_loops=None, variables=None)
    parts: list[Any] = [source.entries for source in sources]
    return (_edges_union if isinstance(like.entries, Edges) else _dense_union)(parts, like)


def _dense_union(matrices: Sequence[NDArray[Any]], like: Source) -> tuple[Source, list[int]] | None:
    """The non-zero entries of a union of square arrays, if all have one numeric type."""
    shapes = [matrix.shape for matrix in matrices]
    dtypes = {matrix.dtype for matrix in matrices}
    square = all(len(shape) == 2 and shape[0] == shape[1] > 0 for shape in set(shapes))
    if not square or len(dtypes) > 1 or dtypes.pop().kind not in "biuf":
        return None
    flat = np.frombuffer(b"".join(map(np.ndarray.tobytes, matrices)), matrices[0].dtype)
    positions = np.flatnonzero(flat.astype(bool, copy=False))
    index: Any = np.int32 if len(flat) < 2**31 else np.int64  # The narrower is quicker to divide.
    sizes = np.array([shape[0] for shape in shapes], index)
    starts = np.cumsum(sizes**2, dtype=index) - sizes**2
    counts = np.diff(np.searchsorted(positions, starts), append=len(positions))
    within = positions.astype(index) - np.repeat(starts, counts)
    rows, columns = np.divmod(within, np.repeat(sizes, counts))
    shift = np.repeat(np.cumsum(sizes, dtype=index) - sizes, counts)
    edges = Edges(int(sizes.sum()), rows + shift, columns + shift, flat[positions], "matrix")
    return like._replace(entries=edges), sizes.tolist()


def _edges_union(parts: Sequence[Edges], like: Source) -> tuple[Source, list[int]] | None:
    """The union of lists of pairs, if joining their arrays changes no value's type or meaning."""
    if len(set(map(_kind_of, parts))) > 1 or parts[0].weight_problem:
        return None
    return like._replace(entries=side_by_side(parts)), [part.n for part in parts]


def _kind_of(edges: Edges) -> tuple[Any, ...]:
    weights = None if edges.weights is None else edges.weights.dtype.str
    columns = [(name, column.dtype.str) for name, column in edges.columns.items()]
    return edges.form, edges.caveats, edges.weight_problem, weights, edges.signs is None, *columns


def joined(parts: Sequence[Adjacency]) -> Adjacency:
    """The disjoint union of validated graphs, which must be all directed or all undirected."""
    for index, part in enumerate(parts):
        if part.directed != parts[0].directed:
            raise InputError(
                f"The batch mixes directed and undirected graphs, as at index 0 and index {index}. "
                "Choose for all with directed=True (--directed) or directed=False (--undirected)."
            )
    rows = [part.rows for part in parts]
    sizes = np.array([part.n for part in parts])
    shift = np.repeat(np.cumsum(sizes) - sizes, [len(row.indices) for row in rows])
    indptr = np.cumsum(np.concatenate([[0], *(np.diff(row.indptr) for row in rows)]))
    indices = (np.concatenate([row.indices for row in rows]) + shift).astype(np.int32)
    values = np.concatenate([row.values for row in rows])
    if any(part.numbers == "real" for part in parts):
        values = values.astype(np.float64)
    values, numbers = classified(values)
    floats = any(part.returns_float for part in parts)
    return Adjacency(SparseRows(indptr, indices, values), parts[0].directed, numbers, floats)


def without_isolated_nodes(data: Any) -> Any:
    """A graph or batch without its isolated nodes, if they are many. Totals do not change."""
    if isinstance(data, list) and data and isinstance(data[0], Graph):
        declared = sum(source_of(graph).n for graph in data if isinstance(graph, Graph))
        return list(map(_compacted, data)) if declared > MANY_NODES else data
    is_thin = library_of(data) == "scipy.sparse" and data.shape[0] > 4 * data.nnz
    size = source_of(data).n if isinstance(data, Graph) else data.shape[0] if is_thin else 0
    return _compacted(data) if size > MANY_NODES else data


def _compacted(data: Any) -> Any:
    """One graph without its isolated nodes, if most nodes are."""
    source = source_of(data)
    if not isinstance(edges := source.entries, Edges) or edges.n <= 4 * len(edges.sources):
        return data
    loops = source.dropped_loops
    ends = [edges.sources, edges.targets, [0] if loops is None else loops.sources]
    used = np.unique(np.concatenate(ends))

    def renumbered(pairs: Edges) -> Edges:
        sources, targets = np.searchsorted(used, [pairs.sources, pairs.targets])
        return pairs._replace(n=len(used), sources=sources, targets=targets)

    source = source._replace(entries=renumbered(edges), labels=[*map(source.label, used.tolist())])
    return assembled(source._replace(dropped_loops=loops and renumbered(loops), variables=None))
