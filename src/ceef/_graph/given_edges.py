"""The input's own edges, kept apart, for the queries that ask which edge is which.

They are an `Edges` with loops, whose column "row" has their numbers in the input. For cycles in
time order they are sorted by time, "time" is its rank, and "deadline" is the first rank past the
window that each edge opens.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, InputWarning, warn
from ceef._base.query import Query, Window
from ceef._graph.adjacency import Adjacency, edge_keys, pair_keys, run_starts, sorted_runs
from ceef._graph.caveats import expect_weights, for_call
from ceef._graph.multigraphs import check_not_doubled
from ceef._graph.preparing import joined
from ceef._graph.source import Edges, Source, concatenated_edges, side_by_side
from ceef._graph.validation import as_edges, check_finite, from_edges
from ceef._graph.values import all_finite, merged

_UNIX_SECONDS = 10**8, 10**10
"""From 1973 to 2286."""


def with_given_edges(sources: Sequence[Source], query: Query) -> Adjacency:
    """The 0/1 matrix of the graphs' disjoint union, with `given` set."""
    patterns, parts = zip(*(_checked(source, query) for source in sources), strict=True)
    pattern = patterns[0] if len(parts) == 1 else joined(patterns)
    if query.temporal:
        times = [part.columns["time"] for part in parts if len(part.sources)] or [np.zeros(0)]
        if len({column.dtype.kind == "M" for column in times}) > 1:
            raise InputError("Some graphs of the batch have dates as times, and others numbers.")
        parts = tuple(
            part.with_columns(time=times[0][:0]) if not len(part.sources) else part
            for part in parts
        )
    edges = parts[0] if len(parts) == 1 else side_by_side(parts)
    return replace(pattern, given=_in_time_order(edges, query.window) if query.temporal else edges)


def _checked(source: Source, query: Query) -> tuple[Adjacency, Edges]:
    """One graph's 0/1 matrix, and each of its edges once."""
    keeps_apart = query.temporal or query.edges or query.multigraph
    if source.merge and keeps_apart:
        raise InputError("Each edge is kept apart here, so leave out merge= (--merge).")
    if query.temporal and not source.has_times:
        raise source.error(
            "Cycles in time order need each edge's time. Name its column or attribute with "
            "time_from= (--time-from), in ceef.read or ceef.Graph."
        )
    edges = _present(source, is_weighed=query.max_weight is not None)
    plain = Edges(edges.n, edges.sources, edges.targets, None, edges.form)
    is_symmetric = edges.form == "matrix" and source.directed is None
    if is_symmetric and query.max_weight is not None:
        from_edges(source._replace(merge="min"), plain._replace(weights=edges.weights), "keep")
    pattern = from_edges(source._replace(merge=None), plain, "ignore")
    if not source.directed:
        if (np.diff(edges.columns["row"]) <= 0).any():  # A reader made two arcs of some edges.
            edges = edges.taken(np.unique(edges.columns["row"], return_index=True)[1])
        both_ends = source.lists_both_ends or source.is_matrix
        alike = [edges.columns["time"]] if query.temporal and len(edges.sources) else []
        if is_symmetric:
            edges = _one_listing(edges, alike)
        elif edges.form == "matrix" or (edges.form == "arcs" and both_ends):
            alike += [] if edges.weights is None else [edges.weights]
            edges = edges if source.merge else _one_listing(edges, alike)
        elif keeps_apart:
            check_not_doubled(source, edges, "list each edge once", *alike)
    elif edges.form == "edges":
        edges = edges.with_reversals(edges.sources != edges.targets)
    names = ("row", "time") if query.temporal and len(edges.sources) else ("row",)
    weights = None if query.max_weight is None else edges.weights
    columns = {name: edges.columns[name] for name in names}
    edges = Edges(edges.n, edges.sources, edges.targets, weights, "arcs", columns=columns)
    if not keeps_apart:
        edges = _merged(edges, pattern.directed, source.merge or "min")
    return pattern, edges


def _numbered(source: Source) -> Edges:
    """All the pairs with their column "row", loops included, in the input's order."""
    edges, loops = as_edges(source.entries), source.dropped_loops
    if loops is None:
        return edges.numbered()
    if "row" not in edges.columns:
        rows = np.arange(len(edges.sources) + len(loops.sources))
        edges = edges.with_columns(row=np.delete(rows, loops.columns["row"]))
    whole = concatenated_edges([edges, loops])
    return whole.taken(np.argsort(whole.columns["row"], kind="stable"))


def _present(source: Source, *, is_weighed: bool) -> Edges:
    """The numbered pairs that are edges. In a sum of weights, 0 is a weight like any other."""
    edges = for_call(source, _numbered(source), "keep" if is_weighed else "ignore")
    if edges.weights is not None and not all_finite(edges.weights):  # A diagonal may hold NaN.
        edges = edges.where((edges.sources != edges.targets) | np.isfinite(edges.weights))
        check_finite(source, edges)
    if not is_weighed:
        return edges if edges.weights is None else edges.where(edges.weights != 0)
    expect_weights(source)
    ones = np.ones(len(edges.sources), np.int64)
    return edges._replace(weights=ones if edges.weights is None else 1 * edges.weights)


def _one_listing(edges: Edges, alike: list[NDArray[Any]]) -> Edges:
    """Undirected edges that may be listed from both ends, each once.

    Of the pairs with the same ends and values, those of the more frequent direction are kept, or
    else those of the direction that comes first.
    """
    if not len(edges.sources):
        return edges
    columns = [edge_keys(edges, False), *(np.unique(one, return_inverse=True)[1] for one in alike)]
    order = np.lexsort(columns)
    is_first = np.logical_or.reduce([run_starts(column[order]) for column in columns])
    groups, sources = np.cumsum(is_first) - 1, edges.sources[order]
    as_first = sources == sources[is_first][groups]
    is_frequent = 2 * np.bincount(groups, as_first) >= np.bincount(groups)
    return edges.taken(np.sort(order[as_first == is_frequent[groups]]))


