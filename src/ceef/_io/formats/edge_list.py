"""Edge lists as text: SNAP, KONECT, CSV and TSV."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.units import counted
from ceef._graph.attributes import NO_WEIGHTS, with_attributes, with_times
from ceef._graph.numerals import NO_ID, is_missing, is_numeral
from ceef._graph.source import Edges, Source, quoted
from ceef._graph.tables.ends import Unclear, likely_pairs
from ceef._graph.tables.layout import (
    ColumnRoles,
    Contents,
    accident_warning,
    column_name,
    column_roles,
    table_edges,
    two_mode_warning,
)
from ceef._graph.tables.names import end_columns
from ceef._graph.tables.sample import TableSample
from ceef._graph.validation import pair_keys
from ceef._io.cells import Categories, Cells, NodeIds, NumberLabels, Numerals, concatenated
from ceef._io.document import (
    Document,
    LineError,
    comment_or_row,
    inconsistent,
    quoted_list,
    sizes_skipped,
)
from ceef._io.recognition import KONECT_BANNER, leading_rows
from ceef._io.records import with_directions
from ceef._io.splitting import Row
from ceef._io.table_head import Head, names_in_comments, read_head, usual_width

_MOST_CHECKED = 100_000
_FRACTION = re.compile(r"-?[0-9]*\.[0-9]*[1-9]0*")
_OPERATOR = re.compile(r"[&|!~()]|\b(?:and|or|not)\b", re.IGNORECASE)
_HEADER_CHOICE = "Skip it with header=True (--header), or keep it with header=False (--no-header)."
_DICT = re.compile(rb"\{(?:'[^\n]{0,10000})?\} *(?=\n)")
_ITEM = re.compile(r"'([^']*)': (?:np\.\w+\()?(?:'([^']*)'|([^,})]*))")
_MOST_ATTRIBUTES = 60
_INCOMPLETE = " To pass over such rows, use drop_incomplete=True (--drop-incomplete)."


def read(document: Document) -> Source:
    if has_attribute_dicts(document.data):
        return _read_with_dicts(document)
    return from_head(read_head(document))


def from_head(head: Head, others: Callable[[], str] = str) -> Source:
    """Read an edge list. `others` gives the readings as another format, which errors offer."""
    wanted = head.document.options.header
    first, *rest = head.rows
    apart = all(len(row.cells) != len(first.cells) for row in rest)
    sizes = wanted is None and not konect_banner(head) and bool(head.sizes) and apart
    if sizes or not head.has_header:
        table = _EdgeTable(head, names_in_comments(head), rest if sizes else head.rows, others)
        source = table.source()
        if wanted is None and (sizes or not table.sample.names):
            _check_first_row(head, source, table.count, skipped=sizes)
    else:
        table, source = _below_header(head, others)
    _check_claimed_count(head, table.count, table.konect is not None)
    _check_ids(head, source.labels or [])
    return source


def _below_header(head: Head, others: Callable[[], str]) -> "tuple[_EdgeTable, Source]":
    document, (header, *rows) = head.document, head.rows
    names, before = header.cells, document.copy()
    if not rows:
        raise LineError(header.line, "The file is empty below its header: it lists no edges.")
    if len(names) == usual_width(rows) - 1 > 1 and len({row.cells[0] for row in rows}) == len(rows):
        names = ["", *names]  # R leaves its column of row names out of the header.
    elif len(names) < usual_width(rows) or all(map(str.isdigit, names)):
        names = []
    # Files that were joined repeat their header. Where it could be an edge, a repeat is one.
    ids = {cell for row in head.sample if row != header.cells for cell in row}
    could_be_edge = all(is_numeral(cell) or cell in ids for cell in header.cells)
    if document.container != "Parquet" and not could_be_edge:
        start, end = head.start_of(header)[0], head.start_of(Row(header.line + 1, []))[0]
        if before.data.find(repeat := b"\n" + before.data[start:end], end - 1) >= 0:
            document.data = before.data[: end - 1] + before.data[end - 1 :].replace(repeat, b"\n\n")
            document.notes.append("Skipped repeats of the header.")
        rows = [row for row in rows if row.cells != header.cells] or rows
    table = _EdgeTable(head, names, rows, others)
    source = table.source()
    if document.options.header is None and _header_is_an_edge(header, table.layout.ends, source):
        vars(document).update(vars(before))
        table = _EdgeTable(head, [], head.rows, others)
        return table, table.source()
    if document.container != "Parquet":
        document.description += f", with a header on line {header.line}"
    return table, source


class _EdgeTable:
    """Reads the edges of a table from the first of `rows` on."""

    def __init__(
        self, head: Head, names: list[str], rows: list[Row], others: Callable[[], str]
    ) -> None:
        self.head, self.first, self.others = head, rows[0], others
        self.options = head.document.options
        self.konect = konect_banner(head)
        width = max(len(names), head.width_of(rows))
        if width < 2:
            raise LineError(
                rows[0].line,
                f"An edge needs two node ids, but this has one field ({quoted(rows[0].cells[0])}). "
                "If the file is not an edge list, name its format with format= (--format); if its "
                "columns have an unusual separator, use delimiter= (--delimiter).",
            )
        self.sample = head.sample_from(rows[0], names, 4 if self.konect and not names else width)
        self.layout = self._layout()
        advice = f" To read no weights, use {NO_WEIGHTS}."
        self.numerals = Numerals(self.options.decimal, head.splitter.delimiter, advice, typed=True)
        self.count = 0

    def _layout(self) -> ColumnRoles:
        sample = self.sample
        try:
            layout = column_roles(sample, self.options, (0, 1) if self.konect else None)
        except Unclear as unclear:
            shown = quoted_list(sample.names or self.first.cells, 8)
            likely = self._offers(unclear.pairs) + self.others()
            raise LineError(
                self.first.line,
                f"It is not clear which of the columns {shown} hold the ends of an edge. Name them "
                f"with columns= (--columns FROM,TO).{likely and ' The likely readings:'}{likely}",
            ) from None
        if self.konect and not sample.names and self.options.weight_from is None:
            longest = max(map(len, sample.rows))
            weight = 2 if (longest > 2 or not sample.complete) and layout.time != 2 else None
            signs = layout.signs if self.options.signs else None
            return ColumnRoles(layout.ends, weight, signs=signs, time=layout.time)
        return layout

    def source(self) -> Source:
        document, options, layout = self.head.document, self.options, self.layout
        kind = self.konect.format if self.konect else None
        two_kinds = options.bipartite or kind == "bip"
        dynamic = self.konect is not None and self.konect.weights == "dynamic"
        positions = [[layout.ends[0]], [layout.ends[1]]] if two_kinds else [list(layout.ends)]
        ids = [NodeIds(_INCOMPLETE) for _ in positions]
        floats = _written_as_floats(self.sample, layout)
        weights, signs, directed, events = _WeightColumn(self), Categories(), [], []
        times, rows = [], []
        for cells in self._blocks(4 if dynamic else 1 + layout.last):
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
            elif layout.weight not in (None, layout.signs):
                weights.add(cells)
            if layout.signs is not None:
                signs.add(cells.columns([layout.signs]).texts())
            if layout.time is not None:
                times.append(cells.columns([layout.time]))
            if layout.direction is not None:
                directed.append(_directions(cells.columns([layout.direction])))
        if not (ids[0].parts or ids[0].texts.parts):
            raise LineError(self.first.line, "The file lists no edges below its header.")
        sources, targets, labels = _numbered(ids, str.casefold if options.ignore_case else str)
        if dropped := self.count - len(sources):
            document.notes.append(f"Passed over {counted(dropped, 'row')} without both ends.")
        sign_codes = signs.finish() if signs.parts else None
        contents = Contents(
            len(labels), sources, targets, *weights.finish(), sign_codes, _time_values(times)
        )
        edges = table_edges(self.sample, layout, contents, options, document.notes)
        if dropped:
            edges = edges.with_columns(row=np.concatenate(rows))
        document.description = self._description(contents)
        if self.konect:
            history = concatenated(events).reshape(-1, 2) if dynamic else None
            edges = _as_konect_declares(edges, self.konect, history, document.notes)
            if layout.weight != 2:
                edges = edges.noting(weights_count_edges=False)
        elif options.columns is None:
            document.warnings += self._warnings(edges)
        if directed:
            return with_directions(document, edges, labels, np.concatenate(directed))
        if two_kinds or kind == "sym":
            return Source(edges._replace(form="edges"), labels, False)
        return Source(edges, labels, True if kind == "asym" else None)

    def _warnings(self, edges: Edges) -> list[str]:
        sample, layout = self.sample, self.layout
        two_mode = two_mode_warning(sample, layout, "use bipartite=True (--bipartite)")
        if two_mode and not self.options.bipartite:
            return [two_mode]
        warning = accident_warning(sample, layout, edges, "use columns= (--columns FROM,TO)")
        offers = warning and self._offers(likely_pairs(sample, layout.ends)[:3])
        return [f"{warning}{offers and ' Other readings:'}{offers}"] if warning else []

    def _offers(self, pairs: Sequence[tuple[int, int]]) -> str:
        """Each pair of ends that parses, as the flags that choose it, with its first edge."""
        lines = ""
        for pair in pairs:
            keys = [self.sample.key(at) for at in pair]
            if any("," in key or len(key) > 60 or not key.isprintable() for key in keys):
                keys = [str(at + 1) for at in pair]
            flag = f"--columns {shlex.quote(','.join(keys))}"
            example = " and ".join(quoted(self.sample.cells(at)[0]) for at in pair)
            lines += self.head.document.offer(read, flag, f"an edge joins {example}", columns=keys)
        return lines

    def _complete(self, cells: Cells) -> NDArray[np.intp]:
        """The indices of the rows that have both ends."""
        ids = [id for at in self.layout.ends for id in self.sample.columns[at].counts]
        is_namibia = all(len(id) == 2 and id.isalpha() for id in ids)
        blanks = {word.encode() for word in NO_ID if word != "NA" or not is_namibia}
        lacking = [text in blanks for text in cells.columns(list(self.layout.ends)).texts()]
        return np.flatnonzero(~np.reshape(lacking, (-1, 2)).any(axis=1))

    def _blocks(self, used: int) -> Iterator[Cells]:
        head, sample, layout = self.head, self.sample, self.layout
        chosen = self.options.columns is not None or self.options.weight_from is not None
        width = fewest = used if chosen else sample.width
        if self.konect:
            fewest = 1 + max(layout.ends)
        elif chosen or (sample.names and head.splitter.delimiter):
            # Blank cells at the end of a row are not kept, and only ends and weights are needed.
            needed = layout.weight if not layout.weight_is_guess else None
            fewest = 1 + max(*layout.ends, needed or 0, layout.direction or 0, layout.time or 0)
        if self.options.drop_incomplete and (head.splitter.delimiter or sample.width == 2):
            fewest = 1
        return head.splitter.table(
            head.document.data,
            *head.start_of(self.first),
            width,
            fewest=fewest,
            cut_longer=chosen,
            advice=str if chosen else self._advice_on_uneven_rows,
        )

    def _advice_on_uneven_rows(self) -> str:
        if others := self.others():
            return f" The likely readings:{others}"
        lengths = [len(row) for row in self.sample.rows]
        if min(lengths) < 2 and not self.options.drop_incomplete:
            return _INCOMPLETE
        even = lengths.count(self.sample.width) >= 0.9 * len(lengths)
        if self.sample.names or even or max(lengths) <= 4:
            return f" To read only the node ids of each row, use {NO_WEIGHTS}."
        return (
            " Its rows are too uneven for an edge list. If each has a node and its neighbours, use "
            "format='adjlist' (--format adjlist)."
        )

    def _description(self, contents: Contents) -> str:
        def named(at: int) -> str:
            return quoted(self.sample.name(at)) if self.sample.name(at) else str(at + 1)

        layout, form = self.layout, self.head.delimiter_name
        parts = [f"{'KONECT ' if self.konect else ''}edge list{form and ', '}{form}"]
        if max(map(len, self.sample.rows)) > 2:
            parts.append(f"ends in columns {named(layout.ends[0])} and {named(layout.ends[1])}")
            read = contents.weights is not None or layout.weight == layout.signs
            weight = layout.weight if read else None
            parts.append("no weights" if weight is None else f"weights in {named(weight)}")
        if self.numerals.mark == ",":
            parts.append("decimal commas")
        return ", ".join(parts)


class _WeightColumn:
    """Collects the weights. A fault in a guessed column stops only the calls that need them."""

    def __init__(self, table: _EdgeTable) -> None:
        self.table = table
        self.parts: list[NDArray[Any]] = []
        self.problem: str | None = None
        self.ones = 0
        """How many KONECT rows came before the first that has a weight."""

    def add(self, cells: Cells) -> None:
        layout, sample = self.table.layout, self.table.sample
        assert layout.weight is not None
        cells = cells.columns([layout.weight])
        if self.table.konect:
            if not self.parts and (cells.starts == cells.ends).all():
                self.ones += len(cells.lines)
                return
            cells = cells.filled("1")
        if self.problem:
            return
        try:
            self.parts.append(self.table.numerals.read(cells))
        except LineError as error:
            if not layout.weight_is_guess:
                raise
            self.problem = (
                f"The weights were taken from {column_name(sample, layout.weight)}; {error}"
            )
            return
        if layout.weight_is_guess and sample.width == 3 and not self.parts[-1].all():
            raise LineError(
                cells.line_of(np.argmin(self.parts[-1] != 0)),
                f"If {column_name(sample, layout.weight)} holds weights, this 0 is no edge. "
                f"Say that it does with weight_from= (--weight-from), or use {NO_WEIGHTS}.",
            )

    def finish(self) -> tuple[NDArray[Any] | None, str | None]:
        if self.problem or not self.parts:
            return None, self.problem
        ones = [np.ones(self.ones, np.int64)] if self.ones else []
        return concatenated(ones + self.parts), self.table.numerals.problem


def _written_as_floats(sample: TableSample, layout: ColumnRoles) -> bool:
    """Whether one end's integers all come as "7.0", as pandas writes a column with gaps."""
    one, other = ([*filterfalse(is_missing, sample.cells(at))] for at in layout.ends)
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


