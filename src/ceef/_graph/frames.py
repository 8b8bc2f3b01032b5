"""pandas frames: a labelled square matrix, or else a table of edges."""

from collections.abc import Sequence
from typing import Any

from ceef._base.errors import InputError
from ceef._graph.attributes import SignMapping
from ceef._graph.options import ReadOptions
from ceef._graph.source import Source, check_shape, quoted
from ceef._graph.values import frame_values


def from_frame(
    frame: Any,
    weight_from: str | int | None = None,
    signs: SignMapping | None = None,
    missing_as_zero: bool = False,
    **times: Any,
) -> Source:
    """A frame as a matrix if its rows and columns have the same labels, or else as a table."""
    if frame.empty:
        raise InputError("The frame is empty: it needs at least one node.")
    height, width = frame.shape
    columns = frame.columns.tolist()
    names = [str(column) for column in columns]
    matrix = frame
    if missing_as_zero and width - height in (0, 1):
        matrix = frame.astype(object).where(frame.notna(), 0)
    if height == width and set(map(str, rows := frame.index.tolist())) == set(names):
        return _aligned(matrix, rows)
    first = frame.iloc[:, 0].tolist() if width == height + 1 else None
    if first and set(map(str, first)) == set(names[1:]):
        return _aligned(matrix.iloc[:, 1:], first)
    from ceef._graph.tables.from_frame import from_table, holds_edges

    if holds_edges(frame, names):
        return from_table(frame, names, ReadOptions(weight_from=weight_from, signs=signs, **times))
    if height == width:
        return _labelled_on_one_side(matrix, frame.index.tolist(), columns)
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


def check_distinct(labels: Sequence[Any]) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise InputError(f"The label {quoted(label)} names more than one node.")
        seen.add(label)
