"""What a finished plan holds, and how far each of its main figures is proved to be from the best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from alns_crew.engine.problem import Violation
from alns_crew.engine.stopping import gap
from alns_crew.problems.bus_drivers import model as duties
from alns_crew.problems.bus_drivers.report.days import Day as DutyDay
from alns_crew.problems.rosters import model as rosters
from alns_crew.week.configs import Configs
from alns_crew.week.stage import Plan
from alns_crew.week.timetable import Timetable


class PlannedDay(NamedTuple):
    date: date
    trips: int
    blocks_folder: str  # which the days with the same trips share
    blocks: Plan
    least_buses: int
    legs: duties.Instance | None  # None if no trip has a bus
    duties: Plan | None
    duty_days: Sequence[DutyDay]

    @property
    def buses(self) -> int:
        return sum(bool(block.trips) for block in self.blocks.solution.blocks)


class Figure(NamedTuple):
    """A figure of the week. `least` is a proved bound on it, and `cost_gap` that of its stage's cost."""

    name: str
    value: float
    least: float | None
    cost_gap: float | None
    given: str  # what the bounds take as fixed


@dataclass(frozen=True)
class Outcome:
    folder: Path
    timetable: Timetable
    configs: Configs
    days: Sequence[PlannedDay]
    week: rosters.Instance | None  # None if there is no duty
    roster: Plan | None
    least_drivers: int | None
    least_paid_hours: float | None

    def left_out(self) -> list[tuple[str, Violation]]:
        """Each with its stage and day."""
        plans = [(f"Blocks of {day.date}", day.blocks) for day in self.days]
        plans += [(f"Duties of {day.date}", day.duties) for day in self.days if day.duties]
        plans += [("Roster", self.roster)] if self.roster else []
        return [(title, violation) for title, plan in plans for violation in plan.verdict.violations]

    def figures(self) -> list[Figure]:
        """A stage that leaves work out has no bound."""
        blocks, roster = [day.blocks for day in self.days], [self.roster]
        has_buses = all(plan.verdict.feasible for plan in blocks)
        has_drivers = self.roster is not None and self.roster.verdict.feasible
        is_kept = self.configs.blocks.keep_blocks and any(day.trips.own_blocks for day in self.timetable.days)
        measures = self.roster.verdict.figures if self.roster else {}
        return [
            Figure(
                "buses",
                max(day.buses for day in self.days),
                max(day.least_buses for day in self.days) if has_buses else None,
                cost_gap(blocks),
                "the kept blocks" if is_kept else "this timetable",
            ),
            Figure(
                "duties",
                sum(len(day.duty_days) for day in self.days),
                None,
                cost_gap([day.duties for day in self.days]),
                "these blocks",
            ),
            Figure(
                "drivers",
                measures.get("drivers", 0),
                self.least_drivers if has_drivers else None,
                cost_gap(roster),
                "these duties",
            ),
            Figure(
                "paid hours",
                round(measures.get("paid_hours", 0), 2),
                _down(self.least_paid_hours, measures["paid_hours"]) if has_drivers else None,
                cost_gap(roster),
                "these duties",
            ),
        ]


def cost_gap(plans: Sequence[Plan | None]) -> float | None:
    """Of the sum of their costs, if each has a bound."""
    bounded = [
        (one.verdict.objective, one.lower_bound) for one in plans if one and one.lower_bound is not None
    ]
    if len(bounded) < len(plans):
        return None
    return gap(sum(cost for cost, _ in bounded), sum(bound for _, bound in bounded))


def _down(least: float | None, value: float) -> float | None:
    """To two decimals. A bound that meets the value is rounded as that is."""
    if least is None:
        return None
    return round(value, 2) if least >= value - 1e-9 else math.floor(100 * least) / 100
