"""The table of formats, and the choice of the one that reads a file."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

from ceef._base.errors import InputError
from ceef._graph.source import Source
from ceef._io import formats, recognition
from ceef._io.decoding import decode, is_workbook
from ceef._io.document import Document


class Format(NamedTuple):
    """A file format: its reader, and the signs by which it is known."""

    read: Callable[[Document], Source | list[Source]]
    """A lambda, so that the parser's module loads only when it is called."""
    options: str
    """The keywords of `read` that apply."""
    suffixes: str = ""
    recogniser: Callable[[bytes], bool] | None = None
    """Tells a text format from its bytes. These are tried in the table's order."""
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
    "excel": Format(
        lambda d: formats.text_tables.from_csv(d, *formats.spreadsheet.as_csv(d)),
        _ANY,
        signatures=(b"\xd0\xcf\x11\xe0",),
    ),
    "parquet": Format(
        lambda d: formats.text_tables.from_csv(d, *formats.parquet.as_csv(d)),
        _ANY,
        signatures=(b"PAR1\x15",),
    ),
    "npy": Format(lambda d: formats.numpy_files.read_npy(d), _ARRAY, signatures=(b"\x93NUMPY",)),
    "npz": Format(lambda d: formats.numpy_files.read_npz(d), _ARRAY + _ATTRIBUTES, signatures=_ZIP),
    "mat": Format(lambda d: formats.matlab.read(d), _ARRAY + _ATTRIBUTES, ".mat", None, _MATLAB),
    "mtx": Format(
        lambda d: formats.matrix_market.read(d),
        "decimal bipartite",
        "",
        recognition.is_matrix_market,
    ),
    "gexf": Format(lambda d: formats.gexf.read(d), _ATTRIBUTES, "", recognition.is_gexf),
    "graphml": Format(
        lambda d: formats.graphml.read(d), _ATTRIBUTES, ".graphml", recognition.is_xml
    ),
    "json": Format(lambda d: formats.json_graphs.read(d), _ATTRIBUTES, "", recognition.is_json),
    "dot": Format(lambda d: formats.dot.read(d), _ATTRIBUTES, "", recognition.is_dot),
    "dl": Format(
        lambda d: formats.ucinet.read(d), _MATRIX + "weight_from bipartite", "", recognition.is_dl
    ),
    "gml": Format(lambda d: formats.gml.read(d), _ATTRIBUTES, ".gml", recognition.is_gml),
    "pajek": Format(
        lambda d: formats.pajek.read(d), _ATTRIBUTES + "decimal", ".paj", recognition.is_pajek
    ),
    "tu": Format(lambda d: formats.tu_dataset.read(d), _ATTRIBUTES),
    "octave": Format(lambda d: formats.octave.read(d), _ARRAY, "", recognition.is_octave),
    "dimacs": Format(lambda d: formats.dimacs.read(d), "weight_from", "", recognition.is_dimacs),
    "metis": Format(lambda d: formats.metis.read(d), "weight_from", ".metis"),
    "alist": Format(lambda d: formats.alist.read(d), "bipartite", ".alist"),
    "qc": Format(lambda d: formats.base_matrix.read(d), _TABLE + _CODE, ".qc"),
    "graph6": Format(lambda d: formats.graph6.read(d), "", ".g6 .s6 .d6"),
}
# These have no keyword of their own, so an option that describes a table overrules them.
_BARE_FORMATS = {
    "metis": recognition.is_metis,
    "alist": recognition.is_alist,
    "qc": recognition.is_base_matrix,
    "graph6": recognition.is_graph6,
}
_ANY_TABLE = Format(lambda d: formats.text_tables.read(d), _ANY, ".csv .tsv .edges .edgelist")
_FOREIGN = {
    **{b"\x80%c" % version: "a pickle, and nothing is ever unpickled" for version in range(2, 6)},
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF-": "a PDF",
}


def read(document: Document, name: str | None) -> tuple[Format, list[Source]]:
    """The first likely format whose reader accepts the document, and the graphs that it finds."""
    first, *others = likely_formats(document, name)
    unread = document.copy()
    try:
        return first, _run(first, document)
    except InputError as error:
        for form in others:
            trial = unread.copy()
            with suppress(InputError):
                sources = _run(form, trial)
                # Even a damaged file passes for some table, so a table needs a sign of its own.
                if form is not _ANY_TABLE or _is_named(form, trial) or sources[0].lists_both_ends:
                    vars(document).update(vars(trial))
                    name = next(key for key in FORMATS if FORMATS[key] is first)
                    document.warnings.append(
                        f"It was read as {trial.description}, since it fails as {name} ({error}) "
                        "To confirm that, name its format with format= (--format)."
                    )
                    return form, sources
        raise


def _run(form: Format, document: Document) -> list[Source]:
    if document.options.memory_limit is not None and not form.signatures:
        lines = document.data.count(b"\n")
        document.check_memory(len(document.data) + _BYTES_PER_LINE * lines, f"Its {lines:,} lines")
    found = form.read(document)
    return found if isinstance(found, list) else [found]


def _is_named(form: Format, document: Document) -> bool:
    """Whether the file's name ends as those of this format do."""
    return not {*PurePath(document.name.lower()).suffixes[-2:]}.isdisjoint(form.suffixes.split())


def likely_formats(document: Document, name: str | None) -> list[Format]:
    """The format of this `name`, or else those that the content suggests. Text is decoded."""
    data = document.data
    document.format = name
    # These hold a table, and `name` may say of what kind.
    if is_workbook(data):
        return [FORMATS["excel"]]
    for container in (FORMATS["excel"], FORMATS["parquet"]):
        if data.startswith(container.signatures):
            return [container]
    if name is None:
        name = next((key for key in FORMATS if data.startswith(FORMATS[key].signatures)), None)
    is_version_4 = b"\0\0" in data[:20] and _is_named(FORMATS["mat"], document)
    if name is None and (is_version_4 or recognition.matlab_version(data)):
        name = "mat"
    if name is not None and FORMATS[name].signatures:
        return [FORMATS[name]]
    _refuse_foreign(data)
    decode(document)
    if name == "matrix" and document.options.lifting is not None:
        name = "qc"
    return [FORMATS[name]] if name else _text_formats(document)


def _refuse_foreign(data: bytes) -> None:
    kind = next((kind for mark, kind in _FOREIGN.items() if data.startswith(mark)), None)
    if data[257:263] in (b"ustar\0", b"ustar "):
        kind = "a tar archive, which must be unpacked first"
    if kind:
        raise InputError(f"This is {kind}. The formats read are {', '.join(FORMATS)}.")


def _text_formats(document: Document) -> list[Format]:
    """The formats that a text may have: those that it declares, and then the guesses."""
    data, options = document.data, document.options
    if found := [form for form in FORMATS.values() if form.recogniser and form.recogniser(data)]:
        return [*found, _ANY_TABLE] if _is_named(_ANY_TABLE, document) else found
    if options.lifting is not None:
        return [FORMATS["qc"]]
    described = (
        options.skip or (options.columns, options.time_from, options.delimiter) != (None,) * 3
    )
    if described or recognition.KONECT_BANNER.match(data):
        return [_ANY_TABLE]
    named = [form for form in FORMATS.values() if not form.signatures and _is_named(form, document)]
    if found := [FORMATS[name] for name, recognises in _BARE_FORMATS.items() if recognises(data)]:
        return list(dict.fromkeys([*found, *named, _ANY_TABLE]))
    recognition.refuse_unsupported(data)
    return named or [_ANY_TABLE]
