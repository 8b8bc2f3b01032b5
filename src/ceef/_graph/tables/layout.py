"""The role of each column of an edge table, and the step from those columns to edges."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.attributes import choose_signs, with_signs, zero_warning
from ceef._graph.numerals import is_missing, is_numeral
from ceef._graph.options import ReadOptions
from ceef._graph.source import Caveats, Edges, check_node_count, quoted
from ceef._graph.tables import names as naming
from ceef._graph.tables.ends import (
    FEWEST_ROWS,
    Unclear,
    are_evident,
    find_ends,
    find_rival,
    is_small_weighted_list,
    looks_two_mode,
)
from ceef._graph.tables.sample import TableSample

_MOST_OFFERED = 60


class ColumnRoles(NamedTuple):
    """The position of the column that has each role, and how sure the choice is."""

    ends: tuple[int, int]
    weight: int | None = None
    weight_is_guess: bool = False
    signs: int | None = None
    direction: int | None = None
    """Gephi's column of "Directed" and "Undirected"."""
    caveats: Caveats = Caveats()
    ends_are_guess: bool = False
    time: int | None = None

    @property
    def last(self) -> int:
        return max(
            *self.ends, self.weight or 0, self.signs or 0, self.direction or 0, self.time or 0
        )


def column_roles(
    sample: TableSample, options: ReadOptions, ends: tuple[int, int] | None = None
) -> ColumnRoles:
    """Find each column's role, or raise `Unclear`. `ends` is given where the format fixes them."""
    if options.columns is not None:
        one, other = (_position(column, sample) for column in options.columns)
        if one == other:
            raise InputError("columns= (--columns) must name two different columns.")
        ends = one, other
    time = None if options.time_from is None else _position(options.time_from, sample)
    if time is not None and not ends:
        ends = _ends_beside(time, sample, options)
    ends, ends_are_guess = (ends, False) if ends else _ends(sample, options)
    if time in ends:
        raise InputError("time_from= (--time-from) names a column of node ids.")
    cells = {at: sample.cells(at) for at in range(sample.width) if at not in (*ends, time)}
    kinds = (at for at in cells if {*map(str.lower, cells[at])} <= {"directed", "undirected"})
    direction = next(kinds, None)
    if options.unweighted:
        caveats = Caveats(unweighted_by_choice=True)
        return ColumnRoles(
            ends, direction=direction, caveats=caveats, ends_are_guess=ends_are_guess, time=time
        )
    weight, is_guess = _weight(sample, options, ends, cells)
    offered = [at for at in cells if at != direction][:_MOST_OFFERED]
    position_of = {sample.key(at): at for at in [*offered, *([] if weight is None else [weight])]}
    choice = choose_signs(
        {key: [*{*cells[at]}] for key, at in position_of.items()},
        None if weight is None else sample.key(weight),
        options.signs,
        weight_is_chosen=options.weight_from is not None,
    )
    signs = None if choice.signs is None else position_of[choice.signs]
    if signs is None and options.weight_from is None:
        signs = _other_signs(sample, cells, weight)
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
    return ColumnRoles(ends, weight, is_guess, signs, direction, caveats, ends_are_guess, time)


def _ends(sample: TableSample, options: ReadOptions) -> tuple[tuple[int, int], bool]:
    """The two columns, and whether they were taken by position against some evidence."""
    try:
        return find_ends(sample), False
    except Unclear:
        weight = None if options.unweighted else options.weight_from
        if sample.width == 3 and weight is not None and _position(weight, sample) == 2:
            return (0, 1), False
        if is_small_weighted_list(sample):
            return (0, 1), True
        raise


def _ends_beside(time: int, sample: TableSample, options: ReadOptions) -> tuple[int, int]:
    """The columns of the ends, found among those that hold neither times nor named weights."""
    named = options.weight_from is not None and not options.unweighted
    weight = _position(options.weight_from or 0, sample) if named else None
    kept = [at for at in range(sample.width) if at not in (time, weight)]
    if len(kept) < 2:
        raise InputError("Beside the times, the table needs two columns of node ids.")
    rows = list(zip(*map(sample.cells, kept), strict=True))
    names = [sample.name(at) for at in kept] if sample.names else []
    try:
        one, other = find_ends(TableSample(names, rows, len(kept), complete=sample.complete))
    except Unclear as unclear:
        unclear.pairs = [(kept[one], kept[other]) for one, other in unclear.pairs]
        raise
    return kept[one], kept[other]


def _other_signs(
    sample: TableSample, cells: dict[int, list[str]], weight: int | None
) -> int | None:
    """A column named "sign" beside the weights, even if no sampled row is negative."""
    named = (at for at in cells if at != weight and naming.words_of(sample.name(at)) == ["sign"])
    return next(named, None)


def _is_bookkeeping(sample: TableSample, at: int) -> bool:
    name = sample.name(at)
    is_id = naming.is_row_id_name(name) or naming.is_id_name(name)
    return bool(sample.names) and (naming.is_time_name(name) or is_id)


def _weight_warning(sample: TableSample, weight: int, others: list[int]) -> str | None:
    """A warning, if another column of numbers has as good a name for weights."""

    def fitness(at: int) -> int:
        return ("weight" in sample.name(at).lower()) + naming.is_amount_name(sample.name(at))

    rivals = [
        column_name(sample, at)
        for at in others
        if fitness(at) >= fitness(weight)
        and sample.columns[at].kind in ("integer", "fraction")
        and not (sample.columns[at].is_unix_time or (at < weight and sample.columns[at].is_serial))
    ]
    if not rivals:
        return None
    return (
        f"The weights were taken from {column_name(sample, weight)} for its position, but could be "
        f"in {' or '.join(rivals[:6])}. Choose with weight_from= (--weight-from)."
    )


