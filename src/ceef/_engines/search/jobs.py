"""The search engine's jobs for cycles and for patterns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.arrays import ranges
from ceef._base.query import Query
from ceef._base.simd import LANES
from ceef._engines.search.cost import (
    SearchEstimate,
    Survey,
    estimate,
    estimate_dense,
    join_slowdown,
    quick_survey,
    survey,
    worthwhile_effort,
)
from ceef._engines.search.half_paths import SearchWork, rows_per_order
from ceef._engines.search.roots import OrderedGraph
from ceef._engines.search.scratch import EDGE, NODE, TOTAL, Dimensions
from ceef._engines.search.symmetry import Symmetry, cyclic_symmetry
from ceef._engines.search.vectors import WORD
from ceef._engines.sums import Sums
from ceef._graph.adjacency import Adjacency
from ceef._graph.blocks import transposed_pattern
from ceef._jobs.arithmetic import largest_size, narrowest, values_of
from ceef._jobs.job import Answer, Job
from ceef._jobs.plan_jobs import PatternQuery
from ceef._plans.modular import EXACT_LIMIT
from ceef._running.resources import Resources
from ceef._running.runner import run_work
from ceef._running.work import slice_bounds, slice_count, slice_overhead

_QUANTITIES = {"total": TOTAL, "node": NODE, "edge": EDGE}
_MOST_STEPS = 2**31 - 1
_MOST_PATHS = 2**31 - 1
_LEAST_PATHS = 64
_SPARE_FRACTION, _SPARE_BYTES = 0.25, 2**21
"""Room for paths beyond the estimate. A search that needs more starts its slice again."""
_MOST_PIECES, _MOST_REPEATED_FRACTION = 128, 0.3
_PIECE_SECONDS = 0.005, 1.0
_QUICK_SURVEY_ERROR = 16
"""How many times too high the estimate from a quick survey may be."""


def cycle_job(adjacency: Adjacency, query: Query, resources: Resources) -> Job[Answer] | None:
    steps = (adjacency.nonzeros + adjacency.n) << adjacency.directed
    if steps > _MOST_STEPS:
        return None
    depth = (max(query.lengths) + 1) // 2
    density = _density_if_high(adjacency)
    symmetry = cyclic_symmetry(adjacency.rows) if density is None else None
    surveyed = cache(partial(survey, adjacency, depth, symmetry.orbit if symmetry else 1))
    search = _CycleSearch(adjacency, query, resources, steps, depth, density, symmetry, surveyed)
    if symmetry or not adjacency.is_huge:
        return _costed(search)
    # Ordering the graph takes many passes, so it waits until the search might run.
    rough = _costed(replace(search, surveyed=cache(partial(quick_survey, adjacency))))

    def closer() -> Job[Answer]:
        job = _costed(search)
        return job.refine() if job.refine else job

    may_run = rough.seconds <= _QUICK_SURVEY_ERROR * (resources.max_seconds or math.inf)
    return replace(rough, run=lambda: closer().run(), refine=closer if may_run else None)


def _density_if_high(adjacency: Adjacency) -> float | None:
    """The fraction of entries present, if it is so high that a random graph predicts the cost."""
    n, nonzeros = adjacency.n, adjacency.nonzeros
    density = nonzeros / max(n * (n - 1), 1)
    if adjacency.directed:  # At half, it could still be nearly acyclic.
        return density if density > 0.75 else None
    return density if density > 0.6 or (density > 0.2 and nonzeros > 100 * n) else None


def _costed(search: "_CycleSearch") -> Job[Answer]:
    """The job at the search's present effort, with a refinement if more effort would pay."""
    seconds = costs.SEARCH_CALL + costs.SEARCH_SETUP_ENTRY * search.steps
    heaviest = search.passes * search.slowdown * search.piece_seconds.max()
    seconds += max(search.core_seconds / min(search.resources.cores, search.slices), heaviest)
    detail = f"half paths of up to {search.depth} steps"
    if search.symmetry:
        detail += f", from one root for each circulant block of {search.orbit:,} nodes"
    job = Job("search", float(seconds), search.memory, search.run, detail=detail)
    if search.density is None and search.effort == 1:
        effort = worthwhile_effort(search.estimate, search.dimensions)
        if effort > 1:
            return replace(job, refine=lambda: _costed(replace(search, effort=effort)))
    return job


