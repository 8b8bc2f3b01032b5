"""The Tracy-Widom law of the largest eigenvalue of real noise."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import airy

from ceef._stats.null_laws import positive

_NODES, _WEIGHTS = leggauss(60)


def tracy_widom_tail(s: float) -> float:
    """The probability that a Tracy-Widom variable of real matrices is above s.

    The distribution function is the Fredholm determinant of the kernel Ai(s + x + y) on the
    positive half-line (Ferrari and Spohn 2005), taken here by quadrature (Bornemann 2010).
    """
    if s < -9:
        return 1.0
    if s > 100:
        return positive(0)
    half_length = 6 + max(-s, 0)
    points, roots = half_length * (_NODES + 1), np.sqrt(half_length * _WEIGHTS)
    kernel = np.outer(roots, roots) * airy(s + np.add.outer(points, points))[0]
    eigenvalues = np.linalg.eigvalsh(kernel)
    if eigenvalues[-1] >= 1:
        return 1.0
    return positive(-np.expm1(np.log1p(-eigenvalues).sum()))


def wishart_edge(n: float, p: float) -> tuple[float, float]:
    """The centre and scale of the largest eigenvalue of X'X, for n x p noise (Ma 2012)."""
    roots = math.sqrt(n - 0.5), math.sqrt(p - 0.5)
    return sum(roots) ** 2, sum(roots) * (1 / roots[0] + 1 / roots[1]) ** (1 / 3)
