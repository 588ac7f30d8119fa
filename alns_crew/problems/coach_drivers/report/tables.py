"""A plan for people: each driver's day and each coach's timetable, in clock times."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from alns_crew.files.clock import clock
from alns_crew.problems.coach_drivers.check import breaks
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution
from alns_crew.problems.coach_drivers.rules import Rules

Line = tuple[object, ...]


class View:
    """The solution must have passed the checker, but for rides that are left out."""

    def __init__(self, instance: Instance, solution: Solution, rules: Rules) -> None:
        self._instance, self._solution, self._rules = instance, solution, rules
        self._aboard: dict[Move, list[int]] = {}
        for driver, day in enumerate(solution.drivers, 1):
            for move in day:
                self._aboard.setdefault(move, []).append(driver)
        self._swaps: dict[Move, list[str]] = {}
        for legs in solution.timetable.values():
            for leg, following in pairwise(legs):
                if (giver := self._aboard[leg][0]) != (taker := self._aboard[following][0]):
                    where = f"at {leg.destination}"
                    self._swaps.setdefault(leg, []).append(f"hands over to driver {taker} {where}")
                    self._swaps[following] = [f"takes over from driver {giver} {where}"]

    def schedule(self) -> Iterator[Line]:
        yield "driver", "activity", "start", "end", "from", "to", "ride", "line", "swap", "note"
        for driver, day in enumerate(self._solution.drivers, 1):
            for line in self._day(day):
                yield driver, *line
        for id, name, stops in self._instance.rides:
            if id not in self._solution.timetable:
                run = clock(stops[0].departure), clock(stops[-1].arrival), stops[0].place, stops[-1].place
                yield "", "left out", *run, id, name, "", self._solution.reasons.get(id, "")

    def timetable(self) -> Iterator[Line]:
        times = "arrival", "departure", "scheduled arrival", "scheduled departure"
        yield "ride", "line", "place", "kind", *times, "driver", "passengers"
        for ride in self._instance.rides:
            for line in self._calls(ride):
                yield ride.id, ride.line, *line

    def _day(self, day: Sequence[Move]) -> Iterator[Line]:
        pauses = list(breaks(day, self._rules))

        def pause(start: int, end: int) -> list[str]:
            return [
                f"{'break' if renews else 'first part of a break'} {clock(since)} to {clock(until)}"
                for since, until, renews in pauses
                if since <= start and end <= until
            ]

        for before, move in zip([None, *day], day, strict=False):
            if before and before.end < move.start:
                rest, here = pause(before.end, move.start), move.origin
                run = clock(before.end), clock(move.start), here, here
                yield "break" if rest else "wait", *run, "", "", "", "; ".join(rest + self._marks(here))
            run = clock(move.start), clock(move.end), move.origin, move.destination
            line, swaps = self._instance.rides_by_id[move.ride].line, self._swaps.get(move, ())
            notes = pause(move.start, move.end) + self._marks(move.origin, move.destination)
            yield move.activity, *run, move.ride, line, "; ".join(swaps), "; ".join(notes)

    def _marks(self, *places: str) -> list[str]:
        return ["assumed station"] if self._instance.assumed.intersection(places) else []

    def _calls(self, ride: Ride) -> Iterator[Line]:
        """Each halt, with the drivers who leave it."""
        legs, arrival = iter(self._solution.timetable.get(ride.id, ())), ""
        kind = "stop" if ride.id in self._solution.timetable else "left out"
        for number, (stop, following) in enumerate(zip(ride.stops, [*ride.stops[1:], None], strict=True)):
            scheduled = clock(stop.arrival) if number else "", clock(stop.departure) if following else ""
            if not following or not (leg := next(legs, None)):
                yield stop.place, kind, arrival, "", *scheduled, "", ""
                continue
            yield stop.place, kind, arrival, clock(leg.start), *scheduled, *self._crew(leg)
            if leg.destination != following.place:
                arrival, leg = clock(leg.end), next(legs)
                station = self._marks(leg.origin) or ["station"]
                yield leg.origin, *station, arrival, clock(leg.start), "", "", *self._crew(leg)
            arrival = clock(leg.end)

    def _crew(self, leg: Move) -> Line:
        passengers = self._aboard.get(leg._replace(activity="ride"), ())
        return self._aboard[leg][0], ", ".join(f"driver {driver}" for driver in passengers)
