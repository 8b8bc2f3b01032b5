"""`estimate_cycles`: unbiased, honest about its error, and repeatable."""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import ceef
from ceef._counting.estimates import Estimation
from support import command
from support.shared_data import data_file
from support.sparse_graphs import with_hubs


@pytest.fixture
def always_sample(monkeypatch):
    monkeypatch.setattr(Estimation, "is_quick", lambda *_: False)


def zscores(graph, truth, runs, **options):
    found = [
        ceef.estimate_cycles(graph, list(truth), rtol=0.03, rng=seed, **options)
        for seed in range(runs)
    ]
    assert all(0 < own.error <= 0.03 * own.count for run in found for own in run.values())
    return np.array([[(run[m].count - truth[m]) / run[m].error for m in truth] for run in found])


def complete(n, m):
    return math.perm(n, m) // (2 * m)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("kind", ["binary", "weighted", "multigraph"])
@pytest.mark.parametrize("directed", [False, True])
def test_errors_are_honest(always_sample, directed, kind):
    matrix = abs(
        with_hubs(3, 70, directed, {"weighted": "real", "multigraph": "small"}.get(kind, kind))
    )
    sums = ceef.cycle_statistic(matrix, [3, 4, 6, 9], directed=directed)
    truth = {m: value / (m if directed else 2 * m) for m, value in sums.items()}
    z = zscores(matrix, truth, 6, directed=directed, **{kind: True} if kind != "binary" else {})
    assert (abs(z) < 2).mean() >= 0.8
    assert abs(z.mean()) < 0.7


@pytest.mark.parametrize("directed", [False, True])
def test_signs(always_sample, directed):
    matrix = with_hubs(4, 70, directed, "small") + 2 * with_hubs(4, 70, directed)
    exact = ceef.signed_cycles(matrix, [3, 5, 8], directed=directed)
    found = ceef.estimate_cycles(matrix, [3, 5, 8], signed=True, rng=0, directed=directed)
    for m, own in found.items():
        assert own.balanced.count + own.unbalanced.count == pytest.approx(own.count)
        for part, truth in (own.balanced, exact[m].balanced), (own.unbalanced, exact[m].unbalanced):
            assert abs(part.count - truth) < 3.5 * part.error < 0.035 * own.count


def hidden_clique():
    """Its nodes have a lower degree than most, and hold nearly all the odd cycles."""
    graph = nx.bipartite.gnmk_random_graph(500, 500, 6000, 1)
    graph.add_edges_from([*nx.complete_graph(range(-7, 0)).edges, (-1, 0), (-2, 1)])
    return graph, ceef.count_cycles(graph, [4, 5, 7])


def long_ring():
    graph = nx.bipartite.gnmk_random_graph(500, 500, 3000, 1)
    nx.add_cycle(graph, [0, *range(-40, 0)])
    return graph, {41: 1}


def wheel():
    return nx.wheel_graph(501), dict.fromkeys([5, 12, 200], 500)


def wheel_with_two_hubs(n=200):
    """A cycle through both hubs takes two disjoint paths of the rim, with a and b nodes."""
    graph = nx.cycle_graph(n)
    graph.add_edges_from((hub, node) for hub in "ab" for node in range(n))
    ways = {
        m: sum(min(a, 2) * min(m - 2 - a, 2) for a in range(1, m - 2)) * n * (n - m + 3) // 2
        for m in (6, 10)
    }
    return graph, {m: 2 * n + both for m, both in ways.items()}


