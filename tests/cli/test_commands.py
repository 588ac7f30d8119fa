import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from alns_crew.cli import main
from alns_crew.files.documents import json_text
from alns_crew.problems.bus_drivers.io.instances import instance_document
from tests.buses import one_line

QUICK = "--iterations 3 --set opening.root_dive.rounds=10"


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def test_generate_solve_and_check_work_together():
    assert run("generate bus-drivers --size 5 --seed 3 --out new/town").exit_code == 0
    solved = run(f"solve new/town {QUICK} --seed 7 --out out")
    assert solved.exit_code == 0
    assert "best" in solved.stderr
    assert "\x1b" not in solved.output
    assert {path.name for path in Path("out").iterdir()} == {
        "duties.xlsx", "instance.json", "matrix.csv", "report.html", "run.json", "schedule.csv",
        "solution.json", "trace.csv",
    }  # fmt: skip

    record = json.loads(Path("out/run.json").read_text())
    assert (record["problem"], record["seed"], record["iterations"], record["format_version"]) == (
        "bus-drivers",
        7,
        3,
        1,
    )
    assert record["config"]["stop"]["time_limit"] is None
    for solution in ("solution.json", "matrix.csv"):
        verdict = json.loads(run(f"check out/instance.json out/{solution} --json").stdout)
        assert verdict == {
            "feasible": True,
            "objective": record["objective"],
            "violations": [],
            "figures": {},
        }

    strict = run("check new/town out/solution.json --set rules.max_span=100")
    assert strict.exit_code == 1
    assert "more than the limit of 100" in strict.stdout


def test_a_leg_that_no_shift_can_hold_gives_a_partial_plan():
    Path("x.json").write_text(json_text(instance_document(one_line((0, 60), (100, 400)))))
    solved = run(f"solve x.json {QUICK} --out out --quiet")
    assert solved.exit_code == 1
    assert "leg 1 (tour 1, 01:40 to 06:40): driving_break: no legal shift can hold it" in solved.stderr
    solution = json.loads(Path("out/solution.json").read_text())
    assert (solution["shifts"], solution["left_out"]) == ([[0]], [1])
    assert json.loads(Path("out/run.json").read_text())["feasible"] is False


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve absent.json", "absent.json: there is no such file"),
        ("solve example:vilage", "Did you mean 'village'"),
        ("solve example:village --problem bus", "There is no problem 'bus'"),
        ("solve example:village --config defalt", "Did you mean 'default'"),
        ("solve example:village --set seed", "KEY=VALUE"),
        ("solve example:village --set master.enable=false", "Did you mean 'enabled'"),
        ("solve example:village --time-limit nan", "time_limit"),
        ("solve example:village --out mine", "not empty"),
        ("solve example:village --out mine/notes.txt", "this is a file"),
        ("solve example:village --out mine/notes.txt/run", "cannot be written"),
        ("generate bus-drivers --size 1 --out mine/notes.txt", "exists already"),
        ("generate bus-drivers --size 1000000000 --out x", "more than the limit"),
        ("check example:village mine/notes.txt", "holds no numbers"),
    ],
)
def test_bad_input_exits_with_2_and_touches_nothing(line, message):
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("keep")
    refused = run(line)
    assert refused.exit_code == 2
    assert message in refused.stderr
    assert sorted(map(str, Path().rglob("*"))) == ["mine", "mine/notes.txt"]
    assert Path("mine/notes.txt").read_text() == "keep"


def test_each_run_gets_a_folder_of_its_own():
    for _ in range(2):
        assert run(f"solve example:village {QUICK} --quiet").stderr == ""
    assert sorted(path.name for path in Path("runs").iterdir()) == ["village-1", "village-2"]


def test_list_names_problems_operators_presets_and_examples():
    listed = run("list").stdout
    assert all(
        name in listed for name in ("bus-drivers", "tour_remover", "cp_sat", "default", "example:town")
    )
