"""Plan vehicle blocks for Pepin's instances and for the feed of Kaunas.

DATA holds vehicle-blocks/ and gtfs/. Each run is added to results/vehicle-blocks.csv.
"""

import csv
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from runs import COMMAND, commit, keep, run, table

SECONDS = {"n500": 20, "n1000": 60, "kaunas": 120}
KAUNAS_DEPOTS = ("54.913,23.842", "54.905,23.975")  # positions of our choosing, one on each side of the town


def cases(data: Path, part: str, scratch: Path) -> list[tuple[Path, float | None]]:
    """Each instance with its record."""
    if part == "kaunas":
        options = "--problem=vehicle-blocks", *(f"--depot={depot}" for depot in KAUNAS_DEPOTS)
        command = [
            *COMMAND,
            "import-gtfs",
            str(data / "gtfs/kaunas_lt.zip"),
            *options,
            f"--out={scratch}/kaunas.json",
        ]
        subprocess.run(command, check=True, stdout=sys.stderr)
        return [(scratch / "kaunas.json", None)]
    records = csv.DictReader((data / "vehicle-blocks/best_known.csv").read_text().splitlines())
    return [
        (data / f"vehicle-blocks/{row['instance']}.inp", float(row["best_known"]))
        for row in records
        if f"{part}s" in row["instance"]
    ]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(SECONDS)))
def main(data: Path, parts: tuple[str, ...]) -> None:
    rows = []
    with TemporaryDirectory() as scratch:
        for part in parts or SECONDS:
            for instance, record in cases(data, part, Path(scratch)):
                outcome = run(instance, Path(scratch), f"--time-limit={SECONDS[part]}")
                rows.append(
                    {
                        "instance": instance.stem,
                        "cost": round(outcome.cost),
                        "above_record": "" if record is None else round(outcome.cost - record),
                        "bound": round(outcome.lower_bound or 0),
                        "gap": round(outcome.proved_gap, 3),
                        "seconds": outcome.seconds,
                        "megabytes": outcome.megabytes,
                    }
                )
                keep("vehicle-blocks", {"commit": commit()} | rows[-1])
    table(list(rows[0]), [list(map(str, row.values())) for row in rows])


if __name__ == "__main__":
    main()
