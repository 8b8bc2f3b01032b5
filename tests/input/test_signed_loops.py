"""Balanced and unbalanced loops are the positive and the negative ones, in every form of input."""

import io
import json
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

import ceef
from support import command
from support.reading import read

# Node 0 has two negative loops, node 1 three positive ones, and node 2 one negative loop.
MATRIX = np.array([[-2, 1, 1], [1, 3, -2], [1, -2, -1]])
EDGES = [
    (i, j, int(np.sign(MATRIX[i, j])))
    for i in range(3)
    for j in range(i, 3)
    for _ in range(abs(MATRIX[i, j]))
]
EXPECTED = {1: ceef.SignedCycles(3, 3), 2: ceef.SignedCycles(1, 0), 3: ceef.SignedCycles(0, 2)}


def matrix_market():
    stream = io.BytesIO()
    scipy_io.mmwrite(stream, sparse.coo_array(MATRIX), symmetry="symmetric")
    return read(stream.getvalue())


def networkx_graph():
    return nx.MultiGraph([(i, j, {"weight": sign}) for i, j, sign in EDGES])


FORMS = {
    "array": lambda: MATRIX,
    "floats": lambda: MATRIX.astype(float),
    "sparse": lambda: sparse.csr_array(MATRIX),
    "labelled frame": lambda: pd.DataFrame(MATRIX, list("abc"), list("abc")),
    "text matrix": lambda: read("-2 1 1\n1 3 -2\n1 -2 -1\n", format="matrix"),
    "Matrix Market": matrix_market,
    "geometric": lambda: SimpleNamespace(
        edge_index=np.indices((3, 3)).reshape(2, -1), edge_weight=MATRIX.ravel(), num_nodes=3
    ),
    "edge list": lambda: read("from,to,sign\n" + "".join(f"{i},{j},{s}\n" for i, j, s in EDGES)),
    "edge frame": lambda: pd.DataFrame(EDGES, columns=["source", "target", "sign"]),
    "networkx": networkx_graph,
    "igraph": lambda: igraph.Graph.from_networkx(networkx_graph()),
}


@pytest.mark.parametrize("form", FORMS)
def test_negative_loops_in_a_multigraph(form):
    graph = FORMS[form]()
    assert ceef.signed_cycles(graph, "all", multigraph=True) == EXPECTED
    batch = ceef.signed_cycles([graph, abs(MATRIX), graph], 1, multigraph=True)
    assert batch == [EXPECTED[1], ceef.SignedCycles(6, 0), EXPECTED[1]]


def test_negative_loops_on_the_command_line(tmp_path):
    np.save(path := tmp_path / "signed.npy", MATRIX)
    outcome = command.ceef("count", path, "--signed", "--multigraph", "-m", "1", "--json")
    document = json.loads(outcome.out)
    assert (document["balanced"], document["unbalanced"]) == ({"1": 3}, {"1": 3})


@pytest.mark.parametrize("multigraph", [False, True])
def test_a_loop_of_weight_0_has_no_sign(multigraph):
    graph = read("% sym signed\n1 1 0\n2 2 0\n3 3 -1\n1 2 1\n2 3 -1\n")
    with pytest.warns(ceef.InputWarning, match="has no sign"):
        assert ceef.signed_cycles(graph, 1, multigraph=multigraph) == ceef.SignedCycles(0, 1)
    assert ceef.count_cycles(graph, 1, multigraph=multigraph) == 3