def _directions(cells: Cells) -> NDArray[np.bool_]:
    words = [word.lower() for word in cells.texts()]
    for at, word in enumerate(words):
        if word not in (b"directed", b"undirected"):
            raise LineError(
                cells.line_of(at), f"Expected Directed or Undirected, not {quoted(word.decode())}."
            )
    return np.array([word == b"directed" for word in words])


def _numbered(
    ids: list[NodeIds], spelling: Callable[[str], str]
) -> tuple[NDArray[np.int32], NDArray[np.int32], Sequence[str]]:
    labels, numbers = ids[0].finish()
    if len(ids) == 1:
        return numbers[0::2], numbers[1::2], labels
    right, right_numbers = ids[1].finish()
    if not set(map(spelling, labels)).isdisjoint(map(spelling, right)):
        labels, right = [f"L{label}" for label in labels], [f"R{label}" for label in right]
    return numbers, right_numbers + np.int32(len(labels)), [*labels, *right]


def _check_first_row(head: Head, source: Source, rows: int, *, skipped: bool) -> None:
    """Refuse or note a first row that may be a header, or the counts of nodes and edges."""
    first, edges, labels = head.rows[0], source.entries, source.labels
    assert isinstance(edges, Edges) and labels is not None
    sizes = head.sizes
    text = quoted(" ".join(first.cells))
    if skipped:
        if rows not in sizes and not (len(sizes) == 1 and sizes[0] >= edges.n):
            raise LineError(
                first.line,
                f"{text} is not as wide as the rows below, and does not count them: there are "
                f"{rows:,}, so {inconsistent(rows < max(sizes))}. "
                "If each row below is an edge, skip this line with header=True (--header).",
            )
        head.document.notes.append(sizes_skipped(first.line))
        return
    if rows == 1 and len(first.cells) > 3 and not any(map(is_numeral, first.cells)):
        raise LineError(
            first.line,
            "This looks like a header with no data below it. If it is an edge, use header=False "
            "(--no-header).",
        )
    if (rows < 3 and first.cells[0].isdigit()) or source.directed is not None:
        return
    used = np.zeros(edges.n, np.bool_)
    used[edges.sources[1:]] = used[edges.targets[1:]] = True
    if not sizes:
        unseen = np.count_nonzero(~used) + (len(first.cells) > 2)
        if unseen >= 2 and not any(map(is_numeral, first.cells)):
            head.document.notes.append(
                f"Took line {first.line}, {text}, as an edge. If it is a header, use header=True "
                "(--header)."
            )
        return
    largest = int(np.count_nonzero(used))
    if isinstance(labels, NumberLabels):
        largest = int(labels[int(np.flatnonzero(used)[-1])])
    nodes, count = (sizes[0], sizes[-1])
    orders = [(nodes, count), (sizes[0], sizes[1]), (sizes[1], sizes[0])]
    if any(count == rows - 1 and nodes >= largest for nodes, count in orders):
        raise LineError(
            first.line,
            f"{text} could be an edge, or the sizes of a graph with the {rows - 1:,} edges below. "
            + _HEADER_CHOICE,
        )
    if nodes >= largest and count > max(largest, rows) and len(sizes) == 2:
        head.document.notes.append(
            f"Took line {first.line}, {text}, as an edge. If it gives the sizes, the file is cut "
            "short; header=True (--header) skips it."
        )


