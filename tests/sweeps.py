"""Small sweeps in a test's folder."""

import csv
import time
from pathlib import Path

import yaml
from click.testing import CliRunner

from alns_crew.cli import main

# Dial-a-ride has the shortest runs, and after two iterations its cost still depends on the seed.
WEEKS = {"generate": "dial-a-ride", "sizes": [12, 14]}
SHORT = {"iterations": 2, "threads": 1, "set": {"repair.walk.moves": 20}}

OPERATORS = """
import os, pathlib, time
from beside import SIZE

def some(plan, rng, size, fault: str = "", marks: str = ""):
    if marks:
        pathlib.Path(marks, str(os.getpid())).touch()
        while pathlib.Path(marks, "hold").exists():
            time.sleep(0.02)
    print("noise on standard output")
    if fault == "raise":
        raise ZeroDivisionError("no\\nluck")
    if fault == "die":
        os.abort()
    return plan.without(rng.permutation(len(plan))[:SIZE])
"""


def write(folder, name="sweep.yaml", **keys):
    keys = {"instances": [WEEKS]} | SHORT | keys
    (folder / name).write_text(
        yaml.safe_dump({k: v for k, v in keys.items() if v is not ...}, sort_keys=False)
    )
    return folder / name


def with_operator(folder, **keys):
    (folder / "mine.py").write_text(OPERATORS)
    (folder / "beside.py").write_text("SIZE = 3\n")
    return write(folder, configs=[{"name": "mine", "destroy": ["mine.py:some"]}], **keys)


def command(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)


def rows(folder, name="results.csv"):
    return list(csv.DictReader(Path(folder, name).read_text("utf-8-sig").splitlines()))


def solutions(folder):
    return {row["folder"]: Path(folder, row["folder"], "solution.json").read_bytes() for row in rows(folder)}


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("runs/*/*/*/run.json")}


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
