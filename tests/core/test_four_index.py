"""The O(n^5) terms of C_10 to C_12 by the symmetric tensor."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import ceef
from ceef._base.query import statistic_query
from ceef._engines.dense import four_index, four_index_job, four_index_kernel
from ceef._engines.dense.jobs import cycle_job
from ceef._formulas.derivation import Family, coefficients
from ceef._formulas.pruning import fixing_choices
from ceef._graph.adjacency import Adjacency
from ceef._plans.modular import Bound
from ceef._running.resources import resolve
from support.matrices import complete, integers, mirrored, wigner
from support.oracles import complete_graph_cycles


@pytest.fixture
def at_any_size(monkeypatch):
    """Small matrices take the tensor too, in many slices. Counts the kernel's calls."""
    calls, add_terms = [], four_index_kernel.add_terms
    monkeypatch.setattr(
        four_index_kernel, "add_terms", lambda *given: calls.append(add_terms(*given))
    )
    monkeypatch.setattr(four_index_job, "FEWEST_NODES", dict.fromkeys((10, 11, 12), 0))
    monkeypatch.setattr(four_index, "_FEWEST_TUPLES", 1)
    four_index.blocks_for.cache_clear()
    yield calls
    four_index.blocks_for.cache_clear()


def by_pairs(monkeypatch, call):
    with monkeypatch.context() as patch:
        patch.setattr(four_index_job, "FEWEST_NODES", {})
        return call()


def totals(matrix, order, exact=False):
    tuples = four_index_kernel.SortedTuples(matrix.astype(float), order, exact, 0)
    total = tuples.empty()
    for index in range(tuples.slices):
        tuples.add(total, index, tuples.compute(index, np.zeros(1, np.uint8)))
    return total[0]


@pytest.mark.parametrize("m", [10, 11, 12])
def test_the_table_holds_the_formulas_terms_with_two_fixed_nodes(m):
    matrix = integers(9, -2, 3, seed=m)
    derived = [
        (value, np.einsum(*(x for a, b, k in graph.edges for x in (matrix**k, [a, b])), []))
        for graph, value in coefficients(m, Family()).items()
        if len(fixing_choices(graph.neighbours)[0]) > 1
    ]
    tabled = [
        (term.coefficient, total / term.arrangements)
        for term, total in zip(four_index.TERMS, totals(matrix, m, exact=True), strict=True)
        if term.order == m
    ]
    assert sorted(tabled) == sorted(derived)


@pytest.mark.parametrize("n", [1, 8, 9, 130, 401])
def test_the_blocks_hold_each_pair_once(n):
    pairs = [(b, c) for bs, cs in four_index.blocks_for(n) for b in bs for c in cs if c <= b]
    assert sorted(pairs) == [(b, c) for b in range(n) for c in range(b + 1)]


@pytest.mark.sampled(1)
@pytest.mark.parametrize("seed", range(6))
def test_against_the_subsets_engine(seed, at_any_size):
    n, orders = 12 + seed, range(3, 11 + seed % 3)
    for matrix in integers(n, -3, 4, seed), integers(n, 0, 3, seed) > 0, wigner(n, seed) * n**0.5:
        at_any_size.clear()
        values = ceef.cycle_statistic(matrix, orders, engine="dense")
        assert at_any_size
        expected = ceef.cycle_statistic(matrix, orders, engine="subsets")
        assert values == (pytest.approx(expected, rel=1e-7) if matrix.dtype == float else expected)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "orders"), [(19, [12]), (24, [4, 11]), (25, [10]), (26, [10, 12])])
def test_against_the_reference_engine(n, orders, at_any_size):
    matrix = wigner(n, n) * (integers(n, 0, 4) > 0)
    expected = ceef.cycle_statistic(matrix, orders, engine="reference")
    for form in matrix, scipy.sparse.csr_array(matrix):
        assert ceef.cycle_statistic(form, orders, engine="dense") == pytest.approx(expected, 1e-9)
    assert at_any_size


