"""The reference value: C_m by Held-Karp dynamic programming over subsets, in O(n^2 2^n).

This is separate from the subsets engine on purpose, so that it shares no code with what it checks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.jit import kernel

LARGEST_SIZE = 20


def by_subsets(matrix: NDArray[Any], longest: int, prime: int = 0) -> list[Any]:
    """C_m at index m, for m up to `longest`: in float64, or modulo a prime below 2^31.

    The matrix need not be symmetric, and its diagonal is ignored.
    """
    entries = np.array(matrix % prime if prime else matrix, np.int64 if prime else float, order="C")
    n = len(entries)
    closed = np.zeros(longest + 1, entries.dtype)
    paths = np.empty((1 << (n - 1), n), entries.dtype)
    for root in range(1, n):
        _close_paths(entries, root, prime, paths, closed)
    # Each closed path was found from its highest node only, of the m it could start from.
    totals = [m * total for m, total in enumerate(closed.tolist())]
    return [total % prime for total in totals] if prime else totals


@kernel
def _close_paths(
    entries: NDArray[Any], root: int, prime: int, paths: NDArray[Any], closed: NDArray[Any]
) -> None:
    """Add to `closed[m]` the closed paths of m nodes whose highest node is `root`.

    `paths[used, end]` sums the paths from `root` that visit the set `used` and stop at `end`.
    """
    members = np.empty(root, np.int64)
    for used in range(1, 1 << root):
        size = 0
        for node in range(root):
            if used >> node & 1:
                members[size] = node
                size += 1
        if size + 1 >= len(closed):
            continue
        for k in range(size):
            end = members[k]
            total = entries[root, end] if size == 1 else 0
            for j in range(size):
                if j != k:
                    step = paths[used ^ (1 << end), members[j]] * entries[members[j], end]
                    total += step % prime if prime else step
            paths[used, end] = total % prime if prime else total
            step = paths[used, end] * entries[end, root]
            closed[size + 1] += step % prime if prime else step
