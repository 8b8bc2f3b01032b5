"""Comparison of two networks: section 4.3 of the paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
from scipy import sparse

from ceef._base.errors import InputError
from ceef._base.query import one_order
from ceef._base.types import GraphLike, Seed
from ceef._counting.options import Options, settings_from
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import diagonal_of, labels_of, prepare
from ceef._stats import null_laws, outside_model
from ceef._stats.advice import statistical_function
from ceef._stats.alignment import ALIGNMENTS, Labels, align_pair
from ceef._stats.arguments import check_order_fits, float_matrix, one_of
from ceef._stats.cycle_sums import CycleSums, choose_sums
from ceef._stats.explanations import dependence_remarks, mean_sign
from ceef._stats.missing import without_missing
from ceef._stats.monte_carlo import MonteCarlo, flip_signs
from ceef._stats.null_laws import null_law, self_variances
from ceef._stats.rectangular import bipartite_graph, bipartite_sums
from ceef._stats.reporting import (
    LEVEL,
    WEIGHTS_NOTE,
    Summarised,
    error_warnings,
    reported,
    size_warnings,
    sparsity_warnings,
    summary,
    with_pvalue,
)

_LEAST_SPREAD = 0.9
"""With a smaller null standard deviation, a test at level 5% has a size under 3.5%."""
_EXPLAINED_FRACTION = 0.25
"""A difference in density is named if it gives this much of the statistic on average."""
_NULL = "independent edges, with the same probabilities in both"


@dataclass(frozen=True, kw_only=True, repr=False)
class ComparisonResult(Summarised):
    """What `compare_networks` found."""

    statistic: float
    """The statistic: near N(0, 1) if the networks have the same edge probabilities."""
    pvalue: float
    nodes: int
    """How many nodes were compared."""
    differences: int
    """The number of pairs of nodes on which the networks differ."""
    method: str
    """How the C_m were computed: "exact" or "approx"."""
    error: float
    """The likely size of the approximation's effect on the statistic; 0 if exact."""
    notes: tuple[str, ...]
    """How the nodes were matched, and every warning given."""
    directed: bool = False
    """Whether the networks are directed. If so, `differences` counts ordered pairs."""
    null: str = _NULL
    """What was tested, in words. Dependent edges break it just as a real difference does."""

    def __str__(self) -> str:
        lines = {
            "Null": self.null,
            "Statistic": with_pvalue(self.statistic, self.pvalue),
            "Differences": f"{self.differences:,} {'arcs' if self.directed else 'edges'}",
        }
        networks = "directed networks" if self.directed else "networks"
        title = f"Comparison of two {networks} on {self.nodes:,} nodes"
        return summary(title, lines, self.notes)


