"""Small graphs and matrices for the sparse engines' tests."""

import numpy as np
from hypothesis import strategies as st

from ceef._graph.adjacency import Adjacency

KINDS = ("binary", "signs", "small", "wide", "huge", "real")


def adjacency_of(matrix, directed=False):
    numbers = {"b": "binary", "f": "real"}.get(matrix.dtype.kind, "integer")
    return Adjacency(Adjacency(matrix, directed, numbers).rows, directed, numbers)


def random_matrix(seed, n, density, directed=False, kind="binary", bipartite=False):
    rng = np.random.default_rng(seed)
    present = (rng.random((n, n)) < density) & ~np.eye(n, dtype=bool)
    if bipartite:
        side = rng.random(n) < 0.5
        present &= side[:, None] != side
    weights = {
        "binary": np.ones((n, n), bool),
        "signs": rng.choice([-1, 1], (n, n)),
        "small": rng.integers(-4, 5, (n, n)),
        "thousands": rng.integers(-9999, 9999, (n, n)),
        "wide": rng.integers(-(2**62), 2**62, (n, n)),
        "huge": rng.integers(-(2**62), 2**62, (n, n)).astype(object) * 3**50 + 1,
        "real": rng.standard_normal((n, n)),
    }[kind]
    matrix = weights * present
    return matrix if directed else np.triu(matrix) + np.triu(matrix).T


def with_hubs(seed, n, directed=False, kind="binary"):
    """A few nodes have many neighbours, most have three or so, and some have none."""
    pull = np.random.default_rng(seed).permutation(np.arange(1, n + 1) ** -0.6)
    return random_matrix(seed, n, 4 * np.outer(pull, pull) / (n * pull.mean() ** 2), directed, kind)


def matrices(directed=False, kind="binary", most=10):
    return st.builds(
        random_matrix,
        st.integers(0, 10**6),
        st.integers(3, most),
        st.sampled_from([0.15, 0.3, 0.45, 0.7, 1.0]),
        st.just(directed),
        st.just(kind),
        st.sampled_from([False, False, True]),
    )
