"""Edited schedules, starts, pins, the price of change and the cap on drivers."""

import csv
import json
from dataclasses import replace
from functools import cache
from itertools import pairwise
from random import Random

import pytest

import alns_crew
from alns_crew import InputError
from alns_crew.problems.bus_drivers.check import Shift
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.io.solutions import read_solution
from alns_crew.problems.bus_drivers.model import Solution
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import least_cost, legal_shifts, random_instance

TOWN = replace(generate(6, 1), positions=("=1+1", "<script>", "Höhe", "007", *"abcdef"))
QUICK = {"proof.share": 0, "master.enabled": False, "opening.root_dive.rounds": 30}


def solve(instance, iterations=2, overrides=None, **arguments):
    return alns_crew.solve(instance, iterations=iterations, overrides=QUICK | (overrides or {}), **arguments)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return folder, solve(TOWN, out=folder)


def edited(run, tmp_path, edit, encoding="utf-8", separator=","):
    rows = list(csv.DictReader((run[0] / "schedule.csv").read_text("utf-8-sig").splitlines()))
    rows = edit(rows) or rows
    with (path := tmp_path / "edited.csv").open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, sorted(rows[0]), delimiter=separator)
        writer.writeheader()
        writer.writerows(rows)
    return path


def drives(rows, shift):
    return [row for row in rows if row["shift"] == shift and row["activity"] == "drive"]


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8", ","), ("utf-16", "\t"), ("cp1252", ";")])
def test_a_schedule_saved_by_a_spreadsheet_is_the_same_solution(run, tmp_path, encoding, separator):
    def resave(rows):
        Random(0).shuffle(rows)
        for row in rows:
            hours, minutes = map(int, row["start"].split(":"))
            row["start"] = f"{hours % 12 or 12}:{minutes:02}:00 {'PM' if hours % 24 >= 12 else 'AM'}"
            row["end"] = f"{int(row['end'][:2]) % 24}{row['end'][2:]}"
            row["from"] = row["from"].lstrip("0").upper()

    path = edited(run, tmp_path, resave, encoding, separator)
    assert sorted(read_solution(path, TOWN).shifts) == sorted(run[1].solution.shifts)


def test_faults_of_an_edit_are_told_by_name_and_clock(run, tmp_path):
    def edit(rows):
        for row in drives(rows, "1") + drives(rows, "2"):
            row["shift"] = "Early A"
        drives(rows, "3")[0]["start"] = "03:33"

    violations = alns_crew.check(TOWN, edited(run, tmp_path, edit)).violations
    assert {one.where for one in violations if not one.left_out} == {"shift Early A", "shift 3"}
    assert all(":" in one.message + one.where for one in violations)
    assert "03:33" in next(one.message for one in violations if one.rule == "unknown_leg")


@pytest.mark.parametrize("config", ["default", "paper"])
@pytest.mark.parametrize("source", ["", "solution.json", "schedule.csv", "matrix.csv"])
def test_a_valid_start_is_never_lost(run, source, config):
    result = solve(TOWN, 0, {"opening": []}, config=config, start=run[0] / source)
    assert (result.objective, result.figures) == (run[1].objective, {"changes": 0})


def test_pinned_shifts_stay_and_keep_their_names(run, tmp_path):
    def edit(rows):
        drives(rows, "1")[0].update(shift="Short", pinned="X")
        for row in drives(rows, "3"):
            row["shift"] = "2"

    start = edited(run, tmp_path, edit)
    result = solve(TOWN, 5, {"proof.share": 0.5}, start=start, out=tmp_path / "again")
    assert result.feasible
    assert dict(result.solution.named)["Short"] == run[1].solution.shifts[0][:1]
    assert "part of shift 2" in result.notes[0]
    for name in ("solution.json", "schedule.csv"):
        again = read_solution(tmp_path / "again" / name, TOWN)
        assert (again.named, again.pinned) == (result.solution.named, {"Short"})


