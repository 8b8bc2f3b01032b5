"""What `read` says of a file: its size, and the loops and repeats that a plain count leaves out."""

import numpy as np
from numpy.typing import NDArray

from ceef._base.units import counted
from ceef._graph.source import Edges, Source, side_by_side
from ceef._graph.validation import pair_keys

_BLOCK = 1 << 15  # Pairs taken together: their temporaries stay in the cache.


def notes_on(name: str, description: str, own: list[str], sources: list[Source]) -> list[str]:
    parts = (part for source in sources for part in (source.entries, source.dropped_loops))
    lists = [part for part in parts if isinstance(part, Edges)]
    source, last = sources[0], []
    if len(sources) > 1:
        size = f"{len(sources):,} graphs"
        lists = [Edges(*edges[:3], _is_present(edges), edges.form) for edges in lists]
        forms = {edges.form for edges in lists}
        lists = [side_by_side([edges for edges in lists if edges.form == form]) for form in forms]
    elif not lists:
        size = f"{source.n:,} x {source.n:,}"
    else:
        pairs = counted(sum(len(edges.sources) for edges in lists), "listed pair")
        size = f"{counted(source.n, 'node')}, {pairs}" + ", declared directed" * bool(
            source.directed
        )
        if lists[0].form == "arcs" and source.directed is None:
            last = [
                "It declares no direction, so it is undirected unless directed=True (--directed)."
            ]
    details = dict.fromkeys([*own, *_dropped(lists), *last])
    return [f"{name}: {description}; {size}.", *(f"  {note}" for note in details)]


def _dropped(lists: list[Edges]) -> list[str]:
    loops = zeros = repeats = reversals = 0
    for edges in lists:
        present = edges.where(_is_present(edges))
        own_loops, own_repeats, own_reversals = _loops_repeats_reversals(present)
        zeros += len(edges.sources) - len(present.sources)
        loops, repeats = loops + own_loops, repeats + own_repeats
        reversals += own_reversals * (edges.form == "arcs")
    found = (
        (loops, f"{counted(loops, 'loop')} dropped", "-m 1 counts loops"),
        (zeros, f"{counted(zeros, 'pair')} of weight 0 dropped", ""),
        (repeats, f"{counted(repeats, 'repeat')} merged", "--multigraph keeps repeats"),
        (
            reversals,
            f"{counted(reversals, 'pair')} listed both ways, one edge each if undirected",
            "--directed -m 2 counts such pairs",
        ),
    )
    facts = "; ".join(fact for count, fact, _ in found if count)
    options = "; ".join(option for count, _, option in found if count and option)
    return [f"{facts}.{f' ({options}.)' if options else ''}"] if facts else []


def _is_present(edges: Edges) -> NDArray[np.bool_]:
    if edges.weights is None or edges.caveats.zero_is_edge:
        return np.ones(len(edges.sources), np.bool_)
    return np.asarray(edges.weights != 0)


def _loops_repeats_reversals(edges: Edges) -> tuple[int, int, int]:
    """A key's lowest bit holds the direction, so one sort brings repeats and reversals together."""
    keys = np.empty(len(edges.sources), np.int64)
    for start in range(0, len(keys), _BLOCK):
        block = slice(start, start + _BLOCK)
        sources, targets = edges.sources[block].copy(), edges.targets[block].copy()
        own = pair_keys(np.minimum(sources, targets), np.maximum(sources, targets))
        own <<= 1
        if edges.form != "edges":
            own |= sources > targets
        own[sources == targets] = -1
        keys[block] = own
    keys.sort()
    loops, repeats, reversals = int(keys.searchsorted(0)), 0, 0
    for start in range(loops, len(keys), _BLOCK):
        own = keys[start : start + _BLOCK + 1]
        changes = own[1:] ^ own[:-1]
        repeats += int(np.count_nonzero(changes == 0))
        reversals += int(np.count_nonzero(changes == 1))
    return loops, repeats, reversals
