"""Kernels that run as plain Python until they have done enough work to be worth compiling.

This is tiered compilation, from one source. A module takes these names in place of those of `jit`
and `pointers`, and can then be imported and run without Numba. Both tiers give the same results.
Only a small graph starts as Python, so a kernel's first array must have an entry for each row.
"""

import operator
import sys
from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

_MOST_ROWS, _LARGEST_ARRAY = 1000, 2 * 201**2
"""Room for any graph of 200 nodes, with copies of its cut nodes and its arcs both ways."""

allowance = 750_000
"""The entries or visits for which a kernel stays Python: about as long as Numba takes to load."""
_CALL_VISITS = 1000
"""Each call counts as so many more, so that a long run of tiny calls is handed over too."""

_is_inlined: dict[Callable[..., Any], bool] = {}


class _Kernel:
    """A kernel whose work is linear in its largest array."""

    __call__ = property(operator.attrgetter("_tier"))

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._work = function, 0
        self._tier: Callable[..., Any] = self._start

    @cached_property
    def _compiled(self) -> Any:
        from ceef._base import jit

        return jit.kernel(_rebound(self._function, _compiled_names(self._function.__module__)))

    def _start(self, *arguments: Any) -> Any:
        sizes = _sizes(arguments)
        is_large = sizes[0] > _MOST_ROWS or max(sizes) > _LARGEST_ARRAY
        if is_large or self._work >= allowance or self._is_at_hand(arguments):
            return self._hand_over(*arguments)
        result = self._interpret(*arguments)
        self._work += _CALL_VISITS
        return result

    def _interpret(self, *arguments: Any) -> Any:
        self._work += max(_sizes(arguments))
        return self._function(*arguments)

    def _hand_over(self, *arguments: Any) -> Any:
        self._tier = self._compiled
        return self._tier(*arguments)

    def _is_at_hand(self, arguments: tuple[Any, ...]) -> bool:
        """Whether Numba is loaded already, and the machine code is in the cache."""
        if "ceef._base.jit" not in sys.modules:
            return False
        from ceef._base.kernel_cache import KernelCache

        return KernelCache.holds(self._compiled, arguments)


class _Resumable(_Kernel):
    """A kernel that changes tier in the middle of a search."""

    def _interpret(self, *arguments: Any) -> Any:
        *state, budget = arguments
        part = min(budget, allowance - self._work)
        visits = int(self._function(*state, part))
        self._work += visits
        return (
            visits + self._hand_over(*state, budget - visits) if part <= visits < budget else visits
        )


def kernel(function: _Function) -> _Function:
    """A kernel whose work is linear in its largest array."""
    return cast(_Function, _Kernel(function))


def resumable(function: _Function) -> _Function:
    """A kernel that keeps its state in arrays, takes a budget last, and returns the visits made.

    Two calls must stop where one call with both their budgets would.
    """
    return cast(_Function, _Resumable(function))


def helper(function: _Function, inline: bool = False) -> _Function:
    """A function that only tiered kernels call, and that is compiled with them."""
    _is_inlined[function] = inline
    return function


def inlined(function: _Function) -> _Function:
    return helper(function, inline=True)


as_int: Callable[[Any], int] = int


def wrapped(number: int) -> int:
    """The number as an int64 would hold it after an overflow."""
    return (number + 2**63) % 2**64 - 2**63


def pointers(arrays: Any) -> Any:
    """An array, or each array of a named tuple, as a view whose items are Python's own numbers."""
    if isinstance(arrays, tuple):
        return type(arrays)(*map(pointers, arrays))
    if isinstance(arrays, np.ndarray) and arrays.flags.aligned:
        return arrays.view(arrays.dtype.type).data  # A view cannot index a named byte order.
    return arrays


def prefetch(start: Any, index: int) -> None:
    """Python has no use for this hint."""


def _sizes(value: Any) -> list[int]:
    """The sizes of the arrays in a nest of tuples."""
    if isinstance(value, tuple):
        return [size for item in value for size in _sizes(item)]
    return [value.size] if isinstance(value, np.ndarray) else []


@cache
def _compiled_names(module: str) -> dict[str, Any]:
    """A module's globals, with the compiled form of each helper and of each stand-in above."""
    from ceef._base import jit
    from ceef._base import pointers as real

    names = vars(sys.modules[module]).copy()
    names.update(
        as_int=real.as_int, wrapped=real.as_int, pointers=real.pointers, prefetch=real.prefetch
    )
    for function, inline in list(_is_inlined.items()):
        if function.__module__ == module:
            names[function.__name__] = jit.helper(_rebound(function, names), inline)
        elif names.get(function.__name__) is function:
            names[function.__name__] = _compiled_names(function.__module__)[function.__name__]
    return names


def _rebound(function: Callable[..., Any], names: dict[str, Any]) -> FunctionType:
    return FunctionType(function.__code__, names)
