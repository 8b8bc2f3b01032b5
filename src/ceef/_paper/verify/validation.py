"""Checks formulas and the dense engine on random matrices, against an independent method.

The paper's check is in floats. Ours adds polynomial identity testing modulo primes.
"""

import functools
import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import AccuracyWarning, InputError
from ceef._base.progress import track
from ceef._formulas.canonical import canonical
from ceef._formulas.derivation import Family
from ceef._formulas.expression import Expression, Label, unfold
from ceef._formulas.formula import Formula, Term
from ceef._formulas.merging import moebius_weight
from ceef._formulas.multigraph import Multigraph
from ceef._formulas.rendering.notation import factors, only_vector
from ceef._paper.verify.subsets import LARGEST_SIZE, by_subsets

_DENSITY = 0.8
"""High enough to hold every term's graph, low enough to tell a matrix from its transpose."""


def primes() -> Iterator[int]:
    """The primes below 2^31, descending: a product of two residues fits an int64."""
    divisors = np.arange(3, math.isqrt(2**31) + 1, 2)
    return (number for number in range(2**31 - 1, 2**30, -2) if (number % divisors).all())


def sample(n: int, family: Family, rng: np.random.Generator, prime: int = 0) -> NDArray[Any]:
    """Gaussian entries of variance 1/n, or residues modulo `prime`, with a zero diagonal.

    For the general formula the former is a GOE matrix less its diagonal, which C_m ignores.
    """
    entries: NDArray[Any]
    if family.binary:
        entries = (rng.random((n, n)) < _DENSITY).astype(np.int64 if prime else float)
    elif prime:
        entries = rng.integers(prime, size=(n, n))
    else:
        entries = rng.standard_normal((n, n)) / math.sqrt(n)
    if not family.directed:
        entries = np.triu(entries) + np.triu(entries, 1).T
    return np.where(_support(n, family, rng), entries, 0)


def describe(family: Family) -> str:
    if family == Family():
        return "GOE matrices"
    words = ["directed"] * family.directed + ["bipartite"] * family.bipartite
    words.append("0/1 matrices" if family.binary else "Gaussian matrices")
    return " ".join(words) + " with no K4 minor" * family.approximate


def _support(n: int, family: Family, rng: np.random.Generator) -> NDArray[np.bool_]:
    if family.approximate:
        return _series_parallel(n, family.bipartite, rng)
    classes = np.arange(n) % 2 if family.bipartite else np.arange(n)
    return np.not_equal.outer(classes, classes)


