"""The three stages in order: the blocks of each kind of day, the duties of each day, and the roster."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from threading import Event as Flag
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.reading import reading, remark
from alns_crew.files.words import some
from alns_crew.problems.bus_drivers.report.days import days_of
from alns_crew.problems.rosters.bounds import least
from alns_crew.problems.rosters.io.spreadsheets import read_drivers
from alns_crew.problems.rosters.model import Driver
from alns_crew.problems.vehicle_blocks.state import fewest_buses
from alns_crew.problems.vehicle_blocks.terms import Terms
from alns_crew.week import bridges
from alns_crew.week.clock import Claim, Clock
from alns_crew.week.configs import Configs, deciding_keys
from alns_crew.week.folder import (
    BLOCKS,
    REPORT,
    ROSTER,
    ROSTER_TABLE,
    WeekFolder,
    edited_roster,
    is_unfinished,
    read_record,
    week_of,
)
from alns_crew.week.outcome import Outcome, PlannedDay
from alns_crew.week.report import week_report
from alns_crew.week.runner import Listener, Runner
from alns_crew.week.stage import Plan, Stage, digest, kept_aside
from alns_crew.week.timetable import Choice, Day, Timetable, read_timetable

# The shares of the time for searching. The duties cost most, and are the hardest to plan.
BLOCKS_SHARE, DUTIES_SHARE, ROSTER_SHARE, BOUNDS_SHARE = 0.12, 0.76, 0.10, 0.02
# First estimates of the seconds outside the search, which the clock corrects as it goes.
SECONDS_A_RUN, SECONDS_A_TRIP = 0.3, 0.0012
# The flow of the blocks and the patterns of the roster gain much in a moment, so they always get that.
LEAST_FOR_BLOCKS, LEAST_FOR_ROSTER, LEAST_FOR_BOUNDS = 0.3, 1.0, 0.2
SUMMARY = "summary"


class Request(NamedTuple):
    source: str
    out: Path
    week: date | None
    choice: Choice
    drivers: Path | None = None
    time_zone: str | None = None
    update: bool = False  # whether `out` may hold a plan of the same week from other input
    last: Path | None = None  # a folder to take in place of `out`, if this very plan is unfinished in it


def plan_week(
    request: Request, configs: Configs, started: float, listen: Listener, interrupt: Flag
) -> Outcome:
    """Plan what `request.out` lacks. The time limit counts from `started`, on the monotonic clock."""
    first = request.week or week_of(request.out)
    timetable = _in_zone(
        read_timetable(request.source, first, request.choice, configs.blocks), request.time_zone
    )
    with reading(request.choice.columns) as read:
        drivers = _drivers(request.drivers, timetable, configs)
    kinds: dict[Hashable, list[Day]] = {}
    for day in timetable.days:
        # This refuses a fleet at an unknown depot, before anything is written.
        Terms(day.trips, configs.blocks)
        kinds.setdefault(bridges.trips_likeness(day.trips), []).append(day)

    given = _input(timetable, request.choice, configs, drivers)
    root = request.last if request.last and is_unfinished(request.last, given) else request.out
    folder = WeekFolder(root, given, request.update)
    with folder.claimed():
        clock = _clock(configs.time_limit, started, list(kinds.values()))
        runner = Runner(folder, clock, listen, interrupt, configs[:3])
        for note in (*timetable.account, *timetable.notes, *read.remarks):
            runner.tell(note)
        week = _Week(timetable, configs, folder, runner, clock)
        blocks = [week.blocks(days) for days in kinds.values()]
        days = [
            week.duties(day, *one) for days, one in zip(kinds.values(), blocks, strict=True) for day in days
        ]
        outcome = week.roster(sorted(days, key=lambda day: day.date), drivers)
        week.finish(outcome)
    return outcome


class _Week:
    def __init__(
        self, timetable: Timetable, configs: Configs, folder: WeekFolder, runner: Runner, clock: Clock
    ) -> None:
        self._timetable, self._configs, self._folder = timetable, configs, folder
        self._runner, self._clock, self._root = runner, clock, folder.root

    def blocks(self, days: Sequence[Day]) -> tuple[Day, Plan, int]:
        """For days with the same trips: the first, its blocks, and a bound on their number."""
        day, config = days[0], self._configs.blocks
        stage = Stage(self._root, _blocks_folder(day), day.trips, config)
        plan = self._runner.plan(stage, f"Blocks of {', '.join(f'{one.date:%a}' for one in days)}")
        return day, plan, fewest_buses(day.trips, config)

    def duties(self, day: Day, first: Day, blocks: Plan, fewest: int) -> PlannedDay:
        planned = PlannedDay(
            day.date, len(day.trips.trips), _blocks_folder(first), blocks, fewest, None, None, ()
        )
        if not planned.buses:
            self._clock.done(str(day.date))
            return planned
        config = self._configs.duties
        legs = bridges.duties_instance(self._timetable, day, first.trips, blocks.solution, self._configs)
        for warning in legs.provenance.warnings if legs.provenance else ():
            self._runner.tell(f"Warning: {warning}")
        stage = Stage(self._root, str(day.date), legs, config)
        plan = self._runner.plan(stage, f"Duties of {day.date:%a} {day.date}", bridges.legs_likeness(legs))
        return planned._replace(legs=legs, duties=plan, duty_days=days_of(legs, plan.solution, config))

    def roster(self, days: Sequence[PlannedDay], drivers: Sequence[Driver]) -> Outcome:
        timetable, configs = self._timetable, self._configs
        week = bridges.roster_instance(timetable, {day.date: day.duty_days for day in days}, drivers)
        if not week.duties:
            return Outcome(self._root, timetable, configs, days, None, None, None, None)
        stage = Stage(self._root, ROSTER, week, configs.roster, edited_roster(self._root))
        record = read_record(self._root)
        if record.get("finished") and not stage.edits and stage.finished() and "least" in record:
            fewest = record["least"]
            self._clock.done(SUMMARY)
        else:
            self._runner.load(configs.roster)
            fewest = least(week, configs.roster.rules, self._clock.share(SUMMARY))
            self._clock.expect(SUMMARY, _summary_claim(timetable.days)._replace(weight=0, least=0))
        return Outcome(
            self._root, timetable, configs, days, week, self._runner.plan(stage, "Roster"), *fewest
        )

    def finish(self, outcome: Outcome) -> None:
        stages = [day.blocks_folder for day in outcome.days] + [ROSTER] * bool(outcome.roster)
        stages += [str(day.date) for day in outcome.days if day.duties]
        for path in self._folder.unused(stages):
            self._runner.tell(
                f"{path} is no part of the plan now, and is kept as {kept_aside(self._root, path)}."
            )
        table = self._root / ROSTER / ROSTER_TABLE
        files = {
            ROSTER_TABLE: table.read_bytes().decode() if outcome.roster else "driver,date,duty,start,end\n",
            REPORT: week_report(outcome),
        }
        for path in self._folder.finish(files, _results(outcome)):
            self._runner.tell(f"A file that was edited is kept as {path}.")


def _clock(limit: float, started: float, kinds: Sequence[Sequence[Day]]) -> Clock:
    """A larger day is harder, and one that recurs counts for more."""
    clock = Clock(limit, started)
    sizes = [len(days[0].trips.trips) * len(days) ** 0.25 for days in kinds]
    for days, size in zip(kinds, sizes, strict=True):
        share, overhead = size / sum(sizes), SECONDS_A_RUN + SECONDS_A_TRIP * len(days[0].trips.trips)
        clock.expect(
            _blocks_folder(days[0]), Claim(BLOCKS_SHARE * share, overhead / 2, least=LEAST_FOR_BLOCKS)
        )
        for day in days:
            clock.expect(str(day.date), Claim(DUTIES_SHARE * share, overhead, day is not days[0]))
    summary = _summary_claim([day for days in kinds for day in days])
    clock.expect(ROSTER, summary._replace(weight=ROSTER_SHARE, least=LEAST_FOR_ROSTER))
    clock.expect(SUMMARY, summary)
    return clock


def _summary_claim(days: Sequence[Day]) -> Claim:
    trips = sum(len(day.trips.trips) for day in days)
    return Claim(BOUNDS_SHARE, SECONDS_A_RUN + SECONDS_A_TRIP * trips / 7, least=LEAST_FOR_BOUNDS)


def _blocks_folder(day: Day) -> str:
    return f"{BLOCKS}/{day.date}"


def _in_zone(timetable: Timetable, zone: str | None) -> Timetable:
    if zone is None:
        return timetable
    try:
        return replace(timetable, time_zone=ZoneInfo(zone).key)
    except (LookupError, ValueError, OSError):
        message = f"{shown(zone)} is unknown. Give a name such as Europe/Vienna."
        raise bad_input("--time-zone", "", message) from None


def _drivers(path: Path | None, timetable: Timetable, configs: Configs) -> Sequence[Driver]:
    """A fault in their table should not wait for the last stage."""
    if path is None:
        return ()
    depots = {day.trips.places[depot] for day in timetable.days for depot in day.trips.depots}
    depots.update(configs.duties.contract.depots if configs.duties.contract else ())
    drivers = read_drivers(path, timetable.first, sorted(depots))
    for driver in drivers:
        configs.roster.rules.contract_of(driver)
    if elsewhere := [driver for driver in drivers if driver.depot and driver.depot not in depots]:
        fault = f"the timetable has no depot {shown(elsewhere[0].depot)}"
        if len(elsewhere) == len(drivers):
            raise bad_input(path, "depot", f"{fault}. {suggest(elsewhere[0].depot, depots)}")
        remark(f"{path.name}: {fault}, so no duty can go to {some([one.name for one in elsewhere])}.")
    return drivers


def _input(
    timetable: Timetable, choice: Choice, configs: Configs, drivers: Sequence[Driver]
) -> dict[str, Any]:
    """All that makes this plan what it is."""
    options = {
        f"--{name.replace('_', '-')}": digest(value.read_bytes()) if isinstance(value, Path) else repr(value)
        for name, value in choice.options.items()
    }
    people = [
        [sorted(one) if isinstance(one, frozenset) else one for one in vars(driver).values()]
        for driver in drivers
    ]
    return {
        "week": str(timetable.first),
        **options,
        "the timetable": timetable.digest(),
        "the time zone": timetable.time_zone,
        "the drivers": digest(ascii(people).encode()),
        **{name: deciding_keys(getattr(configs, name)) for name in ("blocks", "duties", "roster")},
    }


def _results(outcome: Outcome) -> dict[str, Any]:
    feeds = [day.feed for day in outcome.timetable.days if day.feed]
    return {
        "feasible": not (left_out := outcome.left_out()),
        "figures": {figure.name: dict(list(figure._asdict().items())[1:]) for figure in outcome.figures()},
        "least": [outcome.least_drivers, outcome.least_paid_hours],
        "days": {
            str(day.date): {"blocks": day.blocks_folder, "buses": day.buses, "duties": len(day.duty_days)}
            for day in outcome.days
        },
        "left_out": [f"{title}: {violation}" for title, violation in left_out],
        "feed_has_blocks": any(trip.block_id for feed in feeds for trip in feed.trips),
    }
