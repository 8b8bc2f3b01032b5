"""The values of reduced terms in one type of number, and what finding them costs."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.progress import check_deadline
from ceef._engines.ranked import cliques, triangles, walks, wedges
from ceef._engines.ranked.cost import KernelCosts, RunCost
from ceef._engines.ranked.exactness import Sizes
from ceef._engines.ranked.graph import (
    Ints,
    RootWork,
    add_transpose,
    as_matrix,
    by_side,
    mirrored,
)
from ceef._engines.ranked.short_cycles import cycle_sums
from ceef._engines.ranked.terms import (
    DEGREE,
    WEIGHT,
    HighestPowers,
    Label,
    ReducedSums,
    Value,
    at_end,
    transposed,
)
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import Total

ROUGH, WRAPPED = np.float64, np.uint64
"""The types of number: floats, and whole numbers modulo 2^64 or a prime."""


class TermEvaluator:
    """Evaluates reduced terms on one graph. Results by node or edge are in the ranked numbering."""

    def __init__(
        self,
        formulas: ReducedSums,
        costs: KernelCosts,
        resources: Resources,
        sizes: Sizes,
        types: Sequence[NDArray[np.bool_]] = (),
        prime: int = 0,
    ) -> None:
        self.prime = prime
        self.types = [is_of_type.take(costs.ranking.node) for is_of_type in types]
        self.costs, self.resources = costs, resources
        self.rows, self.n, self.entries = costs.rows, costs.n, costs.entries
        self.directed, self.degrees = costs.ranking.sides == 2, np.diff(self.rows.starts)
        self.squares_by_wedges = formulas.squares_by_wedges
        self.kept: dict[tuple[Value, Any], NDArray[Any]] = {}
        self.powers: dict[Any, tuple[NDArray[Any], ...]] = {}
        """For each type of number: the traces, the diagonals, and the values at the edges."""
        self.weights, kind = None, np.dtype(np.int64)
        if (weights := costs.ranking.weights) is not None:
            kind = np.result_type(weights, kind)
            sides = self.modulo(weights).reshape(self.entries, -1).T
            self.weights = np.ascontiguousarray(sides, kind)
        if formulas.powers and _has_only_short_walks(formulas, resources):
            self.find_short_powers(formulas)
        elif formulas.powers:
            self.find_powers(formulas.powers, kind)
            if not sizes.walks_fit:
                self.find_powers(formulas.powers, np.dtype(ROUGH))

    def find_powers(self, powers: HighestPowers, kind: np.dtype[Any]) -> None:
        """Run the search with walks in this type. Floats give only the rough sums."""
        sides, shapes = 1 + self.directed, ((powers.trace + 1,), (self.n, powers.diagonal - 2))
        totals = [(shape, dtype) for dtype in (kind, ROUGH) for shape in shapes]
        totals.append(((sides * max(powers.edges - 1, 0), self.entries), kind))
        weights: tuple[Any, ...] = ()
        if self.weights is not None:
            weights = self.weights.astype(kind, copy=False), self.prime
        if kind == ROUGH and not weights:  # This is too rare to compile a kernel for.
            weights = (np.ones((1, self.entries)),)
        cost = self.costs.powers(powers)
        what = "Weighing closed walks" if kind == ROUGH else "Counting closed walks"
        found = self.run(what, walks.add_powers, cost, totals, *powers, *weights)
        at_edges = found[4][sides - 1 :: sides]
        for doubled, back in zip(at_edges, found[4][::sides], strict=True):
            if self.directed:
                doubled += back.take(self.mirror)
            else:
                add_transpose(doubled, self.rows)
        if kind == ROUGH:
            at_edges /= 2
        elif self.prime:
            halves = self.modulo(at_edges) * pow(2, -1, self.prime)
            self.powers[WRAPPED] = tuple(map(self.modulo, (found[0], found[1], halves)))
        else:
            at_edges >>= 1
            self.powers[WRAPPED] = found[0], found[1], at_edges
        self.powers[ROUGH] = found[2], found[3], at_edges

    def find_short_powers(self, formulas: ReducedSums) -> None:
        """A closed walk of up to four steps is a triangle or a 4-cycle, or else retraces itself."""
        traces, diagonals = np.zeros(5, np.int64), np.zeros((self.n, 2), np.int64)
        at_edges, degrees = np.zeros((0, self.entries), np.int64), self.degrees.astype(np.int64)
        for m, owners in _short_cycle_runs(formulas, self.costs).items():
            cost, by_edge = self.costs.short_cycles(m, owners), m == 3 and owners > 0
            found = cycle_sums(self.rows, m, owners, by_edge, None, cost, self.resources)
            if by_edge:
                at_edges = found.astype(np.int64)[None]
                found = diagonals[:, 0] = as_matrix(self.rows, at_edges[0]) @ np.ones_like(degrees)
            elif owners:
                retraced = self.neighbour_sums(np.int64, (), DEGREE) + degrees * (degrees - 1)
                diagonals[:, 1] = found + retraced
            traces[m] = found.sum() * (1 if owners else 2 * m)
        traces[4] += degrees @ (2 * degrees - 1)
        self.powers[WRAPPED] = self.powers[ROUGH] = traces, diagonals, at_edges

    def run(
        self, what: str, add: Callable[..., None], cost: RunCost, totals: list[Any], *arguments: Any
    ) -> Total:
        work = RootWork(what, add, self.rows, arguments, totals, cost.slices, cost.seconds)
        return run_work(work, self.resources)

    def modulo(self, values: Any) -> Any:
        """Whole numbers modulo the prime, if there is one. Those that wrap count as signed."""
        return (values.view(np.int64) % self.prime).view(values.dtype) if self.prime else values

    def value(self, value: Value, dtype: Any) -> Any:
        """A label's factor or a whole term, computed in this type of number."""
        check_deadline()
        match value:
            case "trace", (k,):
                return _as(self.powers[dtype][0], dtype)[k]
            case "diagonal", (k,):
                return _as(self.powers[dtype][1], dtype)[:, k - 3]
            case "weight", () if self.weights is not None:
                return _as(self.weights[0], dtype)
            case "transposed", (("weight", ()),) if self.weights is not None:
                return _as(self.weights[1], dtype)
            case "transposed", (inner,):
                return self.value(inner, dtype).take(self.mirror)
            case "walks", (2,) if self.squares_by_wedges:
                return self.value(Value("wedges", (WEIGHT, (), WEIGHT)), dtype)
            case "walks", (k,):
                return _as(self.powers[dtype][2][k - 2], dtype)
            case "type", (k,):
                return self.types[k - 1].astype(dtype)
            case "head", label:
                return self.product(label, self.n, dtype).take(self.heads)
            case "tail", label:
                return np.repeat(self.product(label, self.n, dtype), self.degrees)
            case "cliques", ():
                return _as(self.cliques, dtype)
            case "neighbours", ((), ()):
                return self.degrees.astype(dtype)
            case ((("neighbours" | "wedges") as kind), labels):
                if (value, dtype) not in self.kept:
                    find = self.wedges if kind == "wedges" else self.neighbour_sums
                    self.kept[value, dtype] = self.modulo(find(dtype, *labels))
                return self.kept[value, dtype]
            case "sum", (node,):
                return self.modulo(self.product(node, self.n, dtype).sum())
            case "node", (node,):
                return self.product(node, self.n, dtype)
            case "edge", (tail, head, edge):
                label = edge + at_end("head", head) + at_end("tail", tail)
                return self.product(label, self.entries, dtype)
        return self.labelled_cliques(value.arguments, dtype)

    def product(self, label: Label, size: int, dtype: Any) -> NDArray[Any]:
        """A label's values, which may be an array that is kept."""
        factors = (self.value(factor, dtype) for factor in label)
        return reduce(self.times, factors) if label else np.ones(size, dtype)

    def times(self, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self.modulo(left * right))

    @cached_property
    def heads(self) -> NDArray[np.intp]:
        """Each entry's head, in the type that `take` would otherwise convert to every time."""
        return self.rows.heads[: self.entries].astype(np.intp)

    @cached_property
    def mirror(self) -> Ints:
        """The index of each entry's transpose."""
        return mirrored(self.rows)

    def neighbour_sums(self, dtype: Any, edge: Label, node: Label) -> Any:
        matrix = as_matrix(self.rows, self.product(edge, self.entries, dtype))
        return matrix @ self.product(node, self.n, dtype)

    def wedges(self, dtype: Any, left: Label, middle: Label, right: Label) -> NDArray[Any]:
        weights, towards = self.costs.ranking.weights, transposed(right, self.directed)
        only_arcs = not middle and {*left, *right} <= {*WEIGHT, *transposed(WEIGHT, True)}
        kind = np.int8 if only_arcs and weights is not None and weights.dtype == np.int8 else dtype
        factors = self.product(left + at_end("head", middle), self.entries, kind)
        if middle or left != towards:
            factors = np.stack([factors, self.product(towards, self.entries, kind)], axis=1)
        cost, add = self.costs.wedges_at_edges(factors.ndim), triangles.add_wedges_at_edges
        totals = [by_side(factors, self.entries, np.int32)]
        (spread,) = self.run("Weighing triangles", add, cost, totals, factors, self.mirror)
        both_ways = add_transpose(spread, self.rows).reshape(self.entries, -1)
        return np.ascontiguousarray(both_ways[:, 0], dtype)

    def labelled_cliques(self, by_lowest: tuple[tuple[Label, ...], ...], dtype: Any) -> Any:
        cost, add, parts = self.costs.labelled_cliques(), cliques.add_labelled_cliques, []
        for labels, copies in Counter(by_lowest).items():
            columns = np.stack([self.product(one, self.entries, dtype) for one in labels], axis=1)
            arguments = columns, self.mirror, self.prime
            parts += copies * self.run("Weighing 4-cliques", add, cost, [(1, dtype)], *arguments)
        return self.modulo(np.sum(parts))

    @cached_property
    def cliques(self) -> NDArray[np.int64]:
        cost, add = self.costs.cliques(), cliques.add_local_cliques
        (one_way,) = self.run("Counting 4-cliques", add, cost, [(self.entries, np.int64)])
        return add_transpose(one_way, self.rows)

    def subdivided_cliques(self) -> int:
        cost, add = self.costs.subdivided_cliques(self.resources), wedges.add_subdivided_cliques
        triangles = self.powers[WRAPPED][2][0]
        (by_tip,) = self.run("Counting diamonds", add, cost, [(self.n, np.int64)], triangles)
        return sum(by_tip.tolist())

    @cached_property
    def codegrees(self) -> NDArray[np.int64]:
        totals = [((int(self.degrees.max()) + 1, 2), np.int64)]
        cost = self.costs.codegrees()
        return self.run("Counting common neighbours", wedges.add_codegrees, cost, totals)[0]


