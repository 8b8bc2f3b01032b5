"""Files past the limits, and files that are not graphs, are refused."""

import gzip
import io
import pickle

import numpy as np
import pytest
from numpy.lib import format as npy

import ceef
from ceef._io import decoding
from support.reading import refusal
from support.sample_files import TEXTS, written

HUGE = 10**12


@pytest.mark.parametrize(
    "text",
    [
        f"%%MatrixMarket matrix coordinate pattern general\n{HUGE} {HUGE} 1\n1 2\n",
        f"*Vertices {HUGE}\n*Edges\n1 2\n",
        f"{HUGE} 3\n2 4\n2 2 2 2 1 1\n4 3 3\n",
        f"4 2 {HUGE}\n0 0 0 -1\n0 1 2 1\n",
        ":~~~~~~~~\n",
        "graph [ " + "a [ " * 1000,
        "<graphml>" + "<a>" * 1000,
        "1 2\n" + "3" * 17_000_000 + " 4\n",
    ],
    ids=lambda text: text[:12],
)
def test_sizes_past_a_limit(text):
    assert "limit" in refusal(text)


def test_a_header_that_claims_more_than_is_there():
    assert "cut short" in refusal("%%MatrixMarket matrix array real general\n90000 90000\n1\n")
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    assert "cut short" in refusal(written(npy.write_array_header_1_0, header))


def test_a_compression_bomb(monkeypatch):
    monkeypatch.setattr(decoding, "ALWAYS_EXPANDED", 10**6)
    bomb = gzip.compress(b"1 2\n" * 10**6)
    for content in (bomb, gzip.compress(bomb)):
        assert "times its size" in refusal(content)
    zeros = written(np.savez_compressed, A=np.zeros((1000, 1000)))
    assert ceef.read(io.BytesIO(zeros)).matrix.shape == (1000, 1000)


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "other.txt"'])
def test_xml_entities(entity):
    text = TEXTS["graphml"].replace("<graphml>", f"<!DOCTYPE g [<!ENTITY a {entity}>]><graphml>")
    assert "entity" in refusal(text)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    array = np.full((2, 2), Trap())
    for content in (pickle.dumps(Trap()), written(np.save, array), written(np.savez, A=array)):
        assert "pickle" in refusal(content)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n# Only a remark\n", "empty"),
        ('["a", "b"]', "JSON"),
        ("<html>\n<p>Not found</p>\n</html>\n", "not GraphML"),
        ("version https://git-lfs.github.com/spec/v1\n", "LFS pointer"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "zero byte"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    "options",
    [{"format": "lgl"}, {"skip": -1}, {"delimiter": "ab"}, {"columns": [1]}, {"encoding": "x"}],
)
def test_bad_options(options):
    assert f"--{next(iter(options))}" in refusal(TEXTS["bare"], **options)


def test_a_path_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(ceef.InputError, match="cannot be read"):
            ceef.read(path)
