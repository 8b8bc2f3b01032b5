"""Further columns stay with their edges."""

import numpy as np
import pytest

from ceef._graph import preparing
from ceef._graph.adapters import source_of
from ceef._graph.graph import assembled
from ceef._graph.preparing import quick_union, without_isolated_nodes
from ceef._graph.source import Edges, Source
from ceef._io.formats import edge_list
from support.reading import read

pytestmark = pytest.mark.filterwarnings("ignore::ceef.InputWarning")
START = np.datetime64("2020-01-01")


def random_rows(rng, nodes=5):
    """Rows of two ends and a weight, with loops, repeats, reversals, zeros and both signs."""
    ends = rng.integers(1, nodes + 1, size=(rng.integers(6, 25), 2)).tolist()
    return [(a, b, int(rng.choice([-1, 0, 1, 2]))) for a, b in ends]


def numbered(edges):
    rows = np.arange(len(edges.sources))
    return edges.with_columns(row=rows, time=START + rows)


@pytest.fixture
def tables_are_numbered(monkeypatch):
    """Columns join a table's edges as soon as it is parsed, before any step changes them."""
    plain = edge_list.table_edges
    monkeypatch.setattr(edge_list, "table_edges", lambda *given: numbered(plain(*given)))


def listed(source):
    """The row number, labels and weight of each pair, loops included."""
    found = []
    for edges in filter(None, [source.entries, source.dropped_loops]):
        assert (edges.columns["time"] == START + edges.columns["row"]).all()
        ends = ([int(source.label(node)) for node in side] for side in edges[1:3])
        weights = [None] * len(edges.sources) if edges.weights is None else edges.weights.tolist()
        found += zip(edges.columns["row"].tolist(), *ends, weights, strict=True)
    return sorted(found)


@pytest.mark.parametrize("seed", range(20))
def test_columns_follow_doubled_edges_and_dropped_loops(seed, tables_are_numbered):
    rng = np.random.default_rng(seed)
    rows = random_rows(rng)
    kinds = ["Directed", *rng.choice(["Directed", "Undirected"], len(rows) - 1)]
    lines = (f"{a},{b},{w},{kind}\n" for (a, b, w), kind in zip(rows, kinds, strict=True))
    source = source_of(read("Source,Target,Weight,Type\n" + "".join(lines)))
    expected = [(at, *row) for at, row in enumerate(rows)]
    expected += [(at, b, a, w) for at, a, b, w in expected if kinds[at] == "Undirected" and a != b]
    assert listed(source) == sorted(expected)
    assert (source.entries.sources != source.entries.targets).all()


@pytest.mark.parametrize("seed", range(10))
def test_columns_follow_the_last_events_of_a_dynamic_network(seed, tables_are_numbered):
    rng = np.random.default_rng(seed)
    rows = [(a, b, 1 if w else -1) for a, b, w in random_rows(rng, 3)]
    times = rng.permutation(len(rows)).tolist()
    text = "".join(f"{a} {b} {w} {t}\n" for (a, b, w), t in zip(rows, times, strict=True))
    last = {rows[at][:2]: at for at in sorted(range(len(rows)), key=times.__getitem__)}
    expected = sorted((at, *pair, None) for pair, at in last.items() if rows[at][2] > 0)
    assert listed(source_of(read("% asym dynamic\n" + text))) == expected


def random_source(rng, form, n=6):
    sources, targets, weights = np.array(random_rows(rng)).T
    signs = np.sign(weights).astype(np.int8) * rng.choice([-1, 1], len(weights)).astype(np.int8)
    return Source(numbered(Edges(n, sources, targets, weights, form, signs=signs)))


@pytest.mark.parametrize("seed", range(10))
def test_columns_survive_the_removal_of_isolated_nodes(seed, monkeypatch):
    monkeypatch.setattr(preparing, "MANY_NODES", 0)
    source = random_source(np.random.default_rng(seed), "arcs", 1000).without_loops()
    smaller = source_of(without_isolated_nodes(assembled(source)))
    assert smaller.n <= 6 and listed(smaller) == listed(source)


@pytest.mark.parametrize("seed", range(10))
def test_columns_are_joined_with_a_batch(seed):
    rng = np.random.default_rng(seed)
    sources = [random_source(rng, "arcs") for _ in range(3)]
    union, _ = quick_union(list(map(assembled, sources)))
    shifted = [
        (row, a + 6 * k, b + 6 * k, w) for k in range(3) for row, a, b, w in listed(sources[k])
    ]
    assert listed(union) == sorted(shifted)
    assert union.entries.signs.tolist() == [s for one in sources for s in one.entries.signs]
    bare = Source(sources[0].entries._replace(columns={}))
    assert quick_union([assembled(bare), assembled(sources[1])]) is None
