import os
import subprocess
import sys

import pytest

from ceef import Formula, formula
from support.command import ceef

A081809 = [1, 3, 3, 10, 12, 35, 58, 160, 341, 958, 2444, 7242, 21190, 67217]
"""From m = 3."""


def summary_rows(*arguments):
    rows = {}
    for line in ceef("formula", *arguments, "--summary").out.splitlines():
        name, _, numbers = line.partition("  ")
        rows[name] = [int(number) for number in numbers.split()]
    return rows


def test_the_summary_is_the_papers_table():
    rows = summary_rows("3-12")
    assert rows["Terms"] == [1, 3, 3, 10, 15, 44, 89, 254, 633, 1900]
    assert rows["SEA terms"] == [1, 3, 3, 10, 15, 43, 86, 239, 581, 1666]
    assert rows["IFS terms, 4 layers"][5:] == [1, 3, 13, 46, 190]
    assert rows["IFS terms, 5 layers"][5:] == [0, 0, 2, 6, 37]
    assert rows["IFS terms, 6 layers"][5:] == [0, 0, 0, 0, 7]
    assert rows["Cost O(n^4)"][5:] == [1, 3, 14, 51, 227]
    assert rows["Cost O(n^5)"][5:] == [0, 0, 1, 1, 7]


def test_the_summary_in_other_formats():
    counts = ceef("formula", "8", "--summary", "--format", "json").json["8"]
    assert (counts["terms"], counts["by_layers"]) == (44, {"1": 43, "4": 1})
    assert r"Terms & 15 & 44 \\" in ceef("formula", "7,8", "--summary", "--format", "latex").out


def test_binary_term_counts_are_oeis_a081809():
    assert summary_rows("3-12", "--binary")["Terms"] == A081809[:10]


@pytest.mark.slow
@pytest.mark.parametrize("m", [13, 14, 15, 16])
def test_binary_term_counts_of_high_orders(m):
    assert len(formula(m, binary=True).terms) == A081809[m - 3]


@pytest.mark.parametrize("kind", ["binary", "bipartite", "directed", "approx"])
def test_each_kind(kind):
    printed = ceef("formula", "8", f"--{kind}", "--format", "json").out
    assert Formula.from_json(printed) == formula(8, **{kind: True}) != formula(8)


def test_formats_match_the_library():
    assert ceef("formula", "6").out == f"{formula(6)}\n"
    assert ceef("formula", "6", "--format", "python").out == formula(6).to_python()
    printed = ceef("formula", "6", "--format", "latex", "--document", "--distinct").out
    assert printed == formula(6).to_latex(document=True, distinct=True)


def test_several_orders_make_one_module():
    names = {}
    exec(ceef("formula", "3,8", "--format", "python").out, names)
    assert (names["C_3"]([[1] * 8] * 8), names["C_8"]([[1] * 8] * 8)) == (336, 40320)


def test_pruning_as_text():
    printed = ceef("formula", "4", "--prune", "2").out
    assert printed.count("(type I)") == 2
    assert "v1 = (A∘A)·1" in printed


@pytest.mark.slow
def test_drawing(tmp_path):
    for name, options in ("sheet.svg", ["--terms", "1-3,9"]), ("steps.svg", ["--prune", "2"]):
        assert ceef("formula", "6", "--draw", tmp_path / name, *options).code == 0
    assert "#9" in (tmp_path / "sheet.svg").read_text()
    assert "Prune" in (tmp_path / "steps.svg").read_text()


@pytest.mark.slow
def test_symbols_survive_a_legacy_code_page():
    command = [sys.executable, "-m", "ceef", "formula", "4"]
    run = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "A∘A" in run.stdout.decode()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("2", "at least 3"),
        ("eight", "M takes"),
        ("3-40", "too large to derive"),
        ("3-5 --format json", "one formula"),
        ("4 --document", "--format latex"),
        ("4 --prune 0", "no term 0"),
        ("4 --prune 4", "has 3"),
        ("4 --terms 1", "--draw"),
        ("4 --draw x.svg --terms 3-1", "--terms takes"),
        ("4 --distinct --format python", "do not go together"),
        ("4,5 --draw x.svg", "do not go together"),
    ],
)
def test_refusals(arguments, cause):
    result = ceef("formula", *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
