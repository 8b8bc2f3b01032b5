"""The largest eigenvalue of a table's correlations, and its combination with the cycle test."""

import math

import numpy as np

from ceef._base.arrays import Floats
from ceef._stats.dependent_rows import clipped
from ceef._stats.null_laws import positive
from ceef._stats.tracy_widom import tracy_widom_tail, wishart_edge

_LARGEST_DECOMPOSED = 300
_LARGEST_PART = 0.9
"""A p-value nearer to 1 would cancel any evidence from the other test."""


def largest_eigenvalue(columns: Floats) -> float:
    """The largest eigenvalue of the correlations, once values are clipped at 2.5 deviations."""
    entries = clipped(columns)
    gram = entries @ entries.T if len(entries) < entries.shape[1] else entries.T @ entries
    gram = gram.astype(np.float64)
    if len(gram) <= _LARGEST_DECOMPOSED:
        return float(np.linalg.eigvalsh(gram)[-1])
    from scipy.sparse.linalg import eigsh

    start = np.cos(np.arange(len(gram)) ** 2)
    return float(eigsh(gram, 1, which="LA", v0=start, tol=1e-8, return_eigenvectors=False)[0])


def eigenvalue_pvalue(eigenvalue: float, columns: Floats) -> float:
    """The Tracy-Widom p-value of `largest_eigenvalue`."""
    observed = ~np.isnan(columns)
    # With gaps, the row that holds the most variance bounds the edge.
    fullest = np.einsum("ij,j->i", observed, 1 / observed.sum(axis=0)).max()
    n, p = len(columns) - 1, len(columns) * float(fullest)
    edge, scale = wishart_edge(n, p)
    edge /= 1 + 2 / math.sqrt(n * p)  # Columns of equal norm have a lower edge than Wishart's.
    return tracy_widom_tail((n * eigenvalue - edge) / scale)


def cauchy_combination(*pvalues: float) -> float:
    """One p-value from several that may be dependent (Liu and Xie 2020)."""
    mean = sum(1 / math.tan(math.pi * min(p, _LARGEST_PART)) for p in pvalues) / len(pvalues)
    return positive(math.atan2(1, mean) / math.pi)
