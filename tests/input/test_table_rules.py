"""What a table declares beats a guess, a choice by position is warned of, and advice works."""

import io
import random
import re
import shlex
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ceef
from ceef._stats.data_table_file import read_data_table
from support.command import ceef as command
from support.made_up_tables import made_up_table
from support.reading import notes, pairs, read, refusal, weights

pytestmark = pytest.mark.filterwarnings("error::ceef.InputWarning")


def table(header, row, rows=80):
    rng = random.Random(header)
    return header + "\n" + "".join(row(rng.randrange) + "\n" for _ in range(rows))


def parquet(**columns):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns), stream)
    return stream.getvalue()


def test_a_declared_header_may_look_like_an_edge():
    frame = pd.DataFrame(list(nx.karate_club_graph().edges))
    assert ceef.count_cycles(read(frame.to_parquet()), 3) == 45
    assert ceef.count_cycles(read(frame.to_csv(index=False), header=True), 3) == 45
    assert weights(read("a,b\na,b\nb,c\nc,a\n", header=True)) == pairs("ab bc ac")
    assert weights(read(parquet(a=["a", "b"], b=["b", "c"]))) == pairs("ab bc")


def test_konect_says_whether_a_weight_counts_edges():
    rows = "1 2 3\n2 3 2\n3 1 1\n"
    for kind, triangles in (("positive", 6), ("posweighted", 1)):
        assert ceef.count_cycles(read(f"% sym {kind}\n{rows}"), 3, multigraph=True) == triangles


def test_lists_that_begin_like_a_base_matrix():
    with pytest.warns(ceef.InputWarning, match="fails as qc"):
        graph = read("4 1 2\n1 2 3 4\n2 1 3 4\n3 1 2\n")
    assert weights(graph) == pairs("12 13 14 23 24")


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        (table("site,plant,bee", lambda r: f"s{r(5)},p{r(12)},b{r(15)}"), "plant,bee"),
        (table("kin,prey,hunter", lambda r: f"k{(p := r(20)) % 4},p{p},h{r(9)}"), "prey,hunter"),
        (
            table("sp1,sp2,bee", lambda r: f"p{(p := r(12))},p{p - p % 2},b{r(20)}"),
            "sp1,bee",
        ),
        (
            table("shop,user_id,item_id", lambda r: f"s{r(6)},{r(20)},{500 + r(30)}"),
            "user_id,item_id",
        ),
        (table("wave,who,event", lambda r: f"{r(3)},{100 + r(20)},{500 + r(14)}"), "who,event"),
        (table("judge,won,lost", lambda r: f"p{r(9)},p{r(9)},p{r(9)}"), "won,lost"),
    ],
    ids=lambda value: value[:14],
)
def test_ends_that_rest_on_position_are_questioned(text, ends):
    with pytest.raises((ceef.InputWarning, ceef.InputError), match=f"--columns {ends}:"):
        read(text)
    with pytest.raises((ceef.InputWarning, ceef.InputError), match=r"frame\[\["):
        ceef.Graph(pd.read_csv(io.StringIO(text)))
    read(text, columns=ends.split(","))


@pytest.mark.parametrize(
    ("layout", "shape", "ids", "rows", "header"),
    [
        (
            "year:year,idx:row,team:group.a,side:group.b,user_id:a,item_id:b",
            "two-mode",
            "name",
            80,
            True,
        ),
        ("team:group.a,who:a,whom:b,side:group.b", "two-mode", "code", 200, True),
        ("age1:age.a,age2:age.b,note:text,src_ip:a,dst_ip:b", "two-mode", "offset", 200, True),
        ("age1:age.a,age2:age.b,n:few,p:a,q:b", "grid", "from zero", 200, False),
        ("plant:a,side:group.b,bee:b", "two-mode", "scattered", 200, True),
        ("layer:few,boss:a,aide:b,w:real", "network", "number", 9, True),
        ("subject:a,predicate:class,object:b", "network", "number", 9, False),
        ("nick:alias.a,nick2:alias.b,age:age.b,p:a,q:b", "network", "from zero", 30, False),
    ],
)
def test_a_rival_pair_of_ends_is_named_first(layout, shape, ids, rows, header):
    text, expected = made_up_table(layout, shape, ids, rows, header=header, seed=7)
    with pytest.warns(ceef.InputWarning, match="may hold node ids too") as given:
        read(text)
    columns = re.search(r"--columns (\S+): an edge", str(given[0].message))[1].split(",")
    assert set(map(frozenset, weights(read(text, columns=columns), weights="ignore"))) == expected
    with pytest.warns(ceef.InputWarning, match="may hold node ids too"):
        ceef.Graph(pd.read_csv(io.StringIO(text), header=0 if header else None))


