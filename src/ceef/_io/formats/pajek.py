"""Pajek networks and projects: sections that each begin with a starred line.

The networks of a project are a batch. The relations of one network are read together, as in Pajek,
and each edge has its relation's name as an attribute.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.attributes import with_attributes
from ceef._graph.numerals import is_missing, is_numeral
from ceef._graph.source import MAX_NODES, Edges, Source, quoted
from ceef._io.cells import Cells, NumberLabels, Numerals, concatenated, indices
from ceef._io.document import Document, LineError, miscount, picked, quoted_list, whole_number
from ceef._io.records import with_directions
from ceef._io.splitting import Row, Splitter, padded_cells

_STARRED = re.compile(rb"(?m)^[ \t]*+\*[ \t]*+(\w*)([^\n]*)\n")
_NOT_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_RELATION = re.compile(r'\s*:\s*0*([0-9]+)\s*"?([^"]*)')


class _Pairs(NamedTuple):
    ends: NDArray[np.int64]
    """A row of two for each pair."""
    weights: NDArray[Any] | None
    directed: bool
    relations: list[str] | None = None
    """Each pair's relation, where the lines give their own."""


class _Section(NamedTuple):
    name: str
    rest: str
    """What follows the name on the starred line."""
    line: int
    body: bytes

    def rows(self) -> Iterator[Row]:
        return Splitter(comments="%").rows(self.body, 0, self.line + 1)


def read(document: Document) -> list[Source]:
    document.description = "Pajek"
    networks: list[tuple[str, list[_Section]]] = []
    previous, in_network = _Section("", "", 0, b""), False
    for section in _sections(document.data):
        if section.name == "vertices":
            # A partition or a vector has one *Vertices line of its own. Any other begins a network.
            in_network = previous.name not in _NOT_NETWORKS or any(previous.rows())
            if in_network:
                name = previous.rest.strip(' \t"') if previous.name == "network" else ""
                networks.append((name, [section]))
        elif section.name in _EDGE_SECTIONS:
            if not networks:
                raise LineError(section.line, "Edges are listed before any *Vertices line.")
            if not in_network:
                raise LineError(section.line, "These edges follow no *Vertices line of a network.")
            networks[-1][1].append(section)
        elif section.name == "network":
            in_network = in_network and previous.name == "vertices"
        elif section.name not in _NOT_NETWORKS:
            raise LineError(section.line, f"{quoted('*' + section.name)} is not a Pajek section.")
        previous = section
    if not networks:
        raise InputError("It has no *Vertices line of a network, so it is not a Pajek network.")
    if previous is networks[-1][1][0]:
        raise LineError(
            previous.line, "No *Edges or *Arcs follow these vertices, so the file is cut short."
        )
    names = [name for name, _ in networks]
    if document.options.key in names:
        return [_network(document, None, *networks[names.index(document.options.key)][1])]
    if len(networks) > 1 and any(names):
        listed = quoted_list(filter(None, names))
        document.notes.append(f"key= (--key) picks a network by its name: {listed}.")
    return [_network(document, document.options.key, *sections) for _, sections in networks]


def _sections(data: bytes) -> Iterator[_Section]:
    line, position, matches = 1, 0, list(_STARRED.finditer(data))
    for match, end in zip(matches, [*(m.start() for m in matches[1:]), len(data)], strict=False):
        line, position = line + data.count(b"\n", position, match.start()), match.start()
        yield _Section(match[1].decode().lower(), match[2].decode(), line, data[match.end() : end])


def _network(
    document: Document, relation: str | None, vertices: _Section, *sections: _Section
) -> Source:
    n, first_mode = [*map(whole_number, vertices.rest.split()[:2]), None, None][:2]
    if n is None or not 0 < n <= MAX_NODES:
        raise LineError(
            vertices.line, f"*Vertices needs a node count from 1 to the limit of {MAX_NODES:,}."
        )
    options, numerals = document.options, Numerals(document.options.decimal)
    parts: list[_Pairs] = []
    names: dict[str, str] = {}
    for section in sections:
        if section.name == "matrix":
            found = [_matrix(section, n, first_mode, numerals)]
        elif section.name.endswith("list"):
            found = [_neighbours(row, n, section.name == "arcslist") for row in section.rows()]
        else:
            found = list(_pairs(section, n, numerals))
        if heading := _RELATION.match(section.rest):
            names[heading[1]] = heading[2].strip() or names.get(heading[1], "")
            found = [_in_relation(part, heading[1]) for part in found]
        parts += found
    ends = np.concatenate([np.zeros((0, 2), np.int64), *(part.ends for part in parts)])
    directed = np.repeat(np.array([p.directed for p in parts], bool), [len(p.ends) for p in parts])
    attributes: dict[str, Any] = {}
    if any(part.weights is not None for part in parts):
        attributes["weight"] = concatenated(
            [np.ones(len(p.ends), np.int64) if p.weights is None else p.weights for p in parts]
        )
    numbers = []
    if any(part.relations for part in parts):
        numbers = [one for part in parts for one in _in_relation(part, "").relations or ()]
        attributes["relation"] = [names.get(number) or number for number in numbers]
    # Any other name stands for the third column, which has none.
    chosen = options.weight_from
    if chosen not in (None, "none", "relation"):
        chosen = "weight" if "weight" in attributes else None
    edges = Edges(n, ends[:, 0], ends[:, 1], None, "arcs")
    edges = with_attributes(edges, attributes, chosen, options.signs, notes=document.notes)
    edges = edges._replace(weight_problem=edges.weight_problem or numerals.problem)
    kept = _chosen_relation(document, relation, numbers, attributes.get("relation", []))
    if kept is not None:
        edges, directed = edges.numbered().where(kept), directed[kept]
    source = with_directions(document, edges, _labels(document, vertices, n), directed)
    if sections and not first_mode and all(section.name == "matrix" for section in sections):
        source = source._replace(entries=edges._replace(form="matrix"), directed=None)
    return source