@statistical_function
def compare_networks(
    A1: GraphLike,
    A2: GraphLike,
    *,
    order: int = 6,
    self_normalised: bool = True,
    align: str = "labels",
    weighted: bool = True,
    match_density: bool = False,
    missing: str = "raise",
    n_resamples: int = 0,
    method: str = "auto",
    rng: Seed = None,
    **options: Unpack[Options],
) -> ComparisonResult:
    """Test whether two networks on the same nodes have the same edge probabilities.

    With D = A1 - A2, the statistic is C_m(D) / sqrt(2m C_m(D∘D)). No model of the edges'
    probabilities is needed, but the edges must be independent within a network. Those that come
    from meetings or other events are not: use `compare_groups` for them. Directed networks are
    compared on the bipartite graph of senders and receivers, and the two arcs of a pair may depend
    on each other.

    Parameters
    ----------
    A1, A2
        The networks.
    order
        m. An even order sees any difference, as a large statistic. An odd one is tested on both
        sides, and may miss a difference whose eigenvalues cancel. Arcs need an even order.
    self_normalised
        If False, the statistic is the paper's ψ_m = C_m(D) / sqrt(2^m m (C_m(A1) + C_m(A2))). That
        is for 0/1 networks. Unless they are very sparse it rejects too seldom, and the call warns.
    align
        How nodes are matched. "labels" needs the same labels in both, and goes by position if
        neither has any. "union" takes a missing node as one without edges, "intersection" drops
        it, and "position" ignores labels.
    weighted
        Whether weights count, or only which edges are present.
    match_density
        Drop random edges of the denser network first, so that a difference in density alone does
        not count. The other edges keep their weights, and the result depends on `rng`.
    missing
        "raise" refuses NaN and masked entries. "omit" leaves out the pairs that either lacks.
    n_resamples
        If above 0, the p-value is Monte Carlo, from swapping edges between the networks at random.
        It is valid at any size, but needs independent edges too.
    method
        "exact", "approx", or "auto" for exact where that is cheap.
    rng
        A seed or Generator, for the thinning, the resamples and the error scale.
    **options
        As in `cycle_statistic`.

    Returns
    -------
    ComparisonResult
        With `statistic` and `pvalue`. The p-value allows for the skewness of the null law.

    Examples
    --------
    >>> from ceef import models
    >>> pair = models.dcmm_pair(300, snr=8, beta=9, rng=1)
    >>> first, second = models.network(pair.first, rng=2), models.network(pair.second, rng=3)
    >>> compare_networks(first, second).pvalue < 0.001
    True
    """
    m = one_order(order)
    monte_carlo = MonteCarlo(n_resamples, rng)
    one_of(align, "align (--align)", ALIGNMENTS)
    settings = settings_from(options)
    choices = settings.reading | {"weights": "keep" if weighted else "ignore"}
    given = [_network(A1, "first", missing, choices), _network(A2, "second", missing, choices)]
    directed = _check_directions(given, self_normalised)
    binary = all(x.adjacency.numbers == "binary" for x in given)
    if not self_normalised and not binary:
        raise InputError(
            "The paper's statistic is for 0/1 networks, and these have weights. Pass "
            "weighted=False (--unweighted), or use the self-normalised statistic."
        )
    alignment = align_pair([x.labels for x in given], [x.adjacency.n for x in given], align)
    n, notes = alignment.nodes, alignment.notes
    check_order_fits(m, n, directed)
    first, second = (alignment.moved(index, x.matrix) for index, x in enumerate(given))
    if any(x.holes.nnz for x in given):
        holes = alignment.moved(0, given[0].holes) + alignment.moved(1, given[1].holes)
        first, second = first - first * holes, second - second * holes
        notes.append(f"Pairs left out as missing in a network: {holes.nnz // (2 - directed):,}.")
    if not binary:
        notes.append(WEIGHTS_NOTE)
    if match_density:
        first, second, thinning = with_one_density(first, second, directed, monte_carlo.rng)
        notes += thinning
    difference = difference_of(first, second)
    graph = bipartite_graph(difference) if directed else difference
    cycles = choose_sums(method, graph, [m], settings, 2 + n_resamples)
    seconds_each = cycles.seconds(graph, [m]) if n_resamples else 0.0
    monte_carlo.check_time(seconds_each, cycles)

    inputs: list[Any] = [[x.indptr, x.indices, x.data] for x in (first, second)]
    if directed:
        inputs.append("directed")
    with cycles.job("compare", inputs, m, bool(self_normalised)) as cycles:
        test: _PsiTest
        if directed:
            test = directed_psi_test(difference, m, cycles)
        else:
            test = psi_test(difference, m, cycles, None if self_normalised else [first, second])
        statistic = test.statistic(difference)
        if n_resamples:
            pvalue = monte_carlo.pvalue(test.extremity(statistic), test, seconds_each)
        else:
            pvalue = test.pvalue(statistic)
        error = test.error_scale(statistic, monte_carlo.rng)
        if not (warnings := given[0].warnings or given[1].warnings):
            warnings = [] if n_resamples else test.level_warnings()
            if pvalue <= LEVEL:
                remarks, alarms = other_causes(test, statistic, (first, second), binary)
                notes, warnings = notes + remarks, warnings + alarms

    return ComparisonResult(
        statistic=statistic,
        pvalue=pvalue,
        nodes=n,
        differences=difference.nnz // (2 - directed),
        method=cycles.method,
        error=error,
        notes=reported(notes, warnings + error_warnings(error)),
        directed=directed,
        null=_NULL + (", up to one factor" if match_density else ""),
    )


