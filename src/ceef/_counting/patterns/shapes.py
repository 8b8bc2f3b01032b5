"""Reads the pattern that `count_subgraphs` is asked for, with its root and its nodes' types."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, TooExpensive, warn
from ceef._base.query import is_single
from ceef._counting.patterns.names import from_text
from ceef._formulas.motifs import MOST_TYPES, Motif
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adapters import library_of, source_of
from ceef._graph.attributes import factorised
from ceef._graph.preparing import diagonal_of, node_attributes, prepare
from ceef._graph.source import quoted

MOST_NODES = 32
_MOST_LENGTHS = 10_000
_WHERE_ATTRIBUTES = "Give a networkx or igraph graph, or a file with node attributes."


def path_lengths(length: Any) -> list[int]:
    listed = [length] if is_single(length) else list(itertools.islice(length, _MOST_LENGTHS + 1))
    if not 1 <= len(listed) <= _MOST_LENGTHS:
        raise InputError(f"Give from 1 to {_MOST_LENGTHS:,} lengths, such as range(1, 5).")
    for each in listed:
        if not isinstance(each, Integral) or int(each) < 1:
            raise InputError(f"A length is a whole number of edges, 1 or more, not {quoted(each)}.")
    return [int(each) for each in listed]


def path(length: int, directed: bool) -> Multigraph:
    _check_size(length + 1)
    return Multigraph.from_edges(length + 1, ((a, a + 1, 1) for a in range(length)), directed)


def names_patterns(pattern: Any) -> bool:
    """Whether it is a dict of patterns. A dict whose keys are pairs lists one pattern's edges."""
    return (
        isinstance(pattern, Mapping) and not library_of(pattern) and not all(map(_is_pair, pattern))
    )


class MotifReader:
    """Reads a call's patterns, and numbers the types of their nodes.

    `directed` is the graph's direction, and `is_chosen` tells whether the caller passed it.
    """

    def __init__(
        self, directed: bool, is_chosen: bool, induced: bool, root: Any, types: str | None
    ) -> None:
        if not isinstance(induced, bool | np.bool_):
            raise InputError(f"induced must be True or False, not {quoted(induced)}.")
        if not isinstance(types, str | None):
            raise InputError(f"types must be the name of a node attribute, not {quoted(types)}.")
        self.directed, self.is_chosen, self.induced = directed, is_chosen, bool(induced)
        self.root, self.types = root, types
        self.numbers: dict[Hashable, int] = {}
        self.all_text = True

    def motif(self, pattern: Any) -> Motif:
        self.all_text &= isinstance(pattern, str)
        if isinstance(pattern, str):
            pattern = from_text(pattern, self.directed, self.types)
        shape, labels = _read_pattern(pattern, self.directed, self.is_chosen)
        if self.root is not None and not (isinstance(self.root, Hashable) and self.root in labels):
            raise InputError(
                f"root must be one of the pattern's nodes, {quoted(list(labels))}, "
                f"not {quoted(self.root)}."
            )
        roots = () if self.root is None else (labels.index(self.root),)
        return Motif.of(shape, self.induced, roots, self._types_in(pattern))

    def masks(self, graphs: Sequence[Any]) -> list[NDArray[np.bool_]]:
        """The nodes of each type in the graphs' union. A node without the attribute has none."""
        if self.types is None:
            return []
        values: list[Any] = []
        for index, graph in enumerate(graphs):
            values += self._values(graph, f"the graph at index {index}" if graphs[1:] else "G")
        if self.all_text:
            values = [None if value is None else str(value) for value in values]
        distinct, codes = factorised(values)
        absent = {str(value): value for value in self.numbers.keys() - {*distinct}}
        for value in distinct:
            if str(value) in absent:
                warn(
                    f"The pattern's type {quoted(absent[str(value)])} does not match the graph's "
                    f"{quoted(value)}. Give both as numbers, or both as text."
                )
        numbers = np.array([self.numbers.get(value, 0) for value in distinct]).take(codes)
        return [numbers == number for number in self.numbers.values()]

    def _types_in(self, pattern: Any) -> list[int]:
        if self.types is None:
            if names := [name for name in node_attributes(pattern) if name != "name"]:
                warn(
                    f"The attributes of the pattern's nodes, {quoted(names)}, are ignored. To "
                    f"match one, pass types={quoted(names[0])}; to match none, give only edges."
                )
            return [0]
        values = self._values(pattern, "the pattern")
        if any(value is None or value != value for value in values):
            raise InputError(f"Give every node of the pattern the attribute {quoted(self.types)}.")
        numbers = [self.numbers.setdefault(value, len(self.numbers) + 1) for value in values]
        if len(self.numbers) > MOST_TYPES:
            raise InputError(f"One call's patterns can have up to {MOST_TYPES} types in all.")
        return numbers

    def _values(self, graph: Any, name: str) -> Sequence[Any]:
        if self.types not in (attributes := node_attributes(graph)):
            known = f"They have {quoted(list(attributes))}." if attributes else _WHERE_ATTRIBUTES
            raise InputError(f"The nodes of {name} have no attribute {quoted(self.types)}. {known}")
        values = list(attributes[self.types]())
        if not all(isinstance(value, Hashable) for value in values):
            raise InputError(f"In {name}, each node's type must be one value, such as a name.")
        return values


