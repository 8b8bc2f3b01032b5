"""Cycle counts as features for PyTorch Geometric. PyTorch is imported only when one is computed."""

import copy
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.progress import Deadline, within
from ceef._base.query import count_query
from ceef._base.types import Length, Orders
from ceef._counting.options import Options, settings_from
from ceef._counting.sums import GraphUnion
from ceef._graph.adjacency import pair_keys
from ceef._graph.geometric import edges_of
from ceef._graph.graph import assembled
from ceef._graph.source import Source

__all__ = ["AddCycleCounts"]

_Data = TypeVar("_Data")


class AddCycleCounts:
    """A transform that adds the numbers of simple cycles through each node and each edge.

    It takes a `Data` or a `Batch`, and returns a shallow copy with two more float tensors. Each
    has a column for each length; one has a row for each node, and the other for each column of
    `edge_index`. Weights are ignored, and repeated edges count once and get the same row. A
    `Batch` is counted at once, which is far quicker than its graphs one by one.

    Parameters
    ----------
    m
        A length, or several. Length 1 marks the loops.
    node_attr, edge_attr
        The names of the new attributes. None leaves one out.
    chordless, **options
        As for `count_cycles`. Unless `directed=True` is passed, `edge_index` must list each edge
        in both directions.

    Examples
    --------
    >>> AddCycleCounts(range(3, 7))
    AddCycleCounts([3, 4, 5, 6], node_attr='node_cycles', edge_attr='edge_cycles')
    """

    def __init__(
        self,
        m: Length | Orders,
        node_attr: str | None = "node_cycles",
        edge_attr: str | None = "edge_cycles",
        *,
        chordless: bool = False,
        **options: Unpack[Options],
    ) -> None:
        if isinstance(m, str):
            raise InputError(
                f"Every graph needs the same columns, so name the lengths, such as range(3, 9), "
                f"in place of {m!r}."
            )
        self.node_attr, self.edge_attr = node_attr, edge_attr
        self._query = count_query(m, quantity="edge", chordless=chordless)
        self._timeout = options.pop("timeout", None)
        self._settings = settings_from(options)
        Deadline.after(self._timeout)  # A bad value fails now, and not in a loader's worker.

    def __repr__(self) -> str:
        """All that affects the result, since a dataset keeps it to notice a changed transform."""
        keywords = {"node_attr": self.node_attr, "edge_attr": self.edge_attr}
        keywords |= self._settings.stated_reading
        shown = [f"{name}={value!r}" for name, value in keywords.items()]
        if self._query.chordless:
            shown.append("chordless=True")
        return f"AddCycleCounts({list(self._query.listed)}, {', '.join(shown)})"

    def __call__(self, data: _Data) -> _Data:
        import torch

        result: Any = copy.copy(data)
        if not hasattr(result, "num_nodes") or hasattr(result, "edge_types"):
            raise InputError(
                f"AddCycleCounts takes a Data or a Batch, not a {type(data).__name__}. For "
                "heterogeneous data, call to_homogeneous() first."
            )
        index = result.edge_index
        if index is None and any(name in result for name in ("adj", "adj_t")):
            raise InputError(
                "This Data has a matrix and no edge_index. Put AddCycleCounts before the transform "
                "that made the matrix."
            )
        ends = np.zeros((2, 0), np.int64) if index is None else index.cpu().numpy()
        with within(Deadline.after(self._timeout)):
            counts = self._counts(ends, result.num_nodes or 0)
        device = None if index is None else index.device
        names = self.node_attr, self.edge_attr
        for name, values, like in zip(names, counts, ("ptr", "edge_index"), strict=True):
            if name is not None:
                result[name] = torch.as_tensor(
                    values, dtype=torch.get_default_dtype(), device=device
                )
                _keep_separable(result, name, like)
        return result  # type: ignore[no-any-return]

    def _counts(self, ends: NDArray[Any], n: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rows by node and by column of `ends`."""
        lengths = self._query.listed
        if not ends.size:
            return np.zeros((n, len(lengths))), np.zeros((0, len(lengths)))
        edges = edges_of(ends, n, "matrix")
        union = GraphUnion.of(assembled(Source(edges)), self._query, self._settings)
        counts, graph = union.table().local["counts"], union.graph
        tails, is_loop = graph.rows.row_numbers(), edges.sources == edges.targets
        values = np.zeros((graph.nonzeros + 1, len(lengths)))  # The last row serves the loops.
        for column, m in enumerate(lengths):
            if m > 1:
                values[:-1, column] = counts[m][0]
        keys = pair_keys(edges.sources, edges.targets)
        stored = np.searchsorted(pair_keys(tails, graph.rows.indices), keys)
        stored[is_loop] = -1
        by_edge = values.take(stored, axis=0)
        # A cycle leaves a node by one of its arcs, or by two of its edges.
        starts = graph.rows.indptr
        by_node = np.add.reduceat(values, starts[:-1]) * (1 if graph.directed else 0.5)
        by_node[starts[:-1] == starts[1:]] = 0
        if 1 in lengths:
            by_node[:, lengths.index(1)], by_edge[:, lengths.index(1)] = counts[1][0], is_loop
        return by_node, by_edge


def _keep_separable(batch: Any, name: str, like: str) -> None:
    """Let a `Batch` hand the new attribute to its graphs, by the slices of its nodes or edges."""
    if not hasattr(batch, "_slice_dict"):
        return
    slices = getattr(batch, "ptr", None) if like == "ptr" else batch._slice_dict.get(like)
    if slices is not None:
        batch._slice_dict = {**batch._slice_dict, name: slices}
        batch._inc_dict = {**batch._inc_dict, name: slices.new_zeros(len(slices) - 1)}
