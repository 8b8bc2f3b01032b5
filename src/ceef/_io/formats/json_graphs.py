"""Graphs in JSON: node-link (networkx, D3, graphology, vis.js), networkx's adjacency form,
Cytoscape's elements and the JSON Graph Format. Python's `json` does the parsing.
"""

import gc
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ceef._base.errors import InputError
from ceef._graph.source import Source, quoted
from ceef._io.document import MAX_DEPTH, TOO_DEEP, Document, LineError, picked
from ceef._io.records import GraphRecords

_EDGE_LISTS = ("edges", "links")
_END_KEYS = (("source", "target"), ("from", "to"))
_NODE_KEYS = ("id", "key", "name", "label")
_WRAPPERS = ("data", "attributes", "metadata", "properties")
_NOT_ATTRIBUTES = {"source", "target", "from", "to", "id", "key", "SUID", "selected", "group"}
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_BYTES_PER_CONTAINER, _BYTES_PER_ITEM = 200, 60

_Item = dict[str, Any]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would search parsed JSON again and again in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read(document: Document) -> list[Source]:
    document.description = "JSON"
    _check_size(document)
    found = [graph for value in _values(document) for graph in _graphs(value)]
    if not found:
        raise _no_graph()
    try:
        return [_records(document, graph).graph(document) for graph in found]
    except LineError as error:  # Parsed JSON has no lines to point to.
        raise InputError(error.fault) from None


def _no_graph() -> InputError:
    return InputError(
        'This JSON holds no graph. Expected "nodes" with "edges" or "links", whose items have a '
        '"source" and a "target", or Cytoscape\'s "elements".'
    )


def _check_size(document: Document) -> None:
    """Check the depth and the memory, from the brackets and commas outside of strings."""
    data = document.data
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens, closes = ((marks | 32) == ord(bracket) for bracket in "{}")
    depths = np.cumsum(np.subtract(opens, closes, dtype=np.int8), dtype=np.int32)
    if depths.max(initial=0) > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    containers, items = np.count_nonzero(opens), np.count_nonzero(marks == ord(","))
    needed = 2 * len(data) + _BYTES_PER_CONTAINER * containers + _BYTES_PER_ITEM * items
    document.check_memory(int(needed), "Parsing the JSON")


def _values(document: Document) -> Iterator[Any]:
    """One value, or one after another as in JSON Lines. Decimals stay text until they are used."""
    text, position = document.data.decode(), 0
    decoder = json.JSONDecoder(parse_float=str, parse_constant=str)
    while start := re.compile(r"\S").search(text, position):
        try:
            value, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise LineError(
                min(error.lineno, document.last_line),
                f"The JSON is cut short or damaged: {error.msg.removesuffix(' at')}.",
            ) from None
        except ValueError:
            raise InputError("A number is over the limit of 4,000 digits.") from None
        yield value


def _graphs(value: Any) -> Iterator[_Item]:
    """Each graph as an object with "nodes" and a list of edges."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        if any({"nodes", "elements", "graph"} & item.keys() for item in value):
            for item in value:
                yield from _graphs(item)
        else:
            yield _from_elements(value)
    elif not isinstance(value, dict):
        raise _no_graph()
    elif isinstance(elements := value.get("elements"), list):
        yield value | _from_elements(_objects(elements, "elements"))
    elif isinstance(elements, dict):
        yield value | {"edges": []} | elements
    elif "adjacency" in value and "nodes" in value:
        yield value | {"edges": list(_from_adjacency(value))}
    elif any(key in value for key in _EDGE_LISTS):
        yield value
    elif isinstance(graphs := value.get("graphs", [value.get("graph")]), list):
        for graph in graphs:
            if not isinstance(graph, dict):
                raise _no_graph()
            # The JSON Graph Format is directed by default, and has no "links".
            yield from _graphs(graph if "links" in graph else {"directed": True} | graph)


def _from_elements(elements: list[_Item]) -> _Item:
    """Cytoscape's elements as a graph. An edge is known by its ends, or by its group."""
    graph: _Item = {"nodes": [], "edges": []}
    for element in elements:
        is_edge = element.get("group") == "edges" or _end_keys(_flat(element))
        graph["edges" if is_edge and element.get("group") != "nodes" else "nodes"].append(element)
    if not graph["edges"] and not all("data" in element for element in elements):
        raise _no_graph()
    return graph


def _from_adjacency(graph: _Item) -> Iterator[_Item]:
    nodes, lists = _objects(graph["nodes"], "nodes"), graph["adjacency"]
    if not isinstance(lists, list) or len(lists) != len(nodes):
        raise InputError('"adjacency" must hold one list for each node.')
    # An undirected edge is listed at both its ends; keep it at the first.
    done: set[str] = set()
    waiting: set[tuple[str, str]] = set()
    for node, neighbours in zip(nodes, lists, strict=True):
        source = _text(node.get("id"))
        for neighbour in _objects(neighbours, "adjacency"):
            target = _text(neighbour.get("id"))
            if graph.get("directed") or target not in done or (target, source) not in waiting:
                waiting.add((source, target))
                yield neighbour | {"source": source, "target": target}
        done.add(source)


