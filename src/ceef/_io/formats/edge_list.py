"""Edge lists as text: SNAP, KONECT, CSV and TSV."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import filterfalse, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.units import counted
from ceef._graph.adjacency import pair_keys
from ceef._graph.attributes import NO_WEIGHTS
from ceef._graph.numerals import NO_ID, is_missing, is_numeral
from ceef._graph.source import Caveats, Edges, Source, quoted, quoted_list
from ceef._graph.tables.ends import FEWEST_ROWS, Unclear, likely_pairs, two_mode_warning
from ceef._graph.tables.names import end_columns
from ceef._graph.tables.roles import accident_warning, column_roles, table_edges, with_types
from ceef._graph.tables.sample import TableSample
from ceef._graph.validation import as_edges
from ceef._io.cells import Categories, Cells, NodeIds, NumberLabels, Numerals, concatenated
from ceef._io.document import HEADER_ADVICE, Document, LineError, inconsistent
from ceef._io.recognition import leading_rows
from ceef._io.splitting import Row
from ceef._io.table_head import Head, names_in_comments, read_head, usual_width

_MOST_CHECKED = 100_000
_FRACTION = re.compile(r"-?[0-9]*\.[0-9]*[1-9]0*")
_WITH_REMARK = re.compile(r"([0-9]+|[^#]*\s)#.*")
_OPERATOR = re.compile(r"[&|!~]|\b(?:and|or|not)\b", re.IGNORECASE)
_DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", None: "space"}
_DICT = re.compile(rb"\{(?:'[^\n]{0,10000})?\} *(?=\n)")
_ITEM = re.compile(r"'([^']*)': (?:np\.\w+\()?(?:'([^']*)'|([^,})]*))")
_MOST_ATTRIBUTES = 60
_RATINGS = ("weighted", "posweighted", "signed")  # KONECT's other values count edges.
_INCOMPLETE = " To pass over such rows, use drop_incomplete=True (--drop-incomplete)."


def read(document: Document) -> Source:
    if has_attribute_dicts(document.data):
        return _read_with_dicts(document)
    return from_head(read_head(document))


def from_head(head: Head, others: str = "") -> Source:
    """Read an edge list. `others` are the readings as another format, which errors offer."""
    guesses = head.document.options.header is None
    first, *rest = head.rows
    apart = all(len(row.cells) != len(first.cells) for row in rest)
    sizes = guesses and bool(head.sizes) and apart and not head.konect
    if sizes or not head.has_header:
        table = _EdgeTable(head, names_in_comments(head), rest if sizes else head.rows, others)
        source = table.source()
        if guesses and (sizes or not table.sample.names):
            _check_first_row(head, source, table.count, skipped=sizes)
    else:
        table, source = _below_header(head, others)
    _check_claimed_count(head, table.count)
    _check_ids(head, source.labels or [])
    return source


def _below_header(head: Head, others: str) -> "tuple[_EdgeTable, Source]":
    """Read the rows below the first; or all of them, if the first turns out to be an edge."""
    document, header, before = head.document, head.rows[0], head.document.copy()
    names, rows = head.below_header()
    if len(names) < usual_width(rows) or all(map(str.isdigit, names)):
        names = []
    # Files that were joined repeat their header. Where it could be an edge, a repeat is one.
    ids = {cell for row in head.sample if row != header.cells for cell in row}
    could_be_edge = all(is_numeral(cell) or cell in ids for cell in header.cells)
    if document.container != "Parquet" and not could_be_edge:
        start, end = head.start_of(header)[0], head.start_of(Row(header.line + 1, []))[0]
        if before.data.find(repeat := b"\n" + before.data[start:end], end - 1) >= 0:
            repeats = re.compile(re.escape(repeat[:-1]) + b"(?=\n)")
            document.data = before.data[: end - 1] + repeats.sub(b"\n", before.data[end - 1 :])
            document.notes.append("Skipped repeats of the header.")
        rows = [row for row in rows if row.cells != header.cells] or rows
    table = _EdgeTable(head, names, rows, others)
    source = table.source()
    if document.options.header is None and _header_is_an_edge(header, table.roles.ends, source):
        vars(document).update(vars(before))
        table = _EdgeTable(head, [], head.rows, others)
        return table, table.source()
    if document.container not in ("Parquet", "JSON"):
        document.description += f", with a header on line {header.line}"
    return table, source


class _EdgeTable:
    """Reads the edges of a table from the first of `rows` on."""

    def __init__(self, head: Head, names: list[str], rows: list[Row], others: str) -> None:
        self.head, self.first, self.others = head, rows[0], others
        self.options = head.document.options
        self.konect, self.konect_values = head.konect or ("", "")
        width = max(len(names), head.width_of(rows))
        if width < 2:
            raise LineError(
                rows[0].line,
                f"An edge needs two node ids, but this has one field ({quoted(rows[0].cells[0])}). "
                "If the file is not an edge list, name its format with format= (--format); if its "
                "columns have an unusual separator, name that with delimiter= (--delimiter).",
            )
        self.sample = head.sample_from(rows[0], names, 4 if self.konect and not names else width)
        advice = f" To read no weights, use {NO_WEIGHTS}."
        self.numerals = Numerals(self.options.decimal, head.splitter.delimiter, advice, typed=True)
        self.count, self.weights = 0, list[NDArray[Any]]()
        self.weight_problem: str | None = None
        try:
            self.roles = column_roles(self.sample, self.options, (0, 1) if self.konect else None)
        except Unclear as unclear:
            shown = quoted_list(names or self.first.cells, 8)
            raise LineError(
                self.first.line,
                f"It is not clear which of the columns {shown} hold the ends of an edge. Name them "
                f"with columns= (--columns FROM,TO).{self._offers(unclear.pairs)}{others}",
            ) from None
        if self.konect and not names and self.options.weight_from is None:
            has_third = max(map(len, self.sample.rows)) > 2 or not self.sample.complete
            self.roles = self.roles._replace(
                weight=2 if has_third and self.roles.time != 2 else None,
                signs=self.roles.signs if self.options.signs else None,
                caveats=Caveats(),
            )

    def source(self) -> Source:
        document, options, roles = self.head.document, self.options, self.roles
        two_kinds = options.bipartite or self.konect == "bip"
        dynamic = self.konect_values == "dynamic"
        positions = [[roles.ends[0]], [roles.ends[1]]] if two_kinds else [list(roles.ends)]
        ids = [NodeIds(_INCOMPLETE) for _ in positions]
        floats = _written_as_floats(self.sample, roles.ends)
        words = {at: Categories() for at in (roles.signs, roles.direction) if at is not None}
        events, times, rows = [], [], []
        for cells in self._blocks(4 if dynamic else 1 + roles.last):
            self.count += len(cells.lines)
            if options.drop_incomplete:
                kept = self._complete(cells)
                rows.append(self.count - len(cells.lines) + kept)
                if not len((cells := cells.rows(kept)).lines):
                    continue
            for collector, position in zip(ids, positions, strict=True):
                ends = cells.columns(position)
                collector.add(ends.without_point_zero() if floats else ends)
            if dynamic:
                events.append(Numerals(".").read(cells.columns([2, 3]).filled("1")))
            elif roles.weight is not None and roles.weight != roles.signs:
                self._add_weights(cells.columns([roles.weight]), roles.weight)
            for at, column in words.items():
                column.add(cells.columns([at]).texts())
            if roles.time is not None:
                times.append(cells.columns([roles.time]))
        if not (ids[0].parts or ids[0].texts.parts):
            raise LineError(self.first.line, "The file lists no edges below its header.")
        sources, targets, labels = _numbered(ids, str.casefold if options.ignore_case else str)
        edges = Edges(len(labels), sources, targets, None, "arcs", self.weight_problem)
        if self.weights and not self.weight_problem:
            # In KONECT, the rows above the first weight have weight 1.
            ones = len(sources) - sum(map(len, self.weights))
            weights = concatenated([np.ones(ones, np.int64), *self.weights])
            edges = edges._replace(weights=weights, weight_problem=self.numerals.problem)
        if dropped := self.count - len(sources):
            document.notes.append(f"Passed over {counted(dropped, 'row')} without both ends.")
            edges = edges.with_columns(row=np.concatenate(rows))
        document.description = self._description(edges)
        coded = {at: column.finish() for at, column in words.items()}
        edges = table_edges(
            self.sample, roles, edges, coded, _time_values(times), options, document.notes
        )
        if dynamic:
            edges = _final_state(edges, concatenated(events), self.konect == "asym", document.notes)
        elif self.konect_values.removeprefix("multi") in _RATINGS:
            edges = edges.noting(zero_is_edge=True, zero_warning="An edge of weight 0 has no sign.")
        elif self.konect_values == "positive" and roles.weight == 2:
            edges = edges.noting(weights_count_edges=True)
        elif options.columns is None and not self.konect:
            document.warnings += self._warnings(edges)
        if roles.direction is not None:
            return with_types(edges, labels, *coded[roles.direction], document.notes)
        if two_kinds or self.konect == "sym":
            return Source(edges._replace(form="edges"), labels, False)
        return Source(edges, labels, True if self.konect == "asym" else None)

    def _add_weights(self, cells: Cells, at: int) -> None:
        """Collect weights. A fault in a guessed column stops only the calls that need them."""
        column, is_guess = self.sample.title(at), self.roles.weight_is_guess
        none_yet = self.konect and not self.weights and (cells.starts == cells.ends).all()
        if self.weight_problem or none_yet:
            return
        try:
            self.weights.append(self.numerals.read(cells.filled("1") if self.konect else cells))
        except LineError as error:
            if not is_guess:
                raise
            self.weight_problem = f"The weights were taken from {column}; {error}"
            return
        if is_guess and self.sample.width == 3 and not self.weights[-1].all():
            raise LineError(
                cells.line_of(np.argmin(self.weights[-1] != 0)),
                f"If {column} holds weights, this 0 is no edge. Say that it does with weight_from= "
                f"(--weight-from). To read no weights, use {NO_WEIGHTS}.",
            )

    def _warnings(self, edges: Edges) -> list[str]:
        sample, roles = self.sample, self.roles
        two_mode = two_mode_warning(sample, roles.ends, "use bipartite=True (--bipartite)")
        found = [two_mode] if two_mode and not self.options.bipartite else []
        if warning := accident_warning(sample, roles, edges, "use columns= (--columns FROM,TO)"):
            found.append(warning + self._offers(likely_pairs(sample, roles.ends)[:3]))
        return found

    def _offers(self, pairs: Sequence[tuple[int, int]]) -> str:
        """Each pair of ends as the flag that chooses it, with its first edge."""
        lines = ""
        for pair in pairs:
            keys = [self.sample.key(at) for at in pair]
            if any({*",'"} & {*key} or len(key) > 60 or not key.isprintable() for key in keys):
                keys = [str(at + 1) for at in pair]
            example = " and ".join(quoted(self.sample.cells(at)[0]) for at in pair)
            lines += f"\n  --columns {shlex.quote(','.join(keys))}: an edge joins {example}"
        return lines

    def _complete(self, cells: Cells) -> NDArray[np.intp]:
        """The indices of the rows that have both ends."""
        blanks = _blank_ids(id for at in self.roles.ends for id in self.sample.columns[at].counts)
        lacking = cells.columns(list(self.roles.ends)).matching(blanks.__contains__)
        return np.flatnonzero(~lacking.any(axis=1))

    def _blocks(self, used: int) -> Iterator[Cells]:
        head, sample, roles = self.head, self.sample, self.roles
        chosen = self.options.columns is not None or self.options.weight_from is not None
        width = fewest = used if chosen else sample.width
        if self.konect:
            fewest = 1 + max(roles.ends)
        elif chosen or (sample.names and head.splitter.delimiter):
            # Blank cells at the end of a row are not kept, and only ends and weights are needed.
            needed = roles.weight if not roles.weight_is_guess else None
            fewest = 1 + max(*roles.ends, needed or 0, roles.direction or 0, roles.time or 0)
        if self.options.drop_incomplete and (head.splitter.delimiter or sample.width == 2):
            fewest = 1
        advice = "" if chosen else self.others or self._advice_on_uneven_rows()
        rows = head.document.data, *head.start_of(self.first)
        return head.splitter.table(*rows, width, fewest=fewest, cut_longer=chosen, advice=advice)

    def _advice_on_uneven_rows(self) -> str:
        lengths = list(map(len, self.sample.rows))
        if min(lengths) < 2 and not self.options.drop_incomplete:
            return _INCOMPLETE
        even = lengths.count(self.sample.width) >= 0.9 * len(lengths)
        if self.sample.names or even or max(lengths) <= 4:
            return f" To read only the node ids of each row, use {NO_WEIGHTS}."
        return " If a row has a node and its neighbours, use format='adjlist' (--format adjlist)."

    def _description(self, edges: Edges) -> str:
        def named(at: int) -> str:
            return self.sample.title(at).removeprefix("column ")

        roles, mark = self.roles, self.head.splitter.delimiter
        parts = ["KONECT edge list" if self.konect else "edge list"]
        if not self.head.document.container:
            parts.append(f"{_DELIMITER_NAMES.get(mark, repr(mark))}-separated")
        if max(map(len, self.sample.rows)) > 2:
            parts.append(f"ends in columns {named(roles.ends[0])} and {named(roles.ends[1])}")
            read = edges.weights is not None or roles.weight == roles.signs
            weight = roles.weight if read else None
            parts.append("no weights" if weight is None else f"weights in {named(weight)}")
        if self.numerals.mark == ",":
            parts.append("decimal commas")
        return ", ".join(parts)


def _blank_ids(ids: Iterable[str]) -> set[str]:
    """The words that stand for no node. Among the codes of countries, NA is Namibia."""
    return NO_ID - {"NA"} if all(len(id) == 2 and id.isalpha() for id in ids) else NO_ID


def _written_as_floats(sample: TableSample, ends: tuple[int, int]) -> bool:
    """Whether one end's integers all come as "7.0", as pandas writes a column with gaps."""
    one, other = ([*filterfalse(is_missing, sample.cells(at))] for at in ends)
    return any(
        all(map(str.isdigit, plain))
        and all(cell.endswith(".0") and cell[:-2].isdigit() for cell in pointed)
        for plain, pointed in ((one, other), (other, one))
    )


