"""Measure the dial-a-ride targets. docs/benchmarks.md gives the method."""

import csv
import json
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

import click
from releases import measured
from road_solvers import SOLVERS, judged
from routing import routed
from runs import Outcome, commit, generated, keep, run, table

import alns_crew

ROUNDING = 0.01  # Records have two decimals, and some are cut off rather than rounded.
# Each public set: its folder, how its names begin, its time limit, its depots and its target.
SETS = {
    "ab": ("cordeau", ("a", "b"), 10, "given", "all optimal"),
    "pr": ("cordeau", ("pr",), 60, "given", "mean ≤ 0.2%"),
    "heterogeneous": ("heterogeneous", ("a",), 60, "corners", "mean ≤ 0.5%"),
}
TABLE_8_SIZES = (*range(5, 55, 5), 75, 100)
# The generator's keys, with the paper's names for their levels.
LEVELS: dict[str, dict[str, object]] = {
    "heterogeneous": {"h0": False, "h1": True},
    "second_trips": {"t0": False, "t1": True},
    "frequency": {"f0": "low", "f1": "medium", "f2": "high"},
    "clustering": {"c0": "none", "c1": "destinations", "c2": "all"},
}
DENSE = (("h0", "t0", "f2", "c2"), ("h1", "t1", "f2", "c0"), ("h1", "t0", "f2", "c1"))
ALL_SOLVERS = ("default", "or-tools", *SOLVERS, "released")


@dataclass
class Bench:
    data: Path | None
    out: Path
    cap: int
    seeds: int
    solvers: Sequence[str]
    patterns: Sequence[str]
    released: Path | None
    rounds: int

    def wants(self, instance: str) -> bool:
        return not self.patterns or any(fnmatch(instance, pattern) for pattern in self.patterns)

    def keep(self, part: str, instance: str, limit: int, solver: str = "default", **found: object) -> None:
        blank = dict.fromkeys(("drivers", "cost", "vehicles", "left_out", "seconds"))
        row = {"part": part, "instance": instance, "solver": solver, "limit": min(limit, self.cap)}
        keep("dial-a-ride", {"commit": commit()} | row | blank | found)

    def week_of(self, users: int, seed: int, kind: Sequence[str]) -> Path:
        keys = (f"{key}={levels[level]}" for (key, levels), level in zip(LEVELS.items(), kind, strict=True))
        return self.week(users, seed, *keys)

    def week(self, users: int, seed: int, *keys: str) -> Path:
        return generated("dial-a-ride", users, seed, self.out, *keys)

    def run(self, instance: Path, seconds: int, drivers: int | None, *options: str) -> Outcome:
        limit = f"--set=rules.max_drivers_per_user={drivers or 'null'}"
        return run(instance, self.out, "--time-limit", str(min(seconds, self.cap)), limit, *options)

    def routing(self, paths: Sequence[Path], seconds: int, depots: str) -> list[tuple[float, int]]:
        """OR-Tools routing uses one thread, so two instances run side by side."""
        files = {path: self.out / f"routing_{min(seconds, self.cap)}_{path.stem}.json" for path in paths}
        with ProcessPoolExecutor(2) as pool:
            jobs = {
                file: pool.submit(routed, path, min(seconds, self.cap), depots)
                for path, file in files.items()
                if not file.exists()
            }
            for file, job in jobs.items():
                file.write_text(json.dumps(job.result()))
        return [tuple(json.loads(file.read_text())) for file in files.values()]


