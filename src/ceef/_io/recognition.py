"""Telling the text formats apart by their first bytes, without loading any parser."""

import re
from itertools import compress, dropwhile, islice
from typing import NamedTuple

from ceef._base.errors import InputError
from ceef._io.document import whole_number
from ceef._io.splitting import MAX_LINE

_HEAD = 65536
_XML_PROLOG = rb"(?:\s++|<\?.*?\?>|<!--.*?-->|<!(?:[^>\[]++|\[[^\]]*+\])*+>)*+"
_DOT_GAP = rb"(?:\s++|//[^\n]*+|#[^\n]*+|(?>/\*.*?\*/))*+"
_DOT_NAME = rb'(?:[^\s{"\[,]++|"(?:[^"\\]|\\.)*+")?'
# Text in no supported format, which could be mistaken for an edge list.
_UNSUPPORTED = {
    "LGL": rb"# \S+\n([^#\s]\S*( \S+)?\n)+# \S+\n",
    "the printout of a SciPy matrix": rb"<[A-Z][\w ]+ sparse (array|matrix) of ",
    "gSpan": rb"t # \d+.*\nv \d",
    "the Trivial Graph Format": rb"(?:\d+ [^\d\s].*\n)+#\n\d+ \d+",
    "a list of Boolean rules": rb"(?:.*\n){0,30}?\w+ ?\*? ?= .*\b(and|or|not|AND|OR|NOT)\b",
    "GUESS GDF": rb"(?i)\s*nodedef>",
    "a Git LFS pointer, not the data itself": rb"version https://git-lfs",
}
DIMACS_PROBLEM = re.compile(
    rb"(?:[ \t]*+(?:[c%#][^\n]*+)?\n)*+[ \t]*+p[ \t]+([A-Za-z][\w-]*)[ \t]+(\d{1,30})"
    rb"[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t\d]*\n"
)
KONECT_BANNER = re.compile(rb"\s*%[ \t]*(sym|asym|bip)\b[ \t]*(\w*)")
OCTAVE_VARIABLE = rb"[#%] name: *([^\n]{0,200})\n\s*[#%] type: *([^\n]{0,60})\n"
GRAPH6_LINE = re.compile(rb"(?:>>(?:graph6|sparse6|digraph6)<<)?([:&;]?)([?-~]*)")
JSON_ROWS = re.compile(rb'\s*(\{\s*"|\[\s*[\[{"]|\[[^\n]*,[^\n]*\]\n\[)')
# How each format declares itself: a piece of text, whose search spares the pattern, and that.
_DECLARATIONS = {
    "mtx": (b"", rb"(?i)\s*%*matrixmarket"),
    "gexf": (b"gexf", rb"(?s)%s<(\w+:)?gexf\b" % _XML_PROLOG),
    "graphml": (b"<", rb"(?i)\s*<(\?xml|!--|!doctype|(\w+:)?graphml|gexf|html)"),
    "json": (b"{", rb'(?:\s++|//.*+)*+(\[\s*+)?\{\s*+"(?:[^"\\\n]|\\.)*+"\s*+:'),
    "dot": (b"{", _DOT_GAP.join([rb"(?is)", rb"(strict\b)?", rb"(di)?graph\b", _DOT_NAME, b"{"])),
    "dl": (b"", rb"(?is)(?=\s*dl[\s,]+(n[rcm]?[\s=,]+[0-9]|format\s*=)).*?(=|data\s*:)"),
    "gml": (b"[", rb'(?ims).*?(^[ \t]*+|"\s++)graph\s*+\['),
    "pajek": (b"*", rb"(?ims).*?^[ \t]*+\*[ \t]*+vertices\b"),
    "octave": (b"name:", rb"(?:\s*+[#%][^\n]*+\n){0,20}?\s*" + OCTAVE_VARIABLE),
}
_METIS_SIZES = re.compile(
    rb"(?:[ \t]*+(?:[%#][^\n]*+)?\n)*+[ \t]*+(\d{1,30})[ \t]+(\d{1,30})"
    rb"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,6}))?)?[ \t]*(?:[%#/(A-Za-z].*)?\n"
)
_SAMPLE_LINES, _SAMPLE_BYTES = 2000, 1 << 20
_SURE_ARCS = 16


def leading_rows(data: bytes, count: int) -> list[list[str]]:
    """The words of the first few rows, for telling formats apart."""
    lines = islice(re.compile(rb"\S[^\n]*").finditer(data, 0, 2 * MAX_LINE), 10_000)
    rows = (line[0].decode(errors="replace").split() for line in lines if line[0][:1] not in b"#%")
    return list(islice(filter(None, rows), count))


def matlab_version(data: bytes) -> int | None:
    """The version in a MAT-file's header, whose text is free: 1, or 2 for the HDF5 of -v7.3."""
    if data.startswith(b"MATLAB 7.3"):
        return 2
    return {b"\0\1IM": 1, b"\1\0MI": 1, b"\0\2IM": 2, b"\2\0MI": 2}.get(data[124:128])


def declared(data: bytes) -> list[str]:
    """The formats whose keywords the text has."""
    head = data[:_HEAD]
    signs = {name: sign for name, (piece, sign) in _DECLARATIONS.items() if piece in head}
    found = [name for name, sign in signs.items() if re.match(sign, head)]
    return [*found, "dimacs"] if DIMACS_PROBLEM.match(data) else found