@pytest.mark.sampled(2)
@pytest.mark.parametrize("runs", [3, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("build", [hidden_clique, long_ring, wheel, wheel_with_two_hubs])
def test_graphs_built_to_mislead(always_sample, build, runs):
    graph, truth = build()
    z = abs(zscores(nx.to_scipy_sparse_array(graph), truth, runs))
    assert z.max() < 3.5 if runs < 10 else (z < 2).mean() >= 0.9


@pytest.mark.slow
def test_coverage_on_real_networks(always_sample):
    covered = []
    for kind, files in json.loads(data_file("cycles.json").read_text()).items():
        for name, counts in files.items():
            graph = ceef.read(data_file(name))
            graph = graph[0] if isinstance(graph, list) else graph
            truth = {int(m): count for m, count in counts.items() if count}
            covered += list(abs(zscores(graph, truth, 5, directed=kind == "directed")).ravel() < 2)
    assert np.mean(covered) >= 0.9


def test_it_is_exact_where_that_is_quicker():
    found = ceef.estimate_cycles(1 - np.eye(100), [2, 4, 30], rng=0)
    assert found[2] == ceef.CycleEstimate(0, 0)
    assert found[4] == ceef.CycleEstimate(complete(100, 4), 0)
    assert 0 < abs(found[30].count - complete(100, 30)) < 4 * found[30].error
    batch = ceef.estimate_cycles([nx.cycle_graph(4), nx.path_graph(3)], "all")
    assert batch == [{3: ceef.CycleEstimate(0, 0), 4: ceef.CycleEstimate(1, 0)}, {}]
    assert ceef.estimate_cycles(nx.complete_bipartite_graph(40, 40), 31) == ceef.CycleEstimate(0, 0)


def test_counts_past_floats():
    found = ceef.estimate_cycles(1 - np.eye(200), 190, rtol=0.05, rng=0)
    assert abs(Fraction(found.count, complete(200, 190)) - 1) < 0.05
    assert 0 < found.error < found.count // 20


def test_a_count_past_floats_whose_error_is_not(always_sample):
    weights = np.full((12, 12), 5e50)
    found = ceef.estimate_cycles(weights, 6, weighted=True, rng=0)
    assert abs(Fraction(found.count, complete(12, 6) * int(5e50) ** 6) - 1) < 0.05
    assert 0 < found.error < 1e308 < found.count


def test_weighted_pairs_of_arcs_need_not_add_up_to_a_whole_number():
    arcs = [[0, 1, 0.5], [0.5, 0, 1], [1, 0.5, 0]]
    assert ceef.estimate_cycles(arcs, 2, weighted=True, directed=True).count == 3 * 0.5


@pytest.mark.slow
def test_a_seed_gives_one_result_on_any_workers(tmp_path):
    graph = nx.to_scipy_sparse_array(nx.barabasi_albert_graph(400, 6, 0))
    first = ceef.estimate_cycles(graph, [5, 16], rng=7, threads=1)
    assert first != ceef.estimate_cycles(graph, [5, 16], rng=8, threads=1)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for options in {"threads": 3}, {"executor": pool}, *2 * [{"checkpoint": tmp_path / "job"}]:
            assert ceef.estimate_cycles(graph, [5, 16], rng=7, **options) == first


def test_the_time_limit_is_reported():
    with pytest.warns(ceef.AccuracyWarning, match="time limit .* came first"):
        found = ceef.estimate_cycles(
            nx.gnm_random_graph(300, 3000, 0), 25, rtol=1e-7, max_seconds=0.2
        )
    assert 1e-7 < found.error / found.count < 1


@pytest.mark.slow
@pytest.mark.filterwarnings("default::ceef.AccuracyWarning")
def test_meeting_no_cycle_is_not_zero_without_error(always_sample, tmp_path):
    graph = nx.complete_bipartite_graph(5, 40)
    with pytest.warns(ceef.AccuracyWarning, match="met no cycle of length 12"):
        assert ceef.estimate_cycles(graph, 12, max_seconds=0.2) == ceef.CycleEstimate(0, math.inf)
    nx.write_edgelist(graph, path := tmp_path / "edges.txt", data=False)
    asked = "count", path, "-m", 12, "--estimate", "--max-seconds", 0.2
    assert "none found" in command.ceef(*asked).out
    assert command.ceef(*asked, "--json").json["errors"] == {"12": None}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rtol": 0}, "rtol"),
        ({"rtol": "1%"}, "rtol"),
        ({"rng": -1}, "rng"),
        ({"weighted": True}, "positive weights"),
        ({"weighted": True, "signed": True}, "one of"),
        ({"checkpoint": "job"}, "seed"),
    ],
)
def test_mistakes(options, cause):
    with pytest.raises(ceef.InputError, match=cause):
        ceef.estimate_cycles([[0, 1, -1], [1, 0, 1], [-1, 1, 0]], 3, **options)


def test_the_command(tmp_path):
    nx.write_edgelist(nx.complete_graph(50), path := tmp_path / "$\\frac$.txt", data=False)
    asked = "count", path, "-m", "3,25", "--estimate"
    document = command.ceef(*asked, "--json", "--plot", tmp_path / "counts.svg").json
    assert (document["counts"]["3"], document["errors"]["3"]) == (19600, 0)
    assert abs(document["counts"]["25"] - complete(50, 25)) < 4 * document["errors"]["25"]
    picture = (tmp_path / "counts.svg").read_text()
    assert "standard errors" in picture
    assert path.name in picture
    rows = [line.split() for line in command.ceef(*asked).out.splitlines()]
    assert rows[:2] == [["length", "cycles", "error"], ["3", "19600", "0"]]
    assert float(rows[2][1]) == pytest.approx(document["counts"]["25"], rel=1e-3)
    assert "go with --estimate" in command.ceef("count", path, "--rtol", 0.1).err
    assert "without --per" in command.ceef(*asked, "--per", "node").err