def _header_is_an_edge(header: Row, positions: tuple[int, int], source: Source) -> bool:
    """Whether a row that looked like a header names nodes that the other rows name too."""
    if isinstance(source.labels, NumberLabels) or source.labels is None:
        return False
    ends = [header.cells[at] for at in positions if at < len(header.cells)]
    known = [name for name in ends if name in source.labels]
    if known and all(len(name) == 1 for name in ends):
        return len(header.cells) == 2 or is_numeral(header.cells[2])
    if len(known) == 2 and not end_columns(header.cells):
        return True
    if len(known) == 2 and (len(header.cells) == 2 or is_numeral(header.cells[2])):
        raise LineError(
            header.line,
            f"{quoted(known[0])} and {quoted(known[1])} look like column names, but are nodes in "
            f"other rows. {_HEADER_CHOICE}",
        )
    return False


def _check_claimed_count(head: Head, rows: int, is_konect: bool) -> None:
    """Compare the rows with the number of edges that SNAP and KONECT state in a comment."""
    pattern = (
        r"%\s*(\d{1,30})\s+\d+(\s+\d+)?\s*$" if is_konect else r"#\s*Nodes:.*Edges: (\d{1,30})\s*$"
    )
    for line, comment in head.comments:
        if (match := re.match(pattern, comment[:200])) and (claimed := int(match[1])) != rows:
            facts = f"{counted(claimed, 'edge')}, but the file lists {rows:,}"
            if rows < claimed and 2 * rows != claimed:
                raise LineError(
                    line,
                    f"This announces {facts} and ends at line {head.document.last_line}, so it is "
                    f"cut short. To read it all the same, use skip={line} (--skip {line}).",
                )
            head.document.notes.append(f"Line {line} announces {facts}.")