def _time_values(blocks: list[Cells]) -> NDArray[Any] | list[str]:
    """The cells of the times: integers if all are, and otherwise text."""
    parts = [numbers for cells in blocks if (numbers := cells.integers()) is not None]
    if len(parts) == len(blocks):
        return concatenated(parts)
    return [text.decode() for cells in blocks for text in cells.texts()]


def _numbered(
    ids: list[NodeIds], spelling: Callable[[str], str]
) -> tuple[NDArray[np.int32], NDArray[np.int32], Sequence[str]]:
    """The sources, targets and labels, from one set of ids or from one for each kind of node."""
    labels, numbers = ids[0].finish()
    if len(ids) == 1:
        return numbers[0::2], numbers[1::2], labels
    right, right_numbers = ids[1].finish()
    if not set(map(spelling, labels)).isdisjoint(map(spelling, right)):
        labels, right = [f"L{label}" for label in labels], [f"R{label}" for label in right]
    return numbers, right_numbers + np.int32(len(labels)), [*labels, *right]


def _check_first_row(head: Head, source: Source, rows: int, *, skipped: bool) -> None:
    """Refuse or note a first row that may be a header, or the counts of nodes and edges."""
    (line, cells), edges, sizes = head.rows[0], as_edges(source.entries), head.sizes
    text, worded = quoted(" ".join(cells)), not any(map(is_numeral, cells))
    if skipped:
        if rows not in sizes and not (len(sizes) == 1 and sizes[0] >= edges.n):
            raise LineError(
                line,
                f"{text} is not as wide as the {rows:,} rows below, and does not count them, so "
                f"{inconsistent(rows < max(sizes))}. To skip it, use header=True (--header).",
            )
        head.skip_sizes()
        return
    if rows == 1 and len(cells) > 3 and worded:
        fault = "This looks like a header with no data below it."
        raise LineError(line, f"{fault} If it is an edge, use header=False (--no-header).")
    if (rows < 3 and cells[0].isdigit()) or source.directed is not None:
        return
    used = np.zeros(edges.n, np.bool_)
    used[edges.sources[1:]] = used[edges.targets[1:]] = True
    largest, took = int(np.count_nonzero(used)), f"Took line {line}, {text}, as an edge."
    if worded and edges.n - largest + (len(cells) > 2) >= 2:
        head.document.notes.append(f"{took} If it is a header, use header=True (--header).")
    if rows >= FEWEST_ROWS and len(cells) > 2 and cells == [str(at) for at in range(len(cells))]:
        head.document.warnings.append(f"{took} It may be a header from pandas.{HEADER_ADVICE}")
    if isinstance(source.labels, NumberLabels) and largest:
        largest = int(source.labels[int(np.flatnonzero(used)[-1])])
    pairs = [*permutations(sizes[:2], 2), (sizes[0], sizes[-1])] if sizes else []
    if any(count == rows - 1 and nodes >= largest for nodes, count in pairs):
        fault = f"{text} could be an edge, or the sizes of the graph of {rows - 1:,} edges below."
        raise LineError(line, fault + HEADER_ADVICE)
    if len(sizes) == 2 and sizes[0] >= largest and sizes[1] > max(largest, rows):
        remark = "If it gives the sizes, the file is cut short; header=True (--header) skips it."
        head.document.notes.append(f"{took} {remark}")