def _merged(edges: Edges, directed: bool, rule: str) -> Edges:
    """One edge for each bundle of parallel ones."""
    if not len(edges.sources):
        return edges
    assert edges.weights is not None
    order, starts = sorted_runs(edge_keys(edges, directed))
    return edges.taken(order[starts])._replace(weights=merged(edges.weights[order], starts, rule))


def _in_time_order(edges: Edges, window: Window | None) -> Edges:
    """The edges sorted by time, with ranks in place of their times."""
    if (edges.columns["time"][1:] < edges.columns["time"][:-1]).any():
        edges = edges.taken(np.argsort(edges.columns["time"], kind="stable"))
    is_new = run_starts(edges.columns["time"])
    ranks, times = np.cumsum(is_new, dtype=np.int32) - np.int32(1), edges.columns["time"][is_new]
    if window is None or not len(times):
        return edges.with_columns(time=ranks, deadline=np.full(len(ranks), len(times), np.int32))
    size = _in_units_of(times, window)
    if times.dtype.kind == "f":
        # So that 0.8 is within 0.1 of 0.7, though their floats are not.
        lasts = times + float(size) + np.spacing(np.maximum(abs(times), float(size))) * 2
    else:
        times = times.astype(np.int64)
        size = min(math.floor(size), int(times[-1]) - int(times[0]))
        lasts = np.minimum(times, times[-1] - size) + size
    deadlines = times.searchsorted(lasts, "right").astype(np.int32)
    return edges.with_columns(time=ranks, deadline=deadlines[ranks])


def _in_units_of(times: NDArray[Any], window: Window) -> Fraction | float:
    if times.dtype.kind == "M":
        if not window.in_seconds:
            raise InputError(
                "The times are dates, so window= (--window) needs a unit, as in 90s, 36h or 7d."
            )
        return window.size * (10**9 if times.dtype == "datetime64[ns]" else 10**6)
    if window.in_seconds and not _UNIX_SECONDS[0] <= times[0] <= times[-1] < _UNIX_SECONDS[1]:
        warn(
            "The times are plain numbers, and were taken as seconds. To say otherwise, or to "
            "confirm it, give window= (--window) as a number in the times' own unit.",
            InputWarning,
        )
    return window.size


class Bundles(NamedTuple):
    """The edges behind stored value k are `edges[starts[k] : starts[k + 1]]`."""

    starts: NDArray[np.intp]
    edges: NDArray[np.intp]


def bundles_of(adjacency: Adjacency) -> Bundles:
    """The given edges behind each stored value. Both values of an undirected edge have the same."""
    assert adjacency.given is not None
    sources, targets = adjacency.given.sources, adjacency.given.targets
    (edges,) = np.nonzero(sources != targets)
    keys = pair_keys(sources[edges], targets[edges])
    if not adjacency.directed:
        keys = np.column_stack([keys, pair_keys(targets[edges], sources[edges])]).ravel()
        edges = edges.repeat(2)
    order, starts = sorted_runs(keys)
    return Bundles(np.append(starts, len(keys)), edges[order])


class Partners(NamedTuple):
    """The cycles of length 2: edge `firsts[k]`, and any of `seconds[begins[k] : ends[k]]`."""

    firsts: NDArray[np.intp]
    seconds: NDArray[np.intp]
    begins: NDArray[np.intp]
    ends: NDArray[np.intp]


def partners_of(adjacency: Adjacency) -> Partners:
    """For each given edge, the later ones that lead back from its head, within its window."""
    edges = adjacency.given
    assert edges is not None
    # An edge that stands for an arc each way has one time and one row, so is not its own partner.
    times = edges.columns.get("time", edges.columns["row"])
    keys = edge_keys(edges, adjacency.directed)
    is_ordered = (times[1:] >= times[:-1]).all()
    order = np.argsort(keys, kind="stable") if is_ordered else np.lexsort((times, keys))
    order = order[(edges.sources != edges.targets)[order]]
    keys, times, is_first = keys[order], times[order], run_starts(keys[order])
    pairs = opposite = np.cumsum(is_first) - 1
    if adjacency.directed:
        known, firsts = keys[is_first], order[is_first]
        back = pair_keys(edges.targets[firsts], edges.sources[firsts])
        found = known.searchsorted(back)
        opposite = np.where(known.take(found, mode="clip") == back, found, -1)[pairs]
    too_late = int(times.max(initial=0)) + 1 + len(edges.sources)
    deadlines = edges.columns["deadline"][order] if "time" in edges.columns else too_late
    stamps = pairs * too_late + times
    begins = stamps.searchsorted(opposite * too_late + times, "right")
    ends = stamps.searchsorted(opposite * too_late + deadlines)
    has_any = begins < ends
    return Partners(order[has_any], order, begins[has_any], ends[has_any])


def short_cycles_by_node(adjacency: Adjacency, m: int) -> NDArray[np.int64]:
    """The cycles of length 1 or 2 along the given edges, through each node."""
    edges = adjacency.given
    assert edges is not None
    if m == 1:
        return np.bincount(edges.sources[edges.sources == edges.targets], minlength=edges.n)
    firsts, _, begins, ends = partners_of(adjacency)
    counts = np.zeros(edges.n, np.int64)
    for nodes in (edges.sources, edges.targets):
        np.add.at(counts, nodes[firsts], ends - begins)
    return counts
