"""Count the repairs of one thread and of two on a bus driver INSTANCE, with the master and the proof off.

The serial share follows from the rates of the loop after the opening, by Amdahl's law. Each run is added to
results/threads.csv.
"""

from pathlib import Path

import click
from runs import commit, keep, table

import alns_crew


@click.command(help=__doc__)
@click.argument("instance", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--seconds", type=click.FloatRange(1), default=40, show_default=True)
def main(instance: Path, seconds: float) -> None:
    rows, rates = [], []
    for threads in (1, 2):
        keys = {"master.enabled": False, "proof.share": 0}
        result = alns_crew.solve(instance, time_limit=seconds, threads=threads, overrides=keys)
        opening = result.operators["root_dive"]["seconds"]
        rates.append(result.iterations / (result.seconds - opening))
        row = {
            "threads": threads,
            "repairs": result.iterations,
            "opening": round(opening, 1),
            "cost": result.objective,
        }
        keep("threads", {"commit": commit(), "instance": instance.stem, "limit": seconds} | row)
        rows.append(list(map(str, row.values())))
    table(["Threads", "Repairs", "Seconds of the opening", "Cost"], rows)
    serial = 2 * rates[0] / rates[1] - 1
    speedups = (f"{1 / (serial + (1 - serial) / cores):.1f} on {cores} cores" for cores in (8, 32))
    click.echo(f"The serial share is {serial:.0%}, which predicts a speed-up of {' and '.join(speedups)}.")


if __name__ == "__main__":
    main()
