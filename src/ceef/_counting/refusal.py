"""The alternatives that a refused query offers. Each is costed first, so it will work."""

from dataclasses import dataclass, replace
from typing import Any

from ceef._base.errors import (
    ANOTHER_ENGINE,
    APPROXIMATION,
    Alternative,
    InputError,
    TooExpensive,
)
from ceef._base.query import Query
from ceef._choice.decomposition import Decomposer
from ceef._counting.options import Settings
from ceef._engines.table import SAMPLING
from ceef._formulas.projection import ALWAYS_EXACT
from ceef._graph.adjacency import Adjacency
from ceef._jobs.arithmetic import values_of
from ceef._jobs.limits import Cost, as_argument, fits, lower_orders, total_cost

_LONGEST_SUGGESTED_ESTIMATE, _USUAL_LONGEST_ESTIMATE = 60, 20
"""The lengths for which an estimate is offered: far longer cycles are slow to estimate too."""


@dataclass(frozen=True)
class CycleAdvice:
    """Costs the variations on a query that was refused."""

    decomposer: Decomposer
    query: Query
    settings: Settings

    def cost(self, engine: str = "", **changes: Any) -> Cost:
        """The cost with another engine, or with some fields of the query changed."""
        resources, graphs = self.settings.resources, self.decomposer.graphs
        # Under a limit that nothing meets, the engines give their quick estimates. On a huge graph
        # those are too rough to promise anything.
        if not any(graph.is_huge for graph in graphs):
            resources = replace(resources, max_seconds=1e-9)
        query, engine = replace(self.query, **changes), engine or self.settings.engine
        try:
            return total_cost(self.decomposer.decompose(query, resources, engine))
        except InputError as error:  # The named engine does not take this query.
            raise TooExpensive(str(error)) from None

    def fits(self, engine: str = "", **changes: Any) -> bool:
        return fits(lambda: self.cost(engine, **changes), self.settings.resources)

    def alternatives(self) -> list[Alternative]:
        """The calls nearest to the refused one that fit its limits."""
        query = self.query
        if self.settings.engine != "auto" and self.fits("auto"):
            return [ANOTHER_ENGINE]
        alternatives = lower_orders(
            query.lengths,
            lambda lengths: self.cost(lengths=lengths, all_from=None),
            self.settings.resources,
            "order" if query.statistic else "length",
            besides=query.short,
        )
        if not query.statistic:
            return alternatives + self.estimate()
        is_exact_total = query.quantity == "total" and not query.approximate
        if is_exact_total and query.lengths[-1] > ALWAYS_EXACT and self.fits(approximate=True):
            alternatives.append(APPROXIMATION)
        if query.quantity == "gradient" and self.fits(quantity="edge"):
            alternatives.append(Alternative("Keep to the edges", {"weighted": True}, "edge_cycles"))
        return alternatives

    def estimate(self) -> list[Alternative]:
        """The call of `estimate_cycles` that gives the same totals, if there is one."""
        query, graphs, settings = self.query, self.decomposer.graphs, self.settings
        lengths = query.lengths
        if lengths[-1] > _LONGEST_SUGGESTED_ESTIMATE:
            lengths = tuple(m for m in lengths if m <= _USUAL_LONGEST_ESTIMATE) or lengths[:1]
        if (
            query.features - {query.quantity} - SAMPLING.supports
            or (query.multigraph and query.weights == "sign")
            or (query.weights == "keep" and any(map(has_negative_weight, graphs)))
            or sampling_bytes(graphs[-1], lengths[-1]) > settings.resources.memory_limit
        ):
            return []
        what = "the counts" if query.quantity == "total" else "the totals"
        if lengths != query.lengths:
            what += f" to length {lengths[-1]}"
        flags = {
            "signed": query.weights == "sign",
            "weighted": query.weights == "keep",
            "multigraph": query.multigraph,
        }
        keywords: dict[str, Any] = {"m": as_argument([*query.short, *lengths])}
        keywords |= {name: True for name, is_set in flags.items() if is_set}
        keywords |= settings.stated_reading
        return [Alternative(f"Estimate {what}, with a standard error", keywords, "estimate_cycles")]


def has_negative_weight(graph: Adjacency) -> bool:
    return bool((values_of(graph.entries) < 0).any())


def sampling_bytes(graph: Adjacency, longest: int) -> int:
    """The memory of a sampling thread: walks by length and node, and a copy of the arcs."""
    return max(8 * longest + 80, 200 << graph.directed) * graph.n + 24 * graph.nonzeros
