import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ceef
from support.gaussian import gaussian

pytestmark = pytest.mark.frameworks


def changed(matrix, place, value):
    matrix[place] = value
    return matrix


def hub():
    """Its terms are far larger than their sum."""
    matrix = np.abs(gaussian(20)) / 10
    matrix[0] *= 300
    matrix[:, 0] *= 300
    return matrix


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (changed(gaussian(5), (1, 3), 7), {}),
        (changed(gaussian(5), (1, 3), 7), {"directed": False}),
        (changed(gaussian(5), (1, 3), np.nan), {}),
        (changed(gaussian(5), (1, 3), np.inf), {"directed": True}),
        (gaussian(5), {"merge": "median"}),
        (gaussian(5), {"directed": "yes"}),
        (gaussian(5) + 1j, {}),
        (np.ones((3, 4)), {}),
        (np.ones(3), {}),
        (np.ones((0, 0)), {}),
    ],
)
def test_bad_input_gets_the_error_of_numpy_input(framework, matrix, options):
    with pytest.raises(ceef.InputError) as expected:
        ceef.cycle_statistic(matrix, 3, **options)
    with pytest.raises(ceef.InputError, match=re.escape(str(expected.value))):
        ceef.cycle_statistic(framework.tensor(matrix), 3, **options)


def test_input_is_checked_while_differentiating_and_the_item_is_named(framework):
    matrices = changed(gaussian(4, batch=(2, 3)), (1, 2, 0, 1), 9)
    with pytest.raises(ceef.InputError, match=r"index 1, 2 of the batch.*not symmetric"):
        framework.gradient(lambda A: ceef.cycle_statistic(A, 3).sum(), matrices)


def test_asymmetry_at_rounding_level_is_accepted(framework):
    matrix = gaussian(6)
    matrix[1, 2] *= 1 + 1e-14
    value = ceef.cycle_statistic(framework.tensor(matrix), 4)
    assert float(value) == pytest.approx(ceef.cycle_statistic(matrix, 4))


@pytest.mark.parametrize("merge", [None, "sum", "mean", "min", "max", "first", "last"])
def test_directions_merge_as_for_numpy_input(framework, merge):
    matrix = gaussian(6, symmetric=merge is None)
    matrix[0, 1] = matrix[4, 2] = 0
    options = {"directed": False, "merge": merge}
    value = ceef.cycle_statistic(framework.tensor(matrix), 4, **options)
    assert float(value) == pytest.approx(ceef.cycle_statistic(matrix, 4, **options))


def test_an_asymmetric_matrix_whose_values_are_unknown_gives_nan(framework):
    matrices = framework.tensor(changed(gaussian(5, batch=(2,)), (1, 0, 1), 9))
    values = framework.vmap(lambda A: ceef.cycle_statistic(A, 3))(matrices)
    assert np.isnan(values.tolist()).tolist() == [False, True]


def test_counts_need_values(framework):
    with pytest.raises(ceef.InputError, match="needs the tensor's values"):
        framework.vmap(lambda A: ceef.count_cycles(A, 3))(framework.tensor(np.ones((2, 4, 4))))


def test_cancellation_warns_in_float32_and_not_in_float64(framework):
    exact = ceef.cycle_statistic(hub(), 6)
    assert float(ceef.cycle_statistic(framework.tensor(hub()), 6)) == pytest.approx(exact, 1e-5)
    with pytest.warns(ceef.AccuracyWarning, match="order 6 in float32") as caught:
        value = ceef.cycle_statistic(framework.tensor(hub(), "float32"), 6)
    assert float(value) != pytest.approx(exact, rel=1e-3)
    assert caught[0].filename == __file__


def test_cancellation_warns_under_jit(jax):
    statistic = jax.jit(lambda A: ceef.cycle_statistic(A, 6))
    statistic(np.abs(gaussian(20)).astype("float32")).block_until_ready()
    with pytest.warns(ceef.AccuracyWarning, match="float32"):
        statistic(hub().astype("float32")).block_until_ready()
        jax.effects_barrier()


