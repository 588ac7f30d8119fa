"""Legs of no length, whose place in a shift does not follow from their numbers."""

from itertools import permutations

import pytest

import alns_crew
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution
from tests.buses import one_line


@pytest.mark.parametrize("times", list(permutations([(480, 540), (480, 480)])), ids=str)
def test_a_leg_of_no_length_is_driven_before_a_longer_one_of_the_same_start(times, tmp_path):
    instance = one_line(*times)
    result = alns_crew.solve(instance, iterations=30, out=tmp_path)
    assert (result.objective, result.optimal) == (2 * 390 + 60, True)
    assert result.solution.shifts == ((times.index((480, 480)), times.index((480, 540))),)
    for plan in (
        Solution(((0, 1),)),
        *(tmp_path / name for name in ("solution.json", "schedule.csv", "matrix.csv")),
    ):
        verdict = alns_crew.check(instance, plan)
        assert (verdict.feasible, verdict.objective) == (True, 840)
        assert alns_crew.solve(instance, iterations=0, start=plan).solution.shifts == result.solution.shifts


def test_one_driver_follows_a_bus_through_several_legs_of_one_minute_in_any_order_of_rows():
    """The bus passes the positions 0, 2, 3, 2 and 1 at 08:00, and nobody can travel between them."""
    tied = [Leg(1, 480, 480, 0, 2), Leg(1, 480, 480, 2, 3), Leg(1, 480, 480, 3, 2), Leg(1, 480, 480, 2, 1)]
    for legs in permutations([*tied, Leg(1, 480, 540, 1, 0)]):
        instance = Instance(legs, tuple("ABCD"), ((999,) * 4,) * 4, (0,) * 4, (0,) * 4)
        verdict = alns_crew.check(instance, Solution((tuple(range(5)),)))
        assert (verdict.feasible, verdict.objective) == (True, 840)
    assert alns_crew.solve(instance, iterations=30).lower_bound == 840
