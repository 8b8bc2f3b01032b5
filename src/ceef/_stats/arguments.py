"""Checks and conversions of the arguments that the statistical functions share."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import sparse

from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._graph.adjacency import Adjacency
from ceef._graph.preparing import prepare
from ceef._graph.validation import AsymmetryError, DirectionError


def whole_number(value: Any, name: str, *, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(value: Any, name: str, *, below: float = math.inf) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < below
    ):
        bound = "" if below == math.inf else f" and below {below:g}"
        raise InputError(f"{name} must be a number above 0{bound}, not {value!r}.")
    return float(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
    return value


def as_floats(values: Any) -> Floats:
    try:
        return np.array(values, np.float64)
    except OverflowError:
        raise InputError("An entry is too large for float64. Scale the matrix down.") from None


def float_matrix(network: Adjacency) -> Any:
    """The network as a sparse array of floats."""
    indptr, indices, values = network.rows
    return sparse.csr_array((as_floats(values), indices, indptr), shape=(network.n, network.n))


def undirected(data: Any, **choices: Any) -> Adjacency:
    """The input as `prepare` validates it, for a statistic that has no directed form."""
    try:
        adjacency = prepare(data, **choices)
    except AsymmetryError as error:
        raise InputError(f"{error} Of the two, this statistic takes directed=False.") from None
    except DirectionError as error:
        raise InputError(f"{error} This statistic has no directed form: name the rule.") from None
    if adjacency.directed:
        raise InputError(
            "This statistic is for symmetric matrices and undirected networks, and the input is "
            "directed. Merge the directions with directed=False (--undirected)."
        )
    return adjacency


def check_order_fits(order: int, n: int, directed: bool = False) -> None:
    """Refuse an order with no cycles. A directed network has each node as sender and receiver."""
    if directed and order % 2:
        raise InputError(
            f"Directed networks need an even order (--order), not {order}: a cycle takes senders "
            "and receivers in turn."
        )
    n = 2 * n if directed else n
    if order > n:
        raise InputError(
            f"There are no cycles of length {order} on {n} nodes. Lower order (--order)."
        )
