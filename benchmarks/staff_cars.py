"""Measure the staff car targets on generated instances. docs/benchmarks.md gives the method."""

import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import click
import numpy as np
from runs import Outcome, generated, run, table

import alns_crew
from alns_crew.problems.staff_cars.master.cars import Travels, matched
from alns_crew.problems.staff_cars.model import DutyList

SMALL = (23, 39, 44, 73, 84, 96)
MEDIUM = (131, 152, 217, 279, 293, 305)
LARGE = (384, 571, 649, 840, 924, 1211, 1414, 1769)
RAIL = {"rail507": 174, "rail516": 182}  # the published optima


@dataclass
class Bench:
    out: Path
    cap: int
    seeds: int
    sizes: Sequence[int]
    rail: Path | None

    def instances(self, sizes: Sequence[int], *keys: str) -> Iterator[tuple[str, Path]]:
        for size in self.sizes or sizes:
            for seed in range(1, self.seeds + 1):
                yield f"{size:,} trips, seed {seed}", generated("staff-cars", size, seed, self.out, *keys)

    def run(self, instance: Path, seconds: int, *options: str) -> Outcome:
        return run(instance, self.out, "--time-limit", str(min(seconds, self.cap)), *options, partial=True)


def cost(outcome: Outcome) -> str:
    return f"{outcome.left_out} trips left out" if outcome.left_out else f"{outcome.cost:,.0f}"


def small(bench: Bench) -> None:
    rows, reached, proved = [], 0, 0
    for name, path in bench.instances(SMALL):
        default = exact = bench.run(path, 10)
        if default.proved_gap:
            exact = bench.run(path, 600, "--config", "exact")
        proved += exact.proved_gap == 0
        reached += exact.proved_gap == 0 and default.cost == exact.cost
        rows.append(
            (name, cost(default), f"{default.seconds:.1f} s", cost(exact), f"{exact.proved_gap:.2f}%")
        )
    table(("Instance", "default", "Time", "exact, unless default proves it", "Its gap"), rows)
    click.echo(f"default reaches {reached} of {proved} proved optima. Target: all.\n")


def gaps(bench: Bench, sizes: Sequence[int], seconds: int, target: str, *keys: str) -> None:
    outcomes = {name: bench.run(path, seconds) for name, path in bench.instances(sizes, *keys)}
    rows = [
        (
            name,
            cost(one),
            f"{one.proved_gap:.2f}%",
            f"{one.first_feasible or math.inf:.1f} s",
            f"{one.megabytes:,.0f} MB",
        )
        for name, one in outcomes.items()
    ]
    table(("Instance", "Cost", "Proved gap", "Feasible after", "Memory"), rows)
    all_gaps = [one.proved_gap for one in outcomes.values()]
    click.echo(f"Mean gap {mean(all_gaps):.2f}%, worst {max(all_gaps):.2f}%. Target: {target}.\n")


def baselines(bench: Bench) -> None:
    presets = ("paper", "mip")
    rows = [
        (name, cost(bench.run(path, 300)), *(cost(bench.run(path, 300, "--config", one)) for one in presets))
        for name, path in bench.instances(LARGE)
    ]
    table(("Instance", "default", *presets), rows)


def rail(bench: Bench) -> None:
    if bench.rail is None:
        click.echo("rail: left out, as it needs --rail.\n")
        return
    rows = []
    for name, optimum in RAIL.items():
        for seed in range(1, bench.seeds + 1):
            one = bench.run(bench.rail / name, 60, f"--seed={seed}", f"--set=stop.target={optimum}")
            rows.append((name, str(seed), str(optimum), cost(one), f"{one.seconds:.1f} s"))
    table(("Instance", "Seed", "Optimum", "default", "Time"), rows)