def _check_ids(head: Head, labels: Sequence[str]) -> None:
    if isinstance(labels, NumberLabels):
        return
    _check_comment_marks(head, labels)
    _check_not_rules(head)
    note_odd_ids(labels, head.document)
    known = set(labels[:_MOST_CHECKED])
    if (
        all(row.cells[-1].endswith((";", ",", ")", "]")) for row in head.rows)
        and any(label[:-1] in known or label[:-1].isdigit() for label in known)
        and usual_width(head.rows) == 2
        and head.document.options.delimiter is None
    ):
        raise LineError(
            head.rows[0].line,
            f"Every row ends in punctuation, as in {quoted(head.rows[0].cells[-1])}, which would "
            "become part of the ids. Remove it, or keep it by naming delimiter= (--delimiter).",
        )


def note_odd_ids(labels: Sequence[str], document: Document) -> None:
    """Note ids that may not be what the file's writer meant, since they stay as typed."""
    if isinstance(labels, NumberLabels):
        return
    sample = labels[:_MOST_CHECKED]
    first: dict[str, str] = {}
    alike = [(first.setdefault(_plain_spelling(label), label), label) for label in sample]
    alike = [(one, other) for one, other in alike if one != other]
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
    words = [label for label in sample if not is_numeral(label)]
    odd = words if 5 * len(words) < len(sample) else [word for word in words if is_missing(word)]
    odd += [label for label in sample if _FRACTION.fullmatch(label)]
    if odd:
        document.notes.append(f"Took {quoted_list(odd, 3)} as node ids.")


