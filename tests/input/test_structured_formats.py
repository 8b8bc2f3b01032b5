"""GML, GraphML and Pajek against their descriptions; GEXF, DOT, JSON and UCINET DL."""

import io
import json
import subprocess
import sys

import igraph
import networkx as nx
import pytest

import ceef
from ceef._graph.preparing import node_attributes
from support.reading import notes, pairs, read, refusal, weights
from support.sample_files import TEXTS

TRIANGLE = pairs("ab ac bc")


def gml(edge_keys="", head="", nodes='node [ id 1 label "a" ]'):
    edges = "".join(f"edge [ source {a} target {b} {edge_keys} ]\n" for a, b in ("12", "23", "31"))
    return f'graph [ {head}\n{nodes}\nnode [ id 2 label "b" ]\nnode [ id 3 label "c" ]\n{edges}]\n'


def graphml(body, root=""):
    nodes = '<node id="a"/><node id="b"/><node id="c"/>'
    return f'<graphml {root}><graph edgedefault="undirected">{nodes}\n{body}</graph></graphml>'


def test_gml_keys_are_case_sensitive():
    both = gml("weight 2 Weight 5 Source 9")
    assert set(weights(read(both)).values()) == {2}
    assert set(weights(read(both, weight_from="Weight")).values()) == {5}
    assert weights(read(gml(head="Node [ color 1 ]"))) == TRIANGLE
    assert weights(read(gml().upper())) == pairs("AB AC BC")


def test_gml_ids_are_integers_and_optional():
    graph = read(gml(nodes='node [ id +01 label "a" ] node [ label "alone" ] node [ ]'))
    assert (graph.labels, weights(graph)) == (["a", "alone", "(node 3)", "b", "c"], TRIANGLE)


@pytest.mark.parametrize(
    ("written", "label"),
    [
        ("C:\\", "C:\\"),
        ("x\ny", "x\ny"),
        ("&quot;] # &#233;", '"] # é'),
        (r"a \"b\" c",) * 2,
    ],
)
def test_gml_strings(written, label):
    assert read(gml(nodes=f'node [ label "{written}" id 1 ]')).labels[0] == label


def test_only_gephi_gives_gml_edges_their_own_direction():
    assert not read(gml("directed 1")).directed
    mixed = gml().replace("target 2", "target 2 directed 1")
    assert weights(read(mixed.replace("graph [", 'graph [ Creator "Gephi"'))) == pairs(
        "ab bc cb ca ac"
    )


def test_a_weight_given_twice_is_no_weight():
    graph = read(gml("weight 2 weight 3"))
    assert ceef.count_cycles(graph, 3) == 1
    with pytest.raises(ceef.InputError, match="'2; 3'"):
        ceef.cycle_statistic(graph, 3)


def test_graphml_namespaces():
    path = '<edge source="a" target="b"/><edge source="b" target="c"/>'
    own = 'xmlns="http://graphml.graphdrawing.org/xmlns"'
    for foreign in ('x:edge xmlns:x="urn:x"', 'edge xmlns="urn:x"', "undeclared:edge"):
        text = graphml(f'{path}<{foreign} source="c" target="a"/>', root=own)
        assert weights(read(text)) == pairs("ab bc")
    prefixed = graphml(path, root=own.replace("xmlns=", "xmlns:g="))
    assert weights(read(prefixed.replace("<", "<g:").replace("<g:/", "</g:"))) == pairs("ab bc")


def test_graphml_hyperedges():
    def hyperedge(ends):
        return f"<hyperedge>{''.join(f'<endpoint node={end!r}/>' for end in ends)}</hyperedge>"

    assert weights(read(graphml(hyperedge("ab")))) == pairs("ab")
    assert "3 ends" in refusal(graphml(hyperedge("abc")))


def test_yed_labels_give_names_and_signs():
    edges = "".join(
        f'<edge source="{a}" target="{b}"><data key="g"><y:Edge><y:EdgeLabel>{sign}'
        "<y:LabelModel/></y:EdgeLabel></y:Edge></data></edge>"
        for a, b, sign in ("ab+", "bc+", "ca-")
    )
    label = "<y:Shape><y:NodeLabel>Ann\n<y:Model><y:Smart/></y:Model></y:NodeLabel></y:Shape>"
    text = graphml(edges, root='xmlns:y="urn:y"')
    graph = read(text.replace('id="a"/>', f'id="a"><data key="g">{label}</data></node>'))
    assert graph.labels == ["Ann", "b", "c"]
    assert ceef.signed_cycles(graph, 3) == ceef.SignedCycles(0, 1)


