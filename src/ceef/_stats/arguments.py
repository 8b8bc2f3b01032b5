"""Checks and conversions of the arguments that the statistical functions share."""

import math
import numbers
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ceef._base.errors import InputError
from ceef._graph.adapters import library_of
from ceef._graph.adjacency import Adjacency
from ceef._graph.graph import assembled, source_of
from ceef._graph.preparing import as_batch, prepare
from ceef._graph.source import Edges, quoted
from ceef._graph.validation import AsymmetryError, DirectionError

Floats = NDArray[np.float64]
Seed = int | np.random.SeedSequence | np.random.Generator | None


def whole_number(value: Any, name: str, *, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(value: Any, name: str, *, below: float = math.inf) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < below
    ):
        bound = "" if below == math.inf else f" and below {below:g}"
        raise InputError(f"{name} must be a number above 0{bound}, not {value!r}.")
    return float(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
    return value


def some(labels: Sequence[Any], most: int = 5) -> str:
    """The first few of a user's labels, for a message."""
    return ", ".join(map(quoted, labels[:most])) + (", ..." if len(labels) > most else "")


def as_floats(values: Any) -> Floats:
    try:
        return np.array(values, np.float64)
    except OverflowError:
        raise InputError("An entry is too large for float64. Scale the matrix down.") from None


def float_matrix(network: Adjacency) -> Any:
    indptr, indices, values = network.rows
    return sparse.csr_array((as_floats(values), indices, indptr), shape=(network.n, network.n))


def undirected(data: Any, **choices: Any) -> Adjacency:
    """`prepare`, for the statistics, which have no directed form."""
    try:
        adjacency = prepare(data, **choices)
    except AsymmetryError as error:
        raise InputError(f"{error} Of the two, this statistic takes directed=False.") from None
    except DirectionError as error:
        raise InputError(f"{error} This statistic has no directed form: name the rule.") from None
    if adjacency.directed:
        raise InputError(
            "This statistic is for symmetric matrices and undirected networks, and the input is "
            "directed. Merge the directions with directed=False (--undirected)."
        )
    return adjacency


def check_order_fits(order: int, n: int) -> None:
    if order > n:
        raise InputError(
            f"There are no cycles of length {order} on {n} nodes. Lower order (--order)."
        )


_POLICIES = ("raise", "omit")
_DEVIATIONS = 5


def without_missing(data: Any, policy: str, directed: bool | None = False) -> tuple[Any, Any]:
    """The input with 0 for its missing entries off the diagonal, and where they are, or None.

    Unless the input is directed, an entry whose mirror image is known is not missing.
    """
    one_of(policy, "missing (--missing)", _POLICIES)
    if as_batch(data) is not None:
        return data, None
    if library_of(data) == "numpy.ma" and data.dtype.kind in "biuf":
        data = data.astype(np.float64).filled(np.nan)
    source = source_of(data)
    entries, directed = source.entries, source.directed if directed is None else directed
    values = entries.weights if isinstance(entries, Edges) else entries
    if values is None or values.dtype.kind != "f" or not (absent := np.isnan(values)).any():
        return assembled(source), None
    if isinstance(entries, Edges):
        absent &= entries.sources != entries.targets
        rows, columns = entries.sources[absent], entries.targets[absent]
    else:
        np.fill_diagonal(absent, False)
        rows, columns = np.nonzero(absent)
    if not len(rows):
        return assembled(source), None
    if policy == "raise":
        raise source.error(
            f"{source.entry(rows[0], columns[0])} is missing (NaN). To use the entries that are "
            'known, pass missing="omit" (--missing omit). Filling in 0 would bias the result.'
        )
    filled: Any = np.where(absent, 0, values)
    if not directed and not isinstance(entries, Edges):
        filled = np.where(absent & ~absent.T, filled.T, filled)
        rows, columns = np.nonzero(absent & absent.T)
    holes = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), (source.n, source.n))
    if not directed or (isinstance(entries, Edges) and entries.form == "edges"):
        holes = holes + holes.T
    filled = entries._replace(weights=filled) if isinstance(entries, Edges) else filled
    return assembled(source._replace(entries=filled)), holes if holes.nnz else None


def observed_share(holes: Any) -> float:
    n = holes.shape[0]
    return float(1 - holes.nnz / (n * (n - 1)))


def pattern_doubts(holes: Any) -> list[str]:
    """Dividing by the observed share restores a spike only if entries are missing at random."""
    n, share = holes.shape[0], observed_share(holes)
    by_chance = (n - 1) * share * (1 - share)
    if holes.sum(axis=1).var() <= by_chance * (1 + _DEVIATIONS * np.sqrt(2 / n)) + 1:
        # Whole blocks can be missing with every row alike. They show as a spike in the pattern.
        centred = holes.toarray() - (1 - share) * (1 - np.eye(n))
        if np.abs(np.linalg.eigvalsh(centred)).max() <= 3 * np.sqrt(by_chance) + 2:
            return []
    return [
        "The missing entries are not spread at random, which biases the estimates. Leave out the "
        "rows and columns that lack many."
    ]