@pytest.mark.slow
def test_counts_past_64_bits():
    n = 83
    assert "symmetric tensor" in str(ceef.explain(complete(n), 12))
    counts = ceef.count_cycles(complete(n), [10, 11, 12])
    assert counts == {m: complete_graph_cycles(n, m) for m in counts}
    assert counts[12] > 2**64


@pytest.mark.slow
@pytest.mark.parametrize("weight", [1, 5, 7, 9, 1000])
def test_weights_on_both_sides_of_what_float64_holds(weight, at_any_size):
    value = ceef.cycle_statistic(weight * complete(14), 12, engine="dense")
    assert value == 24 * complete_graph_cycles(14, 12) * weight**12
    assert bool(at_any_size) == (weight <= 5)


def test_a_full_graph_of_a_thousand_nodes_stays_exact():
    assert four_index.is_exact(12, Bound(1, 1024, 1024))


@pytest.mark.slow
def test_signs_against_the_loop_over_pairs(monkeypatch):
    matrix = integers(61, -1, 1)
    assert "symmetric tensor" in str(ceef.explain(matrix, 12))

    def call():
        return ceef.cycle_statistic(matrix, [10, 11, 12])

    assert call() == by_pairs(monkeypatch, call)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("spread", [0, 1, 2, 3])
def test_the_rounding_estimate_covers_the_error(spread, at_any_size):
    matrix = mirrored(np.random.default_rng(spread).lognormal(0, spread, (15, 15))) * wigner(15)
    query = statistic_query((10, 11, 12))
    answer = cycle_job(Adjacency(matrix, False, "real"), query, resolve()).run()
    expected = ceef.cycle_statistic(matrix, query.lengths, engine="subsets")
    assert at_any_size
    assert all(abs(answer.values[m] - expected[m]) <= answer.rounding[m] for m in expected)


def test_every_schedule_gives_the_same_bits(at_any_size, tmp_path, monkeypatch):
    matrix, path = wigner(45), tmp_path / "job.ceef"
    expected, calls = ceef.cycle_statistic(matrix, 12, threads=1), len(at_any_size)
    assert ceef.cycle_statistic(matrix, 12, threads=3) == expected

    add = four_index_kernel.SortedTuples.compute

    def interrupted(self, index, stop):
        if index == self.slices // 2:
            raise KeyboardInterrupt
        return add(self, index, stop)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(four_index_kernel.SortedTuples, "compute", interrupted)
        ceef.cycle_statistic(matrix, 12, checkpoint=path)
    at_any_size.clear()
    assert ceef.cycle_statistic(matrix, 12, checkpoint=path) == expected
    assert 0 < len(at_any_size) < calls


@pytest.mark.slow
def test_on_an_executor():
    matrix = wigner(60)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert ceef.cycle_statistic(matrix, 12, executor=pool) == ceef.cycle_statistic(matrix, 12)


def test_only_the_matrix_travels_to_a_worker():
    tuples = four_index_kernel.SortedTuples(wigner(40), 12, False, 0)
    tuples.compute(0, np.zeros(1, np.uint8))
    assert len(pickle.dumps(tuples)) < 1.1 * tuples.matrix.nbytes


def test_a_stopped_slice_does_nothing_more(at_any_size):
    four_index_kernel.SortedTuples(wigner(40), 12, False, 0).compute(0, np.ones(1, np.uint8))
    assert not at_any_size


def test_a_memory_limit_is_kept():
    matrix = wigner(300)
    free = ceef.explain(matrix, 12, threads=8)
    limited = ceef.explain(matrix, 12, threads=8, memory_limit=free.memory / 2)
    assert limited.memory <= free.memory / 2
    assert "symmetric tensor" in str(limited)


def test_an_overflow_is_reported():
    matrix = wigner(60) * 1e30
    matrix[0, 1] = matrix[1, 0] = 0.5
    with pytest.raises(ceef.InputError, match="overflow"):
        ceef.cycle_statistic(matrix, 12)
