"""What an outside operator can do with a plan."""

import math

import numpy as np
import pytest
from hypothesis import assume, given

from alns_crew.problems.coach_drivers.check import check
from alns_crew.problems.coach_drivers.generate import generate
from alns_crew.problems.coach_drivers.rules import Rules
from tests.buses import seeds
from tests.coaches import KINDS, any_case, first_plan


@pytest.mark.parametrize(("exchanges", "breaks"), KINDS)
def test_duties_put_back_as_lists_give_the_same_plan(exchanges, breaks):
    instance = generate(8, 1)
    plan = first_plan(instance, Rules(exchanges=exchanges, breaks=breaks))
    assert plan.instance is instance
    for removed in ([0], [1, 2, 4], range(len(plan))):
        partial = plan.without(removed)
        lists = [list(duty) for duty in partial.old]
        assert {plan.cost_of(duty) for duty in lists} == {1}
        again = partial.completed(lists)
        assert again is not plan
        assert again.solution() == plan.solution()


@given(seeds)
def test_any_legal_lists_are_completed_to_a_valid_plan(seed):
    (instance, rules), rng = any_case(seed), np.random.default_rng(seed)
    plan = first_plan(instance, rules)
    assume(not plan.network.reasons)
    entries = 2 * len(plan.network.minutes)
    drawn = [sorted(rng.integers(entries, size=rng.integers(1, 4)).tolist()) for _ in range(60)]
    legal = [duty for duty in drawn + list(map(list, plan.columns)) if plan.cost_of(duty) == 1]
    for _ in range(5):
        lists = [legal[number] for number in rng.integers(len(legal), size=rng.integers(4))]
        result = plan.without(np.flatnonzero(rng.random(len(plan)) < 0.7)).completed(lists)
        assert not check(instance, result.solution(), rules).violations


@pytest.mark.parametrize("duty", [[], [0, 0], [1]], ids=["empty", "one leg twice", "only riding"])
def test_an_illegal_duty_costs_infinity_and_is_refused(duty):
    plan = first_plan(generate(2, 0), Rules())
    assert plan.cost_of(duty) == math.inf
    with pytest.raises(ValueError, match="breaks a rule"):
        plan.without([0]).completed([duty])


@pytest.mark.parametrize("number", [-1, 10**12, 0.5, "A"])
def test_a_number_that_is_no_entry_is_refused(number):
    with pytest.raises(ValueError, match="whole numbers from 0 to"):
        first_plan(generate(2, 0), Rules()).without([0]).completed([[number]])
