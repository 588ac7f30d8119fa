"""The rule set. The defaults are the Austrian collective agreement as the paper states it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alns_crew.engine.durations import NO_LIMIT, Duration, TimeRules
from alns_crew.engine.settings import Settings

Length = Annotated[int, Duration(1, 100_000)]
Minutes = Annotated[int, Duration(0, 100_000, null=0)]
Limit = Annotated[int, Duration(1, 100_000, null=NO_LIMIT)]
Allowance = Annotated[int, Duration(0, 100_000, null=NO_LIMIT)]  # a limit that may be 0
Weight = Annotated[float, Field(ge=0, le=1e6, strict=True)]


class Costs(Settings):
    """The weights of a shift's cost (Eq. 1)."""

    paid_minute: Weight = 2
    span_minute: Weight = 1
    ride_minute: Weight = 1
    tour_change: Weight = 30
    split: Weight = 180
    change: Weight = 0  # for each connection that the plan given as the start did not have


class Rules(TimeRules):
    """Limits in minutes; docs/bus-drivers.md defines each."""

    max_span: Limit = 840
    max_driving: Limit = 540
    max_block_driving: Limit = 240
    driving_break: Length = 30
    driving_break_in_two: Length = 20
    driving_break_in_three: Length = 15
    max_work: Limit = 600
    min_paid: Minutes = 390
    min_split: Limit = 180
    min_rest: Length = 15
    main_rest: Length = 30
    rest_needed_from: Allowance = 360
    first_rest_by: Allowance = 360
    long_work: Allowance = 540
    long_work_rest: Minutes = 45
    unpaid_margin: Minutes = 120
    centred_margin: Minutes = 180
    max_unpaid: Allowance = 60
    max_unpaid_centred: Allowance = 90
    max_shifts: Annotated[int, Field(ge=1, le=100_000, strict=True)] | None = None
    costs: Costs = Costs()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (
            ("driving_break_in_three", "driving_break_in_two"),
            ("driving_break_in_two", "driving_break"),
            ("min_rest", "main_rest"),
            ("max_unpaid", "max_unpaid_centred"),
        ):
            self.require_order(low, high)
        return self
