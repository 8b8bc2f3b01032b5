"""Cycles by edge, by weight and in time order, against brute force."""

import datetime
import io
import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import ceef
from ceef._engines.edgewise import jobs, search
from ceef._engines.listing import stretches
from support.command import ceef as run

N = 6


def random_rows(rng, weights=(-3, -1, 0, 0, 1, 2, 5)):
    """Tail, head, weight and time, with loops, parallel edges and ties."""
    latest = rng.choice([3, 8, 30])
    return [
        (rng.randrange(N), rng.randrange(N), rng.choice(weights), rng.randrange(latest))
        for _ in range(rng.randint(8, 22))
    ]


def as_text(rows):
    return "from,to,weight,time\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def as_graph(rows, **options):
    return ceef.read(io.StringIO(as_text(rows)), time_from="time", columns=(1, 2), **options)


def walks(rows, directed):
    """The nodes and edges of each cycle, from each start and in each direction."""
    arcs = [(k, a, b) for k, (a, b, *_) in enumerate(rows)]
    arcs += [] if directed else [(k, b, a) for k, a, b in arcs if a != b]
    paths = [((a, b), (k,)) for k, a, b in arcs]
    while paths:
        nodes, edges = paths.pop()
        if nodes[-1] == nodes[0]:
            yield nodes[:-1], edges
            continue
        steps = ((k, b) for k, a, b in arcs if a == nodes[-1] and b not in nodes[1:])
        paths += [((*nodes, b), (*edges, k)) for k, b in steps if k not in edges]


def right_walks(rows, directed, temporal=False, window=None, max_weight=None):
    for nodes, edges in walks(rows, directed):
        times = [rows[k][3] for k in edges]
        if temporal and any(a >= b for a, b in itertools.pairwise(times)):
            continue
        if window is not None and times[-1] - times[0] > window:
            continue
        if max_weight is None or sum(Fraction(str(rows[k][2])) for k in edges) <= Fraction(
            str(max_weight)
        ):
            yield nodes, edges


def ring(nodes, directed):
    """What two node sequences of one cycle have in common."""
    pairs = zip(nodes, nodes[1:] + nodes[:1], strict=True)
    return frozenset(pairs if directed else map(frozenset, pairs))


def passes(nodes, through, directed):
    if through is None or len(through) == 1:
        return through is None or through[0] in nodes
    return (through if directed else frozenset(through)) in ring(nodes, directed)


def random_through(rng, rows):
    """None, a node or an edge; and the same as the keyword takes it."""
    through = rng.choice([None, None, rng.choice(rows)[:1], rng.choice(rows)[:2]])
    return through, through and (tuple(map(str, through)) if through[1:] else str(through[0]))


def numbers(cycle):
    return tuple(map(int, cycle))


@pytest.fixture(params=["whole tables", "one column", "unsettled"])
def any_tables(request, monkeypatch):
    """Long cycles in large graphs have fewer columns of bounds than steps."""
    if request.param != "whole tables":
        monkeypatch.setattr(search, "_MOST_COLUMNS", 1)
    if request.param == "unsettled":
        monkeypatch.setattr(search, "_MOST_RELAXING_VISITS", 0)


@pytest.mark.sampled(8)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("temporal", [False, True])
def test_lists_equal_brute_force(temporal, directed, seed, any_tables):
    rng, seen = random.Random(seed), 0
    for _ in range(12):
        rows = random_rows(rng, rng.choice([(-3, -1, 0, 0, 1, 2, 5), (0, 0.1, 0.2, -0.3, 0.7)]))
        options = {"temporal": temporal, "max_weight": rng.choice([None, -1, 0, 0.3, 4])}
        options["window"] = rng.choice([None, 2, 5, 12]) if temporal else None
        m = rng.choice(["1-", "1-", "all", [2, 4], [3], [5, 6]])
        lengths = range(1 if m == "1-" else 3, N + 1) if isinstance(m, str) else m
        through, named = random_through(rng, rows)
        right = {
            (nodes, edges)
            for nodes, edges in right_walks(rows, directed, **options)
            if len(nodes) in lengths and passes(nodes, through, directed)
        }
        graph = as_graph(rows, weight_from="none" if options["max_weight"] is None else "weight")
        options |= {"directed": directed, "through": named}
        by_edge = list(ceef.simple_cycles(graph, m, edges=True, **options))
        assert set(by_edge) <= {edges for _, edges in right}
        assert Counter(map(frozenset, by_edge)) == Counter({frozenset(e) for _, e in right})
        by_node = list(map(numbers, ceef.simple_cycles(graph, m, **options)))
        if temporal:
            assert all(walk in right for walk in zip(by_node, by_edge, strict=True))
        else:
            rings = {ring(nodes, directed) for nodes, _ in right if directed or len(nodes) != 2}
            assert Counter(ring(nodes, directed) for nodes in by_node) == Counter(rings)
        if through and not temporal:
            assert all(nodes[: len(through)] == through[: len(nodes)] for nodes in by_node)
            starts = {edges for nodes, edges in right if (2 * nodes)[: len(through)] == through}
            assert set(by_edge) <= starts
        seen += len(by_edge)
    assert seen


