"""Plain causes of a rejection: two sides, cliques made by events, and a difference in density."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ceef._stats.rectangular import bipartite_graph

_WEDGES = 10_000
_SIGNIFICANT = 2.5
_LEAST_TRIANGLES = 0.5
"""Surplus triangles on an average edge. Events of k nodes give k - 2."""
_LEAST_TRANSITIVITY_RATIO = 1.25
_NOTED_DISPERSION, _WARNED_DISPERSION = 1.5, 2.25
"""Events of k random nodes give k - 1, and the paper's changes of groups give 1 to 2.2."""


def is_bipartite(matrix: Any) -> bool:
    """Whether the network is bipartite: each component's double cover then falls in two.

    The engines' own check would load compiled code, which a small network otherwise does without.
    """
    from scipy.sparse.csgraph import connected_components

    level: Any = [np.diff(matrix.indptr).argmax()]
    for _ in range(2):  # Most networks have a short odd cycle through their largest hub.
        level = np.unique(matrix[level].indices)
        if matrix[level][:, level].nnz:
            return False
    parts, covering = (connected_components(x)[0] for x in (matrix, bipartite_graph(matrix)))
    return bool(covering == 2 * parts)


class _Wedges(NamedTuple):
    """A uniform sample of the paths of two edges: their entries, and that between their ends."""

    first: Any
    second: Any
    closing: Any
    per_edge: float
    """How many such paths begin with an average edge."""
    error: float
    """The variance of a mean over the sample, in units of one path's variance."""


def _sampled_wedges(matrix: Any) -> _Wedges | None:
    """The same sample on every run, at a cost that hardly grows with the network."""
    degrees = np.diff(matrix.indptr).astype(np.int64)
    counts = np.cumsum(degrees * (degrees - 1))
    if not counts[-1]:
        return None
    rng = np.random.default_rng(0)
    middles = np.searchsorted(counts, np.sort(rng.integers(counts[-1], size=_WEDGES)), "right")
    one, other = rng.integers(degrees[middles]), rng.integers(degrees[middles] - 1)
    one, other = matrix.indptr[middles] + [one, other + (other >= one)]
    closing = matrix[matrix.indices[one], matrix.indices[other]]
    # The network is random too, and each of its triangles is six of the paths.
    error = 1 / _WEDGES + 6 / counts[-1]
    return _Wedges(matrix.data[one], matrix.data[other], closing, counts[-1] / matrix.nnz, error)


def surplus_triangles(network: Any) -> float:
    """The triangles on an average edge beyond those that the degrees give; 0 unless many."""
    if (wedges := _sampled_wedges(network)) is None:
        return 0.0
    closed, expected = float(np.mean(wedges.closing != 0)), wedges.per_edge**2 / network.nnz
    if closed < _LEAST_TRANSITIVITY_RATIO * expected:
        return 0.0
    triangles = _surplus(closed - expected, closed, wedges)
    return triangles if triangles >= _LEAST_TRIANGLES else 0.0


def one_sided_triangles(signs: Any) -> float:
    """The surplus of triangles that lie in one network alone, on an average differing edge.

    With independent edges the signs of a triangle of differences are independent. The result is 0
    unless the surplus is significant.
    """
    if (wedges := _sampled_wedges(signs)) is None:
        return 0.0
    mean = float(signs.data.mean())  # A difference in density is no sign of cliques.
    first, second, closing = (x - mean * (x != 0) for x in wedges[:3])
    products = (first * second + (first + second) * closing) * (closing != 0) / 3
    return _surplus(float(products.mean()), float(np.mean(products**2)), wedges)


def _surplus(mean: float, variance: float, wedges: _Wedges) -> float:
    significant = mean > _SIGNIFICANT * math.sqrt(variance * wedges.error)
    return mean * wedges.per_edge if significant else 0.0


def clique_notes(network: Any, four_cycles: float = 0.0) -> list[str]:
    """A note if cliques would explain a rejection. `four_cycles` is a surplus of C_4 to explain."""
    triangles = surplus_triangles(network)
    # Cliques with c triangles on an edge have c (c - 1) 4-cycles on it, and more if sizes vary.
    if not triangles or 4 * network.nnz * triangles**2 < four_cycles:
        return []
    return [
        f"An edge lies in about {triangles:.2g} more triangles than the degrees would give. If "
        "edges come in cliques, as from meetings or co-authorship, that alone would explain this. "
        "Then test the graph of nodes and events, from ceef.bipartite (--bipartite)."
    ]


def dependence_remarks(difference: Any, directed: bool) -> tuple[list[str], list[str]]:
    """A note or else a warning, if two networks that were called different show cliques."""
    signs = sparse.csr_array((difference + difference.T if directed else difference).sign())
    if not signs.nnz:  # Only directions differ.
        return [], []
    triangles, dispersion = one_sided_triangles(signs), _degree_dispersion(signs)
    uneven = dispersion >= _NOTED_DISPERSION
    bunched = {"in triangles of one network": triangles, "at some nodes": uneven}
    remark = (
        f"The differences bunch {' and '.join(where for where, x in bunched.items() if x)}. A real "
        "change can do that, but so do edges that come in cliques, as from meetings, and then the "
        "p-value does not hold. Given a network for each day or subject, compare_groups "
        "(ceef compare-groups) assumes nothing within one."
    )
    if triangles and dispersion >= _WARNED_DISPERSION:
        return [], [remark]
    return [remark] if uneven or triangles >= _LEAST_TRIANGLES else [], []


def _degree_dispersion(signs: Any) -> float:
    """The variance of the changes of degree, over that which independent edges give."""
    mean = float(signs.data.mean())
    changes = signs.sum(axis=1) - mean * np.diff(signs.indptr)
    return float(changes @ changes) / ((1 - mean**2) * signs.nnz or 1)


def mean_sign(difference: Any) -> float:
    """The sum of the differences over that of their sizes; 0 unless it is clearly not."""
    values = difference.data
    total = float(values.sum())
    # Each pair is stored twice, or its two arcs may be one draw.
    if abs(total) <= _SIGNIFICANT * math.sqrt(2 * float(values @ values)):
        return 0.0
    return total / float(np.abs(values).sum())
