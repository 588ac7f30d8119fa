"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date, timedelta

YEARS = range(1900, 2200)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})"
_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", r"[-\s.,/]{1,3}"
_WITH_MONTH_NAME = [
    re.compile(_WEEKDAY + _GAP.join(parts)) for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY, _YEAR))
]
IN_DIGITS = re.compile(r"(\d{1,4})[-./](\d\d?)[-./](\d{1,4})(?:[ T]0?0:00(?::00)?)?")


def date_in_words(text: str) -> date | None:
    """The date in `21 Dec 2026`, `21-Dec-26` or `Monday, December 21, 2026`, or None."""
    for form in _WITH_MONTH_NAME:
        if match := form.fullmatch(text.strip().lower()):
            year = int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
            for month, name in enumerate(_MONTHS, 1):
                if name.startswith(match["month"]):
                    with suppress(ValueError):
                        return date(year, month, int(match["day"]))
    return None


def iso_if_certain(text: str) -> str:
    """`2026-12-21` for a date that can be read in one way only. Any other text stays as it is."""
    if re.fullmatch(r"[45]\d{4}", text):  # a spreadsheet's count of days
        return (date(1899, 12, 30) + timedelta(int(text))).isoformat()
    if (digits := IN_DIGITS.fullmatch(text) or re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text)) and len(
        digits[1]
    ) == 4:
        with suppress(ValueError):
            return date(*map(int, digits.groups())).isoformat()
    return str(date_in_words(text) or text)


def certain_date(text: str) -> date | None:
    """With dots the day comes first. With other marks, only a day past the 12th shows which does."""
    if (digits := IN_DIGITS.fullmatch(text := text.strip())) and len(digits[3]) == 4:
        one, other, year = map(int, digits.groups())
        if "." in text or one > 12 or one == other:
            text = f"{year}-{other}-{one}"
        elif other > 12:
            text = f"{year}-{one}-{other}"
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", iso := iso_if_certain(text)):
            return day if (day := date.fromisoformat(iso)).year in YEARS else None
    return None


def is_date(text: str) -> bool:
    return bool(IN_DIGITS.fullmatch(text) or date_in_words(text))
