import random

import pytest

import ceef
from support.reading import notes, pairs, read, refusal, weights

NUMBERED, NAMED = pairs("12 13 23 34"), pairs("ab ac bc cd")
WEIGHTED = {("1", "2"): 0.5, ("1", "3"): -2, ("2", "3"): 1200.25, ("3", "4"): 4}


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n3 1\n3 4",
        "  1   2\n2\t3 \n\n3 1 # a remark\n% another\n3 4\n",
        "1|2\n2|3\n3|1\n3|4\n",
        '"1","2"\n"2","3"\n"3","1"\n"3","4"\n',
        "u,v\n1, 2\n2, 3\n,\n3, 1\n3, 4\n,\n",
        "sep=;\n1;2;\n2;3;\n3;1;\n3;4;\n",
        "# FromNodeId\tToNodeId\r\n1\t2\r\n2\t1\r\n2\t3\r\n3\t1\r\n3\t4\r\n4\t4\r\n",
        "% sym unweighted\n% 4 4 4\n1 2 1\n2 3 1\n3 1 1\n3 4 1\n",
        "4\n1 2\n2 3\n3 1\n3 4\n",
        "Survey 2024\n1 2\n2 3\n3 1\n3 4\n",
        "Who knows whom\n\nfrom,to\n1,2\n2,3\nfrom,to\n3,1\n3,4\n",
        "source,target,time\n1,2,0\n2,3,1\n3,1,2\n3,4,3\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n3,3,4\n",
        '"V1" "V2"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n"4" 3 4\n',
        "1 2 1\n2 3 1\n3 1 1\n3 4 1\n4 1 0\n",
        "1 -> 2\n2 -> 3\n3 -> 1\n3 -> 4\n",
        "from,to\n1,2.0\n2,3.0\n3,1.0\n3,4.0\n",
    ],
)
def test_numbered_nodes(text):
    assert weights(read(text)) == NUMBERED


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nb,c\nc,a\nc,d\n",
        "node1 node2\na b\nb c\nc a\nc d\n",
        "id,Target,note,Source\n1,a,x,b\n2,b,y,c\n3,c,z,a\n4,c,w,d\n",
        'Source,Target,Type,Label\na,b,Undirected,"x\ny"\nb,c,Undirected,\nc,a,Undirected,\n'
        "c,d,Undirected,\n",
        "a pp b\nb pp c\nc pd a\nc pd d\n",
        "1,a,b\n2,b,c\n3,c,a\n4,c,d\n",
        "a b .\nb c .\nc a .\nc d .\n",
        "a b friend\nb c foe\nc a friend\nc d foe\n",
    ],
)
def test_named_nodes(text):
    assert weights(read(text)) == NAMED


@pytest.mark.parametrize(
    "text",
    [
        "1,2,0.5,1400000000\n1,3,-2,1400000001\n2,3,1200.25,1400000002\n3,4,4,5\n4,3,4,6\n",
        "1;2;0,5\n1;3;\u22122\n2;3;1.200,25\n3;4;4\n",
        "1 2 0,5\n1 3 -2\n2 3 1200,25\n3 4 4\n",
        'weight,from,to\n5e-1,1,2\n-2,1,3\n"1,200.25",2,3\n+4,3,4\n',
        "1 2 {'weight': 0.5}\n1 3 {'weight': -2}\n2 3 {'weight': 1200.25}\n3 4 {'weight': 4}\n",
    ],
)
def test_weights(text):
    assert weights(read(text)) == WEIGHTED


def test_three_lines_from_networkx_are_no_matrix():
    assert weights(read("0 1 {}\n1 2 {}\n2 0 {}\n")) == pairs("01 02 12")


def test_a_blank_among_tabs_far_down():
    lines = [f"{node}\t{node + 1}" for node in range(2, 300)] + ["300 2"]
    assert ceef.girth(read("\n".join(lines))) == 299


@pytest.mark.parametrize(
    "ids",
    [
        ["007", "7", "7.0"],
        ["NA", "null", "nan"],
        ["1e3", "1000", "TRUE"],
        ["New York", "=1+1", "a#b"],
        [str(2**63 + step) for step in range(3)],
        ["5", "1000000000000", "999999999999999999"],
    ],
)
def test_ids_stay_as_typed(ids):
    graph = read("from,to\n" + "".join(f"{ids[at - 2]},{ids[at - 1]}\n" for at in range(3)))
    assert sorted(graph.labels) == sorted(ids)
    assert ceef.count_cycles(graph, 3) == 1


@pytest.mark.parametrize("other", ["bo.", "\uff42\uff4f"])
def test_ids_that_nearly_agree_are_pointed_out(other):
    assert "are two nodes" in notes(read(f"from,to\nann,bo\n{other},cy\ncy,ann\n"))


def test_huge_weights_stay_exact():
    graph = read(f"from to weight\na b {10**30 + 1}\nb c 1\nc a 1\n")
    assert ceef.cycle_statistic(graph, 3) == 6 * (10**30 + 1)


