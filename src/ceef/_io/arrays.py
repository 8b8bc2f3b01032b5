"""What binary files share: choosing one of their arrays, and taking it as a graph."""

from collections.abc import Mapping
from typing import Any

from ceef._base.errors import InputError
from ceef._graph.adapters import adapted, without_missing
from ceef._graph.source import (
    Source,
    check_graphs_fit,
    check_node_count,
    check_nodes_fit,
    check_shape,
    quoted,
)
from ceef._graph.tanner import bipartite_source, lifted
from ceef._io.document import Document, damage_reported, picked

_EDGE_ARRAYS = ("edge_index", "edges", "edge_list", "edgelist")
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
        names = [name for name in names if len(set(sides[name])) == 1] or names
    if len(names) > 1 and not any(len(set(sides[name])) == 1 for name in names):
        names = [name for name in names if name in _EDGE_ARRAYS and 2 in sides[name]] or names
    if not names:
        raise InputError(f"It holds no matrix of numbers{f', only {listing}' if listing else ''}.")
    return picked(None, names, "matrices", listing)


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
    if options.bipartite:
        return [bipartite_source(array)]
    check_shape(array.shape)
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
