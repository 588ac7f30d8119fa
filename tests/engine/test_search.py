"""The loop, on a toy problem: a repair gives the next state of a script."""

import time
from typing import NamedTuple

import pytest

from alns_crew import Config
from alns_crew.engine.budget import Budget
from alns_crew.engine.search import Search

OPERATORS = """
def keep(state, rng, size):
    return state

def follow(state, rng):
    return state.following(rng)
"""


class Point(NamedTuple):
    cost: float
    penalty: float = 0
    script: object = None
    lower_bound = None

    def objective(self):
        return self.cost + self.penalty

    def solution(self):
        return self.cost

    def following(self, rng):
        cost, penalty = next(self.script) if self.script else (self.cost + rng.normal(), 0)
        return self._replace(cost=cost, penalty=penalty)


class Halver(NamedTuple):
    """A master that finds a state at half the cost of its snapshot."""

    seconds: float = 0
    error: Exception | None = None
    every: int = 5

    def snapshot(self, best, rng):
        def job():
            time.sleep(self.seconds)
            if self.error:
                raise self.error
            return best._replace(cost=best.cost / 2)

        return job

    def merge(self, found, state):
        return min(found, state, key=Point.objective)


@pytest.fixture
def search(tmp_path):
    (tmp_path / "toy.py").write_text(OPERATORS)

    def run(start, iterations, master=None, time_limit=None, threads=2, **keys):
        operators = {
            "opening": [],
            "destroy": f"{tmp_path}/toy.py:keep",
            "repair": f"{tmp_path}/toy.py:follow",
        }
        stop = {"stop": {"iterations": iterations, "time_limit": time_limit}}
        config, steps = Config.load("bus-drivers", overrides=operators | stop | keys), []
        Search(start, config, Budget(time_limit, iterations, threads), master, steps.append).run()
        return steps

    return run


def test_infeasible_states_are_visited_but_the_best_is_feasible(search):
    steps = search(Point(100, script=iter([(10, 5), (90, 0), (95, 0)])), 3, acceptance="hill_climbing")
    assert [step.current.objective() for step in steps] == [100, 15, 90, 90]
    assert [step.best.objective() for step in steps] == [100, 100, 90, 90]


@pytest.mark.parametrize(("restart", "last"), [(True, 101), (False, 100)])
def test_restart_at_the_first_feasible_state_heats_up_again(search, restart, last):
    frozen_at_once = {"name": "annealing", "worse": 1000, "cooling": "iteration", "rate": 1e-12}
    start = Point(100, penalty=50, script=iter([(100, 0), (101, 0)]))
    assert search(start, 2, acceptance=frozen_at_once, restart_when_feasible=restart)[-1].current.cost == last


def test_a_criterion_of_alns_is_found_by_name(search):
    criterion = {"name": "record_to_record_travel", "start_threshold": 5, "end_threshold": 5, "step": 0}
    steps = search(Point(100, script=iter([(104, 0), (106, 0)])), 2, acceptance=criterion)
    assert [step.current.cost for step in steps] == [100, 104, 104]


@pytest.mark.parametrize("threads", [1, 2])
def test_without_a_time_limit_the_masters_speed_changes_nothing(search, threads):
    quick, slow = (
        [
            (step.iteration, step.source, step.current)
            for step in search(Point(1e3), 22, Halver(seconds), threads=threads)
        ]
        for seconds in (0, 0.03)
    )
    assert quick == slow
    assert [iteration for iteration, source, _ in quick if source == "master"] == [5, 10, 15, 20, 22]
    assert quick[-1][-1].cost < 40


def test_with_a_time_limit_the_loop_does_not_wait_for_the_master(search):
    steps = search(Point(1e3), 20, Halver(seconds=1), time_limit=100)
    assert [step.iteration for step in steps if step.source == "master"] == [20]


@pytest.mark.parametrize("time_limit", [None, 1000])
def test_an_error_in_the_master_ends_the_run(search, time_limit):
    with pytest.raises(ZeroDivisionError):
        search(Point(1e3), 10**9, Halver(error=ZeroDivisionError()), time_limit)
