import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import ceef
from ceef import AccuracyWarning, InputError, TooExpensive, covariance_test
from ceef._stats.covariance import Permutation, reflected, standardised
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.rectangular import Rectangle
from support.oracles import subset_programme

small = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")


def noise(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def square(matrix):
    n, p = matrix.shape
    return np.block([[np.zeros((n, n)), matrix], [matrix.T, np.zeros((p, p))]])


@pytest.mark.parametrize("shape", [(4, 6), (6, 4)])
def test_rectangular_sums_are_those_of_the_bipartite_graph(shape):
    matrix = noise(*shape)
    expected = subset_programme(square(matrix))
    found = Rectangle(matrix).sums([4, 6, 8], CycleSums("exact"))
    assert found == pytest.approx({m: expected[m] for m in (4, 6, 8)})


@pytest.mark.parametrize("shape", [(20, 45), (45, 20)])
def test_they_agree_with_the_engines(shape):
    matrix = noise(*shape)
    expected = ceef.cycle_statistic(square(matrix), [4, 6])
    assert Rectangle(matrix).sums([4, 6], CycleSums("exact")) == pytest.approx(expected)
    by_node = ceef.node_cycles(square(matrix), 4, weighted=True)
    assert Rectangle(matrix).four_cycles_by_column() == pytest.approx(by_node[len(matrix) :])


def test_the_reflection_keeps_correlations_and_uncorrelates_the_entries():
    table = noise(9, 3) ** 3
    entries = reflected(standardised(table))
    assert entries.T @ entries == pytest.approx(np.corrcoef(table.T))
    values = standardised(table[:5, :1])[:, 0]
    every_order = np.array(list(itertools.permutations(values))).T
    entries = reflected(every_order)
    assert np.sort(np.abs(entries @ entries.T / 120).ravel())[::-1] == pytest.approx(
        [0.25] * 4 + [0] * 21
    )


def test_two_columns_give_the_test_of_their_correlation():
    table = noise(3000, 2, seed=3)
    table[:, 1] += 0.04 * table[:, 0]
    expected = stats.pearsonr(*table.T).pvalue
    assert 0.001 < expected < 0.2
    assert covariance_test(table).pvalue == pytest.approx(expected, rel=0.25)


def test_units_and_orders_of_rows_and_columns_do_not_matter():
    table, rng = np.exp(noise(40, 60)), np.random.default_rng(1)
    moved = (table + 5 * noise(1, 60)) * 10.0 ** rng.integers(-200, 200, 60)
    moved = moved[rng.permutation(40)][:, rng.permutation(60)]
    first, second = (covariance_test(x, order=6) for x in (table, moved))
    assert second.zscores == pytest.approx(first.zscores)
    assert second.pvalue == pytest.approx(first.pvalue)


def test_the_variables_that_carry_the_signal_come_first():
    table = pd.DataFrame(noise(80, 200), columns=[f"gene {at}" for at in range(200)])
    table.iloc[:, 10:22] += 1.2 * noise(80, 1, seed=1)
    result = covariance_test(table)
    assert result.pvalue < 1e-6
    assert set(list(result.variables)[:12]) == set(table.columns[10:22])
    assert "200 variables on 80 samples" in str(result)
    assert repr(next(iter(result.variables))) in str(result)


def test_every_container_gives_the_same():
    table = noise(30, 5)
    table[::7, 2] = np.nan
    expected = covariance_test(table)
    assert "Missing values: 5 of 150" in expected.notes[0]
    frame = pd.DataFrame(table)
    for data in (
        frame,
        frame.convert_dtypes(),
        frame.astype(object).where(frame.notna(), None),
        np.ma.masked_invalid(table),
        np.where(np.isnan(table), None, table).tolist(),
        sparse.csr_array(table),
        np.asfortranarray(table),
        table.view(np.matrix),
    ):
        assert covariance_test(data).statistic == pytest.approx(expected.statistic)
    assert np.isnan(table).sum() == 5


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("who", [f"s{at}" for at in range(30)]),
        ("x", range(1, 31)),
        ("patient_id", range(900, 0, -30)),
        ("day", pd.date_range("2020-01-01", periods=30)),
    ],
)
def test_row_names_and_idle_columns_are_left_out(heading, cells):
    table = noise(30, 4)
    frame = pd.DataFrame(table, columns=list("abcd"))
    frame = frame.assign(same=0.3, rounded=[0.3, 0.1 + 0.2] * 15, empty=np.nan, kind="x")
    frame.insert(0, heading, cells)
    result = covariance_test(frame, exclude=["kind"])
    assert result.statistic == pytest.approx(covariance_test(table).statistic)
    assert "rows' names" in result.notes[0]
    assert "'same', 'rounded', 'empty'" in result.notes[1]


