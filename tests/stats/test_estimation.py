import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ceef import AccuracyWarning, InputError, estimate_spikes, models
from ceef._stats.spike_estimation import condition_number, newton_prony
from support.oracles import subset_programme

small = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")
roots = st.sets(st.integers(-6, 6).filter(bool), min_size=1, max_size=4)


@given(roots, st.integers(0, 8), st.booleans())
def test_newton_prony_is_exact_on_exact_power_sums(halves, more, with_first):
    spikes, k = sorted((x / 2 for x in halves), reverse=True), len(halves)
    orders = range(1, k + more + 1) if with_first else range(2, 2 * k + more + 2)
    found = newton_prony({m: sum(x**m for x in spikes) for m in orders}, k)
    assert found == pytest.approx(spikes, abs=1e-6)


def test_newton_prony_solves_the_papers_system_by_least_squares():
    c = {1: 0.3, 2: 3.1, 3: 2.9, 4: 5.5}
    system = [[0, 1], [2, c[1]], [c[1], c[2]], [c[2], c[3]]]
    a = np.linalg.lstsq(system, [-c[m] for m in c])[0]
    assert newton_prony(c, 2) == pytest.approx(sorted(np.roots([1, a[1], a[0]]), reverse=True))


def test_complex_roots_and_meeting_roots_show():
    assert newton_prony({1: 0, 2: -2}, 2) == pytest.approx([1j, -1j])
    assert condition_number(np.array([2, 2.001]), [1, 2, 3]) > 1000
    assert condition_number(np.array([2.0, -2.0]), [1, 2, 3, 4]) < 3


def test_complex_roots_are_reported():
    matrix = 0.9 * models.goe(50, rng=0)
    with pytest.warns(AccuracyWarning, match="complex roots"):
        result = estimate_spikes(matrix, 2, order=2, estimator="newton-prony", noise=50**-0.5)
    assert result.roots.imag.all()
    assert result.spikes == pytest.approx(result.roots.real)


@small
def test_the_power_sums_are_the_cycle_statistics():
    matrix = models.spiked_wigner(9, [3], rng=0)
    found = estimate_spikes(5 * matrix, 1, order=9, noise=5 / 3).power_sums
    assert {m: found[m] for m in range(3, 10)} == pytest.approx(subset_programme(matrix))


def test_the_eigenvalue_estimators():
    matrix = models.spiked_wigner(100, [3, -2], rng=0)
    found = estimate_spikes(matrix, 2, order=4, noise=0.1).estimates
    assert found["eigenvalues"] == pytest.approx(np.linalg.eigvalsh(matrix)[[-1, 0]])
    assert found["debiased"] + 1 / found["debiased"] == pytest.approx(found["eigenvalues"])


@pytest.mark.sampled(1)
@pytest.mark.parametrize("estimator", ["combined", "weighted"])
@pytest.mark.parametrize("diagonal", [True, False])
def test_spikes_and_noise_are_found_in_the_matrixs_units(estimator, diagonal):
    matrix = 1e6 * models.spiked_wigner(200, [4, 2.5, -3], rng=1)
    result = estimate_spikes(matrix, 3, order=7, estimator=estimator, diagonal=diagonal)
    assert result.spikes / 1e6 == pytest.approx([4, 2.5, -3], abs=0.35)
    assert result.noise / 1e6 == pytest.approx(200**-0.5, rel=0.02)


@pytest.mark.slow
@small
@pytest.mark.parametrize("size", [30, 1e4, 1e9])
def test_spikes_far_above_the_noise(size):
    matrix = models.spiked_wigner(100, [2 * size, -size], rng=0)
    result = estimate_spikes(matrix, 2, method="approx", rng=0)
    assert result.spikes / size == pytest.approx([2, -1], rel=0.02)


def test_weighting_beats_newton_prony_on_spikes_of_one_sign():
    results = [
        estimate_spikes(models.spiked_wigner(100, [3, 2], rng=seed), 2, order=7).estimates
        for seed in range(10)
    ]
    error = {name: np.mean([(r[name] - [3, 2]) ** 2 for r in results]) for name in results[0]}
    assert error["combined"] < error["eigenvalues"] / 3
    assert error["weighted"] < error["newton-prony"] / 3


def test_known_signs_are_kept_and_weak_spikes_are_noted():
    result = estimate_spikes(models.goe(100, rng=0), 2, order=5, positive=0)
    assert (result.spikes <= 0).all()
    assert any("too weak to leave the noise" in note for note in result.notes)


def test_too_small_a_k_is_warned_of():
    with pytest.warns(AccuracyWarning, match="2 eigenvalues stand out of the noise, and k is 1"):
        estimate_spikes(models.spiked_wigner(100, [4, 4], rng=0), 1, order=4)


@pytest.mark.slow
def test_an_interval_has_the_width_that_theory_gives():
    """An outlier has variance 2 (1 - 1/λ²) / n, and moves at the rate 1 - 1/λ²."""
    matrix = models.spiked_wigner(60, [3], rng=0)
    options = {"order": 4, "n_resamples": 99, "confidence_level": 0.9, "positive": 1, "rng": 0}
    result = estimate_spikes(matrix, 1, **options)
    ((low, high),) = result.intervals
    assert low < result.spikes[0] < high
    assert high - low == pytest.approx(2 * 1.645 * (2 / 60 / (1 - 1 / 9)) ** 0.5, rel=0.25)


@pytest.mark.slow
@small
def test_intervals_cover():
    covered = 0
    for seed in range(100):
        matrix = models.spiked_wigner(60, [2.5], rng=seed)
        options = {"n_resamples": 39, "confidence_level": 0.9, "positive": 1, "rng": 1000 + seed}
        ((low, high),) = estimate_spikes(matrix, 1, order=4, threads=1, **options).intervals
        covered += low <= 2.5 <= high
    assert 82 <= covered <= 97


@pytest.mark.parametrize(
    ("k", "options", "message"),
    [
        (0, {}, "at least 1"),
        (10, {}, "under half"),
        (3, {"order": 2}, "at least 3"),
        (3, {"order": 6, "diagonal": False}, "without the diagonal needs .* at least 7"),
        (1, {"positive": 2}, "only 1 spikes"),
        (1, {"n_resamples": 10}, "at least 39"),
        (1, {"confidence_level": 95}, "below 1"),
        (1, {"estimator": "best"}, "newton-prony"),
    ],
)
def test_bad_arguments(k, options, message):
    with pytest.raises(InputError, match=message):
        estimate_spikes(models.goe(20, rng=0), k, **options)
