import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse, stats

from ceef import AccuracyWarning, InputError, TooExpensive, models, spike_test
from ceef._stats.tracy_widom import tracy_widom_tail
from support.oracles import subset_programme

small = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")


@small
@pytest.mark.parametrize("order", [1, 2, 5, 9])
def test_phi_is_the_papers_sum_with_the_corrected_second_order(order):
    n = 9
    matrix = models.spiked_wigner(n, [1], rng=0)
    sums = subset_programme(matrix)
    sums[1] = np.trace(matrix)
    sums[2] = sum(matrix[i, j] ** 2 for i, j in itertools.permutations(range(n), 2)) - (n - 1)
    orders = range(1, order + 1)
    scale = sum(1 / (2 * m) for m in orders) ** 0.5
    shares = {m: sums[m] / (2 * m) / scale for m in orders}

    result = spike_test(matrix, order=order, noise=n**-0.5)
    assert result.contributions == pytest.approx(shares)
    assert result.statistic == pytest.approx(sum(shares.values()))
    if order == 1:  # The trace has no skew; test_skew.py has the higher orders.
        assert result.pvalue == pytest.approx(stats.norm.sf(result.statistic))
    assert (result.method, result.error) == ("exact", 0)


@small
def test_self_normalised_zscores():
    matrix = models.goe(8, rng=1)
    sums, squares = subset_programme(matrix), subset_programme(matrix**2)
    expected = {m: sums[m] / (2 * m * squares[m]) ** 0.5 for m in range(3, 8)}
    result = spike_test(matrix, self_normalised=True, diagonal=False)
    assert result.zscores == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1e-200, 7, 1e200])
@pytest.mark.parametrize("self_normalised", [False, True])
def test_the_units_do_not_matter(scale, self_normalised):
    matrix = models.spiked_wigner(100, [1], rng=2)
    plain, scaled = (spike_test(x * matrix, self_normalised=self_normalised) for x in (1, scale))
    assert scaled.statistic == pytest.approx(plain.statistic)
    assert scaled.eigenvalue == pytest.approx(plain.eigenvalue)
    assert scaled.noise / scale == pytest.approx(0.1, rel=0.05)


def test_a_negative_spike_needs_its_own_alternative():
    matrix = models.spiked_wigner(200, [-1.4], rng=3)
    negative, both = (spike_test(matrix, alternative=x) for x in ("negative", "two-sided"))
    assert negative.statistic == pytest.approx(spike_test(-matrix).statistic)
    assert negative.pvalue < both.pvalue < 1e-3
    assert both.statistic == negative.statistic > spike_test(matrix).statistic


def test_the_two_sided_pvalue_is_that_of_the_larger_of_two_normals():
    matrix = models.goe(100, rng=5)
    result = spike_test(matrix, alternative="two-sided")
    one_sided = min(spike_test(matrix, alternative=x).pvalue for x in ("positive", "negative"))
    orders = np.array(list(result.zscores))
    correlation = ((-1.0) ** orders / orders).sum() / (1 / orders).sum()
    law = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    assert result.pvalue == pytest.approx(1 - law.cdf([stats.norm.isf(one_sided)] * 2), abs=1e-4)


@pytest.mark.parametrize(
    ("quantile", "tail"), [(-3.90, 0.99), (-1.27, 0.5), (0.45, 0.1), (0.98, 0.05), (2.02, 0.01)]
)
def test_tracy_widom_quantiles(quantile, tail):
    """The published quantiles of TW_1, to two decimals."""
    assert tracy_widom_tail(quantile + 0.01) < tail < tracy_widom_tail(quantile - 0.01)


@pytest.mark.parametrize("noise", [None, 20**-0.5])
def test_monte_carlo_pvalues_are_repeatable_and_need_no_size(noise):
    options = {
        "order": 5,
        "n_resamples": 39,
        "rng": 1,
        "noise": noise,
        "self_normalised": not noise,
    }
    null = spike_test(models.goe(20, rng=0), threads=1, **options)
    with ThreadPoolExecutor(2) as pool:
        assert spike_test(models.goe(20, rng=0), executor=pool, **options) == null
    assert null.pvalue > 0.1


