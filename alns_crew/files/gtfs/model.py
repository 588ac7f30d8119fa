"""One service day of a feed. Times are seconds after its midnight, and run on past 24:00."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.geography import Position

EXAMPLES = 5  # of the things that a message is about


class Stop(NamedTuple):
    id: str
    place: str  # the name of its parent station, or its own; no other place has it
    position: Position | None


class Route(NamedTuple):
    id: str
    name: str  # no other route has it
    agency: str  # the agency's id
    type: int | None


class Call(NamedTuple):
    stop: Stop
    arrival: int
    departure: int
    interpolated: bool = False


class Trip(NamedTuple):
    id: str  # the `trip_id`, with `@` and the start for a run from frequencies.txt
    trip_id: str
    route: Route
    service_id: str
    block_id: str
    calls: tuple[Call, ...]


@dataclass
class Report:
    """What an import took and assumed, and what the user should look into."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, things: Iterable[str], noun: str, fault: str, mend: str) -> None:
        if names := list(dict.fromkeys(things)):
            self.warnings.append(f"{several(len(names), noun)} {fault}: {some(names)}. {mend}")


@dataclass(frozen=True)
class Feed:
    path: Path
    day: date
    trips: tuple[Trip, ...] = field(repr=False)  # by their start
    report: Report


def minute(seconds: int) -> int:
    """The nearest minute, a half going up. Times keep their order, so it makes no overlap."""
    return (seconds + 30) // 60


def clock_of(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def several(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: list[str]) -> str:
    more = f" and {len(names) - EXAMPLES:,} more" if names[EXAMPLES:] else ""
    return ", ".join(names[:EXAMPLES]) + more


def unique(names: Mapping[str, str]) -> dict[str, str]:
    """Names by id, with the id added to each name that is shared."""
    names = dict(names)
    while len(uses := Counter(names.values())) < len(names):
        names = {id: f"{name} ({id})" if uses[name] > 1 else name for id, name in names.items()}
    return names