def test_one_column_to_exclude_needs_no_list():
    table = noise(30, 4)
    assert set(covariance_test(table, exclude=np.int64(2)).variables) == {0, 1, 3}


def test_a_row_of_totals_is_no_sample():
    table = np.exp(noise(30, 4))
    result = covariance_test(np.vstack([table, table.sum(axis=0).round(2)]))
    assert (result.samples, result.statistic) == (30, covariance_test(table).statistic)
    assert "totals" in result.notes[0]


def test_columns_of_one_name_are_told_apart():
    frame = pd.DataFrame(noise(30, 3), columns=list("aba"))
    assert set(covariance_test(frame).variables) == {"a (1)", "b", "a (3)"}


def test_permutations_keep_each_columns_values_and_gaps(monkeypatch):
    table, seen = noise(12, 4), []
    table[[0, 3, 3], [1, 1, 2]] = np.nan
    monkeypatch.setattr(
        "ceef._stats.covariance.reflected", lambda x: seen.append(x) or reflected(x)
    )
    Permutation(table, [4], CycleSums("exact")).resampled(np.random.default_rng(0))
    np.testing.assert_array_equal(np.isnan(seen[0]), np.isnan(table))
    np.testing.assert_array_equal(np.sort(seen[0], axis=0), np.sort(table, axis=0))
    assert not np.array_equal(seen[0], table, equal_nan=True)


def test_the_permutation_pvalue_is_repeatable_and_near_the_asymptotic_one(tmp_path):
    table, options = np.exp(noise(40, 30, seed=4)), {"n_resamples": 399, "rng": 0}
    result = covariance_test(table, threads=1, checkpoint=tmp_path / "kept", **options)
    with ThreadPoolExecutor(2) as pool:
        assert covariance_test(table, executor=pool, **options) == result
    assert result.pvalue == pytest.approx(covariance_test(table).pvalue, abs=0.07)


def test_warnings_where_the_level_is_in_doubt():
    with pytest.warns(AccuracyWarning, match="15 samples, and there are 8"):
        covariance_test(noise(8, 20))
    with pytest.warns(AccuracyWarning, match="rare, large values"):
        covariance_test(noise(100, 10) > 1.6)
    with pytest.warns(AccuracyWarning, match="pass the samples that it came from"):
        covariance_test(np.corrcoef(noise(30, 50)))


def halves():
    table = noise(20, 2)
    table[:10, 0] = table[10:, 1] = np.nan
    return table


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (np.arange(9.0), {}, r"shape \(9,\)"),
        (noise(3, 9), {}, "at least 4 samples"),
        (np.ones((9, 9)), {}, "2 columns that vary"),
        (np.where(np.eye(9, 3), np.inf, 1), {}, "Column 0 has an infinite value"),
        (noise(9, 3) * 1j, {}, "complex"),
        ([[1, 2], [3]], {}, "real numbers"),
        (pd.DataFrame(noise(9, 2)).assign(kind="a"), {}, "hold numbers: 'kind'"),
        (halves(), {}, "nothing to test"),
        (noise(9, 3), {"order": 5}, "must be even"),
        (noise(9, 2), {"order": 6}, "no cycles of length 6"),
        (noise(9, 3), {"exclude": ["x"]}, "names 'x'"),
        (noise(9, 3), {"directed": True}, "for graphs"),
        (ceef.Graph(np.ones((5, 5))), {}, "community_test"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(InputError, match=message):
        covariance_test(table, **options)


def test_jobs_over_the_limits_are_refused():
    with pytest.raises(TooExpensive, match="resampling would take"):
        covariance_test(noise(50, 50), n_resamples=10**9)
    with pytest.raises(TooExpensive, match="1,000,000 x 1,000,000"):
        covariance_test(sparse.csr_array((10**6, 10**6)))
    with pytest.raises(TooExpensive, match="50 x 50"):
        covariance_test(noise(50, 50), memory_limit="20kB")
