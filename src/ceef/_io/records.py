"""Records of nodes and edges with attributes, which the structured formats make into a graph.

Attributes are stored by column. Programs write long runs of records of one layout, and a parser
can hand such a run to one regular expression, which is several times faster than parsing it.
"""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._graph.source import Edges, Source, check_node_count, quoted, with_directions
from ceef._io.cells import concatenated, plain_numbers
from ceef._io.document import Document, LineError, line_at

FLAGS = {"0": False, "1": True, "false": False, "true": True}
ID_KEYS = {"node": ("id",), "edge": ("source", "target")}
_BLOCK = 4096  # Values converted to numbers at once.
_FIRST_WINDOW, _LARGEST_WINDOW = 1 << 10, 1 << 17
_LABEL_ATTRIBUTES = ("label", "name")


class RunLayout(NamedTuple):
    """The layout that the records of a run share."""

    pattern: re.Pattern[str]
    """Matches one record, or else captures all the remaining text in a last group."""
    ids: tuple[int, ...]
    """The groups, from 1, that hold a node's id or the ids of an edge's ends."""
    attributes: tuple[tuple[int, str], ...]

    @classmethod
    def of(cls, record: str, ids: Sequence[int], attributes: Mapping[int, str]) -> "RunLayout":
        pattern = re.compile(f"{record}|(?s:(.+))", re.ASCII)
        return cls(pattern, tuple(ids), tuple(attributes.items()))


class _Attribute:
    """One attribute: the records that have it, and their values in blocks."""

    def __init__(self, numeric: bool) -> None:
        self.numeric = numeric
        self.rows = array("i")
        self.blocks: list[NDArray[Any] | list[str]] = []
        self.pending: list[str] = []

    def flush(self) -> None:
        if self.pending:
            numbers = plain_numbers(list(map(str.encode, self.pending))) if self.numeric else None
            if numbers is None:
                shared: dict[str, str] = {}  # A category is stored once.
                self.blocks.append(list(map(shared.setdefault, self.pending, self.pending)))
            else:
                self.blocks.append(numbers)
            self.pending = []

    def values(self, count: int, default: str | None) -> NDArray[Any] | list[Any]:
        self.flush()
        rows = np.frombuffer(self.rows, np.intc)
        arrays = [block for block in self.blocks if isinstance(block, np.ndarray)]
        complete = len(rows) == count and (rows[1:] > rows[:-1]).all()
        if complete and len(arrays) == len(self.blocks):
            return concatenated(arrays)
        values = np.full(count, default, object)
        if self.blocks:
            values[rows] = np.concatenate([np.array(block, object) for block in self.blocks])
        return list(values)


class Records:
    """The nodes or the edges of one graph. Positions are offsets into `text`."""

    def __init__(self, text: str | bytes, number_of: defaultdict[str, int], edges: bool) -> None:
        self.text = text
        self.number_of = number_of
        self.ids = array("i")
        self.directed = bytearray()
        self.positions = array("q")
        self.runs: dict[int, RunLayout] = {}
        self.columns: defaultdict[str, _Attribute] = defaultdict(lambda: _Attribute(numeric=edges))
        self.defaults: dict[str, str] = {}

    def __len__(self) -> int:
        return len(self.positions)

    def add(
        self,
        position: int,
        ids: Sequence[str],
        attributes: Mapping[str, str],
        directed: bool = False,
    ) -> int:
        """Add one record and return its index. `ids` has a node's id, or those of two ends."""
        index = len(self.positions)
        self.positions.append(position)
        self.ids.extend(map(self.number_of.__getitem__, ids))
        self.directed.append(directed)
        if attributes:
            self.describe(index, attributes)
        return index

    def add_many(self, position: int, ids: Sequence[str], directed: bytes) -> None:
        """Add one record for each flag in `directed`. `ids` has the ids of each in turn."""
        self.positions.extend(array("q", [position]) * len(directed))
        self.ids.fromlist(list(map(self.number_of.__getitem__, ids)))
        self.directed.extend(directed)

    def describe(self, index: int, attributes: Mapping[str, str]) -> None:
        for name, value in attributes.items():
            column = self.columns[name]
            column.rows.append(index)
            column.pending.append(value)
            if len(column.pending) >= _BLOCK:
                column.flush()

    def add_run(self, position: int, layout: RunLayout, directed: bool = False) -> int:
        """Add the records of this layout that follow `position`, and return where they end."""
        size, stride = _FIRST_WINDOW, layout.pattern.groups + 1
        while window := self._window(position, size):
            parts = layout.pattern.split(window)
            rest = parts[-2] or ""
            del parts[-1 - stride if rest else -1 :]
            if not parts:
                break
            first, count = len(self), len(parts) // stride
            ids = [""] * (count * len(layout.ids))
            for at, group in enumerate(layout.ids):
                ids[at :: len(layout.ids)] = parts[group::stride]
            self.add_many(position, ids, bytes([directed]) * count)
            self.runs[position] = layout
            for group, name in layout.attributes:
                self._add_values(name, first, parts[group::stride])
            taken = window[: len(window) - len(rest)]
            position += len(taken if isinstance(self.text, str) else taken.encode())
            size = min(4 * size, _LARGEST_WINDOW)
        return position

    def _window(self, position: int, size: int) -> str:
        window = self.text[position : position + size]
        return window if isinstance(window, str) else window.decode(errors="ignore")

    def _add_values(self, name: str, first: int, values: list[Any]) -> None:
        rows = np.arange(first, first + len(values), dtype=np.intc)
        if not all(values):
            rows = rows[[value is not None for value in values]]
            values = [value for value in values if value is not None]
        if values:
            column = self.columns[name]
            column.rows.frombytes(rows.tobytes())
            column.pending += values
            if len(column.pending) >= _BLOCK:
                column.flush()

    def line_of(self, index: int) -> int:
        position = self.positions[index]
        line = line_at(self.text, position)
        if position not in self.runs:
            return line
        window = self._window(position, _LARGEST_WINDOW)
        records = self.runs[position].pattern.finditer(window)
        record = next(itertools.islice(records, index - self.positions.index(position), None))
        return line + window.count("\n", 0, record.end() - len(record[0].lstrip()))

    def attribute_names(self) -> list[str]:
        return list(dict.fromkeys([*self.columns, *self.defaults])) if len(self) else []

    def deferred_attributes(self) -> dict[str, Callable[[], Any]]:
        """A call for each attribute's values. It keeps no hold on the file's text."""
        return {
            name: partial(self.columns[name].values, len(self), self.defaults.get(name))
            for name in self.attribute_names()
        }

    def attribute(self, name: str) -> NDArray[Any] | list[Any]:
        return self.columns.pop(name, _Attribute(False)).values(len(self), self.defaults.get(name))


