"""METIS, DIMACS, SIF, adjacency lists, parity checks by line, 5G shifts, KONECT and Octave."""

import random

import networkx as nx
import pytest

import ceef
from support.reading import notes, pairs, read, refusal, weights

pytestmark = pytest.mark.filterwarnings("error::ceef.InputWarning")

GRAPHS = {
    "cubic": nx.petersen_graph(),
    "wheel": nx.wheel_graph(7),
    "complete": nx.complete_graph(6),
    "torus": nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5, periodic=True)),
    "lone nodes": nx.gnm_random_graph(40, 45, seed=1),
    "long": nx.gnm_random_graph(2000, 4000, seed=2),
    "long and regular": nx.random_regular_graph(3, 1700, seed=3),
}


def lines(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def metis(graph, code=""):
    own = [9] * (code[-2:-1] == "1")
    rows = (
        own + [x for v in graph[u] for x in ([v + 1, 2] if code.endswith("1") else [v + 1])]
        for u in sorted(graph)
    )
    return f"% A comment\n{len(graph)} {graph.size()} {code}\n" + lines(rows)


def ones(graph):
    return nx.relabel_nodes(graph, lambda node: node + 1)


def padded(graph, filler):
    most = max(degree for _, degree in graph.degree)
    header = ["pupil", "sex", *(f"friend{at + 1}" for at in range(most))]
    rows = ([u, "fm"[u % 2], *graph[u], *[filler] * (most - len(graph[u]))] for u in graph)
    return lines([header, *rows], ",")


WRITERS = {
    "metis": metis,
    "metis with edge weights": lambda graph: metis(graph, "001"),
    "metis with node weights": lambda graph: metis(graph, "10"),
    "metis with both": lambda graph: metis(graph, "11"),
    "metis without last blank lines": lambda graph: metis(graph).rstrip(),
    "metis without its sizes": lambda graph: metis(graph).split("\n", 2)[2],
    "dimacs": lambda graph: (
        f"c x\np edge {len(graph)} {graph.size()}\nn 1 5\n"
        + lines(["e", *edge] for edge in ones(graph).edges)
    ),
    "pace": lambda graph: f"p tw {len(graph)} {graph.size()}\n" + lines(ones(graph).edges),
    "sif": lambda graph: lines([u, "pp", *g[u]] if g[u] else [u] for g in [ones(graph)] for u in g),
    "adjacency": lambda graph: lines([u, *g[u]] for g in [ones(graph)] for u in g),
    "adjacency with commas": lambda graph: lines(
        ([u, *g[u]] for g in [ones(graph)] for u in g), ","
    ),
    "adjacency under a size": lambda graph: (
        f"{len(graph)}\n" + lines([u, *g[u]] for g in [ones(graph)] for u in g)
    ),
    "adjacency with degrees": lambda graph: lines(
        [u, len(g[u]), *g[u]] for g in [ones(graph)] for u in g
    ),
    "each edge once": lambda graph: "\n".join(nx.generate_adjlist(ones(graph))),
    "colons": lambda graph: lines([f"{u}:", *g[u]] for g in [ones(graph)] for u in g),
    "python lists": lambda graph: lines([f"{u}:", list(g[u])] for g in [ones(graph)] for u in g),
    "one cell": lambda graph: (
        "who,knows\n"
        + lines(([u, ";".join(map(str, g[u]))] for g in [ones(graph)] for u in g), ",")
    ),
    "nominations": lambda graph: padded(ones(graph), ""),
    "nominations with NA": lambda graph: padded(ones(graph), "NA"),
    "nominations with zeros": lambda graph: padded(ones(graph), 0),
}


@pytest.mark.sampled(2)
@pytest.mark.parametrize("writer", WRITERS)
def test_a_known_graph_is_found_by_content(writer):
    for name, graph in GRAPHS.items():
        found = read(WRITERS[writer](graph))
        edges = nx.from_scipy_sparse_array(found.matrix).edges
        named = {frozenset(int(found.labels[end]) - 1 for end in edge) for edge in edges}
        assert named == set(map(frozenset, graph.edges)), name
        assert len(found.labels) == len(graph), name


def test_metis_weights():
    graph = read("3 3 11 2\n7 7 2 5 3 2\n7 7 1 5 3 4\n7 7 1 2 2 4\n")
    assert weights(graph) == {("1", "2"): 5, ("1", "3"): 2, ("2", "3"): 4}


def test_a_ring_in_metis_is_no_edge_list():
    assert ceef.girth(read(metis(nx.cycle_graph(9)))) == 9


def test_dimacs_arcs_are_directed_and_may_have_length_zero():
    graph = read("p sp 4 3\na 1 2 0\na 2 3 4\nc between\na 3 1 5\n")
    assert (graph.directed, len(graph.labels), ceef.count_cycles(graph, 3)) == (True, 4, 1)


def test_sif_with_blanks_in_names_and_signs():
    text = "g a\tactivates\tg b\tg d\ng b\tinhibits\tg c\ng c\tactivates\tg a\ne\n"
    graph = read(text)
    assert sorted(graph.labels) == ["e", "g a", "g b", "g c", "g d"]
    assert ceef.signed_cycles(graph, 3, directed=True) == ceef.SignedCycles(0, 1)
    numeric = read("egf 1 ras\nras 1 erk\nerk -1 egf\nerk 1 myc\n")
    assert ceef.signed_cycles(numeric, 3) == ceef.SignedCycles(0, 1)


def test_named_adjacency_lists():
    for text in (
        "a b c\nb c\nc d\nd\n",
        "a: b, c\nb: c\nc: d\n",
        "#x.py\n# GMT Sun\n# \na b c\nb c\nc d\n",
    ):
        assert weights(read(text)) == pairs("ab ac bc cd")


@pytest.mark.parametrize(
    "text",
    [
        "1: (2, 3), (3, 1)\n2: (3, 1)\n3: (1, 2)\n",
        "1: [(2, 3)]\n2: [(3, 1)]\n3: [(1, 2)]\n",
        "1: 2(3) 3(1)\n2: 3(1)\n3: 1(2)\n",
        "1: {2: 3, 3: 1}\n2: {3: 1}\n3: {1: 2}\n",
        "1: 2:0.5 3:1\n2: 3:1\n3: 1:2\n",
        "{1: [2, 3], 2: [1, 3], 3: [1, 2]}\n",
    ],
)
def test_weights_in_adjacency_lists_are_not_taken_as_neighbours(text):
    assert "line 1: The neighbours seem to be paired" in refusal(text)


def test_lists_of_one_length_that_are_not_returned_are_asked_about():
    rng = random.Random(0)
    text = lines([u, *rng.sample([v for v in range(30) if v != u], 3)] for u in range(30))
    assert "--format adjlist" in refusal(text)
    assert len(weights(read(text, format="adjlist"), directed=True)) == 90


def parity_checks(checks, bits):
    rng, rows = random.Random(0), [[] for _ in range(checks)]
    for bit in range(bits):
        for check in rng.sample(range(checks), 3):
            rows[check].append(bit)
    return [row for row in rows if len(row) > 1]


def checks_of(graph):
    matrix, bits = graph.matrix.tolil(), len(graph.variable_nodes)
    return matrix.rows[bits:].tolist()


@pytest.mark.sampled(2)
@pytest.mark.parametrize("size", [(12, 30), (2600, 9000)])
@pytest.mark.parametrize("form", ["from 0", "from 1", "padded", "counted", "sizes"])
def test_parity_checks_by_line(size, form):
    checks = parity_checks(*size)
    rows = [[bit + (form != "from 0") for bit in row] for row in checks]
    most = max(map(len, rows))
    if form == "padded":
        rows = [row + [0] * (most - len(row)) for row in rows]
    if form == "counted":
        rows = [[len(row), *row] for row in rows]
    assert checks_of(read(lines([[size[1], len(rows)]] * (form == "sizes") + rows))) == checks


def test_unordered_parity_checks_are_asked_about():
    checks, rng = parity_checks(12, 30), random.Random(0)
    text = lines(rng.sample(row, len(row)) for row in checks)
    assert "--format checks" in refusal(text)
    assert checks_of(read(text, format="checks")) == checks


SHIFTS = {
    (row, column): [(row * 31 + column * column * 7 + s * 11 * row) % 200 for s in range(8)]
    for row in range(4)
    for column in range(7)
    if (row + column) % 3
}


@pytest.mark.parametrize(("lifting", "chosen"), [(2, 0), (384, 1), (20, 2), (208, 6), (15, 7)])
def test_the_5g_table_of_shifts(lifting, chosen):
    base = [[SHIFTS.get((i, j), [-1] * 8)[chosen] for j in range(7)] for i in range(4)]
    firsts = {min(key for key in SHIFTS if key[0] == row) for row in range(4)}
    once = [[i if (i, j) in firsts else "", j, *shifts] for (i, j), shifts in SHIFTS.items()]
    texts = [
        "Row index;Column index;Set index ;;;;;;;\n;;0;1;2;3;4;5;6;7\n" + lines(once, ";"),
        lines(once),
        lines([*key, *shifts] for key, shifts in SHIFTS.items()),
        "i,j,a,b,c,d,e,f,g,h\n" + lines(([*key, *row] for key, row in SHIFTS.items()), ","),
        lines((left + right for left, right in zip(once[:9], once[9:], strict=True)), ","),
    ]
    for text in texts:
        assert (
            read(text, lifting=lifting).matrix != ceef.quasi_cyclic(base, lifting).matrix
        ).nnz == 0
        assert "--lifting" in refusal(text)
    assert "nearest are 96 and 104" in refusal(texts[0], lifting=100)


def test_konect_events_go_by_time():
    text = "% sym dynamic\n2 1 -1 9\n1 2 +1 5\n2 3 +1 1\n2 3 -1 2\n3 2 +1 3\n1 3 +1 4\n"
    assert weights(read(text)) == pairs("13 23")
    assert weights(read("% asym dynamic\n1 2 1 1\n2 1 1 1\n1 2 -1 2\n")) == pairs("21")


def test_konect_columns_are_optional_on_each_line():
    text = "% sym posweighted\n" + "1 2\n" * 70_000 + "2 3 2.5\n3 1 4 1400000000\n"
    assert weights(read(text)) == {("1", "2"): 1, ("2", "3"): 2.5, ("1", "3"): 4}


def test_a_konect_rating_of_zero_is_an_edge():
    graph = read("% asym multiweighted\n1 2 0\n2 3 4\n3 1 2\n")
    assert (ceef.count_cycles(graph, 3), ceef.cycle_statistic(graph, 3)) == (1, 0)
    assert "dropped" not in notes(graph)


def octave(name, kind, body, **sizes):
    return (
        f"# name: {name}\n# type: {kind}\n"
        + lines([f"# {k}:", v] for k, v in sizes.items())
        + body
        + "\n\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        octave("A", "matrix", " 0 2 0\n 3 0 0\n 0 0 0\n", rows=3, columns=3),
        octave("A", "sparse matrix", "2 1 3\n1 2 2\n", nnz=2, rows=3, columns=3),
        octave("A", "int32 matrix", " 3 3\n" + lines([[0], [3], [0], [2]] + [[0]] * 5), ndims=2),
    ],
)
def test_octave_keeps_every_node(text):
    text = "# Created by Octave 8.4.0\n" + octave("n", "scalar", "3\n") + text
    graph = read(text)
    assert len(graph.labels) == 3
    assert weights(graph, directed=True) == {("0", "1"): 2, ("1", "0"): 3}
    assert "--key" in refusal(text + text.replace("name: A", "name: B"))


CUBIC = metis(GRAPHS["cubic"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CUBIC.rsplit("\n", 2)[0], "line 11: The file is cut short: it has 9 of the 10 lists"),
        (CUBIC.replace("\n2 5 6\n", "\n2 5 7\n"), "line 3: Node 1 lists node 7, but"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "line 3: The file is cut short"),
        ("p edge 3 2\ne 1 2\ne 2 4\n", "line 3: Expected an index from 1 to 3"),
        ("p cnf 3 2\n1 -2 0\n2 3 0\n", "not a graph"),
        ("% sym dynamic\n1 2 3 4\n", "+1 or -1"),
        (octave("A", "matrix", "0 1\n1", rows=2, columns=2), "cut short"),
        ("targets, factors\na, b and not c\nb, a or c\nc, a\n", "Boolean rules"),
    ],
)
def test_a_fault_gets_its_cause_and_no_unsafe_advice(text, cause):
    message = refusal(text)
    assert cause in message
    assert "--" not in message
