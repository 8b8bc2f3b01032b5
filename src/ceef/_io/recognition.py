"""The table of formats, and how a file's format is found."""

import importlib
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, NamedTuple

from ceef._base.errors import InputError
from ceef._graph.source import Source
from ceef._io.decoding import decode, is_workbook
from ceef._io.document import Document

_HEAD = 65536
_XML_PROLOG = rb"(?:\s++|<\?.*?\?>|<!--.*?-->|<!(?:[^>\[]++|\[[^\]]*+\])*+>)*+"
_DOT_GAP = rb"(?:\s++|//[^\n]*+|#[^\n]*+|(?>/\*.*?\*/))*+"
# Text in no supported format, which could be mistaken for an edge list.
_UNSUPPORTED = {
    "JSON that holds no graph": rb"\s*(\{\s*\"|\[\s*[\[{\"])",
    "LGL": rb"# \S+\n([^#\s]\S*( \S+)?\n)+# \S+\n",
    "the printout of a SciPy matrix": rb"<[A-Z][\w ]+ sparse (array|matrix) of ",
    "gSpan": rb"t # \d+.*\nv \d",
    "a list of Boolean rules": rb"(?:.*\n){0,30}?\w+ ?\*? ?= .*\b(and|or|not|AND|OR|NOT)\b",
    "GUESS GDF": rb"(?i)\s*nodedef>",
    "a Git LFS pointer, not the data itself": rb"version https://git-lfs",
}


def is_xml(data: bytes) -> bool:
    return bool(re.match(rb"(?i)\s*<(\?xml|!--|!doctype|(\w+:)?graphml|gexf|html)", data[:_HEAD]))


def is_gexf(data: bytes) -> bool:
    head = data[:_HEAD]
    return b"gexf" in head and bool(re.match(rb"(?s)%s<(\w+:)?gexf\b" % _XML_PROLOG, head))


def is_json(data: bytes) -> bool:
    start = rb'(?:\s++|//.*+)*+(\[\s*+)?\{\s*+"(?:[^"\\\n]|\\.)*+"\s*+:'
    return bool(re.match(start, data[:_HEAD]))


def is_dot(data: bytes) -> bool:
    words = (
        rb"(?is)",
        rb"(?:strict\b)?",
        rb"(?:di)?graph\b",
        rb'(?:[^\s{"\[,]++|"(?:[^"\\]|\\.)*+")?',
    )
    head = data[:_HEAD]
    return b"{" in head and bool(re.match(_DOT_GAP.join([*words, rb"\{"]), head))


def is_dl(data: bytes) -> bool:
    start = rb"(?i)\s*dl[\s,]+(n[rcm]?[\s=,]+[0-9]|format\s*=)"
    return bool(re.match(start, data[:1000]) and re.search(rb"(?i)=|data\s*:", data[:_HEAD]))


def is_gml(data: bytes) -> bool:
    return bool(re.search(rb"(?im)^[ \t]*+graph\s*+\[|\"\s++graph\s*+\[", data[:_HEAD]))


def is_pajek(data: bytes) -> bool:
    return bool(re.search(rb"(?im)^[ \t]*+\*[ \t]*+vertices\b", data[:_HEAD]))


def refuse_unsupported(data: bytes) -> None:
    for name, pattern in _UNSUPPORTED.items():
        if re.match(pattern, data[:8192]):
            raise InputError(
                f"This looks like {name}, which is not supported. Save the graph as an edge list "
                "or GraphML; if it is an edge list, say so with format='edgelist' "
                "(--format edgelist)."
            )


class Format(NamedTuple):
    reader: str
    """The module and function that read it. They load on first use."""
    options: str
    """The keywords of `read` that apply."""
    suffixes: str = ""
    signatures: tuple[bytes, ...] | None = None
    """How a binary format begins. None for a text format."""
    recogniser: Callable[[bytes], bool] | None = None
    """The function that tells a text format from its bytes. They are tried in the table's order."""


