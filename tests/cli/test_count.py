import csv
import io
import math
from collections import Counter
from pathlib import Path

import igraph
import networkx as nx
import pytest

from support.command import ceef
from support.oracles import complete_graph_cycles
from support.sample_files import ALIST

KARATE = Path(__file__).parents[2] / "examples" / "karate.txt"
ARCS = [
    ("a", "b", 2), ("b", "c", -1), ("c", "a", 3), ("c", "d", 1), ("d", "a", -2), ("b", "d", 5),
    ("d", "e", 1), ("a", "e", -1),
]  # fmt: skip


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "graph").write_text(content, encoding="utf-8")
        return tmp_path / "graph"

    return write


def test_the_table_goes_to_stdout_and_the_notes_to_stderr():
    lengths = Counter(map(len, nx.simple_cycles(nx.karate_club_graph(), 6)))
    outcome = ceef("count", KARATE)
    assert outcome.out.split() == ["length", "cycles"] + [
        str(number) for m in range(3, 7) for number in (m, lengths[m])
    ]
    assert "34 nodes" in outcome.err


@pytest.mark.parametrize(
    ("text", "orders"), [("5", [5]), ("3-5", [3, 4, 5]), ("6,4,40", [4, 6, 40])]
)
def test_orders(text, orders):
    assert list(ceef("count", KARATE, "-m", text, "--json").json["counts"]) == list(
        map(str, orders)
    )


def test_the_girth_is_that_of_the_graph_that_is_counted(file):
    square_with_cancelled_chord = "from,to,weight\na,b,1\nb,c,1\nc,d,1\nd,a,1\na,c,2\na,c,-2\n"
    found = ceef("count", file(square_with_cancelled_chord), "--girth", "--merge=sum", "--json")
    assert (found.json["girth"], found.json["counts"]) == (4, {"3": 0, "4": 1, "5": 0, "6": 0})


def test_large_counts_print_in_full(file):
    path = file(nx.to_graph6_bytes(nx.complete_graph(100)).decode())
    expected = complete_graph_cycles(100, 9)
    assert ceef("count", path, "-m", 9, "--csv").out == f"length,cycles\n9,{expected}\n"
    assert ceef("count", path, "-m", 9).out.split()[-1] == str(expected)


