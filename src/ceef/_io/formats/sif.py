"""Cytoscape's simple interaction format: a node, a kind of link, and one or more other nodes."""

import numpy as np

from ceef._graph.attributes import choose_signs, with_signs
from ceef._graph.numerals import is_numeral
from ceef._graph.source import Source
from ceef._graph.tables.ends import Unclear, find_ends
from ceef._graph.tables.sample import TableSample
from ceef._io.cells import Categories
from ceef._io.document import Document, LineError
from ceef._io.formats.edge_list import note_odd_ids
from ceef._io.splitting import NeighbourLists
from ceef._io.table_head import Head, read_head


def read(document: Document) -> Source:
    # Where there is a tab, blanks belong to the names.
    delimiter = document.options.delimiter or ("\t" if b"\t" in document.data else " ")
    document.options = document.options.replace(delimiter=delimiter)
    return from_head(read_head(document, titles=False))


def from_head(head: Head) -> Source:
    document, options = head.document, head.document.options
    first = head.rows[min(bool(options.header), len(head.rows) - 1)]
    found, links = NeighbourLists(), Categories()
    for cells, rows, positions in head.lists_from(first):
        lengths = np.bincount(rows)
        if (lengths == 2).any():
            line = cells.lines[positions == 0][np.argmax(lengths == 2)]
            raise LineError(int(line), "A line of SIF has a node, a kind of link, and other nodes.")
        found.add(cells.rows(positions != 1), positions[positions != 1])
        at = np.flatnonzero(positions > 1)
        links.add(cells.rows(at - positions[at] + 1).texts())
    edges, labels, _ = found.finish()
    document.description = "SIF"
    note_odd_ids(labels, document)
    if options.unweighted:
        return Source(edges.noting(unweighted_by_choice=True), labels)
    kinds, codes = links.finish()
    named = options.weight_from is not None
    if named or choose_signs({"2": kinds}, None, options.signs, weight_is_chosen=False).signs:
        edges = with_signs(
            edges, kinds, codes, options.signs, "column 2", as_weights=named, notes=document.notes
        )
    return Source(edges.noting(classes=("2",) if len(kinds) > 1 else ()), labels)


def fits(head: Head) -> bool:
    """Whether the ends are the first and third cells, and any further cells are nodes too."""
    rows = [row for row in head.sample if len(row) > 1]
    if head.splitter.delimiter not in (None, "\t") or not rows or min(map(len, rows)) < 3:
        return False
    links, further = {row[1] for row in rows}, {cell for row in rows for cell in row[3:]}
    if not links <= {"1", "-1", "+1"} and all(map(is_numeral, links)):
        return False
    nodes = {cell for row in rows for cell in (row[0], row[2])}
    numbered = all(map(is_numeral, nodes))
    if links & nodes or (not numbered and any(map(is_numeral, further - nodes))):
        return False
    # Further cells could be attributes of one edge, the more so if every row has as many.
    if len({len(row) for row in head.sample}) == 1 and further:
        known = further <= nodes if head.sample_is_all else not further.isdisjoint(nodes)
        if not known or len(rows[0]) <= 3 + numbered:
            return False
    elif len(further) > 2 and further.isdisjoint(nodes):
        return False
    edges = [[row[0], row[1], target] for row in rows for target in row[2:]]
    try:
        return find_ends(TableSample([], edges, 3, complete=head.sample_is_all)) == (0, 2)
    except Unclear:
        return False