@pytest.mark.sampled(8)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("directed", [False, True])
def test_counts_in_time_order_equal_brute_force(directed, seed, any_tables):
    rng = random.Random(seed)
    for window in (None, 0, 3, 12):
        tables = [random_rows(rng) for _ in range(3)]
        graphs = [as_graph(rows, weight_from="none") for rows in tables]
        options = {"directed": directed, "temporal": True, "window": window}
        totals = ceef.count_cycles(graphs, "1-", **options)
        by_node = ceef.node_cycles(graphs, range(1, 8), **options)
        for rows, graph, total, local in zip(tables, graphs, totals, by_node, strict=True):
            right = {frozenset(e): nodes for nodes, e in right_walks(rows, directed, True, window)}
            counts = Counter(map(len, right))
            assert total == {m: counts[m] for m in range(1, max(counts, default=0) + 1)}
            assert ceef.count_cycles(graph, [4, 2], **options) == {4: counts[4], 2: counts[2]}
            visits = Counter((len(nodes), node) for nodes in right.values() for node in nodes)
            for m, values in local.items():
                assert values.tolist() == [visits[m, int(label)] for label in graph.labels]


@pytest.mark.sampled(4)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("directed", [False, True])
def test_the_lightest_cycle_equals_brute_force(directed, seed):
    rng = random.Random(seed)
    for _ in range(20):
        rows, multigraph = random_rows(rng, (0, 0, 1, 2, 3, 7, 20)), rng.random() < 0.3
        through, named = random_through(rng, rows)
        least = {}
        for nodes, edges in walks(rows, directed):
            starts = not through or (2 * nodes)[: len(through)] == through
            if starts and (multigraph or len(nodes) > 2):
                least[nodes] = min(least.get(nodes, math.inf), sum(rows[k][2] for k in edges))
        options = {"through": named, "directed": directed, "multigraph": multigraph}
        found = ceef.shortest_cycle(as_graph(rows), weighted=True, **options)
        assert (found and least[numbers(found)]) == min(least.values(), default=None)


def test_a_negative_weight_has_no_lightest_cycle():
    with pytest.raises(ceef.InputError, match=r"one is -1.*max_weight"):
        ceef.shortest_cycle([[0, 1, 1], [1, 0, -1], [1, -1, 0]], weighted=True)


