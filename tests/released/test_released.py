import json
import shutil
from hashlib import sha256
from pathlib import Path

import pytest
import yaml

import alns_crew
from alns_crew.cli import main
from alns_crew.engine.instances import instance_text
from alns_crew.engine.registry import find_problem, generated
from alns_crew.engine.user_code import member
from alns_crew.experiments.cases import read_cases
from alns_crew.experiments.design import read_design
from alns_crew.experiments.hashing import hashed_text
from alns_crew.experiments.plan import plan
from alns_crew.problems.bus_drivers.problem import BusConfig
from alns_crew.problems.bus_drivers.rules import Rules
from tests.sweeps import command, rows, stamps

HERE = Path(__file__).parent
STORED, TUTORIALS = HERE / "stored", HERE / "tutorials"
SURFACE = yaml.safe_load((HERE / "surface.yaml").read_text())
PROBLEMS = ["bus-drivers", "coach-drivers", "dial-a-ride", "staff-cars"]
PARTITIONING = f"{TUTORIALS}/set_partitioning.py:SetPartitioning"


def holds(whole, part):
    if not isinstance(part, dict):
        return whole == part
    return all(key in whole and holds(whole[key], value) for key, value in part.items())


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_stored_run_opens_whole_and_costs_the_same(problem):
    run, instance = STORED / "solved" / problem, STORED / "instances" / f"{problem}.json"
    record = json.loads((run / "run.json").read_text())
    assert instance_text(alns_crew.read_instance(instance)) == (run / "instance.json").read_text()
    for config in (run / "run.json", STORED / "configs" / f"{problem}.yaml"):
        assert holds(alns_crew.Config.load(problem, config).model_dump(mode="json"), record["config"])
    for solution in ("solution.json", "schedule.csv"):
        verdict = alns_crew.check(instance, run / solution, run / "run.json")
        assert (verdict.feasible, verdict.objective) == (True, pytest.approx(record["objective"]))


def test_a_stored_sweep_resumes_with_nothing_to_run_and_is_compared(tmp_path):
    copy = shutil.copytree(STORED, tmp_path / "stored")
    out = copy / "swept"
    before, listed = stamps(out), rows(out)
    assert "8 runs, 0 of them" in command("sweep", copy / "sweep.yaml", "--out", out, "--dry-run").stdout
    assert command("sweep", copy / "sweep.yaml", "--out", out).exit_code == 0
    assert (len(before), stamps(out), rows(out)) == (8, before, listed)
    assert command("compare", out).exit_code == 0
    assert len(rows(out / "comparison", "by_instance.csv")) == 8


@pytest.mark.parametrize("name", SURFACE["tutorial_folders"])
def test_a_sweep_of_a_users_code_finds_its_released_folders(name):
    design = read_design(path := TUTORIALS / name)
    runs = plan(design, read_cases(design, design.instances, path, None), path)
    assert [str(run.folder) for run in runs if run.seed == 1] == SURFACE["tutorial_folders"][name]


@pytest.mark.parametrize("problem", SURFACE["problems"])
def test_every_released_key_and_operator_is_accepted_and_every_preset_keeps_its_hash(problem):
    find_problem(PARTITIONING)
    released = SURFACE["problems"][problem]
    sections = [{name: keys} for name in ("selection", "acceptance") for keys in SURFACE[name].values()]
    for keys in [released["keys"], *sections]:
        assert holds(alns_crew.Config.load(problem, "default", keys).model_dump(mode="json"), keys)
    for operator, options in released["operators"].items():
        kind, name = operator.split(".")
        config = alns_crew.Config.load(problem, "default", {operator: options | {"weight": 1}})
        assert holds(config.model_dump(mode="json")[kind][name], options | {"weight": 1})
    for preset, digest in released["presets"].items():
        assert sha256(hashed_text(alns_crew.Config.load(problem, preset)).encode()).hexdigest() == digest


@pytest.mark.parametrize("problem", PROBLEMS)
def test_examples_and_generated_instances_keep_their_hashes(problem):
    def digest(instance):
        return sha256(instance_text(instance).encode()).hexdigest()[:12]

    released = SURFACE["problems"][problem]
    assert digest(generated(problem, 12, 1, {})) == released["generated"]
    for name, expected in released["examples"].items():
        assert digest(alns_crew.read_instance(f"example:{name}")) == expected


@pytest.mark.parametrize(("module", "is_ours"), [("alns_crew.later", True), ("a_plug_in", False)])
def test_a_later_key_of_ours_counts_only_away_from_its_default(module, is_ours):
    class LaterRules(Rules):
        __module__ = module
        later: int = 5

    class Later(BusConfig):
        __module__ = "alns_crew.later"
        rules: LaterRules = LaterRules()

    config = alns_crew.Config.load("bus-drivers")
    keys = config.model_dump()
    assert (hashed_text(Later(**keys)) == hashed_text(config)) == is_ours
    assert '"later":6' in hashed_text(Later(**keys | {"rules": {"later": 6}}))


def test_every_released_flag_is_accepted():
    for name, released in SURFACE["commands"].items():
        flags = {
            flag: getattr(one, "is_flag", None) for one in main.commands[name].params for flag in one.opts
        }
        assert holds(flags, released), name


@pytest.mark.parametrize("part", ["python_interface", "problems", *PROBLEMS])
def test_a_program_written_against_the_release_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, *arguments = ("operators", part) if part in PROBLEMS else (part,)
    member(f"{HERE}/program.py:{name}", "function")(*arguments)


def test_the_released_tutorials_run(tmp_path):
    keys = {"opening": [], "destroy": {f"{TUTORIALS}/mine.py:around": {"weight": 1e9, "by_end": True}}}
    result = alns_crew.solve("example:village", overrides=keys, iterations=1, threads=1)
    assert (result.feasible, result.operators[f"{TUTORIALS}/mine.py:around"]["uses"]) == (True, 1)
    instance = alns_crew.read_instance(TUTORIALS / "tiny.txt", PARTITIONING)
    # The columns 0 2 and 1 3 5 leave row 4 alone, so the cheapest is 0 1, 2 3 and 4 5.
    assert alns_crew.solve(instance, iterations=30, threads=1, out=tmp_path).objective == 7
