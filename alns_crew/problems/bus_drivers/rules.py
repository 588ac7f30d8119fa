"""The rule set. The defaults are the Austrian collective agreement as the paper states it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alns_crew.engine.settings import Settings

Minutes = Annotated[int, Field(ge=0, le=100_000, strict=True)]
Limit = Annotated[int, Field(ge=1, le=100_000, strict=True)]
Weight = Annotated[float, Field(ge=0, le=1e6, strict=True)]


class Costs(Settings):
    """The weights of a shift's cost (Eq. 1)."""

    paid_minute: Weight = 2
    span_minute: Weight = 1
    ride_minute: Weight = 1
    tour_change: Weight = 30
    split: Weight = 180
    change: Weight = 0  # for each connection that the plan given as the start did not have


class Rules(Settings):
    """Limits in minutes; docs/bus-drivers.md defines each."""

    max_span: Limit = 840
    max_driving: Limit = 540
    max_block_driving: Limit = 240
    driving_break: Limit = 30
    driving_break_in_two: Limit = 20
    driving_break_in_three: Limit = 15
    max_work: Limit = 600
    min_paid: Minutes = 390
    min_split: Limit = 180
    min_rest: Limit = 15
    main_rest: Limit = 30
    rest_needed_from: Minutes = 360
    first_rest_by: Minutes = 360
    long_work: Minutes = 540
    long_work_rest: Minutes = 45
    unpaid_margin: Minutes = 120
    centred_margin: Minutes = 180
    max_unpaid: Minutes = 60
    max_unpaid_centred: Minutes = 90
    max_shifts: Limit | None = None
    costs: Costs = Costs()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (
            ("driving_break_in_three", "driving_break_in_two"),
            ("driving_break_in_two", "driving_break"),
            ("min_rest", "main_rest"),
            ("max_unpaid", "max_unpaid_centred"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(
                    f"{low} ({getattr(self, low)}) must not exceed {high} ({getattr(self, high)}); set both"
                )
        return self