def public(bench: Bench, name: str) -> None:
    if bench.data is None:
        click.echo(f"{name}: left out, as it needs --data.\n")
        return
    folder, beginnings, seconds, depots, target = SETS[name]
    known = {
        row["instance"]: row
        for row in csv.DictReader((bench.data / "best_known.csv").read_text().splitlines())
    }
    paths = sorted(path for path in (bench.data / folder).iterdir() if path.name.startswith(beginnings))
    if not (paths := [path for path in paths if bench.wants(path.stem)]):
        return
    records, outcomes = [float(known[path.stem]["best_known"]) for path in paths], []
    for path, record in zip(paths, records, strict=True):
        stop = f"--set=stop.target={record + ROUNDING:.2f}"
        outcomes.append(bench.run(path, seconds, None, f"--set=rules.depots={depots}", stop))
        bench.keep(name, path.stem, seconds, cost=outcomes[-1].cost, seconds=outcomes[-1].seconds)
    gaps = [100 * (one.cost / record - 1) for one, record in zip(outcomes, records, strict=True)]
    columns = {
        "Instance": [path.stem for path in paths],
        "Best known": [f"{record:.2f}" for record in records],
        "default": [f"{one.cost:.2f}" for one in outcomes],
        "Gap": [f"{gap:+.2f}%" for gap in gaps],
        "Time": [f"{one.seconds:.1f} s" for one in outcomes],
    }
    reached = sum(one.cost <= record + ROUNDING for one, record in zip(outcomes, records, strict=True))
    summary = (
        f"{reached} of {len(paths)} at or below the best known; mean {mean(gaps):+.3f}%. Target: {target}."
    )
    if "or-tools" in bench.solvers:
        theirs = bench.routing(paths, seconds, depots)
        for path, (cost, out) in zip(paths, theirs, strict=True):
            bench.keep(name, path.stem, seconds, "or-tools", cost=cost, left_out=out)
        others = [100 * (cost / record - 1) for (cost, _), record in zip(theirs, records, strict=True)]
        columns["OR-Tools"] = [
            f"{out} left out" if out else f"{gap:+.2f}%" for (_, out), gap in zip(theirs, others, strict=True)
        ]
        complete = [
            (other, gap) for (_, out), other, gap in zip(theirs, others, gaps, strict=True) if not out
        ]
        their_mean = mean(other for other, _ in complete) if complete else math.nan
        summary += f" OR-Tools serves all on {len(complete)}, with a mean of {their_mean:+.2f}%,"
        summary += f" and is cheaper on {sum(other < gap - 1e-6 for other, gap in complete)}."
    table(list(columns), zip(*columns.values(), strict=True))
    click.echo(f"{summary}\n")


