"""What a sweep file asks for, and what is refused before any run."""

import shutil
import sys
from pathlib import Path

import pytest

from alns_crew.experiments.cases import read_cases
from alns_crew.experiments.design import read_design
from alns_crew.experiments.plan import plan
from alns_crew.experiments.sweep import forecast
from tests.sweeps import command, with_operator, write

ROOT = Path(__file__).parents[2]
VILLAGE = ROOT / "instances/bus-drivers/village.json"


@pytest.fixture(autouse=True)
def _forget_beside():
    sys.modules.pop("beside", None)


def planned(path):
    design = read_design(path)
    return plan(design, read_cases(design, design.instances, path, path.parent / "out"), path)


def folders(path):
    sys.modules.pop("beside", None)
    return {run.folder for run in planned(path)}


def test_every_instance_meets_every_config_point_and_seed(tmp_path):
    (tmp_path / "cool.yaml").write_text("acceptance: hill_climbing\nstop: {time_limit: 9}")
    configs = ["default", "cool.yaml", {"name": "small", "extends": "cool.yaml", "size": {"spread": 0}}]
    grid = {"size.start": [3, 4], "rules.max_drivers_per_user": [1, None]}
    runs = planned(write(tmp_path, configs=configs, grid=grid, seeds=[5, 7]))
    assert len({run.folder for run in runs}) == len(runs) == 2 * 3 * 4 * 2
    assert {(run.variant.config.stop.iterations, run.variant.config.stop.time_limit) for run in runs} == {
        (2, None)
    }
    last = runs[-1].variant.config
    assert (last.acceptance.name, last.size.start, last.size.spread) == ("hill_climbing", 4, 0)


def test_files_are_found_from_the_sweep_and_named_apart(tmp_path):
    for name in ("a/day_10.json", "a/day_2.json", "b/day_2.json", "out/instances/old.json"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(VILLAGE, tmp_path / name)
    instances = ["**/*.json", "a/day_10.json", "example:village"]
    runs = planned(write(tmp_path, instances=instances, set=..., groups={"second": "*_2"}))
    assert [(run.case.name, run.case.group) for run in runs] == [
        ("a/day_2", "second"),
        ("day_10", "day"),
        ("b/day_2", "second"),
        ("village", "village"),
    ]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("sweep.yaml", "iterations: 2", "iterations: 3"),
        ("sweep.yaml", "moves: 20", "moves: 21"),
        ("sweep.yaml", "threads: 1", "threads: 2"),
        ("mine.py", "luck", "lack"),
        ("beside.py", "3", "4"),
        ("week.json", '"A"', '"Z"'),
    ],
)
def test_any_change_gives_other_folders(tmp_path, file, old, new):
    from alns_crew import read_instance
    from alns_crew.engine.instances import instance_text

    (tmp_path / "week.json").write_text(
        instance_text(read_instance(ROOT / "instances/dial-a-ride/requests.csv"))
    )
    path = with_operator(tmp_path, instances=["week.json"])
    before, text = folders(path), (tmp_path / file).read_text()
    assert folders(path) == before
    (tmp_path / file).write_text(text.replace(old, new))
    assert not folders(path) & before


