"""Results in the user's own terms: frames, summaries and figures."""

import io
import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ceef
from support.command import ceef as run

EDGES = pd.DataFrame(
    [("ann", "bo", 2), ("bo", "cy", -1), ("cy", "ann", 3), ("cy", "di", 1), ("di", "ann", 5)],
    columns=["source", "target", "weight"],
)


@pytest.mark.parametrize("per", [None, "node", "edge"])
@pytest.mark.parametrize("flag", [None, "signed", "chordless"])
def test_a_frame_is_the_commands_csv(per, flag, tmp_path):
    EDGES.to_csv(path := tmp_path / "edges.csv", index=False)
    words = [*(["--per", per] if per else []), *([f"--{flag}"] if flag else [])]
    printed = pd.read_csv(io.StringIO(run("count", path, "-m", "3-4", "--csv", *words).out))
    frame = ceef.cycle_table(EDGES, [3, 4], per=per, **({flag: True} if flag else {}))
    pd.testing.assert_frame_equal(frame, printed)


def test_labels_keep_their_type_and_weights_multiply():
    frame = ceef.cycle_table(nx.grid_2d_graph(2, 3), 4, per="edge")
    assert frame[frame.cycles_4 == 2].values.tolist() == [[(0, 1), (1, 1), 2]]
    weights = ceef.cycle_table(EDGES, 3, per="node", weighted=True).set_index("node").weight_3
    assert weights.to_dict() == {"ann": 9, "bo": -6, "cy": 9, "di": 15}
    assert ceef.cycle_table(EDGES, 4, weighted=True).values.tolist() == [[4, -10]]


def test_all_lengths_a_batch_and_no_cycle():
    assert ceef.cycle_table(nx.complete_graph(4), "all").values.tolist() == [[3, 4], [4, 3]]
    assert ceef.cycle_table(nx.path_graph(3), "all").shape == (0, 2)
    batch = ceef.cycle_table([nx.cycle_graph(4), np.ones((3, 3))], "all")
    assert list(batch) == ["graph", "cycles_3", "cycles_4", "cycles_total"]
    assert batch.values.tolist() == [[0, 0, 1, 1], [1, 1, 0, 1]]


@pytest.mark.parametrize("m", [62, 63, 64, 70])
def test_large_counts_stay_exact(m):
    ring = nx.MultiGraph(list(nx.cycle_graph(m).edges) * 2 + [(0, "leaf")])
    frame = ceef.cycle_table(ring, m, per="node", multigraph=True)
    assert [(type(x), x) for x in frame[f"cycles_{m}"].tolist()[-2:]] == [(int, 2**m), (int, 0)]


def test_variable_nodes_need_a_code():
    code = ceef.bipartite(np.ones((2, 3), int))
    assert ceef.cycle_table(code, 4, per="variable").cycles_4.tolist() == [2, 2, 2]
    for per in "variable", "nodes":
        with pytest.raises(ceef.InputError, match="node"):
            ceef.cycle_table(EDGES, 3, per=per)


def test_a_result_shows_its_summary_and_makes_a_frame():
    graph = nx.karate_club_graph()
    found = ceef.cycle_significance(graph, [3, 4], n_resamples=9, rng=0)
    assert found.to_frame()[["length", "count"]].values.tolist() == [[3, 45], [4, 154]]
    assert math.isclose(found[4].to_frame().zscore[0], found[4].zscore)
    for result in (
        found,
        found[3],
        ceef.explain(graph, 3),
        ceef.spike_test(ceef.models.goe(100, rng=0)),
    ):
        assert repr(result) == str(result)


@pytest.mark.parametrize("kind", ["svg", "png"])
def test_a_figure_keeps_labels_as_text_and_warns_once(kind, tmp_path):
    edges = "source,target\n東京,大阪\n大阪,a<b\na<b,東京\n"
    (path := tmp_path / "cities.csv").write_text(edges, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        said = run("list", path, "--plot", picture := tmp_path / f"cycles.{kind}").err
    assert (said.count("font lacks"), said.count("Glyph")) == (1, 0)
    if kind == "svg":
        assert all(f">{label}<" in picture.read_text("utf-8") for label in ("東京", "a&lt;b"))
