"""Refusing a job before it starts, and finding what would fit instead."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from typing import Any

from ceef._base.errors import Alternative, Refusal, TooExpensive
from ceef._base.units import format_bytes, format_seconds
from ceef._running.resources import Resources, free_memory

_LONGEST_WAIT_SECONDS = 2 * 86_400
"""Lifting the time limit is suggested only for a job that a person could wait for."""
_OUT_OF_REACH_SECONDS = 365 * 86_400
"""Past this, no figure is worth giving."""
_LONGEST_ADVISING_SECONDS = 4

Cost = tuple[float, int]
"""Seconds and bytes."""


def total_cost(jobs: Collection[Any]) -> Cost:
    """Of jobs that run one after another."""
    return sum(job.seconds for job in jobs), max((job.memory for job in jobs), default=0)


def is_over(seconds: float, memory: int, resources: Resources) -> bool:
    return seconds > (resources.max_seconds or math.inf) or memory > resources.memory_limit


def refuse_if_over(
    seconds: float,
    memory: int,
    resources: Resources,
    subject: str,
    cheaper: Callable[[], list[Alternative]] = list,
) -> None:
    """`subject` starts the message. `cheaper` finds other requests that fit the same limits."""
    slow, large = is_over(seconds, 0, resources), is_over(0, memory, resources)
    if not slow and not large:
        return
    time_limit = f"the time limit of {format_seconds(resources.max_seconds or 0)}"
    limits = [time_limit] * slow + [
        f"the memory limit of {format_bytes(resources.memory_limit)}"
    ] * large
    if seconds < _OUT_OF_REACH_SECONDS:
        needs = [format_seconds(seconds)] * (seconds > 0) + [format_bytes(memory)] * (memory > 0)
        reason = f"{subject} would take about {' and '.join(needs)}, over {' and '.join(limits)}."
    else:
        reason = f"{subject} is out of reach: it would take years, far over {limits[0]}."
    raise Refusal(reason, cheaper() + _higher_limits(seconds, memory, slow, large))


def _higher_limits(seconds: float, memory: int, slow: bool, large: bool) -> list[Alternative]:
    if seconds > _LONGEST_WAIT_SECONDS or (large and memory > free_memory()):
        return []
    keywords: dict[str, Any] = {"max_seconds": None} if slow else {}
    if large:
        # More room may bring in a quicker engine, but never one that does not fit.
        keywords["memory_limit"] = format_bytes(min(2 * memory, free_memory())).replace(" ", "")
    return [
        Alternative("Allow it the " + " and ".join(["time"] * slow + ["memory"] * large), keywords)
    ]


def fits(price: Callable[[], Cost], resources: Resources) -> bool:
    """With a margin, since advice must not lead to a second refusal."""
    try:
        seconds, memory = price()
    except TooExpensive:
        return False
    return not is_over(1.5 * seconds, memory, resources)


def last_that_fits(
    orders: tuple[int, ...], test: Callable[[tuple[int, ...]], bool], patience: float = math.inf
) -> tuple[int, ...]:
    """The longest start of the orders that passes the test, or the longest found in time.

    It gallops and then bisects, since low orders are the quickest to price.
    """
    passed, failed, deadline = 0, len(orders) + 1, time.monotonic() + patience
    while failed - passed > 1 and (not passed or time.monotonic() < deadline):
        count = min(2 * passed + 1, (passed + failed) // 2)
        passed, failed = (count, failed) if test(orders[:count]) else (passed, count)
    return orders[:passed]


def lower_orders(
    orders: tuple[int, ...],
    price: Callable[[tuple[int, ...]], Cost],
    resources: Resources,
    noun: str = "order",
    keyword: str = "m",
    least: int = 3,
    besides: Sequence[int] = (),
) -> list[Alternative]:
    """The lowest of the orders that fit, or else lower ones. `besides` go with them."""
    for candidates in orders[:-1], tuple(range(least, orders[0])):
        if found := last_that_fits(
            candidates, lambda own: fits(lambda: price(own), resources), _LONGEST_ADVISING_SECONDS
        ):
            text = f"{noun}s up to {found[-1]} fit" if found[1:] else f"{noun} {found[0]} fits"
            return [
                Alternative(
                    f"{text.capitalize()} the limits", {keyword: as_argument([*besides, *found])}
                )
            ]
    return []


def as_argument(orders: Sequence[int]) -> Sequence[int]:
    """Ascending orders as a caller would write them."""
    steps = range(orders[0], orders[-1] + 1, orders[1] - orders[0] if orders[1:] else 1)
    return steps if len(orders) > 2 and list(steps) == list(orders) else list(orders)