def _as(values: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """Wide values in this type, with no copy if their bits stay."""
    return values.view(dtype) if dtype is WRAPPED else values.astype(dtype, copy=False)


def _has_only_short_walks(formulas: ReducedSums, resources: Resources) -> bool:
    """Whether the kernels for short cycles give all the powers. Checkpoints hold the other way."""
    powers, is_free = formulas.powers, formulas.is_simple and resources.checkpoint is None
    return is_free and powers is not None and powers.length <= 4 and powers.edges <= 2


def _short_cycle_runs(formulas: ReducedSums, estimates: KernelCosts) -> dict[int, int]:
    """The lengths to count, each with the number of its sums by entry or node, or else 0."""
    runs = {m: 0 for m in (3, 4) if Value("trace", (m,)) in formulas.needs}
    if (formulas.powers and formulas.powers.edges) or Value("diagonal", (3,)) in formulas.needs:
        runs[3] = estimates.entries
    if Value("diagonal", (4,)) in formulas.needs:
        runs[4] = estimates.n
    return runs


def evaluation_cost(
    formulas: ReducedSums, estimates: KernelCosts, resources: Resources, sizes: Sizes
) -> tuple[float, int]:
    """The seconds and bytes of a `TermEvaluator`."""
    is_short = _has_only_short_walks(formulas, resources)
    highest = None if is_short else formulas.powers
    powers = estimates.powers(highest, rough=True) if highest else RunCost(0, 1, 0, 0)
    wedges = len(formulas.of_kind("wedges")) + formulas.squares_by_wedges
    cliques = sum(len({*term.arguments}) for term in formulas.of_kind("labelled clique"))
    runs = [estimates.wedges_at_edges(2)] * wedges if wedges else []
    runs += [estimates.labelled_cliques() for _ in range(cliques)]
    if is_short:
        runs += starmap(estimates.short_cycles, _short_cycle_runs(formulas, estimates).items())
        powers = powers._replace(part=8 * estimates.entries + 16 * estimates.n)
    runs += [estimates.cliques() for _ in formulas.of_kind("cliques")]
    runs += [estimates.codegrees() for _ in formulas.of_kind("biclique")[:1]]
    runs += [estimates.subdivided_cliques(resources) for _ in formulas.of_kind("subdivided clique")]
    n, entries, vectors = estimates.n, estimates.entries, len(formulas.of_kind("neighbours"))
    weights = estimates.ranking.sides * len(formulas.of_kind("weight"))
    by_edge = vectors - 1 + 2 * len(formulas.of_kind("walks")) + 3 * len(formulas.of_kind("edge"))
    by_edge += weights + 5 * wedges + 12 * cliques
    seconds = sum(cost.wall_seconds(resources) for cost in (powers, *runs))
    seconds += 2 * costs.SPARSE_ARRAY_ENTRY * (max(by_edge, 0) * entries + len(formulas.needs) * n)
    arrays = wedges + (12 if cliques else 5 if wedges else 2 * (vectors > 1))
    later = 8 * arrays * entries + max((cost.memory(resources) for cost in runs), default=0)
    memory = max(powers.memory(resources), powers.part + 8 * (vectors + 2) * n + later)
    return sizes.searches * seconds, min(sizes.searches, 2) * (memory + 8 * weights * entries)
