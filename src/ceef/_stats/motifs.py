"""The test of `significance.py` for any small pattern."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

from ceef._base import costs
from ceef._base.errors import (
    Alternative,
    InputError,
    Refusal,
    TooExpensive,
    reason_and_alternatives,
)
from ceef._base.types import GraphLike, PatternLike, Seed
from ceef._counting.options import Options, settings_from
from ceef._counting.patterns.census import Census
from ceef._counting.patterns.shapes import MotifReader, names_patterns
from ceef._formulas.motifs import Motif
from ceef._graph.preparing import prepare
from ceef._jobs.limits import refuse_if_over
from ceef._running.resources import DEFAULT_MAX_SECONDS, Resources
from ceef._stats.advice import Accepted, is_dry_run, statistical_function
from ceef._stats.cycle_sums import CycleSums, one_core
from ceef._stats.monte_carlo import MonteCarlo
from ceef._stats.networks import one_network
from ceef._stats.significance import MotifSignificance, against_chance


@statistical_function
def motif_significance(
    G: GraphLike,
    pattern: PatternLike,
    *,
    induced: bool = True,
    n_resamples: int = 200,
    rng: Seed = None,
    **options: Unpack[Options],
) -> MotifSignificance:
    """Test whether a network has more copies of a pattern than random ones with its degrees.

    As in Milo et al. (2002), each node of a directed network keeps its numbers of single arcs in,
    single arcs out and mutual pairs. A network from `bipartite` keeps its two sides. Weights are
    ignored.

    Parameters
    ----------
    G, pattern
        The network, and one pattern as for `count_subgraphs`.
    induced
        Count only the copies whose nodes have no other edge between them.
    n_resamples
        How many random networks. Each costs one count.
    rng
        A seed or Generator.
    **options
        As in `count_cycles`.

    Returns
    -------
    MotifSignificance
        With `count`, `mean`, `std`, `zscore` and `pvalue`.

    Examples
    --------
    >>> import numpy as np
    >>> ring = sum(np.roll(np.eye(30), step, axis=1) for step in (1, 2))
    >>> result = motif_significance(ring, "feed-forward", directed=True, n_resamples=19, rng=0)
    >>> result.count, result.pvalue
    (30, 0.05)
    """
    monte_carlo, settings = MonteCarlo(n_resamples, rng, least=2), settings_from(options)
    if names_patterns(pattern):
        raise InputError("This test takes one pattern. With one seed, all get the same rewirings.")
    network = one_network(G, "ignore", settings.reading)
    is_chosen = settings.reading["directed"] is not None
    motif = MotifReader(network.directed, is_chosen, induced, None, None).motif(pattern)
    counter, sizes = _MotifCounts("exact", settings, motif=motif), (motif.shape.size,)
    choices = repr((motif.shape, motif.induced))
    try:
        (found,) = against_chance(
            G, network, sizes, counter, monte_carlo, choices, keep_mutual=network.directed
        )
    except TooExpensive as error:
        reason, alternatives = reason_and_alternatives(error)
        raise Refusal(reason, alternatives + _cheaper(motif)) from None
    return found


@dataclass(frozen=True, kw_only=True)
class _MotifCounts(CycleSums):
    """Counts a motif where the test of cycles counts those of each length."""

    motif: Motif

    def _census(self, matrix: Any, directed: bool) -> Census:
        graph = prepare(matrix, directed=directed or None)
        return Census(self.settings or one_core(), None, graph, [0, graph.n], {0: self.motif})

    def counts(self, matrix: Any, orders: tuple[int, ...], directed: bool) -> list[int]:
        census = self._census(matrix, directed)
        if is_dry_run.get():
            refuse_if_over(*census.cost(self.resources), self.resources, "This test")
            raise Accepted
        return [census.counts()[0][0]]

    def seconds(self, matrix: Any, orders: Iterable[int], directed: bool = False) -> float:
        census = self._census(matrix, directed)
        around = costs.RESAMPLE + costs.RESAMPLE_ENTRY * census.union.nonzeros
        return around + census.cost(Resources(1, 2**62, DEFAULT_MAX_SECONDS))[0]


def _cheaper(motif: Motif) -> list[Alternative]:
    """Calls that might fit: the copies need not be induced, or the pattern loses its last nodes."""
    plain = Alternative("Copies that need not be induced fit the limits", {"induced": False})
    text = "This part of the pattern, with fewer nodes, fits the limits"
    arcs = motif.ordered.pattern.arcs
    parts = (
        [(a, b) for a, b, _ in arcs if max(a, b) < k] for k in range(motif.shape.size - 1, 2, -1)
    )
    smaller = [Alternative(text, {"pattern": pairs}) for pairs in parts if pairs]
    return [plain, *smaller] if motif.induced else smaller
