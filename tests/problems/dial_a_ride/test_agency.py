"""An agency's rules as a planner meets them: from tables to sheets, and again during the day."""

import csv
import json
from dataclasses import replace

import pytest

import alns_crew
from alns_crew import InputError, read_instance
from alns_crew.engine.instances import instance_text
from alns_crew.problems.dial_a_ride.check import check
from alns_crew.problems.dial_a_ride.generate import generate
from alns_crew.problems.dial_a_ride.model import Break, Shift
from alns_crew.problems.dial_a_ride.rules import Rules
from tests.agencies import random_agency
from tests.rides import line, plan, ride

QUICK = {"repair.walk.moves": 100, "master.enabled": False, "proof.share": 0}
CLINIC = """user,from,from_lat,from_lon,to,to_lat,to_lon,dropoff_earliest,dropoff_latest,service
A,Elm Road 1,52.40,-1.50,Clinic,52.44,-1.45,6:40,6:45,5
B,Oak Road 2,52.41,-1.49,Clinic,52.44,-1.45,8:25,8:30,5
"""
CAR = "vehicle,start,start_lat,start_lon,earliest,latest,seat\nCar,Garage,52.39,-1.52,6:00,20:00,4\n"
HEAD = "user,from,from_x,from_y,to,to_x,to_y,ready,pickup_latest\n"
A, B, C = "A,a,10,0,b,40,0,10:00,10:00\n", "B,c,50,0,d,20,0,11:30,\n", "C,b,40,0,c,50,0,11:00,11:00\n"
VAN = "vehicle,start,start_x,start_y,seat\nVan,depot,0,0,3\n"


def tables(folder, requests, vehicles=VAN):
    (folder / "vehicles.csv").write_text(vehicles)
    (folder / "requests.csv").write_text(requests)
    return folder / "requests.csv"


def solved(instance, config="default", rules=None, **options):
    keys = QUICK | {f"rules.{key}": value for key, value in (rules or {}).items()}
    return alns_crew.solve(instance, config, overrides=keys, iterations=3, threads=1, **options)


def rows(folder):
    return list(csv.DictReader((folder / "schedule.csv").read_text("utf-8-sig").splitlines()))


def sheet(folder):
    return [" ".join(filter(None, (row["time"], row["activity"], row["user"]))) for row in rows(folder)]


