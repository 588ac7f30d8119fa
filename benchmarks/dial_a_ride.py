"""Measure the dial-a-ride targets. docs/benchmarks.md gives the method."""

import csv
import json
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean

import click
from routing import routed
from runs import Outcome, generated, run, table

ROUNDING = 0.01  # Records have two decimals, and some are cut off rather than rounded.
# Each public set: its folder, how its names begin, its time limit, its depots and its target.
SETS = {
    "ab": ("cordeau", ("a", "b"), 10, "given", "at least 40 optimal, mean ≤ 0.02%"),
    "pr": ("cordeau", ("pr",), 60, "given", "mean ≤ 0.5%"),
    "heterogeneous": ("heterogeneous", ("a",), 60, "corners", "mean ≤ 0.5%"),
}
TABLE_8_SIZES = (*range(5, 55, 5), 75, 100)


@dataclass
class Bench:
    data: Path | None
    out: Path
    cap: int
    seeds: int
    compares: bool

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
    records, outcomes = [float(known[path.stem]["best_known"]) for path in paths], []
    for path, record in zip(paths, records, strict=True):
        stop = f"--set=stop.target={record + ROUNDING:.2f}"
        outcomes.append(bench.run(path, seconds, None, f"--set=rules.depots={depots}", stop))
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
    if bench.compares:
        theirs = bench.routing(paths, seconds, depots)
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
    """The instances take the levels of the four characteristics in turn."""
    rows, extras = [], []
    for turn, users in enumerate(TABLE_8_SIZES):
        keys = (
            f"heterogeneous={turn % 2 == 0}",
            f"second_trips={turn % 4 < 2}",
            f"frequency={('low', 'medium', 'high')[turn % 3]}",
            f"clustering={('none', 'destinations', 'all')[(turn + turn // 3) % 3]}",
        )
        week, seconds = bench.week(users, 1, *keys), 1 + users // 8
        costs = [bench.run(week, seconds, drivers).cost for drivers in (1, 2, 3, None)]
        costs = [min(costs[: at + 1]) for at in range(4)]  # A plan for one limit keeps every looser one.
        extras.append([100 * (cost / costs[-1] - 1) for cost in costs[:3]])
        rows.append((str(users), *(f"{extra:.2f}%" for extra in extras[-1])))
    rows.append(("Mean", *(f"{mean(column):.2f}%" for column in zip(*extras, strict=True))))
    table(("Users", "Z = 1", "Z = 2", "Z = 3"), rows)


PARTS: dict[str, Callable[[Bench], None]] = {
    **{name: partial(public, name=name) for name in SETS},
    **{part.__name__: part for part in (small, models, paper, large, consistency)},
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="Holds best_known.csv.")
@click.option("--cap", type=click.IntRange(1), default=600, metavar="SECONDS", help="Shorten longer limits.")
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True, help="Of generated instances.")
@click.option(
    "--routing/--no-routing", default=True, help="Run OR-Tools routing on the public instances too."
)
@click.option("--out", type=click.Path(path_type=Path), default="runs/dial-a-ride", show_default=True)
def main(parts: Sequence[str], data: Path | None, cap: int, seeds: int, routing: bool, out: Path) -> None:
    for part in parts or PARTS:
        PARTS[part](Bench(data, out, cap, seeds, routing))


if __name__ == "__main__":
    main()