def _header_is_an_edge(header: Row, positions: tuple[int, int], source: Source) -> bool:
    """Whether a row that looked like a header names nodes that the other rows name too."""
    if isinstance(source.labels, NumberLabels) or source.labels is None:
        return False
    ends = [header.cells[at] for at in positions if at < len(header.cells)]
    known = [name for name in ends if name in source.labels]
    like_edge = all(map(is_numeral, header.cells[2:3]))
    if known and all(len(name) == 1 for name in ends):
        return like_edge
    if len(known) == 2 and not end_columns(header.cells):
        return True
    if len(known) == 2 and like_edge:
        fault = f"This looks like a header, but other rows have the nodes {quoted_list(known, 12)}."
        raise LineError(header.line, fault + HEADER_ADVICE)
    return False


def _check_claimed_count(head: Head, rows: int) -> None:
    """Compare the rows with the number of edges that SNAP and KONECT state in a comment."""
    pattern = r"%\s*(\d+)\s+\d+(\s+\d+)?\s*$" if head.konect else r"#\s*Nodes:.*Edges: (\d+)\s*$"
    for line, comment in head.comments:
        if (match := re.match(pattern, comment[:200])) and (claimed := int(match[1])) != rows:
            facts = f"{counted(claimed, 'edge')}, but the file lists {rows:,}"
            # To skip the line would skip KONECT's banner too.
            remedy = "delete this line" if head.konect else f"use skip={line} (--skip {line})"
            if rows < claimed and 2 * rows != claimed:
                raise LineError(
                    line,
                    f"This announces {facts} and ends at line {head.document.last_line}, so it is "
                    f"cut short. To read it all the same, {remedy}.",
                )
            head.document.notes.append(f"Line {line} announces {facts}.")


