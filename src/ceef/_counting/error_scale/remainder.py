"""The multigraphs that the approximation drops, with their nodes in the order of sampling.

Those of the usual orders take seconds to derive, and so come with the package, in a private format.
`python -m ceef._counting.error_scale.remainder` writes them again.
"""

import gzip
import json
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ceef._base.atomic import replace_file
from ceef._base.progress import check_deadline, notice
from ceef._formulas.automorphisms import automorphism_count
from ceef._formulas.derivation import Family, for_binary_matrices, projection
from ceef._formulas.multigraph import Multigraph, members
from ceef._formulas.pruning import irreducible_nodes
from ceef._graph.adjacency import Adjacency
from ceef._plans.library import SHIPPED_ORDERS

PATH = Path(__file__).with_name("remainders-v1.json.gz")

Kind = tuple[int, int]
"""How many edges lead from the earlier node to the later, and how many back (0 if undirected)."""


class DroppedTerm(NamedTuple):
    """One distinct sum of the remainder, in the form that the beam search takes."""

    coefficient: int
    size: int
    links: tuple[tuple[int, int, Kind], ...]
    """(earlier node, later node, kind) for each adjacent pair, sorted by the later node."""
    automorphisms: int
    bipartite: bool


def has_k4_minor(adjacency: Adjacency) -> bool:
    """Whether the graph, without directions, has a K4 minor: if pruning pendants leaves a node."""
    if adjacency.nonzeros > 2 * (2 * adjacency.n - 3):  # More edges than such a graph can have.
        return adjacency.n >= 4
    rows = adjacency.rows
    neighbours: list[set[int]] = [set() for _ in range(adjacency.n)]
    for a, b in np.column_stack([rows.row_numbers(), rows.indices]).tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    return bool(irreducible_nodes(neighbours))


def remainder_terms(m: int, directed: bool) -> dict[Multigraph, int]:
    """The coefficient r of each distinct sum DS(H) that the approximation drops."""
    if m not in SHIPPED_ORDERS:
        notice(f"Deriving the terms that the approximation drops at order {m}.")
        return derived_terms(m, directed)
    return {
        Multigraph.from_edges(size, edges, directed): coefficient
        for coefficient, size, edges in _document()[_key(m, directed)]
    }


def derived_terms(m: int, directed: bool) -> dict[Multigraph, int]:
    return projection(m, Family(directed=directed, approximate=True)).remainder


def _key(m: int, directed: bool) -> str:
    return f"{Family(directed=directed).name}-{m}"


@cache
def _document() -> Any:
    return json.loads(gzip.decompress(PATH.read_bytes()))


@lru_cache(maxsize=64)
def dropped_terms(m: int, directed: bool, binary: bool = False) -> tuple[DroppedTerm, ...]:
    terms = remainder_terms(m, directed)
    if binary:
        terms = for_binary_matrices(terms)
    return tuple(_dropped_term(graph, coefficient) for graph, coefficient in terms.items())


def _dropped_term(graph: Multigraph, coefficient: int) -> DroppedTerm:
    check_deadline()
    graph = graph.reordered(_embedding_order(graph))
    counts = graph.matrix.tolist()
    links = tuple(
        (a, b, (counts[a][b], counts[b][a] * graph.directed))
        for b in range(graph.size)
        for a in range(b)
        if counts[a][b] or counts[b][a]
    )
    side = {0: False}
    for a, b, _ in links:
        side.setdefault(b, not side[a])
    bipartite = all(side[a] != side[b] for a, b, _ in links)
    return DroppedTerm(coefficient, graph.size, links, automorphism_count(graph), bipartite)


def _embedding_order(graph: Multigraph) -> list[int]:
    """An order of the nodes that closes cycles early, so that few samples lead nowhere."""
    neighbours, block_sizes = graph.neighbours, graph.block_sizes

    def grown(order: list[int]) -> tuple[list[int], list[int]]:
        placed, closings = sum(1 << node for node in order), []

        def importance(node: int) -> tuple[int, int, int]:
            onward = members(neighbours[node] & ~placed)
            next_best = max(((neighbours[x] & placed).bit_count() for x in onward), default=0)
            return (neighbours[node] & placed).bit_count(), next_best, block_sizes[node]

        while len(order) < graph.size:
            order.append(max(members(~placed & (1 << graph.size) - 1), key=importance))
            closings.append((neighbours[order[-1]] & placed).bit_count())
            placed |= 1 << order[-1]
        return closings, order

    heaviest_first = sorted(graph.edges, key=lambda edge: -edge[2])
    return max((grown([a, b]) for a, b, _ in heaviest_first), key=lambda found: found[0])[1]


def main() -> None:
    """Write the shipped file."""
    document = {
        _key(m, directed): [
            (coefficient, graph.size, graph.edges)
            for graph, coefficient in derived_terms(m, directed).items()
        ]
        for directed in (False, True)
        for m in SHIPPED_ORDERS
    }
    replace_file(PATH, [gzip.compress(json.dumps(document).encode(), mtime=0)])


if __name__ == "__main__":
    main()
