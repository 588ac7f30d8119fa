from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings

import alns_crew
from alns_crew.files.errors import InputError
from alns_crew.problems.staff_cars.model import Duty, RoundTrip, Solution, Step, Trip
from tests.edits import dropped, faults, kept, resaved, rows_of, saved
from tests.problems.staff_cars.test_check import (
    HOME,
    LIST,
    ONE,
    OUT,
    THREE,
    TIMETABLE,
    TWO,
    WHOLE_DAY,
    listed,
)
from tests.staff import cheapest_plan, duty_lists, legal_duties, timetables


def day(**changes):
    """The rows of WHOLE_DAY, with changes to those of some start."""
    rows = rows_of(TIMETABLE, WHOLE_DAY)
    return [row | {"duty": "Anna"} | changes.get(f"at_{row['start'].replace(':', '')}", {}) for row in rows]


def test_faults_are_told_by_the_planners_names_and_the_clock(tmp_path):
    assert faults(TIMETABLE, saved(tmp_path, day(at_1140={"duty": ""})), max_block_driving=170) == [
        "duty Anna: depot: it ends at A, which is not within walking distance of the depot",
        "duty Anna: driving_break: from 06:00 to 09:05 with no break it drives 180 min, "
        "10 more than the limit of 170",
        "travel 05:35 to A (D 05:35 to A 05:55): match: duty Anna leaves a car that nobody fetches",
    ]


def test_a_travel_moves_with_its_start_and_needs_no_car_named(tmp_path):
    rows = [row | {"car": ""} for row in day(at_0535={"start": "5:20"})]
    verdict = alns_crew.check(TIMETABLE, saved(tmp_path, rows))
    assert (verdict.feasible, verdict.objective) == (True, 355 + 15)


def test_a_duty_past_midnight_survives_a_twelve_hour_clock(tmp_path):
    runs = (run._replace(start=run.start + 900, end=run.end + 900) for _, run, _ in TIMETABLE.trips)
    late = replace(TIMETABLE, trips=tuple(Trip(id, run, "bus") for id, run in zip("123", runs, strict=True)))
    out, home = OUT._replace(id="20:35 to A"), HOME._replace(id="26:40 from A")
    rows = rows_of(late, Solution((Duty((out, ONE, TWO, THREE, home)),), ((RoundTrip(out.id, home.id),),)))
    assert not any(faults(late, resaved(tmp_path, rows, Random(seed))) for seed in range(8))


def test_a_spare_driver_rides_and_does_not_stand_in_unasked(tmp_path):
    rows = rows_of(TIMETABLE, replace(WHOLE_DAY, duties=WHOLE_DAY.duties * 2))
    assert not faults(TIMETABLE, saved(tmp_path, rows))
    alone = alns_crew.check(TIMETABLE, saved(tmp_path, [row for row in rows if row["duty"] == "2"]))
    assert sum(fault.left_out for fault in alone.violations) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"at_0600": {"start": "06:10"}}, "row 4, start: trip 1 starts at 06:00, not at 06:10"),
        ({"at_0600": {"activity": "driv"}}, "row 4, activity: .*Did you mean 'drive'"),
        ({"at_0600": {"trip": ""}}, "row 4: 'trip' is missing"),
        ({"at_0535": {"start": "early"}}, "row 3, start: 'early' is no time"),
        ({"at_0535": {"from": "B"}}, "row 3: a car goes from or to the depot"),
    ],
)
def test_a_row_that_cannot_be_read_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        alns_crew.check(TIMETABLE, saved(tmp_path, day(**changes)))


def test_an_edited_duty_is_looked_up_in_the_list(tmp_path):
    rows = rows_of(LIST, listed([0, 1, 2], "ab", "cd"))
    on_foot = [row for row in rows if row["travel"] not in ("c", "d")]
    verdict = alns_crew.check(LIST, saved(tmp_path, on_foot))
    assert (verdict.feasible, verdict.objective) == (True, 5 + 6 + 9)
    joined = [row | {"duty": "1"} if row["trip"] == "3" else row for row in on_foot]
    assert faults(LIST, saved(tmp_path, joined)) == ["duty 1: listed: it matches no duty of the list"]


def test_duties_that_the_cars_cannot_serve_are_dropped():
    result = kept(LIST, listed([0, 1, 2], "ab", "cd"), cars=1)
    assert [duty.number for duty in result.solution.duties] == [0, 1]
    assert dropped(result) == "Dropped from the start and planned anew: duty 3 (cars)."


@settings(max_examples=15)
@given(duty_lists())
def test_the_optimum_is_proved_from_any_duties_of_a_list(instance):
    lines = (line.split()[1:] for line in instance.duties[::2] * 2)
    duties = (Duty(tuple(Step("car" if id[0] == "c" else "drive", id) for id in ids), 1) for ids in lines)
    start = Solution((*duties, Duty((), 99)), ())
    result = alns_crew.solve(instance, "exact", start=start, iterations=300)
    assert (result.objective, result.optimal) == (cheapest_plan(instance), True)


@settings(max_examples=20)
@given(timetables())
def test_every_legal_duty_of_a_timetable_can_be_a_start(case):
    timetable, rules = case
    start = Solution(tuple(map(Duty, list(legal_duties(timetable, rules))[:8])), ())
    note = dropped(kept(timetable, start, **rules.model_dump()))
    assert note.count("(") == note.count("(cars)")
