"""Datasets that keep many graphs in one list of edges, and files beside it that split the list.

TU's (Morris et al., 2020) have NAME_A.txt, and the graph of each node in NAME_graph_indicator.txt.
OGB's (Hu et al., 2020) have edge.csv.gz, and each graph's sizes in two more files.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.geometric import grouped
from ceef._graph.source import Edges, Source, check_graphs_fit, check_node_count
from ceef._io.cells import Cells, NumberLabels, Numerals, concatenated, counts, weighted_pairs
from ceef._io.decoding import decode, opened_zip, read_all, unpack
from ceef._io.document import Document, LineError, damage_reported
from ceef._io.splitting import Splitter

# How the name of the file of edges ends, and those beside it. The first of these must be there.
_LAYOUTS = {
    "_A.txt": ("_graph_indicator.txt", "_edge_labels.txt", "_edge_attributes.txt"),
    "edge.csv.gz": ("num-edge-list.csv.gz", "num-node-list.csv.gz", "edge-feat.csv.gz"),
    "edge.csv": ("num-edge-list.csv", "num-node-list.csv", "edge-feat.csv"),
}
_EDGE_VALUES = ("edge_labels", "edge_attributes", "edge-feat")


def _datasets(names: Iterable[str], exists: Callable[[str], bool]) -> list[tuple[str, str]]:
    """The stem and the ending of each name that is a dataset's file of edges."""
    split = (
        (name.removesuffix(end), end) for name in names for end in _LAYOUTS if name.endswith(end)
    )
    return [(stem, end) for stem, end in split if exists(stem + _LAYOUTS[end][0])]


def edge_file(path: Any) -> Any:
    """The file of edges of a folder that holds one dataset. Any other path is returned as it is."""
    if not isinstance(path, str | os.PathLike) or path == "-" or not os.path.isdir(path):
        return path
    for folder in ("", "raw/", "*/", "*/raw/"):
        if found := _datasets(map(str, Path(path).glob(f"{folder}[!.]*")), os.path.isfile):
            break
    return "".join(found[0]) if len({stem for stem, _ in found}) == 1 else path


def gather(document: Document, path: Any) -> None:
    """If the file belongs to a dataset or holds one, attach the other files as companions."""
    options, archive, packed_size = document.options, None, len(document.data)
    names = [os.fsdecode(path)] if isinstance(path, str | os.PathLike) else []
    exists: Callable[[str], bool] = os.path.isfile
    if document.data.startswith(b"PK\3\4") and options.key is None:
        archive, names = opened_zip(document.data)
        exists = set(names).__contains__
    if len(found := _datasets(names, exists)) != 1:
        return

    def load(name: str) -> bytes:
        if archive:
            with damage_reported("zip file"), archive.open(name) as stream:
                return read_all(stream, options.memory_limit, packed_size)
        with damage_reported("file beside it"), open(name, "rb") as file:
            return read_all(file, options.memory_limit)

    [(stem, ending)] = found
    if archive:
        document.data = load(stem + ending)
    wanted = options.signs or options.time_from or options.weight_from not in (None, "none")
    for other in _LAYOUTS[ending]:
        if exists(stem + other):
            name = other.strip("_").partition(".")[0]
            needed = wanted or name not in _EDGE_VALUES
            document.companions[name] = load(stem + other) if needed else b""


def read(document: Document) -> list[Source]:
    if "num-edge-list" in document.companions:
        return _read_ogb(document)
    if not document.companions:
        raise InputError(
            "A TU dataset is a folder or zip archive with NAME_A.txt and NAME_graph_indicator.txt."
        )
    document.description = "TU dataset"
    graph_of = _companion(document, "graph_indicator", counts).ravel() - 1
    if not len(graph_of) or graph_of.min() or len(np.unique(graph_of)) <= graph_of.max():
        raise InputError("Its graph_indicator file must number the graphs from 1, with no gaps.")
    n, sizes = len(graph_of), np.bincount(graph_of)
    check_graphs_fit(len(sizes), document.options.memory_limit)
    pairs, _, lines = weighted_pairs(_table(document.data, 2), (n, n), None)
    sources, targets = pairs.T
    if (across := graph_of[sources] != graph_of[targets]).any():
        raise LineError(int(lines[np.argmax(across)]), "The edge joins two graphs.")
    edges, graphs = _with_values(document, Edges(n, sources, targets, None, "arcs")), []
    for nodes, rows, ends in grouped(edges, graph_of, sizes):
        part = edges.taken(rows)._replace(n=len(nodes), sources=ends[0], targets=ends[1])
        graphs.append(Source(part, NumberLabels(nodes + 1), False, lists_both_ends=True))
    return graphs


