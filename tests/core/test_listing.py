"""`simple_cycles`, `shortest_cycle` and `ceef list`, against networkx."""

import csv
import itertools
import json
import subprocess
import sys
import tracemalloc
from collections import Counter

import networkx as nx
import pytest

import ceef
from support import command


def edges(cycle):
    return list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))


def edge_sets(cycles, directed):
    return Counter(frozenset(e if directed else frozenset(e) for e in edges(c)) for c in cycles)


def labelled_graph(seed, directed):
    graph = nx.gnm_random_graph(12, 30 if directed else 19, seed, directed)
    graph.add_edges_from([(0, 0), (5, 5), (11, 12), (12, 13), (13, 11)])
    return nx.relabel_nodes(graph, lambda node: (node, "x"))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("m", ["all", 4, [1, 2, 5, 9]])
def test_each_cycle_once(seed, directed, m):
    graph = labelled_graph(seed, directed)
    lengths = range(3, 15) if m == "all" else [m] if m == 4 else m
    expected = [cycle for cycle in nx.simple_cycles(graph) if len(cycle) in lengths]
    assert edge_sets(ceef.simple_cycles(graph, m), directed) == edge_sets(expected, directed)
    for node in list(graph)[::3]:
        found = list(ceef.simple_cycles(graph, m, through=node))
        assert all(cycle[0] == node for cycle in found)
        assert edge_sets(found, directed) == edge_sets((c for c in expected if node in c), directed)
    for edge in list(graph.edges)[::3]:
        found = list(ceef.simple_cycles(graph, m, through=edge))
        assert all(edges(cycle)[0] == edge for cycle in found)
        ways = {edge} if directed else {edge, edge[::-1]}
        through = [cycle for cycle in expected if ways & set(edges(cycle))]
        assert edge_sets(found, directed) == edge_sets(through, directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_chordless_and_shortest(seed, directed):
    graph = nx.gnm_random_graph(16, 36 if directed else 23, seed, directed)
    chordless = [cycle for cycle in nx.chordless_cycles(graph) if len(cycle) > 2]
    found = ceef.simple_cycles(graph, "all", chordless=True)
    assert edge_sets(found, directed) == edge_sets(chordless, directed)
    cycles = [cycle for cycle in nx.simple_cycles(graph) if len(cycle) > 2]
    for node in [None, *graph]:
        own = [cycle for cycle in cycles if node is None or node in cycle]
        shortest = ceef.shortest_cycle(graph, through=node)
        assert len(shortest or ()) == min(map(len, own), default=0)
        assert not own or edge_sets([shortest], directed) <= edge_sets(own, directed)
        found = ceef.simple_cycles(graph, range(3, 7), through=node, chordless=True)
        own = [c for c in chordless if len(c) < 7 and (node is None or node in c)]
        assert edge_sets(found, directed) == edge_sets(own, directed)


def test_shortest_cycles_of_special_graphs():
    assert ceef.shortest_cycle([nx.path_graph(4), nx.empty_graph(1)]) == [None, None]
    assert ceef.shortest_cycle(nx.cycle_graph(5000), through=(1, 0)) == (1, 0, *range(4999, 1, -1))
    doubled = nx.MultiGraph(["ab", "bc", "cb", "ca"])
    assert ceef.shortest_cycle(doubled, multigraph=True) == ("b", "c")
    assert len(ceef.shortest_cycle(doubled, multigraph=True, through="a")) == 3


def test_a_stream_of_countless_cycles_takes_constant_memory():
    cycles = ceef.simple_cycles(nx.complete_graph(60), "all")
    next(cycles)
    tracemalloc.start()
    try:
        assert sum(1 for _ in itertools.islice(cycles, 100_000)) == 100_000
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert len(list(ceef.simple_cycles(nx.complete_graph(60), 9, limit=7))) == 7


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"through": "1"}, "Did you mean 1"),
        ({"through": (0, 2)}, "no edge between 0 and 2"),
        ({"through": (0, 1, 2)}, "no node"),
        ({"limit": -1}, "limit"),
    ],
)
def test_mistakes_are_raised_before_the_first_cycle_is_asked_for(options, cause):
    with pytest.raises(ceef.InputError, match=cause):
        ceef.simple_cycles(nx.cycle_graph(5), 5, **options)


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "awkward.csv"
    rows = [
        '=1+1,"a, b",1',
        '"a, b",$\\frac$\x1b[31m,-1',
        "$\\frac$\x1b[31m,=1+1,1",
        "=1+1,=1+1,-1",
    ]
    path.write_text("\n".join(["source,target,sign", *rows]))
    return path


def test_the_command_keeps_labels_as_text(awkward):
    def listed(*flags):
        outcome = command.ceef("list", awkward, "--directed", *flags)
        assert outcome.code == 0, outcome.err
        return outcome.out.splitlines()

    assert listed("--through", "=1+1,a, b") == ['=1+1 "a, b" $\\frac$\\x1b[31m']
    assert list(csv.reader(listed("--through", "a, b", "--csv"))) == [
        ["node_1", "node_2", "node_3"],
        ["a, b", "$\\frac$\\x1b[31m", "'=1+1"],
    ]
    assert list(
        map(json.loads, listed("-m", "1-3", "--through", "=1+1", "--json", "--signed"))
    ) == [
        {"nodes": ["=1+1"], "sign": -1},
        {"nodes": ["=1+1", "a, b", "$\\frac$\x1b[31m"], "sign": -1},
    ]
    assert len(json.loads(*listed("--shortest", "--json"))) == 3
    assert listed("-m", "4") == listed("--limit", "0") == []
    assert "names neither" in command.ceef("list", awkward, "--through", "c").err


def test_the_command_draws_labels_as_text(awkward, tmp_path):
    picture = tmp_path / "cycles.svg"
    outcome = command.ceef("list", awkward, "-m", "1-3", "--signed", "--plot", picture)
    assert outcome.code == 0
    assert all(text in picture.read_text() for text in ("$\\frac$", "length 3, unbalanced"))


@pytest.mark.slow
def test_the_command_is_quiet_when_its_reader_leaves(tmp_path):
    nx.write_edgelist(nx.complete_graph(40), path := tmp_path / "full.txt", data=False)
    arguments = [sys.executable, "-m", "ceef", "list", path, "-m", "all"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.readline().split()) >= 3
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 141
