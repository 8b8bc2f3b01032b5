"""The listing engine's job for cycles: its cost, and the search as sliced work."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.jit import kernel
from ceef._base.query import Query
from ceef._engines.listing.enumeration import CycleSearch, Enumeration
from ceef._engines.listing.forecast import HOPELESS_VISITS, Forecast, Slice
from ceef._engines.listing.stretches import UNSEEN_FACTOR, Cycles
from ceef._engines.sums import Sums
from ceef._graph.adjacency import Adjacency
from ceef._graph.blocks import transposed_pattern
from ceef._jobs.arithmetic import narrowest
from ceef._jobs.job import Answer, Job
from ceef._plans.modular import EXACT_LIMIT
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import StopFlag, Total, add_arrays

_FIRST_LOOK_VISITS, _FULL_LOOK_VISITS = 1e7, 3e8
_DEEP = 60
_BYTES_PER_ARC = 60
_BYTES_PER_LARGE_INTEGER = 100


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    """The job at the cost that a first sample gives. A refinement takes a larger sample."""
    if adjacency.nonzeros >= 2**30:
        return None
    forecast = Forecast(CycleSearch.of_graph(adjacency, query.lengths, query.chordless))
    listing = _Listing(adjacency, query, resources, forecast, forecast)
    rough = listing.job(_FIRST_LOOK_VISITS)
    if forecast.is_settled and forecast.worthwhile_effort == 1:
        return rough

    def refined() -> Job[Answer]:
        closer = forecast.go_on(_FULL_LOOK_VISITS).closer()
        return replace(listing, timing=closer).job(_FULL_LOOK_VISITS)

    return replace(rough, refine=refined)


@dataclass(frozen=True)
class _Listing:
    """One query on one graph, with the samples of its search."""

    adjacency: Adjacency
    query: Query
    resources: Resources
    forecast: Forecast
    """The sample that cuts the slices, which checkpoints depend on."""
    timing: Forecast
    """The sample that gives the seconds: that one, or a larger one."""

    def job(self, look_visits: float) -> Job[Answer]:
        forecast = self.forecast.go_on(look_visits)
        slices = max(float(forecast.root_visits.sum()) / forecast.slice_visits, 1)
        seconds = self.core_seconds / min(self.resources.cores, slices)
        if not forecast.is_settled:
            seconds *= UNSEEN_FACTOR
            # Still deep down after so long, it has seen none of the branches that it passed.
            if look_visits == _FULL_LOOK_VISITS and forecast.sample.depth > _DEEP:
                seconds = max(seconds, costs.LISTING_VISIT * HOPELESS_VISITS)
        seconds += costs.LISTING_CALL + costs.LISTING_SETUP_ENTRY * self.adjacency.nonzeros
        threads = min(self.resources.threads, math.ceil(slices))
        entry_bytes = _BYTES_PER_LARGE_INTEGER if self.local_type is object else 8
        local_sums = entry_bytes * len(self.query.lengths) * self.owners
        memory = _BYTES_PER_ARC * self.adjacency.nonzeros + threads * forecast.search.state_bytes
        memory += (2 + min(math.ceil(slices), 3 * threads)) * local_sums
        return Job("listing", seconds, memory, self.run, detail="one cycle at a time")

    @property
    def core_seconds(self) -> float:
        passes = (self.adjacency.numbers != "binary") + (self.owners > 0)
        entry = costs.LISTING_LARGE_ENTRY if self.has_large_products else costs.LISTING_ENTRY
        each = costs.LISTING_VISIT + passes * entry * self.timing.entries_per_visit
        return each * float(self.timing.root_visits.sum())

    @property
    def owners(self) -> int:
        sizes = {"node": self.adjacency.n, "edge": self.adjacency.nonzeros}
        return sizes.get(self.query.quantity, 0)

    @cached_property
    def has_large_products(self) -> bool:
        """Whether a typical long cycle's whole weight is too large to add up in floats."""
        if self.adjacency.numbers != "integer":
            return False
        sizes = np.clip(np.abs(self.adjacency.rows.values), 1, 2**62).astype(np.float64)
        longest = np.flatnonzero(self.forecast.sample.found.counts).max(initial=3)
        return bool(np.log2(sizes).mean() * longest > 36)

    @cached_property
    def local_type(self) -> type:
        if self.adjacency.numbers == "real":
            return np.float64
        return np.int64 if abs(self.adjacency.rows.values).max() <= 1 else object

    def run(self) -> Answer:
        adjacency, orders, quantity = self.adjacency, self.query.lengths, self.query.quantity
        rows = adjacency.rows
        owner_of_arc = rows.indices if quantity == "node" else np.arange(self.owners)
        forecast = self.forecast.go_on(_FULL_LOOK_VISITS)
        work = ListingWork(
            forecast.search,
            orders,
            None if adjacency.numbers == "binary" else rows.values,
            owner_of_arc.astype(np.int32),
            self.owners,
            self.local_type,
            forecast.slices(),
            self.core_seconds,
        )
        sums = Sums(*run_work(work, self.resources) if work.slices else work.empty())
        local_sums = sums.local_sums
        if quantity == "edge" and not adjacency.directed:
            local_sums += local_sums[:, transposed_pattern(rows).values]
        values = sums.totals.tolist() if quantity == "total" else map(narrowest, local_sums)
        rounding = sums.rounding(orders) if adjacency.numbers == "real" else {}
        return Answer(dict(zip(orders, values, strict=True)), rounding)


