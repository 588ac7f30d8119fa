"""Measure the bus driver targets on public instances. docs/benchmarks.md gives the method."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import click
from collection import Collection
from runs import SOLVE, Outcome, generated, peak_megabytes, run, table


class Group(NamedTuple):
    """Instances, and a target for their figures in percent."""

    title: str
    sizes: range
    seconds: int
    target: str
    is_met: Callable[[Sequence[float]], bool]
    realistic: bool = True


SMALL = Group(
    "realistic, 10 to 100 tours",
    range(10, 101),
    60,
    "26 at or below, mean ≤ +0.05%, worst ≤ +0.5%",
    lambda gaps: sum(gap <= 0 for gap in gaps) >= 26 and mean(gaps) <= 0.05 and max(gaps) <= 0.5,
)
LARGE = Group(
    "realistic, 150 to 250 tours",
    range(150, 251),
    180,
    "mean ≤ -0.7%, worst < 0",
    lambda gaps: mean(gaps) <= -0.7 and max(gaps) < 0,
)
FAMILIES = (
    Group("other families, size 50", range(50, 51), 60, "worst ≤ +0.2%", lambda g: max(g) <= 0.2, False),
    Group(
        "other families, 100 and 150", range(100, 151), 60, "mean ≤ -1.2%", lambda g: mean(g) <= -1.2, False
    ),
)
PROOFS = (
    Group("10 tours", range(10, 11), 5, "optimal", lambda gaps: max(gaps) == 0),
    Group("20 tours", range(20, 21), 120, "optimal", lambda gaps: max(gaps) == 0),
    Group("30 to 100 tours", range(30, 101), 300, "mean ≤ 0.5%", lambda gaps: mean(gaps) <= 0.5),
)
LARGE_PROOFS = Group("150 to 250 tours", range(150, 251), 600, "mean ≤ 0.6%", lambda gaps: mean(gaps) <= 0.6)
ABLATED = ("50_22", "70_32", "80_37", "90_41", "100_48")
ABLATIONS = {
    "default": (),
    "no master": ("--set", "master.enabled=false"),
    "no reuse": ("--set", "store.reuse=false"),
}
COMPARED = ("30_11", "60_26", "100_46", "250_61")
GROWTH = (25, 100, 250, 1000, 2500)
OPENING = ("rounds=30", "cuts=2", "pace=0.2")


@dataclass
class Bench:
    data: Collection
    out: Path
    cap: int

    def run(self, name: str, seconds: int, *options: str) -> Outcome:
        outcome = run(
            self.data.instance(name), self.out, "--time-limit", str(min(seconds, self.cap)), *options
        )
        if (outcome.lower_bound or 0) > self.data.best_known[name]:
            raise click.ClickException(f"The bound for {name} exceeds a published cost.")
        return outcome

    def excess(self, name: str, seconds: int, *options: str) -> str:
        return f"{self.data.excess(name, self.run(name, seconds, *options).cost):+.3f}%"

    def groups(self, groups: Sequence[Group], preset: str) -> None:
        """`exact` is judged by its proved gap, and any other preset against the best known cost."""
        summary, details = [], []
        for group in groups:
            names = self.data.names(group.realistic, group.sizes)
            outcomes = [self.run(name, group.seconds, "--config", preset) for name in names]
            excesses = [self.data.excess(name, one.cost) for name, one in zip(names, outcomes, strict=True)]
            gaps = [outcome.proved_gap for outcome in outcomes]
            details += [
                (
                    name,
                    f"{one.cost:,.0f}",
                    f"{excess:+.3f}%",
                    f"{one.proved_gap:.3f}%",
                    f"{one.seconds:.1f} s",
                )
                for name, one, excess in zip(names, outcomes, excesses, strict=True)
            ]
            figures = (
                f"{sum(excess <= 0 for excess in excesses)} of {len(names)}",
                f"{mean(excesses):+.3f}%, {max(excesses):+.3f}%",
                f"{gaps.count(0)} of {len(names)}",
                f"{mean(gaps):.3f}%, {max(gaps):.3f}%",
            )
            verdict = "yes" if group.is_met(gaps if preset == "exact" else excesses) else "NO"
            summary.append(
                (group.title, f"{min(group.seconds, self.cap)} s", *figures, group.target, verdict)
            )
        table(("Instance", "Cost", "Over best known", "Proved gap", "Time"), details)
        figures = ("At or below", "Over best known: mean, worst", "Optimal", "Proved gap: mean, worst")
        table(("Instances", "Limit", *figures, "Target", "Met"), summary)


def ablation(bench: Bench) -> None:
    rows = [
        (name, *(bench.excess(f"realistic_{name}", 20, *keys) for keys in ABLATIONS.values()))
        for name in ABLATED
    ]
    table(("Instance", *ABLATIONS), rows)


def paper(bench: Bench) -> None:
    presets = ("default", "paper")
    rows = [
        (name, *(bench.excess(f"realistic_{name}", 60, "--config", one) for one in presets))
        for name in COMPARED
    ]
    table(("Instance", *presets), rows)


def overlay(bench: Bench) -> None:
    """The largest instance laid over itself ten times, with new tour numbers."""
    name, path = "realistic_250_61", bench.out / "overlay.json"
    document = json.loads(bench.data.instance(name).read_text())
    legs = [leg | {"tour": 10 * leg["tour"] + copy} for leg in document["legs"] for copy in range(10)]
    path.write_text(json.dumps(document | {"legs": legs}))
    cost, _, seconds, megabytes, *_ = run(path, bench.out, "--time-limit", str(min(900, bench.cap)))
    row = (
        f"{len(legs):,}",
        f"{seconds:.0f} s",
        f"{cost:,.0f}",
        f"{bench.data.excess(name, cost / 10):+.3f}%",
    )
    table(
        ("Legs", "Time", "Cost", "Over ten times the best known", "Memory"), [(*row, f"{megabytes:,.0f} MB")]
    )


def growth(bench: Bench) -> None:
    """The same steps at each size: the greedy start, and an opening of fixed length."""
    rows = []
    for tours in GROWTH:
        path = generated("bus-drivers", tours, 1, bench.out)
        outcome = run(
            path, bench.out, "--iterations=0", *(f"--set=opening.root_dive.{key}" for key in OPENING)
        )
        legs = len(json.loads(path.read_text())["legs"])
        rows.append((f"{tours:,}", f"{legs:,}", f"{outcome.seconds:.1f} s", f"{outcome.megabytes:,.0f} MB"))
    table(("Tours", "Legs", "Opening", "Peak memory"), rows)


def startup(bench: Bench) -> None:
    """The largest instance, first with an empty cache of kernels and then with a full one."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for cache in ("empty", "full"):
            folder, began = Path(scratch, cache), time.monotonic()
            command = [
                *SOLVE,
                str(bench.data.instance("realistic_250_61")),
                "--time-limit=2",
                f"--out={folder}",
            ]
            process = subprocess.Popen(
                command, env=os.environ | {"NUMBA_CACHE_DIR": scratch}, stdout=sys.stderr
            )
            while not (folder / "solution.json").exists() and time.monotonic() - began < 300:
                time.sleep(0.01)
            rows.append((cache, f"{time.monotonic() - began:.1f} s"))
            peak_megabytes(process)
    table(("Kernel cache", "Launch to first schedule on disk"), rows)


PARTS: dict[str, Callable[[Bench], None]] = {
    "small": lambda bench: bench.groups([SMALL], "default"),
    "large": lambda bench: bench.groups([LARGE], "default"),
    "families": lambda bench: bench.groups(FAMILIES, "default"),
    "proofs": lambda bench: bench.groups(PROOFS, "exact"),
    "large-proofs": lambda bench: bench.groups([LARGE_PROOFS], "exact"),
    **{part.__name__: part for part in (paper, ablation, overlay, growth, startup)},
}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--cap", type=click.IntRange(1), default=900, metavar="SECONDS", help="Shorten longer time limits."
)
@click.option("--out", type=click.Path(path_type=Path), default="runs/benchmark", show_default=True)
def main(data: Path, parts: Sequence[str], cap: int, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for part in parts or PARTS:
        PARTS[part](Bench(Collection(data), out, cap))


if __name__ == "__main__":
    main()
