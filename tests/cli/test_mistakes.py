"""A common mistake gets advice, and following the advice gives the right answer."""

import re
import shlex
from pathlib import Path

import networkx as nx
import pytest

import ceef
from support.command import ceef as command
from support.oracles import complete_graph_cycles


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.complete_graph(6), "k6", data=False)
    ring = "".join(f"n{at},n{(at + 1) % 9},{at + 1},{-1 if at else 1}\n" for at in range(9))
    Path("ring").write_text("from,to,time,weight\n" + ring)
    Path("arcs").write_text("1 2\n2 1\n1 2\n3 3\n2 3\n3 1\n")


def run(line):
    return command(*shlex.split(line))


def k6(*lengths):
    return {str(m): complete_graph_cycles(6, m) for m in lengths}


@pytest.mark.parametrize(
    ("mistake", "before", "advice", "counts"),
    [
        ("count k6 5", "count k6", "-m 5", k6(5)),
        ("count 5 k6", "count k6", "-m 5", k6(5)),
        ("count k6 3-4 --json", "count k6", "-m 3-4", k6(3, 4)),
        ("count k6 all", "count k6", "-m all", k6(3, 4, 5, 6)),
        ("count k6 -m 3 4 6", "count k6", "-m 3,4,6", k6(3, 4, 6)),
        ("count k6 -m 3, 4", "count k6", "-m 3,4", k6(3, 4)),
        ("count k6 -m 3 - 5", "count k6", "-m 3-5", k6(3, 4, 5)),
        ("count k6 --columns 1 2 -m 3", "count k6 -m 3", "--columns 1,2", k6(3)),
        ("count k6 --length 5", "count k6", "-m 5", k6(5)),
        ("count k6 --approx", "count k6 -m 5", "--estimate", k6(5)),
        ("count k6 --induced", "count k6 -m 3-4", "--chordless", {"3": 20, "4": 0}),
        ("k6 -m 4", "", "count k6 -m 4", k6(4)),
        ("k6 count -m 4", "", "count k6 -m 4", k6(4)),
        ("estimate k6 -m 5", "", "count --estimate k6 -m 5", k6(5)),
        ("estimate k6 -m 3-4 --rtol 0.1", "", "count --estimate k6 -m 3-4 --rtol 0.1", k6(3, 4)),
        ("estimate ring -m 9 --directed", "", "count --estimate ring -m 9 --directed", {"9": 1}),
    ],
)
def test_a_command_line_is_put_right(mistake, before, advice, counts):
    outcome = run(mistake)
    assert (outcome.code, outcome.out) == (2, "")
    assert re.search(rf" {re.escape(advice)}(\.?$| or )", outcome.err.strip())
    assert run(f"{before} {advice} --json").json["counts"] == counts


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ("count k6 ring", "once for each"),
        ("compare-groups k6 ring arcs", "patterns in quotes"),
        ("detect k6 5", "order, write: -m 5"),
        ("list k6 --through 1 2", "--through 1,2"),
        ("statistic k6 --chordless", "belongs to: count, explain, list."),
        ("formula -m 8", "ceef formula 8"),
        ("girth k6", "ceef count FILE --girth"),
        ("estimate k6 --noise 1", "Missing option '-k'"),
        ("count k6 -m", "requires an argument"),
    ],
)
def test_other_mistakes(mistake, advice):
    outcome = run(mistake)
    assert (outcome.code, outcome.out) == (2, "")
    assert advice in outcome.err


TIMED = "--directed --temporal --time-from time"


@pytest.mark.parametrize(
    "flags", ["", "--directed", "--chordless", "--multigraph", "--signed", "--estimate", TIMED]
)
def test_cycles_beyond_the_default_lengths_are_counted(flags):
    advice = re.findall(r"-m \S+\b-?|--girth", run(f"count ring {flags}").err)
    assert len(advice) == (2 if flags == TIMED else 3)
    for more in advice:
        found = run(f"count ring {flags} {more} --json").json
        assert found["girth"] == 9 if more == "--girth" else found["counts"]["9"] == 1


@pytest.mark.parametrize("flags", ["", "--directed", "--edges", "--through n0", TIMED])
def test_cycles_beyond_the_default_lengths_are_listed(flags):
    advice = re.findall(r"-m \S+\b-?", run(f"list ring {flags}").err)
    assert [len(run(f"list ring {flags} {x}").out.split()) for x in advice] == [9, 9]


@pytest.mark.parametrize("line", ["count k6", "count ring -m 3-6", "list ring -m 3"])
def test_lengths_that_were_named_or_have_cycles_get_no_advice(line):
    assert "longer" not in run(line).err


def test_notes_say_which_command_has_the_flags_that_they_advise():
    assert "(In ceef count, -m 1 counts loops; --multigraph" in run("motif arcs triangle").err
    assert "(-m 1 counts loops; --multigraph" in run("count arcs").err
    assert "(-m 1 counts loops; --edges keeps" in run("list arcs").err
    assert len(run("list arcs -m 3 --edges").out.splitlines()) == 3


@pytest.mark.parametrize("flags", ["--multigraph", "--multigraph -m all", "-m 1\u20133"])
def test_notes_do_not_call_a_counted_loop_dropped(flags):
    outcome = run(f"count arcs {flags} --json")
    assert outcome.json["counts"]["1"] == 1
    assert "loop" not in outcome.err


@pytest.mark.parametrize(
    ("mistake", "advice", "answer"),
    [
        ("count_cycles(G, m, signed=True)", "signed_cycles(G, m)", ceef.SignedCycles(1, 0)),
        ("count_cycles(G, m, weighted=True)", "cycle_statistic(G, m)", 18),
        ("count_cycles(G, m, induced=True)", "count_cycles(G, m, chordless=True)", 1),
        ("count_cycles(G, m, estimate=True)", "estimate_cycles(G, m)", ceef.CycleEstimate(1, 0)),
        ("read(path, directed=True)", "count_cycles(G, m, directed=True)", 1),
    ],
)
def test_a_keyword_is_pointed_to_its_function(mistake, advice, answer):
    names = {x: getattr(ceef, x) for x in (mistake.partition("(")[0], advice.partition("(")[0])}
    names |= {"G": ceef.read("ring"), "m": 9, "path": "ring"}
    with pytest.raises(TypeError, match=re.escape(advice)):
        eval(mistake, names)
    assert eval(advice, names) == answer


def test_functions_with_no_shared_options_advise_too():
    with pytest.raises(TypeError, match=re.escape("Graph(read(path), directed=True)")):
        ceef.read("arcs", directed=True)
    G = ceef.Graph(ceef.read("arcs"), directed=True)
    with pytest.raises(TypeError, match=re.escape("range(1, 7)")):
        ceef.simple_cycles(G, length_bound=6)
    theirs = nx.simple_cycles(nx.read_edgelist("arcs", create_using=nx.DiGraph), 6)
    assert sorted(map(sorted, ceef.simple_cycles(G, range(1, 7)))) == sorted(map(sorted, theirs))
    with pytest.raises(TypeError, match="shortest_cycle, for the least sum"):
        ceef.girth(G, weighted=True)
    with pytest.raises(TypeError, match="'sep'; read takes path, format"):
        ceef.read("arcs", sep=",")
