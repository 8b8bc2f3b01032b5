"""`-m 2-`, and the line that offers it."""

import networkx as nx
import pytest

import ceef
from support.command import ceef as run


@pytest.fixture
def imports(tmp_path):
    (path := tmp_path / "imports.csv").write_text("source,target\napp,db\ndb,app\napp,log\n")
    return path


def test_an_open_range_gives_every_length_from_its_start():
    graph = nx.complete_graph(5, nx.DiGraph)
    assert ceef.count_cycles(graph, "2-") == {2: 10, 3: 20, 4: 30, 5: 24}
    assert ceef.count_cycles(graph, "4-") == {4: 30, 5: 24}
    assert ceef.count_cycles(graph, "6-") == {}
    assert list(ceef.node_cycles(graph, "1-")) == [1, 2, 3, 4, 5]
    assert ceef.estimate_cycles(graph, "5-") == {5: ceef.CycleEstimate(24, 0)}
    assert [len(list(ceef.simple_cycles(graph, m))) for m in ("2-", "5-", "6-")] == [84, 24, 0]


@pytest.mark.parametrize("m", ["0-", "-2", "2-4", "-"])
def test_other_text_is_refused(m):
    with pytest.raises(ceef.InputError, match="2-"):
        ceef.count_cycles(nx.complete_graph(4), m)


def test_all_says_that_it_leaves_out_mutual_pairs(imports):
    assert "leaves out 1 pair" in run("count", imports, "--directed", "-m", "all").out
    as_json = run("count", imports, "--directed", "-m", "all", "--json")
    assert as_json.json["counts"] == {} and "-m 2-" in as_json.err
    listed = run("list", imports, "--directed", "-m", "all").err
    assert "no cycle of length 3 or more. This leaves out 1 pair" in listed
    assert (
        "leaves out" not in run("list", imports, "--directed", "-m", "all", "--through", "log").err
    )


def test_its_advice_finds_them(imports):
    assert run("count", imports, "--directed", "-m", "2-", "--json").json["counts"] == {"2": 1}
    assert run("list", imports, "--directed", "-m", "2-").out == "app db\n"
    assert run("explain", imports, "--directed", "-m", "2-").code == 0
