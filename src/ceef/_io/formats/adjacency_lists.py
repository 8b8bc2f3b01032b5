"""Adjacency lists: each line has a node and its neighbours, or a person and whom they name.

`_graph/tables/neighbours.py` has the evidence that tells them from an edge list.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.numerals import is_word
from ceef._graph.source import Edges, Source, quoted, quoted_list
from ceef._graph.tables import neighbours
from ceef._graph.tables.names import numbered_groups
from ceef._graph.tables.neighbours import Likelihood
from ceef._graph.tables.sample import TableSample
from ceef._io.cells import Cells, NumberLabels
from ceef._io.document import HEADER_ADVICE, Document, LineError, line_at
from ceef._io.formats.edge_list import note_odd_ids
from ceef._io.splitting import Lists, NeighbourLists, Row, reciprocated
from ceef._io.table_head import Head, is_numbering, read_head

_CHECKED_BYTES = 1 << 16
_NETWORKX = re.compile(rb"#.*\n# GMT .*\n# .*\n")
_AFTER_NODE = re.compile(rb"(?m)^([^\n:#%]*+):")
# Neighbours paired with values: "(2, 5), (3, 1)", "[[2, 5]]", "2(5)", "{2: 5}" or "2:5".
_PAIRED = re.compile(
    rb"[\]})][ ,;]*+[\[{(]|[\[{(] *+[\[{(]|\d ?\([-\d.]++\)|\{[^\n}]*:|[ ,]\d++:[-\d.]"
)
_FROM_PUNCTUATION = bytes.maketrans(b",;[]{}()'", b" " * 9)


def read(document: Document) -> Source:
    return from_head(read_head(document, titles=False))


def from_head(head: Head) -> Source:
    document = head.document
    if _NETWORKX.match(document.data[:8192]):
        if re.search(rb"\{.*\}\n", document.data[:8192]):
            raise InputError("networkx's multiline adjacency list is not read. Write an edge list.")
    elif is_marked(head):
        head = _without_punctuation(document)
    names, rows = _below_header(head)
    if not names and rows is not head.rows:
        head.skip_sizes()
    sample = head.sample_from(rows[0], names)
    if not names and (bare := _without_nodes(head, rows[0])):
        return bare
    at, separator = neighbours.lists_in_cells(sample) or (1, None)
    columns = [0, at] if separator and sample.width > 2 else neighbours.nomination_columns(sample)
    skips_counts = not columns and neighbours.has_counts(sample.rows)
    floats = _has_integers_as_floats(sample.only(columns) if columns else sample)
    found = NeighbourLists()
    for lists in head.lists_from(rows[0]):
        cells, _, positions = _in_order(lists, columns) if columns else lists
        if separator:
            cells, _, positions = _split_cells(cells, positions, separator)
        kept = (positions == 0) | ((cells.ends > cells.starts)[:, 0] & (positions > skips_counts))
        found.add((cells.without_point_zero() if floats else cells).rows(kept), positions[kept])
    edges, labels, owners = found.finish()
    guessed = document.options.header is None and not names
    if guessed and _stands_alone(head.rows[0], edges, owners, separator):
        document.options = document.options.replace(header=True)
        return from_head(head)
    if guessed and _could_number_columns(head, edges, owners):
        fault = f"Took line {head.rows[0].line} as a list. It may be a header from pandas."
        document.warnings.append(fault + HEADER_ADVICE)
    if document.options.format is None and (rows_of := np.bincount(owners)).max() > 1:
        twice = labels[int(rows_of.argmax())]
        raise InputError(
            f"The node {quoted(twice)} has several lists, so this may hold several graphs. If it "
            "is one adjacency list, use format='adjlist' (--format adjlist)."
        )
    *others, last = (labels[int(at)] for at in owners[-20:])
    if len(others) > 3 and all(map(str.isdigit, others)) and last.isalpha():  # As totals are.
        raise InputError(f"The last row, {quoted(last)}, is not numbered like the rest. Remove it.")
    edges, labels = neighbours.without_blanks(edges, labels, owners, document.notes)
    note_odd_ids(labels, document)
    document.description = "adjacency list"
    if names:
        document.description += f", with a header on line {head.rows[0].line}"
    if columns:
        listed = quoted_list(map(sample.name, columns[1:]))
        document.notes.append(f"Column {quoted(sample.name(columns[0]))} is joined to {listed}.")
    if skips_counts:
        document.notes.append("Skipped the second number of each line, which counts the rest.")
    return Source(edges, labels, lists_both_ends=True)


def _has_integers_as_floats(sample: TableSample) -> bool:
    """Whether "7.0" is the node 7, as pandas writes a column with gaps. "lib7.0" is a name."""
    pointed = [id[:-2].removeprefix("-") for row in sample.rows for id in row if id.endswith(".0")]
    expected = sample.names or (pointed and all(map(str.isdigit, sample.cells(0))))
    return bool(expected) and all(map(str.isdigit, pointed))


def _stands_alone(first: Row, edges: Edges, owners: NDArray[Any], separator: str | None) -> bool:
    """Whether the first row is a header: its words recur nowhere, and lack the rows of nodes."""
    words = len(first.cells)
    named = edges.targets[words - 1 :]  # Ids are numbered as they come, so these words are first.
    if words < 2 or min(len(owners), len(named)) < 4 or not all(map(is_word, first.cells)):
        return False
    apart = min(owners[1:].min(), named.min()) == words
    return bool(apart and (separator or np.isin(named, owners).all()))


def _could_number_columns(head: Head, edges: Edges, owners: NDArray[Any]) -> bool:
    """Whether the first row is 0, 1, 2 and so on, and its node has another list or is in none."""
    cells, node = head.rows[0].cells, owners[0]
    if not (len(cells) == head.fields > 2 and cells[0] == "0" and is_numbering(cells)):
        return False
    return node in owners[1:] or node not in edges.targets


def _without_punctuation(document: Document) -> Head:
    """The head of the text without colons and brackets. Commas, if any, separate the cells."""
    data = re.sub(rb"(?m)^[#%].*", b"", document.data)
    top = data.rfind(b"\n", 0, data.find(b":")) + 1
    if title := data[:top].strip():
        document.notes.append(f"Skipped a title: {quoted(title.decode())}.")
    data = b"\n" * data.count(b"\n", 0, top) + data[top:]
    commas = bool(re.search(rb", *[^\s\]})]", data))
    data = _AFTER_NODE.sub(rb"\1,", data)
    if paired := _PAIRED.search(data, 0, _CHECKED_BYTES):
        raise LineError(
            line_at(data, paired.start()),
            "The neighbours seem to be paired with weights or lists, which an adjacency list "
            "cannot hold. Write an edge list, with one edge and its weight on each line.",
        )
    if commas:
        document.data = data.translate(None, b"[]{}()'" if b"['" in data else b"[]{}()")
    else:
        document.data = data.translate(_FROM_PUNCTUATION)
    document.options = document.options.replace(delimiter="," if commas else " ", header=False)
    return read_head(document, titles=False)


def _below_header(head: Head) -> tuple[list[str], list[Row]]:
    first, *rest = head.rows
    wanted = head.document.options.header
    if wanted is None and rest and all(map(set(first.cells).isdisjoint, head.sample[1:])):
        numbered = numbered_groups(first.cells) and not any(numbered_groups(r.cells) for r in rest)
        wanted = bool(numbered) or head.has_header
    if wanted:
        return first.cells, head.below_header()[1]
    return [], rest if _gives_sizes(head) else head.rows


def _gives_sizes(head: Head) -> bool:
    """Whether the first row opens with the number of rows below, as no node's list would."""
    sizes, node, below = head.sizes, head.rows[0].cells[0], head.sample[1:]
    if len(sizes) > 2 or not head.counts_rows(sizes[:1]):
        return False
    if len(sizes) == 1 or sizes[1] > sizes[0] + 1 or any(row[0] == node for row in below):
        return True
    # A node with that number would be named by its neighbours.
    return below[0][0] in ("0", "1") and not any(node in row[1:] for row in below)


