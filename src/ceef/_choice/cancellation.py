"""Find the float results that catastrophic cancellation may have spoilt, and compute them again.

A value is in doubt if its estimated rounding error is large against it. Three things clear it:
it lies on no cycle, and so is 0; it is small only because its own cycles differ in sign; or it
is computed again, by an engine that never subtracts or in exact integers.

A forward error estimate for each entry of a float result that came from a formula.

An engine reports one error for a whole result, from the size of its terms. But every term at a
node or edge sums over closed walks through it, so where those are light the error is far smaller.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import CeefError
from ceef._base.query import Quantity
from ceef._choice.decomposition import Decomposition, decompose
from ceef._engines.table import supporting
from ceef._graph.adjacency import Adjacency, Numbers
from ceef._jobs.job import ROUNDING, TOLERATED_ERROR, Answer
from ceef._running.resources import Resources

Floats = NDArray[np.float64]


def entry_errors(adjacency: Adjacency, quantity: Quantity, m: int, overall: float) -> Floats:
    """In the shape of the result, given the engine's error for all of it."""
    n, sizes = adjacency.n, np.abs(adjacency.rows.values)
    tails, heads = adjacency.rows.row_numbers(), adjacency.rows.indices
    leaving = _walk_bounds(n, tails, heads, sizes, m - 1)
    arriving = _walk_bounds(n, heads, tails, sizes, m - 1) if adjacency.directed else leaving
    # A walk to and fro on one edge is in the most terms, and their coefficients add up to this.
    scale = ROUNDING * math.factorial(m // 2) ** 2
    # A light or absent edge has a large derivative, of which the total's terms show nothing.
    by_heaviest_row = scale * np.sqrt(np.bincount(tails, sizes**2).max()) ** (m - 1)
    if quantity == "gradient":
        by_walks = scale * m * np.minimum.outer(arriving, leaving)
        return np.asarray(np.fmin(by_walks, max(overall, m * by_heaviest_row)))
    by_walks = scale * np.minimum(arriving[tails], leaving[heads])
    by_edge = sizes * np.fmin(by_walks, max(overall / sizes.max(), by_heaviest_row))
    return np.fmin(overall, np.bincount(tails, by_edge, n) if quantity == "node" else by_edge)


def _walk_bounds(n: int, tails: Any, heads: Any, sizes: Floats, steps: int) -> Any:
    """For each node, a bound on the weight of its walks of so many steps to any one node."""
    bounds: Any = np.zeros(n)
    np.maximum.at(bounds, tails, sizes)
    for _ in range(steps - 1):
        bounds = np.bincount(tails, sizes * bounds[heads], n)
    return bounds


_SOUGHT_ERROR = 1e-6
"""An entry that may be further off is computed again, if that comes cheaply."""
_SPARE_SECONDS, _SPARE_FACTOR = 3.0, 10.0
"""Computing again may take this long, or so many times the first try."""
_MOST_EXACT_BITS = 10**8
"""Of all weights together, as integers."""


@dataclass(frozen=True)
class Doubt:
    """The entries of one order's result that could not be cleared, and the worst of them."""

    entries: int
    value: float
    error: float


def clear_doubts(
    answer: Answer, first: Decomposition, resources: Resources, engine: str
) -> dict[int, Doubt]:
    """Correct `answer` in place. Only `engine="auto"` lets another engine compute it again."""
    review = _Review(answer, first, resources, engine)
    review.zero_what_lies_on_no_cycle()
    review.excuse_opposite_signs()
    if engine == "auto":
        review.compute_again()
    return review.doubts()


def is_cancelled(answer: Answer, m: int) -> bool:
    """Whether even the largest entry is in doubt."""
    error = answer.rounding.get(m, 0.0)
    return bool(error and error > TOLERATED_ERROR * np.abs(answer.values[m]).max(initial=0))


def _errors(answer: Answer, decomposition: Decomposition, m: int) -> NDArray[np.float64]:
    """Each entry's error; 0 where no engine that subtracts had a part in it."""
    quantity, value, overall = decomposition.query.quantity, answer.values[m], answer.rounding[m]
    exposed = np.zeros(np.shape(value), bool)
    for own in decomposition.assignments:
        if m in own.query.lengths and own.choice.engine.by_formula:
            if own.part is None or quantity == "total":
                exposed[...] = True
            else:
                exposed[own.part.nodes if quantity == "node" else own.part.edges] = True
    if quantity == "gradient":
        np.fill_diagonal(exposed, False)
    elif quantity == "total" or not (exposed & (overall > _SOUGHT_ERROR * np.abs(value))).any():
        return np.where(exposed, overall, 0)
    return np.where(exposed, entry_errors(decomposition.adjacency, quantity, m, overall), 0)


class _Review:
    def __init__(
        self, answer: Answer, first: Decomposition, resources: Resources, engine: str
    ) -> None:
        self.answer, self.first, self.resources, self.engine = answer, first, resources, engine
        self.is_total = first.query.quantity == "total"
        self.errors = {m: _errors(answer, first, m) for m in first.query.lengths}
        self.seconds_left = (resources.max_seconds or math.inf) - first.seconds
        self.spare_seconds = max(_SPARE_SECONDS, _SPARE_FACTOR * first.seconds)

    def in_doubt(self, m: int, tolerance: float) -> Any:
        return self.errors[m] > tolerance * np.abs(self.answer.values[m])

    @property
    def orders_in_doubt(self) -> tuple[int, ...]:
        tolerance = TOLERATED_ERROR if self.is_total else _SOUGHT_ERROR
        return tuple(m for m in self.errors if self.in_doubt(m, tolerance).any())

    def doubts(self) -> dict[int, Doubt]:
        doubts = {}
        for m, errors in self.errors.items():
            if (places := np.flatnonzero(self.in_doubt(m, TOLERATED_ERROR))).size:
                worst = places[errors.flat[places].argmax()]
                value = np.ravel(self.answer.values[m])[worst]
                doubts[m] = Doubt(len(places), float(value), float(errors.flat[worst]))
        return doubts

    def with_weights(self, values: NDArray[Any], numbers: Numbers) -> Adjacency:
        graph = self.first.adjacency
        return Adjacency(graph.rows._replace(values=values), graph.directed, numbers)

    def priced(self, adjacency: Adjacency, engine: str) -> Decomposition | None:
        """The orders in doubt on other weights or another engine, if that comes cheaply."""
        query = replace(self.first.query, lengths=self.orders_in_doubt, all_from=None)
        with suppress(CeefError):  # The engine does not take this query.
            decomposition = decompose(adjacency, query, self.resources, engine)
            is_quick = decomposition.seconds <= min(self.spare_seconds, self.seconds_left)
            if is_quick and decomposition.memory <= self.resources.memory_limit:
                return decomposition
        return None

    def run(self, decomposition: Decomposition) -> Answer:
        self.seconds_left -= decomposition.seconds
        return decomposition.run()

    def zero_what_lies_on_no_cycle(self) -> None:
        graph = self.first.adjacency
        is_complete = graph.nonzeros == graph.n * (graph.n - 1)
        if is_complete or self.first.query.approximate or not self.orders_in_doubt:
            return
        unweighted = self.with_weights(np.ones(graph.nonzeros, bool), "binary")
        if counting := self.priced(unweighted, "auto"):
            for m, counts in self.run(counting).values.items():
                if not np.any(counts):
                    self.answer.rounding[m] = 0.0
                self.errors[m] = np.where(counts == 0, 0, self.errors[m])
                value = np.where(counts == 0, 0.0, self.answer.values[m])
                self.answer.values[m] = value.item() if self.is_total else value

    def excuse_opposite_signs(self) -> None:
        """Among many sums of either sign, some are near 0 by chance. Their scale is the root of
        the summed squares of their cycles' weights, and against that they are right."""
        if self.is_total or not self.orders_in_doubt:
            return
        weights = self.first.adjacency.rows.values
        if weights.min() >= 0:
            return
        if squaring := self.priced(self.with_weights(weights**2, "real"), self.engine):
            squares = self.run(squaring)
            for m, value in squares.values.items():
                surely = value - _errors(squares, squaring, m) / TOLERATED_ERROR
                scale = np.sqrt(np.where(np.isfinite(surely) & (surely > 0), surely, 0))
                self.errors[m] = np.where(self.errors[m] < _SOUGHT_ERROR * scale, 0, self.errors[m])

    def compute_again(self) -> None:
        if not self.orders_in_doubt:
            return
        graph = self.first.adjacency
        names = [engine.name for engine in supporting({"cycles"}) if not engine.by_formula]
        tries = [self.priced(graph, name) for name in names]
        integers, shift = _as_integers(graph.rows.values)
        if integers is not None:
            tries.append(self.priced(self.with_weights(integers, "integer"), "auto"))
        second = min(
            filter(None, tries), key=lambda decomposition: decomposition.seconds, default=None
        )
        if second is None:
            return
        again = self.run(second)
        for m, value in again.values.items():
            if second.adjacency is not graph:
                factors = m - (second.query.quantity == "gradient")
                value = _scaled_down(value, shift * factors)
            self.answer.values[m], self.answer.rounding[m] = value, again.rounding[m]
            self.errors[m] = np.zeros(np.shape(value))


def _as_integers(weights: NDArray[np.float64]) -> tuple[NDArray[Any] | None, int]:
    """The weights times 2^shift, which makes them whole, and the shift. None if too large."""
    exponents = np.frexp(weights)[1]
    if len(weights) * (int(np.ptp(exponents)) + 400) > _MOST_EXACT_BITS:
        return None, 0
    ratios = [weight.as_integer_ratio() for weight in weights.tolist()]
    common = max(denominator for _, denominator in ratios)
    whole = [numerator * (common // denominator) for numerator, denominator in ratios]
    kind = np.int64 if max(map(abs, whole)) < 2**63 else object
    return np.array(whole, kind), common.bit_length() - 1


def _scaled_down(exact: Any, shift: int) -> Any:
    """Python divides integers of any size with one rounding."""
    if np.ndim(exact) == 0:
        return int(exact) / 2**shift
    return (exact.astype(object) / 2**shift).astype(np.float64)
