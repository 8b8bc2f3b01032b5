"""The one validated input type that engines see, and the keys by which its entries are sorted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._graph.source import Edges

Numbers = Literal["binary", "integer", "real"]
Keys = NDArray[np.int64]
"""Pairs of nodes, each as row << 32 | column, so that sorting keys sorts rows and columns."""

_HUGE_ENTRIES, _HUGE_DENSITY = 2_000_000, 0.01


class SparseRows(NamedTuple):
    """Compressed rows, columns sorted, no stored zeros. Unlike SciPy's, values may be objects."""

    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    values: NDArray[Any]

    def row_numbers(self) -> NDArray[np.int32]:
        """The row of each stored value."""
        return np.repeat(np.arange(len(self.indptr) - 1, dtype=np.int32), np.diff(self.indptr))

    def pattern(self, value: Any) -> Any:
        """A SciPy matrix with this value at every entry. It copies no array as long as those."""
        from scipy.sparse import csr_array

        n, entries = len(self.indptr) - 1, len(self.indices)
        indptr = self.indptr.astype(np.int32) if entries < 2**31 else self.indptr
        return csr_array((np.broadcast_to(value, entries), self.indices, indptr), (n, n))


@dataclass(frozen=True, eq=False)
class Adjacency:
    """A finite square matrix with a zero diagonal, exactly symmetric unless `directed`.

    `numbers` says what the entries are, and so how they are held:

    - "binary": all 0 or 1, as bool;
    - "integer": whole, as int64 (never -2**63), or as Python ints in an object array;
    - "real": float64.

    `entries` may be the caller's own array: nothing writes to it.
    """

    entries: NDArray[Any] | SparseRows
    directed: bool
    numbers: Numbers
    returns_float: bool = False
    """The caller gave floats, so weighted results go back as floats even when exact."""
    given: Edges | None = None
    """The edges behind the entries, if the query needs them: see `given_edges.py`."""

    @property
    def is_dense(self) -> bool:
        return not isinstance(self.entries, SparseRows)

    @property
    def is_simple_graph(self) -> bool:
        """Whether it has neither weights nor directions."""
        return self.numbers == "binary" and not self.directed

    @property
    def is_huge(self) -> bool:
        """Whether it is sparse and so large that costing must be sparing with passes over it."""
        return _HUGE_ENTRIES < self.nonzeros < _HUGE_DENSITY * self.n**2

    @property
    def n(self) -> int:
        if isinstance(self.entries, SparseRows):
            return len(self.entries.indptr) - 1
        return len(self.entries)

    @cached_property
    def nonzeros(self) -> int:
        if isinstance(self.entries, SparseRows):
            return len(self.entries.indices)
        return int(np.count_nonzero(self.entries))

    @cached_property
    def rows(self) -> SparseRows:
        if isinstance(self.entries, SparseRows):
            return self.entries
        present = self.entries != 0
        indptr = np.concatenate([[0], np.cumsum(present.sum(axis=1))]).astype(np.int64)
        return SparseRows(indptr, np.nonzero(present)[1].astype(np.int32), self.entries[present])

    def unweighted(self) -> "Adjacency":
        """The 0/1 pattern: every edge gets weight 1."""
        if isinstance(entries := self.entries, SparseRows):
            return Adjacency(entries._replace(values=entries.values != 0), self.directed, "binary")
        return Adjacency(entries != 0, self.directed, "binary")

    def to_dense(self) -> NDArray[Any]:
        if not isinstance(self.entries, SparseRows):
            return self.entries
        dense = np.zeros((self.n, self.n), self.entries.values.dtype)
        dense[self.entries.row_numbers(), self.entries.indices] = self.entries.values
        return dense


def writable_structure(rows: SparseRows) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """`indptr` and `indices`. Numba would compile each kernel again for read-only arrays."""
    flags: Any = ["C", "W"]
    return np.require(rows.indptr, np.int64, flags), np.require(rows.indices, np.int32, flags)


def pair_keys(rows: NDArray[Any], columns: NDArray[Any]) -> Keys:
    """One sortable key for each pair."""
    keys = rows.astype(np.int64)
    keys <<= 32
    keys |= columns
    return keys


def edge_keys(edges: Edges, directed: bool) -> Keys:
    """A key for each edge, which parallel edges have in common."""
    ends = edges.sources, edges.targets
    return pair_keys(*ends) if directed else pair_keys(np.minimum(*ends), np.maximum(*ends))


def split_keys(keys: Any) -> tuple[Any, Any]:
    """The rows and the columns."""
    return keys >> 32, keys & 0xFFFFFFFF


def flipped_keys(keys: Keys) -> Keys:
    """The keys of the mirror images."""
    rows, columns = split_keys(keys)
    return pair_keys(columns, rows)


def run_starts(ordered: Keys) -> NDArray[np.bool_]:
    """Which values differ from the one before."""
    starts = np.ones(len(ordered), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    return starts


def sorted_runs(keys: Keys) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The stable order of the keys, and where each run of equal ones starts in that order."""
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(run_starts(keys[order]))


def distinct(keys: Keys) -> Keys:
    """The distinct keys, ascending. This sorts `keys` in place."""
    if (keys[1:] > keys[:-1]).all():  # As a matrix's entries come.
        return keys
    keys.sort()
    return keys[run_starts(keys)]


def values_at(matrix: SparseRows, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
    """The entries at these rows and columns, with 0 where the matrix stores nothing."""
    keys = np.append(pair_keys(matrix.row_numbers(), matrix.indices), 2**63 - 1)
    wanted = pair_keys(rows, columns)
    positions = np.searchsorted(keys, wanted)
    positions[keys[positions] != wanted] = len(matrix.values)
    return np.append(matrix.values, np.zeros(1, matrix.values.dtype))[positions]


def opposite_values(matrix: SparseRows) -> NDArray[Any]:
    """The entry A[j, i] for each stored A[i, j]."""
    return values_at(matrix, matrix.indices, matrix.row_numbers())
