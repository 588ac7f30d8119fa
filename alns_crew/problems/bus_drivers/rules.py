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

    paid_minute: Weight = 2  # the cost of a minute of work, counting at least `min_paid` minutes
    span_minute: Weight = 1  # the cost of a minute of span
    ride_minute: Weight = 1  # the cost of a minute of travel as a passenger
    tour_change: Weight = 30  # the cost of a change of tour
    split: Weight = 180  # the cost of a split
    change: Weight = 0  # the cost of each connection that the plan given as the start did not have


class Rules(TimeRules):
    """Limits in minutes; docs/bus-drivers.md defines each."""

    max_span: Limit = 840  # the longest spread, from sign-on to sign-off
    max_driving: Limit = 540  # the most driving in a shift
    max_block_driving: Limit = 240  # the most driving between two driving breaks
    driving_break: Length = 30  # a gap that is a driving break by itself
    driving_break_in_two: Length = 20  # each of two gaps that make a driving break
    driving_break_in_three: Length = 15  # each of three gaps that make a driving break
    max_work: Limit = 600  # the most work, which is the span less splits and unpaid rest
    min_paid: Minutes = 390  # the least that a shift is paid for
    min_split: Limit = 180  # the shortest rest that is a split
    min_rest: Length = 15  # the shortest rest break
    main_rest: Length = 30  # A rested shift has a rest break of this length.
    rest_needed_from: Allowance = 360  # the work from which a shift must be rested
    first_rest_by: Allowance = 360  # A rested shift begins a rest break so soon after its start.
    long_work: Allowance = 540  # the work above which `long_work_rest` is needed
    long_work_rest: Minutes = 45  # the least sum of rest breaks in a long shift
    unpaid_margin: Minutes = 120  # Rest so near the start or the end of a shift is paid.
    centred_margin: Minutes = 180  # A centred rest break lies so far from both ends of the shift.
    max_unpaid: Allowance = 60  # the most unpaid rest
    max_unpaid_centred: Allowance = 90  # the most unpaid rest in a shift with a centred rest break
    # The most shifts in a plan, counting the pinned ones.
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
