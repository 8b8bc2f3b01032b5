"""Graphs in JSON: node-link (networkx, D3, graphology, vis.js), networkx's adjacency form,
Cytoscape's elements, the JSON Graph Format and lists of neighbours. Python's `json` parses them.

A link's ends may be one list of two, or positions among the nodes if no node's id is a number.
"""

import functools
import gc
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from typing import Any, TypeGuard

import numpy as np

from ceef._base.errors import InputError
from ceef._graph.source import Source, quoted
from ceef._graph.tables.names import end_columns, names_ends
from ceef._io import formats
from ceef._io.decoding import csv_of, decode_csv
from ceef._io.document import MAX_DEPTH, TOO_DEEP, Document, LineError, picked
from ceef._io.records import GraphRecords, Records

_EDGE_LISTS = ("edges", "links")
_GRAPH_PARTS = {"nodes", "elements", "graph"}
_GRAPH_KEYS = {*_GRAPH_PARTS, "graphs", *_EDGE_LISTS}
_END_KEYS = (("source", "target"), ("from", "to"))
_NODE_KEYS = ("id", "key", "name", "label")
_BACKWARDS = re.compile(r"(?i).*(by|dependents)|(rev|pred|parent|in[_-]|incoming).*")
_WRAPPERS = ("data", "attributes", "metadata", "properties", "package")
_NOT_ATTRIBUTES = {"source", "target", "from", "to", "id", "key", "SUID", "selected", "group"}
_CONTAINERS = (dict, list)
_BOTH_ENDS = "\0lists both ends"
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_BYTES_PER_CONTAINER, _BYTES_PER_ITEM, _BYTES_PER_NEIGHBOUR = 200, 60, 600
_NO_GRAPH = (
    'This JSON holds no graph. Expected "nodes" with "edges" or "links", Cytoscape\'s "elements", '
    "lists of neighbours, or a list of edges."
)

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
    values = list(map(_frame_as_records, _values(document)))
    if len(values) > 1 and not _is_whole_graph(document, values[0]):
        values = [values]  # These lines are the items of one list.
    if len(values) == 1 and (rows := _as_table(document, values[0])):
        decode_csv(document, csv_of(rows), "JSON")
        return [formats.text_tables.read(document)]
    found = [graph for value in values for graph in _graphs(document, value)]
    if not found:
        raise InputError(_NO_GRAPH)
    try:
        return [_source(document, graph) for graph in found]
    except LineError as error:  # Parsed JSON has no lines to point to.
        raise InputError(error.fault) from None


def _frame_as_records(value: Any) -> Any:
    """The rows of a table that is a map of columns or of rows, as pandas writes by default.

    Any other value is returned as it is. Such a table would pass for lists of neighbours.
    """
    if not isinstance(value, dict) or len(value) < 2:
        return value
    if not _are_objects(parts := list(value.values())) or len(keys := parts[0].keys()) < 2:
        return value
    if keys == value.keys() or any(part.keys() != keys for part in parts) or _nested_keys(parts):
        return value
    by_row = len(keys) < len(value) or names_ends([*islice(keys, 60)])
    names, index = (keys, value) if by_row else (value, keys)
    names_nodes = all(cell in value for part in parts for cell in part.values())
    if not names_ends([*names]) and (names_nodes or not all(map(str.isdigit, index))):
        return value
    return parts if by_row else [{name: value[name][row] for name in names} for row in index]


def _is_whole_graph(document: Document, value: Any) -> bool:
    if not isinstance(value, dict):
        return not isinstance(value, list) or _are_objects(value)
    parts = value, *value.values()
    return bool(_GRAPH_KEYS & value.keys()) or any(_from_neighbours(document, x) for x in parts)


