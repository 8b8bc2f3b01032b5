"""The O(n^3) approximation: drop the distinct sums of the terms of treewidth 3 or more.

Those are the paper's IFS terms. Rewriting them, largest first, is a triangular change of basis.
"""

from collections import Counter
from typing import NamedTuple

from ceef._base.progress import track
from ceef._formulas.multigraph import Multigraph
from ceef._formulas.partitions import merge_pattern
from ceef._formulas.pruning import unpruned_nodes

ALWAYS_EXACT = 7
"""Up to this order there is no IFS term, and so no remainder."""


class Projection(NamedTuple):
    """C_m as full sums plus distinct sums. Both parts map a multigraph to its coefficient."""

    approximation: dict[Multigraph, int]
    remainder: dict[Multigraph, int]


def project(coefficients: dict[Multigraph, int]) -> Projection:
    """Split the exact formula into full sums that can be pruned, and a remainder."""
    current = Counter(coefficients)
    remainder = {}
    # Subtracting r DS(H) cancels FS(H) and changes only terms with fewer nodes.
    with track("Deriving the approximation", len(coefficients)) as advance:
        for graph in sorted(coefficients, key=lambda graph: -graph.size):
            if current[graph] and unpruned_nodes(graph.neighbours):
                coefficient = remainder[graph] = current[graph]
                for smaller, weight in merge_pattern(graph).items():
                    current[smaller] -= coefficient * weight
            advance(1)
    return Projection({graph: value for graph, value in current.items() if value}, remainder)