@pytest.mark.sampled(8)
@pytest.mark.parametrize("flag", [None, "--signed", "--weighted"])
@pytest.mark.parametrize("per", [None, "node", "edge"])
@pytest.mark.parametrize("directed", [False, True])
def test_every_question_against_listed_cycles(file, directed, per, flag):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(ARCS)
    ends, expected = tuple if directed else frozenset, Counter()
    for cycle in nx.simple_cycles(graph):
        edges = list(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        weight = math.prod(graph.edges[edge]["weight"] for edge in edges)
        for place in [None, *cycle, *map(ends, edges)]:
            expected["counts", len(cycle), place] += 1
            expected["balanced" if weight > 0 else "unbalanced", len(cycle), place] += 1
            expected["weights", len(cycle), place] += weight
    path = file("".join(f"{a} {b} {weight}\n" for a, b, weight in ARCS))
    flags = [flag, per and f"--per={per}", "--directed" if directed else "--undirected"]
    outcome = ceef("count", path, "-m", "3-5", "--json", *filter(None, flags))
    if flag == "--weighted" and not per:
        assert outcome.code == 2
        assert "ceef statistic" in outcome.err
        return
    document = outcome.json
    kinds = ["counts", "balanced", "unbalanced"] if flag == "--signed" else ["counts"]
    assert document["directed"] == directed
    for kind in kinds:
        assert document[kind] == {str(m): expected[kind, m, None] for m in (3, 4, 5)}
    if per:
        table = document[f"per_{per}"]
        places = table["nodes"] if per == "node" else list(map(ends, table["edges"]))
        assert len(set(places)) == len(places) == (5 if per == "node" else len(ARCS))
        for kind in ["weights"] if flag == "--weighted" else kinds:
            assert table[kind] == {
                str(m): [expected[kind, m, place] for place in places] for m in (3, 4, 5)
            }


def test_signs_are_taken_after_merging(file):
    path = file("a b 1\nb a -3\nb c 1\nc a 1\n")
    assert "--merge" in ceef("count", path, "--signed").err
    outcome = ceef("count", path, "-m3", "--signed", "--per=node", "--merge=sum", "--csv")
    assert outcome.out.splitlines()[:2] == ["node,cycles_3,balanced_3,unbalanced_3", "a,1,0,1"]


def test_a_code_gets_its_girth_and_the_counts_from_there(file):
    document = ceef("count", file(ALIST), "--json").json
    assert (document["girth"], document["counts"]) == (4, {"4": 1, "6": 2, "8": 0})
    assert ceef("count", file(ALIST)).out.startswith("Girth: 4\n")
    rows = ceef("count", file(ALIST), "--per", "variable", "-m", 6, "--csv").out.split()
    assert rows == ["node,cycles_6", "v0,1", "v1,1", "v2,2", "v3,2", "v4,0", "v5,0"]


def test_graphs_without_cycles_or_edges(file):
    tree = file("1 1 0 0 0\n0 1 1 1 1\n")
    assert ceef("count", tree, "--bipartite", "--json").json["girth"] is None
    assert (
        ceef("count", file("B?\n"), "--per=edge", "-m3", "--csv").out == "source,target,cycles_3\n"
    )


def test_a_file_of_many_graphs_is_a_batch(file):
    graphs = nx.complete_graph(4), nx.cycle_graph(4)
    path = file("".join(nx.to_graph6_bytes(graph, header=False).decode() for graph in graphs))
    rows = ceef("count", path, "-m3-4", "--girth", "--csv").out.split()
    assert rows == ["graph,girth,cycles_3,cycles_4", "0,3,4,3", "1,4,0,1"]
    documents = ceef("count", path, "-m4", "--per=edge", "--json").json["graphs"]
    assert [one["per_edge"]["counts"]["4"] for one in documents] == [[2] * 6, [1] * 4]
    assert ceef("count", path, "-m4", "--graph", 1, "--json").json["counts"] == {"4": 1}


def test_labels_stay_text(file):
    labels = ["=1+1", "\x1b[31m[red]", "-5"]
    path = file("from,to\n" + "".join(f"{labels[at - 2]},{labels[at - 1]}\n" for at in range(3)))
    arguments = "count", path, "-m3", "--per=node"
    assert sorted(ceef(*arguments, "--json").json["per_node"]["nodes"]) == sorted(labels)
    cells = {row[0] for row in csv.reader(io.StringIO(ceef(*arguments, "--csv").out))}
    assert cells == {"node", "'=1+1", r"\x1b[31m[red]", "-5"}
    assert r"\x1b[31m[red]" in ceef(*arguments).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-m", "0"], "starts at 1"),
        (["-m", "8-3"], "backwards"),
        (["-m", "six"], "like 6"),
        (["--json", "--csv"], "one of"),
        (["--signed", "--weighted"], "one of"),
        (["--per", "variable"], "needs a code"),
        (["--graph", "3"], "from 0 to 0"),
        (["--engine", "fast"], "engine must be"),
        (["--merge", "all"], "merge must be"),
        (["--threads", "0"], "threads must be"),
        (["--memory-limit", "lots"], "not a size"),
        (["--max-seconds", "1e-9"], "would take about"),
    ],
)
def test_bad_arguments_exit_2(arguments, cause):
    outcome = ceef("count", KARATE, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_bad_file_is_named_with_its_line(file):
    path = file("1 2\n2 3\n3\n")
    outcome = ceef("count", path)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith(f"Error: {path}, line 3: ")


def test_the_example_code_has_the_cycles_that_igraph_lists():
    path = KARATE.with_name("tanner.qc")
    tanner = igraph.Graph(
        [
            (31 * j + (row + 5**i * 2**j) % 31, 155 + 31 * i + row)
            for i in range(3)
            for j in range(5)
            for row in range(31)
        ]
    )
    lengths = Counter(str(len(cycle)) for cycle in tanner.simple_cycles(max=10))
    document = ceef("count", path, "-m", "8,10", "--json").json
    assert (document["girth"], document["counts"]) == (8, lengths)
