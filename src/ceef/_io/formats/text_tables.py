"""Text tables: is this one a matrix, an edge list, or a list of neighbours on each line?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ceef._graph.numerals import is_missing, is_numeral, likely_number
from ceef._graph.source import Source
from ceef._graph.tables.names import names_ends, numbered_groups
from ceef._graph.tables.neighbours import Likelihood
from ceef._io.decoding import decode_csv
from ceef._io.document import Document, LineError
from ceef._io.formats import adjacency_lists, base_matrix, check_lists, edge_list, matrix, sif
from ceef._io.table_head import Head, names_in_comments, read_head

_WIDEST_BARE_EDGE_LIST = 8
_READINGS = {
    "adjlist": "an adjacency list: each row has a node and its neighbours",
    "checks": "each row has the bits of one parity check",
    "edgelist": "each row is one edge",
    "matrix": "each row is a row of a matrix",
}
_BY_NAME: dict[str | None, Callable[[Document], Source]] = {
    "adjlist": adjacency_lists.read,
    "checks": check_lists.read,
    "edgelist": edge_list.read,
    "matrix": matrix.read,
    "qc": base_matrix.read,
    "sif": sif.read,
}


def read(document: Document) -> Source:
    options = document.options
    if options.lifting is not None:
        return base_matrix.read(document)
    names_columns = options.columns is not None or options.time_from is not None
    if names_columns or edge_list.has_attribute_dicts(document.data):
        return edge_list.read(document)
    whole = read_head(document, titles=False)
    if edge_list.konect_banner(whole):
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
            if not (adjacency_lists.is_marked(lists) or _has_header(lists)) and sif.fits(lists):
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
    return edge_list.from_head(head, lambda: _offers(document, others))


def from_csv(document: Document, text: bytes, container: str) -> Source:
    """The table that a workbook or a Parquet file held."""
    decode_csv(document, text, container)
    graph = _BY_NAME.get(document.format, read)(document)
    document.description = f"{container}, {document.description}"
    return graph


def _head_of_lists(whole: Head) -> Head:
    """The head for a reading as lists, in which a row is a title only if it names no node."""
    notes = list(whole.document.notes)
    with suppress(LineError):
        head = whole.below_titles()
        titles = whole.rows[: len(whole.rows) - len(head.rows)]
        words = {cell for row in titles for cell in row.cells}
        if not titles or (
            (head.sample_is_all or _has_header(head)) and all(map(words.isdisjoint, head.sample))
        ):
            return head
    whole.document.notes = notes
    return whole


def _has_header(head: Head) -> bool:
    return head.has_header or (
        head.document.options.header is None and bool(names_in_comments(head))
    )


def _offers(document: Document, names: list[str]) -> str:
    """Those of the named readings that parse, one on each line."""
    return "".join(
        replace(document, format=name).offer(_BY_NAME[name], f"--format {name}", _READINGS[name])
        for name in names
    )


def _undecided(head: Head, names: list[str], more: str = "") -> LineError:
    likely = _offers(head.document, names) + more
    return LineError(
        head.rows[0].line,
        "It is not clear what this table holds. Choose with format= (--format)."
        f"{likely and ' The likely readings:'}{likely}",
    )


def _is_matrix(head: Head, headings: matrix.Headings, others: list[str]) -> bool:
    """Whether the table is a matrix. If that is unclear, the error offers `others` too."""
    if headings.names and not headings.labels_agree and _names_ends(head, headings.names):
        return False
    if headings.sizes:
        return True
    body = [row.cells[headings.labelled_rows :] for row in headings.rows]
    cells = [cell for row in body for cell in row]
    width = head.width_of(headings.rows) - headings.labelled_rows if body else 0
    width = max(width, len(headings.names or [])) if headings.labels_agree else width
    numeric = sum(is_numeral(cell) or is_missing(cell) for cell in cells)
    if width < 2 or numeric < 0.8 * len(cells):
        return False
    if (headings.labels_agree and (width > 3 or len(body) == width)) or headings.share_labels:
        return True
    square = head.complete and len(body) == width
    numbers = [[likely_number(cell) for cell in row[: len(body)]] for row in body]
    ids = [cell for row in body for cell in row[:2]]
    if headings.labelled_rows and not headings.index_column:
        zeros_and_ones = all(likely_number(cell) in (0, 1) for cell in cells)
        return width > 2 and (square or zeros_and_ones or _is_symmetric(numbers))
    if not all(map(is_numeral, ids)):
        return width > 2 and (square or numeric > 0.95 * len(cells))
    if width == 2 and not square:
        return False
    two_mode = head.document.options.bipartite and width > 3
    numbered = headings.names and headings.index_column and matrix.is_numbering(headings.names)
    if two_mode and numbered:
        return True
    if not _could_be_ids(ids, width, square):
        return square or len(body) > 1 or width > 3
    zero_diagonal = all(row[at : at + 1] in ([0], [None]) for at, row in enumerate(numbers[:width]))
    if width > 3 and (_is_symmetric(numbers) or (square and zero_diagonal)):
        return True
    if square and zero_diagonal and _is_symmetric(numbers):
        head.document.notes.append(
            "If it is an edge list, use format='edgelist' (--format edgelist)."
        )
        return True
    if width > _WIDEST_BARE_EDGE_LIST and (square or not head.complete) and not headings.names:
        return True
    wide = width > _WIDEST_BARE_EDGE_LIST or (width > 4 and len(body) < width)
    wide |= two_mode and _are_alike([list(map(likely_number, row)) for row in body])
    if square or (wide and not headings.names):
        raise _matrix_or_not(head, [list(map(likely_number, row)) for row in body], others)
    return False


def _check_no_later_labels(head: Head) -> None:
    """Refuse a matrix with row labels past its first column, which would pass for an edge list."""
    first, *rest = head.rows
    names = set(filter(None, first.cells))
    columns = list(zip(*(row.cells for row in rest), strict=False))
    worded = [at for at, cells in enumerate(columns) if not all(map(is_numeral, cells))]
    if len(worded) == 1 and worded[0] and len(rest) > 2:
        labels = set(columns[worded[0]])
        if len(labels) == len(rest) and labels <= names:
            raise LineError(
                first.line,
                f"This looks like a matrix with its row labels in column {worded[0] + 1}. Move "
                "them to the first column.",
            )


def _matrix_or_not(head: Head, numbers: list[list[Any]], others: list[str]) -> LineError:
    height, width = len(head.sample), len(numbers[0])
    more = ""
    if height <= width and base_matrix.could_be_shifts(numbers):
        more += "\n  --lifting Z: each row has the shifts of a quasi-cyclic code"
    if height <= 2 < width:
        more += "\nIf each column is an edge, transpose the table."
    names = ["matrix", "edgelist"] if height > 2 or width == 2 else ["matrix"]
    return _undecided(head, names + others, more)


def _are_alike(numbers: list[list[Any]]) -> bool:
    """Whether the columns are all of a size, as those of ids, ratings and times are not."""
    largest = [max(value or 0 for value in column) for column in zip(*numbers, strict=False)]
    return bool(max(largest) <= 2 * min(largest))


def _names_ends(head: Head, names: list[str]) -> bool:
    if names_ends(names):
        return True
    tall = len(head.sample) > len(names) + 1 and not head.document.options.bipartite
    return tall and [len(group) for group in numbered_groups(names)] == [2] and len(names) > 2


def _is_symmetric(numbers: list[list[int | float | None]]) -> bool:
    """Whether the leading square is symmetric, as even a cut matrix's is."""
    size = min(len(numbers), *map(len, numbers))
    pairs = ((i, j) for i in range(size) for j in range(i))
    return size > 2 and all(numbers[i][j] == numbers[j][i] for i, j in pairs)


def _could_be_ids(ids: list[str], width: int, square: bool) -> bool:
    values = list(map(likely_number, ids))
    if set(values) <= {0, 1}:
        return False
    if any(value is not None and value < 0 for value in values) and (square or width > 3):
        return False
    if all(value is None or value % 1 == 0 for value in values):
        return True
    return not square and width <= 3 and len(set(ids)) < 0.8 * len(ids)
