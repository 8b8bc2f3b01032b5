"""Tells what kind of object a graph or matrix is, and adapts it as a `Source`.

The libraries are recognised, never imported.
"""

import os
import sys
from collections.abc import Hashable, Mapping, Sequence, Set
from functools import lru_cache
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, InputWarning, MissingExtra, warn
from ceef._base.extras import require
from ceef._base.tensors import on_host
from ceef._graph.adjacency import pair_keys, sorted_runs
from ceef._graph.frames import from_frame
from ceef._graph.geometric import edges_of, from_geometric, has_adj, is_batch
from ceef._graph.graph_objects import (
    from_igraph,
    from_networkx,
    from_pairs,
    from_rustworkx,
    is_edge_view,
)
from ceef._graph.numerals import is_numeral
from ceef._graph.options import USUAL, ReadOptions
from ceef._graph.source import Edges, Source, check_shape, quoted
from ceef._graph.values import MERGE_RULES, all_finite, as_numbers, holds_floats, merged

_ROWS_SEEN = 100
_FOREIGN_TYPES = (
    ("scipy.sparse", "sparray"),
    ("scipy.sparse", "spmatrix"),
    ("networkx", "Graph"),
    ("igraph", "Graph"),
    ("rustworkx", "PyGraph"),
    ("rustworkx", "PyDiGraph"),
    ("pandas", "DataFrame"),
    ("numpy.ma", "MaskedArray"),
)
_GRAPH_ADAPTERS = {
    "networkx": from_networkx,
    "igraph": from_igraph,
    "rustworkx": from_rustworkx,
    "torch_geometric": from_geometric,
}
_NO_ATTRIBUTES = "weight_from=, time_from= and signs= need edges with attributes, not a matrix."
_ENTRIES_ARE_WEIGHTS = (
    "The frame is a matrix, so weight_from= is ignored and its entries are the weights. To drop "
    "them, pass frame != 0."
)


class Adapted:
    """An input that has its `Source` already. This is the base of `Graph`."""

    _source: Source


def library_of(data: Any) -> str | None:
    """The library that `data` comes from, among those that need an adapter."""
    if type(data) is np.ndarray:
        return None
    if library := _library_of_class(data.__class__):
        return library
    if hasattr(data, "__arrow_c_stream__") and len(getattr(data, "shape", ())) == 2:
        return "arrow"  # Or polars, or any other table that speaks Arrow's protocol.
    # By its fields, so that subclasses and objects that imitate `Data` are taken too.
    return "torch_geometric" if hasattr(data, "edge_index") and hasattr(data, "num_nodes") else None


@lru_cache(maxsize=64)
def _library_of_class(kind: type) -> str | None:
    for library, name in _FOREIGN_TYPES:
        if issubclass(kind, getattr(sys.modules.get(library), name, ())):
            return library
    return None


def is_graph_object(data: Any) -> bool:
    return library_of(data) in _GRAPH_ADAPTERS or is_edge_view(data)


def source_of(data: Any) -> Source:
    """The `Source` of one graph of any supported type."""
    return data._source if isinstance(data, Adapted) else adapted(data)


def check_choices(directed: bool | None, merge: str | None) -> None:
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True, False or None, not {quoted(directed)}.")
    if merge is not None and (not isinstance(merge, str) or merge not in MERGE_RULES):
        raise InputError(f"merge must be one of {', '.join(MERGE_RULES)}, not {quoted(merge)}.")


def apply_overrides(data: Any, directed: bool | None, merge: str | None) -> Source:
    """The source of `data`, with a call's direction and merge rule in place of its own."""
    check_choices(directed, merge)
    source = source_of(data)
    if directed is None and merge is None:
        return source
    return source._replace(
        directed=source.directed if directed is None else bool(directed),
        merge=merge or source.merge,
    )