def _weight(
    sample: TableSample, options: ReadOptions, ends: tuple[int, int], cells: dict[int, list[str]]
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
        later = (at for at in cells if at >= after and not naming.is_id_name(names[at]))
        numeric = [
            at for at in later if not naming.is_time_name(names[at]) and _holds_numbers(cells[at])
        ]
        amounts = [at for at in numeric if naming.is_amount_name(names[at])]
        if amounts and sample.columns[numeric[0]].is_serial:
            return amounts[0], True
        return next(iter(numeric), None), True
    return after if after in cells and _holds_numbers(cells[after]) else None, False


def _holds_numbers(cells: list[str]) -> bool:
    dates = any(re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", cell) for cell in cells)
    present = [cell for cell in cells if cell in ("+", "-") or not is_missing(cell)]
    numbers = sum(is_numeral(cell) or cell in ("+", "-") for cell in present)
    filled = bool({*cells} - {"", ".", "?"})
    return not dates and filled and 2 * numbers >= len(present) and set(present) != {"-"}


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


class Contents(NamedTuple):
    """The columns that a `ColumnRoles` names, read in full. Ends are node numbers."""

    nodes: int
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[Any] | None = None
    weight_problem: str | None = None
    signs: tuple[Sequence[Any], NDArray[Any]] | None = None
    """The distinct values of the column of signs, and which of them each row has."""
    times: Sequence[Any] | NDArray[Any] = ()


def column_name(sample: TableSample, at: int) -> str:
    return f"column {quoted(sample.name(at)) if sample.name(at) else at + 1}"


def table_edges(
    sample: TableSample,
    layout: ColumnRoles,
    contents: Contents,
    options: ReadOptions,
    notes: list[str],
) -> Edges:
    """The edges of a table, with their weights, signs and caveats."""
    check_node_count(contents.nodes)
    edges = Edges(*contents[:4], "arcs", contents.weight_problem, caveats=layout.caveats)
    if layout.time is not None:
        from ceef._graph.times import as_times

        column = column_name(sample, layout.time)
        times = as_times(contents.times, column, options.date_order, options.decimal)
        edges = edges.with_columns(time=times)
        notes.append(f"Times are from {column}.")
    if layout.weight is not None and options.weight_from is None:
        if layout.weight_is_guess:
            edges = edges.noting(zero_is_edge=True)
        if "weight" not in sample.name(layout.weight).casefold():
            edges = edges.noting(zero_warning=zero_warning(column_name(sample, layout.weight)))
    if contents.signs is None or layout.signs is None:
        return edges
    return with_signs(
        edges,
        *contents.signs,
        options.signs,
        column_name(sample, layout.signs),
        as_weights=layout.signs == layout.weight,
        over_weights=layout.weight_is_guess,
        notes=notes,
    )


def two_mode_warning(sample: TableSample, layout: ColumnRoles, remedy: str) -> str | None:
    if not looks_two_mode(sample, layout.ends):
        return None
    ends = " and ".join(column_name(sample, at) for at in layout.ends)
    return (
        f"The same number in {ends} was taken as one node. If they are two kinds of node, {remedy}."
    )


def accident_warning(
    sample: TableSample, layout: ColumnRoles, edges: Edges, remedy: str
) -> str | None:
    """A warning, if the ends rest on their position and others could be the right ones."""
    rows = len(edges.sources)
    if not layout.ends_are_guess and (rows < FEWEST_ROWS or are_evident(sample, layout.ends)):
        return None
    ends = " and ".join(column_name(sample, at) for at in layout.ends)
    one, other = (sample.columns[at] for at in layout.ends)
    if sample.width == 2:
        suspect = one.kind != other.kind
    else:  # One tree with a column of weights is a common thing.
        suspect = sample.width > 3 or layout.weight is None or rows != edges.n - 1
    if layout.ends_are_guess:
        fault = "Column 3 may hold node ids too, but the graph was read"
    elif one.holds_signs or other.holds_signs:
        fault = "The graph has signs for nodes"
    elif sample.width > 2 and 2 * np.count_nonzero(edges.sources == edges.targets) > rows:
        fault = "Most rows are loops"
    elif suspect and _is_forest(edges):
        fault = "The graph has no cycle at all"
    elif suspect and one.is_serial and not other.is_unique and rows <= edges.n:
        fault = "The graph has no more edges than nodes"
    elif (rival := find_rival(sample, layout.ends)) not in (None, layout.time):
        fault = f"Node ids may be in {column_name(sample, rival or 0)} too, but the graph was read"
    else:
        return None
    return (
        f"{fault}, with the ends of its edges taken from {ends}. If those are the wrong columns, "
        f"or to confirm them, {remedy}."
    )


def _is_forest(edges: Edges) -> bool:
    """Whether removing all leaves, round by round, leaves no edge. A very deep tree is missed."""
    if len(edges.sources) > 4 * edges.n:
        return False
    low = np.minimum(edges.sources, edges.targets).astype(np.int64)
    high = np.maximum(edges.sources, edges.targets)
    low, high = np.divmod(np.unique((low * edges.n + high)[low != high]), edges.n)
    for _ in range(100):
        degrees = np.bincount(np.concatenate([low, high]), minlength=edges.n)
        inner = (degrees[low] > 1) & (degrees[high] > 1)
        if inner.all():
            break
        low, high = low[inner], high[inner]
    return not len(low)
