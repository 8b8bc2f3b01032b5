"""The public graph type, and its way back to a matrix or to networkx."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._base.query import Weights
from ceef._base.types import GraphLike
from ceef._graph.adapters import Adapted, adapted, apply_overrides
from ceef._graph.attributes import checked_mapping
from ceef._graph.frames import check_distinct
from ceef._graph.options import USUAL, ReadOptions
from ceef._graph.source import Edges, Source, check_nodes_fit
from ceef._graph.validation import as_edges, from_dense, from_edges

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array


class Notes:
    """What `read` says of a file. Counting its repeats takes a sort, so it is done on demand."""

    def __init__(self, write: Callable[..., Sequence[str]]) -> None:
        self._lines: Callable[..., Sequence[str]] | tuple[str, ...] = write
        self._write: Callable[..., Sequence[str]] | None = write

    def given(self, settled: frozenset[str]) -> "Notes":
        """The notes for a caller whose options settle some things, such as "directed"."""
        write = getattr(self, "_write", None)  # Pickled notes are only text.
        return Notes(partial(write, settled=settled)) if write and settled else self

    def lines(self) -> tuple[str, ...]:
        if callable(lines := self._lines):
            self._lines = lines = tuple(lines())
        return lines

    def __getstate__(self) -> dict[str, Any]:
        return {"_lines": self.lines()}


class Graph(Adapted):
    """A graph with node labels, as `read`, `bipartite` and `quasi_cyclic` return it.

    It keeps every arc and weight that it was given. So `directed=True` still works on an edge list
    that declared no direction, and weights that disagree stop only the calls that need them.

    Parameters
    ----------
    data
        Anything that the counting functions take as one graph.
    labels
        A distinct label for each node, in node order.
    directed, merge
        What calls on this graph use when they name no direction or merge rule themselves.
    weight_from
        The edge attribute or the frame's column that holds the weights or signs, or "none" to
        ignore them all. By default it is "weight", or "edge_weight" in PyTorch Geometric.
    time_from, date_order
        The attribute or column that holds each edge's time, and the order of its dates, as in
        `read`.
    signs
        What the values of an attribute of signs mean: 1, -1 or "drop", as in `read`.
    missing_as_zero
        Take a matrix entry that is NaN, None or masked as no edge.

    Examples
    --------
    >>> Graph([[0, 1, 1], [1, 0, 1], [1, 1, 0]], labels="abc").labels
    ['a', 'b', 'c']
    >>> import ceef, networkx
    >>> ring = networkx.cycle_graph(3)
    >>> networkx.set_edge_attributes(ring, "feud", "tie")
    >>> ceef.signed_cycles(Graph(ring, signs={"feud": -1}), 3)
    SignedCycles(balanced=0, unbalanced=1)
    """

    def __init__(
        self,
        data: GraphLike,
        *,
        labels: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        merge: str | None = None,
        weight_from: str | None = None,
        time_from: str | None = None,
        date_order: str | None = None,
        signs: Mapping[Any, int | str] | str | None = None,
        missing_as_zero: bool = False,
    ) -> None:
        options = ReadOptions(
            weight_from=weight_from,
            signs=None if signs is None else checked_mapping(signs),
            time_from=time_from,
            date_order=date_order,
            missing_as_zero=bool(missing_as_zero),
        )
        if not isinstance(data, Graph):
            data = assembled(adapted(data, options))
        elif options != USUAL:
            raise InputError(
                "A Graph has its weights already. Give weight_from=, time_from=, signs= and "
                "missing_as_zero= to ceef.read, or to ceef.Graph with the original object."
            )
        source = apply_overrides(data, directed, merge)
        if time_from is not None and not source.has_times:
            raise InputError("time_from= needs a table of edges, or edges with attributes.")
        if labels is not None:
            source = source._replace(labels=(labels := list(labels)))
            if len(labels) != source.n:
                raise InputError(f"There are {len(labels)} labels for {source.n} nodes.")
            check_distinct(labels)
        self._source = source
        self._notes: Notes | None = data._notes
        if data._notes and directed is not None:
            self._notes = data._notes.given(frozenset(["directed" if directed else "undirected"]))

    @cached_property
    def labels(self) -> list[Any]:
        """Each node's label, in node order. Nodes without one are numbered from 0."""
        labels = self._source.labels
        check_nodes_fit(self._source.n, None)
        return list(range(self._source.n) if labels is None else labels)

    @property
    def directed(self) -> bool:
        """Whether the input declared itself directed."""
        return bool(self._source.directed)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was read, and what was dropped or merged."""
        return self._notes.lines() if self._notes else ()

    @property
    def variable_nodes(self) -> range | None:
        """The nodes that are columns of a Tanner graph's matrix, which come first; else None."""
        return None if self._source.variables is None else range(self._source.variables)

    @cached_property
    def matrix(self) -> "NDArray[Any] | csr_array[Any]":
        """The adjacency matrix: a NumPy array if the input was dense, else a SciPy `csr_array`.

        Where an edge list gives the two directions of a pair different weights and no `merge` rule
        is set, this holds the arcs as listed, and is not symmetric.
        """
        source, entries = self._source, self._source.entries
        if isinstance(entries, Edges):
            check_nodes_fit(entries.n, None)
            return _sparse_matrix(source, entries)
        if source.directed is not False:
            return entries
        merged = from_dense(source, entries, "keep").to_dense()
        return np.asarray(merged + np.diag(entries.diagonal()))

    def to_networkx(self, *, directed: bool | None = None, merge: str | None = None) -> "nx.Graph":
        """The graph that the counting functions see, as a networkx `Graph` or `DiGraph`.

        Nodes are the labels, in node order. Edges have the attributes "weight" and "sign" where
        the input gave them, and the nodes of a Tanner graph have "bipartite".

        Parameters
        ----------
        directed, merge
            As for the counting functions: whether to follow directions, and the rule for an edge
            that is given with different weights.

        Returns
        -------
        networkx.Graph or networkx.DiGraph

        Examples
        --------
        >>> Graph([[0, 2], [2, 0]], labels="ab").to_networkx().edges(data=True)
        EdgeDataView([('a', 'b', {'weight': 2})])
        """
        networkx = require("networkx", "formats")
        source, labels = apply_overrides(self, directed, merge), self.labels
        graph = networkx.DiGraph() if source.directed else networkx.Graph()
        graph.add_nodes_from(labels)
        if (variables := self.variable_nodes) is not None:
            for node, label in enumerate(labels):
                graph.nodes[label]["bipartite"] = int(node not in variables)
        for name, i, j, values in _edge_attributes(source):
            for one, other, value in zip(i.tolist(), j.tolist(), values.tolist(), strict=True):
                graph.add_edge(labels[one], labels[other], **({name: value} if name else {}))
        return graph

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        origin = f" from {self._source.origin!r}" if self._source.origin else ""
        return f"<ceef.Graph: {self._source.n} nodes, {kind}{origin}>"


