"""The query: what a call asks about cycles, whether it came as keywords or as flags.

Every layer takes a `Query`, and may pass on a narrower one: fewer lengths for a small block, say.
The command builds it before NumPy is loaded, so nothing heavy is imported here.
"""

import datetime
import itertools
import math
import numbers
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from ceef._base.errors import InputError
from ceef._base.types import Seed
from ceef._base.units import parse_period

Quantity = Literal["total", "node", "edge", "gradient"]
Weights = Literal["ignore", "sign", "keep"]
_Value = TypeVar("_Value")

_MOST_ORDERS = 100_000
_FOR_ALL = {"for all engines": True}
"""Marks a field that shared code applies, so that no engine need declare it."""


class Sampling(NamedTuple):
    """The precision and the seed of an estimate."""

    rtol: float
    rng: Seed


class Window(NamedTuple):
    """The longest time from a cycle's first edge to its last."""

    size: Fraction
    in_seconds: bool
    """Whether it came as a period, and not as a number in the times' own unit."""


@dataclass(frozen=True)
class Query:
    """Which cycles count, what each counts as, and how their sum is split up.

    A field without the mark `_FOR_ALL` is a *feature*. A query that sets it reaches only the
    engines that declare it in `_engines/table.py`, and is refused if there are none.
    """

    lengths: tuple[int, ...] = field(default=(), metadata=_FOR_ALL)
    """The lengths from 3 on, ascending. For "all" they are filled in once the graph is known."""
    quantity: Quantity = "total"
    """One sum over the cycles; a sum for each node, or for each stored value of `Adjacency.rows`;
    or the n x n derivative of C_m."""
    chordless: bool = False
    temporal: bool = False
    """Time must rise along a cycle, and each given edge is an edge of its own."""
    window: Window | None = None
    max_weight: float | None = None
    """A bound on the sum of a cycle's weights."""
    edges: bool = False
    """A cycle is listed as the numbers of its given edges."""
    approximate: bool = False
    """Take the O(n^3) approximation of C_m."""
    statistic: bool = field(default=False, metadata=_FOR_ALL)
    """A total is C_m, which meets each cycle 2m times, or m times if directed, and not once."""
    weights: Weights = field(default="ignore", metadata=_FOR_ALL)
    """A cycle counts as 1, as the product of its signs, or as that of its weights."""
    multigraph: bool = field(default=False, metadata=_FOR_ALL)
    sampling: Sampling | None = field(default=None, metadata=_FOR_ALL)
    short: tuple[int, ...] = field(default=(), metadata=_FOR_ALL)
    """The lengths 1 and 2, if they are wanted. They are read off the graph."""
    all_from: int | None = field(default=None, metadata=_FOR_ALL)
    """The first length of "all", which goes on to that of the longest cycle."""
    as_given: int | tuple[int, ...] = field(default=(), metadata=_FOR_ALL)
    """The caller's one length, or several in the caller's order. It shapes the result."""
    bipartite: bool = field(default=False, metadata=_FOR_ALL)
    """A hint: the graph is known to be bipartite, and the lengths are all even."""

    @cached_property
    def features(self) -> frozenset[str]:
        """What an engine must support: "node" or "chordless", for example."""
        values = ((name, getattr(self, name), default) for name, default in _FEATURES)
        return frozenset(
            value if name == "quantity" else name
            for name, value, default in values
            if value != default
        )

    @property
    def needs_given_edges(self) -> bool:
        """Whether it asks which edge is which, so that a matrix of the graph is not enough."""
        return self.temporal or self.edges or self.max_weight is not None

    def at(self, m: Any) -> "Query":
        """This query at a length, several lengths or "all", as a caller writes them."""
        if isinstance(m, str) and not self.statistic:
            if m != "all" and not re.fullmatch("[1-9][0-9]{0,8}-", m):
                raise InputError(
                    f"A length is a whole number such as 6, not {m!r}. Pass range(3, 9) for "
                    'several, "2-" for all from 2 on, or "all".'
                )
            all_from = int(m[:-1]) if m != "all" else 1 if self.multigraph else 3
            short = tuple(range(all_from, 3))
            return replace(self, lengths=(), short=short, all_from=all_from, as_given=())
        listed = all_orders(m, least=3 if self.statistic else 1)
        return replace(
            self,
            lengths=tuple(sorted(length for length in listed if length >= 3)),
            short=tuple(length for length in (1, 2) if length in listed),
            all_from=None,
            as_given=listed[0] if is_single(m) else tuple(listed),
        )

    @property
    def listed(self) -> tuple[int, ...]:
        """The lengths that the caller named, in the caller's order."""
        return (self.as_given,) if isinstance(self.as_given, int) else self.as_given

    def shaped(self, values: Mapping[int, _Value]) -> _Value | dict[int, _Value]:
        """The one value, or a dict in the caller's order, for lengths that the caller named."""
        if isinstance(self.as_given, int):
            return values[self.as_given]
        return {m: values[m] for m in self.as_given}


_FEATURES = [(option.name, option.default) for option in fields(Query) if not option.metadata]

