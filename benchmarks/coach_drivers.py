"""Measure the coach driver targets. docs/benchmarks.md gives the method."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import click
from runs import COMMAND, Outcome, generated, run, table

from alns_crew.problems.coach_drivers.io.instances import read_instance
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.rules import Rules


@dataclass
class Bench:
    out: Path
    cap: int
    seeds: int
    feed: Path | None

    def instances(self, size: int, seeds: int = 10) -> list[Path]:
        return [
            generated("coach-drivers", size, seed + 1, self.out) for seed in range(min(seeds, self.seeds))
        ]

    def run(self, instance: Path, seconds: int, *options: str) -> Outcome:
        return run(instance, self.out, "--time-limit", str(min(seconds, self.cap)), *options, partial=True)

    def papers(self, instances: Sequence[Path], seconds: int) -> list[Outcome]:
        """`paper` uses one core, so two of its runs go side by side."""
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda path: self.run(path, seconds, "--config", "paper"), instances))


def compared(bench: Bench, instances: Sequence[Path], seconds: int, target: str) -> None:
    ours = [bench.run(path, seconds) for path in instances]
    theirs = bench.papers(instances, seconds)

    def cells(one: Outcome) -> tuple[str, ...]:
        drivers = f"{one.cost:.0f}" + (f", {one.left_out} rides left out" if one.left_out else "")
        return drivers, f"{one.lower_bound or 0:.0f}", f"{one.seconds:.1f} s", f"{one.megabytes:,.0f} MB"

    rows = [(path.stem, *cells(a), *cells(b)) for path, a, b in zip(instances, ours, theirs, strict=True)]
    table(("Instance", "default", "Bound", "Time", "Memory", "paper", "Bound", "Time", "Memory"), rows)
    for name, outcomes in (("default", ours), ("paper", theirs)):
        gaps = [one.proved_gap for one in outcomes]
        click.echo(f"{name}: {gaps.count(0)} of {len(gaps)} proved optimal, mean gap {mean(gaps):.2f}%.")
    click.echo(f"Target: {target}.\n")


def feed(bench: Bench) -> None:
    if bench.feed is None:
        click.echo("feed: left out, as it needs --feed.\n")
        return
    if not (path := bench.out / "instances" / f"{bench.feed.stem}.json").exists():
        options = "--problem=coach-drivers", "--assume-stations", f"--out={path}"
        subprocess.run([*COMMAND, "import-gtfs", str(bench.feed), *options], check=True, stdout=sys.stderr)
    compared(bench, [path], 300, "all planned, with a bound; no more drivers than paper")


def savings(bench: Bench) -> None:
    rows = []
    for size in (6, 24):
        paths = [_servable(path) for path in bench.instances(size)]
        ours = [bench.run(path, 10).cost for path in paths]
        for variant in ("exchanges=none", "exchanges=stops", "lines_alone=true"):
            others = [bench.run(path, 10, f"--set=rules.{variant}") for path in paths]
            saved = mean(1 - cost / other.cost for cost, other in zip(ours, others, strict=True))
            rows.append(
                (str(size), variant, f"{saved:.2%}", f"{mean(one.proved_gap for one in others):.2f}%")
            )
    table(("Rides", "Against", "Drivers that stations save", "Proved gap of the variant"), rows)


def _servable(path: Path) -> Path:
    """The instance without the rides that are too long for two drivers who stay aboard."""
    too_long = Network.of(read_instance(path), Rules(exchanges="none")).reasons
    document, shorter = json.loads(path.read_text()), path.with_stem(f"{path.stem}_servable")
    shorter.write_text(
        json.dumps(document | {"rides": [r for r in document["rides"] if r["id"] not in too_long]})
    )
    click.echo(f"{path.stem}: {len(too_long)} rides dropped", err=True)
    return shorter


LARGE = "mean gap ≤ 8%, never more drivers than paper, under 4 GB"
PARTS: dict[str, Callable[[Bench], None]] = {
    "small": lambda bench: compared(bench, bench.instances(2), 5, "all proved optimal"),
    "medium": lambda bench: compared(bench, bench.instances(6), 60, "85% proved optimal"),
    "large": lambda bench: compared(bench, bench.instances(24), 300, LARGE),
    "largest": lambda bench: compared(bench, bench.instances(168, 2), 300, LARGE),
    "feed": feed,
    "savings": savings,
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--cap", type=click.IntRange(1), default=300, metavar="SECONDS", help="Shorten longer limits.")
@click.option("--seeds", type=click.IntRange(1), default=10, show_default=True)
@click.option(
    "--feed", "feed_path", type=click.Path(exists=True, path_type=Path), help="A GTFS feed of coaches."
)
@click.option("--out", type=click.Path(path_type=Path), default="runs/coach-drivers", show_default=True)
def main(parts: Sequence[str], cap: int, seeds: int, feed_path: Path | None, out: Path) -> None:
    for part in parts or PARTS:
        PARTS[part](Bench(out, cap, seeds, feed_path))


if __name__ == "__main__":
    main()