def _check_ids(head: Head, labels: Sequence[str]) -> None:
    """Refuse or warn of ids that show a misreading: comments, formulas, NA or punctuation."""
    if isinstance(labels, NumberLabels):
        return
    names = names_in_comments(head)

    def could_be_row(row: Row) -> bool:
        if end_columns(row.cells) or row.cells[1:] == names[1:]:
            return False
        marked = (label.startswith(row.cells[0][0]) for label in labels)
        return row.line > head.rows[0].line or row.cells[1] in labels or any(marked)

    head.check_comments(usual_width(head.rows), could_be_row)
    rows = [row for row in head.rows if row.cells[1:] and not head.document.options.columns]
    nodes = {row.cells[0] for row in rows}
    rules = [row for row in rows if _is_formula(row.cells[1], nodes)]
    if len(rules) > min(1, len(rows) / 3) and 10 * len(rules) > len(rows):
        raise LineError(
            rules[0].line,
            f"{quoted(rules[0].cells[1])} is a formula of other nodes, so these are Boolean rules "
            "and not edges. List each regulator, target and sign on a line of its own.",
        )
    note_odd_ids(labels, head.document)
    if blanks := _blank_ids(labels).intersection(labels):
        fault = f"{quoted(min(blanks))} was taken as a node, but may mean that an end is missing."
        head.document.warnings.append(fault + _INCOMPLETE)
    marked = all(row.cells[-1].endswith((";", ",", ")", "]")) for row in head.rows)
    tuples = all(row.cells[0].startswith(("(", "[")) for row in head.rows)
    in_ids = marked and (tuples or usual_width(head.rows) == 2)
    known = labels[:_MOST_CHECKED] if in_ids and head.document.options.delimiter is None else []
    bare = {label.lstrip("([").rstrip(";,)]") if tuples else label for label in known}
    if len(bare) < len(known) or any(id[:-1] in bare or id[:-1].isdigit() for id in known):
        raise LineError(
            head.rows[0].line,
            f"Every row ends in punctuation, as in {quoted(head.rows[0].cells[-1])}, which would "
            "become part of the ids. Remove it, or keep it by naming delimiter= (--delimiter).",
        )


