"""A depot's own duties, from TODS run events. An event finds its legs by its trip and its times."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import identifier
from alns_crew.files.gtfs.model import minute
from alns_crew.files.gtfs.provenance import label
from alns_crew.files.reading import own_headers, remark
from alns_crew.files.spreadsheets.sheets import remark_rows, tidy
from alns_crew.files.tods.events import empty_run_ids
from alns_crew.files.tods.reading import RunEvent, read_run_events
from alns_crew.files.words import several, some
from alns_crew.problems.bus_drivers.io.pieces import assembled
from alns_crew.problems.bus_drivers.model import Instance, Solution

SLACK = 5  # minutes of a leg's trips that its driver's events may lack
# TODS leaves the words for events and jobs to each operator.
_NOT_DRIVING = re.compile(
    r"^(ride|riding|travel|walk|wait|stay|stand|split|change stop|passenger$)|as.passenger|cushion|"
    r"break|meal|^(sign|clock|report)",
    re.IGNORECASE,
)
_OTHER_JOB = re.compile("conductor|guard|attendant|assistant|collector|inspector|trainee", re.IGNORECASE)


class _Stretch(NamedTuple):
    """A trip or an empty run, or as much of it as lies in one leg."""

    leg: int
    start: int
    end: int


class _Match(NamedTuple):
    event: RunEvent
    minutes: int  # that it shares with the leg


_Matches = dict[int, list[_Match]]  # by leg


def read_runs(path: Path, instance: Instance) -> Solution:
    with own_headers({}):
        events = _driving(read_run_events(path))
    timetable = _Timetable(instance)
    # A spreadsheet may have turned the trip 901 into 901.0.
    events = [one if one.trip in timetable.ids else one._replace(trip=tidy(one.trip)) for one in events]
    events = _of_the_day(path, events, timetable)
    services = Counter(run for _, run in {(event.service, event.run) for event in events})
    events = [
        event._replace(run=f"{event.run} ({event.service})") if services[event.run] > 1 else event
        for event in events
    ]
    matches = timetable.matches(events)
    owners = _trip_owners(path, timetable, matches)
    _add_other_legs(path, timetable, matches, owners)
    _remark_unmatched(events, timetable, matches)
    shifts: dict[str, list[int]] = {event.run: [] for event in events}
    for leg, runs in owners.items():
        for run in runs:
            shifts[run].append(leg)
    return assembled(shifts, ())


class _Timetable:
    """The instance's legs by the ids of their trips. The others are found by their tour."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.by_trip = instance, defaultdict[str, list[_Stretch]](list)
        self.trip_minutes: dict[int, int] = {}  # of the legs that have a trip with an id
        self._by_block = defaultdict[int | str, list[_Stretch]](list)
        self._empty_runs = empty_run_ids(instance.provenance) if instance.provenance else {}
        for number, leg in enumerate(instance.legs):
            parts = list(self._parts(number))
            trips = [(id, stretch) for id, is_trip, stretch in parts if is_trip]
            for id, stretch in trips or [(id, stretch) for id, _, stretch in parts]:
                self.by_trip[id].append(stretch)
            if trips:
                self.trip_minutes[number] = sum(stretch.end - stretch.start for _, stretch in trips)
            else:
                self._by_block[identifier(leg.tour)].append(_Stretch(number, leg.start, leg.end))
        self.ids = {*self.by_trip, *self._empty_runs.values()}

    def matches(self, events: Sequence[RunEvent]) -> _Matches:
        found: _Matches = defaultdict(list)
        for event in events:
            stretches = self.by_trip.get(event.trip) or self._by_block.get(identifier(event.block), [])
            end = event.end + DAY * (event.end < event.start)
            # Some systems write 00:10 for 24:10.
            shared = list(_shared(stretches, event.start, end)) or _shared(
                stretches, event.start + DAY, end + DAY
            )
            for leg, minutes in shared:
                found[leg].append(_Match(event, minutes))
        return dict(found)

    def told(self, number: int) -> str:
        leg = self.instance.legs[number]
        return f"tour {label(leg.tour, clock(leg.start), clock(leg.end))}"

    def _parts(self, number: int) -> Iterator[tuple[str, bool, _Stretch]]:
        """The id of each part that has one, and whether it is a trip."""
        leg, provenance = self.instance.legs[number], self.instance.provenance
        imported = (
            provenance.parts.get(label(leg.tour, clock(leg.start), clock(leg.end))) if provenance else ()
        )
        for part in imported or ():
            stretch = _Stretch(number, minute(part.start), minute(part.end))
            yield part.trip_id or self._empty_runs[part], bool(part.trip_id), stretch
        for own in () if imported else self.instance.trips_in(number):
            if own.trip:
                yield own.trip, True, _Stretch(number, own.start, own.end)


def _shared(stretches: Sequence[_Stretch], start: int, end: int) -> Iterator[tuple[int, int]]:
    for leg, first, last in stretches:
        if (minutes := min(end, last) - max(start, first)) > 0 or minutes == 0 == last - first:
            yield leg, minutes