def _objects(items: Any, name: str) -> list[_Item]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{quoted(name)} must be a list of objects.")
    return items


def _flat(item: _Item) -> _Item:
    for wrapper in _WRAPPERS:
        if wrapper in item and isinstance(inner := item[wrapper], dict):
            outer = dict(item)
            del outer[wrapper]
            item = inner | outer
    return item


def _end_keys(edge: _Item) -> tuple[str, str] | None:
    for source, target in _END_KEYS:
        if source in edge and target in edge:
            return source, target
    return None


def _text(value: Any) -> str:
    if isinstance(value, str):
        # An escape can make half of a surrogate pair, which no output could encode.
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    return str(value) if type(value) is int else json.dumps(value)


def _attributes(item: _Item) -> dict[str, str]:
    return {
        key: _text(value)
        for key, value in item.items()
        if key not in _NOT_ATTRIBUTES and (value is not None or key == "weight")
    }


def _edge_list(document: Document, graph: _Item) -> list[Any]:
    keys = [key for key in _EDGE_LISTS if key in graph]
    if len(keys) > 1:
        keys = [key for key in keys if graph[key]] or keys[:1]
    if len(keys) > 1 and graph["edges"] != graph["links"]:
        keys = [picked(document.options.key, keys, "lists of edges")]
    if not isinstance(edges := graph[keys[0]], list):
        raise InputError(f"{quoted(keys[0])} must be a list.")
    return edges


def _direction(graph: _Item) -> bool | None:
    directed = graph.get("directed")
    if directed is None and isinstance(options := graph.get("options"), dict):
        kind = options.get("type")  # From graphology.
        return kind != "undirected" if kind in ("directed", "undirected", "mixed") else None
    if directed not in (None, True, False):
        raise InputError(f'"directed" must be true or false, not {quoted(directed)}.')
    return None if directed is None else bool(directed)


def _add_nodes(records: GraphRecords, nodes: Any) -> tuple[list[str], bool]:
    """Add the nodes. Returns their ids, and whether an integer end is an index into them."""
    if isinstance(nodes, dict):
        nodes = [
            (node if isinstance(node, dict) else {}) | {"id": id} for id, node in nodes.items()
        ]
    if not isinstance(nodes, list):
        raise InputError('"nodes" must be a list.')
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    key = next((key for key in _NODE_KEYS if all(key in node for node in nodes)), None)
    if key != "id" and any("id" in node for node in nodes):
        raise InputError('Some nodes have an "id" and some have none.')
    ids = [_text(node[key]) for node in nodes] if key else []
    if not key or (key in ("name", "label") and len(set(ids)) < len(ids)):
        ids = list(map(str, range(len(nodes))))
    for id, node in zip(ids, nodes, strict=True):
        records.nodes.add(0, [id], _attributes(node))
    named = key in ("id", "key") and any(re.fullmatch("-?[0-9]+", id) for id in ids)
    return ids, not named


def _records(document: Document, graph: _Item) -> GraphRecords:
    directed = _direction(graph)
    records = GraphRecords("", directed)
    ids, by_index = _add_nodes(records, graph.get("nodes", []))

    def id_of(end: Any) -> str:
        if isinstance(end, dict):  # D3's layout replaces each end by its node.
            end = next((end[key] for key in _NODE_KEYS if key in end), end)
        elif by_index and type(end) is int and 0 <= end < len(ids):
            return ids[end]
        if end is None:
            raise InputError("The end of an edge is null.")
        return _text(end)

    by_graph = "multigraph" in graph  # To networkx, an edge's "directed" is a plain attribute.
    for number, edge in enumerate(_edge_list(document, graph), 1):
        if isinstance(edge, list) and len(edge) in (2, 3):
            edge = dict(zip(("source", "target", "weight"), edge, strict=False))
        keys = _end_keys(edge := _flat(edge)) if isinstance(edge, dict) else None
        if keys is None:
            raise InputError(f'Edge number {number:,} lacks a "source" or a "target".')
        is_arc = directed
        if directed is not None and not by_graph:
            is_arc = edge.get("directed", directed) is True and edge.get("undirected") is not True
        ends = id_of(edge[keys[0]]), id_of(edge[keys[1]])
        records.edges.add(0, ends, _attributes(edge), bool(is_arc))
    if not ids:
        for id in list(records.number_of):
            records.nodes.add(0, [id], {})
    return records
