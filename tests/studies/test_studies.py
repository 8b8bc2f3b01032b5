import csv
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

from ceef import (
    InputError,
    MissingExtra,
    StudyResult,
    compare_networks,
    models,
    run_study,
    spike_test,
)
from ceef._stats.monte_carlo import Repetitions
from support.command import ceef

pytestmark = pytest.mark.slow

SAMPLE = Path(__file__).parents[1] / "samples" / "study-v1.json"
TINY = {"quick": True, "repetitions": 2}


def stream(setting, repetition, seed=0):
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(setting, repetition)))


def row(result, **wanted):
    (found,) = [row for row in result.table if wanted.items() <= row.items()]
    return found


@pytest.mark.parametrize("name", ["detection", "estimation", "comparison", "calibration"])
def test_the_command_writes_a_table_and_figures(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = ceef("study", name, "--quick", "--repetitions", 2, "--json").json["table"]
    folder = tmp_path / f"study-{name}-quick"
    calibration = "further-powers", "further-sizes", "powers", "sizes"
    titles = calibration if name == "calibration" else ("errors", "histograms")
    figures = [f"{name}-{title}.png" for title in titles]
    assert sorted(path.name for path in folder.iterdir()) == [*figures, "results.json", "table.csv"]
    assert all((folder / figure).read_bytes().startswith(b"\x89PNG") for figure in figures)
    assert StudyResult.load(folder / "results.json").table == table
    written = csv.DictReader((folder / "table.csv").read_text().splitlines())
    assert [float(x["standard_error"]) for x in written] == [x["standard_error"] for x in table]


def test_the_detection_study_measures_spike_test():
    statistics = []
    for repetition in range(2):
        rng = stream(1, repetition)
        matrices = models.goe(100, rng=rng), models.spiked_wigner(100, [1, 1], rng=rng)
        statistics.append([spike_test(matrix, noise=0.1).statistic for matrix in matrices])
    found = row(run_study("detection", **TINY), n=100, order=7)
    assert [found["null_mean"], found["alternative_mean"]] == pytest.approx(np.mean(statistics, 0))


@pytest.mark.filterwarnings("ignore:On these networks the paper's statistic")
@pytest.mark.parametrize("statistic", ["paper", "self-normalised"])
def test_the_comparison_study_measures_compare_networks(statistic):
    statistics = []
    for repetition in range(2):
        rng = stream(0, repetition)
        pair = models.dcmm_pair(100, snr=2, rng=rng)
        first, *others = (models.network(x, rng=rng) for x in (pair.first, pair.first, pair.second))
        results = [compare_networks(first, x, self_normalised=statistic != "paper") for x in others]
        statistics.append([result.statistic for result in results])
    found = row(run_study("comparison", **TINY), snr=2, order=6, statistic=statistic)
    assert [found["null_mean"], found["alternative_mean"]] == pytest.approx(np.mean(statistics, 0))


def test_the_estimation_study_reports_the_papers_nmse():
    matrices = [models.spiked_wigner(100, [1.5, -1], rng=stream(0, r)) for r in range(2)]
    errors = [((np.linalg.eigvalsh(x)[[-1, 0]] - [1.5, -1]) ** 2).sum() / 3.25 for x in matrices]
    found = row(run_study("estimation", **TINY), n=100, estimator="eigenvalues", signs="known")
    assert found["nmse"] == pytest.approx(np.mean(errors))
    assert found["standard_error"] == pytest.approx(abs(errors[0] - errors[1]) / 2)


def test_the_seed_alone_sets_the_numbers():
    table = run_study("detection", threads=1, **TINY).table
    assert run_study("detection", threads=3, **TINY).table == table
    assert run_study("detection", seed=1, **TINY).table != table


def test_worker_processes_give_the_same_numbers():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert (
            run_study("detection", executor=pool, **TINY).table
            == run_study("detection", **TINY).table
        )


def test_a_dask_cluster_gives_the_same_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        flags = "--quick", "--repetitions", 2, "--no-figures", "--json", "-o", tmp_path
        found = ceef("study", "comparison", *flags, "--scheduler", cluster.scheduler_address).json
    assert found["table"] == run_study("comparison", **TINY).table


def test_an_interrupted_study_goes_on_and_a_finished_one_is_kept(tmp_path, monkeypatch):
    expected, compute, computed = run_study("detection", **TINY).table, Repetitions.compute, []

    def interrupted_once(work, index, stop):
        computed.append(index)
        if computed == [0, 1]:
            raise KeyboardInterrupt
        return compute(work, index, stop)

    monkeypatch.setattr(Repetitions, "compute", interrupted_once)
    options = {"output": tmp_path, "figures": False, "threads": 1, **TINY}
    with pytest.raises(KeyboardInterrupt):
        run_study("detection", **options)
    with pytest.raises(InputError, match="another job"):
        run_study("detection", seed=1, **options)
    for _ in range(2):
        assert run_study("detection", **options).table == expected
        assert computed == [0, 1, 1]
    assert not (tmp_path / "checkpoint").exists()


def test_other_results_are_never_overwritten(tmp_path):
    results = tmp_path / "results.json"
    for content, message in (SAMPLE.read_text(), "another run, with .*seed 7"), ("mine", "damaged"):
        results.write_text(content)
        with pytest.raises(InputError, match=message):
            run_study("comparison", output=tmp_path, **TINY)
        assert results.read_text() == content


def test_format_1_opens():
    result = StudyResult.load(SAMPLE)
    assert (result.name, result.seed, result.repetitions) == ("comparison", 7, 2)
    stored = json.loads(SAMPLE.read_text())["settings"][0]["values"]["null paper 4"]
    assert result.table[0]["null_mean"] == pytest.approx(sum(stored) / 2)
    assert list(result.figures()) == ["errors", "histograms"]


@pytest.mark.parametrize("version", [1, 2])
def test_calibrations_of_both_formats_open_whole(version):
    path = SAMPLE.with_name(f"study-v{version}-calibration.json")
    result, settings = StudyResult.load(path), json.loads(path.read_text())["settings"]
    stored = [one["values"][name] for one in settings for name in one["parameters"]["tests"]]
    assert [row["runs"] for row in result.table] == list(map(len, stored))
    assert [row["rejected"] for row in result.table] == [
        np.mean(np.array(x) <= 0.05) for x in stored
    ]
    assert list(result.figures()) == ["sizes", "powers"]


def test_older_results_serve_only_where_the_study_is_unchanged(tmp_path):
    results, options = tmp_path / "results.json", {"seed": 7, "output": tmp_path, "figures": False}
    results.write_text(SAMPLE.read_text().replace('"0.1.0"', '"0.0.9"'))
    assert run_study("comparison", **TINY, **options).version == "0.0.9"
    results.write_text(SAMPLE.with_name("study-v1-calibration.json").read_text())
    with pytest.raises(InputError, match="the settings of version 0"):
        run_study("calibration", quick=True, repetitions=3, **options)


def test_added_settings_draw_from_their_own_place():
    matrices = [models.spiked_wigner(50, [1.5, 1], rng=stream(5, r)) for r in range(2)]
    found = row(run_study("estimation", **TINY), spike_2=1, estimator="eigenvalues", signs="known")
    assert found["mean_1"] == pytest.approx(np.mean([np.linalg.eigvalsh(x)[-1] for x in matrices]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 3', "Upgrade ceef"),
        ("null paper 4", "lost", "damaged"),
        ('"repetitions": 2', '"repetitions": 3', "damaged"),
        ("]}}]}", "", "damaged"),
    ],
)
def test_unusable_results(old, new, message, tmp_path):
    (tmp_path / "results.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        StudyResult.load(tmp_path / "results.json")


def test_missing_matplotlib_is_found_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MissingExtra, match=r"(?s)\[plot\].*--no-figures"):
        run_study("detection", output=tmp_path / "new")
    assert not (tmp_path / "new").exists()
    run_study("calibration", output=tmp_path, **TINY)  # It ran without figures in 0.1.0.
    assert sorted(path.name for path in tmp_path.iterdir()) == ["results.json", "table.csv"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("spikes", {}, "detection, estimation"),
        ("detection", {"repetitions": 1}, "at least 2"),
        ("detection", {"repetitions": 10**12}, "at most"),
        ("detection", {"seed": -1}, "at least 0"),
    ],
)
def test_bad_arguments(name, options, message):
    with pytest.raises(InputError, match=message):
        run_study(name, **options)
