"""The edges and attributes of networkx, igraph and rustworkx graphs, and of lists of pairs."""

import math
from collections import deque
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, compress
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.attributes import factorised, with_object_attributes
from ceef._graph.options import USUAL, ReadOptions
from ceef._graph.source import Edges, Form, Source, check_node_count, quoted


def from_networkx(graph: Any, options: ReadOptions) -> Source:
    return Source(networkx_union([graph], options), list(graph), graph.is_directed())


def networkx_union(graphs: Sequence[Any], options: ReadOptions = USUAL) -> Edges:
    """The disjoint union of networkx graphs of one kind."""
    if graphs[0].is_multigraph():
        return _multigraph_union(graphs, options)
    targets: list[int] = []
    neighbourhoods: list[Any] = []
    for graph in graphs:
        number = _numbering(graph, len(neighbourhoods))
        in_order = list(map(dict(graph.adjacency()).__getitem__, number))
        neighbourhoods += in_order
        targets += map(number.__getitem__, chain.from_iterable(in_order))
    n = len(neighbourhoods)
    sources = np.repeat(np.arange(n), np.fromiter(map(len, neighbourhoods), np.intp, n))
    edges = Edges(n, sources, np.array(targets, np.intp), None, "arcs")
    items = [item for around in neighbourhoods for item in around.values()]
    if not any(items):
        items = []
    if not graphs[0].is_directed():
        once = edges.sources <= edges.targets
        edges = edges.where(once)._replace(form="edges")
        items = items and list(compress(items, once.tolist()))
    return with_object_attributes(edges, _by_name(items), options)


def _multigraph_union(graphs: Sequence[Any], options: ReadOptions) -> Edges:
    """The disjoint union of multigraphs, read by `edges`.

    The adjacency of a filtered view lists neighbours that the view has hidden.
    """
    n, ends, items = 0, list[int](), []
    for graph in graphs:
        number = _numbering(graph, n)
        n += len(number)
        for source, target, item in graph.edges(data=True):
            ends += number[source], number[target]
            items.append(item)
    sources, targets = np.array(ends, np.intp).reshape(-1, 2).T
    edges = Edges(n, sources, targets, None, "arcs" if graphs[0].is_directed() else "edges")
    return with_object_attributes(edges, _by_name(items), options)


def _numbering(graph: Any, first: int) -> dict[Any, int]:
    check_node_count(len(graph))
    return dict(zip(graph, range(first, first + len(graph)), strict=True))


def from_igraph(graph: Any, options: ReadOptions) -> Source:
    labels = graph.vs["name"] if "name" in graph.vertex_attributes() else None
    return Source(igraph_union([graph], options), labels, graph.is_directed())


def igraph_union(graphs: Sequence[Any], options: ReadOptions = USUAL) -> Edges:
    """The disjoint union of igraph graphs. For speed, no Python code runs for each edge."""
    kind = type(graphs[0])
    sizes, counts = (
        np.fromiter(map(size, graphs), np.int64) for size in (kind.vcount, kind.ecount)
    )
    check_node_count(int(sizes.min()))
    check_node_count(n := int(sizes.sum()))
    pairs = chain.from_iterable(map(kind.get_edgelist, graphs))
    ends: NDArray[Any]
    if sizes.max() <= 256:  # Python packs small numbers into bytes faster than NumPy reads them.
        flat: list[int] = []
        deque(map(flat.extend, pairs), maxlen=0)
        ends = np.frombuffer(bytearray(flat), np.uint8)
    else:
        ends = np.fromiter(chain.from_iterable(pairs), np.int32, 2 * counts.sum())
    shift = np.repeat((np.cumsum(sizes) - sizes).astype(np.int32), counts)
    form: Form = "arcs" if graphs[0].is_directed() else "edges"
    attributes = {}
    for name in dict.fromkeys(chain.from_iterable(map(kind.edge_attributes, graphs))):
        absent = [1 if name == "weight" else None]
        columns = (
            graph.es[name] if name in graph.edge_attributes() else absent * graph.ecount()
            for graph in graphs
        )
        values = list(chain.from_iterable(columns))
        attributes[name] = _none_as_nan(values) if name == "weight" else values
    edges = Edges(n, ends[0::2] + shift, ends[1::2] + shift, None, form)
    return with_object_attributes(edges, attributes, options)


