"""A pandas frame with one edge in each row, or one node and its neighbours."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, InputWarning, warn
from ceef._graph.attributes import factorised
from ceef._graph.numerals import parse_number, split_currency
from ceef._graph.options import ReadOptions
from ceef._graph.source import Edges, Source, quoted
from ceef._graph.tables import neighbours
from ceef._graph.tables.ends import Unclear, two_mode_warning
from ceef._graph.tables.names import Pairing, has_paired_names, names_ends, numbered_groups
from ceef._graph.tables.roles import accident_warning, column_roles, table_edges, with_types
from ceef._graph.tables.sample import WIDEST_BARE_EDGE_LIST, TableSample, could_be_ids
from ceef._graph.values import as_numbers, frame_values

_SAMPLE_ROWS = 2500
_LISTS: Any = (list, set, np.ndarray)
_CHOOSE_COLUMNS = "pass frame[[FROM, TO]], or name them 'source' and 'target'"


def holds_edges(frame: Any, names: list[str]) -> bool:
    """Whether a frame's rows are edges or lists, and not the rows of a matrix."""
    height, width = frame.shape
    if names_ends(names) or any(isinstance(value, (str, *_LISTS)) for value in frame.iloc[0]):
        return len(names) > 1
    if height == width or width == 1:
        return False
    if width <= 3 and all(dtype.kind in "iu" for dtype in frame.dtypes.iloc[:2]):
        return True
    sample, groups = _sample(frame, names), numbered_groups(names)
    if (groups and max(map(len, groups)) == 2) or neighbours.nomination_columns(sample):
        return True
    wide = not sample.names and (width > WIDEST_BARE_EDGE_LIST or width > max(4, height))
    like_matrix = wide or isinstance(frame.index[0], str)
    ids = could_be_ids(sample.cells(0) + sample.cells(1), width, False) and not like_matrix
    return ids or (not groups and has_paired_names(names, Pairing.PARALLEL))


def _sample(frame: Any, names: list[str]) -> TableSample:
    rows = frame
    if len(frame) > _SAMPLE_ROWS:
        top = _SAMPLE_ROWS // 2
        rows = frame.iloc[np.r_[:top, np.linspace(top, len(frame) - 1, top, dtype=np.intp)]]
    named = [] if frame.columns.tolist() == list(range(len(names))) else names
    texts = [[str(cell) for cell in row] for row in _objects(rows, "")]
    return TableSample(named, texts, len(names), complete=rows is frame)


def from_table(frame: Any, names: list[str], options: ReadOptions) -> Source:
    """The graph of a frame whose rows are edges or lists of neighbours."""
    sample = _sample(frame, names)
    if lists := _lists(frame, sample):
        return _from_lists(lists)
    for name in ("weight_from", "time_from"):
        if isinstance(label := getattr(options, name), int) and label in frame.columns:
            options = options.replace(**{name: frame.columns.tolist().index(label) + 1})
    try:
        roles = column_roles(sample, options)
    except Unclear as unclear:
        likely = " or ".join(f"frame[{frame.columns[list(two)].tolist()}]" for two in unclear.pairs)
        raise InputError(
            "It is not clear which columns of the frame hold the ends of an edge: "
            f"{_CHOOSE_COLUMNS}.{f' The likely readings are {likely}.' if likely else ''}"
        ) from None
    sources, targets, labels = _numbered(frame, frame.iloc[:, list(roles.ends)])
    edges = Edges(len(labels), sources, targets, None, "arcs")
    if roles.weight not in (None, roles.signs):
        try:
            edges = edges._replace(weights=_weights(frame.iloc[:, [roles.weight]]))
        except InputError as error:
            problem = f"Column {quoted(frame.columns[roles.weight])} holds the weights. {error}"
            edges = edges._replace(weight_problem=problem)
    worded = (at for at in (roles.signs, roles.direction) if at is not None)
    coded = {at: factorised(_objects(frame.iloc[:, at])) for at in worded}
    times = () if roles.time is None else frame.iloc[:, roles.time].to_numpy()
    edges = table_edges(sample, roles, edges, coded, times, options, [])
    if warning := two_mode_warning(sample, roles.ends, "give the ids of each a prefix"):
        warn(warning, InputWarning)
    if sample.width > 2 and (warning := accident_warning(sample, roles, edges, _CHOOSE_COLUMNS)):
        warn(warning, InputWarning)
    if roles.direction is None:
        return Source(edges, labels)
    return with_types(edges, labels, *coded[roles.direction], [])


