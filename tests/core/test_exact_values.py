"""The dense engine against methods that share no code with it."""

import math

import numpy as np
import pytest

import ceef
from support.matrices import complete, integers, mirrored, two_sided, wheel, wigner
from support.oracles import brute_force, complete_graph_cycles, subset_programme

ORDERS = range(3, 13)


def dense(matrix, m=ORDERS, **options):
    return ceef.cycle_statistic(matrix, m, engine="dense", **options)


def test_the_two_oracles_agree():
    matrix = integers(7, -3, 3, directed=True)
    assert subset_programme(matrix) == {m: brute_force(matrix, m) for m in range(3, 8)}


@pytest.mark.parametrize("m", range(3, 9))
def test_against_brute_force(m):
    matrix = integers(8, -4, 4, seed=m)
    assert dense(matrix, m) == brute_force(matrix, m)


KINDS = {
    "signed": lambda: integers(13, -5, 5),
    "binary": lambda: np.minimum(integers(13, 0, 3), 1),
    "bipartite": lambda: two_sided(integers(14, -3, 3)),
    "binary bipartite": lambda: two_sided(np.minimum(integers(14, 0, 4), 1)),
    "directed": lambda: integers(12, -2, 2, directed=True),
    "binary directed": lambda: np.minimum(integers(12, 0, 2, directed=True), 1),
    "wide": lambda: integers(12, -(2**20), 2**20),
}


@pytest.mark.sampled(1)
@pytest.mark.parametrize("kind", KINDS)
def test_integers_against_the_subset_programme(kind):
    matrix = KINDS[kind]()
    expected = subset_programme(matrix)
    values = dense(matrix, directed="directed" in kind)
    assert values == {m: expected[m] for m in ORDERS}
    assert values[12] != 0
    assert {type(value) for value in values.values()} == {int}


@pytest.mark.sampled(2)
@pytest.mark.parametrize("m", ORDERS)
def test_floats_against_the_subset_programme(m):
    matrix = wigner(12) * 12**0.5
    assert dense(matrix, m) == pytest.approx(subset_programme(matrix)[m], rel=1e-6)


@pytest.mark.parametrize("bits", [40, 62, 200])
def test_weights_of_any_size(bits):
    matrix = integers(9, -9, 9).astype(object) * (2**bits // 9) + integers(9, 0, 1, seed=1)
    assert dense(matrix, range(3, 10)) == subset_programme(matrix)


def test_complete_graph_past_the_integers_that_float64_holds():
    counts = ceef.count_cycles(complete(100), range(3, 11))
    assert counts == {m: complete_graph_cycles(100, m) for m in range(3, 11)}
    assert counts[9] > 2**53


def test_a_wheel_with_a_large_hub_cancels_exactly():
    # Each cycle shorter than the rim is the hub and one of the rim's arcs.
    counts = ceef.count_cycles(wheel(400), range(3, 10), engine="dense")
    assert counts == dict.fromkeys(range(3, 10), 400)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int16, np.uint64])
def test_narrow_integers_do_not_wrap(dtype):
    values = dense(complete(20, dtype) * dtype(127), range(3, 9))
    assert values == {m: math.perm(20, m) * 127**m for m in range(3, 9)}


def test_whole_floats_are_computed_exactly_and_returned_as_floats():
    value = dense(wheel(400) * 3.0, 9)
    assert type(value) is float
    assert value == 400 * 18 * 3**9


@pytest.mark.sampled(1)
@pytest.mark.parametrize("n", [127, 128, 261, 530])
def test_sizes_that_span_several_tiles_and_threads(n):
    # On u u' every cycle through a set of nodes weighs the same, so C_m is m! e_m(u^2).
    u = np.random.default_rng(n).integers(-3, 4, n)
    elementary = [1] + [0] * 9
    for square in (u * u).tolist():
        elementary[1:] = [e + square * lower for lower, e in zip(elementary, elementary[1:])]  # noqa: B905, RUF007
    expected = {m: math.factorial(m) * elementary[m] for m in range(3, 9 + (n < 300))}
    matrix = mirrored(np.outer(u, u))
    assert dense(matrix, list(expected)) == expected
    halves = dense(matrix / 2, list(expected))
    assert halves == pytest.approx({m: value / 2**m for m, value in expected.items()}, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("m", "matrix", "directed"),
    [
        (13, integers(15, -1, 2), False),
        (14, np.minimum(integers(18, 0, 3), 1), False),
        (16, two_sided(np.minimum(integers(20, 0, 4), 1)), False),
        (13, np.minimum(integers(17, 0, 2, directed=True), 1), True),
    ],
)
def test_orders_that_are_planned_on_first_use(m, matrix, directed):
    expected = ceef.cycle_statistic(matrix, m, engine="subsets", directed=directed)
    assert dense(matrix, m, max_seconds=None, directed=directed) == expected != 0
