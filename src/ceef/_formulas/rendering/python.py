"""A formula as a Python function that needs only NumPy."""

from collections.abc import Sequence
from string import ascii_lowercase

from ceef._formulas.expression import Expression
from ceef._formulas.pruning import fixing_choices
from ceef._formulas.rendering import text
from ceef._formulas.rendering.notation import NUMPY, einsum_arguments, only_vector
from ceef._formulas.terms import FormulaData

_IMPORTS = """\
import numpy as np
from numpy import diag
"""

_NESTED_SUM = '''\
def _nested_sum(subscripts, fixed, *labels):
    """An IFS term. With the indices in `fixed` held still, matrix products do the rest."""
    groups = subscripts.split(",")
    rest = ",".join("".join(index for index in group if index not in fixed) for group in groups)
    total, path = 0, None
    for values in np.ndindex(*[len(labels[0])] * len(fixed)):
        at = dict(zip(fixed, values))
        parts = [
            label[(*(at.get(index, slice(None)) for index in group), ...)]
            for group, label in zip(groups, labels)
        ]
        path = path or np.einsum_path(rest + "->", *parts, optimize="greedy")[0]
        total += np.einsum(rest + "->", *parts, optimize=path)
    return total
'''

_PREPARE = """\
    A = np.asarray(A)
    if A.ndim != 2 or A.shape[0] != A.shape[1] or A.dtype.kind not in "biufO":
        raise ValueError("A must be a square matrix of real numbers")
    A = A.astype(float) if A.dtype.kind == "f" else A.astype(object) + 0
    np.fill_diagonal(A, 0)
    ones = np.ones(len(A), A.dtype)
"""

_CHECKS = {
    "symmetric": """\
    if (abs(A - A.T) > (1e-12 * abs(A).max(initial=0) if A.dtype == float else 0)).any():
        raise ValueError("A must be symmetric")
""",
    "binary": """\
    if ((A != 0) & (A != 1)).any():
        raise ValueError("A must hold only 0 and 1")
""",
    "bipartite": """\
    linked = (A != 0) | (A.T != 0)
    if (linked & np.linalg.matrix_power(linked, 2 * len(A))).any():
        raise ValueError("the graph of A must be bipartite")
""",
}


def python_module(formulas: Sequence[FormulaData]) -> str:
    """The source of a module with a function `C_m(A)` for each formula."""
    parts = [_IMPORTS, *map(_function, formulas)]
    if any(term._pruned.arcs for formula in formulas for term in formula.terms):
        parts.append(_NESTED_SUM)
    return "\n\n".join(parts)


def _function(formula: FormulaData) -> str:
    m, roughly = formula.order, ", approximately" if formula.approx else ""
    lines = [
        f"def C_{m}(A):\n",
        f'    """The cycle statistic of order {m}{roughly}.\n\n',
        f"    For {text.assumption(formula)}; any other diagonal is ignored.\n",
        "    Integer input is summed exactly, and slowly; other input in float64.\n",
        '    """\n',
        _PREPARE,
    ]
    if not formula.directed:
        lines.append(_CHECKS["symmetric"])
    if formula.binary:
        lines.append(_CHECKS["binary"])
    if formula.bipartite:
        lines.append(_CHECKS["bipartite"])
    lines.append("    total = 0\n")
    for nodes, group in text.term_groups(formula):
        lines.append(f"    # {nodes} nodes\n")
        for line in group:
            sign = "-" if line.coefficient < 0 else "+"
            lines.append(f"    total {sign}= {abs(line.coefficient)} * {_call(line.expression)}\n")
    return "".join([*lines, "    return total\n"])


def _call(expression: Expression) -> str:
    if not expression.arcs:
        return f"{NUMPY.operand(only_vector(expression))}.sum()"
    fixed = "".join(ascii_lowercase[node] for node in fixing_choices(expression.neighbours)[0])
    subscripts, operands = einsum_arguments(expression)
    return f'_nested_sum("{subscripts}", "{fixed}", {operands})'