def assembled(source: Source, notes: Notes | None = None) -> Graph:
    """Wrap a source in a `Graph`, with no checks."""
    graph = Graph.__new__(Graph)
    graph._source, graph._notes = source, notes
    return graph


def _edge_attributes(source: Source) -> Iterator[tuple[str, Any, Any, Any]]:
    """Names, ends and values: the merged edges unnamed, their weights and signs, then loops."""
    edges = as_edges(source.entries)
    edges = edges.noting(candidates=(), zero_warning=None)
    kinds: dict[str, Weights] = {"": "ignore"}
    if edges.weights is not None or source.merge == "sum":
        kinds["weight"] = "keep"
    if edges.signs is not None:
        kinds["sign"] = "sign"
    for name, kind in kinds.items():
        rows = from_edges(source, edges, kind).rows
        if name == "" and edges.caveats.zero_is_edge and edges.weights is not None:
            name, rows = "weight", rows._replace(values=np.zeros(len(rows.values), int))
        values = rows.values.astype(int) if rows.values.dtype == bool else rows.values
        yield name, rows.row_numbers(), rows.indices, values
    nodes, loops = loop_weights(source.dropped_loops or edges)
    kept = (loops != 0) & (loops == loops)
    yield "" if edges.weights is None else "weight", nodes[kept], nodes[kept], 1 * loops[kept]


def loop_weights(edges: Edges) -> tuple[NDArray[Any], NDArray[Any]]:
    """The nodes that have a loop, and the weight of the first loop at each."""
    loops = edges.where(edges.sources == edges.targets)
    nodes, first = np.unique(loops.sources, return_index=True)
    return nodes, np.ones(len(nodes), np.int64) if loops.weights is None else loops.weights[first]


def _sparse_matrix(source: Source, edges: Edges) -> "NDArray[Any] | csr_array[Any]":
    """The value of `Graph.matrix` for listed pairs, with the loops on its diagonal."""
    from scipy.sparse import csr_array

    edges = edges._replace(weight_problem=None).noting(candidates=())
    if edges.form == "matrix" and source.directed is None:
        source = source._replace(directed=True)
    try:
        adjacency = from_edges(source, edges, "keep")
    except InputError:
        if source.directed is not None:
            raise
        adjacency = from_edges(source._replace(directed=True), edges, "keep")
    nodes, loops = loop_weights(edges)
    indptr, indices, values = adjacency.rows
    if values.dtype == object or loops.dtype == object:  # SciPy cannot hold huge integers.
        dense = adjacency.to_dense().astype(object)
        dense[nodes, nodes] = loops
        return dense
    values = values.astype(np.float64 if adjacency.returns_float else np.int64)
    matrix = csr_array((values, indices, indptr), shape=(edges.n, edges.n))
    return matrix + csr_array((loops, (nodes, nodes)), shape=matrix.shape) if len(nodes) else matrix
