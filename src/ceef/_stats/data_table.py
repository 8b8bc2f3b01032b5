"""A user's table of samples by variables, from an array or a frame."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceef._base.arrays import Floats
from ceef._base.errors import InputError, InputWarning, warn
from ceef._base.query import is_single
from ceef._base.tensors import on_host
from ceef._graph.adapters import library_of
from ceef._graph.numerals import is_absent
from ceef._graph.source import quoted, quoted_list
from ceef._graph.tables.names import is_id_name, is_row_id_name, is_time_name
from ceef._graph.values import as_numbers
from ceef._stats.arguments import as_floats

_FEWEST_VALUES = 4
_TOTALS_CHECKED = 100
_ROUNDING = 8 * np.finfo(float).eps
_ROWS_FOR_A_PATTERN, _ROWS_SEEN = 12, 100
_SAMPLE_NAME = re.compile(r"(?i)row.?names?|names?|(sample|subject|patient)s?[ _]?(id|no|number)?")
_DATE_NAME = re.compile(r"(?i)(.*[\W_])?(date|timestamp)|year_?(mon(th)?)?|month|week|quarter")


@dataclass(frozen=True, eq=False)
class DataTable:
    """Samples as rows and variables as columns. NaN marks a missing value."""

    values: Floats
    names: Sequence[Any]
    """The columns' headings, or else their positions."""
    notes: tuple[str, ...] = ()
    rows: NDArray[np.intp] | None = None
    """Each row's position in the user's table, if rows among them were left out."""

    def with_note(self, note: str, **changes: Any) -> "DataTable":
        """The table with these changes, and a note on them."""
        return replace(self, notes=(*self.notes, note), **changes)


def data_table(data: Any, exclude: Any, row_names: bool | None) -> DataTable:
    """The columns that are variables, without those that `exclude` names."""
    if isinstance(data, DataTable):
        return data
    if hasattr(data, "columns"):
        return checked_for_labels(_from_frame(data, exclude, row_names), row_names)
    return from_array(_as_floats(data), exclude, row_names)


def from_array(values: Floats, exclude: Any, row_names: bool | None, first: int = 0) -> DataTable:
    """An array's table, whose columns are named by their positions, counted from `first`."""
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"A table has samples as rows and variables as columns; this has shape {values.shape}."
        )
    names = list(range(first, first + values.shape[1]))
    kept, notes = variable_columns(names, values[:, 0].tolist(), exclude, bool(row_names))
    if len(kept) < len(names):
        values = values[:, kept]
    return checked_for_labels(DataTable(values, [names[at] for at in kept], notes), row_names)


def variable_columns(
    names: Sequence[Any], first_column: Sequence[Any], exclude: Any, row_names: bool | None
) -> tuple[list[int], tuple[str, ...]]:
    """The positions of the columns that are neither excluded nor row names, and a note on that."""
    listed = [] if exclude is None else [exclude] if is_single(exclude) else exclude
    unwanted, texts = {str(name) for name in listed}, [str(name) for name in names]
    if unknown := sorted(unwanted.difference(texts)):
        raise InputError(
            f"exclude (--exclude) names {quoted_list(unknown)}, but the columns are "
            f"{quoted_list(names)}."
        )
    kept = [at for at, text in enumerate(texts) if text not in unwanted]
    if row_names is None:
        row_names = _are_row_names(names[0], first_column)
    if row_names and kept[:1] == [0]:
        note = f"The first column ({quoted_list(first_column, 3)}) is taken as the rows' names."
        return kept[1:], (note,)
    return kept, ()


def _are_row_names(heading: Any, cells: Sequence[Any]) -> bool:
    """Whether a column holds distinct text, row numbers, or ids or dates headed as such."""
    if isinstance(heading, str) and not heading.strip():
        return True
    if len(set(map(str, cells))) < len(cells):
        return False
    if not any(isinstance(cell, int | float) for cell in cells):
        return True
    if not all(isinstance(cell, int | float) and cell % 1 == 0 for cell in cells):
        return False
    steps = np.diff(cells)
    numbered = cells[0] in (0, 1) and (steps == 1).all()
    is_time = isinstance(heading, str) and is_time_name(heading) and (steps > 0).all()
    return bool(numbered or is_time or _names_labels(heading))


def _names_labels(heading: Any) -> bool:
    """Whether a heading is that of ids or dates."""
    if not isinstance(heading, str):
        return False
    name = heading.strip()
    is_id = is_id_name(name) or is_row_id_name(name) or _SAMPLE_NAME.fullmatch(name)
    return bool(is_id or _DATE_NAME.fullmatch(name))


def checked_for_labels(table: DataTable, row_names: bool | None) -> DataTable:
    """The table, after a warning if some of its variables look like ids or dates."""
    top: Any = table.values[:_ROWS_SEEN]
    with np.errstate(invalid="ignore", over="ignore"):
        whole = ~(top > np.floor(top)).any(axis=0) & (np.fmax.reduce(top) > np.fmin.reduce(top))
        suspects = whole.copy()
        suspects[whole] = [_names_labels(name) for name in compress(table.names, whole)]
        if len(top) >= _ROWS_FOR_A_PATTERN and whole.size:
            steps = np.diff(top, axis=0)
            low, high = steps.min(axis=0), steps.max(axis=0)
            one_way, even = (low > 0) | (high < 0), (high < 2 * low) | (low > 2 * high)
            suspects |= one_way & (whole | even)
            # Without headings, ids come first, and no other column of whole numbers is so varied.
            varied = [len(set(column)) > 0.9 * len(top) for column in top[:, :20].T] & whole[:20]
            suspects[0] |= not isinstance(table.names[0], str) and varied[0] > varied[1:].any()
    suspects[:1] &= row_names is not False
    if names := list(compress(table.names, suspects)):
        warn(
            f"These columns look like ids or dates, but are tested as variables: "
            f"{quoted_list(names)}. Leave them out with exclude= "
            f"(--exclude {shlex.quote(str(names[0]))})."
            + (" If the first is a variable, use --no-row-names." if suspects[0] else ""),
            InputWarning,
        )
    return table