def note_odd_ids(labels: Sequence[str], document: Document) -> None:
    """Note ids that may not be what the file's writer meant, since they stay as typed."""
    if isinstance(labels, NumberLabels):
        return
    sample, first = labels[:_MOST_CHECKED], dict[str, str]()
    numbers = [label for label in sample if not label[0].isalpha() and is_numeral(label)]
    words = list(filterfalse(set(numbers).__contains__, sample))
    plain = [re.sub(r"^\+?0*(?=\d)|[.,]0*$", "", number) for number in numbers]
    plain += [unicodedata.normalize("NFKC", word).casefold().removesuffix(".") for word in words]
    spelled = zip(map(first.setdefault, plain, numbers + words), numbers + words, strict=True)
    alike = [(one, other) for one, other in spelled if one != other]
    by_case = [(one, other) for one, other in alike if one.casefold() == other.casefold()]
    said = "Ids stay as typed: {} and {} are two nodes."
    if by_case and not document.options.ignore_case:
        # Single letters, as in "a" and "A", usually differ on purpose.
        longest = max(by_case, key=lambda two: len(two[0]))
        (document.warnings if len(longest[0]) > 1 else document.notes).append(
            said.format(*map(quoted, longest))
            + " To merge such ids, use ignore_case=True (--ignore-case)."
        )
    elif len(alike) > len(by_case):
        document.notes.append(said.format(*map(quoted, min({*alike} - {*by_case}))))
    remarks = filter(None, (_WITH_REMARK.fullmatch(word) for word in words if "#" in word))
    if remark := next((one[0] for one in remarks if one[1].strip().casefold() in first), None):
        document.warnings.append(
            f"{quoted(remark)} was taken as one id. If it ends in a comment, remove that."
        )
    odd = words if 5 * len(words) < len(sample) else list(filter(is_missing, words))
    odd += filter(_FRACTION.fullmatch, numbers)
    if odd:
        document.notes.append(f"Took {quoted_list(odd, 3)} as node ids.")


