"""The evidence that a table's rows are lists of neighbours, and not edges.

Each node then has one row, its neighbours have rows of their own, and no row names a node twice.
"""

import re
from collections.abc import Sequence, Set
from enum import IntEnum
from itertools import compress, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._graph.numerals import is_missing, is_numeral, is_word
from ceef._graph.source import Edges, quoted
from ceef._graph.tables import names as naming
from ceef._graph.tables.sample import TableSample

Rows = Sequence[Sequence[str]]

_MOST_NOMINATIONS, _MOST_CODES = 60, 20
_MISSING_CODE = re.compile(r"0|-[0-9]+|9{2,}|\.")


class Likelihood(IntEnum):
    """How likely another reading of a table is, compared with reading it as an edge list."""

    UNLIKELY = 0
    POSSIBLE = 1
    """Worth naming if the table cannot be read as an edge list."""
    LIKELY = 2
    """As likely as an edge list, so the user must choose."""
    SURE = 3


def has_counts(rows: Rows) -> bool:
    """Whether each row's second cell says how many follow it."""
    counted = all(len(row) > 1 and row[1] == str(len(row) - 2) for row in rows)
    return counted and len(rows) > 3 and max(map(len, rows)) > 3


def nomination_columns(sample: TableSample) -> list[int] | None:
    """A column of distinct ids, then numbered columns such as "friend1" that draw on those ids."""
    if naming.end_columns(sample.names):
        return None
    for group in naming.numbered_groups(sample.names):
        stem = re.sub(r"\d", "", sample.name(group[0]))
        if naming.is_amount_name(stem) or naming.is_time_name(stem):
            continue
        lists = [[sample.columns[at].cells[row] for at in group] for row in range(len(sample.rows))]
        lists = [[id for id in ids if id and not _MISSING_CODE.fullmatch(id)] for ids in lists]
        named = {id for ids in lists for id in ids}
        # A matrix has a column for each row, and a questionnaire has a few answers that recur.
        few_answers = len(named) <= len(group) + 1 and len(named) < 0.8 * len(lists)
        if len(group) >= min(len(lists), _MOST_NOMINATIONS) or few_answers or len(named) < 3:
            continue
        if sum(len(set(ids)) < len(ids) for ids in lists) > len(lists) / 10:
            continue
        for at, column in enumerate(sample.columns):
            shared = len(named & column.counts.keys())
            enough = 2 * shared >= len(named) if sample.complete else shared > 0
            if at not in group and column.is_unique and shared and enough:
                return [at, *group]
    return None


def items_of(cell: str, separator: str) -> list[str]:
    return [item.strip(" '\"") for item in cell.strip("[]{}()").split(separator)]


def lists_in_cells(sample: TableSample) -> tuple[int, str] | None:
    """The column whose cells each list neighbours, as in "ann,bo;cy", and the mark between them."""
    heads = set(sample.cells(0))
    if len(heads) < len(sample.rows):
        return None
    # In a wider table, numbers may be the ids of edges, or parts of an amount.
    of_nodes = sample.names and not naming.names_ends(sample.names) and all(map(is_word, heads))
    positions = range(1, sample.width) if of_nodes or sample.width == 2 else ()
    for at, mark in product(positions, ";,| "):
        lists = [items_of(x, mark) for x in sample.cells(at) if mark in x and x not in heads]
        items = [item for ids in lists for item in ids]
        known = sum(item in heads for item in items)
        if len(lists) > 1 and (known >= 0.7 * len(items) if sample.complete else known > 20):
            return at, mark
    return None


def are_neighbours(nodes: Sequence[Any], lists: Sequence[Any]) -> bool:
    """Whether each node has one row, and a column of lists mostly names those nodes."""
    known, items = set(map(str, nodes)), [str(item) for ids in lists for item in ids]
    return len(known) == len(nodes) and 2 * sum(item in known for item in items) > len(items)


