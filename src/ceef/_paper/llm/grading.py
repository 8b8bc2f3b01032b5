"""Scores a solution in the six columns of the paper's comparison of models."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ceef._formulas.canonical import canonical
from ceef._formulas.derivation import Family, coefficients
from ceef._formulas.multigraph import Multigraph
from ceef._paper.llm.execution import ChildLimits, Execution, execute
from ceef._paper.verify.samples import sample

COLUMNS = {1: ("Syntax 1", "1a", "1b", "1c"), 2: ("Syntax 2", "2a/2b")}
FUNCTIONS = {1: "step1", 2: "C_m"}
_TOLERANCE = 1e-8
_SIZES = (13, 14)

Failures = dict[str, str | None]
"""For each column, its first failing case, or None if it passes."""


@dataclass(frozen=True)
class Grader:
    """Runs a stage's code on orders 2 to `max_order`, and compares it with the truth."""

    max_order: int
    limits: ChildLimits

    @property
    def orders(self) -> range:
        return range(2, self.max_order + 1)

    def grade(self, stage: int, code: str) -> Failures:
        return self._grade_merging(code) if stage == 1 else self._grade_pruning(code)

    def _grade_merging(self, code: str) -> Failures:
        run = execute(code, FUNCTIONS[1], [[m] for m in self.orders], self.limits)
        found = []
        for m, value in zip(self.orders, run.values, strict=False):
            if _is_list_of_pairs(value):
                found.append(_compare_classes(m, value))
            else:
                reason = f"step1({m}) must return (matrix, number) pairs, not {_brief(value)}"
                found.append(unusable(1, reason))
        found.append(_stopped(1, run, [f"step1({m})" for m in self.orders]))
        return _first_failures(1, found)

    def _grade_pruning(self, code: str) -> Failures:
        from ceef._paper.verify.subsets import by_subsets  # Loads Numba.

        rng = np.random.default_rng(0)
        cases = [(sample(n, Family(), rng), m) for m in self.orders for n in _SIZES]
        names = [f"C_m(A, {m}) on a {len(A)} x {len(A)} GOE matrix" for A, m in cases]
        run = execute(code, FUNCTIONS[2], [[A.tolist(), m] for A, m in cases], self.limits)
        found = []
        for (A, m), name, value in zip(cases, names, run.values, strict=False):
            expected = by_subsets(A, m)[m]
            if not isinstance(value, int | float):
                found.append(unusable(2, f"{name} must return a real number, not {_brief(value)}"))
            elif not expected - _TOLERANCE <= value <= expected + _TOLERANCE:
                found.append({"2a/2b": f"{name} is {expected!r}, but it gave {_brief(value)}"})
        return _first_failures(2, [*found, _stopped(2, run, names)])


def unusable(stage: int, reason: str) -> Failures:
    """The failures of code that does not run: every column of its stage."""
    syntax, *others = COLUMNS[stage]
    return {syntax: reason, **dict.fromkeys(others, f"see {syntax}")}


def _stopped(stage: int, run: Execution, names: list[str]) -> Failures:
    """The failures of a run that ended early, named after the call that it was in."""
    if run.error is None:
        return {}
    where = names[len(run.values)] if run.imported else "loading the script"
    return unusable(stage, f"{where}: {run.error}")


def _first_failures(stage: int, cases: list[Failures]) -> Failures:
    return {
        column: next((case[column] for case in cases if case.get(column)), None)
        for column in COLUMNS[stage]
    }


def _brief(value: Any) -> str:
    text = value if isinstance(value, str) else str(value)
    return text if len(text) <= 120 else text[:117] + "..."


def _is_list_of_pairs(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(pair, list)
        and len(pair) == 2
        and isinstance(pair[0], list)
        and all(isinstance(row, list) for row in pair[0])
        and isinstance(pair[1], int | float)
        for pair in value
    )


def _compare_classes(m: int, pairs: list[Any]) -> Failures:
    """The failures of step1's multigraphs (1a), their grouping (1b) and coefficients (1c)."""
    expected = coefficients(m, Family())
    entries: Counter[Multigraph] = Counter()
    sums: dict[Multigraph, float] = {}
    for matrix, coefficient in pairs:
        graph = _as_multigraph(matrix, m)
        if isinstance(graph, str) or graph not in expected:
            flaw = graph if isinstance(graph, str) else f"is induced by no partition of {m} indices"
            return dict.fromkeys(COLUMNS[1][1:], f"step1({m}): {_brief(matrix)} {flaw}")
        entries[graph] += 1
        sums[graph] = sums.get(graph, 0) + (coefficient if abs(coefficient) < 1e300 else math.nan)

    def case(graph: Multigraph, flaw: str) -> str:
        return f"step1({m}): the class of {graph.matrix.tolist()} {flaw}"

    failures: Failures = {}
    for graph, value in expected.items():
        if not entries[graph] and _total(sums, graph.size) != _total(expected, graph.size):
            # Had its partitions only been put in another class, the totals would still agree.
            failures.setdefault("1a", case(graph, "is missing, and so are its partitions"))
        if entries[graph] != 1:
            failures.setdefault("1b", case(graph, f"is listed {entries[graph]} times, not once"))
        if not abs(sums.get(graph, 0) - value) <= _TOLERANCE:
            flaw = f"has coefficient {value}, but it gave {sums.get(graph, 0)}"
            failures.setdefault("1c", case(graph, flaw))
    return failures


def _total(values: dict[Multigraph, Any], size: int) -> Any:
    return sum(value for graph, value in values.items() if graph.size == size)


def _as_multigraph(matrix: list[list[Any]], m: int) -> Multigraph | str:
    """The canonical form, or what is wrong with the matrix."""
    size = len(matrix)
    if not 1 <= size <= m or any(len(row) != size for row in matrix):
        return f"is not a square matrix of 1 to {m} rows"
    if any(entry not in range(2 * m + 1) for row in matrix for entry in row):
        return "has an entry that is not a number of edges"
    counts = np.array(matrix, np.uint8)
    if counts.trace():
        return "has a self-loop"
    if (counts != counts.T).any():
        return "is not symmetric"
    if counts.sum() != 2 * m:
        return f"has {counts.sum() // 2} edges, not {m}"
    return canonical(Multigraph(size, counts.tobytes(), False))
