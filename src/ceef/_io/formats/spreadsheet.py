"""Excel and OpenDocument workbooks, by python-calamine. A sheet is read as the CSV that it makes.

The library holds a sheet as a dense grid, which two far-apart cells make huge, and ends the
process when it cannot allocate. So it runs in a child process with a memory limit.
"""

import json

from ceef._base.extras import require
from ceef._graph.source import Source, quoted
from ceef._io.child_process import converted
from ceef._io.decoding import MAX_EXPANSION
from ceef._io.document import Document, picked
from ceef._io.formats import text_tables


def read(document: Document) -> Source:
    require(library := "python_calamine", "formats")
    key = document.options.key
    output = converted(
        document, "spreadsheet_child", key, library=library, growth=MAX_EXPANSION, what="workbook"
    )
    sheets, _, text = output.partition(b"\n")
    sheet = picked(key, json.loads(sheets), "sheets")
    return text_tables.from_csv(document, text, f"sheet {quoted(sheet)}")