def _in_order(lists: Lists, columns: Sequence[int]) -> Lists:
    """The lists cut to these columns, the first of which has the row's own node."""
    cells, rows, positions = lists
    if np.count_nonzero(positions == columns[0]) <= rows[-1]:
        lacking = np.argmax(np.bincount(rows) <= columns[0])
        raise LineError(cells.line_of(rows.searchsorted(lacking)), "A node id is missing.")
    kept = np.flatnonzero(np.isin(positions, columns))
    return Lists.of(cells.rows(kept[np.lexsort((positions[kept] != columns[0], rows[kept]))]))


def _split_cells(cells: Cells, positions: NDArray[np.intp], separator: str) -> Lists:
    parts = [
        [text.decode()] if position == 0 else neighbours.items_of(text.decode(), separator)
        for text, position in zip(cells.texts(), positions.tolist(), strict=True)
    ]
    lines = np.repeat(cells.lines, list(map(len, parts))).tolist()
    return Lists.of(Cells.column([item for items in parts for item in items], lines))


def _without_nodes(head: Head, first: Row) -> Source | None:
    """The graph, if line i holds only the neighbours of node i, and every arc is returned."""
    lists = [row.cells for row in head.rows[head.rows.index(first) :]]
    if max(map(len, lists)) < 3 or any(len(set(cells)) < len(cells) for cells in lists):
        return None
    if not all(cell.isdigit() for cells in lists for cell in cells):
        return None
    parts = []
    for count, (cells, _, _) in enumerate(head.lists_from(first), 1):
        if (ids := cells.integers()) is None or not 0 <= ids.min() <= ids.max() < 2**31:
            return None
        parts.append((cells.lines - first.line, ids))
        if count.bit_count() == 1 and _base_of(*np.hstack(parts)) is None:
            return None  # An edge list fails here soon, so it is not read twice.
    lines, targets = np.hstack(parts)
    if (base := _base_of(lines, targets)) is None or max(3, targets.max() - base) > lines[-1]:
        return None
    head.document.description = "adjacency list with one line for each node, in order"
    edges = Edges(int(lines[-1]) + 1, lines, targets - base, None, "arcs")
    return Source(edges, NumberLabels(range(base, base + edges.n)), lists_both_ends=True)


