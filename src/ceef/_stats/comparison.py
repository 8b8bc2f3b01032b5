"""Comparison of two networks: section 4.3 of the paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
from scipy import sparse

from ceef._base.errors import InputError
from ceef._base.progress import with_timeout
from ceef._base.query import one_order
from ceef._counting.options import Options, settings_from
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import diagonal_of, labels_of, prepare
from ceef._stats import null_laws, outside_model
from ceef._stats.advice import with_alternatives
from ceef._stats.arguments import (
    Seed,
    check_order_fits,
    float_matrix,
    one_of,
    some,
    without_missing,
)
from ceef._stats.cycle_sums import CycleSums, choose_sums
from ceef._stats.monte_carlo import MonteCarlo, flip_signs
from ceef._stats.null_laws import null_law, self_variances
from ceef._stats.rectangular import bipartite_graph, bipartite_sums
from ceef._stats.reporting import (
    error_doubts,
    reported,
    size_doubts,
    sparsity_doubts,
    summary,
    with_pvalue,
)

ALIGNMENTS = ("labels", "union", "intersection", "position")

Labels = Sequence[Any] | None


def aligned(
    matrices: list[Any], labels: Sequence[Labels], align: str
) -> tuple[list[Any], list[str]]:
    """The two sparse matrices with their nodes in one order, and notes on how they were matched."""
    first, second = labels
    if align == "position" or first is None or second is None:
        return matrices, _by_position([matrix.shape[0] for matrix in matrices], labels, align)

    sets = set(first), set(second)
    only = [
        [x for x in own if x not in other]
        for own, other in zip((first, second), sets[::-1], strict=True)
    ]
    if not sets[0] & sets[1]:
        raise InputError(
            f"The networks share no node label: the first has {some(first)} and the second "
            f'{some(second)}. Relabel them, or match rows with align="position" '
            "(--align position)."
        )
    if align == "labels" and any(only):
        listed = "; ".join(
            f"{len(nodes)} only in the {which} ({some(nodes)})"
            for nodes, which in zip(only, ("first", "second"), strict=True)
            if nodes
        )
        raise InputError(
            f'The networks have different nodes: {listed}. Pass align="union" (--align union) to '
            'take a missing node as one without edges, or align="intersection" '
            "(--align intersection) to drop it."
        )
    nodes = [x for x in first if x in sets[1]] if align == "intersection" else [*first, *only[1]]
    notes = []
    if any(only):
        fate = "dropped" if align == "intersection" else "taken to have no edges in the other"
        notes.append(
            f"{len(only[0]) + len(only[1])} nodes are in one network only, and were {fate}."
        )
    place = {label: index for index, label in enumerate(nodes)}
    return [_placed(matrices[0], first, place), _placed(matrices[1], second, place)], notes


def _by_position(sizes: list[int], labels: Sequence[Labels], align: str) -> list[str]:
    if align in ("union", "intersection"):
        raise InputError(
            f'align="{align}" (--align {align}) needs node labels on both networks. '
            "In Python, add them with ceef.Graph(A, labels=...)."
        )
    if sizes[0] != sizes[1]:
        raise InputError(
            f"The networks have {sizes[0]} and {sizes[1]} nodes, so their rows cannot be matched "
            'by position. Label the nodes of both, and pass align="union" (--align union) or '
            'align="intersection" (--align intersection).'
        )
    known = next((own for own in labels if own is not None), None)
    if align == "labels" and known is not None and not _are_positions(known):
        raise InputError(
            f"Only one network has node labels ({some(known)}), so the nodes cannot be matched by "
            'label. If both list them in the same order, pass align="position" (--align position).'
        )
    return []


def _are_positions(labels: Sequence[Any]) -> bool:
    texts = [str(label) for label in labels]
    return any(texts == [str(i + first) for i in range(len(texts))] for first in (0, 1))


def _placed(matrix: Any, labels: Sequence[Any], place: dict[Any, int]) -> Any:
    new = np.array([place.get(label, -1) for label in labels])
    entries = matrix.tocoo()
    rows, columns = new[entries.row], new[entries.col]
    kept = (rows >= 0) & (columns >= 0)
    shape = len(place), len(place)
    return sparse.csr_array((entries.data[kept], (rows[kept], columns[kept])), shape=shape)


_LEAST_SPREAD = 0.9
"""With a smaller null standard deviation, a test at level 5% has a size under 3.5%."""


@dataclass(frozen=True, eq=False)
class PsiTest:
    """The test of one pair of networks."""

    difference: Any
    """D, as a sparse array."""
    m: int
    variance: float
    """Of C_m(D) under the null: `factor` times the sum of C_m over the `normalisers`."""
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
        """A difference raises an even order, and may move an odd one either way."""
        return abs(statistic) if self.m % 2 else statistic

    def pvalue(self, statistic: float) -> float:
        law = null_law([self.m], self.cumulant())
        return (1 + self.m % 2) * law.tail(self.extremity(statistic))

    def resampled(self, rng: np.random.Generator) -> list[float]:
        """Swapping a pair's entries between the networks changes that entry's sign in D."""
        return [self.extremity(self.statistic(flip_signs(self.difference, rng)))]

    def error_scale(self, statistic: float, rng: np.random.Generator) -> float:
        of_difference, *others = (
            self.cycles.errors(self.graph(matrix), [self.m], rng)[self.m]
            for matrix in (self.difference, *self.normalisers)
        )
        of_variance = self.factor * sum(others) / self.variance
        return of_difference / math.sqrt(self.variance) + abs(statistic) * of_variance / 2

    def level_doubts(self) -> list[str]:
        """Why the normal p-value may be wrong."""
        squares = self.graph(self.difference * self.difference)
        if not squares.nnz:
            return []
        doubts = size_doubts(squares, self.m)
        if not doubts and (squares.data == 1).all():
            return sparsity_doubts(self.variance, self.m)
        return doubts


class PaperPsiTest(PsiTest):
    """ψ_m. Its normaliser takes an edge's variance p(1 - p) for p, and so is too large."""

    def level_doubts(self) -> list[str]:
        doubts = super().level_doubts()
        own = self_variances(self.difference * self.difference, [self.m], self.cycles)
        if own and (spread := math.sqrt(own[self.m] / self.variance)) < _LEAST_SPREAD:
            doubts.append(
                "On these networks the paper's statistic has a null standard deviation of "
                f"{spread:.2g}, not 1, so its p-value is too large and a difference may be missed. "
                "self_normalised=True (--self-normalised) corrects that."
            )
        return doubts


