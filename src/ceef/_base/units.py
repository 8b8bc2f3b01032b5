"""Counts, times and sizes as people read and write them."""

import re
from fractions import Fraction

from ceef._base.errors import InputError

_TIME_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("min", 60))
_SIZE_PREFIXES = "kmgtp"
_PERIOD_UNITS: dict[str, Fraction | int] = {
    "ms|milliseconds?": Fraction(1, 1000),
    "s|secs?|seconds?": 1,
    "mins?|minutes?": 60,
    "h|hrs?|hours?": 3_600,
    "d|days?": 86_400,
    "w|weeks?": 604_800,
}


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 node" or "2,000 nodes"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def format_seconds(seconds: float) -> str:
    for name, length in _TIME_UNITS:
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {name}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def format_bytes(count: float) -> str:
    for power in range(len(_SIZE_PREFIXES), 0, -1):
        if count >= 0.9995 * 1000**power:
            return f"{count / 1000**power:.3g} {_SIZE_PREFIXES[power - 1].upper()}B"
    return f"{count:.0f} B"


def parse_period(text: str) -> Fraction:
    """The exact seconds in a period such as "36h", "1.5 days" or "1h 30min"."""
    part = r"([0-9]{1,30}(?:\.[0-9]{1,30})?) *([a-z]+) *"
    plain, seconds = text.strip().lower(), []
    parts = re.findall(part, plain) if re.fullmatch(f"(?:{part})+", plain) else []
    for number, unit in parts:
        sizes = (size for names, size in _PERIOD_UNITS.items() if re.fullmatch(names, unit))
        seconds += [Fraction(number) * size for size in sizes]
    if not parts or len(seconds) < len(parts):
        raise InputError(
            f"{text!r:.60} is not a period. Write it like 90s, 15min, 36h, 7d or 2w, and give "
            "months or years in days."
        )
    return sum(seconds, Fraction())


def parse_bytes(text: str) -> int:
    """Read a size such as "2GB", "512 MiB" or "1e9"."""
    match = re.fullmatch(
        r"(\d+\.?\d*(?:e\+?\d{1,2})?)\s*(?:([kmgtp])(i?))?b?", text.strip().lower()
    )
    if not match:
        raise InputError(f"{text!r} is not a size. Write it like 2GB or 512MiB.")
    number, prefix, binary = match.groups()
    power = _SIZE_PREFIXES.index(prefix) + 1 if prefix else 0
    return int(float(number) * (1024 if binary else 1000) ** power)
