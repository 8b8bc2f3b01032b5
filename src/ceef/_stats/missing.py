"""Missing entries of a matrix or network: finding them, and whether they fall at random."""

from typing import Any

import numpy as np
from scipy import sparse

from ceef._graph.adapters import library_of, source_of
from ceef._graph.graph import assembled
from ceef._graph.preparing import as_batch
from ceef._graph.source import Edges
from ceef._stats.arguments import one_of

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


def observed_fraction(holes: Any) -> float:
    """The fraction of the entries off the diagonal that are not missing."""
    n = holes.shape[0]
    return float(1 - holes.nnz / (n * (n - 1)))


def pattern_warnings(holes: Any) -> list[str]:
    """A warning unless entries are missing at random, as rescaling the others assumes."""
    n, fraction = holes.shape[0], observed_fraction(holes)
    by_chance = (n - 1) * fraction * (1 - fraction)
    if holes.sum(axis=1).var() <= by_chance * (1 + _DEVIATIONS * np.sqrt(2 / n)) + 1:
        # Whole blocks can be missing with every row alike. They show as a spike in the pattern.
        centred = holes.toarray() - (1 - fraction) * (1 - np.eye(n))
        if np.abs(np.linalg.eigvalsh(centred)).max() <= 3 * np.sqrt(by_chance) + 2:
            return []
    return [
        "The missing entries are not spread at random, which biases the estimates. Leave out the "
        "rows and columns that lack many."
    ]
