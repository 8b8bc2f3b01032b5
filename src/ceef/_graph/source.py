"""A graph as it was given, and the limits on its size.

Nothing is merged yet, so an ambiguity stops only the calls that depend on it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError, TooExpensive
from ceef._base.machine import free_memory
from ceef._base.units import format_bytes

ALWAYS_FITS = 256_000_000
"""Bytes that may be taken without a look at the free memory."""
_BYTES_PER_GRAPH = 1500  # The Python objects of the smallest graph.
MANY_NODES = 1_000_000
_BYTES_PER_NODE = 56  # A label takes this much, and so do the arrays of a count.
MAX_NODES = 100_000_000
Form = Literal["matrix", "arcs", "edges"]


class Caveats(NamedTuple):
    """What a reader knows of the weights that matters only to some calls."""

    sign_problem: str | None = None
    """Why the signs are unusable."""
    candidates: tuple[str, ...] = ()
    """Columns or attributes that were not read as weights, but could be."""
    classes: tuple[str, ...] = ()
    """Further columns that take few values, and so could be codes for signs."""
    unweighted_by_choice: bool = False
    zero_warning: str | None = None
    """What a plain count says when it drops an edge of weight 0."""
    zero_is_edge: bool = False
    """Whether a plain count keeps an edge of weight 0, as in a network of ratings."""
    weight_warning: str | None = None
    """What a call that uses the weights says, if only their position chose them."""
    weights_by_choice: bool = False
    weights_count_edges: bool = False
    """Whether a weight k is k parallel edges, as KONECT declares of some networks."""
    repeats_may_add_up: bool = False
    """Whether repeats may be meant to add up: Matrix Market does not say, and SciPy adds them."""


class Edges(NamedTuple):
    """Listed pairs of nodes, with any repeats, loops and zero weights. `form` says what a pair is:

    - "matrix": one entry of a matrix, which must be symmetric unless a direction is chosen;
    - "arcs": an arc, whose direction is dropped unless the graph is directed;
    - "edges": an edge, which stands for both arcs.

    Pairs are selected, reordered, repeated and joined only by the methods here, which keep the
    weights, the signs and the further `columns` aligned with them.
    """

    n: int
    sources: NDArray[np.integer[Any]]
    targets: NDArray[np.integer[Any]]
    weights: NDArray[Any] | None
    form: Form
    weight_problem: str | None = None
    """Why the weights are unusable. Calls that ignore weights go on."""
    signs: NDArray[np.int8] | None = None
    """The signs, where they were given apart from the weights. An edge of sign 0 is dropped."""
    caveats: Caveats = Caveats()
    columns: Mapping[str, NDArray[Any]] = {}
    """Further values for each pair, by name, such as its row number or its time."""

    def with_columns(self, **columns: NDArray[Any]) -> "Edges":
        """The pairs with further named columns, each with one value for each pair."""
        assert all(len(column) == len(self.sources) for column in columns.values())
        return self._replace(columns={**self.columns, **columns})

    def numbered(self) -> "Edges":
        """The pairs with the column "row": their numbers in the input, by default from 0 on."""
        return (
            self if "row" in self.columns else self.with_columns(row=np.arange(len(self.sources)))
        )

    def noting(self, **caveats: Any) -> "Edges":
        """The pairs with some of their `Caveats` changed."""
        return self._replace(caveats=self.caveats._replace(**caveats))

    def where(self, keep: NDArray[np.bool_]) -> "Edges":
        """The pairs that a mask picks, with no copy if it picks them all."""
        return self if keep.all() else self.taken(keep)

    def taken(self, keep: NDArray[Any]) -> "Edges":
        """The pairs that a mask or an array of indices picks."""
        return self._replace(
            sources=self.sources[keep],
            targets=self.targets[keep],
            weights=None if self.weights is None else self.weights[keep],
            signs=None if self.signs is None else self.signs[keep],
            columns={name: column[keep] for name, column in self.columns.items()},
        )

    def with_reversals(self, which: NDArray[np.bool_]) -> "Edges":
        """All the pairs, and then the reverse of each that `which` marks."""
        back = self.taken(which)
        return concatenated_edges([self, back._replace(sources=back.targets, targets=back.sources)])


def side_by_side(parts: Sequence[Edges]) -> Edges:
    """The disjoint union of lists of one form, with the same kinds of values for their pairs."""
    sizes = np.array([part.n for part in parts])
    shift = np.repeat(np.cumsum(sizes) - sizes, [len(part.sources) for part in parts])
    whole = concatenated_edges(parts)
    sources, targets = whole.sources + shift, whole.targets + shift
    return whole._replace(n=int(sizes.sum()), sources=sources, targets=targets)


def concatenated_edges(parts: Sequence[Edges]) -> Edges:
    """The pairs of all the parts in turn. All else is that of the first."""
    first = parts[0]
    arrays: dict[str, Any] = {
        field: np.concatenate(list(map(attrgetter(field), parts)))
        for field in ("sources", "targets", "weights", "signs")
        if getattr(first, field) is not None
    }
    columns = {
        name: np.concatenate([part.columns[name] for part in parts]) for name in first.columns
    }
    return first._replace(**arrays, columns=columns)


class Source(NamedTuple):
    """A graph's entries as given, and what the input declared. `directed` is None if it did not."""

    entries: NDArray[Any] | Edges
    labels: Sequence[Any] | None = None
    directed: bool | None = None
    merge: str | None = None
    origin: str | None = None
    """The file's name, for messages."""
    dropped_loops: Edges | None = None
    """The loops that a reader took out of a list of edges. Cycles of length 1 need them."""
    is_matrix: bool = False
    """Whether the pairs are a matrix's entries, so that k in a multigraph is k edges."""
    lists_both_ends: bool = False
    """Whether an undirected edge may be listed from each of its ends, as in an adjacency list."""
    variables: int | None = None
    """The number of variable nodes, if it is a Tanner graph. They come first."""
    node_attributes: Mapping[str, Callable[[], Any]] | None = None
    """For each attribute that a file gives its nodes, a call that lists it in node order."""

    @property
    def n(self) -> int:
        return self.entries.n if isinstance(self.entries, Edges) else len(self.entries)

    @property
    def has_times(self) -> bool:
        """Whether every edge has a time, in the column "time"."""
        edges = self.entries
        return isinstance(edges, Edges) and ("time" in edges.columns or not len(edges.sources))

    def without_loops(self) -> "Source":
        """The source with the loops of its list of edges set aside in `dropped_loops`."""
        if not isinstance(edges := self.entries, Edges) or self.is_matrix:
            return self
        if not (loops := edges.sources == edges.targets).any():
            return self
        dropped = edges.taken(loops)
        if "row" not in edges.columns:  # The other rows follow from these.
            dropped = dropped.with_columns(row=np.flatnonzero(loops))
        return self._replace(entries=edges.taken(~loops), dropped_loops=dropped)

    def label(self, node: int) -> Any:
        return node if self.labels is None else self.labels[node]

    def node(self, index: Any) -> str:
        """A node as messages name it."""
        return quoted(self.label(int(index)))

    def entry(self, row: Any, column: Any) -> str:
        """A matrix entry as messages name it."""
        return f"A[{self.node(row)}, {self.node(column)}]"

    def error(self, message: str, kind: type[InputError] = InputError) -> InputError:
        """An error that begins with the file's name, if there is one."""
        return kind(f"{self.origin}: {message}" if self.origin else message)


