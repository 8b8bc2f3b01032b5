"""Results on stdout as a table, JSON or CSV, and notes on stderr. Users' text stays text."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# Control characters, and the marks that reorder text on a terminal.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def printable(text: str) -> str:
    """The text with its control characters escaped, so that a terminal only shows it."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def note(message: str) -> None:
    """Print a message on stderr."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print aligned columns: text to the left, numbers to the right, and integers in full."""
    body = list(rows)
    printed = []
    for index, name in enumerate(columns):
        cells = [printable(name), *(_table_cell(row[index]) for row in body)]
        pad = str.ljust if any(isinstance(row[index], str) for row in body) else str.rjust
        width = max(map(len, cells))
        printed.append([pad(cell, width) for cell in cells])
    sys.stdout.writelines("  ".join(line).rstrip() + "\n" for line in zip(*printed, strict=True))


def _table_cell(value: Any) -> str:
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 2**53 else f"{value:.10g}"
    return "" if value is None else printable(str(value))


def print_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    writer.writerows(map(csv_cell, row) for row in rows)


def csv_cell(value: Any) -> Any:
    """The value as a CSV cell that is safe to open in a spreadsheet."""
    if not isinstance(value, str):
        return value
    # A spreadsheet would run such a cell as a formula.
    if value.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(value):
        value = "'" + value
    return printable(value)


def print_json(document: Any) -> None:
    """Print strict JSON, in which a number that is not finite becomes null."""
    print(json.dumps(jsonable(document), allow_nan=False))


def jsonable(value: Any) -> Any:
    """The value in the types that JSON has."""
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, Iterable):
        return [jsonable(item) for item in value]
    return str(value)