def edit(folder, change):
    edited = [row | (change(row) or {}) for row in rows(folder)]
    with (folder / "schedule.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(edited[0]))
        writer.writeheader()
        writer.writerows(edited)
    return folder / "schedule.csv"


def broken(instance, solution, **rules):
    return [fault.rule for fault in check(instance, solution, Rules(**rules)).violations]


def reasons(result):
    return {one.request: one.reason for one in result.solution.left_out}


def test_a_rider_left_sitting_in_the_van_gets_a_warning_or_is_fetched_later(tmp_path):
    path = tables(tmp_path, CLINIC, CAR)
    assert any("user B (111 min, and 11 if direct)" in note for note in solved(path).notes)
    for number, rules in enumerate(({"max_wait": 10}, {"costs.wait_minute": 1}, {"ride_factor": 2}, None)):
        result = solved(path, "default" if rules else "paratransit", rules, out=tmp_path / str(number))
        assert "08:09 pick up B" in sheet(tmp_path / str(number))
        assert not result.notes


def test_the_checker_names_each_rule_of_riders():
    two = line(ride(10, 20), ride(12, 18))
    shared = plan([(1, 10), (2, 12), (4, 18), (3, 30)])
    assert broken(two, shared, max_wait=10) == []
    assert broken(two, shared, max_wait=9) == ["waiting"]
    assert broken(two, shared, ride_factor=1.5, ride_extra=4) == ["ride limit"]
    for shy in ({"alone": True}, {"not_with": ("u2",)}):
        assert broken(line(ride(10, 20, **shy), ride(12, 18)), shared) == ["sharing"]
    assert broken(line(ride(10, 20, appointment=61), ride(12, 18, ready=13)), shared) == ["window"] * 2
    same = line(ride(10, 20, user="u"), ride(20, 10, user="u"), vehicles=2)
    assert broken(same, plan([(1, 15), (3, 25)], [(2, 24), (4, 34)]), rides_in_order=True) == ["order"]
    assert broken(same, plan([(1, 15), (3, 25)], [(2, 25), (4, 35)]), rides_in_order=True) == []


def test_a_break_needs_an_empty_van_and_only_if_the_day_spans_it():
    instance = line(ride(10, 20), ride(20, 30), breaks=(Break(25, 35, 15),), minute_cost=2, fixed_cost=5)
    assert broken(instance, plan([(1, 10), (3, 20), (2, 39), (4, 49)])) == ["break"]
    assert broken(instance, plan([(1, 10), (3, 20), (2, 20), (4, 30)])) == []
    verdict = check(instance, plan([(1, 10), (3, 20), (2, 40), (4, 50)]), Rules())
    assert verdict.feasible
    assert verdict.objective == 60 + 5 + 2 * 80


def test_a_split_shift_goes_by_the_depot_and_its_gap_is_unpaid(tmp_path):
    shifts = Shift(("1",), 0, 60), Shift(("1",), 200, 300)
    rides = ride(10, 20, (10, 10)), ride(20, 30, (220, 220)), ride(10, 20, (100, 110))
    result = solved(line(*rides, shifts=shifts, minute_cost=1), out=tmp_path)
    assert result.objective == (40 + 60) + (260 - 140)
    assert reasons(result) == {"r3": "break"}
    assert sheet(tmp_path)[3] == "01:00 off duty"


def test_the_more_important_ride_is_served_and_a_user_is_never_in_two_vans():
    rivals = ride(10, 20, (40, 40)), ride(50, 90, (50, 50), priority=3), ride(10, 20, (60, 60))
    assert reasons(solved(line(*rivals))) == {"r1": "fleet", "r3": "fleet"}
    twice = line(ride(10, 50, (20, 25), user="u"), ride(20, 30, (30, 40), user="u"), vehicles=2)
    assert solved(twice).feasible
    assert reasons(solved(twice, "paratransit")) == {"r2": "order"}
    loose = line(ride(10, 50, user="u"), ride(20, 30, user="u"), vehicles=2)
    assert solved(loose, "paratransit").feasible


def test_rows_of_one_vehicle_give_hours_by_day_shifts_and_breaks(tmp_path):
    vehicles = """\
vehicle,days,depot,start_x,start_y,shift_start,shift_end,Lunch start,Lunch end,break_minutes,seats
Van,Mon,depot,0,0,7:00,16:00,11:00,13:00,30,3
Van,Mon,depot,,,7:00,16:00,9:00,9:10,,3
Van,Tue,depot,,,6:00,10:00,18:30,19:00,,3
Van,Tue,depot,,,14:00,18:00,,,,3
"""
    requests = """\
Client,days,from,from_x,from_y,to,to_x,to_y,Appt time,Passengers,Priority,Exclusive,Cannot ride with
A,Mon Tue,a,1,0,b,2,0,8:30 AM,2,High,no,b
B,Mon,a,,,b,,,9:30,,,yes,
"""
    instance = read_instance(path := tables(tmp_path, requests, vehicles))
    (van,), (one, other) = instance.vehicles, instance.requests
    assert van.hours("Mon") == (420, 960, float("inf"), (Break(540, 540, 10), Break(660, 750, 30)))
    assert van.hours("Tue").breaks[0] == Break(600, 600, 240, at_depot=True)
    assert (one.appointment, one.needs, one.priority, one.not_with) == (510, {"seat": 2}, 10, ("B",))
    assert other.alone
    assert "do not span it: vehicle Van on day Tue" in solved(path).notes[-1]
    for old, new, words in (("14:00", "9:00", "overlap"), (",,,,3", ",,,,4", "other places")):
        with pytest.raises(InputError, match=f"row 5.*{words}"):
            read_instance(tables(tmp_path, requests, vehicles.replace(old, new)))
    own = read_instance(tables(tmp_path, requests.replace("High", "P2"), vehicles))
    assert own.requests[0].priority == 1
    assert any("is not used, as it has 'P2'" in remark for remark in own.remarks)


def test_only_an_instance_with_a_new_field_gets_version_2(tmp_path):
    assert json.loads(instance_text(generate(3, 1)))["format_version"] == 1
    for seed in range(5):
        instance, _ = random_agency(seed, 5, days=2)
        (path := tmp_path / f"{seed}.json").write_text(text := instance_text(instance))
        assert json.loads(text)["format_version"] == 2
        assert read_instance(path) == instance


@pytest.mark.parametrize("ends", [("from",), ("from", "to"), ("from", "to", "start")])
def test_swapped_coordinates_get_a_warning(tmp_path, ends):
    texts = [CLINIC, CAR]
    for end in ends:
        texts = [text.replace(f"{end}_lat,{end}_lon", f"{end}_lon,{end}_lat") for text in texts]
    assert any("swapped" in remark for remark in read_instance(tables(tmp_path, *texts)).remarks)


def test_the_exact_models_refuse_a_rule_that_they_do_not_know_and_honour_the_others():
    with pytest.raises(InputError, match="exact models know no breaks"):
        alns_crew.solve(line(ride(1, 2), breaks=(Break(5, 9, 3),)), "exact")
    instance = line(ride(10, 20, ready=30), ride(30, 5, appointment=60), vehicles=2, fixed_cost=9)
    result = alns_crew.solve(instance, "exact", iterations=1)
    assert result.optimal
    assert result.objective == (30 + 25 + 5 + 10 + 20) + 9


def test_a_generated_day_is_served_in_full_and_its_sheets_show_breaks(tmp_path):
    result = solved(instance := generate(80, 1, paratransit=True), "paratransit", out=tmp_path)
    assert result.feasible
    assert any(row["activity"] == "break" for row in rows(tmp_path))
    verdict = alns_crew.check(instance, tmp_path / "schedule.csv", "paratransit")
    assert verdict.feasible
    assert verdict.objective == pytest.approx(result.objective)


def test_the_day_so_far_is_kept_though_rows_come_and_go(tmp_path):
    solved(tables(tmp_path, HEAD + A + B), rules={"max_wait": 0}, out=tmp_path / "first")
    path = tables(tmp_path, HEAD + B + C)
    result = solved(
        path, rules={"max_wait": 0}, start=tmp_path / "first", now="10:45", out=(run := tmp_path / "second")
    )
    assert sheet(run) == [
        *("09:50 leave depot", "10:00 pick up A", "10:30 drop off A", "10:45 stand by", "11:00 pick up C"),
        *("11:10 drop off C", "11:30 pick up B", "12:00 drop off B", "12:20 back at depot"),
    ]
    for instance in (path, run / "instance.json"):
        for solution in (run, run / "schedule.csv"):
            verdict = alns_crew.check(instance, solution)
            assert verdict.feasible
            assert verdict.objective == result.objective
    moved = {"09:50": "09:45", "10:00": "09:55", "11:30": "11:45", "12:00": "12:15"}
    verdict = alns_crew.check(path, edit(run, lambda row: {"time": moved.get(row["time"], row["time"])}))
    assert {fault.rule for fault in verdict.violations} == {"kept", "promise"}
    with pytest.raises(InputError, match="other bookings"):
        alns_crew.check(tables(tmp_path, HEAD + B), run)


def test_a_van_reaches_a_cancelled_pickup_and_leaves_the_depot_no_earlier_than_now(tmp_path):
    first = solved(tables(tmp_path, HEAD + A))
    solved(tables(tmp_path, HEAD + C), start=first, now="9:55", out=tmp_path / "cancelled")
    assert sheet(tmp_path / "cancelled")[:3] == ["09:50 leave depot", "10:00 stand by", "11:00 pick up C"]
    late = "D,a,10,0,b,40,0,12:00,\n"
    result = solved(tables(tmp_path, HEAD + A + B + late), start=first, now="12:05", out=tmp_path / "home")
    assert sheet(tmp_path / "home")[3:5] == ["11:10 off duty", "12:15 pick up D"]
    assert result.objective == 160
    assert result.solution.left_out[0][2:] == ("window", "its time has passed")


def test_a_plan_that_no_longer_fits_names_the_promises_that_it_breaks(tmp_path):
    path, rules = tables(tmp_path, HEAD + A + C), {"ride_factor": 1.2}
    solved(path, rules=rules, out=tmp_path / "first")
    result = solved(path, rules=rules | {"speed": 20}, start=tmp_path / "first", now="10:00")
    assert reasons(result) == {"2": "promise"}
    assert "11:00" in result.solution.left_out[0].detail
    path = tables(tmp_path, HEAD.replace("\n", ",max_ride\n") + A.replace("\n", ",35\n"))
    result = solved(path, rules={"speed": 20}, start=tmp_path / "first", now="10:10")
    assert any("due by 10:35, and cannot be before 11:30" in note for note in result.notes)


def test_a_pin_and_a_price_on_change_keep_a_dearer_plan(tmp_path):
    instance = line(ride(10, 20, (10, 99)), ride(20, 30, (20, 99)), vehicles=2)
    apart = plan([(1, 15), (3, 25)], [(2, 20), (4, 30)])
    assert solved(instance, start=apart).objective == 60
    assert solved(instance, rules={"costs.change": 10}, start=apart).objective == 70
    steady = solved(instance, rules={"costs.change": 50}, start=apart, out=tmp_path / "steady")
    assert steady.objective == 100
    assert steady.figures["changes"] == 0
    pinned = edit(tmp_path / "steady", lambda row: {"pinned": "yes" * (row["vehicle"] == "1")})
    result = solved(instance, start=pinned, out=tmp_path / "pinned")
    assert result.objective == 100
    assert {row["pinned"] for row in rows(tmp_path / "pinned")} == {"yes", ""}
    with pytest.raises(InputError, match="pinned, but"):
        solved(replace(instance, requests=(instance.requests[0]._replace(max_ride=5),)), start=pinned)


@pytest.mark.parametrize(
    ("now", "words"), [("noon", "no time"), ("10:30", "several days"), ("Sun 10:30", "no day 'Sun'")]
)
def test_a_faulty_now_is_refused(now, words):
    with pytest.raises(InputError, match=words):
        solved(line(ride(1, 2), days=("1", "2")), start=plan([1, 2]), now=now)