def test_with_every_shift_pinned_nothing_moves(run):
    start = replace(run[1].solution, pinned=frozenset(dict(run[1].solution.named)))
    assert alns_crew.solve(TOWN, iterations=3, start=start).solution.shifts == start.shifts


def test_a_pinned_shift_that_breaks_a_rule_is_refused_and_leaves_no_folder(tmp_path):
    start = Solution((tuple(range(len(TOWN.legs))),), ("all",), frozenset({"all"}))
    with pytest.raises(InputError, match=r"shift all: it is pinned, but .*\d\d:\d\d.*unpin"):
        solve(TOWN, start=start, out=tmp_path / "out")
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("source", ["solution.json", "schedule.csv"])
def test_after_a_timetable_change_a_high_price_mends_little(run, source, tmp_path):
    legs = [leg._replace(end=leg.end - 1) if number == 20 else leg for number, leg in enumerate(TOWN.legs)]
    changed = replace(TOWN, legs=tuple(legs[1:]))
    result = solve(changed, 5, {"rules.costs.change": 1000}, start=run[0] / source, out=tmp_path)
    assert result.feasible
    assert "moved: 1; that are gone: 1" in result.notes[0]
    assert result.figures["changes"] <= 2
    verdict = alns_crew.check(changed, tmp_path / "solution.json", tmp_path / "run.json")
    assert verdict.objective == result.objective
    assert json.loads((tmp_path / "run.json").read_text())["figures"] == result.figures


@cache
def shifts_of(seed):
    instance = random_instance(seed, 3, 3)
    return instance, legal_shifts(instance, Rules())


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_with_pins_and_a_price_on_changes_is_that_of_enumeration(seed):
    instance, shifts = shifts_of(seed)
    tours = tuple(tuple(legs) for legs in instance.tours.values())
    start = Solution(((0,), *(tuple(leg for leg in legs if leg) for legs in tours)), pinned=frozenset("1"))
    known = {pair for legs in start.shifts for pair in pairwise(legs)}
    priced = {legs: cost + 70 * len(set(pairwise(legs)) - known) for legs, cost in shifts.items()}
    result = alns_crew.solve(
        instance, "exact", overrides={"rules.costs.change": 70}, iterations=300, start=start
    )
    assert result.objective == result.lower_bound == shifts[0,] + least_cost(priced, range(1, 9))


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_under_a_cap_is_that_of_enumeration(seed):
    instance, _ = shifts_of(seed)
    keys, dear = {"rules.min_paid": 0}, 100_000
    shifts = legal_shifts(instance, Rules(min_paid=0))
    fewest, cost = divmod(least_cost({legs: cost + dear for legs, cost in shifts.items()}, range(9)), dear)
    result = alns_crew.solve(
        instance, "exact", overrides=keys | {"rules.max_shifts": int(fewest)}, iterations=300
    )
    assert (result.objective, result.lower_bound, len(result.solution.shifts)) == (cost, cost, fewest)


def test_too_low_a_cap_gives_a_partial_plan_that_says_why(run):
    result = solve(TOWN, 3, {"rules.max_shifts": 5})
    assert len(result.solution.shifts) == 5
    assert "rules.max_shifts allows only 5" in result.violations[0].message
    (violation,) = alns_crew.check(TOWN, run[1], overrides={"rules.max_shifts": 5}).violations
    assert violation.excess == len(run[1].solution.shifts) - 5


def test_the_plain_rules_are_spread_work_and_one_meal_break():
    result = solve(TOWN, config=["default", "rules-plain"])
    assert result.feasible
    for shift in (Shift(TOWN, result.config.rules, legs) for legs in result.solution.shifts):
        meals = [gap for gap in shift.gaps if gap.rest >= 30 and gap.start <= shift.start + 300]
        assert shift.span <= 570
        assert shift.span < 300 or meals
        assert shift.work == shift.span - 30 * bool(meals)


def test_the_eu_rules_serve_a_town():
    assert solve(TOWN, config="rules-eu").feasible