_CONFLICTS: list[tuple[Callable[[Query], Any], str]] = [
    (
        lambda query: query.multigraph and query.chordless,
        "A parallel edge would be a chord, so choose one of multigraph=True (--multigraph) and "
        "chordless=True (--chordless).",
    ),
    (
        lambda query: query.multigraph and query.weights == "keep",
        'To weigh the cycles of a multigraph, add up its parallel edges: pass merge="sum" '
        "(--merge sum) in place of multigraph=True (--multigraph).",
    ),
    (
        lambda query: query.window and not query.temporal,
        "window= (--window) goes with temporal=True (--temporal).",
    ),
    (
        lambda query: query.chordless and (query.temporal or query.max_weight is not None),
        "chordless=True (--chordless) goes with neither temporal=True (--temporal) nor "
        "max_weight= (--max-weight).",
    ),
    (
        lambda query: query.needs_given_edges and query.weights != "ignore",
        "Cycles that are signed or weighted by a product do not go with temporal=True "
        "(--temporal), --edges or --max-weight. List the edges, and look up their weights.",
    ),
    (
        lambda query: query.temporal and (query.quantity == "edge" or query.sampling),
        "temporal=True (--temporal) gives exact counts in all or by node, so it goes without "
        "--per edge and --estimate.",
    ),
    (
        lambda query: query.sampling and (query.quantity != "total" or query.chordless),
        "--estimate gives totals of all cycles, so it goes without --per and --chordless.",
    ),
    (
        lambda query: query.sampling and query.multigraph and query.weights == "sign",
        "The signs of a multigraph's parallel edges can be counted but not estimated. Use "
        "signed_cycles (leave out --estimate), or merge them with merge= (--merge).",
    ),
]


def count_query(m: Any, *, signed: bool = False, weighted: bool = False, **options: Any) -> Query:
    """The checked query for a count, a list or an estimate. `options` are fields of `Query`."""
    if signed and weighted:
        raise InputError("Choose one of weighted=True (--weighted) and signed=True (--signed).")
    weights: Weights = "sign" if signed else "keep" if weighted else "ignore"
    for name in options.keys() & {"multigraph", "chordless", "temporal", "edges"}:
        options[name] = bool(options[name])  # A flag may come as None or as a NumPy bool.
    if options.get("window") is not None:
        options["window"] = _window(options["window"])
    if (bound := options.get("max_weight")) is not None:
        if not isinstance(bound, numbers.Real) or bound != bound:
            raise InputError(f"max_weight (--max-weight) must be a number, not {bound!r:.60}.")
        options["max_weight"] = int(bound) if isinstance(bound, numbers.Integral) else float(bound)
    query = Query(weights=weights, **options).at(m)
    for conflicts, message in _CONFLICTS:
        if conflicts(query):
            raise InputError(message)
    if query.sampling:
        rtol = query.sampling.rtol
        if not isinstance(rtol, numbers.Real) or not 0 < rtol < math.inf:
            raise InputError(
                f"rtol (--rtol) must be a positive number like 0.01, not {rtol!r:.60}."
            )
    return query


def _window(given: Any) -> Window | None:
    """A window from a number, a `timedelta`, or text such as "36h". An infinite one is None."""
    size, in_seconds = given, False
    if isinstance(given, str):
        if not re.fullmatch(r"\s*-?[0-9]{1,30}(\.[0-9]{0,30})?(e-?[0-9]{1,2})?\s*", given):
            return Window(parse_period(given), True)
        size = Fraction(given)
    elif getattr(getattr(given, "dtype", None), "kind", "") == "m":
        size, in_seconds = float(given / type(given)(1, "s")), True
    elif isinstance(given, datetime.timedelta):
        nanoseconds = 1000 * (given // datetime.timedelta(microseconds=1))
        nanoseconds += getattr(given, "nanoseconds", 0)  # A pandas `Timedelta` has them too.
        size, in_seconds = Fraction(nanoseconds, 10**9), True
    if isinstance(size, bool) or not isinstance(size, numbers.Real) or not float(size) >= 0:
        raise InputError(
            f'window (--window) is a number of at least 0 or a period such as "36h", not '
            f"{given!r:.60}."
        )
    return None if float(size) == math.inf else Window(Fraction(str(size)), in_seconds)


def statistic_query(m: Any, method: str = "exact", quantity: Quantity = "total") -> Query:
    """The checked query for C_m or its gradient."""
    return Query(
        (), quantity, approximate=is_approximate(method), statistic=True, weights="keep"
    ).at(m)


def is_approximate(method: Any) -> bool:
    """Check the `method` keyword, and tell whether it asks for the approximation."""
    if method not in ("exact", "approx"):
        raise InputError(f'method must be "exact" or "approx", not {method!r}.')
    return bool(method == "approx")


def one_order(m: Any, least: int = 3) -> int:
    """`m` as an int, checked to be at least `least`."""
    try:
        order = operator.index(m)
    except TypeError:
        raise InputError(
            f"An order must be a whole number such as 6, not {m!r}. For several, pass range(3, 9)."
        ) from None
    if order < least:
        raise InputError(f"An order must be at least {least}, the shortest cycle; got {m!r}.")
    return order


def is_single(m: Any) -> bool:
    """Whether `m` is one value, and not a collection of them."""
    return not isinstance(m, Iterable) or isinstance(m, str | bytes) or getattr(m, "ndim", 1) == 0


def all_orders(m: Any, least: int = 3) -> list[int]:
    """The orders in `m`, once each, as the caller listed them."""
    listed = [m] if is_single(m) else list(itertools.islice(m, _MOST_ORDERS + 1))
    if not listed:
        raise InputError("No order was given. Pass one such as 6, or several such as range(3, 9).")
    if len(listed) > _MOST_ORDERS:
        raise InputError(f"At most {_MOST_ORDERS:,} orders can be asked for at once.")
    return list(dict.fromkeys(one_order(each, least) for each in listed))


def format_orders(orders: Iterable[int]) -> str:
    """Write the orders as the command's -m takes them: "3-8,10"."""
    runs = itertools.groupby(enumerate(sorted(orders)), lambda pair: pair[1] - pair[0])
    spans = [[order for _, order in run] for _, run in runs]
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)
