import json

import numpy as np
import pytest

import ceef
from support.matrices import complete, integers, mirrored, wigner
from support.shared_data import data_file


@pytest.mark.parametrize("case", [0, 1])
@pytest.mark.parametrize("method", ["exact", "approx"])
def test_reference_values_of_spiked_wigner_matrices(case, method):
    known = json.loads(data_file("wigner.json").read_text())[case]
    n, rng = known["n"], np.random.RandomState(known["seed"])
    matrix = mirrored(rng.standard_normal((n, n))) / n**0.5
    for spike in known["spikes"]:
        u = rng.standard_normal(n)
        matrix += spike * np.outer(u, u) / (u @ u)
    expected = {int(m): value for m, value in known[method].items()}
    values = ceef.cycle_statistic(matrix, range(8, 13), method=method)
    assert values == pytest.approx(expected, abs=1e-6)


def test_orders_up_to_seven_are_exact():
    matrix = wigner(30)
    approximate = ceef.cycle_statistic(matrix, range(3, 10), method="approx")
    exact = ceef.cycle_statistic(matrix, range(3, 10))
    assert [m for m in exact if abs(approximate[m] - exact[m]) > 1e-10] == [8, 9]


def test_order_eight_misses_exactly_its_one_ifs_term():
    matrix = integers(9, -3, 3)
    # On a zero diagonal this full sum, over K4 with two doubled edges, is also its distinct sum.
    missing = 22 * np.einsum("ab,ac,ad,bc,bd,cd", matrix**2, *[matrix] * 4, matrix**2)
    approximate = ceef.cycle_statistic(matrix, 8, method="approx")
    assert ceef.cycle_statistic(matrix, 8) - approximate == missing != 0


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_the_relative_error_on_a_complete_graph_is_small(directed):
    matrix = complete(200)
    value = ceef.cycle_statistic(matrix, 12, method="approx", directed=directed)
    assert value / np.prod(np.arange(189.0, 201.0)) == pytest.approx(1, abs=1e-3)
