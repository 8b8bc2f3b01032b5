"""Cycle sums of the contrast between some networks of a stack and the others.

Where t of the T networks are set against the rest, the contrast is sqrt(t (T - t) / T) times the
difference of the two means. Its entries then have the same null variance at every t.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ceef._base import costs
from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._base.progress import check_deadline
from ceef._stats.alignment import Indices
from ceef._stats.arguments import check_order_fits
from ceef._stats.cycle_sums import CycleSums
from ceef._stats.monte_carlo import monte_carlo_pvalue
from ceef._stats.network_stack import NetworkStack
from ceef._stats.pattern_sums import PatternSums, pattern_sums
from ceef._stats.reporting import LEVEL

_LARGEST_EXPONENT = 200
"""The m-th power of the largest weight must lie within this many powers of ten of 1."""


@dataclass(frozen=True, eq=False)
class Contrasts:
    """All that the contrasts of one stack have in common, whichever way it is permuted."""

    stack: NetworkStack
    total: Floats
    """The sum of the networks, by pair."""
    sums: PatternSums

    def split(self, chosen: NDArray[np.bool_], cycles: CycleSums) -> float:
        """C_m of the contrast between the chosen networks and the others."""
        return self._cycle_sum(chosen @ self.stack.weights, int(chosen.sum()), cycles)

    def scan(self, order: Indices, cycles: CycleSums) -> Floats:
        """C_m of the contrast after each network but the last, taken in this order."""
        table, before, scan = self.stack.weights, np.zeros(len(self.total)), []
        for t, network in enumerate(order[:-1], 1):
            check_deadline()
            row = slice(table.indptr[network], table.indptr[network + 1])
            before[table.indices[row]] += table.data[row]
            scan.append(self._cycle_sum(before, t, cycles))
        return np.array(scan)

    def _cycle_sum(self, part: Floats, t: int, cycles: CycleSums) -> float:
        count = len(self.stack)
        # Whole weights stay whole until the end, so that a sum of 0 is exactly 0.
        value = self.sums(count * part - t * self.total, cycles)
        return value / math.sqrt(count * t * (count - t)) ** self.sums.m

    @property
    def seconds(self) -> float:
        """About what one contrast takes on one core."""
        return self.sums.seconds + costs.PATTERN_ENTRY * len(self.total)

    def extremity(self, values: Floats | float) -> Floats:
        """The values to test. A difference raises an even order, and moves an odd one any way."""
        return np.asarray(np.abs(values) if self.sums.m % 2 else values)

    def density_notes(
        self, chosen: NDArray[np.bool_], observed: float, resampled: Floats, cycles: CycleSums
    ) -> list[str]:
        """A note if the test rejects, and would not without the contrast's multiple of the mean."""
        table, t, count = self.stack.weights, int(chosen.sum()), len(chosen)
        if permutation_pvalue(observed, resampled) > LEVEL or table.data.min() < 0:
            return []
        part, whole = chosen @ table, self.total.sum()
        rest = self.sums(part - part.sum() / whole * self.total, cycles)
        rest *= math.sqrt(count / (t * (count - t))) ** self.sums.m
        if self.extremity(rest) > min(observed / 2, np.quantile(resampled, 1 - LEVEL)):
            return []
        first, second = part.sum() / t, (whole - part.sum()) / (count - t)
        quantity = "number of edges" if (table.data == 1).all() else "total weight"
        return [
            f"A difference in density alone would explain this: the mean {quantity} is "
            f"{first:,.5g} against {second:,.5g}. To test the pattern of the edges, divide each "
            "network by its sum first."
        ]

    def cycle_warnings(self, observed: float, resampled: Floats) -> list[str]:
        """A warning if the statistic was 0 throughout."""
        if observed or resampled.any():
            return []
        return [
            f"The pairs on which the networks differ form no cycle of length {self.sums.m}, so "
            "this test can see no difference between them."
        ]


def contrasts_of(stack: NetworkStack, m: int, cycles: CycleSums) -> Contrasts:
    """Check that the order suits these networks, and do the work that their contrasts share."""
    check_order_fits(m, stack.nodes, stack.directed)
    largest = float(np.abs(stack.weights.data).max())
    if m * abs(math.log10(largest)) > _LARGEST_EXPONENT:
        raise InputError(
            f"With weights of up to {largest:.3g}, C_{m} is outside the range of float64. Scale "
            "all the networks by one factor, which leaves the p-value as it is."
        )
    return Contrasts(stack, stack.weights.sum(axis=0), pattern_sums(stack, m, cycles))


def permutation_pvalue(observed: float, resampled: Floats) -> float:
    """The Monte Carlo p-value of a statistic that has the units of the weights."""
    unit = abs(observed) or float(np.abs(resampled).max()) or 1.0
    return monte_carlo_pvalue(observed / unit, resampled / unit)