def guessed(data: bytes) -> list[str]:
    """The formats without a keyword that the text fits. An option for tables overrules them."""
    rows = leading_rows(data, 8)
    fits = _is_metis(data), _is_alist(rows), _is_base_matrix(rows), _is_graph6(rows[:5])
    return list(compress(("metis", "alist", "qc", "graph6"), fits))


def _is_alist(rows: list[list[str]]) -> bool:
    """Whether two short rows of sizes stand above a long row of degrees."""
    rows = list(dropwhile(lambda row: not row[0].isdigit(), rows))
    if len(rows) < 3 or not all(word.isdigit() for row in rows[:3] for word in row):
        return False
    degrees = len(rows[2])
    as_announced = degrees > 2 and rows[0][0] == str(degrees) and rows[1][0] in rows[2]
    sizes = len(rows[0]), len(rows[1])
    return (sizes == (2, 2) and degrees > 4) or (sizes in ((2, 2), (3, 2)) and as_announced)


def _is_base_matrix(rows: list[list[str]]) -> bool:
    """Whether it opens with a base matrix's line of sizes. A bare table needs `lifting`."""
    if len(rows) < 2 or len(rows[0]) != 3 or not all(map(str.isdigit, rows[0])):
        return False
    return len(rows[1]) > 3 and str(len(rows[1])) in rows[0][:2]


def _is_graph6(rows: list[list[str]]) -> bool:
    if not rows or not all(GRAPH6_LINE.fullmatch(" ".join(row).encode()) for row in rows):
        return False
    # A table separated by bars uses the same characters.
    return not all(re.fullmatch(r"\w+(\|\w+)+", row[0]) for row in rows) or len(rows) == 1


class MetisSizes(NamedTuple):
    """What the first line of a METIS file announces, and where it ends."""

    nodes: int
    edges: int
    skipped: int
    """How many numbers open each line with the node's own size and weights."""
    step: int
    """2 if each neighbour is followed by the edge's weight."""
    end: int
    code: bytes | None
    """The digits that say what the lines hold, if any."""


def metis_sizes(data: bytes) -> MetisSizes | None:
    if not (match := _METIS_SIZES.match(data)):
        return None
    has_size, has_weights, weighted = map(int, (match[3] or b"").decode().zfill(3))
    skipped = has_size + has_weights * max(1, int(match[4] or 1))
    return MetisSizes(int(match[1]), int(match[2]), skipped, 1 + weighted, match.end(), match[3])


def with_whole_lists(data: bytes, sizes: MetisSizes) -> bytes:
    """The file with each list on one line. In Chaco's, a node's number may open several."""
    if int(sizes.code or 0) < 100 or len(re.findall(rb"\n[ \t]*+\d", data)) <= sizes.nodes + 1:
        return data

    def joined(lines: re.Match[bytes]) -> bytes:  # Comments keep the later lines' numbers.
        return re.sub(rb"\n[ \t]*\d+", b"", lines[0]) + b"\n%" * lines[0].count(b"\n")

    lists = re.sub(rb"(?m)^[ \t]*+(\d++).*+(\n[ \t]*+\1\b.*+)++", joined, data[sizes.end :])
    return data[: sizes.end] + lists


def _is_metis(data: bytes) -> bool:
    """Whether the first lists name nodes in range, and name each other in return."""
    if not (sizes := metis_sizes(data)):
        return False
    data = with_whole_lists(data, sizes)
    text = data[sizes.end : sizes.end + _SAMPLE_BYTES].decode(errors="replace")
    lines = re.finditer(r"(?m)^(?![ \t]*[%#]).*\n", text)
    rows = [line[0].split() for line in islice(lines, _SAMPLE_LINES)]
    return _fits_metis(sizes, rows, data) or _fits_metis(sizes, list(filter(None, rows)), data)


def _fits_metis(sizes: MetisSizes, rows: list[list[str]], data: bytes) -> bool:
    arcs = set()
    for node, row in enumerate(rows, 1):
        if (len(row) - sizes.skipped) % sizes.step and node < len(rows):
            return False
        for word in row[sizes.skipped :: sizes.step]:
            if not 0 < (neighbour := whole_number(word) or 0) <= sizes.nodes:
                return False
            arcs.add((node, neighbour))
    line_for_each = 0 <= data.count(b"\n", sizes.end) - sizes.nodes < 100
    if sizes.code == b"0" and line_for_each:
        # PACE's directed graphs list each arc once, so only their sizes can tell.
        lists = re.sub(rb"[%#].*", b"", data[sizes.end :])
        if sum(1 for _ in re.finditer(rb"\S+", lists)) == sizes.edges:
            return True
    checkable = [(one, other) for one, other in arcs if other <= len(rows) and one != other]
    returned = sum((other, one) in arcs for one, other in checkable)
    if returned < 0.8 * len(checkable):
        return False
    if returned >= _SURE_ARCS or (len(arcs) == 2 * sizes.edges and returned == len(arcs) > 0):
        return True
    if len({len(row) for row in rows if row}) > 1 and max(map(len, rows)) > 3 and returned >= 4:
        return True
    # In a large graph the first nodes may have no neighbours among themselves.
    large = sizes.nodes > len(rows) and any(len(row) != 2 for row in rows[:100])
    return large and line_for_each and sizes.edges != sizes.nodes


def refuse_unsupported(data: bytes) -> None:
    for name, pattern in _UNSUPPORTED.items():
        if re.match(pattern, data[:8192]):
            raise InputError(
                f"This looks like {name}, which is not supported. Save the graph as an edge list "
                "or GraphML. If it is an edge list, use format='edgelist' (--format edgelist)."
            )
