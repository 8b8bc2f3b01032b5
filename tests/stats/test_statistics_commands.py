import csv
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from ceef import (
    community_test,
    compare_networks,
    covariance_test,
    cycle_significance,
    estimate_spikes,
    models,
    spike_test,
)
from ceef._stats.plots import significance_figure
from support.command import ceef
from support.shared_data import data_file

MATRIX = models.spiked_wigner(100, [3, -2], rng=0)
pytestmark = pytest.mark.filterwarnings("ignore::ceef.AccuracyWarning")


@pytest.fixture
def matrix_file(tmp_path):
    np.save(tmp_path / "matrix.npy", MATRIX)
    return tmp_path / "matrix.npy"


def test_detect(matrix_file):
    flags = "--order", 5, "--alternative", "negative", "--noise", 0.1, "--no-diagonal"
    expected = spike_test(MATRIX, order=5, alternative="negative", noise=0.1, diagonal=False)
    found = ceef("detect", matrix_file, *flags, "--json").json
    assert found["statistic"] == pytest.approx(expected.statistic)
    assert list(found["contributions"]) == ["2", "3", "4", "5"]
    rows = list(csv.DictReader(ceef("detect", matrix_file, *flags, "--csv").out.splitlines()))
    assert [row["test"] for row in rows] == ["cycles", "eigenvalue"]
    assert "share" in ceef("detect", matrix_file).out


def test_estimate(matrix_file):
    flags = "-k", 2, "-m", 4, "--resamples", 9, "--confidence", 0.8, "--positive", 1, "--seed", 3
    options = {"order": 4, "n_resamples": 9, "confidence_level": 0.8, "positive": 1, "rng": 3}
    expected = estimate_spikes(MATRIX, 2, **options)
    found = ceef("estimate", matrix_file, *flags, "--json").json
    assert found["spikes"] == pytest.approx(expected.spikes)
    assert found["intervals"] == pytest.approx(expected.intervals)
    assert [complex(*root) for root in found["roots"]] == pytest.approx(expected.roots)
    heading = ceef("estimate", matrix_file, *flags).out.split()
    assert heading[:5] == ["spike", "combined", "low", "high", "weighted"]


def test_compare_matches_labels_and_warns_once(tmp_path):
    graphs = [nx.gnp_random_graph(20, 0.4, seed=seed) for seed in (0, 1)]
    files = [tmp_path / "first.txt", tmp_path / "second.txt"]
    for graph, file in zip(graphs, files, strict=True):
        file.write_text("".join(f"n{a} n{b}\n" for a, b in graph.edges))
    outcome = ceef("compare", *files, "--paper", "--json")
    assert outcome.json["statistic"] == compare_networks(*graphs, self_normalised=False).statistic
    assert outcome.err.count("needs about 72 nodes") == 1

    files[1].write_text(files[1].read_text() + "n0 newcomer\n")
    refused = ceef("compare", *files)
    assert refused.code == 2
    assert "'newcomer'" in refused.err
    assert ceef("compare", *files, "--align", "union", "--json").json["nodes"] == 21


def test_kapferers_tailor_shop_changed():
    files = data_file("KAPFTS1.GraphML"), data_file("KAPFTS2.GraphML")
    first, second = (nx.Graph(nx.read_graphml(file)) for file in files)
    changed = nx.Graph(nx.symmetric_difference(first, second).edges)
    signs = [
        np.prod([1 if first.has_edge(cycle[i - 1], cycle[i]) else -1 for i in range(4)])
        for cycle in nx.simple_cycles(changed, 4)
        if len(cycle) == 4
    ]
    found = ceef("compare", *files, "-m", 4, "--resamples", 99, "--json").json
    assert found["statistic"] == pytest.approx(sum(signs) / len(signs) ** 0.5)
    assert (found["nodes"], found["pvalue"]) == (39, 0.01)


def test_missing_entries_of_a_text_matrix(tmp_path):
    matrix = np.where(models.network(np.full((100, 100), 0.2), rng=0), np.nan, MATRIX)
    pd.DataFrame(matrix).to_csv(file := tmp_path / "matrix.csv", na_rep="NA")
    assert "--missing omit" in ceef("detect", file).err
    found = ceef("estimate", file, "-k", 2, "-m", 5, "--missing", "omit", "--json").json
    expected = estimate_spikes(matrix, 2, order=5, missing="omit")
    assert found["spikes"] == pytest.approx(expected.spikes)


def test_compare_directed(tmp_path):
    graphs = [nx.gnp_random_graph(40, 0.2, seed=seed, directed=True) for seed in (0, 1)]
    files = [tmp_path / "first.txt", tmp_path / "second.txt"]
    for graph, file in zip(graphs, files, strict=True):
        nx.write_edgelist(graph, file, data=False)
    found = ceef("compare", *files, "--directed", "--json").json
    assert found["statistic"] == pytest.approx(compare_networks(*graphs).statistic)


