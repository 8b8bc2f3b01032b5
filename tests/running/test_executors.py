import multiprocessing
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import ceef
from ceef._running.threads import tasks_for
from support.gaussian import gaussian
from support.oracles import complete_graph_cycles, subset_programme
from support.works import Series, Watched, run, series_total


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def processes():
    with process_pool() as pool:
        yield pool


@pytest.fixture(params=["threads", "processes"])
def executor(request):
    if request.param == "processes":
        yield request.getfixturevalue("processes")
        return
    with ThreadPoolExecutor(3) as pool:
        yield pool


class Relay(Executor):
    """An executor of unknown kind, which counts what it is given."""

    def __init__(self, pool, hides_files=False):
        self.pool, self.hides_files, self.tasks, self.parcels = pool, hides_files, 0, 0

    def submit(self, function, version, name, parcel, task):
        self.tasks += 1
        self.parcels += isinstance(parcel, bytes)
        if self.hides_files and isinstance(parcel, str):
            parcel += ".elsewhere"
        return self.pool.submit(function, version, name, parcel, task)


@pytest.mark.parametrize("core_seconds", [0, 2, 1000])
def test_parts_are_added_in_order_however_they_are_grouped(executor, core_seconds):
    assert run(Series(30, core_seconds), executor=executor) == series_total(30)


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_parts_are_added_in_order_on_any_number_of_threads(threads):
    assert run(Series(30), threads=threads) == series_total(30)


@pytest.mark.parametrize(("slices", "seconds", "first"), [(1000, 10, 0), (97, 3, 40), (5, 99, 4)])
def test_tasks_cover_the_slices_and_are_long(slices, seconds, first):
    tasks = tasks_for(Series(slices, seconds), first)
    assert [index for task in tasks for index in task] == list(range(first, slices))
    assert min(map(len, tasks)) * seconds / slices > 0.2


def test_counting_on_an_executor(executor, short_tasks):
    matrix = gaussian(120)
    alone = ceef.cycle_statistic(matrix, [9, 10], threads=1)
    assert ceef.cycle_statistic(matrix, [9, 10], executor=executor) == alone
    for n, engine in (100, "dense"), (10, "search"):
        count = ceef.count_cycles(np.ones((n, n)), 10, executor=executor, engine=engine)
        assert count == complete_graph_cycles(n, 10)


def test_a_work_reaches_each_process_once(processes, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    work, relay = Watched(40, 100, folder=tmp_path), Relay(processes)
    assert run(work, executor=relay) == series_total(40)
    assert (relay.tasks, relay.parcels) == (40, 0)
    assert sorted(work.notes("unpacked")) == sorted(set(work.notes("workers")))
    assert set(work.notes("blas_threads")) == {"1"}
    assert not list(scratch.iterdir())


def test_workers_that_share_no_files_get_the_work_with_some_tasks(processes):
    relay = Relay(processes, hides_files=True)
    assert run(Series(200, 200), executor=relay, threads=2) == series_total(200)
    assert relay.parcels > 0


def test_a_full_temporary_folder_does_not_stop_a_job(processes, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert run(Series(), executor=processes) == series_total()


def test_a_failure_reaches_the_caller_and_leaves_the_executor_usable(executor):
    with pytest.raises(ZeroDivisionError):
        run(Series(fails_at=5), executor=executor)
    assert run(Series(), executor=executor) == series_total()


def test_a_worker_of_another_version_is_refused(processes, monkeypatch):
    monkeypatch.setattr("ceef._running.pools.installed_version", lambda: ceef.__version__)
    with pytest.raises(ceef.CeefError, match="same version"):
        run(Series(), executor=processes)


def test_a_worker_that_slices_differently_is_refused(processes, monkeypatch):
    monkeypatch.setattr(Series, "slices", property(lambda self: 5), raising=False)
    work = object.__new__(Series)  # Its `slices` comes from the class, and is 12 in the workers.
    with pytest.raises(ceef.CeefError, match="same version"):
        run(work, executor=processes)


@pytest.mark.slow
def test_a_broken_pool_is_reported_and_the_job_resumes(tmp_path):
    work, checkpoint = Watched(40, 100, folder=tmp_path, kills_at=30), tmp_path / "job"
    with process_pool() as pool, pytest.raises(ceef.CeefError, match="A worker died"):
        run(work, executor=pool, checkpoint=checkpoint)
    rest = Series(40)
    assert run(rest, checkpoint=checkpoint) == series_total(40)
    assert 0 < len(rest.computed) < 40


def test_work_inside_a_slice_does_not_wait_for_the_executor(tmp_path):
    with ThreadPoolExecutor(1) as pool:
        options = {"executor": pool, "checkpoint": tmp_path / "job"}

        class Nested(Series):
            def compute(self, index, stop):
                assert run(Series(3, name="inner"), **options) == series_total(3)
                return super().compute(index, stop)

        assert run(Nested(), **options) == series_total()


def test_the_time_limit_counts_the_workers():
    class Hundred(Executor):
        _max_workers = 100

    matrix = gaussian(1000)
    alone = ceef.explain(matrix, 12, threads=1, memory_limit="1TB").seconds
    spread = ceef.explain(matrix, 12, threads=1, memory_limit="1TB", executor=Hundred()).seconds
    assert 50 < alone / spread <= 100


@pytest.mark.parametrize("executor", ["tcp://127.0.0.1:8786", 4, ThreadPoolExecutor])
def test_what_is_no_executor_is_refused(executor):
    with pytest.raises(ceef.InputError, match="executor must be"):
        ceef.cycle_statistic(gaussian(4), 3, executor=executor)


@pytest.mark.slow
def test_calls_from_several_threads_at_once():
    matrices = [gaussian(10, seed=seed) for seed in range(6)]
    large = gaussian(140)
    expected, blas_before = ceef.cycle_statistic(large, 8), threadpool_info()
    start = threading.Barrier(len(matrices))

    def calls(matrix):
        start.wait()
        small = [ceef.cycle_statistic(matrix, 9, engine=name) for name in ("dense", "search")]
        return small, ceef.cycle_statistic(large, 8)

    with ThreadPoolExecutor(len(matrices)) as callers:
        for matrix, (small, value) in zip(matrices, callers.map(calls, matrices), strict=True):
            assert small == pytest.approx([subset_programme(matrix)[9]] * 2)
            assert value == expected
    assert threadpool_info() == blas_before


@pytest.mark.slow
def test_plain_calls_import_no_framework_and_no_dask():
    script = """
import sys, ceef
ceef.cycle_statistic([[0, 0.5, 1], [0.5, 0, 1], [1, 1, 0]], 3)
ceef.node_cycles([[0, 1, 1], [1, 0, 1], [1, 1, 0]], 3, weighted=True)
print(*{"torch", "jax", "array_api_compat", "dask", "distributed"} & sys.modules.keys())
"""
    assert not subprocess.check_output([sys.executable, "-c", script]).split()
