"""Plan public GTFS feeds under the depot presets, until each reaches its target gap or its time limit.

FEEDS holds the feeds as NAME.zip. Each run is added to results/depots.csv.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click
from runs import COMMAND, commit, keep, run, table

PRESETS = ("depot-eu", "depot-de", "depot-gb", "depot-us")


class Case(NamedTuple):
    depot: str  # a stop of the feed, or a position of our choosing
    gap: float
    seconds: int
    presets: tuple[str, ...] = PRESETS


CASES = {
    "weho_us": Case("34.0853,-118.3840", 0.01, 60),
    "barrie_ca": Case("262", 0.01, 60),
    "cairns_au": Case("750432", 0.01, 60),
    "kingston_ca": Case("1154", 0.02, 180),
    "bigbluebus_us": Case("34.0155,-118.4875", 0.02, 180),
    "kaunas_lt": Case("54.913,23.842", 0.03, 600, ("depot-eu", "depot-us")),
}


def measured(feed: Path, case: Case, preset: str, scratch: Path) -> dict[str, object]:
    instance = scratch / f"{feed.stem}-{preset}.json"
    options = "--problem=bus-drivers", f"--depot={case.depot}", f"--config={preset}", f"--out={instance}"
    subprocess.run([*COMMAND, "import-gtfs", feed, *options], check=True, stdout=sys.stderr)
    limits = f"--time-limit={case.seconds}", f"--set=stop.gap={case.gap}"
    outcome = run(instance, scratch, f"--config={preset}", *limits, partial=True)
    return {
        "feed": feed.stem,
        "preset": preset,
        "cost": outcome.cost,
        "bound": outcome.lower_bound,
        "gap": round(outcome.proved_gap, 2),
        "seconds": outcome.seconds,
        "first_plan": outcome.first_feasible,
        "left_out": outcome.left_out,
        "megabytes": outcome.megabytes,
    }


@click.command(help=__doc__)
@click.argument("feeds", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--preset", "presets", multiple=True, type=click.Choice(PRESETS), help="Only this; repeatable.")
def main(feeds: Path, names: tuple[str, ...], presets: tuple[str, ...]) -> None:
    rows = []
    for name in names or CASES:
        for preset in presets or CASES[name].presets:
            with TemporaryDirectory() as scratch:
                rows.append(measured(feeds / f"{name}.zip", CASES[name], preset, Path(scratch)))
            keep("depots", {"commit": commit()} | rows[-1])
    table(list(rows[0]), [list(map(str, row.values())) for row in rows])


if __name__ == "__main__":
    main()
