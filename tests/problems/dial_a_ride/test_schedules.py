from random import Random

import pytest

import alns_crew
from alns_crew.files.errors import InputError
from tests.edits import dropped, faults, kept, resaved, rows_of, saved
from tests.rides import line, plan, ride

INSTANCE = line(ride(10, 30, pickup=(480, 490)), ride(35, 40, pickup=(480, 520)), vehicles=2)
ROWS = rows_of(INSTANCE, plan([(1, 480), (3, 500)], [(2, 502), (4, 507)]))


def test_a_moved_ride_is_judged_at_its_times_unless_these_are_emptied(tmp_path):
    rows = [row | {"vehicle": "1"} for row in ROWS]
    assert faults(INSTANCE, saved(tmp_path, rows)) == [
        "day 1, vehicle 1: travel: the pickup of request r2 at 08:22 begins before the vehicle can be there "
        "by 3 min"
    ]
    untimed = [row | {"time": ""} if row["request"] == "r2" else row for row in rows]
    verdict = alns_crew.check(INSTANCE, saved(tmp_path, untimed))
    assert (verdict.feasible, verdict.objective) == (True, 80)


def test_roundings_do_not_add_up(tmp_path):
    """Each leg is a minute short, which rounding could explain of one but not of all."""
    rows = rows_of(INSTANCE, plan([(1, 480), (3, 499), (2, 503), (4, 507)]))
    assert [fault.rule for fault in alns_crew.check(INSTANCE, saved(tmp_path, rows)).violations] == ["timing"]


def test_stops_of_one_minute_past_midnight_keep_their_order(tmp_path):
    instance = line(*[ride(5, 5, pickup=(1500, 1510))] * 3, capacity={"seat": 1}, latest=2000)
    rows = rows_of(instance, plan([(node, 1500) for node in (3, 6, 1, 4, 2, 5)]))
    assert not any(faults(instance, resaved(tmp_path, rows, Random(seed))) for seed in range(5))


def test_a_ride_that_was_left_out_can_be_given_a_vehicle(tmp_path):
    rows = rows_of(INSTANCE, kept(INSTANCE, plan([1, 3])).solution)
    assert "the search ended" in faults(INSTANCE, saved(tmp_path, rows))[0]
    assert not faults(INSTANCE, saved(tmp_path, [row | {"vehicle": "1"} for row in rows]))


def test_an_unknown_request_is_named_with_its_row(tmp_path):
    with pytest.raises(InputError, match="row 3, request: the instance has no request 'r9'"):
        alns_crew.check(INSTANCE, saved(tmp_path, [ROWS[0], ROWS[1] | {"request": "r9"}]))


@pytest.mark.parametrize(
    ("routes", "names"),
    [
        ([[2, 4, 1, 3]], "request r1 (day 1, vehicle 1)"),
        ([[2, 3, 4, 9], [1]], "request r1 (day 1, vehicle 1), node 9, request r1 (day 1, vehicle 2)"),
        ([[2, 4], [2, 4]], "request r2 (day 1, vehicle 2)"),
        ([[2, 4], [], [1, 3]], "request r1 (day 1, vehicle 3)"),
    ],
)
def test_a_route_keeps_the_rides_that_it_can_serve(routes, names):
    result = kept(INSTANCE, plan(*routes))
    assert [[stop.node for stop in route.stops] for route in result.solution.routes] == [[2, 4]]
    assert dropped(result) == f"Dropped from the start and planned anew: {names}."
