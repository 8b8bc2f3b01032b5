"""What the chooser knows about an engine before it imports the engine's code."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ceef._jobs.job import Quantity
from ceef._running.resources import Resources

NEGLIGIBLE_SECONDS = 0.005
"""Asking one more engine for its price would take longer than a job this short."""


class Outline(NamedTuple):
    """The size of a problem."""

    n: int
    nonzeros: int
    order: int
    """The nodes of the longest cycle, or of the largest pattern."""
    is_tensor: bool = False
    is_chordless: bool = False
    is_plain_count: bool = False
    """All cycles of an undirected graph count, each as 1."""
    quantity: Quantity = "total"

    @property
    def density(self) -> float:
        return self.nonzeros / max(self.n, 1) ** 2

    @property
    def is_tiny(self) -> bool:
        """Loading compiled code would take far longer than the job."""
        return self.n <= 200 and self.order <= 7


@dataclass(frozen=True)
class Engine:
    """An entry of `ceef._engines.ENGINES`. Nothing here may import Numba.

    The module `ceef._engines.NAME.engine` has any of these functions. Each returns a `Job`, or
    None for what it cannot do, and must be quick.

    - `price_plan(plan, operands, resources)`, whose job gives the plan's outputs. With this alone
      an engine serves cycles and patterns too, through their formulas.
    - `price_cycles(adjacency, request, resources)`, whose job gives an `Answer`.
    - `price_chordless_cycles`, the same for a request that is `chordless`.
    - `price_patterns(adjacency, shapes, resources)`, whose job gives each shape's copies.
    - `price_homomorphisms(graph, sums, resources, by_plan)`, for an engine that has a quicker
      way than a plan to some terms of a pattern's formula. `by_plan` prices the others.
    - `price_tensor_plan(plan, tensor, load, resources)`, whose job gives tensors.
    """

    name: str
    scope: str = ""
    """What it takes, as a phrase for the error of someone who asks it for more."""
    is_candidate: Callable[[Outline], bool] = lambda outline: True
    """Whether the automatic choice considers it at all."""
    is_likely: Callable[[Outline], bool] = lambda outline: False
    """Likely winners are asked first, which spares the others their probes, plans and kernels."""
    least_seconds: Callable[[Outline, Resources], float] = lambda outline, resources: 0.0
    """It is not asked once another engine's job takes no longer than this."""
    wins_within: Callable[[Outline], float] = lambda outline: 0.0
    """No other engine is asked once its job is the best, and takes no longer than this."""
    seconds_per_byte: float = 0.0
    """Where memory grows with the work, a rival that is slower by less than this is preferred."""
    needs_no_cut: Callable[[Outline], bool] = lambda outline: False
    """Nodes on no cycle cost it little, so a large graph is priced whole before it is cut."""
    price_small_blocks: Callable[..., Any] | None = None
    """For a plain count, where listing a block takes less time than pricing it. Given the blocks
    and the request, it returns a mask of those that it takes and one job for them, or None."""
    takes_tensors: bool = False
    """It serves tensors alone, the others never do, and a user cannot name it."""
    subtracts: bool = False
    """It adds and takes away walks that repeat nodes, so its floats can suffer cancellation."""

    def function(self, name: str) -> Callable[..., Any] | None:
        module = importlib.import_module(f"ceef._engines.{self.name}.jobs")
        return getattr(module, name, None)
