import math
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alns_crew.engine.acceptance import Acceptance, Annealing
from alns_crew.engine.budget import Budget
from alns_crew.engine.selection import Outcome, Scores, Segmented, Selection, SuccessPerTime, Wheel
from alns_crew.engine.size import Size
from alns_crew.engine.stopping import Stop


class Point(NamedTuple):
    cost: float
    penalty: float = 0
    lower_bound: float | None = None

    def objective(self):
        return self.cost + self.penalty


def test_static_weights_are_the_chances():
    wheel, rng = Wheel(Selection(), [1, 3]), np.random.default_rng(0)
    wheel.record(0, Outcome.BEST, 1)
    assert np.mean([wheel.spin(rng) for _ in range(4000)]) == pytest.approx(0.75, abs=0.03)


def test_segmented_wheel_divides_scores_by_uses_and_leaves_the_unused():
    wheel = Wheel(Segmented(segment=3, reaction=0.1), [1, 1, 1])
    wheel.record(0, Outcome.BEST, 1)
    wheel.record(0, Outcome.ACCEPTED, 1)
    assert wheel.weights == [1, 1, 1]
    wheel.record(1, Outcome.BETTER, 1)
    assert wheel.weights == pytest.approx([0.9 + 0.1 * 30 / 2, 0.9 + 0.1 * 15, 1])


def test_success_per_time_sums_over_the_whole_run():
    wheel = Wheel(SuccessPerTime(decay=0.5), [0.5, 0.5])
    wheel.record(0, Outcome.BEST, 2)
    assert wheel.weights == [0.5, 0.25]
    wheel.record(0, Outcome.BETTER, 2)
    assert wheel.weights == [0.25 + 0.5 / 4, 0.125]


@given(
    st.sampled_from(
        [Segmented(segment=1, reaction=1), Segmented(scores=Scores(best=0)), SuccessPerTime(decay=0)]
    ),
    st.lists(st.tuples(st.integers(0, 2), st.sampled_from(Outcome), st.sampled_from([0, 1e-9, 1, 1e6]))),
)
def test_no_weight_becomes_nan_or_starves(scheme, uses):
    wheel = Wheel(scheme, [1, 1, 1])
    for use in [*uses, *[(0, Outcome.REJECTED, 1)] * 200]:
        wheel.record(*use)
        assert math.isfinite(sum(wheel.weights))
        assert min(wheel.weights) / sum(wheel.weights) > 0.005


def accepted_share(settings, cost, skip=0, used=0.0):
    rng, start, answers = np.random.default_rng(0), Point(1000, penalty=5000), []
    for _ in range(2000):
        accept = settings.criterion(start, iter([0.0, *[used] * (skip + 1)]).__next__)
        answers.append([accept(rng, start, Point(1000), Point(cost)) for _ in range(skip + 1)][-1])
    return np.mean(answers)


@pytest.mark.parametrize(
    ("keys", "progress", "chance"),
    [
        ({}, {}, 0.5),
        ({"cooling": "iteration", "rate": 0.5}, {"skip": 1}, 0.25),
        ({"cooling": "segment", "rate": 0.5, "segment": 3}, {"skip": 2}, 0.5),
        ({"cooling": "segment", "rate": 0.5, "segment": 3}, {"skip": 3}, 0.25),
        ({"cooling": "budget", "final": 0.25}, {"used": 0.5}, 0.25),
        ({"worse": 0}, {}, 0),
    ],
)
def test_annealing_accepts_five_percent_worse_half_of_the_time_and_cools(keys, progress, chance):
    assert accepted_share(Annealing(**keys), 1050, **progress) == pytest.approx(chance, abs=0.04)


def test_hill_climbing_accepts_only_what_is_no_worse():
    assert (accepted_share(Acceptance(), 1000), accepted_share(Acceptance(), 1001)) == (1, 0)


@pytest.mark.parametrize(
    ("best", "iteration", "stalled", "reason"),
    [
        (Point(100), 9, 4, None),
        (Point(100), 10, 0, "iterations"),
        (Point(100), 9, 5, "no_improvement"),
        (Point(50), 0, 0, "target"),
        (Point(40, penalty=1), 0, 0, None),
        (Point(100, lower_bound=99), 0, 0, "gap"),
        (Point(100, lower_bound=98), 0, 0, None),
    ],
)
def test_the_first_stopping_rule_that_holds_ends_the_search(best, iteration, stalled, reason):
    stop = Stop(iterations=10, no_improvement=5, target=50, gap=0.01)
    assert stop.reason(Budget(), best, iteration, stalled) == reason


def test_destroy_size_grows_with_the_stall_up_to_its_limit():
    sizes = [Size().draw(stalled, np.random.default_rng(0)) for stalled in (0, 49, 50, 499, 500, 9999)]
    assert sizes == [10, 10, 11, 19, 20, 20]


def test_without_a_time_limit_effort_is_counted_work():
    budget = Budget(iterations=10)
    budget.spend(500_000)
    assert (budget.effort(), budget.used(4)) == (0.5, 0.4)
