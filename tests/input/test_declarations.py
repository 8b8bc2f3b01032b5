"""What a file declares beats a guess, and one reader's failure does not end the search."""

import gzip
import io
import json
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import ceef
from support.reading import pairs, read, refusal, weights

GRAPH = nx.relabel_nodes(nx.gnp_random_graph(7, 0.4, seed=1, directed=True), "m{}".format)
LISTS = nx.to_dict_of_lists(GRAPH)
ARCS = dict.fromkeys(GRAPH.edges, 1)
TRIANGLE = np.array([[0, 1, 2], [1, 2, 0]])


def saved(write, *arguments, **arrays):
    write(stream := io.BytesIO(), *arguments, **arrays)
    return stream.getvalue()


@pytest.mark.parametrize(
    "value",
    [
        LISTS,
        {"version": 2, "graph": LISTS},
        nx.to_dict_of_dicts(GRAPH),
        {node: {"imports": LISTS[node], "imported_by": [*GRAPH.pred[node]]} for node in GRAPH},
        [{"size": 1, "file": node, "uses": LISTS[node], "tags": ["x"]} for node in GRAPH],
        {"nodes": [{"id": node, "neighbors": LISTS[node]} for node in GRAPH]},
        {
            "modules": [
                {"source": x, "needs": [{"module": f"./{y}", "resolved": y} for y in LISTS[x]]}
                for x in GRAPH
            ]
        },
        [{"source": node, "target": LISTS[node]} for node in GRAPH],
        [{"name": node, "start": 1, "end": 2, "after": LISTS[node]} for node in GRAPH],
        [{"package": {"key": x}, "needs": [{"key": y} for y in LISTS[x]]} for x in GRAPH],
        {"links": [{"src": tail, "dst": head} for tail, head in ARCS]},
        {"links": [{"ends": arc} for arc in ARCS]},
    ],
)
def test_json_gives_the_arcs(value):
    assert weights(read(json.dumps(value)), directed=True) == ARCS


@pytest.mark.parametrize("form", [nx.to_dict_of_lists, nx.to_dict_of_dicts])
def test_an_edge_listed_at_both_ends_is_one_edge(form):
    graph = read(json.dumps(form(nx.complete_graph(4))))
    assert ceef.count_cycles(graph, [2, 3], multigraph=True) == {2: 0, 3: 4}


@pytest.mark.parametrize("lists", ['{"b": 2}', '{"b": {"weight": 2}}', '[["b", 2]]'])
def test_neighbours_keep_their_weights(lists):
    assert weights(read(f'{{"a": {lists}, "b": {{}}}}')) == {("a", "b"): 2}


def test_two_lists_of_neighbours_are_asked_about():
    text = json.dumps([{"id": "a", "likes": ["b"]}, {"id": "b", "fears": ["c"]}, {"id": "c"}])
    assert "'likes', 'fears'" in refusal(text)
    assert weights(read(text, key="fears")) == pairs("bc")


@pytest.mark.parametrize(
    "value",
    [
        {"x": [1], "y": [3, 4]},
        {"0": [0, 1, 1], "1": [1, 0, 1], "2": [1, 1, 0]},
        [{"start": 1, "end": 2}],
        [{"age": 1, "marks": [2]}, {"age": 2, "marks": [1]}],
    ],
)
def test_other_lists_are_no_neighbours(value):
    assert "holds no graph" in refusal(json.dumps(value))


def test_a_later_reader_may_accept_what_the_first_refuses():
    lists = "1 3\n2 3\n3 1 2 4 5\n4 3 5\n5 3 4\n"
    with pytest.warns(ceef.InputWarning, match="fails as alist"):
        assert weights(read(lists)) == pairs("13 23 34 35 45")
    with pytest.warns(ceef.InputWarning, match="fails as gml"):
        assert weights(read('*Vertices 2\n% "A" graph [1]\n*Edges\n1 2\n')) == pairs("12")


def test_a_cut_file_does_not_pass_for_an_edge_list():
    ring = "".join(f"{(at - 1) % 30 + 1} {(at + 1) % 30 + 1}\n" for at in range(25))
    assert "cut short" in refusal("30 30\n" + ring)


def test_one_way_metis_lists_need_a_direction():
    graph = read("4 3 0\n2\n3\n1\n\n")
    assert weights(graph, directed=True) == pairs("12 23 31")
    with pytest.raises(ceef.InputError, match="--directed"):
        ceef.count_cycles(graph, 3)


def test_an_array_of_ends_is_known_by_its_name():
    arrays = {"edges": TRIANGLE.T + 1.0, "weights": [2, 3, 4], "x": np.eye(3)}
    expected = {("1", "2"): 2, ("2", "3"): 3, ("1", "3"): 4}
    assert weights(read(saved(np.savez, **arrays))) == expected
    assert weights(read(saved(scipy.io.savemat, {"net": arrays}))) == expected
    assert weights(read(saved(np.savez, edge_index=[[0, 2], [1, 3]]))) == pairs("01 23")
    assert weights(read(saved(np.savez, edges=TRIANGLE, adj=[[0, 5], [5, 0]]))) == {("0", "1"): 5}


@pytest.mark.parametrize("write", [np.save, scipy.io.mmwrite, scipy.sparse.save_npz])
def test_a_complex_matrix_has_a_pattern_but_no_weights(write):
    matrix = np.array([[0, 1j, 1], [-1j, 0, 2], [1, 2, 0]])
    graph = read(saved(write, matrix if write is np.save else scipy.sparse.coo_array(matrix)))
    assert ceef.count_cycles(graph, 3) == 1
    with pytest.raises(ceef.InputError, match="complex"):
        ceef.cycle_statistic(graph, 3)


def test_ogb_graphs_are_kept_apart(tmp_path):
    files = {
        "edge": "0,1\n1,2\n2,0\n0,1\n",
        "num-node-list": "3\n1\n2\n",
        "num-edge-list": "3\n0\n1\n",
    }
    (raw := tmp_path / "set" / "raw").mkdir(parents=True)
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        for name, text in files.items():
            (raw / f"{name}.csv.gz").write_bytes(gzip.compress(text.encode()))
            archive.write(raw / f"{name}.csv.gz", f"set/raw/{name}.csv.gz")
    sizes = {"num_nodes_list": [3, 1, 2], "num_edges_list": [3, 0, 1]}
    np.savez(tmp_path / "data.npz", edge_index=[[0, 1, 2, 0], [1, 2, 0, 1]], **sizes)
    for name in ("set", "set/raw", "set/raw/edge.csv.gz", "set.zip", "data.npz"):
        graphs = ceef.read(tmp_path / name)
        assert list(map(weights, graphs)) == [pairs("01 12 02"), {}, pairs("01")]
    (raw / "num-edge-list.csv.gz").write_bytes(gzip.compress(b"3\n0\n2\n"))
    with pytest.raises(ceef.InputError, match="do not fit its 4 edges"):
        ceef.read(raw)
