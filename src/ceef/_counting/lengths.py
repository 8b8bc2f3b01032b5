"""The lengths that a count asks for: one, several, or "all"."""

from collections.abc import Iterable, Sequence
from typing import Any

from ceef._base.arguments import all_orders, is_single
from ceef._base.errors import InputError
from ceef._graph.adjacency import Adjacency

_FEW_NODES = 7
"""Up to here a job needs no compiled code, so none is loaded to bound its lengths."""


class Lengths:
    """Unlike the orders of a statistic, these may be 1 and 2. They also shape the result."""

    def __init__(self, m: Any, multigraph: bool = False) -> None:
        self.is_all = isinstance(m, str)
        if self.is_all and m != "all":
            raise InputError(
                f"A length is a whole number such as 6, not {m!r}. Pass range(3, 9) for several, "
                'or "all".'
            )
        self.single = is_single(m) and not self.is_all
        self.listed = [] if self.is_all else all_orders(m, least=1)
        self.shortest = (1 if multigraph else 3) if self.is_all else min(self.listed)

    @property
    def short(self) -> list[int]:
        """Those below 3, which no engine counts."""
        return [m for m in (1, 2) if m in self.listed or (self.is_all and m >= self.shortest)]

    def long(self, graph: Adjacency) -> tuple[int, ...]:
        """Those from 3 on, ascending."""
        if self.is_all:
            return tuple(range(3, _largest_block(graph) + 1))
        return tuple(sorted(m for m in self.listed if m >= 3))

    def reported(self, with_cycles: Iterable[int]) -> Sequence[int]:
        """The keys of a result, given the lengths at which there are cycles."""
        if self.is_all:
            return range(self.shortest, max(with_cycles, default=0) + 1)
        return self.listed


def _largest_block(graph: Adjacency) -> int:
    """No cycle is longer."""
    if graph.n <= _FEW_NODES or graph.nonzeros > graph.n**2 / 2:
        return graph.n
    from ceef._graph.blocks import blocks

    return int(blocks(graph).sizes.max(initial=0))
