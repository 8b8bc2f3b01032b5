"""The ranked engine's jobs: triangles and 4-cycles directly, and other counts by formula."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.query import Query
from ceef._engines.ranked.combinations import real_sums, whole_sums
from ceef._engines.ranked.cost import KernelCosts, ranking_bytes, ranking_seconds
from ceef._engines.ranked.evaluation import TermEvaluator, evaluation_cost
from ceef._engines.ranked.exactness import Sizes, sizes_of
from ceef._engines.ranked.graph import mirrored
from ceef._engines.ranked.ranking import in_original_order, is_signed
from ceef._engines.ranked.short_cycles import short_cycle_job
from ceef._engines.ranked.terms import reduce_terms
from ceef._engines.sparse import jobs as sparse
from ceef._engines.sparse.support import Support
from ceef._formulas.derivation import Family
from ceef._formulas.multigraph import Pattern
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import exact_sum
from ceef._jobs.job import Answer, Job
from ceef._jobs.plan_jobs import (
    Outputs,
    PatternQuery,
    SumsJob,
    answer_from,
    family_for,
    patterns_by_formula,
)
from ceef._plans import library
from ceef._plans.catalogue import Inputs
from ceef._plans.compiler import Terms, plan_for_sums
from ceef._plans.magnitudes import with_magnitudes
from ceef._running.resources import Resources

_MOST_DENSE_ENTRIES, _MOST_ENTRIES = 10**6, 2**31 - 2**10


def cycle_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job for totals up to length 8, or 9 in a simple graph; or up to 7 by node or edge."""
    longest = 7 if query.quantity != "total" else 9 if graph.is_simple_graph else 8
    if query.lengths[-1] > longest or not _is_worth_ranking(graph):
        return None
    job = short_cycle_job(graph, query, resources) if query.lengths[-1] <= 4 else None
    if not (job := job or _formula_job(graph, query, resources)):
        return None
    # `explain` lists this plan's steps: the same sums, as matrix products.
    family = family_for(graph, replace(query, quantity="total"))
    return replace(job, plan=library.plan_for(query.lengths, family))


def pattern_job(
    graph: Adjacency, query: PatternQuery, resources: Resources, planning_budget: float
) -> Job[list[Any]] | None:
    """The job for patterns, whose terms go to the ranked kernels where they reduce."""

    def homomorphisms(sums: tuple[Terms, ...], row_by_row: SumsJob) -> Job[Outputs] | None:
        # Each component of a term is counted alone, and no connected graph has more homomorphisms
        # than the star on as many nodes (Sidorenko 1994).
        leaves = max(motif.shape.size for motif in query.motifs) - 1
        stars = float((Support(graph).degrees.astype(float) ** leaves).sum())
        return sums_job(graph, sums, resources, row_by_row, stars, query.types)

    if not _is_worth_ranking(graph):
        return None
    return patterns_by_formula(
        sparse.plan_job, graph, query, resources, planning_budget, homomorphisms
    )


def _is_worth_ranking(graph: Adjacency) -> bool:
    # On a large full matrix, ranking alone would take long, for a job that cannot win.
    most = _MOST_DENSE_ENTRIES if Support(graph).is_dense else _MOST_ENTRIES // (1 + graph.directed)
    return 0 < graph.nonzeros < most and graph.rows.values.dtype != object


