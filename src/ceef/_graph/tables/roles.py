"""The role of each column of an edge table, and the step from those columns to edges."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.adjacency import distinct, pair_keys
from ceef._graph.attributes import choose_signs, with_signs, zero_warning
from ceef._graph.numerals import is_missing, is_numeral
from ceef._graph.options import ReadOptions
from ceef._graph.source import Caveats, Edges, Source, check_node_count, quoted, with_directions
from ceef._graph.tables import ends as evidence
from ceef._graph.tables import names as naming
from ceef._graph.tables.sample import TableSample

_MOST_OFFERED = 60
_BETWEEN_IDS = re.compile(r" *[;|] *|(?<=\D), *")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}")
_Ends = tuple[int, int]


class ColumnRoles(NamedTuple):
    """The position of the column that has each role, and how sure the choice is."""

    ends: _Ends
    ends_are_guess: bool
    time: int | None
    direction: int | None
    """Gephi's column of "Directed" and "Undirected"."""
    weight: int | None = None
    weight_is_guess: bool = False
    signs: int | None = None
    caveats: Caveats = Caveats()

    @property
    def last(self) -> int:
        others = self.weight, self.signs, self.direction, self.time
        return max(*self.ends, *filter(None, others))


def column_roles(
    sample: TableSample, options: ReadOptions, ends: _Ends | None = None
) -> ColumnRoles:
    """Find each column's role, or raise `Unclear`. `ends` is given where the format fixes them."""
    if options.columns is not None:
        one, other = (_position(column, sample) for column in options.columns)
        if one == other:
            raise InputError("columns= (--columns) must name two different columns.")
        ends = one, other
    time = None if options.time_from is None else _position(options.time_from, sample)
    ends, ends_are_guess = (ends, False) if ends else _ends(sample, options, time)
    if time in ends:
        raise InputError("time_from= (--time-from) names a column of node ids.")
    cells = {at: sample.cells(at) for at in range(sample.width) if at not in (*ends, time)}
    kinds = (at for at in cells if {*map(str.lower, cells[at])} <= {"directed", "undirected"})
    roles = ColumnRoles(ends, ends_are_guess, time, direction=next(kinds, None))
    if options.unweighted:
        return roles._replace(caveats=Caveats(unweighted_by_choice=True))
    return _with_weights_and_signs(roles, sample, options, cells)


def _with_weights_and_signs(
    roles: ColumnRoles, sample: TableSample, options: ReadOptions, cells: dict[int, list[str]]
) -> ColumnRoles:
    """The roles with the weights and signs that are among `cells`, the columns left over."""
    weight, is_guess = _weight(sample, options, roles.ends, cells)
    offered = [at for at in cells if at != roles.direction][:_MOST_OFFERED]
    position_of = {sample.key(at): at for at in [*offered, *([] if weight is None else [weight])]}
    choice = choose_signs(
        {key: [*{*cells[at]}] for key, at in position_of.items()},
        None if weight is None else sample.key(weight),
        options.signs,
        weight_is_chosen=options.weight_from is not None,
    )
    signs = None if choice.signs is None else position_of[choice.signs]
    if signs is None and options.weight_from is None:
        # A column named "sign" has them, even if no sampled row is negative.
        signed = (at for at in cells if naming.words_of(sample.name(at)) == ["sign"])
        signs = next((at for at in signed if at != weight), None)
    candidates = [key for key in choice.candidates if not _is_bookkeeping(sample, position_of[key])]
    # If they are no signs as they stand, the weights may be codes for signs.
    codes = weight is not None and len(set(cells[weight])) in (2, 3)
    named = weight is not None and naming.words_of(sample.name(weight)) == ["weight"]
    classes = [key for key in choice.classes if not _is_bookkeeping(sample, position_of[key])]
    if weight is not None and (is_guess or (codes and not named)):
        classes.insert(0, sample.key(weight))
    caveats = Caveats(choice.problem, tuple(candidates), tuple(classes))
    if options.weight_from is not None:
        caveats = caveats._replace(weights_by_choice=True)
    elif weight is not None and weight != signs:
        rivals = [position_of[key] for key in candidates if position_of[key] != signs]
        caveats = caveats._replace(weight_warning=_weight_warning(sample, weight, rivals))
    is_guess = is_guess and signs != weight
    return roles._replace(weight=weight, weight_is_guess=is_guess, signs=signs, caveats=caveats)


