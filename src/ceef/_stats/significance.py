"""The test of motif studies: are there more cycles than in random networks like this one?"""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._base.query import statistic_query
from ceef._base.types import GraphLike, Length, Orders, Seed
from ceef._counting.options import Options, settings_from
from ceef._stats.advice import statistical_function
from ceef._stats.arguments import one_of, whole_number
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.explanations import clique_notes, is_bipartite
from ceef._stats.monte_carlo import MonteCarlo, monte_carlo_pvalue
from ceef._stats.networks import Network, check_incomplete, one_network
from ceef._stats.reporting import LEVEL, Summarised, pvalue_text, reported, summary
from ceef._stats.rewiring import SWAPS_PER_EDGE, Rewiring, rewiring

if TYPE_CHECKING:
    import pandas

COLUMNS = ["length", "count", "mean", "std", "zscore", "pvalue", "low", "high"]
_TAILS = {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}
_BAND = 0.025, 0.975
_MOST_RETURNED = 0.1
"""The fraction of arcs that may be returned, beyond chance, without a warning."""


@dataclass(frozen=True, kw_only=True, repr=False)
class MotifSignificance(Summarised):
    """A network's count of a pattern, set against those of random networks."""

    count: int
    """The network's copies or cycles; with `signed`, its balanced cycles."""
    mean: float
    """The mean of that count in the resamples."""
    std: float
    zscore: float
    """(count - mean) / std. If all resamples agree it is 0 or infinite."""
    pvalue: float
    """The Monte Carlo p-value: at least 1 / (n_resamples + 1), and unadjusted for other tests."""
    low: float
    high: float
    """The central 95% of the resamples lie from `low` to `high`."""
    null: str
    """What the resamples were, in words."""
    notes: tuple[str, ...]
    """What was ignored, and every warning given."""
    resamples: Floats = field(repr=False, compare=False)

    def __str__(self) -> str:
        title = f"The pattern against {len(self.resamples):,} {self.null}"
        return summary(title, {"Copies": _finding(self)}, self.notes)


def _finding(x: MotifSignificance) -> str:
    chance = f"{x.mean:,.1f} ± {x.std:,.1f}"
    return f"{x.count:,} against {chance}, z = {x.zscore:.2f}, {pvalue_text(x.pvalue)}"


@dataclass(frozen=True, kw_only=True, repr=False)
class CycleSignificance(MotifSignificance):
    """What `cycle_significance` found at one length."""

    length: int

    def __str__(self) -> str:
        return str(SignificanceByLength({self.length: self}))

    def to_frame(self) -> "pandas.DataFrame":
        """One row, with the columns of `ceef significance --csv`. It needs pandas."""
        return SignificanceByLength({self.length: self}).to_frame()