def _as_table(document: Document, items: Any) -> list[Any]:
    """The rows of a list of lists, or of records whose ends go by other names than usual."""
    if not isinstance(items, list) or not items:
        return []
    rows, is_records = items, _are_objects(items)
    if is_records:
        names = [key for key, value in items[0].items() if not isinstance(value, _CONTAINERS)]
        paired = names_ends([key for key in names if key not in ("start", "end")])  # Not intervals.
        if not (document.options.columns or (paired and not _end_keys(items[0]))):
            return []
        nested = _nested_keys(items)
        keys = [key for key in dict.fromkeys(chain.from_iterable(items)) if key not in nested]
        rows = [keys, *([item.get(key) for key in keys] for item in items)]
    if {*map(type, rows)} != {list} or {*map(type, chain.from_iterable(rows))} & {list, dict}:
        return []
    if len({*map(len, rows)}) > 1:
        raise InputError("Its lists differ in length, so they are neither edges nor a matrix.")
    header = is_records or names_ends([*map(str, rows[0])]) or bool(document.options.header)
    document.options = document.options.replace(header=header, decimal=".", format=None)
    return rows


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
            fault = f"The JSON is cut short or damaged: {error.msg.removesuffix(' at')}."
            raise LineError(min(error.lineno, document.last_line), fault) from None
        except ValueError:
            raise InputError("A number is over the limit of 4,000 digits.") from None
        yield value


def _graphs(document: Document, value: Any) -> Iterator[_Item]:
    """Each graph as an object with "nodes" and a list of edges."""
    if value and _are_objects(value):
        keys = _end_keys(first := _flat(value[0]))
        is_edge = keys and isinstance(first[keys[0]], list) == isinstance(first[keys[1]], list)
        if not _GRAPH_PARTS.isdisjoint(chain.from_iterable(value)):
            for item in value:
                yield from _graphs(document, item)
        elif not is_edge and (lists := _from_neighbours(document, value)):
            yield lists
        else:
            yield _from_elements(value)
    elif isinstance(value, list) and value and all(map(_is_triple, value)):
        yield {"edges": value}
    elif not isinstance(value, dict):
        raise InputError(_NO_GRAPH)
    elif all(map(_is_list_of_ids, value.values())) and (lists := _from_neighbours(document, value)):
        yield lists  # Even if a node is called "links" or "graph".
    elif isinstance(elements := value.get("elements"), list):
        yield value | _from_elements(_objects(elements, "elements"))
    elif isinstance(elements, dict):
        yield value | {"edges": []} | elements
    elif isinstance(value.get("adjacency"), list) and "nodes" in value:
        yield value | {"edges": list(_from_adjacency(value))}
    elif any(isinstance(value.get(key), list) for key in _EDGE_LISTS):
        yield value
    elif lists := _from_neighbours(document, value):
        yield lists
    elif parts := {k: x for k in value if (x := _from_neighbours(document, value[k]))}:
        key = document.options.key if len(parts) > 1 else None
        yield value | parts[picked(key, parts, "lists of neighbours")]
    elif isinstance(graphs := value.get("graphs", [value.get("graph")]), list):
        for graph in graphs:
            if not isinstance(graph, dict):
                raise InputError(_NO_GRAPH)
            # The JSON Graph Format is directed by default, and has no "links".
            yield from _graphs(document, graph if "links" in graph else {"directed": True} | graph)


def _is_triple(item: Any) -> bool:
    """Whether it is two ends and their attributes, as networkx lists an edge."""
    return isinstance(item, list) and len(item) == 3 and isinstance(item[2], dict)


def _is_list_of_ids(value: Any) -> bool:
    return isinstance(value, list) and all(type(item) in (str, int) for item in value)