def _ends(sample: TableSample, options: ReadOptions, time: int | None) -> tuple[_Ends, bool]:
    """The two columns, and whether they were taken by position against some evidence."""
    named = None if options.unweighted else options.weight_from
    weight = None if named is None else _position(named, sample)
    kept = [at for at in range(sample.width) if time is None or at not in (time, weight)]
    if len(kept) < 2:
        raise InputError("Beside the times, the table needs two columns of node ids.")
    try:
        one, other = evidence.find_ends(sample if time is None else sample.only(kept))
    except evidence.Unclear as unclear:
        if time is None and (sample.width, weight) == (3, 2):
            return (0, 1), False
        if time is None and evidence.is_small_weighted_list(sample):
            return (0, 1), True
        raise evidence.Unclear([(kept[one], kept[other]) for one, other in unclear.pairs]) from None
    return (kept[one], kept[other]), False


def _is_bookkeeping(sample: TableSample, at: int) -> bool:
    """Whether a column holds times or ids. One named "index" may hold measurements instead."""
    name, column = sample.name(at), sample.columns[at]
    of_rows = naming.is_row_id_name(name) and (column.is_serial or column.kind == "text")
    return bool(sample.names) and (of_rows or naming.is_time_name(name) or naming.is_id_name(name))


def _weight_warning(sample: TableSample, weight: int, others: list[int]) -> str | None:
    """A warning, if another column of numbers has as good a name for weights."""

    def fitness(at: int) -> int:
        return ("weight" in sample.name(at).lower()) + naming.is_amount_name(sample.name(at))

    rivals = [
        sample.title(at)
        for at in others
        if fitness(at) >= fitness(weight)
        and sample.columns[at].kind in ("integer", "fraction")
        and not (sample.columns[at].is_unix_time or (at < weight and sample.columns[at].is_serial))
    ]
    if not rivals:
        return None
    return (
        f"The weights were taken from {sample.title(weight)} for its position, but could be "
        f"in {' or '.join(rivals[:6])}. Choose with weight_from= (--weight-from)."
    )


def _weight(
    sample: TableSample, options: ReadOptions, ends: _Ends, cells: dict[int, list[str]]
) -> tuple[int | None, bool]:
    """The column of weights, and whether its name gives no reason to think so."""
    names = sample.names
    if options.weight_from is not None:
        weight = _position(options.weight_from, sample)
        if weight not in cells:
            held = "node ids" if weight in ends else "times"
            raise InputError(f"weight_from= (--weight-from) names a column of {held}.")
        return weight, False
    if (named := naming.weight_column(names, ends)) is not None and any(cells.get(named, ())):
        sure = "weight" in names[named].lower() or _holds_numbers(cells[named])
        return named if sure else None, False
    after = max(ends) + 1
    expected = ends in ((0, 1), naming.end_columns(names)) or options.columns is not None
    if not expected and after != sample.width - 1:
        return None, False  # In so free a layout, a column's position says nothing.
    if names and not all(map(str.isdigit, names[after:])):
        later = (at for at in cells if at >= after and not _is_bookkeeping(sample, at))
        numeric = [at for at in later if _holds_numbers(cells[at])]
        amounts = [at for at in numeric if naming.is_amount_name(names[at])]
        if amounts and sample.columns[numeric[0]].is_serial:
            return amounts[0], True
        return next(iter(numeric), None), True
    return after if after in cells and _holds_numbers(cells[after]) else None, False


def _holds_numbers(cells: list[str]) -> bool:
    counts = Counter(cells)
    if counts.keys() <= {"", ".", "?"} or any(map(_DOTTED_DATE.fullmatch, counts)):
        return False
    present = {cell: n for cell, n in counts.items() if cell == "-" or not is_missing(cell)}
    numbers = sum(n for cell, n in present.items() if cell in ("+", "-") or is_numeral(cell))
    return 2 * numbers >= sum(present.values()) and present.keys() != {"-"}


def _position(column: str | int, sample: TableSample) -> int:
    """The position from 0 of a column that is given by its name, or by its number from 1."""
    names, text = sample.names, str(column).strip()
    for known, wanted in ((names, text), ([name.casefold() for name in names], text.casefold())):
        if isinstance(column, str) and wanted in known:
            return known.index(wanted)
    if text in map(str, range(1, sample.width + 1)):
        return int(text) - 1
    listed = f": {', '.join(map(quoted, names[:12]))}" if names else ""
    raise InputError(f"There is no column {quoted(column)}. The table has {sample.width}{listed}.")


