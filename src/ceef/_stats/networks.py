"""A user's network for a test, and the groups or edge probabilities of its nodes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ceef._base.arrays import Floats
from ceef._base.errors import InputError
from ceef._base.query import Weights, is_single
from ceef._graph.graph import Graph
from ceef._graph.preparing import as_batch, diagonal_of, labels_of, node_attributes, prepare
from ceef._graph.source import quoted, quoted_list
from ceef._graph.validation import AsymmetryError
from ceef._stats import outside_model
from ceef._stats.arguments import float_matrix
from ceef._stats.random_models import checked_probabilities


class Network(NamedTuple):
    """A validated network, with what is to be said about it."""

    matrix: Any
    """A sparse array of ones, or of signs."""
    directed: bool
    labels: Sequence[Any] | None
    notes: list[str]
    warnings: list[str]


def one_network(
    data: Any, weights: Weights, reading: dict[str, Any], check: Any = prepare
) -> Network:
    """The edges or their signs, validated by `check`. Weights are read only to warn of them."""
    data = Graph(data) if as_batch(data) is None else data
    pattern = check(data, weights=weights, **reading)
    if not pattern.nonzeros:
        raise InputError("The network has no edges.")
    indptr, indices, values = pattern.rows
    matrix = sparse.csr_array((values.astype(np.int8), indices, indptr), (pattern.n, pattern.n))
    notes, warnings = [], []
    try:
        weighted = prepare(data, **reading)
        values = float_matrix(weighted)
    except InputError:  # Weights that cannot be read are no obstacle to a test that ignores them.
        pass
    else:
        if weighted.numbers != "binary" and weights == "ignore":
            notes.append("Weights are ignored: every non-zero entry is an edge.")
        warnings = outside_model.network_warnings(values, diagonal_of(data), "This")
    return Network(matrix, pattern.directed, labels_of(data), notes, warnings)


def check_incomplete(network: Network) -> None:
    """Refuse a complete network, which is the only one with its degrees."""
    n = network.matrix.shape[0]
    if network.matrix.nnz == n * (n - 1):
        cause = "Every pair of nodes is joined, so there is nothing to test."
        raise InputError(" ".join([cause, *(network.warnings or network.notes)]))


def probability_matrix(probabilities: Any, network: Network) -> Floats:
    """The checked probabilities in the network's node order, with a zero diagonal."""
    try:
        adjacency = prepare(probabilities)
    except InputError as error:
        message = "They must be symmetric." if isinstance(error, AsymmetryError) else error
        raise InputError(f"The probabilities: {message}") from None
    n, row_labels = network.matrix.shape[0], labels_of(probabilities)
    if adjacency.n != n:
        raise InputError(f"The probabilities are for {adjacency.n:,} nodes, and there are {n:,}.")
    matrix = checked_probabilities(float_matrix(adjacency).toarray())
    labels = [str(label) for label in (range(n) if network.labels is None else network.labels)]
    first = int(set(labels) == {str(at + 1) for at in range(n)})  # The nodes may count from 1.
    rows = range(first, first + n) if row_labels is None else row_labels
    position = {str(label): at for at, label in enumerate(rows)}
    if set(labels) == set(position):
        order = [position[label] for label in labels]
        matrix = matrix[np.ix_(order, order)]
    elif row_labels is not None and network.labels is not None:
        lacking = [label for label in labels if label not in position]
        raise InputError(f"The probabilities have no row for the nodes {quoted_list(lacking)}.")
    return matrix


def group_numbers(groups: Any, data: Any, network: Network) -> NDArray[np.int64]:
    """Each node's group, numbered from 0."""
    n = network.matrix.shape[0]
    if isinstance(groups, str):
        groups = _attribute(data, groups)
    if hasattr(groups, "keys"):
        groups = _by_label(groups, network)
    elif is_single(groups):
        raise InputError("groups must be a list with one group for each node, or a mapping.")
    groups = list(groups)
    if groups and all(isinstance(group, set | frozenset) for group in groups):
        members = {node: at for at, group in enumerate(groups) for node in group}
        if len(members) < sum(map(len, groups)):
            raise InputError("The groups overlap. Each node must be in one group.")
        groups = _by_label(members, network)
    if len(groups) != n:
        raise InputError(
            f"groups (--groups) has {len(groups):,} entries for {n:,} nodes. Give one for each "
            "node in node order, or map each node's label to its group."
        )
    numbers: dict[Any, int] = {}
    try:
        if any(group is None or group != group for group in groups):
            raise TypeError
        return np.array([numbers.setdefault(group, len(numbers)) for group in groups], np.int64)
    except (TypeError, ValueError):
        raise InputError("Each node needs one group, such as a number or a name.") from None


def _attribute(data: Any, name: str) -> Any:
    listed = node_attributes(data).get(name)
    if listed and not any(value is None or value == "" for value in listed()):
        return listed()
    raise InputError(f"groups is {name!r}, but not every node has an attribute of that name.")


def _by_label(groups: Mapping[Any, Any], network: Network) -> list[Any]:
    """The groups in node order. Labels that differ only in type, as 7 and "7" do, are the same."""
    labels = range(network.matrix.shape[0]) if network.labels is None else network.labels
    given = dict(groups.items())
    if not all(label in given for label in labels):
        given, labels = {str(x): group for x, group in given.items()}, [str(x) for x in labels]
    if lacking := [label for label in labels if label not in given]:
        raise InputError(f"groups (--groups) gives no group for the nodes {quoted_list(lacking)}.")
    return [given[label] for label in labels]


def read_groups(path: str) -> dict[str, str]:
    """The groups in a text file with a node and its group on each line. A header does no harm."""
    from ceef._graph.options import ReadOptions
    from ceef._io.decoding import decode
    from ceef._io.document import LineError
    from ceef._io.reading import opened
    from ceef._io.table_head import read_head

    groups: dict[str, str] = {}
    with opened(path, ReadOptions(header=False)) as document:
        decode(document)
        head = read_head(document)
        for line, cells in head.rows_from(head.rows[0]):
            if len(cells) != 2:
                raise LineError(line, "Expected two fields: a node and its group.")
            if groups.setdefault(cells[0], cells[1]) != cells[1]:
                raise LineError(line, f"The node {quoted(cells[0])} is in two groups.")
    return groups
