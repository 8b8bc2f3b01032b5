"""The calibration study's networks with dependent edges, and the tests of networks on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ceef._base.arrays import Floats
from ceef._paper.studies.models import Rng, halves
from ceef._paper.studies.trials import Outcome, as_columns, few_resamples
from ceef._stats.change_point import Shuffling, lasting_warnings, peak
from ceef._stats.comparison import difference_of, other_causes, psi_test, with_one_density
from ceef._stats.contrasts import contrasts_of, permutation_pvalue
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.group_comparison import Dealing
from ceef._stats.network_stack import NetworkStack, stacked
from ceef._stats.pattern_sums import PatternSums
from ceef._stats.random_models import network
from ceef._stats.reporting import LEVEL

_NETWORKS, _LASTING_NETWORKS, _TEAM_SIZE = 16, 64, 4
_TEAMS_WITHIN = 0.4
"""The fraction of teams that keep to one group, once there are groups."""
LASTING = {f"{kept:.0%} of ties last": kept for kept in (0.2, 0.5)}
PAIRS = [
    ("teams", "default"),
    ("densities 2 to 1", "default"),
    ("densities 2 to 1", "match_density"),
]


def teams(activity: Floats, count: int, within: float, rng: Rng) -> Floats:
    """How often each pair meets in `count` teams, a fraction `within` of them inside a group."""
    n = len(activity)
    barred = (rng.random((count, 1)) < within) & (halves(n) == rng.integers(2, size=(count, 1)))
    waits = np.where(barred, np.inf, rng.exponential(size=(count, n)) / activity)
    members = 1.0 * (waits.argsort(axis=1).argsort(axis=1) < _TEAM_SIZE)
    return np.asarray(members.T @ members * (1 - np.eye(n)))


def _sequence(model: str, n: int, signal: str | None, rng: Rng) -> Sequence[Any]:
    if model in LASTING:
        networks = [network(np.full((n, n), 0.2), rng=rng) for _ in range(_LASTING_NETWORKS)]
        for t in range(1, len(networks)):
            kept = network(np.full((n, n), LASTING[model]), rng=rng)
            networks[t] = np.where(kept, networks[t - 1], networks[t])
        return networks
    activity = ((np.arange(n) + 0.5) / n) ** (-0.5 if model == "teams, Pareto" else 0)
    changed = [bool(signal) and t >= _NETWORKS // 2 for t in range(_NETWORKS)]
    return [teams(activity, n // 2, _TEAMS_WITHIN if x else 0, rng) for x in changed]


class _OperatorNorm(PatternSums):
    """The m-th power of the largest singular value, which scales as C_m does."""

    def __call__(self, values: Floats, cycles: CycleSums) -> float:
        matrix = np.zeros((self.nodes, self.nodes))
        matrix[self.heads, self.tails] = values
        return float(np.abs(np.linalg.eigvalsh(matrix)).max() ** self.m)


def permutation_outcome(stack: NetworkStack, function: str, test: str, rng: Rng) -> Outcome:
    """Run one form of a permutation test. The groups are the two halves of the stack."""
    cycles, count = CycleSums("exact"), len(stack)
    contrasts = contrasts_of(stack, 4, cycles)
    if test == "operator norm":
        contrasts = replace(contrasts, sums=_OperatorNorm(**vars(contrasts.sums)))
    null: Dealing | Shuffling
    if function == "compare_groups":
        null = Dealing(contrasts, np.arange(count) < count // 2, cycles)
        statistic, warned = contrasts.split(null.chosen, cycles), False
    else:
        block = int(test.removeprefix("block=")) if test.startswith("block=") else 1
        null, scan = Shuffling(contrasts, block, cycles), contrasts.scan(np.arange(count), cycles)
        statistic = peak(scan)
        warned = bool(lasting_warnings(stack.weights, int(scan.argmax()) + 1, block))
    return Outcome(permutation_pvalue(statistic, few_resamples(null, rng)), warned, statistic)


def permutation_trial(
    rng: Rng, function: str, model: str, n: int, tests: list[str], **more: Any
) -> dict[str, float]:
    """The study's columns for one sequence of networks."""
    stack = stacked({model: _sequence(model, n, more.get("signal"), rng)}, "union", True, {})
    return as_columns({name: permutation_outcome(stack, function, name, rng) for name in tests})


def pair_trial(
    rng: Rng, model: str, n: int, order: int, tests: list[str], **_: Any
) -> dict[str, float]:
    """The study's columns for `compare_networks`, with the warnings that follow a rejection."""
    (name,) = tests
    if model == "teams":
        pair = [np.sign(teams(np.ones(n), n, 0, rng)) for _ in range(2)]
    else:
        pair = [1.0 * network(np.full((n, n), density), rng=rng) for density in (0.3, 0.15)]
    first, second = map(sparse.csr_array, pair)
    if name == "match_density":
        first, second, _note = with_one_density(first, second, False, rng)
    difference = difference_of(first, second)
    test = psi_test(difference, order, CycleSums("exact"), None)
    statistic = test.statistic(difference)
    pvalue, warnings = test.pvalue(statistic), test.level_warnings()
    if pvalue <= LEVEL:
        warnings += other_causes(test, statistic, (first, second), binary=True)[1]
    return as_columns({name: Outcome(pvalue, bool(warnings))})
