"""Cut a graph into its biconnected blocks, which hold all its cycles, and find a job for each part.

One job for all the blocks together is costed first. Where that job is long, the largest blocks are
also costed apart, since another engine may suit each of them.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.query import Query
from ceef._choice.chooser import Choice, CycleProblem, choose
from ceef._choice.overrun import run_in_turn
from ceef._engines.table import NEGLIGIBLE_SECONDS, ProblemSize, supporting
from ceef._formulas.projection import ALWAYS_EXACT
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import exact_sum
from ceef._jobs.job import Answer, Job
from ceef._jobs.limits import is_slow
from ceef._plans.library import SHIPPED_ORDERS
from ceef._running.resources import Resources

if TYPE_CHECKING:
    from ceef._graph.blocks import Blocks, Part

_LONGEST_PLANNING_SECONDS = 20
_CUTS_TO_PAY = 30
"""Cutting seldom pays for a job that takes less than so many times as long as it does."""
_CUTTING_BYTES_PER_VALUE, _CUT_BYTES_PER_VALUE = 36, 20
"""At the peak of checking the input and cutting it, and then for as long as the job runs."""
_DIRECTED_CUTTING_BYTES_PER_VALUE = 60
_SAMPLING_ERROR, _HARMLESS_SECONDS = 4, 0.5
"""An estimate for many blocks is wrong if some of them alone take this many times as long, and
this much more."""
_COVER_ROUNDS = 3
_TINY_BLOCK, _NEARLY_ALL, _HUB = 50, 0.9, 1000


@dataclass(frozen=True)
class Assignment:
    """A part of the graph, the query as far as it can apply there, and the job for that."""

    part: "Part | None"
    """The part, or None for results in the whole graph's numbering. Such a job comes first."""
    n: int
    query: Query
    choice: Choice[Answer]
    blocks: Sequence[int] | NDArray[np.int64] = ()
    """The numbers of the part's blocks."""


@dataclass(frozen=True)
class Decomposition:
    """Parts whose answers add up to the whole graph's. With no parts, every answer is zero."""

    adjacency: Adjacency
    query: Query
    assignments: list[Assignment]
    is_cut: bool = False
    holds_two_cuts: bool = False
    """Whether a second block decomposition is held in memory."""

    @property
    def jobs(self) -> list[Job[Answer]]:
        return [assignment.choice.best for assignment in self.assignments]

    @property
    def seconds(self) -> float:
        return cutting_seconds(self._values_cut) + sum(job.seconds for job in self.jobs)

    @property
    def memory(self) -> int:
        running, cut = max((job.memory for job in self.jobs), default=0), self._values_cut
        directed = self.adjacency.directed
        peak = _DIRECTED_CUTTING_BYTES_PER_VALUE if directed else _CUTTING_BYTES_PER_VALUE
        running += _CUT_BYTES_PER_VALUE * cut * (1 + self.holds_two_cuts)
        return max(running, peak * cut, self._result_bytes)

    def is_unhindered(self, resources: Resources) -> bool:
        """Whether it is plain, without costing a huge graph again, that more memory is no help."""
        choices = [assignment.choice for assignment in self.assignments]
        return (
            self.adjacency.is_huge
            and self.memory <= resources.memory_limit
            and all(job.seconds >= choice.best.seconds for choice in choices for job in choice.jobs)
        )

    @property
    def _result_bytes(self) -> int:
        """The size of the whole graph's results, which a small block's job knows nothing of."""
        graph, quantity = self.adjacency, self.query.quantity
        if quantity == "total":
            return 0
        each = 8 * graph.n
        if quantity == "gradient" or (quantity == "edge" and graph.is_dense):
            each *= graph.n
        elif quantity == "edge":
            each += 12 * graph.nonzeros
        return each * len(self.query.lengths)

    @property
    def _values_cut(self) -> int:
        return self.adjacency.nonzeros if self.is_cut and self.assignments else 0

    def run(self) -> Answer:
        values: dict[int, Any] = {}
        rounding = dict.fromkeys(self.query.lengths, 0.0)
        answers = run_in_turn(self.jobs, "Blocks of the graph")
        for assignment, answer in zip(self.assignments, answers, strict=True):
            for m, value in answer.values.items():
                values[m] = self._added(values.get(m), assignment.part, value)
                rounding[m] += answer.rounding.get(m, 0.0)
        return Answer(
            {m: values[m] if m in values else self._zero() for m in self.query.lengths}, rounding
        )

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
        indices = part.nodes if self.query.quantity == "node" else part.edges
        sums = exact_sum(total[indices], value)
        total = total.astype(sums.dtype, copy=False)
        total[indices] = sums
        return total


