"""Text tables: is this one a matrix, an edge list, or a list of neighbours on each line?"""

from contextlib import suppress
from dataclasses import replace
from itertools import chain

from ceef._graph.frames import share_labels
from ceef._graph.numerals import is_numeral, is_word, likely_number
from ceef._graph.source import Source
from ceef._graph.tables.names import names_ends, numbered_groups
from ceef._graph.tables.neighbours import Likelihood
from ceef._graph.tables.sample import WIDEST_BARE_EDGE_LIST, could_be_ids
from ceef._io.document import Document, LineError
from ceef._io.formats import adjacency_lists, base_matrix, check_lists, edge_list, matrix, sif
from ceef._io.table_head import Head, is_numbering, names_in_comments, read_head

_READINGS = {
    "adjlist": "an adjacency list: each row has a node and its neighbours",
    "checks": "each row has the bits of one parity check",
    "edgelist": "each row is one edge",
    "matrix": "each row is a row of a matrix",
}


def read(document: Document) -> Source:
    options = document.options
    names_columns = options.columns is not None or options.time_from is not None
    if names_columns or edge_list.has_attribute_dicts(document.data):
        return edge_list.read(document)
    whole = read_head(document, titles=False)
    if whole.konect:
        return edge_list.from_head(whole.below_titles())
    if base_matrix.is_shift_table(whole):
        return base_matrix.from_shift_table(whole)
    if options.missing_as_zero and not options.drop_incomplete and whole.fields > 2:
        head = replace(whole, document=document.copy()).below_titles()
        first, *rest = head.sample
        if any("" in [*row, ""][:2] for row in rest or [first]) and not names_ends(first):
            return matrix.from_head(whole.below_titles())  # An edge list has no blank ends.
    likelihoods = {}
    corner, *labels = whole.rows[0].cells
    is_grid = not corner and any(row.cells[0] in labels for row in whole.rows[1:])
    if options.weight_from in (None, "none") and not (options.drop_incomplete or is_grid):
        lists = _head_of_lists(whole)
        likelihoods = {"checks": check_lists.likelihood_of(lists)}
        if not options.bipartite:
            if not (_has_header(lists) or adjacency_lists.is_marked(lists)) and sif.fits(lists):
                return sif.from_head(lists)
            likelihoods["adjlist"] = adjacency_lists.likelihood_of(lists)
        if likelihoods.get("adjlist") == Likelihood.SURE:
            return adjacency_lists.from_head(lists)
        if likelihoods["checks"] == Likelihood.SURE and not likelihoods.get("adjlist"):
            return check_lists.from_head(lists)
    head = whole.below_titles()
    others = [name for name, likelihood in likelihoods.items() if likelihood]
    if any(likelihood >= Likelihood.LIKELY for likelihood in likelihoods.values()):
        even = len({len(row) for row in head.sample[1:]}) == 1
        raise _undecided(head, [*others, "edgelist"] if even else others)
    _check_no_later_labels(head)
    if options.weight_from is None and not names_in_comments(head):
        if _is_matrix(head, headings := matrix.headings_of(head), others):
            return matrix.from_head(head)
        if headings.names and headings.labelled_rows:
            others.append("matrix")
    return edge_list.from_head(head, _offers(others))


def _head_of_lists(whole: Head) -> Head:
    """The head for a reading as lists, in which a row is a title only if it names no node."""
    notes = list(whole.document.notes)
    with suppress(LineError):
        head = whole if adjacency_lists.is_marked(whole) else whole.below_titles()
        titles = whole.rows[: len(whole.rows) - len(head.rows)]
        words = {cell for row in titles for cell in row.cells}
        if not titles or (
            (head.sample_is_all or _has_header(head)) and all(map(words.isdisjoint, head.sample))
        ):
            return head
    whole.document.notes = notes
    return whole


def _has_header(head: Head) -> bool:
    return head.has_header or bool(head.document.options.header is None and names_in_comments(head))


def _offers(names: list[str]) -> str:
    return "".join(f"\n  --format {name}: {_READINGS[name]}" for name in names)


def _undecided(head: Head, names: list[str], more: str = "") -> LineError:
    fault = "It is not clear what this table holds. Choose with format= (--format)."
    return LineError(head.rows[0].line, fault + _offers(names) + more)