class GraphRecords:
    """One graph as a file lists it. `directed` is None where the file does not say."""

    def __init__(self, text: str | bytes, directed: bool | None = None) -> None:
        self.directed = directed
        self.stays_directed = False
        """Whether it is directed even if all its edges go both ways."""
        self.number_of: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self.nodes = Records(text, self.number_of, edges=False)
        self.edges = Records(text, self.number_of, edges=True)

    def of(self, kind: str) -> Records:
        return self.nodes if kind == "node" else self.edges

    def graph(self, document: Document, *, zero_is_edge: bool = False) -> Source:
        """The graph of the records. With `zero_is_edge`, a plain count keeps weights of 0."""
        check_node_count(len(self.nodes))
        ids = list(self.number_of)
        ends = self._ends(ids)
        options, names = document.options, self.edges.attribute_names()
        # Each attribute takes a pointer for every edge, however few edges have it.
        document.check_memory(8 * len(names) * len(self.edges), "The attributes of the edges")
        edges = Edges(len(self.nodes), ends[0::2], ends[1::2], None, "arcs")
        attributes = {name: self.edges.attribute(name) for name in names}
        line_of = self.edges.line_of if self.edges.text else None
        edges = document.described(edges, attributes, line_of=line_of)
        if zero_is_edge and options.weight_from is None:
            edges = edges.noting(zero_is_edge=True, zero_warning=None)
        node_attributes = self.nodes.deferred_attributes()
        labels = self._labels(document, [ids[number] for number in self.nodes.ids])
        if self.directed is None:
            source = Source(edges, labels)
        else:
            directions = np.frombuffer(self.edges.directed or bytes([self.directed]), np.bool_)
            source = with_directions(edges, labels, directions, document.notes)
        if self.stays_directed and not source.directed:
            source = Source(edges.numbered().with_reversals(ends[0::2] != ends[1::2]), labels, True)
        return source._replace(node_attributes=node_attributes)

    def _ends(self, ids: list[str]) -> NDArray[np.int32]:
        """The ends of the edges in turn, with nodes numbered in the order of their declarations."""
        declared = np.frombuffer(self.nodes.ids, np.intc)
        rank = np.full(len(ids), -1, np.int32)
        rank[declared[::-1]] = np.arange(len(declared))[::-1]
        if (again := rank[declared] != np.arange(len(declared))).any():
            at = int(np.argmax(again))
            id = quoted(ids[declared[at]])
            raise LineError(self.nodes.line_of(at), f"The node id {id} is declared twice.")
        ends = rank[np.frombuffer(self.edges.ids, np.intc)]
        if (unknown := ends < 0).any():
            at = int(np.argmax(unknown))
            id, line = quoted(ids[self.edges.ids[at]]), self.edges.line_of(at // 2)
            raise LineError(line, f"The edge ends at {id}, which is no node's id.")
        return ends

    def _labels(self, document: Document, ids: list[str]) -> list[str]:
        names = self.nodes.attribute_names()
        for wanted in _LABEL_ATTRIBUTES:
            if found := [name for name in names if name.casefold() == wanted]:
                values = self.nodes.attribute(wanted if wanted in found else found[0])
                labels = [value or id for value, id in zip(values, ids, strict=True)]
                if len(set(labels)) == len(labels):
                    return labels
                document.notes.append(f"Some nodes share a {wanted}, so it cannot label them.")
        return ids


def merged_attribute(attributes: dict[str, str], name: str, value: str) -> None:
    """Set an attribute. One that is given different values keeps them all, so is no number."""
    known = attributes.setdefault(name, value)
    if known != value and len(known) < 100:
        attributes[name] = f"{known}; {value}"