def with_directions(
    edges: Edges, labels: Sequence[Any], directed: NDArray[np.bool_], notes: list[str]
) -> Source:
    """A graph in which each pair is declared as an arc or as an edge."""
    if not directed.any():
        return Source(edges._replace(form="edges"), labels, False)
    if not directed.all():
        notes.append("It mixes arcs and edges, so each edge stands for an arc both ways.")
        edges = edges.numbered().with_reversals(~directed & (edges.sources != edges.targets))
    return Source(edges._replace(form="arcs"), labels, True)


def quoted(value: Any) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 200:
        return f"an integer of {value.bit_length()} bits"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def quoted_list(values: Iterable[Any], most: int = 5) -> str:
    """The first few of a user's values, for a message."""
    first = list(map(quoted, islice(values, most + 1)))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a shape that is not that of an adjacency matrix."""
    if 0 in shape:
        raise InputError("The matrix is empty: it needs at least one node.")
    if len(shape) != 2:
        raise InputError(f"A square matrix has 2 dimensions, but this has shape {shape}.")
    if shape[0] != shape[1]:
        raise InputError(
            f"The matrix is {shape[0]} x {shape[1]}, not square. If its rows and columns are two "
            "kinds of node, as in a parity-check matrix, use ceef.bipartite(H) (--bipartite)."
            + (
                " If it lists the ends of edges, they must be integers from 0 up."
                if 2 in shape
                else ""
            )
        )
    check_node_count(shape[0])


def check_node_count(n: int) -> None:
    if n == 0:
        raise InputError("The graph is empty: it needs at least one node.")
    if n > MAX_NODES:
        raise InputError(f"The node count, {quoted(n)}, is over the limit of {MAX_NODES:,}.")


def check_memory(needed: int, limit: int | None, what: str) -> None:
    """Refuse to take more than `limit` bytes or, without one, half of the free memory.

    `what` begins the message.
    """
    if needed <= (ALWAYS_FITS if limit is None else limit):
        return
    amount = f"{what} would take {format_bytes(min(needed, 10**30))} or more"
    if limit is not None:
        raise TooExpensive(
            f"{amount}, over the limit of {format_bytes(limit)} (memory_limit, --memory-limit)."
        )
    if needed > (free := free_memory()) // 2:
        raise InputError(
            f"{amount}, over the limit of half the free memory ({format_bytes(free)})."
        )


def check_nodes_fit(n: int, limit: int | None) -> None:
    """Refuse more nodes than fit in memory: a few bytes of a file can declare millions."""
    if n > MANY_NODES:
        check_memory(_BYTES_PER_NODE * n, limit, f"The {n:,} nodes")


def check_graphs_fit(count: int, limit: int | None) -> None:
    check_memory(_BYTES_PER_GRAPH * count, limit, f"The {count:,} graphs")
