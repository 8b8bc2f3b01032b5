"""Numbers as people write them, one at a time. Integers stay exact."""

import math
import re

_MOST_DIGITS = 4000
_WORDS = {"true": 1, "false": 0, "+": 1, "-": -1}
_ABSENT = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "\\n", "-", "?", "."}
_MISSING = _ABSENT | {"inf", "-inf", "infinity"}
NO_ID = {"", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"}
"""What programs write for a missing id. Case matters, since "Na" and "Nan" are names."""
_DIGITS = (
    r"[+\-\u2212]?(?:(?=[.,]?[0-9])[0-9.,]+(?:[ed][+-]?[0-9]+)?"
    r"|[1-9][0-9]{0,2}(?:['\u2019 \xa0\u202f][0-9]{3})+(?:[.,][0-9]*)?)"
)
_UNIT = r"[ \xa0\u202f]?((?:US|R)?\$|[\xa3\xa5\u20a0-\u20bf]|(?:USD|EUR|GBP|CHF)(?![0-9]))[ \xa0]?"
_SHAPE = re.compile(rf"(?i){_DIGITS}(?:{_UNIT})?|[+\-\u2212(]?{_UNIT}{_DIGITS}\)?|true|false")
_CURRENCY = re.compile(rf"(?i)(?:^|(?<=^[+\-\u2212(])){_UNIT}|{_UNIT}$")
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?")


def is_numeral(text: str) -> bool:
    """Whether the text has the shape of a number or an amount, with either decimal mark."""
    is_plain = text.isascii() and text.replace(".", "", 1).isdigit()  # Far quicker to see.
    return is_plain or bool(_SHAPE.fullmatch(text))


def split_currency(text: str) -> tuple[str, str]:
    """An amount without its currency, and the currency or "". "($5)" is an accountant's -5."""
    if not (match := _CURRENCY.search(text)):
        return text, ""
    amount = text[: match.start()] + text[match.end() :]
    return re.sub(r"^\((.*)\)$", r"-\1", amount), match[1] or match[2]


def is_absent(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.lower() in _ABSENT


def is_missing(text: str) -> bool:
    """Whether a cell has no value, or an infinite one."""
    return text.lower() in _MISSING


def is_word(text: str) -> bool:
    """Whether a cell is neither a number nor missing."""
    return not is_numeral(text) and not is_missing(text)


def parse_number(text: str, mark: str = ".") -> int | float | None:
    """A finite number with this decimal mark, and perhaps the other mark between thousands."""
    text = split_currency(text)[0].lower().replace("\u2212", "-").replace("\u2019", "'")
    if text in _WORDS:
        return _WORDS[text]
    if len(text) > _MOST_DIGITS:
        return None
    group = "[,' \xa0\u202f]" if mark == "." else "[.' \xa0\u202f]"
    if re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+([{mark}][0-9]*)?", text):
        text = re.sub(group, "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".").replace("d", "e")
    if not _PLAIN.fullmatch(text):
        return None
    if text.lstrip("+-").isdigit():
        return int(text)
    value = float(text)
    if not value and text.partition("e")[0].strip("+-0."):
        return math.copysign(math.ulp(0), value)  # Too small for a float, but still an edge.
    return value if math.isfinite(value) else None


def likely_number(text: str) -> int | float | None:
    """A number with any comma as its decimal mark, for a guess at a table's kind."""
    return parse_number(text, "," if "," in text else ".")
