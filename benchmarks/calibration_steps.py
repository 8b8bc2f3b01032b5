"""The steps around the engines that the cost table also prices, each timed by itself."""

import importlib
import importlib.util
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

import ceef
from benchmarks.calibration_jobs import random_graph
from ceef._base import costs
from ceef._base.query import statistic_query
from ceef._choice.chooser import TensorProblem, choose
from ceef._choice.decomposition import cutting_seconds
from ceef._counting.error_scale.jobs import scale_job
from ceef._formulas import derivation
from ceef._graph.blocks import cyclic_part
from ceef._graph.preparing import prepare
from ceef._plans import library
from ceef._running.resources import resolve
from ceef._stats.rewiring import rewiring


class Step(NamedTuple):
    name: str
    run: Callable[[], object]
    estimate: Callable[[], float]


def calibration_steps() -> Iterator[Step]:
    for m in 10, 11:
        estimate = partial(library.planning_seconds, m, derivation.Family())
        yield Step(f"planning order {m}", partial(plan_afresh, m), estimate)
    for n, degree in (3000, 4), (200_000, 4), (50_000, 20):
        graph = prepare(random_graph(n, degree))
        yield Step(
            f"cutting {n:,} nodes of degree {degree}",
            partial(cyclic_part, graph),
            partial(cutting_seconds, graph.nonzeros),
        )
    for n, orders in (60, (8, 9, 10)), (100, (12,)), (600, (8, 9)):
        matrix = prepare(ceef.models.goe(n, rng=0))
        job = partial(scale_job, matrix, orders, 0, resolve(threads=1))
        yield Step(f"error scale, n = {n} to {orders[-1]}", job().run, partial(seconds_of, job))
    for n in 300, 1000:
        run = partial(eigenvalues, ceef.models.goe(n, rng=0))
        yield Step(f"eigenvalues, n = {n}", run, lambda n=n: costs.EIGENVALUES * n**3)
    for n, degree in (5000, 4), (1000, 100):
        network = nx.to_scipy_sparse_array(nx.random_regular_graph(degree, n, seed=0))
        chain = rewiring(network, runs=100)
        run = partial(chain.run, np.random.default_rng(0))
        yield Step(f"rewiring, degree {degree}", run, lambda chain=chain: chain.seconds)
    yield from tensor_steps()


def seconds_of(price) -> float:
    return price().seconds


def plan_afresh(m: int) -> None:
    """As for an order whose plan does not ship."""
    derivation._class_sizes.cache_clear()
    sums = [library.terms_of(order, derivation.Family()) for order in range(3, m + 1)]
    library.compile_sums(sums, library.Inputs(frozenset([0]), zero_diagonal=True), effort=1)


def eigenvalues(matrix) -> None:
    with threadpool_limits(1):
        np.linalg.eigvalsh(matrix)


def tensor_steps() -> Iterator[Step]:
    """Only for a framework that is installed."""
    for name, module in ("torch", "torch"), ("jax", "jax.numpy"):
        if importlib.util.find_spec(name):
            for n, m in (20, 7), (800, 7), (20, 10), (100, 9):
                tensor = importlib.import_module(module).asarray(ceef.models.goe(n, rng=0))
                orders = tuple(range(3, m + 1))
                run = partial(tensor_statistics, tensor, orders)
                yield Step(f"{name}: GOE {n} to {m}", run, partial(tensor_seconds, tensor, orders))


def tensor_statistics(tensor, orders) -> None:
    with warnings.catch_warnings(action="ignore", category=ceef.AccuracyWarning):  # JAX's float32.
        ceef.cycle_statistic(tensor, orders)


def tensor_seconds(tensor, orders) -> float:
    """`explain` would describe the NumPy path."""
    problem = TensorProblem(tensor, lambda: tensor[None], statistic_query(orders), False, "")
    return choose(problem, resolve()).best.seconds
