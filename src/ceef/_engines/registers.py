"""Linear-scan register allocation (Poletto and Sarkar 1999), for the engines' assemblers."""

from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter
from typing import TypeVar

_Value = TypeVar("_Value")
_Kind = TypeVar("_Kind")


def linear_scan(
    live_ranges: dict[_Value, tuple[int, int]], kind_of: Callable[[_Value], _Kind]
) -> tuple[dict[_Value, int], list[_Kind]]:
    """The register of each value, among as few as possible, and the kind of each register.

    A range holds a value's first and last instruction. Ties go by the order of `live_ranges`.
    """
    events = [(first, False, value) for value, (first, _) in live_ranges.items()]
    events += [(last, True, value) for value, (_, last) in live_ranges.items()]
    registers: dict[_Value, int] = {}
    kinds: list[_Kind] = []
    free: defaultdict[_Kind, list[int]] = defaultdict(list)
    for _, dies, value in sorted(events, key=itemgetter(0, 1)):
        kind = kind_of(value)
        if dies:
            free[kind].append(registers[value])
        elif free[kind]:
            registers[value] = free[kind].pop()
        else:
            registers[value] = len(kinds)
            kinds.append(kind)
    return registers, kinds
