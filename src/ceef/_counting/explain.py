"""What a call would cost, without running it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, Unpack

from ceef._base.errors import InputError
from ceef._base.progress import with_timeout
from ceef._base.query import Quantity, Query, count_query, is_approximate, statistic_query
from ceef._base.types import GraphLike, Graphs, Length, Lengths, PatternLike
from ceef._base.units import format_bytes, format_seconds
from ceef._choice.chooser import Choice
from ceef._choice.decomposition import Decomposer
from ceef._counting.options import Options, Settings, settings_from
from ceef._counting.patterns.census import Census
from ceef._counting.patterns.graphlets import graphlet_census
from ceef._counting.patterns.shapes import path_lengths
from ceef._counting.patterns.subgraphs import path_census, subgraph_census
from ceef._counting.sums import GraphUnion
from ceef._graph.preparing import as_batch, prepare
from ceef._jobs.job import Job
from ceef._jobs.limits import Cost, total_cost
from ceef._plans.steps import list_steps, loop_name

_ENGINE_QUANTITY: dict[str, Quantity] = {
    "statistic": "total",
    "count": "total",
    "signed": "total",
    "node": "node",
    "edge": "edge",
    "gradient": "gradient",
}


@dataclass(frozen=True, repr=False)
class Explanation:
    """The estimated cost of a call. Where a graph has several parts, the costliest is described.

    Attributes
    ----------
    engine : str
        The chosen engine, or "none" if the answer is plainly zero.
    products : float
        Matrix products in all, those in loops counted each time.
    memory : int
        Peak bytes, beyond the input.
    seconds : float
        Wall time on a mid-range processor, with warm caches.
    alternatives : dict
        The estimated seconds of each engine that could take the costliest part.
    """

    engine: str
    products: float
    memory: int
    seconds: float
    alternatives: dict[str, float]
    _job: Job[Any] | None = field(repr=False, compare=False)
    _outputs: list[str] = field(repr=False, compare=False)
    _nodes: str = field(repr=False, compare=False)

    def steps(self) -> list[str]:
        """The plan before any differentiation, one line a step. Only formulas have one."""
        if self._job is None or self._job.plan is None:
            return []
        return list_steps(self._job.plan, self._outputs)

    def to_dict(self) -> dict[str, Any]:
        """The five attributes, as a dict that JSON can hold."""
        names = "engine", "products", "memory", "seconds", "alternatives"
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        if (job := self._job) is None:
            return "Engine:   none: nothing of such a size fits the graph, so the answer is 0"
        products = f"{self.products:,.0f}"
        if job.plan is not None:
            counts = [f"{count} {loop_name(loop)}" for loop, count in job.plan.products.items()]
            products += f" (the plan has {'; '.join(counts)})"
        others = [
            f"{name} {format_seconds(t)}"
            for name, t in self.alternatives.items()
            if name != self.engine
        ]
        lines = {
            "Engine": f"{self.engine}: {job.detail}" if job.detail else self.engine,
            "Nodes": self._nodes,
            "Products": products,
            "Memory": format_bytes(self.memory),
            "Time": f"about {format_seconds(self.seconds)}",
            "Others": ", ".join(others),
        }
        return "\n".join(f"{name + ':':<10}{text}" for name, text in lines.items() if text)


_NOTHING = Explanation("none", 0.0, 0, 0.0, {}, None, [], "")


@with_timeout
def explain(
    A: GraphLike | Graphs,
    m: Length | Lengths | PatternLike | Mapping[Any, PatternLike],
    *,
    method: Literal["exact", "approx"] = "exact",
    quantity: Literal[
        "statistic",
        "count",
        "signed",
        "node",
        "edge",
        "gradient",
        "paths",
        "subgraphs",
        "graphlets",
    ] = "statistic",
    weighted: bool = False,
    multigraph: bool = False,
    chordless: bool = False,
    induced: bool = False,
    root: Hashable = None,
    types: str | None = None,
    **options: Unpack[Options],
) -> Explanation:
    """The engine, products, memory and time that a call would take. No job is refused here.

    Parameters
    ----------
    A
        The matrix or graph of the call.
    m
        Its orders or lengths; for "subgraphs", its pattern; for "graphlets", 4.
    method, weighted, multigraph, chordless, induced, root, types, **options
        As in the call.
    quantity
        The call: "statistic" for `cycle_statistic`, "count" for `count_cycles`, "signed" for
        `signed_cycles`, "node" for `node_cycles`, "edge" for `edge_cycles`, "gradient" for
        `cycle_gradient`, "paths" for `count_paths`, "subgraphs" for `count_subgraphs`, or
        "graphlets" for `graphlet_degrees`.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> import numpy as np
    >>> explain(np.ones((500, 500)) / 3, range(3, 8)).products
    5.0
    """
    settings, known = settings_from(options), [*_ENGINE_QUANTITY, "paths", "subgraphs", "graphlets"]
    if quantity not in known:
        raise InputError(f"quantity must be one of {', '.join(known)}; got {quantity!r}.")
    if is_approximate(method) and quantity != "statistic":
        raise InputError('Only the statistic has an approximation; leave quantity="statistic".')
    is_count = quantity in ("count", "signed", "node", "edge")
    if (multigraph or chordless) and not is_count:
        raise InputError('multigraph and chordless go with counts of cycles: quantity="count".')
    if quantity == "subgraphs":
        return _explain_patterns(subgraph_census(A, m, induced, root, types, settings), "{}")
    if induced or root is not None or types is not None:
        raise InputError('induced, root and types go with a pattern: quantity="subgraphs".')
    if quantity == "graphlets":
        if not isinstance(m, Integral) or m != 4:
            raise InputError("The graphlets have up to 4 nodes, so give m=4.")
        return _explain_patterns(graphlet_census(A, settings), "orbit {}")
    if quantity == "paths":
        return _explain_patterns(path_census(A, path_lengths(m), settings), "paths of {}")
    asked, weighted = _ENGINE_QUANTITY[quantity], weighted and quantity in ("node", "edge")
    if not is_count:
        return explained(A, statistic_query(m, method, asked), settings)
    definition = {"weighted": weighted, "multigraph": multigraph, "chordless": chordless}
    query = count_query(m, quantity=asked, signed=quantity == "signed", **definition)
    return explained(A, query, settings)


def explained(data: Any, query: Query, settings: Settings) -> Explanation:
    """The cost of answering a query exactly, or by the approximation."""
    if not query.statistic:
        union = GraphUnion.of(data, query, settings)
        graphs, query = union.matrices, union.engine_query()
        if not query.lengths:
            return _NOTHING
    if query.statistic or (query.weights == "keep" and as_batch(data)):
        graphs = [prepare(item, **settings.reading) for item in as_batch(data) or [data]]
    found = Decomposer(graphs).decompose(query, settings.resources, settings.engine, thorough=True)
    parts = [
        (part.choice, part.n, [f"C_{m}" for m in part.query.lengths])
        for decomposition in found
        for part in decomposition.assignments
    ]
    return _of_parts(parts, total_cost(found))


def _explain_patterns(census: Census, outputs: str) -> Explanation:
    """The cost of a census. `outputs` names each motif's sum, by its key."""
    found = census.parts(census.settings.resources, thorough=True)
    parts = [(part.choice, part.n, [*map(outputs.format, part.keys)]) for part in found]
    return _of_parts(parts, total_cost([part.choice.best for part in found]))


def _of_parts(parts: list[tuple[Choice[Any], int, list[str]]], cost: Cost) -> Explanation:
    """The explanation of a call, from each part's choice, nodes and names for its outputs."""
    if not parts:
        return _NOTHING
    choice, n, outputs = max(parts, key=lambda part: part[0].best.seconds)
    job, times = choice.best, {other.engine: other.seconds for other in choice.jobs}
    products, (seconds, memory) = float(sum(part[0].best.products for part in parts)), cost
    nodes = f"{n:,} in the costliest of {len(parts)} parts" if parts[1:] else f"{n:,}"
    return Explanation(job.engine, products, memory, float(seconds), times, job, outputs, nodes)
