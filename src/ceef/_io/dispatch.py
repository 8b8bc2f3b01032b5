"""The table of formats, and the choice of the one that reads a file."""

from collections.abc import Callable
from contextlib import suppress
from os.path import basename
from typing import NamedTuple

from ceef._base.errors import InputError
from ceef._graph.source import Source
from ceef._io import formats, recognition
from ceef._io.decoding import decode, decode_csv, is_workbook
from ceef._io.document import Document


class Format(NamedTuple):
    """A file format: its reader, and the signs by which it is known."""

    read: Callable[[Document], Source | list[Source]]
    """The parser, behind a lambda so that its module loads only when it is called."""
    options: str
    """The keywords of `read` that apply."""
    suffixes: str = ""
    signatures: tuple[bytes, ...] = ()
    """How a binary format begins. A text format has none."""


_BYTES_PER_LINE = 32  # The ends and the weight of an edge, and a copy while they are sorted.
_TABLE = "header skip delimiter comments "
_CODE = "lifting bipartite "
_ATTRIBUTES = "weight_from signs "
_MATRIX = "missing_as_zero "
_ARRAY = _MATRIX + _CODE
_EDGE_LIST = _TABLE + _ATTRIBUTES + "columns decimal bipartite drop_incomplete "
_ANY = _EDGE_LIST + _ARRAY
_ZIP = (b"PK\3\4", b"PK\5\6")
_MATLAB = (b"MATLAB 5.0", b"MATLAB 7.3", b"\x89HDF")
FORMATS = {
    "edgelist": Format(lambda d: formats.edge_list.read(d), _EDGE_LIST),
    "matrix": Format(lambda d: formats.matrix.read(d), _TABLE + _MATRIX + "decimal bipartite"),
    "adjlist": Format(lambda d: formats.adjacency_lists.read(d), _TABLE, ".adjlist"),
    "checks": Format(lambda d: formats.check_lists.read(d), _TABLE + "bipartite"),
    "sif": Format(lambda d: formats.sif.read(d), _TABLE + _ATTRIBUTES, ".sif"),
    "excel": Format(lambda d: formats.text_tables.read(d), _ANY, "", (b"\xd0\xcf\x11\xe0",)),
    "parquet": Format(lambda d: formats.text_tables.read(d), _ANY, "", (b"PAR1\x15",)),
    "npy": Format(lambda d: formats.numpy_files.read_npy(d), _ARRAY, "", (b"\x93NUMPY",)),
    "npz": Format(lambda d: formats.numpy_files.read_npz(d), _ARRAY + _ATTRIBUTES, "", _ZIP),
    "mat": Format(lambda d: formats.matlab.read(d), _ARRAY + _ATTRIBUTES, ".mat", _MATLAB),
    "mtx": Format(lambda d: formats.matrix_market.read(d), "decimal bipartite"),
    "gexf": Format(lambda d: formats.gexf.read(d), _ATTRIBUTES),
    "graphml": Format(lambda d: formats.graphml.read(d), _ATTRIBUTES, ".graphml"),
    "json": Format(lambda d: formats.json_graphs.read(d), _ATTRIBUTES),
    "dot": Format(lambda d: formats.dot.read(d), _ATTRIBUTES),
    "dl": Format(lambda d: formats.ucinet.read(d), _MATRIX + "weight_from bipartite"),
    "gml": Format(lambda d: formats.gml.read(d), _ATTRIBUTES, ".gml"),
    "pajek": Format(lambda d: formats.pajek.read(d), _ATTRIBUTES + "decimal", ".paj"),
    "tu": Format(lambda d: formats.tu_dataset.read(d), _ATTRIBUTES),
    "octave": Format(lambda d: formats.octave.read(d), _ARRAY),
    "dimacs": Format(lambda d: formats.dimacs.read(d), "weight_from"),
    "metis": Format(lambda d: formats.metis.read(d), "weight_from", ".metis"),
    "alist": Format(lambda d: formats.alist.read(d), "bipartite", ".alist"),
    "qc": Format(lambda d: formats.base_matrix.read(d), _TABLE + _CODE, ".qc"),
    "graph6": Format(lambda d: formats.graph6.read(d), "", ".g6 .s6 .d6"),
}
ANY_TABLE = Format(lambda d: formats.text_tables.read(d), _ANY, ".csv .tsv .edges .edgelist")
_TABLE_KINDS = ("edgelist", "matrix", "adjlist", "checks", "sif", "qc")
_FOREIGN = {
    **{b"\x80%c" % version: "a pickle, and nothing is ever unpickled" for version in range(2, 6)},
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF-": "a PDF",
}


