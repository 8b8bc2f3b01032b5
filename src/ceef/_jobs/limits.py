"""Refusing a job before it starts, and finding what would fit instead."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

from ceef._base.errors import Alternative, InputError, Refusal, TooExpensive
from ceef._base.machine import free_memory
from ceef._base.units import format_bytes, format_seconds, parse_bytes
from ceef._running.resources import Resources

_LONGEST_WAIT_SECONDS = 2 * 86_400
"""Lifting the time limit is suggested only for a job that a person could wait for."""
_OUT_OF_REACH_SECONDS = 365 * 86_400
"""The longest time for which a figure is worth giving."""
_LONGEST_ADVISING_SECONDS = 4
_UNLIMITED_BYTES = 2**62

Cost = tuple[float, int]
"""Seconds and bytes."""
CostUnder = Callable[[Resources], Cost]
"""Gives the cost of the job that would be chosen under other limits."""


class Costed(Protocol):
    """A job, or anything else that has a cost estimate."""

    @property
    def seconds(self) -> float: ...

    @property
    def memory(self) -> int: ...


_Costed = TypeVar("_Costed", bound=Costed)


@dataclass(frozen=True)
class _TrialResources(Resources):
    """Higher limits than the caller's, to cost a job under. Nothing runs under them."""

    callers_memory_limit: int = 0


def costing_bytes(resources: Resources) -> int:
    """The memory that an engine may use to estimate a cost: never more than the caller allowed."""
    if isinstance(resources, _TrialResources):
        return resources.callers_memory_limit
    return resources.memory_limit


def total_cost(jobs: Collection[Costed]) -> Cost:
    """The cost of jobs that run one after another."""
    return sum(job.seconds for job in jobs), max((job.memory for job in jobs), default=0)


def is_slow(seconds: float, resources: Resources) -> bool:
    """Whether so many seconds are over the time limit."""
    return seconds > (resources.max_seconds or math.inf)


def _is_over(seconds: float, memory: int, resources: Resources) -> bool:
    return is_slow(seconds, resources) or memory > resources.memory_limit


def within_limits(
    costed: Callable[[Resources], Sequence[_Costed]],
    resources: Resources,
    subject: str,
    cheaper: Callable[[], list[Alternative]] = list,
) -> Sequence[_Costed]:
    """The jobs that `costed` gives under these limits, or else a refusal as by `refuse_if_over`."""
    try:
        jobs = costed(resources)
    except TooExpensive as error:  # The order is past every formula, for example.
        raise Refusal(str(error), cheaper()) from None
    refuse_if_over(
        *total_cost(jobs), resources, subject, cheaper, lambda limits: total_cost(costed(limits))
    )
    return jobs


def refuse_if_over(
    seconds: float,
    memory: int,
    resources: Resources,
    subject: str,
    cheaper: Callable[[], list[Alternative]] = list,
    cost_under: CostUnder | None = None,
) -> None:
    """Raise a `Refusal` that names the limit in the way, and the calls that would work.

    `subject` starts the message. `cheaper` finds other requests that fit the same limits. Engines
    and the chooser trade time for memory, so the limit that a job is over need not be the cause:
    `cost_under` shows what lifting the other one would do.
    """
    if not _is_over(seconds, memory, resources):
        return
    cost = seconds, memory
    refused = _RefusedJob(resources, cost_under or (lambda _: cost))
    quick, small = refused.with_more_memory(cost), refused.with_more_time(cost)
    if small and not quick and not is_slow(seconds, resources):
        quick = cost
    reason = f"{subject} {refused.verdict(quick or small or cost)}."
    if quick and small:
        wait = "years" if small[0] >= _OUT_OF_REACH_SECONDS else f"about {format_seconds(small[0])}"
        reason += f" Within that memory it would take {wait}."
    ways = [way for way in (quick, small) if way] or [cost]
    raise Refusal(reason, cheaper() + [offer for way in ways for offer in refused.offers(way)])