def _read_pattern(pattern: Any, directed: bool, is_chosen: bool) -> tuple[Multigraph, list[Any]]:
    """The checked pattern, directed if the graph is, and its nodes' labels."""
    if _may_list_pairs(pattern):
        pattern = list(pattern)
        if all(map(_is_pair, pattern)):
            return _from_pairs(pattern, directed)
    try:
        source = source_of(pattern)
        _check_size(source.n)
        if not is_chosen and source.directed not in (None, directed):
            raise InputError(
                f"Of the graph and the pattern, only the {'graph' if directed else 'pattern'} is "
                "directed. Choose for both with directed=True or directed=False."
            )
        # Without `directed`, an asymmetric matrix is an error; it is not made symmetric.
        choice = directed if directed or is_chosen else None
        matrix = prepare(pattern, directed=choice, weights="ignore").to_dense()
    except InputError as error:
        raise InputError(f"The pattern: {error}") from None
    if diagonal_of(pattern).any():
        raise _loop_error()
    shape = Multigraph(len(matrix), matrix.astype(np.uint8).tobytes(), directed)
    return shape, [*map(source.label, range(source.n))]


def _may_list_pairs(pattern: Any) -> bool:
    if isinstance(pattern, np.ndarray):
        is_matrix = pattern.shape == (2, 2) and {*pattern.flat} <= {0, 1}
        return pattern.shape[1:] == (2,) and not is_matrix
    return isinstance(pattern, Iterable) and not (isinstance(pattern, str) or library_of(pattern))


def _is_pair(item: Any) -> bool:
    is_listed = isinstance(item, tuple | list) or np.ndim(item) == 1
    return is_listed and len(item) == 2 and all(isinstance(end, Hashable) for end in item)


def _from_pairs(pairs: list[Any], directed: bool) -> tuple[Multigraph, list[Any]]:
    """The graph of these edges. A 2 x 2 matrix of 0 and 1 reads the same, or has a loop."""
    if not pairs:
        raise InputError("The pattern is empty. Give its edges, such as [(0, 1), (1, 2)].")
    nodes, ends = factorised([end for pair in pairs for end in pair])
    _check_size(len(nodes))
    matrix = np.zeros((len(nodes),) * 2, np.uint8)
    matrix[ends[0::2], ends[1::2]] = 1
    if matrix.trace():
        raise _loop_error()
    counts = (matrix if directed else matrix | matrix.T).tobytes()
    return Multigraph(len(matrix), counts, directed), nodes


def _loop_error() -> InputError:
    return InputError(
        "The pattern has a loop, but a graph's loops are ignored, so remove it. A pattern is a "
        "graph, a matrix with a zero diagonal, or a list of pairs such as [(0, 1), (1, 2)]."
    )


def _check_size(size: int) -> None:
    if size > MOST_NODES:
        raise TooExpensive(f"A pattern has at most {MOST_NODES} nodes, and this one has {size:,}.")
