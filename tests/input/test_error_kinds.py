"""Advice follows the kind of a fault, not words that its message happens to hold."""

import numpy as np
import pytest

import ceef
from ceef._stats.arguments import undirected
from support.reading import read

RING = np.roll(np.eye(6), 1, axis=1) + np.roll(np.eye(6), -1, axis=1)


def test_a_statistic_says_which_of_the_ways_out_it_takes():
    with pytest.raises(ceef.InputError, match=r"Of the two, this statistic takes directed=False"):
        undirected(np.triu(RING))
    with pytest.raises(ceef.InputError, match=r"merge=.* no directed form: name the rule\.$"):
        undirected(read("from,to,weight\na,b,1\nb,a,2\nb,c,1\n"))


def test_a_label_cannot_change_the_advice():
    broken = np.where(RING, np.nan, 0)
    graph = ceef.Graph(broken, labels=["directed=True", "not symmetric", *"abcd"])
    with pytest.raises(ceef.InputError, match=r"if there is no edge\.$"):
        undirected(graph)
    with pytest.raises(ceef.InputError, match=r"^The probabilities: .* is NaN"):
        ceef.community_test(RING, probabilities=graph)
    with pytest.raises(ceef.InputError, match=r"^The probabilities: They must be symmetric"):
        ceef.community_test(RING, probabilities=np.triu(RING) / 2)
