"""Find the float results that catastrophic cancellation may have spoilt, and compute them again.

A value is suspect if its estimated rounding error is large against it. Three things clear it:
it lies on no cycle, and so is 0; it is small only because its own cycles differ in sign; or it
is computed again, by an engine that never subtracts or in exact integers.

An engine reports one error for a whole result, from the size of its terms. But every term at a
node or edge sums over closed walks through it, so where those are light the error is far smaller.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats
from ceef._base.errors import CeefError, warn
from ceef._base.query import Quantity
from ceef._choice.decomposition import Decomposition, decompose
from ceef._engines.table import supporting
from ceef._graph.adjacency import Adjacency, Numbers
from ceef._jobs.job import ROUNDING, TOLERATED_ERROR, Answer, Job
from ceef._running.resources import Resources

_SOUGHT_ERROR = 1e-6
"""An entry that may be further off is computed again, if that comes cheaply."""
_SPARE_SECONDS, _SPARE_FACTOR = 3.0, 10.0
"""Computing again may take this long, or so many times the first try."""
_MOST_EXACT_BITS = 10**8
"""The limit on the size of all weights together, as integers."""


def check_cancellation(
    answer: Answer, first: Decomposition, resources: Resources, engine: str
) -> None:
    """Correct `answer` in place, and warn of the values that stay suspect.

    Only `engine="auto"` lets another engine compute it again.
    """
    if first.query.quantity == "total" and all(
        error <= TOLERATED_ERROR * abs(answer.values[m]) for m, error in answer.rounding.items()
    ):
        return
    review = _Review(answer, first, resources, engine)
    review.zero_what_lies_on_no_cycle()
    review.excuse_opposite_signs()
    if engine == "auto":
        review.compute_again()
    for m in answer.values:
        review.warn_if_suspect(m)


def _errors(answer: Answer, decomposition: Decomposition, m: int) -> NDArray[np.float64]:
    """Each entry's error; 0 where no engine that subtracts had a part in it."""
    quantity, value, overall = decomposition.query.quantity, answer.values[m], answer.rounding[m]
    exposed = np.zeros(np.shape(value), bool)
    for assignment in decomposition.assignments:
        if m in assignment.query.lengths and assignment.choice.subtracts:
            if (part := assignment.part) is None or quantity == "total":
                exposed[...] = True
            else:
                exposed[part.nodes if quantity == "node" else part.edges] = True
    if quantity == "gradient":
        np.fill_diagonal(exposed, False)
    elif quantity == "total" or not (exposed & (overall > _SOUGHT_ERROR * np.abs(value))).any():
        return np.where(exposed, overall, 0)
    return np.where(exposed, _entry_errors(decomposition.adjacency, quantity, m, overall), 0)