def _from_frame(frame: Any, exclude: Any, row_names: bool | None) -> DataTable:
    is_pandas = library_of(frame) == "pandas"
    # An Arrow table's `columns` are the data themselves.
    names = list(frame.column_names if hasattr(frame, "num_rows") else frame.columns)
    if not names or not len(frame):
        raise InputError("The frame is empty.")

    def column(at: int) -> Any:
        return frame.iloc[:, at] if is_pandas else frame[names[at]]

    first = np.asarray(column(0))
    cells = first.astype(str) if first.dtype.kind in "mM" else first
    kept, notes = variable_columns(names, cells.tolist(), exclude, row_names)
    if is_pandas and all(dtype.kind in "biuf" for dtype in frame.dtypes.iloc[kept]):
        values = frame.iloc[:, kept].to_numpy(np.float64, na_value=np.nan)
        return DataTable(values, [names[at] for at in kept], notes)
    values, others = np.empty((len(frame), len(kept))), []
    for column_index, at in enumerate(kept):
        try:
            given = column(at)
            entries: Any = (
                np.where(given.isna(), None, given.astype(object)) if is_pandas else given
            )
            if (entries := np.asarray(entries)).dtype.kind in "OU":
                entries = [None if isinstance(x, str) and is_absent(x) else x for x in entries]
            values[:, column_index] = _as_floats(entries)
        except InputError:
            others.append(names[at])
    if others:
        raise InputError(
            f"Not all columns hold numbers: {quoted_list(others)}. Leave them out with exclude=, "
            "or code them as numbers."
        )
    return DataTable(values, [names[at] for at in kept], notes)


def _as_floats(data: Any) -> Floats:
    """The data as an array, with NaN for None and masked entries."""
    data = on_host(data)
    library = library_of(data)
    if library == "scipy.sparse":
        data = data.toarray()
    elif library == "numpy.ma":
        return np.where(np.ma.getmaskarray(data), np.nan, _as_floats(data.data))
    elif not isinstance(data, Sequence) and not hasattr(data, "__array__"):
        raise InputError(
            f"Expected an array, a frame or a file's name, not {type(data).__name__}. For a "
            "network, use community_test."
        )
    data = np.asarray(data, object if isinstance(data, Sequence) else None)
    if data.dtype == object:
        data = np.where(np.equal(data, np.array(None)), np.nan, data)
    return data if data.dtype == np.float64 else as_floats(as_numbers(data))


def _ends_in_totals(values: Floats) -> bool:
    """Whether the last row holds totals. Columns of rare counts could match by chance."""
    some_columns = values[:, :_TOTALS_CHECKED]
    body, last = np.nan_to_num(some_columns[:-1]), some_columns[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        telling = np.isfinite(last) & (np.count_nonzero(body, axis=0) >= _FEWEST_VALUES)
        totals = telling & (last != 0) & np.isclose(body.sum(axis=0), last, rtol=1e-3, atol=0)
    return bool(totals.sum() > max(telling.sum() / 2, 1))


def usable(table: DataTable) -> DataTable:
    """The table without rows and columns that say nothing, and with distinct column names."""
    if len(set(table.names)) < len(table.names):
        counts = Counter(table.names)
        names = [x if counts[x] == 1 else f"{x} ({at + 1})" for at, x in enumerate(table.names)]
        table = replace(table, names=names)
    if _ends_in_totals(table.values):
        note = "The last row is left out, since it holds the columns' totals."
        table = table.with_note(note, values=table.values[:-1])
    highest, lowest = np.fmax.reduce(table.values), np.fmin.reduce(table.values)
    if (infinite := np.isinf(highest) | np.isinf(lowest)).any():
        raise InputError(
            f"Column {quoted(table.names[int(infinite.argmax())])} has an infinite value. If it "
            "stands for a missing one, make it NaN."
        )
    if len(table.values) < _FEWEST_VALUES:
        raise InputError(
            f"The test needs at least {_FEWEST_VALUES} samples, and there are {len(table.values)}. "
            "Rows are samples; transpose the table (--transpose) if they are variables."
        )
    enough = (~np.isnan(table.values)).sum(axis=0) >= _FEWEST_VALUES
    varying = highest / 2 - lowest / 2 > _ROUNDING * np.maximum(highest, -lowest)
    if not (kept := enough & varying).all():
        dropped = list(compress(table.names, ~kept))
        why = "constant" if enough.all() else f"constant or with under {_FEWEST_VALUES} values"
        note = f"Columns left out as {why}: {quoted_list(dropped)} ({len(dropped):,})."
        names = list(compress(table.names, kept))
        table = table.with_note(note, values=table.values[:, kept], names=names)
    if len(table.names) < 2:
        raise InputError(
            f"The test needs at least 2 columns that vary, and there are {len(table.names)}."
        )
    if (missing := np.isnan(table.values)).any():
        note = (
            f"Missing values: {missing.sum():,} of {missing.size:,}. Each column is used where it "
            "is observed, which assumes that what is missing does not depend on the values."
        )
        rows = np.flatnonzero(~missing.all(axis=1))
        table = table.with_note(note, values=table.values[rows], rows=rows)
    return table
