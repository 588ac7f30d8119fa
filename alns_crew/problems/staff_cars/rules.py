"""The rule set. The fleet applies to every instance; the rest says which duties a timetable allows."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alns_crew.engine.settings import Settings

MAX_TRIPS, MAX_DUTIES, MAX_CARS, MAX_SEATS = 10_000, 5_000_000, 10_000, 100

Duties = Annotated[int, Field(ge=1, le=MAX_DUTIES, strict=True)]
Minutes = Annotated[int, Field(ge=0, le=1440, strict=True)]
Limit = Annotated[int, Field(ge=1, le=1440, strict=True)]


class Rules(Settings):
    """Limits in minutes; docs/staff-cars.md defines each."""

    cars: Annotated[int, Field(ge=0, le=MAX_CARS, strict=True)] | None = None  # None takes the instance's.
    seats: Annotated[int, Field(ge=1, le=MAX_SEATS, strict=True)] | None = None
    car_step: Limit = 5
    max_spread: Limit = 600
    max_work: Limit = 540
    max_block_driving: Limit = 240
    min_break: Limit = 30
    max_break: Limit = 90
    max_unpaid: Minutes = 45
    max_wait: Minutes = 25
    bus_change: Minutes = 2
    sign_on: Minutes = 10
    sign_off: Minutes = 5
    min_paid: Minutes = 240

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low in ("min_break", "max_wait"):
            if getattr(self, low) > self.max_break:
                raise ValueError(
                    f"{low} ({getattr(self, low)}) must not exceed max_break ({self.max_break}); set both"
                )
        return self
