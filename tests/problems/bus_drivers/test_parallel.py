"""Repairs on three threads."""

from functools import cache

import pytest

import alns_crew
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.model import Solution

TOWN = generate(12, 1)
ALONE = {"master.enabled": False, "proof.share": 0}


@cache
def greedy_start():
    return alns_crew.solve(TOWN, iterations=0, overrides=ALONE | {"opening": []})


@pytest.mark.parametrize(
    "background", [ALONE, {"master.every": 3, "master.columns": 300}], ids=["alone", "master"]
)
@pytest.mark.parametrize("is_constrained", [False, True], ids=["free", "pins and cap"])
def test_three_threads_pass_the_checker_and_repeat_themselves(background, is_constrained):
    shifts, keys, start = greedy_start().solution.shifts, background | {"opening": [], "size.start": 8}, None
    if is_constrained:
        # The cap is one below the start, so the repairs must spare a shift between them.
        keys["rules.max_shifts"], start = len(shifts) - 1, Solution(shifts, pinned=frozenset("13"))
    one, other = (
        alns_crew.solve(TOWN, iterations=12, threads=3, overrides=keys, start=start) for _ in range(2)
    )
    verdict = alns_crew.check(TOWN, one.solution, overrides=keys)
    assert (verdict.feasible, verdict.objective) == (True, one.objective)
    assert one.objective < greedy_start().objective
    assert (one.solution, one.lower_bound) == (other.solution, other.lower_bound)
    assert one.operators["dive"]["uses"] == 12
    if is_constrained:
        assert len(one.solution.shifts) < len(shifts)
        assert [dict(one.solution.named)[name] for name in "13"] == [shifts[0], shifts[2]]