def pattern_job(
    graph: Adjacency, query: PatternQuery, resources: Resources, planning_budget: float
) -> Job[list[Any]]:
    from ceef._engines.search.patterns import searches

    if len(query.motifs) > 2 and planning_budget < math.inf:
        # Probing for each motif can take as long as a formula, so the likely hardest goes first.
        hardest = max(query.motifs, key=lambda motif: (motif.shape.size, -len(motif.pattern.arcs)))
        part = pattern_job(graph, query._replace(motifs=[hardest]), resources, math.inf)
        if part.seconds > planning_budget:
            whole = partial(pattern_job, graph, query, resources, math.inf)
            return replace(part, run=lambda: whole().run(), refine=whole)
    works = searches(graph, query)
    setup = costs.SEARCH_CALL * 4 * len(works) + costs.SEARCH_SETUP_ENTRY * graph.nonzeros
    return Job(
        "search",
        setup + sum(work.core_seconds / min(resources.cores, work.slices) for work in works),
        resources.threads * max(work.bytes_per_thread for work in works),
        lambda: [work.copies(run_work(work, resources)) for work in works],
        detail="backtracking",
    )


@dataclass(frozen=True)
class _CycleSearch:
    """One query on one graph. Each property is worked out only if it is needed."""

    adjacency: Adjacency
    query: Query
    resources: Resources
    steps: int
    depth: int
    density: float | None
    symmetry: Symmetry | None
    surveyed: Callable[[], Survey]
    effort: float = 1

    @property
    def orbit(self) -> int:
        return self.symmetry.orbit if self.symmetry else 1

    @property
    def orders(self) -> tuple[int, ...]:
        return self.query.lengths

    @property
    def graph(self) -> OrderedGraph:
        return self.surveyed().graph

    @cached_property
    def one_word_dimensions(self) -> Dimensions:
        n, quantity = self.adjacency.n, _QUANTITIES[self.query.quantity]
        states, weighted = n << self.adjacency.directed, self.adjacency.numbers != "binary"
        return Dimensions(n, states, self.steps, self.depth, quantity, weighted, 1)

    @cached_property
    def estimate(self) -> SearchEstimate:
        if self.density is not None:
            return estimate_dense(self.one_word_dimensions, self.orders, self.density)
        return estimate(self.surveyed(), self.one_word_dimensions, self.orders, self.effort)

    @cached_property
    def dimensions(self) -> Dimensions:
        wide = not self.one_word_dimensions.weighted and self.estimate.largest_bucket > WORD / 4
        return self.one_word_dimensions._replace(words=LANES if wide else 1)

    @cached_property
    def owners(self) -> int:
        """The number of nodes or edges that have local sums, or that of their orbits."""
        if self.dimensions.quantity != EDGE:
            return self.adjacency.n // self.orbit * (self.dimensions.quantity == NODE)
        if self.symmetry:
            return int(self.owner_of_original.max()) + 1
        return self.adjacency.nonzeros // (1 if self.adjacency.directed else 2)

    @property
    def rows(self) -> int:
        return len(self.orders) * rows_per_order(self.orders, self.orbit)

    @cached_property
    def pieces(self) -> NDArray[np.int64]:
        """The pieces of each root. A symmetry leaves few roots, so the heavy ones are split."""
        seconds = self.estimate.root_seconds
        if not self.symmetry:
            return np.ones(len(seconds), np.int64)
        # Each piece makes the inner levels again.
        most = min(1 + _MOST_REPEATED_FRACTION / self.estimate.inner_fraction, _MOST_PIECES)
        wanted = np.clip(seconds / np.clip(seconds.sum() / 8, *_PIECE_SECONDS), 1, most)
        return np.asarray(2 ** np.log2(wanted).astype(np.int64))

    @cached_property
    def piece_seconds(self) -> NDArray[np.float64]:
        seconds, inner = self.estimate.root_seconds, self.estimate.inner_fraction
        if not self.symmetry:
            return seconds
        return np.repeat(seconds * (inner + (1 - inner) / self.pieces), self.pieces)

    @cached_property
    def weight_bits(self) -> float:
        """The bits of the largest whole weight."""
        if self.adjacency.numbers != "integer":
            return 0
        return math.log2(largest_size(values_of(self.adjacency.entries)))

    @cached_property
    def passes(self) -> int:
        """The passes over the roots: one for each prime, once whole sums outgrow a float."""
        bits = self.weight_bits * max(self.orders) + math.log2(1 + self.estimate.pairs)
        return 1 if not self.weight_bits or bits < math.log2(EXACT_LIMIT) else 2 + int(bits / 20)

    @property
    def scratch_bytes(self) -> int:
        return self.dimensions.fixed_bytes(self.estimate.largest_level)

    @cached_property
    def slice_overhead(self) -> float:
        fresh = self.scratch_bytes + 24 * self.owners * self.rows
        return slice_overhead(fresh)

    @cached_property
    def slices(self) -> int:
        seconds = self.passes * float(self.piece_seconds.sum())
        return slice_count(seconds, self.slice_overhead, len(self.piece_seconds))

    @property
    def slowdown(self) -> float:
        return join_slowdown(self.estimate, self.dimensions, self.orbit)

    @cached_property
    def core_seconds(self) -> float:
        searching = costs.SEARCH_FACTOR * self.slowdown * float(self.piece_seconds.sum())
        return self.passes * (searching + self.slices * self.slice_overhead)

    @cached_property
    def local_type(self) -> type:
        if self.adjacency.numbers == "real":
            return np.float64
        # Finding 2^63 cycles would take a core over a year.
        if not self.weight_bits:
            return np.int64 if self.core_seconds < 1e4 else object
        degree = int(np.diff(self.adjacency.rows.indptr).max())
        bits = (self.weight_bits + math.log2(degree)) * max(self.orders)
        if self.symmetry:  # An orbit's sum may take a cycle at each of its nodes or edges.
            bits += math.log2(max(self.orders))
        return np.int64 if bits < 62 else object

    @property
    def threads(self) -> int:
        return min(self.resources.threads, self.slices)

    @cached_property
    def fixed_memory(self) -> int:
        """The memory of all but the paths: the graph, the scratch and the results in flight."""
        local_bytes = 8 * self.owners * self.rows * self.passes
        in_flight = min(self.slices, 2 * self.threads + 1) + 2
        return 36 * self.steps + self.threads * self.scratch_bytes + in_flight * local_bytes

    @property
    def memory(self) -> int:
        paths = int(sum(self.estimate.capacities)) + 2 * _LEAST_PATHS
        return self.fixed_memory + self.threads * paths * self.dimensions.bytes_per_path

    def run(self) -> Answer:
        sums = Sums(*run_work(self.work(), self.resources))
        if self.symmetry:
            sums = self.over_all_rotations(sums)
        real, twice = self.adjacency.numbers == "real", not self.adjacency.directed
        is_total, values = self.dimensions.quantity == TOTAL, {}
        rows = sums.totals.tolist() if is_total else sums.local_sums
        for m, found in zip(self.orders, rows, strict=True):
            if twice:
                found = found / 2 if real else found >> 1
            values[m] = found if is_total else found[self.owner_of_original]
        scale = 1 if is_total and not twice else 0.5
        return Answer(values, sums.rounding(self.orders, scale) if real else {})

    def over_all_rotations(self, sums: Sums) -> Sums:
        """Fold each order's rows into one. See `symmetry.py`."""
        is_real, each = self.adjacency.numbers == "real", rows_per_order(self.orders, self.orbit)
        nodes_in_orbit = np.arange(1, each + 1).astype(float if is_real else object)[:, None]

        def folded(rows: NDArray[Any], rotations: Any) -> NDArray[Any]:
            rows = rows.astype(nodes_in_orbit.dtype).reshape(len(self.orders), each, -1) * rotations
            return np.asarray((rows / nodes_in_orbit if is_real else rows // nodes_in_orbit).sum(1))

        if self.dimensions.quantity == TOTAL:
            sizes = self.orbit * sums.magnitudes.reshape(-1, each) @ (1 / np.arange(1, each + 1))
            return Sums(folded(sums.totals, self.orbit)[:, 0], sizes, sums.local_sums)
        rotations: Any = 1
        if self.dimensions.quantity == EDGE and not self.adjacency.directed:
            # An edge to the opposite node of an orbit is its own image after half a turn.
            rotations = 2 * self.orbit // np.bincount(self.owner_of_original)
        local_sums = narrowest(folded(sums.local_sums, rotations))
        return Sums(sums.totals, 2 * sums.magnitudes.reshape(-1, each).sum(axis=1), local_sums)

    @cached_property
    def owner_of_original(self) -> NDArray[Any]:
        """The index of the local sum of each node or stored value."""
        if self.dimensions.quantity == NODE:
            return self.graph.rank // self.orbit
        if self.symmetry:
            first = self.symmetry.representative
            if not self.adjacency.directed:
                first = np.minimum(first, first[transposed_pattern(self.adjacency.rows).values])
            return (np.cumsum(np.bincount(first) > 0) - 1)[first]
        if self.adjacency.directed:
            return np.arange(self.adjacency.nonzeros)
        mirror = transposed_pattern(self.adjacency.rows).values
        upper = mirror > np.arange(len(mirror))
        numbers = np.cumsum(upper) - 1
        return np.where(upper, numbers, numbers[mirror])

    def work(self) -> SearchWork:
        graph, dimensions = self.graph, self.dimensions
        owner_of = np.zeros(1, np.uint32)
        if dimensions.quantity == EDGE:
            owner_of = self.owner_of_original.astype(np.uint32)[graph.original_entries]
        elif dimensions.quantity == NODE and self.symmetry:
            owner_of = np.arange(dimensions.n, dtype=np.uint32) // np.uint32(self.orbit)
        room = (self.resources.memory_limit - self.fixed_memory) // self.threads
        most = min(max(room // dimensions.bytes_per_path, 2 * _LEAST_PATHS), _MOST_PATHS)
        spare = min(max(_SPARE_BYTES // dimensions.bytes_per_path, _LEAST_PATHS), most // 8)
        capacities = (1 + _SPARE_FRACTION) * np.array(self.estimate.capacities) + spare
        # A dense graph's estimate takes every node for a root.
        pieces = self.pieces[: len(graph.roots)]
        return SearchWork(
            steps=graph.steps,
            weights=self.adjacency.rows.values[graph.original_entries]
            if dimensions.weighted
            else None,
            owner_of=owner_of,
            owners=self.owners,
            orders=self.orders,
            dimensions=dimensions,
            orbit=self.orbit,
            roots=np.repeat(graph.roots, pieces),
            pieces=ranges(pieces, pieces).astype(np.uint8),
            bounds=slice_bounds(self.piece_seconds[: pieces.sum()], self.slices),
            local_type=self.local_type,
            capacities=(capacities * min(1, most / capacities.sum())).astype(int).clip(2).tolist(),
            most_paths=most,
            core_seconds=self.core_seconds,
        )