def test_covariance(tmp_path):
    frame = pd.DataFrame(MATRIX[:, :3], columns=["\x1b[31mred", "b", "c"])
    frame.assign(kind="x").to_csv(file := tmp_path / "table.csv")
    flags = "--exclude", "kind", "--resamples", 19, "--seed", 2
    expected = covariance_test(frame, n_resamples=19, rng=2)
    found = ceef("covariance", file, *flags, "--json").json
    assert found["pvalue"] == expected.pvalue
    assert found["variables"] == pytest.approx(expected.variables)
    printed = ceef("covariance", file, *flags).out + str(expected)
    assert printed.count(r"\x1b[31mred") == 2


def test_community(tmp_path):
    graph, groups = nx.karate_club_graph(), tmp_path / "clubs.csv"
    nx.write_edgelist(graph, file := tmp_path / "karate.txt", data=False)
    groups.write_text("node,club\n" + "".join(f"{x},{club}\n" for x, club in graph.nodes("club")))
    found = ceef("community", file, "--groups", groups, "-m", "4,6", "--json").json
    expected = community_test(graph, groups="club", order=[4, 6])
    assert (found["statistic"], found["sgnq"]) == pytest.approx((expected.statistic, expected.sgnq))
    model = np.add.outer(np.arange(34), np.arange(34)) / 200
    np.save(tmp_path / "model.npy", model)
    found = ceef("community", file, "--probabilities", tmp_path / "model.npy", "--json").json
    assert found["statistic"] == pytest.approx(community_test(graph, probabilities=model).statistic)
    groups.write_text("0,a\n1,b\n0,b\n")
    assert (
        "line 3: The node '0' is in two groups" in ceef("community", file, "--groups", groups).err
    )


@pytest.mark.slow
def test_significance(tmp_path):
    graph = nx.karate_club_graph()
    np.save(file := tmp_path / "karate.npy", nx.to_numpy_array(graph))
    expected = cycle_significance(graph, [3, 4, 5], n_resamples=9, rng=0)
    found = ceef("significance", file, "--resamples", 9, "--json").json["lengths"]
    assert [found[str(m)]["zscore"] for m in expected] == [x.zscore for x in expected.values()]
    assert ceef("significance", file, "-m", 3, "--resamples", 9).out.split()[8:10] == ["3", "45"]
    kept = ceef("significance", file, "--directed", "--keep-mutual", "--resamples", 2, "--json")
    assert "mutual degrees" in kept.json["null"]
    ceef("significance", file, "--resamples", 3, "--plot", tmp_path / "band.svg")
    assert "<svg" in (tmp_path / "band.svg").read_text()
    assert ceef("significance", file, "--plot", tmp_path / "band.txt").code == 2


@pytest.mark.parametrize(
    ("length", "flags", "is_told"), [(9, [], True), (9, ["-m", "3-5"], False), (5, [], False)]
)
def test_significance_points_to_longer_cycles(length, flags, is_told, tmp_path):
    np.save(file := tmp_path / "ring.npy", nx.to_numpy_array(nx.cycle_graph(length)))
    outcome = ceef("significance", file, "--resamples", 2, *flags)
    assert outcome.code == 0
    assert ("a range such as -m 6-9" in outcome.err) == is_told


@pytest.mark.parametrize(
    ("graph", "is_far"), [(nx.karate_club_graph(), False), (nx.ring_of_cliques(20, 5), True)]
)
def test_the_significance_figure_shows_each_null_band(graph, is_far):
    found = cycle_significance(graph, [3, 4], n_resamples=19, rng=0)
    for axes, result in zip(significance_figure(found, "cycles").axes, found.values(), strict=True):
        band, *bars = axes.patches
        left, right = axes.get_xlim()
        assert band.get_x() == pytest.approx(result.low, abs=0.5)
        assert band.get_x() + band.get_width() == pytest.approx(result.high, abs=0.5)
        assert band.get_width() > (right - left) / 6
        assert sum(bar.get_height() for bar in bars) == 19
        assert (result.count > right) == bool(axes.texts) == is_far  # The text is the arrow.


@pytest.mark.filterwarnings("default::ceef.AccuracyWarning")
@pytest.mark.parametrize("suffix", ["gml", "graphml", "gexf", "json"])
def test_groups_from_a_node_attribute(suffix, tmp_path):
    graph, file = nx.planted_partition_graph(2, 30, 0.4, 0.1, seed=0), tmp_path / f"a.{suffix}"
    graph.graph.clear()
    graph.nodes[3]["rare"] = "yes"
    if suffix == "json":
        nodes = [{"id": node, **values} for node, values in graph.nodes.items()]
        links = [{"source": a, "target": b} for a, b in graph.edges]
        file.write_text(json.dumps({"directed": False, "nodes": nodes, "links": links}))
    else:
        getattr(nx, f"write_{suffix}")(graph, file)
    found = ceef("community", file, "--groups", "block", "--json").json
    assert found["statistic"] == pytest.approx(community_test(graph, groups="block").statistic)
    assert "not every node has" in ceef("community", file, "--groups", "rare").err
    error = ceef("community", file, "--groups", "blok").err
    assert "neither a file nor a node attribute" in error
    assert "'block'" in error
