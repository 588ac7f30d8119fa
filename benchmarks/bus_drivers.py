"""Measure the bus driver targets on the public collection. docs/benchmarks.md gives the method.

Each run is a process of its own, and its solution is checked anew. A finished run in the output
folder is not repeated, so an interrupted benchmark carries on where it stopped.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import click

import alns_crew

SOLVE = (sys.executable, "-m", "alns_crew", "solve", "--seed", "1", "--threads", "2")


class Group(NamedTuple):
    title: str
    realistic: bool
    sizes: range
    seconds: int
    target: str
    is_met: Callable[[Sequence[float]], bool]

    def holds(self, name: str) -> bool:
        family, size, _ = name.split("_")
        return (family == "realistic") == self.realistic and int(size) in self.sizes


GROUPS = (
    Group(
        "realistic, 10 to 100 tours",
        realistic=True,
        sizes=range(10, 101),
        seconds=60,
        target="mean ≤ +0.05%, worst ≤ +0.5%",
        is_met=lambda gaps: mean(gaps) <= 0.05 and max(gaps) <= 0.5,
    ),
    Group(
        "realistic, 150 to 250 tours",
        realistic=True,
        sizes=range(150, 251),
        seconds=180,
        target="mean ≤ -0.7%, worst < 0",
        is_met=lambda gaps: mean(gaps) <= -0.7 and max(gaps) < 0,
    ),
    Group(
        "other families, sizes 100 and 150",
        False,
        range(100, 151),
        60,
        "mean ≤ -1.2%",
        lambda g: mean(g) <= -1.2,
    ),
    Group(
        "other families, size 50", False, range(50, 51), 60, "worst ≤ +0.2%", lambda gaps: max(gaps) <= 0.2
    ),
)
ABLATED = tuple(
    f"realistic_{name}" for name in ("30_11", "40_16", "50_22", "60_26", "70_32", "80_37", "90_41", "100_48")
)
ABLATION_SECONDS = 20
VARIANTS = {
    "default": (),
    "no master": ("--set", "master.enabled=false"),
    "no reuse": ("--set", "store.reuse=false"),
}


class Bench:
    def __init__(self, data: Path, out: Path) -> None:
        self.data, self.out = data, out
        rows = csv.DictReader((data / "best_known.csv").read_text().splitlines())
        self.best_known = {row["instance"]: float(row["best_known"]) for row in rows}

    def instance(self, name: str) -> Path:
        return self.data / "instances" / f"{name}.json"

    def cost(self, name: str, seconds: int, variant: str = "default") -> float:
        folder = self.out / f"{variant.replace(' ', '-')}-{seconds}" / name
        record = folder / "run.json"
        if not record.exists() or json.loads(record.read_text())["stopped_by"] not in ("time_limit", "gap"):
            shutil.rmtree(folder, ignore_errors=True)
            options = ("--time-limit", str(seconds), "--out", str(folder), "--quiet", *VARIANTS[variant])
            subprocess.run([*SOLVE, str(self.instance(name)), *options], check=True, stdout=sys.stderr)
        verdict = alns_crew.check(self.instance(name), folder / "solution.json")
        if not verdict.feasible:
            raise click.ClickException(f"{folder} does not pass the checker: {verdict.violations[0]}")
        return verdict.objective

    def gap(self, name: str, seconds: int, variant: str = "default") -> float:
        return 100 * (self.cost(name, seconds, variant) / self.best_known[name] - 1)


def targets(bench: Bench) -> None:
    summary, details = [], []
    for group in GROUPS:
        gaps = {name: bench.gap(name, group.seconds) for name in bench.best_known if group.holds(name)}
        if values := list(gaps.values()):
            figures = (
                f"{sum(gap <= 0 for gap in values)} of {len(values)}",
                _percent(mean(values)),
                _percent(max(values)),
            )
            summary.append(
                (
                    group.title,
                    f"{group.seconds} s",
                    *figures,
                    group.target,
                    "yes" if group.is_met(values) else "NO",
                )
            )
        for name, gap in gaps.items():
            details.append(
                (
                    name,
                    f"{bench.best_known[name]:,.0f}",
                    f"{bench.cost(name, group.seconds):,.0f}",
                    _percent(gap),
                )
            )
    _table(("Instance", "Best known", "Cost", "Gap"), details)
    _table(("Instances", "Time", "At or below", "Mean gap", "Worst gap", "Target", "Met"), summary)


def ablation(bench: Bench) -> None:
    gaps = {name: [bench.gap(name, ABLATION_SECONDS, variant) for variant in VARIANTS] for name in ABLATED}
    gaps["mean"] = [mean(column) for column in zip(*gaps.values(), strict=True)]
    _table(("Instance", *VARIANTS), [(name, *map(_percent, row)) for name, row in gaps.items()])


def startup(bench: Bench) -> None:
    """The largest instance, first with an empty cache of kernels and then with a full one."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for cache, seconds in (("empty", 1), ("full", 30)):
            folder, began = Path(scratch, cache), time.monotonic()
            options = (
                str(bench.instance("realistic_250_61")),
                "--time-limit",
                str(seconds),
                "--out",
                str(folder),
            )
            environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
            process = subprocess.Popen([*SOLVE, *options, "--quiet"], env=environment, stdout=sys.stderr)
            while not (folder / "solution.json").exists() and process.poll() is None:
                time.sleep(0.01)
            waited = time.monotonic() - began
            megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1024  # Linux counts kilobytes.
            overrun = json.loads((folder / "run.json").read_text())["seconds"] - seconds
            rows.append((cache, f"{waited:.1f} s", f"{seconds} s", f"{overrun:.2f} s", f"{megabytes:.0f} MB"))
    _table(("Kernel cache", "Launch to first schedule on disk", "Time limit", "Overrun", "Peak memory"), rows)


def _percent(gap: float) -> str:
    return f"{gap:+.3f}%"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        click.echo(f"| {' | '.join(row)} |")
    click.echo()


PARTS = {"targets": targets, "ablation": ablation, "startup": startup}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--part", type=click.Choice(list(PARTS)), default="targets", show_default=True)
@click.option("--out", type=click.Path(path_type=Path), default="runs/benchmark", show_default=True)
def main(data: Path, part: str, out: Path) -> None:
    PARTS[part](Bench(data, out))


if __name__ == "__main__":
    main()
