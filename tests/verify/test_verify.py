import itertools
import json
import re
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from ceef import Formula, formula
from ceef._formulas.derivation import Family
from ceef._paper.verify import validation
from ceef._paper.verify.samples import primes, sample
from ceef._paper.verify.subsets import by_subsets
from support.command import ceef
from support.oracles import brute_force

KINDS = [(), ("binary",), ("bipartite",), ("directed",), ("approx",), Family._fields[:3]]


def stored(m, kind=()):
    return json.loads(formula(m, **dict.fromkeys(kind, True)).to_json())


@pytest.fixture
def verify(tmp_path):
    def command(data, *options):
        (tmp_path / "formula.json").write_text(json.dumps(data))
        return ceef("verify", tmp_path / "formula.json", "--samples", 2, "--sizes", 13, *options)

    return command


def test_the_subset_programme_against_the_definition():
    prime = next(primes())
    residues = np.random.default_rng(0).integers(prime, size=(7, 7))
    for m in range(3, 8):
        exact = brute_force(residues, m)
        assert by_subsets(residues, m, prime)[m] == exact % prime
        assert by_subsets(residues / prime, 7)[m] == pytest.approx(exact / prime**m, rel=1e-13)


def test_the_moduli_are_the_largest_primes_below_2_to_the_31():
    listed = list(itertools.islice(primes(), 6))
    assert [2**31 - prime for prime in listed] == [1, 19, 61, 69, 85, 99]


@pytest.mark.parametrize("bipartite", [False, True])
def test_samples_for_the_approximation_have_no_k4_minor_but_long_cycles(bipartite):
    rng, family = np.random.default_rng(0), Family(bipartite=bipartite, approximate=True)
    graphs = [nx.Graph(sample(13, family, rng)) for _ in range(20)]
    assert max(nx.approximation.treewidth_min_degree(graph)[0] for graph in graphs) == 2
    assert all(nx.is_bipartite(graph) == bipartite for graph in graphs)
    assert sum(10 in map(len, nx.simple_cycles(graph)) for graph in graphs) > 5


@pytest.mark.sampled(2)
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_right_file_passes(verify, kind):
    result = verify(stored(8, kind))
    assert (result.code, result.out.split()[-1]) == (0, "Passed")


def failures_of(data):
    loaded = Formula.from_json(json.dumps(data))
    options = {"samples": 1, "exact_samples": 2, "seed": 0, "engine": False}
    return validation.validate([loaded], [13], **options).failures


@pytest.mark.sampled(2)
@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.parametrize("m", [6, pytest.param(8, marks=pytest.mark.slow)])
def test_every_coefficient_is_checked_by_the_numbers(m, kind):
    data = stored(m, kind)
    for term in data["terms"]:
        term["coefficient"] += 1
        failures = failures_of(data)
        term["coefficient"] -= 1
        assert any("modulo a prime" in failure for failure in failures)
        assert any("over the tolerance" in failure for failure in failures)


@pytest.mark.slow
def test_one_wrong_coefficient_among_1900_fails(verify):
    data = stored(12)
    data["terms"][-1]["coefficient"] += 1
    result = verify(data)
    assert result.code == 1
    assert all(part in result.out for part in ("term 1900", "tolerance on", "modulo a prime on"))


@pytest.mark.sampled(1)
@pytest.mark.parametrize(("m", "kind"), [(9, ()), (9, ("binary",)), (6, ("directed",))], ids=str)
def test_a_dropped_transpose_fails_exactly_when_it_changes_the_value(m, kind):
    data, tried = stored(m, kind), Counter()
    A = sample(13, Family(**dict.fromkeys(kind, True)), np.random.default_rng(1))
    names = {"A": A, "ones": np.ones(13), "diag": np.diag, "einsum": np.einsum}
    for term in data["terms"]:
        right = term["expression"]
        wrong = right.replace(".T", "", 1)
        matters = eval(wrong, names) != pytest.approx(eval(right, names), rel=1e-11)
        if wrong != right and tried[matters] < 3:
            tried[matters] += 1
            term["expression"] = wrong
            # By its edges, in float64 and modulo a prime.
            assert len(failures_of(data)) == 3 * matters
            term["expression"] = right
    assert tried[True] >= 1


def test_one_wrong_coefficient_fails_the_command(verify):
    data = stored(8)
    data["terms"][32]["coefficient"] += 1
    result = verify(data)
    assert (result.code, result.out.split()[-1]) == (1, "FAILED")
    assert "term 33" in result.out


def test_a_dropped_transpose_fails_the_command(verify):
    data = stored(3, ["directed"])
    data["terms"][0]["expression"] = data["terms"][0]["expression"].replace(".T", "", 1)
    result = verify(data)
    assert (result.code, result.out.split()[-1]) == (1, "FAILED")


def test_edges_that_disagree_with_a_right_expression_fail(verify):
    data = stored(6)
    data["terms"][1]["edges"] = data["terms"][2]["edges"]
    result = verify(data, "--json")
    assert json.loads(result.out)["failures"] == [
        "C_6, term 2: its expression is not the full sum of its edges"
    ]


@pytest.mark.parametrize("kind", ["binary", "bipartite", "approx"])
def test_a_special_formula_fails_when_it_claims_to_be_general(verify, kind):
    assert verify(stored(8, [kind]) | {kind: False}).code == 1


def test_a_missing_term_fails(verify):
    data = stored(9)
    assert verify(data | {"terms": [t for t in data["terms"] if t["layers"] == 1]}).code == 1
    assert verify(data | {"terms": []}).code == 1


@pytest.mark.slow
def test_the_default_run_checks_the_engine_too(tmp_path):
    result = ceef("verify", "-m", "3,8", "--samples", 2, "--plot", tmp_path / "histograms.svg")
    assert result.code == 0
    assert re.search(r"formula s +engine s +subsets s", result.out)
    assert result.out.count("equal") == 2 * 2
    assert "m = 8" in (tmp_path / "histograms.svg").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["binary", "bipartite", "directed", "approx"])
def test_the_engine_on_each_kind(kind):
    assert ceef("verify", "-m", "7,8", "--sizes", 10, "--samples", 1, f"--{kind}").code == 0


def test_a_faulty_engine_is_caught(monkeypatch):
    right = validation._by_engine
    monkeypatch.setattr(validation, "_by_engine", lambda *given: right(*given) + 1)
    failures = json.loads(ceef("verify", "-m", 5, "--sizes", 8, "--json").out)["failures"]
    assert len(failures) == 2
    assert all("the engine" in failure for failure in failures)


def test_the_same_seed_gives_the_same_samples(verify):
    def discrepancies(seed):
        return verify(stored(7), "--json", "--seed", seed).json["cells"][0]["discrepancies"]

    assert discrepancies(1) == discrepancies(1) != discrepancies(2)


@pytest.mark.slow
def test_the_papers_validation():
    report = ceef("verify", "--full", "--json").json
    assert [len(cell["tolerances"]) for cell in report["cells"]] == [50] * 40


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--sizes", 7], "can be right on every matrix"),
        (["--sizes", 30], "stop at 20"),
        (["--binary"], "states its order"),
        (["--plot", "x.gif"], ".svg"),
    ],
)
def test_refusals(verify, options, cause):
    result = verify(stored(8), *options)
    assert result.code == 2
    assert cause in result.err


def test_a_malformed_file_is_named(verify):
    assert "formula.json: This is not a formula" in verify({"counts": {}}).err
