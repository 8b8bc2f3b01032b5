"""`covariance_test` on dependent rows, its combined p-value, and its columns' z-scores."""

import numpy as np
import pytest
from scipy import stats

import ceef
from ceef import AccuracyWarning, covariance_test
from ceef._paper.studies.dependent_tables import CORRELATED_COLUMNS, TABLES, table_trial
from ceef._stats.covariance import CircularShift, standardised
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.dependent_rows import row_warnings
from ceef._stats.one_factor import cauchy_combination, largest_eigenvalue
from support import command


def drawn(model, n, p, seed=0):
    return TABLES[model](n, p, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("one repeated row", "the same or unusually alike"),
        ("one nearly repeated row", "the same or unusually alike"),
        ("two rows for each subject", "as are other pairs"),
        ("proportions", "the same sum"),
        ("autoregression 0.3", r"Neighbouring rows are correlated \(0\.[23].*series=True"),
        ("differenced noise", r"correlated \(-0\.[45]"),
        ("returns", "Large values come in runs"),
        ("random walks", "difference a random walk"),
    ],
)
@pytest.mark.parametrize("n_resamples", [0, 3])
def test_dependent_rows_are_warned_of(model, message, n_resamples):
    with pytest.warns(AccuracyWarning, match=message):
        result = covariance_test(drawn(model, 60, 200), n_resamples=n_resamples)
    assert len(result.notes) == 1


def test_the_warning_names_the_repeated_rows_of_a_long_table():
    table = drawn("lognormal", 600, 200)
    table[570] = table[16]
    with pytest.warns(AccuracyWarning, match="Samples 17 and 571 "):
        covariance_test(table)


@pytest.mark.parametrize(("scale", "shift"), [(2, 1), (3, 0), (0.4, 0)])
def test_a_row_repeated_in_other_units(scale, shift):
    table = np.random.default_rng(5).normal(size=(40, 300))
    table[7] = scale * table[30] + shift
    with pytest.warns(AccuracyWarning, match="Samples 8 and 31 "):
        covariance_test(table)


def test_a_long_table_that_was_stacked_on_itself():
    with pytest.warns(AccuracyWarning, match="as are other pairs"):
        covariance_test(np.tile(drawn("Gaussian", 2000, 6), (2, 1)))


def test_dependence_at_a_longer_lag():
    steps = drawn("Gaussian", 212, 20)
    with pytest.warns(AccuracyWarning, match="Rows 12 apart"):
        covariance_test(steps[12:] + 0.5 * steps[:-12])


def test_rounded_percentages_with_gaps_have_a_constant_sum():
    table = (100 * drawn("proportions", 40, 5)).round(1)
    table[3, 2] = np.nan
    with pytest.warns(AccuracyWarning, match="the same sum"):
        covariance_test(table)


def test_rows_that_agree_by_chance_or_were_sorted_by_one_column_are_independent():
    assert not covariance_test(drawn("one factor, binary", 300, 6)).notes
    table = drawn("Gaussian", 300, 5)
    assert not covariance_test(table[table[:, 2].argsort()]).notes


@pytest.mark.slow
@pytest.mark.parametrize("model", ["lognormal", "Gaussian with gaps", *CORRELATED_COLUMNS])
def test_independent_rows_are_seldom_warned_of(model):
    tables = [drawn(model, *shape, seed) for seed in range(75) for shape in ((30, 90), (90, 12))]
    assert sum(bool(row_warnings(x, standardised(x), False)) for x in tables) < 0.02 * len(tables)


def test_shifts_turn_each_columns_values_and_keep_its_gaps():
    table = np.arange(36.0).reshape(4, 9).T.copy()
    table[[0, 3, 3], [1, 1, 2]] = np.nan
    shifted = CircularShift(table, [4], CycleSums("exact")).drawn(np.random.default_rng(0))
    np.testing.assert_array_equal(np.isnan(shifted), np.isnan(table))
    turns = set()
    for before, after in zip(table.T, shifted.T, strict=True):
        before, after = before[~np.isnan(before)], after[~np.isnan(after)]
        turns.add(turn := after.argmin())
        np.testing.assert_array_equal(after, np.roll(before, turn))
    assert len(turns) > 1