def test_the_notes_say_what_was_dropped():
    said = notes(read("1 2 1\n1 2 1\n2 1 1\n3 3 1\n2 3 0\n3 4 1\n"))
    for fact in ("1 loop dropped", "1 pair of weight 0", "1 repeat merged", "1 pair listed both"):
        assert fact in said


def test_arcs_are_kept_for_a_directed_call():
    graph = read("a b\nb c\na c\n")
    assert not graph.directed
    assert (ceef.count_cycles(graph, 3), ceef.count_cycles(graph, 3, directed=True)) == (1, 0)
    assert read("% asym unweighted\n1 2\n2 3\n1 3\n").directed


def test_two_kinds_of_node_stay_apart():
    text = "1 1\n1 2\n2 1\n2 2\n"
    for graph in (read("% bip unweighted\n" + text), read(text, bipartite=True)):
        assert ceef.count_cycles(graph, 4) == 1


@pytest.mark.parametrize(
    ("rule", "weight"),
    [("sum", 12), ("mean", 4), ("min", 1), ("max", 8), ("first", 3), ("last", 1)],
)
def test_weights_that_disagree_stop_only_calls_that_need_them(rule, weight):
    graph = read("a b 3\nb a 8\na b 1\nb c 1\nc a 1\n")
    assert ceef.count_cycles(graph, 3) == ceef.signed_cycles(graph, 3).balanced == 1
    with pytest.raises(ceef.InputError, match=r"'a' and 'b'.*--merge"):
        ceef.cycle_statistic(graph, 3)
    assert ceef.cycle_statistic(graph, 3, merge=rule) == 6 * weight


def test_a_doubtful_decimal_mark_stops_only_weighted_calls():
    text = "a;b;1.000\nb;c;2.000\nc;a;1.000\n"
    assert ceef.count_cycles(read(text), 3) == 1
    with pytest.raises(ceef.InputError, match="--decimal"):
        ceef.cycle_statistic(read(text), 3)
    assert ceef.cycle_statistic(read(text, decimal="."), 3) == 12
    assert ceef.cycle_statistic(read(text, decimal=","), 3) == 12 * 10**9


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ("1 2 1\n2 3 1\n3 1 1\n", "--format", {"format": "edgelist"}, "12 13 23"),
        ("4 3\n1 2\n2 3\n3 1\n", "--header", {"header": True}, "12 13 23"),
        ("4 3\n1 2\n2 3\n3 1\n", "--no-header", {"header": False}, "12 13 23 34"),
        ("who,weight,whom\na,1,b\n", "--columns", {"columns": ["who", "whom"]}, "ab"),
        ("from,to,p\na,b,0\nb,c,1\n", "--weight-from", {"weight_from": "p"}, "bc"),
        ("from,to,p\na,b,0\nb,c,1\n", "--weight-from", {"weight_from": "none"}, "ab bc"),
        ("a b\n#c a\nb d\n", "--comments", {"comments": "#"}, "ab bd"),
        ("# Nodes: 3 Edges: 4\n1 2\n2 3\n3 1\n", "--skip", {"skip": 1}, "12 13 23"),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(text, flag, options, expected):
    assert flag in refusal(text)
    assert weights(read(text, **options)) == pairs(expected)


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        ("1,2\n2,3\n3,1\n3", "line 4", "cut short"),
        ("1 2 3\n2 3 4\n3 1 5\n4 1", "line 4", "cut short"),
        ("1 2\n2 3 5\n3 1\n1 4\n", "line 2", "inconsistent"),
        ("from,to,weight\na,b,1\nb,c,NaN\n", "line 3", "not a finite number"),
        ("from,to,weight\na,b,1\n,c,2\n", "line 3", "id is missing"),
        ('from,to\na,b\n"b,c\n', "line 3", "quotes"),
        ("from,to\n", "line 1", "empty"),
        (",a,b,c\n", "line 1", "empty"),
        ("(1, 2)\n(2, 3)\n(3, 1)\n", "line 1", "punctuation"),
        ("% sym unweighted\n% 5 4 4\n1 2\n2 3\n", "line 2", "cut short"),
    ],
)
def test_a_fault_gets_its_line_and_cause(text, where, cause):
    message = refusal(text)
    assert message.startswith(f"sample, {where}:")
    assert cause in message


@pytest.mark.slow
@pytest.mark.parametrize("largest", [500, 10**15])
@pytest.mark.parametrize("late", ["", "x"])
def test_a_file_of_many_blocks(largest, late):
    rng = random.Random(1)
    ids = [str(rng.randrange(largest)) for _ in range(300)]
    listed = [(rng.choice(ids), rng.choice(ids)) for _ in range(80_000)] + [(f"{late}1", ids[0])]
    text = "".join(f"{one},{other}\n" for one, other in listed)
    assert set(weights(read(text), directed=True)) == {(a, b) for a, b in listed if a != b}
    assert refusal(text + "5\n").startswith("sample, line 80002:")