def _series_parallel(n: int, bipartite: bool, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Grow from one edge by laying paths beside edges, which never makes a K4 minor."""
    edges = [(0, 1)]
    unused = list(range(n - 1, 1, -1))
    while unused:
        # Building on recent edges makes long cycles.
        a, b = edges[-1 - int(rng.integers(min(len(edges), 3)))]
        path = [a, *(unused.pop() for _ in range(min(1 + bipartite, len(unused))))]
        if len(path) == 2 + bipartite:
            path.append(b)
        edges += itertools.pairwise(path)
    support = np.zeros((n, n), bool)
    support[tuple(np.transpose(edges))] = True
    return support | support.T


def inconsistencies(formula: Formula) -> Iterator[str]:
    for number, term in enumerate(formula.terms, 1):
        if flaw := _flaw(term, formula):
            yield f"C_{formula.order}, term {number}: {flaw}"


def _flaw(term: Term, formula: Formula) -> str | None:
    written = Multigraph.from_edges(*unfold(term._pruned), formula.directed)
    if canonical(written) != canonical(term._graph):
        return "its expression is not the full sum of its edges"
    if formula.binary or term.moebius_weight is None:
        return None
    blocks = term._graph.block_sizes
    if min(blocks) < 1 or term.moebius_weight != moebius_weight(blocks):
        return "its Moebius weight is not that of its edges"
    if not formula.approx and term.coefficient != term.class_size * term.moebius_weight:
        return "its coefficient is not its class size times its Moebius weight"
    return None


Array = NDArray[Any]


class Evaluator:
    """Full sums on one small matrix, in float64 or modulo a prime below 2^31."""

    def __init__(self, matrix: Array, prime: int = 0) -> None:
        self.matrix, self.prime = matrix, prime
        self.value = functools.lru_cache(maxsize=20_000)(self._value)

    def full_sum(self, expression: Expression) -> Any:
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

    def _value(self, label: Label) -> Array:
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

    def _reduced(self, array: Array) -> Array:
        return array % self.prime if self.prime else array

    def _times(self, left: Array, right: Array) -> Array:
        return self._reduced(left * right)

    def _product(self, left: Array, right: Array) -> Array:
        if not self.prime:
            return np.asarray(left @ right)
        # In halves, so that no sum of products passes 2^63.
        high = self._reduced(left @ (right >> 16))
        return self._reduced((high << 16) + left @ (right & 0xFFFF))


RELATIVE_TOLERANCE = 16 * float(np.finfo(float).eps)
"""Of the size of the terms, which is far more than the size of their sum."""

_OVERHEAD_IN_TERMS = 100

Matrix = NDArray[Any]


@dataclass
class Cell:
    """All the samples of one order and size. Keys are "formula", "engine" and "subsets"."""

    order: int
    size: int
    tolerances: list[float] = field(default_factory=list)
    discrepancies: dict[str, list[float]] = field(default_factory=dict)
    residues_agree: dict[str, list[bool]] = field(default_factory=dict)
    seconds: dict[str, list[float]] = field(default_factory=dict)

    def timed(self, method: str, compute: Callable[[], Any]) -> Any:
        began = time.perf_counter()
        value = compute()
        self.seconds.setdefault(method, []).append(time.perf_counter() - began)
        return value

    def shares(self, method: str) -> NDArray[np.float64]:
        """Each discrepancy as a share of its tolerance."""
        return np.abs(self.discrepancies[method]) / np.maximum(self.tolerances, 1e-300)

    def failures(self) -> list[str]:
        found = []
        for method, agreements in self.residues_agree.items():
            where = f"C_{self.order} at n = {self.size}: the {method}"
            if wrong := int(np.count_nonzero(~(self.shares(method) <= 1))):
                off = np.abs(self.discrepancies[method]).max()
                found.append(
                    f"{where} is off by up to {off:.3g}, "
                    f"over the tolerance on {wrong} of {len(self.tolerances)} samples"
                )
            if wrong := agreements.count(False):
                found.append(
                    f"{where} is wrong modulo a prime on {wrong} of {len(agreements)} samples"
                )
        return found


@dataclass(frozen=True)
class Validation:
    cells: list[Cell]
    failures: list[str]


def validate(
    formulas: Sequence[Formula],
    sizes: Sequence[int],
    *,
    samples: int,
    exact_samples: int,
    seed: int,
    engine: bool,
) -> Validation:
    """Compare with the reference value, each formula on matrices of its own kind."""
    _check_sizes(max(formula.order for formula in formulas), sizes)
    cells = []
    failures = [flaw for formula in formulas for flaw in inconsistencies(formula)]
    _warm_up(formulas[0], engine)
    work = sum(len(formula.terms) + _OVERHEAD_IN_TERMS for formula in formulas)
    with track("Verifying", work * len(sizes) * (samples + exact_samples)) as advance:
        for formula in formulas:
            for size in sizes:
                cell = Cell(formula.order, size)
                rng = np.random.default_rng([seed, formula.order, size])
                for prime in [*itertools.islice(primes(), exact_samples), *[0] * samples]:
                    matrix = sample(size, formula._family, rng, prime)
                    if prime:
                        _compare_residues(cell, formula, matrix, prime, engine)
                    else:
                        _compare_floats(cell, formula, matrix, engine)
                    advance(len(formula.terms) + _OVERHEAD_IN_TERMS)
                cells.append(cell)
    return Validation(cells, failures + [failure for cell in cells for failure in cell.failures()])


def _warm_up(formula: Formula, engine: bool) -> None:
    """Loading the kernels would count as a sample's time, and mislead the progress bar."""
    matrix = sample(formula.order, formula._family, np.random.default_rng(0))
    by_subsets(matrix, formula.order)
    by_subsets(matrix.astype(np.int64), formula.order, next(primes()))
    if engine:
        _by_engine(formula, matrix)


def _check_sizes(order: int, sizes: Sequence[int]) -> None:
    if max(order, *sizes) > LARGEST_SIZE:
        raise InputError(
            f"The reference value takes O(n^2 2^n), so orders and sizes stop at {LARGEST_SIZE}."
        )
    if min(sizes) < order:
        raise InputError(
            f"A wrong formula for C_{order} can be right on every matrix of size {min(sizes)}. "
            f"Give --sizes of {order} or more."
        )


def _terms(formula: Formula, matrix: Matrix, prime: int = 0) -> list[Any]:
    evaluator = Evaluator(matrix, prime)
    return [term.coefficient * evaluator.full_sum(term._pruned) for term in formula.terms]


def _by_engine(formula: Formula, matrix: Matrix) -> Any:
    from ceef._counting.statistic import cycle_statistic

    # The engine is given a diagonal, which it must ignore.
    noise = np.random.default_rng(0).normal(0, math.sqrt(2 / len(matrix)), len(matrix))
    diagonal = 0 if formula.binary else np.diag(noise if matrix.dtype == float else matrix[0])
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        return cycle_statistic(
            matrix + diagonal,
            formula.order,
            method="approx" if formula.approx else "exact",
            directed=formula.directed,
            engine="dense",  # At these sizes the chooser would pick one that runs no plan.
        )


def _compare_floats(cell: Cell, formula: Formula, matrix: Matrix, engine: bool) -> None:
    m = formula.order
    expected = cell.timed("subsets", lambda: by_subsets(matrix, m)[m])
    terms = cell.timed("formula", lambda: _terms(formula, matrix))
    values = {"formula": math.fsum(terms)}
    if engine:
        values["engine"] = cell.timed("engine", lambda: _by_engine(formula, matrix))
    # A term can also cancel within itself, as tr(A^3) does.
    size = sum(map(abs, terms)) + np.linalg.matrix_power(abs(matrix), m).trace()
    cell.tolerances.append(float(RELATIVE_TOLERANCE * size))
    for method, value in values.items():
        cell.discrepancies.setdefault(method, []).append(value - expected)


def _compare_residues(
    cell: Cell, formula: Formula, matrix: Matrix, prime: int, engine: bool
) -> None:
    expected = by_subsets(matrix, formula.order, prime)[formula.order]
    values = {"formula": sum(_terms(formula, matrix, prime))}
    if engine:
        values["engine"] = _by_engine(formula, matrix)
    for method, value in values.items():
        cell.residues_agree.setdefault(method, []).append(value % prime == expected)
