"""Validation: the entries as given, listed or dense, become an `Adjacency`.

Loops and zeros are dropped, repeats are merged, and a matrix that is symmetric but for rounding is
made exactly so.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.query import Weights
from ceef._graph.adjacency import (
    Adjacency,
    Keys,
    SparseRows,
    distinct,
    edge_keys,
    flipped_keys,
    pair_keys,
    run_starts,
    split_keys,
)
from ceef._graph.caveats import for_call
from ceef._graph.source import Edges, Source, quoted
from ceef._graph.values import MERGE_RULES, all_finite, classified, holds_floats, merged, signs

_MERGE_ADVICE = f"Name the rule with merge= (--merge): one of {', '.join(MERGE_RULES)}."
_MANY = 100_000  # Fewer pairs are sorted before compiled code could be loaded.
_TILE = 128  # A tile and its mirror image fit in the cache together.


class DirectionError(InputError):
    """A fault of an undirected graph whose advice offers directed=True."""


class AsymmetryError(DirectionError):
    """A matrix of no declared direction is not symmetric."""


def proper_edges(source: Source, edges: Edges) -> Edges:
    """The edges without loops and weights of 0. The other weights must be finite."""
    edges = edges.where(edges.sources != edges.targets)
    if edges.weights is None:
        return edges
    check_finite(source, edges)
    return edges.where(edges.weights != 0)


def check_finite(source: Source, edges: Edges) -> None:
    if edges.weights is not None and not all_finite(edges.weights):
        at = int(np.argmin(np.isfinite(edges.weights)))
        raise _not_finite_error(source, edges.sources[at], edges.targets[at], edges.weights[at])


def as_edges(entries: NDArray[Any] | Edges) -> Edges:
    """The non-zero entries of a square array; listed pairs stay as they are."""
    if isinstance(entries, Edges):
        return entries
    rows, columns = np.nonzero(entries)
    return Edges(len(entries), rows, columns, entries[rows, columns], "matrix")


def from_edges(
    source: Source, edges: Edges, weights: Weights, *, in_batch: bool = False
) -> Adjacency:
    """Validate listed pairs. `source` carries the direction and merge rule that the call chose.

    A union of graphs (`in_batch`) must be exactly symmetric, as each has its own rounding level.
    """
    edges = for_call(source, edges, weights)
    floats = weights == "keep" and edges.weights is not None and holds_floats(edges.weights)
    edges = proper_edges(source, edges)
    if weights == "ignore" and _may_cancel(source, edges.weights) and not edges.weight_problem:
        return from_edges(source, edges, "keep", in_batch=in_batch).unweighted()
    if weights == "ignore" and edges.caveats.repeats_may_add_up and source.merge is None:
        _check_none_cancel(source, edges)
    long_and_plain = len(edges.sources) > _MANY and _all_ones(source, edges.weights, weights)
    if long_and_plain and (rows := _pattern(source, edges)):
        return Adjacency(rows, bool(source.directed), "binary")
    if edges.form == "matrix" and source.directed is None:
        keys, values = _symmetric_matrix(source, edges, weights, in_batch)
    elif edges.form == "edges" or not source.directed:
        keys, values = _mirrored(*_once(source, edges, weights, directed=False))
    else:
        keys, values = _once(source, edges, weights)
    if values is None:
        values = np.ones(len(keys), np.bool_)
    elif not (present := values != 0).all():
        keys, values = keys[present], values[present]
    values, numbers = classified(values)
    indptr = np.zeros(edges.n + 1, np.int64)
    np.cumsum(np.bincount(keys >> 32, minlength=edges.n), out=indptr[1:])
    rows = SparseRows(indptr, keys.astype(np.int32), values)
    return Adjacency(rows, bool(source.directed), numbers, floats or numbers == "real")


def _may_cancel(source: Source, values: NDArray[Any] | None) -> bool:
    """Whether merging could give an edge weight 0. Then it is no edge, in a plain count too."""
    return source.merge in ("sum", "mean") and values is not None and bool((values < 0).any())


def _check_none_cancel(source: Source, edges: Edges) -> None:
    """Refuse repeats that add up to 0, where they may or may not be meant to add up."""
    if edges.weights is None or not (edges.weights < 0).any():
        return
    if len(distinct(pair_keys(edges.sources, edges.targets))) < len(edges.sources):
        keys, sums = _once(source._replace(merge="sum"), edges, "keep")
        if sums is not None and not sums.all():
            entry = source.entry(*split_keys(keys[np.argmax(sums == 0)]))
            raise source.error(
                f"{entry} is listed more than once, with values that add up to 0. If that means no "
                "edge, use merge='sum' (--merge sum); to keep the edge, merge='max'."
            )


def _all_ones(source: Source, values: NDArray[Any] | None, weights: Weights) -> bool:
    """Whether every edge will have weight 1, however its repeats are merged."""
    return weights == "ignore" or (values is None and source.merge != "sum")


def _pattern(source: Source, edges: Edges) -> SparseRows | None:
    """The 0/1 graph, by counting sort; None for a matrix that fails to be symmetric."""
    from ceef._graph.large_patterns import checked_matrix, pattern_of_edges

    as_listed = edges.form == "matrix" and source.directed is None
    if not as_listed and (edges.form == "edges" or not source.directed):
        return pattern_of_edges(edges.n, edges.sources, edges.targets)

    from scipy.sparse import coo_array

    ends = (side.astype(np.int32, copy=False) for side in (edges.sources, edges.targets))
    matrix = coo_array((np.ones(len(edges.sources), np.bool_), (*ends,)), (edges.n,) * 2).tocsr()
    if as_listed:
        symmetric = checked_matrix(matrix, False, "ignore")
        return symmetric.rows if symmetric else None
    indices = matrix.indices.astype(np.int32, copy=False)
    return SparseRows(matrix.indptr.astype(np.int64), indices, matrix.data)


def _once(
    source: Source, edges: Edges, weights: Weights, *, directed: bool = True
) -> tuple[Keys, NDArray[Any] | None]:
    """Each pair's key once, in order, with its value; None stands for all ones."""
    keys, values = edge_keys(edges, directed), edges.weights
    if _all_ones(source, values, weights):
        return distinct(keys), None
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    values = np.ones(len(keys), np.int64) if values is None else values[order]
    starts = np.flatnonzero(run_starts(keys))
    if len(starts) < len(keys):
        if source.merge:
            values = merged(values, starts, source.merge)
        else:
            values = _agreed(source, keys, values, starts, weights)
        keys = keys[starts]
    return keys, signs(values) if weights == "sign" else values


