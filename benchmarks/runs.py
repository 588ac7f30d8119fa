"""Runs for the benchmarks. Each is a process of its own, and its solution is checked anew."""

import csv
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import click

import alns_crew

SOLVE = (sys.executable, "-m", "alns_crew", "solve", "--seed", "1", "--threads", "2", "--quiet")


class Outcome(NamedTuple):
    cost: float
    lower_bound: float | None
    seconds: float
    megabytes: float

    @property
    def proved_gap(self) -> float:
        """In percent of the cost."""
        return 100 * (1 - (self.lower_bound or 0) / self.cost)


class Collection:
    """The public instances in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        rows = list(csv.DictReader((folder / "best_known.csv").read_text().splitlines()))
        self.best_known = {row["instance"]: float(row["best_known"]) for row in rows}

    def instance(self, name: str) -> Path:
        return self.folder / "instances" / f"{name}.json"

    def names(self, realistic: bool, sizes: range) -> list[str]:
        return [
            name
            for name in self.best_known
            if name.startswith("realistic") == realistic and int(name.split("_")[1]) in sizes
        ]

    def excess(self, name: str, cost: float) -> float:
        """In percent of the best known cost."""
        return 100 * (cost / self.best_known[name] - 1)


def run(instance: Path, out: Path, *options: str) -> Outcome:
    """A run that is already finished under `out` is not repeated."""
    folder = out / "_".join(option.lstrip("-") for option in options) / instance.stem
    memory = folder / "megabytes.txt"
    if not memory.exists():
        shutil.rmtree(folder, ignore_errors=True)
        process = subprocess.Popen([*SOLVE, str(instance), "--out", str(folder), *options], stdout=sys.stderr)
        megabytes = peak_megabytes(process)
        if json.loads((folder / "run.json").read_text())["stopped_by"] == "interrupted":
            raise click.Abort
        memory.write_text(f"{megabytes:.0f}")
    verdict = alns_crew.check(instance, folder / "solution.json")
    if not verdict.feasible:
        raise click.ClickException(f"{folder} does not pass the checker: {verdict.violations[0]}")
    record = json.loads((folder / "run.json").read_text())
    return Outcome(verdict.objective, record["lower_bound"], record["seconds"], float(memory.read_text()))


def peak_megabytes(process: "subprocess.Popen[bytes]") -> float:
    """Wait for the process to end well."""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"A run failed with status {os.waitstatus_to_exitcode(status)}.")
    return usage.ru_maxrss / 1024  # Linux counts kilobytes.


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        click.echo(f"| {' | '.join(row)} |")
    click.echo()
