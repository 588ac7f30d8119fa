"""Promises that only a real process can show."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from alns_crew import check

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


@pytest.mark.parametrize("selection", ["segmented", "success_per_time"])
def test_seed_and_iterations_give_the_same_bytes_under_load(tmp_path, selection):
    keys = [f"selection={selection}", "master.every=3", "master.columns=300", "opening.root_dive.rounds=15"]
    arguments = ["--iterations", 12, "--seed", 3, "--quiet", *(f"--set={key}" for key in keys)]
    with solving(tmp_path / "idle", *arguments) as idle:
        assert idle.wait() == 0
    with ExitStack() as stack:
        for _ in range(min(os.cpu_count() or 1, 8)):
            stack.enter_context(python("-c", "while True: pass"))
        assert stack.enter_context(solving(tmp_path / "loaded", *arguments)).wait() == 0
    assert (tmp_path / "idle/solution.json").read_bytes() == (tmp_path / "loaded/solution.json").read_bytes()
    assert json.loads((tmp_path / "idle/run.json").read_text())["operators"]["master"]["uses"] == 4


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("lines", [1, 2], ids=["in the opening", "in the loop"])
def test_a_signal_leaves_a_valid_solution(tmp_path, name, lines):
    with solving(tmp_path, "--time-limit", 600, stderr=subprocess.PIPE) as process:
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
alns_crew.solve("example:town", "exact", iterations=30, overrides={"master.every": 2})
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


def test_help_imports_no_heavy_library():
    script = "import sys, alns_crew.cli; assert not {'numpy', 'pydantic', 'rich', 'yaml'} & set(sys.modules)"
    with python("-c", script) as process:
        assert process.wait() == 0
