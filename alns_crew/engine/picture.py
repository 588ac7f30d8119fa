"""What a problem shows of a solution, as plain data. The report draws it."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from alns_crew.files.clock import DAY, minutes_of

Record = dict[str, str]  # a row of a table, by the names of its columns
Tone = Literal["work", "support", "travel", "rest", "idle", "off", "missing"]
Shape = Literal["square", "dot", "ring"]


class Bar(NamedTuple):
    """An activity in a time line, in minutes after midnight. It shows `label`, and `detail` as a tooltip."""

    start: float
    end: float
    kind: str
    label: str = ""
    detail: str = ""


class Lane(NamedTuple):
    """A row of a time line. Its name links to the sheet with that title, if there is one."""

    name: str
    bars: Sequence[Bar]
    note: str = ""


class TimeLine(NamedTuple):
    """Lanes of bars on one axis of time.

    A tone is `work`, `support`, `travel`, `rest`, `idle`, `off` or `missing`.
    """

    title: str
    lanes: Sequence[Lane]
    tones: Mapping[str, Tone]  # by the kind of bar; any other kind is idle
    caption: str = ""


class Spot(NamedTuple):
    """A point on a map. `x` runs east and `y` north, in the same unit."""

    x: float
    y: float
    kind: str
    detail: str = ""


class Maps(NamedTuple):
    """Maps to one scale, each with named paths. A name has the same colour on all of them.

    `paths` holds lists of spots by map and then by name. A shape is `square`, `dot` or `ring`.
    """

    title: str
    paths: Mapping[str, Mapping[str, Sequence[Spot]]]
    shapes: Mapping[str, Shape]  # by the kind of spot


class Table(NamedTuple):
    """A table of the report. A column that is empty throughout is not shown."""

    title: str
    rows: Sequence[Record]
    summary: str = ""


@dataclass(frozen=True)
class Sheet:
    """A page to work from. A line is a row of its table, or an instruction that runs across the table."""

    title: str
    lines: Sequence[Record | str]
    summary: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)  # above the table, by name
    footer: Mapping[str, str] = field(default_factory=dict)  # below the table, by name
    tones: Mapping[str, Tone] = field(default_factory=dict)  # They shade the rows, by the column `activity`.

    @property
    def rows(self) -> list[Record]:
        return [line for line in self.lines if not isinstance(line, str)]


@dataclass(frozen=True)
class Picture:
    """What the optional member `picture(instance, solution, config)` of a problem returns."""

    title: str
    figures: Mapping[str, float | str] = field(default_factory=dict)  # for the headline, beside the cost
    notes: Sequence[str] = ()
    parts: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # the terms of each sum, by title
    time_lines: Sequence[TimeLine] = ()
    maps: Sequence[Maps] = ()
    tables: Sequence[Table] = ()
    sheets: Sequence[Table | Sheet] = ()  # for the drivers; each is printed on a page of its own
    boards: Sequence[Table | Sheet] = ()  # the same for the vehicles
    leading: Sequence[Table] = ()  # short tables that come first, side by side


def records(table: Iterable[Sequence[object]], without: Container[str] = ()) -> list[Record]:
    """The rows of a table that begins with its header, `without` some of its columns."""
    header, *rows = (["" if cell is None else str(cell) for cell in row] for row in table)
    columns = [(place, name) for place, name in enumerate(header) if name not in without]
    return [{name: row[place] for place, name in columns} for row in rows]


def grouped(rows: Iterable[Record], column: str) -> dict[str, list[Record]]:
    """Group the rows by `column`, which is removed. Rows in which it is empty are left out."""
    groups: dict[str, list[Record]] = {}
    for row in map(dict, rows):
        if key := row.pop(column):
            groups.setdefault(key, []).append(row)
    return groups


def bars(rows: Iterable[Record], label: str) -> list[Bar]:
    """A bar for each row of `activity`, `start`, `end`, `from` and `to`. The column `label` is its text."""
    made = []
    for row in rows:
        if row["start"]:
            where = row["from"] if row["from"] == row["to"] else f"{row['from']} → {row['to']}"
            detail = f"{where}, {label} {row[label]}" if row[label] else where
            made.append(
                Bar(_minutes(row["start"]), _minutes(row["end"]), row["activity"], row[label], detail)
            )
    return sorted(made)


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02}"


def _minutes(text: str) -> float:
    """Read a time as `clock` writes it, such as `23:50 (day -1)`."""
    time, _, day = text.removesuffix(")").partition(" (day ")
    return (minutes_of(time) or 0) + DAY * int(day or 0)
