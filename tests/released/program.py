"""A user's program, written against the docs of version 0.1.0. It runs in an empty folder."""

import json
import math
import threading
from pathlib import Path
from typing import NamedTuple

import numpy as np

import alns_crew
from alns_crew import plugin

STORED, HERE = Path(__file__).parent / "stored", __file__
calls = set()


def python_interface():
    instance = alns_crew.read_instance(source=STORED / "instances/dial-a-ride.json", problem="dial-a-ride")
    config = alns_crew.Config.load(problem="dial-a-ride", source=["default"], overrides={"seed": 3})
    assert alns_crew.Config.load("dial-a-ride", config) == config
    events = []
    result = alns_crew.solve(
        instance=instance,
        config=config,
        overrides={"repair.walk.moves": 20},
        time_limit=600,
        iterations=2,
        seed=2,
        threads=1,
        start=STORED / "solved/dial-a-ride",
        out="run",
        listen=events.append,
        interrupt=threading.Event(),
    )
    assert isinstance(result, alns_crew.Result)
    assert (result.feasible, result.violations, result.config.seed) == (True, (), 2)
    # A later release may prove a bound where this one had none.
    assert (result.gap, result.optimal) == (None, False) or result.lower_bound <= result.objective
    assert (result.iterations, result.stopped_by) == (2, "iterations")
    assert all([result.seconds, result.trace, result.operators, result.weights])
    assert all(isinstance(name, str) for name in result.figures)
    assert all(isinstance(note, str) for note in result.notes)
    step = [event for event in events if not hasattr(event, "text")][-1]
    assert (step.iteration, step.used, step.improved in (True, False)) == (2, 1, True)
    assert all([step.seconds, step.source, step.current.objective(), step.best.objective()])
    for solution in (result, result.solution, "run/solution.json"):
        verdict = alns_crew.check(instance=instance, solution=solution, config=config, overrides={})
        assert (verdict.feasible, verdict.objective, verdict.violations) == (True, result.objective, ())
    try:
        alns_crew.read_instance("example:nowhere")
    except alns_crew.InputError:
        return
    raise AssertionError("an unknown example was read")


def opening(state, rng):
    calls.add("opening")
    return state


def some_columns(state: plugin.Partition, rng, size, most: int = 1):
    assert math.isclose(state.objective(), sum(state.columns.costs))
    for rows, cost in zip(state.columns, state.columns.costs, strict=True):
        assert math.isclose(state.cost_of(list(rows)), cost)
    calls.add(state.instance.problem)
    return state.without(list(range(min(most, size, len(state)))))


def one_tour(state, rng, size):
    leg = state.instance.legs[0]
    assert leg.start < leg.end
    assert min(leg.start_position, leg.end_position) >= 0
    some_columns(state, rng, size)
    return state.without(state.shifts_on(leg.tour))


def same_columns(partial: plugin.Partial, rng):
    assert sorted(row for rows in partial.old for row in rows) == np.flatnonzero(partial.open).tolist()
    state = partial.completed([list(rows) for rows in partial.old])
    assert math.isclose(state.objective(), partial.origin.objective())
    calls.add("repair")
    return state


def dearest_duty(plan, rng, size):
    assert len(plan) == len(plan.columns.costs)
    calls.add("staff-cars")
    return plan.without(np.argsort(plan.columns.costs)[-1:])


def longest_day(plan, rng, size):
    assert len(plan.work) == len(plan.steering) == len(plan.part)
    calls.add("coach-drivers")
    return plan.without(np.array([np.argmax(plan.work)]))


routes_before = {}


def first_ride(plan, rng, size):
    routes_before.clear()
    routes_before.update({route: list(nodes) for route, nodes in plan.routes.items()})
    assert sorted(node for nodes in routes_before.values() for node in nodes) == list(range(2 * len(plan)))
    return plan.without([0])


def same_route(partial, rng):
    assert list(partial.removed) == [0]
    calls.add("dial-a-ride")
    return partial.completed({route: nodes for route, nodes in routes_before.items() if 0 in nodes})


def operators(problem):
    keys = {
        "bus-drivers": {"destroy": [f"{HERE}:one_tour"], "repair": [f"{HERE}:same_columns"]},
        "staff-cars": {"destroy": [f"{HERE}:dearest_duty"]},
        "coach-drivers": {"destroy": [f"{HERE}:longest_day"]},
        "dial-a-ride": {"destroy": [f"{HERE}:first_ride"], "repair": [f"{HERE}:same_route"]},
    }[problem] | {"opening": {f"{HERE}:opening": {}}}
    if problem != "dial-a-ride":
        keys["opening"] = list(keys["opening"])  # The preset's opening would prove the optimum at once.
    source = "example:village" if problem == "bus-drivers" else STORED / f"instances/{problem}.json"
    if problem == "coach-drivers":
        source = STORED / "tables/coach-drivers/day.csv"
    calls.clear()
    result = alns_crew.solve(source, overrides=keys, iterations=1, threads=1)
    assert result.feasible
    assert {problem, "opening"} <= calls


