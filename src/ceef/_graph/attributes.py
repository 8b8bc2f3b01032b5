"""Which column or attribute of the edges holds their weights, and which their signs.

Tables, GML, GraphML and graph objects all come here, so that they follow the same rules.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._base.units import counted
from ceef._graph.numerals import is_missing, is_numeral, parse_number
from ceef._graph.options import USUAL, ReadOptions
from ceef._graph.source import Edges, quoted
from ceef._graph.values import all_finite, as_numbers

SignMapping = Mapping[str, int]
"""The sign of each `spelling`: 1, -1, or 0 for an edge to drop. The key "*" is any other."""
_POSITIVE = re.compile(
    r"\+1?|-{1,2}>|\u2192|pos(itive(ly)?)?([ _-].*)?|plus|up|up[ _-]?regulat\w+.*"
    r"|(activat|stimulat|induc|enhanc|increas|excit)(e[sd]?|ion|tion|ation|ing|or|er|a?t?ory)"
    r"|promotes|friend(s|ly|ship)?|ally|allies|alliance|trusts?|likes?|agrees?|supports?"
)
_NEGATIVE = re.compile(
    r"-1?|-{1,2}\||\u22a3|neg(ative(ly)?)?([ _-].*)?|minus|down|down[ _-]?regulat\w+.*"
    r"|(repress|inhibit|suppress|decreas|inactivat|deactivat)(s|e[sd]?|ion|ing|or|ory|ive)?"
    r"|foes?|enemy|enemies|enmity|hostile|distrusts?|dislikes?|disagrees?|opposes?"
)
_SIGN_NAMES = re.compile(r"(.*[^a-z])?(signs?|polarity|effect|valence|sentiment)([^a-z].*)?")
_WITH_UNIT = re.compile(r"-?\d[\d., ]*(%|[ \xa0]\D{1,4})|[^\W\d]{2,3}\.? -?\d[\d ]*[.,]\d\d")
_DASHES = str.maketrans("\u2212\u2013", "--")
_MOST_CLASSES = 12
"""A column with more distinct values is not taken for categories."""
_UNSETTLED = 2
_SAMPLE = 1000
NO_WEIGHTS = "weight_from='none' (--weight-from none)"


def spelling(value: Any) -> str:
    """One spelling for values that mean the same: 1, 1.0 and "+1"; "Up" and "up "."""
    if value is None or (isinstance(value, float) and value != value):
        return ""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    text = text.strip().casefold().translate(_DASHES)
    whole = re.fullmatch(r"\+?(-?[0-9]+)([.,]0*)?", text)
    return whole[1] if whole else text


def sign_of(word: str) -> int | None:
    """The sign that a word or symbol stands for, if it is a usual one."""
    if word == "1" or _POSITIVE.fullmatch(word):
        return 1
    return -1 if _NEGATIVE.fullmatch(word) else None


def checked_mapping(given: Any) -> SignMapping:
    """The mapping from `signs=`, which is a dict or text such as "up=+,down=-,unknown=drop"."""
    if isinstance(given, str):
        items: Any = [item.rpartition("=") for item in given.split(",")]
        given = {key: value for key, _, value in items} if all(item[1] for item in items) else given
    if isinstance(given, Mapping) and given:
        mapping = {spelling(key): _chosen_sign(value) for key, value in given.items()}
        if None not in mapping.values():
            return {key: sign or 0 for key, sign in mapping.items()}
    raise InputError(
        "signs= (--signs) maps each value to +, - or drop, as in 'up=+,down=-,unknown=drop'. "
        f"It cannot be {quoted(given)}."
    )


def _chosen_sign(value: Any) -> int | None:
    word = spelling(value)
    return 0 if word in ("0", "drop") else sign_of(word)


def _is_sign_name(name: str) -> bool:
    return bool(_SIGN_NAMES.fullmatch(name.casefold()))


def _holds_signs(name: str, words: set[str]) -> bool:
    """Whether a column's spellings are signs. Some may still need a mapping, as "unknown" does."""
    known = {word for word in words if sign_of(word)}
    if "-1" in words or known <= {"1", "-1"}:
        return words <= {"1", "-1", "0", "na", "nan"} and "-1" in words
    known -= {"1"}
    if known == {"-"}:  # Many tables write a dash for a missing value.
        return _is_sign_name(name)
    return len(words) <= _MOST_CLASSES or 2 * len(known) >= len(words)


