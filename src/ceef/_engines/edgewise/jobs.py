"""The job for cycles in time order: its cost from a sample, and the search as sliced work."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ceef._base import costs
from ceef._base.query import Query
from ceef._engines.edgewise.search import EdgeSearch, Run
from ceef._engines.listing.stretches import UNSEEN_FACTOR, slice_visits
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import Answer, Job
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import StopFlag, Total

_SAMPLED_ARCS, _SAMPLE_WIDTH, _SAMPLE_VISITS = 1024, 300.0, 60_000_000
_HOPELESS_VISITS = 1e20
_SLICE_VISITS = 1e8
_LONGEST_DEAL = 64
_BYTES_PER_ARC, _BYTES_PER_NODE = 64, 26


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer]:
    search = EdgeSearch.of(adjacency, query.lengths)
    task, n, by_node = search.task, search.n, query.quantity == "node"
    visits = _estimated_visits(search)
    each = slice_visits(visits, _SLICE_VISITS, 20 * n * task.columns)
    slices = int(min(max(visits / each, 1), len(task.firsts)))
    work = TimeOrderWork(search, by_node, slices, costs.EDGEWISE_VISIT * visits)

    def run() -> Answer:
        (counts,) = run_work(work, resources)
        found = {m: counts[m] for m in query.lengths if m < len(counts)}
        return Answer(found if by_node else {m: int(count[0]) for m, count in found.items()})

    threads = min(resources.threads, slices)
    memory = _BYTES_PER_ARC * len(task.firsts) + threads * n * (_BYTES_PER_NODE + 4 * task.columns)
    if by_node:
        memory += (1 + min(slices, 3 * threads)) * 8 * n * (task.longest + 1)
    seconds = costs.LISTING_CALL + work.core_seconds / min(resources.cores, slices)
    return Job("listing", seconds, memory, run, detail="one cycle in time order at a time")


def _estimated_visits(search: EdgeSearch) -> float:
    """The visits of the whole search, from a sample of its first arcs and of their trees."""
    count = len(search.task.firsts)
    # The golden ratio spreads each start of the sample evenly, since it may be cut short.
    fractions = np.arange(min(count, _SAMPLED_ARCS)) * (5**0.5 - 1) / 2 % 1
    firsts = np.argsort(fractions) if count <= _SAMPLED_ARCS else fractions * count
    run, spent = Run(search, firsts=firsts.astype(np.int32), sample_width=_SAMPLE_WIDTH), 0
    while not run.is_done and spent < _SAMPLE_VISITS and run.found.estimate[0] < _HOPELESS_VISITS:
        spent += run.advance(1_000_000)
    visits = min(float(run.found.estimate[0]), _HOPELESS_VISITS) * count / run.position
    return visits if run.is_done or run.position > 10 else UNSEEN_FACTOR * visits


@dataclass(frozen=True, eq=False)
class TimeOrderWork:
    """The `Work` of the count. Short runs of first arcs are dealt to the slices in turn."""

    search: EdgeSearch
    by_node: bool
    slices: int
    core_seconds: float
    description: str = "Counting cycles in time order"

    def identity(self) -> list[Any]:
        arcs, task = self.search.arcs, self.search.task
        cycles = [task.deadlines[arcs.edges], task.wanted, task.directed, self.by_node]
        return ["time order", arcs.starts, arcs.heads, arcs.times, cycles]

    def empty(self) -> Total:
        rows = self.search.task.longest + 1
        return [np.zeros((rows, self.search.n if self.by_node else 1), np.int64)]

    def compute(self, index: int, stop: StopFlag) -> Any:
        count = len(self.search.task.firsts)
        deal = min(max(count // (16 * self.slices), 1), _LONGEST_DEAL)
        firsts = np.add.outer(np.arange(index * deal, count, self.slices * deal), np.arange(deal))
        run = Run(self.search, firsts=firsts[firsts < count].astype(np.int32), by_node=self.by_node)
        while not (run.is_done or stop[0]):
            run.advance()
        counts = run.found.counts.reshape(self.search.task.longest + 1, -1)
        return counts[: 1 + np.flatnonzero(counts.any(axis=1)).max(initial=0)]

    def add(self, total: Total, index: int, part: Any) -> None:
        total[0][: len(part)] += part
