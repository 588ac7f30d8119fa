"""Measure what a sweep costs beyond its runs. docs/sweeps.md gives the method."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from runs import COMMAND, table

# Runs of about 0.05 s and of about 1 s.
SHORT = {"instances": [{"generate": "dial-a-ride", "sizes": [10, 12]}], "iterations": 3, "seeds": 100}
LONG = {"instances": [{"generate": "dial-a-ride", "sizes": [25, 50]}], "iterations": 100, "seeds": 30}


def swept(keys: dict[str, object], jobs: int) -> tuple[float, list[dict[str, str]]]:
    """The seconds from launch to exit, and the results."""
    seeds = keys["seeds"]
    assert isinstance(seeds, int)
    with TemporaryDirectory() as folder:
        file, out = Path(folder, "sweep.yaml"), Path(folder, "out")
        file.write_text(json.dumps(keys | {"seeds": list(range(seeds)), "threads": 1}))
        began = time.monotonic()
        subprocess.run(
            [*COMMAND, "sweep", file, f"--out={out}", f"--jobs={jobs}", "--quiet"],
            check=True,
            stdout=sys.stderr,
        )
        seconds = time.monotonic() - began
        return seconds, list(csv.DictReader((out / "results.csv").read_text("utf-8-sig").splitlines()))


@click.command(help=__doc__)
def main() -> None:
    swept(SHORT | {"seeds": 1}, 1)  # The kernels are compiled once for each installation.
    rows = []
    for keys in (SHORT, LONG):
        (alone, ones), (paired, twos) = swept(keys, 1), swept(keys, 2)
        if [row["objective"] for row in ones] != [row["objective"] for row in twos]:
            raise click.ClickException("One job and two jobs gave different objectives.")
        search = sum(float(row["seconds"]) for row in ones)
        each = (f"{seconds / len(ones):.3f} s" for seconds in (search, alone - search))
        rows.append((str(len(ones)), *each, f"{alone:.1f} s", f"{paired:.1f} s", f"{alone / paired:.2f}"))
    table(("Runs", "Search of a run", "All else, for a run", "One job", "Two jobs", "Speed-up"), rows)
    click.echo("Targets: under 0.3 s a run beyond its search, and a speed-up of 1.7.")


if __name__ == "__main__":
    main()
