"""Excel and OpenDocument workbooks, by python-calamine. A sheet is read as the CSV that it makes.

The library holds a sheet as a dense grid, which two far-apart cells make huge, and ends the
process when it cannot allocate. So it runs in a child process with a memory limit.
"""

import io
import json
import re
from contextlib import suppress
from zipfile import ZipFile

from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._graph.source import quoted
from ceef._io.child_process import converted
from ceef._io.decoding import MAX_EXPANSION
from ceef._io.document import Document, damage_reported, picked


def as_csv(document: Document) -> tuple[bytes, str]:
    """The chosen sheet as text, and what it came from."""
    require(library := "python_calamine", "formats")
    key, child = document.options.key, "spreadsheet_child"
    try:
        output = converted(
            document, child, key, library=library, growth=MAX_EXPANSION, what="workbook"
        )
    except InputError as error:
        if "memory" in str(error) and (cell := _farthest_cell(document.data)):
            raise InputError(
                f"A sheet reaches as far as the cell {cell}, which makes it too large to read. If "
                "the table ends sooner, delete the rows and columns beyond it."
            ) from None
        raise
    sheets, _, text = output.partition(b"\n")
    sheet = picked(key, json.loads(sheets), "sheets")
    return text, f"sheet {quoted(sheet)}"


def _farthest_cell(data: bytes) -> str:
    """The far corner of the largest sheet, as an .xlsx file declares it."""
    with suppress(InputError), damage_reported("workbook"), ZipFile(io.BytesIO(data)) as book:
        heads = b"".join(book.open(name).read(4096) for name in book.namelist()[:1000])
        corners = re.findall(r'dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"', heads.decode("latin-1"))
        return "".join(max(corners, key=lambda at: (int(at[0], 36) - 9) * int(at[1]), default=""))
    return ""
