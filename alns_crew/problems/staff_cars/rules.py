"""The rule set. The fleet applies to every instance; the rest says which duties a timetable allows."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alns_crew.engine.durations import NO_LIMIT, Duration, TimeRules

MAX_TRIPS, MAX_DUTIES, MAX_CARS, MAX_SEATS = 10_000, 5_000_000, 10_000, 100
MAX_STOPS, MAX_WALKS = 500, 10_000

Duties = Annotated[int, Field(ge=1, le=MAX_DUTIES, strict=True)]
Length = Annotated[int, Duration(1, 1440)]
Minutes = Annotated[int, Duration(0, 1440, null=0)]
Limit = Annotated[int, Duration(1, 1440, null=NO_LIMIT)]
Allowance = Annotated[int, Duration(0, 1440, null=NO_LIMIT)]  # a limit that may be 0


class Rules(TimeRules):
    """Limits in minutes; docs/staff-cars.md defines each."""

    # The number of cars, in place of the instance's.
    cars: Annotated[int, Field(ge=0, le=MAX_CARS, strict=True)] | None = None
    # The seats of a car, in place of the instance's.
    seats: Annotated[int, Field(ge=1, le=MAX_SEATS, strict=True)] | None = None
    car_step: Length = 5  # Cars set off at multiples of this.
    max_spread: Limit = 600  # the longest time from sign-on to sign-off
    max_work: Limit = 540  # the most work, which is the spread less the unpaid minutes
    max_block_driving: Limit = 240  # the most bus driving between two breaks
    min_break: Length = 30  # the shortest break
    max_break: Limit = 90  # the longest break, and the longest pause with the same bus
    max_unpaid: Allowance = 45  # So much of each break is not work.
    max_wait: Allowance = 25  # the longest pause that is neither a break nor with the same bus
    bus_change: Minutes = 2  # The time to change buses. Trips without a `bus` all count as different buses.
    sign_on: Minutes = 10  # the time at the depot before a duty
    sign_off: Minutes = 5  # the time at the depot after a duty
    min_paid: Minutes = 240  # A duty costs its work, but at least this.

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_break", "max_break")
        if self.max_wait != NO_LIMIT:
            self.require_order("max_wait", "max_break")
        return self

    @property
    def longest_lead(self) -> int:
        """How long before the first trip, or after the last, a car may travel."""
        return min(self.max_spread, 1440) if self.max_break == NO_LIMIT else self.max_break
