"""A real Dask cluster of worker processes, on the loopback interface."""

import itertools
import logging
import os
import signal
import socket
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster

import ceef
from ceef._running.resources import resolve
from support.command import ceef as command
from support.gaussian import gaussian
from support.oracles import complete_graph_cycles
from support.works import Series, Stuck, Watched, run, run_until, series_total

pytestmark = pytest.mark.slow

PATIENCE_SECONDS = 120


@contextmanager
def local_client(workers):
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False, timeout=PATIENCE_SECONDS) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def shared_client():
    with local_client(2) as client:
        yield client


@pytest.fixture
def client(shared_client):
    shared_client.wait_for_workers(2, timeout=PATIENCE_SECONDS)
    return shared_client


def test_the_answer_is_that_of_one_process(client, short_tasks):
    matrix = gaussian(120)
    assert ceef.cycle_statistic(matrix, 10, executor=client) == ceef.cycle_statistic(matrix, 10)
    gradient = ceef.cycle_gradient(matrix, 9, executor=client)
    assert (gradient == ceef.cycle_gradient(matrix, 9)).all()
    for n, engine in (100, "dense"), (10, "search"):
        count = ceef.count_cycles(np.ones((n, n)), 10, executor=client, engine=engine)
        assert count == complete_graph_cycles(n, 10)
    assert client.status == "running"


def test_the_work_reaches_each_worker_once(client, tmp_path):
    work = Watched(40, 100, folder=tmp_path)
    assert run(work, executor=client) == series_total(40)
    assert len(work.notes("unpacked")) == len(set(work.notes("workers"))) == 2
    assert set(work.notes("blas_threads")) == {"1"}


def test_the_workers_are_counted(client):
    assert resolve(executor=client, threads=1).cores == 2


def test_a_failure_reaches_the_caller(client):
    with pytest.raises(ZeroDivisionError):
        run(Series(fails_at=5), executor=client)


def test_the_command_joins_a_scheduler_and_leaves_it_running(client, tmp_path):
    np.save(tmp_path / "complete.npy", np.ones((30, 30), int))
    address = client.scheduler.address
    arguments = "count", tmp_path / "complete.npy", "-m", 8, "--json", "--scheduler", address
    before = tasks_done(client)
    assert command(*arguments).json["counts"] == {"8": complete_graph_cycles(30, 8)}
    assert tasks_done(client) > before


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_closed_client_is_refused(client):
    with Client(client.scheduler.address, set_as_default=False) as other:
        pass
    with pytest.raises(ceef.InputError, match="client is closed"):
        run(Series(), executor=other)


def test_an_absent_scheduler_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr("ceef._running.cluster._CONNECT_SECONDS", 0.3)
    np.save(tmp_path / "a.npy", gaussian(4))
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # Nothing listens on it.
        for address in f"tcp://127.0.0.1:{reserved.getsockname()[1]}", "tcp://127.0.0.1:x", " ":
            outcome = command("count", tmp_path / "a.npy", "-m", 3, "--scheduler", address)
            assert outcome.code == 2 and "dask scheduler" in outcome.err


def test_a_killed_worker_changes_nothing(client, tmp_path):
    work = Watched(40, 100, folder=tmp_path, kills_at=17)
    assert run(work, executor=client) == series_total(40)
    assert len(work.notes("killed")) == 1


def test_a_worker_killed_in_the_middle_of_a_statistic(client, short_tasks, monkeypatch):
    matrix, victim = gaussian(130), min(client.run(os.getpid).values())
    submitted, submit = itertools.count(1), client.submit

    def submit_and_kill(*arguments, **options):
        if next(submitted) == 12:  # Earlier tasks have come back by now, and others are running.
            os.kill(victim, signal.SIGKILL)
        return submit(*arguments, **options)

    monkeypatch.setattr(client, "submit", submit_and_kill)
    assert ceef.cycle_statistic(matrix, 12, executor=client) == ceef.cycle_statistic(matrix, 12)
    assert next(submitted) > 12


def test_the_work_is_sent_again_if_its_only_holder_dies(tmp_path):
    work = Watched(20, 100, folder=tmp_path, kills_at=9)
    with local_client(1) as client:
        assert run(work, executor=client) == series_total(20)
    assert len(set(work.notes("workers"))) == 2


def test_an_adaptive_cluster_is_woken():
    with local_client(0) as client:
        client.cluster.adapt(minimum=0, maximum=1)
        assert run(Series(), executor=client) == series_total()


def test_a_timeout_frees_the_workers(client, short_tasks):
    with pytest.raises(ceef.TooExpensive, match="timeout of 1 s was reached"):
        run_until(1, Stuck(), executor=client)
    for worker in client.nthreads():
        assert client.submit(int, workers=[worker], pure=False).result(PATIENCE_SECONDS) == 0
    assert run_until(1e6, Series(), executor=client) == series_total()


def test_a_timeout_ends_the_wait_for_a_first_worker():
    with local_client(0) as client, pytest.raises(ceef.TooExpensive, match="timeout"):
        run_until(0.2, Series(), executor=client)
