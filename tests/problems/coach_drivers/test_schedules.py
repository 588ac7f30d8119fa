from random import Random

import pytest

import alns_crew
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution, Stop
from tests.edits import dropped, faults, kept, resaved, rows_of, saved


def coach(id, places, start, minutes=60):
    times = (start + minutes * turn for turn in range(len(places)))
    return Ride(id, id, tuple(Stop(place, time, time) for place, time in zip(places, times, strict=True)))


def legs(ride, activity="steer"):
    pairs = zip(ride.stops, ride.stops[1:], strict=False)
    return [Move(activity, ride.id, a.place, a.departure - 5, b.place, b.arrival - 5) for a, b in pairs]


THERE, BACK = coach("007", "ABC", 600), coach("8", "CBA", 780)
INSTANCE, PLAN = Instance((THERE, BACK)), Solution((tuple(legs(THERE)), tuple(legs(BACK))))


def test_faults_are_told_by_the_planners_names_and_the_clock(tmp_path):
    rows = [row | {"driver": "Anna", "ride": row["ride"].lstrip("0")} for row in rows_of(INSTANCE, PLAN)]
    assert alns_crew.check(INSTANCE, saved(tmp_path, rows)).objective == 1
    assert faults(INSTANCE, saved(tmp_path, [rows[0], *rows[2:], rows[3] | {"driver": "Ben"}])) == [
        "ride 007: coverage: nobody steers it all the way from B to C (scheduled 11:00 to 12:00)",
        "ride 8: coverage: driver Anna and driver Ben steer it from B at 13:55 to A at 14:55",
        "driver Anna: continuity: reaches B at 10:55, and leaves C at 12:55",
    ]


@pytest.mark.parametrize("start", [0, 1380, 2900])
def test_times_beyond_either_midnight_read_back(tmp_path, start):
    ride = coach("N", "ABCD", start)
    rows = rows_of(instance := Instance((ride,)), Solution((tuple(legs(ride)),)))
    assert not any(faults(instance, resaved(tmp_path, rows, Random(seed))) for seed in range(5))


def test_legal_days_stay_and_the_rest_gets_as_few_drivers_as_will_do():
    late = legs(BACK)[0]._replace(start=800)
    result = kept(INSTANCE, Solution((tuple(legs(THERE)[:1]), (late,))))
    assert (result.feasible, result.objective) == (True, 2)
    assert tuple(legs(THERE)[:1]) in result.solution.drivers
    assert dropped(result) == "Dropped from the start and planned anew: driver 2 (timetable)."


def test_whoever_steers_decides_when_a_coach_leaves():
    later = tuple(leg._replace(start=leg.start + 10, end=leg.end + 10) for leg in legs(BACK))
    loop = coach("9", "ABA", 1000)
    day = (*legs(THERE), *legs(BACK, "ride"), *legs(loop))
    result = kept(Instance((THERE, BACK, loop)), Solution((day, later)))
    assert later in result.solution.drivers
    assert "driver 1 (clashes with another)" in dropped(result)


def test_a_passenger_who_is_of_no_use_is_spared():
    result = kept(
        INSTANCE,
        Solution(((*legs(THERE, "ride"), *legs(BACK)), tuple(legs(THERE)), (), tuple(legs(BACK, "ride")))),
    )
    assert result.solution.drivers == PLAN.drivers
