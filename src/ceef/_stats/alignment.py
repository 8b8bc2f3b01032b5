"""Matching the nodes of networks that are compared, by label or by position.

A pair of networks and a sample of many are matched alike, but for what they refuse and say.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ceef._base.errors import InputError
from ceef._graph.source import quoted_list

ALIGNMENTS = ("labels", "union", "intersection", "position")
_BY_POSITION = 'align="position" (--align position)'
_UNITE_OR_DROP = (
    'Pass align="union" (--align union) to take a missing node as one without edges, or '
    'align="intersection" (--align intersection) to drop it.'
)

Labels = Sequence[Any] | None
Indices = NDArray[np.int64]


class Alignment(NamedTuple):
    """The common nodes of some networks."""

    nodes: int
    positions: list[Indices] | None
    """Each network's nodes among them, with -1 for one that is dropped; None if no node moves."""
    notes: list[str]

    def entries(self, index: int, matrix: Any) -> tuple[Indices, Indices, NDArray[Any]]:
        """The rows, columns and values of a sparse matrix on the nodes of network `index`."""
        entries = matrix.tocoo()
        position = np.arange(self.nodes) if self.positions is None else self.positions[index]
        rows, columns = position[entries.row], position[entries.col]
        kept = (rows >= 0) & (columns >= 0)
        return rows[kept], columns[kept], entries.data[kept]

    def moved(self, index: int, matrix: Any) -> Any:
        """A sparse matrix on the nodes of network `index`, as one on the common nodes."""
        if self.positions is None:
            return matrix
        rows, columns, values = self.entries(index, matrix)
        return sparse.csr_array((values, (rows, columns)), shape=(self.nodes, self.nodes))


def _by_label(labels: Sequence[Any], dropped: Sequence[Any], notes: list[str]) -> Alignment:
    """Number the labels in order of first appearance, but for those dropped."""
    nodes = dict.fromkeys(label for network in labels for label in network)
    for label in dropped:
        del nodes[label]
    position = {label: index for index, label in enumerate(nodes)}
    found = [np.array([position.get(x, -1) for x in network], np.int64) for network in labels]
    return Alignment(len(nodes), found, notes)


def align_pair(labels: Sequence[Labels], sizes: Sequence[int], align: str) -> Alignment:
    """Match two networks with these labels and numbers of nodes."""
    first, second = labels
    if align == "position" or first is None or second is None:
        _check_positions(second if first is None else first, sizes, align)
        return Alignment(sizes[0], None, [])
    if not (shared := set(first) & set(second)):
        raise InputError(
            f"The networks share no node label: the first has {quoted_list(first)} and the second "
            f"{quoted_list(second)}. Relabel them, or match rows with {_BY_POSITION}."
        )
    only = {
        which: [label for label in nodes if label not in shared]
        for which, nodes in (("first", first), ("second", second))
    }
    partial = only["first"] + only["second"]
    if partial and align == "labels":
        listed = (
            f"{len(x)} only in the {which} ({quoted_list(x)})" for which, x in only.items() if x
        )
        raise InputError(
            f"The networks have different nodes: {'; '.join(listed)}. {_UNITE_OR_DROP}"
        )
    drops = align == "intersection"
    fate = "dropped" if drops else "taken to have no edges in the other"
    note = f"{len(partial)} nodes are in one network only, and were {fate}."
    return _by_label(labels, partial if drops else [], [note] if partial else [])


def _check_positions(labels: Labels, sizes: Sequence[int], align: str) -> None:
    """Check that two networks' rows can be matched by position. `labels` are those of either."""
    if align in ("union", "intersection"):
        raise InputError(
            f'align="{align}" (--align {align}) needs node labels on both networks. '
            "In Python, add them with ceef.Graph(A, labels=...)."
        )
    if sizes[0] != sizes[1]:
        raise InputError(
            f"The networks have {sizes[0]} and {sizes[1]} nodes, so their rows cannot be matched "
            'by position. Label the nodes of both, and pass align="union" (--align union) or '
            'align="intersection" (--align intersection).'
        )
    if align == "labels" and labels is not None and not _are_positions(labels):
        raise InputError(
            f"Only one network has node labels ({quoted_list(labels)}), so the nodes cannot be "
            f"matched by label. If both list them in the same order, pass {_BY_POSITION}."
        )


def _are_positions(labels: Sequence[Any]) -> bool:
    texts = [str(label) for label in labels]
    return any(texts == [str(i + first) for i in range(len(texts))] for first in (0, 1))


def align_many(labels: Sequence[Any], sizes: Sequence[int], align: str, split: int) -> Alignment:
    """Match many networks. Those from `split` on, if any, are a second group."""
    if align == "position" or any(nodes is None for nodes in labels):
        return Alignment(_common_size(labels, sizes, align), None, [])
    if split == len(labels) and all(nodes is labels[0] for nodes in labels):  # Cut from one graph.
        return Alignment(sizes[0], None, [])
    # One file's ids are read as numbers, and another's as text if one of them is a word.
    if len({isinstance(label, str) for nodes in labels for label in nodes}) > 1:
        texts = [[str(label) for label in nodes] for nodes in labels]
        labels = texts if all(len(set(nodes)) == len(nodes) for nodes in texts) else labels
    counts = Counter(label for nodes in labels for label in nodes)
    first, second = set().union(*labels[:split]), set().union(*labels[split:])
    if max(counts.values(), default=0) == 1 or (first and second and not first & second):
        raise InputError(
            f"The {'groups' if second else 'networks'} share no node label. Relabel them, or match "
            f"rows with {_BY_POSITION}."
        )
    partial = [label for label, count in counts.items() if count < len(labels)]
    lacking = f"Nodes that some networks lack: {len(partial):,} ({quoted_list(partial)})."
    if partial and align == "labels":
        raise InputError(f"{lacking} {_UNITE_OR_DROP}")
    drops = align == "intersection"
    if drops and len(partial) == len(counts):
        raise InputError('No node is in every network. Pass align="union" (--align union).')
    fate = "They are dropped." if drops else "They are taken to have no edges there."
    return _by_label(labels, partial if drops else [], [f"{lacking} {fate}"] if partial else [])


def _common_size(labels: Sequence[Labels], sizes: Sequence[int], align: str) -> int:
    """The number of nodes of many networks whose rows are matched by position."""
    if align != "position" and any(nodes is not None for nodes in labels):
        raise InputError(
            "Only some of the networks have node labels, so the nodes cannot be matched by label. "
            f"If all list them in the same order, pass {_BY_POSITION}."
        )
    if min(sizes) != max(sizes):
        raise InputError(
            f"The networks have from {min(sizes):,} to {max(sizes):,} nodes, so their rows cannot "
            "be matched by position. Match them by label; in Python, add labels with "
            "ceef.Graph(A, labels=...)."
        )
    return sizes[0]
