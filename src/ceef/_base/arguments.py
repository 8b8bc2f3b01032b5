"""Checks on the orders and the `rng` that callers pass."""

import itertools
import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ceef._base.errors import InputError

if TYPE_CHECKING:
    import numpy as np

_MOST_ORDERS = 100_000


def one_order(m: Any, least: int = 3) -> int:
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
    """As the command's -m takes them: "3-8,10"."""
    runs = itertools.groupby(enumerate(sorted(orders)), lambda pair: pair[1] - pair[0])
    spans = [[order for _, order in run] for _, run in runs]
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def generator(rng: Any) -> "np.random.Generator":
    import numpy as np  # The command checks its orders before NumPy is loaded.

    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng (--seed) must be a NumPy Generator or a whole number of at least 0, not {rng!r}."
        ) from error
