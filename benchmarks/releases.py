"""Run this checkout and an OTHER one in turn, on three instances of each problem.

OTHER has its environment in .venv. DATA holds the public instances in bus-drivers/instances and
dial-a-ride/cordeau. Each run is added to results/releases.csv.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from runs import commit, generated, keep, table

# A public instance or the size of a generated one, and the seconds for it.
CASES: dict[str, list[tuple[str | int, int]]] = {
    "bus-drivers": [(f"instances/realistic_{name}.json", 10) for name in ("20_7", "60_26", "100_46")],
    "staff-cars": [(96, 5), (305, 10), (1769, 20)],
    "coach-drivers": [(6, 5), (24, 10), (168, 20)],
    "dial-a-ride": [(f"cordeau/{name}", 5) for name in ("a8-96.txt", "b8-96.txt", "pr10")],
}


def measured(
    checkout: Path, instance: Path, seconds: int, seed: int, out: Path, *more: str
) -> dict[str, object]:
    python = checkout / ".venv/bin/python" if (checkout / ".venv").exists() else sys.executable
    options = f"--time-limit={seconds}", f"--seed={seed}", "--quiet", f"--out={out}", *more
    subprocess.run(
        [python, "-m", "alns_crew", "solve", instance, *options], cwd=checkout, stdout=sys.stderr, check=True
    )
    record = json.loads((out / "run.json").read_text())
    return {key: record[key] for key in ("seed", "objective", "lower_bound", "iterations", "seconds")}


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.argument("data", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.argument("problems", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--seed", default=1, show_default=True)
def main(other: Path, data: Path, problems: tuple[str, ...], seed: int) -> None:
    checkouts, rows = (other, Path(__file__).resolve().parents[1]), []
    for problem in problems or CASES:
        for case, seconds in CASES[problem]:
            with TemporaryDirectory() as scratch:
                out = Path(scratch)
                instance = (
                    data / problem / case if isinstance(case, str) else generated(problem, case, 1, out)
                )
                rows.append([problem, instance.stem, f"{seconds} s"])
                for number, checkout in enumerate(checkouts):
                    row = measured(checkout, instance, seconds, seed, out / str(number))
                    keep(
                        "releases",
                        {
                            "commit": commit(checkout),
                            "problem": problem,
                            "instance": instance.stem,
                            "limit": seconds,
                        }
                        | row,
                    )
                    rows[-1] += [f"{row['objective']:.2f}", str(row["lower_bound"])]
    table(["Problem", "Instance", "Time", "Other: cost", "bound", "This: cost", "bound"], rows)


if __name__ == "__main__":
    main()
