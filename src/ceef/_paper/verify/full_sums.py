"""The value of a printed term on a small matrix, with no help from the compiler or the engines."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._formulas.expression import Expression, Label
from ceef._formulas.rendering.notation import factors, only_vector

_Array = NDArray[Any]


class Evaluator:
    """Full sums on one small matrix, in float64 or modulo a prime below 2^31."""

    def __init__(self, matrix: _Array, prime: int = 0) -> None:
        self.matrix, self.prime = matrix, prime
        self.value = functools.lru_cache(maxsize=20_000)(self._value)

    def full_sum(self, expression: Expression) -> Any:
        """The expression's value, by summing out one index at a time."""
        size = expression.size
        if size == 1:
            return self._reduced(self.value(only_vector(expression)).sum()).item()
        # Each factor has an axis for every node, of length 1 where it does not depend on it.
        waiting = []
        for label, nodes in factors(expression):
            array = self.value(label) if nodes[0] <= nodes[-1] else self.value(label).T
            shape = [len(self.matrix) if node in nodes else 1 for node in range(size)]
            waiting.append((frozenset(nodes), array.reshape(shape)))
        left = set(range(size))
        while left:
            scopes = {v: frozenset().union(*(at for at, _ in waiting if v in at)) for v in left}
            node = min(left, key=lambda v: len(scopes[v]))
            arrays = sorted((array for at, array in waiting if node in at), key=np.size)
            summed = functools.reduce(self._times, arrays).sum(axis=node, keepdims=True)
            waiting = [(at, array) for at, array in waiting if node not in at]
            waiting.append((scopes[node] - {node}, self._reduced(summed)))
            left.remove(node)
        return functools.reduce(self._times, (array for _, array in waiting)).item()

    def _value(self, label: Label) -> _Array:
        """The matrix or vector that a label stands for."""
        parts = [self.value(part) for part in label.parts]
        match label.operation:
            case "A":
                return self.matrix
            case "ones":
                return np.ones(len(self.matrix), self.matrix.dtype)
            case "transpose":
                return parts[0].T
            case "hadamard":
                return functools.reduce(self._times, parts)
            case "apply":
                return self._product(parts[0], parts[1])
            case "product":
                return self._product(self._times(parts[0], parts[1]), parts[2])

    def _reduced(self, array: _Array) -> _Array:
        return array % self.prime if self.prime else array

    def _times(self, left: _Array, right: _Array) -> _Array:
        return self._reduced(left * right)

    def _product(self, left: _Array, right: _Array) -> _Array:
        if not self.prime:
            return np.asarray(left @ right)
        # In halves, so that no sum of products passes 2^63.
        high = self._reduced(left @ (right >> 16))
        return self._reduced((high << 16) + left @ (right & 0xFFFF))
