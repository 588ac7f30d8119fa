"""Legs from a day of a GTFS feed, and shifts tied back to it."""

from typing import Any

from alns_crew.engine.picture import grouped, records
from alns_crew.files.fields import number_or_name
from alns_crew.files.gtfs.model import Feed
from alns_crew.files.gtfs.vehicles import Needs, Options, work_of
from alns_crew.files.tods.events import Roster
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS, MAX_POSITIONS
from alns_crew.problems.bus_drivers.model import (
    SIGN_OFF_AT_DEPOT,
    SIGN_ON_AT_DEPOT,
    SWITCH_MINUTES,
    Instance,
    Leg,
    Solution,
)
from alns_crew.problems.bus_drivers.report.tables import schedule_table
from alns_crew.problems.bus_drivers.rules import Rules

OPTIONS = Options._fields
MOST_TRIPS = MAX_LEGS
SHORTEST_LIMIT = 30  # Rules that allow less are not met by cutting legs ever finer.


def from_feed(feed: Feed, config: BusConfig, **options: Any) -> Instance:
    needs = Needs(_longest_leg(config.rules), MAX_LEGS, MAX_POSITIONS)
    work = work_of(feed, Options(**options), needs)
    numbers = {place: number for number, place in enumerate(work.places)}
    signing = f", and {SIGN_ON_AT_DEPOT} and {SIGN_OFF_AT_DEPOT} min at the depot" if work.depot else ""
    feed.report.assume(
        f"Switching buses takes {SWITCH_MINUTES} min. Signing on and off take no time at any stop{signing}."
    )
    return Instance(
        legs=tuple(
            Leg(number_or_name(one.tour), one.start, one.end, numbers[one.origin], numbers[one.destination])
            for one in work.pieces
        ),
        positions=tuple(place.place for place in work.places),
        distances=tuple(tuple(max(minutes, SWITCH_MINUTES) for minutes in row) for row in work.minutes),
        start_work=tuple(SIGN_ON_AT_DEPOT * (place == work.depot) for place in work.places),
        end_work=tuple(SIGN_OFF_AT_DEPOT * (place == work.depot) for place in work.places),
        empty_runs=frozenset(number for number, piece in enumerate(work.pieces) if piece.is_empty),
        notes=tuple(feed.report.assumptions),
        provenance=work.provenance,
    )


def roster(instance: Instance, solution: Solution, config: BusConfig) -> Roster | None:
    if not instance.provenance:
        return None
    rows = records(schedule_table(instance, solution, config.rules))
    return Roster(instance.provenance, grouped(rows, "shift"), "tour")


def _longest_leg(rules: Rules) -> int:
    """The longest leg that is a legal shift by itself. With no longer ones, a schedule exists."""
    work = min(rules.max_span, rules.max_work, rules.rest_needed_from - 1)
    driving = min(rules.max_block_driving, rules.max_driving)
    return max(min(driving, work - SIGN_ON_AT_DEPOT - SIGN_OFF_AT_DEPOT), SHORTEST_LIMIT)