@dataclass(frozen=True)
class _RefusedJob:
    """Costs a refused job under higher limits, and words what is found."""

    resources: Resources
    cost_under: CostUnder

    def is_slow(self, seconds: float) -> bool:
        return is_slow(seconds, self.resources)

    def is_large(self, memory: int) -> bool:
        return memory > self.resources.memory_limit

    def trial(self, **limits: Any) -> Resources:
        copy = _TrialResources(**vars(self.resources))
        return replace(copy, callers_memory_limit=self.resources.memory_limit, **limits)

    def cost(self, trial: Resources) -> Cost:
        try:
            return self.cost_under(trial)
        except (InputError, TooExpensive):  # The way that these limits lead to is closed too.
            return math.inf, _UNLIMITED_BYTES

    def with_more_memory(self, cost: Cost) -> Cost | None:
        """The cost of a quicker way that only the memory limit ruled out, if there is one."""

        def quicker_within(room: int) -> Cost | None:
            seconds, memory = self.cost(self.trial(memory_limit=room))
            gains = not self.is_slow(seconds) or 2 * seconds < cost[0]
            is_within_reach = seconds < _OUT_OF_REACH_SECONDS and memory <= room
            is_found = gains and self.is_large(memory) and is_within_reach
            return (seconds, memory) if is_found else None

        if not self.is_slow(cost[0]):
            return None
        found = quicker_within(_UNLIMITED_BYTES)
        if found and self.resources.memory_limit < (free := free_memory()) < found[1]:
            return quicker_within(free) or found
        return found

    def with_more_time(self, cost: Cost) -> Cost | None:
        """The cost of a way that only the time limit rules out, if there is one."""
        # Costing stops early for a job that is too slow, before it tries to save memory.
        seconds, memory = cost
        if self.is_large(memory) and seconds < _LONGEST_WAIT_SECONDS:
            seconds, memory = self.cost(self.trial(max_seconds=_LONGEST_WAIT_SECONDS))
        return (seconds, memory) if self.is_slow(seconds) and not self.is_large(memory) else None

    def verdict(self, cost: Cost) -> str:
        """The rest of the sentence whose subject is the job."""
        (seconds, memory), resources, limits, needs = cost, self.resources, [], []
        if self.is_slow(seconds):
            limits.append(f"the time limit of {format_seconds(resources.max_seconds or 0)}")
        if self.is_large(memory):
            limits.append(f"the memory limit of {format_bytes(resources.memory_limit)}")
        if seconds >= _OUT_OF_REACH_SECONDS:
            return f"is out of reach: it would take years, far over {limits[0]}"
        if seconds:
            needs.append(format_seconds(seconds))
        if memory:
            needs.append(format_bytes(memory))
        return f"would take about {' and '.join(needs)}, over {' and '.join(limits)}"

    def offers(self, cost: Cost) -> list[Alternative]:
        """The higher limits that allow this cost, if a person and this machine can meet it."""
        (seconds, memory), wanted = cost, []
        keywords: dict[str, Any] = {}
        if seconds > _LONGEST_WAIT_SECONDS:
            return []
        if self.is_slow(seconds):
            wanted.append("time")
            keywords["max_seconds"] = None
        if self.is_large(memory):
            # With room to spare, since the estimate may rise once it has more memory itself.
            size = format_bytes(min(2 * memory, free_memory())).replace(" ", "")
            trial = self.trial(**keywords, memory_limit=parse_bytes(size))
            if memory > trial.memory_limit or _is_over(*self.cost(trial), trial):
                return []
            wanted.append("memory")
            keywords["memory_limit"] = size
        return [Alternative(f"Allow it the {' and '.join(wanted)}", keywords)]


def fits(estimate: Callable[[], Cost], resources: Resources) -> bool:
    """Whether a cost meets the limits with a margin, so that advice leads to no second refusal."""
    try:
        seconds, memory = estimate()
    except TooExpensive:
        return False
    return not _is_over(1.5 * seconds, memory, resources)


def last_that_fits(
    orders: tuple[int, ...],
    test: Callable[[tuple[int, ...]], bool],
    budget_seconds: float = _LONGEST_ADVISING_SECONDS,
) -> tuple[int, ...]:
    """The longest start of the orders that passes the test, or the longest found in time.

    This is exponential search, since low orders are the quickest to cost.
    """
    passed, failed, deadline = 0, len(orders) + 1, time.monotonic() + budget_seconds
    while failed - passed > 1 and (not passed or time.monotonic() < deadline):
        count = min(2 * passed + 1, (passed + failed) // 2)
        passed, failed = (count, failed) if test(orders[:count]) else (passed, count)
    return orders[:passed]


def lower_orders(
    orders: tuple[int, ...],
    cost_of: Callable[[tuple[int, ...]], Cost],
    resources: Resources,
    noun: str = "order",
    keyword: str = "m",
    least: int = 3,
    besides: Sequence[int] = (),
) -> list[Alternative]:
    """An offer of the lowest of the orders that fit, or else lower ones. `besides` go with them."""

    def are_affordable(fewer: tuple[int, ...]) -> bool:
        return fits(lambda: cost_of(fewer), resources)

    for candidates in orders[:-1], tuple(range(least, orders[0])):
        if found := last_that_fits(candidates, are_affordable):
            text = f"{noun}s up to {found[-1]} fit" if found[1:] else f"{noun} {found[0]} fits"
            keywords = {keyword: as_argument([*besides, *found])}
            return [Alternative(f"{text.capitalize()} the limits", keywords)]
    return []


def as_argument(orders: Sequence[int]) -> Sequence[int]:
    """Ascending orders as a caller would write them."""
    steps = range(orders[0], orders[-1] + 1, orders[1] - orders[0] if orders[1:] else 1)
    return steps if len(orders) > 2 and list(steps) == list(orders) else list(orders)
