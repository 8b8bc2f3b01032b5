"""The weighted results for a PyTorch or JAX float tensor, as tensors that can be differentiated."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ceef._base.errors import APPROXIMATION, Alternative, InputError
from ceef._base.query import Query
from ceef._base.tensors import detached, is_sparse, on_host
from ceef._choice.chooser import TensorProblem, choose
from ceef._counting.computing import compute
from ceef._counting.options import Settings
from ceef._engines.tensor import checks
from ceef._engines.tensor.evaluation import framework_for, namespace_of, placed_like
from ceef._engines.tensor.frameworks import Tensor
from ceef._graph.adapters import check_choices
from ceef._graph.preparing import prepare
from ceef._graph.source import check_shape
from ceef._jobs.job import Job
from ceef._jobs.limits import Cost, fits, lower_orders, within_limits
from ceef._jobs.plan_jobs import repeats

_RANKS = {"total": 0, "node": 1, "edge": 2, "gradient": 2}
_TO_NUMPY = "pass numpy.asarray(A), or A.numpy(force=True) in PyTorch"


def tensor_values(tensor: Tensor, query: Query, settings: Settings) -> dict[int, Tensor]:
    """Each order's value, with the tensor's leading dimensions."""
    _check_options(settings)
    shape = tuple(tensor.shape)
    directed, merge = settings.reading["directed"], settings.reading["merge"]
    check_shape(shape[-2:])
    batch_shape, n, rank = shape[:-2], shape[-1], _RANKS[query.quantity]
    possible = replace(query, lengths=tuple(m for m in query.lengths if m <= n and all(shape)))
    xp = namespace_of(tensor)

    @cache
    def load() -> Tensor:
        matrices = tensor.to_dense() if is_sparse(tensor) else tensor
        if tensor.dtype.itemsize < 4:  # The formulas' coefficients alone would overflow.
            matrices = xp.astype(matrices, xp.float32)
        matrices = checks.off_diagonal(xp.reshape(matrices, (math.prod(batch_shape), n, n)))
        if (known := detached(matrices)) is not None:
            checks.validate(known, batch_shape, settings.reading)
        return matrices if directed else checks.symmetrised(matrices, directed, merge)

    values = {}
    if possible.lengths:
        with settings.display():
            problem = TensorProblem(tensor, load, possible, bool(directed), _TO_NUMPY)
            outputs = _within_limits(problem, settings).run()
        magnitudes, is_gradient = outputs[len(possible.lengths) :], query.quantity == "gradient"
        for m, output, magnitude in zip(possible.lengths, outputs, magnitudes, strict=False):
            value = output / repeats(query, m, bool(directed))
            values[m] = checks.off_diagonal(value) if is_gradient else value
            if checks.judge(m, values[m], magnitude, load(), query.quantity):
                values[m] = _corrected(values[m], load(), replace(query, lengths=(m,)), settings)
    for m in query.lengths[len(possible.lengths) :]:
        # A zero that still depends on the tensor, so that its gradient exists.
        values[m] = xp.sum(0 * xp.abs(load())[..., None], axis=tuple(range(rank + 1, 4)))
    return {m: xp.reshape(value, (*batch_shape, *[n] * rank)) for m, value in values.items()}


def _corrected(value: Tensor, matrices: Tensor, query: Query, settings: Settings) -> Tensor:
    """The entries as the NumPy path finds and checks them, with the derivatives of `value`."""
    directed, (m,) = bool(settings.reading["directed"]), query.lengths
    graphs = [prepare(matrix, directed=directed) for matrix in on_host(matrices)]
    right = np.zeros(tuple(value.shape))
    for item, graph, found in zip(right, graphs, compute(graphs, query, settings), strict=True):
        edges = graph.rows.row_numbers(), graph.rows.indices
        item[edges if query.quantity == "edge" else ...] = found[m]
    xp = namespace_of(value)
    return value - detached(value) + xp.asarray(right, dtype=value.dtype, **placed_like(value))


def _check_options(settings: Settings) -> None:
    check_choices(settings.reading["directed"], settings.reading["merge"])
    given = {
        "executor=": settings.resources.executor is not None,
        "checkpoint=": settings.resources.checkpoint is not None,
        f"engine={settings.engine!r}": settings.engine not in ("auto", "dense"),
    }
    for option in filter(given.__getitem__, given):
        raise InputError(
            f"A float tensor is computed by its own framework, so {option} does not apply. "
            f"Leave it out, or {_TO_NUMPY}."
        )


def _within_limits(problem: TensorProblem, settings: Settings) -> Job[list[Tensor]]:
    tensor, query, resources = problem.tensor, problem.query, settings.resources

    def cost(**changes: Any) -> Cost:
        job = choose(replace(problem, query=replace(query, **changes)), resources).best
        return job.seconds, job.memory

    def cheaper() -> list[Alternative]:
        alternatives = lower_orders(query.lengths, lambda orders: cost(lengths=orders), resources)
        is_exact_total = query.quantity == "total" and not query.approximate
        if is_exact_total and fits(lambda: cost(approximate=True), resources):
            alternatives.append(APPROXIMATION)
        if math.prod(tensor.shape[:-2]) > 1:
            alternatives.append(Alternative("Or take a smaller batch"))
        return alternatives

    subject = f"Order {query.lengths[-1]} on a tensor of shape {tuple(tensor.shape)}"
    if framework_for(tensor).traits(tensor).records:
        subject += ", with its backward pass,"
    return within_limits(lambda room: [choose(problem, room).best], resources, subject, cheaper)[0]
