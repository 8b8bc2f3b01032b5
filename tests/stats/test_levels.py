"""Small seeded versions of `ceef study calibration`, and that it measures the public functions."""

import warnings

import numpy as np
import pytest
from scipy import stats

import ceef
from ceef._paper.studies import models
from ceef._paper.studies.trials import sphericity_tests, trial

pytestmark = pytest.mark.slow

SPIKE_OPTIONS = {
    "default": {},
    "self-normalised": {"self_normalised": True},
    "negative": {"alternative": "negative"},
    "two-sided": {"alternative": "two-sided"},
    "noise given": {"noise": 0.1},
}


def seeded():
    return np.random.default_rng(1)


def assert_same(drawn, name, function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    assert drawn[name] == pytest.approx(result.pvalue)
    assert drawn[f"{name} warned"] == bool(caught)
    return result


@pytest.mark.parametrize(
    ("function", "model", "test", "sizes"),
    [
        ("spike_test", "Gaussian", "default", {"n": 100, "order": 7}),
        ("spike_test", "Gaussian", "noise given", {"n": 100, "order": 7}),
        ("spike_test", "exponential", "self-normalised", {"n": 100, "order": 7}),
        ("spike_test", "unequal variances", "self-normalised", {"n": 100, "order": 7}),
        ("compare_networks", "Pareto degrees", "default", {"n": 100, "order": 6}),
        ("compare_networks", "density 0.2", "directed, all mutual", {"n": 60, "order": 6}),
        ("covariance_test", "lognormal", "default", {"n": 30, "p": 150}),
        ("covariance_test", "Gaussian with gaps", "default", {"n": 30, "p": 150}),
        ("community_test", "Pareto(3), mean 6", "default", {"n": 100}),
        ("community_test", "uniform, mean 20", "groups", {"n": 100}),
    ],
)
def test_pvalues_are_uniform_under_the_null(function, model, test, sizes):
    rng = np.random.default_rng(0)
    pvalues = [trial(rng, function, model=model, tests=[test], **sizes)[test] for _ in range(200)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert stats.binomtest(sum(p <= 0.05 for p in pvalues), len(pvalues), 0.05).pvalue > 0.001


@pytest.mark.parametrize("scaled", [False, True])
def test_the_baselines_hold_their_level_on_gaussian_tables(scaled):
    rng = np.random.default_rng(0)
    found = [sphericity_tests(rng.standard_normal((40, 60)), scaled) for _ in range(300)]
    assert stats.kstest([x["John"][1] for x in found], "uniform").pvalue > 0.001
    assert 0.005 < np.mean([x["Tracy-Widom"][1] < 0.05 for x in found]) < 0.08


@pytest.mark.parametrize("model", ["Gaussian", "unequal variances"])
def test_the_study_measures_the_public_spike_test(model):
    tests = [*SPIKE_OPTIONS, "eigenvalue"]
    drawn = trial(seeded(), "spike_test", model=model, n=100, order=7, tests=tests)
    matrix = models.NOISES[model](100, seeded())
    results = [
        assert_same(drawn, name, ceef.spike_test, matrix, **options)
        for name, options in SPIKE_OPTIONS.items()
    ]
    assert drawn["eigenvalue"] == pytest.approx(results[0].eigenvalue_pvalue)
    assert drawn["eigenvalue warned"] != results[0].eigenvalue_valid


@pytest.mark.parametrize("n", [30, 80])
def test_the_study_measures_the_public_comparison(n):
    setting = {"model": "density 0.2", "n": n, "order": 6}
    drawn = trial(seeded(), "compare_networks", tests=["default", "paper"], **setting)
    rng, probabilities = seeded(), np.full((n, n), 0.2)
    pair = [ceef.models.network(probabilities, rng=rng) for _ in range(2)]
    for name in ("default", "paper"):
        assert_same(drawn, name, ceef.compare_networks, *pair, self_normalised=name == "default")
    drawn, rng = trial(seeded(), "compare_networks", tests=["directed"], **setting), seeded()
    pair = [models.arcs(probabilities, 0, rng) for _ in range(2)]
    assert_same(drawn, "directed", ceef.compare_networks, *pair, directed=True)


@pytest.mark.parametrize("model", ["permuted tumours", "Gaussian with gaps"])
def test_the_study_measures_the_public_covariance_test(model):
    orders = {"default": 4, "orders 4 and 6": 6}
    drawn = trial(seeded(), "covariance_test", model=model, n=100, p=20, tests=list(orders))
    table = models.TABLES[model](100, 20, seeded())
    for name, order in orders.items():
        assert_same(drawn, name, ceef.covariance_test, table, order=order)


@pytest.mark.parametrize("model", ["flat, mean 6", "Pareto(2), mean 25"])
def test_the_study_measures_the_public_community_test(model):
    tests = ["default", "SgnQ", "orders 3 to 6", "groups", "probabilities"]
    drawn, rng = trial(seeded(), "community_test", model=model, n=100, tests=tests), seeded()
    probabilities = models.degree_model(model, 100, rng, models.NETWORK_SIGNALS["two groups"])
    test = ceef.community_test, ceef.models.network(probabilities, rng=rng)
    assert drawn["SgnQ"] == pytest.approx(assert_same(drawn, "default", *test).sgnq_pvalue)
    assert_same(drawn, "orders 3 to 6", *test, order=range(3, 7))
    assert_same(drawn, "groups", *test, groups=models.halves(100))
    assert_same(drawn, "probabilities", *test, probabilities=probabilities)
