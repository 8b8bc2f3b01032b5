import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ceef
from support.matrices import integers, wigner

seeds = st.integers(0, 2**32 - 1)
sizes = st.integers(3, 18)
ORDERS = range(3, 11)


def dense(matrix, m=ORDERS, **options):
    return ceef.cycle_statistic(matrix, m, engine="dense", **options)


@pytest.mark.slow
@given(sizes, seeds)
def test_relabelling_changes_nothing(n, seed):
    matrix, order = integers(n, -3, 3, seed), np.random.default_rng(seed).permutation(n)
    assert dense(matrix[np.ix_(order, order)]) == dense(matrix)


@pytest.mark.slow
@given(sizes, seeds, st.sampled_from([-1000, -1, 0, 7]))
def test_scaling_by_c_gives_c_to_the_m(n, seed, c):
    matrix = integers(n, -3, 3, seed)
    assert dense(c * matrix) == {m: c**m * value for m, value in dense(matrix).items()}


@pytest.mark.slow
@given(sizes, seeds)
def test_the_diagonal_is_ignored_and_the_callers_matrix_is_kept(n, seed):
    matrix = integers(n, -3, 3, seed)
    with_loops = matrix + np.diag(np.arange(1, n + 1))
    with_loops.flags.writeable = False
    assert dense(with_loops) == dense(matrix)


@pytest.mark.slow
@given(st.integers(12, 24), seeds)
def test_the_approximation_is_exact_without_a_k4_minor(n, seed):
    # A 2-tree: each new node joins both ends of an edge.
    rng, edges = np.random.default_rng(seed), [(0, 1)]
    for node in range(2, n):
        edges += [(end, node) for end in edges[rng.integers(max(len(edges) - 3, 0), len(edges))]]
    matrix = np.zeros((n, n), int)
    matrix[tuple(zip(*edges, strict=True))] = rng.choice([-1, 1, 2], len(edges))
    matrix += matrix.T
    exact = ceef.cycle_statistic(matrix, range(3, 13), engine="search")
    assert dense(matrix, range(3, 13), method="approx") == exact


@pytest.mark.parametrize(("n", "orders"), [(300, range(3, 9)), (40, range(3, 12))])
def test_floats_are_the_same_on_any_number_of_threads(n, orders):
    matrix = wigner(n)
    first, *others = (dense(matrix, orders, threads=threads) for threads in (1, 2, 2, 3))
    assert others == [first] * 3


def test_the_shape_of_the_result_follows_the_orders():
    matrix = integers(6, 1, 3)
    values = dense(matrix, iter([7, 3, 3, np.int64(5)]))
    assert list(values) == [7, 3, 5]
    assert values[7] == 0
    assert dense(matrix, np.int8(5)) == values[5] != 0
    assert dense([matrix, 2 * matrix], 3) == [values[3], 8 * values[3]]
