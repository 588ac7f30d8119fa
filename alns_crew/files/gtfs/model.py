"""One service day of a feed. Times are seconds after its midnight, and run on past 24:00."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.errors import bad_input
from alns_crew.files.fields import identifier
from alns_crew.files.geography import Position
from alns_crew.files.words import several, some


class Stop(NamedTuple):
    id: str
    place: str  # the name of its parent station, or its own; no other place has it
    position: Position | None
    listed: bool = True  # in stops.txt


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
    after_zone: bool = False  # The vehicle comes from an area that it serves on demand.


class Trip(NamedTuple):
    id: str  # the `trip_id`, with `@` and the start for a run from frequencies.txt
    trip_id: str
    route: Route
    service_id: str
    block_id: str
    calls: tuple[Call, ...]
    # Whether its vehicle drives a trip that is not taken, just before it and just after it:
    follows_absent: bool = False
    precedes_absent: bool = False
    headsign: str = ""

    @property
    def start(self) -> int:
        return self.calls[0].departure

    @property
    def end(self) -> int:
        return self.calls[-1].arrival

    def later(self, seconds: int) -> "Trip":
        calls = (
            Call(one.stop, one.arrival + seconds, one.departure + seconds, *one[3:]) for one in self.calls
        )
        return self._replace(calls=tuple(calls))


@dataclass
class Report:
    """What an import took and assumed, and what the user should look into."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)  # the notes that a plan should carry

    def assume(self, note: str) -> None:
        self.notes.append(note)
        self.assumptions.append(note)

    def warn(self, things: Iterable[str], noun: str, fault: str, mend: str) -> None:
        if names := list(dict.fromkeys(things)):
            self.warnings.append(f"{several(len(names), noun)} {fault}: {some(names)}. {mend}")


@dataclass(frozen=True)
class Feed:
    path: Path
    day: date
    trips: tuple[Trip, ...] = field(repr=False)  # by their start
    report: Report
    links: tuple[tuple[str, str], ...] = ()  # trip_ids that transfers.txt puts on one vehicle, in a row
    block_ids: frozenset[str] = field(default=frozenset(), repr=False)  # of all days and routes

    @cached_property
    def stops(self) -> dict[str, Stop]:
        """Those that the trips call at, by id."""
        return {call.stop.id: call.stop for trip in self.trips for call in trip.calls}

    def refuse_over(self, count: int, limit: int, noun: str) -> None:
        refuse_over(self.path, self.day, count, limit, noun)


def refuse_over(path: Path, day: date, count: int, limit: int, noun: str) -> None:
    if count > limit:
        message = f"{day} has {several(count, noun)}, and the limit is {limit:,}."
        raise bad_input(path, "", f"{message} Take fewer with --agency or --route.")


def halts(calls: Iterable[Call], place_of: Callable[[Stop], str]) -> list[Call]:
    """Successive calls at one place are one halt, from the first arrival to the last departure."""
    joined: list[Call] = []
    for call in calls:
        if joined and place_of(joined[-1].stop) == place_of(call.stop) and not call.after_zone:
            joined[-1] = joined[-1]._replace(departure=call.departure)
        else:
            joined.append(call)
    return joined


def minute(seconds: int) -> int:
    """The nearest minute, a half going up. Times keep their order, so it makes no overlap."""
    return (seconds + 30) // 60


def clock_of(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def mend_among(text: str, names: list[str], ids: Iterable[str]) -> str:
    nearest = get_close_matches(text, [*names, *ids], 1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Give an id or a name: {some(names)}."


def unique(names: Mapping[str, str]) -> dict[str, str]:
    """Names by id, with the id added to each name that is shared. A table would read 1.0 as 1."""
    names = dict(names)
    while len(uses := Counter(map(identifier, names.values()))) < len(names):
        names = {id: f"{name} ({id})" if uses[identifier(name)] > 1 else name for id, name in names.items()}
    return names
