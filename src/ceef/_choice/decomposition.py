"""Cut a graph into its biconnected blocks, which hold all its cycles, and price each part."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._base import costs
from ceef._base.progress import track
from ceef._base.query import Query
from ceef._choice.chooser import Choice, CycleProblem, choose
from ceef._engines.table import NEGLIGIBLE_SECONDS, ProblemSize, supporting
from ceef._formulas.projection import ALWAYS_EXACT
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import exact_sum
from ceef._jobs.job import Answer
from ceef._plans.library import SHIPPED_ORDERS
from ceef._running.resources import Resources

if TYPE_CHECKING:
    from ceef._graph.blocks import Blocks, Part


_ROUNDS = 3


def circumference_bound(adjacency: Adjacency, wanted: float = math.inf) -> int:
    """Twice the size of a vertex cover, since every other node of a cycle must be in one.

    The cover is what a greedy independent set leaves: in each round, the nodes that have a lower
    degree than all their undecided neighbours join the set. None is sought if it could not
    rule out the length `wanted`.
    """
    n, degrees = adjacency.n, np.diff(adjacency.rows.indptr)
    if not adjacency.directed and adjacency.nonzeros >= wanted * degrees.max():
        return n
    if degrees.min() == degrees.max() and not adjacency.directed:  # A cover takes half the nodes.
        return n
    tails, heads = adjacency.rows.row_numbers(), adjacency.rows.indices
    rank = degrees * n + np.arange(n)
    cover = np.zeros(n, bool)
    for _ in range(_ROUNDS):
        waiting = np.zeros(n, bool)
        waiting[np.where(rank[tails] > rank[heads], tails, heads)] = True
        cover[heads[~waiting[tails]]] = cover[tails[~waiting[heads]]] = True
        uncovered = ~(cover[tails] | cover[heads])
        tails, heads = tails[uncovered], heads[uncovered]
    cover[np.where(rank[tails] > rank[heads], tails, heads)] = True
    return min(n, 2 * int(cover.sum()))


_LONGEST_DELIBERATION_SECONDS = 20
_CUTS_TO_PAY = 30
"""Cutting seldom pays for a job that takes less than so many times as long as it does."""
_CUTTING_BYTES_PER_VALUE, _CUT_BYTES_PER_VALUE = 36, 20
"""At the peak of checking the input and cutting it, and then for as long as the job runs."""
_DIRECTED_CUTTING_BYTES_PER_VALUE = 60


@dataclass(frozen=True)
class Assignment:
    part: "Part | None"
    """None if the job's results are in the whole graph's numbering. Such a job comes first."""
    n: int
    query: Query
    choice: Choice[Answer]


@dataclass(frozen=True)
class Decomposition:
    """Parts whose answers add up to the whole graph's. With no parts, every answer is zero."""

    adjacency: Adjacency
    query: Query
    assignments: list[Assignment]
    is_cut: bool = False
    has_rival: bool = False
    """Another decomposition was priced beside it, with its own copy of the blocks."""

    @property
    def seconds(self) -> float:
        cutting = costs.cutting_seconds(self._values_cut)
        return cutting + sum(assignment.choice.best.seconds for assignment in self.assignments)

    @property
    def memory(self) -> int:
        running = max((assignment.choice.best.memory for assignment in self.assignments), default=0)
        cut = self._values_cut
        directed = self.adjacency.directed
        peak = _DIRECTED_CUTTING_BYTES_PER_VALUE if directed else _CUTTING_BYTES_PER_VALUE
        return max(running + _CUT_BYTES_PER_VALUE * cut * (1 + self.has_rival), peak * cut)

    @property
    def _values_cut(self) -> int:
        return self.adjacency.nonzeros * (self.is_cut and bool(self.assignments))

    def run(self) -> Answer:
        values: dict[int, Any] = {}
        rounding = dict.fromkeys(self.query.lengths, 0.0)
        for assignment, answer in zip(self.assignments, self._answers(), strict=True):
            for m, value in answer.values.items():
                values[m] = self._added(values.get(m), assignment.part, value)
                rounding[m] += answer.rounding.get(m, 0.0)
        return Answer(
            {m: values[m] if m in values else self._zero() for m in self.query.lengths}, rounding
        )

    def _answers(self) -> list[Answer]:
        jobs = [assignment.choice.best for assignment in self.assignments]
        seconds = sum(job.seconds for job in jobs)
        if max((job.seconds for job in jobs), default=0) >= seconds / 4:
            return [job.run() for job in jobs]
        answers = []
        with track("Blocks of the graph", seconds) as advance:
            for job in jobs:
                answers.append(job.run())
                advance(job.seconds)
        return answers

    def _zero(self) -> Any:
        adjacency, quantity = self.adjacency, self.query.quantity
        kind = float if adjacency.numbers == "real" else int
        if quantity == "total":
            return kind(0)
        shape = {"node": adjacency.n, "edge": adjacency.nonzeros, "gradient": (adjacency.n,) * 2}
        return np.zeros(shape[quantity], np.float64 if kind is float else np.int64)

    def _added(self, total: Any, part: "Part | None", value: Any) -> Any:
        if part is None:
            return value
        total = self._zero() if total is None else total
        if self.query.quantity == "total":
            return total + value
        places = part.nodes if self.query.quantity == "node" else part.edges
        sums = exact_sum(total[places], value)
        total = total.astype(sums.dtype, copy=False)
        total[places] = sums
        return total


