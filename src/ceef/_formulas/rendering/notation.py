"""Expressions written in the paper's symbols, in LaTeX and in NumPy's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from string import ascii_lowercase

from ceef._formulas.expression import ONES, Expression, Label

_NO_NAMES: Mapping[Label, str] = {}


@dataclass(frozen=True)
class _Notation:
    """The symbols in which labels are written."""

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


TEXT = _Notation("1", "∘", "·", "′", "d")
_LATEX = _Notation(r"\mathbf{1}_n", r" \circ ", r" \cdot ", "'", r"\mathrm{d}")
NUMPY = _Notation("ones", " * ", " @ ", ".T", "diag")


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
    condition = " distinct" if distinct else ""
    return f"Σ[{indices(range(expression.size))}{condition}] {product}"


def as_latex(expression: Expression, distinct: bool = False) -> str:
    if not expression.arcs:
        return rf"\mathbf{{1}}_n' \cdot {_LATEX.operand(only_vector(expression))}"

    def indices(nodes: Iterable[int]) -> str:
        return " ".join(f"i_{node + 1}" if node < 9 else f"i_{{{node + 1}}}" for node in nodes)

    product = r" \allowbreak ".join(
        f"{_LATEX.operand(label)}_{{{indices(at)}}}" for label, at in factors(expression)
    )
    condition = r"\,(\mathrm{dist})" if distinct else ""
    return rf"\sum_{{{indices(range(expression.size))}{condition}}} {product}"


def as_numpy(expression: Expression) -> str:
    """The expression as Python, given A, `ones`, and NumPy's `sum`, `diag` and `einsum`."""
    if not expression.arcs:
        return f"sum({NUMPY.label(only_vector(expression))})"
    subscripts, operands = einsum_arguments(expression)
    return f"einsum('{subscripts}->', {operands})"


def einsum_arguments(expression: Expression) -> tuple[str, str]:
    """The subscripts and the operands of an IFS term, as source text."""
    listed = factors(expression)
    subscripts = ",".join("".join(ascii_lowercase[node] for node in at) for _, at in listed)
    return subscripts, ", ".join(NUMPY.label(label) for label, _ in listed)
