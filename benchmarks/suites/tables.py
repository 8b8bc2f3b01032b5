"""How reading time grows with the number of edges, for tables and line-oriented formats."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

import ceef
from benchmarks.harness import Row, check, timed
from ceef._graph.adapters import source_of

EDGES, HALF_DEGREE = 10**6, 4
_SCHEMAS = "http://schemas.openxmlformats.org"


class Circulant:
    """Each node is joined to the next four around a ring, and the nodes are numbered at random."""

    def __init__(self, edges: int) -> None:
        self.n = n = edges // HALF_DEGREE
        ring = np.random.default_rng(0).permutation(n)
        steps = [*range(1, HALF_DEGREE + 1), *range(-HALF_DEGREE, 0)]
        self.neighbours = np.empty((n, len(steps)), np.int64)
        self.neighbours[ring] = np.column_stack([np.roll(ring, -step) for step in steps]) + 1
        self.nodes = np.arange(1, n + 1)
        self.pairs = np.column_stack(
            [self.nodes.repeat(HALF_DEGREE), self.neighbours[:, :HALF_DEGREE].ravel()]
        )


def _lines(template: str, table: np.ndarray) -> str:
    return (template + "\n") * len(table) % tuple(table.ravel().tolist())


def _frame(graph: Circulant) -> pd.DataFrame:
    columns = {"line": np.arange(len(graph.pairs)), "bus0": graph.pairs[:, 0]}
    return pd.DataFrame(columns | {"bus1": graph.pairs[:, 1]})


def _workbook(graph: Circulant) -> bytes:
    """The fewest parts that make one; a library would take a minute to write it."""
    main, links = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006"
    rows = _lines("<row><c><v>%d</v></c><c><v>%d</v></c></row>", graph.pairs)
    parts = {
        "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{links}/relationships"><sheets>'
        '<sheet name="edges" sheetId="1" r:id="one"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="one" '
        f'Type="{links}/relationships/worksheet" Target="worksheets/1.xml"/></Relationships>',
        "_rels/.rels": '<Relationships><Relationship Id="book" '
        f'Type="{links}/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>',
        "xl/worksheets/1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


def _lists(graph: Circulant, template: str) -> str:
    return _lines(template, np.column_stack([graph.nodes, graph.neighbours[:, :HALF_DEGREE]]))


WRITERS: dict[str, Callable[[Circulant], str | bytes]] = {
    "METIS": lambda g: f"{g.n} {len(g.pairs)}\n" + _lines(" ".join(["%d"] * 8), g.neighbours),
    "DIMACS": lambda g: f"p edge {g.n} {len(g.pairs)}\n" + _lines("e %d %d", g.pairs),
    "SIF": lambda g: _lines("%d\tpp\t%d", g.pairs),
    "Adjacency list": lambda g: _lists(g, "%d: %d %d %d %d"),
    "Nominations": lambda g: "id,pick1,pick2,pick3,pick4\n" + _lists(g, "%d,%d,%d,%d,%d"),
    "Octave": lambda g: (
        f"# name: A\n# type: sparse matrix\n# nnz: {len(g.pairs)}\n# rows: {g.n}\n"
        f"# columns: {g.n}\n" + _lines("%d %d 1", g.pairs)
    ),
    "CSV with a row id first": lambda g: _frame(g).to_csv(index=False),
    "Parquet": lambda g: _frame(g).to_parquet(),
    "Excel": _workbook,
}


def _seconds(content: str | bytes, **options: int) -> tuple[float, np.ndarray]:
    """The time to read it, and the numbers of the nodes that each listed pair joins."""
    data = content.encode() if isinstance(content, str) else content
    seconds, graph = timed(lambda: ceef.read(io.BytesIO(data), **options), budget=1, most=5)
    source = source_of(graph)
    ends = np.column_stack([source.entries.sources, source.entries.targets])
    named = source.labels is not None and graph.variable_nodes is None
    return seconds, np.array(graph.labels, np.int64)[ends] if named else ends + 1


def _same_edges(found: np.ndarray, expected: np.ndarray) -> bool:
    one, other = (np.sort(np.sort(pairs, axis=1) @ [1 << 32, 1]) for pairs in (found, expected))
    return np.array_equal(one, other)


def _growth(name: str, jobs: Iterable[tuple[str | bytes, np.ndarray, dict[str, int]]]) -> Row:
    times = []
    for content, expected, options in jobs:
        seconds, found = _seconds(content, **options)
        check(_same_edges(found, expected), name)
        times.append(seconds)
    job = f"{name}: 10^6 edges against 10^5"
    return Row(job, times[1] / times[0], "<=", 13, "times as long", f"{times[1]:.2f} s")


def _checks(graph: Circulant) -> tuple[str, np.ndarray, dict[str, int]]:
    bits = np.sort(graph.neighbours[:, :HALF_DEGREE], axis=1)
    expected = np.column_stack([graph.n + graph.pairs[:, 0], bits.ravel()])
    return _lines("%d %d %d %d", bits), expected, {}


def _shifts(rows: int) -> tuple[str, np.ndarray, dict[str, int]]:
    """A full base graph of 26 columns, lifted by 384, which is in set 1."""
    row, column = np.divmod(np.arange(26 * rows), 26)
    shifts = np.random.default_rng(0).integers(200, size=(len(row), 8))
    within = np.arange(384)
    bits = column[:, None] * 384 + (within + shifts[:, 1:2]) % 384
    checks = (26 + row[:, None]) * 384 + within
    text = _lines(";".join(["%d"] * 10), np.column_stack([row, column, shifts]))
    return text, np.column_stack([bits.ravel(), checks.ravel()]) + 1, {"lifting": 384}


def rows() -> Iterator[Row]:
    graphs = [Circulant(EDGES // 10), Circulant(EDGES)]
    for name, write in WRITERS.items():
        yield _growth(name, ((write(graph), graph.pairs, {}) for graph in graphs))
    yield _growth("Parity checks by line", map(_checks, graphs))
    yield _growth("5G table of shifts", map(_shifts, (10, 100)))
