"""The check on the `rng` that callers pass."""

import numpy as np

from ceef._base.errors import InputError
from ceef._base.types import Seed


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng (--seed) must be a NumPy Generator or a whole number of at least 0, not {rng!r}."
        ) from error
