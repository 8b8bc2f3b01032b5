"""The stored form of a formula, with the parser of its expressions. Nothing read is executed."""

import ast
import json
import re
from typing import Any

from ceef._base.errors import InputError
from ceef._formulas.expression import ONES, A, Expression, Label, unfold
from ceef._formulas.multigraph import Multigraph
from ceef._formulas.terms import FormulaData, TermData

_FORMAT = "ceef-formula"
_VERSION = 1
_KINDS = ("binary", "bipartite", "directed", "approx")
_HIGHEST_ORDER = 24
_LARGEST_NUMBER = 10**30
_LONGEST_EXPRESSION = 1000


def dumps(formula: FormulaData) -> str:
    """The formula as JSON with one term a line, so that it can be read, searched and compared."""
    head = {"format": _FORMAT, "version": _VERSION, "order": formula.order}
    head |= {kind: getattr(formula, kind) for kind in _KINDS}
    fields = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in head.items())
    terms = ",".join(f"\n  {json.dumps(_term_fields(term))}" for term in formula.terms)
    return f'{{\n{fields} "terms": [{terms}\n ]\n}}\n'


def _term_fields(term: TermData) -> dict[str, Any]:
    names = "coefficient class_size moebius_weight nodes layers cost_exponent edges expression"
    return {name: getattr(term, name) for name in names.split()}


def loads(text: str | bytes) -> FormulaData:
    """The formula in well-formed JSON. Whether it is right is for `ceef verify` to say."""
    data = _decode(text)
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        raise InputError(
            f'This is not a formula: it lacks "format": "{_FORMAT}". '
            "Write one with Formula.to_json (ceef formula M --format json)."
        )
    try:
        version = _whole(data, "version", 1)
        if version <= _VERSION:
            return _read_formula(data)
    except InputError as error:
        raise InputError(f"Malformed formula: {error}.") from None
    raise InputError(
        f"The formula has format version {version}, and this ceef reads up to {_VERSION}. "
        "Upgrade ceef to load it."
    )


def _decode(text: str | bytes) -> Any:
    if not isinstance(text, str | bytes):
        raise InputError("from_json takes the JSON itself. For a file, pass path.read_text().")
    try:
        return json.loads(
            text.removeprefix("\ufeff") if isinstance(text, str) else text,
            object_pairs_hook=_without_repeats,
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"The formula is not valid JSON: {error}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"the field {name[:40]!r} is given twice")
        fields[name] = value
    return fields


def _whole(
    fields: dict[str, Any], name: str, low: int = -_LARGEST_NUMBER, high: int = _LARGEST_NUMBER
) -> int:
    value = fields.get(name)
    if type(value) is not int or not low <= value <= high:
        found = f"not {repr(value)[:40]}" if name in fields else "but is missing"
        raise InputError(f'"{name}" must be a whole number from {low:g} to {high:g}, {found}')
    return value


def _read_formula(data: dict[str, Any]) -> FormulaData:
    order = _whole(data, "order", 3, _HIGHEST_ORDER)
    for kind in _KINDS:
        if not isinstance(data.get(kind), bool):
            raise InputError(f'"{kind}" must be true or false')
    if not isinstance(data.get("terms"), list):
        raise InputError('"terms" must be a list')
    terms = []
    for number, fields in enumerate(data["terms"], 1):
        try:
            terms.append(_read_term(fields, order, data["directed"]))
        except InputError as error:
            raise InputError(f"term {number}: {error}") from None
    return FormulaData(order, tuple(terms), *(data[kind] for kind in _KINDS))


def _read_term(fields: Any, order: int, directed: bool) -> TermData:
    if not isinstance(fields, dict) or not isinstance(fields.get("expression"), str):
        raise InputError('it must be an object with an "expression", as text')
    expression = _parse_expression(fields["expression"])
    if len(unfold(expression)[1]) > order:
        raise InputError(f"its expression has more than {order} factors A")
    has_weight = fields.get("moebius_weight") is not None
    return TermData(
        _whole(fields, "coefficient"),
        _whole(fields, "class_size", 1),
        _whole(fields, "moebius_weight") if has_weight else None,
        _read_graph(fields, order, directed),
        expression,
    )


def _read_graph(fields: dict[str, Any], order: int, directed: bool) -> Multigraph:
    nodes, edges = _whole(fields, "nodes", 2, order), fields.get("edges")
    if not isinstance(edges, list) or not all(_is_edge(edge, nodes) for edge in edges):
        raise InputError(
            f'"edges" must list [a, b, multiplicity], for different nodes from 0 to {nodes - 1}'
        )
    if sum(multiplicity for _, _, multiplicity in edges) > order:
        raise InputError(f"it has more than {order} edges")
    return Multigraph.from_edges(nodes, edges, directed)


def _is_edge(edge: Any, nodes: int) -> bool:
    if not isinstance(edge, list) or [type(number) for number in edge] != [int] * 3:
        return False
    a, b, multiplicity = edge
    return bool(0 <= a < nodes and 0 <= b < nodes and a != b and multiplicity > 0)


def _parse_expression(text: str) -> Expression:
    """The inverse of `notation.as_numpy`."""
    if len(text) > _LONGEST_EXPRESSION or not re.fullmatch(r"[A-Za-z'\"(),.@*>\- ]+", text):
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
    """The entry-wise product. Unlike `hadamard`, it keeps the factors in their written order."""
    if left == ONES:
        return right
    return Label("hadamard", (*(left.parts if left.operation == "hadamard" else [left]), right))
