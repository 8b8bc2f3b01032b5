"""What `read` says of a file: its size, and the loops and repeats that a plain count leaves out."""

from collections.abc import Set

import numpy as np
from numpy.typing import NDArray

from ceef._base.units import counted
from ceef._graph.adjacency import pair_keys
from ceef._graph.source import Edges, Source, side_by_side

_BLOCK = 1 << 15  # Pairs taken together: their temporaries stay in the cache.
_NO_DIRECTION = "It declares no direction, so it is undirected unless directed=True (--directed)."


def notes_on(
    name: str, description: str, given: list[str], sources: list[Source], settled: Set[str]
) -> list[str]:
    """The lines of `Graph.notes`. `given` are the reader's, and `settled` the caller's choices."""
    if sources[0].directed and "undirected" not in settled:
        settled = {*settled, "directed"}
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
        direction = ", declared directed" if source.directed else ""
        size = f"{counted(source.n, 'node')}, {pairs}{direction}"
        undeclared = lists[0].form == "arcs" and source.directed is None
        if undeclared and not {"directed", "undirected"} & settled:
            last = [_NO_DIRECTION]
    details = dict.fromkeys([*given, *_dropped(lists, settled), *last])
    return [f"{name}: {description}; {size}.", *(f"  {note}" for note in details)]


def _dropped(lists: list[Edges], settled: Set[str]) -> list[str]:
    zeros, totals = 0, np.zeros(3, np.int64)
    for edges in lists:
        present = edges.where(_is_present(edges))
        zeros += len(edges.sources) - len(present.sources)
        totals += _loops_repeats_reversals(present)
    loops, repeats, reversals = totals.tolist()
    both_ways, pairs = f"{counted(reversals, 'pair')} listed both ways", "-m 2 counts such pairs"
    if not {"directed", "multigraph"} & settled:
        both_ways += f", one edge each{'' if 'undirected' in settled else ' if undirected'}"
        pairs = "" if "undirected" in settled else f"--directed {pairs}"
        settled = settled - {"2"}
    keep_repeats = f"{'--edges' if 'listing' in settled else '--multigraph'} keeps repeats"
    found = (
        (loops, "1", f"{counted(loops, 'loop')} dropped", "-m 1 counts loops"),
        (zeros, "zeros", f"{counted(zeros, 'pair')} of weight 0 dropped", ""),
        (repeats, "multigraph", f"{counted(repeats, 'repeat')} merged", keep_repeats),
        (reversals, "2", both_ways, pairs),
    )
    said = [(fact, option) for count, flag, fact, option in found if count and flag not in settled]
    facts = "; ".join(fact for fact, _ in said)
    options = "; ".join(option for _, option in said if option)
    if options and "other command" in settled:
        options = f"In ceef count, {options}"
    return [f"{facts}.{f' ({options}.)' if options else ''}"] if facts else []


def _is_present(edges: Edges) -> NDArray[np.bool_]:
    if edges.weights is None or edges.caveats.zero_is_edge:
        return np.ones(len(edges.sources), np.bool_)
    return np.asarray(edges.weights != 0)


def _loops_repeats_reversals(edges: Edges) -> tuple[int, int, int]:
    """Count loops, repeats and opposite arcs, by one sort of keys that end in a direction bit."""
    keys = np.empty(len(edges.sources), np.int64)
    for start in range(0, len(keys), _BLOCK):
        block = slice(start, start + _BLOCK)
        sources, targets = edges.sources[block].copy(), edges.targets[block].copy()
        part = pair_keys(np.minimum(sources, targets), np.maximum(sources, targets))
        part <<= 1
        if edges.form != "edges":
            part |= sources > targets
        part[sources == targets] = -1
        keys[block] = part
    keys.sort()
    loops, repeats, reversals = int(keys.searchsorted(0)), 0, 0
    for start in range(loops, len(keys), _BLOCK):
        part = keys[start : start + _BLOCK + 1]
        changes = part[1:] ^ part[:-1]
        repeats += int(np.count_nonzero(changes == 0))
        reversals += int(np.count_nonzero(changes == 1))
    return loops, repeats, reversals if edges.form == "arcs" else 0
