import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ceef
from support.gaussian import gaussian
from support.oracles import subset_programme

pytestmark = pytest.mark.frameworks


def slope(function, matrix, direction, step=1e-5):
    return (function(matrix + step * direction) - function(matrix - step * direction)) / (2 * step)


@pytest.mark.parametrize(("m", "directed"), [(4, None), (10, None), (8, True), (5, False)])
def test_autograd_agrees_with_cycle_gradient(framework, small_chunks, m, directed):
    matrix = gaussian(11, symmetric=not directed)
    matrix[0, 1] = matrix[1, 0] = 0
    gradient = framework.gradient(lambda A: ceef.cycle_statistic(A, m, directed=directed), matrix)
    expected = ceef.cycle_gradient(matrix, m, directed=directed)
    assert_allclose(gradient, expected, atol=1e-8 * np.abs(expected).max())


def test_order_twelve_agrees_with_cycle_gradient(torch, monkeypatch):
    monkeypatch.setattr("ceef._engines.tensor.jobs._CPU_CHUNK_BYTES", 25 * 8 * 13 * 13)
    matrix = gaussian(13)
    tensor, expected = torch.tensor(matrix, requires_grad=True), ceef.cycle_gradient(matrix, 12)
    ceef.cycle_statistic(tensor, 12).backward()
    for gradient in tensor.grad, ceef.cycle_gradient(tensor.detach(), 12):
        assert_allclose(gradient, expected, atol=1e-6 * np.abs(expected).max())


def test_node_cycles_as_a_loss(framework, small_chunks):
    matrix, direction, weights = gaussian(10), gaussian(10, seed=1), np.arange(10.0)

    def loss(A, weights=weights):
        return (ceef.node_cycles(A, 8, weighted=True) * weights).sum()

    gradient = framework.gradient(lambda A: loss(A, framework.tensor(weights)), matrix)
    assert (gradient * direction).sum() == pytest.approx(slope(loss, matrix, direction), rel=1e-5)


def test_the_approximation_differentiates(framework):
    matrix, direction = gaussian(10), gaussian(10, seed=1)

    def loss(A):
        return ceef.cycle_statistic(A, 8, method="approx")

    along = (framework.gradient(loss, matrix) * direction).sum()
    assert along == pytest.approx(slope(loss, matrix, direction), rel=1e-5)


def test_the_diagonal_and_long_orders_have_zero_gradient(framework):
    matrix = gaussian(5)
    expected = ceef.cycle_gradient(matrix, 4)
    np.fill_diagonal(matrix, np.nan)
    assert_allclose(framework.gradient(lambda A: ceef.cycle_statistic(A, 4), matrix), expected)
    assert not framework.gradient(lambda A: ceef.cycle_statistic(A, 6), matrix).any()


def test_vmap(framework, small_chunks):
    matrices = gaussian(10, batch=(3,))
    values = framework.vmap(lambda A: ceef.cycle_statistic(A, 8))(framework.tensor(matrices))
    assert_allclose(values, [subset_programme(matrix)[8] for matrix in matrices], rtol=1e-8)


def test_torch_func_and_second_derivatives(torch, small_chunks):
    matrix, direction = gaussian(10), gaussian(10, seed=1)
    gradient = torch.func.grad(lambda A: ceef.cycle_statistic(A, 8))(torch.tensor(matrix))
    assert_allclose(gradient, ceef.cycle_gradient(matrix, 8), atol=1e-7)
    _, curvature = torch.autograd.functional.vhp(
        lambda A: ceef.cycle_statistic(A, 8), torch.tensor(matrix), torch.tensor(direction)
    )
    expected = slope(lambda A: ceef.cycle_gradient(A, 8), matrix, direction)
    assert_allclose(curvature, expected, atol=1e-5 * np.abs(expected).max())


def test_under_jit(jax, small_chunks):
    matrix = gaussian(11)
    both = jax.jit(jax.value_and_grad(lambda A: ceef.cycle_statistic(A, 9)))
    value, gradient = both(matrix)
    assert float(value) == pytest.approx(subset_programme(matrix)[9], rel=1e-8)
    assert_allclose(gradient, ceef.cycle_gradient(matrix, 9), atol=1e-6)
    by_node = jax.jit(lambda A: ceef.node_cycles(A, 5, weighted=True))(matrix)
    assert_allclose(by_node, ceef.node_cycles(matrix, 5, weighted=True))


def test_loops_are_not_unrolled_under_jit(jax):
    def products(n):
        shape = jax.ShapeDtypeStruct((n, n), "float64")
        traced = jax.make_jaxpr(lambda A: ceef.cycle_statistic(A, 10, max_seconds=None))(shape)
        return str(traced).count("dot_general")

    assert 0 < products(200) == products(400) < 1000


def test_the_backward_pass_holds_no_cube_in_jax(jax):
    n = 1000
    gradient = jax.jit(jax.grad(lambda A: ceef.cycle_statistic(A, 8, max_seconds=None)))
    compiled = gradient.lower(jax.ShapeDtypeStruct((n, n), "float64")).compile()
    assert compiled.memory_analysis().temp_size_in_bytes < 8 * n**3 / 5


def test_the_backward_pass_holds_no_cube_in_torch(torch):
    n, kept = 200, {}

    def keep(value):
        kept[value.untyped_storage().data_ptr()] = value.untyped_storage().nbytes()
        return value

    with torch.autograd.graph.saved_tensors_hooks(keep, lambda value: value):
        ceef.cycle_statistic(torch.tensor(gaussian(n), requires_grad=True), 8)
    assert 0 < sum(kept.values()) < 8 * n**3 / 2


def test_jax_results_stay_on_their_device_and_torch_stays_unloaded():
    script = """
import sys, jax, numpy as np, ceef
second = jax.devices("cpu")[1]
value = ceef.cycle_statistic(jax.device_put(np.full((70, 70), 0.5, "float32"), second), 8)
assert value.devices() == {second} and value.dtype == "float32"
assert "torch" not in sys.modules
"""
    two_devices = {**os.environ, "XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    subprocess.run([sys.executable, "-c", script], env=two_devices, check=True)


def test_torch_leaves_jax_unloaded():
    script = """
import sys, torch, ceef
ceef.cycle_statistic(torch.full((9, 9), 0.5), 4)
assert "jax" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