def _signs_from(
    distinct: Sequence[Any], codes: NDArray[Any], mapping: SignMapping | None, column: str
) -> tuple[NDArray[np.int8], str | None]:
    """Each edge's sign, 0 for an edge to drop, and the reason if some are not settled.

    Edge k has the value `distinct[codes[k]]`. An edge whose sign is not settled gets 1.
    """
    mapping = mapping or {}
    table = np.array([_settled(value, mapping) for value in distinct], np.int8)
    signs = table[codes]
    unsettled = signs == _UNSETTLED
    if not unsettled.any():
        return signs, None
    signs[unsettled] = 1
    values = [distinct[at] for at in np.unique(codes[unsettled])[:4]]
    example = ",".join(f"{spelling(value)[:30]}=drop" for value in values)
    shown = ", ".join(quoted(value) if spelling(value) else "no value" for value in values)
    return signs, (
        f"The signs are in {column}, but it is not known what sign is meant by {shown} "
        f"({np.count_nonzero(unsettled):,} of {len(signs):,} edges). Map each such value to +, - "
        f"or drop with signs= (--signs {example!r}); * stands for all other values."
    )


def _settled(value: Any, mapping: SignMapping) -> int:
    """The sign of one value, 0 to drop its edge, or `_UNSETTLED`."""
    word = spelling(value)
    if word in mapping:
        return mapping[word]
    # Once some numbers are mapped they are codes, and the others mean nothing by themselves.
    is_code = _is_number(word) and any(map(_is_number, mapping.keys() - {"0"}))
    if not is_code and (sign := sign_of(word)):
        return sign
    if mapping and not is_code and _is_number(word) and word != "0":
        return -1 if word.startswith("-") else 1
    return mapping.get("*", _UNSETTLED)


def _is_number(word: str) -> bool:
    return word.removeprefix("-").isdigit()


class SignChoice(NamedTuple):
    """The names of the columns that hold the signs, or could hold weights or signs."""

    signs: str | None
    problem: str | None
    candidates: list[str]
    """Other columns that could hold weights."""
    classes: list[str]
    """Other columns with few values, which a mapping could make signs."""


def choose_signs(
    samples: Mapping[str, Sequence[Any]],
    weight: str | None,
    mapping: SignMapping | None,
    *,
    weight_is_chosen: bool,
) -> SignChoice:
    """Find the column of signs from some values of each column. It may be that of the weights."""
    words = {name: set(map(spelling, sample)) - {""} for name, sample in samples.items()}
    found = [name for name in samples if _holds_signs(name, words[name])]
    if mapping:
        hits = {name: len(words[name] & mapping.keys()) for name in samples}
        # A mapped code such as 1 turns up in many columns, so prefer the one it covers best.
        rank = {name: (hits[name], hits[name] / max(1, len(words[name]))) for name in samples}
        matched = [name for name in samples if hits[name] and rank[name] == max(rank.values())]
        if weight is not None and weight_is_chosen and (hits[weight] or not matched):
            matched = [weight]
        found = [name for name in matched if name in found] or matched or found
        if not found:
            raise InputError(
                "No column or attribute was found to hold the values that signs= (--signs) maps. "
                "Name it with weight_from= (--weight-from)."
            )
    elif weight is not None and weight_is_chosen:
        is_text = not _are_numbers(words[weight])
        found = [weight] if is_text and len(words[weight]) <= _MOST_CLASSES else found
        found = [name for name in found if name == weight]
    if len(found) > 1:
        found = [name for name in found if _is_sign_name(name)] or found
    others = [name for name in samples if name != weight and words[name]]
    candidates = [
        name
        for name in others
        if name in found or _are_numbers(words[name]) or all(map(_WITH_UNIT.fullmatch, words[name]))
    ]
    classes = [
        name for name in others if name not in candidates and len(words[name]) <= _MOST_CLASSES
    ]
    if len(found) > 1:
        problem = (
            f"The signs could be in {' or '.join(map(quoted, found[:6]))}. Choose with "
            "weight_from= (--weight-from)."
        )
        return SignChoice(None, problem, candidates, classes)
    if found and found[0] == weight and not mapping and all(map(is_numeral, words[weight])):
        found = []  # Numbers carry their own signs.
    return SignChoice(found[0] if found else None, None, candidates, classes)


