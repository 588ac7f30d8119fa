"""The days in a planner's tables: weekdays, day numbers or dates."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from alns_crew.files.errors import bad_input, shown
from alns_crew.problems.dial_a_ride.records import ONE_DAY, Record
from alns_crew.problems.dial_a_ride.rules import MAX_DAYS

_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SPELLINGS = {name.lower()[:length]: at for at, name in enumerate(_NAMES) for length in range(2, 10)}
_DAY = r"\d{4}-\d\d-\d\d|\d{1,3}|[a-z]+"
_MEND = "Write days as 'Mon Wed', 'Mon-Fri', '1-3' or '2026-12-21', and in one of these ways in both tables."

Day = tuple[str, int]  # its kind, and its place in that kind's order


def listed_days(requests: Sequence[Record], fleet: Sequence[Record]) -> Sequence[str]:
    """Turn each cell of days into a list. Returns the days on which something is booked, in order."""
    cells = [(row, list(_days_in(row))) for row in (*requests, *fleet) if row.get("days") is not None]
    for row, days in cells:
        if not days or any(kind != cells[0][1][0][0] for kind, _ in days):
            raise bad_input(
                row.path, row.at("days"), f"{shown(row.get('days'))} is unlike other days. {_MEND}"
            )
    booked = {day for row, days in cells if row.path == requests[0].path for day in days}
    for row in requests if cells else ():
        if row.get("days") is None:
            raise row.error("it has no days, though other rows have. Name its days, as in 'Mon Wed'.")
    for row, days in cells:
        row.values["days"] = [_name(day) for day in sorted(booked.intersection(days))]
    return [_name(day) for day in sorted(booked)] or ONE_DAY


def _days_in(row: Record) -> Iterator[Day]:
    cell = re.sub(r"\s*[-\u2013]\s*|\s+to\s+", "-", row.get("days").lower())
    for word in re.findall(r"[^\s,;+|&]+", re.sub(r"\band\b|(?<=[a-z])[/.]", " ", cell)):
        if not (days := _range(word)):
            raise bad_input(row.path, row.at("days"), f"{shown(word)} names no days. {_MEND}")
        yield from days


def _range(word: str) -> list[Day]:
    """A day, or all from one to another. Weekdays may run over the end of the week."""
    match = re.fullmatch(f"({_DAY})(?:-({_DAY}))?", word)
    first, last = (_day(match[1]), _day(match[2] or match[1])) if match else (None, None)
    if first is None or last is None or first[0] != last[0] or last[1] - first[1] >= MAX_DAYS:
        return []
    (kind, begin), (_, end) = first, last
    if kind == "weekday":
        return [(kind, (begin + step) % 7) for step in range((end - begin) % 7 + 1)]
    return [(kind, at) for at in range(begin, end + 1)]


def _day(word: str) -> Day | None:
    if word.isalpha():
        return ("weekday", _SPELLINGS[word]) if word in _SPELLINGS else None
    try:
        return (
            ("number", int(word)) if word.isdigit() else ("date", (date.fromisoformat(word) - date.min).days)
        )
    except ValueError:
        return None


def _name(day: Day) -> str:
    kind, at = day
    return _NAMES[at][:3] if kind == "weekday" else str(at if kind == "number" else date.min + timedelta(at))