def test_a_copy_of_an_end_is_questioned():
    text = table("who,copy,whom", lambda r: f"{(who := r(30))},{who},{r(30)}")
    with pytest.raises((ceef.InputWarning, ceef.InputError), match="--columns who,whom:"):
        read(text, bipartite=True)


def test_numbered_columns_above_an_edge_list_are_warned_of():
    text = pd.DataFrame([(0, 2, 5), (1, 2, 4), (2, 3, 6), (3, 4, 5)]).to_csv(index=False)
    with pytest.warns(ceef.InputWarning, match="header from pandas.*--header.*--no-header"):
        read(text)
    assert ceef.count_cycles(read(text, header=True), 3) == 0
    assert ceef.count_cycles(read(text, header=False), 3) == 1


def test_a_kind_of_link_as_an_end_is_warned_of_in_few_rows():
    text = "1 pp 3 4\n2 pp 3 4\n3 pp 1 2\n4 pp 1 2\n"
    with pytest.warns(ceef.InputWarning, match="column 1 and column 2"):
        read(text)
    assert ceef.count_cycles(read(text, format="sif"), 4) == 1


@pytest.mark.parametrize(
    "text",
    [
        table("plant,bee,visits", lambda r: f"p{r(8)},b{r(9)},{1 + r(60)}"),
        table("plant,bee,kin,visits", lambda r: f"p{r(8)},b{(b := r(40))},k{b // 2},{1 + r(9)}"),
        table("from,to,amount,fee", lambda r: f"{r(30)},{r(30)},{1 + r(900)},{r(9)}"),
        table("1,2,5,1400000000", lambda r: f"{r(30)},{r(30)},{1 + r(9)},{1400000000 + r(99)}"),
    ],
    ids=lambda text: text[:20],
)
def test_ordinary_tables_stay_quiet(text):
    assert ceef.cycle_statistic(read(text), 4, merge="sum") > 0


@pytest.mark.parametrize("header", ["from,to,fee,amount\n", "from,to,score,count\n", ""])
def test_weights_that_rest_on_position_are_warned_of_when_used(header):
    text = header + "a,b,2,5\nb,c,4,7\nc,a,3,5\n"
    for graph in (
        read(text),
        ceef.Graph(pd.read_csv(io.StringIO(text), header=0 if header else None)),
    ):
        assert ceef.count_cycles(graph, 3) == 1
        with pytest.warns(ceef.InputWarning, match="for its position.*--weight-from"):
            assert ceef.cycle_statistic(graph, 3) == 6 * 24
    assert ceef.cycle_statistic(read(text, weight_from=4), 3) == 6 * 175


def test_codes_are_no_signs_until_they_are_mapped():
    text = "a b 1\nb c 1\nc a 2\n"
    with pytest.warns(ceef.InputWarning, match="--signs") as given:
        ceef.signed_cycles(read(text, weight_from=3), 3)
    assert "--weight-from" not in str(given[0].message)
    assert ceef.signed_cycles(read(text, weight_from=3, signs="1=+,2=-"), 3).unbalanced == 1


@pytest.mark.parametrize(
    "text",
    [
        "tf,target,source\na,b,kegg\nb,c,kegg\nc,a,trrust\nc,,kegg\n",
        "1 1 1 0 0 0\n0 1 1 1 0 1\n1 0 1 1 1 0\n".replace("1 0 1", "7 3 2"),
        ",x,y,z\na,0.5,,1.5\nb,2.5,0.5,\nc,0,1.5,3.5\nd,1.5,1.5,0.5\n",
    ],
)
def test_each_offered_reading_runs_as_it_stands(text, tmp_path):
    (path := tmp_path / "table").write_text(text)
    offers = re.findall(r"\n  (--(?!lifting).*?): ", command("count", path).err)
    assert offers
    for flags in offers:
        assert command("count", path, *shlex.split(flags)).code == 0, flags


