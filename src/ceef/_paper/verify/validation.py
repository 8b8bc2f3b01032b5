"""Checks formulas and the dense engine on random matrices, against an independent method.

The paper's check is in floats. Ours adds polynomial identity testing modulo primes.
"""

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
from ceef._formulas.expression import unfold
from ceef._formulas.formula import Formula, Term
from ceef._formulas.merging import moebius_weight
from ceef._formulas.multigraph import Multigraph
from ceef._paper.verify.full_sums import Evaluator
from ceef._paper.verify.samples import primes, sample
from ceef._paper.verify.subsets import LARGEST_SIZE, by_subsets

_RELATIVE_TOLERANCE = 16 * float(np.finfo(float).eps)
"""The tolerance as a fraction of the terms' size, which is far more than that of their sum."""
_OVERHEAD_IN_TERMS = 100  # For the progress bar: what a sample costs besides its terms.
_Matrix = NDArray[Any]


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

    def fractions(self, method: str) -> NDArray[np.float64]:
        """Each discrepancy as a fraction of its tolerance."""
        return np.abs(self.discrepancies[method]) / np.maximum(self.tolerances, 1e-300)

    def failures(self) -> list[str]:
        found = []
        for method, agreements in self.residues_agree.items():
            where = f"C_{self.order} at n = {self.size}: the {method}"
            if wrong := int(np.count_nonzero(~(self.fractions(method) <= 1))):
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
    """What `validate` found."""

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
    """Compare each formula with the reference value, on matrices of its own family."""
    _check_sizes(max(formula.order for formula in formulas), sizes)
    cells = []
    failures = [flaw for formula in formulas for flaw in _inconsistencies(formula)]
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
    """Load the kernels, which would otherwise count as the first sample's time."""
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


def _inconsistencies(formula: Formula) -> Iterator[str]:
    """The terms whose expression, weight or coefficient does not match their multigraph."""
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


def _terms(formula: Formula, matrix: _Matrix, prime: int = 0) -> list[Any]:
    evaluator = Evaluator(matrix, prime)
    return [term.coefficient * evaluator.full_sum(term._pruned) for term in formula.terms]


def _by_engine(formula: Formula, matrix: _Matrix) -> Any:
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


def _compare_floats(cell: Cell, formula: Formula, matrix: _Matrix, engine: bool) -> None:
    m = formula.order
    expected = cell.timed("subsets", lambda: by_subsets(matrix, m)[m])
    terms = cell.timed("formula", lambda: _terms(formula, matrix))
    values = {"formula": math.fsum(terms)}
    if engine:
        values["engine"] = cell.timed("engine", lambda: _by_engine(formula, matrix))
    # A term can also cancel within itself, as tr(A^3) does.
    size = sum(map(abs, terms)) + np.linalg.matrix_power(abs(matrix), m).trace()
    cell.tolerances.append(float(_RELATIVE_TOLERANCE * size))
    for method, value in values.items():
        cell.discrepancies.setdefault(method, []).append(value - expected)


def _compare_residues(
    cell: Cell, formula: Formula, matrix: _Matrix, prime: int, engine: bool
) -> None:
    expected = by_subsets(matrix, formula.order, prime)[formula.order]
    values = {"formula": sum(_terms(formula, matrix, prime))}
    if engine:
        values["engine"] = _by_engine(formula, matrix)
    for method, value in values.items():
        cell.residues_agree.setdefault(method, []).append(value % prime == expected)