def decompose(
    adjacency: Adjacency, query: Query, resources: Resources, engine: str
) -> Decomposition:
    """The quickest way that is found to answer the query, whose lengths may exceed n."""
    return Decomposer([adjacency]).decompose(query, resources, engine)[0]


@dataclass(frozen=True)
class Decomposer:
    """Costs any number of queries on the graphs of one call, and cuts a huge one only once."""

    graphs: Sequence[Adjacency]
    _cuts: "list[Blocks]" = field(default_factory=list)

    def decompose(
        self, query: Query, resources: Resources, engine: str, thorough: bool = False
    ) -> list[Decomposition]:
        """The decomposition of each graph. `thorough` is for a report, as in `choose`."""
        found = []
        for graph in self.graphs:
            planner = _Planner(graph, _exact_if_short(query, graph), resources, engine, thorough)
            found.append(_up_to_longest_cycle(planner.best(self.blocks)))
        return found

    def blocks(self, graph: Adjacency) -> "Blocks":
        """The graph's blocks, which a matrix of its signs shares."""
        from ceef._graph.blocks import blocks

        for cut in self._cuts:
            known = cut.adjacency.rows
            if known.indptr is graph.rows.indptr and known.indices is graph.rows.indices:
                return replace(cut, adjacency=graph)
        found = blocks(graph)
        if graph.is_huge:
            self._cuts.append(found)
        return found


def _exact_if_short(query: Query, graph: Adjacency) -> Query:
    """The query without the approximation, if that is exact at every length that fits the graph."""
    if query.approximate and not any(ALWAYS_EXACT < m <= graph.n for m in query.lengths):
        return replace(query, approximate=False)
    return query


def _up_to_longest_cycle(chosen: Decomposition) -> Decomposition:
    """For "all", drop the lengths that are ruled out, whose zeros by node would fill memory."""
    if (query := chosen.query).all_from is None:
        return chosen
    longest = max((part.query.lengths[-1] for part in chosen.assignments), default=0)
    lengths = tuple(m for m in query.lengths if m <= longest)
    return replace(chosen, query=replace(query, lengths=lengths))


