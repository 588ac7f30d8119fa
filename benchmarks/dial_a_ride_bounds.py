"""Measure the gaps that `default` proves for dial-a-ride. Raw rows go to results/dial_a_ride_bounds.csv.

Each of NAMES is `ab` for the 42 instances of those sets, `dense` for generated weeks of 100 users, or one
instance, such as `a8-96`, `pr01` or `dense-2`.
"""

import csv
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

import click
from runs import Outcome, commit, generated, keep, run, table

ROUNDING = 0.01  # Records have two decimals, and some are cut off rather than rounded.
DENSE = ("frequency=high", "clustering=all", "second_trips=false", "heterogeneous=false")
TARGETS = {"ab": "a mean proved gap ≤ 1% in 60 s", "dense": "a proved gap ≤ 5% in 60 s"}


def instances(name: str, data: Path | None, seeds: int, out: Path) -> dict[str, Path]:
    if name.startswith("dense"):
        numbers = range(1, seeds + 1) if name == "dense" else [int(name.removeprefix("dense-"))]
        return {f"dense-{seed}": generated("dial-a-ride", 100, seed, out, *DENSE) for seed in numbers}
    if data is None:
        raise click.UsageError(f"{name} needs --data.")
    paths = sorted((data / "cordeau").iterdir())
    found = {
        path.stem: path for path in paths if path.stem == name or (name == "ab" and path.stem[0] in name)
    }
    if not found:
        raise click.UsageError(f"{data / 'cordeau'} has no instance {name}.")
    return found


def records(data: Path | None) -> dict[str, float]:
    rows = csv.DictReader((data / "best_known.csv").read_text().splitlines()) if data else ()
    return {row["instance"]: float(row["best_known"]) for row in rows}


def measured(name: str, path: Path, record: float | None, seconds: int, gap: float, out: Path) -> Outcome:
    outcome = run(path, out, f"--time-limit={seconds}", f"--set=stop.gap={gap / 100}")
    if record and (outcome.lower_bound or 0) > record + ROUNDING:
        raise click.ClickException(f"The bound {outcome.lower_bound} on {name} is above its record {record}.")
    row = {
        "commit": commit(),
        "instance": name,
        "time_limit": seconds,
        "stop_gap": gap,
        "best_known": record,
        "cost": round(outcome.cost, 4),
        "lower_bound": outcome.lower_bound and round(outcome.lower_bound, 4),
        "seconds": outcome.seconds,
        "megabytes": outcome.megabytes,
    }
    keep("dial_a_ride_bounds", row)
    return outcome


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="Holds best_known.csv.")
@click.option("--seconds", type=click.IntRange(1), default=60, show_default=True, help="For each run.")
@click.option("--gap", type=click.FloatRange(0, 100), default=0, help="Stop at this proved gap, in percent.")
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True, help="Of dense weeks.")
@click.option("--out", type=click.Path(path_type=Path), default="runs/dial-a-ride-bounds", show_default=True)
def main(names: Sequence[str], data: Path | None, seconds: int, gap: float, seeds: int, out: Path) -> None:
    known = records(data)
    for group, paths in {name: instances(name, data, seeds, out) for name in names or TARGETS}.items():
        outcomes = {
            name: measured(name, path, known.get(name), seconds, gap, out) for name, path in paths.items()
        }
        rows = (
            (
                name,
                f"{known[name]:.2f}" if name in known else "",
                f"{one.cost:.2f}",
                f"{one.lower_bound or 0:.2f}",
                f"{abs(one.proved_gap):.2f}%",
                f"{one.seconds:.1f} s",
            )
            for name, one in outcomes.items()
        )
        table(("Instance", "Best known", "default", "Lower bound", "Proved gap", "Time"), rows)
        if group in TARGETS:
            gaps = [abs(one.proved_gap) for one in outcomes.values()]
            click.echo(
                f"{sum(one < 1e-7 for one in gaps)} of {len(gaps)} optimal; mean gap {mean(gaps):.3f}%,"
                f" widest {max(gaps):.3f}%. Target: {TARGETS[group]}.\n"
            )


if __name__ == "__main__":
    main()
