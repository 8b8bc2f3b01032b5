"""Plans on PyTorch and JAX tensors, through the array API, so that they can be differentiated."""