def _base_of(lines: NDArray[np.int64], targets: NDArray[np.int64]) -> int | None:
    """The first line's node, 0 or 1, if the arcs among these lines' nodes are all returned."""
    for base in (0, 1):
        within = targets - base <= lines[-1]
        tails, heads = lines[within], targets[within] - base
        if targets.min() >= base and (tails != heads).all() and reciprocated(tails, heads).all():
            return base
    return None


def is_marked(head: Head) -> bool:
    """Whether it has networkx's opening comments, or a colon after each node, as in "1: 2 3"."""
    data = head.document.data
    if _NETWORKX.match(data[:8192]):
        return True
    starts = (head.start_of(row)[0] for row in head.rows[:20])
    colons = [_AFTER_NODE.match(data, start, start + 500) for start in starts]
    if len(colons) > 3 and not colons[0] and is_word(head.rows[0].cells[0]):  # It is a title.
        del colons[0]
    if not all(colons):
        return False
    nodes = [colon[1].strip() for colon in colons if colon]
    if all(data[colon.end()] in b" \t\n[{(" for colon in colons if colon):
        return not any(b"," in node or b"\t" in node for node in nodes)
    # Without a blank, the colon could be part of an id or of a time.
    serials = ([b"%d" % (first + at) for at in range(len(nodes))] for first in (0, 1))
    return len(nodes) > 2 and nodes in serials


def likelihood_of(head: Head) -> Likelihood:
    """How much the table looks like adjacency lists. A long one is read on while it does."""
    if is_marked(head):
        return Likelihood.SURE
    names, rows = _below_header(head)
    sample = head.sample_from(rows[0], names)
    if not names and _without_nodes(head, rows[0]):
        return Likelihood.SURE
    if sample.complete:
        return neighbours.likelihood_of(sample, {row[0] for row in sample.rows})
    if neighbours.nomination_columns(sample) or neighbours.lists_in_cells(sample):
        return neighbours.likelihood_of(sample, set())
    # Even if every cell had a row of its own, most tables would not look like lists.
    at_best = neighbours.likelihood_of(sample, {cell for row in sample.rows for cell in row})
    owners = _distinct_owners(head, rows[0]) if at_best >= Likelihood.LIKELY else None
    return Likelihood.UNLIKELY if owners is None else neighbours.likelihood_of(sample, owners)


def _distinct_owners(head: Head, first: Row) -> set[str] | None:
    """Each row's own node; None as soon as one has two rows, as it soon has in an edge list."""
    owners: set[bytes] = set()
    for cells, _, positions in head.lists_from(first):
        texts = cells.rows(positions == 0).texts()
        expected = len(owners) + len(texts)
        owners.update(texts)
        if len(owners) < expected:
            return None
    return {text.decode() for text in owners}
