"""The ranked engine's jobs: triangles and 4-cycles directly, and other counts by formula."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ceef._base import costs
from ceef._base.query import Query
from ceef._engines.ranked import triangles, wedges
from ceef._engines.ranked.cost import KernelCosts, RunCost
from ceef._engines.ranked.evaluation import TermEvaluator, can_be_exact, evaluation_cost
from ceef._engines.ranked.graph import RootWork, add_transpose, in_original_order, rank_by_degree
from ceef._engines.ranked.terms import reduce_terms
from ceef._engines.sparse import jobs as sparse
from ceef._engines.sparse.support import Support
from ceef._formulas.derivation import Family
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import exact_sum
from ceef._jobs.job import Answer, Job
from ceef._jobs.plan_jobs import Outputs, SumsJob, answer_from, patterns_by_formula
from ceef._plans import library
from ceef._plans.catalogue import Inputs
from ceef._plans.compiler import Terms, plan_for_sums
from ceef._running.resources import Resources
from ceef._running.runner import run_work

_LONGEST = {"total": 9, "node": 7, "edge": 7}
_MOST_DENSE_ENTRIES, _MOST_ENTRIES = 10**6, 2**31 - 2**10

_SHORT_CYCLES: dict[int, tuple[str, Callable[..., None], Callable[..., None]]] = {
    3: ("Counting triangles", triangles.add_triangles, triangles.add_local_triangles),
    4: ("Counting 4-cycles", wedges.add_squares, wedges.add_local_squares),
}


def cycle_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job for counts up to length 9, or up to 7 by node or edge."""
    if query.lengths[-1] > _LONGEST[query.quantity] or not _is_worth_ranking(graph):
        return None
    job = (_short_cycle_job if query.lengths[-1] <= 4 else _formula_job)(graph, query, resources)
    if job is None:
        return None
    # `explain` lists this plan's steps: the same sums, as matrix products.
    family = Family(binary=True, bipartite=query.bipartite)
    return replace(job, plan=library.plan_for(query.lengths, family))


def pattern_job(
    graph: Adjacency, shapes: list[Multigraph], resources: Resources, planning_budget: float
) -> Job[list[int]] | None:
    """The job for patterns, whose terms go to the ranked kernels where they reduce."""

    def homomorphisms(sums: tuple[Terms, ...], row_by_row: SumsJob) -> Job[Outputs] | None:
        # Each component of a term is counted alone, and no connected graph has more homomorphisms
        # than the star on as many nodes (Sidorenko 1994).
        leaves = max(term.size for terms in sums for _, term in terms) - 1
        stars = float((np.diff(graph.rows.indptr).astype(float) ** leaves).sum())
        return sums_job(graph, sums, resources, row_by_row, stars)

    if not _is_worth_ranking(graph):
        return None
    return patterns_by_formula(
        sparse.plan_job, graph, shapes, resources, planning_budget, homomorphisms
    )


def _is_worth_ranking(graph: Adjacency) -> bool:
    # On a large full matrix, ranking alone would take long, for a job that cannot win.
    is_full = graph.nonzeros > 0.2 * graph.n**2
    return 0 < graph.nonzeros < (_MOST_DENSE_ENTRIES if is_full else _MOST_ENTRIES)


def _formula_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job that evaluates the 0/1 formulas of the query's lengths."""
    by_node, by_edge = query.quantity == "node", query.quantity == "edge"
    family = Family(binary=True, bipartite=query.bipartite, nodes=by_node, edges=by_edge)
    support = Support(graph)

    def row_by_row(sums: tuple[Terms, ...]) -> Job[Outputs] | None:
        plan = plan_for_sums(sums, Inputs(frozenset([0]), zero_diagonal=True))
        return sparse.row_by_row_job(plan, support, resources, query)

    def answer(outputs: Outputs) -> Answer:
        if by_edge:
            outputs = [exact_sum(one_way, one_way.take(support.mirror)) for one_way in outputs]
        return answer_from(outputs, graph, query, rooted=True)

    job = sums_job(graph, _terms_of(query.lengths, family), resources, row_by_row)
    return job.then(answer, detail=f"the {family.name} formula, {job.detail}") if job else None