class SignificanceByLength(Summarised, dict[int, CycleSignificance]):
    """The results by length, as a dictionary that prints as one summary."""

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each length, with the columns of `ceef significance --csv`."""
        rows = [[getattr(result, name) for name in COLUMNS] for result in self.values()]
        return require("pandas", "frames").DataFrame(rows, columns=COLUMNS)

    def __str__(self) -> str:
        lines = {f"Length {m}": _finding(result) for m, result in self.items()}
        if not lines:
            return "{}"
        one = next(iter(self.values()))
        counted = "Balanced cycles" if "signs" in one.null else "Cycles"
        return summary(f"{counted} against {len(one.resamples):,} {one.null}", lines, one.notes)


@overload
def cycle_significance(
    G: GraphLike,
    m: Orders,
    *,
    n_resamples: int = ...,
    signed: bool = ...,
    keep_mutual: bool = ...,
    alternative: str = ...,
    swaps: int = ...,
    rng: Seed = ...,
    **options: Unpack[Options],
) -> SignificanceByLength: ...
@overload
def cycle_significance(
    G: GraphLike,
    m: Length,
    *,
    n_resamples: int = ...,
    signed: bool = ...,
    keep_mutual: bool = ...,
    alternative: str = ...,
    swaps: int = ...,
    rng: Seed = ...,
    **options: Unpack[Options],
) -> CycleSignificance: ...
@statistical_function
def cycle_significance(
    G: GraphLike,
    m: Length | Orders,
    *,
    n_resamples: int = 200,
    signed: bool = False,
    keep_mutual: bool = False,
    alternative: str = "greater",
    swaps: int = SWAPS_PER_EDGE,
    rng: Seed = None,
    **options: Unpack[Options],
) -> CycleSignificance | SignificanceByLength:
    """Test whether a network has more cycles of length m than random ones with its degrees.

    The resamples come from double edge swaps, and are counted exactly. A directed network keeps its
    in- and out-degrees, and one from `bipartite` keeps its two sides. Weights are ignored.

    Parameters
    ----------
    G, m
        The network, and one length or several.
    n_resamples
        How many random networks. Each costs one count.
    signed
        Test the number of balanced cycles instead, against shuffles of the edges' signs.
    keep_mutual
        In a directed network, also keep each node's number of mutual pairs, as motif studies do.
    alternative
        "greater", "less" or "two-sided".
    swaps
        Swaps tried for each edge in each resample; a dense network gets more. Too few lose power,
        but leave the p-value valid.
    rng
        A seed or Generator.
    **options
        As in `count_cycles`.

    Returns
    -------
    CycleSignificance or dict
        With `count`, `mean`, `std`, `zscore` and `pvalue`. Several lengths give one for each.

    Examples
    --------
    >>> import numpy as np
    >>> ring = sum(np.roll(np.eye(30), step, axis=1) for step in (-2, -1, 1, 2))
    >>> result = cycle_significance(ring, 3, n_resamples=49, rng=0)
    >>> result.count, result.pvalue
    (30, 0.02)
    """
    query = statistic_query(m)
    monte_carlo = MonteCarlo(n_resamples, rng, least=2)
    swaps = whole_number(swaps, "swaps (--swaps)", least=1)
    one_of(alternative, "alternative (--alternative)", _TAILS)
    settings = settings_from(options)
    network = one_network(G, "sign" if signed else "ignore", settings.reading)
    lengths, directed = query.lengths, network.directed
    if keep_mutual and (signed or not directed):
        advice = (
            ": shuffled signs keep every edge" if signed else ", or pass directed=True (--directed)"
        )
        raise InputError(
            "keep_mutual (--keep-mutual) is for the rewiring of a directed network. Leave it "
            f"out{advice}."
        )
    choices = repr((lengths, directed, bool(signed), swaps)) + (" mutual" if keep_mutual else "")
    found = against_chance(
        G,
        network,
        lengths,
        CycleSums("exact", settings),
        monte_carlo,
        choices,
        signed=signed,
        keep_mutual=bool(keep_mutual),
        alternative=alternative,
        swaps=swaps,
    )
    pairs = zip(lengths, found, strict=True)
    results = query.shaped({m: CycleSignificance(length=m, **vars(x)) for m, x in pairs})
    return SignificanceByLength(results) if isinstance(results, dict) else results


def against_chance(
    data: Any,
    network: Network,
    lengths: tuple[int, ...],
    counter: CycleSums,
    monte_carlo: MonteCarlo,
    choices: str,
    *,
    keep_mutual: bool,
    signed: bool = False,
    alternative: str = "greater",
    swaps: int | None = None,
) -> list[MotifSignificance]:
    """Test each of the counter's counts against random networks.

    `choices` tells a checkpoint which test this is. `swaps` is None if the user cannot set them.
    """
    matrix, sides = network.matrix, None if signed else _sides(data, network)
    inputs: list[Any] = [matrix.indptr, matrix.indices, matrix.data, [] if sides is None else sides]
    with counter.job("significance", inputs, choices) as cycles:
        if signed:
            null = shuffled_signs(network, lengths, cycles, monte_carlo)
        else:
            tries = swaps or SWAPS_PER_EDGE
            null = rewired(network, lengths, cycles, monte_carlo, sides, tries, keep_mutual)
        observed = null.count(matrix)
        resampled = monte_carlo.run(null, len(lengths), null.seconds)

    advice = " If not, raise swaps (--swaps)." if swaps else ""
    warnings = network.warnings + [warning + advice for warning in null.warnings()]
    if null.chain and null.chain.directed:
        warnings += _mutual_warnings(matrix, null.chain.matrix())
    notes = reported(network.notes, warnings)
    found = [
        _result(count, values, alternative, null.description, notes)
        for count, values in zip(observed, resampled.T, strict=True)
    ]
    if sides is None and not signed:
        rejected = any(x.pvalue <= LEVEL and x.zscore > 0 for x in found)
        notes += tuple(_explanations(network, rejected))
    return [replace(result, notes=notes) for result in found]


def _sides(data: Any, network: Network) -> NDArray[np.int64] | None:
    """The side, 0 or 1, of each node of a graph that was declared bipartite."""
    first = getattr(data, "variable_nodes", None)
    if first is None or network.directed:
        return None
    return (np.arange(network.matrix.shape[0]) >= len(first)).astype(np.int64)


def _mutual_warnings(matrix: Any, rewired: Any) -> list[str]:
    """A warning if the network has so many more mutual pairs than a rewiring that it matters."""
    pairs, by_chance = (x.multiply(x.T).count_nonzero() // 2 for x in (matrix, rewired))
    # With the arcs' number fixed, the pairs vary less than a Poisson count, the more so if dense.
    noise = math.sqrt(pairs + by_chance) * (1 - (pairs + by_chance) / matrix.nnz)
    if pairs - by_chance <= max(_MOST_RETURNED * matrix.nnz / 2, 2.5 * noise):
        return []
    return [
        f"The network has {pairs:,} mutual pairs, and a rewiring about {by_chance:,}. That alone "
        "can make its cycles seem too many or too few. Keep the pairs with keep_mutual=True "
        "(--keep-mutual)."
    ]


def _explanations(network: Network, rejected: bool) -> list[str]:
    """Notes on what the rewirings destroy, and would explain a rejection by itself."""
    matrix = network.matrix
    edges = (matrix + matrix.T).sign() if network.directed else matrix
    if is_bipartite(edges):
        note = "The network is bipartite, and the rewirings are not."
        advice = " To keep two kinds of node apart, use ceef.bipartite(H) (--bipartite)."
        return [note if network.directed else note + advice]
    return clique_notes(edges) if rejected else []


def _result(
    count: int, values: Floats, alternative: str, null: str, notes: tuple[str, ...]
) -> MotifSignificance:
    mean, std = float(values.mean()), float(values.std(ddof=1))
    if std:
        zscore = (count - mean) / std
    else:
        zscore = 0.0 if float(count) == mean else math.copysign(math.inf, count - mean)
    signs = _TAILS[alternative]
    tails = [monte_carlo_pvalue(sign * float(count), sign * values) for sign in signs]
    low, high = np.quantile(values, _BAND).tolist()
    return MotifSignificance(
        count=count,
        mean=mean,
        std=std,
        zscore=zscore,
        pvalue=min(len(tails) * min(tails), 1.0),
        low=low,
        high=high,
        null=null,
        notes=notes,
        resamples=values.copy(),
    )


@dataclass(frozen=True, eq=False)
class _NullNetworks:
    """Random networks like the user's. Each resample is one network's count at each length."""

    description: str
    lengths: tuple[int, ...]
    directed: bool
    cycles: CycleSums
    seconds: float
    """About how long one resample takes."""
    chain: Rewiring | None = None
    signs: Any = None
    """The signed network, if signs are shuffled."""
    totals: list[int] | None = None
    """The signed network's cycles of either sign, at each length."""

    def count(self, matrix: Any) -> list[int]:
        sums = self.cycles.counts(matrix, self.lengths, self.directed)
        if self.totals is None:
            return sums
        return [(total + excess) // 2 for total, excess in zip(self.totals, sums, strict=True)]

    def warnings(self) -> list[str]:
        return self.chain.warnings() if self.chain else []

    def resampled(self, rng: np.random.Generator) -> list[float]:
        if self.chain is not None:
            matrix = self.chain.run(rng).matrix()
        else:
            matrix = self.signs.copy() if self.directed else sparse.triu(self.signs, format="csr")
            matrix.data = rng.permutation(matrix.data)
            matrix = matrix if self.directed else matrix + matrix.T
        return [float(count) for count in self.count(matrix)]


def shuffled_signs(
    network: Network, lengths: tuple[int, ...], cycles: CycleSums, monte_carlo: MonteCarlo
) -> _NullNetworks:
    """The null that keeps the edges and shuffles their signs."""
    signs, directed = network.matrix, network.directed
    if signs.data.min() == signs.data.max():
        raise InputError("All edges have one sign, so shuffling the signs would change nothing.")
    each = cycles.seconds(signs, lengths, directed)
    monte_carlo.check_time(each, cycles)
    totals = cycles.counts(abs(signs), lengths, directed)
    description = "shuffles of the signs"
    return _NullNetworks(description, lengths, directed, cycles, each, signs=signs, totals=totals)


def rewired(
    network: Network,
    lengths: tuple[int, ...],
    cycles: CycleSums,
    monte_carlo: MonteCarlo,
    sides: NDArray[np.int64] | None,
    swaps: int,
    keep_mutual: bool = False,
) -> _NullNetworks:
    """The null that keeps the degrees, and perhaps the two sides or the mutual pairs."""
    check_incomplete(network)
    directed = network.directed
    chain = rewiring(
        network.matrix,
        monte_carlo.count,
        directed=directed,
        groups=sides,
        swaps=swaps,
        keep_mutual=keep_mutual,
    )
    monte_carlo.check_time(chain.seconds, cycles)
    chain = chain.run(monte_carlo.rng)
    # A rewired network may cost far more to count than a lattice or a code does.
    each = chain.seconds + cycles.seconds(chain.matrix(), lengths, directed)
    monte_carlo.check_time(each, cycles)
    kept = "in- and out-degrees" if directed else "degrees"
    if keep_mutual:
        kept = "in-, out- and mutual degrees"
    if sides is not None:
        kept += " and sides"
    return _NullNetworks(f"rewirings with the same {kept}", lengths, directed, cycles, each, chain)
