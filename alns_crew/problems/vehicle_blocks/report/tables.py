"""The blocks as rows of a table, and the timetable's own blocks as a baseline."""

from collections import Counter
from collections.abc import Iterator

from alns_crew.engine.picture import Record
from alns_crew.files.clock import clock
from alns_crew.problems.vehicle_blocks.check import left_out, why_left_out
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.model import Block, Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.terms import STEPS_PER_KM, Terms
from alns_crew.problems.vehicle_blocks.timeline import Activity, BusDay, Course

COLUMNS = (
    "block",
    "depot",
    "type",
    "activity",
    "trip",
    "route",
    "headsign",
    "from",
    "start",
    "to",
    "end",
    "km",
    "note",
)


def schedule(instance: Instance | MatrixInstance, solution: Solution, config: BlocksConfig) -> list[Record]:
    """A row for each activity. A block's depot and type stand in its first."""
    if isinstance(instance, MatrixInstance):
        days = [
            [{"activity": "trip", "trip": str(trip)} for trip in block.trips] for block in solution.blocks
        ]
        rest = [{"activity": "left out", "trip": str(trip)} for trip in left_out(instance, solution)]
    else:
        terms = Terms(instance, config)
        days = [list(_day(terms, block)) for block in solution.blocks]
        used = Counter((block.depot, terms.fleet_of(block)) for block in solution.blocks)
        rest = [
            _row(terms, Activity("trip", *instance.trips[trip][2:6], trip))
            | {"activity": "left out", "note": why_left_out(terms, trip, used)}
            for trip in left_out(instance, solution)
        ]
    rows = []
    for name, block, day in zip(solution.names, solution.blocks, days, strict=True):
        day[0] |= {"depot": instance.depot_names[block.depot], "type": block.type}
        rows += [row | {"block": name} for row in day]
    return [dict.fromkeys(COLUMNS, "") | row for row in (*rows, *rest)]


def baseline(instance: Instance, config: BlocksConfig) -> list[Course]:
    """The timetable's own blocks as they are, each in the fleet that suits it best, whatever its size."""
    terms = Terms(instance, config.model_copy(update={"keep_blocks": True}))
    return [
        min(
            (BusDay(terms, Block(depot, trips, fleet.type)).course for depot, fleet in terms.fleets),
            key=Course.rank,
        )
        for trips in instance.own_blocks.values()
    ]


def _day(terms: Terms, block: Block) -> Iterator[Record]:
    course, fleet = BusDay(terms, block).course, terms.fleet_of(block)
    stand = "recharges" if fleet and fleet.range else "stands"
    for activity in course.activities:
        until = (
            course.visits.get(activity.end)
            if activity.destination == terms.instance.depots[block.depot]
            else None
        )
        yield _row(terms, activity) | (
            {"note": f"It {stand} at the depot until {clock(until)}."} if until else {}
        )


def _row(terms: Terms, activity: Activity) -> Record:
    instance, trip = terms.instance, None if activity.trip is None else terms.instance.trips[activity.trip]
    steps = terms.trip_steps(trip) if trip else terms.steps(activity.end - activity.start)
    return ({"trip": trip.id, "route": trip.route, "headsign": trip.headsign} if trip else {}) | {
        "activity": activity.kind,
        "from": instance.places[activity.origin],
        "start": clock(activity.start),
        "to": instance.places[activity.destination],
        "end": clock(activity.end),
        "km": f"{steps / STEPS_PER_KM:.1f}",
    }
