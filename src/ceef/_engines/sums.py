"""The sums of an engine that meets the cycles themselves: the search, or the listing."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Sums(NamedTuple):
    """The summed weights of some cycles. Each array has a row for each length."""

    totals: NDArray[Any]
    magnitudes: NDArray[np.float64]
    """The totals of the weights' absolute values."""
    local_sums: NDArray[Any]
    """The sums by node or by edge."""

    @classmethod
    def zeros(cls, rows: int, owners: int, total_type: type, local_type: type) -> "Sums":
        return cls(np.zeros(rows, total_type), np.zeros(rows), np.zeros((rows, owners), local_type))

    def as_integers(self) -> "Sums":
        """The sums of whole weights, from floats that hold them exactly."""
        return Sums(self.totals.astype(np.int64), self.magnitudes, self.local_sums.astype(np.int64))

    def rounding(self, lengths: tuple[int, ...], scale: float = 1) -> dict[int, float]:
        """The likely rounding error of each length, on real weights."""
        sizes = zip(lengths, self.magnitudes.tolist(), strict=True)
        return {m: size * scale * math.sqrt(m) * 2.0**-53 for m, size in sizes}
