"""Repairs on several threads, on a toy problem: a state is a number, and a repair lowers it."""

import threading
import time
from dataclasses import dataclass, replace

import pytest

from alns_crew import Config, InputError
from alns_crew.engine.budget import Budget
from alns_crew.engine.search import Search

OPERATORS = """
from alns_crew.plugin import parallel

def keep(state, rng, size):
    return state

@parallel
def marked(state, rng):
    return state.repaired("marked", rng)

def unmarked(state, rng):
    return state.repaired("unmarked", rng)
"""
PATIENCE = 60  # seconds after which a thread that waits in vain fails the test


@dataclass(frozen=True)
class Plain:
    """Each repair calls `watch` with its operator's name and the state that it was given."""

    watch: object
    cost: float = 1000
    budget: Budget | None = None
    penalty = 0
    lower_bound = None

    def objective(self):
        return self.cost

    def solution(self):
        return self.cost

    def repaired(self, name, rng):
        self.watch(name, self)
        return replace(self, cost=self.cost - rng.random())


class Forkable(Plain):
    def fork(self, budget):
        return replace(self, budget=budget)

    def join(self, fork, result):
        return replace(self, cost=self.cost + result.cost - fork.cost)


@pytest.fixture
def search(tmp_path):
    (tmp_path / "toy.py").write_text(OPERATORS)

    def run(start, iterations, threads, repairs=("marked",), time_limit=None, interrupt=None, listen=None):
        keys = {
            "opening": [],
            "destroy": f"{tmp_path}/toy.py:keep",
            "repair": [f"{tmp_path}/toy.py:{name}" for name in repairs],
            "stop": {"iterations": iterations, "time_limit": time_limit},
        }
        budget = Budget(time_limit, iterations, threads, interrupt)
        config, steps = Config.load("bus-drivers", overrides=keys), []
        reason = Search(start, config, budget, None, listen or steps.append).run()
        return reason, [(step.iteration, step.source, step.current.cost) for step in steps]

    yield run
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("repair")]


@pytest.mark.parametrize("threads", [2, 4])
def test_as_many_repairs_are_in_flight_as_there_are_threads_and_none_is_wasted(search, threads):
    meeting, workers = threading.Barrier(threads, timeout=PATIENCE), []

    def watch(name, state):
        workers.append(threading.get_ident())
        meeting.wait()

    reason, steps = search(Forkable(watch), 3 * threads, threads)
    assert (reason, steps[-1][0]) == ("iterations", 3 * threads)
    assert (len(workers), len(set(workers))) == (3 * threads, threads)


def test_a_run_by_iterations_is_the_same_whichever_repair_ends_first(search):
    def run(delays):
        delays = iter(delays * 20)
        return search(Forkable(lambda name, state: time.sleep(next(delays))), 20, 3, ("marked", "unmarked"))

    reason, steps = run([0])
    assert (reason, steps) == run([0.02, 0.01, 0]) == run([0, 0, 0.02, 0])
    costs = [cost for _, _, cost in steps]
    assert costs == sorted(set(costs), reverse=True)  # No repair's gain is lost to another's.


def test_with_a_time_limit_a_slow_repair_holds_up_no_other(search):
    is_first, others_are_done, waits = iter([True]), threading.Event(), []

    def watch(name, state):
        if next(is_first, False):
            waits.append(others_are_done.wait(PATIENCE))

    def listen(step):
        if step.iteration == 5:
            others_are_done.set()

    search(Forkable(watch), 6, 2, time_limit=1000, listen=listen)
    assert waits == [True]


@pytest.mark.parametrize(
    ("kind", "threads", "elsewhere"), [(Forkable, 3, {"marked"}), (Forkable, 1, set()), (Plain, 3, set())]
)
def test_only_a_marked_repair_of_a_forkable_state_leaves_the_loops_thread(search, kind, threads, elsewhere):
    loop, calls = threading.get_ident(), set()
    start = kind(lambda name, state: calls.add((name, threading.get_ident() != loop)))
    search(start, 30, threads, ("marked", "unmarked"))
    assert calls == {(name, name in elsewhere) for name in ("marked", "unmarked")}


def test_an_error_in_a_repair_ends_the_search(search):
    with pytest.raises(ZeroDivisionError):
        search(Forkable(lambda name, state: 1 / 0), 10, 3)


def test_an_interrupt_reaches_every_repair_in_flight(search):
    interrupt, answers = threading.Event(), []
    meeting = threading.Barrier(3, interrupt.set, PATIENCE)

    def watch(name, state):
        meeting.wait()
        answers.append(state.budget.expired())

    assert search(Forkable(watch), 1000, 3, interrupt=interrupt)[0] == "interrupted"
    assert answers == [True] * 3


def test_a_state_that_forks_but_cannot_join_is_refused(search):
    class Half(Plain):
        fork = Forkable.fork

    with pytest.raises(InputError, match=r"Half: it lacks the member join\(fork, result\)"):
        search(Half(None), 1, 2)