def adapted(data: Any, options: ReadOptions = USUAL) -> Source:
    """The `Source` of one graph or matrix of any supported type but `Graph`."""
    if (library := library_of(data)) in (None, "arrow"):
        library = library_of(data := as_pandas(on_host(data)))
    if library is None and lists_pairs(data):
        return from_pairs(data, options)
    has_matrix = library == "torch_geometric" and has_adj(data) and not is_batch(data)
    if has_matrix and library_of(matrix := on_host(data.adj)) == "scipy.sparse":
        return _from_matrix(matrix, options)
    if library in _GRAPH_ADAPTERS:
        return _GRAPH_ADAPTERS[library](data, options)
    if library == "pandas":
        source = from_frame(data, options)
        is_matrix = not isinstance(source.entries, Edges) or source.entries.form == "matrix"
        if is_matrix and options.signs:
            raise InputError(_NO_ATTRIBUTES)
        if is_matrix and options.weight_from:
            warn(_ENTRIES_ARE_WEIGHTS, InputWarning)
        return source
    # A frame of another library would lose its columns' names, and pass for a matrix.
    is_foreign = library is None and not isinstance(data, np.ndarray | list)
    if is_foreign and ("columns" in dir(data) or getattr(data, "ndim", 2) != 2):
        raise _unknown(data)
    return _from_matrix(data, options)


def _from_matrix(data: Any, options: ReadOptions) -> Source:
    """A sparse or dense matrix, or else an array of the ends of edges."""
    if options is not USUAL and options.replace(missing_as_zero=False) != USUAL:
        raise InputError(_NO_ATTRIBUTES)
    if options.missing_as_zero and not isinstance(data, str | bytes | os.PathLike):
        data = without_missing(data)
    if library_of(data) == "scipy.sparse":
        check_shape(data.shape)
        return Source(Edges(data.shape[0], *sparse_entries(data), "matrix"))
    matrix = dense_entries(data)
    # Two tuples of three could as well be two edges with their weights.
    are_triples = matrix.shape == (2, 3) and isinstance(data, list) and isinstance(data[0], tuple)
    if not are_triples and (ends := ends_in(matrix)) is not None:
        return Source(edges_of(ends), lists_both_ends=True)
    check_shape(matrix.shape)
    return Source(matrix)


def _unknown(data: Any) -> InputError:
    name = f"{type(data).__module__.partition('.')[0]}.{type(data).__name__}"
    return InputError(
        f"Expected a matrix or a graph, not {name.removeprefix('builtins.')}. Give a NumPy or "
        "SciPy matrix, a list of rows or of pairs, a pandas, polars or Arrow table, a ceef.Graph, "
        "or a graph of networkx, igraph, rustworkx or PyTorch Geometric."
    )


def as_pandas(data: Any, is_matrix: bool = False) -> Any:
    """A polars or Arrow table as a pandas frame. Anything else is returned as it is."""
    if library_of(data) != "arrow":
        return data
    try:
        arrow, _ = require("pyarrow", "frames"), require("pandas", "frames")
    except MissingExtra:
        # A plain matrix needs no extra.
        is_matrix = is_matrix or data.shape[0] == data.shape[1]
        if is_matrix and (matrix := np.asarray(data)).dtype.kind in "biuf":
            return matrix
        raise
    table = data.to_arrow() if hasattr(data, "to_arrow") else arrow.table(data)
    frame = table.to_pandas(integer_object_nulls=True, use_threads=False)
    unnamed = list(frame.columns) == [f"column_{at}" for at in range(frame.shape[1])]
    return frame.set_axis(range(frame.shape[1]), axis=1) if unnamed else frame


def dense_entries(data: Any, *, has_diagonal: bool = True) -> NDArray[Any]:
    """A dense matrix as an array of numbers. Only a diagonal may be masked."""
    if isinstance(data, str | bytes | os.PathLike):
        raise InputError("Expected a matrix or a graph, not a file name. Use ceef.read(path).")
    if hasattr(data, "to_homogeneous"):
        raise InputError("This graph has several types of nodes. Pass data.to_homogeneous().")
    if not isinstance(data, Sequence) and not hasattr(data, "__array__"):
        raise _unknown(data)
    if library_of(data) == "numpy.ma":
        for index in np.argwhere(np.ma.getmaskarray(data)):
            if not has_diagonal or index.min() != index.max():
                raise InputError(
                    f"A{index.tolist()} is masked. If that means no edge, pass A.filled(0)."
                )
        data = data.filled(0)
    return as_numbers(data)