def test_shifts_accept_independent_series_and_reject_correlated_ones():
    table, options = drawn("differenced noise", 100, 20), {"n_resamples": 39, "rng": 0}
    with pytest.warns(AccuracyWarning):
        assert covariance_test(table, **options).pvalue == 1 / 40
    result = covariance_test(table, series=True, **options)
    assert min(result.pvalue, result.combined_pvalue) > 0.05
    result = covariance_test(table + drawn("differenced noise", 100, 1, 1), series=True, **options)
    assert [result.pvalue, result.combined_pvalue] == pytest.approx([1 / 40] * 2)


@pytest.mark.parametrize(
    ("model", "shape", "message"),
    [
        ("random walks", (300, 3), "Test their differences"),
        ("autoregression 0.8", (150, 100), "residuals of an autoregression"),
        ("one repeated row", (50, 100), "the same or unusually alike"),
    ],
)
def test_series_on_which_shifts_fail(model, shape, message):
    with pytest.warns(AccuracyWarning, match=message):
        covariance_test(drawn(model, *shape), series=True, n_resamples=3)


def test_the_command_shifts_999_times(tmp_path):
    np.save(path := tmp_path / "series.npy", drawn("one factor", 40, 8))
    found = command.ceef("covariance", path, "--series", "--json").json
    assert [found["pvalue"], found["combined_pvalue"]] == pytest.approx([0.001] * 2)


@pytest.mark.parametrize("shape", [(30, 8), (8, 30), (320, 310)])
def test_the_largest_eigenvalue_is_that_of_the_correlations(shape):
    table = np.random.default_rng(0).permuted(np.indices(shape)[0] * 1.0, axis=0)
    expected = np.linalg.eigvalsh(np.corrcoef(table.T))[-1]
    assert largest_eigenvalue(standardised(table)) == pytest.approx(expected)


def test_the_combination_is_cauchys():
    expected = stats.cauchy.sf(stats.cauchy.isf([0.003, 0.6]).mean())
    assert cauchy_combination(0.003, 0.6) == pytest.approx(expected)
    assert cauchy_combination(1e-20, 1.0) == pytest.approx(2e-20, abs=0)


@pytest.mark.slow
def test_the_combined_pvalue_holds_its_level_and_gains_against_one_factor():
    rng, tests = np.random.default_rng(0), ["cycles", "combined"]

    def rates(model, signal, runs):
        found = [table_trial(rng, model, 100, 100, tests, signal) for _ in range(runs)]
        return [np.mean([one[name] <= 0.05 for one in found]) for name in tests]

    assert 0.02 < rates("lognormal", None, 300)[1] < 0.08
    alone, combined = rates("Gaussian", "one strong factor", 100)
    assert combined > alone + 0.1


def test_repeated_samples_keep_their_numbers_below_empty_rows():
    table = drawn("Gaussian", 40, 300)
    table[[2, 5]], table[30] = np.nan, table[10]
    with pytest.warns(AccuracyWarning, match="Samples 11 and 31 "):
        covariance_test(table)


def test_the_study_measures_the_public_function():
    values = table_trial(np.random.default_rng(0), "returns", 60, 40, ["cycles", "combined"])
    with pytest.warns(AccuracyWarning):
        result = covariance_test(drawn("returns", 60, 40))
    assert values["cycles"] == pytest.approx(result.pvalue)
    assert values["combined"] == pytest.approx(result.combined_pvalue)
    assert values["cycles warned"]


def test_columns_of_noise_have_a_spread_of_one_beside_correlated_ones():
    scores = []
    for seed in range(10):
        table = drawn("Gaussian", 100, 100, seed)
        table[:, :30] += drawn("Gaussian", 100, 1, seed + 10)
        scores += [z for at, z in covariance_test(table).variables.items() if at >= 30]
    assert np.std(scores) == pytest.approx(1, abs=0.15)


@pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")
def test_no_pvalue_is_zero():
    table = covariance_test(drawn("one factor", 2000, 100))
    matrix = ceef.models.spiked_wigner(200, [30], rng=0)
    spike = ceef.spike_test(matrix, order=4, alternative="two-sided", noise=200**-0.5)
    side = np.arange(400) % 2
    groups = 1 * (side == side[:, None])
    community = ceef.community_test(groups)
    comparison = ceef.compare_networks(groups, 1 - groups, order=4)
    found = [table.pvalue, table.combined_pvalue, spike.pvalue, spike.eigenvalue_pvalue]
    found += [community.pvalue, community.sgnq_pvalue, comparison.pvalue]
    assert all(0 < pvalue < 1e-299 for pvalue in found)