def _read_ogb(document: Document) -> list[Source]:
    if "num-node-list" not in document.companions:
        raise InputError(
            "It has num-edge-list beside it but no num-node-list, as OGB's graphs with several "
            "kinds of node do. Read it alone with --columns 1,2; add --bipartite for two kinds."
        )
    document.description = "OGB dataset"
    sources, targets = concatenated([*map(counts, _table(document.data, 2))]).reshape(-1, 2).T
    edges = _with_values(document, Edges(0, sources, targets, None, "arcs"))
    sizes = (_companion(document, f"num-{kind}-list", counts).ravel() for kind in ("node", "edge"))
    return split_by_sizes(document, edges, *sizes)


def split_by_sizes(
    document: Document, edges: Edges, nodes: NDArray[Any], sizes: NDArray[Any]
) -> list[Source]:
    """Graphs with these numbers of nodes and of edges, each of which numbers its nodes from 0."""
    whole = {nodes.dtype.kind, sizes.dtype.kind} <= {"i", "u"} and (sizes >= 0).all()
    if not whole or not 0 < len(nodes) == len(sizes) or sizes.sum() != len(edges.sources):
        raise InputError(f"The sizes of its graphs do not fit its {len(edges.sources):,} edges.")
    check_graphs_fit(len(nodes), document.options.memory_limit)
    graphs, spans = list[Source](), pairwise([0, *np.cumsum(sizes).tolist()])
    for n, span in zip(nodes.tolist(), spans, strict=True):
        check_node_count(n)
        part = edges.taken(np.arange(*span))._replace(n=n)
        if max(part.sources.max(initial=0), part.targets.max(initial=0)) >= n:
            raise InputError(f"An edge of graph {len(graphs) + 1} ends beyond its {n:,} nodes.")
        graphs.append(Source(part, lists_both_ends=True))
    return graphs


def _table(data: bytes, width: int) -> Iterator[Cells]:
    delimiter = "," if b"," in data[:1000] else None
    return Splitter(delimiter).table(data, 0, 1, width, fewest=width)


def _companion(document: Document, name: str, parse: Callable[[Cells], Any]) -> NDArray[Any]:
    """The table of numbers in one of the other files."""
    companion = Document(name, document.companions[name], document.options)
    try:
        unpack(companion)
        decode(companion)
        width = companion.data.count(b",", 0, companion.data.find(b"\n")) + 1
        parts = [parse(cells).ravel() for cells in _table(companion.data, width)]
    except LineError as error:
        raise InputError(f"In its {name} file, {error}") from None
    return concatenated(parts).reshape(-1, width)


def _with_values(document: Document, edges: Edges) -> Edges:
    """The edges with their labels or attributes, which are weights only on request."""
    names = [name for name in _EDGE_VALUES if name in document.companions]
    attributes = {}
    for name in filter(document.companions.get, names):
        table = _companion(document, name, Numerals(".").read)
        if len(table) != len(edges.sources):
            raise InputError(f"Its {name} file must have one line for each edge.")
        for column, values in enumerate(table.T, 1):
            attributes[f"{name}_{column}" if table.shape[1] > 1 else name] = values
    edges = document.described(edges, attributes, usual=())
    unread = () if attributes or document.options.unweighted else tuple(names)
    return edges.noting(candidates=unread or edges.caveats.candidates)
