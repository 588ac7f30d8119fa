import csv
from dataclasses import replace
from threading import Event

import pytest

import alns_crew
from alns_crew.engine.events import Step
from alns_crew.engine.registry import find_problem
from alns_crew.problems.bus_drivers.model import Solution
from alns_crew.report.run import run_report
from tests.buses import one_line
from tests.reports import HOSTILE, QUICK, words


def table(run, name):
    return list(csv.DictReader((run.folder / name).read_text(encoding="utf-8-sig").splitlines()))


def solved(folder, instance, iterations=0, **arguments):
    alns_crew.solve(instance, iterations=iterations, out=folder, **{"overrides": QUICK} | arguments)
    return words((folder / "report.html").read_text(encoding="utf-8"))


def test_a_name_that_looks_like_code_stays_text(run):
    assert "<script" not in run.html
    assert HOSTILE in words(run.html)


def test_the_sheets_hold_every_line_of_the_schedule(run):
    on_sheets = [row["activity"] for sheet in run.picture.sheets for row in sheet.rows]
    assert sorted(on_sheets) == sorted(row["activity"] for row in table(run, "schedule.csv"))


def test_each_driver_has_a_lane_whose_bars_do_not_overlap(run):
    picture = run.picture
    lanes = picture.time_lines[0].lanes
    assert sorted(lane.name for lane in lanes) == sorted(sheet.title for sheet in picture.sheets)
    for lane in lanes:
        times = [round(time, 3) for bar in lane.bars for time in (bar.start, bar.end)]
        assert times == sorted(times)


@pytest.mark.parametrize("example", ["village", "country", "duty-list", "week"])
def test_the_parts_add_up_to_the_checkers_cost(run_of, example):
    parts = run_of(example).picture.parts["Cost by part"].values()
    assert sum(parts) == pytest.approx(run_of(example).result.objective)
    assert min(parts) >= 0


def test_the_coach_drivers_minutes_add_up_to_the_checkers_figures(run_of):
    run = run_of("intercity")
    (minutes,) = run.picture.parts.values()
    assert sum(minutes.values()) == run.result.figures["work"]
    assert minutes["at the wheel"] == run.result.figures["steering"]


def test_each_handover_in_the_schedule_is_an_exchange(run_of):
    run = run_of("intercity")
    handovers = [row for row in table(run, "schedule.csv") if "hands over" in row["swap"]]
    assert handovers
    assert sorted(
        (row["ride"], row["arrival"], row["hands over"]) for row in run.picture.tables[0].rows
    ) == sorted((row["ride"], row["end"], f"driver {row['driver']}") for row in handovers)


def test_a_car_goes_out_is_parked_and_comes_home(run_of):
    run = run_of("country")
    kinds = [bar.kind for lane in run.picture.time_lines[2].lanes for bar in lane.bars]
    assert kinds == ["out", "parked", "home"] * sum(map(len, run.result.solution.cars)) != []


def test_a_route_is_drawn_from_depot_to_depot_through_every_stop(run_of):
    run = run_of("week")
    paths = [path for day in run.picture.maps[0].paths.values() for path in day.values()]
    assert [len(path) - 2 for path in paths] == [len(route.stops) for route in run.result.solution.routes]
    assert {path[end].kind for path in paths for end in (0, -1)} == {"depot"}


def test_names_pins_empty_runs_and_notes_are_shown(run_of):
    instance = one_line((5, 60), (70, 90), (200, 260), start_work=15)
    instance = replace(instance, empty_runs=frozenset({1}), notes=("Travel times are estimates.",))
    solution = Solution(((0, 1), (2,)), names=("early", "late"), pinned=frozenset({"late"}))
    result = replace(run_of("village").result, solution=solution)
    early, late = find_problem("bus-drivers").picture(instance, solution, result.config).time_lines[0].lanes
    assert [bar[:3] for bar in early.bars[:3]] == [
        (-10, 5, "sign on"),
        (5, 60, "drive"),
        (70, 90, "empty run"),
    ]
    assert (early.name, early.note, late.name, late.note) == ("Shift early", "", "Shift late", "pinned")
    assert "Travel times are estimates." in words(run_report("run", instance, result))


@pytest.mark.parametrize(
    ("bound", "said", "unsaid"),
    [
        (None, ["Valid solution"], ["bound", "optimal", "gap"]),
        (999.999, ["Lower bound 999.99 ", "Gap 66.667%"], ["optimal"]),
        (3000, ["proved optimal", "Lower bound 3,000 "], []),
    ],
)
def test_a_bound_is_claimed_only_as_far_as_it_is_proved(run_of, bound, said, unsaid):
    run = run_of("village")
    text = words(run_report("run", run.instance, replace(run.result, objective=3000, lower_bound=bound)))
    assert all(phrase in text for phrase in said)
    assert not any(word in text.lower() for word in unsaid)


def test_a_problem_without_a_picture_still_has_its_search_shown(run_of, monkeypatch):
    run = run_of("village")
    monkeypatch.delattr(type(find_problem("bus-drivers").own), "picture")
    text = words(run_report("run", run.instance, run.result))
    for phrase in (f"Cost {run.result.objective:,.0f}", "Convergence", "Weights of the destroy", "root_dive"):
        assert phrase in text
    assert "By driver" not in text


@pytest.mark.parametrize("legs", [[(0, 300)], [(0, 300), (310, 320)]], ids=["nothing", "something"])
def test_a_partial_plan_says_what_is_left_out(tmp_path, legs):
    text = solved(tmp_path, one_line(*legs))
    assert "Partial plan: 1 left out" in text
    assert "leg 0 (tour 1, 00:00 to 05:00) no legal shift can hold it" in text


@pytest.mark.parametrize("example", ["country", "duty-list", "intercity", "week"])
def test_a_run_that_is_interrupted_at_once_has_a_report(tmp_path, example):
    interrupt = Event()
    interrupt.set()
    assert "stopped: interrupted" in solved(tmp_path, f"example:{example}", overrides={}, interrupt=interrupt)


def test_ctrl_c_in_python_leaves_a_report(tmp_path):
    def listen(event):
        if isinstance(event, Step):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(tmp_path, "example:village", listen=listen)
    assert "stopped: interrupted" in words((tmp_path / "report.html").read_text(encoding="utf-8"))
