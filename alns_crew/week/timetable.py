"""The trips of each day of a week, from a feed or from a planner's tables."""

import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.engine.adapter import remarks_of
from alns_crew.engine.instances import EXAMPLE, read_instance
from alns_crew.engine.layers import bundled
from alns_crew.files.errors import bad_input, suggest
from alns_crew.files.gtfs.directory import Directory
from alns_crew.files.gtfs.model import Feed, Report
from alns_crew.files.gtfs.places import places_of
from alns_crew.files.gtfs.travel import speed_of
from alns_crew.files.gtfs.vehicles import Options, busiest_terminal
from alns_crew.files.gtfs.week import DAYS, LAST_WEEK, read_week
from alns_crew.files.spreadsheets.weekdays import NoService, Selection, selecting
from alns_crew.files.words import some
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.io import gtfs
from alns_crew.problems.vehicle_blocks.model import Instance
from alns_crew.problems.vehicle_blocks.rules import MAX_TRIPS

_IN_TABLES = {  # where a spreadsheet says what an option says of a feed
    "depot": "Mark the depot in its table 'stops'.",
    "relief_points": "Use the column 'relief' of its table 'stops'.",
    "travel_times": "Give them in its table 'travel'.",
    "layover": "Use --set blocks.rules.layover.",
}


class Choice(NamedTuple):
    """What the command says to take from a timetable."""

    agencies: Sequence[str] = ()
    routes: Sequence[str] = ()
    options: Mapping[str, Any] = {}  # those of `Options` that were given
    columns: Mapping[str, str] = {}

    @property
    def feed_options(self) -> Options:
        return Options(**self.options)


class Day(NamedTuple):
    date: date
    trips: Instance  # of vehicle blocks
    feed: Feed | None = None


@dataclass(frozen=True)
class Timetable:
    path: Path
    first: date
    days: Sequence[Day]  # those with service
    notes: Sequence[str]
    choice: Choice
    time_zone: str = ""
    account: Sequence[str] = ()  # of what was taken from a feed, which the report need not repeat

    @property
    def dates(self) -> list[date]:
        return [self.first + timedelta(number) for number in range(DAYS)]

    def digest(self) -> str:
        """Of the week's trips, so that a feed that is packed anew is still the same."""
        whole, seen = sha256(), set[int]()
        for day in self.days:
            whole.update(
                ascii((day.date, replace(day.trips, notes=(), remarks=()), day.trips.minutes)).encode()
            )
            if day.feed and id(day.feed.trips) not in seen:
                seen.add(id(day.feed.trips))
                calls = [(one.stop.id, *one[1:3]) for trip in day.feed.trips for one in trip.calls]
                whole.update(ascii(calls).encode())
        return whole.hexdigest()


def read_timetable(source: str, first: date | None, choice: Choice, config: BlocksConfig) -> Timetable:
    """`source` is a feed, a spreadsheet of trips or `example:NAME`."""
    path = _example(source) if source.startswith(EXAMPLE) else Path(source)
    if first and first.toordinal() >= LAST_WEEK:
        raise bad_input("--week", "", f"{first} lies too far ahead. Check its year.")
    return _from_feed(path, first, choice, config) if _is_feed(path) else _from_tables(path, first, choice)


def _example(source: str) -> Path:
    if (name := source.removeprefix(EXAMPLE)) not in (feeds := bundled("instances", "feeds", "")):
        raise bad_input(source, "", f"there is no such example of a week. {suggest(name, feeds)}")
    return feeds[name]


def _is_feed(path: Path) -> bool:
    """A workbook is a zip archive too."""
    with (
        suppress(OSError, ValueError, NotImplementedError, zipfile.BadZipFile),
        zipfile.ZipFile(path) as file,
    ):
        return not {"[Content_Types].xml", "mimetype"} & set(file.namelist())
    return path.is_dir() or path.suffix.lower() == ".zip" or not (path.suffix or path.exists())


