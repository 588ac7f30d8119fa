"""Amounts such as `5:30`, and sums of measures such as `spread - breaks` or `driving / 6`."""

import math
import re
from fractions import Fraction
from functools import cache

from alns_crew.files.errors import shown

CONSTANT = ""  # the name under which a sum holds its plain number
MOST_AMOUNT, LONGEST_SUM = 100_000, 500  # The second is in characters.
NUMBER_OF = "number of "

_NUMBER = r"\d{1,6}(?::[0-5]\d|\.\d{1,4})?"
_TERM = re.compile(rf"(?:({_NUMBER}) ?\* ?)?([^\W\d][\w ]*?|{_NUMBER})(?: ?/ ?([1-9]\d?))?")


def amount_of(given: object) -> int | float | None:
    """A number, or hours and minutes as minutes. None if it is neither."""
    if isinstance(given, str) and re.fullmatch(_NUMBER, given.strip()):
        given = float(_number(given.strip()))
    if isinstance(given, bool) or not isinstance(given, int | float) or not math.isfinite(given):
        return None
    return int(given) if given == int(given) else given


@cache
def terms_of(expression: str | float) -> dict[str, Fraction]:
    """The factor of each name in a sum. Raises `ValueError` if it is no sum."""
    if not isinstance(expression, str):
        return {CONSTANT: Fraction(str(expression))}
    if len(expression) > LONGEST_SUM:
        raise ValueError(f"it is longer than the limit of {LONGEST_SUM} characters. Name parts as measures")
    terms: dict[str, Fraction] = {}
    parts = ["+", *re.split(r" ?([+-]) ?", " ".join(expression.split()))]
    for sign, part in zip(parts[::2], parts[1::2], strict=True):
        if not (match := _TERM.fullmatch(part)):
            mend = "Write measures with + and -, as in 'spread - breaks', '2 * travel' or 'driving / 6'"
            raise ValueError(f"{shown(expression)} cannot be read. {mend}")
        times, name, divisor = match.groups()
        factor = _number(times or "1") / int(divisor or 1) * (1 if sign == "+" else -1)
        if name[0].isdigit():
            name, factor = CONSTANT, factor * _number(name)
        terms[name] = terms.get(name, Fraction(0)) + factor
    return terms


def is_name(text: str) -> bool:
    """Whether a sum can spell it."""
    return bool(re.fullmatch(r"[^\W\d]\w*( \w+)*", text))


def _number(text: str) -> Fraction:
    hours, colon, minutes = text.partition(":")
    return Fraction(60 * int(hours) + int(minutes)) if colon else Fraction(text)