@dataclass(frozen=True)
class _Planner:
    """Costs the ways to answer one query on one graph."""

    adjacency: Adjacency
    query: Query
    resources: Resources
    engine: str
    thorough: bool

    def best(self, blocks_of: "Callable[[Adjacency], Blocks]") -> Decomposition:
        adjacency, query = self.adjacency, self.query
        if not adjacency.nonzeros or query.lengths[0] > adjacency.n:
            return Decomposition(adjacency, query, [])
        problem = CycleProblem(adjacency, query)
        if (problem.size.is_tiny and self.engine == "auto") or not self.is_worth_cutting():
            return self.whole()
        cutting, not_to_run = cutting_seconds(adjacency.nonzeros), None
        if tries_whole := cutting > NEGLIGIBLE_SECONDS and _needs_no_blocks(problem):
            whole = self.whole()
            # With weights or directions, cutting and costing the parts take longer too.
            cuts_to_pay = _CUTS_TO_PAY * (1 if adjacency.is_simple_graph else 4)
            if whole.seconds <= cuts_to_pay * cutting and self.fits(whole):
                return whole
            not_to_run = self.if_not_to_run(whole)
            del whole  # Its jobs hold copies of the graph.

        found = blocks_of(adjacency)
        if adjacency.is_huge and _is_nearly_one_block(found):
            # Hubs make a job by node or edge so long that costing it twice does not show.
            totals = CycleProblem(adjacency, replace(query, quantity="total"))
            if not tries_whole and found.largest_degree.max() > _HUB and _needs_no_blocks(totals):
                not_to_run = self.if_not_to_run(self.whole())
            if not_to_run:
                return not_to_run
        left, in_place = found.sizes >= query.lengths[0], []
        if self.engine == "auto" and left.any() and (offer := _small_blocks(found, left, problem)):
            left, in_place = left & ~offer[0], [offer[1]]
        if not left.any():
            return Decomposition(adjacency, query, in_place, is_cut=True)
        best = self.together_or_apart(found, np.flatnonzero(left), in_place)
        checked = [new for old in best.assignments for new in self.with_no_block_missed(found, old)]
        return replace(best, assignments=checked)

    def is_worth_cutting(self) -> bool:
        if self.adjacency.given is not None:  # A part would not have them.
            return False
        # The gradient has entries off the cycles, and the approximation has terms off them.
        if self.query.quantity == "gradient" or self.query.approximate:
            return False
        # A bipartite graph is at most half full. Without loops, a fairly full one is quick anyway.
        density = self.adjacency.nonzeros / self.adjacency.n**2
        return density <= (0.5 if self.query.lengths[-1] >= SHIPPED_ORDERS.start else 0.1)

    def fits(self, decomposition: Decomposition) -> bool:
        return decomposition.memory <= self.resources.memory_limit

    def whole(self) -> Decomposition:
        return Decomposition(self.adjacency, self.query, self.assign(None, self.adjacency.n))

    def if_not_to_run(self, whole: Decomposition) -> Decomposition | None:
        """For a report or a refusal, the whole graph's cost, to stand for its one large block's."""
        if self.thorough or is_slow(whole.seconds, self.resources):
            return replace(whole, is_cut=True)
        return None

    def assign(
        self, part: "Part | None", longest: int, bipartite: bool = False
    ) -> list[Assignment]:
        """One assignment, or none if the part has no room for any of the lengths."""
        lengths = tuple(m for m in self.query.lengths if m <= longest and not (bipartite and m % 2))
        if not lengths:
            return []
        graph = self.adjacency if part is None else part.adjacency
        query = self.query
        if bipartite or lengths != query.lengths:
            query = replace(query, lengths=lengths, bipartite=bipartite)
        choice = choose(CycleProblem(graph, query), self.resources, self.engine, self.thorough)
        return [Assignment(part, graph.n, query, choice)]

    def assign_blocks(self, found: "Blocks", chosen: NDArray[np.int64]) -> list[Assignment]:
        if not len(chosen):
            return []
        part, longest = found.part(chosen), int(found.sizes[chosen].max())
        if self.query.lengths[-1] > ALWAYS_EXACT:
            longest = min(longest, circumference_bound(part.adjacency, self.query.lengths[-1]))
        assignments = self.assign(part, longest, bool(found.bipartite[chosen].all()))
        return [replace(assignment, blocks=chosen) for assignment in assignments]

    def together_or_apart(
        self, found: "Blocks", chosen: NDArray[np.int64], besides: list[Assignment]
    ) -> Decomposition:
        """One job for the chosen blocks, or one for each of the largest and one for the rest."""
        by_size = chosen[np.argsort(-found.nonzeros[chosen], kind="stable")]
        assignments = besides + self.assign_blocks(found, by_size)
        together = Decomposition(self.adjacency, self.query, assignments, is_cut=True)
        count = min(self.blocks_worth_costing(together, found), len(by_size))
        held_twice = replace(together, holds_two_cuts=True)
        if len(by_size) < 2 or not count or (self.fits(together) and not self.fits(held_twice)):
            return together
        together = held_twice
        assignments = besides + self.assign_blocks(found, by_size[count:])
        spent = replace(together, assignments=assignments).seconds
        for index in range(count):
            is_beaten = spent > together.seconds and self.fits(together)
            if is_beaten or is_slow(spent, self.resources):
                return together
            alone = self.assign_blocks(found, by_size[index : index + 1])
            assignments += alone
            spent += sum(assignment.choice.best.seconds for assignment in alone)
        limit = self.resources.memory_limit
        apart = replace(together, assignments=assignments)
        return min(together, apart, key=lambda way: (max(way.memory, limit), way.seconds))

    def blocks_worth_costing(self, together: Decomposition, found: "Blocks") -> int:
        """Costing a block by itself takes time too, so only a long job has many costed."""
        seconds = together.seconds if self.fits(together) else math.inf
        budget = min((seconds - NEGLIGIBLE_SECONDS) / 8, _LONGEST_PLANNING_SECONDS)
        each = costs.OFFER + costs.OFFER_ENTRY * len(found.of_edge)
        return max(int(budget / each) - 1, 0)  # The other blocks are costed again too.

    def with_no_block_missed(self, found: "Blocks", assignment: Assignment) -> list[Assignment]:
        """The assignment, if its estimate covers its hardest blocks; else one for each stratum."""
        chosen, choice = np.asarray(assignment.blocks, np.int64), assignment.choice
        if len(chosen) < 2 or not choice.engine.samples_roots:
            return [assignment]
        from ceef._choice.hard_blocks import hard_strata

        allowed = _SAMPLING_ERROR * choice.best.seconds + _HARMLESS_SECONDS
        strata = hard_strata(found, chosen, assignment.query, allowed)
        same_engine = replace(self, engine=choice.engine.name, thorough=False)
        if all(
            alone.choice.best.seconds <= allowed
            for stratum in strata
            if len(stratum) < len(chosen)
            for alone in same_engine.assign_blocks(found, stratum)
        ):
            return [assignment]
        strata.append(np.setdiff1d(chosen, np.concatenate(strata)))
        ways = (self.together_or_apart(found, stratum, []) for stratum in strata)
        return [new for way in ways for new in way.assignments]


