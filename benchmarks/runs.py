"""Runs for the benchmarks. Each is a process of its own, and its solution is checked anew."""

import csv
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import click

import alns_crew

COMMAND = (sys.executable, "-m", "alns_crew")
SOLVE = (*COMMAND, "solve", "--seed", "1", "--threads", "2", "--quiet")


class Outcome(NamedTuple):
    cost: float
    lower_bound: float | None
    seconds: float
    megabytes: float
    left_out: int
    first_feasible: float | None  # seconds
    folder: Path

    @property
    def proved_gap(self) -> float:
        """In percent of the cost."""
        return 100 * (1 - (self.lower_bound or 0) / self.cost)


def generated(problem: str, size: int, seed: int, out: Path, *keys: str) -> Path:
    path = out / "instances" / f"{'_'.join((str(size), str(seed), *keys))}.json"
    if not path.exists():
        options = f"--size={size}", f"--seed={seed}", f"--out={path}", *(f"--set={key}" for key in keys)
        subprocess.run([*COMMAND, "generate", problem, *options], check=True, stdout=sys.stderr)
    return path


def run(instance: Path, out: Path, *options: str, partial: bool = False) -> Outcome:
    """A run that is already finished under `out` is not repeated. A `partial` plan may leave work out."""
    folder = out / "_".join(option.lstrip("-") for option in options) / instance.stem
    memory = folder / "megabytes.txt"
    if not memory.exists():
        shutil.rmtree(folder, ignore_errors=True)
        process = subprocess.Popen([*SOLVE, str(instance), "--out", str(folder), *options], stdout=sys.stderr)
        megabytes = peak_megabytes(process)
        if json.loads((folder / "run.json").read_text())["stopped_by"] == "interrupted":
            raise click.Abort
        memory.write_text(f"{megabytes:.0f}")
    verdict = alns_crew.check(instance, folder / "solution.json", folder / "run.json")
    for violation in verdict.violations:
        if not (partial and violation.left_out):
            raise click.ClickException(f"{folder} does not pass the checker: {violation}")
    record = json.loads((folder / "run.json").read_text())
    trace = csv.DictReader((folder / "trace.csv").read_text().splitlines())
    return Outcome(
        verdict.objective,
        record["lower_bound"],
        record["seconds"],
        float(memory.read_text()),
        len(verdict.violations),
        next((float(row["seconds"]) for row in trace if row["feasible"] == "True"), None),
        folder,
    )


def peak_megabytes(process: "subprocess.Popen[bytes]") -> float:
    """Wait for the process to end with a plan, which may be partial."""
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise click.ClickException(f"A run failed with status {os.waitstatus_to_exitcode(status)}.")
    return usage.ru_maxrss / 1024  # Linux counts kilobytes.


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        click.echo(f"| {' | '.join(row)} |")
    click.echo()


def commit(folder: Path = Path(__file__).parent) -> str:
    """That of the checkout which holds `folder`."""
    return subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=folder, text=True).strip()


def keep(name: str, row: Mapping[str, object]) -> None:
    """Add a raw result to results/NAME.csv."""
    path = Path(__file__).parent / "results" / f"{name}.csv"
    path.parent.mkdir(exist_ok=True)
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, list(row), lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerow(row)
