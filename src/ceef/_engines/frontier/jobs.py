"""The frontier engine's job for cycles: its cost, in stages of growing effort, and its run."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.arrays import by_row
from ceef._base.errors import TooExpensive
from ceef._base.progress import track
from ceef._base.query import Query
from ceef._engines.frontier.chains import Chains, contracted
from ceef._engines.frontier.cost import DiagramSizes, StateModel
from ceef._engines.frontier.diagram import DiagramBuilder, state_bytes, table_bytes
from ceef._engines.frontier.ordering import Schedule, node_orders
from ceef._engines.frontier.polynomials import FrontierWork, placement
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import from_residues, narrowest, primes_for
from ceef._jobs.job import ROUNDING, Answer, Job
from ceef._jobs.limits import costing_bytes, refuse_if_over
from ceef._running.resources import Resources
from ceef._running.runner import run_work

_PRIME_BITS = 25
"""A pass works modulo the product of two primes."""
_PLAIN_BITS = 52
_ROUGH_TRIES, _CLOSER_TRIES, _WIDEST_BEAM = 4, 8, 128
_STATES_PER_BEAM_STEP, _MOST_BEAM_STEPS = 100, 5e5
_COSTING_STATES, _COSTING_FRACTION = (3e5, 1e7), 0.3
"""Costing builds this fraction of the diagram, within these bounds. The run goes on from there."""
_MODEL_ERROR = 3
"""How many times fewer states a diagram can have than the model's fewest for its order."""
_UNREACHABLE_STATES, _HOPELESS_STATES = 1e11, 1e14
"""No memory holds the first. From the second, no better order could come down to it."""


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job with a rough cost, which can be refined; None if the graph is too wide."""
    chains = contracted(adjacency)
    if not chains.n:
        zeros = np.zeros((0, len(query.lengths)), float if adjacency.numbers == "real" else int)
        values = _results_from(zeros, chains, adjacency, query)
        return Job("frontier", costs.FRONTIER_CALL, 0, lambda: Answer(values))
    if (model := _best_order(chains, 1, _ROUGH_TRIES)) is None:
        return None
    sweep = _Sweep(adjacency, query, resources, model)
    if model.fewest_states.sum() > _HOPELESS_STATES:
        return sweep.rough_job()

    def reordered() -> Job[Answer]:
        """A better order is cheap to find. Building states takes memory, so it comes last."""
        better = sweep.better_ordered()
        return replace(better.rough_job(_MODEL_ERROR), refine=better.closer_job)

    return replace(sweep.rough_job(), refine=reordered)


def _best_order(chains: Chains, beam: int, tries: int, *known: StateModel) -> StateModel | None:
    found = (StateModel(Schedule(chains, order)) for order in node_orders(chains, beam, tries))
    return min([*known, *found], key=lambda model: model.fewest_states.sum(), default=None)


@dataclass(frozen=True)
class _Sweep:
    """One query on one graph, with its edges in one order."""

    adjacency: Adjacency
    query: Query
    resources: Resources
    model: StateModel

    @property
    def schedule(self) -> Schedule:
        return self.model.schedule

    @property
    def longest(self) -> int:
        return self.query.lengths[-1]

    @property
    def by_edge(self) -> bool:
        return self.query.quantity != "total"

    @cached_property
    def builder(self) -> DiagramBuilder:
        return DiagramBuilder(self.schedule, self.query.lengths[0], self.longest)

    def better_ordered(self) -> "_Sweep":
        """The sweep in a better order. The effort depends on the job alone, so runs slice alike."""
        chains = self.schedule.chains
        steps = min(self.model.fewest_states.sum() / _STATES_PER_BEAM_STEP, _MOST_BEAM_STEPS)
        beam = min(int(steps / (_CLOSER_TRIES * chains.n)), _WIDEST_BEAM)
        if beam < 2:
            return self
        return replace(
            self, model=_best_order(chains, beam, _CLOSER_TRIES, self.model) or self.model
        )

    def rough_job(self, discount: float = 1) -> Job[Answer]:
        """The job at a cost that errs low, so that the chooser refines it wherever it might win."""
        states = self.model.fewest_states / discount
        sizes = self.modelled(states, int(self.query.bipartite))._replace(count_bits=0)
        if states.sum() <= _COSTING_STATES[0]:
            sizes = sizes._replace(before=states, after=states, products=0)
        return self.job(sizes)

    def closer_job(self, budget: float = _COSTING_STATES[0]) -> Job[Answer]:
        """Build the first levels, and offer more for as long as they foretell a larger diagram."""
        builder = self.builder
        builder.build(budget, costing_bytes(self.resources))
        if builder.is_complete:
            return self.job(builder.diagram.sizes)
        states = self.model.fitted_states(builder.states)
        job = self.job(self.modelled(states, builder.shift))
        # A candidate within a few times the rough cost must not wait long for this one.
        most = min(_COSTING_STATES[1], 2 * _COSTING_FRACTION * self.model.fewest_states.sum())
        more = min(_COSTING_FRACTION * states.sum(), most, 4 * budget)
        if more > 1.5 * budget and states.sum() < _UNREACHABLE_STATES:
            return replace(job, refine=lambda: self.closer_job(more))
        return job

    def modelled(self, states: NDArray[np.float64], shift: int) -> DiagramSizes:
        return self.model.sizes(states, self.longest, shift)

    def job(self, sizes: DiagramSizes) -> Job[Answer]:
        passes, (at_once, memory) = self.passes(sizes), self.threads_and_memory(sizes)
        results = len(self.query.lengths) * (self.schedule.is_open.size if self.by_edge else 1)
        cores = self.resources.cores if self.resources.executor else at_once
        seconds = (
            costs.FRONTIER_CALL
            + costs.FRONTIER_SETUP_ENTRY * self.adjacency.nonzeros
            + costs.FRONTIER_ORDERED_EDGE * len(self.schedule.lengths)
            + costs.FRONTIER_STATE * sizes.states.sum()
            + self.pass_seconds(sizes) * -(-passes // min(cores, self.resources.cores))
            + costs.RESIDUE * results * (passes > 1) * 2 * passes * (1 + passes / 20)
            + costs.FRONTIER_RESULT
            * len(self.query.lengths)
            * self.adjacency.nonzeros
            * self.by_edge
        )
        detail = f"dynamic programming over a frontier of up to {self.model.width} nodes"
        return Job("frontier", float(seconds), memory, self.run, detail=detail)

    def pass_seconds(self, sizes: DiagramSizes) -> float:
        visits, coefficients = sizes.states.sum(), sizes.after.sum()
        if self.by_edge:
            visits, coefficients = 5 * visits, coefficients + 4 * sizes.before.sum()
        return float(
            costs.FRONTIER_VISIT * visits
            + costs.FRONTIER_COEFFICIENT * coefficients
            + costs.FRONTIER_PRODUCT * sizes.products * self.by_edge
        )

    def threads_and_memory(self, sizes: DiagramSizes) -> tuple[int, int]:
        """How many passes the memory limit lets run at once, and the peak bytes."""
        directions, widest = self.schedule.is_open.shape[1], float(sizes.states.max())
        passes, orders = self.passes(sizes), len(self.query.lengths)
        rows = self.schedule.is_open.size * self.by_edge
        diagram = state_bytes(directions, self.longest) * float(sizes.states.sum())
        diagram += 250 * len(sizes.states) + 60 * self.adjacency.nonzeros
        before = np.minimum(sizes.before, 1e12).astype(np.int64) if self.by_edge else None
        after = np.minimum(sizes.after, 1e12).astype(np.int64)
        row = (self.longest - self.query.lengths[0] >> self.query.bipartite) + 8
        each = 8 * (placement(before, after, rows * row, 0).size + 3 * widest + 2 * rows * orders)
        held = diagram + 8 * passes * rows * orders
        room = (self.resources.memory_limit - held) // each
        at_once = int(max(min(self.resources.threads, passes, room), 1))
        results = self.by_edge * orders * (rows * 56 * (passes - 0.6) + 8 * self.adjacency.nonzeros)
        building = table_bytes(directions, self.model.width, widest)
        return at_once, int(held + max(building, at_once * each, results))

    @cached_property
    def walk_bits(self) -> float:
        """The bits of a bound on the number of cycles of any wanted length."""
        degree = int(np.diff(self.adjacency.rows.indptr).max())
        onward = max(degree - (not self.adjacency.directed), 1)
        return math.log2(self.adjacency.nonzeros) + (self.longest - 2) * math.log2(onward)

    @cached_property
    def weight_bits(self) -> float:
        """The bits of a bound on a cycle's whole weight, which takes one value from each row."""
        if self.adjacency.numbers != "integer":
            return 0
        indptr, _, values = self.adjacency.rows
        largest = np.maximum.reduceat(np.abs(values), indptr[:-1][np.diff(indptr) > 0])
        return math.fsum(map(math.log2, np.sort(largest)[-self.longest :].tolist()))

    def bits(self, sizes: DiagramSizes) -> int:
        return math.ceil(min(sizes.count_bits, self.walk_bits) + self.weight_bits + 0.01)

    def passes(self, sizes: DiagramSizes) -> int:
        """The passes over the diagram: one for each modulus, or for real weights up to two.

        Real weights run again on their absolute values, which bounds the rounding error.
        """
        if self.adjacency.numbers == "real":
            return 1 + bool(self.adjacency.rows.values.min() < 0)
        bits = self.bits(sizes)
        return 1 if bits <= _PLAIN_BITS else -(-(bits + 2) // (2 * _PRIME_BITS))

    def run(self) -> Answer:
        if not self.builder.is_complete:
            self.finish_building()
        sizes, is_real = self.builder.diagram.sizes, self.adjacency.numbers == "real"
        primes = []
        if not is_real and self.bits(sizes) > _PLAIN_BITS:
            primes = primes_for(1 << self.bits(sizes), 1 << _PRIME_BITS, multiple_of=2)
        passes = self.sums(self.work(sizes, primes), sizes)

        def arranged(sums: NDArray[Any]) -> dict[int, Any]:
            if self.by_edge:
                by_level = sums.reshape(*self.schedule.is_open.shape, -1)
                sums = by_level[np.argsort(self.schedule.chain_of_level)]
            return _results_from(sums, self.schedule.chains, self.adjacency, self.query)

        if is_real:
            magnitudes = arranged(passes[-1]).items()
            rounding = {m: ROUNDING * math.sqrt(m) * float(np.max(size)) for m, size in magnitudes}
            return Answer(arranged(passes[0]), rounding)
        if not primes:
            return Answer(arranged(passes[0].astype(np.int64)))
        return Answer(
            arranged(from_residues([residues for residues in passes for _ in range(2)], primes))
        )

    def finish_building(self) -> None:
        """Build the remaining levels, and refuse the job if it proves to be over the limits."""
        builder = self.builder
        left = self.model.fitted_states(builder.states)[builder.level :].sum()
        with track("Finding the frontier's states", left) as advance:
            builder.build(math.inf, self.resources.memory_limit, advance)
        if not builder.is_complete:
            raise TooExpensive(
                "The frontier has more states than the memory limit holds, which its estimate had "
                "missed. Raise memory_limit (--memory-limit), or ask for lower orders."
            )
        job = self.job(builder.diagram.sizes)
        spent = costs.FRONTIER_STATE * builder.states.sum()
        subject = "Now that its states are known, the rest of this job"
        refuse_if_over(job.seconds - spent, job.memory, self.resources, subject)

    def work(self, sizes: DiagramSizes, primes: list[int]) -> FrontierWork:
        schedule, values = self.schedule, self.adjacency.rows.values
        moduli = [p * q for p, q in zip(primes[::2], primes[1::2], strict=True)]
        weights: NDArray[Any] = schedule.is_open
        if self.adjacency.numbers != "binary":
            values = values if self.adjacency.numbers == "real" else values.astype(object)
            weights = schedule.chains.products(values)[schedule.chain_of_level]
            weights[schedule.lengths > self.longest] = 0  # No wanted cycle has room for them.
        if moduli:
            by_pass = [(weights + modulus // 2) % modulus - modulus // 2 for modulus in moduli]
        else:
            by_pass = [weights, np.abs(weights)][: self.passes(sizes)]
        return FrontierWork(
            self.builder.diagram,
            schedule.ends,
            np.array(by_pass, np.float64),
            moduli or [0] * len(by_pass),
            self.query.lengths,
            self.by_edge,
            len(by_pass) * self.pass_seconds(sizes),
        )

    def sums(self, work: FrontierWork, sizes: DiagramSizes) -> NDArray[np.float64]:
        resources = replace(self.resources, threads=self.threads_and_memory(sizes)[0])
        if resources.executor is not None:
            return run_work(work, self.resources)[0]
        # The passes are few and long, so they report their own progress.
        with track(work.description, work.slices) as advance:
            return run_work(replace(work, advance=advance), resources)[0]


def _results_from(
    sums: NDArray[Any], chains: Chains, adjacency: Adjacency, query: Query
) -> dict[int, Any]:
    """The query's values from sums by chain, direction and order; for a total, from one row."""
    orders, sides = query.lengths, 1 if adjacency.directed else 2
    if query.quantity == "total":
        return dict(zip(orders, sums.sum(axis=0).tolist(), strict=True))
    by_order = np.zeros((len(orders), chains.is_open.size + 1), sums.dtype)
    by_order[:, :-1] = sums.reshape(-1, len(orders)).T
    directions, indptr = chains.direction_of_value(adjacency.nonzeros), adjacency.rows.indptr
    most_edges = int(np.diff(indptr).max())

    def by_node(by_direction: NDArray[Any]) -> NDArray[Any]:
        """A cycle leaves a node by one of its arcs, or by two of its edges."""
        leaving = by_row(np.add, narrowest(by_direction, most_edges)[directions], indptr)
        return leaving / sides if leaving.dtype == np.float64 else narrowest(leaving // sides)

    if query.quantity == "node":
        return {m: by_node(row) for m, row in zip(orders, by_order, strict=True)}
    return {m: narrowest(row)[directions] for m, row in zip(orders, by_order, strict=True)}
