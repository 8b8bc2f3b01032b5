"""Price a request for cycles, and refuse it with only those alternatives that would work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ceef._base.errors import (
    ANOTHER_ENGINE,
    APPROXIMATION,
    Alternative,
    InputError,
    Refusal,
    TooExpensive,
)
from ceef._choice.division import Division, divide
from ceef._formulas.projection import ALWAYS_EXACT
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import Request
from ceef._jobs.limits import Cost, as_argument, fits, lower_orders, refuse_if_over, total_cost
from ceef._running.resources import Resources

_LONGEST_SUGGESTED_ESTIMATE, _USUAL_LONGEST_ESTIMATE = 60, 20
"""Far longer cycles can be slow to estimate too."""


@dataclass(frozen=True)
class Counting:
    """What a refusal must know of a count, as against a statistic."""

    short: Sequence[int]
    """The lengths 1 and 2, if they were asked for too."""
    estimate: dict[str, Any] | None
    """The keywords with which `estimate_cycles` gives the same totals, if it can."""


def divided_within_limits(
    adjacencies: Sequence[Adjacency],
    request: Request,
    resources: Resources,
    engine: str,
    counting: Counting | None = None,
) -> list[Division]:
    """The limits hold for all the matrices together."""
    advice = CycleAdvice(adjacencies, request, resources, engine, counting)
    try:
        divisions = [divide(adjacency, request, resources, engine) for adjacency in adjacencies]
    except TooExpensive as error:  # The order is past every formula.
        raise Refusal(str(error), advice.alternatives()) from None
    highest, n = request.orders[-1], max(adjacency.n for adjacency in adjacencies)
    subject = f"{'Approximate' if request.approximate else 'Exact'} C_{highest}"
    subject = f"An exact count to length {highest:,}" if counting else subject
    refuse_if_over(
        *total_cost(divisions), resources, f"{subject} at n = {n:,}", advice.alternatives
    )
    return divisions


@dataclass(frozen=True)
class CycleAdvice:
    """Prices the variations on a request."""

    adjacencies: Sequence[Adjacency]
    request: Request
    resources: Resources
    engine: str = "auto"
    counting: Counting | None = None

    def price(self, engine: str = "", **changes: Any) -> Cost:
        # Under a limit that nothing meets, the engines give their quick estimates.
        hurried = replace(self.resources, max_seconds=1e-9)
        request = replace(self.request, **changes)
        try:
            return total_cost(
                [divide(own, request, hurried, engine or self.engine) for own in self.adjacencies]
            )
        except InputError as error:  # The named engine does not take this request.
            raise TooExpensive(str(error)) from None

    def alternatives(self) -> list[Alternative]:
        request, resources, counting = self.request, self.resources, self.counting
        if self.engine != "auto" and fits(lambda: self.price("auto"), resources):
            return [ANOTHER_ENGINE]
        alternatives = lower_orders(
            request.orders,
            lambda orders: self.price(orders=orders),
            resources,
            "length" if counting else "order",
            besides=counting.short if counting else (),
        )
        if counting:
            return alternatives + self.estimate(counting)
        is_exact_total = request.quantity == "total" and not request.approximate
        can_approximate = is_exact_total and request.orders[-1] > ALWAYS_EXACT
        if can_approximate and fits(lambda: self.price(approximate=True), resources):
            alternatives.append(APPROXIMATION)
        if request.quantity == "gradient" and fits(lambda: self.price(quantity="edge"), resources):
            alternatives.append(Alternative("Keep to the edges", {"weighted": True}, "edge_cycles"))
        return alternatives

    def estimate(self, counting: Counting) -> list[Alternative]:
        orders, graph = self.request.orders, self.adjacencies[-1]
        if orders[-1] > _LONGEST_SUGGESTED_ESTIMATE:
            orders = tuple(m for m in orders if m <= _USUAL_LONGEST_ESTIMATE) or orders[:1]
        if (
            counting.estimate is None
            or sampling_bytes(graph, orders[-1]) > self.resources.memory_limit
        ):
            return []
        what = "the counts" if self.request.quantity == "total" else "the totals"
        what += f" to length {orders[-1]}" * (orders != self.request.orders)
        keywords = {"m": as_argument([*counting.short, *orders]), **counting.estimate}
        return [Alternative(f"Estimate {what}, with a standard error", keywords, "estimate_cycles")]


def sampling_bytes(graph: Adjacency, longest: int) -> int:
    """For each thread of an estimate: the walks by length and node, and a copy of the arcs."""
    return max(8 * longest + 80, 200 << graph.directed) * graph.n + 24 * graph.nonzeros
