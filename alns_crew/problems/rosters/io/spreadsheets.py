"""A planner's tables: `duties`, and optionally `drivers` and `week`."""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import bad_input, refuse_over, shown
from alns_crew.files.faults import each
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import (
    Entry,
    Layout,
    Names,
    Sheets,
    headed,
    name_key,
    remark_rows,
    tidy,
)
from alns_crew.files.tables import Columns, Sheet, number
from alns_crew.problems.rosters.io.days import (
    Day,
    first_date_of,
    number_of,
    read_date,
    read_days,
    read_time_zone,
)
from alns_crew.problems.rosters.model import (
    DAYS,
    MOST_DRIVERS,
    MOST_DUTIES,
    Driver,
    Duty,
    Instance,
    Preference,
)

NO_TIME_ZONE = (
    "No time zone is given, so the clocks are taken not to change. A table `week` can give time_zone."
)
LEAST_PAID = 25  # A smaller bare number is more likely hours than minutes.
_DUTIES = Layout(
    "duties",
    Columns(
        ("duty", "day", "start", "end"),
        ("paid", "depot", "type"),
        telling=("paid",),
        aliases={
            "duty": ("shift", "run", "duty_id", "duty_no", "duty_number", "run_id"),
            "day": ("date", "days", "weekday"),
            "start": ("sign_on", "start_time", "report"),
            "end": ("sign_off", "end_time", "finish"),
            "paid": ("paid_time", "paid_minutes"),
            "depot": ("garage",),
            "type": ("duty_type",),
        },
    ),
    MOST_DUTIES,
    ("start", "end"),
)
_DRIVERS = Layout(
    "drivers",
    Columns(
        ("driver",),
        ("contract", "depot", "unavailable", "wishes_off", "prefers"),
        telling=("avail", "wish", "prefer", "leave", "holiday", "daysoff"),
        aliases={"driver": ("name", "driver_id", "employee"), "depot": ("garage",)},
    ),
    MOST_DRIVERS,
)
_WEEK = Layout("week", Columns((), ("first_date", "time_zone")), 1)


def recognises(path: Path) -> bool:
    return bool(_candidates(path))


def _candidates(path: Path) -> list[Sheet]:
    """A timetable may name its duties too, but it also has places."""
    others = {"activity", "from", "to", "trip", "origin", "fromstop", "block", "bus"}
    return headed(path, _DUTIES.columns, lambda keys: {"duty", "start", "end"} <= keys and not keys & others)


def read_instance(path: Path) -> Instance:
    sheets, depots = Sheets(path, "duties", _candidates(path)), Names()
    rows = sheets.entries(_DUTIES)
    days = each(rows, lambda row: read_days(*row.at("day")))
    first_date, time_zone = read_week(sheets, first_date_of(day for own in days for day in own))
    places: dict[tuple[int, str], str] = {}

    def duties_in(row: Entry, own: Sequence[Day]) -> list[Duty]:
        name, start, end, paid = tidy(row.name("duty")), *_times(row)
        depot = depots(row, "depot") if row.get("depot") else ""
        details = {"type": row.get("type")} if row.get("type") else {}
        numbers = dict.fromkeys(_day_number(row, day, first_date) for day in own)
        for day in numbers:
            if (place := places.setdefault((day, name_key(name)), row.place)) != row.place:
                raise row.error(f"{place} has duty {shown(name)} on the same day. Give each its own name.")
        return [Duty(name, day, start, end, paid, depot, details) for day in numbers]

    duties = [
        duty for some in each(zip(rows, days, strict=True), lambda pair: duties_in(*pair)) for duty in some
    ]
    refuse_over(path, len(duties), MOST_DUTIES, "duties in the week")
    sheets.note_rounding(rows, _DUTIES)
    sheets.note_rows(
        [row for row in rows if not row.get("paid")], "without `paid`, the whole spread is paid."
    )
    remark_rows(
        [row for row in rows if row.time("end") < row.time("start")],
        "an end before the start is taken to be of the next day.",
    )
    drivers = drivers_in(sheets, first_date, depots)
    duties.sort(key=lambda duty: duty.day)
    return Instance(path.stem, tuple(duties), first_date, time_zone, drivers, sheets.notes())