def test_notes_follow_the_flags(tmp_path):
    (path := tmp_path / "arcs").write_text("1 2\n2 1\n1 2\n3 3\n2 3\n")
    said = {"--directed": "undirected", "--undirected": "--directed", "--multigraph": "merged"}
    for flag, words in {**said, "-m1": "loop"}.items():
        assert words in command("count", path).err
        assert words not in command("count", path, flag).err
    assert "undirected" not in notes(ceef.Graph(ceef.read(path), directed=True))


@pytest.mark.parametrize("size", [4, 7, 30, 130])
@pytest.mark.parametrize("labelled", ["words", "numbers", None])
def test_a_matrix_with_blanks_for_zeros(size, labelled):
    rng = np.random.default_rng(size)
    entries = rng.integers(1, 9, (size, size)) * (rng.random((size, size)) < 2 / size)
    entries[2] = entries[:, -1] = 0
    labels = [f"n{at}" if labelled == "words" else at for at in range(size)]
    frame = pd.DataFrame(entries, labels, labels).astype(object).where(entries > 0)
    text = frame.to_csv(index=bool(labelled), header=bool(labelled))
    assert (read(text, missing_as_zero=True).matrix == entries).all()
    if labelled:
        assert "--missing-as-zero" in refusal(text)


def test_rows_may_leave_out_their_last_blanks():
    text = "\ta\tb\tc\td\na\t\t1\nb\t\t\t1\t1\nc\t1\nd\n"
    assert weights(read(text, missing_as_zero=True), directed=True) == pairs("ab bc bd ca")
    assert "cut short" in refusal(",a,b,c,d\na,,1,,\nb,,,1,1\nc,1,,,\nd,1", missing_as_zero=True)


def test_a_rectangular_matrix_of_one_kind_of_node():
    text = ",c,b,d\na,1,1,0\nb,1,0,0\nc,0,0,1\nd,0,1,0\n"
    frame = pd.read_csv(io.StringIO(text), index_col=0)
    for graph in (read(text), ceef.Graph(frame), ceef.Graph(frame.reset_index())):
        assert weights(graph, directed=True) == pairs("ab ac bc cd db")
    with pytest.warns(ceef.InputWarning, match="one side only, such as 'a'"):
        assert weights(read(frame.T.to_csv()), directed=True) == pairs("ba ca cb dc bd")
    assert len(read(text, bipartite=True).labels) == 7
    assert "'Total' is no node" in refusal(text + "Total,2,2,1\n")
    whole = ",a,b,c,d\na,0,1,0,1\nb,0,0,1,0\nc,1,0,0,0\n"
    assert "cut short" in refusal(whole)
    with pytest.warns(ceef.InputWarning, match="one side only"):
        assert weights(read(whole, format="matrix"), directed=True) == pairs("ab ad bc ca")


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n1,2\n4,\n2,3\n,5\n3,1\n",
        "from,to,weight\n1,2.0,1\n4,,\n2,3.0,1\n5,NA,1\n3,1.0,1\n",
        "# Nodes: 5 Edges: 5\n1 2\n4\n2 3\n5\n3 1\n",
    ],
)
def test_rows_that_lack_an_end(text):
    assert "--drop-incomplete" in refusal(text)
    graph = read(text, drop_incomplete=True)
    assert weights(graph) == pairs("12 23 13")
    assert "Passed over 2 rows" in notes(graph)


def test_namibia_is_not_missing():
    graph = read("from,to\nNA,ZA\nZA,BW\nBW,NA\nBW,\n", drop_incomplete=True)
    assert ceef.count_cycles(graph, 3) == 1


def test_ids_that_differ_only_in_case():
    text = "from,to\nAnn,bo\nBO,cy\ncy,ann\n"
    with pytest.warns(ceef.InputWarning, match="are two nodes.*--ignore-case"):
        assert ceef.count_cycles(read(text), 3) == 0
    graph = read(text, ignore_case=True)
    assert (graph.labels, ceef.count_cycles(graph, 3)) == (["Ann", "bo", "cy"], 1)
    two_kinds = read("from,to\nRose,rose\nrose,lily\n", ignore_case=True, bipartite=True)
    assert len(two_kinds.labels) == 3


