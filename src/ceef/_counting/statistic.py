"""The cycle count statistic C_m, and its gradient."""

from typing import Any, Literal, Unpack

from ceef._base.tensors import is_float_tensor
from ceef._counting.computing import Orders, as_given, compute
from ceef._counting.options import Options, is_approximate, settings_from
from ceef._graph.preparing import as_batch, prepare
from ceef._jobs.job import Request


def cycle_statistic(
    A: Any, m: Any, *, method: Literal["exact", "approx"] = "exact", **options: Unpack[Options]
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
    orders = Orders(m)
    return weighted_results(
        A, orders, Request(orders.ascending, "total", is_approximate(method)), options
    )


def cycle_gradient(A: Any, m: Any, **options: Unpack[Options]) -> Any:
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
    orders = Orders(m)
    return weighted_results(A, orders, Request(orders.ascending, "gradient"), options)


def weighted_results(
    data: Any,
    orders: Orders,
    request: Request,
    options: Options,
    arrange: Any = lambda value, adjacency: value,
) -> Any:
    """The result for one matrix, or a list for a batch; `arrange` gives each value its shape."""
    settings, is_tensor = settings_from(options), is_float_tensor(data)
    batch = None if is_tensor else as_batch(data)
    if is_tensor or (batch and all(map(is_float_tensor, batch))):
        from ceef._counting.tensors import tensor_values

        tensors = [data] if is_tensor else data
        results = [orders.result(tensor_values(item, request, settings)) for item in tensors]
        return results[0] if is_tensor else results
    adjacencies = [prepare(item, **settings.reading) for item in batch or [data]]
    results = [
        orders.result({m: arrange(as_given(v, m, adjacency), adjacency) for m, v in values.items()})
        for adjacency, values in zip(
            adjacencies, compute(adjacencies, request, settings), strict=True
        )
    ]
    return results if batch else results[0]
