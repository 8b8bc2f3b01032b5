"""A file as people save it gives the same graph as a clean one."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import pytest

import ceef
from support.reading import notes, read, refusal, weights
from support.sample_files import BINARIES, TEXTS


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "loose accents": lambda text: unicodedata.normalize("NFD", text),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n  \n"),
    "trailing blanks": lambda text: text.replace("\n", " \n"),
    "code fence": lambda text: f"```text\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zip": lambda text: zipped(only=text),
}


@pytest.mark.sampled(6)
@pytest.mark.parametrize("form", FORMS)
def test_every_text_format(form):
    for name, text in TEXTS.items():
        clean, saved = read(text), read(FORMS[form](text))
        assert (saved.labels, weights(saved)) == (clean.labels, weights(clean)), name


def test_a_misleading_name_does_not_matter():
    for content in [*TEXTS.values(), BINARIES["npy"]]:
        assert weights(read(content, "graph.csv")) == weights(read(content))


def test_a_code_page_is_reported_and_can_be_named():
    content = "Ян,Ия\nИя,Ли\nЛи,Ян\n".encode("cp1251")
    assert "--encoding" in notes(read(content))
    assert read(content, encoding="cp1251").labels == ["Ян", "Ия", "Ли"]


def test_mixed_encodings_cannot_split_a_node():
    assert "line 2: This is not UTF-8" in refusal("é,b\n".encode() + "é,c\n".encode("cp1252"))


def test_an_accent_typed_both_ways_is_one_node():
    assert ceef.count_cycles(read("\xe9,b\nb,c\nc,e\u0301\n"), 3) == 1


def test_an_archive_of_several_files_needs_a_key():
    content = zipped(readme="Hello", edges=TEXTS["bare"])
    assert "--key" in refusal(content)
    assert weights(read(content, key="edges")) == weights(read(TEXTS["bare"]))


def test_a_cut_archive():
    assert "cut short" in refusal(gzip.compress(TEXTS["bare"].encode())[:-5])
