"""pandas frames: a labelled square matrix, or else a table of edges."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, InputWarning, warn
from ceef._graph.options import ReadOptions
from ceef._graph.source import Edges, Source, check_shape, quoted
from ceef._graph.values import frame_values

TOTAL = re.compile(r"(?i)((grand|row|col(umn)?)[ _]?)?(totals?|sums?|means?|all)")


def from_frame(frame: Any, options: ReadOptions) -> Source:
    """A frame as a matrix if its rows and columns have the same labels, or else as a table."""
    if frame.empty:
        raise InputError("The frame is empty: it needs at least one node.")
    height, width = frame.shape
    columns = frame.columns.tolist()
    names = [str(column) for column in columns]

    def filled(matrix: Any) -> Any:
        return matrix.astype(object).where(matrix.notna(), 0) if options.missing_as_zero else matrix

    if height == width and set(map(str, rows := frame.index.tolist())) == set(names):
        return _aligned(filled(frame), rows)
    first = frame.iloc[:, 0].tolist() if width == height + 1 else None
    if first and set(map(str, first)) == set(names[1:]):
        return _aligned(filled(frame.iloc[:, 1:]), first)
    from ceef._graph.tables.from_frame import from_table, holds_edges

    for labels, body in ((frame.index, frame), (frame.iloc[:, 0], frame.iloc[:, 1:])):
        could_be = height != body.shape[1] > 1 and getattr(labels, "step", None) is None
        numeric = all(dtype.kind in "biuf" for dtype in body.dtypes)
        if could_be and numeric and labels.is_unique and share_labels(labels, body.columns):
            entries, remedy = frame_values(filled(body)), "use ceef.bipartite(H)"
            source, remark = on_all_labels(entries, labels.tolist(), body.columns.tolist(), remedy)
            if source.n > height:
                warn(remark, InputWarning)
            return source
    if holds_edges(frame, names):
        return from_table(frame, names, options)
    if height == width:
        return _labelled_on_one_side(filled(frame), frame.index.tolist(), columns)
    raise InputError(
        f"The frame is {height} x {width}, not square. If each row is an edge, name its columns "
        "'source', 'target' and 'weight'; for two kinds of node use ceef.bipartite(H)."
    )


def _aligned(frame: Any, labels: list[Any]) -> Source:
    """A labelled matrix, with its columns put in the order of its rows."""
    keys = labels if set(labels) == set(frame.columns) else [str(label) for label in labels]
    names = frame.columns.tolist() if keys is labels else [str(name) for name in frame.columns]
    check_distinct(keys)
    if names != keys:
        index_of = {name: index for index, name in enumerate(names)}
        frame = frame.iloc[:, [index_of[key] for key in keys]]
    return Source(frame_values(frame), labels)


def _labelled_on_one_side(frame: Any, rows: list[Any], columns: list[Any]) -> Source:
    positions = list(range(len(rows)))
    if rows != positions and columns != positions:
        stray = next(row for row in rows + columns if (row in rows) != (row in columns))
        raise InputError(
            f"The frame's rows and columns have different labels: {quoted(stray)} is on one side "
            "only. Give both the same labels, or pass frame.to_numpy() to go by position."
        )
    matrix = frame_values(frame)
    check_shape(matrix.shape)
    if len(rows) <= 3 and matrix.diagonal().any() and (matrix != matrix.T).any():
        raise InputError(
            "The frame could be a matrix or an edge list. Pass frame.to_numpy() for a matrix, or "
            "name the columns 'source', 'target' and 'weight'."
        )
    labels = columns if rows == positions else rows
    check_distinct(labels)
    return Source(matrix, labels)


def share_labels(rows: Sequence[Any], columns: Sequence[Any]) -> bool:
    """Whether a matrix's rows and columns name one kind of node. Numbering from 1 shows nothing."""
    one, other = ({str(label) for label in side} for side in (rows, columns))
    numbered = any(side <= set(map(str, range(len(side) + 1))) for side in (one, other))
    distinct = len(one) == len(rows) and len(other) == len(columns)
    return distinct and not numbered and len(one & other) >= max(2, min(len(one), len(other)) / 4)


def on_all_labels(
    entries: NDArray[Any], rows: Sequence[Any], columns: Sequence[Any], remedy: str
) -> tuple[Source, str]:
    """A rectangular matrix as the square one on the labels of both sides, and what to say of it."""
    label_of = {str(label): label for label in (*rows, *columns)}
    lone = {*map(str, rows)} ^ {*map(str, columns)}
    if total := next((name for name in lone if TOTAL.fullmatch(name)), None):
        raise InputError(f"The matrix is not square, and {quoted(total)} is no node. Remove it.")
    index_of = {name: index for index, name in enumerate(label_of)}
    i, j = np.nonzero(entries)
    tails, heads = (np.array([index_of[str(label)] for label in side]) for side in (rows, columns))
    edges = Edges(len(label_of), tails[i], heads[j], entries[i, j], "matrix")
    return Source(edges, list(label_of.values())), (
        f"Rows and columns with the same label are one node. Those on one side only, such as "
        f"{quoted(min(lone))}, have no edges on the other. If they are two kinds of node, {remedy}."
    )


def check_distinct(labels: Sequence[Any]) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise InputError(f"The label {quoted(label)} names more than one node.")
        seen.add(label)
