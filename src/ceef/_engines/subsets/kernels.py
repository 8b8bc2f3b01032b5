"""The Bellman-Held-Karp recursion, and its backward pass for results by arc.

Each cycle is rooted at its last node, and sets of earlier nodes are bit masks.

With a `prime` other than 0, the matrix and all sums are residues.
"""

from typing import Any

from ceef._base.jit import helper, kernel, stopped
from ceef._base.modular import reduced


@helper
def _list_members(nodes: int, root: int, members: Any) -> int:
    count = 0
    for node in range(root):
        members[count] = node
        count += nodes >> node & 1
    return count


@kernel
def sum_paths(
    matrix: Any, prime: float, highest: int, paths: Any, members: Any, sums: Any, stop: Any
) -> None:
    """Fill `paths[nodes, end]`, from the root through just those nodes, and `sums[length]`."""
    root = paths.shape[1]
    for nodes in range(1, len(paths)):
        count = _list_members(nodes, root, members)
        if count >= highest or stopped(stop):
            continue
        closed = 0.0
        for index in range(count):
            end = members[index]
            rest = nodes ^ 1 << end
            weight = 0.0 if rest else matrix[root, end]
            for other in range(count - 1):
                before = members[other + (other >= index)]
                weight += paths[rest, before] * matrix[before, end]
            paths[nodes, end] = weight = reduced(weight, prime)
            closed += weight * matrix[end, root]
        sums[count + 1] = reduced(sums[count + 1] + closed, prime)


@kernel
def sum_arcs(
    matrix: Any,
    prime: float,
    m: int,
    paths: Any,
    backward: Any,
    members: Any,
    arcs: Any,
    stop: Any,
) -> None:
    """Add to `arcs[a, b]` the weight of the m-cycles through that arc, without the arc's own."""
    root = paths.shape[1]
    for nodes in range(len(paths) - 1, 0, -1):
        count = _list_members(nodes, root, members)
        if count >= m or stopped(stop):
            continue
        _list_members(~nodes, root, members[count:])
        for index in range(count):
            end, closing = members[index], 0.0
            if count == m - 1:
                closing = matrix[end, root]
                arcs[end, root] = reduced(arcs[end, root] + paths[nodes, end], prime)
            else:
                for other in range(count, root):
                    after = members[other]
                    onward = backward[nodes | 1 << after, after]
                    closing += matrix[end, after] * onward
                    through = arcs[end, after] + paths[nodes, end] * onward
                    arcs[end, after] = reduced(through, prime)
            backward[nodes, end] = closing = reduced(closing, prime)
            if count == 1:
                arcs[root, end] = closing
