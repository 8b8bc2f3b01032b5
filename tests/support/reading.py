"""Reading small inputs from memory, and a plain view of what was read."""

import io

import numpy as np
import pytest

import ceef
from ceef._graph.preparing import prepare


def read(content, name="sample", **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name
    return ceef.read(stream, **options)


def refusal(content, name="sample", **options):
    with pytest.raises(ceef.InputError) as raised:
        read(content, name, **options)
    return str(raised.value)


def weights(graph, **options):
    """{(label, label): weight}, with each undirected edge once and its ends in sorted order."""
    adjacency, labels = prepare(graph, **options), list(map(str, graph.labels))
    matrix = adjacency.to_dense().tolist()
    return {
        (labels[i], labels[j]): matrix[i][j]
        for i, j in np.argwhere(adjacency.to_dense())
        if adjacency.directed or labels[i] < labels[j]
    }


def pairs(text):
    """Edges of weight 1 between one-letter labels, from "ab bc"."""
    return dict.fromkeys(map(tuple, text.split()), 1)


def notes(graph):
    return "\n".join(graph.notes)
