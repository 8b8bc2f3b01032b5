import json
import os
import sys
from pathlib import Path

import psutil
import pytest

from support import llm_solution
from support.command import ceef

RIGHT = Path(llm_solution.__file__).read_text()
COLUMNS = ["Syntax 1", "1a", "1b", "1c", "Syntax 2", "2a/2b"]


def changed(old, new):
    assert RIGHT.count(old) == 1
    return RIGHT.replace(old, new)


@pytest.fixture
def grade(tmp_path):
    def failures(code, *options, max_order=8):
        path = tmp_path / "solution.py"
        path.write_text(code)
        result = ceef("llm", "grade", path, "--json", "--max-order", max_order, *options)
        found = {
            column: case for column, case in json.loads(result.out)["failures"].items() if case
        }
        assert result.code == bool(found)
        return found

    return failures


@pytest.mark.slow
def test_a_right_solution_passes_every_column(tmp_path):
    (tmp_path / "right.py").write_text(RIGHT, encoding="utf-16")
    result = ceef("llm", "grade", tmp_path / "right.py", "--max-order", 8)
    assert result.code == 0
    assert [line.removesuffix("pass").strip() for line in result.out.splitlines()[1:]] == COLUMNS


WRONG = {
    "a syntax error": (RIGHT + "def", COLUMNS, "loading the script: SyntaxError"),
    "a crash": (changed("classes = {}", "classes = {}; 1 / (m - 5)"), COLUMNS, "step1(5): Zero"),
    "loops kept": (
        changed("any(weights[a][a] for a in range(k))", "False"),
        ["1a", "1b", "1c", "2a/2b"],
        "step1(2): [[4]] has a self-loop",
    ),
    "no closing edge": (
        changed("position in range(m)", "position in range(1, m)"),
        ["1a", "1b", "1c", "2a/2b"],
        "has 1 edges, not 2",
    ),
    "partitions lost": (
        changed("in partitions(m):", "in [p for p in partitions(m) if m < 4 or max(p) > 1]:"),
        ["1a", "1b", "1c", "2a/2b"],
        "step1(4): the class of [[0, 4], [4, 0]] is missing",
    ),
    "no grouping": (
        changed("key = representative(weights)", "key = tuple(map(tuple, weights))"),
        ["1b"],
        "is listed 2 times",
    ),
    "grouped by degrees": (
        changed(
            "key = representative(weights)",
            "key = step1.__dict__.setdefault(str(sorted(map(sum, weights))), "
            "representative(weights))",
        ),
        ["1b", "1c", "2a/2b"],
        "step1(6)",
    ),
    "no factorials": (
        changed("math.factorial(blocks.count(a) - 1)", "1"),
        ["1c", "2a/2b"],
        "step1(6)",
    ),
    "no second function": (changed("def C_m", "def c_m"), COLUMNS[4:], "no function C_m"),
    "no value": (changed("return sum(coef", "sum(coef"), COLUMNS[4:], "must return a real number"),
    "no transpose": (
        changed("labels.pop(p) @ sides[0]", "sides[0] @ labels.pop(p)"),
        ["2a/2b"],
        "C_m(A, 7) on a 13 x 13 GOE matrix is",
    ),
    "off by 1e-7": (changed("return sum(coef", "return 1e-7 + sum(coef"), ["2a/2b"], "C_m(A, 2)"),
    "NaN": (changed("return sum(coef", "return np.nan + sum(coef"), ["2a/2b"], "gave nan"),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", WRONG)
def test_a_wrong_solution_fails_in_its_own_column(grade, fault):
    code, columns, first_case = WRONG[fault]
    failures = grade(code, max_order=7 if fault == "no transpose" else 6)
    assert list(failures) == columns
    assert first_case in failures[columns[0]]


def test_any_representative_and_any_number_type_will_do(grade):
    relabelled = "[[1.0 * x for x in row[::-1]] for row in key[::-1]], np.int32(value)"
    assert not grade(changed("np.array(key), value", relabelled), "--stage", 1, max_order=6)


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("value", "column", "cause"),
    [
        ("{}", "Syntax 1", "must return (matrix, number) pairs"),
        ("[([[0, 2], [0, 0]], 1)]", "1a", "not symmetric"),
        ("[([[0, 2], [2]], 1)]", "1a", "not a square"),
        ("[([[0, 2.5], [2.5, 0]], 1)]", "1a", "not a number of edges"),
        ("[([[0, 2], [2, 0]], 10**400)]", "1c", "has coefficient 1"),
        ("__import__('sys').exit(0)", "Syntax 1", "SystemExit"),
        ("__import__('os')._exit(3)", "Syntax 1", "status 3"),
        ("input()", "Syntax 1", "EOFError"),
    ],
)
def test_odd_answers_are_named(grade, value, column, cause):
    assert cause in grade(f"def step1(m): return {value}", "--stage", 1)[column]


def test_printing_and_a_main_block_do_no_harm(grade):
    chatty = "\nprint('x' * 10**6)\nif __name__ == '__main__':\n    raise SystemExit(1)\n"
    assert not grade(RIGHT + chatty, max_order=4)


def test_the_time_limit_ends_the_process(grade, tmp_path):
    record = tmp_path / "pid"
    code = f"import os, time\nopen({str(record)!r}, 'w').write(str(os.getpid()))\ntime.sleep(600)"
    assert "time limit" in grade(code, "--stage", 1, "--max-seconds", 2)["Syntax 1"]
    assert not (record.exists() and psutil.pid_exists(int(record.read_text())))


def test_the_memory_limit(grade):
    code = "import time\ndef step1(m):\n    held = b'x' * 500_000_000\n    time.sleep(5)"
    assert "memory limit" in grade(code, "--stage", 1, "--memory-limit", "300MB")["Syntax 1"]


@pytest.mark.skipif(sys.platform == "win32", reason="names are upper-cased there")
def test_a_solution_sees_no_key(grade, monkeypatch):
    for name in "OPENAI_API_KEY", "ANY_OTHER_NAME":
        monkeypatch.setitem(os.environ, name, "made-up-key")
    code = "import os\nraise ValueError(['made-up-key' in v for v in os.environ.values()])"
    seen = grade(code, "--stage", 1)["Syntax 1"]
    assert "False" in seen
    assert "True" not in seen


def test_bad_files(tmp_path):
    (tmp_path / "binary.py").write_bytes(b"\x80\x81")
    for name, cause in ("binary.py", "UTF-8"), ("absent.py", "No such file"):
        result = ceef("llm", "grade", tmp_path / name)
        assert result.code == 2
        assert cause in result.err


def test_the_prompts_state_the_contract(tmp_path):
    (tmp_path / "one.py").write_text("def step1(m): ...")
    assert "`step1(m)`" in ceef("llm", "prompt", 1).out
    second = ceef("llm", "prompt", 2, "--code", tmp_path / "one.py").out
    assert "`C_m(A, m)`" in second
    assert second.endswith("```python\ndef step1(m): ...\n```\n")
    assert ceef("llm", "prompt", 3).code == 2
