import numpy as np
import pytest

import ceef as library
from support.command import ceef
from support.oracles import subset_programme

NOISE = np.random.default_rng(2).standard_normal((9, 9))
A = NOISE + NOISE.T


@pytest.fixture
def saved(tmp_path):
    def save(matrix):
        np.save(tmp_path / "matrix.npy", matrix)
        return tmp_path / "matrix.npy"

    return save


def test_the_statistic(saved):
    expected = {str(m): value for m, value in subset_programme(A).items()}
    document = ceef("statistic", saved(A), "-m", "3-9", "--json").json
    assert document == {"statistics": pytest.approx(expected), "method": "exact"}


def test_a_batch_of_integer_matrices_is_exact(saved):
    stack = np.array([np.full((3, 3), weight) for weight in (1, 10**7 + 1)])
    rows = ceef("statistic", saved(stack), "-m", 3, "--csv").out.split()
    assert rows == ["graph,order,statistic", "0,3,6", f"1,3,{6 * (10**7 + 1) ** 3}"]


def test_the_approximation_comes_with_its_error_scale(saved):
    arguments = "statistic", saved(A), "-m", "7-8", "--approx"
    document = ceef(*arguments, "--json").json
    assert document["statistics"]["8"] == library.cycle_statistic(A, [7, 8], method="approx")[8]
    scale = library.approximation_error(A, [7, 8], rng=0)[8]
    assert document["error_scales"] == {"7": 0, "8": pytest.approx(scale)}
    assert ceef(*arguments).out.split()[:3] == ["order", "statistic", "error_scale"]


@pytest.mark.slow
def test_a_long_job_is_refused_but_explained(saved):
    path = saved(np.full((1500, 1500), 0.5, np.float32))
    outcome = ceef("statistic", path, "-m", 12)
    assert outcome.code == 2
    assert "--approx" in outcome.err
    exact = ceef("explain", path, "-m", 12, "--json").json
    approximate = ceef("explain", path, "-m", 12, "--approx", "--json").json
    assert exact["seconds"] > 600 > approximate["seconds"]


def test_an_asymmetric_matrix_names_both_flags(saved):
    outcome = ceef("statistic", saved(NOISE))
    assert outcome.code == 2
    assert all(word in outcome.err for word in ("matrix.npy", "--directed", "--undirected"))


@pytest.mark.parametrize("engine", ["dense", "search"])
def test_the_engine_can_be_named(saved, engine):
    assert ceef("explain", saved(A), "--engine", engine).out.startswith(f"Engine:   {engine}")


def test_steps_come_on_request(saved):
    assert "C_5 =" not in ceef("explain", saved(A), "-m", 5).out
    assert "C_5 =" in ceef("explain", saved(A), "-m", 5, "--steps").out


@pytest.mark.parametrize(
    ("flags", "quantity"),
    [([], "statistic"), (["--count"], "count"), (["--signed"], "signed"), (["--per=edge"], "edge")],
)
def test_the_job_that_is_explained(saved, flags, quantity):
    assert ceef("explain", saved(A), "--json", *flags).json["quantity"] == quantity


def test_weights_that_disagree_leave_the_count_to_explain(saved):
    outcome = ceef("explain", saved(NOISE), "--undirected", "--json")
    assert outcome.json["quantity"] == "count"
    assert "disagree" in outcome.err