def _agreed(
    source: Source, keys: Keys, values: NDArray[Any], starts: NDArray[np.intp], weights: Weights
) -> NDArray[Any]:
    """One value for each run of repeats, which must agree in sign or within rounding."""
    low, high = merged(values, starts, "min"), merged(values, starts, "max")
    if (low == high).all():
        return low
    if weights == "sign":
        agree = signs(low) == signs(high)
    else:
        agree = _within_rounding(low, high, np.zeros(0))
    if agree.all():
        return _midpoint(low, high)
    at = int(np.argmin(agree))
    one, other = map(source.node, split_keys(keys[starts[at]]))
    count = len(agree) - np.count_nonzero(agree)
    raise source.error(
        f"The edge between {one} and {other} is given with weights that disagree"
        f"{' in sign' if weights == 'sign' else ''}, {quoted(low[at])} and {quoted(high[at])}"
        f"{f' ({count:,} pairs disagree)' if count > 1 else ''}. {_MERGE_ADVICE}"
        + ("" if source.directed else " If directions matter, use directed=True (--directed)."),
        InputError if source.directed else DirectionError,
    )


def _mirrored(keys: Keys, values: NDArray[Any] | None) -> tuple[Keys, NDArray[Any] | None]:
    """The entries and their mirror images, in order."""
    both = np.concatenate([keys, flipped_keys(keys)])
    if values is None:
        both.sort()
        return both, None
    order = np.argsort(both)
    return both[order], np.concatenate([values, values])[order]


def _symmetric_matrix(
    source: Source, edges: Edges, weights: Weights, in_batch: bool
) -> tuple[Keys, NDArray[Any] | None]:
    """The keys and values of a listed matrix, which must be symmetric but for rounding."""
    keys, values = _once(source, edges, weights)
    flipped = flipped_keys(keys)
    if values is None:
        if np.array_equal(keys, np.sort(flipped)):
            return keys, None
    else:
        order = np.argsort(flipped)
        if np.array_equal(keys, flipped[order]) and np.array_equal(values, values[order]):
            return keys, values
    if in_batch:
        raise source.error("A matrix of the batch is not exactly symmetric.")
    if weights != "keep":
        keys, values = _once(source, edges, "keep")
    keys, values = _averaged_edges(
        source, keys, np.ones(len(keys), np.int8) if values is None else values
    )
    if weights == "ignore":
        return keys, values != 0
    return keys, signs(values) if weights == "sign" else values


def _averaged_edges(source: Source, keys: Keys, values: NDArray[Any]) -> tuple[Keys, NDArray[Any]]:
    """The symmetric part of a matrix whose asymmetry is only rounding."""
    flipped = flipped_keys(keys)
    union = distinct(np.concatenate([keys, flipped]))
    there, back = np.zeros((2, len(union)), values.dtype)
    there[np.searchsorted(union, keys)] = values
    back[np.searchsorted(union, flipped)] = values
    row_maxima = np.maximum.reduceat(np.abs(there), np.flatnonzero(run_starts(union >> 32)))
    close = _within_rounding(there, back, row_maxima)
    if not close.all():
        at = int(np.argmax(~close * (1 + ((there == 0) | (back == 0)))))
        raise _asymmetry_error(source, *split_keys(union[at]), there[at], back[at])
    return union, _midpoint(there, back)


