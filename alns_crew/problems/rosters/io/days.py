"""Days as planners write them: dates, weekdays, and lists and ranges of those."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from alns_crew.files.dates import IN_DIGITS, iso_if_certain
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.problems.rosters.model import DAYS, WEEKDAYS

Day = date | int  # a date, or a weekday from 0 for Monday
YEARS = range(1900, 2200)
_SETS = {
    "daily": range(DAYS),
    "weekdays": range(5),
    "weekday": range(5),
    "weekend": (5, 6),
    "weekends": (5, 6),
}
_MEND = "Write a date as 2027-01-04, or weekdays as Mon, Mon-Fri or Sat Sun."


def days_in(text: str) -> list[Day] | None:
    """The days that a text names, or None if it is not clear."""
    if day := _date(text):
        return [day]
    days: list[Day] = []
    for word in re.split(r"[\s,;+&]+", re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", text.strip().lower())):
        ends = [_weekday(end) for end in word.split("-")]
        if day := _date(word):
            days.append(day)
        elif word in _SETS:
            days += _SETS[word]
        elif len(ends) <= 2 and ends[0] is not None and ends[-1] is not None:
            days += [(ends[0] + step) % DAYS for step in range((ends[-1] - ends[0]) % DAYS + 1)]
        elif word:
            return None
    return list(dict.fromkeys(days))


def read_days(path: Path, place: str, text: str) -> list[Day]:
    if not (days := days_in(text)):
        doubt = (
            "is ambiguous, as the day or the month may come first"
            if IN_DIGITS.match(text)
            else "names no day"
        )
        raise bad_input(path, place, f"{shown(text)} {doubt}. {_MEND}")
    return days


def read_date(path: Path, place: str, text: object) -> date:
    if not (day := _date(str(text))):
        raise bad_input(
            path, place, f"{shown(text)} is no date, or an ambiguous one. Write it as 2027-01-04."
        )
    return day


def first_date_of(days: Iterable[Day]) -> date | None:
    return min((day for day in days if isinstance(day, date)), default=None)


def number_of(day: Day, first_date: date | None) -> int | None:
    """A day's place in the week that begins on `first_date`, or None if it lies outside."""
    if isinstance(day, int):
        return (day - (first_date.weekday() if first_date else 0)) % DAYS
    return (day - first_date).days if first_date and 0 <= (day - first_date).days < DAYS else None


def read_time_zone(path: Path, place: str, name: str, first_date: date | None) -> str:
    if not first_date:
        raise bad_input(path, place, "a time zone needs the week's dates. Give first_date too.")
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name).key
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in known:
        mend = suggest(name, known.values())
        mend = mend if mend.startswith("Did") else "Write an IANA name, such as Europe/Vienna."
        raise bad_input(path, place, f"{shown(name)} is no time zone. {mend}")
    return known[name.lower()]


def _date(text: str) -> date | None:
    """With dots the day comes first. With other marks, only a day past the 12th shows which does."""
    if (digits := IN_DIGITS.fullmatch(text.strip())) and len(digits[3]) == 4:
        one, other, year = map(int, digits.groups())
        if "." in text or one > 12 or one == other:
            text = f"{year}-{other}-{one}"
        elif other > 12:
            text = f"{year}-{one}-{other}"
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", iso := iso_if_certain(text.strip())):
            return day if (day := date.fromisoformat(iso)).year in YEARS else None
    return None


def _weekday(word: str) -> int | None:
    word = word.rstrip(".")
    fits = (at for at, name in enumerate(WEEKDAYS) if len(word) > 1 and f"{name.lower()}s".startswith(word))
    return next(fits, None)
