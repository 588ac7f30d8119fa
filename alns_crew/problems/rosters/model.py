"""A week's duties, the drivers who may work them, and a roster.

Days are numbered from 0 to 6. Times are minutes of a duty's own day, and may pass 24:00.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple
from zoneinfo import ZoneInfo

from alns_crew.files.clock import DAY

DAYS = 7
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MOST_DUTIES = 10_000
MOST_DRIVERS = 2_000  # named ones
Preference = Literal["", "early", "late"]


@dataclass(frozen=True)
class Duty:
    """A day's work for one driver. No two duties of a day have the same name."""

    name: str
    day: int
    start: int  # sign-on
    end: int  # sign-off
    paid: int
    depot: str = ""  # Without one, it fits a week at any depot.
    details: Mapping[str, str] = field(default_factory=dict)  # further columns to show, such as `type`


@dataclass(frozen=True)
class Driver:
    """A named driver. Wishes are priced, and everything else is a hard rule."""

    name: str
    contract: str = "full-time"  # a key of `rules.contracts`
    depot: str = ""  # Without one, the driver may spend the week at any one depot.
    unavailable: frozenset[int] = frozenset()  # days
    wishes_off: frozenset[int] = frozenset()  # days
    prefers: Preference = ""  # `late` duties, or `early` ones, which are all others


@dataclass(frozen=True)
class Instance:
    """Without named `drivers`, the roster takes as many as it needs, up to the contracts' head counts."""

    problem: ClassVar[str] = "rosters"

    name: str
    duties: tuple[Duty, ...]
    first_date: date | None = None  # of day 0, which is otherwise a Monday
    time_zone: str = ""  # an IANA name, such as Europe/Vienna. It needs `first_date`.
    drivers: tuple[Driver, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)  # what its reader has to tell

    def date_of(self, day: int) -> date | None:
        return self.first_date and self.first_date + timedelta(day)

    def weekday(self, day: int) -> str:
        return WEEKDAYS[(day + (self.first_date.weekday() if self.first_date else 0)) % DAYS]

    def is_weekend(self, day: int) -> bool:
        return self.weekday(day) in WEEKDAYS[5:]

    def day_name(self, day: int) -> str:
        """The date, or else the weekday."""
        return str(self.date_of(day) or self.weekday(day))

    def duty_name(self, number: int) -> str:
        duty = self.duties[number]
        return f"duty {duty.name} on {self.day_name(duty.day)}"

    @cached_property
    def depots(self) -> list[str]:
        return sorted({one.depot for one in (*self.duties, *self.drivers)} - {""})  # type: ignore[attr-defined]

    @cached_property
    def origins(self) -> list[int]:
        """For this week's days and the next's, the real minutes since day 0 from which their times count.

        As in GTFS, that is 12 hours before noon. So a night in which the clocks change is not 24 hours long.
        """
        if not (self.first_date and self.time_zone):
            return [DAY * day for day in range(2 * DAYS)]
        noon = datetime.combine(self.first_date, time(12), ZoneInfo(self.time_zone))
        return [
            round(((noon + timedelta(day)).timestamp() - noon.timestamp()) / 60) for day in range(2 * DAYS)
        ]


class Week(NamedTuple):
    """What one driver works."""

    driver: str
    contract: str
    duties: tuple[int, ...]  # their places in `Instance.duties`


@dataclass(frozen=True)
class Solution:
    """In a rota, a driver goes on to the week of the next driver, and from the last to that of the first."""

    weeks: tuple[Week, ...]
    rotas: tuple[tuple[str, ...], ...] = ()  # the drivers of each, in order