def loading(bench: Bench) -> None:
    rows = []
    for name, path in bench.instances(LARGE[-1:]):
        began = time.monotonic()
        alns_crew.read_instance(path)
        rows.append((name, f"{path.stat().st_size / 2**20:.0f} MB", f"{time.monotonic() - began:.1f} s"))
    table(("Instance", "File", "Loading"), rows)


def hardness(bench: Bench) -> None:
    rows = []
    for name, path in bench.instances(SMALL + MEDIUM):
        instance = alns_crew.read_instance(path)
        assert isinstance(instance, DutyList)
        travels = {travel.id for travel in instance.given_travels}
        duties = [line.split()[1:] for line in instance.duties]
        on_foot = {id for ids in duties if travels.isdisjoint(ids) for id in ids}
        ours, more = bench.run(path, 10), bench.run(path, 10, f"--set=rules.cars={10 * instance.fleet.cars}")
        first_cost, used = _drivers_first(bench, path, instance)
        unmatched = matched(Travels.of(instance.given_travels), used).unmatched
        rows.append(
            (
                name,
                f"{1 - len(on_foot) / len(instance.trips):.0%}",
                f"{len(unmatched)} of {len(used)}",
                *(f"{1 - other / ours.cost:.1%}" for other in (first_cost, more.cost)),
            )
        )
    table(("Instance", "Needs a car", "Drivers first: unmatched", "It saves", "Ample cars save"), rows)


def _drivers_first(bench: Bench, path: Path, instance: DutyList) -> tuple[float, np.ndarray]:
    """The cost of a plan that ignores the cars, and the numbers of the travels that its duties need."""
    numbers = {travel.id: number for number, travel in enumerate(instance.given_travels)}
    duties = [" ".join(word for word in line.split() if word not in numbers) for line in instance.duties]
    stripped = path.with_stem(f"{path.stem}_no_travels")
    stripped.write_text(json.dumps(json.loads(path.read_text()) | {"travels": [], "duties": duties}))
    outcome = bench.run(stripped, 10)
    chosen = (duty["number"] for duty in json.loads((outcome.folder / "solution.json").read_text())["duties"])
    words = {word for number in chosen for word in instance.duties[number].split()}
    return outcome.cost, np.array(sorted(numbers[id] for id in words & numbers.keys()), int)


def cars(bench: Bench) -> None:
    for name, path in bench.instances([384]):
        fleet = json.loads(path.read_text())["cars"]
        outcomes = [bench.run(path, 30, f"--set=rules.cars={count}") for count in range(2 * fleet)]
        rows = [(str(count), cost(one), f"{one.lower_bound or 0:,.0f}") for count, one in enumerate(outcomes)]
        table((f"Cars for {name}", "Cost", "Lower bound"), rows)


PARTS: dict[str, Callable[[Bench], None]] = {
    "medium": lambda bench: gaps(bench, MEDIUM, 60, "mean ≤ 0.5%"),
    "large": lambda bench: gaps(bench, LARGE, 300, "worst ≤ 3%, feasible within 30 s, under 4 GB"),
    "timetables": lambda bench: gaps(bench, (152, 649, 1769), 60, "none", "timetable=true"),
    **{part.__name__: part for part in (small, baselines, rail, loading, hardness, cars)},
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--cap", type=click.IntRange(1), default=600, metavar="SECONDS", help="Shorten longer limits.")
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True)
@click.option("--size", "sizes", type=click.IntRange(1), multiple=True, help="In place of a part's sizes.")
@click.option("--rail", "rail_folder", type=click.Path(exists=True, path_type=Path), help="Holds rail507.")
@click.option("--out", type=click.Path(path_type=Path), default="runs/staff-cars", show_default=True)
def main(
    parts: Sequence[str], cap: int, seeds: int, sizes: Sequence[int], rail_folder: Path | None, out: Path
) -> None:
    for part in parts or PARTS:
        PARTS[part](Bench(out, cap, seeds, sizes, rail_folder))


if __name__ == "__main__":
    main()