def _are_numbers(words: set[str]) -> bool:
    return all(
        is_numeral(word) or is_missing(word) or (word != "+" and parse_number(word) is not None)
        for word in words
    )


def with_signs(
    edges: Edges,
    distinct: Sequence[Any],
    codes: NDArray[Any],
    mapping: SignMapping | None,
    column: str,
    *,
    as_weights: bool,
    over_weights: bool = False,
    notes: list[str],
) -> Edges:
    """Give edge k the sign that `distinct[codes[k]]` stands for.

    Weights that have signs of their own keep them, unless `over_weights` or a mapping says not.
    """
    if not (mapping or over_weights) and edges.weights is not None and (edges.weights < 0).any():
        return edges
    signs, problem = _signs_from(distinct, codes, mapping, column)
    notes.append(f"Signs are from {column}.")
    if as_weights:
        edges = edges._replace(weights=signs.astype(np.int64), weight_problem=problem)
    edges = edges._replace(signs=signs).noting(sign_problem=problem)
    if dropped := np.count_nonzero(signs == 0):
        notes.append(f"Dropped {counted(int(dropped), 'edge')}, as signs= (--signs) asks.")
    return edges


def zero_warning(column: str) -> str:
    """What to say when a count drops edges because `column` was taken for weights."""
    return (
        f"{column[0].upper()}{column[1:]} was read as weights, and a weight of 0 is no edge. To "
        f"count every edge, use {NO_WEIGHTS}; to confirm the weights, name them there instead."
    )


def with_object_attributes(
    edges: Edges, attributes: Mapping[str, Any], options: ReadOptions, usual: str = "weight"
) -> Edges:
    """The edges of a graph object, with the times, weights and signs that their attributes give.

    Unlike a file's, its attributes may hold anything. Only those of scalars are looked at.
    """
    if not len(edges.sources) or (not attributes and options == USUAL):
        return edges
    edges, attributes = with_times(edges, attributes, options.time_from, options.date_order)
    scalars = {
        name: values
        for name, values in attributes.items()
        if name in (usual, options.weight_from) or _holds_scalars(values)
    }
    present = [usual] if usual in scalars else []
    return with_attributes(edges, scalars, options.weight_from, options.signs, usual=present)


def _holds_scalars(values: Iterable[Any]) -> bool:
    first = next((value for value in values if value is not None), None)
    return isinstance(first, str | Number | Enum | np.generic)


def with_times(
    edges: Edges,
    attributes: Mapping[str, Any],
    time_from: str | int | None,
    date_order: str | None,
) -> tuple[Edges, Mapping[str, Any]]:
    """The edges with the times that `time_from` names, and the attributes that are left."""
    if time_from is None or not len(edges.sources):
        return edges, attributes
    from ceef._graph.times import as_times

    name = _required(time_from, attributes, "times")
    times = as_times(attributes[name], f"the attribute {quoted(name)}", date_order)
    others = {key: values for key, values in attributes.items() if key != name}
    return edges.with_columns(time=times), others


def with_attributes(
    edges: Edges,
    attributes: Mapping[str, Sequence[Any] | NDArray[Any]],
    weight_from: str | int | None = None,
    signs: SignMapping | None = None,
    *,
    usual: Sequence[str] = ("weight", "value", "sign"),
    notes: list[str] | None = None,
    line_of: Callable[[int], int] | None = None,
) -> Edges:
    """The edges with the weights and signs that their attributes give.

    `attributes` has each attribute's value for every edge: text, a number, or None where the edge
    lacks it. The weights are the attribute `weight_from`, or else the first of `usual`, in any
    case. The pairs and their order stay as they are.
    """
    if weight_from == "none":
        return edges.noting(unweighted_by_choice=True)
    notes = [] if notes is None else notes
    if weight_from is None:
        weight = next((found for name in usual if (found := _named(name, attributes))), None)
    else:
        weight = _required(weight_from, attributes, "weights")
    samples = {name: _sample(name, values) for name, values in attributes.items()}
    choice = choose_signs(samples, weight, signs, weight_is_chosen=weight_from is not None)
    edges = edges.noting(
        sign_problem=choice.problem,
        candidates=tuple(choice.candidates),
        classes=tuple(choice.classes),
        weights_by_choice=weight_from is not None,
    )
    if weight is not None and weight != choice.signs:
        edges = _with_numbers(edges, attributes[weight], weight, notes, line_of)
        if weight_from is None:
            edges = edges.noting(zero_warning=zero_warning(f"the attribute {quoted(weight)}"))
    if choice.signs is None:
        return edges
    distinct, codes = factorised(attributes[choice.signs])
    column = f"the attribute {quoted(choice.signs)}"
    as_weights = choice.signs == weight
    return with_signs(edges, distinct, codes, signs, column, as_weights=as_weights, notes=notes)