def test_the_bound_prunes_the_search():
    """Filtering would meet over 10^40 cycles. Rates that differ by node hide the one profit."""
    levels = np.random.default_rng(0).normal(0, 50, 40)
    graph = nx.complete_graph(40, nx.DiGraph)
    for a, b, item in graph.edges(data=True):
        item["weight"] = levels[a] - levels[b] + (-0.01 if (b - a, a // 5) == (1, 0) else 1)
    graph[5][0]["weight"] -= 1
    found = list(ceef.simple_cycles(graph, max_weight=0, timeout=60))
    assert [sorted(cycle) for cycle in found] == [[0, 1, 2, 3, 4, 5]]


def test_whole_weights_add_up_exactly():
    ring = nx.DiGraph()
    ring.add_weighted_edges_from([(0, 1, 10**30), (1, 2, 1), (2, 0, -(10**30))])
    assert [len(list(ceef.simple_cycles(ring, max_weight=bound))) for bound in (0, 1)] == [0, 1]


def test_a_merge_rule_sets_the_weight_of_parallel_edges():
    graph = as_graph([(0, 1, 1, 0), (1, 0, 5, 0), (1, 2, 0, 0), (2, 0, 0, 0)])
    for merge, weight in {None: 1, "max": 5, "sum": 6, "mean": 3}.items():
        lists = [ceef.simple_cycles(graph, max_weight=w, merge=merge) for w in (weight - 1, weight)]
        assert [len(list(cycles)) for cycles in lists] == [0, 1]


def test_edges_have_the_numbers_of_their_input():
    def listed(data, **options):
        return sorted(map(sorted, ceef.simple_cycles(data, "2-", edges=True, **options)))

    matrix = np.array([[7, 1, 2], [1, 0, 3], [2, 3, 0]])
    assert listed(matrix) == listed(csr_array(matrix), directed=False) == [[1, 2, 4]]
    assert listed(np.array([[0, 1, 1, 2, 2, 0], [1, 0, 2, 1, 0, 2]])) == [[0, 2, 4]]
    graph = nx.MultiGraph([("c", "a"), ("b", "c"), ("a", "b"), ("a", "c")])
    assert list(graph.edges()) == [("c", "a"), ("c", "a"), ("c", "b"), ("a", "b")]
    assert listed(graph) == [[0, 1], [0, 2, 3], [1, 2, 3]]
    text = "Source,Target,Type\na,a,Directed\na,b,Undirected\nb,c,Directed\nc,a,Undirected\n"
    mixed = ceef.read(io.StringIO(text))
    assert listed(mixed) == listed(mixed, directed=False) == [[1, 2, 3]]
    gaps = ceef.read(io.StringIO("from,to\na,b\nb,\nb,b\nb,c\n,a\nc,a\n"), drop_incomplete=True)
    assert listed(gaps) == [[0, 3, 5]]
    with pytest.raises(ceef.InputError, match="listed both ways"):
        listed(ceef.read(io.StringIO("a b\nb a\nb c\nc b\nc a\na c\n")))
    with pytest.raises(ceef.InputError, match="not symmetric"):
        listed(np.triu(matrix) + 2 * np.tril(matrix), max_weight=9)


def test_a_cycle_with_countless_choices_of_edges_streams():
    graph = nx.MultiDiGraph([(k, (k + 1) % 80) for k in range(80) for _ in range(3)])
    cycles = list(ceef.simple_cycles(graph, edges=True, limit=2000))
    assert len(set(cycles)) == 2000
    assert all(sorted(edge // 3 for edge in cycle) == list(range(80)) for cycle in cycles)


def timed_ring(times):
    frame = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "time": times})
    return ceef.Graph(frame, time_from="time", directed=True)


def in_window(times, window):
    return ceef.count_cycles(timed_ring(times), 3, temporal=True, window=window)


def test_windows_end_exactly():
    dates = ["2024-02-28 12:00", "2024-02-29", "2024-03-01"]
    for times in (
        dates,
        pd.to_datetime(dates, format="ISO8601"),
        [10**9, 10**9 + 1, 10**9 + 129_600],
    ):
        periods = "36h", datetime.timedelta(hours=36), np.timedelta64(36, "h"), "129599s"
        assert [in_window(times, period) for period in periods] == [1, 1, 1, 0]
    assert [in_window([0.7, 0.75, 0.8], size) for size in (0.1, "0.1", 0.0999)] == [1, 1, 0]
    large = [2**61, 2**61 + 1, 2**61 + 2]
    assert [in_window(large, size) for size in (1, 2, 10**30, math.inf)] == [0, 1, 1, 1]
    ticks = pd.to_datetime([0, 700, 1500], unit="ns")
    for period in (pd.Timedelta, np.timedelta64):
        assert [in_window(ticks, period(size, "ns")) for size in (1499, 1500)] == [0, 1]
    with pytest.raises(ceef.InputError, match="needs a unit"):
        in_window(dates, 2)
    with pytest.warns(ceef.InputWarning, match="taken as seconds"):
        assert in_window([1, 2, 3], "2s") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 3}, "goes with temporal"),
        ({"temporal": True, "window": -1}, "at least 0"),
        ({"temporal": True, "window": math.nan}, "at least 0"),
        ({"temporal": True, "chordless": True}, "chordless"),
        ({"temporal": True, "weighted": True}, "weighted"),
        ({"temporal": True, "merge": "sum"}, "leave out merge"),
        ({"temporal": True, "engine": "dense"}, "dense engine cannot give temporal"),
    ],
)
def test_conflicts_are_refused_by_name(options, message):
    with pytest.raises(ceef.InputError, match=message):
        ceef.node_cycles(timed_ring([1, 2, 3]), 3, **options)