def table_edges(
    sample: TableSample,
    roles: ColumnRoles,
    edges: Edges,
    coded: Mapping[int, tuple[Sequence[Any], NDArray[Any]]],
    times: Sequence[Any] | NDArray[Any],
    options: ReadOptions,
    notes: list[str],
) -> Edges:
    """A table's edges with their times, signs and caveats.

    For the column of signs, `coded` has the distinct values, and which of them each row has.
    """
    check_node_count(edges.n)
    edges = edges._replace(caveats=roles.caveats)
    if roles.time is not None:
        from ceef._graph.times import as_times

        column = sample.title(roles.time)
        times = as_times(times, column, options.date_order, options.decimal)
        edges = edges.with_columns(time=times)
        notes.append(f"Times are from {column}.")
    if roles.weight is not None and options.weight_from is None:
        if roles.weight_is_guess:
            edges = edges.noting(zero_is_edge=True)
        if "weight" not in sample.name(roles.weight).casefold():
            edges = edges.noting(zero_warning=zero_warning(sample.title(roles.weight)))
    if roles.signs is None:
        return edges
    given = *coded[roles.signs], options.signs, sample.title(roles.signs)
    as_weights, is_guess = roles.signs == roles.weight, roles.weight_is_guess
    return with_signs(edges, *given, as_weights=as_weights, over_weights=is_guess, notes=notes)


def with_types(
    edges: Edges, labels: Sequence[Any], types: Sequence[Any], codes: Any, notes: list[str]
) -> Source:
    """The graph in which edge k has the direction that Gephi calls `types[codes[k]]`."""
    words = [str(word).lower() for word in types]
    if odd := set(words) - {"directed", "undirected"}:
        raise InputError(f"A type must be Directed or Undirected, not {quoted(min(odd))}.")
    return with_directions(edges, labels, (np.array(words) == "directed")[codes], notes)


def accident_warning(
    sample: TableSample, roles: ColumnRoles, edges: Edges, remedy: str
) -> str | None:
    """A warning, if an end lists several nodes, or the ends rest on their position alone."""
    one, other = (sample.columns[at] for at in roles.ends)
    ids = one.counts | other.counts
    for id in filter(_BETWEEN_IDS.search, ids):
        if all(part in ids for part in _BETWEEN_IDS.split(id)):
            return f"{quoted(id)} was taken as one node. If it lists several, give each a row."
    rival = (2,) if roles.ends_are_guess else evidence.find_rival(sample, roles.ends)
    declared = {roles.time, roles.weight if roles.caveats.weights_by_choice else None}
    linked = sample.width > 3 and other.is_category and one.kind != other.kind  # As in "1 pp 2 3".
    few = (rows := len(edges.sources)) < evidence.FEWEST_ROWS and not linked
    if not rival and (few or evidence.are_evident(sample, roles.ends)):
        return None
    ends = " and ".join(map(sample.title, roles.ends))
    if sample.width == 2:
        suspect = one.kind != other.kind
    else:  # One tree with a column of weights is a common thing.
        suspect = sample.width > 3 or roles.weight is None or rows != edges.n - 1
    if one.holds_signs or other.holds_signs:
        fault = "The graph has signs for nodes,"
    elif suspect and _is_forest(edges):
        fault = "The graph has no cycle at all,"
    elif rival and declared.isdisjoint(rival):
        others = " and ".join(map(sample.title, rival))
        fault = f"{others[0].upper()}{others[1:]} may hold node ids too, but the graph was read"
    elif sample.width > 2 and max(roles.ends) > 1 and evidence.opens_with_class(sample):
        fault = "One of its first two columns is a class of the other, so the graph was read"
    else:
        return None
    return (
        f"{fault} with the ends of its edges taken from {ends}. If those are the wrong columns, "
        f"or to confirm them, {remedy}."
    )


def _is_forest(edges: Edges) -> bool:
    """Whether removing all leaves, round by round, leaves no edge. A very deep tree is missed."""
    if len(edges.sources) > 4 * edges.n:
        return False
    low, high = np.minimum(edges.sources, edges.targets), np.maximum(edges.sources, edges.targets)
    pairs = distinct(pair_keys(low, high)[low != high])
    if len(pairs) >= edges.n:
        return False
    low, high = np.divmod(pairs, 1 << 32)
    for _ in range(100):
        degrees = np.bincount(np.concatenate([low, high]), minlength=edges.n)
        inner = (degrees[low] > 1) & (degrees[high] > 1)
        if inner.all():
            break
        low, high = low[inner], high[inner]
    return not len(low)
