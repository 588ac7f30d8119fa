"""The days and the time zone of a week."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from alns_crew.files.dates import IN_DIGITS, certain_date
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.spreadsheets.weekdays import days_in
from alns_crew.problems.rosters.model import DAYS

Day = date | int  # a date, or a weekday from 0 for Monday
_MEND = "Write a date as 2027-01-04, or weekdays as Mon, Mon-Fri or Sat Sun."


def read_days(path: Path, place: str, text: str) -> list[Day]:
    if not (days := days_in(text)):
        doubt = (
            "is ambiguous, as the day or the month may come first"
            if IN_DIGITS.match(text)
            else "names no day"
        )
        raise bad_input(path, place, f"{shown(text)} {doubt}. {_MEND}")
    return list(days)


def read_date(path: Path, place: str, text: object) -> date:
    if not (day := certain_date(str(text))):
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