def from_dense(source: Source, given: NDArray[Any], weights: Weights) -> Adjacency:
    """Validate a square array. `source` carries the call's direction and merge rule."""
    floats = weights == "keep" and holds_floats(given)
    matrix = given
    if matrix.diagonal().any() or not matrix.flags.c_contiguous:
        matrix = np.array(matrix, order="C")
        np.fill_diagonal(matrix, 0)
    if not all_finite(matrix):
        row, column = np.unravel_index(np.argmin(np.isfinite(matrix)), matrix.shape)
        raise _not_finite_error(source, row, column, matrix[row, column])
    adds_up = (
        source.merge == "sum"
        if weights == "keep"
        else weights == "ignore" and _may_cancel(source, matrix)
    )
    if source.directed is False and adds_up:
        return _merged_directions(source, matrix, weights, floats)
    entries, numbers = classified(_weighted(matrix, weights))
    if not source.directed and not _is_symmetric(entries):
        if source.directed is False and weights == "ignore":
            return Adjacency(entries | entries.T, False, "binary")
        averaged = _averaged_matrix(source, matrix)
        if averaged is None:
            return _merged_directions(source, matrix, weights, floats)
        entries, numbers = classified(_weighted(averaged, weights))
    return Adjacency(entries, bool(source.directed), numbers, floats)


def _weighted(matrix: NDArray[Any], weights: Weights) -> NDArray[Any]:
    if weights == "keep" or matrix.dtype.kind == "b":
        return matrix
    return matrix != 0 if weights == "ignore" else signs(matrix)


def _tiles(n: int) -> Iterator[tuple[slice, slice]]:
    for row in range(0, n, _TILE):
        for column in range(row, n, _TILE):
            yield slice(row, row + _TILE), slice(column, column + _TILE)


def _is_symmetric(matrix: NDArray[Any]) -> bool:
    return all(
        (matrix[rows, columns] == matrix[columns, rows].T).all()
        for rows, columns in _tiles(len(matrix))
    )


def _averaged_matrix(source: Source, matrix: NDArray[Any]) -> NDArray[Any] | None:
    """The symmetric part if the asymmetry is only rounding; else None, or an error if unasked."""
    row_maxima = np.zeros(0)
    result = np.empty_like(matrix)
    if matrix.dtype.kind == "f":
        largest = np.maximum(matrix.max(axis=1), -matrix.min(axis=1))
        row_maxima = np.median(largest[largest > 0], keepdims=True)
        result = np.empty(matrix.shape, np.promote_types(matrix.dtype, np.float64))
    for rows, columns in _tiles(len(matrix)):
        there, back = matrix[rows, columns], matrix[columns, rows].T.copy()
        close = _within_rounding(there, back, row_maxima)
        if not close.all():
            if source.directed is False:
                return None
            one_way = (there == 0) | (back == 0)
            i, j = np.unravel_index(np.argmax(~close * (1 + one_way)), close.shape)
            raise _asymmetry_error(
                source, rows.start + i, columns.start + j, there[i, j], back[i, j]
            )
        result[rows, columns] = middle = _midpoint(there, back)
        result[columns, rows] = middle.T
    return result


def _merged_directions(
    source: Source, matrix: NDArray[Any], weights: Weights, floats: bool
) -> Adjacency:
    """A dense matrix with its two directions merged, by the rules for listed pairs."""
    sparse = from_edges(source, as_edges(matrix), weights)
    return Adjacency(sparse.to_dense(), False, sparse.numbers, floats or sparse.returns_float)


def _within_rounding(
    left: NDArray[Any], right: NDArray[Any], row_maxima: NDArray[Any]
) -> NDArray[np.bool_]:
    """Which pairs differ by no more than rounding in their own type explains.

    An entry near zero carries the rounding of the larger numbers that it was computed from, so the
    typical row's largest entry sets a floor. Whole numbers that floats hold exactly have none.
    """
    if left.dtype.kind != "f":
        return np.asarray(left == right)
    precision = np.finfo(left.dtype if left.dtype.itemsize < 8 else np.float64)
    typical = np.median(row_maxima[row_maxima > 0]) if row_maxima.any() else 0
    size = np.maximum(np.abs(left), np.abs(right))
    with np.errstate(over="ignore"):
        close = np.abs(left - right) <= float(precision.eps) ** (2 / 3) * np.maximum(size, typical)
    exact = (np.rint(left) == left) & (np.rint(right) == right) & (size * precision.eps < 1)
    return np.asarray((left == right) | (close & ~exact))


def _midpoint(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    """The mean of each pair: the same in either order, and exact where the two are equal."""
    if left.dtype.kind != "f":
        return left
    wide = np.promote_types(left.dtype, np.float64)
    return np.where(left == right, left, left.astype(wide) / 2 + right.astype(wide) / 2)


def _asymmetry_error(source: Source, row: Any, column: Any, there: Any, back: Any) -> InputError:
    return source.error(
        f"The matrix is not symmetric: {source.entry(row, column)} is {quoted(there)} but "
        f"{source.entry(column, row)} is {quoted(back)}. Use directed=True (--directed) to follow "
        "the directions, or directed=False (--undirected) to merge them.",
        AsymmetryError,
    )


def _not_finite_error(source: Source, row: Any, column: Any, value: Any) -> InputError:
    return source.error(
        f"{source.entry(row, column)} is {'NaN' if value != value else 'infinite'}, but every "
        "entry off the diagonal must be finite. Replace it, with 0 if there is no edge."
    )