def _is_formula(cell: str, nodes: set[str]) -> bool:
    """Whether a cell joins nodes by operators, as a Boolean network's "b & !c" does."""
    words = _OPERATOR.sub(" ", bare := re.sub("[()]", " ", cell)).split()
    return words != bare.split() and cell not in nodes and 2 * len(nodes & {*words}) > len({*words})


def _final_state(edges: Edges, events: NDArray[Any], directed: bool, notes: list[str]) -> Edges:
    """The edges last added to a dynamic KONECT network. Each event is +1 or -1, and a time."""
    changes, times = events.reshape(-1, 2).T
    if (np.abs(changes) != 1).any():
        raise InputError("In a dynamic KONECT network, the third column must be +1 or -1.")
    ends: Any = edges.sources, edges.targets
    keys = pair_keys(*(ends if directed else np.sort(ends, axis=0)))
    order = np.lexsort((times.astype(np.float64), keys))
    last = order[np.append(keys[order][1:] != keys[order][:-1], True)]
    kept = np.sort(last[changes[last] > 0])
    notes.append(
        f"It is dynamic. This is its final state, after {counted(len(keys), 'event')}, in which "
        f"{counted(len(last) - len(kept), 'edge')} stayed removed."
    )
    return edges.numbered().taken(kept)._replace(weights=None, signs=None)


def has_attribute_dicts(data: bytes) -> bool:
    """Whether the first row ends with a dict, as in networkx's "1 2 {'weight': 3}"."""
    rows = leading_rows(data, 1)
    return bool(rows and re.fullmatch(r".+[ ,;]\{('.*)?\}", " ".join(rows[0])[:10_000]))


def _read_with_dicts(document: Document) -> Source:
    """Read networkx's edge list, whose lines end with a dict of attributes."""
    options = document.options
    data = document.data if options.comments == "" else re.sub(rb"(?m)^#.*", b"", document.data)
    dicts = _DICT.findall(data)
    document.data = _DICT.sub(b"", data)
    document.options = options.replace(weight_from="none", signs=None, header=False, time_from=None)
    source = from_head(read_head(document))
    edges = as_edges(source.entries)
    if len(edges.sources) != len(dicts):
        raise InputError("Some lines end with a dict of attributes, and others do not.")
    attributes: dict[str, list[str | None]] = {}
    for at, text in enumerate(dicts):
        for name, word, number in _ITEM.findall(text.decode()):
            if name not in attributes and len(attributes) < _MOST_ATTRIBUTES:
                attributes[name] = [None] * len(dicts)
            if name in attributes:
                attributes[name][at] = word or number
    document.options, edges = options, edges.noting(unweighted_by_choice=False)
    return source._replace(entries=document.described(edges, attributes, usual=("weight",)))
