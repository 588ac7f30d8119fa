"""The rules and costs of vehicle blocks. docs/vehicle-blocks.md defines each."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from alns_crew.engine.durations import NO_LIMIT, Duration
from alns_crew.engine.settings import Settings

MAX_TRIPS, MAX_PLACES, MAX_FLEETS, MAX_MATRIX_TRIPS = 20_000, 1_000, 32, 5_000
USUAL_LAYOVER = 5
MOST_COST = 1_000_000  # Together with the limit on a minute's cost, it keeps a link's cost exact in 32 bits.


def _text(given: Any) -> Any:
    """YAML reads the name of route 7 as a number."""
    return str(given) if type(given) is int else given


Name = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Minutes = Annotated[int, Duration(0, 1440)]
Cost = Annotated[int, Field(ge=0, le=MOST_COST, strict=True)]
MinuteCost = Annotated[int, Field(ge=0, le=1000, strict=True)]


class Fleet(Settings):
    """The buses of one type at one depot."""

    depot: Name | None = None  # Without one, each depot has such a fleet.
    type: Name = "bus"  # the name of the vehicle type
    buses: Annotated[int, Field(ge=0, le=100_000, strict=True)] | None = None  # null is no limit.
    routes: tuple[Name, ...] | None = None  # those that it may serve; null is all
    range: Annotated[float, Field(ge=1, le=2000)] | None = None  # km on one charge; null is no limit
    recharge: Minutes = 60  # the stand at its depot that restores the range
    cost: Cost | None = None  # of each bus that is used, in place of `costs.bus`


class Costs(Settings):
    bus: Cost = 1000  # for each bus that is used
    empty_minute: MinuteCost = 2  # for each minute of empty running
    standing_minute: MinuteCost = 1  # for each minute between two trips, other than on a visit to the depot
    line_change: Cost = 0  # for each trip on another route than the one before it


class Rules(Settings):
    """Lengths are minutes."""

    # The least stand after a trip. null is 5, or what the timetable's own block leaves, if that is less.
    layover: Minutes | None = None
    layover_at: dict[Name, Minutes] = Field(default={})  # by the place where a trip ends
    layover_after: dict[Name, Minutes] = Field(default={})  # by a trip's route
    change_line: Annotated[bool, Field(strict=True)] = True  # whether a bus may serve several routes
    max_empty_run: Annotated[int, Duration(0, 1440, null=NO_LIMIT)] = NO_LIMIT  # between two trips
    depot_visits: Annotated[bool, Field(strict=True)] = True  # whether a bus may return between two trips
    min_depot_stand: Minutes = 30  # the shortest stand on such a visit
    speed: Annotated[float, Field(ge=1, le=200)] = 25  # km/h, of empty runs and of trips of unknown length
    # They replace the instance's fleets. Without any, each depot has as many buses as it needs.
    fleets: Annotated[tuple[Fleet, ...], Field(max_length=MAX_FLEETS)] = ()
    costs: Costs = Costs()