def _from_feed(path: Path, first: date | None, choice: Choice, config: BlocksConfig) -> Timetable:
    week = read_week(path, first, choice.agencies, choice.routes, MAX_TRIPS)
    feeds, notes = [feed for feed in week.days.values() if feed], list(week.notes)
    # What each day would assume for itself could differ, but all have one depot and the same roads.
    busiest = apart(max(feeds, key=lambda feed: len(feed.trips)))
    if "speed" not in choice.options:
        choice = choice._replace(options={**choice.options, "speed": speed_of(busiest)})
    if "depot" not in choice.options:
        depot = busiest_terminal(busiest, places_of(busiest, (), choice.feed_options.walk_radius))
        choice = choice._replace(options={**choice.options, "depot": depot.id})
        notes.append(f"The busiest terminal, {depot.place}, is taken for the depot. --depot names another.")
    options = {name: value for name, value in choice.options.items() if name in gtfs.OPTIONS}
    if table := choice.feed_options.relief_points:  # A fault in it should not wait for the second stage.
        Directory(apart(feeds[0]), choice.feed_options.depots).relief_points(table, ("breaks", "unattended"))
    days, made, told = [], dict[int, Instance](), list[str]()
    for feed in feeds:
        if id(feed.trips) not in made:
            own = apart(feed)
            made[id(feed.trips)] = gtfs.from_feed(own, config, **options)
            notes += (f"Warning: {warning}" for warning in own.report.warnings)
            told += (note for note in feed.report.notes if note not in feed.report.assumptions)
        days.append(Day(feed.day, replace(made[id(feed.trips)], date=str(feed.day)), feed))
    return Timetable(path, min(week.days), days, list(dict.fromkeys(notes)), choice, week.time_zone, told)


def _from_tables(path: Path, first: date | None, choice: Choice) -> Timetable:
    given = {"agency": choice.agencies, "route": choice.routes, **choice.options}
    for name in (name for name, value in given.items() if value != ()):
        mend = _IN_TABLES.get(name, "Leave it out.")
        raise bad_input(f"--{name.replace('_', '-')}", "", f"it is for a feed, not a spreadsheet. {mend}")
    today, notes = date.today(), list[str]()
    chosen = Selection(first or today + timedelta(DAYS - today.weekday()))

    def trips_on(day: date) -> Instance | None:
        chosen.day = day
        try:
            with selecting(chosen):
                trips = read_instance(path, Instance.problem, columns=choice.columns)
        except NoService:
            return None
        if not isinstance(trips, Instance):
            raise bad_input(path, "", "it has no times of day. Name a GTFS feed or a spreadsheet of trips.")
        return replace(trips, date=str(day))

    trips_on(start := chosen.day)  # This first reading finds the columns and the dates.
    if first is None:
        start = min(chosen.dates, default=start)
        notes.append(f"No week was given, so this is the one from {start}. --week names another.")
    dates = (start + timedelta(number) for number in range(DAYS))
    days = [Day(day, trips) for day in dates if (trips := trips_on(day))]
    if not days:
        weeks = some(sorted({str(day - timedelta(day.weekday())) for day in chosen.dates}), 8)
        message = f"it does not cover the week from {start}. It covers the weeks from {weeks}."
        raise bad_input(path, "", f"{message} Give one as --week.")
    if len({day.trips.places[day.trips.depots[0]] for day in days}) > 1:  # Each day took its own terminal.
        busiest = max((day.trips for day in days), key=lambda trips: len(trips.trips))
        chosen.depot = busiest.places[busiest.depots[0]]
        days = [Day(day.date, trips_on(day.date) or day.trips) for day in days]
    if not chosen.columns and not chosen.has_sheets:
        notes.append(f"{path.name} has no column 'days', so every trip is taken to run on all seven.")
    if others := sorted(day for day in chosen.dates if not 0 <= (day - start).days < DAYS):
        notes.append(
            f"{path.name}: the dates outside this week are not planned: {some([*map(str, others)])}."
        )
    notes += (remark for day in days for remark in remarks_of(day.trips))
    return Timetable(path, start, days, list(dict.fromkeys(notes)), choice)


def apart(feed: Feed) -> Feed:
    """The feed with a report of its own, as each import adds to that."""
    return replace(feed, report=Report([], list(feed.report.warnings), list(feed.report.assumptions)))
