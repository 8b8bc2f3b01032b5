"""The jobs that the ranked kernels offer.

The exact value of a combination of reduced terms.

Every number on the way to a term is a count, so a term that float64 gives as under 2^53 is exact.
A larger one is computed again modulo 2^64, and the float supplies the leading digits.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.query import Query
from ceef._engines.ranked import triangles, walks, wedges
from ceef._engines.ranked.cost import KernelCosts, Sweep
from ceef._engines.ranked.graph import (
    RankedRows,
    RootWork,
    add_transpose,
    as_matrix,
    in_original_order,
    rank_by_degree,
)
from ceef._engines.ranked.terms import DEGREE, Combination, Label, ReducedSums, Value, reduce_terms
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
from ceef._plans.modular import EXACT_LIMIT
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import Total

_LONGEST = {"total": 9, "node": 7, "edge": 7}
_MOST_DENSE_ENTRIES, _MOST_ENTRIES = 10**6, 2**31 - 2**10
_WORD = 2**64
_ROUGH, _WRAPPED = np.float64, np.uint64


def cycle_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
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


def can_be_exact(rows: RankedRows, formulas: ReducedSums, largest_term: float | None) -> bool:
    """Whether the kernels' vectors fit int64, and floats are close enough for the rest.

    Without `largest_term` the formulas are for cycles. No term of C_m exceeds the closed walks of
    m steps, nor those the walks of m - 1 steps.
    """
    n, entries, powers = len(rows.splits), int(rows.starts[-1]), formulas.powers
    m, longest = (powers.length, max(powers.radius + 1, powers.steps)) if powers else (0, 1)
    longest = max(longest, 5 * len(formulas.of_kind("subdivided clique")))
    room = _WORD / 4 / (16 * n * 2.0**-53)  # No chain of roundings is longer than 16 n.
    if is_rooted := bool(formulas.of_kind("node") or formulas.of_kind("edge")):
        room /= max(sum(abs(factor) for factor, _ in terms) for terms in formulas.reduced)
    # The largest eigenvalue is at most the root of the number of entries.
    if entries ** (longest / 2) < _WORD / 8 and (largest_term or entries ** (m / 2)) < room:
        return True
    matrix, by_start = as_matrix(rows, np.ones(entries)), [np.ones(n)]
    for _ in range(max(m, longest) - 1):
        by_start.append(matrix @ by_start[-1])
    largest_term = largest_term or (by_start[-1].max() if is_rooted else by_start[-1].sum())
    return bool(by_start[longest - 1].max() < _WORD / 8 and largest_term < room)


class TermEvaluator:
    """Results by node or edge are in the ranked numbering."""

    def __init__(self, formulas: ReducedSums, costs: KernelCosts, resources: Resources) -> None:
        self.costs, self.resources = costs, resources
        self.rows, self.n, self.entries = costs.rows, costs.n, costs.entries
        self.degrees = np.diff(self.rows.starts)
        self.totals: dict[Value, int] = {}
        self.neighbour_sums: dict[tuple[Value, Any], NDArray[Any]] = {}
        if powers := formulas.powers:
            shapes = (powers.trace + 1,), (self.n, powers.diagonal - 2)
            totals = [(shape, dtype) for dtype in (np.int64, _ROUGH) for shape in shapes]
            totals.append(((max(powers.edges - 1, 0), self.entries), np.int64))
            sweep = costs.powers(powers)
            found = self.run("Counting closed walks", walks.add_powers, sweep, totals, *powers)
            self.traces = {_WRAPPED: found[0].view(_WRAPPED), _ROUGH: found[2]}
            self.diagonals = {_WRAPPED: found[1].view(_WRAPPED), _ROUGH: found[3]}
            self.walks = found[4]
            for doubled in self.walks:
                add_transpose(doubled, self.rows)
                doubled >>= 1

    def run(
        self, what: str, add: Callable[..., None], sweep: Sweep, totals: list[Any], *arguments: Any
    ) -> Total:
        work = RootWork(what, add, self.rows, arguments, totals, sweep.slices, sweep.seconds)
        return run_work(work, self.resources)

    def exact(self, terms: Combination) -> NDArray[Any]:
        """int64 or Python ints."""
        if terms and terms[0][1].kind in ("node", "edge"):
            return self.recovered(terms)
        return np.array(sum(factor * self.total(term) for factor, term in terms), object)

    def total(self, term: Value) -> int:
        if term not in self.totals:
            if term.kind == "biclique":
                self.totals[term] = self.bicliques(*term.arguments)
            elif term.kind == "components":
                self.totals[term] = math.prod(map(self.total, term.arguments))
            elif term.kind == "subdivided clique":
                self.totals[term] = self.subdivided_cliques()
            else:
                self.totals[term] = int(self.recovered([(1, term)])[0])
        return self.totals[term]

    def recovered(self, terms: Combination) -> NDArray[Any]:
        rough: Any = 0.0
        size = 0.0
        for factor, term in terms:
            value = np.atleast_1d(self.value(term, _ROUGH))
            rough += factor * value
            size += abs(factor) * value.max()
        if size < EXACT_LIMIT:
            return np.asarray(rough, np.int64)
        wrapped = np.zeros(len(rough), _WRAPPED)
        for factor, term in terms:
            wrapped += _WRAPPED(factor % _WORD) * np.atleast_1d(self.value(term, _WRAPPED))
        low = wrapped.view(np.int64)
        high = np.rint((rough - low) / _WORD).astype(np.int64)
        is_small = not high.any() and low.min() > -_WORD // 2
        return low if is_small else low.astype(object) + high.astype(object) * _WORD

    def value(self, value: Value, dtype: Any) -> Any:
        match value:
            case "trace", (k,):
                return self.traces[dtype][k]
            case "diagonal", (k,):
                return self.diagonals[dtype][:, k - 3]
            case "walks", (k,):
                return self.walks[k - 2].astype(dtype)
            case "cliques", ():
                return self.cliques.astype(dtype)
            case "neighbours", ((), ()):
                return self.degrees.astype(dtype)
            case "neighbours", (edge, node):
                if (value, dtype) not in self.neighbour_sums:
                    matrix = as_matrix(self.rows, self.product(edge, self.entries, dtype))
                    self.neighbour_sums[value, dtype] = matrix @ self.product(node, self.n, dtype)
                return self.neighbour_sums[value, dtype]
            case "sum", (node,):
                return self.product(node, self.n, dtype).sum()
            case "node", (node,):
                return self.product(node, self.n, dtype)
            case "edge", (tail, head, edge):
                values = self.product(edge, self.entries, dtype)
                if tail:
                    values *= np.repeat(self.product(tail, self.n, dtype), self.degrees)
                if head:
                    heads = self.rows.heads[: self.entries]
                    values *= self.product(head, self.n, dtype).take(heads)
                return values
        return self.labelled_triangles(value.arguments, dtype)

    def product(self, label: Label, size: int, dtype: Any) -> NDArray[Any]:
        factors = (self.value(factor, dtype) for factor in label)
        return reduce(np.multiply, factors) if label else np.ones(size, dtype)

    def labelled_triangles(self, labels: tuple[Label, ...], dtype: Any) -> Any:
        nodes, edges = np.empty((self.n, 3), dtype), np.empty((self.entries, 3), dtype)
        for column, label in zip((*nodes.T, *edges.T), labels, strict=True):
            column[:] = self.product(label, len(column), dtype)
        sweep, add = self.costs.labelled_triangles(), triangles.add_labelled_triangles
        return self.run("Weighing triangles", add, sweep, [(1, dtype)], nodes, edges)[0][0]

    @cached_property
    def cliques(self) -> NDArray[np.int64]:
        sweep, add = self.costs.cliques(), triangles.add_clique_shares
        (shares,) = self.run("Counting 4-cliques", add, sweep, [(self.entries, np.int64)])
        return add_transpose(shares, self.rows)

    def subdivided_cliques(self) -> int:
        sweep, add = self.costs.subdivided_cliques(self.resources), wedges.add_subdivided_cliques
        (by_tip,) = self.run("Counting diamonds", add, sweep, [(self.n, np.int64)], self.walks[0])
        return sum(by_tip.tolist())

    @cached_property
    def codegrees(self) -> NDArray[np.int64]:
        totals = [((int(self.degrees.max()) + 1, 2), np.int64)]
        sweep = self.costs.codegrees()
        return self.run("Counting common neighbours", wedges.add_codegrees, sweep, totals)[0]

    def bicliques(self, p: int, by_degree: bool) -> int:
        """The sum of f(a) f(b) c^p over all pairs of nodes with c common neighbours.

        With c in place of c^p it counts a tree, and the two differ only where c is 2 or more.
        """
        leaf = Value("neighbours", ((), DEGREE if by_degree else ()))
        trees = self.total(Value("sum", ((leaf, leaf),)))
        pairs = self.codegrees[:, int(by_degree)].tolist()
        nodes = np.bincount(self.degrees).tolist()
        return trees + sum(
            (c**p - c) * (2 * pairs[c] + nodes[c] * (c * c if by_degree else 1))
            for c in range(2, len(pairs))
        )


_SHORT_CYCLES: dict[int, tuple[str, Callable[..., None], Callable[..., None]]] = {
    3: ("Counting triangles", triangles.add_triangles, triangles.add_triangle_shares),
    4: ("Counting 4-cycles", wedges.add_squares, wedges.add_square_shares),
}


def _short_cycle_job(graph: Adjacency, query: Query, resources: Resources) -> Job[Answer]:
    """Triangles and 4-cycles need no formula."""
    ranking, quantity = rank_by_degree(graph.rows), query.quantity
    rows = ranking.rows
    shares = {"total": 0, "node": graph.n, "edge": graph.nonzeros}[quantity]
    estimates = KernelCosts(rows)
    sweeps = {m: estimates.short_cycles(m, shares) for m in query.lengths}

    def count(m: int, sweep: Sweep) -> Any:
        what, add_total, add_shares = _SHORT_CYCLES[m]
        add, arguments = (add_shares, (quantity == "edge",)) if shares else (add_total, ())
        # An edge is on fewer such cycles than the graph has entries.
        totals = [(shares or 1, np.int32 if quantity == "edge" else np.int64)]
        work = RootWork(what, add, rows, arguments, totals, sweep.slices, sweep.seconds)
        (found,) = run_work(work, resources)
        if quantity == "total":
            return 2 * m * int(found[0])
        if quantity == "node":
            return found.take(ranking.rank) >> (m == 4)
        return in_original_order(add_transpose(found, rows), ranking, graph.rows)

    seconds = sum(sweep.wall_seconds(resources) for sweep in sweeps.values())
    memory = max(sweep.memory(resources) for sweep in sweeps.values())
    return Job(
        "sparse",
        _ranking_seconds(graph) + seconds + costs.RANKED_SETUP_ENTRY * shares * len(sweeps),
        _ranking_bytes(graph) + memory + 8 * shares * (len(sweeps) - 1),
        lambda: Answer({m: count(m, sweep) for m, sweep in sweeps.items()}),
        detail="each cycle from one node, in order of degree",
    )


def sums_job(
    graph: Adjacency,
    sums: tuple[Terms, ...],
    resources: Resources,
    row_by_row: SumsJob,
    largest_term: float | None = None,
) -> Job[Outputs] | None:
    """`row_by_row` prices the terms that do not reduce. For `largest_term`, see `can_be_exact`.

    A result by edge has each term in one direction or the other.
    """
    formulas, rest = reduce_terms(sums), None
    if any(formulas.others) and not (rest := row_by_row(formulas.others)):
        return None
    ranking = rank_by_degree(graph.rows, coarse=True)
    if not can_be_exact(ranking.rows, formulas, largest_term):
        return None
    estimates = KernelCosts(ranking.rows)

    @cache
    def places() -> Any:
        return in_original_order(np.arange(graph.nonzeros, dtype=np.int32), ranking, graph.rows)

    def in_original_numbers(values: Any) -> Any:
        if formulas.of_kind("edge") and values.ndim:
            return values.take(places())
        return values.take(ranking.rank) if values.ndim else values

    def run() -> Outputs:
        others = rest.run() if rest else None
        evaluation = TermEvaluator(formulas, estimates, resources)
        outputs = [in_original_numbers(evaluation.exact(terms)) for terms in formulas.reduced]
        return list(map(exact_sum, outputs, others)) if others else outputs

    products = powers.steps + powers.has_middle_edge if (powers := formulas.powers) else 0
    seconds, memory = _cost_of(formulas, estimates, resources)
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


def _cost_of(
    formulas: ReducedSums, estimates: KernelCosts, resources: Resources
) -> tuple[float, int]:
    """The seconds and bytes of a `TermEvaluator`."""
    powers = estimates.powers(formulas.powers) if formulas.powers else Sweep(0, 1, 0, 0)
    sweeps = [estimates.labelled_triangles() for _ in formulas.of_kind("triangle")]
    sweeps += [estimates.cliques() for _ in formulas.of_kind("cliques")]
    sweeps += [estimates.codegrees() for _ in formulas.of_kind("biclique")[:1]]
    sweeps += [
        estimates.subdivided_cliques(resources) for _ in formulas.of_kind("subdivided clique")
    ]
    n, entries, vectors = estimates.n, estimates.entries, len(formulas.of_kind("neighbours"))
    by_edge = vectors - 1 + 2 * len(formulas.of_kind("walks")) + 3 * len(formulas.of_kind("edge"))
    seconds = sum(sweep.wall_seconds(resources) for sweep in (powers, *sweeps))
    seconds += 2 * costs.SPARSE_ARRAY_ENTRY * (max(by_edge, 0) * entries + len(formulas.needs) * n)
    arrays = 5 if formulas.of_kind("triangle") else 2 * (vectors > 1)
    later = max([8 * arrays * entries, *(sweep.memory(resources) for sweep in sweeps)])
    return seconds, max(powers.memory(resources), powers.part + 8 * (vectors + 2) * n + later)


def _ranking_seconds(graph: Adjacency) -> float:
    return costs.SPARSE_CALL + costs.RANKED_SETUP_ENTRY * (graph.nonzeros + 4 * graph.n)


def _ranking_bytes(graph: Adjacency) -> int:
    """With those of the checked input."""
    return 5 * graph.nonzeros + 32 * graph.n
