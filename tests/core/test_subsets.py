"""The engine for few nodes and any order."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ceef
from support.matrices import complete, integers, mirrored, wigner
from support.oracles import complete_graph_cycles, subset_programme

CALLS = [
    ceef.cycle_statistic,
    ceef.cycle_gradient,
    lambda *given, **options: ceef.node_cycles(*given, weighted=True, **options),
    lambda *given, **options: ceef.edge_cycles(*given, weighted=True, **options),
]


@pytest.mark.slow
@given(st.integers(3, 11), st.integers(0, 999), st.sampled_from([1, 9, 2**70]), st.booleans())
def test_every_quantity_equals_the_formulas(n, seed, scale, directed):
    matrix = integers(n, -2, 2, seed, directed).astype(object) * scale
    matrix += integers(n, 0, 1, seed + 1, directed)
    for call in CALLS:
        ours, theirs = (
            call(matrix, [3, 4, 7], engine=engine, directed=directed)
            for engine in ("subsets", "dense")
        )
        for m in ours:
            assert np.array_equal(ours[m], theirs[m])
            assert np.asarray(ours[m]).dtype == np.asarray(theirs[m]).dtype


@pytest.mark.parametrize("call", CALLS)
def test_floats_equal_the_formulas(call):
    ours, theirs = (call(wigner(14), 8, engine=engine) for engine in ("subsets", "dense"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-12)


@pytest.mark.slow
def test_orders_past_the_formulas_need_no_option():
    matrix = integers(14, -3, 3)
    assert ceef.cycle_statistic(matrix, range(3, 15)) == subset_programme(matrix)
    assert ceef.count_cycles(complete(19), 19) == complete_graph_cycles(19, 19)
    assert set(ceef.node_cycles(complete(17), 17).tolist()) == {complete_graph_cycles(17, 17)}


def test_cancellation_warns():
    # Two triangles on one edge, whose weights all but cancel.
    matrix = mirrored(np.array([[0, 1, 1, 1], [0, 0, 1, -1 - 1e-15], [0] * 4, [0] * 4]))
    with pytest.warns(ceef.AccuracyWarning, match="Cancellation"):
        ceef.cycle_statistic(matrix, 3, engine="subsets")


def test_many_nodes_are_declined():
    with pytest.raises(ceef.InputError, match="at most 32 nodes"):
        ceef.count_cycles(complete(40), 5, engine="subsets")