def test_a_frame_of_counts_takes_a_window():
    for window, count in (1, 0), (2, 1):
        frame = ceef.cycle_table(timed_ring([2, 3, 1]), 3, per="node", temporal=True, window=window)
        assert frame["cycles_3"].tolist() == [count] * 3


def test_time_order_needs_times():
    with pytest.raises(ceef.InputError, match="time_from"):
        ceef.count_cycles(nx.cycle_graph(3), 3, temporal=True)


def layers(nodes, rounds):
    """Every arc at each of some times, so that m times and a ring of nodes give a cycle."""
    rows = [
        (*pair, time) for pair in itertools.permutations(range(nodes), 2) for time in range(rounds)
    ]
    frame = pd.DataFrame(rows, columns=["source", "target", "time"])
    return ceef.Graph(frame, time_from="time", directed=True)


def test_slices_threads_and_checkpoints_keep_the_count(tmp_path, monkeypatch):
    monkeypatch.setattr(stretches, "_LEAST_SLICE_VISITS", 100)
    graph, right = layers(7, 7), math.perm(7, 5) * math.comb(7, 5)
    options = {"temporal": True, "checkpoint": tmp_path / "job", "threads": 1}
    compute, begun = jobs.TimeOrderWork.compute, []

    def interrupted(work, index, stop):
        begun.append(index)
        if index == 5 and begun.count(5) == 1:
            raise KeyboardInterrupt
        return compute(work, index, stop)

    monkeypatch.setattr(jobs.TimeOrderWork, "compute", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ceef.count_cycles(graph, 5, **options)
    assert ceef.count_cycles(graph, 5, **options) == right
    assert begun.count(4) == 1
    assert ceef.node_cycles(graph, 5, temporal=True, threads=3).tolist() == [5 * right // 7] * 7
    with pytest.raises(ceef.InputError, match="checkpoint"):
        ceef.count_cycles(layers(7, 6), 5, **options)


@pytest.mark.slow
def test_a_long_count_is_refused_or_stopped():
    graph = layers(20, 20)
    with pytest.raises(ceef.TooExpensive, match=r"Lengths up to [345] fit|Length 3 fits"):
        ceef.count_cycles(graph, range(3, 13), temporal=True, max_seconds=20)
    with pytest.raises(ceef.TooExpensive, match="timeout"):
        ceef.count_cycles(graph, 12, temporal=True, max_seconds=None, timeout=1)
    with pytest.raises(ceef.TooExpensive, match="memory limit"):
        ceef.count_cycles(graph, 3, temporal=True, memory_limit=100_000)


def test_the_commands(tmp_path):
    rows = [(0, 0, 1, 0), (0, 1, 1, 1), (1, 2, 0, 2), (2, 0, 4, 3), (2, 0, 2, 9), (1, 0, 1, 1)]
    (path := tmp_path / "rows.csv").write_text(as_text(rows))

    def output(command, *words):
        return run(command, path, "--directed", "--time-from", "time", *words).out

    timed = "--weight-from", "none", "--temporal"
    assert output("list", *timed, "--edges") == "1 2 3\n1 2 4\n"
    assert output("list", *timed, "--edges", "--window", "2", "--json") == "[1, 2, 3]\n"
    assert output("list", "--max-weight", "3", "--through", "2") == "2 0 1\n"
    lightest = output("list", "--shortest", "--weighted", "--edges", "--csv", "--through", "0")
    assert lightest == "edge_1,edge_2,edge_3\n1,2,4\n"
    counts = json.loads(output("count", *timed, "-m", "1-", "--per", "node", "--json"))
    assert counts["counts"] == {"1": 1, "2": 0, "3": 2}
    assert "leaves out" not in output("count", *timed, "-m", "all")
    notes = [run("list", path, *words).err for words in ([], ["--edges", "--max-weight", "9"])]
    assert [("merged" in note, "0 dropped" in note) for note in notes] == [
        (True, True),
        (False, False),
    ]
    assert "listing" in output("explain", *timed)
    for words in (["--signed"], ["--estimate"], ["--per", "edge"], ["--girth"]):
        result = run("count", path, *timed, *words)
        assert result.code == 2 and "--temporal" in result.err
