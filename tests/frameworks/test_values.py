import numpy as np
import pytest
from numpy.testing import assert_allclose

import ceef
from support.gaussian import gaussian
from support.oracles import complete_graph_cycles, subset_programme

pytestmark = pytest.mark.frameworks


@pytest.mark.parametrize(("directed", "highest"), [(False, 10), (True, 8)])
def test_the_statistic_is_that_of_the_definition(framework, small_chunks, directed, highest):
    matrix, orders = gaussian(11, symmetric=not directed), range(3, highest + 1)
    values = ceef.cycle_statistic(framework.tensor(matrix), orders, directed=directed or None)
    expected = subset_programme(matrix)
    for m in orders:
        assert isinstance(values[m], framework.type) and values[m].shape == ()
        assert float(values[m]) == pytest.approx(expected[m], rel=1e-8)


@pytest.mark.parametrize("chunk_bytes", [1, 9 * 8 * 13 * 13, 2**21])
def test_order_twelve_in_chunks_of_any_size(torch, monkeypatch, chunk_bytes):
    monkeypatch.setattr("ceef._engines.tensor.jobs._CPU_CHUNK_BYTES", chunk_bytes)
    matrix = gaussian(13)
    value = ceef.cycle_statistic(torch.tensor(matrix), 12)
    assert float(value) == pytest.approx(subset_programme(matrix)[12], rel=1e-6)


def test_the_approximation_is_that_of_numpy_input(framework):
    matrix = gaussian(15)
    value = float(ceef.cycle_statistic(framework.tensor(matrix), 8, method="approx"))
    assert value == pytest.approx(ceef.cycle_statistic(matrix, 8, method="approx"), rel=1e-9)
    assert value != pytest.approx(ceef.cycle_statistic(matrix, 8), rel=1e-4)


@pytest.mark.parametrize("directed", [None, True])
def test_leading_dimensions_are_a_batch(framework, small_chunks, directed):
    matrices = gaussian(9, batch=(2, 3), symmetric=not directed)
    calls = [
        lambda A: ceef.cycle_statistic(A, 8, directed=directed),
        lambda A: ceef.cycle_gradient(A, 5, directed=directed),
        lambda A: ceef.node_cycles(A, 6, weighted=True, directed=directed),
        lambda A: ceef.edge_cycles(A, 4, weighted=True, directed=directed),
    ]
    for call in calls:
        expected = np.array([[call(matrix) for matrix in row] for row in matrices])
        result = call(framework.tensor(matrices))
        assert result.shape == expected.shape
        assert_allclose(result, expected, rtol=1e-7, atol=1e-10)


def test_a_list_of_tensors_gives_a_list_of_tensors(framework):
    matrices = [gaussian(5), gaussian(6)]
    values = ceef.cycle_statistic([framework.tensor(matrix) for matrix in matrices], 4)
    assert all(isinstance(value, framework.type) for value in values)
    assert_allclose(values, [subset_programme(matrix)[4] for matrix in matrices])


def test_empty_results_have_their_shapes(framework):
    tensor = framework.tensor(gaussian(4, batch=(2,)))
    values = ceef.node_cycles(tensor, [30, 3], weighted=True)
    assert list(values) == [30, 3]
    assert values[30].tolist() == [[0] * 4] * 2
    assert ceef.cycle_statistic(tensor, 5).tolist() == [0, 0]
    assert ceef.cycle_gradient(tensor, 5).shape == (2, 4, 4)
    assert ceef.cycle_statistic(tensor[:0], 3).shape == (0,)


@pytest.mark.parametrize("dtype", ["float32", "float16", "bfloat16"])
def test_narrow_floats_are_computed_in_float32(framework, dtype):
    value = ceef.cycle_statistic(framework.tensor(np.full((9, 9), 0.5), dtype), 6)
    assert str(value.dtype).endswith("float32")
    assert float(value) == pytest.approx(12 * complete_graph_cycles(9, 6) / 2**6, rel=1e-5)


@pytest.mark.parametrize("dtype", ["int8", "bool"])
def test_integer_tensors_give_exact_integers(framework, dtype):
    complete = framework.tensor(np.ones((2, 100, 100)), dtype)
    expected = 18 * complete_graph_cycles(100, 9)
    assert expected > 2**53
    assert ceef.cycle_statistic(complete[0], 9) == expected
    assert ceef.cycle_statistic(complete, 9) == [expected, expected]


def test_counts_take_any_tensor(framework):
    weights = framework.tensor(gaussian(6, batch=(2,)))
    assert ceef.count_cycles(weights, 4) == [complete_graph_cycles(6, 4)] * 2
    assert ceef.node_cycles(weights[0], 3).tolist() == [10] * 6
    assert ceef.girth(framework.tensor(np.ones((4, 4)), "bfloat16")) == 3


def test_sparse_and_recorded_torch_tensors(torch):
    matrix = gaussian(6)
    sparse = torch.tensor(matrix).to_sparse()
    assert float(ceef.cycle_statistic(sparse, 5)) == pytest.approx(subset_programme(matrix)[5])
    for tensor in sparse, torch.tensor(matrix, requires_grad=True):
        assert ceef.count_cycles(tensor, 5) == complete_graph_cycles(6, 5)


def test_torch_results_stay_on_their_device(torch, small_chunks):
    tensor = torch.empty(2, 11, 11, device="meta")
    assert ceef.cycle_statistic(tensor, 10).is_meta
    assert ceef.node_cycles(tensor, 8, weighted=True).is_meta


def test_autocast_does_not_lower_the_precision(torch):
    tensor = torch.tensor(np.abs(gaussian(12)), dtype=torch.float32)
    with torch.autocast("cpu"):
        value = ceef.cycle_statistic(tensor, 5)
    assert value == ceef.cycle_statistic(tensor, 5)
