"""Recognise PyTorch and JAX tensors without importing either, and read their values."""

import sys
from typing import Any, Literal

import numpy as np

from ceef._base.errors import InputError


def framework_of(data: Any) -> Literal["torch", "jax"] | None:
    """The framework whose tensor this is, or None for anything else."""
    if isinstance(data, getattr(sys.modules.get("torch"), "Tensor", ())):
        return "torch"
    if isinstance(data, getattr(sys.modules.get("jax"), "Array", ())):
        return "jax"
    return None


def is_float_tensor(data: Any) -> bool:
    """Whether this is a PyTorch or JAX tensor of floats."""
    match framework_of(data):
        case "torch":
            return bool(data.is_floating_point())
        case "jax":
            return bool(sys.modules["jax"].numpy.issubdtype(data.dtype, np.floating))
    return False


def detached(tensor: Any) -> Any:
    """The tensor cut off from differentiation; None if its values cannot be read now."""
    if framework_of(tensor) == "torch":
        # Inside torch.func's transforms, tensors have no storage.
        wrapped = sys.modules["torch"]._C._functorch.is_functorch_wrapped_tensor(tensor)
        return None if wrapped or tensor.is_meta else tensor.detach()
    jax = sys.modules["jax"]
    if isinstance(tensor, jax.core.Tracer):
        tensor = jax.lax.stop_gradient(tensor)  # Under jax.grad alone, this has values.
    return None if isinstance(tensor, jax.core.Tracer) else tensor


def on_host(data: Any) -> Any:
    """A tensor as a NumPy array, or a SciPy one if it is sparse. Anything else is returned."""
    framework = framework_of(data)
    if framework is None:
        return data
    tensor = detached(data)
    if tensor is None:
        raise InputError(
            "This call needs the tensor's values, which are not known under jax.jit, jax.vmap or "
            "torch.func. There, pass a float tensor to cycle_statistic or cycle_gradient, or to "
            "node_cycles or edge_cycles with weighted=True."
        )
    # NumPy has no bfloat16 or 8-bit floats.
    needs_widening = is_float_tensor(tensor) and tensor.dtype.itemsize < 4
    if framework == "jax":
        return np.asarray(tensor, np.float32 if needs_widening else None)
    tensor = (tensor.float() if needs_widening else tensor).cpu()
    if is_sparse(tensor) and tensor.ndim == tensor.sparse_dim() == 2:
        from scipy.sparse import coo_array

        listed = tensor.to_sparse_coo().coalesce()
        return coo_array((listed.values().numpy(), tuple(listed.indices().numpy())), tensor.shape)
    return tensor.to_dense().numpy(force=True)


def is_sparse(tensor: Any) -> bool:
    """Whether this is a PyTorch tensor in a sparse layout."""
    return framework_of(tensor) == "torch" and tensor.layout != sys.modules["torch"].strided
