"""Import each GTFS feed of FOLDER for bus drivers and for staff cars, and solve it.

A run takes 60 s, or 300 s from 3,000 trips. Its cost is compared with that of its first full plan, which for
bus drivers is the greedy start. Feeds named coach* are only imported.
"""

import csv
import re
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import click
from runs import SOLVE, Outcome, run, table

PROBLEMS = ("bus-drivers", "staff-cars")
LARGE = 3_000  # trips
IMPORTED = ("Feed", "Trips", "Tours", "Legs", "Places", "Import")
SOLVED = ("Time", "Left out", "First plan", "Cost", "Saved", "Memory")


def measured(feed: Path, problem: str, out: Path, cap: int) -> list[str]:
    instance = out / "instances" / f"{feed.stem}.json"
    instance.unlink(missing_ok=True)
    command = *SOLVE[:3], "import-gtfs", str(feed), f"--problem={problem}", f"--out={instance}"
    began = time.perf_counter()
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    seconds = time.perf_counter() - began
    counts = re.search(r"Took (\S+) of .*Made (\S+) legs? on (\S+) tours? among (\S+)", printed, re.DOTALL)
    assert counts, printed
    trips, legs, tours, places = counts.groups()
    row = [feed.stem, trips, tours, legs, places, f"{seconds:.1f} s"]
    if not cap or feed.stem.startswith("coach"):
        return row + [""] * len(SOLVED)
    limit = min(cap, 300 if int(trips.replace(",", "")) >= LARGE else 60)
    return [*row, f"{limit} s", *_results(run(instance, out, f"--time-limit={limit}", partial=True))]


def _results(outcome: Outcome) -> list[str]:
    trace = csv.DictReader((outcome.folder / "trace.csv").read_text().splitlines())
    first = next((float(row["objective"]) for row in trace if row["feasible"] == "True"), None)
    return [
        f"{outcome.left_out:,}",
        f"{first:,.0f}" if first else "none",
        f"{outcome.cost:,.0f}",
        f"{1 - outcome.cost / first:.1%}" if first else "",
        f"{outcome.megabytes:,.0f} MB",
    ]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--problem", "problems", multiple=True, type=click.Choice(PROBLEMS), help="Only this one.")
@click.option("--feed", "pattern", default="*", metavar="GLOB", help="Only feeds whose names begin so.")
@click.option(
    "--cap", type=click.IntRange(0), default=300, metavar="SECONDS", help="Shorten runs; 0 only imports."
)
@click.option("--out", type=click.Path(path_type=Path), default="runs/feeds", show_default=True)
def main(folder: Path, problems: Sequence[str], pattern: str, cap: int, out: Path) -> None:
    feeds = [feed for feed in sorted(folder.glob("*.zip")) if feed.match(f"{pattern}*")]
    for problem in problems or PROBLEMS:
        click.echo(f"{problem}\n")
        table((*IMPORTED, *SOLVED), [measured(feed, problem, out / problem, cap) for feed in feeds])


if __name__ == "__main__":
    main()
