"""The subset engine's job for cycles."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.query import Query
from ceef._engines.subsets import MOST_SUBSET_NODES
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import from_residues, largest_size, narrowest, primes_for, residues_of
from ceef._jobs.job import ROUNDING, Answer, Job
from ceef._plans.modular import EXACT_LIMIT, prime_ceiling
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import StopFlag, Total


@dataclass(frozen=True, eq=False)
class _Roots:
    """The `Work`. A slice takes one matrix, and its last root or all the others: half each."""

    matrices: NDArray[np.float64]
    primes: list[int]
    """One for each matrix; 0 for plain float64."""
    orders: tuple[int, ...]
    with_arcs: bool
    core_seconds: float
    description = "Sets of nodes"

    @property
    def slices(self) -> int:
        return 2 * len(self.primes)

    def identity(self) -> list[Any]:
        return [self.matrices, self.primes, self.orders, int(self.with_arcs)]

    def empty(self) -> Total:
        shape = self.matrices.shape[1:] if self.with_arcs else ()
        return [np.zeros((len(self.primes), len(self.orders), *shape))]

    def compute(self, index: int, stop: StopFlag) -> NDArray[np.float64]:
        from ceef._engines.subsets.kernels import sum_arcs, sum_paths

        matrix, prime = self.matrices[index // 2], float(self.primes[index // 2])
        n = len(matrix)
        members, sums = np.zeros(n + 1, np.int64), np.zeros(n + 1)
        arcs = np.zeros((len(self.orders), n, n))
        for root in range(self.orders[0] - 1, n - 1) if index % 2 else [n - 1]:
            paths = np.empty((2**root, root))
            sum_paths(matrix, prime, self.orders[-1], paths, members, sums, stop)
            backward = np.empty_like(paths) if self.with_arcs else None
            for m, of_order in zip(self.orders, arcs, strict=True):
                if self.with_arcs and m <= root + 1:
                    sum_arcs(matrix, prime, m, paths, backward, members, of_order, stop)
        return arcs if self.with_arcs else sums[list(self.orders)]

    def add(self, total: Total, index: int, part: NDArray[np.float64]) -> None:
        total[0][index // 2] += part


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    if adjacency.n > MOST_SUBSET_NODES:
        return None
    n, matrix, with_arcs = adjacency.n, adjacency.to_dense(), query.quantity != "total"
    matrices, primes = _matrices_to_run(matrix, query.lengths[-1])
    core_seconds = len(primes) * _seconds_per_matrix(n, query.lengths, with_arcs)
    work = _Roots(matrices, primes, query.lengths, with_arcs, core_seconds)

    def run() -> Answer:
        (by_matrix,) = run_work(work, resources)
        if adjacency.numbers == "real":
            sizes = _arranged(by_matrix[-1], np.abs(matrix), adjacency, query)
            rounding = {m: ROUNDING * m * float(np.max(size)) for m, size in sizes.items()}
            return Answer(_arranged(by_matrix[0], matrix, adjacency, query), rounding)
        sums = (
            from_residues(list(by_matrix), primes) if primes[0] else by_matrix[0].astype(np.int64)
        )
        return Answer(_arranged(sums.astype(object), matrix.astype(object), adjacency, query))

    at_once = min(resources.threads, work.slices)
    seconds = core_seconds / min(resources.cores, work.slices) + costs.SUBSETS_SLICE * work.slices
    memory = at_once * (1 + with_arcs) * 8 * n * 2 ** (n - 1)
    return Job(
        "subsets", costs.SUBSETS_CALL + seconds, memory, run, detail="a table over all node sets"
    )


def _matrices_to_run(matrix: NDArray[Any], highest: int) -> tuple[NDArray[np.float64], list[int]]:
    """The matrix in floats or as residues, and the primes.

    Real input runs again on its absolute values, which bounds the rounding error.
    """
    if matrix.dtype == np.float64:
        matrices = [matrix, np.abs(matrix)] if (matrix < 0).any() else [matrix]
        return np.array(matrices), [0] * len(matrices)
    n, whole = len(matrix), matrix.astype(object)
    bound = math.perm(n, highest) * largest_size(whole) ** highest
    if bound < EXACT_LIMIT:
        return np.array([matrix], np.float64), [0]
    primes = primes_for(bound, prime_ceiling(n + 1))
    return np.array([residues_of(whole, prime) for prime in primes], np.float64), primes


def _seconds_per_matrix(n: int, orders: tuple[int, ...], with_arcs: bool) -> float:
    sets = [(size - 1, math.comb(n, size)) for size in range(2, orders[-1] + 1)]
    seconds = costs.SUBSETS_SET * n * 2**n + costs.SUBSETS_PATH * sum(
        count * k * k for k, count in sets
    )
    for m in orders if with_arcs else ():
        steps = sum(count * k * (n - k) for k, count in sets[: m - 1])
        seconds += costs.SUBSETS_SET * n * 2**n + costs.SUBSETS_ARC * steps
    return float(seconds)


def _arranged(
    sums: NDArray[Any], matrix: NDArray[Any], adjacency: Adjacency, query: Query
) -> dict[int, Any]:
    """The query's values, from sums that meet each cycle once in each direction that it allows."""
    values = {}
    for m, of_order in zip(query.lengths, sums, strict=True):
        if query.quantity == "total":
            sides = 1 if adjacency.directed else 2
            values[m] = of_order // sides if sums.dtype == object else float(of_order) / sides
            continue
        if query.quantity == "gradient":
            value = m * of_order
        elif query.quantity == "edge":
            value = (matrix * of_order)[adjacency.rows.row_numbers(), adjacency.rows.indices]
        else:
            value = (matrix * of_order).sum(axis=1)
            if not adjacency.directed:
                value = value // 2 if value.dtype == object else value / 2
        values[m] = narrowest(value)
    return values