@dataclass(frozen=True, eq=False)
class ListingWork:
    """The `Work` of a search for cycles. Its total is their `Sums`."""

    search: CycleSearch
    orders: tuple[int, ...]
    weights: NDArray[Any] | None
    """The weight of each stored value, or None for a plain count."""
    owner_of_arc: NDArray[np.int32]
    """The node or edge whose local sum takes the cycles through each stored value."""
    owners: int
    local_type: type
    cuts: list[Slice]
    core_seconds: float
    description: str = "Enumerating cycles"

    @property
    def slices(self) -> int:
        return len(self.cuts)

    @property
    def is_real(self) -> bool:
        return self.weights is not None and self.weights.dtype == np.float64

    def identity(self) -> list[Any]:
        search, (starts, heads, *_, directed) = self.search, self.search.graph
        cycles = [starts, heads, directed, search.task.order, search.task.chordless, self.orders]
        return ["listing", cycles, search.original_arcs, self.weights, self.owner_of_arc, self.cuts]

    def empty(self) -> Total:
        return list(self._zeros(float if self.is_real else object, self.local_type))

    def _zeros(self, total_type: type, local_type: type) -> Sums:
        return Sums.zeros(len(self.orders), self.owners, total_type, local_type)

    def add(self, total: Total, index: int, part: Sums) -> None:
        add_arrays(total, part)

    def compute(self, index: int, stop: StopFlag) -> Sums:
        """One slice's sums. Whole weights are added as floats while that is exact, then as ints."""
        keeps = self.weights is not None or self.owners > 0
        enumeration = Enumeration(self.search, **self.cuts[index]._asdict(), keeps_cycles=keeps)
        small, large = self._zeros(float, float), None
        while not (enumeration.is_done or stop[0]):
            enumeration.advance()
            if keeps and not self._add_as_floats(cycles := enumeration.kept(), small):
                large = large or self._zeros(object, object)
                self._add_exactly(cycles, large)
        if not keeps:
            counts = enumeration.found.counts
            small.totals[:] = [counts[m] if m < len(counts) else 0 for m in self.orders]
        if large is None:
            return small if self.is_real else small.as_integers()
        add_arrays(list(large), small.as_integers())
        return large

    @cached_property
    def _floats(self) -> NDArray[np.float64]:
        assert self.weights is not None
        if self.is_real:
            return np.array(self.weights)
        return np.asarray(np.clip(self.weights, -(2**62), 2**62), np.float64)

    @cached_property
    def _rows(self) -> NDArray[np.int64]:
        """The row of the total for each length."""
        return np.searchsorted(self.orders, np.arange(self.search.task.longest + 1))

    def _add_as_floats(self, cycles: Cycles, sums: Sums) -> bool:
        """Add the cycles and return True, unless a sum of whole weights might then be rounded."""
        arcs, products = cycles.arcs.astype(np.int32, copy=False), np.ones(len(cycles.lengths))
        if self.weights is not None:
            _multiply(cycles.lengths, arcs, self._floats, products)
        with np.errstate(over="ignore", invalid="ignore"):
            fits = self.is_real or sums.magnitudes.sum() + np.abs(products).sum() < EXACT_LIMIT
        if fits:
            _add(cycles.lengths, arcs, products, self._rows, self.owner_of_arc, *sums)
        return fits

    def _add_exactly(self, cycles: Cycles, sums: Sums) -> None:
        assert self.weights is not None
        lengths, arcs = cycles
        rows = self._rows[lengths]
        products = np.multiply.reduceat(
            self.weights[arcs].astype(object), np.cumsum(lengths) - lengths
        )
        np.add.at(sums.totals, rows, products)
        if self.owners:
            where = np.repeat(rows, lengths), self.owner_of_arc[arcs]
            np.add.at(sums.local_sums, where, np.repeat(products, lengths))


@kernel
def _multiply(lengths: Any, arcs: Any, weights: Any, products: Any) -> None:
    """Fill `products` with each cycle's weight."""
    start = 0
    for cycle, length in enumerate(lengths):
        product = 1.0
        for at in range(start, start + length):
            product *= weights[np.uint32(arcs[np.uint64(at)])]
        products[cycle] = product
        start += length


@kernel
def _add(
    lengths: Any,
    arcs: Any,
    products: Any,
    rows: Any,
    owner_of_arc: Any,
    totals: Any,
    sizes: Any,
    local_sums: Any,
) -> None:
    """Add some cycles to the totals, and to the local sums if there are any."""
    start = 0
    for cycle, length in enumerate(lengths):
        row, product = np.uint64(rows[length]), products[cycle]
        totals[row] += product
        sizes[row] += abs(product)
        if local_sums.size:
            for at in range(start, start + length):
                local_sums[row, np.uint32(owner_of_arc[np.uint32(arcs[np.uint64(at)])])] += product
        start += length