def likelihood_of(sample: TableSample, heads: Set[str]) -> Likelihood:
    """How much the rows look like lists. `heads` are the nodes with a row anywhere in the table."""
    rows = sample.rows
    if len(rows) < 3:
        return Likelihood.UNLIKELY
    if lists_in_cells(sample):
        return Likelihood.SURE
    if columns := nomination_columns(sample):
        return likelihood_of_nominations(sample, columns)
    named_roles = naming.end_columns(sample.names) or any(map(naming.is_amount_name, sample.names))
    if named_roles or len({*sample.cells(0)}) < len(rows):
        return Likelihood.UNLIKELY
    first = 1 + has_counts(rows)
    lists = [[x.removesuffix(".0") for x in row[first:] if not is_missing(x)] for row in rows]
    if max(map(len, lists)) < 2 or sum(len({*ids}) < len(ids) for ids in lists) > len(rows) / 20:
        return Likelihood.UNLIKELY
    # The first neighbour is what an edge list has too, so the later ones carry the evidence.
    later = [cell for cells in lists for cell in cells[1:]]
    known = sum(cell in heads for cell in later) / len(later)
    loops = sum(row[0] in cells for row, cells in zip(rows, lists, strict=True))
    lengths = [len(cells) for cells in lists]
    ragged = len(set(lengths[:-1])) > 1
    firsts = {cells[0] for cells in lists if cells}
    if known < (0.5 if ragged else 0.8) or firsts.isdisjoint(heads):
        return Likelihood.POSSIBLE if ragged and max(lengths) > 3 else Likelihood.UNLIKELY
    if _is_symmetric(rows, lists) and (ragged or len(rows) > min(4, sample.width)):
        return Likelihood.SURE
    named = not any(map(is_numeral, later))
    if ragged and (named or (known >= 0.8 and (max(lengths) > 2 or min(lengths) == 0))):
        return Likelihood.SURE if loops <= len(rows) / 10 else Likelihood.LIKELY
    if ragged or loops or known < 0.95:
        return Likelihood.POSSIBLE
    if lengths[-1] < lengths[0] or len(rows) <= sample.width:
        return Likelihood.POSSIBLE
    if named and max(lengths) > 2:
        return Likelihood.SURE
    spread = len(set(later)) > 0.4 * len(rows) and len(rows) >= 8
    return Likelihood.LIKELY if named or (spread and max(lengths) > 2) else Likelihood.POSSIBLE


def likelihood_of_nominations(sample: TableSample, columns: list[int]) -> Likelihood:
    """How surely numbered columns name neighbours. Two may be an edge behind a row number."""
    owner, *named = (sample.columns[at] for at in columns)
    gaps = any("" in column.cells for column in named)
    if len(named) > 2 or gaps or owner.kind == "text":
        return Likelihood.SURE
    nominees = named[0].counts.keys() | named[1].counts.keys()
    cover = len(owner.counts.keys() & nominees) > 0.8 * len(owner.cells) >= 0.8 * len(nominees)
    return Likelihood.LIKELY if sample.complete and cover else Likelihood.UNLIKELY


def _is_symmetric(rows: Rows, lists: Rows) -> bool:
    """Whether each sampled neighbour names the node in return."""
    around = {row[0]: set(cells) for row, cells in zip(rows, lists, strict=True)}
    pairs = [(node, other) for node in around for other in around[node] if other in around]
    return len(pairs) > 5 and all(node != other and node in around[other] for node, other in pairs)


def without_blanks(
    edges: Edges, labels: Sequence[Any], heads: NDArray[Any], notes: list[str]
) -> tuple[Edges, Sequence[Any]]:
    """The graph without "NA", or a code such as 0 or 99, that has no row and means nobody."""
    is_node = np.ones(edges.n, np.bool_)
    strangers = np.flatnonzero(np.bincount(heads, minlength=edges.n) == 0).tolist()
    blanks = [at for at in strangers if is_missing(str(labels[at]))]
    codes = [at for at in strangers if _MISSING_CODE.fullmatch(str(labels[at]))]
    # A code fills the cells that are left over, so some row has it twice, or it comes last.
    for at in codes[:_MOST_CODES]:
        owners, code = edges.sources[is_code := edges.targets == at], str(labels[at])
        last = not (is_code[:-1] & (np.diff(edges.sources) == 0)).any()
        if len(np.unique(owners)) < len(owners) or code[0] in "-." or (last and code == "0"):
            blanks.append(at)
    if not blanks:
        return edges, labels
    notes.append(f"Took {', '.join(quoted(labels[at]) for at in blanks[:5])} to mean nobody.")
    is_node[blanks] = False
    number = np.cumsum(is_node) - 1
    edges = edges.where(is_node[edges.targets])
    kept = list(compress(labels, is_node))
    return Edges(len(kept), number[edges.sources], number[edges.targets], None, "arcs"), kept