def with_one_density(
    first: Any, second: Any, directed: bool, rng: np.random.Generator
) -> tuple[Any, Any, list[str]]:
    """The networks with the denser one thinned, and a note. A pair's two arcs go together."""
    counts = first.count_nonzero(), second.count_nonzero()
    if not min(counts):
        raise InputError("One network has no edges, so there is no density to match.")
    if counts[0] == counts[1]:
        return first, second, []
    networks, denser = [first, second], int(counts[1] > counts[0])
    present = networks[denser] != 0
    pairs = sparse.triu(present + present.T, format="csr")
    pairs.sort_indices()
    pairs.data = rng.permutation(pairs.nnz) < round(pairs.nnz * min(counts) / max(counts))
    networks[denser] = networks[denser] * (pairs + pairs.T)
    before, after = (x // (2 - directed) for x in (max(counts), networks[denser].count_nonzero()))
    note = (
        f"The {('first', 'second')[denser]} network was thinned at random from {before:,} to "
        f"{after:,} {'arcs' if directed else 'edges'}."
    )
    return networks[0], networks[1], [note]


def other_causes(
    test: "_PsiTest", statistic: float, networks: Sequence[Any], binary: bool
) -> tuple[list[str], list[str]]:
    """The notes and warnings on what else would explain a rejection: density, or cliques."""
    directed = isinstance(test, _DirectedPsiTest)
    notes, warnings = dependence_remarks(test.difference, directed)
    return notes, _density_warnings(test, statistic, networks, binary, directed) + warnings


def _density_warnings(
    test: "_PsiTest", statistic: float, networks: Sequence[Any], binary: bool, directed: bool
) -> list[str]:
    """A warning if the differences' leaning to one sign gives much of the statistic."""
    if not (leaning := mean_sign(test.difference)):
        return []
    unsigned = test.cycles(test.graph(abs(test.difference)), [test.m])[test.m]
    shift = abs(leaning) ** test.m * unsigned / math.sqrt(test.variance)
    if shift < _EXPLAINED_FRACTION * abs(statistic):
        return []
    first, second = (network.sum() / (2 - directed) for network in networks)
    advice = "pass match_density=True (--match-density)"
    if binary:
        totals = f"{first:,.0f} and {second:,.0f} {'arcs' if directed else 'edges'}"
    else:
        totals = f"total weights of {first:,.5g} and {second:,.5g}"
        advice = f"put the weights on one scale, or {advice} with weighted=False (--unweighted)"
    return [
        f"A difference in density alone may explain this: the networks have {totals}. To test "
        f"the pattern of the edges, {advice}."
    ]


class _Compared(NamedTuple):
    """One of the two networks, validated."""

    adjacency: Adjacency
    matrix: Any
    labels: Labels
    holes: Any
    """Where entries are missing."""
    warnings: list[str]


def _network(data: Any, which: str, missing: str, choices: dict[str, Any]) -> _Compared:
    try:
        data, holes = without_missing(data, missing, choices["directed"])
        adjacency = prepare(data, **choices)
    except InputError as error:
        raise InputError(f"The {which} network: {error}") from None
    matrix = float_matrix(adjacency)
    warnings = outside_model.network_warnings(matrix, diagonal_of(data), f"The {which} network")
    holes = sparse.csr_array(matrix.shape, dtype=bool) if holes is None else holes
    return _Compared(adjacency, matrix, labels_of(data), holes, warnings)


def _check_directions(networks: list[_Compared], self_normalised: bool) -> bool:
    """Whether the networks are directed."""
    first, second = (network.adjacency.directed for network in networks)
    if first != second:
        raise InputError(
            f"The {'first' if first else 'second'} network: it is directed, and the other is not. "
            "Choose for both with directed=True (--directed) or directed=False (--undirected)."
        )
    if first and not self_normalised:
        raise InputError(
            "The paper's statistic is for undirected networks. Use the self-normalised one, or "
            "merge the directions with directed=False (--undirected)."
        )
    return first


@dataclass(frozen=True, eq=False)
class _PsiTest:
    """The test of one pair of networks."""

    difference: Any
    """D, as a sparse array."""
    m: int
    variance: float
    """The null variance of C_m(D): `factor` times the sum of C_m over the `normalisers`."""
    factor: float
    normalisers: Sequence[Any]
    cycles: CycleSums

    def graph(self, difference: Any) -> Any:
        """The symmetric matrix whose cycles are summed."""
        return difference

    def statistic(self, difference: Any) -> float:
        return self.cycles(difference, [self.m])[self.m] / math.sqrt(self.variance)

    def cumulant(self) -> null_laws.Cumulant:
        return null_laws.symmetric_cumulant(
            *null_laws.star_sums(self.difference * self.difference), self.m
        )

    def extremity(self, statistic: float) -> float:
        """The value to test. A difference raises an even order, and moves an odd one either way."""
        return abs(statistic) if self.m % 2 else statistic

    def pvalue(self, statistic: float) -> float:
        law = null_law([self.m], self.cumulant())
        return (1 + self.m % 2) * law.tail(self.extremity(statistic))

    def resampled(self, rng: np.random.Generator) -> list[float]:
        """The value after swapping random pairs between the networks, which flips signs in D."""
        return [self.extremity(self.statistic(flip_signs(self.difference, rng)))]

    def error_scale(self, statistic: float, rng: np.random.Generator) -> float:
        """The likely size of the approximation's effect on the statistic."""
        of_difference, *others = (
            self.cycles.errors(self.graph(matrix), [self.m], rng)[self.m]
            for matrix in (self.difference, *self.normalisers)
        )
        of_variance = self.factor * sum(others) / self.variance
        return of_difference / math.sqrt(self.variance) + abs(statistic) * of_variance / 2

    def level_warnings(self) -> list[str]:
        """Why the normal p-value may be wrong."""
        squares = self.graph(self.difference * self.difference)
        if not squares.nnz:
            return []
        warnings = size_warnings(squares, self.m)
        if not warnings and (squares.data == 1).all():
            return sparsity_warnings(self.variance, self.m)
        return warnings


class _PaperPsiTest(_PsiTest):
    """The test by ψ_m. Its normaliser is too large: it takes p for an edge's variance p(1 - p)."""

    def level_warnings(self) -> list[str]:
        warnings = super().level_warnings()
        actual = self_variances(self.difference * self.difference, [self.m], self.cycles)
        if actual and (spread := math.sqrt(actual[self.m] / self.variance)) < _LEAST_SPREAD:
            warnings.append(
                "On these networks the paper's statistic has a null standard deviation of "
                f"{spread:.2g}, not 1, so its p-value is too large and a difference may be missed. "
                "self_normalised=True (--self-normalised) corrects that."
            )
        return warnings


@dataclass(frozen=True, eq=False)
class _DirectedPsiTest(_PsiTest):
    """The test on the bipartite graph of senders and receivers, where a change of direction shows.

    The two arcs of a pair may depend on each other, so the null gives them one random sign. A cycle
    then moves with its mirror image, which adds C_m of D∘D′ to the variance. A cycle that is its
    own image goes twice round an odd cycle of the network, and adds to the mean.
    """

    mean: float
    reciprocity: float
    """The mirror images' variance over the cycles' own."""

    def graph(self, difference: Any) -> Any:
        return bipartite_graph(difference)

    def statistic(self, difference: Any) -> float:
        total = bipartite_sums(difference, [self.m], self.cycles)[self.m]
        return (total - self.mean) / math.sqrt(self.variance)

    def cumulant(self) -> null_laws.Cumulant:
        independent = null_laws.bipartite_cumulant(self.difference * self.difference, self.m)
        # Any of a theta graph's three cycles may be replaced by its image.
        factor = (1 + 3 * self.reciprocity) / (1 + self.reciprocity) ** 1.5
        return lambda i, j, k: factor * independent(i, j, k)

    def resampled(self, rng: np.random.Generator) -> list[float]:
        pairs = (abs(self.difference) + abs(self.difference.T)).sign()
        return [self.statistic(self.difference * flip_signs(pairs, rng))]


def directed_psi_test(difference: Any, m: int, cycles: CycleSums) -> _DirectedPsiTest:
    """The self-normalised test of two directed networks with this difference."""
    squares, mutual = difference * difference, difference * difference.T
    direct = self_variances(squares, [m], partial(bipartite_sums, cycles=cycles)).get(m, 0.0)
    if direct <= 0:
        raise InputError(_no_cycles(difference.nnz, m, True, cycles.method))
    normalisers, mirrored, mean = [squares], 0.0, 0.0
    if mutual.nnz:
        normalisers.append(mutual)
        mirrored = max(2 * m * bipartite_sums(mutual, [m], cycles)[m], 0)
        mean = 2 * cycles(mutual, [m // 2])[m // 2] if m % 4 else 0.0
    variance = direct + mirrored
    return _DirectedPsiTest(
        difference, m, variance, 2.0 * m, normalisers, cycles, mean, mirrored / direct
    )


def psi_test(
    difference: Any, m: int, cycles: CycleSums, networks: Sequence[Any] | None
) -> _PsiTest:
    """The test normalised by the two `networks` as in the paper or, without them, by D itself."""
    if networks is None:
        factor, normalisers = 2.0 * m, [difference * difference]
        variance = self_variances(normalisers[0], [m], cycles).get(m, 0.0)
    else:
        factor, normalisers = paper_factor(m), list(networks)
        variance = factor * sum(cycles(network, [m])[m] for network in networks)
    if variance <= 0:
        raise InputError(_no_cycles(difference.nnz // 2, m, networks is None, cycles.method))
    kind = _PsiTest if networks is None else _PaperPsiTest
    return kind(difference, m, variance, factor, normalisers, cycles)


def paper_factor(m: int) -> float:
    """The factor by which the paper turns C_m(A1) + C_m(A2) into the variance of C_m(D)."""
    return 2.0**m * m


def difference_of(first: Any, second: Any) -> Any:
    """A1 - A2. Small whole numbers stay, to be summed exactly; others are scaled into range."""
    difference = first - second
    difference.eliminate_zeros()
    values = difference.data
    largest = float(np.abs(values).max(initial=0))
    if largest < 2**10 and np.array_equal(values, np.rint(values)):
        return difference
    return difference / largest


def _no_cycles(differences: int, m: int, self_normalised: bool, method: str) -> str:
    """The message for a statistic whose variance is 0."""
    if not self_normalised:
        cause = f"Neither network has a cycle of length {m}"
    elif not differences:
        return "The networks are identical, so there are no cycles of differences to normalise by."
    else:
        cause = f"The {differences} pairs on which the networks differ form no cycle of length {m}"
    if method == "approx":
        return (
            f"{cause}, as far as the approximation can tell, so there is nothing to normalise by. "
            'Try another order (--order), or method="exact" (--method exact).'
        )
    return f"{cause}, so there is nothing to normalise by. Try another order (--order)."
