"""Promises that only a real process can show."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from alns_crew import check, solve

pytestmark = pytest.mark.usefixtures("compiled")


@contextmanager
def python(*arguments, **options):
    with subprocess.Popen([sys.executable, *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def solving(out, *arguments, **options):
    return python("-m", "alns_crew", "solve", "example:town", "--out", out, *arguments, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="it confines a process to one core")
@pytest.mark.parametrize(("selection", "proof"), [("segmented", 0.5), ("success_per_time", 0)])
def test_seed_and_iterations_give_the_same_bytes_under_load(tmp_path, selection, proof):
    """The load is what a busy machine does to a run: its threads share a core, and it is often held up."""
    keys = {"selection": selection, "proof.share": proof, "size.start": 8, "opening.root_dive.rounds": 5}
    keys |= {"master.every": 2, "master.columns": 300}
    idle = solve("example:town", overrides=keys, iterations=6, seed=3, out=tmp_path / "idle")
    arguments = ["--iterations", 6, "--seed", 3, "--quiet", *(f"--set={key}={keys[key]}" for key in keys)]
    with solving(tmp_path / "loaded", *arguments) as loaded:
        os.sched_setaffinity(loaded.pid, {max(os.sched_getaffinity(0))})
        while loaded.poll() is None:
            loaded.send_signal(signal.SIGSTOP)
            time.sleep(0.03)
            loaded.send_signal(signal.SIGCONT)
            time.sleep(0.1)
    assert loaded.returncode == 0
    assert (tmp_path / "idle/solution.json").read_bytes() == (tmp_path / "loaded/solution.json").read_bytes()
    record = json.loads((tmp_path / "loaded/run.json").read_text())
    uses = [{name: one["uses"] for name, one in run.items()} for run in (idle.operators, record["operators"])]
    assert (uses[0], uses[0]["master"], idle.lower_bound) == (uses[1], 3, record["lower_bound"])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("name", "is_in_the_loop"), [("SIGINT", False), ("SIGTERM", True), ("SIGKILL", False), ("SIGKILL", True)]
)
def test_a_signal_leaves_a_valid_solution(tmp_path, name, is_in_the_loop):
    lines, keys = (2, ["--set=opening.root_dive.rounds=5"]) if is_in_the_loop else (1, [])
    with solving(tmp_path, "--time-limit", 600, *keys, stderr=subprocess.PIPE) as process:
        for _ in range(lines):
            assert "best" in process.stderr.readline()
        process.send_signal(getattr(signal, name))
        status = process.wait(timeout=60)
        assert "Traceback" not in process.stderr.read()
    assert check("example:town", tmp_path / "solution.json").feasible
    if name != "SIGKILL":
        assert status == 0
        assert json.loads((tmp_path / "run.json").read_text())["stopped_by"] == "interrupted"


RUNS = {
    "bus-drivers": """
keys = {"repair": ["dive", "cp_sat", "branch_and_price"], "master.columns": 50, "store.capacity": 300}
alns_crew.solve("example:village", iterations=12, overrides=keys | {"proof.share": 0})
keys = {"master.every": 2, "size.start": 8}
alns_crew.solve(find_problem("bus-drivers").generate(8, 1), "exact", iterations=30, overrides=keys)
""",
    "coach-drivers": """
for exchanges in ("stations", "none"):
    keys = {"rules.exchanges": exchanges, "master.every": 1}
    alns_crew.solve(find_problem("coach-drivers").generate(6, 1), iterations=8, overrides=keys)
    keys["opening.bound_improvement.model_size"] = 1
    alns_crew.solve(find_problem("coach-drivers").generate(6, 1), "paper", iterations=0, overrides=keys)
""",
    "dial-a-ride": """
for drivers in (None, 1):
    keys = {"rules.max_drivers_per_user": drivers, "repair.walk.part": 1, "master.every": 2}
    alns_crew.solve("example:week", iterations=30, overrides=keys)
    alns_crew.solve("example:week", "paper", iterations=30, overrides=keys)
""",
}


@pytest.mark.parametrize("problem", RUNS)
def test_no_kernel_is_first_needed_after_the_clock_starts(problem):
    script = f"""
import gc, numba, alns_crew
from alns_crew.engine.registry import find_problem
find_problem("{problem}").compile()
kernels = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
before = [list(k.signatures) for k in kernels]
{RUNS[problem]}
assert kernels and not [k for k, signatures in zip(kernels, before) if k.signatures != signatures]
"""
    with python("-c", script) as process:
        assert process.wait() == 0


def test_a_search_does_not_import_matplotlib_and_the_plots_of_alns_still_work():
    script = """
import sys, alns_crew.engine.search, alns.Statistics
assert "matplotlib" not in sys.modules
statistics = alns.Statistics.Statistics()
statistics.collect_objective(7)
alns.Result(None, statistics).plot_objectives()
assert list(sys.modules["matplotlib.pyplot"].gca().lines[0].get_ydata()) == [7]
"""
    with python("-c", script, env=os.environ | {"MPLBACKEND": "agg"}) as process:
        assert process.wait() == 0


def test_help_imports_no_heavy_library():
    script = "import sys, alns_crew.cli; assert not {'numpy', 'pydantic', 'rich', 'yaml'} & set(sys.modules)"
    with python("-c", script) as process:
        assert process.wait() == 0
