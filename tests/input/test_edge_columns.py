"""Further columns stay with their edges, and each stored value knows the edges behind it."""

from collections import defaultdict

import numpy as np
import pytest

from ceef._graph import graph as graph_module
from ceef._graph.graph import apply_overrides, assembled, source_of, without_isolated_nodes
from ceef._graph.multigraphs import given_edges, multiplicities
from ceef._graph.preparing import prepare, prepare_batch, quick_union
from ceef._graph.source import Edges, Source
from ceef._graph.validation import as_edges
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
    monkeypatch.setattr(graph_module, "MANY_NODES", 0)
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


def behind(sources, adjacency, weights):
    starts, indices = given_edges(sources, adjacency, weights)
    pairs = zip(adjacency.rows.row_numbers().tolist(), adjacency.rows.indices.tolist(), strict=True)
    assert starts[0] == 0 and starts[-1] == len(indices)
    return {pair: indices[starts[k] : starts[k + 1]].tolist() for k, pair in enumerate(pairs)}


@pytest.mark.parametrize("weights", ["keep", "ignore", "sign"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_each_stored_value_knows_its_given_edges(seed, directed, weights):
    rng = np.random.default_rng(seed)
    forms = rng.choice(["arcs", "edges", "matrix"], rng.integers(1, 4))
    graphs = [assembled(random_source(rng, str(form))) for form in forms]
    graphs += [rng.integers(-1, 2, (4, 4))] * (seed % 2)
    sources = [apply_overrides(graph, directed, "sum") for graph in graphs]
    expected, sums = defaultdict(list), defaultdict(int)
    index = first = 0
    for edges in (as_edges(source.entries) for source in sources):
        values = edges.signs if weights == "sign" and edges.signs is not None else edges.weights
        for a, b, value in zip(edges.sources + first, edges.targets + first, values, strict=True):
            both_ways = not directed or edges.form == "edges"
            for pair in [(a, b), (b, a)][: 1 + both_ways] if a != b and value else []:
                expected[pair].append(index)
                sums[pair] += value
            index += 1
        first += edges.n
    adjacency, _ = prepare_batch(graphs, directed=directed, weights=weights, merge="sum")
    present = {pair: indices for pair, indices in expected.items() if sums[pair]}
    assert behind(sources, adjacency, weights) == present


def test_parallel_edges_are_apart_and_a_rating_of_0_is_one():
    source = source_of(graph := read("% sym signed\n1 2 0\n2 1 5\n2 3 1\n3 3 1\n1 2 4\n"))
    expected = {(0, 1): [0, 1, 3], (1, 0): [0, 1, 3], (1, 2): [2], (2, 1): [2]}
    assert behind([source], prepare(graph, weights="ignore"), "ignore") == expected
    assert behind([source], multiplicities(source, "ignore")[0], "ignore") == expected