def read_week(sheets: Sheets, first_date: date | None) -> tuple[date | None, str]:
    """The first date and the time zone. Unless the table `week` has one, the date is the one given."""
    time_zone = ""
    for row in sheets.entries(_WEEK):
        first_date = read_date(*row.at("first_date")) if row.get("first_date") else first_date
        time_zone = read_time_zone(*row.at("time_zone"), first_date) if row.get("time_zone") else ""
    if first_date and not time_zone:
        remark(NO_TIME_ZONE)
    return first_date, time_zone


def read_drivers(
    path: Path, first_date: date | None = None, depots: Sequence[str] = ()
) -> tuple[Driver, ...]:
    """The table `drivers`, for the week from `first_date`. Depots take the spelling of those given."""
    names = Names()
    for depot in depots:
        names.spelt(depot)
    sheets = Sheets(path, "drivers", headed(path, _DRIVERS.columns, lambda keys: "driver" in keys))
    return drivers_in(sheets, first_date, names)


def drivers_in(sheets: Sheets, first_date: date | None, depots: Names) -> tuple[Driver, ...]:
    places: dict[str, str] = {}
    outside: list[Entry] = []

    def days(row: Entry, column: str) -> frozenset[int]:
        given = read_days(*row.at(column)) if row.get(column) not in ("", "-") else []
        if not first_date and first_date_of(given):
            raise row.error("the week has no dates. Write weekdays, or give the week a first_date.", column)
        numbers = [number_of(day, first_date) for day in given]
        outside.extend([row] if None in numbers and row not in outside[-1:] else [])
        return frozenset(day for day in numbers if day is not None)

    def driver(row: Entry) -> Driver:
        name = tidy(row.name("driver"))
        if (place := places.setdefault(name_key(name), row.place)) != row.place:
            raise row.error(f"{place} has {shown(name)} too. Give each driver one row.", "driver")
        return Driver(
            name,
            row.get("contract").lower() or Driver.contract,
            depots(row, "depot") if row.get("depot") else "",
            days(row, "unavailable"),
            days(row, "wishes_off"),
            preference(row.path, f"{row.place}, {row.called('prefers')}", row.get("prefers")),
        )

    drivers = tuple(each(sheets.entries(_DRIVERS), driver))
    remark_rows(outside, "dates outside the week have no effect.")
    return drivers


def preference(path: Path, place: str, text: str) -> Preference:
    words: dict[str, Preference] = {
        "": "",
        "early": "early",
        "earlies": "early",
        "late": "late",
        "lates": "late",
    }
    if text.lower() not in words:
        raise bad_input(path, place, f"{shown(text)} is not clear. Write early or late, or leave it empty.")
    return words[text.lower()]


def _day_number(row: Entry, day: Day, first_date: date | None) -> int:
    if (place := number_of(day, first_date)) is None:
        week = f"{first_date} to {first_date and first_date + timedelta(DAYS - 1)}"
        raise row.error(f"{day} lies outside the week from {week}. Plan one week at a time.", "day")
    return place


def _times(row: Entry) -> tuple[int, int, int]:
    """The sign-on, the sign-off and the paid minutes."""
    start, end = row.time("start"), row.time("end")
    end += DAY * (end < start)
    if start >= 2 * DAY or not 0 < end - start < DAY:
        mend = "A duty starts before 48:00, and lasts more than no time and less than 24 hours."
        raise row.error(f"it runs from {clock(start)} to {clock(row.time('end'))}. {mend}")
    if 0 < (number(row.get("paid")) or 0) < LEAST_PAID:
        mend = "Write hours and minutes (7:30), or minutes (450)."
        raise row.error(
            f"{shown(row.get('paid'))} is ambiguous, as it may count hours or days. {mend}", "paid"
        )
    return start, end, row.minutes("paid", default=end - start)