def _from_neighbours(document: Document, nodes: Any) -> _Item | None:
    """The graph of a map or a list of nodes, if each has a list that names some of the others."""
    namings = {"": list(nodes)} if isinstance(nodes, dict) else {}
    records = list(nodes.values()) if namings else nodes
    if not isinstance(records, list) or not {*map(type, records)} <= {dict, list, type(None)}:
        return None
    fields = {"": records} if namings else {}
    if _are_objects(records):
        if any("nodes" in record or "elements" in record for record in records):
            return None  # They are graphs.
        records = list(map(_flat, records))
        for field in _nested_keys(records):
            # Under a node's own neighbours are the attributes of its edges.
            if not namings or field not in nodes:
                fields[field] = [record.get(field) for record in records]
        if fields:
            namings |= _namings(records)
    sizes = [len(x) for lists in fields.values() for x in lists if isinstance(x, _CONTAINERS)]
    document.check_memory(_BYTES_PER_NEIGHBOUR * sum(sizes), "The lists of neighbours")
    found = {}
    for name, lists in fields.items():
        # Where a whole record is the neighbours, none of its values is the node's own name.
        if reading := _best_reading(namings if name else {"": list(nodes)}, lists):
            found[name] = reading
    if not found:
        return None
    names = [name for name in found if not _BACKWARDS.fullmatch(name)] or list(found)
    key = document.options.key
    name = key if key in found else picked(key if names[1:] else None, names, "lists of neighbours")
    document.description = f"JSON lists of neighbours{f' in {quoted(name)}' if name else ''}"
    ids, edges = found[name]
    ids = list(dict.fromkeys([*ids, *(edge["target"] for edge in edges)]))
    return {"nodes": ids, "edges": edges, "links": [], _BOTH_ENDS: True}


def _best_reading(
    namings: dict[str, list[str]], lists: list[Any]
) -> tuple[list[str], list[_Item]] | None:
    """The nodes' ids and their edges, by the two fields that agree most often on a node's name."""
    listed = [(at, item) for at, items in enumerate(lists) for item in _neighbours(items)]
    if listed and all(isinstance(items, list) and len(items) == len(lists) for items in lists):
        return None  # These are the rows of a matrix.
    best, most = None, 0
    for key in listed[0][1] if listed else ():
        if not all(type(item.get(key)) in (str, int) for _, item in listed):
            continue
        targets = [_text(item[key]) for _, item in listed]
        for name, ids in namings.items():
            named = [*map(set(ids).__contains__, targets)]
            known = sum(named) - sum(ids[at] == targets[k] for k, (at, _) in enumerate(listed))
            # Numbers may agree by chance, so in a record they count only if all are ids.
            by_chance = name and type(listed[0][1][key]) is int
            if known > most and (not by_chance or (name in _NODE_KEYS and all(named))):
                best, most = (ids, key, targets), known
    if best is None:
        return None
    ids, key, targets = best
    pairs = zip(listed, targets, strict=True)
    return ids, [item | {key: None, "source": ids[at], "target": to} for (at, item), to in pairs]


def _neighbours(items: Any) -> Iterator[_Item]:
    """One node's neighbours as objects. A neighbour may come with a weight or with attributes."""
    if isinstance(items, dict):
        for id, value in items.items():
            parallel = isinstance(value, dict) and {*map(type, value.values())} == {dict}
            for one in value.values() if parallel else [value]:
                yield {"id": id} | (one if isinstance(one, dict) else {"weight": one}) | {"id": id}
    for item in items if isinstance(items, list) else ():
        if isinstance(item, list) and len(item) == 2:
            yield {"id": item[0], "weight": item[1]}
        else:
            yield _flat(item) if isinstance(item, dict) else {"id": item}


def _namings(nodes: list[_Item]) -> dict[str, list[str]]:
    """The values of each field that could name the nodes, since all have a different one."""
    keys = dict.fromkeys([*_NODE_KEYS, *nodes[0]]) if nodes else {}
    shared = (key for key in keys if all(key in node for node in nodes))
    columns = {key: [_text(node[key]) for node in nodes] for key in shared}
    return {key: ids for key, ids in columns.items() if len(set(ids)) == len(ids)}


def _from_elements(elements: list[_Item]) -> _Item:
    """Cytoscape's elements as a graph. An edge is known by its ends, or by its group."""
    graph: _Item = {"nodes": [], "edges": []}
    for element in elements:
        is_edge = element.get("group") == "edges" or _end_keys(_flat(element))
        graph["edges" if is_edge and element.get("group") != "nodes" else "nodes"].append(element)
    if not graph["edges"] and not all("data" in element for element in elements):
        advice = "If its records are edges, name the keys of the ends with columns= (--columns)."
        raise InputError(f"{_NO_GRAPH} {advice}")
    return graph


