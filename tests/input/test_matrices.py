"""Matrices as text and in binary files, against what other libraries write."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import ceef
from support.reading import read, refusal
from support.sample_files import BINARIES, MATRIX, PARITY_CHECKS, TEXTS, written

FRAME = pd.DataFrame(MATRIX, index=list("abcd"), columns=list("abcd"))


def dense(graph):
    return scipy.sparse.csr_array(graph.matrix).toarray().tolist()


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    "content",
    [
        *BINARIES.values(),
        written(np.savetxt, MATRIX),
        written(np.savetxt, MATRIX, fmt="%g", delimiter=","),
        written(np.save, np.asfortranarray(MATRIX.astype(">f4"))),
        written(np.savez, A=MATRIX, names=np.arange(4)),
        written(scipy.io.savemat, {"Problem": {"A": MATRIX, "name": "x"}}, do_compression=True),
        *(
            written(scipy.sparse.save_npz, scipy.sparse.csr_array(MATRIX).asformat(kind))
            for kind in ("csc", "coo", "dia", "bsr")
        ),
        pd.DataFrame(MATRIX).to_csv(),
        pd.DataFrame(MATRIX).to_csv(index=False),
        "4\n" + TEXTS["matrix"].replace(",", " "),
    ],
    ids=lambda content: str(len(content)),
)
def test_every_form_holds_the_same_matrix(content):
    assert dense(read(content)) == MATRIX.tolist()


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(),
        FRAME.to_csv(index=False),
        FRAME.to_csv(header=False),
        FRAME.to_csv(index_label="name", sep="\t"),
        FRAME.to_csv(index_label=False, sep=" ", quoting=2),
        FRAME.to_csv(quoting=2),
        "Ties, 2024\n\n" + FRAME.to_csv(sep=";", decimal=","),
        FRAME[list("dbca")].to_csv(),
        FRAME.rename(columns=str.upper).to_csv(),
        FRAME.mask(np.eye(4, dtype=bool)).to_csv(na_rep="NA"),
    ],
)
def test_labels(text):
    graph = read(text)
    assert (graph.labels, dense(graph)) == (list("abcd"), MATRIX.tolist())


def test_labels_that_r_has_changed():
    text = '"","a.b","X2","c"\n"a b",0,1,1\n"2",1,0,1\n"c",1,1,0\n'
    assert read(text).labels == ["a b", "2", "c"]


@pytest.mark.parametrize("labels", [[30, 7, 101, 12], [-1.5, 0.0, 0.25, 2.0]])
def test_numbers_as_labels(labels):
    graph = read(pd.DataFrame(MATRIX, labels, labels).to_csv())
    assert (graph.labels, dense(graph)) == (list(map(str, labels)), MATRIX.tolist())


def test_a_blank_diagonal():
    assert dense(read(",1,1\n1,,0\n1,0,\n")) == [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    text = ",1.5,-2,0\n1.5,,3,0\n-2,3,,4\n0,0,4,\n"
    assert "--no-header" in refusal(text)
    assert dense(read(text, header=False)) == MATRIX.tolist()
    assert dense(read(text, header=True)) == MATRIX[1:, 1:].tolist()


def test_a_matrix_keeps_its_diagonal():
    assert dense(read("0.5 1 1\n1 0.25 1\n1 1 2\n")) == [[0.5, 1, 1], [1, 0.25, 1], [1, 1, 2]]


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    "matrix",
    [MATRIX, np.triu(MATRIX), np.triu(MATRIX) - np.triu(MATRIX).T, np.arange(9).reshape(3, 3)],
    ids=["symmetric", "general", "skew", "integer"],
)
def test_matrix_market_as_scipy_writes_it(kind, matrix):
    assert dense(read(written(scipy.io.mmwrite, kind(matrix)))) == matrix.tolist()


def test_a_pattern_stores_one_triangle_and_keeps_lone_nodes():
    graph = read("%%MatrixMarket matrix coordinate pattern symmetric\r\n4 4 2\r\n2 1\r\n3 2\r\n")
    assert dense(graph) == [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    "content",
    [
        written(np.savetxt, PARITY_CHECKS, fmt="%d"),
        written(np.save, PARITY_CHECKS),
        written(scipy.io.mmwrite, scipy.sparse.coo_array(PARITY_CHECKS)),
    ],
    ids=["text", "npy", "mtx"],
)
def test_a_rectangular_matrix_needs_bipartite(content):
    assert "--bipartite" in refusal(content)
    graph = read(content, bipartite=True)
    assert graph.variable_nodes == range(6)
    assert np.array_equal(np.array(dense(graph))[6:, :6], PARITY_CHECKS)


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        written(np.savez, one=MATRIX, two=2 * MATRIX),
        written(scipy.io.savemat, {"one": MATRIX, "two": 2 * MATRIX}),
    ],
    ids=["npz", "mat"],
)
def test_several_matrices_need_a_key(content):
    assert "'one' (4 x 4), 'two' (4 x 4). Pick one with key= (--key)" in refusal(content)
    assert dense(read(content, key="two")) == (2 * MATRIX).tolist()


def test_a_stack_is_a_batch():
    stack = np.array([MATRIX, 2 * MATRIX])
    assert ceef.cycle_statistic(read(written(np.save, stack)), 3) == [-54, -432]


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        (TEXTS["matrix"].replace("0,0,4,0\n", ""), "line 3", "cut short"),
        (TEXTS["matrix"][:-5], "line 4", "cut short"),
        (TEXTS["matrix"].replace("-2,3", "-2,nan"), "line 3", "not a finite number"),
        (TEXTS["matrix"].replace("0,1.5,-2", "0,1.5,(2)"), "line 1", "not a finite number"),
        ("#REF!" + TEXTS["matrix"][1:], "line 1", "could be a comment"),
        (TEXTS["matrix"][1:], "line 1", "could be labels"),
        ("O" + TEXTS["matrix"][1:], "line 1", "could be labels"),
        (FRAME.assign(name=FRAME.index).to_csv(index=False), "line 1", "labels in column 5"),
        (TEXTS["labelled"].replace("\nd,", "\ne,"), "line 5", "'e' is not among"),
        (TEXTS["mtx"].replace("4 3 4\n", ""), "line 6", "3 of the 4 entries"),
        (TEXTS["mtx"] + "4 1 1\n", "line 8", "more entries"),
        (TEXTS["mtx"].replace("4 3 4", "5 3 4"), "line 7", "from 1 to 4"),
        (TEXTS["mtx"].replace("2 1 1.5", "2 0 1.5"), "line 4", "from 1 to 4"),
        (TEXTS["mtx"].replace("real", "complex"), "line 4", "4 fields"),
        (TEXTS["mtx"].replace("real", "integer"), "line 4", "integer"),
    ],
)
def test_a_fault_gets_its_line_and_cause(text, where, cause):
    message = refusal(text)
    assert message.startswith(f"sample, {where}:")
    assert cause in message


@pytest.mark.sampled(1)
@pytest.mark.parametrize("name", BINARIES)
def test_a_cut_binary_file(name):
    assert "cut short" in refusal(BINARIES[name][:-20])
