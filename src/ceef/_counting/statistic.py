"""The cycle count statistic C_m, and its gradient."""

from typing import Any, Literal, Unpack, overload

from numpy.typing import NDArray

from ceef._base.progress import with_timeout
from ceef._base.query import statistic_query
from ceef._base.types import GraphLike, Graphs, Length, Orders
from ceef._counting.options import Options, settings_from
from ceef._counting.sums import matrix_table

Method = Literal["exact", "approx"]


@overload
def cycle_statistic(
    A: GraphLike, m: Orders, *, method: Method = ..., **options: Unpack[Options]
) -> dict[int, float]: ...
@overload
def cycle_statistic(
    A: GraphLike, m: Length, *, method: Method = ..., **options: Unpack[Options]
) -> float: ...
@overload
def cycle_statistic(
    A: Graphs, m: Orders, *, method: Method = ..., **options: Unpack[Options]
) -> list[dict[int, float]]: ...
@overload
def cycle_statistic(
    A: Graphs, m: Length, *, method: Method = ..., **options: Unpack[Options]
) -> list[float]: ...
@with_timeout
def cycle_statistic(
    A: GraphLike | Graphs,
    m: Length | Orders,
    *,
    method: Method = "exact",
    **options: Unpack[Options],
) -> Any:
    """C_m: the sum of A[i1, i2] A[i2, i3] ... A[im, i1] over distinct indices.

    The diagonal plays no part.

    Parameters
    ----------
    A
        A square matrix or a weighted graph, or a list of them.
    m
        An order, or several.
    method
        "exact" costs O(n^3) up to order 7, O(n^4) up to 9 and O(n^5) up to 14. "approx" costs
        O(n^3) at every order, and `approximation_error` gives its error.
    **options
        The direction, limits and workers, as for every counting function.

    Returns
    -------
    int, float, tensor, dict or list
        Integers give an exact `int`. Floats give a `float`, with an `AccuracyWarning` after
        catastrophic cancellation. A PyTorch or JAX float tensor gives a differentiable tensor.
        Several orders give `{order: value}`, and a list of matrices gives a list.

    References
    ----------
    Jin, Ke, Sui and Wang, "Counting Cycles with AI".

    Examples
    --------
    >>> cycle_statistic([[0, 1, 2], [1, 0, 3], [2, 3, 0]], 3)
    36
    """
    return matrix_table(A, statistic_query(m, method), settings_from(options)).to_python()


@overload
def cycle_gradient(
    A: GraphLike, m: Orders, **options: Unpack[Options]
) -> dict[int, NDArray[Any]]: ...
@overload
def cycle_gradient(A: GraphLike, m: Length, **options: Unpack[Options]) -> NDArray[Any]: ...
@overload
def cycle_gradient(
    A: Graphs, m: Orders, **options: Unpack[Options]
) -> list[dict[int, NDArray[Any]]]: ...
@overload
def cycle_gradient(A: Graphs, m: Length, **options: Unpack[Options]) -> list[NDArray[Any]]: ...
@with_timeout
def cycle_gradient(A: GraphLike | Graphs, m: Length | Orders, **options: Unpack[Options]) -> Any:
    """The derivative of C_m by each entry, as a dense array; exact for integer input.

    A[a, b] and A[b, a] count as separate entries, so changing both by t changes C_m by
    2 t G[a, b], and the sum of A * G is m C_m.

    Parameters
    ----------
    A
        A square matrix or a weighted graph, or a list of them.
    m
        An order, or several.
    **options
        The direction, limits and workers, as for every counting function.

    Returns
    -------
    numpy.ndarray, dict or list
        G, of the shape of A. Several orders give `{order: G}`.

    Examples
    --------
    >>> cycle_gradient([[0, 1, 2], [1, 0, 3], [2, 3, 0]], 3)
    array([[ 0, 18,  9],
           [18,  0,  6],
           [ 9,  6,  0]])
    """
    query = statistic_query(m, quantity="gradient")
    return matrix_table(A, query, settings_from(options)).to_python()
