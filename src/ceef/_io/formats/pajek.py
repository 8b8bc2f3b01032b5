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
from ceef._graph.numerals import is_word
from ceef._graph.source import MAX_NODES, Edges, Source, quoted, quoted_list, with_directions
from ceef._io.cells import NumberLabels, Numerals, concatenated, distinct_labels, weighted_pairs
from ceef._io.document import Document, LineError, miscount, picked, whole_number
from ceef._io.splitting import Row, Splitter

_STARRED = re.compile(rb"\*[ \t]*+(\w*)([^\n]*)\n")
_NOT_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_RELATION = re.compile(r'\s*:\s*0*([0-9]+)\s*"?([^"]*)')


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
        raise LineError(previous.line, "No *Edges or *Arcs follow, so the file is cut short.")
    names = [name for name, _ in networks]
    if document.options.key in names:
        return [_network(document, None, *networks[names.index(document.options.key)][1])]
    if len(networks) > 1 and any(names):
        listed = quoted_list(filter(None, names), 12)
        document.notes.append(f"key= (--key) picks a network by its name: {listed}.")
    return [_network(document, document.options.key, *sections) for _, sections in networks]


def _sections(data: bytes) -> Iterator[_Section]:
    # A search for stars is far quicker than one that stops at every line.
    lines = ((data.rfind(b"\n", 0, star.start()) + 1, star) for star in _STARRED.finditer(data))
    starred = [(start, star) for start, star in lines if not data[start : star.start()].strip()]
    ends = [*(start for start, _ in starred[1:]), len(data)]
    line, counted = 1, 0
    for (start, star), end in zip(starred, ends, strict=False):
        line, counted = line + data.count(b"\n", counted, start), start
        yield _Section(star[1].decode().lower(), star[2].decode(), line, data[star.end() : end])


def _network(
    document: Document, relation: str | None, vertices: _Section, *sections: _Section
) -> Source:
    n, first_mode = [*map(whole_number, vertices.rest.split()[:2]), None, None][:2]
    if n is None or not 0 < n <= MAX_NODES:
        raise LineError(vertices.line, f"Expected a count from 1 to the limit of {MAX_NODES:,}.")
    options, numerals = document.options, Numerals(document.options.decimal)
    parts, names, numbers = [], dict[str, str](), list[str]()
    for section in sections:
        number, name = found.groups() if (found := _RELATION.match(section.rest)) else ("", "")
        names[number] = name.strip() or names.get(number, "")
        ends, weights, relations = _pairs(section, n, first_mode, numerals)
        are_arcs = "arcs" in section.name or (section.name == "matrix" and not first_mode)
        parts.append((ends, weights, np.full(len(ends), are_arcs)))
        numbers += [one or number for one in relations] if relations else [number] * len(ends)
    ends = concatenated([ends for ends, _, _ in parts]).reshape(-1, 2)
    directed = concatenated([arcs for _, _, arcs in parts]).astype(bool)
    attributes: dict[str, Any] = {}
    if any(weights is not None for _, weights, _ in parts):
        given = [np.ones(len(arcs), int) if some is None else some for _, some, arcs in parts]
        attributes["weight"] = concatenated(given)
    if numbers.count("") < len(numbers):
        attributes["relation"] = [names.get(number) or number for number in numbers]
    # Any other name stands for the third column, which has none.
    chosen = options.weight_from
    if chosen not in (None, "none", "relation"):
        chosen = "weight" if "weight" in attributes else None
    edges = Edges(n, ends[:, 0], ends[:, 1], None, "arcs")
    edges = with_attributes(edges, attributes, chosen, options.signs, notes=document.notes)
    edges = edges._replace(weight_problem=edges.weight_problem or numerals.problem)
    relations = attributes.get("relation", [])
    listed = quoted_list(dict.fromkeys(relations), 12)
    if relation is not None:
        picked(relation, {*relations, *filter(None, numbers)}, "networks or relations", listed)
        kept = np.array(relations if relation in relations else numbers) == relation
        edges, directed = edges.numbered().where(kept), directed[kept]
    elif relations and len(set(numbers)) > 1:
        document.notes.append(f"Its relations {listed} are read together; key= (--key) picks one.")
    labels = _labels(document, vertices, n)
    if sections and not first_mode and all(section.name == "matrix" for section in sections):
        return Source(edges._replace(form="matrix"), labels)
    return with_directions(edges, labels, directed, document.notes)


def _labels(document: Document, vertices: _Section, n: int) -> Sequence[str]:
    named: dict[int, str] = {}
    for row in vertices.rows():
        number = whole_number(row.cells[0]) or 0
        if not 0 < number <= n or number in named:
            raise LineError(
                row.line, f"Expected a new vertex number from 1 to {n}, not {quoted(row.cells[0])}."
            )
        named[number] = row.cells[min(1, len(row.cells) - 1)]
    if len(named) < n / 1000:
        return NumberLabels.from_one(n)
    document.check_memory(150 * n, f"The labels of {n:,} vertices")
    labels = [named.get(number) or str(number) for number in range(1, n + 1)]
    return distinct_labels(labels, document.notes)


def _pairs(
    section: _Section, n: int, first_mode: int | None, numerals: Numerals
) -> tuple[NDArray[Any], NDArray[Any] | None, list[str]]:
    """A section's ends and weights, and each pair's relation if some lines give their own."""
    if section.name == "matrix":
        return *_matrix(section, n, first_mode, numerals), []
    relation_on, is_list = dict[int, str](), section.name.endswith("list")

    def split(row: Row) -> list[list[str]]:
        """A row's pairs, without the relation in front or the times and hints behind."""
        cells = row.cells
        if cells[0].endswith(":"):
            relation_on[row.line], cells = cells[0][:-1].lstrip("0"), cells[1:]
        if is_list:  # Pajek's own reader drops the sign of a vertex number here.
            return [[cells[0].removeprefix("-"), cell.removeprefix("-")] for cell in cells[1:]]
        if len(cells) < 2:
            raise LineError(row.line, "An edge needs two vertex numbers, so the file is cut short.")
        is_hint = len(cells) > 2 and is_word(cells[2]) and re.match(r"\[|[^\W\d_]", cells[2])
        return [cells[: 2 if is_hint else 3]]

    plain = not (is_list or b":" in section.body or b"[" in section.body)
    blocks = Splitter(comments="%").pairs(section.body, section.line + 1, split, plain=plain)
    ends, weights, lines = weighted_pairs(blocks, (n, n), numerals)
    return ends, weights, [relation_on.get(line, "") for line in lines] if relation_on else []


def _matrix(
    section: _Section, n: int, first_mode: int | None, numerals: Numerals
) -> tuple[NDArray[Any], NDArray[Any]]:
    shape = (first_mode, n - first_mode) if first_mode else (n, n)
    if min(shape) < 1:
        raise LineError(section.line, "*Vertices leaves no nodes for the second mode.")
    blocks = list(Splitter(comments="%").column(section.body, 0, section.line + 1))
    entries = concatenated([numerals.read(cells) for cells in blocks])
    if len(entries) != shape[0] * shape[1]:
        last_line = blocks[-1].line_of(-1) if blocks else section.line
        raise miscount(last_line, len(entries), shape[0] * shape[1], "entries", "*Vertices")
    return np.add(np.argwhere(entries.reshape(shape)), (0, first_mode or 0)), entries[entries != 0]