@pytest.mark.parametrize(
    "amounts",
    [
        ("$10", "$1,200.50", "-$3"),
        ("$10.00", "$1,200.50", "($3.00)"),
        ("10 \u20ac", "1.200,50 \u20ac", "-3 \u20ac"),
        ("10", "1\u202f200,50", "-3"),
        ("CHF 10", "CHF 1'200.50", "CHF -3"),
    ],
)
def test_amounts(amounts):
    frame = pd.DataFrame({"from": [*"abc"], "to": [*"bca"], "paid": amounts})
    for graph in (read(frame.to_csv(index=False)), read(frame.to_parquet()), ceef.Graph(frame)):
        assert ceef.cycle_statistic(graph, 3) == 6 * 10 * Fraction(2401, 2) * -3


@pytest.mark.parametrize("amounts", [("$1,200", "$5", "$7"), ("$1", "\xa32", "$3")])
def test_unclear_amounts_stop_only_a_weighted_call(amounts):
    frame = pd.DataFrame({"from": [*"abc"], "to": [*"bca"], "amount": amounts})
    for graph in (read(frame.to_csv(index=False)), ceef.Graph(frame)):
        assert ceef.count_cycles(graph, 3) == 1
        with pytest.raises(ceef.InputError, match=r"--decimal|currencies|number"):
            ceef.cycle_statistic(graph, 3)


def test_amounts_in_an_unknown_unit_are_warned_of():
    with pytest.warns(ceef.InputWarning, match="No weights were read.*'load'"):
        ceef.cycle_statistic(read("from,to,load\na,b,1 kg\nb,c,2 kg\nc,a,3 kg\n"), 3)


@pytest.mark.parametrize("name", ["id", "txid", "tx_no"])
def test_an_id_is_no_weight(name):
    text = f"from,to,{name},amount\na,b,1001,10\nb,c,1002,20\nc,a,1003,30\n"
    assert ceef.cycle_statistic(read(text), 3) == 6 * 6000


def test_spaces_between_thousands_do_not_split_a_cell_between_tabs():
    graph = read("1\t2\t12 500\n2\t3\t1 000\n3\t1\t2 000\n3\t4\t2 000\n")
    assert ceef.cycle_statistic(graph, 3) == 6 * 12_500 * 1000 * 2000


def test_options_for_a_matrix_leave_an_edge_list_alone():
    text = "1,2,5,7\n2,3,4,7\n3,1,2,9\n3,4,1,8\n1,4,1,8\n"
    assert ceef.count_cycles(read(text, missing_as_zero=True), 3) == 2


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\na,b,Directed\nb,c,Directed\na,c,Directed\n",
        "Source,Target,Type,Weight\na,b,Directed,2\nb,c,Undirected,3\nc,a,Directed,4\n",
        "Source,Target,Type\na,b,Undirected\nb,c,Undirected\n",
        "from,to,tokens\na,b,2\nb,c,3\n",
        "source,target\nann,bo;cy\nbo,cy;di\ncy,ann\ndi,\n",
    ],
)
def test_a_frame_means_what_its_file_means(text):
    file, frame = read(text), ceef.Graph(pd.read_csv(io.StringIO(text)))
    assert frame.directed == file.directed
    assert weights(frame, directed=True) == weights(file, directed=True)


def test_a_column_of_lists_holds_the_neighbours():
    columns = {"node": [1, 2, 3, 4], "degree": [2, 1, 0, 1], "near": [[2, 3], [3], None, [1]]}
    for graph in (read(parquet(**columns)), ceef.Graph(pd.DataFrame(columns))):
        assert weights(graph, directed=True) == pairs("12 13 23 41")


def test_parquet_obeys_the_memory_limit_by_its_declared_rows():
    ids = np.zeros(500_000, np.int8)
    with pytest.raises(ceef.TooExpensive, match="500,000 rows"):
        read(parquet(source=ids, target=ids + 1), memory_limit="10MB")


@pytest.mark.parametrize(
    "text",
    [
        "name,friends\nann,bo;cy\nbo,cy;di\ncy,ann\ndi,\n",
        "name,age,friends\nann,31,bo;cy\nbo,27,cy;di\ncy,45,ann\ndi,52,\n",
        "age,friends\nann,31,bo;cy\nbo,27,cy;di\ncy,45,ann\ndi,52,\n",
        "node neighbours\nann bo cy\nbo cy di\ncy ann\ndi\n",
        "Nominations\nann: bo cy\nbo: cy di\ncy: ann\ndi:\n",
    ],
)
def test_what_stands_above_lists_is_no_list(text):
    arcs = {tuple(arc.split()): 1 for arc in ("ann bo", "ann cy", "bo cy", "bo di", "cy ann")}
    assert weights(read(text), directed=True) == arcs
    if text.startswith("name"):
        assert weights(ceef.Graph(pd.read_csv(io.StringIO(text))), directed=True) == arcs


