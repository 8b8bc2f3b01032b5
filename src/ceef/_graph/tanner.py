"""Bipartite graphs from rectangular matrices, such as the Tanner graph of a code."""

import numbers
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.tensors import on_host
from ceef._base.types import Array, MatrixLike
from ceef._graph.adapters import as_pandas, dense_entries, library_of, sparse_entries
from ceef._graph.graph import Graph, assembled
from ceef._graph.source import Edges, Source, check_memory, check_node_count, quoted
from ceef._graph.values import all_finite, frame_values

_MAX_LIFTED_EDGES = 500_000_000
_BYTES_PER_EDGE = 40
_Block: TypeAlias = int | Sequence[int] | None


def bipartite(H: MatrixLike) -> Graph:
    """The bipartite graph of a rectangular matrix: the Tanner graph, if `H` is a parity check.

    Parameters
    ----------
    H
        A dense or sparse matrix, or a frame. The entries are the weights.

    Returns
    -------
    Graph
        The columns (variable nodes) come first and are labelled "v0", "v1", ...; then come the
        rows (check nodes), "c0", "c1", .... A frame's own labels are kept.

    Examples
    --------
    >>> bipartite([[1, 1, 0], [1, 1, 1]]).labels
    ['v0', 'v1', 'v2', 'c0', 'c1']
    """
    return assembled(bipartite_source(H))


def quasi_cyclic(base: Array | Sequence[Sequence[_Block]], lifting: SupportsIndex) -> Graph:
    """The Tanner graph of a quasi-cyclic code, from its base matrix of shifts.

    Parameters
    ----------
    base
        Each entry becomes a block: -1 or None is the zero block, and s >= 0 is the identity with
        its ones moved s columns to the right, cyclically. A list of shifts is a sum of such blocks.
    lifting
        The size of a block.

    Returns
    -------
    Graph
        With its nodes in the order of `bipartite`.

    Examples
    --------
    >>> quasi_cyclic([[0, 0, -1], [0, 1, 2]], 3).variable_nodes
    range(0, 9)
    """
    return assembled(lifted(base, lifting, None))


def bipartite_source(H: Any) -> Source:
    """The `Source` that `bipartite` wraps."""
    H = as_pandas(on_host(H), is_matrix=True)
    library = library_of(H)
    if library != "scipy.sparse":
        matrix = frame_values(H) if library == "pandas" else dense_entries(H, has_diagonal=False)
    shape = H.shape if library == "scipy.sparse" else matrix.shape
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"H must be a matrix with rows and columns, but it has shape {shape}.")
    if library == "scipy.sparse":
        rows, columns, values = sparse_entries(H)
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    if not all_finite(values):
        at = np.argmin(np.isfinite(values))
        raise InputError(f"H[{rows[at]}, {columns[at]}] is {values[at]}, but must be finite.")
    names = (H.index.tolist(), H.columns.tolist()) if library == "pandas" else (None, None)
    return tanner_source(shape, rows, columns, values, *names)._replace(is_matrix=True)


def tanner_source(
    shape: tuple[int, ...],
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any] | None = None,
    row_names: Sequence[Any] | None = None,
    column_names: Sequence[Any] | None = None,
) -> Source:
    """The bipartite graph of a matrix's entries. Its columns are the first nodes."""
    checks, variables = map(int, shape)
    check_node_count(checks + variables)
    labels: Sequence[Any] = _TannerLabels(checks, variables)
    if row_names is not None and column_names is not None:
        labels = [*column_names, *row_names]
        if len(set(labels)) < len(labels):
            labels = [f"v{name}" for name in column_names] + [f"c{name}" for name in row_names]
    edges = Edges(checks + variables, columns, rows.astype(np.int64) + variables, values, "edges")
    return Source(edges, labels, False, variables=variables)


def lifted(base: Any, lifting: Any, memory_limit: int | None) -> Source:
    """The `Source` that `quasi_cyclic` wraps, if it fits in memory."""
    if not _is_integer(lifting) or lifting < 1:
        raise InputError(f"The lifting size must be a positive integer, not {quoted(lifting)}.")
    try:
        table = [list(row) for row in (base.tolist() if hasattr(base, "tolist") else base)]
    except TypeError:
        table = []
    if not table or not table[0] or any(len(row) != len(table[0]) for row in table):
        raise InputError("The base matrix must be a non-empty table with rows of one length.")
    lifting = int(lifting)
    shape = len(table) * lifting, len(table[0]) * lifting
    check_node_count(sum(shape))
    blocks = [
        (i, j, shift)
        for i, row in enumerate(table)
        for j, entry in enumerate(row)
        for shift in _shifts(entry, lifting, f"Entry ({i}, {j}) of the base matrix")
    ]
    if len(blocks) * lifting > _MAX_LIFTED_EDGES:
        raise InputError(f"The lifted code is over the limit of {_MAX_LIFTED_EDGES:,} edges.")
    check_memory(_BYTES_PER_EDGE * len(blocks) * lifting, memory_limit, "The lifted code")
    block_rows, block_columns, shifts = np.array(blocks, np.int64).reshape(-1, 3).T[:, :, None]
    within = np.arange(lifting)
    rows = block_rows * lifting + within
    columns = block_columns * lifting + (within + shifts) % lifting
    return tanner_source(shape, rows.ravel(), columns.ravel())


def _is_integer(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0


def _shifts(entry: Any, lifting: int, where: str) -> list[int]:
    listed = entry if isinstance(entry, list | tuple) else [-1 if entry is None else entry]
    if not all(_is_integer(shift) and shift >= -1 for shift in listed):
        raise InputError(f"{where} is {quoted(entry)}, but a shift is an integer from -1 up.")
    shifts = [int(shift) % lifting for shift in listed if shift >= 0]
    if len(set(shifts)) < len(shifts):
        raise InputError(f"{where} has two shifts that are equal modulo {lifting}.")
    return shifts


class _TannerLabels(Sequence[str]):
    """The labels "v0", ..., "c0", ..., made on demand, since a long code has millions."""

    def __init__(self, checks: int, variables: int) -> None:
        self.checks, self.variables = checks, variables

    def __len__(self) -> int:
        return self.checks + self.variables

    def __getitem__(self, index: Any) -> Any:
        node = range(len(self))[index]
        if isinstance(node, range):
            return [self[each] for each in node]
        return f"v{node}" if node < self.variables else f"c{node - self.variables}"
