import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ceef
from support.oracles import brute_force

SAMPLE = Path(__file__).parents[1] / "samples" / "formula-v1.json"


def edited(term=None, **fields):
    data = json.loads(ceef.formula(8).to_json())
    (data if term is None else data["terms"][term]).update(fields)
    return json.dumps(data)


@pytest.mark.parametrize("kind", [None, "binary", "bipartite", "directed", "approx"])
@pytest.mark.parametrize("m", [3, 9])
def test_round_trip(m, kind):
    formula = ceef.formula(m, **({kind: True} if kind else {}))
    loaded = ceef.Formula.from_json(formula.to_json())
    assert loaded == formula
    assert hash(loaded) == hash(formula)
    assert (loaded.to_json(), str(loaded)) == (formula.to_json(), str(formula))


def test_the_version_1_sample_still_loads_and_computes():
    names = {}
    exec(ceef.Formula.from_json(SAMPLE.read_bytes()).to_python(), names)
    A = np.add.outer(np.arange(8), np.arange(8)) % 5
    assert names["C_8"](A) == brute_force(A, 8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_an_editor_saves_it(encoding):
    text = json.dumps(json.loads(ceef.formula(5).to_json()), indent=4).replace("\n", "\r\n")
    assert ceef.Formula.from_json(text.encode(encoding)) == ceef.formula(5)


def test_an_edited_expression_is_kept():
    loaded = ceef.Formula.from_json(edited(0, expression="sum(A @ ones)"))
    assert loaded.terms[0].expression == "sum(A @ ones)"
    assert loaded != ceef.formula(8)


def test_an_expression_is_never_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ceef.InputError, match="where a vector belongs"):
        ceef.Formula.from_json(edited(0, expression="sum(open('made', 'w'))"))
    assert not list(tmp_path.iterdir())


MALFORMED = [
    ("", "not valid JSON"),
    (b"\xff\x00\xfe", "not valid JSON"),
    ("[" * 100_000, "not valid JSON"),
    ('{"order": 3, "order": 4}', "given twice"),
    ("[]", "not a formula"),
    (Path("formula.json"), "read_text"),
    (edited()[:500], "line 1"),
    (edited(version=2), "Upgrade"),
    (edited(version="1"), '"version"'),
    (edited(order=2), '"order"'),
    (edited(order=10**12), '"order"'),
    (edited(binary="no"), '"binary"'),
    (edited(terms={}), '"terms"'),
    (edited(terms=[3]), "term 1"),
    (edited(4, coefficient=1.5), 'term 5: "coefficient"'),
    (edited(4, coefficient=True), '"coefficient"'),
    (edited(4, nodes=10**9), '"nodes"'),
    (edited(4, edges=[[0, 0, 1]]), '"edges"'),
    (edited(4, edges=[[0, 9, 1]]), '"edges"'),
    (edited(4, edges=[[0, 1, 256]]), "more than 8 edges"),
    (edited(4, expression=None), '"expression"'),
    (edited(4, expression="sum(A @"), "not well formed"),
    (edited(4, expression="sum(A)"), "where a vector belongs"),
    (edited(4, expression="sum(ones @ ones)"), "where a matrix belongs"),
    (edited(4, expression="sum(" + "A @ " * 9 + "ones)"), "more than 8 factors"),
    (edited(4, expression="sum(" + "(" * 400 + "ones" + ")" * 401), "not well formed"),
    (edited(4, expression="einsum('ab,bc->', A)"), "subscripts"),
    (edited(4, expression="einsum('aa->', A)"), "subscripts"),
    (edited(4, expression="einsum('ab', A)"), "subscripts"),
]


@pytest.mark.parametrize(("text", "cause"), MALFORMED, ids=range(len(MALFORMED)))
def test_malformed_files_name_their_fault(text, cause):
    with pytest.raises(ceef.InputError, match=cause):
        ceef.Formula.from_json(text)


_TOKENS = ["A", "ones", " @ ", " * ", ".T", "(", ")", "diag(", "1", ",", "-", "null", '"', "["]


@pytest.mark.slow
@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(0, 6), st.lists(st.sampled_from(_TOKENS), max_size=2))
def test_a_damaged_file_loads_or_is_refused(place, cut, tokens):
    text = SAMPLE.read_text()
    place %= len(text)
    with contextlib.suppress(ceef.InputError):
        loaded = ceef.Formula.from_json(text[:place] + "".join(tokens) + text[place + cut :])
        compile(loaded.to_python(), "formula", "exec")
        assert str(loaded) == str(ceef.Formula.from_json(loaded.to_json()))