def _in_relation(part: _Pairs, number: str) -> _Pairs:
    """The pairs, with those whose lines name no relation put in that of their section."""
    return part._replace(
        relations=[given or number for given in part.relations or [""] * len(part.ends)]
    )


def _chosen_relation(
    document: Document, wanted: str | None, numbers: list[str], names: list[str]
) -> NDArray[np.bool_] | None:
    """Which pairs belong to the relation with this name or number; None stands for all."""
    listed = quoted_list(dict.fromkeys(names))
    if wanted is None:
        if len(set(numbers)) > 1:
            document.notes.append(
                f"Its relations {listed} were taken together; key= (--key) picks one."
            )
        return None
    picked(wanted, {*names, *numbers}, "networks or relations", listed)
    return np.array([one == wanted for one in (names if wanted in names else numbers)])


def _labels(document: Document, vertices: _Section, n: int) -> Sequence[str]:
    named: dict[int, str] = {}
    for row in vertices.rows():
        number = whole_number(row.cells[0]) or 0
        if not 0 < number <= n or number in named:
            raise LineError(
                row.line, f"Expected a new vertex number from 1 to {n}, not {quoted(row.cells[0])}."
            )
        named[number] = row.cells[min(1, len(row.cells) - 1)]
    if named and n <= 1000 * len(named):
        document.check_memory(150 * n, f"The labels of {n:,} vertices")
        labels = [named.get(number) or str(number) for number in range(1, n + 1)]
        if len(set(labels)) == n:
            return labels
    if named:
        document.notes.append(
            "Vertex names repeat or are mostly missing, so numbers are the labels."
        )
    return NumberLabels.from_one(n)


def _pairs(section: _Section, n: int, numerals: Numerals) -> Iterator[_Pairs]:
    splitter = Splitter(comments="%")
    for block, line in splitter.blocks(section.body, 0, section.line + 1):
        cells = splitter.regular(block, line)
        relations = None
        if cells is None or cells.starts.shape[1] not in (2, 3) or b":" in block or b"[" in block:
            rows = list(splitter.block_rows(block, line))
            if not rows:
                continue
            cells = padded_cells([Row(row.line, _pair(row)) for row in rows], fill="1")
            if b":" in block:
                relations = [_relation_of(row) for row in rows]
        ends = indices(cells.columns([0, 1]), (n, n))
        weighted = cells.starts.shape[1] == 3
        weights = numerals.read(cells.columns([2])) if weighted else None
        yield _Pairs(ends, weights, section.name == "arcs", relations)


def _relation_of(row: Row) -> str:
    return row.cells[0][:-1].lstrip("0") if row.cells[0].endswith(":") else ""


def _pair(row: Row) -> list[str]:
    """A row's ends and weight, without the relation in front or the times and hints behind."""
    cells = row.cells[1:] if row.cells[0].endswith(":") else row.cells
    if len(cells) < 2:
        raise LineError(row.line, "An edge needs two vertex numbers, so the file is cut short.")
    hint = len(cells) == 2 or (cells[2][:1].isalpha() or cells[2][:1] == "[")
    weighted = len(cells) > 2 and (not hint or is_numeral(cells[2]) or is_missing(cells[2]))
    return cells[: 2 + weighted]


def _neighbours(row: Row, n: int, directed: bool) -> _Pairs:
    # Pajek's own reader drops the sign of a vertex number here.
    relation = _relation_of(row)
    numbers = [cell.removeprefix("-") for cell in row.cells[bool(relation) :] or row.cells]
    cells = Cells.column(numbers, [row.line] * len(numbers))
    first, *others = indices(cells, (n,)).ravel().tolist()
    ends = np.array([(first, other) for other in others], np.int64).reshape(-1, 2)
    return _Pairs(ends, None, directed, [relation] * len(ends) if relation else None)


def _matrix(section: _Section, n: int, first_mode: int | None, numerals: Numerals) -> _Pairs:
    shape = (first_mode, n - first_mode) if first_mode else (n, n)
    if min(shape) < 1:
        raise LineError(section.line, "*Vertices leaves no nodes for the second mode.")
    blocks = list(Splitter(comments="%").column(section.body, 0, section.line + 1))
    entries = concatenated([numerals.read(cells) for cells in blocks])
    if len(entries) != shape[0] * shape[1]:
        last_line = blocks[-1].line_of(-1) if blocks else section.line
        raise miscount(last_line, len(entries), shape[0] * shape[1], "entries", "*Vertices")
    ends = np.argwhere(entries.reshape(shape))
    ends[:, 1] += first_mode or 0
    return _Pairs(ends, entries[entries != 0], not first_mode)
