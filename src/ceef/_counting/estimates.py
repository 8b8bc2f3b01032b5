"""Estimates of cycle counts with their standard errors, for lengths that are out of reach."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np

from ceef._base.errors import InputError, TooExpensive, warn
from ceef._base.progress import with_timeout
from ceef._base.query import Query, Sampling, count_query, format_orders
from ceef._base.seeds import generator
from ceef._base.types import GraphLike, Graphs, Length, Lengths, Seed
from ceef._base.units import format_seconds
from ceef._choice.decomposition import Decomposer
from ceef._counting.options import Options, Settings, settings_from
from ceef._counting.refusal import has_negative_weight, sampling_bytes
from ceef._counting.sums import GraphUnion, check_weights_given
from ceef._counting.table import ERRORS, Columns, CycleEstimate, CycleTable
from ceef._engines.table import SAMPLING
from ceef._graph.preparing import as_batch, without_isolated_nodes
from ceef._jobs.limits import Cost, last_that_fits, lower_orders, refuse_if_over, total_cost
from ceef._running.resources import Resources
from ceef._running.runner import one_job

if TYPE_CHECKING:
    from ceef._counting.sampling.rounds import CycleSampler, Round


_SETUP_SECONDS, _SETUP_ENTRY_SECONDS = 0.15, 2e-7
"""About what the smallest sample takes. Not in the cost table: a refit would change the draws."""
_AIM = 0.8
"""Aiming below `rtol` makes the planned last round nearly always the last, which avoids the bias
of stopping as soon as the error looks small."""
_LOOSEST_RTOL = 0.05
"""A looser goal would take so few samples that the standard error is itself unreliable."""
_GROWTH, _LEAST_ROUND_SECONDS = 8, 0.05
_TIME_USED = 0.8
"""The fraction of the time that is left that a round is planned to take."""
_MOST_COSTED_ALONE = 8
_SEARCH_SECONDS = 3
"""A length at which so long a round finds no cycle is given up."""
_RECOUNT_SECONDS = 10
"""An exact count may take so long where the sample proves unsound."""


class _Estimating(Options, total=False):
    """The keywords of an estimate, gathered to keep its overloads short."""

    rtol: float
    rng: Seed
    signed: bool
    weighted: bool
    multigraph: bool


@overload
def estimate_cycles(
    G: GraphLike, m: Lengths, **options: Unpack[_Estimating]
) -> dict[int, CycleEstimate]: ...
@overload
def estimate_cycles(G: GraphLike, m: Length, **options: Unpack[_Estimating]) -> CycleEstimate: ...
@overload
def estimate_cycles(
    G: Graphs, m: Lengths, **options: Unpack[_Estimating]
) -> list[dict[int, CycleEstimate]]: ...
@overload
def estimate_cycles(
    G: Graphs, m: Length, **options: Unpack[_Estimating]
) -> list[CycleEstimate]: ...
@with_timeout
def estimate_cycles(
    G: GraphLike | Graphs,
    m: Length | Lengths,
    *,
    rtol: float = 0.01,
    rng: Seed = None,
    signed: bool = False,
    weighted: bool = False,
    multigraph: bool = False,
    **options: Unpack[Options],
) -> Any:
    """An unbiased estimate of the number of simple cycles of length m, with its standard error.

    A length is counted exactly where that is quicker. No job is refused for its length alone: if
    `max_seconds` comes before the precision, the result so far is returned with a warning.

    Parameters
    ----------
    G, m, multigraph, **options
        As for `count_cycles`.
    rtol
        Sample until the standard error is at most this fraction of the count.
    rng
        A seed or NumPy `Generator`. A seed gives the same result on any number of threads.
    signed
        Also estimate the balanced and unbalanced cycles, each to `rtol` of the whole count.
    weighted
        Count each cycle as the product of its weights, which must be positive.

    Returns
    -------
    CycleEstimate, dict or list
        In the shape that `count_cycles` gives.

    Warns
    -----
    AccuracyWarning
        If the time limit came first, if the sample met no cycle of some length, or if a check
        finds that it may have missed more cycles than its error allows for.

    Notes
    -----
    Self-avoiding paths are grown from a stratified sample of nodes, guided by the number of walks
    that lead back, and weighted by the inverse of their probability. The time grows slowly with the
    length, until cycles take up much of the dense part of the graph.

    Examples
    --------
    >>> import numpy as np
    >>> ring = np.subtract.outer(np.arange(90), np.arange(90)) % 90
    >>> found = estimate_cycles(np.minimum(ring, ring.T) <= 20, [3, 15], rng=0)
    >>> found[3]
    CycleEstimate(count=17100, error=0)
    >>> found[15].error < 0.01 * found[15].count
    True
    """
    sampling = Sampling(rtol, rng)
    query = count_query(
        m, signed=signed, weighted=weighted, multigraph=multigraph, sampling=sampling
    )
    return estimated_table(G, query, settings_from(options)).to_python()


def estimated_table(data: Any, query: Query, settings: Settings) -> CycleTable:
    """The estimated totals and their errors. The time limit holds for a whole batch."""
    SAMPLING.require(query)
    assert query.sampling is not None
    rtol, rng = query.sampling
    if rng is None and settings.resources.checkpoint is not None:
        raise InputError("A checkpoint can only resume the same draws, so pass a seed as rng.")
    data = without_isolated_nodes(data)
    check_weights_given(data, query)
    batch, seed = as_batch(data), int(generator(rng).integers(2**63))
    unions = [GraphUnion.of(graph, query, settings) for graph in batch or [data]]
    if query.weights == "keep" and any(has_negative_weight(union.graph) for union in unions):
        raise InputError(
            "A weighted estimate needs positive weights, but some are negative. signed=True "
            "(--signed) estimates the balanced and the unbalanced cycles."
        )

    def identity() -> list[Any]:
        graphs = [[graph.directed, *graph.rows] for union in unions for graph in union.matrices]
        return ["estimate", graphs, query.listed, float(rtol), seed, query.weights]

    found, began = [], time.monotonic()
    with settings.display(), one_job(settings.resources, identity) as resources:
        for index, union in enumerate(unions):
            limit = resources.max_seconds or math.inf
            seconds = (began + limit - time.monotonic()) / (len(unions) - index)
            estimation = Estimation(union, resources, rtol, np.random.default_rng([seed, index]))
            found.append(estimation.run(seconds))
            prefix = f"Graph {index}: " if batch else ""
            _warn_of_shortfalls(found[-1], sorted(estimation.unsound), rtol, limit, prefix)
    return CycleTable(query, len(found), bool(batch), totals=_columns(found, query))


class Estimation:
    """Settles one graph's lengths, each by an exact count or by rounds of sampling."""

    def __init__(
        self, union: GraphUnion, resources: Resources, rtol: float, rng: np.random.Generator
    ) -> None:
        self.union, self.resources, self.rng = union, resources, rng
        self.rtol, self.is_signed = rtol, union.query.weights == "sign"
        self.results: dict[int, CycleEstimate] = {}
        self.open: tuple[int, ...] = ()
        """The lengths that are not settled."""
        self.rounds: dict[int, Round] = {}
        """The round that each sampled estimate comes from."""
        self.unsound: list[int] = []
        """The lengths whose sample may have missed more than its error allows for."""
        self.decomposer = Decomposer(union.matrices)
        self.exact_seconds: dict[tuple[int, ...], float] = {}

    def run(self, seconds: float) -> dict[int, CycleEstimate]:
        deadline = time.monotonic() + seconds
        self.open = self.union.lengths()
        if short := self.union.query.short:
            self.count(short)
        self.count_what_is_quick(_SETUP_SECONDS + _SETUP_ENTRY_SECONDS * self.union.graph.nonzeros)
        if self.open and (sampler := self.sampler()):
            self.sample(sampler, deadline)
            self.audit(sampler, deadline)
        return dict(sorted(self.results.items()))

    def settle(self, lengths: Any) -> None:
        settled = set(lengths)
        self.open = tuple(m for m in self.open if m not in settled)

    def count(self, lengths: tuple[int, ...]) -> None:
        resources = replace(self.resources, max_seconds=None)
        settings = replace(self.union.settings, resources=resources, progress=None)
        columns = replace(self.union.at(lengths), settings=settings).table().totals.values()
        for m in lengths:
            self.results[m] = self.exactly(*(column[m][0] for column in columns))
            self.rounds.pop(m, None)
        self.settle(lengths)

    def exactly(self, count: Any, balanced: int = 0, unbalanced: int = 0) -> CycleEstimate:
        if not self.is_signed:
            return CycleEstimate(count, 0)
        return CycleEstimate(count, 0, CycleEstimate(balanced, 0), CycleEstimate(unbalanced, 0))

    def is_quick(self, lengths: tuple[int, ...], seconds: float) -> bool:
        """Whether an exact count fits the time on one core, which any machine answers alike."""
        if self.exact_seconds.get(lengths, 0) > seconds:
            return False
        union, limit = self.union, self.resources.memory_limit
        query, one_core = union.at(lengths).engine_query(), Resources(1, limit, seconds)
        try:
            parts = self.decomposer.decompose(query, one_core, union.settings.engine)
            needed, memory = total_cost(parts)
        except TooExpensive:
            needed, memory = math.inf, 0
        self.exact_seconds[lengths] = needed if memory <= limit else math.inf
        return self.exact_seconds[lengths] <= seconds

    def count_what_is_quick(self, seconds: float) -> None:
        """Count all open lengths if they fit the time, or else the shortest that add little."""
        if not self.open or not self.is_quick(self.open[:1], seconds):
            return
        if self.is_quick(self.open, seconds):
            self.count(self.open)
            return
        little = max(seconds / len(self.open), _SETUP_SECONDS)
        # A budget on the clock would let a slow machine change what a seed gives.
        if quick := last_that_fits(self.open, lambda some: self.is_quick(some, little), math.inf):
            self.count(quick)

    def sampler(self) -> "CycleSampler | None":
        """A sampler of the blocks with room for an open length. The other lengths get 0."""
        from ceef._counting.sampling.rounds import CycleSampler
        from ceef._engines.search.roots import in_root_order

        found = self.decomposer.blocks(self.union.matrices[0])
        room = [found.sizes.max(initial=0), found.sizes[~found.bipartite].max(initial=0)]
        self.rule_out([m for m in self.open if m > room[m % 2]])
        if not self.open:
            return None
        useful = (found.sizes >= self.open[0]) & ~(found.bipartite & all(m % 2 for m in self.open))
        graph = found.part(useful).adjacency
        each = sampling_bytes(graph, self.open[-1])
        refuse_if_over(0, each, self.resources, f"Sampling cycles of length {self.open[-1]:,}")
        threads = min(self.resources.threads, self.resources.memory_limit // each)
        self.resources = replace(self.resources, threads=threads)
        if not len((ranking := in_root_order(graph)).roots):
            self.rule_out(self.open)
            return None
        return CycleSampler(
            graph, ranking, self.is_signed, self.open, self.rng, threads, useful.sum() > 1
        )

    def rule_out(self, lengths: Any) -> None:
        self.results.update(dict.fromkeys(lengths, self.exactly(0)))
        self.settle(lengths)

    def sample(self, sampler: "CycleSampler", deadline: float) -> None:
        """Run growing rounds until every length is settled or the time is up.

        The clock is used only near the deadline, so that a seed repeats its result.
        """
        goal, description = min(self.rtol, _LOOSEST_RTOL), "Sampling cycles"
        self.check_first_round(sampler)
        last, pace = sampler.run(sampler.first_design(self.open), self.resources, description), 1.0
        while True:
            self.look_for(self.record(last, goal), last.seconds)
            if not self.open:
                return
            left = _TIME_USED * (deadline - time.monotonic())
            step = max(_GROWTH * last.seconds, _LEAST_ROUND_SECONDS)
            needed = sampler.next_design(last, self.open, _AIM * goal, _GROWTH * step).seconds
            self.count_what_is_quick(min(needed, left))
            if not self.open or left / pace < min(needed, last.seconds):
                return
            if needed > left / pace:
                step = left / pace
            else:
                step = needed if needed < 2 * step else min(step, needed / 4)
            design = sampler.next_design(last, self.open, _AIM * goal, step)
            if _TIME_USED * design.seconds > left / pace:
                return
            if (worst := float(last.errors.max())) < 1:
                description = f"Sampling cycles, so far to {100 * worst:.2g}%"
            began = time.monotonic()
            last = sampler.run(design, self.resources, description)
            # The first round includes loading the kernels, and a short one is mostly overhead.
            pace = (time.monotonic() - began) / max(last.seconds, _LEAST_ROUND_SECONDS)

    def audit(self, sampler: "CycleSampler", deadline: float) -> None:
        """Find the estimates that their errors may not cover, and count those that allow it."""
        from ceef._counting.sampling.audit import unsound_lengths

        for last in dict.fromkeys(self.rounds.values()):
            lengths = sorted(m for m, one in self.rounds.items() if one is last)
            self.unsound += unsound_lengths(sampler, last, lengths, self.resources)
        for m in sorted(self.unsound)[:_MOST_COSTED_ALONE]:
            if self.is_quick((m,), min(_RECOUNT_SECONDS, deadline - time.monotonic())):
                self.count((m,))
                self.unsound.remove(m)

    def look_for(self, missed: list[int], seconds: float) -> None:
        """Try to count the lengths at which a round of so many seconds met no cycle."""
        for m in missed[:_MOST_COSTED_ALONE]:
            # Alone, a length may leave out the blocks that cost the most.
            if self.is_quick((m,), _GROWTH * max(seconds, _SETUP_SECONDS)):
                self.count((m,))
        if seconds > _SEARCH_SECONDS:
            self.settle(missed)

    def check_first_round(self, sampler: "CycleSampler") -> None:
        """Refuse a long first round that is over the limit, since it cannot be cut short.

        A limit of a few seconds only ends the sampling after that round.
        """

        def cost(lengths: tuple[int, ...]) -> Cost:
            seconds = sampler.first_design(lengths).seconds / self.resources.cores
            return (seconds if seconds > _SEARCH_SECONDS else 0), 0

        refuse_if_over(
            *cost(self.open),
            self.resources,
            f"Even a first sample up to length {self.open[-1]:,}",
            lambda: lower_orders(self.open, cost, self.resources, "length"),
        )

    def record(self, last: "Round", goal: float) -> list[int]:
        """Keep a round's estimates, and return the lengths at which none has met a cycle yet."""
        missed, done = [], []
        for column, m in enumerate(last.design.lengths):
            scale = float(last.log_counts[column])
            parts = [
                CycleEstimate(_scaled(part, scale), _scaled(error, scale))
                if part
                else CycleEstimate(0.0, math.inf)
                for part, error in zip(last.parts[column], last.errors[column], strict=True)
            ]
            if parts[0].count:
                if self.is_signed and not all(part.count for part in parts):
                    parts = _with_rare_part(parts, _scaled(last.errors[column].min(), scale))
                self.results[m] = CycleEstimate(parts[0].count, parts[0].error, *parts[1:])
                self.rounds[m] = last
                if max(last.errors[column].max(), last.design.expected_errors[column]) <= goal:
                    done.append(m)
            elif not self.results.setdefault(m, CycleEstimate(0.0, math.inf, *parts[1:])).count:
                missed.append(m)
        self.settle(done)
        return missed


def _with_rare_part(parts: list[CycleEstimate], least_error: float) -> list[CycleEstimate]:
    """A sign that no sampled cycle had gets the count 0 and a finite error."""
    return [part if part.count else CycleEstimate(0 * least_error, least_error) for part in parts]


def _scaled(value: float, log_scale: float) -> float:
    """`value` times exp(`log_scale`), as an int if that or the scale is past the range of floats.

    So a count and its error are both ints or both floats, and can be mixed.
    """
    log = math.log(value) + log_scale
    if log < -700:
        raise InputError("The weighted count underflows float64. Scale the weights up.")
    if max(log, log_scale) < 709:
        return math.exp(log)
    doublings = max(int(log / math.log(2)) - 60, 0)
    return int(math.exp(log - doublings * math.log(2))) << doublings


def _columns(found: list[dict[int, CycleEstimate]], query: Query) -> Columns:
    """The table's columns for each graph's estimates. A length that a graph lacks gets 0."""
    none = CycleEstimate(0, 0, CycleEstimate(0, 0), CycleEstimate(0, 0))
    cells = {m: [one.get(m, none) for one in found] for m in sorted(set().union(*found))}
    parts: dict[str, Callable[[CycleEstimate], Any]] = {
        "weights" if query.weights == "keep" else "counts": lambda cell: cell
    }
    if query.weights == "sign":
        parts |= {"balanced": attrgetter("balanced"), "unbalanced": attrgetter("unbalanced")}
    counts: Columns = {}
    errors: Columns = {}
    for name, part in parts.items():
        counts[name] = {m: [part(cell).count for cell in row] for m, row in cells.items()}
        errors[ERRORS[name]] = {m: [part(cell).error for cell in row] for m, row in cells.items()}
    return counts | errors


def _warn_of_shortfalls(
    results: dict[int, CycleEstimate], unsound: list[int], rtol: float, limit: float, prefix: str
) -> None:
    if missed := [m for m, found in results.items() if found.error == math.inf]:
        warn(
            f"{prefix}The sample met no cycle of length {format_orders(missed)}. There may be "
            "none, or they may be too rare among paths to be drawn; only an exact count can tell."
        )
    if unsound:
        warn(
            f"{prefix}At length {format_orders(unsound)} the truth may be far above the estimate, "
            "whatever its error says: the graph has, or may have, many cycles that the sample "
            "would hardly ever draw. Only an exact count can tell."
        )
    errors = {m: found.error / found.count for m, found in results.items() if found.count}
    if rough := [m for m, error in errors.items() if error > rtol]:
        worst = max(errors.values())
        caution = "So large an error is itself unsure, and the truth may be far higher. "
        warn(
            f"{prefix}The time limit of {format_seconds(limit)} came first: at length "
            f"{format_orders(rough)} the standard error is up to {100 * worst:.2g}%, not "
            f"{100 * rtol:.2g}%. {caution if worst > 0.1 else ''}"
            "Raise max_seconds (--max-seconds) for more."
        )