@pytest.mark.usefixtures("always_sample")
def test_weights_past_the_range_of_floats():
    matrix = (1 - np.eye(12, dtype=int)).astype(object) * 10**400
    found = ceef.estimate_cycles(matrix, 8, weighted=True, rng=0)
    assert found.count / (math.perm(12, 8) // 16 * 10**3200) == pytest.approx(1, abs=0.04)


@pytest.mark.usefixtures("always_sample")
def test_one_vast_weight_is_estimated_rightly_or_refused():
    matrix = (1 - np.eye(12, dtype=int)).astype(object)
    matrix[0, 1] = matrix[1, 0] = 10**30
    found = ceef.estimate_cycles(matrix, 8, weighted=True, rng=0)
    assert abs(found.count - math.perm(10, 6) * 1e30) < 4 * found.error
    matrix[0, 1] = matrix[1, 0] = 10**400
    with pytest.raises(ceef.InputError, match="too uneven"):
        ceef.estimate_cycles(matrix, 8, weighted=True, rng=0)


def ring_beside_grid(side=10):
    return nx.disjoint_union(nx.cycle_graph(side**2), nx.grid_2d_graph(side, side))


def clique_behind_hubs():
    """Its longest cycles stay in the clique for ten steps, where walks would leave for a hub."""
    graph = nx.complete_graph(10)
    graph.add_edges_from(
        (hub, node) for hub in range(10, 18) for node in [*range(10), *range(18, 3018)]
    )
    return graph


def rich_block_among_poor_ones():
    """Each of the 1,000 poor blocks has 28 cycles of length 64, and the rich one has 22,680."""
    poor, rich = nx.Graph(), nx.Graph()
    for path in range(8):
        nx.add_path(poor, [-1, *range(31 * path, 31 * path + 31), -2])
    for a, b in nx.complete_graph(9).edges:
        nx.add_path(rich, [a, *((a, b, at) for at in range(7)), b])
    poor, rich = map(nx.to_scipy_sparse_array, (poor, rich))
    return sparse.block_diag([poor] * 1000 + [rich], format="csr")


@pytest.mark.usefixtures("always_sample")
@pytest.mark.parametrize(
    ("build", "m", "truth", "seed"),
    [
        (ring_beside_grid, 100, 467_260_456_609, 0),
        (lambda: nx.contracted_nodes(ring_beside_grid(), 144, 0), 100, 467_260_456_609, 0),
        pytest.param(clique_behind_hubs, 25, 1.589e35, 0, marks=pytest.mark.slow),
        pytest.param(rich_block_among_poor_ones, 64, 50_680, 1, marks=pytest.mark.slow),
    ],
)
def test_a_sample_that_misses_many_cycles_is_warned_of(build, m, truth, seed):
    with pytest.warns(ceef.AccuracyWarning, match=f"length {m} the truth may be far above"):
        found = ceef.estimate_cycles(build(), m, rtol=0.05 if m == 25 else 0.03, rng=seed)
    assert found.count + 10 * found.error < truth


def test_such_a_length_is_counted_where_that_is_quick(monkeypatch):
    # Only the recount is allowed so many seconds.
    monkeypatch.setattr(Estimation, "is_quick", lambda self, lengths, seconds: seconds >= 10)
    assert ceef.estimate_cycles(ring_beside_grid(6), 36, rng=0) == ceef.CycleEstimate(1073, 0)


@pytest.mark.sampled(2)
@pytest.mark.usefixtures("always_sample")
@pytest.mark.parametrize(("directed", "seed"), [(False, 0), (True, 3), (False, 14), (False, 34)])
def test_a_few_heavy_cycles_that_are_missed_are_warned_of(directed, seed):
    rng = np.random.default_rng(seed)
    matrix = 10.0 ** rng.integers(26, size=(14, 14)) * (rng.random((14, 14)) < 0.6)
    matrix = np.triu(matrix, 1) + (np.tril(matrix, -1) if directed else np.triu(matrix, 1).T)
    truth = ceef.cycle_statistic(matrix, 8, directed=directed) / (8 if directed else 16)
    with pytest.warns(ceef.AccuracyWarning, match="far above"):
        found = ceef.estimate_cycles(matrix, 8, weighted=True, directed=directed, rng=0, rtol=0.03)
    assert found.count + 10 * found.error < truth
