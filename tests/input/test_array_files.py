"""Matrix Market, MATLAB v7.3, arrays in parts, TU datasets, and the memory that reading takes."""

import gzip
import io
import random
import re
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import ceef
from ceef._io.formats import matrix_market, matrix_market_large
from support.command import ceef as run
from support.reading import pairs, read, refusal, weights
from support.sample_files import MATRIX, written

ARCS = np.array([[0, 1, 2, 2], [1, 2, 0, 3]])
ONE_WAY = np.triu(MATRIX)


def outcome(text):
    try:
        edges = read(text)._source.entries
        return [None if part is None else part.tolist() for part in edges[1:4]]
    except ceef.InputError as error:
        return str(error)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("pattern", ""),
        ("pattern", "7"),
        *(("integer", text) for text in ("-3", "1.5", "1-2", "9" * 30, "2 3")),
        *(("real", text) for text in ("-1.5e-3", "1,5", "1d2", "1e", "1.2.3", "1e-999", "1e999")),
        *(("real", text) for text in ("nan", "+2", ".5", "5.", "0", str(2**53 + 1), "1e30", "")),
    ],
)
def test_scipys_parser_agrees_with_the_strict_one(monkeypatch, field, value, symmetry):
    first = "" if field == "pattern" else " 2"
    text = f"%%MatrixMarket matrix coordinate {field} {symmetry}\n3 3 2\n2 1{first}\n3 2 {value}\n"
    expected = outcome(text)
    monkeypatch.setattr(matrix_market, "_MANY", 0)
    assert outcome(text) == expected


def test_the_bit_parallel_check_agrees_with_a_regular_expression():
    rng, accepted = random.Random(0), 0
    line = re.compile(rb"( *\d+ +\d+ +-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)? *)?")
    for _ in range(1500):
        text = bytearray(b"12 345 -6.789e-10\n1 2 3\n" * 4)
        text[(at := rng.randrange(len(text) - 1)) : at + rng.randrange(3)] = rng.choice(
            [b"", b"1", b" ", b".", b"-", b"+", b"e", b"\n", b",", b"x", b"1" * 40]
        )
        text += b"\n"
        plain = all(map(line.fullmatch, text.split(b"\n")))
        assert matrix_market_large._is_plain(bytes(text), "real") == plain, text
        accepted += plain
    assert 300 < accepted < 1200


def test_entries_that_sum_to_zero_are_no_edge():
    text = "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n2 1 1\n3 1 1\n3 2 1\n2 1 -1\n"
    assert ceef.count_cycles(read(text), 3, merge="sum") == 0
    assert ceef.count_cycles(read(text), 3, merge="max") == 1
    with pytest.raises(ceef.InputError, match="--merge sum"):
        ceef.count_cycles(read(text), 3)
    skew = np.array([[0, 1, 1], [-1, 0, 1], [1, 1, 0]])
    for matrix in (skew, scipy.sparse.csr_array(skew)):
        assert ceef.count_cycles(matrix, 3, directed=False, merge="sum") == 0


def matlab_73(fill):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def stored(group, name, array, kind="double"):
    group[name] = np.asarray(array).T
    group[name].attrs["MATLAB_class"] = np.bytes_(kind)
    return group[name]


@pytest.mark.slow
def test_matlab_73():
    def fill(file):
        stored(file, "dense", ONE_WAY)
        stored(file, "text", np.ones((4, 4), np.uint16), "char")
        sparse, parts = file.create_group("Problem/A"), scipy.sparse.csc_array(ONE_WAY)
        sparse.attrs["MATLAB_sparse"] = np.uint64(4)
        sparse["data"] = parts.data
        sparse["ir"], sparse["jc"] = np.uint64(parts.indices), np.uint64(parts.indptr)
        item = stored(file.create_group("#refs#"), "b", ONE_WAY)
        stored(file, "nets", np.array([[item.ref]], h5py.ref_dtype), "cell")
        file["elsewhere"] = h5py.ExternalLink("absent.h5", "/A")

    content = matlab_73(fill)
    assert "'Problem.A' (4 x 4), 'dense' (4 x 4), 'nets{1}' (4 x 4)." in refusal(content)
    for key in ("dense", "Problem.A"):
        assert not (read(content, key=key).matrix != ONE_WAY).sum()
    assert "damaged" in refusal(content[:2000])


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ceef.MissingExtra, match=r"h5py.*\[formats\]"):
        read(b"MATLAB 7.3 MAT-file")


def test_hdf5_data_in_other_files_is_not_read(tmp_path):
    (other := tmp_path / "other").write_bytes(bytes(16))
    content = matlab_73(lambda file: file.create_dataset("A", (4, 4), "u1", external=str(other)))
    assert "other files" in refusal(content)


@pytest.mark.parametrize("prefix", ["", "adj_", "adj_matrix."])
def test_csr_parts(prefix):
    matrix = scipy.sparse.csr_array(ONE_WAY)
    parts = {
        prefix + name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")
    }
    features = {"attr_indices": [0], "attr_indptr": [0, 1, 1, 1, 1], "attr_shape": (4, 9)}
    content = written(np.savez, **parts, **features, names=np.array([{}], object))
    assert np.array_equal(read(content).matrix.toarray(), ONE_WAY)
    parts[prefix + "indices"] = matrix.indices + 2
    assert "damaged" in refusal(written(np.savez, **parts))


