"""PyTorch as a `Framework`."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch
from torch.utils.checkpoint import checkpoint

from ceef._base import costs
from ceef._base.tensors import detached
from ceef._engines.tensor.frameworks import Tensor, Traits

_NODE_BYTES = 2000


def traits(tensor: Tensor) -> Traits:
    transformed = detached(tensor) is None
    records = torch.is_grad_enabled() and (tensor.requires_grad or transformed)
    return Traits(tensor.is_cpu, records, not transformed, costs.TORCH_STEP, _NODE_BYTES)


def full_precision(tensor: Tensor) -> AbstractContextManager[Any]:
    device = tensor.device.type
    can_autocast = torch.amp.is_autocast_available(device)
    return torch.autocast(device, enabled=False) if can_autocast else nullcontext()


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return function


def add_chunks(
    sums: list[Tensor], body: Callable[[Any], list[Tensor]], starts: range, last: Any
) -> list[Tensor]:
    # torch.func does not allow the hooks that checkpointing relies on.
    recompute = torch.is_grad_enabled() and torch._C._functorch.maybe_current_level() is None
    for start in starts[: last // starts.step + 1]:
        if recompute:
            parts = checkpoint(body, start, use_reentrant=False, preserve_rng_state=False)
        else:
            parts = body(start)
        sums = [total + part for total, part in zip(sums, parts, strict=True)]
    return sums


def when_known(inspect: Callable[..., None], wanted: Tensor, *tensors: Tensor) -> None:
    """PyTorch has no way to call back from inside a transform."""