def _objects(part: Any, missing: Any = None) -> Any:
    """The cells of a column, or the rows of several, as Python's objects."""
    return part.astype(object).where(part.notna(), missing).to_numpy().tolist()


def _weights(column: Any) -> NDArray[Any]:
    """The numbers in a frame of one column. Text, such as "$1,200.50", is read as in a file."""
    if not any(isinstance(value, str) for value in column.iloc[:_SAMPLE_ROWS, 0]):
        return frame_values(column).ravel()
    texts, codes = factorised([str(value).strip() for value in column.iloc[:, 0]])
    readings = {tuple(parse_number(text, mark) for text in texts) for mark in ".,"}
    readings = {numbers for numbers in readings if None not in numbers}
    if len(readings) != 1 or len({split_currency(text)[1] for text in texts} - {""}) > 1:
        raise InputError("Its text has no one meaning as numbers. Convert it to numbers.")
    return as_numbers(list(readings.pop())).take(codes)


def _lists(frame: Any, sample: TableSample) -> list[list[Any]] | None:
    """Each row's node and then its neighbours, if the rows are such lists."""
    columns, sure = neighbours.nomination_columns(sample), neighbours.Likelihood.SURE
    if columns and neighbours.likelihood_of_nominations(sample, columns) == sure:
        rows = _objects(frame.iloc[:, columns])
        return [[node, *(id for id in ids if id is not None)] for node, *ids in rows]
    at = next((at for at, value in enumerate(frame.iloc[0]) if isinstance(value, _LISTS)), 0)
    at, mark = (at, ",") if at else neighbours.lists_in_cells(sample) or (0, "")
    if not at or (sample.width > 2 and names_ends(sample.names)):
        return None
    nodes, column = frame.iloc[:, 0].tolist(), frame.iloc[:, at].fillna("")
    split = (x if isinstance(x, _LISTS) else neighbours.items_of(str(x), mark) for x in column)
    lists = [[id for id in ids if id != ""] for ids in split]
    if sample.width > 2 and not neighbours.are_neighbours(nodes, lists):
        return None
    return [[node, *ids] for node, ids in zip(nodes, lists, strict=True)]


def _from_lists(lists: list[list[Any]]) -> Source:
    """The arcs from the first node of each list to the others."""
    # Integers become floats in a column that has gaps.
    ids = [int(id) if isinstance(id, float) and id % 1 == 0 else id for row in lists for id in row]
    if None in ids:
        raise InputError("A row of the frame lacks its node.")
    numbers, labels = _node_numbers(ids)
    lengths = np.array([len(row) for row in lists])
    owners = numbers[firsts := np.cumsum(lengths) - lengths]
    edges = Edges(len(labels), owners.repeat(lengths - 1), np.delete(numbers, firsts), None, "arcs")
    return Source(*neighbours.without_blanks(edges, labels, owners, []), lists_both_ends=True)


def _numbered(frame: Any, pairs: Any) -> tuple[NDArray[Any], NDArray[Any], list[Any]]:
    if (missing := pairs.isna().any(axis=1).to_numpy()).any():
        row = quoted(frame.index[missing.argmax()])
        raise InputError(f"Row {row} of the frame lacks a node. Drop such rows first.")
    if all(dtype.kind == "i" for dtype in pairs.dtypes):
        unique, numbers = np.unique(pairs.to_numpy(np.int64).ravel(), return_inverse=True)
        labels = unique.tolist()
    else:
        numbers, labels = _node_numbers(pairs.astype(object).to_numpy().ravel().tolist())
        if "" in labels:
            return _numbered(frame, pairs.where(pairs != ""))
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
