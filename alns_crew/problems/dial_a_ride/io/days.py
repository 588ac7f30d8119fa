"""The days in a planner's tables: weekdays, day numbers or dates."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta

from alns_crew.files.dates import date_in_words
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.faults import Faults
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.problems.dial_a_ride.io.records import ONE_DAY, Record
from alns_crew.problems.dial_a_ride.rules import MAX_DAYS

_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SPELLINGS = {name.lower()[:length]: at for at, name in enumerate(_NAMES) for length in range(2, 10)}
_DAY = r"\d{4}-\d\d-\d\d|\d{1,3}|[a-z]+"
_YEAR_FIRST = re.compile(r"(\d{4})[-./](\d\d?)[-./](\d\d?)(?:[ T]0?0:00(?::00)?)?")
_LOCAL_DATE = re.compile(r"(?P<first>\d\d?)[-./](?P<second>\d\d?)[-./](?P<year>\d{4})")
_MEND = "Write days as 'Mon Wed', 'Mon-Fri', '1-3' or '2026-12-21', and in one of these ways in both tables."

Day = tuple[str, int]  # its kind, and its place in that kind's order


def listed_days(requests: Sequence[Record], fleet: Sequence[Record]) -> Sequence[str]:
    """Turn each cell of days into a list. Returns the days on which something is booked, in order."""
    cells = [(row, days_in(row)) for row in (*requests, *fleet) if row.get("days") is not None]
    booked = {day for row, days in cells if row.path == requests[0].path for day in days}
    with Faults() as faults:
        for row, days in cells:
            first_kind = cells[0][1][0][0]
            if first_kind == "date" and row.path != requests[0].path and days[0][0] == "weekday":
                days[:] = [day for day in booked if ("weekday", day[1] % 7) in days]  # Day 0 was a Monday.
            elif any(kind != first_kind for kind, _ in days):
                message = f"{shown(row.get('days'))} is unlike other days. {_MEND}"
                faults.add(bad_input(row.path, row.at("days"), message))
        for row in requests if cells else ():
            if row.get("days") is None:
                faults.add(
                    row.error("it has no days, though other rows have. Name its days, as in 'Mon Wed'.")
                )
    for row, days in cells:
        row.values["days"] = [_name(day) for day in sorted(booked.intersection(days))]
    return [_name(day) for day in sorted(booked)] or ONE_DAY


def spell_dates(rows: Sequence[Entry]) -> None:
    """Write dates such as 21 Dec 2026 or 12/21/2026 as 2026-12-21, if all of them allow only one reading."""
    dated = [row for row in rows if row.get("days")]
    for row in dated:
        if match := _YEAR_FIRST.fullmatch(row.get("days")):
            row.cells["days"] = "-".join(part.zfill(2) for part in match.groups())
        elif written := date_in_words(row.get("days")):
            row.cells["days"] = str(written)
    cells = {row.get("days") for row in dated}
    if len(cells) == 1 and all(row.called("days") != "days" for row in dated) and not _are_several(dated[0]):
        # One date in a column such as `date` only labels the table, in whatever form it is written.
        remark(f"{dated[0].path.name}: every row is planned for the one day {shown(cells.pop())}.")
        for row in dated:
            row.cells["days"] = ""
        return
    dates = {cell: match for cell in cells if (match := _LOCAL_DATE.fullmatch(cell))}
    readings = []
    for day, month in (("first", "second"), ("second", "first")):
        if day == "first" or not any("." in cell for cell in dates):  # Nobody puts the month before a point.
            with suppress(ValueError):
                parts = {cell: map(int, match.group("year", month, day)) for cell, match in dates.items()}
                readings.append({cell: str(date(*numbers)) for cell, numbers in parts.items()})
    if readings and readings[0] != readings[-1]:
        row = next(
            row for row in dated if readings[0].get(row.get("days")) != readings[1].get(row.get("days"))
        )
        meanings = " or ".join(reading[row.get("days")] for reading in readings)
        raise row.error(f"{shown(row.get('days'))} may be {meanings}. Write the dates in that form.", "days")
    for row in dated if readings else ():
        row.cells["days"] = readings[0].get(row.get("days"), row.get("days"))


def _are_several(row: Entry) -> bool:
    with suppress(InputError):
        return len(days_in(Record(*row))) > 1
    return False


def days_in(row: Record) -> list[Day]:
    if not (days := list(_days_in(row))):
        raise bad_input(row.path, row.at("days"), f"{shown(row.get('days'))} names no days. {_MEND}")
    return days


def _days_in(row: Record) -> Iterator[Day]:
    cell = re.sub(r"\s*[-\u2013]\s*|\s+to\s+", "-", row.get("days").lower())
    for word in re.findall(r"[^\s,;+|&]+", re.sub(r"\band\b|(?<=[a-z])[/.]", " ", cell)):
        if not (days := _range(word)):
            raise bad_input(row.path, row.at("days"), f"{shown(word)} names no days. {_MEND}")
        yield from days


def _range(word: str) -> list[Day]:
    """The days in a word such as `Mon` or `Mon-Fri`. Weekdays may run over the end of the week."""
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