@dataclass(frozen=True, eq=False)
class DirectedPsiTest(PsiTest):
    """The same on the bipartite graph of senders and receivers, where a change of direction shows.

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


def directed_psi_test(difference: Any, m: int, cycles: CycleSums) -> DirectedPsiTest:
    squares, mutual = difference * difference, difference * difference.T
    own = self_variances(squares, [m], partial(bipartite_sums, cycles=cycles)).get(m, 0.0)
    if own <= 0:
        raise InputError(_no_cycles(difference.nnz, m, True, cycles.method))
    normalisers, mirrored, mean = [squares], 0.0, 0.0
    if mutual.nnz:
        normalisers.append(mutual)
        mirrored = max(2 * m * bipartite_sums(mutual, [m], cycles)[m], 0)
        mean = 2 * cycles(mutual, [m // 2])[m // 2] if m % 4 else 0.0
    variance = own + mirrored
    return DirectedPsiTest(
        difference, m, variance, 2.0 * m, normalisers, cycles, mean, mirrored / own
    )


def psi_test(difference: Any, m: int, cycles: CycleSums, networks: Sequence[Any] | None) -> PsiTest:
    """Normalised by the two `networks` as in the paper or, without them, by D itself."""
    if networks is None:
        factor, normalisers = 2.0 * m, [difference * difference]
        variance = self_variances(normalisers[0], [m], cycles).get(m, 0.0)
    else:
        factor, normalisers = paper_factor(m), list(networks)
        variance = factor * sum(cycles(network, [m])[m] for network in networks)
    if variance <= 0:
        raise InputError(_no_cycles(difference.nnz // 2, m, networks is None, cycles.method))
    kind = PsiTest if networks is None else PaperPsiTest
    return kind(difference, m, variance, factor, normalisers, cycles)


def paper_factor(m: int) -> float:
    """The paper takes the variance of C_m(D) as this times C_m(A1) + C_m(A2)."""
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


@dataclass(frozen=True, kw_only=True)
class ComparisonResult:
    """What `compare_networks` found."""

    statistic: float
    """Near N(0, 1) if the networks have the same edge probabilities."""
    pvalue: float
    nodes: int
    """How many nodes were compared."""
    differences: int
    """On how many pairs of nodes the networks differ."""
    method: str
    """How the C_m were computed: "exact" or "approx"."""
    error: float
    """The likely size of the approximation's effect on the statistic; 0 if exact."""
    notes: tuple[str, ...]
    """How the nodes were matched, and every warning given."""
    directed: bool = False
    """If so, `differences` counts ordered pairs."""

    def __str__(self) -> str:
        lines = {
            "Statistic": with_pvalue(self.statistic, self.pvalue),
            "Differences": f"{self.differences:,} {'arcs' if self.directed else 'edges'}",
        }
        title = f"Comparison of two {'directed ' * self.directed}networks on {self.nodes:,} nodes"
        return summary(title, lines, self.notes)