def test_a_sweep_that_is_moved_or_extended_keeps_its_folders(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
    assert folders(with_operator(tmp_path / "a")) < folders(with_operator(tmp_path / "b", seeds=[1, 2]))


def test_the_forecast_takes_finished_runs_before_time_limits(tmp_path):
    runs = planned(write(tmp_path, iterations=..., time_limit=60, seeds=[1, 2], configs=["default", "paper"]))
    assert forecast(runs, [None] * 8) == (8, 480, 0)
    assert forecast(runs, [{"seconds": 2}, *[None] * 7]) == (7, 3 * 2 + 4 * 60, 0)
    assert forecast(planned(write(tmp_path)), [None] * 2) == (2, 0, 2)


def test_a_dry_run_counts_and_writes_nothing(tmp_path):
    path = write(tmp_path, iterations=..., time_limit=90, seeds=[1, 2, 3])
    result = command("sweep", path, "--dry-run", "--jobs", 3, "--out", tmp_path / "out")
    assert result.stdout == "6 runs, 6 of them to do. Expected time: 3 min, with 3 at once.\n"
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"instances": ["data/*.json"]}, "sweep.yaml, instances: 'data/*.json' matches nothing"),
        ({"instances": []}, "instances: the list is empty"),
        ({"instances": ...}, "instances: this key has no default"),
        ({"instances": ["example:vilage"]}, "Did you mean 'village'"),
        ({"instances": ["sweep.yaml"]}, "Name it as 'problem' in"),
        (
            {"instances": [{"generate": "dial-a-ride", "size": 3}]},
            "instances.1.size: unknown key. Did you mean 'sizes'",
        ),
        ({"instances": [{"generate": "tram", "sizes": 3}]}, "There is no problem 'tram'"),
        ({"seed": [1]}, "seed: unknown key. Did you mean 'seeds'"),
        ({"seeds": [1, 1]}, "seeds: 1 is listed twice"),
        ({"seeds": [-1]}, "seeds.0: -1 will not do"),
        ({"grid": {}}, "grid: it is empty"),
        ({"grid": None}, "grid: it is empty"),
        ({"grid": {"size.start": []}}, "grid.size.start: the list is empty"),
        ({"grid": {"size.strat": [1]}}, "sweep.yaml, size.strat: unknown key. Did you mean 'start'"),
        ({"grid": {"size.spread": [0.5, 2]}}, "size.spread: 2 will not do"),
        ({"grid": {"seed": [1, 2]}}, "grid.seed: 'seeds' decides this key"),
        ({"grid": {"stop.iterations": [1, 2]}}, "'iterations' decides this key"),
        ({"grid": {f"k{n}": [1, 2, 3] for n in range(40)}}, "limit of 100,000 runs"),
        ({"configs": ["default", "papre"]}, "sweep.yaml, configs: there is no preset or file 'papre'"),
        ({"configs": [{"size": {"start": 2}}]}, "has no name"),
        ({"configs": ["paper", {"name": "paper"}]}, "two are called 'paper'"),
        ({"configs": [{"name": "x", "destroy": ["random"]}]}, "destroy.random: unknown operator"),
        ({"configs": [{"name": "x", "destroy": ["broken.py:f"]}]}, "importing it raised ModuleNotFoundError"),
        ({"problem": "broken.py:Problem"} | {"instances": ["sweep.yaml"]}, "importing it raised"),
        (
            {"problem": "bare.py:Problem"} | {"instances": ["sweep.yaml"]},
            "it lacks name, config, read_instance",
        ),
    ],
)
def test_a_fault_is_named_before_any_run(tmp_path, keys, message):
    (tmp_path / "broken.py").write_text("import no_such_module")
    (tmp_path / "bare.py").write_text("class Problem: pass")
    result = command("sweep", write(tmp_path, **keys), "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_pattern_that_yaml_takes_for_an_alias_is_explained(tmp_path):
    (tmp_path / "sweep.yaml").write_text("instances: [*.json]")
    assert "Put a text that begins with * in quotes" in command("sweep", tmp_path / "sweep.yaml").stderr


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    result = command("sweep", write(tmp_path), "--out", tmp_path)
    assert (result.exit_code, [path.name for path in tmp_path.iterdir()]) == (2, ["sweep.yaml"])


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [("distributed", ["sweep", "--cluster", "127.0.0.1:1"], "cluster"), ("optuna", ["tune"], "tune")],
)
def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch, module, arguments, extra):
    monkeypatch.setitem(sys.modules, module, None)
    path = write(tmp_path, tune={"ranges": {"size.start": [2, 3]}})
    result = command(*arguments, path, "--out", tmp_path / "out")
    assert (result.exit_code, f"pip install 'alns-crew[{extra}]'" in result.stderr) == (2, True)


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/sweeps/*.yaml")), ids=lambda path: path.stem)
def test_every_config_of_a_ready_sweep_is_valid(path):
    design = read_design(path)
    smallest = design.instances[0].model_copy(update={"sizes": [6], "seeds": [1]})
    runs = plan(design, read_cases(design, [smallest], path, None), path)
    assert len({run.variant.digest for run in runs}) == len(runs) / len(design.seeds)