def _formula_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job that evaluates the formulas of the query's lengths."""
    by_node, by_edge = query.quantity == "node", query.quantity == "edge"
    family = family_for(graph, replace(query, quantity="total"))
    family, support = family._replace(nodes=by_node, edges=by_edge), Support(graph)
    inputs = Inputs(frozenset() if graph.directed else frozenset([0]), zero_diagonal=True)

    def row_by_row(sums: tuple[Terms, ...]) -> Job[Outputs] | None:
        plan = plan_for_sums(sums, inputs)
        if graph.numbers != "real":
            return sparse.row_by_row_job(plan, support, resources, query)
        job = sparse.row_by_row_job(with_magnitudes(plan, plan), support, resources)
        # By edge, the absolute sums are by edge too.
        return job and job.then(lambda out: [*out[: len(sums)], *map(np.sum, out[len(sums) :])])

    def answer(outputs: Outputs) -> Answer:
        for k in range(len(query.lengths)) if by_edge and not graph.directed else ():
            outputs[k] = exact_sum(outputs[k], outputs[k].take(support.mirror))
        return answer_from(outputs, graph, query, rooted=True)

    terms = _terms_of(query.lengths, family, is_signed(graph))
    job = sums_job(graph, terms, resources, row_by_row)
    return job.then(answer, detail=f"the {family.name} formula, {job.detail}") if job else None


@lru_cache(maxsize=32)
def _terms_of(lengths: tuple[int, ...], family: Family, signed: bool) -> tuple[Terms, ...]:
    def simplified(term: Pattern) -> Pattern:
        """Where weights are 1 and -1, three parallel arcs weigh as much as one."""
        arcs = (arc for arc, count in Counter(term.arcs).items() for _ in range(2 - count % 2))
        return term._replace(arcs=tuple(arcs)) if signed else term

    return tuple(
        tuple((factor, simplified(term)) for factor, term in library.terms_of(m, family))
        for m in lengths
    )


def sums_job(
    graph: Adjacency,
    sums: tuple[Terms, ...],
    resources: Resources,
    row_by_row: SumsJob,
    largest_term: float | None = None,
    types: Sequence[NDArray[np.bool_]] = (),
) -> Job[Outputs] | None:
    """The job for some sums of terms, and on real weights then for the terms' absolute sums.

    A result by edge has each undirected term in one direction only. `row_by_row` gives the job for
    the terms that do not reduce. For `largest_term`, see `sizes_of`.
    """
    formulas, rest = reduce_terms(sums, graph.is_simple_graph, graph.directed), None
    if any(formulas.others) and not (rest := row_by_row(formulas.others)):
        return None
    estimates = KernelCosts.of(graph, coarse=True)
    ranking, is_real = estimates.ranking, graph.numbers == "real"
    if (sizes := Sizes() if is_real else sizes_of(ranking, formulas, largest_term)) is None:
        return None

    @cache
    def ranked_entries() -> Any:
        return in_original_order(mirrored(ranking.rows), ranking, graph.rows)

    def in_original_numbers(values: Any) -> Any:
        if formulas.of_kind("edge") and values.ndim:
            return values.take(ranked_entries())
        return values.take(ranking.rank) if values.ndim else values

    def run() -> Outputs:
        others = rest.run() if rest else None
        evaluator = partial(TermEvaluator, formulas, estimates, resources, sizes, types)
        if is_real:
            with np.errstate(all="ignore"):  # The caller checks the range.
                values = real_sums(evaluator(), formulas.reduced)
        else:
            values = whole_sums(evaluator, formulas.reduced, sizes)
        outputs = list(map(in_original_numbers, values))
        return list(map(exact_sum, outputs, others)) if others else outputs

    products = powers.steps + powers.has_middle_edge if (powers := formulas.powers) else 0
    seconds, memory = evaluation_cost(formulas, estimates, resources, sizes)
    results = (
        graph.nonzeros if formulas.of_kind("edge") else graph.n * bool(formulas.of_kind("node"))
    )
    memory += (
        8 * results * (3 + len(sums) * (1 + len(sizes.primes)) + sum(map(bool, formulas.others)))
    )
    return Job(
        "sparse",
        ranking_seconds(graph) + seconds + (rest.seconds if rest else 0),
        ranking_bytes(graph) + max(memory, rest.memory if rest else 0),
        run,
        products + (rest.products if rest else 0),
        detail=f"closed walks in order of degree, {'float64' if is_real else 'exact integers'}",
    )
