"""Cut a graph into its biconnected blocks, which hold all its cycles, and price each part."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._base import costs
from ceef._base.progress import track
from ceef._choice.chooser import Choice, choose
from ceef._choice.problems import CycleProblem
from ceef._engines import ENGINES
from ceef._formulas.projection import ALWAYS_EXACT
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import exact_sum
from ceef._jobs.engine import NEGLIGIBLE_SECONDS
from ceef._jobs.job import Answer, Request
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
    request: Request
    choice: Choice[Answer]


@dataclass(frozen=True)
class Division:
    """Parts whose answers add up to the whole graph's. With no parts, every answer is zero."""

    adjacency: Adjacency
    request: Request
    assignments: list[Assignment]
    is_cut: bool = False
    has_rival: bool = False
    """Another division was priced beside it, with its own copy of the blocks."""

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
        rounding = dict.fromkeys(self.request.orders, 0.0)
        for assignment, answer in zip(self.assignments, self._answers(), strict=True):
            for m, value in answer.values.items():
                values[m] = self._added(values.get(m), assignment.part, value)
                rounding[m] += answer.rounding.get(m, 0.0)
        return Answer(
            {m: values[m] if m in values else self._zero() for m in self.request.orders}, rounding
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
        adjacency, quantity = self.adjacency, self.request.quantity
        kind = float if adjacency.numbers == "real" else int
        if quantity == "total":
            return kind(0)
        shape = {"node": adjacency.n, "edge": adjacency.nonzeros, "gradient": (adjacency.n,) * 2}
        return np.zeros(shape[quantity], np.float64 if kind is float else np.int64)

    def _added(self, total: Any, part: "Part | None", value: Any) -> Any:
        if part is None:
            return value
        total = self._zero() if total is None else total
        if self.request.quantity == "total":
            return total + value
        places = part.nodes if self.request.quantity == "node" else part.edges
        sums = exact_sum(total[places], value)
        total = total.astype(sums.dtype, copy=False)
        total[places] = sums
        return total


def divide(
    adjacency: Adjacency,
    request: Request,
    resources: Resources,
    engine: str,
    thorough: bool = False,
) -> Division:
    """The request's orders may exceed n here."""

    def assign(part: "Part | None", largest: int, bipartite: bool = False) -> list[Assignment]:
        orders = tuple(m for m in request.orders if m <= largest and not (bipartite and m % 2))
        if not orders:
            return []
        graph = adjacency if part is None else part.adjacency
        approximate = request.approximate and orders[-1] > ALWAYS_EXACT
        own = replace(request, orders=orders, approximate=approximate, bipartite=bipartite)
        choice = choose(CycleProblem(graph, own), resources, engine, thorough)
        return [Assignment(part, graph.n, own, choice)]

    if not adjacency.nonzeros or request.orders[0] > adjacency.n:
        return Division(adjacency, request, [])
    outline = CycleProblem(adjacency, request).outline
    if (outline.is_tiny and engine == "auto") or not _worth_cutting(adjacency, request):
        return Division(adjacency, request, assign(None, adjacency.n))
    cutting = costs.cutting_seconds(adjacency.nonzeros)
    if cutting > NEGLIGIBLE_SECONDS and any(own.needs_no_cut(outline) for own in ENGINES.values()):
        whole = Division(adjacency, request, assign(None, adjacency.n))
        if whole.seconds <= _CUTS_TO_PAY * cutting and whole.memory <= resources.memory_limit:
            return whole

    from ceef._graph.blocks import blocks

    found = blocks(adjacency)

    def assign_blocks(numbers: Any) -> list[Assignment]:
        if not len(numbers):
            return []
        part, largest = found.part(numbers), int(found.sizes[numbers].max())
        if request.orders[-1] > ALWAYS_EXACT:
            largest = min(largest, circumference_bound(part.adjacency, request.orders[-1]))
        return assign(part, largest, bool(found.bipartite[numbers].all()))

    left, listed = found.sizes >= request.orders[0], []
    if engine == "auto" and outline.is_plain_count and (offer := _small_blocks(found, request)):
        left, listed = left & ~offer[0], [offer[1]]
    by_size = np.flatnonzero(left)
    by_size = by_size[np.argsort(-found.nonzeros[by_size], kind="stable")]
    together = Division(adjacency, request, listed + assign_blocks(by_size), is_cut=True)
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


def _small_blocks(found: "Blocks", request: Request) -> tuple[Any, Assignment] | None:
    """The blocks that an engine counts where they lie, as a mask, and its job for them."""
    for own in ENGINES.values():
        if own.price_small_blocks and (offer := own.price_small_blocks(found, request)):
            taken, job = offer
            nodes = min(int(found.sizes[taken].sum()), found.adjacency.n)
            return taken, Assignment(None, nodes, request, Choice(job, (job,)))
    return None


def _worth_cutting(adjacency: Adjacency, request: Request) -> bool:
    highest = request.orders[-1]
    # The gradient has entries off the cycles, and the approximation has terms off them.
    if request.quantity == "gradient" or (request.approximate and highest > ALWAYS_EXACT):
        return False
    # A bipartite graph is at most half full. Without loops, a fairly full one is quick anyway.
    density = adjacency.nonzeros / adjacency.n**2
    return density <= (0.5 if highest >= SHIPPED_ORDERS.start else 0.1)


def _blocks_worth_a_look(together: Division, found: "Blocks", resources: Resources) -> int:
    """Pricing a block by itself takes time too, so only a long job has many priced."""
    seconds = together.seconds if together.memory <= resources.memory_limit else np.inf
    budget = min((seconds - NEGLIGIBLE_SECONDS) / 8, _LONGEST_DELIBERATION_SECONDS)
    each = costs.OFFER + costs.OFFER_ENTRY * len(found.of_edge)
    return max(int(budget / each) - 1, 0)  # The other blocks are priced again too.
