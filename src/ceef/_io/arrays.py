"""What binary files share: choosing one of their arrays, and taking it as a graph."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ceef._base.errors import InputError
from ceef._graph.adapters import adapted, ends_in, without_missing
from ceef._graph.geometric import edges_of
from ceef._graph.source import Source, check_graphs_fit, check_node_count, check_nodes_fit, quoted
from ceef._graph.tanner import bipartite_source, lifted
from ceef._graph.validation import as_edges
from ceef._io.document import BIPARTITE_ADVICE, Document, damage_reported, picked
from ceef._io.formats.tu_dataset import split_by_sizes

COMPLEX = "The matrix is complex, and only real entries can be weights."
_EDGE_ARRAY = re.compile(r"(?i)(.*\.)?(edge_?(index|list)|edges)")
_ADJACENCY = re.compile(r"(?i)(.*\.)?([aw]|.*adj.*)")
_WEIGHTS = ("edge_weight", "edge_weights", "weight", "weights")
_OTHERS = ("edge_attr", "sign", "signs", "num_nodes")
_SIZES = ("num_nodes_list", "num_edges_list")
_NOT_INDICES = ("data", "format", "_is_array")


def choose(document: Document, shapes: Mapping[str, tuple[int, ...]], stack_axis: int = 0) -> str:
    """The name of the array to read. A stack of matrices runs along `stack_axis`."""
    options = document.options
    listing = ", ".join(
        f"{quoted(name)} ({' x '.join(map(str, shape)) or 'scalar'})"
        for name, shape in list(shapes.items())[:12]
    )
    if options.key is not None:
        return picked(options.key, shapes, "arrays", listing)
    sides = {name: list(shape) for name, shape in shapes.items()}
    for side in sides.values():
        if len(side) == 3:
            del side[stack_axis]
    names = [name for name, side in sides.items() if len(side) == 2 and min(side) > 1]
    if not options.bipartite and options.lifting is None:
        squares = [name for name in names if len(set(sides[name])) == 1]
        lists = [name for name in names if _EDGE_ARRAY.fullmatch(name) and 2 in sides[name]]
        # A name says more than a shape: the features of the nodes may be square too.
        names = (squares if any(map(_ADJACENCY.fullmatch, squares)) else lists or squares) or names
    if not names:
        raise InputError(f"It holds no matrix of numbers{f', only {listing}' if listing else ''}.")
    return picked(None, names, "matrices", listing)


def graphs_among(
    document: Document, name: str, names: Collection[str], load: Callable[[str], Any]
) -> list[Source]:
    """The graphs of one array. If it holds the ends of edges, the others may describe them."""
    options, array = document.options, load(name)
    if options.bipartite or options.lifting is not None or not isinstance(array, np.ndarray):
        return graphs_of(document, array)
    if _EDGE_ARRAY.fullmatch(name) and array.ndim == 2 and 2 in array.shape:
        by_rows = len(array) != 2 or (array.shape[1] == 2 and "index" not in name.lower())
        ends = _as_integers(array.T if by_rows else array)
    elif (ends := ends_in(array)) is None:
        return graphs_of(document, array)
    document.description += ", the ends of edges (edge_index)"
    wanted = [*_WEIGHTS, *_SIZES, *_OTHERS, options.weight_from, options.time_from]
    prefix = name[: name.rfind(".") + 1]  # The fields of one MATLAB struct belong together.
    others = {
        key: np.ravel(load(prefix + key)) for key in map(str, wanted) if prefix + key in names
    }
    size = _as_integers(others.pop("num_nodes")) if "num_nodes" in others else None
    if size is not None and (size.size != 1 or size.dtype.kind not in "iu"):
        raise InputError("num_nodes must be one integer.")
    sizes = [_as_integers(others.pop(key)) for key in _SIZES if key in others]
    edges = edges_of(ends, None if size is None else size.item())
    attributes = {
        key: values if values.dtype.kind in "biuf" else values.astype(str).tolist()
        for key, values in others.items()
        if values.size == ends.shape[1]
    }
    edges = document.described(edges, attributes, usual=_WEIGHTS)
    if len(sizes) == 2:
        return split_by_sizes(document, edges, *sizes)
    return [Source(edges, lists_both_ends=True)]


def _as_integers(array: Any) -> Any:
    """Floats as integers, if they all are: MATLAB holds even node numbers as floats."""
    whole = array.dtype.kind == "f" and ((abs(array) < 2**31) & (array == array.round())).all()
    return array.astype(np.int64) if whole else array


def graphs_of(document: Document, array: Any) -> list[Source]:
    """One graph for a matrix, and one for each matrix of a stack."""
    options = document.options
    document.is_matrix = True
    if array.ndim == 3 and array.size:
        check_graphs_fit(len(array), options.memory_limit)
        return [graph for matrix in array for graph in graphs_of(document, matrix)]
    if options.lifting is not None:
        if not hasattr(array, "tolist"):
            raise InputError("A base matrix cannot be sparse, since 0 is a shift.")
        return [lifted(array, options.lifting, options.memory_limit)]
    if getattr(array, "format", None) == "dia":  # SciPy lists its entries by way of all its rows.
        check_nodes_fit(array.shape[0], options.memory_limit)
    if options.missing_as_zero:
        array = without_missing(array)
    if array.dtype.kind == "c" and np.isfinite(abs(array).sum()):
        [pattern] = graphs_of(document, array.astype(bool))
        edges = as_edges(pattern.entries)._replace(weight_problem=COMPLEX)
        return [pattern._replace(entries=edges)]
    if options.bipartite:
        return [bipartite_source(array)]
    if array.ndim == 2 and min(array.shape) and array.shape[0] != array.shape[1]:
        fault = f"The matrix is {array.shape[0]} x {array.shape[1]}, not square."
        ends = " The ends of edges must be integers from 0 up." if 2 in array.shape else ""
        raise InputError(fault + BIPARTITE_ADVICE + ends)
    return [adapted(array)]


def checked_sparse(kind: str, parts: Mapping[str, Any]) -> Any:
    """A SciPy matrix from stored parts. SciPy's compiled code trusts indices, so check them all."""
    from scipy import sparse

    with damage_reported("sparse matrix", TypeError, LookupError, ArithmeticError):
        shape: Any = tuple(int(size) for size in parts["shape"])
        check_node_count(max(shape))
        indices = [part for name, part in parts.items() if name not in _NOT_INDICES]
        if any(part.dtype.kind not in "iu" for part in indices):
            raise ValueError("its indices are not integers")
        if kind == "dia":
            return sparse.dia_array((parts["data"], parts["offsets"]), shape=shape)
        if kind == "coo":
            coordinates = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            return sparse.coo_array((parts["data"], tuple(coordinates)), shape=shape)
        if (parts["indptr"][1:] < parts["indptr"][:-1]).any():
            raise ValueError("its rows are out of order")
        build: Any = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}
        matrix = build[kind]((parts["data"], parts["indices"], parts["indptr"]), shape=shape)
        matrix.check_format(full_check=True)
        return matrix
