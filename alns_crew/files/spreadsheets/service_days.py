"""Columns of a planner's own that say whether, or on which day, a row is to be planned."""

import re
from collections import defaultdict
from collections.abc import Sequence

from alns_crew.files.dates import is_date
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.faults import Faults
from alns_crew.files.headers import key_of
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import Entry, is_yes_or_no, remark_rows
from alns_crew.files.spreadsheets.weekdays import days_in, rows_of_the_day, selection
from alns_crew.files.words import plain, some

_SAYS_CANCELLED = ("cancelled", "canceled", "cancel", "iscancelled", "iscanceled", "deleted", "inactive")
_SAYS_RUNNING = ("active", "isactive", "enabled")
CANCELLED = (*_SAYS_CANCELLED, *_SAYS_RUNNING)  # the headers that `is_cancelled` always obeys
_CANCELLATION = re.compile(r"cancell?ed|canc|cxl|cnx|deleted|withdrawn|not running")
_SAYS_SO = re.compile("cancell?ed", re.IGNORECASE)
_DAY = re.compile(
    r"(service|schedule|scheduled|plan|operating|operation|running|run|"
    r"trip|ride|travel|traffic|valid|dep|departure|start)?"
    r"(week)?(days?|dates?)(type|code|offset|ofweek|oftheweek|ofoperation|ofservice)?"
    r"|when|datum|serviceid|calendar|"
    r"dow|season|(mon|tues|wednes|thurs|fri|satur|sun)day|mon|tues?|wed|thu(rs)?|fri|sat|sun"
)
_WEEKDAY = r"(mon?|tue?s?|wed?(nes)?|thu?r?s?|fri?|sat?(ur)?|sun?|week|work|school|holi)(days?|ends?)?"
_DAY_TYPE = re.compile(rf"daily|m-f|[01]{{7}}|{_WEEKDAY}(\W+(to |and )?{_WEEKDAY})*\.?")


def is_cancelled(row: Entry) -> bool:
    """Whether a column such as `cancelled`, `active` or `status` takes the row out of the plan."""
    for header, cell in row.others().items():
        key = key_of(header)
        if _CANCELLATION.fullmatch(plain(cell)) and (key in CANCELLED or "stat" in key):
            return True
        if cell and key in CANCELLED:
            says_yes = row._replace(cells={header: cell}).says_yes(header)
            if says_yes == (key in _SAYS_CANCELLED):
                return True
    return False


def running(rows: Sequence[Entry], faults: Faults) -> list[Entry]:
    """The rows that are not cancelled, with a remark on the others."""
    verdicts = faults.each(rows, lambda row: (row, is_cancelled(row)))
    if verdicts and all(is_out for _, is_out in verdicts):
        raise bad_input(rows[0].path, "", "every row is cancelled, so there is nothing to plan.")
    remark_rows([row for row, is_out in verdicts if is_out], "cancelled, and so not planned.")
    kept = [row for row, is_out in verdicts if not is_out]
    doubtful = [row for row in kept if any(map(_SAYS_SO.fullmatch, row.others().values()))]
    remark_rows(
        doubtful, "planned, though a cell says cancelled. Say so in a column 'status' to leave it out."
    )
    if (chosen := selection()) and kept and (cells := _days_of(kept)):
        return rows_of_the_day(kept, cells, chosen)
    return kept


def obeyed() -> tuple[str, ...]:
    """The headers of the planner's own columns that `running` reads."""
    return (*CANCELLED, *(chosen.columns if (chosen := selection()) else ()))


def _days_of(rows: Sequence[Entry]) -> list[dict[str, str]]:
    """Each row's cells in the columns that give its days. There are none in a timetable for every day."""
    cells, varying = [_with_date(row, "date") for row in rows], day_columns(rows, "date")
    values = defaultdict[str, set[str]](set)
    for row in cells:
        for header, cell in row.items():
            values[header].update([cell] if cell else [])

    def gives_days(header: str) -> bool:
        if header in varying or (_is_day_type(key_of(header)) and all(map(is_yes_or_no, values[header]))):
            return True
        is_named = _DAY.fullmatch(key_of(header)) or header == rows[0].written("date")
        return bool(is_named and values[header]) and all(map(days_in, values[header]))

    headers = list(filter(gives_days, values))
    return [{header: row.get(header, "") for header in headers} for row in cells] if headers else []


def day_columns(rows: Sequence[Entry], date: str = "") -> dict[str, list[Entry]]:
    """The unread columns that put rows on different days, each with the first row of each of its values.

    A column does so if its header says so, or if all its cells are days of the week. Any other column of
    several dates, which may be those of a booking or an edit, gets a remark. `date` is a column
    that is read as the day of service.
    """
    firsts: dict[str, dict[str, Entry]] = {}
    for row in rows:
        for header, cell in _with_date(row, date).items():
            if cell or _DAY_TYPE.fullmatch(key_of(header)):  # Under `Sat`, an empty cell says no.
                firsts.setdefault(header, {}).setdefault(plain(cell), row)
    columns = {}
    for header, values in firsts.items():
        if len(values) < 2:
            continue
        if (
            _DAY.fullmatch(key_of(header))
            or all(map(_is_day_type, values))
            or (date and header == rows[0].written(date))
        ):
            columns[header] = list(values.values())
        elif all(map(is_date, values)):
            remark(
                f"{rows[0].path.name}: the column {shown(header)} has several dates, which the plan ignores. "
                "If they are the days of service, keep the rows of one day."
            )
    return columns


def refuse_several_days(rows: Sequence[Entry], date: str = "") -> None:
    if selection():  # `running` has chosen the rows of one day.
        return
    for header, firsts in day_columns(rows, date).items():
        days = some([shown(_with_date(row, date)[header]) for row in firsts])
        raise firsts[1].error(
            f"the column {shown(header)} has several values ({days}), but a plan is for one day. Keep "
            f"the rows of one day. If all do run on one day, put 'note' before the column's name, or "
            f'give --column note="{header}".'
        )


def _with_date(row: Entry, date: str) -> dict[str, str]:
    return row.others() | ({row.written(date): row.get(date)} if date and row.get(date) else {})


def _is_day_type(value: str) -> bool:
    """Whether a cell names days of the week. Two letters do not, as they may be someone's initials."""
    return len(value) > 2 and bool(_DAY_TYPE.fullmatch(value))
