"""A result table with the user's labels: as a frame, or as the command's rows, JSON and figure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._base.progress import with_timeout
from ceef._base.query import count_query
from ceef._base.types import GraphLike, Graphs, Length, Lengths, Period
from ceef._counting.options import Options, settings_from
from ceef._counting.plots import ByLength, count_figure
from ceef._counting.sums import exact_table
from ceef._counting.table import ERRORS, CycleTable, GraphRows
from ceef._graph.graph import Graph
from ceef._graph.preparing import as_batch

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_HEADINGS = {"counts": "cycles", "weights": "weight"}


@with_timeout
def cycle_table(
    G: GraphLike | Graphs,
    m: Length | Lengths,
    *,
    per: Literal["node", "edge", "variable"] | None = None,
    signed: bool = False,
    weighted: bool = False,
    multigraph: bool = False,
    chordless: bool = False,
    temporal: bool = False,
    window: Period | None = None,
    **options: Unpack[Options],
) -> "pandas.DataFrame":
    """Exact counts as a pandas frame, with the graph's own labels.

    The columns are those of `ceef count --csv`. One graph's totals take a row for each length.
    Otherwise each graph, node or edge has a row, and each length a column such as `cycles_3`.

    Parameters
    ----------
    G, m, multigraph, chordless, temporal, window, **options
        As for `count_cycles`. A batch adds the column `graph`.
    per
        Count through each "node", each "edge", or each "variable" node of a code. An undirected
        edge has one row.
    signed
        Add the balanced and the unbalanced cycles.
    weighted
        Count each cycle as the product of its weights.

    Returns
    -------
    pandas.DataFrame
        Counts past int64 stay exact, as Python ints.

    Examples
    --------
    >>> import networkx as nx
    >>> cycle_table(nx.Graph(["ab", "bc", "ca", "cd"]), 3, per="node")
      node  cycles_3
    0    a         1
    1    b         1
    2    c         1
    3    d         0
    """
    if per not in (None, "node", "edge", "variable"):
        raise InputError(f'per must be "node", "edge", "variable" or None, not {per!r:.60}.')
    query = count_query(
        m,
        quantity="edge" if per == "edge" else "node" if per else "total",
        signed=signed,
        weighted=weighted,
        multigraph=multigraph,
        chordless=chordless,
        temporal=temporal,
        window=window,
    )
    frames, batch = require("pandas", "frames"), as_batch(G)
    graphs = [one if isinstance(one, Graph) else Graph(one) for one in batch or [G]]
    check_variable_nodes(graphs, per == "variable")
    table = exact_table(graphs if batch else graphs[0], query, settings_from(options))
    headings, rows = CountReport(table, graphs, per == "variable").grid([], rounded=False)
    if headings[0] == "length":  # A last row of totals would spoil every sum of a column.
        rows = (row for row in rows if row[0] != "total")
    return frames.DataFrame(list(rows), columns=headings)


def check_variable_nodes(graphs: Sequence[Graph], are_wanted: bool) -> None:
    if are_wanted and any(graph.variable_nodes is None for graph in graphs):
        raise InputError(
            'per="variable" (--per variable) needs a code: an alist, a base matrix, or a '
            "parity-check matrix read with ceef.bipartite(H) (--bipartite). Otherwise use "
            'per="node" (--per node).'
        )


@dataclass(frozen=True)
class _Numeral:
    """Text that a table sets to the right, with the numbers."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class CountReport:
    """A table of counts, with the graphs that give its nodes their labels."""

    table: CycleTable
    graphs: Sequence[Graph]
    only_variables: bool = False
    """Whether to show only the variable nodes of a code."""

    @property
    def with_total(self) -> bool:
        return self.table.query.all_from is not None

    @cached_property
    def by_graph(self) -> list[GraphRows]:
        return list(map(self.table.rows, range(self.table.size)))

    @cached_property
    def lengths(self) -> list[int]:
        """The longest list of any graph: with -m all, they stop at different lengths."""
        return max((list(self.table.lengths(graph)) for graph in range(self.table.size)), key=len)

    @property
    def names(self) -> list[str]:
        """The columns of totals, without those of their errors."""
        return [name for name in self.by_graph[0].totals if name in ERRORS]

    def labels(self, index: int) -> list[tuple[Any, ...]]:
        """The label of the node, or of the edge's ends, in each of a graph's rows."""
        graph = self.graphs[index]
        labels = graph.labels
        if self.table.query.quantity == "edge":
            return [(labels[tail], labels[head]) for tail, head in self.by_graph[index].edges]
        shown = len(graph.variable_nodes or ()) if self.only_variables else None
        return [(label,) for label in labels[:shown]]

    def local(self, index: int, rows: int) -> dict[str, ByLength]:
        """A graph's columns by node or edge, cut to so many rows."""
        return {
            name: {m: values[:rows] for m, values in column.items()}
            for name, column in self.by_graph[index].local.items()
        }

    def documents(self) -> list[dict[str, Any]]:
        return list(map(self._document, range(self.table.size)))

    def _document(self, index: int) -> dict[str, Any]:
        totals, quantity = self.by_graph[index].totals, self.table.query.quantity
        document: dict[str, Any] = dict(totals)
        if quantity != "total":
            labels = self.labels(index)
            keys = labels if quantity == "edge" else [label for (label,) in labels]
            document[f"per_{quantity}"] = {f"{quantity}s": keys, **self.local(index, len(keys))}
        if self.with_total:
            document["total"] = _total(next(iter(totals.values())))
            if "errors" in totals:
                document["total_error"] = _total(totals["errors"])
        return document

    def grid(self, girths: list[float], rounded: bool) -> tuple[list[str], Iterator[list[Any]]]:
        """The headings and the rows, for text or CSV.

        One graph's totals take a row for each length; anything else, a column for each.
        """
        table, headings = self.table, []
        for name in table.local or self.names:
            headings.append(_HEADINGS.get(name, name))
            if "errors" in table.totals:
                headings.append(ERRORS[name].removesuffix("s"))
        keys = [*self.lengths, "total"] if self.with_total else self.lengths
        columns = ["graph"] if table.is_batch else []
        if girths:
            columns.append("girth")
        if table.local:
            columns += ["source", "target"] if table.query.quantity == "edge" else ["node"]
        if table.local or table.is_batch:
            columns += [f"{heading}_{key}" for heading in headings for key in keys]
        else:
            columns += ["length", *headings]

        def rows() -> Iterator[list[Any]]:
            for index, graph in enumerate(self.by_graph):
                front = ([index] if table.is_batch else []) + girths[index : index + 1]
                if table.local:
                    labels = self.labels(index)
                    for label, *values in zip(labels, *self._local(index, labels), strict=True):
                        yield [*front, *label, *values]
                elif table.is_batch:
                    yield [*front, *(n for column in self._totals(graph, rounded) for n in column)]
                else:
                    for row in zip(keys, *self._totals(graph, rounded), strict=True):
                        yield [*front, *row]

        return columns, rows()

    def _totals(self, graph: GraphRows, rounded: bool) -> Iterator[Sequence[Any]]:
        def listed(name: str) -> list[Any]:
            values = [graph.totals[name].get(m, 0) for m in self.lengths]
            return [*values, _total(graph.totals[name])] if self.with_total else values

        for name in self.names:
            if "errors" not in graph.totals:
                yield listed(name)
            elif rounded:
                pairs = list(map(_rounded, listed(name), listed(ERRORS[name])))
                yield from ([pair[side] for pair in pairs] for side in (0, 1))
            else:
                yield from (listed(name), listed(ERRORS[name]))

    def _local(self, index: int, labels: Sequence[Any]) -> Iterator[Any]:
        zeros = [0] * len(labels)
        for column in self.local(index, len(labels)).values():
            yield from (by_length := [column.get(m, zeros) for m in self.lengths])
            if self.with_total:
                yield map(sum, zip(zeros, *by_length, strict=True))

    def figure(self, title: str) -> "Figure":
        """The totals: each column of one graph, or the first column of each graph of a batch."""
        counts, errors, is_batch = {}, {}, self.table.is_batch
        for index, graph in enumerate(self.by_graph):
            for name in self.names[: 1 if is_batch else None]:
                line = f"graph {index}" if is_batch else "all" if name in _HEADINGS else name
                counts[line], errors[line] = graph.totals[name], graph.totals.get(ERRORS[name], {})
        quantity = "chordless cycles" if self.table.query.chordless else "cycles"
        quantity = "cycles in time order" if self.table.query.temporal else quantity
        quantity = "weight of the cycles" if "weights" in self.names else quantity
        return count_figure(counts, errors, title, quantity)


def _total(table: ByLength) -> Any:
    """The sum over the lengths. Their errors add up in full, as they come from the same samples."""
    values = list(table.values())
    if math.inf in values:
        return math.inf
    return sum(map(int, values)) if max(values, default=0) > 1e300 else sum(values)


def _rounded(count: Any, error: Any) -> tuple[Any, ...]:
    """Two digits of the error, and as many of the count as they reach."""
    if not error:
        return count, 0
    if error == math.inf:
        return count or _Numeral("none found"), _Numeral("unknown")
    count, error = Decimal(count), Decimal(error)
    last = error.adjusted() - 1
    if -4 < count.adjusted() < 9:
        return tuple(
            _Numeral(f"{value.quantize(Decimal(1).scaleb(last)):f}") for value in (count, error)
        )
    return _Numeral(f"{count:.{max(count.adjusted() - last, 0)}e}"), _Numeral(f"{error:.1e}")
