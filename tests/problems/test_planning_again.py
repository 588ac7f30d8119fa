"""What holds for staff cars, coach drivers and dial-a-ride alike."""

from functools import cache
from pathlib import Path
from random import Random

import pytest

import alns_crew
from alns_crew.engine.registry import find_problem
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow
from tests.coaches import KINDS, tiny
from tests.edits import dropped, edited, kept, keys_of, resaved, rows_of, saved
from tests.rides import random_instance

CASES = ["list", "timetable", "priced", "coaches", "teams", "week", "matrix"]
OWNERS = {"staff-cars": "duty", "coach-drivers": "driver", "dial-a-ride": "vehicle"}
TIGHTER = {
    "staff-cars": {"cars": 0, "max_work": 400, "car_step": 10},
    "coach-drivers": {"max_work": 400, "exchanges": "stops", "lines_alone": True},
    "dial-a-ride": {"max_drivers_per_user": 1},
}


@cache
def solved(case):
    """An instance, its rules, further keys, and a result."""
    rules, keys = {}, {"duties.listed": 1, "duties.sampled": 2000} if case == "priced" else {}
    if case in ("list", "timetable", "priced"):
        instance = find_problem("staff-cars").generate(23, 1, case != "list")
    elif case in ("coaches", "teams"):
        instance = find_problem("coach-drivers").generate(4, 1)
        rules = {"exchanges": "none", "breaks": "split"} if case == "teams" else {}
    elif case == "week":
        instance = find_problem("dial-a-ride").generate(6, 1)
    else:
        instance = random_instance(3, size=8, vehicles=3, days=2, metric=False)
    keys |= keys_of(rules)
    return instance, rules, keys, alns_crew.solve(instance, iterations=3, overrides=keys)


@pytest.mark.parametrize("case", CASES)
def test_a_schedule_has_the_verdict_of_its_solution_however_it_is_saved(tmp_path, case):
    instance, rules, keys, result = solved(case)
    rows = rows_of(instance, result.solution, **rules)
    for seed in range(5):
        path = resaved(tmp_path, rows, Random(seed)) if seed else saved(tmp_path, rows)
        verdict = alns_crew.check(instance, path, overrides=keys)
        assert verdict.objective == pytest.approx(result.objective)
        assert (verdict.violations, verdict.figures) == (result.violations, result.figures)


@pytest.mark.parametrize("case", CASES)
def test_all_of_a_runs_own_solution_is_kept(case):
    instance, rules, _, result = solved(case)
    again = kept(instance, result, **rules)
    assert (again.objective, dropped(again)) == (pytest.approx(result.objective), "")


@pytest.mark.parametrize("preset", ["default", "paper", "exact"])
@pytest.mark.parametrize("case", ["list", "priced", "coaches", "week"])
def test_a_valid_start_is_never_made_worse(case, preset):
    instance, _, keys, result = solved(case)
    again = alns_crew.solve(instance, preset, start=result, iterations=0, seed=5, overrides=keys)
    assert again.feasible
    assert (again.lower_bound or 0) <= again.objective <= result.objective + 1e-6


@pytest.mark.parametrize("case", CASES)
def test_any_edited_schedule_is_mended(tmp_path, case):
    instance, rules, keys, result = solved(case)
    rows = rows_of(instance, result.solution, **rules)
    for seed in range(6):
        path = saved(tmp_path, edited(rows, OWNERS[instance.problem], Random(seed)))
        verdict, start = alns_crew.check(instance, path, overrides=keys), kept(instance, path, **rules)
        assert all(fault.left_out for fault in start.violations)
        assert not verdict.feasible or (start.feasible and start.objective <= verdict.objective + 1e-6)
    again = alns_crew.solve(instance, start=path, iterations=1, overrides=keys)
    assert len(again.violations) <= len(result.violations)


@pytest.mark.parametrize("case", ["timetable", "coaches", "week"])
def test_what_tighter_rules_forbid_is_dropped_and_named(case):
    instance, _, _, result = solved(case)
    again = kept(instance, result, **TIGHTER[instance.problem])
    assert dropped(again)
    assert all(fault.left_out for fault in again.violations)


@pytest.mark.parametrize("kind", KINDS)
def test_a_coach_plan_can_be_resumed_under_any_other_kind_of_rules(kind):
    for seed, other in enumerate(KINDS):
        (instance, rules), (_, earlier) = tiny(seed, *kind, segments=8), tiny(seed, *other, segments=8)
        start = kept(instance, None, **earlier.model_dump())
        verdict = alns_crew.check(instance, start, overrides=keys_of(rules.model_dump()))
        again = kept(instance, start, **rules.model_dump())
        assert not verdict.feasible or (again.feasible and again.objective <= start.objective)


def test_names_are_known_as_spreadsheets_retype_them():
    names = KnownNames(["007", "1.50", "Mill", "a", "A", "2026-12-21", "2026-01-02", "2026-02-01"])
    cells = ["7", "1,5", "MILL", "A", "21.12.26", "12/21/2026", "2026-12-21 00:00:00", "1/2/2026", "8"]
    assert list(map(names, cells)) == ["007", "1.50", "Mill", "A", *["2026-12-21"] * 3, "1/2/2026", "8"]


def test_only_a_time_that_is_over_12_hours_early_is_of_the_next_day():
    row = ScheduleRow(Path("schedule.csv"), "row 2", {"start": "1:10 AM"})
    assert [row.time("start", earliest) for earliest in (0, 790, 791, 1500)] == [70, 70, 1510, 1510]
