"""Damaged files give a graph or an `InputError`, and never any other failure."""

import contextlib
import random

import pytest

import ceef
from ceef._graph.preparing import prepare
from ceef._io.cells import Cells
from ceef._io.splitting import Splitter
from support.reading import read, refusal
from support.sample_files import BINARIES, TEXTS

SAMPLES = {name: text.encode() for name, text in TEXTS.items()} | BINARIES
SAMPLES["shifts"] = b"Row;Column;Set\n;;0;1;2;3;4;5;6;7\n" + b"".join(
    b"%b;%d;5;1;2;7;4;9;6;0\n" % (b"" if at % 4 else b"%d" % (at // 4), at % 4) for at in range(8)
)
del SAMPLES["mat"]  # Its reader is SciPy's, in a process of its own.
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\t ,;|"#%*[]<>&:~?-+.e0011239\xff\0'),
    *(piece.encode() for piece in ("\xa0", "\u00b2", "\u0663", "nan", "1e999", "9" * 25, "-1")),
]
OPTIONS = [
    *[{}] * 12,
    *({"format": name} for name in ("edgelist", "matrix", "mtx", "gml", "pajek", "alist", "qc")),
    *({"format": name} for name in ("adjlist", "checks", "sif", "metis", "dimacs", "octave")),
    {"signs": "up=+,2=-,*=drop"},
    {"missing_as_zero": True},
    {"header": True},
    {"header": False},
    {"bipartite": True},
    {"format": "matrix", "bipartite": True},
    {"lifting": 3},
    {"columns": [2, 1]},
    {"weight_from": 3},
    {"delimiter": ","},
    {"decimal": ","},
    {"comments": ""},
    {"skip": 2},
]


def damaged(sample, rng):
    data = bytearray(sample)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        match rng.randrange(6):
            case 0:
                del data[at : at + rng.randint(1, 12)]
            case 1:
                data[at:at] = data[other : other + rng.randint(1, 20)]
            case 2:
                del data[max(at, other) :]
            case 3:
                data[at:at] = rng.choice(PIECES)
            case _:
                data[at : at + 1] = rng.choice(PIECES)
    return bytes(data)


def read_fully(content, options):
    with contextlib.suppress(ceef.InputError):
        found = read(content, **options)
        for graph in found if isinstance(found, list) else [found]:
            if graph._source.n < 10_000:
                assert len(set(graph.labels)) == prepare(graph, weights="ignore").n
                prepare(graph, directed=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ceef.InputWarning")
@pytest.mark.parametrize("rounds", [150, 5000])
@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name, rounds):
    rng = random.Random(name)
    for _ in range(rounds):
        read_fully(damaged(SAMPLES[name], rng), rng.choice(OPTIONS))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("\xa0", {}, "empty"),
        ("1 2 1.5\n1 3 x y\n1 2 1.5\n1 3 -2\n2 3 3*3 4 4\n", {"header": True}, "inconsistent"),
        ("1 2\nc d\nc d\n", {"header": True, "skip": 1, "format": "edgelist"}, "no edges"),
        ("a 2 3\n3 1 1\n3 4 1\n", {"format": "matrix", "bipartite": True}, "more than one node"),
    ],
)
def test_what_fuzzing_found(content, options, cause):
    assert cause in refusal(content, **options)


def test_a_header_shorter_than_its_rows():
    assert read("from to\n1 2\n2 3 4\n", columns=[2, 1]).labels == ["1", "2", "3"]


@pytest.mark.parametrize("mark", ".,")
def test_the_fast_numbers_agree_with_python(mark):
    rng = random.Random(0)
    texts = [
        f"{rng.uniform(-1, 1) * 10 ** rng.randrange(8):.{rng.randrange(8)}f}" for _ in range(999)
    ]
    cells = Cells.of([[text.replace(".", mark)] for text in texts], range(999))
    assert cells.decimals(mark).tolist() == list(map(float, texts))
    assert [text.decode().replace(mark, ".") for text in cells.texts()] == texts
    for odd in ("1.2.3", "1e3", "-", "", "1-2", "0.1234567890123456", "1 2"):
        assert Cells.of([[f"1{mark}5"], [odd.replace(".", mark)]], [1, 2]).decimals(mark) is None


@pytest.mark.parametrize("delimiter", [None, ",", "\t"])
def test_the_fast_splitter_agrees_with_the_plain_one(delimiter):
    rng, compared = random.Random(0), 0
    sample = '1 22 a\n"b" 3 4.5\n6 7 8\n'.replace(" ", delimiter or " ").encode()
    for _ in range(3000):
        block = damaged(sample, rng).replace(b"\0", b"").decode(errors="ignore").encode() + b"\n"
        block = block.replace(b"\n\n", b"\n")
        if block.strip() and (cells := Splitter(delimiter).regular(block, 1)) is not None:
            plain = [cell for row in Splitter(delimiter).block_rows(block, 1) for cell in row.cells]
            assert [text.decode() for text in cells.texts()] == plain, block
            compared += 1
    assert compared > 100


@pytest.mark.parametrize("delimiter", [None, ",", "\t"])
def test_the_fast_splitter_of_uneven_lines_agrees_with_the_plain_one(delimiter):
    rng, compared = random.Random(0), 0
    sample = "1 22 a\nb\n\n6  7 8 9 \n".replace(" ", delimiter or " ").encode()
    for _ in range(1000):
        block = damaged(sample, rng).replace(b"\0", b"").decode(errors="ignore").encode() + b"\n"
        if block.strip() and (cells := Splitter(delimiter).flat(block, 1)) is not None:
            rows = Splitter(delimiter).block_rows(block, 1)
            plain = [(row.line, cell.encode()) for row in rows for cell in row.cells]
            assert list(zip(cells.lines.tolist(), cells.texts(), strict=True)) == plain, block
            compared += 1
    assert compared > 100
