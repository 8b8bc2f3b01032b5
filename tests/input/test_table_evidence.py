"""The ends of edges are found from names and values; where they cannot be, the error says how."""

import io
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import ceef
from ceef._graph.adapters import source_of
from support.made_up_tables import ENDS_FIRST, ENDS_LATER, ENDS_UNNAMED, made_up_table
from support.reading import notes, pairs, read, refusal, weights

pytestmark = pytest.mark.filterwarnings("error::ceef.InputWarning")
SIZES = [("number", 60), ("scattered", 25), ("code", 14), ("name", 60)]


def edges(graph):
    source = source_of(graph)
    ends = zip(source.entries.sources, source.entries.targets, strict=True)
    return {frozenset(str(source.labels[end]) for end in pair) for pair in ends}


@pytest.mark.sampled(8)
@pytest.mark.parametrize(("shape", "layout"), ENDS_FIRST)
def test_ends_that_come_first_need_no_flag(shape, layout):
    for ids, rows in SIZES:
        for header in (True, False):
            text, expected = made_up_table(layout, shape, ids, rows, header=header)
            with warnings.catch_warnings():
                if shape in ("tree", "star"):
                    warnings.filterwarnings("ignore", ".*no cycle at all")
                assert edges(read(text)) == expected, (ids, header)


@pytest.mark.sampled(6)
@pytest.mark.parametrize(("shape", "layout"), ENDS_LATER)
def test_ends_that_names_and_values_agree_on(shape, layout):
    for ids, rows in SIZES:
        text, expected = made_up_table(layout, shape, ids, rows)
        assert edges(read(text)) == expected, ids
        assert edges(pd.read_csv(io.StringIO(text))) == expected, ids


@pytest.mark.sampled(5)
@pytest.mark.parametrize(("shape", "layout"), ENDS_UNNAMED + ENDS_LATER)
def test_other_tables_are_read_or_a_listed_flag_reads_them(shape, layout):
    for ids, rows in SIZES:
        for header in (True, False):
            text, expected = made_up_table(layout, shape, ids, rows, header=header, delimiter="\t")
            try:
                readings = [read(text)]
            except ceef.InputError as error:
                offered = re.findall(r"\n  --columns (.*): an edge", str(error))
                readings = [read(text, columns=shlex.split(one)[0].split(",")) for one in offered]
            assert expected in map(edges, readings), (ids, header)


@pytest.mark.slow
def test_a_long_sorted_table_is_sampled_all_over():
    text, expected = made_up_table("line:row,near:a,far:b,km:real", "grid", "code", 5000)
    assert edges(read(text)) == expected


def test_names_give_the_direction():
    graph = read("id,to_acct,from_acct\n7,b,a\n8,c,b\n9,c,a\n")
    assert weights(graph, directed=True) == pairs("ab bc ac")


def test_a_source_that_is_a_database():
    text = "tf,target,source\na,b,kegg\nb,c,kegg\nc,a,trrust\nc,d,kegg\n"
    assert "--columns tf,target" in refusal(text)


def test_a_forest_from_a_wide_table_is_a_warning():
    text = "order,shop,price,tax\n" + "".join(f"o{7 * k % 11},s{k % 3},1.5,0.5\n" for k in range(9))
    with pytest.warns(ceef.InputWarning, match="no cycle at all.*'order' and column 'shop'"):
        read(text)
    read(text, columns=["order", "shop"])


@pytest.mark.parametrize(
    "rows",
    [
        "1 2 11,1 3 5,1 4 11,1 5 2,1 6 11,1 7 11,1 8 7,1 9 7,9 8 12,9 5 8",
        "1 5 9,1 8 5,1 9 7,2 5 7,2 7 8,2 9 3,3 5 6,3 6 8,3 8 3,4 6 7,4 7 2,4 8 4,4 9 7",
    ],
)
def test_small_weights_that_look_like_ids_are_a_warning(rows):
    text, triples = rows.replace(",", "\n"), [row.split() for row in rows.split(",")]
    expected = {(min(a, b), max(a, b)): int(weight) for a, b, weight in triples}
    with pytest.warns(ceef.InputWarning, match="Column 3 may hold node ids.*--columns"):
        assert weights(read(text)) == expected
    with pytest.warns(ceef.InputWarning, match="Column 3 may hold node ids"):
        assert weights(ceef.Graph(pd.DataFrame(np.array(triples, int)))) == expected
    assert weights(read(text, weight_from=3)) == weights(read(text, columns=[1, 2])) == expected


def test_two_kinds_of_node_that_share_numbers_are_a_warning():
    text = "userId,movieId,rating\n" + "".join(f"{k % 3},{k * 7 % 40},4\n" for k in range(80))
    with pytest.warns(ceef.InputWarning, match="--bipartite"):
        read(text)
    assert len(read(text, bipartite=True).labels) == 43


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to,weight,sign\na,b,2,1\nb,c,3,1\nc,a,4,-1\n", {}),
        ("effect,from,to\nup-regulates,a,b\nup-regulates activity,b,c\ndown-regulates,c,a\n", {}),
        ("from,to,lon,kind\na,b,-1.5,+\nb,c,-2.5,+\nc,a,3.5,-\n", {}),
        ("Source Target Type\na b 1\nb c 1\nc a 2\n", {"signs": "1=+,2=-"}),
        ("a,b,0\nb,c,1\nc,a,1\n", {"signs": {0: -1, 1: 1}}),
        ("a,b,pro\nb,c,pro\nc,a,con\nc,d,?\n", {"signs": "pro=+,con=-,*=drop"}),
        ("a b {'sign': 1}\nb c {'sign': 1, 'weight': 3}\nc a {'sign': -1}\n", {}),
    ],
)
def test_signs_in_any_column(text, options):
    assert ceef.signed_cycles(read(text, **options), 3) == ceef.SignedCycles(0, 1)


