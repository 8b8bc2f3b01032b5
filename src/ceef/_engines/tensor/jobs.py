"""The tensor engine's job for a plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ceef._base import costs
from ceef._base.machine import available_cores
from ceef._engines.tensor.evaluation import Chunked, evaluate, framework_for, stops_at_parent
from ceef._engines.tensor.frameworks import Tensor, Traits
from ceef._jobs.job import Job
from ceef._plans.schedule import Scope, census_of, scope_for
from ceef._plans.steps import Plan
from ceef._running.resources import Resources

_CPU_CHUNK_BYTES = 2**21
"""The size of one matrix value in a loop: enough to hide the cost of a call, and still cached."""
_ACCELERATOR_CHUNK_BYTES = 2**25
_ACCELERATOR_CORES = 100
"""An assumption, not a measurement."""
_BACKWARD_OVER_FORWARD = 2
_TEMPORARY_MATRICES = 4


class _ChunkedCost(NamedTuple):
    chunked: Chunked
    seconds: float
    memory: int


@dataclass(frozen=True)
class _Stack:
    """The matrices that a plan is to run on."""

    batch: int
    n: int
    item_bytes: int
    traits: Traits

    def estimate(self, scope: Scope, memory_limit: int) -> _ChunkedCost:
        """The cost with chunks that are small enough for the memory limit, if any are."""
        chunk_bytes = _CPU_CHUNK_BYTES if self.traits.on_cpu else _ACCELERATOR_CHUNK_BYTES
        room = max(chunk_bytes // max(self._bytes([0, 0, 1]), 1), 1)
        estimates: list[_ChunkedCost] = []
        while room and not (estimates and estimates[-1].memory <= memory_limit):
            chunks = self._chunks(scope, room)
            chunked = Chunked(scope, tuple(chunks.items()))
            estimates.append(_ChunkedCost(chunked, *self._cost(scope, chunks)))
            room //= 2
        return min(estimates, key=lambda estimate: max(estimate.memory, memory_limit))

    def _bytes(self, by_rank: list[int]) -> int:
        entries: int = sum(count * self.n**rank for rank, count in enumerate(by_rank))
        return entries * self.batch * self.item_bytes

    def _chunks(self, scope: Scope, room: int) -> dict[int, int]:
        """Each loop's chunk size. A nest divides `room`, the number of matrices in one value."""
        chunks = {}
        for inner in scope.loops:
            most = min(math.isqrt(room) if inner.loops else room, self.n)
            chunks[inner.loop] = size = math.ceil(self.n / math.ceil(self.n / most))
            chunks |= self._chunks(inner, room // size)
        return chunks

    def _cost(self, scope: Scope, chunks: dict[int, int]) -> tuple[float, int]:
        traits = self.traits
        seconds, steps = self._seconds(scope, chunks, 1)
        records = traits.records * traits.step_bytes * steps
        return seconds, int(self._memory(scope, chunks, 1) + records)

    def _calls(self, loop: int, chunks: dict[int, int]) -> float:
        count = math.ceil(self.n / chunks[loop])
        return (count + 1) / 2 if stops_at_parent(loop) else count

    def _seconds(self, scope: Scope, chunks: dict[int, int], width: int) -> tuple[float, float]:
        """The time of one call of the body on `width` rounds, and the steps that it takes."""
        census, traits = census_of(scope), self.traits
        cores = available_cores() if traits.on_cpu else _ACCELERATOR_CORES
        per_byte = census.products * self.n * costs.TENSOR_MULTIPLY_ADD_BYTE
        per_byte += census.matrix_visits * costs.TENSOR_ENTRY_BYTE
        steps: float = len(scope.items)
        seconds = width * self._bytes([0, 0, 1]) * per_byte / cores + steps * traits.step_seconds
        if traits.records:
            seconds *= 1 + _BACKWARD_OVER_FORWARD + traits.recomputes * abs(scope.loop)
        for inner in scope.loops:
            calls = self._calls(inner.loop, chunks)
            inner_seconds, inner_steps = self._seconds(inner, chunks, width * chunks[inner.loop])
            seconds, steps = seconds + calls * inner_seconds, steps + calls * inner_steps
        return seconds, steps

    def _memory(self, scope: Scope, chunks: dict[int, int], width: int) -> float:
        census, traits = census_of(scope), self.traits
        per_round = self._bytes(census.most_alive) + self._bytes([0, 0, _TEMPORARY_MATRICES])
        per_round += traits.records * self._bytes(census.made)
        keeps_all = traits.records and not traits.recomputes
        inner = [
            self._memory(loop, chunks, width * chunks[loop.loop])
            * (self._calls(loop.loop, chunks) if keeps_all else 1)
            for loop in scope.loops
        ]
        return width * per_round + sum(inner)


def tensor_job(
    plan: Plan, tensor: Tensor, load: Callable[[], Tensor], resources: Resources
) -> Job[list[Tensor]]:
    batch, n = math.prod(tensor.shape[:-2]), tensor.shape[-1]
    stack = _Stack(batch, n, max(tensor.dtype.itemsize, 4), framework_for(tensor).traits(tensor))
    chunked, seconds, memory = stack.estimate(scope_for(plan), resources.memory_limit)
    return Job("tensor", seconds, memory, lambda: evaluate(load(), chunked))
