"""The times of edges: numbers, or dates as people write them.

They are kept in the column "time" of `Edges`, as int64, float64 or, for dates, datetime64.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceef._base.errors import InputError
from ceef._graph.numerals import is_missing, is_numeral, parse_number
from ceef._graph.source import quoted

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?<=\d)t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)? ?(?:([+-])(\d\d):?(\d\d)?)?(?: utc)?(?=$| \d{4}$)",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ONE_GROUP = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SECOND = 10**9


def as_times(
    values: Sequence[Any] | NDArray[Any],
    column: str,
    date_order: str | None = None,
    decimal: str | None = None,
) -> NDArray[Any]:
    """Each edge's time, from numbers, text or date objects. `column` names them in messages."""
    if date_order is not None and date_order not in tuple(_ORDERS):
        raise InputError(
            f"date_order= (--date-order) must be dmy, mdy or ymd, not {quoted(date_order)}."
        )
    try:
        if isinstance(values, np.ndarray) and values.dtype.kind in "iufMm":
            return _from_array(values)
        texts = ["" if value is None else str(value).strip() for value in values]
        if not any(isinstance(value, str) for value in values):
            decimal = "."  # As Python writes numbers.
        return _from_texts(texts, date_order, decimal)
    except InputError as error:
        raise InputError(f"The times are in {column}, but {error}") from None


def _from_array(values: NDArray[Any]) -> NDArray[Any]:
    if not (present := np.isfinite(values)).all():
        raise _missing(int(np.argmin(present)))
    if values.dtype.kind in "Mm":
        dates = values if values.dtype.kind == "M" else np.datetime64(0, "s") + values
        return dates if dates.dtype == "datetime64[ns]" else dates.astype("datetime64[us]")
    if values.dtype.kind == "f" and ((values % 1).any() or (abs(values) >= 2**62).any()):
        return values.astype(np.float64)
    if len(values) and max(-int(values.min()), int(values.max())) >= 2**62:
        raise InputError("some are past 2**62. Count them from a later start.")
    whole = values.astype(np.int64)
    return whole if (dates := _run_together(whole)) is None else dates


