"""Validate tensors and judge results on their own device, as the NumPy path does on the host."""

import sys
from typing import Any

import numpy as np

from ceef._base.errors import RESCALE, InputError, warn
from ceef._base.query import Quantity
from ceef._base.tensors import detached, on_host
from ceef._engines.tensor.evaluation import framework_for, namespace_of, placed_like
from ceef._engines.tensor.frameworks import Tensor
from ceef._graph.preparing import prepare
from ceef._jobs.job import ROUNDING, TOLERATED_ERROR

_ROUNDINGS = ROUNDING / sys.float_info.epsilon


def off_diagonal(matrices: Tensor) -> Tensor:
    xp = namespace_of(matrices)
    nodes = xp.arange(matrices.shape[-1], **placed_like(matrices))
    return xp.where(nodes[:, None] == nodes, 0, matrices)


def largest_entries(values: Tensor) -> Tensor:
    """The largest absolute entry of each item of the batch."""
    xp = namespace_of(values)
    return xp.max(xp.abs(values[..., None]), axis=tuple(range(1, values.ndim + 1)))


def validate(matrices: Tensor, batch_shape: tuple[int, ...], reading: dict[str, Any]) -> None:
    """Check the matrices. Only one that is not plainly sound goes to the host, for `prepare`."""
    xp = namespace_of(matrices)
    sound = xp.isfinite(matrices)
    if not reading["directed"] and not (reading["directed"] is False and reading["merge"]):
        sound = sound & (matrices == matrices.mT)
    for item in np.flatnonzero(~on_host(xp.all(sound, axis=(1, 2)))).tolist():
        try:
            prepare(on_host(matrices[item]), **reading)
        except InputError as error:
            if not batch_shape:
                raise
            index = ", ".join(map(str, np.unravel_index(item, batch_shape)))
            raise InputError(f"The matrix at index {index} of the batch: {error}") from None


def symmetrised(matrices: Tensor, directed: bool | None, merge: str | None) -> Tensor:
    """Merge the two directions as `prepare` does. Where it would refuse, the entry is NaN.

    Even a symmetric matrix goes through the mean, which makes its gradient symmetric.
    """
    xp, there, back = namespace_of(matrices), matrices, matrices.mT
    merged = there / 2 + back / 2
    match merge if directed is False else None:
        case "sum":
            merged = there + back
        case "min":
            merged = xp.minimum(there, back)
        case "max":
            merged = xp.maximum(there, back)
        case "first" | "last":
            upper = xp.triu(there if merge == "first" else back)
            merged = upper + upper.mT
        case None:
            # No stricter than the test on the host, which has passed if it could be run.
            rounding = float(xp.finfo(matrices.dtype).eps) ** (2 / 3) * largest_entries(matrices)
            merged = xp.where(xp.abs(there - back) <= rounding[:, None, None], merged, xp.nan)
    if directed is False:
        merged = xp.where((there == 0) != (back == 0), there + back, merged)
    return merged


def judge(m: int, value: Tensor, magnitude: Tensor, matrices: Tensor, quantity: Quantity) -> bool:
    """Warn or fail where the dtype could not hold a result. `magnitude` is its terms' size.

    Returns whether the values are known and some entry of a node, edge or gradient result is
    unreliable. Those get no warning here, since the caller can compute them again.
    """
    xp = namespace_of(value)
    limits, largest, size = xp.finfo(value.dtype), largest_entries(matrices), largest_entries(value)
    error = _ROUNDINGS * float(limits.eps) * magnitude
    is_exact = xp.all(matrices == xp.round(matrices), axis=(1, 2)) & (2 * m * error < 1)
    if quantity == "gradient":
        # A light or absent edge has a large derivative, of which the total's terms show nothing.
        heaviest_row = largest_entries(xp.sum(matrices * matrices, axis=-1)) ** ((m - 1) / 2)
        error = error / xp.where(largest > 0, largest, 1) + m * float(limits.eps) * heaviest_row
    cancelled = (error > TOLERATED_ERROR * size) & ~is_exact
    too_small = (float(limits.smallest_normal) / float(limits.eps)) ** (1 / m)
    underflowed = (largest > 0) & (largest < too_small)
    dtype = f"float{limits.bits}"

    def report(cancelled: Any, underflowed: Any, size: Any, error: Any) -> None:
        if np.any(underflowed):
            warn(f"The result of order {m} may have underflowed {dtype}. {RESCALE}.")
        elif np.any(cancelled):
            item = np.argmax(cancelled)
            advice = (
                "Use a float64 tensor (in JAX, enable jax_enable_x64)."
                if limits.bits < 64
                else "Integer tensors are computed exactly, so scale the weights up and round them."
            )
            warn(
                f"Cancellation may have spoilt the result of order {m} in {dtype}: its size is "
                f"{size[item]:.3g}, and its rounding error may be {error[item]:.3g}. {advice}"
            )

    findings = cancelled, underflowed, size, error
    if detached(size) is not None:
        if not np.isfinite(on_host(size + error)).all():
            raise InputError(f"Order {m} overflows {dtype} on this matrix. {RESCALE}.")
        if quantity != "total" and _has_unreliable_entry(
            value, error, matrices, quantity, is_exact
        ):
            return True
        report(*map(on_host, findings))
    elif limits.bits < 64:
        framework_for(value).when_known(
            lambda *known: report(*map(np.asarray, known)),
            xp.any(cancelled | underflowed),
            *findings,
        )
    return False


def _has_unreliable_entry(
    value: Tensor, error: Tensor, matrices: Tensor, quantity: Quantity, is_exact: Tensor
) -> bool:
    xp = namespace_of(value)
    by_item = (..., *[None] * (value.ndim - 1))
    unreliable = (error[by_item] > TOLERATED_ERROR * xp.abs(value)) & ~is_exact[by_item]
    if quantity == "gradient":
        unreliable = unreliable & (off_diagonal(xp.ones_like(value)) != 0)
    else:  # Where there is no edge, every term is exactly 0.
        present = matrices != 0
        unreliable = unreliable & (present if quantity == "edge" else xp.any(present, axis=-1))
    return bool(on_host(xp.any(unreliable)))
