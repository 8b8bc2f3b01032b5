"""From motifs and the caller's graphs to their counts."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import ANOTHER_ENGINE, Alternative
from ceef._choice.chooser import Choice, PatternProblem, choose
from ceef._choice.overrun import one_warning, run_in_turn
from ceef._counting.options import Settings
from ceef._counting.sums import prepared_union, sums_by_graph
from ceef._formulas.motifs import Motif
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import as_batch, prepare
from ceef._jobs.limits import Cost, fits, refuse_if_over, total_cost
from ceef._jobs.plan_jobs import PatternQuery
from ceef._running.resources import Resources
from ceef._running.runner import one_job

Counts = dict[Hashable, Any]
"""The copies of each motif in one graph: an `int`, or an array by node."""

_SECONDS_PER_CHOICE = 2e-3
"""About what it takes to choose an engine for one small graph, and to start it."""


class Part(NamedTuple):
    """The job that counts some of the motifs in one graph."""

    number: int | None
    """The graph's index in the batch, or None for the union."""
    n: int
    keys: list[Hashable]
    choice: Choice[list[Any]]


@dataclass(frozen=True)
class Census:
    """Motifs to count in a checked graph, or in each graph of a batch."""

    settings: Settings
    batch: Sequence[Any] | None
    union: Adjacency
    offsets: list[int]
    """Graph k has the union's nodes from offsets[k] to offsets[k + 1]."""
    motifs: Mapping[Any, Motif] = field(default_factory=dict)
    types: Sequence[NDArray[np.bool_]] = ()

    @classmethod
    def of(cls, data: Any, settings: Settings) -> "Census":
        """Check the caller's graph or batch. The motifs follow, as they take its direction."""
        batch = as_batch(data)
        union, offsets = prepared_union(data, batch, "ignore", settings)
        return cls(settings, batch, union, offsets.tolist())

    @cached_property
    def sizes(self) -> list[int]:
        """The number of nodes in each graph."""
        return [end - start for start, end in pairwise(self.offsets)]

    @property
    def largest(self) -> int:
        return max(self.sizes)

    @cached_property
    def graphs(self) -> list[Adjacency]:
        reading = self.settings.reading
        return [prepare(G, weights="ignore", **reading) for G in self.batch or ()] or [self.union]

    def parts(self, resources: Resources, thorough: bool = False) -> list[Part]:
        """A part for the union, if that is quick, or for each graph that has room for a motif."""

        def part(graph: Adjacency, motifs: dict[Any, Motif], start: int, index: int | None) -> Part:
            types = [mask[start : start + graph.n] for mask in self.types]
            problem = PatternProblem(graph, PatternQuery([*motifs.values()], types))
            choice = choose(problem, resources, self.settings.engine, thorough)
            return Part(index, graph.n, list(motifs), choice)

        if self._can_join(resources):
            rooted = {key: m.rooted.ordered for key, m in self._fitting(self.largest).items()}
            job = (joined := part(self.union, rooted, 0, None)).choice.best
            is_quick = job.seconds < _SECONDS_PER_CHOICE * len(self.offsets)
            if is_quick and job.memory <= resources.memory_limit:
                return [joined]
        return [
            part(self.graphs[index], fitting, start, index)
            for index, (start, end) in enumerate(pairwise(self.offsets))
            if (fitting := self._fitting(end - start))
        ]

    def cost(self, resources: Resources) -> Cost:
        return total_cost([part.choice.best for part in self.parts(resources)])

    def counts(self, cheaper: Callable[[], list[Alternative]] = list) -> list[Counts]:
        """Each graph's counts. A refusal offers another engine, or else the `cheaper` calls."""
        settings = self.settings

        def cost_under(limits: Resources) -> Cost:
            # The time limit is also the planning budget, which a refusal must not raise.
            return self.cost(replace(limits, max_seconds=settings.resources.max_seconds))

        def offers() -> list[Alternative]:
            automatic = replace(self, settings=replace(settings, engine="auto"))
            cost = partial(automatic.cost, settings.resources)
            is_forced = settings.engine != "auto"
            return [ANOTHER_ENGINE] if is_forced and fits(cost, settings.resources) else cheaper()

        with settings.display(), one_warning(), one_job(settings.resources, self._identity) as room:
            parts, subject = self.parts(room), f"This count at n = {self.largest:,}"
            jobs = [part.choice.best for part in parts]
            refuse_if_over(*total_cost(jobs), room, subject, offers, cost_under)
            results = run_in_turn(jobs, "Graphs of the batch")
        found = {
            part.number: dict(zip(part.keys, result, strict=True))
            for part, result in zip(parts, results, strict=True)
        }
        if None in found:
            found = self._by_graph(found[None])
        by_node = any(motif.pattern.roots for motif in self.motifs.values())

        def completed(counts: Counts, n: int) -> Counts:
            if len(counts) == len(self.motifs):
                return counts
            return {key: np.zeros(n, np.int64) if by_node else 0 for key in self.motifs} | counts

        return [completed(found.get(index, {}), n) for index, n in enumerate(self.sizes)]

    def _identity(self) -> list[Any]:
        inputs = [item for graph in self.graphs for item in (graph.directed, *graph.rows)]
        motifs = self.motifs.values()
        if all(motif.is_plain for motif in motifs):
            return [*inputs, [motif.shape.matrix for motif in motifs]]
        return [*inputs, *self.types, [[motif.shape.matrix, motif.induced] for motif in motifs]]

    def _fitting(self, n: int) -> dict[Hashable, Motif]:
        return {key: motif.ordered for key, motif in self.motifs.items() if motif.shape.size <= n}

    def _can_join(self, resources: Resources) -> bool:
        """Whether to try a batch as its union. A checkpoint holds its graphs one by one."""
        if not self.batch or self.settings.engine != "auto" or resources.checkpoint is not None:
            return False
        motifs = self._fitting(self.largest).values()
        return bool(motifs) and all(motif.is_connected for motif in motifs)

    def _by_graph(self, by_node: Counts) -> dict[int | None, Counts]:
        """Each graph's counts, from the copies at each node of the union."""
        columns = []
        for key, values in by_node.items():
            if (motif := self.motifs[key]).pattern.roots:
                columns.append([values[start:end] for start, end in pairwise(self.offsets)])
            else:
                nodes_in_role = motif.automorphisms // motif.rooted.automorphisms
                columns.append(sums_by_graph(values, self.offsets, nodes_in_role))
        rows = zip(*columns, strict=True)
        return {index: dict(zip(by_node, row, strict=True)) for index, row in enumerate(rows)}
