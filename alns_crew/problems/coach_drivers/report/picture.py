"""What the report shows of a plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from alns_crew.engine.picture import (
    Lane,
    Picture,
    Record,
    Table,
    TimeLine,
    Tone,
    bars,
    duration,
    grouped,
    records,
)
from alns_crew.files.clock import clock
from alns_crew.problems.coach_drivers.check import steering
from alns_crew.problems.coach_drivers.config import CoachConfig
from alns_crew.problems.coach_drivers.model import Instance, Move, Solution
from alns_crew.problems.coach_drivers.report.tables import View

TONES: dict[str, Tone] = {"steer": "work", "ride": "travel", "break": "rest", "left out": "missing"}
PARTS = {
    "steer": "at the wheel",
    "ride": "as a passenger",
    "break": "breaks on the ground",
    "wait": "waiting",
}


def picture(instance: Instance, solution: Solution, config: CoachConfig) -> Picture:
    rows = records(View(instance, solution, config.rules).schedule())
    sheets = {f"Driver {name}": day for name, day in grouped(rows, "driver").items()}
    drivers = [Lane(name, bars(day, "ride")) for name, day in sheets.items()]
    rides = grouped((row for row in rows if row["activity"] in ("steer", "left out")), "ride")
    coaches = [Lane(f"Ride {ride.id}", bars(rides[ride.id], "driver")) for ride in instance.rides]
    minutes = Counter(dict.fromkeys(PARTS.values(), 0))
    for bar in (bar for lane in drivers for bar in lane.bars):
        minutes[PARTS.get(bar.kind, bar.kind)] += round(bar.end - bar.start)
    exchanges = list(_exchanges(instance, solution))
    assumed = sorted(instance.assumed & {move.origin for day in solution.drivers for move in day})
    summaries = map(_summary, filter(None, solution.drivers))
    return Picture(
        "Coach drivers",
        figures={
            "Drivers": len(drivers),
            "Rides": len(instance.rides),
            "Exchanges": len(exchanges),
            "Hours of work": round(minutes.total() / 60),
        },
        notes=[f"Coaches halt at these unconfirmed places: {'; '.join(assumed)}."] if assumed else [],
        parts={"The drivers' minutes by part": minutes},
        time_lines=[
            TimeLine("By driver", drivers, TONES, "a bar names its ride, and changes shade with it"),
            TimeLine(
                "By vehicle", coaches, TONES, "a bar names its driver, and changes shade at an exchange"
            ),
        ],
        tables=[Table("Exchanges", exchanges, "where the wheel changes hands during a ride")],
        sheets=[Table(*sheet, summary) for sheet, summary in zip(sheets.items(), summaries, strict=True)],
    )


def _exchanges(instance: Instance, solution: Solution) -> Iterator[Record]:
    driver = {move: number for number, day in enumerate(solution.drivers, 1) for move in day}
    pairs = (pair for legs in solution.timetable.values() for pair in pairwise(legs))
    for leg, following in sorted(pairs, key=lambda pair: pair[0].end):
        if driver[leg] != driver[following]:
            ride, place = instance.rides_by_id[leg.ride], leg.destination
            station = "assumed station" if place in instance.assumed else "station"
            yield {
                "arrival": clock(leg.end),
                "departure": clock(following.start),
                "place": place,
                "kind": "stop" if any(stop.place == place for stop in ride.stops) else station,
                "ride": ride.id,
                "line": ride.line,
                "hands over": f"driver {driver[leg]}",
                "takes over": f"driver {driver[following]}",
            }


def _summary(day: Sequence[Move]) -> str:
    first, last = day[0], day[-1]
    hours = f"{duration(last.end - first.start)} of work, {duration(steering(day))} at the wheel"
    return f"{clock(first.start)} at {first.origin} to {clock(last.end)} at {last.destination}: {hours}"
