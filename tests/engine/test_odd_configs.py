import json
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import alns_crew
from alns_crew import Config, InputError
from alns_crew.engine.registry import generated
from alns_crew.files.documents import json_text, parse_yaml

RELEASED = Path(__file__).parents[1] / "released"
SURFACE = yaml.safe_load((RELEASED / "surface.yaml").read_text())
ODD = [None, True, -1, 10**400, 1e308, float("nan"), "x", "x" * 300, "a\0.py:b", [[]], {1: 2}, {"name": []}]
LIMITS = {
    "bus-drivers": "max_span max_driving max_block_driving max_work min_split rest_needed_from first_rest_by "
    "long_work max_unpaid max_unpaid_centred",
    "coach-drivers": "max_block_steering max_steering max_work max_detour",
    "staff-cars": "max_spread max_work max_block_driving max_break max_unpaid max_wait",
}


def paths(keys, prefix=""):
    for key, value in keys.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from paths(value, f"{prefix}{key}.")


def all_keys():
    for problem in [*LIMITS, "dial-a-ride"]:
        released = SURFACE["problems"][problem]
        sections = [(name, keys) for name in ("selection", "acceptance") for keys in SURFACE[name].values()]
        for name, keys in [*released["keys"].items(), *released["operators"].items(), *sections]:
            yield from ((problem, {name: keys}, path) for path in paths({name: keys}))


@given(st.sampled_from(list(all_keys())), st.sampled_from(ODD))
def test_any_value_of_any_key_is_refused_or_can_be_saved(place, value):
    problem, base, key = place
    with suppress(InputError):
        config = Config.load(problem, "default", base | {key: value})
        assert json.loads(json_text(config.model_dump(mode="json")))["problem"] == problem


@pytest.mark.parametrize("name", ["simulated_annealing", "random_accept", "record_to_record_travel"])
def test_a_misspelt_method_is_refused_before_the_search(name):
    keys = SURFACE["acceptance"][name] | {"method": "exponentail"}
    with pytest.raises(InputError, match=r"acceptance\.method: .*Did you mean 'exponential'"):
        Config.load("bus-drivers", "default", {"acceptance": keys})


@pytest.mark.parametrize(
    "value",
    ["!!bool maybe", "!!float ''", "!!timestamp x", "!!int [1]", "!!set x", "!!map [1]", "2026-13-45"],
)
def test_a_value_that_does_not_fit_its_tag_is_refused_by_line(value):
    with pytest.raises(InputError, match="line 2"):
        parse_yaml(f"a: 1\nb: {value}", "x")


def test_no_number_is_read_in_base_60():
    assert parse_yaml("[8:30, 8:30.0, 0:01.5, 1.5]", "x") == ["8:30", "8:30.0", "0:01.5", 1.5]


def test_a_run_json_may_hold_characters_that_yaml_forbids(tmp_path):
    config = Config.load("bus-drivers", "default", {"seed": 7})
    record = {
        "format_version": 1,
        "notes": ["StraÃ\x9fe\x7f\ufffe"],
        "config": config.model_dump(mode="json"),
    }
    (tmp_path / "run.json").write_text(json_text(record), "utf-8")
    assert Config.load("bus-drivers", tmp_path / "run.json") == config


@pytest.mark.parametrize("problem", LIMITS)
def test_every_rule_in_minutes_may_be_written_as_a_clock(problem):
    rules = SURFACE["problems"][problem]["keys"]["rules"]
    clocks = [f"{key}: {one // 60}:{one % 60:02}" for key, one in rules.items() if type(one) is int]
    assert Config.load(problem, "default", {"rules": parse_yaml("\n".join(clocks), "x")}) == Config.load(
        problem
    )


@pytest.mark.parametrize("value", ["12:3", "12:30:15", "1:00 PM", "12h", 12.5, True])
def test_a_rule_that_is_no_duration_is_told_both_forms(value):
    with pytest.raises(InputError, match=r"max_span: write minutes \(750\) or hours and minutes \(12:30\)\."):
        Config.load("bus-drivers", "default", {"rules.max_span": value})


@pytest.mark.parametrize(("problem", "size"), [("bus-drivers", 1), ("coach-drivers", 2), ("staff-cars", 8)])
def test_no_limit_gives_the_optimum_of_a_limit_that_cannot_bind(tmp_path, problem, size):
    instance = generated(problem, size, 1, {"timetable": True} if problem == "staff-cars" else {})
    keys = [f"rules.{name}" for name in LIMITS[problem].split()]
    shared = {"rules.car_step": 60} if problem == "staff-cars" else {}
    lifted, wide = (
        alns_crew.solve(
            instance,
            "exact",
            overrides=dict.fromkeys(keys, value) | shared,
            iterations=20,
            threads=1,
            out=out,
        )
        for value, out in ((None, tmp_path), (1440, None))
    )
    assert (lifted.optimal, wide.optimal, lifted.objective) == (True, True, wide.objective)
    assert json.loads((tmp_path / "run.json").read_text())["config"]["rules"]["max_work"] is None
    assert Config.load(problem, tmp_path / "run.json") == lifted.config


def test_with_no_limits_47_hours_of_driving_are_legal(tmp_path):
    (tmp_path / "day.csv").write_text("tour,from,start,to,end\n1,A,0:00,B,20:00\n1,B,20:00,A,47:00\n")
    keys = {"rules": dict.fromkeys(LIMITS["bus-drivers"].split()) | {"costs": {"span_minute": 0}}}
    result = alns_crew.solve(tmp_path / "day.csv", overrides=keys, iterations=1, threads=1)
    assert (result.feasible, result.objective, result.lower_bound) == (True, 2 * 47 * 60, 2 * 47 * 60)