def read(document: Document) -> tuple[Format, list[Source]]:
    """The first likely format whose reader accepts the document, and the graphs that it finds."""
    first, *others = _likely_formats(document)
    unread = document.copy()
    try:
        return first, _run(first, document)
    except InputError as error:
        for form in others:
            trial = unread.copy()
            with suppress(InputError):
                sources = _run(form, trial)
                # Even a damaged file passes for some table, so a table needs a sign of its own.
                if form is not ANY_TABLE or _is_named(form, trial) or sources[0].lists_both_ends:
                    vars(document).update(vars(trial))
                    name = next(key for key in FORMATS if FORMATS[key] is first)
                    document.warnings.append(
                        f"It was read as {trial.description}, since it fails as {name} ({error}) "
                        "To confirm that, name its format with format= (--format)."
                    )
                    return form, sources
        raise


def _run(form: Format, document: Document) -> list[Source]:
    if document.options.memory_limit is not None and not (form.signatures or document.container):
        lines = document.data.count(b"\n")
        document.check_memory(len(document.data) + _BYTES_PER_LINE * lines, f"Its {lines:,} lines")
    found = form.read(document)
    return found if isinstance(found, list) else [found]


def _is_named(form: Format, document: Document) -> bool:
    """Whether the file's name ends as those of this format do."""
    last_two = basename(document.name).lower().split(".")[1:][-2:]
    return any(f".{suffix}" in form.suffixes.split() for suffix in last_two)


def open_container(document: Document) -> bool:
    """Whether it is a workbook or Parquet. If so, its bytes become the CSV that it makes."""
    data, name = document.data, document.options.format
    if name == "excel" or is_workbook(data) or data.startswith(FORMATS["excel"].signatures):
        decode_csv(document, *formats.spreadsheet.as_csv(document))
    elif name == "parquet" or data.startswith(FORMATS["parquet"].signatures):
        decode_csv(document, *formats.parquet.as_csv(document))
    return bool(document.container)


def _likely_formats(document: Document) -> list[Format]:
    """The format that was named, or else those that the content suggests. Text is decoded."""
    data, name = document.data, "tu" if document.companions else document.options.format
    if open_container(document):  # The format may say what kind of table it holds.
        name = document.options.format if document.options.lifting is None else "qc"
        return [FORMATS[name] if name in _TABLE_KINDS else ANY_TABLE]
    if name is None:
        name = next((key for key in FORMATS if data.startswith(FORMATS[key].signatures)), None)
    is_version_4 = b"\0\0" in data[:20] and _is_named(FORMATS["mat"], document)
    if name is None and (is_version_4 or recognition.matlab_version(data)):
        name = "mat"
    if name is not None and FORMATS[name].signatures:
        return [FORMATS[name]]
    kind = next((kind for mark, kind in _FOREIGN.items() if data.startswith(mark)), None)
    if data[257:263] in (b"ustar\0", b"ustar "):
        kind = "a tar archive, which must be unpacked first"
    if kind:
        raise InputError(f"This is {kind}. The formats read are {', '.join(FORMATS)}.")
    decode(document)
    if name == "matrix" and document.options.lifting is not None:
        name = "qc"
    return [FORMATS[name]] if name else _text_formats(document)


def _text_formats(document: Document) -> list[Format]:
    """The formats that a text may have: those that it declares, and then the guesses."""
    data, options = document.data, document.options
    if found := [FORMATS[name] for name in recognition.declared(data)]:
        return [*found, ANY_TABLE] if _is_named(ANY_TABLE, document) else found
    if options.lifting is not None:
        return [FORMATS["qc"]]
    described = (options.columns, options.time_from, options.delimiter) != (None,) * 3
    if described or options.skip or recognition.KONECT_BANNER.match(data):
        return [ANY_TABLE]
    named = [form for form in FORMATS.values() if not form.signatures and _is_named(form, document)]
    if found := [FORMATS[name] for name in recognition.guessed(data)]:
        return list(dict.fromkeys([*found, *named, ANY_TABLE]))
    if recognition.JSON_ROWS.match(data):
        return [FORMATS["json"]]
    recognition.refuse_unsupported(data)
    return named or [ANY_TABLE]
