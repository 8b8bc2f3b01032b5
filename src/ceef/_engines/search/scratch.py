"""The arrays that the search kernels work in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.simd import LANES, padded
from ceef._engines.search.vectors import WORD

TOTAL, NODE, EDGE = range(3)
NO_NODE = 2**32 - 1


class Bucket(NamedTuple):
    """Paths of `level` steps that end at one state."""

    start: int
    end: int
    level: int


class Scratch(NamedTuple):
    """One thread's scratch. Paths and buckets have two halves, for this level and the last."""

    paths: NDArray[np.uint32]
    """A row for each path: `width` entries for its inner nodes, then its edges if those count."""
    width: int
    stride: int
    even_end: int
    """Where the half for even levels ends, and that for odd levels begins."""
    odd_end: int
    partners: NDArray[Any]
    """The summed weight of the paths that each path joins."""
    sets: NDArray[np.int64]
    """`words` words for each node, all zero between joins."""
    words: int
    bucket_state: NDArray[np.uint32]
    bucket_start: NDArray[np.uint32]
    bucket_end: NDArray[np.uint32]
    bucket_behind: NDArray[np.uint32]
    """The state that all of a bucket's paths came from, or NO_NODE."""
    bucket_of: NDArray[np.uint32]
    """Each state's bucket. An entry is stale unless that bucket names the state."""
    latest: NDArray[np.int64]
    """The time of the last arrival at each state. An arrival is a bucket taking one step."""
    earlier: NDArray[np.int64]
    """The time of the arrival before each one at the same state."""
    arrival_bucket: NDArray[np.uint32]
    arrival_step: NDArray[np.uint32]
    meetings: NDArray[np.uint32]
    """The nodes where this level has work to do, perhaps with repeats."""
    sorting_cursors: NDArray[np.int64]


class Tally(NamedTuple):
    """What is counted, and where it goes."""

    row_of_order: NDArray[np.int64]
    """Each order's row, or -1 if it is not wanted. With a symmetry, the first of its rows."""
    depth: int
    quantity: int
    owner_of: NDArray[np.uint32]
    """The index of each step's local sum; or with a symmetry, and by node, that of each node's."""
    modulus: float
    """Weights are reduced by this, unless it is 0."""
    totals: NDArray[Any]
    magnitudes: NDArray[np.float64]
    """The totals of the weights' absolute values."""
    local_sums: NDArray[Any]
    """The sums by node or by edge: a row of `owners` for each order."""
    owners: int


class PathWeights(NamedTuple):
    of_step: NDArray[np.float64]
    of_path: NDArray[np.float64]


class Dimensions(NamedTuple):
    """The sizes that a job's scratch depends on."""

    n: int
    states: int
    steps: int
    depth: int
    """The steps in the longest half path."""
    quantity: int
    weighted: bool
    words: int

    @property
    def width(self) -> int:
        return padded(self.depth - (self.quantity != EDGE))

    @property
    def stride(self) -> int:
        return self.width * (2 if self.quantity == EDGE else 1)

    def fixed_bytes(self, largest_level: float) -> int:
        """What a thread writes to besides its paths, if no level has more paths than this."""
        buckets, arrivals = min(largest_level, self.states), min(largest_level, self.steps)
        return int(8 * self.words * self.n + 12 * self.states + 36 * buckets + 20 * arrivals)

    @property
    def bytes_per_path(self) -> int:
        return 4 * self.stride + 8 * (self.quantity != TOTAL) + 8 * self.weighted

    def allocate(self, even_paths: int, odd_paths: int) -> Scratch:
        """The scratch for one thread. What is never touched takes up no memory."""
        capacity = even_paths + odd_paths
        partners = capacity if self.quantity != TOTAL else 1
        bucket_state, bucket_start, bucket_end, bucket_behind = np.empty(
            (4, 2 * self.states), np.uint32
        )
        return Scratch(
            paths=np.empty(capacity * self.stride, np.uint32),
            width=self.width,
            stride=self.stride,
            even_end=even_paths,
            odd_end=capacity,
            partners=np.empty(partners, np.float64 if self.weighted else np.int64),
            sets=_aligned_zeros(self.n * self.words),
            words=self.words,
            bucket_state=bucket_state,
            bucket_start=bucket_start,
            bucket_end=bucket_end,
            bucket_behind=bucket_behind,
            bucket_of=np.zeros(self.states, np.uint32),
            latest=np.zeros(self.states, np.int64),
            earlier=np.empty(self.steps, np.int64),
            arrival_bucket=np.empty(self.steps, np.uint32),
            arrival_step=np.empty(self.steps, np.uint32),
            meetings=np.empty(self.steps + self.states, np.uint32),
            sorting_cursors=np.empty(self.depth, np.int64),
        )

    def weights(self, of_step: NDArray[np.float64], capacity: int) -> PathWeights:
        return PathWeights(of_step, np.empty(capacity + WORD))


def _aligned_zeros(count: int) -> NDArray[np.int64]:
    """Words that start a cache line, so that no wide set straddles two."""
    words = np.zeros(count + LANES, np.int64)
    return words[-(words.ctypes.data // 8) % LANES :]
