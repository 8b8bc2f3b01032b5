"""The parts behind the error scale."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.approximation import treewidth_min_degree

from ceef._counting.error_scale import remainder
from ceef._counting.error_scale.beam import distinct_sum
from ceef._counting.error_scale.remainder import dropped_terms, has_k4_minor
from ceef._counting.error_scale.sampling import Entries
from ceef._graph.preparing import prepare
from support.matrices import integers

SLOW = pytest.mark.slow


@pytest.mark.sampled(1)
@pytest.mark.parametrize(
    ("m", "directed"),
    [
        *itertools.product(range(8, 12), [False, True]),
        (12, False),
        pytest.param(12, True, marks=SLOW),
    ],
)
def test_shipped_remainders_are_current(m, directed):
    assert remainder.remainder_terms(m, directed) == remainder.derived_terms(m, directed)


def graph_of(pattern):
    return nx.Graph([(a, b, {"kind": kind}) for a, b, kind in pattern.links])


@pytest.mark.parametrize("m", [8, 9, 10, 11, 12, *(pytest.param(m, marks=SLOW) for m in (13, 14))])
def test_every_pattern_lies_within_one_block(m):
    assert all(nx.is_biconnected(graph_of(pattern)) for pattern in dropped_terms(m, False))


def test_automorphisms_and_sides_match_networkx():
    for pattern in dropped_terms(10, False):
        graph = graph_of(pattern)
        matcher = nx.isomorphism.GraphMatcher(graph, graph, edge_match=dict.__eq__)
        assert pattern.automorphisms == len(list(matcher.isomorphisms_iter()))
        assert pattern.bipartite == nx.is_bipartite(graph)


def test_k4_minors_match_treewidth():
    # Eliminating by least degree finds width 2 whenever there is such an order.
    graphs = [nx.gnm_random_graph(12, 10 + seed % 14, seed) for seed in range(70)]
    expected = [treewidth_min_degree(graph)[0] > 2 for graph in graphs]
    assert 10 < sum(expected) < 60
    assert [has_k4_minor(prepare(graph)) for graph in graphs] == expected


def test_a_narrow_beam_is_unbiased_and_knows_its_variance():
    matrix = integers(9, -1, 6)
    entries = Entries.of(prepare(matrix))
    values = entries.forward * math.exp(entries.log_unit)
    strengths = np.abs(matrix).sum(axis=1)[None].astype(float)
    pairs = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    links = np.array([(a, b, 0) for a, b in pairs])
    expected = sum(
        math.prod(matrix[nodes[a], nodes[b]] for a, b in pairs)
        for nodes in itertools.permutations(range(9), 4)
    )
    tables = entries.indptr, entries.indices, values[None], strengths, links
    uniforms = np.random.default_rng(0).random((4000, 4))
    sums, variances, _ = np.array([distinct_sum(*tables, 6, draw) for draw in uniforms]).T
    assert abs(sums.mean() - expected) < 4 * sums.std() / len(sums) ** 0.5 < 0.1 * expected
    assert 0.8 < variances.mean() / sums.var() < 3
    assert distinct_sum(*tables, 1000, uniforms[0]) == pytest.approx((expected, 0, 0))
