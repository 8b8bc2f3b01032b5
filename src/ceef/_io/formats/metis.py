"""The graph format of METIS and Chaco: a line of sizes, then line i lists the neighbours of i.

Weights and sizes of nodes are skipped.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._graph.adjacency import pair_keys
from ceef._graph.source import Edges, Source, check_node_count
from ceef._io.cells import NumberLabels, Numerals, concatenated, indices
from ceef._io.document import Document, LineError, miscount
from ceef._io.recognition import MetisSizes, metis_sizes, with_whole_lists
from ceef._io.splitting import Splitter, reciprocated


def read(document: Document) -> Source:
    if not (sizes := metis_sizes(document.data)):
        raise LineError(1, "A METIS file opens with its numbers of nodes and edges, as in '7 11'.")
    check_node_count(sizes.nodes)
    data = document.data = with_whole_lists(document.data, sizes)
    first_line = document.line_at(sizes.end)
    numerals = Numerals(".")
    filled, counts, targets, weights = [], [], [], []
    for cells, rows, positions in Splitter().lists(data, sizes.end, first_line):
        filled.append(cells.lines[positions == 0])
        neighbours, odd = np.divmod(np.bincount(rows) - sizes.skipped, sizes.step)
        if (short := (neighbours < 0) | (odd > 0)).any():
            line = int(filled[-1][np.argmax(short)])
            raise LineError(line, f"A weight is missing. Line {first_line - 1} announces weights.")
        counts.append(neighbours)
        ends = np.flatnonzero(positions >= sizes.skipped)[:: sizes.step]
        targets.append(indices(cells.rows(ends), [sizes.nodes]).ravel().astype(np.int32))
        if sizes.step == 2 and len(ends):
            weights.append(numerals.read(cells.rows(ends + 1)))
    lines, degrees, ends = concatenated(filled), concatenated(counts), concatenated(targets)
    sources = _nodes_on(document, sizes, lines, degrees).astype(np.int32).repeat(degrees)
    values = concatenated(weights) if weights and not document.options.unweighted else None
    document.description = "METIS graph"
    edges = Edges(sizes.nodes, sources, ends, values, "edges").noting(zero_is_edge=True)
    labels = NumberLabels.from_one(sizes.nodes)
    if not (returned := reciprocated(sources, ends)).all():
        if len(ends) == sizes.edges:  # It announces its arcs, as PACE's directed graphs do.
            return Source(edges._replace(form="matrix"), labels)
        at = np.argmin(returned)
        raise LineError(
            int(lines.repeat(degrees)[at]),
            f"Node {sources[at] + 1} lists node {ends[at] + 1}, but is not in that node's list.",
        )
    if len(ends) not in (sizes.edges, 2 * sizes.edges):
        document.notes.append(f"It announces {sizes.edges:,} edges, but has {len(ends) // 2:,}.")
    return Source(edges.where(sources <= ends) if _agree(edges) else edges, labels, False)


def _agree(edges: Edges) -> bool:
    """Whether both ends give each edge the same weight. If not, a weighted call will say where."""
    if edges.weights is None:
        return True
    there = np.argsort(pair_keys(edges.sources, edges.targets), kind="stable")
    back = np.argsort(pair_keys(edges.targets, edges.sources), kind="stable")
    return bool(np.array_equal(edges.weights[there], edges.weights[back]))


def _nodes_on(
    document: Document, sizes: MetisSizes, lines: NDArray[Any], degrees: NDArray[Any]
) -> NDArray[np.int64]:
    """The node whose list is on each of `lines`. A blank line is a node without neighbours."""
    if len(lines) == sizes.nodes:
        return np.arange(sizes.nodes)
    first_line, data = document.line_at(sizes.end), document.data
    marks = [match.end() for match in re.compile(rb"\n[ \t]*[%#]").finditer(data, sizes.end - 1)]
    line_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    comments = line_ends.searchsorted(marks) + 1
    nodes = lines - first_line - comments.searchsorted(lines)
    listed = len(line_ends) + 1 - first_line - len(comments)
    if (extra := (nodes >= sizes.nodes) & (degrees > 0)).any():
        line = int(lines[np.argmax(extra)])
        raise LineError(line, f"There are more lists than the {sizes.nodes:,} nodes announced.")
    # Editors drop blank lines at the end, so only missing edges show that the file is cut.
    if listed < sizes.nodes and degrees.sum() < 2 * sizes.edges:
        raise miscount(document.last_line, listed, sizes.nodes, "lists")
    return np.asarray(nodes, np.int64)