class _Review:
    """The estimated error of each entry of an answer, which each step may clear."""

    def __init__(
        self, answer: Answer, first: Decomposition, resources: Resources, engine: str
    ) -> None:
        self.answer, self.first, self.resources, self.engine = answer, first, resources, engine
        self.is_total = first.query.quantity == "total"
        self.errors = {m: _errors(answer, first, m) for m in first.query.lengths}
        self.spent = first.seconds

    def is_suspect(self, m: int, tolerance: float) -> Any:
        errors = self.errors[m]
        return errors.any() and errors > tolerance * np.abs(self.answer.values[m])

    @property
    def suspect_lengths(self) -> tuple[int, ...]:
        tolerance = TOLERATED_ERROR if self.is_total else _SOUGHT_ERROR
        return tuple(m for m in self.errors if self.is_suspect(m, tolerance).any())

    def warn_if_suspect(self, m: int) -> None:
        values, errors = self.answer.values[m], self.errors[m]
        count, value = np.size(values), float(np.abs(values).max(initial=0))
        error = self.answer.rounding.get(m, 0.0)
        if (indices := np.flatnonzero(self.is_suspect(m, TOLERATED_ERROR))).size:
            worst = indices[errors.flat[indices].argmax()]
            count, value, error = len(indices), np.ravel(values)[worst], errors.flat[worst]
        elif error <= TOLERATED_ERROR * value:
            return
        spoilt = (
            f"{count:,} of the {np.size(values):,} entries" if np.ndim(values) else "the result"
        )
        warn(
            f"Cancellation may have spoilt {spoilt} of order {m}: a value of {value:.3g} may have "
            f"a rounding error of {error:.3g}. Whole numbers are computed exactly, so scale the "
            "weights up and round them."
        )

    def on_weights(
        self, values: NDArray[Any], numbers: Numbers, engine: str
    ) -> Decomposition | None:
        """The suspect lengths on other weights, if that comes cheaply."""
        first, graph = self.first, _with_weights(self.first.adjacency, values, numbers)
        return _if_cheap(first, graph, self.suspect_lengths, self.resources, engine, self.spent)

    def run(self, decomposition: Decomposition) -> Answer:
        self.spent += decomposition.seconds
        return decomposition.run()

    def zero_what_lies_on_no_cycle(self) -> None:
        graph = self.first.adjacency
        is_complete = graph.nonzeros == graph.n * (graph.n - 1)
        if is_complete or self.first.query.approximate or not self.suspect_lengths:
            return
        if counting := self.on_weights(np.ones(graph.nonzeros, bool), "binary", "auto"):
            for m, counts in self.run(counting).values.items():
                if not np.any(counts):
                    self.answer.rounding[m] = 0.0
                self.errors[m] = np.where(counts == 0, 0, self.errors[m])
                value = np.where(counts == 0, 0.0, self.answer.values[m])
                self.answer.values[m] = value.item() if self.is_total else value

    def excuse_opposite_signs(self) -> None:
        """Clear the sums that are near 0 only because their cycles differ in sign.

        Their scale is the root of the summed squares of their cycles' weights.
        """
        if self.is_total or not self.suspect_lengths:
            return
        weights = self.first.adjacency.rows.values
        if weights.min() >= 0:
            return
        if squaring := self.on_weights(weights**2, "real", self.engine):
            squares = self.run(squaring)
            for m, value in squares.values.items():
                surely = value - _errors(squares, squaring, m) / TOLERATED_ERROR
                scale = np.sqrt(np.where(np.isfinite(surely) & (surely > 0), surely, 0))
                self.errors[m] = np.where(self.errors[m] < _SOUGHT_ERROR * scale, 0, self.errors[m])

    def compute_again(self) -> None:
        lengths = self.suspect_lengths
        if lengths and (job := second_try(self.first, lengths, self.resources, "auto", self.spent)):
            again = job.run()
            self.answer.values.update(again.values)
            self.answer.rounding.update(again.rounding)
            self.errors |= {m: np.zeros(np.shape(value)) for m, value in again.values.items()}


def second_try(
    first: Decomposition,
    lengths: tuple[int, ...],
    resources: Resources,
    engine: str,
    spent: float,
    only_exact: bool = False,
) -> Job[Answer] | None:
    """The quickest job for these lengths that never subtracts or is exact, if one comes cheaply.

    `spent` seconds of the time limit are gone. A value that float64 cannot hold comes as infinity.
    """
    graph, is_gradient = first.adjacency, first.query.quantity == "gradient"
    names = [one.name for one in supporting({"cycles"}) if not one.by_formula]
    tries = [(graph, name) for name in names if engine in ("auto", name) and not only_exact]
    integers, shift = _as_integers(graph.rows.values)
    if integers is not None:
        tries.append((_with_weights(graph, integers, "integer"), engine))
    costed = (_if_cheap(first, matrix, lengths, resources, name, spent) for matrix, name in tries)
    second = min(filter(None, costed), key=lambda one: one.seconds, default=None)
    if second is None:
        return None

    def run() -> Answer:
        answer = second.run()
        for m, value in answer.values.items() if second.adjacency is not graph else ():
            answer.values[m] = _scaled_down(value, shift * (m - is_gradient))
        return answer

    return Job(engine, second.seconds, second.memory, run)


def _if_cheap(
    first: Decomposition,
    graph: Adjacency,
    lengths: tuple[int, ...],
    resources: Resources,
    engine: str,
    spent: float,
) -> Decomposition | None:
    """The first try at these lengths and on other weights, if that is cheap and fits the limits."""
    query = replace(first.query, lengths=lengths, all_from=None)
    spare = max(_SPARE_SECONDS, _SPARE_FACTOR * first.seconds)
    seconds = min(spare, (resources.max_seconds or math.inf) - spent)
    with suppress(CeefError):  # The engine does not take this query.
        decomposition = decompose(graph, query, resources, engine)
        if decomposition.seconds <= seconds and decomposition.memory <= resources.memory_limit:
            return decomposition
    return None


def _with_weights(graph: Adjacency, values: NDArray[Any], numbers: Numbers) -> Adjacency:
    return Adjacency(graph.rows._replace(values=values), graph.directed, numbers)


def _entry_errors(adjacency: Adjacency, quantity: Quantity, m: int, overall: float) -> Floats:
    """A forward error estimate for each entry, given the engine's error for the whole result."""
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
    """`exact` over 2^shift. Python divides integers of any size with one rounding."""
    try:
        if np.ndim(exact) == 0:
            return int(exact) / 2**shift
        return (exact.astype(object) / 2**shift).astype(np.float64)
    except OverflowError:
        return math.inf
