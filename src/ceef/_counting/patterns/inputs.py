"""Checks the caller's vectors and matrices, and binds them to a pattern as its inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._formulas.multigraph import Pattern
from ceef._graph.adapters import dense_entries, library_of
from ceef._graph.values import all_finite, classified, holds_floats
from ceef._jobs.limits import refuse_if_over
from ceef._jobs.plan_jobs import Operands
from ceef._running.resources import resolve

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class BoundPattern:
    """A pattern with the values of its labels, which are all integers or all float64."""

    pattern: Pattern
    values: Sequence[Array]
    n: int
    returns_float: bool
    """The caller gave floats, so results go back as floats even when exact."""

    @property
    def is_real(self) -> bool:
        return any(value.dtype.kind == "f" for value in self.values)

    @cached_property
    def operands(self) -> Operands:
        # The engine tells exact work from its inputs, so it needs at least one.
        return Operands(self.values or [np.ones(self.n, bool)], self.n)

    @cached_property
    def symmetric(self) -> frozenset[int]:
        return frozenset(
            k for k, value in enumerate(self.values) if value.ndim == 2 and (value == value.T).all()
        )

    def as_given(self, value: Array) -> Array:
        """A copy in the caller's kind of number."""
        if self.returns_float:
            return _as_floats(value)
        return value.astype(object if value.dtype == object else np.int64)


def _as_floats(value: Array) -> Array:
    try:
        return value.astype(np.float64)
    except OverflowError:
        raise overflow() from None


def overflow() -> InputError:
    return InputError(
        "A value overflows float64. Scale the labels down, or give them all as integers, which "
        "are exact at any size."
    )


class LabelRegistry:
    """Checks and numbers the caller's labels. Equal ones get one number, to reuse products."""

    def __init__(self) -> None:
        self._values: list[Array] = []
        self._floats = False

    def vector(self, label: Any, owner: str) -> int:
        return self._number(self._checked(label, 1, owner))

    def diagonal(self, label: Any, owner: str) -> int:
        return self._number(classified(self._checked(label, 2, owner).diagonal())[0])

    def matrix(self, label: Any, owner: str) -> int:
        return self._number(self._checked(label, 2, owner))

    def on(self, pattern: Pattern) -> BoundPattern:
        if not self._values:
            raise InputError("Give at least one edge, or one node with a vector: they set n.")
        values = self._values
        if any(value.dtype.kind == "f" for value in values):
            values = [_as_floats(value) for value in values]
        return BoundPattern(pattern, values, len(values[0]), self._floats)

    def _number(self, array: Array) -> int:
        for number, value in enumerate(self._values):
            # Across types, NumPy would compare after rounding.
            if value.dtype == array.dtype and np.array_equal(value, array):
                return number
        self._values.append(np.array(array, order="C"))
        return len(self._values) - 1

    def _checked(self, label: Any, rank: int, owner: str) -> Array:
        try:
            array = _as_array(label)
        except InputError as error:
            raise InputError(f"The label of {owner} is unusable. {error}") from None
        n = len(self._values[0]) if self._values else max(array.shape, default=0)
        if array.shape != (n,) * rank or not n:
            wanted = "a vector" if rank == 1 else "a square matrix"
            like = f" of size {n}, like the other labels" if self._values else " that is not empty"
            raise InputError(
                f"The label of {owner} must be {wanted}{like}, but its shape is {array.shape}."
            )
        if not all_finite(array):
            raise InputError(f"The label of {owner} holds NaN or infinity. Replace those entries.")
        self._floats |= holds_floats(array)
        return classified(array)[0]


def _as_array(label: Any) -> Array:
    if library_of(label) == "scipy.sparse":
        size = 16 * int(np.prod(label.shape, dtype=object))
        refuse_if_over(0, size, resolve(), "Holding a sparse label as a dense one")
        return dense_entries(label.toarray())
    if isinstance(label, list | tuple) or hasattr(label, "__array__"):
        return dense_entries(label, has_diagonal=False)
    raise InputError(
        f"Give an array, a nested list or a SciPy sparse matrix, not {type(label).__name__}."
    )