def test_edge_index_in_files():
    for ends in (ARCS, ARCS.T, ARCS.astype(np.uint8)):
        assert weights(read(written(np.save, ends)), directed=True) == pairs("01 12 20 23")
    arrays = {"edge_index": ARCS, "edge_weight": [2, 3, 4, 5], "num_nodes": 6, "x": np.ones((6, 3))}
    graph = read(written(np.savez, **arrays))
    assert (len(graph.labels), ceef.cycle_statistic(graph, 3)) == (6, 6 * 24)
    assert "--bipartite" in refusal(written(np.save, ARCS.clip(0, 1)))
    assert read(written(np.save, ARCS), bipartite=True).variable_nodes == range(4)


TU = {
    "SET_A.txt": "1, 2\n2, 1\n2, 3\n3, 2\n3, 1\n1, 3\n5, 6\n6, 5\n",
    "SET_graph_indicator.txt": "1\n1\n1\n2\n3\n3\n3\n",
    "SET_edge_labels.txt": "0\n0\n1\n1\n1\n1\n0\n0\n",
}


def test_a_tu_dataset(tmp_path):
    (folder := tmp_path / "SET").mkdir()
    with zipfile.ZipFile(tmp_path / "SET.zip", "w") as archive:
        for name, text in TU.items():
            (folder / name).write_text(text)
            archive.writestr(f"SET/{name}", text)
    for path in (folder, folder / "SET_A.txt", tmp_path / "SET.zip"):
        graphs = ceef.read(path)
        assert [graph.labels for graph in graphs] == [list("123"), ["4"], list("567")]
        assert ceef.count_cycles(graphs, 3) == [1, 0, 0]
    signed = ceef.read(folder, weight_from="edge_labels", signs={0: -1, 1: 1})
    assert ceef.signed_cycles(signed[0], 3) == ceef.SignedCycles(0, 1)
    assert ceef.read(folder / "SET_A.txt", format="edgelist").labels == list("12356")
    (folder / "SET_A.txt").write_text("1, 2\n3, 4\n")
    with pytest.raises(ceef.InputError, match="line 2: The edge joins two graphs"):
        ceef.read(folder)


N = 99_999_999
DECLARED = {
    "mtx": f"%%MatrixMarket matrix coordinate pattern symmetric\n{N} {N} 3\n2 1\n3 1\n3 2\n",
    "pajek": f"*Vertices {N}\n*Edges\n1 2\n2 3\n3 1\n",
    "dl": f"dl n={N} format=edgelist1 data:\n1 2\n2 3\n3 1\n",
    "dimacs": f"p edge {N} 3\ne 1 2\ne 2 3\ne 3 1\n",
    "edge_index": written(np.save, np.array([[0, 1, N - 1], [1, N - 1, 0]])),
    "npz": written(np.savez, row=[0, 0, 1, 1, 2, 2], col=[1, 2, 0, 2, 0, 1], shape=(N, N)),
}


@pytest.mark.parametrize("name", DECLARED)
def test_a_declared_size_is_not_allocated(name):
    ceef.count_cycles(np.ones((3, 3)), 3)
    tracemalloc.start()
    try:
        graph = read(DECLARED[name], memory_limit="50MB")
        assert ceef.count_cycles([graph, graph], 3, memory_limit="200MB") == [1, 1]
        assert (ceef.count_cycles(graph, 3), ceef.girth(graph)) == (1, 3)
        with pytest.raises(ceef.TooExpensive, match="99,999,999 nodes"):
            ceef.node_cycles(graph, 3, memory_limit="200MB")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


NAMES = " ".join(map(str, range(3000)))


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    "content",
    [
        lambda: gzip.compress(b"1 2\n" * 10**7, 1),
        lambda: written(np.savez_compressed, A=np.zeros((6000, 6000), np.uint8)),
        lambda: written(np.savez_compressed, A=np.zeros((10**6, 2, 2), np.uint8)),
        lambda: matlab_73(lambda file: file.create_dataset("A", (9000, 9000), "f8")),
        lambda: f"graph {{ {{{NAMES}}} -- {{{NAMES}}} }}",
        lambda: '{"nodes": [' + "{}," * 10**6 + "{}]}",
        lambda: "4 2 9000000\n0 0 0 -1\n0 1 2 1\n",
        lambda: "A_\n" * 10**5,
        lambda: written(scipy.sparse.save_npz, scipy.sparse.dia_array(([[1, 1]], [1]), (N, N))),
    ],
    ids=["gzip", "npz", "stack", "mat", "dot", "json", "qc", "graph6", "diagonals"],
)
def test_reading_honours_the_memory_limit(content):
    with pytest.raises(ceef.TooExpensive, match=r"sample: .*memory_limit"):
        read(content(), memory_limit="20MB")


def test_the_command_passes_its_memory_limit_to_the_reader(tmp_path):
    (path := tmp_path / "code").write_text("4 2 9000000\n0 0 0 -1\n0 1 2 1\n")
    result = run("count", path, "--memory-limit", "20MB")
    assert "lifted code" in result.err