def _needs_no_blocks(problem: CycleProblem) -> bool:
    return any(engine.needs_no_blocks(problem.query) for engine in supporting(problem.features))


def _is_nearly_one_block(found: "Blocks") -> bool:
    """Whether cutting removes only a few bridges and tiny blocks, and so saves little work."""
    graph, is_large = found.adjacency, found.sizes > _TINY_BLOCK
    if graph.directed or is_large.sum() != 1 or found.bipartite[is_large].all():
        return False
    return bool(found.nonzeros[is_large].sum() > _NEARLY_ALL * graph.nonzeros)


def _small_blocks(
    found: "Blocks", useful: Any, problem: CycleProblem
) -> tuple[Any, Assignment] | None:
    """The blocks that an engine counts where they lie, as a mask, and its job for them."""
    query = problem.query
    smallest = ProblemSize(int(found.sizes[useful].min()), 0, problem.size.order)
    for engine in supporting(problem.features - {"cycles"} | {"blocks"}):
        if engine.is_candidate(smallest) and (offer := engine.load().block_job(found, query)):
            sizes, job = found.sizes[offer[0]], problem.scaled(offer[1], engine)
            query = replace(
                query, lengths=query.lengths[: bisect_right(query.lengths, sizes.max())]
            )
            nodes = min(int(sizes.sum()), found.adjacency.n)
            return offer[0], Assignment(None, nodes, query, Choice(engine, job, (job,)))
    return None


def cutting_seconds(entries: int) -> float:
    """The time to cut a graph with so many stored entries into its blocks."""
    return costs.CUT + costs.CUT_ENTRY * entries if entries else 0


def circumference_bound(adjacency: Adjacency, wanted: float = math.inf) -> int:
    """An upper bound on the length of a cycle: twice the size of a vertex cover.

    Every other node of a cycle is in the cover, which is what a greedy independent set leaves:
    in each round, the nodes that have a lower degree than all their undecided neighbours join the
    set. None is sought if it could not rule out the length `wanted`.
    """
    n, degrees = adjacency.n, np.diff(adjacency.rows.indptr)
    # A node covers only its own entries, which in a directed graph may be many more than its row.
    into = np.bincount(adjacency.rows.indices, minlength=n) if adjacency.directed else degrees
    if 2 * adjacency.nonzeros >= wanted * (degrees + into).max():
        return n
    if degrees.min() == degrees.max() and not adjacency.directed:  # A cover takes half the nodes.
        return n
    tails, heads = adjacency.rows.row_numbers(), adjacency.rows.indices
    rank = degrees * n + np.arange(n)
    cover = np.zeros(n, bool)
    for _ in range(_COVER_ROUNDS):
        waiting = np.zeros(n, bool)
        waiting[np.where(rank[tails] > rank[heads], tails, heads)] = True
        cover[heads[~waiting[tails]]] = cover[tails[~waiting[heads]]] = True
        uncovered = ~(cover[tails] | cover[heads])
        tails, heads = tails[uncovered], heads[uncovered]
    cover[np.where(rank[tails] > rank[heads], tails, heads)] = True
    return min(n, 2 * int(cover.sum()))