def decompose(
    adjacency: Adjacency, query: Query, resources: Resources, engine: str, thorough: bool = False
) -> Decomposition:
    """The quickest way that is found to answer the query, whose lengths may exceed n."""
    possible = [m for m in query.lengths if m <= adjacency.n]
    if query.approximate and max(possible, default=0) <= ALWAYS_EXACT:
        query = replace(query, approximate=False)
    chosen = _decomposed(adjacency, query, resources, engine, thorough)
    if query.all_from is None:
        return chosen
    # Longer cycles are ruled out, and a zero for each of their nodes or edges would fill memory.
    longest = max((part.query.lengths[-1] for part in chosen.assignments), default=0)
    return replace(chosen, query=replace(query, lengths=tuple(m for m in possible if m <= longest)))


def _decomposed(
    adjacency: Adjacency,
    query: Query,
    resources: Resources,
    engine: str,
    thorough: bool = False,
) -> Decomposition:
    def assign(part: "Part | None", largest: int, bipartite: bool = False) -> list[Assignment]:
        orders = tuple(m for m in query.lengths if m <= largest and not (bipartite and m % 2))
        if not orders:
            return []
        graph = adjacency if part is None else part.adjacency
        own = replace(query, lengths=orders, bipartite=bipartite)
        choice = choose(CycleProblem(graph, own), resources, engine, thorough)
        return [Assignment(part, graph.n, own, choice)]

    if not adjacency.nonzeros or query.lengths[0] > adjacency.n:
        return Decomposition(adjacency, query, [])
    problem = CycleProblem(adjacency, query)
    if (problem.size.is_tiny and engine == "auto") or not _worth_cutting(adjacency, query):
        return Decomposition(adjacency, query, assign(None, adjacency.n))
    cutting = costs.cutting_seconds(adjacency.nonzeros)
    able = supporting(problem.features)
    if cutting > NEGLIGIBLE_SECONDS and any(one.needs_no_blocks(query) for one in able):
        whole = Decomposition(adjacency, query, assign(None, adjacency.n))
        if whole.seconds <= _CUTS_TO_PAY * cutting and whole.memory <= resources.memory_limit:
            return whole

    from ceef._graph.blocks import blocks

    found = blocks(adjacency)

    def assign_blocks(numbers: Any) -> list[Assignment]:
        if not len(numbers):
            return []
        part, largest = found.part(numbers), int(found.sizes[numbers].max())
        if query.lengths[-1] > ALWAYS_EXACT:
            largest = min(largest, circumference_bound(part.adjacency, query.lengths[-1]))
        return assign(part, largest, bool(found.bipartite[numbers].all()))

    left, listed = found.sizes >= query.lengths[0], []
    if engine == "auto" and left.any() and (offer := _small_blocks(found, left, problem)):
        left, listed = left & ~offer[0], [offer[1]]
    by_size = np.flatnonzero(left)
    by_size = by_size[np.argsort(-found.nonzeros[by_size], kind="stable")]
    together = Decomposition(adjacency, query, listed + assign_blocks(by_size), is_cut=True)
    count = min(_blocks_worth_a_look(together, found, resources), len(by_size))
    with_rival = replace(together, has_rival=True)
    barely_fits = together.memory <= resources.memory_limit < with_rival.memory
    if len(by_size) < 2 or not count or barely_fits:
        return together
    together = with_rival
    assignments = listed + assign_blocks(by_size[count:])
    spent = replace(together, assignments=assignments).seconds
    for place in range(count):
        beaten = spent > together.seconds and together.memory <= resources.memory_limit
        if beaten or spent > (resources.max_seconds or np.inf):
            return together
        own = assign_blocks(by_size[place : place + 1])
        assignments += own
        spent += sum(assignment.choice.best.seconds for assignment in own)
    apart = replace(together, assignments=assignments)
    return min(together, apart, key=lambda d: (max(d.memory, resources.memory_limit), d.seconds))


def _small_blocks(
    found: "Blocks", useful: Any, problem: CycleProblem
) -> tuple[Any, Assignment] | None:
    """The blocks that an engine counts where they lie, as a mask, and its job for them."""
    smallest = ProblemSize(int(found.sizes[useful].min()), 0, problem.size.order)
    for engine in supporting(problem.features - {"cycles"} | {"blocks"}):
        if engine.is_candidate(smallest) and (
            offer := engine.load().block_job(found, problem.query)
        ):
            taken, job = offer[0], problem.scaled(offer[1], engine)
            nodes = min(int(found.sizes[taken].sum()), found.adjacency.n)
            lengths = problem.query.lengths
            lengths = lengths[: bisect_right(lengths, found.sizes[taken].max())]
            query = replace(problem.query, lengths=lengths)
            return taken, Assignment(None, nodes, query, Choice(engine, job, (job,)))
    return None


def _worth_cutting(adjacency: Adjacency, query: Query) -> bool:
    highest = query.lengths[-1]
    # The gradient has entries off the cycles, and the approximation has terms off them.
    if query.quantity == "gradient" or query.approximate:
        return False
    # A bipartite graph is at most half full. Without loops, a fairly full one is quick anyway.
    density = adjacency.nonzeros / adjacency.n**2
    return density <= (0.5 if highest >= SHIPPED_ORDERS.start else 0.1)


def _blocks_worth_a_look(together: Decomposition, found: "Blocks", resources: Resources) -> int:
    """Pricing a block by itself takes time too, so only a long job has many priced."""
    seconds = together.seconds if together.memory <= resources.memory_limit else np.inf
    budget = min((seconds - NEGLIGIBLE_SECONDS) / 8, _LONGEST_DELIBERATION_SECONDS)
    each = costs.OFFER + costs.OFFER_ENTRY * len(found.of_edge)
    return max(int(budget / each) - 1, 0)  # The other blocks are priced again too.
