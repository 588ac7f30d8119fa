"""Sweeps at work, on real processes and a real Dask cluster on loopback."""

import json
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from hashlib import sha256

import pytest

import alns_crew
from alns_crew.experiments import folder, pools
from tests.sweeps import command, is_running, rows, solutions, stamps, until, with_operator, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks at processes through /proc")
KEY = "destroy.mine.py:some"


@pytest.fixture(autouse=True)
def _forget_beside():
    sys.modules.pop("beside", None)


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def held(tmp_path):
    """A sweep whose last runs leave their pids in `marks`, and wait while `marks/hold` exists."""
    marks = tmp_path / "marks"
    marks.mkdir()
    (marks / "hold").touch()
    instances = [{"generate": "dial-a-ride", "sizes": 12}]
    path = with_operator(
        tmp_path, instances=instances, seeds=[1, 2, 3], grid={f"{KEY}.marks": ["", str(marks)]}
    )
    return path, marks


def pids(marks):
    return [int(path.name) for path in marks.glob("[0-9]*")]


def assert_as_solve(out):
    for row in rows(out):
        run = out / row["folder"]
        record = json.loads((run / "run.json").read_text())
        instance = run / record["instance"]
        assert sha256(instance.read_bytes()).hexdigest() == record["instance_sha256"]
        result = alns_crew.solve(instance, run / "run.json", out=(again := out.parent / "again"))
        assert (again / "solution.json").read_bytes() == (run / "solution.json").read_bytes()
        assert {path.name for path in again.iterdir()} == {path.name for path in run.iterdir()} | {
            "instance.json"
        }
        assert (float(row["objective"]), int(row["seed"])) == (result.objective, result.config.seed)
        shutil.rmtree(again)


def test_one_job_two_jobs_and_solve_agree_and_only_what_is_missing_is_done(tmp_path):
    path = write(tmp_path, seeds=[1, 2], grid={"rules.max_drivers_per_user": [1, None]})
    one, two = tmp_path / "one", tmp_path / "two"
    assert command("sweep", path, "--out", one, "--jobs", 1).exit_code == 0
    assert command("sweep", path, "--out", two, "--jobs", 2).exit_code == 0
    assert solutions(one) == solutions(two)
    assert len(set(solutions(one).values())) == 8
    assert [row["rules.max_drivers_per_user"] for row in rows(one)[:4]] == ["1", "1", "null", "null"]
    assert_as_solve(one)

    before = stamps(two)
    lost, damaged, *_ = before
    shutil.rmtree(lost.parent)
    damaged.write_text("{")
    assert "6 of 8 runs were done before" in command("sweep", path, "--out", two, "--jobs", 1).stderr
    assert {path for path, stamp in stamps(two).items() if stamp != before[path]} == {lost, damaged}
    assert solutions(one) == solutions(two)
    assert command("compare", two).exit_code == 0


def test_a_run_that_raises_or_dies_is_recorded_and_the_others_go_on(tmp_path):
    instances = [{"generate": "dial-a-ride", "sizes": 12}]
    path = with_operator(tmp_path, instances=instances, grid={f"{KEY}.fault": ["raise", "die", ""]})
    result = command("sweep", path, "--out", tmp_path / "out", "--jobs", 2, "--quiet")
    assert (result.exit_code, "1 valid, 0 with a partial plan, 2 failed" in result.stdout) == (1, True)
    raised, died, sound = rows(tmp_path / "out")
    assert (raised["error"], raised["feasible"], raised["objective"]) == (
        "ZeroDivisionError: no luck",
        "False",
        "",
    )
    assert "mine.py" in (tmp_path / "out" / raised["folder"] / "error.txt").read_text()
    assert ("signal 6" in died["error"], sound["feasible"]) == (True, "True")


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 130)])
def test_no_worker_or_lock_outlives_a_sweep_and_it_goes_on(tmp_path, monkeypatch, name, status):
    path, marks = held(tmp_path)
    out = tmp_path / "out"
    with started("alns_crew", "sweep", path, "--out", out, "--jobs", 2) as process:
        until(lambda: len(pids(marks)) == 2 and len(stamps(out)) == 3)
        with monkeypatch.context() as patch:
            patch.setattr(folder, "LOCK_PATIENCE", 0)
            assert "another sweep is at work" in command("sweep", path, "--out", out).stderr
        process.send_signal(getattr(signal, name))
        assert process.wait() == status
    until(lambda: not any(map(is_running, pids(marks))), 10)
    before = stamps(out)
    (marks / "hold").unlink()
    assert command("sweep", path, "--out", out, "--jobs", 1).exit_code == 0
    assert (len(rows(out)), before.items() < stamps(out).items()) == (6, True)
    assert_as_solve(out)


@contextmanager
def cluster(tmp_path):
    file, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    options = (
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={file}",
    )
    with ExitStack() as stack:
        stack.enter_context(started("distributed.cli.dask_scheduler", "--port=0", *options, **quiet))
        worker = "distributed.cli.dask_worker", "--nthreads=1", "--no-nanny", f"--local-directory={tmp_path}"
        workers = [stack.enter_context(started(*worker, *options, **quiet)) for _ in range(2)]
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], workers


def test_a_cluster_needs_no_shared_files_and_survives_the_loss_of_a_worker(tmp_path):
    path, marks = held(tmp_path)
    out = tmp_path / "out"
    with (
        cluster(tmp_path) as (address, workers),
        ExitStack() as stack,
    ):
        for worker in workers:  # They get their first jobs only when the user's files are gone.
            worker.send_signal(signal.SIGSTOP)
        process = stack.enter_context(started("alns_crew", "sweep", path, "--out", out, "--cluster", address))
        until((out / "results.csv").exists)
        sources = {file: file.read_bytes() for file in tmp_path.glob("*.py")}
        for file in sources:
            file.unlink()
        for worker in workers:
            worker.send_signal(signal.SIGCONT)
        until(lambda: len(pids(marks)) == 2)
        workers[0].kill()
        until(lambda: sum(map(is_running, pids(marks))) == 1, 10)
        (marks / "hold").unlink()
        assert process.wait(120) == 0
        assert not any(map(is_running, pids(marks)))
    for file, data in sources.items():
        file.write_bytes(data)
    assert len(rows(out)) == 6
    assert_as_solve(out)


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = command("sweep", write(tmp_path), "--out", tmp_path / "out", "--cluster", address)
    assert (result.exit_code, f"{address}: no scheduler answers" in result.stderr) == (2, True)
    assert not (tmp_path / "out").exists()