def _is_matrix(head: Head, headings: matrix.Headings, others: list[str]) -> bool:
    """Whether the table is a matrix. If that is unclear, the error offers `others` too."""
    names, bipartite = headings.names or [], head.document.options.bipartite
    numbered_pair = [len(group) for group in numbered_groups(names)] == [2] and len(names) > 2
    tall = len(head.sample) > len(names) + 1 and not bipartite
    if not headings.labels_agree and (names_ends(names) or (numbered_pair and tall)):
        return False
    if headings.has_sizes:
        return True
    body = [row.cells[headings.labelled_rows :] for row in headings.rows]
    cells = [cell for row in body for cell in row]
    width = head.width_of(headings.rows) - headings.labelled_rows if body else 0
    width = max(width, len(names)) if headings.labels_agree else width
    square = len(body) == width
    if not head.complete:
        square = bool(names) and len(body) <= width and head.counts_rows([width])
    if width < 2 or (worded := sum(map(is_word, cells))) > 0.2 * len(cells):
        return False
    shared = headings.labelled_rows and share_labels([x.cells[0] for x in headings.rows], names)
    if shared or (headings.labels_agree and (width > 3 or len(body) == width)):
        return True
    if width == 2 and (not square or headings.labelled_rows > headings.index_column):
        return False
    numbers = [list(map(likely_number, row[:100])) for row in body[:100]]
    if headings.labelled_rows and not headings.index_column:
        entries = [*chain(*numbers)]
        flags = {*entries} <= {0, 1}
        return square or flags or _is_symmetric(numbers) or _has_two_kinds(head, entries)
    ids = [cell for row in body for cell in row[:2]]
    if not all(map(is_numeral, ids)):
        return width > 2 and (square or worded < 0.05 * len(cells))
    two_mode = bipartite and width > 3
    if two_mode and names and headings.index_column and is_numbering(names):
        return True
    if not could_be_ids(ids, width - bool(worded), square):  # Words may fill a column of remarks.
        return square or len(body) > 1 or width > 3
    hollow = square and all(row[at : at + 1] in ([0], [None]) for at, row in enumerate(numbers))
    if hollow + _is_symmetric(numbers) > (width <= 3):  # A tiny one needs both signs.
        return True
    if width > WIDEST_BARE_EDGE_LIST and (square or not head.complete) and not names:
        return True
    # Columns of ids, ratings and times are not all of a size.
    largest = [max(value or 0 for value in column) for column in zip(*numbers, strict=False)]
    alike = two_mode and max(largest) <= 2 * min(largest)
    wide = width > WIDEST_BARE_EDGE_LIST or width > max(4, len(body))
    if not (square or ((wide or alike) and not names)):
        return False
    height, more = len(head.sample), ""
    if height <= len(numbers[0]) and base_matrix.could_be_shifts(numbers):
        more += "\n  --lifting Z: each row has the shifts of a quasi-cyclic code"
    if height <= 2 < width:
        more += "\nIf each column is an edge, transpose the table."
    kinds = ["matrix"] if height <= 2 < width else ["matrix", "edgelist"]
    raise _undecided(head, kinds + others, more)


def _has_two_kinds(head: Head, entries: list[int | float | None]) -> bool:
    """Whether it is a table of one kind of node by another: a row for each, and two more signs."""
    blank_corner = not head.rows[0].cells[0]
    sparse = blank_corner and 4 * (entries.count(0) + entries.count(None)) >= len(entries)
    declared = head.document.options.bipartite and (blank_corner or head.sample_is_all)
    distinct = len({row[0] for row in head.sample}) == len(head.sample)
    return distinct and sparse + declared + is_word(head.rows[-1].cells[0]) >= 2


def _check_no_later_labels(head: Head) -> None:
    """Refuse a matrix with row labels past its first column, which would pass for an edge list."""
    first, *rest = head.rows
    columns = list(zip(*(row.cells for row in rest), strict=False))
    worded = [at for at, cells in enumerate(columns) if not all(map(is_numeral, cells))]
    labels = {*columns[worded[0]]} & {*first.cells} - {""} if len(worded) == 1 else ()
    if len(labels) == len(rest) > 2 and worded[0]:
        fault = f"This looks like a matrix with its row labels in column {worded[0] + 1}."
        raise LineError(first.line, f"{fault} Move them to the first column.")


def _is_symmetric(numbers: list[list[int | float | None]]) -> bool:
    """Whether the leading square is symmetric, as even a cut matrix's is."""
    size = min(len(numbers), *map(len, numbers))
    return size > 2 and all(numbers[i][j] == numbers[j][i] for i in range(size) for j in range(i))