def sparse_entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """A SciPy matrix's rows, columns and values. Duplicates add up, but without wrapping."""
    entries = matrix.tocoo(copy=False)
    rows, columns, values = entries.row, entries.col, as_numbers(entries.data)
    keys = pair_keys(rows, columns)
    if (keys[1:] > keys[:-1]).all() or not all_finite(values):
        return rows, columns, values
    order, starts = sorted_runs(keys)
    if len(starts) == len(keys):
        return rows, columns, values
    sums = merged(values[order], starts, "max" if values.dtype == bool else "sum")
    if holds_floats(values):
        sums = sums.astype(np.float64)
    return rows[order[starts]], columns[order[starts]], sums


def without_missing(matrix: Any) -> Any:
    """A copy of a matrix with 0 for each entry that is NaN, None or masked."""
    if library_of(matrix) == "scipy.sparse":
        matrix = matrix.tocoo(copy=True)
        matrix.data[matrix.data != matrix.data] = 0
        return matrix
    if library_of(matrix) == "numpy.ma":
        matrix = matrix.filled(0)
    if not isinstance(matrix, np.ndarray):
        matrix = np.array(matrix, object)
    if matrix.dtype.kind not in "fO":
        return matrix
    missing = matrix != matrix
    if matrix.dtype.kind == "O":
        missing |= np.equal(matrix, np.array(None))
    return np.where(missing, 0, matrix)


def ends_in(array: NDArray[Any]) -> NDArray[Any] | None:
    """The 2 x E array of ends, if a 2 x E or E x 2 array is one rather than a matrix.

    It must hold node numbers, of which some recur. Zeros and ones alone are a matrix.
    """
    if array.ndim != 2 or min(array.shape) != 2 or max(array.shape) == 2:
        return None
    if array.dtype.kind not in "iu" or array.min() < 0 or array.max() < 2:
        return None
    all_differ = array.max() >= array.size - 1 and len(np.unique(array)) == array.size
    return None if all_differ else array if len(array) == 2 else array.T


def lists_pairs(data: Any) -> bool:
    """Whether it lists edges by the names of their ends, rather than the rows of a matrix."""
    if is_edge_view(data):
        return True
    is_text = isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "OU"
    if not is_text and not isinstance(data, list | tuple | Set):
        return False
    rows = list(islice(data, _ROWS_SEEN))
    if not rows or not all(isinstance(x, list | tuple | np.ndarray) for x in rows):
        return False
    if not {getattr(row, "ndim", 1) == 1 and len(row) for row in rows} <= {2, 3}:
        return False
    nested = any(isinstance(end, tuple) for row in rows for end in row[:2])
    if nested and not isinstance(data, Set):
        return _has_tuple_nodes(rows)
    names = [end for row in rows for end in row[:2] if isinstance(end, str)]
    could_be_matrix = len(rows) == len(rows[0]) and all(map(is_numeral, names))
    has_attributes = isinstance(rows[0][-1], Mapping)
    return isinstance(data, Set) or has_attributes or bool(names and not could_be_matrix)


def _has_tuple_nodes(rows: list[Any]) -> bool:
    """Whether pairs of tuples are edges, as a grid's are, and not each a graph of two rows."""
    pairs = [row[:2] for row in rows if type(row) is tuple and not isinstance(row[-1], list)]
    if len(pairs) < len(rows) or any(isinstance(third, tuple) for x in rows for third in x[2:]):
        return False
    ends = [end for pair in pairs for end in pair]
    if not all(type(end) is tuple and all(isinstance(x, Number) for x in end) for end in ends):
        return all(isinstance(end, Hashable) for end in ends)
    hollow = all(len(one) == len(other) == 2 and one[0] == 0 == other[1] for one, other in pairs)
    indices = all(len(x[0]) == len(x[1]) and ends_in(np.array(x)) is not None for x in pairs)
    return any(row[2:] for row in rows) or not (hollow or indices)