def long_graph(directed):
    """Enough edges for runs, with records that break them."""
    graph = nx.gnm_random_graph(300, 1500, seed=1, directed=directed)
    for at, (*_, own) in enumerate(graph.edges(data=True)):
        if at % 97:
            own["weight"] = 10**20 + 1 if at == 700 else at % 5 + 1 if at < 900 else at / 8
        if at % 3 == 0:
            own["remark"] = "a < b & c" if at % 31 == 0 else "plain é"
    return nx.relabel_nodes(graph, lambda node: f"R&D {node}" if node % 50 == 0 else f"né{node}")


def as_json(convert):
    return lambda graph, stream: stream.write(json.dumps(convert(graph)).encode())


WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml_xml,
    "gexf": nx.write_gexf,
    "links": as_json(lambda graph: nx.node_link_data(graph, edges="links")),
    "edges": as_json(lambda graph: nx.node_link_data(graph, edges="edges")),
    "adjacency": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
}


def saved(graph, name):
    WRITERS[name](graph, stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.sampled(6)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_long_files_as_networkx_writes_them(name, directed):
    graph = long_graph(directed)
    back = read(saved(graph, name)).to_networkx()
    assert (back.is_directed(), list(back)) == (directed, list(graph))
    assert back.number_of_edges() == graph.number_of_edges()
    for a, b, weight in graph.edges(data="weight", default=1):
        assert back[a][b]["weight"] == float(weight)


@pytest.mark.parametrize("name", WRITERS)
def test_signs_as_words_in_any_attribute(name):
    graph = nx.cycle_graph("abc")
    nx.set_edge_attributes(graph, "Activation", "effect_on_target")
    graph["a"]["b"]["effect_on_target"] = "Repression"
    assert ceef.signed_cycles(read(saved(graph, name)), 3) == ceef.SignedCycles(0, 1)
    graph["b"]["c"]["effect_on_target"] = "Unknown"
    with pytest.raises(ceef.InputError, match="--signs"):
        ceef.signed_cycles(read(saved(graph, name)), 3)
    assert ceef.count_cycles(read(saved(graph, name), signs={"unknown": "drop"}), 3) == 0


@pytest.mark.parametrize(("name", "old"), [("gml", b"target 250\n"), ("graphml", b'target="250"')])
def test_a_fault_inside_a_run_gets_its_line(name, old):
    data = saved(nx.path_graph(400), name)
    line = data[: data.index(old)].count(b"\n") + (-1 if name == "gml" else 1)
    assert f"line {line}: The edge ends at '999'" in refusal(
        data.replace(old, old.replace(b"250", b"999"))
    )


@pytest.mark.parametrize("wrapper", ["<!--{}-->", "<desc><![CDATA[{}]]></desc>", "<x:a>{}</x:a>"])
def test_edges_that_are_only_text_make_no_run(wrapper):
    real, fake = '<edge source="a" target="b"/>\n', '<edge source="b" target="c"/>\n'
    assert weights(read(graphml(real * 99 + wrapper.format(fake * 999) + real))) == pairs("ab")


def test_a_run_keeps_each_edges_direction():
    arc, edge = '<edge source="a" target="b" directed="true"/>', '<edge source="b" target="c"/>'
    assert weights(read(graphml(arc * 99 + edge * 99 + arc * 9))) == pairs("ab bc cb")


RELATIONS = (
    '*Network monks\n*Vertices 3\n1 a\n2 b\n3 c\n*Arcs :1 "like"\n1 2\n*Arcs :2 "dislike"\n2 3\n'
    "*Arcs\n1: 3 1\n"
)


def test_pajek_relations():
    assert "'like', 'dislike'" in notes(read(RELATIONS))
    assert weights(read(RELATIONS, key="like")) == pairs("ab ca")
    assert weights(read(RELATIONS, key="2")) == pairs("bc")
    assert ceef.signed_cycles(read(RELATIONS), 3) == ceef.SignedCycles(0, 1)
    assert "'like'" in refusal(RELATIONS, key="hate")


def test_pajek_projects():
    partition = "*Partition p\n*Vertices 3\n1\n1\n2\n"
    text = f"{RELATIONS}{partition}*Cluster c\n1\n*Vertices 2\n*Edges\n1 2\n"
    assert [len(graph.labels) for graph in read(text)] == [3, 2]
    assert weights(read(text, key="monks")) == pairs("ab bc ca")
    assert "line 17" in refusal(f"{RELATIONS}{partition}*Edges\n1 3\n")


def test_gexf_types_defaults_and_hierarchy():
    graph = read(
        '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="urn:viz"><graph defaultedgetype="directed">'
        '<attributes class="edge"><attribute id="0" title="flow"><default>4</default></attribute>'
        '</attributes><nodes><node id="1" label="a"><viz:size value="2"/><nodes>'
        '<node id="2" label="b"/></nodes></node><node id="3" label="c"/></nodes><edges>'
        '<edge source="1" target="2"><attvalues><attvalue for="0" value="7"/></attvalues></edge>'
        '<edge source="2" target="3" type="mutual" weight="3"/></edges></graph></gexf>',
        weight_from="flow",
    )
    assert weights(graph) == {("a", "b"): 7, ("b", "c"): 4, ("c", "b"): 4}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("GRAPH{a--b--c--a}", "ab ac bc"),
        ('# 1 "x.c"\n// c\nstrict digraph "g {" { a -> {b c} /* -> d */; rankdir=LR }', "ab ac"),
        ("digraph { {a b} -> subgraph s { c -> d } }", "ac ad bc bd cd"),
        ("digraph { {subgraph s {a}} {subgraph s {b} -> c} }", "bc"),
        ("digraph { subgraph s {a} subgraph s {b} subgraph s {} -> c }", "ac bc"),
        (
            'digraph { a:p:n -> "b":w [label=<x<b>--</b>>, color="]"] ; "" + "c" -> a, b }',
            "ab ca cb",
        ),
        ('graph { node [shape=box]; 1 [label="a"]; 2 [label=b]; 1 -- 2 }', "ab"),
        ('graph { "a\\\n" -- b [weight=0]}', "ab"),
    ],
)
def test_dot(text, expected):
    assert weights(read(text), weights="ignore") == pairs(expected)


