"""What the author of a problem is told when it breaks the interface, and what a notebook gets of a run."""

import re
import sys
from dataclasses import fields
from html import unescape

import pytest

import alns_crew
from alns_crew import plugin

COUNTDOWN = """
from typing import NamedTuple
from alns_crew import plugin

class Instance(NamedTuple):
    problem: str = "toy"

class Count:
    penalty, lower_bound = 0, None
    def __init__(self, value): self.value = value
    def objective(self): return self.value
    def solution(self): return self.value

class Helper:
    every = 1
    def snapshot(self, best, rng): return lambda: best
    def merge(self, found, state): return state

def keep(state, rng, size): return state
def lower(state, rng): return Count(state.value - 1)

class Toy:
    name, config = "toy", plugin.Config
    def read_instance(self, path): return Instance()
    def instance_document(self, instance): return {}
    def read_solution(self, path, instance): return plugin.read_json(path)["value"]
    def solution_document(self, instance, solution): return {"value": solution}
    def check(self, instance, solution, config): return plugin.Verdict(solution, ())
    def start(self, instance, config, budget): return Count(9)
    def master(self, start, config): return Helper()
    def picture(self, instance, solution, config): return plugin.Picture('"></iframe><script>')
    def views(self, instance, solution, config):
        rows = [("name", "note", "load"), ("007", "=1+1", solution), ("12", "NA", 0.5)]
        yield "schedule.csv", plugin.csv_for_people(rows)
"""


@pytest.fixture
def solve(tmp_path):
    def run(change="", operators=True):
        (file := tmp_path / "toy.py").write_text(f"{COUNTDOWN}\n{change}")
        keys = {"destroy": f"{file}:keep", "repair": f"{file}:lower"} if operators else {}
        instance = alns_crew.read_instance(file, f"{file}:Toy")
        return alns_crew.solve(instance, overrides=keys, iterations=3, out=tmp_path / "run")

    return run


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("del Toy.check, Toy.views", "it lacks views, check."),
        ("class Toy(plugin.PartitionProblem): pass", "it lacks matrix."),
        ("Toy.__init__ = lambda self, size: None", "__init__: it needs arguments."),
        ("Toy.name = 3", "name: it must be a text"),
        ("Toy.config = dict", "Toy.config: it gave <class 'dict'>. It must give the class Config"),
        ("Toy.views = []", "Toy.views: it is []. It must be a method, views(instance, solution, config)."),
        (
            "Toy.start = lambda self, instance: None",
            "Toy.start: it takes (instance). It must be callable as start(instance, config, budget).",
        ),
        ("Toy.picture = lambda self: None", "callable as picture(instance, solution, config)"),
        ("Toy.read_instance = lambda *_: {}", "an instance whose attribute 'problem' is 'toy'"),
        ("Toy.instance_document = lambda *_: [1]", "Toy.instance_document: it gave [1]. It must give a dict"),
        ("Toy.solution_document = lambda *_: 1", "Toy.solution_document: it gave 1. It must give a dict"),
        ("Toy.check = lambda *_: True", "Toy.check: it gave True. It must give a Verdict."),
        ("Toy.check = lambda *_: plugin.Verdict(9, ['late'])", "It must give a tuple of Violation"),
        ("Toy.views = lambda *_: ['a.csv']", "Toy.views: it gave 'a.csv'. It must give pairs"),
        ("Toy.picture = lambda *_: None", "Toy.picture: it gave None. It must give a Picture."),
        ("Toy.start = lambda *_: None", "Toy.start: it gave None. It must give a state"),
        ("del Count.lower_bound", "Count: it lacks the member lower_bound."),
        ("Count.objective = 4", "Count.objective: it is 4. It must be a method, objective()."),
        ("Count.objective = lambda self: '4'", "Count.objective: it gave '4'. It must give a number."),
        ("Count.penalty = lambda self: 0", "a number, as an attribute or a property and not a method"),
        ("Count.evaluation = lambda self: 0", "It must be callable as evaluation(used)."),
        ("Toy.master = lambda *_: 5", "Toy.master: it gave 5. It must give None or a Master"),
        ("del Helper.every", "Helper: it lacks the member every."),
        ("Helper.merge = lambda self, found: found", "It must be callable as merge(found, state)."),
        ("Helper.snapshot = lambda *_: 1", "Helper.snapshot: it gave 1. It must give a function"),
        ("Helper.merge = lambda *_: None", "Helper.merge: it gave None. It must give a state"),
    ],
)
def test_a_broken_member_is_named_with_what_was_expected(solve, change, message):
    with pytest.raises(alns_crew.InputError, match=re.escape(message)):
        solve(change)


def test_a_problem_without_operators_is_told_how_to_name_them(solve):
    with pytest.raises(alns_crew.InputError, match=r"toy has no destroy .* --set destroy=FILE\.py:FUNCTION"):
        solve(operators=False)


def test_the_types_of_the_interface_are_exported():
    assert {"State", "Budget", "Master", "Config", "Event", "Step", "Note"} <= set(plugin.__all__)
    assert all(hasattr(plugin, name) for name in plugin.__all__)


def test_a_notebook_shows_the_report_in_a_sandbox(solve, tmp_path):
    frame = re.fullmatch(r'<iframe sandbox="" [^<>]* srcdoc="([^"<>]*)"></iframe>', solve()._repr_html_())
    shown, saved = unescape(frame[1]), (tmp_path / "run" / "report.html").read_text()
    assert shown.partition("Convergence")[2] == saved.partition("Convergence")[2] != ""
    assert "<script>" not in shown


def test_the_frames_hold_the_run_and_text_stays_text(solve):
    result = solve()
    schedule = {"name": ["007", "12"], "note": ["=1+1", "NA"], "load": [6, 0.5]}
    assert result.schedule_frame().to_dict("list") == schedule
    assert result.trace_frame()["objective"].tolist() == [9, 8, 7, 6]
    operators = result.operators_frame()
    assert operators[operators["operator"].str.endswith(":lower")]["new_bests"].tolist() == [3]


def test_without_pandas_the_message_says_what_to_install(solve, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"pip install 'alns-crew\[notebook\]'"):
        solve().trace_frame()


def test_a_result_can_be_made_from_the_released_fields_alone(solve):
    result = solve()
    again = alns_crew.Result(*(getattr(result, one.name) for one in fields(result)[:13]))
    assert (again, again._repr_html_()) == (result, None)
    assert len(again.trace_frame()) == 4
