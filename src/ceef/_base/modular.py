"""Modular arithmetic in float64, for kernels that serve both whole and real weights."""

import numpy as np

from ceef._base.jit import helper


@helper
def reduced(value: float, modulus: float) -> float:
    """The residue of least magnitude. A modulus of 0 leaves the value as it is."""
    return value - modulus * np.rint(value / modulus) if modulus else value