def _driving(events: Sequence[RunEvent]) -> list[RunEvent]:
    """Breaks, travel and signing on follow from the legs, so only the events at the wheel count."""

    def is_aside(event: RunEvent) -> bool:
        return bool(
            _NOT_DRIVING.search(event.row.get("event_type")) or _OTHER_JOB.search(event.row.get("job_type"))
        )

    aboard = [event.row for event in events if event.trip and is_aside(event)]
    remark_rows(aboard, "on a trip, but not as its driver, going by event_type or job_type.")
    return [event for event in events if not is_aside(event)]


def _of_the_day(path: Path, events: Sequence[RunEvent], timetable: _Timetable) -> list[RunEvent]:
    """The events of the services that drive the timetable's trips."""
    services = defaultdict(list)
    for event in events:
        services[event.service].append(event)
    legs = {service: set(timetable.matches(own)) for service, own in services.items()}
    if timetable.trip_minutes:  # Other days may have blocks of the same names.
        legs = {service: own & timetable.trip_minutes.keys() for service, own in legs.items()}
    if not any(legs.values()):
        raise bad_input(
            path,
            "",
            "no event matches a leg of the timetable, by its trip_id or block_id and its times. "
            "Check that the two are of the same feed and day.",
        )
    driver: dict[int, str] = {}
    for service, own in legs.items():
        for other, count in Counter(driver[leg] for leg in own if leg in driver).items():
            if 2 * count > min(len(own), len(legs[other])):
                message = (
                    f"the services {shown(other)} and {shown(service)} both drive this timetable's trips."
                )
                raise bad_input(path, "", f"{message} Keep the rows of the one that runs on its day.")
        driver |= dict.fromkeys(own, service)
    if idle := [shown(service) for service, own in legs.items() if not own]:
        remark(
            f"{path.name}: left out {several(len(idle), 'service')} with no trip of this day: {some(idle)}."
        )
    return [event for event in events if legs[event.service]]


def _trip_owners(path: Path, timetable: _Timetable, matches: _Matches) -> dict[int, list[str]]:
    """A leg goes to the run that drives most of it, and to any other that drives all of it too."""
    owners, reliefs, partial = {}, [], []
    for leg in sorted(matches.keys() & timetable.trip_minutes.keys()):
        minutes, whole = Counter[str](), timetable.trip_minutes[leg]
        for event, shared in matches[leg]:
            minutes[event.run] += shared
        (first, most), *others = minutes.most_common()
        owners[leg] = [first, *(run for run, shared in others if shared >= whole)]
        if len(owners[leg]) < len(minutes):
            events = sorted((event for event, _ in matches[leg]), key=lambda event: event.start)
            relief = next(event for event in events if event.run != events[0].run)
            where = f"stop {shown(relief.row.get('start_location'))} at {clock(relief.start)}"
            reliefs.append(f"{timetable.told(leg)} at {where} ({relief.row.place})")
        elif most < whole - SLACK:
            partial.append(f"{timetable.told(leg)} ({matches[leg][0].event.row.place})")
    if reliefs:
        remark(
            f"{path.name}: drivers change in the middle of {several(len(reliefs), 'leg')}: {some(reliefs)}. "
            "Each goes whole to the run that drives most of it, which alters those duties. To keep them as "
            "they are, import the feed with these stops among its --relief-points, or divide the trips there."
        )
    if partial:
        remark(
            f"{path.name}: the events cover only a part of {several(len(partial), 'leg')}: {some(partial)}. "
            "Each goes whole to its run. Compare the times with the timetable's."
        )
    return owners


def _add_other_legs(
    path: Path, timetable: _Timetable, matches: _Matches, owners: dict[int, list[str]]
) -> None:
    """An import estimates empty runs, so one that no event matches goes with the trip that it serves."""
    instance, guessed = timetable.instance, []
    depots = instance.depots or [number for number, minutes in enumerate(instance.start_work) if minutes]
    for legs in instance.tours.values():
        for place, leg in enumerate(legs):
            if leg in timetable.trip_minutes:
                continue
            before, after = (
                next((one for one in side if one in timetable.trip_minutes), None)
                for side in (reversed(legs[:place]), legs[place + 1 :])
            )
            pulls_out = before is None or (after is not None and instance.legs[leg].start_position in depots)
            served = after if pulls_out else before
            beside = [] if served is None else owners.get(served, [])[:1]
            if leg in matches:
                best = max(matches[leg], key=lambda match: (match.minutes, match.event.run in beside))
                owners[leg] = [best.event.run]
            elif beside:
                owners[leg] = beside
                guessed.append(timetable.told(leg))
    if guessed:
        remark(
            f"{path.name}: no event matches {several(len(guessed), 'empty run')}: {some(guessed)}. "
            "Each goes to the run that drives the trip before it or, from a depot, the trip after it."
        )


def _remark_unmatched(events: Sequence[RunEvent], timetable: _Timetable, matches: _Matches) -> None:
    used = {match.event.row.place for some in matches.values() for match in some}
    left = [event for event in events if event.trip and event.row.place not in used]
    if unknown := [event for event in left if event.trip not in timetable.ids]:
        trips = some([shown(trip) for trip in dict.fromkeys(event.trip for event in unknown)])
        remark_rows(
            [event.row for event in unknown], f"not counted, as the timetable lacks the trip: {trips}."
        )
    moved = [event.row for event in left if event.trip in timetable.by_trip]
    remark_rows(moved, "not counted, as the timetable has the trip at other times.")