def _from_adjacency(graph: _Item) -> Iterator[_Item]:
    nodes, lists = _objects(graph["nodes"], "nodes"), graph["adjacency"]
    if len(lists) != len(nodes):
        raise InputError('"adjacency" must hold one list for each node.')
    # An undirected edge is listed at both its ends; keep it at the first.
    waiting: set[tuple[str, str]] = set()
    for node, neighbours in zip(nodes, lists, strict=True):
        source = _text(node.get("id"))
        for neighbour in _objects(neighbours, "adjacency"):
            target = _text(neighbour.get("id"))
            if graph.get("directed") or target == source or (target, source) not in waiting:
                waiting.add((source, target))
                yield neighbour | {"source": source, "target": target}


def _are_objects(items: Any) -> TypeGuard[list[_Item]]:
    return isinstance(items, list) and {*map(type, items)} <= {dict}


def _objects(items: Any, name: str) -> list[_Item]:
    if not _are_objects(items):
        raise InputError(f"{quoted(name)} must be a list of objects.")
    return items


def _nested_keys(items: list[_Item]) -> dict[str, None]:
    """The keys under which some of the objects have a list or another object, in order."""
    return {key: None for item in items for key in item if type(item[key]) in _CONTAINERS}


def _flat(item: _Item) -> _Item:
    """An object with the contents of its wrappers, such as Cytoscape's "data", as its own."""
    for wrapper in _WRAPPERS:
        if wrapper in item and isinstance(inner := item[wrapper], dict):
            outer = item.copy()
            del outer[wrapper]
            item = inner | outer if outer else inner
    return item


def _end_keys(item: _Item) -> tuple[str, str] | None:
    """The keys that mark an object as an edge wherever it is. In a list of edges others serve."""
    for keys in _END_KEYS:
        if keys[0] in item and keys[1] in item:
            return keys
    return None


@functools.lru_cache(64)
def _ends_among(*keys: str) -> tuple[str, str] | None:
    found = end_columns(keys)
    return found and (keys[found[0]], keys[found[1]])


def _text(value: Any) -> str:
    if isinstance(value, str):
        # An escape can make half of a surrogate pair, which no output could encode.
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    return str(value) if type(value) is int else json.dumps(value)


def _add(records: Records, items: list[_Item], ids: list[str], directed: bytes) -> None:
    """Add nodes or edges with their attributes. A null is no value, but as a weight is a fault."""
    records.add_many(0, ids, directed)
    for at, item in enumerate(items):
        if not _NOT_ATTRIBUTES.issuperset(item):
            attributes = {
                key: _text(value)
                for key, value in item.items()
                if key not in _NOT_ATTRIBUTES and (value is not None or key == "weight")
            }
            records.describe(at, attributes)


def _edge_list(document: Document, graph: _Item) -> list[Any]:
    keys = [key for key in _EDGE_LISTS if isinstance(graph.get(key), list)] or ["edges"]
    keys = [key for key in keys if graph[key]] or keys[:1]
    if len(keys) > 1 and graph["edges"] != graph["links"]:
        keys = [picked(document.options.key, keys, "lists of edges")]
    if not isinstance(edges := graph[keys[0]], list):
        raise InputError(f"{quoted(keys[0])} must be a list.")
    return edges


def _direction(graph: _Item, edges: list[_Item]) -> bool | None:
    directed = graph.get("directed")
    if directed not in (None, True, False):
        raise InputError(f'"directed" must be true or false, not {quoted(directed)}.')
    if directed is not None:
        return bool(directed)
    kind = options.get("type") if isinstance(options := graph.get("options"), dict) else None
    if kind in ("directed", "undirected", "mixed"):  # From graphology, whose default is "mixed".
        return bool(kind != "undirected")
    if any(edge.get("undirected") is True for edge in edges):
        return True
    return False if any(isinstance(edge.get("directed"), bool) for edge in edges) else None