_BYTES_PER_LINE = 32  # The ends and the weight of an edge, and a copy while they are sorted.
_TABLE = "header skip delimiter comments "
_ARRAY = "lifting bipartite"
_ATTRIBUTES = "weight_from signs"
_MATRIX = "missing_as_zero "
_ARCHIVE = f"{_MATRIX}{_ARRAY} {_ATTRIBUTES}"
_EDGE_LIST = _TABLE + "columns weight_from signs decimal bipartite "
_ANY = _EDGE_LIST + _MATRIX + "lifting"
FORMATS = {
    "edgelist": Format("edge_list.read", _EDGE_LIST),
    "matrix": Format("matrix.read", _TABLE + _MATRIX + "decimal bipartite"),
    "adjlist": Format("adjacency_lists.read", _TABLE, ".adjlist"),
    "checks": Format("check_lists.read", _TABLE + "bipartite"),
    "sif": Format("sif.read", _TABLE + _ATTRIBUTES, ".sif"),
    "excel": Format("spreadsheet.read", _ANY, signatures=(b"\xd0\xcf\x11\xe0",)),
    "parquet": Format("parquet.read", _ANY, signatures=(b"PAR1\x15",)),
    "npy": Format("numpy_files.read_npy", _MATRIX + _ARRAY, ".npy", (b"\x93NUMPY",)),
    "npz": Format("numpy_files.read_npz", _ARCHIVE, ".npz", (b"PK\3\4", b"PK\5\6")),
    "mat": Format(
        "matlab.read", _MATRIX + _ARRAY, ".mat", (b"MATLAB 5.0", b"MATLAB 7.3", b"\x89HDF")
    ),
    "mtx": Format(
        "matrix_market.read",
        "decimal bipartite",
        recogniser=lambda data: _function("matrix_market.recognises")(data),
    ),
    "gexf": Format("gexf.read", _ATTRIBUTES, recogniser=is_gexf),
    "graphml": Format("graphml.read", _ATTRIBUTES, ".graphml", recogniser=is_xml),
    "json": Format("json_graphs.read", _ATTRIBUTES, recogniser=is_json),
    "dot": Format("dot.read", _ATTRIBUTES, recogniser=is_dot),
    "dl": Format("ucinet.read", "weight_from missing_as_zero bipartite", recogniser=is_dl),
    "gml": Format("gml.read", _ATTRIBUTES, ".gml", recogniser=is_gml),
    "pajek": Format("pajek.read", _ATTRIBUTES + " decimal", ".paj", recogniser=is_pajek),
    "tu": Format("tu_dataset.read", _ATTRIBUTES),
    "octave": Format(
        "octave.read",
        _MATRIX + _ARRAY,
        recogniser=lambda data: _function("octave.recognises")(data),
    ),
    "dimacs": Format(
        "dimacs.read", "weight_from", recogniser=lambda data: _function("dimacs.recognises")(data)
    ),
    "metis": Format("metis.read", "weight_from", ".metis"),
    "alist": Format("alist.read", "bipartite", ".alist"),
    "qc": Format("base_matrix.read", _TABLE + _ARRAY, ".qc"),
    "graph6": Format("graph6.read", "", ".g6 .s6 .d6"),
}
# These have no keyword of their own, so an option that describes a table overrules them.
_BARE_FORMATS = {"metis": "metis", "alist": "alist", "qc": "base_matrix", "graph6": "graph6"}
_ANY_TABLE = Format("text_tables.read", _ANY)
_FOREIGN = {
    **{b"\x80%c" % version: "a pickle, and nothing is ever unpickled" for version in range(2, 6)},
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF-": "a PDF",
}


def _function(name: str) -> Any:
    module, function = name.split(".")
    return getattr(importlib.import_module(f"ceef._io.formats.{module}"), function)


def run(form: Format, document: Document) -> list[Source]:
    if document.options.memory_limit is not None and not form.signatures:
        lines = document.data.count(b"\n")
        document.check_memory(len(document.data) + _BYTES_PER_LINE * lines, f"Its {lines:,} lines")
    found = _function(form.reader)(document)
    return found if isinstance(found, list) else [found]


def settle(document: Document, name: str | None) -> Format:
    """The format, by `name` or else by content. The document is decoded if it is text."""
    data = document.data
    suffixes = [suffix.lower() for suffix in PurePath(document.name).suffixes[-2:]]
    document.format = name
    # These hold a table, and `name` may say of what kind.
    if is_workbook(data):
        return FORMATS["excel"]
    for container in (FORMATS["excel"], FORMATS["parquet"]):
        if data.startswith(container.signatures or ()):
            return container
    if name is None:
        name = next(
            (key for key, form in FORMATS.items() if data.startswith(form.signatures or ())), None
        )
    if name is None and ".mat" in suffixes and b"\0\0" in data[:20]:
        name = "mat"  # Version 4 has no signature.
    if name is not None and FORMATS[name].signatures:
        return FORMATS[name]
    _refuse_foreign(data)
    decode(document)
    if name == "matrix" and document.options.lifting is not None:
        name = "qc"
    name = name or _text_format(document, suffixes)
    return FORMATS[name] if name else _ANY_TABLE


def _refuse_foreign(data: bytes) -> None:
    kind = next((kind for mark, kind in _FOREIGN.items() if data.startswith(mark)), None)
    if data[257:263] in (b"ustar\0", b"ustar "):
        kind = "a tar archive, which must be unpacked first"
    if kind:
        raise InputError(f"This is {kind}. The formats read are {', '.join(FORMATS)}.")


def _text_format(document: Document, suffixes: list[str]) -> str | None:
    """None stands for a table that is a matrix or an edge list."""
    data, options = document.data, document.options
    for name, form in FORMATS.items():
        if form.recogniser and form.recogniser(data):
            return name
    if options.lifting is not None:
        return "qc"
    if options.columns is not None or options.delimiter is not None or options.skip:
        return None
    for name, module in _BARE_FORMATS.items():
        if _function(f"{module}.recognises")(data):
            return name
    refuse_unsupported(data)
    text_formats = ((name, form) for name, form in FORMATS.items() if not form.signatures)
    return next(
        (name for name, form in text_formats if {*suffixes} & {*form.suffixes.split()}), None
    )