def _check_not_rules(head: Head) -> None:
    """Refuse a Boolean network, which gives each node a formula, as in "a, b & !c"."""
    rows = [row for row in head.rows if len(row.cells) > 1]
    if head.document.options.columns is not None:
        return
    nodes = {row.cells[0] for row in rows}
    formulas = [
        row
        for row in rows
        if row.cells[1] not in nodes
        and _OPERATOR.search(row.cells[1].replace("(", " ").replace(")", " "))
        and 2 * len(nodes.intersection(words := _OPERATOR.sub(" ", row.cells[1]).split()))
        > len(set(words))
    ]
    if len(formulas) > min(1, len(rows) / 3) and 10 * len(formulas) > len(rows):
        raise LineError(
            formulas[0].line,
            f"{quoted(formulas[0].cells[1])} is a formula of other nodes, so these are Boolean "
            "rules and not edges. List each regulator, target and sign on a line of its own.",
        )


def _plain_spelling(label: str) -> str:
    if is_numeral(label):
        return re.sub(r"^\+?0*(?=\d)|[.,]0*$", "", label)
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".")


def _check_comment_marks(head: Head, labels: Sequence[str]) -> None:
    if head.document.options.comments is not None:
        return
    width, names = usual_width(head.rows), names_in_comments(head)
    for row in head.splitter.glued_comments:
        if len(row.cells) != width or end_columns(row.cells) or row.cells[1:] == names[1:]:
            continue
        mark = row.cells[0][0]
        if (
            row.line > head.rows[0].line
            or row.cells[1] in labels
            or any(label.startswith(mark) for label in labels)
        ):
            raise comment_or_row(row.line, row.cells[0])


