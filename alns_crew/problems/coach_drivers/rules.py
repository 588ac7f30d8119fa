"""The rule set: the daily limits of Regulation (EC) 561/2006, and what a coach may do."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alns_crew.engine.settings import Settings

MAX_RIDES, MAX_STOPS, MAX_STATIONS, MAX_DEPARTURES = 5_000, 200, 200, 13
TEAM = 2  # the most drivers aboard a coach where there are no exchanges

Minutes = Annotated[int, Field(ge=0, le=1440, strict=True)]
Limit = Annotated[int, Field(ge=1, le=1440, strict=True)]


class Rules(Settings):
    """Limits in minutes; docs/coach-drivers.md defines each."""

    exchanges: Literal["none", "stops", "stations"] = "stations"
    max_block_steering: Limit = 270
    max_steering: Limit = 540
    max_work: Limit = 780
    min_break: Limit = 45
    breaks: Literal["unbroken", "one_arc", "split"] = "unbroken"
    first_part: Limit = 15  # of a split break
    second_part: Limit = 30
    window: Minutes = 10
    step: Limit = 10
    max_detour: Minutes = 10
    lines_alone: Annotated[bool, Field(strict=True)] = False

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
