"""Random matrices on which a family of formulas holds, real or modulo a prime."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._formulas.derivation import Family

_DENSITY = 0.8
"""High enough to hold every term's graph, low enough to tell a matrix from its transpose."""


def primes() -> Iterator[int]:
    """The primes below 2^31, descending: a product of two residues fits an int64."""
    divisors = np.arange(3, math.isqrt(2**31) + 1, 2)
    return (number for number in range(2**31 - 1, 2**30, -2) if (number % divisors).all())


def sample(n: int, family: Family, rng: np.random.Generator, prime: int = 0) -> NDArray[Any]:
    """Gaussian entries of variance 1/n, or residues modulo `prime`, with a zero diagonal.

    For the general formula the former is a GOE matrix less its diagonal, which C_m ignores.
    """
    entries: NDArray[Any]
    if family.binary:
        entries = (rng.random((n, n)) < _DENSITY).astype(np.int64 if prime else float)
    elif prime:
        entries = rng.integers(prime, size=(n, n))
    else:
        entries = rng.standard_normal((n, n)) / math.sqrt(n)
    if not family.directed:
        entries = np.triu(entries) + np.triu(entries, 1).T
    return np.where(_support(n, family, rng), entries, 0)


def describe(family: Family) -> str:
    """The family's samples, in words."""
    if family == Family():
        return "GOE matrices"
    words = [word for word in ("directed", "bipartite") if getattr(family, word)]
    words.append("0/1 matrices" if family.binary else "Gaussian matrices")
    if family.approximate:
        words.append("with no K4 minor")
    return " ".join(words)


def _support(n: int, family: Family, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Where a sample may have non-zero entries."""
    if family.approximate:
        return _series_parallel(n, family.bipartite, rng)
    classes = np.arange(n) % 2 if family.bipartite else np.arange(n)
    return np.not_equal.outer(classes, classes)


def _series_parallel(n: int, bipartite: bool, rng: np.random.Generator) -> NDArray[np.bool_]:
    """A random graph with no K4 minor, grown from one edge by laying paths beside edges."""
    edges = [(0, 1)]
    unused = list(range(n - 1, 1, -1))
    while unused:
        # Building on recent edges makes long cycles.
        a, b = edges[-1 - int(rng.integers(min(len(edges), 3)))]
        path = [a, *(unused.pop() for _ in range(min(1 + bipartite, len(unused))))]
        if len(path) == 2 + bipartite:
            path.append(b)
        edges += itertools.pairwise(path)
    support = np.zeros((n, n), bool)
    support[tuple(np.transpose(edges))] = True
    return support | support.T
