"""The error for a keyword that a function lacks, with advice on the usual ones."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_ADVICE = {
    "temporal window": "Cycles in time order come from count_cycles, node_cycles, cycle_table and "
    "simple_cycles, whose edges=True gives their edges.",
    "signed": "signed_cycles(G, m) counts the balanced and the unbalanced cycles, and "
    'cycle_table(G, m, per="node", signed=True) does so by node.',
    "weighted": "cycle_statistic(G, m) adds up the products of the weights, with each cycle 2m "
    "times, or m times if directed. node_cycles, edge_cycles and estimate_cycles take "
    "weighted=True, and so does shortest_cycle, for the least sum.",
    "weight weight_from": "Name the weights in read(path, weight_from=...) or "
    "Graph(G, weight_from=...). Counts use them only with weighted=True, as in node_cycles.",
    "time_from signs": "Give it where the graph is made: read(path, ...) or Graph(G, ...).",
    "directed": "Give it to the count, as in count_cycles(G, m, directed=True), or keep it with "
    "the graph: Graph(read(path), directed=True).",
    "multigraph chordless merge": "It is a keyword of the counts, such as count_cycles.",
    "induced": "For the induced cycles, use count_cycles(G, m, chordless=True).",
    "per": "Use node_cycles(G, m) or edge_cycles(G, m), or cycle_table for a data frame.",
    "estimate approx rtol": "estimate_cycles(G, m) estimates a count, and "
    'cycle_statistic(G, m, method="approx") approximates C_m.',
    "length_bound max_length": "Give the lengths as m: range(3, 7) means 3 to 6, and range(1, 7) "
    "adds loops and pairs of opposite arcs.",
    "seed random_state": "A function that draws at random takes rng=.",
    "n_jobs workers": "The counts and the tests take threads=.",
}
"""Each key lists the keywords that get its advice."""


def unknown_keyword(unknown: Iterable[str], known: str) -> TypeError:
    """The error for the first of these keywords. `known` says which ones the function has."""
    name = min(unknown)
    for names, advice in _ADVICE.items():
        if name in names.split():
            return TypeError(f"This call takes no {name}=. {advice}")
    return TypeError(f"Unexpected keyword argument {name!r}; {known}.")


def with_keyword_advice(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a function without `**options` say where a keyword that it lacks belongs."""
    known = inspect.signature(function).parameters.keys()

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if unknown := keywords.keys() - known:
            raise unknown_keyword(unknown, f"{function.__name__} takes {', '.join(known)}")
        return function(*arguments, **keywords)

    return checked