@lru_cache(maxsize=32)
def _terms_of(lengths: tuple[int, ...], family: Family) -> tuple[Terms, ...]:
    return tuple(tuple(library.terms_of(m, family)) for m in lengths)


def _short_cycle_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer]:
    """The job for triangles and 4-cycles, which need no formula."""
    ranking, quantity = rank_by_degree(graph.rows), query.quantity
    rows = ranking.rows
    owners = {"total": 0, "node": graph.n, "edge": graph.nonzeros}[quantity]
    estimates = KernelCosts(rows)
    runs = {m: estimates.short_cycles(m, owners) for m in query.lengths}

    def count(m: int, cost: RunCost) -> Any:
        what, add_total, add_local = _SHORT_CYCLES[m]
        add, arguments = (add_local, (quantity == "edge",)) if owners else (add_total, ())
        # An edge is on fewer such cycles than the graph has entries.
        totals = [(owners or 1, np.int32 if quantity == "edge" else np.int64)]
        work = RootWork(what, add, rows, arguments, totals, cost.slices, cost.seconds)
        (found,) = run_work(work, resources)
        if quantity == "total":
            return 2 * m * int(found[0])
        if quantity == "node":
            return found.take(ranking.rank) >> (m == 4)
        return in_original_order(add_transpose(found, rows), ranking, graph.rows)

    seconds = sum(cost.wall_seconds(resources) for cost in runs.values())
    memory = max(cost.memory(resources) for cost in runs.values())
    return Job(
        "sparse",
        _ranking_seconds(graph) + seconds + costs.RANKED_SETUP_ENTRY * owners * len(runs),
        _ranking_bytes(graph) + memory + 8 * owners * (len(runs) - 1),
        lambda: Answer({m: count(m, cost) for m, cost in runs.items()}),
        detail="each cycle from one node, in order of degree",
    )


def sums_job(
    graph: Adjacency,
    sums: tuple[Terms, ...],
    resources: Resources,
    row_by_row: SumsJob,
    largest_term: float | None = None,
) -> Job[Outputs] | None:
    """The job for some sums of terms. A result by edge has each term in one direction only.

    `row_by_row` gives the job for the terms that do not reduce. For `largest_term`, see
    `can_be_exact`.
    """
    formulas, rest = reduce_terms(sums), None
    if any(formulas.others) and not (rest := row_by_row(formulas.others)):
        return None
    ranking = rank_by_degree(graph.rows, coarse=True)
    if not can_be_exact(ranking.rows, formulas, largest_term):
        return None
    estimates = KernelCosts(ranking.rows)

    @cache
    def ranked_entries() -> Any:
        return in_original_order(np.arange(graph.nonzeros, dtype=np.int32), ranking, graph.rows)

    def in_original_numbers(values: Any) -> Any:
        if formulas.of_kind("edge") and values.ndim:
            return values.take(ranked_entries())
        return values.take(ranking.rank) if values.ndim else values

    def run() -> Outputs:
        others = rest.run() if rest else None
        evaluation = TermEvaluator(formulas, estimates, resources)
        outputs = [in_original_numbers(evaluation.exact(terms)) for terms in formulas.reduced]
        return list(map(exact_sum, outputs, others)) if others else outputs

    products = powers.steps + powers.has_middle_edge if (powers := formulas.powers) else 0
    seconds, memory = evaluation_cost(formulas, estimates, resources)
    results = (
        graph.nonzeros if formulas.of_kind("edge") else graph.n * bool(formulas.of_kind("node"))
    )
    memory += 8 * results * (3 + len(sums) + sum(map(bool, formulas.others)))
    return Job(
        "sparse",
        _ranking_seconds(graph) + seconds + (rest.seconds if rest else 0),
        _ranking_bytes(graph) + max(memory, rest.memory if rest else 0),
        run,
        products + (rest.products if rest else 0),
        detail="closed walks in order of degree, exact integers",
    )


def _ranking_seconds(graph: Adjacency) -> float:
    return costs.SPARSE_CALL + costs.RANKED_SETUP_ENTRY * (graph.nonzeros + 4 * graph.n)


def _ranking_bytes(graph: Adjacency) -> int:
    """The memory of the ranked graph and of the checked input."""
    return 5 * graph.nonzeros + 32 * graph.n
