"""The child process that turns a workbook into a line of JSON, then one sheet as CSV.

The JSON lists the sheets that could be meant. Unless that is exactly one, no CSV follows.
"""

import csv
import io
import json
import re
from typing import Any

_EDGE_SHEET = re.compile(r"(?i)(edges?|links?|ties|connections|relations(hips)?)([ _]?list)?")


def _likely_sheets(book: Any, key: str | None) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if key is not None:
        names = [sheet.name for sheet in sheets]
        return [key] if key in names else names
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(names) > 1:
        widths = {name: book.get_sheet_by_name(name).width for name in names}
        names = [name for name in names if widths[name] > 1] or names[:1]  # One column is notes.
    return [name for name in names if _EDGE_SHEET.fullmatch(name.strip())] or names


def _text(value: Any) -> Any:
    """A cell's value, with whole floats as integers: a sheet holds even ids as floats."""
    return int(value) if isinstance(value, float) and value % 1 == 0 else value


def convert(data: bytes, key: str | None) -> bytes:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = _likely_sheets(book, key)
    text = io.StringIO()
    text.write(json.dumps(names) + "\n")
    if len(names) == 1:
        sheet = book.get_sheet_by_name(names[0])
        text.write("\n" * (sheet.start or (0, 0))[0])  # So that lines are numbered as rows are.
        rows = sheet.to_python(skip_empty_area=True)
        csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    return text.getvalue().encode("utf-8", "replace")
