"""Both frameworks behind one face. They are imported only when a test asks for one."""

import numpy as np
import pytest


class Torch:
    def __init__(self):
        import torch

        self.torch, self.type, self.vmap = torch, torch.Tensor, torch.func.vmap

    def tensor(self, array, dtype=None):
        tensor = self.torch.tensor(np.asarray(array))
        return tensor.to(getattr(self.torch, dtype)) if dtype else tensor

    def gradient(self, function, array):
        tensor = self.tensor(array).requires_grad_()
        function(tensor).backward()
        return tensor.grad.numpy()


class Jax:
    def __init__(self):
        import jax

        jax.config.update("jax_enable_x64", True)
        self.jax, self.type, self.vmap = jax, jax.Array, jax.vmap

    def tensor(self, array, dtype=None):
        return self.jax.numpy.asarray(array, dtype)

    def gradient(self, function, array):
        return np.asarray(self.jax.grad(function)(self.tensor(array)))


@pytest.fixture(params=[Torch, Jax], ids=["torch", "jax"])
def framework(request):
    return request.param()


@pytest.fixture
def torch():
    return Torch().torch


@pytest.fixture
def jax():
    return Jax().jax


@pytest.fixture
def small_chunks(monkeypatch):
    """Loops over ten or eleven nodes then take several chunks, the last of them ragged."""
    monkeypatch.setattr("ceef._engines.tensor.jobs._CPU_CHUNK_BYTES", 9 * 8 * 11 * 11)