def test_codes_that_are_not_signs_are_named():
    with pytest.warns(ceef.InputWarning, match="No signs were read.*'Type'"):
        ceef.signed_cycles(read("Source Target Type\na b 1\nb c 1\nc a 2\n"), 3)
    with pytest.warns(ceef.InputWarning, match="Dropped 1 of 4 edges. Column 3"):
        assert ceef.count_cycles(read("5|6|0\n6|7|-1\n7|5|-1\n7|8|-1\n"), 3) == 0


@pytest.mark.parametrize("function", [ceef.node_cycles, ceef.estimate_cycles])
def test_asking_for_weights_of_a_plain_list_is_a_warning(function):
    with pytest.warns(ceef.InputWarning, match="No weights were read"):
        function(read("a b\nb c\nc a\n"), 3, weighted=True)


def test_a_header_of_two_rows():
    text = "Line,Ends,Ends,Size\nno,near,far,km\nA,a,b,1\nB,b,c,1\nC,c,a,1\nD,c,d,1\n"
    assert weights(read(text)) == pairs("ab ac bc cd")


def test_a_column_that_may_not_hold_weights_drops_no_edge():
    graph = read("line,from bus,to bus,r\nA,1,2,0\nB,2,3,0.5\nC,3,1,n/a\n")
    assert ceef.count_cycles(graph, 3) == 1
    with pytest.raises(ceef.InputError, match="column 'r'; line 4"):
        ceef.cycle_statistic(graph, 3)


def test_a_frame_with_numbers_as_text_in_one_column():
    for other in ([2, 3, 1], [2.0, 3.0, 1.0]):
        frame = pd.DataFrame({"source": ["1", "2", "3"], "target": other})
        assert ceef.count_cycles(frame, 3) == 1


def test_frames_of_nominations_and_of_signs():
    picks = {"id": range(1, 7), "p1": [2, 3, 1, 5, 6, 1], "p2": [3, None, 4, None, None, None]}
    frame = pd.DataFrame(picks | {"p3": [None, 6, None, None, None, None]})
    assert edges(frame) == set(map(frozenset, ["12", "23", "13", "45", "56", "16", "34", "26"]))
    frame = pd.DataFrame({"tf": [*"abc"], "gene": [*"bca"], "mode": ["+", "+", "repression"]})
    assert ceef.signed_cycles(frame, 3) == ceef.SignedCycles(0, 1)


def test_a_missing_entry_is_no_edge_on_request():
    text = ",a,b,c,d\na,,1,1,\nb,1,,2,NA\nc,1,2,,-\nd,,,,\n"
    assert "--missing-as-zero" in refusal(text)
    assert weights(read(text, missing_as_zero=True)) == pairs("ab ac") | {("b", "c"): 2}


@pytest.mark.parametrize(
    ("text", "offered", "withheld"),
    [
        ("0 0 -1 2 1\n0 1 2 -1 3\n3 -1 0 1 4\n", "--lifting", "--bipartite"),
        ("1 1 1 0 0 0\n0 1 1 1 0 1\n1 0 1 1 1 0\n", "--bipartite", "--lifting|cut short|edgelist"),
        ("0,1,2,1\n1,0,1,0\n2,1,0,1\n", "cut short", "--"),
        ("1 2 3\n2 3\n3 1 4\n1 4 2\n", "--weight-from none", "cut short"),
        ("1 2 3 4 5 6\n1 3\n2 7 8\n9 1 2 3\n", "--format", "--weight-from"),
    ],
)
def test_advice_fits_the_file(text, offered, withheld):
    message = refusal(text)
    assert offered in message
    assert not re.search(withheld, message)


TABLE = pd.DataFrame(
    {
        "UID": ["L1", "L2", "L3", "L4"],
        "When": pd.to_datetime(["2024-01-05"] * 4),
        "From Bus": [1.0, 2.0, 3.0, 3.0],
        "To Bus": [2, 3, 1, 4],
        "Weight": [1.125, 2, 3, 4],
    }
)
MATRIX = pd.DataFrame(1 - np.eye(3), index=[*"abc"], columns=[*"abc"])


def workbook(**sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=frame is MATRIX, startrow=2, startcol=1)
    return stream.getvalue()


def test_one_table_in_four_containers():
    expected = {("1", "2"): 1.125, ("2", "3"): 2, ("1", "3"): 3, ("3", "4"): 4}
    nested = TABLE.assign(tags=[[1], [], [2], []], raw=[b"\xff"] * 4)
    for content in (TABLE.to_csv(), workbook(Nodes=MATRIX, Edges=TABLE), nested.to_parquet()):
        assert weights(read(content)) == expected
    assert weights(ceef.Graph(TABLE.astype({"From Bus": int}))) == expected
    assert weights(read(MATRIX.to_parquet())) == pairs("ab ac bc")


def test_several_sheets_need_a_key():
    content = workbook(spring=TABLE, autumn=MATRIX)
    assert "'spring', 'autumn'. Pick one with key= (--key)" in refusal(content)
    graph = read(content, key="autumn")
    assert weights(graph) == pairs("ab ac bc")
    assert "sheet 'autumn'" in notes(graph)


def test_two_far_cells_do_not_exhaust_the_memory():
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    assert "too large" in refusal(stream.getvalue())


def test_cut_containers():
    for content in (workbook(one=TABLE), TABLE.to_parquet()):
        assert "cut short" in refusal(content[:-30])
