"""Prove the optima of Beasley and Cao's crew scheduling instances with the tutorial's problem.

FOLDER holds OR-Library's csp50.txt and the others, and best_known.csv. Its column `instance` has names like
csp50_k27 for 27 crews, and its column `best_known` has the optimum or the word infeasible.
"""

import csv
import time
from pathlib import Path

import click
from runs import commit, keep, table

import alns_crew

PROBLEM = f"{Path(__file__).parents[1] / 'docs/tutorials/crew_pairing.py'}:CrewPairing"


def measured(folder: Path, case: str, best_known: str, seconds: float) -> list[str]:
    name, _, crews = case.partition("_k")
    instance, began = alns_crew.read_instance(folder / f"{name}.txt", PROBLEM), time.process_time()
    result = alns_crew.solve(instance, time_limit=seconds, overrides={"rules.crews": int(crews)})
    if result.feasible:
        found, is_proved = f"{result.objective:.0f}", result.optimal
    else:
        found, is_proved = "infeasible", any(note.startswith("It is proved") for note in result.notes)
    times = f"{result.seconds:.1f}", f"{time.process_time() - began:.1f}"
    return [name, crews, best_known, found, "yes" if is_proved else "no", *times]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seconds", type=click.FloatRange(1), default=10, show_default=True, help="For each case.")
def main(folder: Path, seconds: float) -> None:
    cases = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    rows = [measured(folder, case["instance"], case["best_known"], seconds) for case in cases]
    header = ["Instance", "Crews", "Best known", "Found", "Proved", "Seconds", "CPU seconds"]
    for row in rows:
        keep("crew-pairing", {"commit": commit()} | dict(zip(header, row, strict=True)))
    table(header, rows)


if __name__ == "__main__":
    main()
