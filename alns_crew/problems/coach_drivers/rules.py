"""The rule set: the daily limits of Regulation (EC) 561/2006, and what a coach may do."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alns_crew.engine.durations import NO_LIMIT, Duration, TimeRules

MAX_RIDES, MAX_STOPS, MAX_STATIONS, MAX_DEPARTURES = 5_000, 200, 200, 13
HORIZON = 7 * 1440  # Rides end within five days, and a window adds less than a day on either side.
TEAM = 2  # the most drivers aboard a coach where there are no exchanges

Length = Annotated[int, Duration(1, 1440)]
Limit = Annotated[int, Duration(1, 1440, null=NO_LIMIT)]
Allowance = Annotated[int, Duration(0, 1440, null=NO_LIMIT)]  # a limit that may be 0


class Rules(TimeRules):
    """Limits in minutes; docs/coach-drivers.md defines each."""

    # Where drivers may swap: `stations` (and stops), `stops`, or `none`.
    exchanges: Literal["none", "stops", "stations"] = "stations"
    max_block_steering: Limit = 270  # the most driving between two breaks
    max_steering: Limit = 540  # the most driving in a day
    max_work: Limit = 780  # the longest spread, from a driver's first leg to the end of the last
    min_break: Length = 45  # the shortest break
    # What counts as a break: `unbroken`, `one_arc` or `split`.
    breaks: Literal["unbroken", "one_arc", "split"] = "unbroken"
    first_part: Length = 15  # the shortest first part of a split break, at most `min_break`
    second_part: Length = 30  # the shortest second part of a split break, at most `min_break`
    # A stop's possible departures begin half a window before the scheduled one, rounded down, and follow at
    # each `step` to the window's end. It is a multiple of `step`, and 0 keeps the schedule.
    window: Annotated[int, Duration(0, 1440)] = 10
    step: Length = 10  # the time between two possible departures
    max_detour: Allowance = 10  # how much longer than the direct drive the way by a station may be
    lines_alone: Annotated[bool, Field(strict=True)] = False  # whether each driver stays on one line

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.window % self.step:
            raise ValueError(f"window ({self.window}) must be a multiple of step ({self.step}); set both")
        if self.window // self.step >= MAX_DEPARTURES:
            raise ValueError(f"a window may hold {MAX_DEPARTURES} departures at most; lengthen the step")
        if self.breaks == "split" and max(self.first_part, self.second_part) > self.min_break:
            raise ValueError(f"no part of a break may exceed min_break ({self.min_break}); set them all")
        return self

    @property
    def longest_leg(self) -> int:
        return min(self.max_block_steering, self.max_steering, self.max_work)