def _run_together(numbers: NDArray[np.int64]) -> NDArray[Any] | None:
    """The dates, if every number is one such as 20240131, 202401311430 or 20240131143000."""
    for scale in (1, 10**4, 10**6) if len(numbers) else ():
        if 19_000_000 * scale < numbers.min() <= numbers.max() < 21_000_000 * scale:
            distinct, codes = np.unique(numbers * (10**6 // scale), return_inverse=True)
            form = "{}{}{}{}-{}{}-{}{} {}{}:{}{}:{}{}"
            with suppress(ValueError):
                texts = [form.format(*str(number)) for number in distinct.tolist()]
                return np.array(texts, "datetime64[us]")[codes]
    return None


def _missing(index: int) -> InputError:
    return InputError(f"edge {index:,} (counting from 0) has none. Every edge needs a time.")


def _from_texts(texts: list[str], date_order: str | None, decimal: str | None) -> NDArray[Any]:
    if all(map(_ISO.fullmatch, texts)):
        with suppress(ValueError):  # The slow way names the date at fault.
            return np.array(texts, "datetime64[us]")
    code_of = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    for text in code_of:
        if is_missing(text) or text in ("NaT", "<NA>"):
            raise _missing(texts.index(text))
    distinct = list(code_of)
    numbers = _numbers(distinct, decimal)
    times = _dates(distinct, date_order) if numbers is None else _from_array(numbers)
    return times[np.fromiter(map(code_of.__getitem__, texts), np.intp, len(texts))]


def _numbers(texts: list[str], decimal: str | None) -> NDArray[Any] | None:
    """The numbers; None if the first text is no number."""
    mark = decimal or ("," if any("," in text for text in texts) else ".")
    if not is_numeral(texts[0]) or parse_number(texts[0], mark) is None:
        return None
    marked = [text for text in texts if mark in text]
    may_group = decimal is None and marked and (mark == "," or len(marked) < len(texts))
    if may_group and all(map(_ONE_GROUP.fullmatch, marked)):
        raise InputError(
            f"in {quoted(marked[0])} the {mark!r} may mark decimals or thousands. Name the "
            "decimal mark with decimal= (--decimal)."
        )
    numbers = [parse_number(text, mark) if is_numeral(text) else None for text in texts]
    if None in numbers:
        raise InputError(f"{quoted(texts[numbers.index(None)])} is no number, as the first is.")
    if (array := np.array(numbers)).dtype.kind not in "if":
        raise InputError("some are past 2**62. Count them from a later start.")
    return array


class _Moment(NamedTuple):
    """A written time, split into its date and its clock."""

    date: str
    nanoseconds: int
    """From the start of that date in UTC."""
    has_zone: bool


def _dates(texts: list[str], date_order: str | None) -> NDArray[Any]:
    moments = list(map(_moment, texts))
    zones = [moment.has_zone for moment in moments]
    if any(zones) and not all(zones):
        raise InputError(
            f"{quoted(texts[zones.index(True)])} has a time zone and "
            f"{quoted(texts[zones.index(False)])} has none. Give all a zone, or none."
        )
    days = _days(
        {moment.date: text for moment, text in zip(moments, texts, strict=True)}, date_order
    )
    times = [days[moment.date] * 86_400 * _SECOND + moment.nanoseconds for moment in moments]
    if any(time % 1000 for time in times) and max(map(abs, times)) < 2**62:
        return np.array(times, "datetime64[ns]")
    return np.array([time // 1000 for time in times], "datetime64[us]")


def _moment(text: str) -> _Moment:
    plain = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if not (clock := _CLOCK.search(plain)):
        return _Moment(plain, 0, False)
    hour, minute, second, fraction, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
    if int(hour) > (12 if half else 23) or int(minute) > 59 or int(second or 0) > 60:
        raise _no_date(text)
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    ahead = 60 * int(zone_hours or 0) + int(zone_minutes or 0)
    minutes = 60 * hours + int(minute) + (ahead if sign == "-" else -ahead)
    nanoseconds = (60 * minutes + int(second or 0)) * _SECOND + int(fraction.ljust(9, "0"))
    return _Moment(plain[: clock.start()] + plain[clock.end() :], nanoseconds, bool(zone or sign))


def _days(dates: dict[str, str], date_order: str | None) -> dict[str, int]:
    """The days since 1970 of each date, in the one order that fits all. Values are for messages."""
    orders = [date_order] if date_order else list(_ORDERS)
    readings = {order: {date: _day(date, order) for date in dates} for order in orders}
    fitting: dict[str, Any] = {
        order: days for order, days in readings.items() if None not in days.values()
    }
    if not fitting:
        order = min(orders, key=lambda order: list(readings[order].values()).count(None))
        unread = next(date for date, day in readings[order].items() if day is None)
        if any(_day(unread, other) is not None for other in _ORDERS):
            raise InputError(
                f"{quoted(dates[unread])} is no date with the {_ORDERS[order]}, which "
                f"{'date_order= (--date-order) asks for' if date_order else 'others have'}."
            )
        raise _no_date(dates[unread])
    for date, text in dates.items():
        if len({days[date] for days in fitting.values()}) > 1:
            choices = (
                f"{order!r} for {datetime.date.fromordinal(_EPOCH + days[date]):%d %B %Y}"
                for order, days in fitting.items()
            )
            raise InputError(
                f"{quoted(text)} can be read in several ways, and no other date settles it. Give "
                f"date_order= (--date-order): {', or '.join(choices)}."
            )
    return dict(next(iter(fitting.values())))


def _day(date: str, order: str) -> int | None:
    """The days since 1970, if it is a date in this order. A full year or a month's name wins."""
    if not re.fullmatch(r"[a-z0-9 ,./-]{5,40}", date):
        return None
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of)?", "", date))
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (order == "mdy" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if month.isalpha():
        names = [name for name in _MONTHS if len(month) >= 3 and name.startswith(month)]
        month = str(_MONTHS.index(names[0]) + 1) if names else ""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # As POSIX has it.
        return datetime.date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _no_date(text: str) -> InputError:
    return InputError(
        f"{quoted(text)} is neither a number nor a date such as 2024-01-31 14:30, 31/01/2024 or "
        "Jan 31, 2024."
    )