def _named(name: str, attributes: Mapping[str, Any]) -> str | None:
    """The attribute with this name, in this case or else in any."""
    if name in attributes:
        return name
    return next((key for key in attributes if str(key).casefold() == name.casefold()), None)


def _required(wanted: str | int, attributes: Mapping[str, Any], purpose: str) -> str:
    """The name of the attribute that the caller chose."""
    if (name := _named(str(wanted), attributes)) is None:
        listed = ", ".join(map(quoted, list(attributes)[:12]))
        raise InputError(
            f"No edge has the attribute {quoted(wanted)} to take {purpose} from."
            + (f" They have {listed}." if listed else "")
        )
    return name


def _sample(name: str, values: Sequence[Any] | NDArray[Any]) -> list[Any]:
    """About `_SAMPLE` values from all over, since edges are often sorted by sign."""
    if _is_sign_name(name):  # Negative edges may be too rare for a sample to hold one.
        values = factorised(values)[0]
    sample = list(values[:: max(1, len(values) // _SAMPLE)])
    if sample and all(value is None for value in sample):
        return _sample(name, [value for value in values if value is not None])
    return sample


def factorised(values: Sequence[Any] | NDArray[Any]) -> tuple[list[Any], NDArray[Any]]:
    """The distinct values, and which of them each value is."""
    items = values.tolist() if isinstance(values, np.ndarray) else values
    try:
        distinct = list(dict.fromkeys(items))
    except TypeError:  # Such as a list.
        return factorised(list(map(str, items)))
    code_of = {value: code for code, value in enumerate(distinct)}
    return distinct, np.fromiter(map(code_of.__getitem__, items), np.intp, len(items))


def _with_numbers(
    edges: Edges,
    values: Sequence[Any] | NDArray[Any],
    name: str,
    notes: list[str],
    line_of: Callable[[int], int] | None,
) -> Edges:
    """The edges with these weights or, if some are no numbers, with a `weight_problem`."""
    notes.append(f"Weights are from the attribute {quoted(name)}.")
    if (weights := _plain_numbers(values)) is not None:
        return edges._replace(weights=weights)
    if missing := sum(value is None for value in values):
        notes.append(f"Gave weight 1 to {counted(missing, 'edge')} without one.")
    numbers = [_number(value) for value in values]
    if (weights := _plain_numbers(numbers)) is not None:
        return edges._replace(weights=weights)
    bad = next((at for at, number in enumerate(numbers) if _plain_numbers([number]) is None), 0)
    present = [
        _number(value.replace(",", ".") if isinstance(value, str) else value) for value in values
    ]
    which = "one" if line_of is None else f"that of line {line_of(bad)}"
    return edges._replace(
        weights=np.array([not (isinstance(one, int | float) and one == 0) for one in present]),
        weight_problem=f"Every edge's {quoted(name)} attribute must be a finite number, but "
        f"{which} is {quoted(values[bad])}. Take weights from elsewhere, or none, with "
        "weight_from= (--weight-from); map words to signs with signs= (--signs).",
    )


def _number(value: Any) -> Any:
    if isinstance(value, str):
        return None if "," in value else parse_number(value.strip())
    return 1 if value is None else value


def _plain_numbers(values: Sequence[Any] | NDArray[Any]) -> NDArray[Any] | None:
    """The values as an array, if all are finite numbers already."""
    if len(values) and isinstance(values[0], str):
        return None
    try:
        array = as_numbers(values)
    except InputError:
        return None
    return array if array.ndim == 1 and all_finite(array) else None