class _Konect(NamedTuple):
    """What the first line of a KONECT file declares."""

    format: str
    """One of "sym", "asym" and "bip"."""
    weights: str
    """Such as "unweighted", "signed", "weighted" (ratings) or "dynamic"."""

    @property
    def zero_is_edge(self) -> bool:
        """Whether the third column holds ratings. In the other kinds it counts edges."""
        return self.weights.removeprefix("multi") in ("weighted", "posweighted", "signed")


def konect_banner(head: Head) -> _Konect | None:
    first = head.comments[0][1] if head.comments else ""
    match = KONECT_BANNER.match(first.encode())
    return _Konect(match[1].decode(), match[2].decode()) if match else None


def _as_konect_declares(
    edges: Edges, kind: _Konect, events: NDArray[Any] | None, notes: list[str]
) -> Edges:
    """The edges as the banner describes them. A dynamic network keeps those last added.

    `events` are its third and fourth columns: +1 or -1, and the time.
    """
    if events is None:
        if kind.zero_is_edge:
            return edges.noting(zero_is_edge=True, zero_warning="An edge of weight 0 has no sign.")
        return edges.noting(weights_count_edges=kind.weights == "positive")
    changes, times = events.T
    if (np.abs(changes) != 1).any():
        raise InputError("In a dynamic KONECT network, the third column must be +1 or -1.")
    ends: Any = edges.sources, edges.targets
    keys = pair_keys(*(ends if kind.format == "asym" else np.sort(ends, axis=0)))
    order = np.lexsort((times.astype(np.float64), keys))
    last = order[np.append(keys[order][1:] != keys[order][:-1], True)]
    kept = np.sort(last[changes[last] > 0])
    notes.append(
        f"It is dynamic. This is its final state, after {counted(len(keys), 'event')}, in which "
        f"{counted(len(last) - len(kept), 'edge')} stayed removed."
    )
    return edges.numbered().taken(kept)._replace(weights=None, signs=None)


def has_attribute_dicts(data: bytes) -> bool:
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
    edges = source.entries
    assert isinstance(edges, Edges)
    if len(edges.sources) != len(dicts):
        raise InputError("Some lines end with a dict of attributes, and others do not.")
    attributes: dict[str, list[str | None]] = {}
    for at, text in enumerate(dicts):
        for name, word, number in _ITEM.findall(text.decode()):
            if name not in attributes and len(attributes) < _MOST_ATTRIBUTES:
                attributes[name] = [None] * len(dicts)
            if name in attributes:
                attributes[name][at] = word or number
    edges = with_attributes(
        *with_times(
            edges.noting(unweighted_by_choice=False),
            attributes,
            options.time_from,
            options.date_order,
        ),
        options.weight_from,
        options.signs,
        usual=("weight",),
        notes=document.notes,
    )
    return source._replace(entries=edges)