def road(bench: Bench) -> None:
    if bench.data is None:
        click.echo("road: left out, as it needs --data.\n")
        return
    folder, rows = bench.data / "road", []
    solvers = [solver for solver in ("default", *SOLVERS) if solver in bench.solvers]
    sizes: dict[int, list[list[tuple[float, float]]]] = {}
    for record in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
        if bench.wants(name := record["instance"]):
            found = [(float(record["vehicles"]), float(record["best_known"]))]
            found += (_road_result(bench, solver, folder / f"{name}.txt") for solver in solvers)
            rows.append((name, *(f"{vehicles:.0f} / {travel:,.0f}" for vehicles, travel in found)))
            sizes.setdefault(int(name.split("-")[1].removeprefix("n")) // 2, []).append(found)
    table(("Vehicles / travel", "Record", *solvers), rows)
    rows = []
    for size, results in sorted(sizes.items()):
        (fewest, least), *totals = ([sum(one) for one in zip(*by)] for by in zip(*results, strict=True))  # noqa: B905
        gaps = (f"{vehicles / fewest - 1:+.1%} / {travel / least - 1:+.1%}" for vehicles, travel in totals)
        rows.append((str(size), f"{fewest:.0f} / {least:,.0f}", *gaps))
    table(("Requests", "Records in all", *solvers), rows)
    click.echo("Target, from 100 requests: within 2% in both, and ahead of the others on each size.\n")


def _road_result(bench: Bench, solver: str, path: Path) -> tuple[float, float]:
    """Vehicles and travel by the checker. Both are infinite for a plan that it refuses."""
    if solver == "default":
        outcome = bench.run(path, 60, None)
        verdict, seconds = alns_crew.check(path, outcome.folder / "solution.json"), outcome.seconds
    else:
        began = monotonic()
        verdict, seconds = judged(solver, path, min(60, bench.cap)), round(monotonic() - began, 1)
    vehicles, travel = (
        verdict.figures[key] if verdict.feasible else math.inf for key in ("vehicles", "travel")
    )
    left_out = sum(bool(violation.left_out) for violation in verdict.violations)
    bench.keep(
        "road", path.stem, 60, solver, cost=travel, vehicles=vehicles, left_out=left_out, seconds=seconds
    )
    return vehicles, travel


def small(bench: Bench) -> None:
    rows, proved, reached = [], 0, 0
    for users, seed, drivers in (
        (u, s + 1, z) for u in (5, 10) for s in range(bench.seeds) for z in (1, 2, 3)
    ):
        exact = bench.run(bench.week(users, seed), 600, drivers, "--config=exact")
        default = bench.run(bench.week(users, seed), 5, drivers, f"--set=stop.target={exact.cost + 1e-6}")
        is_proved = exact.proved_gap < 1e-7
        proved, reached = proved + is_proved, reached + (is_proved and default.cost < exact.cost + 1e-6)
        cells = (
            f"{exact.cost:.2f}",
            f"{exact.proved_gap:.2f}%",
            f"{exact.seconds:.1f} s",
            f"{default.cost:.2f}",
        )
        rows.append((f"{users} users, seed {seed}", str(drivers), *cells, f"{default.seconds:.1f} s"))
    table(("Instance", "Z", "exact", "Its gap", "Time", "default", "Time"), rows)
    click.echo(f"default reaches {reached} of {proved} proved optima. Target: all.\n")


def models(bench: Bench) -> None:
    presets, rows = ("exact", "exact-4-index-cuts", "exact-3-index-cuts"), []
    for users, drivers in ((10, 1), (10, 2)):
        outcomes = (bench.run(bench.week(users, 1), 600, drivers, f"--config={one}") for one in presets)
        rows.append(
            (str(users), str(drivers), *(f"{one.proved_gap:.2f}% in {one.seconds:.0f} s" for one in outcomes))
        )
    table(("Users", "Z", *presets), rows)


def paper(bench: Bench) -> None:
    rows = []
    for seed in range(1, bench.seeds + 1):
        week = bench.week(100, seed)
        theirs = run(week, bench.out, "--config=paper", "--set=rules.max_drivers_per_user=1")
        ours = bench.run(week, 60, 1)
        saving = f"{1 - ours.cost / theirs.cost:.1%}"
        rows.append(
            (str(seed), f"{theirs.cost:,.1f}", f"{theirs.seconds:.0f} s", f"{ours.cost:,.1f}", saving)
        )
    table(("100 users, Z = 1, seed", "paper", "Its 50,000 iterations", "default", "Saving"), rows)
    click.echo("Targets: paper within 60 s, and a saving of at least 2%.\n")


def large(bench: Bench) -> None:
    outcomes = {drivers: bench.run(bench.week(1000, 1), 60, drivers) for drivers in (1, 3)}
    rows = [
        (str(drivers), f"{one.cost:,.0f}", f"{one.first_feasible:.1f} s", f"{one.megabytes:,.0f} MB")
        for drivers, one in outcomes.items()
    ]
    table(("1,000 users, Z", "Cost", "Feasible after", "Memory"), rows)


def consistency(bench: Bench) -> None:
    """Table 8. A round has each of the 36 kinds once, and twelve rounds have each in every size."""
    kinds, extras = list(product(*LEVELS.values())), dict[str, list[list[float]]]()
    for turn, (number, kind) in product(range(bench.rounds), enumerate(kinds)):
        users = TABLE_8_SIZES[(5 * number + number // 12 + turn) % len(TABLE_8_SIZES)]
        if not bench.wants(name := f"{users}-{''.join(kind)}"):
            continue
        week, seconds, costs = bench.week_of(users, 1, kind), 1 + users // 8, []
        for drivers in (1, 2, 3, None):
            outcome = bench.run(week, seconds, drivers)
            bench.keep(
                "consistency", name, seconds, drivers=drivers, cost=outcome.cost, seconds=outcome.seconds
            )
            costs.append(outcome.cost)
        one, two, three = (100 * (cost / costs[-1] - 1) for cost in costs[:3])
        for group in ("All", *kind, f"{users} users"):
            extras.setdefault(group, []).append([one, two, three, one - two, two - three])
    levels = (level for levels in LEVELS.values() for level in levels)
    rows = (
        (group, str(len(extras[group])), *(f"{mean(one):.2f}%" for one in zip(*extras[group], strict=True)))
        for group in ("All", *levels, *(f"{users} users" for users in TABLE_8_SIZES))
        if group in extras
    )
    table(("Instances", "Count", "Z = 1", "Z = 2", "Z = 3", "From 1 to 2", "From 2 to 3"), rows)


def dense(bench: Bench) -> None:
    """Weeks of 100 users who mostly ride every day, beside an earlier checkout."""
    rows, savings = [], []
    for (seed, kind), drivers in product(enumerate(DENSE[: bench.seeds], 1), (2, 3)):
        if not bench.wants(name := f"100-{''.join(kind)}"):
            continue
        week, costs = bench.week_of(100, seed, kind), {}
        if "default" in bench.solvers:
            costs["default"] = bench.run(week, 60, drivers).cost
        if bench.released and "released" in bench.solvers:
            with TemporaryDirectory() as out:
                options = "--threads=2", f"--set=rules.max_drivers_per_user={drivers}"
                row = measured(bench.released, week.resolve(), min(60, bench.cap), 1, Path(out), *options)
            costs[commit(bench.released)] = float(str(row["objective"]))
        for solver, cost in costs.items():
            bench.keep("dense", name, 60, solver, drivers=drivers, cost=cost)
            rows.append((name, str(drivers), solver, f"{cost:,.1f}"))
        if len(costs) == 2:
            ours, theirs = costs.values()
            savings.append(1 - ours / theirs)
    table(("Instance", "Z", "Solver", "Cost"), rows)
    if savings:
        click.echo(f"Savings: {', '.join(f'{one:.1%}' for one in savings)}. Target: 2.5%.\n")


PARTS: dict[str, Callable[[Bench], None]] = {
    **{name: partial(public, name=name) for name in SETS},
    **{part.__name__: part for part in (road, small, models, paper, large, consistency, dense)},
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="Holds best_known.csv.")
@click.option("--cap", type=click.IntRange(1), default=600, metavar="SECONDS", help="Shorten longer limits.")
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True, help="Of generated instances.")
@click.option(
    "--rounds", type=click.IntRange(1, 12), default=1, help="Of consistency; 12 are the paper's 432."
)
@click.option("--instance", "patterns", multiple=True, metavar="GLOB", help="Only these, such as '*-n200-*'.")
@click.option("--solver", "solvers", multiple=True, type=click.Choice(ALL_SOLVERS), help="Only these.")
@click.option("--routing/--no-routing", default=True, help="Run OR-Tools routing on the classic sets too.")
@click.option(
    "--released",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="An earlier checkout with its .venv, for dense.",
)
@click.option("--out", type=click.Path(path_type=Path), default="runs/dial-a-ride", show_default=True)
def main(parts: Sequence[str], solvers: Sequence[str], routing: bool, **options: Any) -> None:
    solvers = [solver for solver in solvers or ALL_SOLVERS if routing or solver != "or-tools"]
    for part in parts or PARTS:
        PARTS[part](Bench(solvers=solvers, **options))


if __name__ == "__main__":
    main()
