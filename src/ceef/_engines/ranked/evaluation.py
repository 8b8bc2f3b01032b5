"""The exact value of a combination of reduced terms, and what finding it costs.

Every number on the way to a term is a count, so a term that float64 gives as under 2^53 is exact.
A larger one is computed again modulo 2^64, and the float supplies the leading digits.
"""

import math
from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._engines.ranked import triangles, walks, wedges
from ceef._engines.ranked.cost import KernelCosts, RunCost
from ceef._engines.ranked.graph import RankedRows, RootWork, add_transpose, as_matrix
from ceef._engines.ranked.terms import DEGREE, Combination, Label, ReducedSums, Value
from ceef._plans.modular import EXACT_LIMIT
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import Total

_WORD = 2**64
_ROUGH, _WRAPPED = np.float64, np.uint64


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
    """Evaluates reduced terms on one graph. Results by node or edge are in the ranked numbering."""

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
            cost = costs.powers(powers)
            found = self.run("Counting closed walks", walks.add_powers, cost, totals, *powers)
            self.traces = {_WRAPPED: found[0].view(_WRAPPED), _ROUGH: found[2]}
            self.diagonals = {_WRAPPED: found[1].view(_WRAPPED), _ROUGH: found[3]}
            self.walks = found[4]
            for doubled in self.walks:
                add_transpose(doubled, self.rows)
                doubled >>= 1

    def run(
        self, what: str, add: Callable[..., None], cost: RunCost, totals: list[Any], *arguments: Any
    ) -> Total:
        work = RootWork(what, add, self.rows, arguments, totals, cost.slices, cost.seconds)
        return run_work(work, self.resources)

    def exact(self, terms: Combination) -> NDArray[Any]:
        """The value of a combination of terms, as int64 or Python ints."""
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
        """A combination's exact values, from floats and if need be from residues modulo 2^64."""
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
        """A label's factor or a whole term, computed in this type of number."""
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
        cost, add = self.costs.labelled_triangles(), triangles.add_labelled_triangles
        return self.run("Weighing triangles", add, cost, [(1, dtype)], nodes, edges)[0][0]

    @cached_property
    def cliques(self) -> NDArray[np.int64]:
        cost, add = self.costs.cliques(), triangles.add_local_cliques
        (one_way,) = self.run("Counting 4-cliques", add, cost, [(self.entries, np.int64)])
        return add_transpose(one_way, self.rows)

    def subdivided_cliques(self) -> int:
        cost, add = self.costs.subdivided_cliques(self.resources), wedges.add_subdivided_cliques
        (by_tip,) = self.run("Counting diamonds", add, cost, [(self.n, np.int64)], self.walks[0])
        return sum(by_tip.tolist())

    @cached_property
    def codegrees(self) -> NDArray[np.int64]:
        totals = [((int(self.degrees.max()) + 1, 2), np.int64)]
        cost = self.costs.codegrees()
        return self.run("Counting common neighbours", wedges.add_codegrees, cost, totals)[0]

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


def evaluation_cost(
    formulas: ReducedSums, estimates: KernelCosts, resources: Resources
) -> tuple[float, int]:
    """The seconds and bytes of a `TermEvaluator`."""
    powers = estimates.powers(formulas.powers) if formulas.powers else RunCost(0, 1, 0, 0)
    runs = [estimates.labelled_triangles() for _ in formulas.of_kind("triangle")]
    runs += [estimates.cliques() for _ in formulas.of_kind("cliques")]
    runs += [estimates.codegrees() for _ in formulas.of_kind("biclique")[:1]]
    runs += [estimates.subdivided_cliques(resources) for _ in formulas.of_kind("subdivided clique")]
    n, entries, vectors = estimates.n, estimates.entries, len(formulas.of_kind("neighbours"))
    by_edge = vectors - 1 + 2 * len(formulas.of_kind("walks")) + 3 * len(formulas.of_kind("edge"))
    seconds = sum(cost.wall_seconds(resources) for cost in (powers, *runs))
    seconds += 2 * costs.SPARSE_ARRAY_ENTRY * (max(by_edge, 0) * entries + len(formulas.needs) * n)
    arrays = 5 if formulas.of_kind("triangle") else 2 * (vectors > 1)
    later = max([8 * arrays * entries, *(cost.memory(resources) for cost in runs)])
    return seconds, max(powers.memory(resources), powers.part + 8 * (vectors + 2) * n + later)
