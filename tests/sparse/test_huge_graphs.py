"""Costing spares its passes over a huge graph. Here a small graph passes for one."""

from collections import Counter
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import ceef
from ceef._engines.frontier import jobs as frontier
from ceef._engines.listing import jobs as listing
from ceef._engines.search import cost as search_cost
from ceef._graph import adjacency, blocks
from ceef._graph.preparing import prepare


@pytest.fixture(autouse=True)
def every_sparse_graph_is_huge(monkeypatch):
    monkeypatch.setattr(adjacency, "_HUGE_ENTRIES", 0)


def with_hubs(n, edges, directed=False):
    ends = (n * np.random.default_rng(0).random((2, edges)) ** 3).astype(int)
    matrix = scipy.sparse.csr_array((np.ones(edges, bool), tuple(ends)), (n, n))
    return matrix if directed else matrix + matrix.T


def spy(module, name):
    return mock.patch.object(module, name, wraps=getattr(module, name))


@pytest.mark.parametrize("directed", [False, True])
def test_a_search_that_was_costed_quickly_counts_rightly(directed):
    graph = nx.gnm_random_graph(600, 900, 0, directed)
    expected = Counter(map(len, nx.simple_cycles(graph, 7)))
    assert ceef.count_cycles(graph, [6, 7], engine="search") == {6: expected[6], 7: expected[7]}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("m", [4, 7, 10])
def test_the_quick_survey_is_near_the_full_one(m, directed):
    matrix = with_hubs(3000, 15_000, directed)
    call = {"quantity": "count", "engine": "search", "directed": directed, "threads": 1}
    with spy(search_cost, "in_root_order") as ordering:
        quick = ceef.explain(matrix, m, max_seconds=1e-9, **call).seconds
        assert not ordering.called
        full = ceef.explain(matrix, m, max_seconds=None, **call).seconds
        assert ordering.called
    assert full / 4 < quick < 4 * full


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "m"), [(ceef.count_cycles, 7), (ceef.node_cycles, 12), (ceef.signed_cycles, 7)]
)
def test_a_refusal_cuts_once_and_its_advice_holds(function, m):
    matrix, limits = with_hubs(20_000, 100_000).astype(np.int8), {"max_seconds": 0.15, "threads": 1}
    matrix[0, 1] = matrix[1, 0] = -1
    with spy(blocks, "blocks") as cutting, pytest.raises(ceef.TooExpensive) as refusal:
        function(matrix, m, **limits)
    assert [call.args[0].n for call in cutting.call_args_list].count(20_000) == 1
    assert function(matrix, **refusal.value.alternatives[0].keywords, **limits)


@pytest.mark.slow
def test_a_refusal_by_node_copies_out_no_block():
    matrix, limits = with_hubs(20_000, 100_000), {"max_seconds": 0.05, "threads": 1}
    with (
        mock.patch.object(blocks.Blocks, "part", side_effect=AssertionError),
        pytest.raises(ceef.TooExpensive) as refusal,
    ):
        ceef.node_cycles(matrix, 7, **limits)
    assert ceef.node_cycles(matrix, **refusal.value.alternatives[0].keywords, **limits)


def test_more_memory_is_still_offered():
    matrix = with_hubs(3000, 15_000)
    with pytest.raises(ceef.TooExpensive) as refusal:
        ceef.count_cycles(matrix, 4, memory_limit=1e4)
    more = refusal.value.alternatives[-1].keywords
    assert ceef.count_cycles(matrix, 4, **more) == ceef.count_cycles(matrix, 4)


@pytest.mark.slow
def test_a_narrow_graph_still_reaches_the_frontier():
    # A cycle of a ladder is a run of its squares.
    assert ceef.count_cycles(nx.ladder_graph(3000), 100, engine="frontier") == 3000 - 49


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "engine", "message"),
    [("frontier", frontier, "half finished"), ("listing", listing, "years")],
)
def test_a_sample_rules_out_the_engines_that_are_slow_to_cost(name, engine, message):
    matrix = with_hubs(20_000, 300_000)
    with spy(engine, "cycle_job") as costing, pytest.raises(ceef.CeefError, match=message):
        ceef.count_cycles(matrix, 30, engine=name)
    sizes = [call.args[0].n for call in costing.call_args_list if 30 in call.args[1].lengths]
    assert max(sizes) < 1000


@pytest.mark.parametrize("directed", [False, True])
def test_the_sample_is_a_subgraph_around_the_hub(directed):
    graph = prepare(with_hubs(500, 2000, directed), directed=directed)
    whole = blocks.around_hub(graph, graph.nonzeros)
    expected = nx.DiGraph(graph.to_dense())
    reached = sorted({0, *nx.descendants(expected, 0)})
    assert np.array_equal(whole.to_dense(), graph.to_dense()[np.ix_(reached, reached)])
    assert blocks.around_hub(graph, 400).n == 256
