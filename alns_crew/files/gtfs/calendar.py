"""The days on which each service runs."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.fields import counted
from alns_crew.files.gtfs.flaws import Cells
from alns_crew.files.gtfs.model import Report
from alns_crew.files.gtfs.source import Source
from alns_crew.files.words import EXAMPLES, several, some

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class _Period(NamedTuple):
    first: int  # days are ordinals, of which 1 is a Monday
    last: int
    weekdays: tuple[bool, ...]

    def holds(self, day: int) -> bool:
        return self.first <= day <= self.last and self.weekdays[(day - 1) % 7]


def date_of(source: str | Path, place: str, text: str) -> date:
    try:
        if match := re.fullmatch(r"(\d{4})([-/.]?)(\d\d)\2(\d\d)(?:[.,]0+)?", text.strip()):
            return date(int(match[1]), int(match[3]), int(match[4]))
    except ValueError:
        pass
    message = f"{shown(text)} is no date. Write year, month and day, as in 20240131 or 2024-01-31."
    raise bad_input(source, place, message)


class Calendar:
    def __init__(self, source: Source) -> None:
        self._path, self._flaws = source.path, source.flaws
        self._periods: dict[str, _Period] = {}
        self._exceptions: dict[str, dict[int, bool]] = defaultdict(dict)
        path, columns = source.path_of("calendar.txt"), ("service_id", "start_date", "end_date", *WEEKDAYS)
        periods = source.records("calendar.txt", columns, must=False)
        for service, (line, cells) in periods.items():
            with self._flaws.caught("calendar.txt", line, (service, *cells)):
                self._periods[service] = _period(path, f"row {line}", cells)
        path = source.path_of("calendar_dates.txt")
        rows = source.table("calendar_dates.txt", ("service_id", "date", "exception_type"), must=False)
        for line, cells in rows:
            with self._flaws.caught("calendar_dates.txt", line, cells):
                self._add_exception(path, f"row {line}", *cells)
        added = {service for service, days in self._exceptions.items() if any(days.values())}
        self.services = periods.keys() | added
        if not self._periods and not added:
            self._refuse_flaws(None)
            message = "neither calendar.txt nor calendar_dates.txt lists a service. Add one of them."
            raise bad_input(source.path, "", message)

    def runs(self, service: str, day: date) -> bool:
        ordinal = day.toordinal()
        return self._exceptions[service].get(ordinal, self._is_regular(service, ordinal))

    def choose(self, wanted: date | None, trips: Mapping[str, int], report: Report) -> date:
        """The `wanted` day, or the first of those with most trips. `trips` counts them for each service."""
        counts = self.daily(trips)
        days, busiest = np.flatnonzero(counts), date.fromordinal(int(counts.argmax()))
        if wanted is None:
            report.notes.append(
                f"No date was given, so this is the busiest day, {busiest}. --date names another."
            )
        elif wanted.toordinal() not in days:
            self.refuse_flaws_on(wanted, trips)
            nearest = date.fromordinal(int(days[np.abs(days - wanted.toordinal()).argmin()]))
            message = (
                f"no trip runs on {wanted}. There is service on {several(len(days), 'day')}{_spans(days)}. "
                f"Give one as --date: the nearest is {nearest}, and the busiest {busiest}."
            )
            raise bad_input(self._path, "", message)
        self._mark_flaws(wanted or busiest, trips)
        return wanted or busiest

    def daily(self, trips: Mapping[str, int]) -> NDArray[np.int64]:
        """The number of trips on each day, by its ordinal. `trips` counts them for each service."""
        counts = self._counts(trips)
        if not counts.any():
            self._refuse_flaws(trips)
            message = "no chosen trip runs on any date. Compare service_id in trips.txt and the calendar."
            raise bad_input(self._path, "", message)
        return counts

    def spans(self, services: Iterable[str]) -> Iterator[tuple[int, int]]:
        """The first and last ordinal of the time for which the calendar speaks of each service."""
        for service in services:
            if period := self._periods.get(service):
                yield period.first, period.last
            elif days := self._exceptions[service]:
                yield min(days), max(days)

    def refuse_flaws_on(self, day: date, services: Container[str]) -> None:
        """A day without service must not be one that a faulty row would have served."""
        self._mark_flaws(day, services)
        self._flaws.refuse_used()

    def _add_exception(self, path: Path, place: str, service: str, text: str, kind: str) -> None:
        if not service:
            raise bad_input(path, place, "service_id is empty. Fill it in.")
        day = date_of(path, place, text).toordinal()
        runs = counted(path, f"{place}, exception_type", kind, 1, 2) == 1
        if self._exceptions[service].setdefault(day, runs) != runs:
            message = f"service {shown(service)} is both added and removed on {text}. Keep one row."
            raise bad_input(path, place, message)

    def _mark_flaws(self, day: date, services: Container[str]) -> None:
        """A faulty row is used unless what can be read of it shows that it has no say on the day."""

        def period_counts(cells: Cells) -> bool:
            service, first, last, *flags = cells
            ends = _dates(first, last)
            is_outside = len(ends) == 2 and not min(ends) <= day <= max(ends)
            is_settled = day.toordinal() in self._exceptions[service] or flags[day.weekday()] == "0"
            return service in services and not is_outside and not is_settled

        def exception_counts(cells: Cells) -> bool:
            service, text, kind = cells
            if dates := _dates(text):
                return dates == [day] and (not service or service in services)
            return service in services and kind != ("1" if self.runs(service, day) else "2")

        self._flaws.mark_used("calendar.txt", period_counts)
        self._flaws.mark_used("calendar_dates.txt", exception_counts)

    def _refuse_flaws(self, services: Container[str] | None) -> None:
        """Where no day has service, a faulty row is the likely cause."""
        for table in ("calendar.txt", "calendar_dates.txt"):
            self._flaws.mark_used(table, lambda cells: services is None or cells[0] in services)
        self._flaws.refuse_used()

    def _is_regular(self, service: str, day: int) -> bool:
        return service in self._periods and self._periods[service].holds(day)

    def _counts(self, trips: Mapping[str, int]) -> NDArray[np.int64]:
        """The number of trips on each day.

        A period may last for millennia, so only its ends are marked, and summed by weekday.
        """
        ends = [period.last for period in self._periods.values()]
        ends += [day for days in self._exceptions.values() for day in days]
        changes = np.zeros(7 * (max(ends) // 7 + 3), np.int64)
        for service, period in self._periods.items():
            for day in filter(period.holds, range(period.first, period.first + 7)):
                changes[day] += trips.get(service, 0)
                changes[day + 7 * ((period.last - day) // 7 + 1)] -= trips.get(service, 0)
        counts = changes.reshape(-1, 7).cumsum(axis=0).ravel()
        for service, days in self._exceptions.items():
            for day, runs in days.items():
                counts[day] += trips.get(service, 0) * (runs - self._is_regular(service, day))
        return counts


def _period(path: Path, place: str, cells: Cells) -> _Period:
    first, last = (date_of(path, place, cell) for cell in cells[:2])
    if last < first:
        raise bad_input(
            path, place, f"end_date {cells[1]} is before start_date {cells[0]}. Correct one of them."
        )
    flags = zip(WEEKDAYS, cells[2:], strict=True)
    weekdays = tuple(bool(counted(path, f"{place}, {name}", cell, 0, 1)) for name, cell in flags)
    return _Period(first.toordinal(), last.toordinal(), weekdays)


def _dates(*texts: str) -> list[date]:
    """The dates in these cells, or none at all if one of them cannot be read."""
    with suppress(InputError):
        return [date_of("", "", text) for text in texts]
    return []


def _spans(days: NDArray[np.intp]) -> str:
    gaps = np.flatnonzero(np.diff(days) > 1)
    firsts, lasts = days[np.r_[0, gaps + 1]].tolist(), days[np.r_[gaps, -1]].tolist()
    spans = [
        " to ".join(str(date.fromordinal(day)) for day in sorted(set(ends)))
        for ends in zip(firsts, lasts, strict=True)
    ]
    return (
        f", the last on {date.fromordinal(lasts[-1])}: {some(spans)}"
        if spans[EXAMPLES:]
        else f": {some(spans)}"
    )