@small
def test_no_resample_reaches_a_strong_spike():
    result = spike_test(models.spiked_wigner(40, [3], rng=0), n_resamples=19, rng=0)
    assert result.pvalue == result.eigenvalue_pvalue == 1 / 20


@small
def test_the_error_scale_tells_the_approximations_effect():
    matrix = models.goe(40, rng=0)
    exact, approximate = (spike_test(matrix, order=9, method=x, rng=0) for x in ("auto", "approx"))
    assert (exact.method, approximate.method) == ("exact", "approx")
    assert 0 < abs(exact.statistic - approximate.statistic) < 5 * approximate.error < 1


def test_a_checkpoint_belongs_to_one_test(tmp_path):
    matrix, options = models.goe(30, rng=0), {"n_resamples": 9, "checkpoint": tmp_path / "kept"}
    assert spike_test(matrix, rng=0, **options) == spike_test(matrix, rng=0, **options)
    with pytest.raises(InputError, match="another job"):
        spike_test(matrix, rng=0, alternative="negative", **options)


def test_sparse_input_keeps_its_diagonal_and_is_not_changed():
    matrix = models.goe(100, rng=0)
    stored = sparse.csr_array(matrix)
    assert spike_test(stored).zscores == pytest.approx(spike_test(matrix).zscores)
    assert np.array_equal(stored.toarray(), models.goe(100, rng=0))


def test_notes_on_a_constant_diagonal_and_a_mean():
    matrix = models.goe(100, rng=0) + 0.02
    np.fill_diagonal(matrix, 1)
    result = spike_test(matrix, self_normalised=True)
    assert 1 not in result.zscores
    assert "diagonal is 1" in result.notes[0]
    assert "counts as a spike" in result.notes[1]


def test_warnings_where_the_level_is_in_doubt():
    with pytest.warns(AccuracyWarning, match="needs about 98 nodes, and there are 50"):
        spike_test(models.goe(50, rng=0))
    with pytest.warns(AccuracyWarning, match="not the noise level given"):
        spike_test(models.goe(100, rng=0), noise=0.12)
    scales = np.linspace(1, 3, 150)
    uneven = models.goe(150, rng=0) * np.outer(scales, scales)
    with pytest.warns(AccuracyWarning, match="unequal variances"):
        spike_test(uneven)
    (note,) = spike_test(uneven, self_normalised=True).notes
    assert "eigenvalue p-value is not valid" in note


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.zeros((9, 9)), {}, "non-zero entry"),
        (np.triu(np.ones((9, 9))), {}, "takes directed=False"),
        (np.triu(np.ones((9, 9))), {"directed": True}, "Merge the directions"),
        (np.ones((5, 5)), {}, "no cycles of length 7 on 5 nodes"),
        (np.ones((9, 9)) + np.diag([np.nan] * 9), {}, "diagonal=False"),
        (np.eye(9, k=1) + np.eye(9, k=-1), {"self_normalised": True}, "nothing to test"),
        (np.ones((9, 9)), {"noise": 0}, "above 0"),
        (np.ones((9, 9)), {"noise": 1e-30}, "out of all proportion"),
        (np.ones((9, 9)), {"noise": 1, "self_normalised": True}, "not both"),
        (np.ones((9, 9)), {"alternative": "greater"}, "positive, negative, two-sided"),
        (np.ones((9, 9)), {"order": 2.5}, "whole number"),
        (np.ones((9, 9)), {"method": "fast"}, "auto, exact, approx"),
    ],
)
def test_bad_input(matrix, options, message):
    with pytest.raises(InputError, match=message):
        spike_test(matrix, **options)


def test_jobs_over_the_limits_are_refused():
    with pytest.raises(TooExpensive, match="resampling would take"):
        spike_test(models.goe(100, rng=0), n_resamples=10**9)
    with pytest.raises(TooExpensive, match="held dense"):
        spike_test(models.goe(100, rng=0), memory_limit="100kB")
