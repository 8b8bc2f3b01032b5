"""Matrix Market (NIST), in coordinate and array form, with every number checked and kept exact.

An entry that is listed twice is a repeated edge. Without a merge rule, a sum of 0 is an error.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._graph.source import MAX_NODES, Edges, Source
from ceef._graph.tanner import tanner_source
from ceef._graph.validation import as_edges
from ceef._graph.values import summable
from ceef._io.arrays import COMPLEX
from ceef._io.cells import Cells, NumberLabels, Numerals, concatenated, indices
from ceef._io.document import (
    BIPARTITE_ADVICE,
    Document,
    LineError,
    line_start,
    miscount,
    whole_number,
)
from ceef._io.splitting import Row, Splitter

_MANY = 200_000  # Fewer entries are read before SciPy could be imported.
_BANNER = (
    ("%%matrixmarket", "%matrixmarket"),
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "complex", "pattern"),
    ("general", "symmetric", "hermitian", "skew-symmetric"),
)


def read(document: Document) -> Source:
    layout, field, symmetry = _banner(document)
    document.description = f"Matrix Market, {field} {symmetry}"
    document.is_matrix = True
    splitter = Splitter(comments="%#")
    sizes = next(splitter.rows(document.data, 0, 1), None) or Row(document.last_line, [])
    shape, count = _sizes(document, sizes, layout, symmetry)
    start = line_start(document.data, sizes.line + 1)
    # The format's decimal mark is the point, though some programs write their locale's.
    mark = document.options.decimal or ("." if document.data.find(b",", start) < 0 else None)
    numerals, found = Numerals(mark), None
    if layout == "coordinate" and count >= _MANY and mark == "." and field != "complex":
        from ceef._io.formats.matrix_market_large import entries

        found = entries(document.data, start, shape, count, field)
    if found is None:
        first = 2 if layout == "coordinate" else 0
        width = first + {"pattern": 0, "complex": 2}.get(field, 1)
        blocks = splitter.table(document.data, start, sizes.line + 1, width, fewest=width)
        ends, values, seen = [np.zeros((0, 2), np.int64)], [], 0
        for cells in blocks:
            seen += len(cells.lines)
            if layout == "coordinate":
                ends.append(indices(cells.columns([0, 1]), shape))
            if width > first:
                values.append(_values(cells.columns([*range(first, width)]), numerals, field))
        if seen != count:
            raise miscount(document.last_line, seen, count, "entries", f"line {sizes.line}")
        i, j = np.concatenate(ends).T if layout == "coordinate" else _array_entries(shape, symmetry)
        found = i, j, None if field == "pattern" else concatenated(values)
    edges = Edges(shape[0], *found, "matrix", COMPLEX if field == "complex" else numerals.problem)
    edges = edges.noting(repeats_may_add_up=layout == "coordinate")
    if document.options.bipartite:
        edges = _both_triangles(edges, symmetry)
        source = tanner_source(shape, edges.sources, edges.targets)
        new = as_edges(source.entries)
        edges = edges._replace(n=new.n, sources=new.sources, targets=new.targets, form="edges")
        return source._replace(entries=edges)
    labels = NumberLabels.from_one(shape[0])
    if layout == "array" and not edges.weight_problem:
        edges = _both_triangles(edges, symmetry)
        assert edges.weights is not None
        dense = np.zeros(shape, edges.weights.dtype)
        dense[edges.sources, edges.targets] = edges.weights
        return Source(dense, labels)
    if symmetry in ("symmetric", "hermitian"):
        return Source(edges._replace(form="edges"), labels)
    return Source(_both_triangles(edges, symmetry), labels)


def _banner(document: Document) -> tuple[str, str, str]:
    text = document.data[:1000].lstrip()
    line = document.line_at(min(1000, len(document.data)) - len(text))
    words = text.split(b"\n")[0].decode(errors="replace").lower().split()
    for at, known in enumerate(_BANNER):
        if len(words) <= at or words[at] not in known:
            raise LineError(line, f"Word {at + 1} of the banner must be {' or '.join(known)}.")
    if words[2:4] == ["array", "pattern"]:
        raise LineError(line, "A pattern matrix must be in coordinate form.")
    return words[2], words[3], words[4]


def _sizes(document: Document, row: Row, layout: str, symmetry: str) -> tuple[tuple[int, int], int]:
    """The shape, and how many entries follow."""
    sizes = [size for size in map(whole_number, row.cells) if size is not None]
    if not len(sizes) == len(row.cells) == (3 if layout == "coordinate" else 2):
        wanted = "rows, columns and entries" if layout == "coordinate" else "rows and columns"
        raise LineError(row.line, f"Expected the numbers of {wanted}.")
    rows, columns = sizes[:2]
    if min(rows, columns) == 0 or max(rows, columns) > MAX_NODES:
        raise LineError(row.line, f"The matrix is empty, or over the limit of {MAX_NODES:,} nodes.")
    if rows != columns and not (document.options.bipartite and symmetry == "general"):
        fault = f"The {symmetry} matrix is {rows} x {columns}, not square."
        raise LineError(row.line, fault + BIPARTITE_ADVICE)
    if layout == "coordinate":
        return (rows, columns), sizes[2]
    side = rows - (symmetry == "skew-symmetric")
    return (rows, columns), rows * columns if symmetry == "general" else side * (side + 1) // 2


def _values(cells: Cells, numerals: Numerals, field: str) -> NDArray[Any]:
    values = numerals.read(cells)
    if field == "complex":
        return np.asarray((values != 0).reshape(-1, 2).any(axis=1))
    if field in ("real", "double"):
        exact = values.dtype.kind == "i" and np.abs(values).max() < 2**53
        return values.astype(np.float64) if exact else values
    if (broken := values % 1 != 0).any():
        raise LineError(cells.line_of(np.argmax(broken)), "The banner promises integer entries.")
    return values


def _array_entries(shape: tuple[int, int], symmetry: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """The rows and columns of an array stored by column; only the lower triangle if symmetric."""
    if symmetry == "general":
        columns, rows = np.divmod(np.arange(shape[0] * shape[1]), shape[0])
    else:
        columns, rows = np.triu_indices(shape[0], symmetry == "skew-symmetric")
    return rows, columns


def _both_triangles(edges: Edges, symmetry: str) -> Edges:
    if symmetry == "general":
        return edges
    off = edges.sources != edges.targets
    both = edges.with_reversals(off)
    if symmetry != "skew-symmetric":
        return both
    weights = np.ones(len(off), np.int64) if edges.weights is None else edges.weights
    return both._replace(weights=np.concatenate([weights, -summable(weights[off], 1)]))
