"""The graph format of METIS and Chaco: a line of sizes, then line i lists the neighbours of i."""

import re
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._graph.source import Edges, Source, check_node_count
from ceef._graph.validation import pair_keys
from ceef._io.cells import NumberLabels, Numerals, concatenated, indices
from ceef._io.document import Document, LineError, miscount, whole_number
from ceef._io.splitting import Splitter, lists_of, reciprocated

_SIZES = re.compile(
    rb"(?:[ \t]*+(?:[%#][^\n]*+)?\n)*+[ \t]*+(\d{1,30})[ \t]+(\d{1,30})"
    rb"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,6}))?)?[ \t]*\n"
)
_SAMPLE_LINES, _SAMPLE_BYTES = 2000, 1 << 20
_SURE_ARCS = 16


class _SizesLine(NamedTuple):
    nodes: int
    edges: int
    skipped: int
    """How many numbers open each line with the node's own size and weights."""
    step: int
    """2 if each neighbour is followed by the edge's weight."""
    end: int


def _sizes(data: bytes) -> _SizesLine | None:
    if not (match := _SIZES.match(data)):
        return None
    has_size, has_weights, weighted = map(int, (match[3] or b"").decode().zfill(3))
    skipped = has_size + has_weights * int(match[4] or 1)
    return _SizesLine(int(match[1]), int(match[2]), skipped, 1 + weighted, match.end())


def recognises(data: bytes) -> bool:
    """The first lists must name nodes in range, and name each other in return."""
    if not (sizes := _sizes(data)):
        return False
    text = data[sizes.end : sizes.end + _SAMPLE_BYTES].decode(errors="replace")
    lines = (
        line.split() for line in text.split("\n")[:-1] if not line.lstrip().startswith(("%", "#"))
    )
    rows = list(islice(lines, _SAMPLE_LINES))
    filled = [row for row in rows if row]
    return _fits(sizes, rows, data) or (len(filled) < len(rows) and _fits(sizes, filled, data))


def _fits(sizes: _SizesLine, rows: list[list[str]], data: bytes) -> bool:
    arcs = set()
    for node, row in enumerate(rows, 1):
        if (len(row) - sizes.skipped) % sizes.step and node < len(rows):
            return False
        for word in row[sizes.skipped :: sizes.step]:
            if not 0 < (neighbour := whole_number(word) or 0) <= sizes.nodes:
                return False
            arcs.add((node, neighbour))
    checkable = [(one, other) for one, other in arcs if other <= len(rows) and one != other]
    returned = sum((other, one) in arcs for one, other in checkable)
    if returned < 0.8 * len(checkable):
        return False
    if returned >= _SURE_ARCS or (len(arcs) == 2 * sizes.edges and returned == len(arcs) > 0):
        return True
    if len({len(row) for row in rows if row}) > 1 and max(map(len, rows)) > 3 and returned >= 4:
        return True
    # In a large graph the first nodes may have no neighbours among themselves.
    large = sizes.nodes > len(rows) and any(len(row) != 2 for row in rows[:100])
    return (
        large
        and 0 <= data.count(b"\n", sizes.end) - sizes.nodes < 100
        and sizes.edges != sizes.nodes
    )


def read(document: Document) -> Source:
    data = document.data
    if not (sizes := _sizes(data)):
        raise LineError(1, "A METIS file opens with its numbers of nodes and edges, as in '7 11'.")
    check_node_count(sizes.nodes)
    first_line = document.line_at(sizes.end)
    numerals = Numerals(".")
    filled, counts, targets, weights = [], [], [], []
    for cells, rows, places in lists_of(Splitter(), data, sizes.end, first_line):
        filled.append(cells.lines[places == 0])
        neighbours, odd = np.divmod(np.bincount(rows) - sizes.skipped, sizes.step)
        if (short := (neighbours < 0) | (odd > 0)).any():
            line = int(filled[-1][np.argmax(short)])
            raise LineError(line, f"A weight is missing. Line {first_line - 1} announces weights.")
        counts.append(neighbours)
        ends = np.flatnonzero(places >= sizes.skipped)[:: sizes.step]
        targets.append(indices(cells.rows(ends), [sizes.nodes]).ravel().astype(np.int32))
        if sizes.step == 2 and len(ends):
            weights.append(numerals.read(cells.rows(ends + 1)))
    lines, degrees, ends = concatenated(filled), concatenated(counts), concatenated(targets)
    sources = _nodes_on(document, sizes, lines, degrees).astype(np.int32).repeat(degrees)
    values = concatenated(weights) if weights and not document.options.unweighted else None
    if not (returned := reciprocated(sources, ends)).all():
        at = np.argmin(returned)
        raise LineError(
            int(lines.repeat(degrees)[at]),
            f"Node {sources[at] + 1} lists node {ends[at] + 1}, but is not in that node's list.",
        )
    if len(ends) not in (sizes.edges, 2 * sizes.edges):
        document.notes.append(f"It announces {sizes.edges:,} edges, but has {len(ends) // 2:,}.")
    document.description = "METIS graph"
    edges = Edges(sizes.nodes, sources, ends, values, "edges").noting(zero_is_edge=True)
    labels = NumberLabels.from_one(sizes.nodes)
    return Source(edges.where(sources <= ends) if _agree(edges) else edges, labels, False)


def _agree(edges: Edges) -> bool:
    """Whether both ends give each edge the same weight. If not, a weighted call will say where."""
    if edges.weights is None:
        return True
    there = np.argsort(pair_keys(edges.sources, edges.targets), kind="stable")
    back = np.argsort(pair_keys(edges.targets, edges.sources), kind="stable")
    return bool(np.array_equal(edges.weights[there], edges.weights[back]))


def _nodes_on(
    document: Document, sizes: _SizesLine, lines: NDArray[Any], degrees: NDArray[Any]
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
