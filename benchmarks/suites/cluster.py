"""Exact C_12 on a Dask cluster of one-core worker processes on this machine."""

import logging
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple
from unittest import mock

import numpy as np
from distributed import Client, LocalCluster, get_task_stream

import ceef
from benchmarks.harness import Row, check
from ceef._base.units import format_bytes, format_seconds
from ceef._engines.dense.four_index import blocks_for
from ceef.models import goe

N, ORDER, REPEATS = 300, 12, 2
PROJECTED_N, PROJECTED_WORKERS = 1000, 100


class Run(NamedTuple):
    seconds: float
    task_seconds: list[float]
    work_bytes: int
    bytes_moved: int
    """The work into the cluster, its copies between workers, and the parts back."""


def bytes_sent_by_workers(client: Client) -> int:
    return sum(client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total).values())


def measure(client: Client, matrix: np.ndarray, expected: float) -> Run:
    before = bytes_sent_by_workers(client)
    with (
        get_task_stream(client) as stream,
        mock.patch.object(client, "scatter", wraps=client.scatter) as scatter,
    ):
        began = time.perf_counter()
        value = ceef.cycle_statistic(matrix, ORDER, executor=client)
        seconds = time.perf_counter() - began
    check(value == expected, "the cluster and one process differ")
    spans = [span for task in stream.data for span in task["startstops"]]
    tasks = [span["stop"] - span["start"] for span in spans if span["action"] == "compute"]
    work_bytes = sum(len(call.args[0]) for call in scatter.call_args_list)
    return Run(seconds, tasks, work_bytes, work_bytes + bytes_sent_by_workers(client) - before)


def best_runs(matrix: np.ndarray, expected: float) -> list[Run]:
    """With one worker and with two. They take turns, so that both meet the machine's noise."""
    with ExitStack() as stack:
        clients = []
        for workers in 1, 2:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.ERROR,
            )
            clients.append(stack.enter_context(Client(stack.enter_context(cluster))))
            clients[-1].run(
                ceef.cycle_statistic, matrix[:60, :60], ORDER, engine="dense"
            )  # Warms up.
        rounds = [[measure(client, matrix, expected) for client in clients] for _ in range(REPEATS)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def projection(run: Run, matrix: np.ndarray) -> Row:
    """The cost model's growth with n, applied to the measured time of the tasks."""
    large = goe(PROJECTED_N, rng=0)
    small_seconds, large_seconds = (
        ceef.explain(own, ORDER, threads=1).seconds for own in (matrix, large)
    )
    core_seconds = sum(run.task_seconds) * large_seconds / small_seconds
    # The four-index tensor has the longest tasks, and at worst one of them starts last.
    tasks = len(blocks_for(PROJECTED_N))
    seconds = core_seconds / PROJECTED_WORKERS + core_seconds / tasks
    each = run.work_bytes * (PROJECTED_N / N) ** 2
    note = (
        f"not measured; {format_seconds(core_seconds)} on one core, {tasks} long tasks, and "
        f"{format_bytes(each)} to each worker, whose transfer is left out"
    )
    job = f"Projection: n = {PROJECTED_N} on {PROJECTED_WORKERS} one-core workers"
    return Row(job, seconds, "", None, "s", note)


def rows() -> Iterator[Row]:
    matrix = goe(N, rng=0)
    expected = ceef.cycle_statistic(matrix, ORDER)
    one, two = best_runs(matrix, expected)
    yield Row(
        f"Exact C_{ORDER}, n = {N}: two one-core workers against one",
        one.seconds / two.seconds,
        ">=",
        1.7,
        "times",
        f"{two.seconds:.1f} s against {one.seconds:.1f} s; the same bits as one process",
    )
    note = f"{len(two.task_seconds)} tasks, median {statistics.median(two.task_seconds):.2f} s"
    yield Row("The shortest task", min(two.task_seconds), ">=", 0.1, "s", note)
    note = f"the work is {format_bytes(two.work_bytes)}"
    yield Row("Bytes moved with two workers", two.bytes_moved / 1e6, "", None, "MB", note)
    yield projection(two, matrix)
