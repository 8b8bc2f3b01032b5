"""Expressions in the paper's symbols, in LaTeX and in NumPy's, and parsed back from NumPy's."""

import ast
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from string import ascii_lowercase

from ceef._base.errors import InputError
from ceef._formulas.expression import ONES, A, Expression, Label

_NO_NAMES: Mapping[Label, str] = {}


@dataclass(frozen=True)
class Notation:
    ones: str
    hadamard: str
    times: str
    transposed: str
    diagonal: str

    def label(self, label: Label, names: Mapping[Label, str] = _NO_NAMES) -> str:
        """Write a matrix or vector, using `names` for the parts that have one."""
        if label in names:
            return names[label]
        operation, parts = label
        if operation == "transpose":
            return self.operand(parts[0], names) + self.transposed
        if operation == "hadamard":
            return self.hadamard.join(self.operand(part, names) for part in parts)
        if operation == "apply":
            return self._chain(parts[0], names) + self.times + self.operand(parts[1], names)
        if operation == "product":
            left, weights, right = parts
            middle = [] if weights == ONES else [f"{self.diagonal}({self.label(weights, names)})"]
            return self.times.join([self._chain(left, names), *middle, self._chain(right, names)])
        return "A" if operation == "A" else self.ones

    def operand(self, label: Label, names: Mapping[Label, str] = _NO_NAMES) -> str:
        """The label in brackets where it needs them. No order of precedence is assumed."""
        text = self.label(label, names)
        return text if label in names or len(label.parts) < 2 else f"({text})"

    def _chain(self, label: Label, names: Mapping[Label, str]) -> str:
        is_product = label.operation == "product"
        return self.label(label, names) if is_product else self.operand(label, names)


TEXT = Notation("1", "∘", "·", "′", "d")
LATEX = Notation(r"\mathbf{1}_n", r" \circ ", r" \cdot ", "'", r"\mathrm{d}")
NUMPY = Notation("ones", " * ", " @ ", ".T", "diag")


def factors(expression: Expression) -> list[tuple[Label, tuple[int, ...]]]:
    """The labels that a nested sum multiplies, each with its indices."""
    vectors = [(label, (node,)) for node, label in expression.node_labels if label != ONES]
    return [*vectors, *((label, (a, b)) for a, b, label in expression.arcs)]


def only_vector(expression: Expression) -> Label:
    """The vector whose entries an SEA term adds up."""
    return expression.node_labels[0][1]


def as_text(expression: Expression, distinct: bool = False) -> str:
    if not expression.arcs:
        return f"1′·{TEXT.operand(only_vector(expression))}"

    def indices(nodes: Iterable[int]) -> str:
        return ",".join(f"i{node + 1}" for node in nodes)

    product = " ".join(f"{TEXT.operand(label)}[{indices(at)}]" for label, at in factors(expression))
    return f"Σ[{indices(range(expression.size))}{' distinct' * distinct}] {product}"


def as_latex(expression: Expression, distinct: bool = False) -> str:
    if not expression.arcs:
        return rf"\mathbf{{1}}_n' \cdot {LATEX.operand(only_vector(expression))}"

    def indices(nodes: Iterable[int]) -> str:
        return " ".join(f"i_{node + 1}" if node < 9 else f"i_{{{node + 1}}}" for node in nodes)

    product = r" \allowbreak ".join(
        f"{LATEX.operand(label)}_{{{indices(at)}}}" for label, at in factors(expression)
    )
    condition = r"\,(\mathrm{dist})" * distinct
    return rf"\sum_{{{indices(range(expression.size))}{condition}}} {product}"


def as_numpy(expression: Expression) -> str:
    """Valid Python, given A, the vector `ones`, and NumPy's `sum`, `diag` and `einsum`."""
    if not expression.arcs:
        return f"sum({NUMPY.label(only_vector(expression))})"
    subscripts, operands = einsum_arguments(expression)
    return f"einsum('{subscripts}->', {operands})"


def einsum_arguments(expression: Expression) -> tuple[str, str]:
    listed = factors(expression)
    subscripts = ",".join("".join(ascii_lowercase[node] for node in at) for _, at in listed)
    return subscripts, ", ".join(NUMPY.label(label) for label, _ in listed)


_LONGEST = 1000


def parse_expression(text: str) -> Expression:
    if len(text) > _LONGEST or not re.fullmatch(r"[A-Za-z'\"(),.@*>\- ]+", text):
        raise InputError("its expression is too long, or has a character that no expression has")
    try:
        match ast.parse(text.strip(), mode="eval").body:
            case ast.Call(ast.Name("sum"), [vector], []):
                return Expression(1, (), ((0, _vector(vector)),))
            case ast.Call(ast.Name("einsum"), [ast.Constant(str(subscripts)), *operands], []):
                return _nested_sum(subscripts, operands)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError("its expression is not well formed") from None
    raise InputError("its expression must be sum(VECTOR) or einsum('ab,ac,...->', ...)")


def _nested_sum(subscripts: str, operands: list[ast.expr]) -> Expression:
    groups = subscripts.removesuffix("->").split(",")
    if (
        not re.fullmatch(r"[a-z]{1,2}(,[a-z]{1,2})*->", subscripts)
        or len(groups) != len(operands)
        or any(len(set(group)) != len(group) for group in groups)
        or {*"".join(groups)} != {*"".join(group for group in groups if len(group) == 2)}
    ):
        raise InputError(f"the subscripts {subscripts!r} do not describe its operands as a graph")
    letters = sorted({*"".join(groups)})
    nodes = [ONES] * len(letters)
    arcs = []
    for group, operand in zip(groups, operands, strict=True):
        first, last = letters.index(group[0]), letters.index(group[-1])
        if len(group) == 2:
            arcs.append((first, last, _matrix(operand)))
        else:
            nodes[first] = _entry_wise(nodes[first], _vector(operand))
    return Expression(len(nodes), tuple(arcs), tuple(enumerate(nodes)))


def _matrix(node: ast.expr) -> Label:
    match node:
        case ast.Name("A"):
            return A
        case ast.Attribute(inner, "T"):
            label = _matrix(inner)
            return (
                label.parts[0] if label.operation == "transpose" else Label("transpose", (label,))
            )
        case ast.BinOp(left, ast.Mult(), right):
            return _entry_wise(_matrix(left), _matrix(right))
        case ast.BinOp(
            ast.BinOp(left, ast.MatMult(), ast.Call(ast.Name("diag"), [weights], [])),
            ast.MatMult(),
            right,
        ):
            return Label("product", (_matrix(left), _vector(weights), _matrix(right)))
        case ast.BinOp(left, ast.MatMult(), right):
            return Label("product", (_matrix(left), ONES, _matrix(right)))
    raise InputError(f"its expression has {ast.unparse(node)[:60]!r} where a matrix belongs")


def _vector(node: ast.expr) -> Label:
    match node:
        case ast.Name("ones"):
            return ONES
        case ast.BinOp(left, ast.Mult(), right):
            return _entry_wise(_vector(left), _vector(right))
        case ast.BinOp(left, ast.MatMult(), right):
            return Label("apply", (_matrix(left), _vector(right)))
    raise InputError(f"its expression has {ast.unparse(node)[:60]!r} where a vector belongs")


def _entry_wise(left: Label, right: Label) -> Label:
    """Unlike pruning's `hadamard`, this keeps the factors in the order they were written."""
    if left == ONES:
        return right
    return Label("hadamard", (*(left.parts if left.operation == "hadamard" else [left]), right))
