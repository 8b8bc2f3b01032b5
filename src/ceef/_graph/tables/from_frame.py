"""A pandas frame with one edge in each row, or one node and its neighbours."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, InputWarning, warn
from ceef._graph.attributes import factorised
from ceef._graph.options import ReadOptions
from ceef._graph.source import Edges, Source, quoted
from ceef._graph.tables import neighbours
from ceef._graph.tables.ends import Unclear
from ceef._graph.tables.layout import (
    ColumnRoles,
    Contents,
    accident_warning,
    column_roles,
    table_edges,
)
from ceef._graph.tables.names import (
    Pairing,
    end_columns,
    has_paired_names,
    is_weight_name,
    numbered_groups,
)
from ceef._graph.tables.sample import TableSample
from ceef._graph.values import frame_values

_SAMPLE_ROWS = 2500
_CHOOSE_COLUMNS = "pass frame[[FROM, TO]], or name them 'source' and 'target'"


def holds_edges(frame: Any, names: list[str]) -> bool:
    """Whether a frame's rows are edges or lists, and not the rows of a matrix."""
    height, width = frame.shape
    has_text = any(isinstance(value, str) for value in frame.iloc[0])
    if end_columns(names) or has_text or has_paired_names(names, Pairing.OPPOSITE):
        return len(names) > 1
    if height == width or width == 1:
        return False
    if width <= 3 and all(dtype.kind in "iu" for dtype in frame.dtypes.iloc[:2]):
        return True
    groups = numbered_groups(names)
    if groups and max(map(len, groups)) > 2:
        return neighbours.nomination_columns(_sample(frame, names)) is not None
    return bool(groups) or has_paired_names(names, Pairing.PARALLEL)


def _sample(frame: Any, names: list[str]) -> TableSample:
    rows = frame
    if len(frame) > _SAMPLE_ROWS:
        top = _SAMPLE_ROWS // 2
        rows = frame.iloc[np.r_[:top, np.linspace(top, len(frame) - 1, top, dtype=np.intp)]]
    cells = rows.astype(object).where(rows.notna(), "").to_numpy().tolist()
    named = [] if frame.columns.tolist() == list(range(len(names))) else names
    texts = [[str(cell) for cell in row] for row in cells]
    return TableSample(named, texts, len(names), complete=rows is frame)


def from_table(frame: Any, names: list[str], options: ReadOptions) -> Source:
    """The graph of a frame whose rows are edges or lists of neighbours."""
    sample = _sample(frame, names)
    columns = neighbours.nomination_columns(sample)
    if (
        columns
        and neighbours.likelihood_of_nominations(sample, columns) == neighbours.Likelihood.SURE
    ):
        return _nominations(frame, columns)
    for name in ("weight_from", "time_from"):
        if isinstance(label := getattr(options, name), int) and label in frame.columns:
            options = options.replace(**{name: frame.columns.tolist().index(label) + 1})
    try:
        layout = column_roles(sample, options)
    except Unclear as unclear:
        likely = " or ".join(f"frame[{frame.columns[list(two)].tolist()}]" for two in unclear.pairs)
        raise InputError(
            "It is not clear which columns of the frame hold the ends of an edge: "
            f"{_CHOOSE_COLUMNS}.{f' The likely readings are {likely}.' if likely else ''}"
        ) from None
    sources, targets, labels = _numbered(frame, frame.iloc[:, list(layout.ends)])
    contents = Contents(len(labels), sources, targets)
    if layout.time is not None:
        contents = contents._replace(times=frame.iloc[:, layout.time].to_numpy())
    if layout.signs is not None:
        values = frame.iloc[:, layout.signs]
        values = values.astype(object).where(values.notna(), None)
        contents = contents._replace(signs=factorised(values.tolist()))
    if layout.weight not in (None, layout.signs):
        layout, contents = _with_weights(frame, layout, contents, options)
    edges = table_edges(sample, layout, contents, options, [])
    if sample.width > 2 and (warning := accident_warning(sample, layout, edges, _CHOOSE_COLUMNS)):
        warn(warning, InputWarning)
    return Source(edges, labels)


def _with_weights(
    frame: Any, layout: ColumnRoles, contents: Contents, options: ReadOptions
) -> tuple[ColumnRoles, Contents]:
    """Read the column of weights, unless its name leaves it unclear that it is one."""
    name = frame.columns[layout.weight]
    third = frame.shape[1] == 3
    if options.weight_from is None and not is_weight_name(str(name)) and not (third and name == 2):
        problem = (
            f"Column {quoted(name)} may or may not hold weights. Choose with "
            f"ceef.Graph(frame, weight_from={quoted(name)}), or weight_from='none'."
        )
        candidates = dict.fromkeys([str(name), *layout.caveats.candidates])
        classes = tuple(key for key in layout.caveats.classes if key not in candidates)
        caveats = layout.caveats._replace(candidates=tuple(candidates), classes=classes)
        return layout._replace(weight=None, caveats=caveats), contents._replace(
            weight_problem=problem if third else None
        )
    try:
        return layout, contents._replace(
            weights=frame_values(frame.iloc[:, [layout.weight]]).ravel()
        )
    except InputError as error:
        problem = f"Column {quoted(name)} holds the weights. {error}"
        return layout, contents._replace(weight_problem=problem)


def _nominations(frame: Any, columns: list[int]) -> Source:
    """The arcs from the node in the first of `columns` to those in the others."""
    cells = frame.iloc[:, columns].astype(object).to_numpy()
    present = frame.iloc[:, columns].notna().to_numpy()
    numbers = np.zeros(cells.shape, np.intp)
    # Integers become floats in a column that has gaps.
    ids = [int(id) if isinstance(id, float) and id % 1 == 0 else id for id in cells[present]]
    numbers[present], labels = _node_numbers(ids)
    rows, positions = np.nonzero(present[:, 1:])
    edges = Edges(len(labels), numbers[rows, 0], numbers[rows, positions + 1], None, "arcs")
    return Source(*neighbours.without_blanks(edges, labels, numbers[:, 0], []))


def _numbered(frame: Any, pairs: Any) -> tuple[NDArray[Any], NDArray[Any], list[Any]]:
    if (missing := pairs.isna().any(axis=1).to_numpy()).any():
        raise InputError(f"Row {quoted(frame.index[missing.argmax()])} of the frame lacks a node.")
    if all(dtype.kind == "i" for dtype in pairs.dtypes):
        unique, numbers = np.unique(pairs.to_numpy(np.int64).ravel(), return_inverse=True)
        labels = unique.tolist()
    else:
        numbers, labels = _node_numbers(pairs.astype(object).to_numpy().ravel().tolist())
    return numbers[0::2], numbers[1::2], labels


def _node_numbers(ids: list[Any]) -> tuple[NDArray[Any], list[Any]]:
    """Number the ids in order of appearance. A number and its text, 1 and "1", are one node."""
    labels, numbers = factorised(ids)
    number_of = {label: at for at, label in enumerate(labels)}
    first = np.arange(len(labels))
    for at, id in enumerate(labels):
        if isinstance(id, Real) and not isinstance(id, bool):
            texts = {str(id), str(int(float(id)) if isinstance(id, float) and id % 1 == 0 else id)}
            same = [at, *(number_of[text] for text in texts if text in number_of)]
            first[same] = min(same)
    kept, renumbered = np.unique(first, return_inverse=True)
    return renumbered[numbers], [labels[at] for at in kept]