class Rules(plugin.Settings):
    longest: int = 8


class PairsConfig(plugin.PartitionConfig):
    rules: Rules = Rules()


class Row(NamedTuple):
    length: int
    problem: str = "pairs"


def pieces(instance, config):
    ends = range(instance.length + 1)
    return [list(range(low, high)) for low in ends for high in ends if 0 < high - low <= config.rules.longest]


class Pairs(plugin.PartitionProblem):
    """Cut a row into the fewest pieces."""

    name = "pairs"
    config = PairsConfig

    def recognises(self, path):
        return "length" in plugin.read_text(path)

    def generate(self, size, seed, more: int = 0):
        return Row(size + more)

    def read_instance(self, path):
        if "length" not in (document := plugin.read_json(path)):
            raise plugin.bad_input(path, "length", "give it.")
        return Row(document["length"])

    def instance_document(self, instance):
        return {"length": instance.length}

    def read_solution(self, path, instance):
        return tuple(plugin.read_json(path)["chosen"])

    def solution_document(self, instance, solution):
        return {"chosen": list(solution)}

    def matrix(self, instance, config):
        columns = pieces(instance, config)
        return plugin.Matrix(rows=instance.length, columns=columns, costs=[1] * len(columns))

    def check(self, instance, solution, config):
        covered = {row for number in solution for row in pieces(instance, config)[number]}
        violations = tuple(
            plugin.Violation(rule="cover", where=f"row {row}", message="it is open", excess=1, left_out=True)
            for row in range(instance.length)
            if row not in covered
        )
        return plugin.Verdict(objective=len(solution), violations=violations, figures={"rows": len(covered)})

    def views(self, instance, solution, config):
        yield "schedule.csv", plugin.csv_for_people(rows=[["piece"], *([one] for one in solution)])

    def picture(self, instance, solution, config):
        table = plugin.Table(title="Pieces", rows=[{"piece": "first"}], summary="In order")
        kinds = ("work", "support", "travel", "rest", "idle", "off", "missing")
        bars = [
            plugin.Bar(start=60 * hour, end=60 * hour + 60, kind=kind, label="A", detail="An hour")
            for hour, kind in enumerate(kinds)
        ]
        lane = plugin.Lane(name="Saw", bars=bars, note="Sharp")
        line = plugin.TimeLine(title="Day", lanes=[lane], tones={kind: kind for kind in kinds}, caption="All")
        shapes = ("square", "dot", "ring")
        spots = [plugin.Spot(x=x, y=x, kind=kind, detail="Here") for x, kind in enumerate(shapes)]
        maps = plugin.Maps(
            title="Yard", paths={"Monday": {"Saw": spots}}, shapes={one: one for one in shapes}
        )
        return plugin.Picture(
            title="Pairs",
            figures={"length": instance.length},
            notes=["A note"],
            parts={"Cost": {"pieces": len(solution)}},
            time_lines=[line],
            maps=[maps],
            tables=[table],
            sheets=[table],
        )


class Count(NamedTuple):
    value: int
    penalty: float = 0
    lower_bound: float | None = None

    def objective(self):
        return self.value

    def solution(self):
        return self.value


def lowered(state, rng, size):
    return state


def by_one(partial, rng):
    return Count(partial.value - 1)


class Countdown:
    """A problem with a state of its own."""

    name = "countdown"
    config = alns_crew.Config
    instance_document, views = Pairs.instance_document, staticmethod(lambda instance, solution, config: ())

    def read_instance(self, path):
        return Row(plugin.read_json(path)["length"], self.name)

    def read_solution(self, path, instance):
        return plugin.read_json(path)["value"]

    def solution_document(self, instance, solution):
        return {"value": solution}

    def check(self, instance, solution, config):
        return plugin.Verdict(solution, ())

    def compile(self):
        calls.add("compile")

    def start(self, instance, config, budget):
        return Count(instance.length)

    def resumed(self, start, instance, solution, config):
        return Count(solution)

    def master(self, start, config):
        return None


def problems():
    Path("row.json").write_text(json.dumps({"length": 6}))
    instance = alns_crew.read_instance("row.json", problem=f"{HERE}:Pairs")
    result = alns_crew.solve(instance, overrides={"rules.longest": 2}, iterations=5, threads=1, out="pairs")
    assert (result.objective, result.figures) == (3, {"rows": 6})
    assert all(word in Path("pairs/report.html").read_text() for word in ("Pieces", "Saw", "Yard", "A note"))

    instance = alns_crew.read_instance("row.json", problem=f"{HERE}:Countdown")
    keys = {"destroy": [f"{HERE}:lowered"], "repair": [f"{HERE}:by_one"]}
    assert alns_crew.solve(instance, overrides=keys, iterations=2, out="countdown").objective == 4
    assert alns_crew.solve(instance, overrides=keys, iterations=1, start="countdown").objective == 3
    assert "compile" in calls