def test_float32_is_right_wherever_it_does_not_warn(torch):
    quiet = 0
    for seed in range(40):
        matrix = (gaussian(20, seed=seed) ** (1 + 2 * (seed % 2)) / 4).astype("float32")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            value = float(ceef.cycle_statistic(torch.tensor(matrix), 7))
        if not caught:
            quiet += 1
            assert value == pytest.approx(ceef.cycle_statistic(matrix, 7), rel=1e-3)
    assert 10 < quiet < 40


def test_an_exact_zero_does_not_warn(framework):
    path = np.eye(8, k=1) + np.eye(8, k=-1)
    assert ceef.cycle_statistic(framework.tensor([path, 0 * path], "float32"), 6).tolist() == [0, 0]


def test_overflow_and_underflow_are_reported(framework):
    with pytest.raises(ceef.InputError, match="overflows float32"):
        ceef.cycle_statistic(framework.tensor(1e10 * gaussian(6), "float32"), 5)
    with pytest.warns(ceef.AccuracyWarning, match="underflowed float32"):
        ceef.cycle_statistic(framework.tensor(1e-10 * gaussian(6), "float32"), 5)


def test_jobs_over_the_limits_are_refused(framework):
    tensor = framework.tensor(gaussian(1000))
    with pytest.raises(ceef.TooExpensive, match=r"time limit.*approx"):
        ceef.cycle_statistic(tensor, 12, max_seconds=60)
    with pytest.raises(ceef.TooExpensive, match="time limit") as refusal:
        ceef.cycle_statistic(tensor, 14, max_seconds=60)
    assert "approx" not in str(refusal.value)  # Compiling its plan would pass the limit too.
    with pytest.raises(ceef.TooExpensive, match="memory limit"):
        ceef.cycle_statistic(tensor, 7, memory_limit="20MB")
    with pytest.raises(ceef.TooExpensive, match="up to order 14"):
        ceef.cycle_statistic(tensor, 15)


def test_options_that_cannot_apply_are_refused(framework, tmp_path):
    tensor = framework.tensor(gaussian(5))
    with ThreadPoolExecutor(1) as pool:
        for name, value in ("executor", pool), ("checkpoint", tmp_path / "a"), ("engine", "search"):
            with pytest.raises(ceef.InputError, match=f"{name}=.* does not apply"):
                ceef.cycle_statistic(tensor, 3, **{name: value})


@pytest.mark.parametrize("call", [ceef.node_cycles, ceef.edge_cycles])
def test_small_entries_among_large_ones_are_right_and_differentiable(framework, call):
    rng = np.random.default_rng(0)
    matrix = np.triu(rng.lognormal(0, 4, (9, 9)), 1)
    matrix[1:, 8] = 0  # A node of degree 1.
    matrix += matrix.T
    expected = call(matrix, 6, weighted=True, engine="subsets")
    found = np.asarray(call(framework.tensor(matrix), 6, weighted=True))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=0)
    assert not found[8].any()
    slope = framework.gradient(lambda tensor: call(tensor, 6, weighted=True).sum(), matrix)
    by_total = ceef.cycle_gradient(matrix, 6) / (2 if call is ceef.node_cycles else 1)
    np.testing.assert_allclose(slope, by_total, rtol=1e-6, atol=1e-3 * by_total.max())


def test_a_timeout_stops_a_tensors_job(framework):
    tensor = framework.tensor(gaussian(8))
    with pytest.raises(ceef.TooExpensive, match="timeout"):
        ceef.cycle_statistic(tensor, 5, timeout=1e-9)
    assert float(ceef.cycle_statistic(tensor, 5, timeout=1e6)) == pytest.approx(
        ceef.cycle_statistic(gaussian(8), 5)
    )
