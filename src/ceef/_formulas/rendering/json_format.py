"""The stored form of a formula."""

import json
from typing import Any

from ceef._base.errors import InputError
from ceef._formulas.expression import unfold
from ceef._formulas.multigraph import Multigraph
from ceef._formulas.rendering.notation import parse_expression
from ceef._formulas.terms import FormulaData, TermData

FORMAT = "ceef-formula"
VERSION = 1
_KINDS = ("binary", "bipartite", "directed", "approx")
_HIGHEST_ORDER = 24
_LARGEST_NUMBER = 10**30


def dumps(formula: FormulaData) -> str:
    """One term a line, so that the file can be read, searched and compared."""
    head = {"format": FORMAT, "version": VERSION, "order": formula.order}
    head |= {kind: getattr(formula, kind) for kind in _KINDS}
    fields = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in head.items())
    terms = ",".join(f"\n  {json.dumps(_term_fields(term))}" for term in formula.terms)
    return f'{{\n{fields} "terms": [{terms}\n ]\n}}\n'


def _term_fields(term: TermData) -> dict[str, Any]:
    names = "coefficient class_size moebius_weight nodes layers cost_exponent edges expression"
    return {name: getattr(term, name) for name in names.split()}


def loads(text: str | bytes) -> FormulaData:
    """Checks that the file is well formed. Whether it is right is for `ceef verify` to say."""
    data = _decode(text)
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(
            f'This is not a formula: it lacks "format": "{FORMAT}". '
            "Write one with Formula.to_json (ceef formula M --format json)."
        )
    try:
        version = _whole(data, "version", 1)
        if version <= VERSION:
            return _read_formula(data)
    except InputError as error:
        raise InputError(f"Malformed formula: {error}.") from None
    raise InputError(
        f"The formula has format version {version}, and this ceef reads up to {VERSION}. "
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
    expression = parse_expression(fields["expression"])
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
