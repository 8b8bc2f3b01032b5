"""A formula, the pruning of a term, and the table of terms, as plain text.

The other printed forms take their lines and wording from here.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ceef._base.errors import InputError
from ceef._base.units import counted
from ceef._formulas.expression import ONES, A, Expression, Label, first_stage, unpruned
from ceef._formulas.pruning import Stage
from ceef._formulas.rendering.notation import TEXT, as_text
from ceef._formulas.terms import FormulaData, TermData

_KEY = (
    "· is the matrix product, ∘ the entry-wise product, ′ the transpose, 1 the vector of ones\n"
    "and d(v) the diagonal matrix of v. ** marks an IFS term."
)


class Line(NamedTuple):
    """One printed term, with its number in the formula."""

    number: int
    term: TermData
    coefficient: int
    expression: Expression


def term_groups(formula: FormulaData, distinct: bool = False) -> Iterator[tuple[int, list[Line]]]:
    """The terms by node count. `distinct` gives those that the corollary takes from tr(A^m)."""
    if distinct and formula.approx:
        raise InputError("The form with distinct sums is exact: leave out approx (--approx).")
    lines = (
        Line(number, term, -term.class_size, unpruned(term._graph))
        if distinct
        else Line(number, term, term.coefficient, term._pruned)
        for number, term in enumerate(formula.terms, 1)
        if not distinct or term.nodes < formula.order
    )
    for nodes, group in itertools.groupby(lines, key=lambda line: line.term.nodes):
        yield nodes, list(group)


def assumption(formula: FormulaData) -> str:
    """The matrices that the formula holds for."""
    shape = "square" if formula.directed else "symmetric"
    entries = " 0/1" if formula.binary else ""
    graph = " and a bipartite graph" if formula.bipartite else ""
    return f"a {shape}{entries} matrix with a zero diagonal{graph}"


def sum_of_terms(formula: FormulaData) -> str:
    """The words that complete "C_m is"."""
    return f"{'approximately ' if formula.approx else ''}the sum of {census(formula)}"


def census(formula: FormulaData) -> str:
    """The number of terms of each kind, in words."""
    irreducible = sum(term.layers > 1 for term in formula.terms)
    total = len(formula.terms)
    return f"{counted(total, 'term')} ({total - irreducible:,} SEA, {irreducible:,} IFS)"


def term_counts(formula: FormulaData) -> dict[str, Any]:
    """The number of terms: in all, by layers and by cost."""
    return {
        "terms": len(formula.terms),
        "by_layers": Counter(sorted(term.layers for term in formula.terms)),
        "by_cost_exponent": Counter(sorted(term.cost_exponent for term in formula.terms)),
    }


def summary(formulas: Sequence[FormulaData]) -> dict[str, list[int]]:
    """The paper's table of terms, a column for each formula, and the terms by their true cost."""
    columns = [term_counts(formula) for formula in formulas]
    rows = {"Terms": [column["terms"] for column in columns]}
    for key, name in ("by_layers", "IFS terms, {} layers"), ("by_cost_exponent", "Cost O(n^{})"):
        for value in sorted({value for column in columns for value in column[key]}):
            counts = [column[key][value] for column in columns]
            rows["SEA terms" if value == 1 else name.format(value)] = counts
    return rows


def formula_text(formula: FormulaData, distinct: bool = False) -> str:
    m, groups = formula.order, list(term_groups(formula, distinct))
    if not formula.terms:
        return f"C_{m} = 0 for {assumption(formula)}.\n"
    if distinct:
        claim = f"C_{m} is tr(A^{m}) plus {counted(len(formula.terms) - 1, 'distinct sum')}"
        header = ["term", "coefficient"]
    else:
        claim = f"C_{m} is {sum_of_terms(formula)}"
        header = ["term", "class", "Moebius", "layers", "cost", "coefficient"]
    lines = [line for _, group in groups for line in group]
    top, *rows = _aligned([header, *(_cells(line, distinct) for line in lines)])
    cells = dict(zip((line.number for line in lines), rows, strict=True))
    text = [f"{claim},", f"where A is {assumption(formula)}."]
    if lines:
        text += [_KEY.partition(", 1 the")[0] + "." if distinct else _KEY, "", top]
    for nodes, group in groups:
        text.append(f"{nodes} nodes")
        for line in group:
            mark = "  **" if line.term.layers > 1 and not distinct else ""
            text.append(f"{cells[line.number]}  {as_text(line.expression, distinct)}{mark}")
    return "\n".join(text) + "\n"


def _cells(line: Line, distinct: bool) -> list[str]:
    term = line.term
    weight = "-" if term.moebius_weight is None else term.moebius_weight
    details = [] if distinct else [term.class_size, weight, term.layers, f"n^{term.cost_exponent}"]
    return [str(cell) for cell in (line.number, *details, f"{line.coefficient:+d}")]


def _aligned(rows: Sequence[Sequence[str]], left: int = 0) -> list[str]:
    """Pad the cells into columns, the first `left` of them flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(widths[at]) if at < left else cell.rjust(widths[at])
            for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]


def summary_text(formulas: Sequence[FormulaData]) -> str:
    rows = [["m", *(str(formula.order) for formula in formulas)]]
    rows += [[name, *map(str, counts)] for name, counts in summary(formulas).items()]
    return "\n".join(_aligned(rows, left=1)) + "\n"


class PruningStep(NamedTuple):
    """One stage of a pruning, with the words that explain it."""

    stage: Stage[Label]
    title: str
    definition: str
    names: dict[Label, str]
    """A short name for each label made so far."""


def pruning_steps(term: TermData) -> Iterator[PruningStep]:
    names = {A: "A", ONES: "1"}
    for number, stage in enumerate(first_stage(term._graph).stages()):
        if stage.pendant is None:
            yield PruningStep(stage, "Start", "", dict(names))
            continue
        is_vector = len(stage.hinges) == 1
        label = stage.nodes[stage.hinges[0]] if is_vector else stage.arcs[-1][2]
        written = TEXT.label(label, {old: name for old, name in names.items() if old != label})
        name = names.setdefault(label, f"{'v' if is_vector else 'M'}{number}")
        title = f"Prune j{stage.pendant + 1} (type {'I' * len(stage.hinges)})"
        yield PruningStep(stage, title, f"{name} = {written}", dict(names))


def pruning_result(step: PruningStep) -> str:
    """The full sum of the last stage, in the names that the steps gave."""
    stage, names = step.stage, step.names
    if not stage.arcs:
        return f"SEA term: 1′·{names[next(iter(stage.nodes.values()))]}"
    return f"No pendant is left: an IFS term of {len(stage.nodes)} layers"


def pruning_text(term: TermData) -> str:
    start, *steps = pruning_steps(term)
    joint = "→" if term._graph.directed else "-"
    edges = (
        f"j{a + 1}{joint}j{b + 1}" + (f" ×{count}" if count > 1 else "")
        for a, b, count in term.edges
    )
    rows = [
        [
            step.title,
            "on " + "→".join(f"j{node + 1}" for node in step.stage.hinges),
            step.definition,
        ]
        for step in steps
    ]
    lines = [f"Edges: {', '.join(edges)}", *_aligned(rows, left=3)]
    lines += [
        pruning_result([start, *steps][-1]),
        f"{term.coefficient:+d}  {as_text(term._pruned)}",
    ]
    return "\n".join(lines) + "\n"