def _add_nodes(records: GraphRecords, nodes: Any, ends: list[Any]) -> list[str]:
    """Add the nodes, under the field that the ends refer to. Returns the id of each end."""
    if isinstance(nodes, dict):
        nodes = [(x if isinstance(x, dict) else {}) | {"id": id} for id, x in nodes.items()]
    if not isinstance(nodes, list):
        raise InputError('"nodes" must be a list.')
    if not {*map(type, ends)} <= {str, int}:
        ends = [end if type(end) is int else _id_of(end) for end in ends]
    id_of = {end: _text(end) for end in dict.fromkeys(ends)}
    positions = [end for end in id_of if type(end) is int]
    # pandas writes the integers of a column with gaps as 7.0, and parsing has left that as text.
    if not nodes and positions and all(re.fullmatch(r"-?[0-9]+(\.0)?", x) for x in id_of.values()):
        id_of = {end: id.removesuffix(".0") for end, id in id_of.items()}
    wanted = dict.fromkeys(id_of.values()).keys()
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes or wanted]
    key = next((key for key in _NODE_KEYS if all(key in node for node in nodes)), None)
    if key != "id" and any("id" in node for node in nodes):
        raise InputError('Some nodes have an "id" and some have none.')
    ids, is_id = [_text(node[key]) for node in nodes] if key else [], key in ("id", "key")
    if not key or (not is_id and len(set(ids)) < len(ids)):
        ids = list(map(str, range(len(nodes))))
    if is_id:
        numbered = any(re.fullmatch("-?[0-9]+", id) for id in ids)
    else:
        numbered = type(nodes[0].get(key)) is int and wanted <= {*ids}
    if not numbered and positions:
        id_of |= {at: ids[at] for at in positions if 0 <= at < len(ids)}
    elif not numbered and not wanted <= {*ids}:
        ids = next((other for other in _namings(nodes).values() if wanted <= {*other}), ids)
    _add(records.nodes, nodes, ids, bytes(len(nodes)))
    return list(map(id_of.__getitem__, ends))


def _with_ends(item: Any, number: int) -> _Item:
    """An edge as a flat object with a "source" and a "target"."""
    edge = _flat(item) if isinstance(item, dict) else {}
    if "source" in edge and "target" in edge:
        return edge
    if isinstance(item, list) and len(item) in (2, 3):
        edge = dict(zip(("source", "target", "weight"), item, strict=False))
        return edge.pop("weight") | edge if _is_triple(item) else edge
    keys, edge = _end_keys(edge) or _ends_among(*edge), edge.copy()
    pairs = [key for key in edge if isinstance(edge[key], list) and len(edge[key]) == 2]
    if not keys and len(pairs) != 1:
        raise InputError(f'Edge number {number:,} lacks a "source" or a "target".')
    source, target = map(edge.pop, keys) if keys else edge.pop(pairs[0])
    return edge | {"source": source, "target": target}


def _id_of(end: Any) -> str:
    if isinstance(end, dict):  # D3's layout replaces each end by its node.
        end = next((end[key] for key in _NODE_KEYS if key in end), end)
    if end is None:
        raise InputError("The end of an edge is null.")
    return _text(end)


def _source(document: Document, graph: _Item) -> Source:
    edges = _edge_list(document, graph)
    for at, edge in enumerate(edges):  # In place, so that each original is freed.
        edges[at] = _with_ends(edge, at + 1)
    flagged = [edge for edge in edges if "directed" in edge or "undirected" in edge]
    flagged = [] if "multigraph" in graph else flagged  # To networkx, these are plain attributes.
    records = GraphRecords("", directed := _direction(graph, flagged))
    ends = list(chain.from_iterable(map(itemgetter("source", "target"), edges)))
    ids = _add_nodes(records, graph.get("nodes", []), ends)
    are_arcs = bytes([bool(directed)]) * len(edges)
    if directed is not None and flagged:
        are_arcs = bytes(
            edge.get("directed", directed) is True and edge.get("undirected") is not True
            for edge in edges
        )
    _add(records.edges, edges, ids, are_arcs)
    return records.graph(document)._replace(lists_both_ends=_BOTH_ENDS in graph)