@with_timeout
@with_alternatives
def compare_networks(
    A1: Any,
    A2: Any,
    *,
    order: int = 6,
    self_normalised: bool = True,
    align: str = "labels",
    weighted: bool = True,
    missing: str = "raise",
    n_resamples: int = 0,
    method: str = "auto",
    rng: Seed = None,
    **options: Unpack[Options],
) -> ComparisonResult:
    """Test whether two networks on the same nodes have the same edge probabilities.

    With D = A1 - A2, the statistic is C_m(D) / sqrt(2m C_m(D∘D)). Edges are taken to be
    independent within a network; no model of their probabilities is needed. Directed networks are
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
    missing
        "raise" refuses NaN and masked entries. "omit" leaves out the pairs that either lacks.
    n_resamples
        If above 0, the p-value is Monte Carlo, from swapping edges between the networks at random.
        It is valid at any size.
    method
        "exact", "approx", or "auto" for exact where that is cheap.
    rng
        A seed or Generator, for the resamples and the error scale.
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
    networks, labels = [x.adjacency for x in given], [x.labels for x in given]
    directed = _check_directions(networks, m, self_normalised)
    binary = all(network.numbers == "binary" for network in networks)
    if not self_normalised and not binary:
        raise InputError(
            "The paper's statistic is for 0/1 networks, and these have weights. Pass "
            "weighted=False (--unweighted), or use the self-normalised statistic."
        )
    (first, second), notes = aligned([x.matrix for x in given], labels, align)
    if any(x.holes.nnz for x in given):
        in_first, in_second = aligned([x.holes for x in given], labels, align)[0]
        holes = in_first + in_second
        first, second = first - first * holes, second - second * holes
        notes.append(f"Pairs left out as missing in a network: {holes.nnz // (2 - directed):,}.")
    if not binary:
        notes.append("Weights are compared. To ignore them, pass weighted=False (--unweighted).")
    n = first.shape[0]
    check_order_fits(m, n * (1 + directed))
    difference = difference_of(first, second)
    graph = bipartite_graph(difference) if directed else difference
    cycles = choose_sums(method, graph, [m], settings, 2 + n_resamples)
    seconds_each = cycles.seconds(graph, [m]) if n_resamples else 0.0
    monte_carlo.check_time(seconds_each, cycles)

    inputs = [[x.indptr, x.indices, x.data] for x in (first, second)] + ["directed"] * directed
    with cycles.job("compare", inputs, m, bool(self_normalised)) as cycles:
        test: PsiTest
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
        doubts = given[0].doubts or given[1].doubts or ([] if n_resamples else test.level_doubts())

    return ComparisonResult(
        statistic=statistic,
        pvalue=pvalue,
        nodes=n,
        differences=difference.nnz // (2 - directed),
        method=cycles.method,
        error=error,
        notes=reported(notes, doubts + error_doubts(error)),
        directed=directed,
    )


class _Compared(NamedTuple):
    adjacency: Adjacency
    matrix: Any
    labels: Labels
    holes: Any
    """Where entries are missing."""
    doubts: list[str]


def _network(data: Any, which: str, missing: str, choices: dict[str, Any]) -> _Compared:
    try:
        data, holes = without_missing(data, missing, choices["directed"])
        adjacency = prepare(data, **choices)
    except InputError as error:
        raise InputError(f"The {which} network: {error}") from None
    matrix = float_matrix(adjacency)
    doubts = outside_model.network_doubts(matrix, diagonal_of(data), f"The {which} network")
    holes = sparse.csr_array(matrix.shape, dtype=bool) if holes is None else holes
    return _Compared(adjacency, matrix, labels_of(data), holes, doubts)


def _check_directions(networks: list[Adjacency], m: int, self_normalised: bool) -> bool:
    """Whether the networks are directed."""
    first, second = (network.directed for network in networks)
    if first != second:
        raise InputError(
            f"The {'first' if first else 'second'} network: it is directed, and the other is not. "
            "Choose for both with directed=True (--directed) or directed=False (--undirected)."
        )
    if first and m % 2:
        raise InputError(
            f"Directed networks need an even order (--order), not {m}: a cycle takes senders and "
            "receivers in turn."
        )
    if first and not self_normalised:
        raise InputError(
            "The paper's statistic is for undirected networks. Use the self-normalised one, or "
            "merge the directions with directed=False (--undirected)."
        )
    return first