def test_a_pair_apart_from_the_other_lists_is_no_header():
    graph = read("el fay\nann bo cy\nbo cy di\ncy ann\ndi\nfay\n")
    assert ("el", "fay") in weights(graph)


@pytest.mark.parametrize("size", [4, 6, 40])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_blank_diagonal_between_tabs(size, labelled):
    entries = np.random.default_rng(size).integers(0, 2, (size, size)) * (
        1 - np.eye(size, dtype=int)
    )
    labels = [f"n{at}" for at in range(size)]
    frame = pd.DataFrame(entries, labels, labels).astype(object).mask(np.eye(size, dtype=bool))
    assert (read(frame.to_csv(sep="\t", index=labelled, header=labelled)).matrix == entries).all()


def test_a_frame_of_numbers_with_unhelpful_names():
    frame = pd.DataFrame({"p": [1, 2, 3, 3, 4], "q": [2, 3, 1, 4, 5], "km": 1.5, "note": 7})
    for graph in (ceef.Graph(frame, weight_from="km"), read(frame.to_csv(), weight_from="km")):
        assert weights(graph) == dict.fromkeys(pairs("12 23 13 34 45"), 1.5)
    with pytest.raises(ceef.InputError, match="not square"):
        ceef.Graph(pd.DataFrame(np.eye(6, 4, dtype=int)))


def test_a_class_is_no_partner_for_its_members():
    text = table("plot,bee,plant", lambda r: f"s{(bee := r(12)) % 2},b{bee},p{r(9)}")
    with pytest.warns(ceef.InputWarning, match="class of the other.*'bee' and column 'plant'"):
        assert weights(read(text)) == weights(read(text, columns=["bee", "plant"]))
    text = table("boss,clerk,hours", lambda r: f"b{(clerk := r(12)) % 2},c{clerk},{1 + r(40)}")
    with pytest.warns(ceef.InputWarning, match="'boss' and column 'clerk'"):
        read(text)


def test_a_word_for_a_missing_end_is_warned_of():
    with pytest.warns(ceef.InputWarning, match="'NA' was taken as a node.*--drop-incomplete"):
        read("from,to\n1,2\n1,NA\n2,NA\n")
    assert ceef.count_cycles(read("from,to\nNA,ZA\nZA,BW\nBW,NA\n"), 3) == 1


def test_a_column_that_numbers_the_rows_is_no_weight():
    assert weights(read("from,to,index\na,b,0\nb,c,1\nc,a,2\n")) == pairs("ab bc ac")
    assert ceef.cycle_statistic(read("from,to,index\na,b,0.5\nb,c,2\nc,a,3\n"), 3) == 18


def test_a_table_of_one_kind_of_node_by_another_is_no_edge_list():
    visits = [[3, 0, 5, 0], [2, 7, 1, 0], [0, 4, 0, 2], [0, 0, 6, 9], [1, 0, 0, 0]]
    frame = pd.DataFrame(visits, ["ash", "elm", "fir", "oak", "yew"], ["ant", "bee", "fly", "moth"])
    assert "--bipartite" in refusal(frame.to_csv())
    for corner in ("", "tree"):
        graph = read(frame.to_csv(index_label=corner), bipartite=True)
        assert weights(graph) == weights(ceef.bipartite(frame))
    with pytest.raises(ceef.InputError, match=r"ceef\.bipartite"):
        ceef.Graph(frame)


def test_a_filtered_frame_keeps_its_rows_as_edges():
    rows = {"p": [1, 1, 2, 2, 3], "q": [7, 8, 7, 8, 7], "n": [1, 2, 3, 4, 5]}
    frame = pd.DataFrame(rows, [3, 9, 12, 20, 31])
    assert ceef.count_cycles(read(frame.to_csv(), bipartite=True), 4) == 1
    assert ceef.count_cycles(read(frame.assign(late=0, lost=0, paid=0).to_csv()), 4) == 1


