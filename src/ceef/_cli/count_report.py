"""What `ceef count` found, as a table, a JSON document and a figure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ceef._cli.question import Per, Question
from ceef._cli.tallies import ByLength, GraphCounts
from ceef._counting.plots import count_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = {"counts": "cycles", "weights": "weight"}


@dataclass(frozen=True)
class Numeral:
    """Text that a table sets to the right, with the numbers."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class CountReport:
    tallies: list[GraphCounts]
    question: Question
    with_total: bool

    @property
    def is_batch(self) -> bool:
        return len(self.tallies) > 1

    @cached_property
    def lengths(self) -> list[int]:
        """With -m all, the graphs of a batch stop at different lengths."""
        return max((list(table) for own in self.tallies for table in own.totals.values()), key=len)

    def document(self, tally: GraphCounts) -> dict[str, Any]:
        document: dict[str, Any] = dict(tally.totals)
        for kind, errors in tally.errors.items():
            document["errors" if kind in _HEADINGS else f"{kind}_errors"] = errors
        if self.question.per is Per.edge:
            document["per_edge"] = {"edges": tally.places, **tally.by_place}
        elif self.question.per:
            document["per_node"] = {"nodes": [label for (label,) in tally.places], **tally.by_place}
        if self.with_total:
            document["total"] = _total(next(iter(tally.totals.values())))
            if tally.errors:
                document["total_error"] = _total(next(iter(tally.errors.values())))
        return document

    def table(self, girths: list[float], rounded: bool) -> tuple[list[str], Iterator[list[Any]]]:
        """One graph's totals take a row for each length; anything else, a column for each."""
        per, first = self.question.per, self.tallies[0]
        headings = []
        for kind in first.by_place or first.totals:
            error = "error" if kind in _HEADINGS else f"{kind}_error"
            headings += [_HEADINGS.get(kind, kind), *[error] * bool(first.errors)]
        names = [*self.lengths, *["total"] * self.with_total]
        columns = ["graph"] * self.is_batch + ["girth"] * bool(girths)
        if per:
            columns += ["source", "target"] if per is Per.edge else ["node"]
        if per or self.is_batch:
            columns += [f"{heading}_{name}" for heading in headings for name in names]
        else:
            columns += ["length", *headings]

        def rows() -> Iterator[list[Any]]:
            for index, tally in enumerate(self.tallies):
                front = [index] * self.is_batch + girths[index : index + 1]
                if per:
                    for place, *numbers in zip(tally.places, *self._by_place(tally), strict=True):
                        yield [*front, *place, *numbers]
                elif self.is_batch:
                    yield [*front, *(n for own in self._totals(tally, rounded) for n in own)]
                else:
                    for row in zip(names, *self._totals(tally, rounded), strict=True):
                        yield [*front, *row]

        return columns, rows()

    def _totals(self, tally: GraphCounts, rounded: bool) -> Iterator[Any]:
        def listed(table: ByLength) -> list[Any]:
            return [table.get(m, 0) for m in self.lengths] + [_total(table)] * self.with_total

        for kind, table in tally.totals.items():
            if not tally.errors:
                yield listed(table)
            elif rounded:
                pairs = list(map(_rounded, listed(table), listed(tally.errors[kind])))
                yield from ([pair[side] for pair in pairs] for side in (0, 1))
            else:
                yield from (listed(table), listed(tally.errors[kind]))

    def _by_place(self, tally: GraphCounts) -> Iterator[Any]:
        zeros = [0] * len(tally.places)
        for table in tally.by_place.values():
            yield from (own := [table.get(m, zeros) for m in self.lengths])
            if self.with_total:
                yield map(sum, zip(zeros, *own, strict=True))

    def figure(self, title: str) -> "Figure":
        """The totals: of one graph by kind, or of each graph of a batch."""
        counts, errors = {}, {}
        for index, tally in enumerate(self.tallies):
            for kind in list(tally.totals)[: 1 if self.is_batch else None]:
                name = f"graph {index}" if self.is_batch else "all" if kind in _HEADINGS else kind
                counts[name], errors[name] = tally.totals[kind], tally.errors.get(kind, {})
        quantity = "chordless cycles" if self.question.chordless else "cycles"
        quantity = "weight of the cycles" if "weights" in self.tallies[0].totals else quantity
        return count_figure(counts, errors=errors, title=title, quantity=quantity)


def _total(table: ByLength) -> Any:
    """Lengths share their samples, so their errors are added as if they were all of one sign."""
    values = list(table.values())
    if math.inf in values:
        return math.inf
    return sum(map(int, values)) if max(values, default=0) > 1e300 else sum(values)


def _rounded(count: Any, error: Any) -> tuple[Any, ...]:
    """Two digits of the error, and as many of the count as they reach."""
    if not error:
        return count, 0
    if error == math.inf:
        return count or Numeral("none found"), Numeral("unknown")
    count, error = Decimal(count), Decimal(error)
    last = error.adjusted() - 1
    if -4 < count.adjusted() < 9:
        return tuple(
            Numeral(f"{value.quantize(Decimal(1).scaleb(last)):f}") for value in (count, error)
        )
    return Numeral(f"{count:.{max(count.adjusted() - last, 0)}e}"), Numeral(f"{error:.1e}")