def from_rustworkx(graph: Any, options: ReadOptions) -> Source:
    """A rustworkx graph, whose edges each hold a dict of attributes, a weight or a "payload"."""
    indices = np.array(graph.node_indices(), np.intp)  # Removing a node leaves a gap.
    check_node_count(len(indices))
    ends = np.searchsorted(indices, np.array(graph.edge_list(), np.intp).reshape(-1, 2))
    directed = hasattr(graph, "in_degree")
    edges = Edges(len(indices), ends[:, 0], ends[:, 1], None, "arcs" if directed else "edges")
    payloads = graph.edges()
    items = [] if set(map(type, payloads)) <= {type(None)} else list(map(_as_dict, payloads))
    names = [
        node.get("__networkx_node__") if isinstance(node, dict) else node for node in graph.nodes()
    ]
    named = all(isinstance(name, str | int | tuple) for name in names)
    labels = names if named and len(set(map(repr, names))) == len(names) else indices.tolist()
    return Source(with_object_attributes(edges, _by_name(items), options), labels, directed)


def from_pairs(data: Any, options: ReadOptions) -> Source:
    """Pairs of nodes, each perhaps with a weight or attributes. networkx's say their direction."""
    directed = type(data).__name__.startswith(("Out", "In")) if is_edge_view(data) else None
    if directed is not None and callable(data):
        data = data(data=True)
    rows = data.tolist() if isinstance(data, np.ndarray) else list(data)
    first = 3 if getattr(data, "keys", None) is True else 2  # A multigraph's key is no weight.
    ends = []
    for at, row in enumerate(rows):
        is_edge = isinstance(row, list | tuple) and len(row) in (2, first, first + 1)
        if not is_edge or not all(map(_is_node, row[:2])):
            raise InputError(f"The item at index {at}, {quoted(row)}, is not a pair of nodes.")
        ends += row[:2]
    labels, numbers = factorised(ends)
    check_node_count(len(labels))
    form: Form = "edges" if directed is False else "arcs"
    edges = Edges(len(labels), numbers[0::2], numbers[1::2], None, form)
    items = [_as_dict(row[first] if len(row) > first else None) for row in rows]
    return Source(with_object_attributes(edges, _by_name(items), options), labels, directed)


def is_edge_view(data: Any) -> bool:
    """Whether it is the `G.edges` of a networkx graph, with or without their data."""
    kind = type(data)
    return kind.__module__.startswith("networkx.") and "Edge" in kind.__name__


def _is_node(end: Any) -> bool:
    return isinstance(end, Hashable) and end is not None and bool(end == end)


def _as_dict(payload: Any) -> Mapping[Any, Any]:
    if payload is None or isinstance(payload, Mapping):
        return payload or {}
    return {"weight" if isinstance(payload, Number) else "payload": payload}


def _by_name(items: Sequence[Mapping[Any, Any]]) -> Mapping[str, Any]:
    """The attributes, from a dict for each edge.

    A missing weight is 1, as in networkx, but None is no number.
    """
    names = dict.fromkeys(chain.from_iterable(items))
    attributes = {
        str(name): [item.get(name) for item in items] for name in names if name != "weight"
    }
    if "weight" in names:
        attributes["weight"] = _none_as_nan([item.get("weight", 1) for item in items])
    return attributes


def _none_as_nan(weights: list[Any]) -> list[Any]:
    if type(None) not in set(map(type, weights)):
        return weights
    return [math.nan if weight is None else weight for weight in weights]