def test_a_few_remarks_make_no_matrix_of_an_edge_list():
    text, expected = made_up_table("p:a,x:place.a,q:b,r:sparse", "network", "number", 200)
    graph = read(text.partition("\n")[2])
    assert set(map(frozenset, weights(graph, weights="ignore"))) == expected


def test_a_dash_in_a_two_mode_matrix_is_asked_about():
    text = ",x,y,z\na,1,-,1\nb,1,1,-\n"
    assert "--missing-as-zero" in refusal(text, bipartite=True)
    assert weights(read(text, bipartite=True, missing_as_zero=True)) == pairs("ax az bx by")


def test_a_blank_first_cell_makes_no_header_of_an_edge():
    assert weights(read(",a,b\nx,b,c\n,c,a\n,c,d\n", columns=[2, 3])) == pairs("ab bc ac cd")


def test_an_end_that_lists_several_nodes_is_warned_of():
    with pytest.warns(ceef.InputWarning, match="'bo; cy' was taken as one node"):
        read("from,to\nann,bo; cy\nann,di\nbo,cy\ncy,di\n")
    read('from,to\n"Lee, Ann",Ann\nAnn,"1,2"\n1,2\n')


def test_a_row_of_totals_in_a_data_table_is_warned_of(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).random((12, 4)), [*"abcdefghijkl"], [*"wxyz"])
    frame.to_csv(path := tmp_path / "soil.csv")
    assert "totals" not in command("covariance", path).err
    frame.loc["Total"] = frame.sum()
    frame.to_csv(path)
    with pytest.raises(ceef.InputWarning, match="'Total', may hold totals"):
        read_data_table(path)


@pytest.mark.parametrize("size", [6, 34])
def test_a_matrix_under_a_row_of_ids_in_any_order(size):
    graph = nx.karate_club_graph().subgraph(range(size))
    order = random.Random(0).sample([*graph], size)
    frame = nx.to_pandas_adjacency(graph, order, dtype=int)
    expected = {tuple(sorted(map(str, ends))): w for *ends, w in graph.edges(data="weight")}
    assert weights(read(frame.to_csv(index=False))) == expected


def test_a_long_weighted_digraph_under_a_header_is_no_edge_list():
    entries = np.random.default_rng(0).integers(30, size=(150, 150)) * (1 - np.eye(150, dtype=int))
    for names in (None, [f"sector {at}" for at in range(150)]):
        assert (
            read(pd.DataFrame(entries, columns=names).to_csv(index=False)).matrix == entries
        ).all()


def test_neighbours_that_pandas_wrote_as_floats():
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1)
    rows = [[node, *graph[node], *[None] * (17 - len(graph[node]))] for node in graph]
    header, text = pd.DataFrame(rows).to_csv(index=False).split("\n", 1)
    assert ceef.count_cycles(read(text), 3) == sum(nx.triangles(graph).values()) // 3
    with pytest.warns(ceef.InputWarning, match="header from pandas"):
        read(f"{header}\n{text}")


def test_a_version_in_a_name_is_no_float():
    text = "name,needs1,needs2\nlib1,app,\nlib1.0,cli,\napp,lib1.0,\ncli,lib1,\n"
    assert ceef.count_cycles(read(text, format="adjlist"), [2, 4], directed=True) == {2: 0, 4: 1}


def test_a_joined_file_may_have_only_its_header():
    header = "source,target,kind\n"
    text = f"{header}a,b,x\nb,c,x\n{header}{header}c,a,x\n"
    assert weights(read(text)) == pairs("ab bc ac")


@pytest.mark.parametrize("rows", ["a,b\nb,c # new\nc,a\n", "1 2\n2 3#new\n3 1\n"])
def test_a_comment_in_an_id_is_warned_of(rows):
    with pytest.warns(ceef.InputWarning, match="ends in a comment"):
        read(rows)
    read("C,C#\nC#,Room #2\nRoom #2,C\n")


@pytest.mark.parametrize("more", [(), (2,)])
def test_brackets_do_not_become_part_of_names(more):
    rows = [(*ends, *more) for ends in (("ann", "bo"), ("bo", "cy"), ("cy", "ann"))]
    assert "punctuation" in refusal("\n".join(map(repr, rows)))


def test_the_nodes_of_the_trivial_graph_format_are_no_edges():
    assert "Trivial Graph Format" in refusal("1 gene\n2 gene\n3 drug\n#\n1 2\n2 3\n")
