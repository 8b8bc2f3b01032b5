"""Weights and signs from the attributes of edges."""

import networkx as nx
import numpy as np
import pytest

import ceef
from ceef._graph.attributes import checked_mapping, with_attributes
from ceef._graph.graph import assembled
from ceef._graph.source import Edges, Source

pytestmark = pytest.mark.filterwarnings("error::ceef.InputWarning")


def triangle(weight_from=None, signs=None, **attributes):
    edges = Edges(3, np.array([0, 1, 2]), np.array([1, 2, 0]), None, "edges")
    mapping = signs and checked_mapping(signs)
    return assembled(Source(with_attributes(edges, attributes, weight_from, mapping), None, False))


@pytest.mark.parametrize(
    "options",
    [
        {"kind": ["Activation", "activates", "Repression"]},
        {"sign": ["+", "+", "\u2212"]},
        {"polarity": [1, 1, -1]},
        {"weight": [2, 3, 4], "arrow": ["->", "->", "-|"]},
        {"weight": ["2", None, "-0.5"]},
        {"code": [1, 1, 2], "year": [1, 5, 9], "signs": "1=+,2=-"},
        {"e": ["up", "Unknown", "down"], "signs": {"unknown": 1}},
        {"e": ["a", "b", "c"], "signs": {"c": "-", "*": "+"}},
    ],
)
def test_one_negative_edge(options):
    assert ceef.signed_cycles(triangle(**options), 3) == ceef.SignedCycles(0, 1)


def test_a_rare_negative_edge_is_not_lost_to_sampling():
    ring = nx.cycle_graph(3000)
    nx.set_edge_attributes(ring, 2, "weight")
    ring.edges[3, 4]["kind"] = "inhibition"
    with pytest.raises(ceef.InputError, match="no value"):
        ceef.signed_cycles(ring, 3000)
    del ring.edges[3, 4]["kind"]
    nx.set_edge_attributes(ring, 1, "sign")
    ring.edges[3, 4]["sign"] = -1
    assert ceef.signed_cycles(ring, 3000) == ceef.SignedCycles(0, 1)


def test_an_unknown_sign_stops_only_signed_calls():
    effects = ["activation", "unknown", "repression"]
    assert ceef.count_cycles(triangle(e=effects), 3) == 1
    with pytest.raises(ceef.InputError, match="--signs 'unknown=drop'"):
        ceef.signed_cycles(triangle(e=effects), 3)
    assert ceef.count_cycles(triangle(signs="unknown=drop", e=effects), 3) == 0


def test_weights_that_were_not_read_are_named():
    with pytest.warns(ceef.InputWarning, match="No weights.*'capacity'"):
        assert ceef.cycle_statistic(triangle(capacity=[2, 3, 4]), 3) == 6
    with pytest.warns(ceef.InputWarning, match="No signs.*'kind'"):
        ceef.signed_cycles(triangle(weight=[1, 2, 3], kind=["p", "p", "q"]), 3)
    assert ceef.cycle_statistic(triangle("capacity", capacity=[2, 3, 4]), 3) == 144
    assert ceef.cycle_statistic(triangle("none", capacity=[2, 3, 4]), 3) == 6


def test_a_plain_count_warns_of_weight_zero():
    with pytest.warns(ceef.InputWarning, match="Dropped 1 of 3"):
        assert ceef.count_cycles(triangle(weight=[0, 1, 2]), 3) == 0
    assert ceef.count_cycles(triangle("weight", weight=[0, 1, 2]), 3) == 0
    assert ceef.count_cycles(triangle("none", weight=[0, 1, 2]), 3) == 1