def test_arrowheads_that_disagree_with_the_edges():
    with pytest.warns(ceef.InputWarning, match="'dir'"):
        assert weights(read("digraph { a -> b [dir=back] }")) == pairs("ab")


@pytest.mark.slow
def test_small_files_load_no_heavy_library():
    script = (
        "import io, sys, ceef\n"
        f"for text in {list(TEXTS.values())!a}: ceef.read(io.StringIO(text)).notes\n"
        "print({'numba', 'networkx', 'h5py'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_dot_defaults_are_scoped_and_a_strict_graph_updates():
    text = "strict graph { edge [weight=2]; {edge [weight=3]; a--b} b--c; c--a; a--c [weight=5] }"
    assert weights(read(text)) == {("a", "b"): 3, ("b", "c"): 2, ("a", "c"): 5}


@pytest.mark.parametrize("directed", [False, True])
def test_dot_as_igraph_writes_it(directed, tmp_path):
    graph = igraph.Graph([(0, 1), (1, 2), (2, 0)], directed, edge_attrs={"weight": [1e-9, 2, -3]})
    graph.write_dot(str(tmp_path / "graph"))
    found = ceef.read(tmp_path / "graph")
    assert found.directed == directed
    assert found.matrix.toarray().tolist() == graph.get_adjacency(attribute="weight").data


@pytest.mark.parametrize(
    "value",
    [
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]},
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "a", "target": "b"}]},
        {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": {"id": "b"}}]},
        {
            "nodes": [{"id": 1, "label": "a"}, {"id": 0, "label": "b"}],
            "edges": [{"from": 1, "to": 0}],
        },
        {"nodes": ["a", "b"], "edges": [["a", "b"]]},
        {"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b"}]}},
        [{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"source": "a", "target": "b"}}],
        [{"source": "a", "target": "b"}],
    ],
)
def test_dialects_of_json(value):
    assert weights(read(json.dumps(value))) == pairs("ab")


def test_a_null_weight_is_no_number():
    graph = read(TEXTS["json"].replace("1.5", "null"))
    with pytest.raises(ceef.InputError, match="'null'"):
        ceef.cycle_statistic(graph, 3)


def test_json_ends_that_pandas_wrote_as_floats():
    records = [{"source": a, "target": float(b)} for a, b in ((1, 2), (2, 3), (3, 1))]
    assert weights(read(json.dumps(records))) == pairs("12 23 13")


@pytest.mark.parametrize("orient", ["columns", "index"])
@pytest.mark.parametrize("label", [int, "n{}".format])
def test_a_table_of_edges_as_pandas_writes_json(orient, label):
    graph = nx.relabel_nodes(nx.karate_club_graph(), label)
    frame = nx.to_pandas_edgelist(graph)
    expected = {tuple(sorted(map(str, ends))): w for *ends, w in graph.edges(data="weight")}
    assert weights(read(frame.to_json(orient=orient))) == expected
    unnamed = frame.set_axis(["p", "q", "weight"], axis=1).to_json(orient=orient)
    assert "--columns" in refusal(unnamed)
    assert weights(read(unnamed, columns=["p", "q"])) == expected


