"""No command replaces a user's file, a failed write does not block the retry, and names stay text."""

import errno
import os
import shutil
import sys
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

import alns_crew
from alns_crew.cli.progress import progress
from alns_crew.engine.events import Note
from alns_crew.engine.kernel import kernel
from alns_crew.engine.user_code import member
from tests.sweeps import command, rows

STORED = Path(__file__).parents[1] / "released" / "stored"
SOLVE = ("solve", STORED / "instances/dial-a-ride.json", "--iterations", 1, "--set", "repair.walk.moves=20")
NAME = "[red]x[/red] :bus: \x1b]0;title\x07\x9b31m"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fill_disk_at(monkeypatch, name):
    replace = Path.replace

    def failing(draft, target):
        if target.name == name:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", failing)


@pytest.fixture
def swept(tmp_path):
    """The folder of a finished sweep, and the command that goes on in it."""
    copy = shutil.copytree(STORED, tmp_path / "stored")
    return copy / "swept", ("sweep", copy / "sweep.yaml", "--out", copy / "swept", "--jobs", 1)


@pytest.mark.parametrize("other", ["results.csv", ".lock", "instances/a.json"])
def test_a_users_sweep_json_is_no_mark_of_ours(tmp_path, other):
    (tmp_path / "instances").mkdir()
    (tmp_path / "sweep.json").write_text('{"instances": ["example:village"], "iterations": 1}')
    (tmp_path / other).write_text("mine")
    before = contents(tmp_path)
    assert command("sweep", tmp_path / "sweep.json", "--out", tmp_path).exit_code == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["results.csv", "sweep.json", "comparison/by_group.csv"])
def test_a_file_of_ours_that_was_edited_is_not_replaced(swept, name):
    out, sweep = swept
    again = ("compare", out) if "/" in name else sweep
    assert (command(*again).exit_code, command(*again).exit_code) == (0, 0)
    with (out / name).open("a") as file:
        file.write("my remark\n")
    before = contents(out)
    assert (command(*again).exit_code, contents(out)) == (2, before)


def test_a_users_results_in_a_released_sweeps_folder_are_not_replaced(swept):
    out, sweep = swept
    (out / "results.csv").write_text("mine")
    assert "may be yours" in command(*sweep).stderr
    assert (out / "results.csv").read_text() == "mine"


def test_tune_refuses_a_users_tuned_yaml_before_it_runs(swept):
    pytest.importorskip("optuna")
    out, _ = swept
    (out / "tuned.yaml").write_text("seed: 2")
    (path := out.parent / "tune.yaml").write_text(
        "instances: [{generate: dial-a-ride, sizes: [3, 4]}]\ntune: {ranges: {size.step: [1, 2]}}"
    )
    before = contents(out)
    assert "tuned.yaml" in command("tune", path, "--out", out).stderr
    assert contents(out) == before


def test_a_run_that_is_made_again_keeps_what_a_user_put_beside_it(swept):
    out, sweep = swept
    [run] = out.glob("runs/dial-a-ride/*/*")
    (run / "run.json").unlink()
    (out / ".draft").mkdir()
    mine = [run / "notes.txt", out / ".notes.tmp", out / ".draft/letter.txt"]
    for path in [*mine, run / "schedule.csv"]:
        path.write_text("mine")
    assert command(*sweep).exit_code == 0
    assert [path.read_text() for path in [*mine, run / "old-1-schedule.csv"]] == ["mine"] * 4
    assert alns_crew.check(STORED / "instances/dial-a-ride.json", run / "schedule.csv").feasible


@pytest.mark.parametrize(
    "arguments",
    [
        ("generate", "dial-a-ride", "--size", 3, "--out", "day.csv"),
        ("template", "dial-a-ride", "--out", "day.csv"),
        (*SOLVE, "--out", "."),
        (*SOLVE, "--out", "day.csv"),
        ("compare", STORED / "swept", "--out", "day.csv"),
    ],
)
def test_a_file_in_the_way_is_refused(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    Path("day.csv").write_text("mine")
    assert (command(*arguments).exit_code, list(contents(tmp_path).values())) == (2, [b"mine"])


def test_a_file_that_appears_during_a_run_is_not_replaced(tmp_path):
    with pytest.raises(alns_crew.InputError, match="appeared during the run"):
        alns_crew.solve(
            SOLVE[1],
            iterations=0,
            out=tmp_path,
            listen=lambda _: (tmp_path / "report.html").write_text("mine"),
        )
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize("name", ["instance.json", "solution.json", "run.json", "report.html"])
def test_a_run_on_a_full_disk_can_be_repeated_and_keeps_its_solution(tmp_path, monkeypatch, name):
    with monkeypatch.context() as patch:
        fill_disk_at(patch, name)
        failed = command(*SOLVE, "--out", tmp_path)
    assert (failed.exit_code, f"{name}: it cannot be written (No space" in failed.stderr) == (2, True)
    kept = contents(tmp_path)
    assert [path.name for path in kept] == ["rescued-1-solution.json"] * name.startswith("r")
    for path in kept:
        assert alns_crew.solve(SOLVE[1], start=path, iterations=0).feasible
    assert command(*SOLVE, "--out", tmp_path).exit_code == 0
    assert kept.items() < contents(tmp_path).items()


@pytest.mark.parametrize("name", [".alns-crew-compare.json", "comparison.html", "by_group.csv"])
def test_a_comparison_on_a_full_disk_can_be_repeated(tmp_path, monkeypatch, name):
    with monkeypatch.context() as patch:
        fill_disk_at(patch, name)
        assert command("compare", STORED / "swept", "--out", tmp_path).exit_code == 2
    assert command("compare", STORED / "swept", "--out", tmp_path).exit_code == 0
    assert len(rows(tmp_path, "by_instance.csv")) == 8


def test_a_kernel_runs_when_its_cache_cannot_be_written(tmp_path, monkeypatch):
    tries = []

    def full(*arguments):
        tries.append(arguments)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "twice.py").write_text("def twice(number):\n    return 2 * number\n")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert (kernel(member(f"{tmp_path}/twice.py:twice", "function"))(4), len(tries)) == (8, 1)


def assert_is_text(output):
    assert "[red]x[/red] :bus:" in output
    assert not {"\x07", "\x9b"} & set(output)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_name_in_a_note_stays_text(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    with progress(quiet=False) as listen:
        listen(Note(NAME))
    assert_is_text(capsys.readouterr().err)


def test_a_name_in_an_error_or_a_result_stays_text(tmp_path):
    assert_is_text(command("solve", tmp_path / NAME).stderr)
    assert_is_text(command("list", NAME).stderr)
    assert_is_text(command("generate", "dial-a-ride", "--size", 2, "--out", tmp_path / NAME).stdout)


def test_every_command_prints_through_the_one_safe_function():
    folder = Path(alns_crew.__file__).parent / "cli"
    assert [path.name for path in folder.glob("*.py") if "click.echo(" in path.read_text()] == ["terminal.py"]
