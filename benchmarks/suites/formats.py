"""Reading structured formats at 10^6 edges: against igraph and SciPy, and how the time grows."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import h5py
import igraph
import numpy as np
import scipy.io
import scipy.sparse

import ceef
from benchmarks.harness import Row, check, peak_bytes, timed
from ceef._graph.adapters import source_of

EDGES = 10**6
GRAPH_SIZE = 20  # Nodes in each graph of the TU dataset.


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for weighted in (False, True):
            yield from _against_igraph(Path(folder, "graph"), weighted)
        for field in ("pattern", "real"):
            yield _against_scipy(Path(folder, "matrix.mtx"), field)
        for name, write in WRITERS.items():
            yield _growth(Path(folder), name, write)


def _ends(edges: int) -> np.ndarray:
    """Rows of two ends, in order and without loops or repeats, among a tenth as many nodes."""
    n = edges // 10
    keys = np.sort(np.random.default_rng(0).choice(n * (n - 1), edges, replace=False))
    sources, steps = np.divmod(keys, n - 1)
    return np.column_stack([sources, steps + (steps >= sources)])


def _check(graph: ceef.Graph, ends: np.ndarray, weights: np.ndarray | None, job: str) -> None:
    edges = source_of(graph).entries
    found = np.column_stack([edges.sources, edges.targets])
    check(np.array_equal(found, ends), job)
    check(weights is None or np.array_equal(edges.weights, weights), job)


def _shuffled(ends: np.ndarray) -> np.ndarray:
    return ends[np.random.default_rng(1).permutation(len(ends))]


def _against_igraph(path: Path, weighted: bool) -> Iterator[Row]:
    ends = _shuffled(_ends(EDGES))
    weights = np.random.default_rng(2).integers(1, 10**6, EDGES) / 10**4 if weighted else None
    graph = igraph.Graph(EDGES // 10, ends, directed=True)
    if weights is not None:
        graph.es["weight"] = weights.tolist()
    for name in ("GML", "GraphML"):
        job = f"{name}, 10^6 {'weighted ' * weighted}edges"
        graph.write(str(path), format=name.lower())
        theirs, _ = timed(partial(getattr(igraph.Graph, f"Read_{name}"), str(path)), budget=1)
        ours, found = timed(lambda: ceef.read(path), budget=1)
        _check(found, ends, weights, job)
        yield Row(job, ours / theirs, "<=", 2, "times igraph's time", f"{ours:.2f} s")
        if name == "GraphML" or not weighted:
            peer, _ = peak_bytes("import igraph", f"igraph.Graph.Read_{name}({str(path)!r})")
            own, _ = peak_bytes("from ceef import read", f"read({str(path)!r})")
            yield Row(job, own / peer, "<=", 2, "times igraph's memory", f"{own / 1e6:.0f} MB")


def _against_scipy(path: Path, field: str) -> Row:
    job, ends = f"Matrix Market, 10^6 {field} entries", _shuffled(_ends(EDGES))
    values = np.random.default_rng(2).standard_normal(EDGES)
    matrix = scipy.sparse.coo_array((values, tuple(ends.T)), (EDGES // 10,) * 2)
    scipy.io.mmwrite(path, matrix, field=field)
    theirs, _ = timed(lambda: scipy.io.mmread(path, spmatrix=False), budget=1)
    ours, found = timed(lambda: ceef.read(path), budget=1)
    _check(found, ends, values if field == "real" else None, job)
    return Row(job, ours / theirs, "<=", 2, "times scipy.io.mmread", f"{ours:.3f} s")


def _text(head: str, node: str, middle: str, edge: str, tail: str, gap: str = "\n") -> Callable:
    def write(path: Path, ends: np.ndarray) -> None:
        nodes = gap.join(node % at for at in range(len(ends) // 10))
        edges = gap.join(edge % pair for pair in zip(*ends.T.tolist(), strict=True))
        path.write_text(head + nodes + middle + edges + tail)

    return write


def _write_dl(path: Path, ends: np.ndarray) -> None:
    lines = "".join(f"{a} {b}\n" for a, b in zip(*(ends.T + 1).tolist(), strict=True))
    path.write_text(f"dl n={len(ends) // 10} format=edgelist1\ndata:\n{lines}")


def _indptr(ends: np.ndarray) -> np.ndarray:
    return np.searchsorted(ends[:, 0], np.arange(len(ends) // 10 + 1))


def _write_parts(path: Path, ends: np.ndarray) -> None:
    with path.open("wb") as file:
        np.savez(file, adj_indices=ends[:, 1], adj_indptr=_indptr(ends))


def _write_edge_index(path: Path, ends: np.ndarray) -> None:
    with path.open("wb") as file:
        np.save(file, ends.T)


def _write_matlab(path: Path, ends: np.ndarray) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        group = file.create_group("A")
        group.attrs["MATLAB_sparse"] = len(ends) // 10
        group["data"], group["ir"], group["jc"] = np.ones(len(ends)), ends[:, 1], _indptr(ends)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def _write_tu(path: Path, ends: np.ndarray) -> None:
    """Each edge's target is moved into the graph of its source."""
    sources = ends[:, 0]
    steps = 1 + ends[:, 1] % (GRAPH_SIZE - 1)
    targets = sources - sources % GRAPH_SIZE + (sources + steps) % GRAPH_SIZE
    path.mkdir(exist_ok=True)
    pairs = zip((sources + 1).tolist(), (targets + 1).tolist(), strict=True)
    (path / "SET_A.txt").write_text("".join(f"{a}, {b}\n" for a, b in pairs))
    graphs = (f"{node // GRAPH_SIZE + 1}\n" for node in range(len(ends) // 10))
    (path / "SET_graph_indicator.txt").write_text("".join(graphs))


WRITERS = {
    "GEXF": _text(
        "<gexf><graph><nodes>",
        '<node id="%d"/>',
        "</nodes><edges>",
        '<edge source="%d" target="%d"/>',
        "</edges></graph></gexf>",
    ),
    "DOT": _text("digraph {\n", "%d;", "\n", "%d -> %d;", "}"),
    "Node-link JSON": _text(
        '{"nodes": [', '{"id": %d}', '], "links": [', '{"source": %d, "target": %d}', "]}", ",\n"
    ),
    "Cytoscape JSON": _text(
        '{"elements": {"nodes": [',
        '{"data": {"id": "%d"}}',
        '], "edges": [',
        '{"data": {"source": "%d", "target": "%d"}}',
        "]}}",
        ",\n",
    ),
    "UCINET DL": _write_dl,
    "CSR parts": _write_parts,
    "edge_index": _write_edge_index,
    "MATLAB v7.3": _write_matlab,
    "TU dataset": _write_tu,
}


def _growth(folder: Path, name: str, write: Callable) -> Row:
    path, seconds = folder / name, []
    for edges in (EDGES // 10, EDGES):
        write(path, ends := _ends(edges))
        best, found = timed(lambda: ceef.read(path), budget=0.5)
        seconds.append(best)
        if isinstance(found, list):
            check(sum(len(source_of(one).entries.sources) for one in found) == edges, name)
        else:
            _check(found, ends[:, ::-1] if name == "MATLAB v7.3" else ends, None, name)
    job = f"{name}, from 10^5 to 10^6 edges"
    return Row(job, seconds[1] / seconds[0], "<=", 13, "times as long", f"{seconds[1]:.2f} s")
