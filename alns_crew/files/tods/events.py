"""A driver's day as run events, which follow one another in time and from stop to stop."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from alns_crew.files.clock import minutes_of
from alns_crew.files.fields import identifier
from alns_crew.files.gtfs.provenance import Part, Provenance, label

DRIVE, EMPTY_RUN, SIGN_ON, SIGN_OFF = "drive", "empty run", "sign on", "sign off"
CHANGE, STAND = "change stop", "stand"
_SYNONYMS = {"steer": DRIVE, EMPTY_RUN: DRIVE, "rest": "break"}

Row = Mapping[str, str]


class Roster(NamedTuple):
    """What the optional member `roster(instance, solution, config)` of a problem returns."""

    provenance: Provenance
    days: Mapping[str, Sequence[Row]]  # each driver's rows, with `activity`, `start`, `end`, `from` and `to`
    vehicle: str  # the column that, with the times, gives the `label` of a row's parts


class Event(NamedTuple):
    """A run event. Unless it is on a trip or an empty run, its `part` has only stops and times."""

    kind: str
    vehicle: str
    part: Part


def empty_run_ids(provenance: Provenance) -> dict[Part, str]:
    """The trip_id that each empty run has in an export."""
    empty = (part for parts in provenance.parts.values() for part in parts if not part.trip_id)
    return {part: f"empty-{provenance.date:%Y%m%d}-{number}" for number, part in enumerate(empty, 1)}


class Events:
    def __init__(self, roster: Roster) -> None:
        provenance = roster.provenance
        self._vehicle, self._provenance = roster.vehicle, provenance
        self.empty_runs = empty_run_ids(provenance)
        self.strangers: list[str] = []  # the work on vehicles that the feed does not have

    def of(self, rows: Sequence[Row]) -> list[Event]:
        events = [event for row in rows for event in self._of_row(row)]
        if events[0].kind != SIGN_ON:
            first, last = events[0].part, events[-1].part
            events.insert(0, _off_trip(SIGN_ON, first.origin, first.start, first.origin, first.start))
            events.append(_off_trip(SIGN_OFF, last.destination, last.end, last.destination, last.end))
        for place in reversed(range(len(events) - 1)):
            events[place] = _leading_to(events[place], events[place + 1].part)
        day = [events[0]]
        for event in events[1:]:
            day[-1:] = _joined(day[-1], event)
        return day

    def _of_row(self, row: Row) -> Iterator[Event]:
        kind, vehicle = _SYNONYMS.get(row["activity"], row["activity"]), row[self._vehicle]
        parts = self._provenance.parts.get(key := label(vehicle, row["start"], row["end"]), ())
        # Instances of the first release know the vehicle 1.0 as 1.
        parts = parts or self._provenance.parts.get(label(identifier(vehicle), row["start"], row["end"]), ())
        for part in parts:
            if part.trip_id:
                yield Event(kind, vehicle, part)
            else:
                run = part._replace(trip_id=self.empty_runs[part])
                yield Event(EMPTY_RUN if kind == DRIVE else kind, vehicle, run)
        if not parts:
            self.strangers += [key] if vehicle or kind == DRIVE else []
            start, end = (round(60 * (minutes_of(row[time]) or 0)) for time in ("start", "end"))
            origin, destination = (self._provenance.stop_id(row[side]) for side in ("from", "to"))
            yield _off_trip(kind, origin, start, destination, end)._replace(vehicle=vehicle)


def _off_trip(kind: str, origin: str, start: int, destination: str, end: int) -> Event:
    return Event(kind, "", Part("", "", origin, start, destination, end, False, False))


def _leading_to(event: Event, following: Part) -> Event:
    """Fit an event between trips to the next trip's exact stop and second, which a plan lacks."""
    if (part := event.part).trip_id:
        return event
    end = min(part.end, following.start)
    origin = following.origin if part.origin == part.destination else part.origin
    part = part._replace(origin=origin, start=min(part.start, end), destination=following.origin, end=end)
    return event._replace(part=part)


def _joined(before: Event, event: Event) -> list[Event]:
    """The two as one if they are stretches of a trip, or with a change between if their stops differ."""
    last, part = before.part, event.part
    start = max(part.start, last.end)
    part = part._replace(start=start, end=max(part.end, start))
    if not part.trip_id:
        destination = last.destination if part.origin == part.destination else part.destination
        part = part._replace(origin=last.destination, destination=destination)
    if last.destination != part.origin:
        return [
            before,
            _off_trip(CHANGE, last.destination, last.end, part.origin, start),
            Event(*event[:2], part),
        ]
    if last.ends_midway and part.starts_midway and before[:2] == event[:2]:
        whole = part._replace(origin=last.origin, start=last.start, starts_midway=last.starts_midway)
        return [event._replace(part=whole)]
    return [before, event._replace(part=part)]
