"""The rule set, and the limits on an instance."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alns_crew.engine.durations import NO_LIMIT, Duration
from alns_crew.engine.settings import Count, Settings
from alns_crew.files.clock import DAY

MAX_RIDES, MAX_PLACES, MAX_VEHICLES, MAX_DAYS = 20_000, 5_000, 1_000, 31
MAX_KINDS, MAX_AMOUNT = 8, 1_000_000
MAX_BREAKS = 4  # on one day of a vehicle, counting the gaps between its shifts
MAX_APART, MAX_PRIORITY = 8, 100
SPEEDS, DETOURS = (0.1, 1000), (1, 10)

Minutes = Annotated[int, Duration(0, 2 * DAY)]
Price = Annotated[float, Field(ge=0, le=1e9, strict=True)]


class Costs(Settings):
    """What is paid besides travel, in the unit of travel's cost."""

    vehicle: Price = 0  # for each day on which a vehicle is used, unless it has a `fixed_cost`
    duty_minute: Price = 0  # for each minute on duty, unless the vehicle has a `minute_cost`
    wait_minute: Price = 0  # for each minute that a vehicle waits with somebody aboard
    change: Price = 0  # for each ride that leaves its vehicle in the start, or stop that leaves its order


class Lunch(Settings):
    """The break of each driver who has none in the instance."""

    minutes: Minutes = 0  # Its length. With 0 there is none.
    earliest: Minutes = 660  # when it may begin, such as 11:00
    latest: Minutes = 810  # when it must have begun

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.earliest > self.latest:
            raise ValueError("earliest must not be after latest; set both")
        return self


class Rules(Settings):
    """docs/dial-a-ride.md defines each. Where one is None, the instance decides."""

    # The most drivers that a user meets, the paper's Z. A user's own `max_drivers` replaces it.
    max_drivers_per_user: Count | None = None
    # With `corners`, vehicles take the depots (-5, -5), (5, 5), (-5, 5) and (5, -5) in turn, as the records
    # of the heterogeneous files assume. `given` keeps those of the instance.
    depots: Literal["given", "corners"] = "given"
    # The speed of travel, in place of the instance's.
    speed: Annotated[float, Field(ge=SPEEDS[0], le=SPEEDS[1], strict=True)] | None = None
    # The factor on straight lines, in place of the instance's.
    detour: Annotated[float, Field(ge=DETOURS[0], le=DETOURS[1], strict=True)] | None = None
    # A ride without a `max_ride` takes at most this many times its direct time, plus `ride_extra`.
    ride_factor: Annotated[float, Field(ge=1, le=100, strict=True)] | None = None
    ride_extra: Minutes = 0  # If only this is set, the factor is 1.
    # The most minutes of one ride in which the vehicle waits.
    max_wait: Annotated[int, Duration(0, 2 * DAY, NO_LIMIT)] = NO_LIMIT
    early_arrival: Minutes = 30  # how long before an `appointment` the drop-off may be over
    pickup_window: Minutes = 30  # how long after `ready` the pickup may begin
    rides_in_order: bool = False  # whether a user's rides of a day must follow one another
    promise_margin: Minutes = 10  # how far a pickup may move from its time in the start, with `--now`
    lunch: Lunch = Lunch()
    costs: Costs = Costs()