def test_merged_nodes_keep_their_attributes():
    graph = nx.Graph([("Ann", "bo"), ("ann", "cy"), ("bo", "cy")])
    nx.set_node_attributes(graph, {"Ann": "x", "bo": "y", "ann": "x", "cy": "z"}, "team")
    found = read("\n".join(nx.generate_graphml(graph)), ignore_case=True)
    teams = dict(zip(found.labels, node_attributes(found)["team"](), strict=True))
    assert teams == {"Ann": "x", "bo": "y", "cy": "z"}


def test_json_lines_are_a_batch():
    lines = [json.dumps(nx.node_link_data(nx.complete_graph(n), edges="edges")) for n in (3, 4)]
    assert ceef.count_cycles(read("\n".join(lines)), 3) == [1, 4]


@pytest.mark.parametrize(
    "text",
    [
        "dl n=3\nlabels:\na,b,c\ndata:\n0 2 0 2\n0 1 0 1 0\n",
        'DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n"a"\n"b"\n"c"\n'
        'COLUMN LABELS:\n"c"\n"a"\n"b"\nDATA:\n0 0 2\n1 2 0\n0 0 1\n',
        "dl n=3 labels embedded data:\na b c\na 0 2 0\nb 2 0 1\nc 0 1 0\n",
        "dl n 3, format=lowerhalf, diagonal=absent\nlabels:\na b c\ndata:\n2\n0 1\n",
        "dl n=3 format=uh\nlabels:\na b c\ndata:\n0 2 0\n0 1\n0\n",
        "dl n=3 diagonal absent\nlabels:\na b c\ndata:\n2 0\n2 1\n0 1\n",
        "dl n=3 format=edgelist1\nlabels:\na, b, c\ndata:\n1,2,2\n2 3\n",
        "dl n=3 format=el1\nlabels embedded:\ndata:\na b 2\nb c\n",
    ],
)
def test_dl_layouts(text):
    assert weights(read(text)) == {("a", "b"): 2, ("b", "c"): 1}


def test_dl_node_lists_two_modes_and_several_matrices():
    assert weights(read("dl n=3 format=nodelist1 data:\n1 2 3\n2\n")) == pairs("12 13")
    assert weights(read("dl n=3 format=nodelist1b data:\n2 2 3\n0\n1 2\n")) == pairs("12 13 23")
    events = read("dl nr=2 nc=2 format=el2 labels embedded data:\na x\na y\nb x\nb y\n")
    assert (events.labels, ceef.count_cycles(events, 4)) == (list("xyab"), 1)
    assert ceef.count_cycles(read("dl nr=2, nc=3 data:\n1 1 1\n1 1 1\n"), 4) == 3
    two = "dl n=2 nm=2\nmatrix labels:\nwork,play\ndata:\n0 1\n1 0\n\n0 0\n0 0\n"
    assert list(map(weights, read(two))) == [pairs("12"), {}]
    assert weights(read(two, key="work")) == pairs("12")
    assert len(read("dl n=3 nm=2 format=el1 data:\n1 2\n!\n2 3\n")) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXTS["gexf"][:-20], "cut short"),
        (TEXTS["gexf"].replace('target="b"', 'target="z"'), "line 4: The edge ends at 'z'"),
        ("<!DOCTYPE gexf [<!ENTITY a 'b'>]>" + TEXTS["gexf"], "entity"),
        (TEXTS["dot"][:-3], "cut short"),
        ("graph {\na -> b }", "line 2: Expected '--'"),
        ("graph { 1a -- b }", "'1a'"),
        ("graph {" + "{" * 1000, "limit"),
        (TEXTS["json"][:-9], "cut short"),
        (TEXTS["json"].replace('"target": "b"', '"target": "z"'), "ends at 'z'"),
        (TEXTS["json"].replace('"target": "b"', '"other": "b"'), "lacks"),
        ('{"nodes": ' + "[" * 1000, "limit"),
        ('{"links": [[1, %s]]}' % ("9" * 5000), "limit"),
        ("// A remark\n" + TEXTS["json"], "line 1: The JSON"),
        ('{"name": "a package"}', "holds no graph"),
        ("dl n=3 data:\n0 1 1\n1 0 1\n", "cut short"),
        ("dl n=99999999 data:\n0 1\n", "cut short"),
        ("dl n=3 format=el1 data:\n1 2\n2 4\n", "line 3: Expected an index from 1 to 3"),
        ("dl n=2 format=el1 labels embedded data:\na b\nb c\n", "line 3: 'c' is one more"),
        ("dl n=5 format=el1 labels embedded data:\nAnn bo\nbo ann\n", "only in case"),
        ("dl n=3 format=blockmatrix data:\n", "not supported"),
        ("dl n=3\nlabels:\na b\ndata:\n", "2 labels"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_gets_its_cause(text, cause):
    assert cause in refusal(text)
