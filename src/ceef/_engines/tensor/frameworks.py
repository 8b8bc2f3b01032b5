"""What the array API leaves to each framework: loops, recomputation, compiling and callbacks."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

Tensor = Any


class Traits(NamedTuple):
    """What sets the cost of working on a tensor."""

    on_cpu: bool
    records: bool
    """Values may be kept for a backward pass."""
    recomputes: bool
    """A loop's values are computed again in the backward pass, and so need not be kept."""
    step_seconds: float
    step_bytes: int
    """The record of one step, which is kept even where its value is not."""


class Framework(Protocol):
    """What a framework's module supplies."""

    def traits(self, tensor: Tensor) -> Traits: ...

    def full_precision(self, tensor: Tensor) -> AbstractContextManager[Any]:
        """A context in which products use all the digits of the dtype."""

    def compiled(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The function, whose first argument is hashable and whose others hold tensors."""

    def add_chunks(
        self, sums: list[Tensor], body: Callable[[Any], list[Tensor]], starts: range, last: Any
    ) -> list[Tensor]:
        """`sums` plus `body(start)` for each start up to `last`, which may be a traced number."""

    def when_known(self, inspect: Callable[..., None], wanted: Tensor, *tensors: Tensor) -> None:
        """Call `inspect` on traced tensors once they have values, if the framework can."""
