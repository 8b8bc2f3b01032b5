"""TU datasets (Morris et al., 2020): many graphs in one list of edges, NAME_A.txt, with the graph
of each node in NAME_graph_indicator.txt.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.adapters import grouped
from ceef._graph.attributes import with_attributes
from ceef._graph.source import MAX_NODES, Edges, Source, check_graphs_fit
from ceef._io.cells import Cells, NumberLabels, Numerals, concatenated, indices
from ceef._io.decoding import decode, opened_zip, read_all
from ceef._io.document import Document, LineError, damage_reported
from ceef._io.splitting import Splitter

_EDGES, _INDICATOR = "_A.txt", "_graph_indicator.txt"
_EDGE_VALUES = ("edge_labels", "edge_attributes")


def edge_file(path: Any) -> Any:
    """The file of edges of a folder that holds one dataset. Any other path is returned as it is."""
    if not isinstance(path, str | os.PathLike) or path == "-" or not os.path.isdir(path):
        return path
    for folder in ("", "raw/", "*/", "*/raw/"):
        if found := list(Path(path).glob(f"{folder}[!.]*{_INDICATOR}")):
            break
    return str(found[0]).removesuffix(_INDICATOR) + _EDGES if len(found) == 1 else path


def gather(document: Document, path: Any) -> None:
    """If the file belongs to a dataset or holds one, attach the other files as companions."""
    if document.data.startswith(b"PK\3\4") and document.options.key is None:
        archive, names = opened_zip(document.data)
        stems = [name.removesuffix(_INDICATOR) for name in names if name.endswith(_INDICATOR)]
        if len(stems) != 1 or stems[0] + _EDGES not in names:
            return
        packed_size = len(document.data)

        def member(name: str) -> bytes:
            with damage_reported("zip file"), archive.open(name) as stream:
                return read_all(stream, document.options.memory_limit, packed_size)

        document.data = member(stems[0] + _EDGES)
        _attach(document, stems[0], names.__contains__, member)
    if not isinstance(path, str | os.PathLike) or not os.fsdecode(path).endswith(_EDGES):
        return

    def file(name: str) -> bytes:
        with damage_reported("file beside it"), open(name, "rb") as stream:
            return read_all(stream, document.options.memory_limit)

    _attach(document, os.fsdecode(path).removesuffix(_EDGES), os.path.isfile, file)


def _attach(
    document: Document, stem: str, exists: Callable[[str], bool], load: Callable[[str], bytes]
) -> None:
    if not exists(stem + _INDICATOR):
        return
    options = document.options
    wanted = options.signs or (options.weight_from is not None and not options.unweighted)
    document.companions["graph_indicator"] = load(stem + _INDICATOR)
    for name in _EDGE_VALUES:
        if exists(f"{stem}_{name}.txt"):
            document.companions[name] = load(f"{stem}_{name}.txt") if wanted else b""


def read(document: Document) -> list[Source]:
    if not document.companions:
        raise InputError(
            "A TU dataset is a folder or zip archive with NAME_A.txt and NAME_graph_indicator.txt."
        )
    document.description = "TU dataset"
    graph_of = _graph_of_each_node(document)
    n, sizes = len(graph_of), np.bincount(graph_of)
    check_graphs_fit(len(sizes), document.options.memory_limit)
    parts = [np.zeros((0, 2), np.int64)]
    for cells in _table(document.data, 2):
        parts.append(ends := indices(cells, (n, n)))
        if (across := graph_of[ends[:, 0]] != graph_of[ends[:, 1]]).any():
            raise LineError(int(cells.lines[np.argmax(across)]), "The edge joins two graphs.")
    sources, targets = np.concatenate(parts).T
    edges, graphs = _with_values(document, Edges(n, sources, targets, None, "arcs")), []
    for nodes, rows, ends in grouped(edges, graph_of, sizes):
        part = edges.taken(rows)._replace(n=len(nodes), sources=ends[0], targets=ends[1])
        graphs.append(Source(part, NumberLabels(nodes + 1), False, lists_both_ends=True))
    return graphs


def _table(data: bytes, width: int) -> Iterator[Cells]:
    delimiter = "," if b"," in data[:1000] else None
    return Splitter(delimiter).table(data, 0, 1, width, fewest=width)


def _companion(document: Document, name: str) -> bytes:
    companion = Document(name, document.companions[name], document.options)
    decode(companion)
    return companion.data


def _graph_of_each_node(document: Document) -> NDArray[np.int64]:
    try:
        blocks = _table(_companion(document, "graph_indicator"), 1)
        graph_of = concatenated([indices(cells, (MAX_NODES,)).ravel() for cells in blocks])
    except LineError as error:
        raise InputError(f"In its graph_indicator file, {error}") from None
    if not len(graph_of) or graph_of.max() >= len(graph_of) or not np.bincount(graph_of).all():
        raise InputError("Its graph_indicator file must number the graphs from 1, with no gaps.")
    return graph_of


def _with_values(document: Document, edges: Edges) -> Edges:
    """The edges with their labels or attributes, which are weights only on request."""
    names = [name for name in _EDGE_VALUES if name in document.companions]
    attributes = {}
    for name in (name for name in names if document.companions[name]):
        try:
            data, numerals = _companion(document, name), Numerals(".")
            width = data.count(b",", 0, data.find(b"\n")) + 1
            values = concatenated([numerals.read(cells) for cells in _table(data, width)])
        except LineError as error:
            raise InputError(f"In its {name} file, {error}") from None
        if len(values) != width * len(edges.sources):
            raise InputError(f"Its {name} file must have one line for each edge.")
        for column in range(width):
            attributes[f"{name}_{column + 1}" if width > 1 else name] = values[column::width]
    options = document.options
    edges = with_attributes(
        edges, attributes, options.weight_from, options.signs, usual=(), notes=document.notes
    )
    return edges if attributes or options.unweighted else edges.noting(candidates=tuple(names))
