"""Weights of any type, brought without loss to the three kinds that engines know, and merged."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.adjacency import Numbers
from ceef._graph.source import quoted

MERGE_RULES = ("sum", "mean", "min", "max", "first", "last")
_INT64_LIMIT = 2**63
_BLOCK = 1 << 15  # Entries looked at together: their temporaries stay in the cache.
_COMPLEX = "The matrix is complex, and only real entries are supported. Pass A.real or abs(A)."


def as_numbers(data: Any) -> NDArray[Any]:
    """An array of bools, integers or floats, or of Python numbers where those would lose digits."""
    try:
        array = np.asarray(data)
    except (ValueError, TypeError) as error:
        raise InputError(
            "The input is not a matrix: its rows differ in length or do not hold numbers."
        ) from error
    if array.dtype.kind == "f" and isinstance(data, list | tuple) and _has_large(array):
        array = np.array(data, dtype=object)  # NumPy turns [2**63, -1] into floats.
    if array.dtype.kind == "c":
        raise InputError(_COMPLEX)
    if array.dtype.kind == "O":
        return _from_objects(array)
    if array.dtype.kind not in "biuf":
        raise InputError(f"The entries must be real numbers, but they have type {array.dtype}.")
    return array


def frame_values(frame: Any) -> NDArray[Any]:
    """A pandas frame's entries, by way of Python numbers where one type could lose digits."""
    dtypes = set(frame.dtypes)
    plain = all(isinstance(dtype, np.dtype) for dtype in dtypes)
    if plain and (len(dtypes) == 1 or all(dtype.kind == "f" for dtype in dtypes)):
        return as_numbers(frame.to_numpy())
    return as_numbers(frame.astype(object).to_numpy())


def _has_large(array: NDArray[Any]) -> bool:
    return bool((np.abs(array) >= np.float64(2**53)).any())


def _from_objects(array: NDArray[Any]) -> NDArray[Any]:
    """An array of Python objects as integers or floats, keeping every digit of whole numbers."""
    items = array.ravel().tolist()
    types = set(map(type, items))
    if all(issubclass(kind, numbers.Integral | np.bool_) for kind in types):
        return _narrowed(_objects(map(int, items), array.shape))
    for kind in types:
        if not issubclass(kind, numbers.Real | Decimal | np.bool_):
            if issubclass(kind, numbers.Complex):
                raise InputError(_COMPLEX)
            item = next(item for item in items if type(item) is kind)
            raise InputError(f"The entries must be real numbers, but one is {quoted(item)}.")
    try:
        floats = np.array(items, dtype=np.float64).reshape(array.shape)
    except OverflowError as error:
        raise InputError(
            "An entry is too large for float64, and not all entries are integers. "
            "Make them all integers, or scale the matrix down."
        ) from error
    if _has_large(floats) and all(math.isfinite(item) and item == int(item) for item in items):
        # Floats stay floats here, so that the result is returned as one.
        exact = (item if isinstance(item, float) else int(item) for item in items)
        return _objects(exact, array.shape)
    return floats


def _objects(items: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    return np.fromiter(items, dtype=object, count=math.prod(shape)).reshape(shape)


def _narrowed(integers: NDArray[Any]) -> NDArray[Any]:
    """Python ints as int64 where all of them fit."""
    if integers.size and not -_INT64_LIMIT < integers.min() <= integers.max() < _INT64_LIMIT:
        return integers
    return integers.astype(np.int64)


def holds_floats(values: NDArray[Any]) -> bool:
    if values.dtype.kind == "O":
        return any(isinstance(value, float) for value in values.flat)
    return values.dtype.kind == "f"


def _blocks(values: NDArray[Any]) -> list[NDArray[Any]]:
    step = max(1, _BLOCK * len(values) // max(1, values.size))
    return [values[start : start + step] for start in range(0, len(values), step)]


def all_finite(values: NDArray[Any]) -> bool:
    return values.dtype.kind != "f" or all(np.isfinite(block).all() for block in _blocks(values))


def classified(values: NDArray[Any]) -> tuple[NDArray[Any], Numbers]:
    """Finite values in the narrowest kind that holds them. The result may be `values` itself."""
    if values.dtype.kind == "b":
        return values, "binary"
    blocks = _blocks(values)
    if values.dtype.kind == "f":
        if all(((block == 0) | (block == 1)).all() for block in blocks):
            return values != 0, "binary"
        if not all((np.rint(block) == block).all() for block in blocks):
            return values.astype(np.float64, copy=False), "real"
    low, high = (int(values.min()), int(values.max())) if values.size else (0, 0)
    if low >= 0 and high <= 1:
        return values != 0, "binary"
    if low > -_INT64_LIMIT and high < _INT64_LIMIT:
        return values.astype(np.int64, copy=False), "integer"
    return _objects(map(int, values.flat), values.shape), "integer"


def summable(values: NDArray[Any], terms: int) -> NDArray[Any]:
    """The values in a type in which a sum of `terms` of them neither wraps nor loses digits."""
    values, numbers = classified(values)
    if numbers == "real" or not values.size:
        return values
    largest = max(-int(values.min()), int(values.max()))
    return values.astype(np.int64 if largest * terms < _INT64_LIMIT else object, copy=False)


def signs(values: NDArray[Any]) -> NDArray[np.int8]:
    return np.subtract(values > 0, values < 0, dtype=np.int8)


def merged(values: NDArray[Any], starts: NDArray[np.intp], rule: str) -> NDArray[Any]:
    """One value for each run of `values`; the runs begin at `starts`."""
    sizes = np.diff(starts, append=len(values))
    if rule in ("first", "last"):
        return values[starts if rule == "first" else starts + sizes - 1]
    if rule in ("min", "max"):
        return (np.minimum if rule == "min" else np.maximum).reduceat(values, starts)
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.add.reduceat(summable(values, int(sizes.max(initial=1))), starts)
    if not all_finite(sums):
        raise InputError("Merging the weights overflows float64. Scale them down.")
    if rule == "sum":
        return sums
    if sums.dtype.kind != "f" and not (sums % sizes).any():
        return np.asarray(sums // sizes)
    try:
        return np.asarray(sums / sizes, dtype=np.float64)
    except OverflowError as error:
        raise InputError("The mean of the weights overflows float64. Scale them down.") from error
