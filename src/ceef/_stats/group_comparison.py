"""Comparison of two samples of networks, by permuting whole networks between them."""

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.errors import InputError
from ceef._base.query import one_order
from ceef._base.types import Array, Graphs, Seed
from ceef._counting.options import Options, settings_from
from ceef._stats.advice import statistical_function
from ceef._stats.contrasts import Contrasts, contrasts_of, permutation_pvalue
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.monte_carlo import MonteCarlo
from ceef._stats.network_stack import network_list, stacked
from ceef._stats.reporting import LEVEL, Summarised, reported, summary, with_pvalue


@dataclass(frozen=True, kw_only=True, repr=False)
class GroupComparisonResult(Summarised):
    """What `compare_groups` found."""

    statistic: float
    """C_m of the scaled difference of the groups' means, in the weights' units to the power m."""
    pvalue: float
    """The permutation p-value: at least 1 / (n_resamples + 1)."""
    null: str
    """What was tested, in words."""
    sizes: tuple[int, int]
    """The number of networks in each group."""
    nodes: int
    directed: bool
    notes: tuple[str, ...]
    """How the nodes were matched, what else would explain a rejection, and every warning given."""

    def __str__(self) -> str:
        networks = "directed networks" if self.directed else "networks"
        first, second = self.sizes
        title = f"Comparison of {first:,} {networks} with {second:,}, on {self.nodes:,} nodes"
        lines = {"Null": self.null, "Statistic": with_pvalue(self.statistic, self.pvalue)}
        return summary(title, lines, self.notes)


@statistical_function
def compare_groups(
    first: Graphs | Array,
    second: Graphs | Array,
    *,
    order: int = 4,
    n_resamples: int = 999,
    align: str = "union",
    weighted: bool = True,
    rng: Seed = None,
    **options: Unpack[Options],
) -> GroupComparisonResult:
    """Test whether two samples of networks on the same nodes come from one population.

    With a and b networks, the statistic is C_m of sqrt(ab / (a + b)) times the difference of the
    two means. The p-value comes from dealing whole networks between the groups at random. So the
    networks must be independent of each other, and nothing is assumed of the edges within one.

    Parameters
    ----------
    first, second
        Each a list of networks, or an array of shape (networks, n, n).
    order
        m. An odd order is tested on both sides. Directed networks are compared on the bipartite
        graph of senders and receivers, and need an even one.
    n_resamples
        How many permutations.
    align
        How labelled nodes are matched. "union" takes a missing node as one without edges,
        "intersection" drops it, "labels" refuses it, and "position" ignores labels. Networks
        without labels are matched by position.
    weighted
        Whether weights count, or only which edges are present.
    rng
        A seed or Generator.
    **options
        As in `cycle_statistic`.

    Returns
    -------
    GroupComparisonResult
        With `statistic` and `pvalue`.

    Examples
    --------
    >>> import numpy as np
    >>> from ceef import models
    >>> side = np.arange(40) % 2
    >>> even, split = np.full((40, 40), 0.2), np.where(side == side[:, None], 0.3, 0.1)
    >>> controls = [models.network(even, rng=seed) for seed in range(10)]
    >>> patients = [models.network(split, rng=seed) for seed in range(10, 20)]
    >>> compare_groups(patients, controls, n_resamples=99, rng=0).pvalue
    0.01
    """
    m = one_order(order)
    monte_carlo = MonteCarlo(n_resamples, rng, least=1)
    settings = settings_from(options)
    groups = {
        "the first group": network_list(first, "The first group"),
        "the second group": network_list(second, "The second group"),
    }
    a, b = map(len, groups.values())
    if a == b == 1:
        raise InputError(
            "With one network in each group there is nothing to permute. Use compare_networks "
            "(ceef compare)."
        )
    stack = stacked(groups, align, weighted, settings.reading)
    chosen = np.arange(a + b) < a

    with CycleSums("exact", settings).job("groups", stack.identity(), a, m) as cycles:
        contrasts = contrasts_of(stack, m, cycles)
        seconds_each = contrasts.seconds + costs.PATTERN_ENTRY * stack.weights.nnz
        monte_carlo.check_time(seconds_each, cycles)
        statistic = contrasts.split(chosen, cycles)
        observed = float(contrasts.extremity(statistic))
        resampled = monte_carlo.run(Dealing(contrasts, chosen, cycles), 1, seconds_each)[:, 0]
        notes = contrasts.density_notes(chosen, observed, resampled, cycles)

    return GroupComparisonResult(
        statistic=statistic,
        pvalue=permutation_pvalue(observed, resampled),
        null="independent networks from one population",
        sizes=(a, b),
        nodes=stack.nodes,
        directed=stack.directed,
        notes=reported(
            [*stack.notes, *notes],
            contrasts.cycle_warnings(observed, resampled) or _size_warnings(a, b),
        ),
    )


@dataclass(frozen=True, eq=False)
class Dealing:
    """Deals the networks into two groups of the given sizes."""

    contrasts: Contrasts
    chosen: NDArray[np.bool_]
    cycles: CycleSums

    def resampled(self, rng: np.random.Generator) -> list[float]:
        value = self.contrasts.split(rng.permutation(self.chosen), self.cycles)
        return [float(self.contrasts.extremity(value))]


def _size_warnings(a: int, b: int) -> list[str]:
    """A warning if the groups can be dealt in too few ways to reject."""
    ways = math.comb(a + b, a) // (2 if a == b else 1)
    if ways > 1 / LEVEL:
        return []
    return [
        f"Groups of {a} and {b} can be dealt in only {ways} ways, so no difference can give a "
        f"p-value much below {1 / ways:.2g}. Groups of 3 and 4 are about the least."
    ]
