"""Recheck the schedules in benchmarks/records against the public collection in DATA."""

import json
from pathlib import Path

import click
from collection import Collection
from runs import table

import alns_crew
from alns_crew.problems.bus_drivers.io.instances import read_instance
from alns_crew.problems.bus_drivers.io.solutions import matrix_text, read_solution

RECORDS = Path(__file__).parent / "records"


def collect(data: Collection, runs: Path) -> None:
    """Keep each schedule that is cheaper than the public record and than ours so far."""
    for name in data.names(realistic=True, sizes=range(10**6)):
        instance, kept = alns_crew.read_instance(data.instance(name)), RECORDS / f"{name}.json"
        least = min(
            data.best_known[name], json.loads(kept.read_text())["cost"] if kept.exists() else float("inf")
        )
        for path in sorted(runs.glob(f"**/{name}/solution.json")):
            verdict = alns_crew.check(instance, path)
            if verdict.feasible and verdict.objective < least:
                least, document = verdict.objective, json.loads(path.read_text())
                del document["left_out"]
                kept.write_text(json.dumps({"cost": least} | document, separators=(",", ":")) + "\n")


@click.command(help=__doc__)
@click.argument("folder", metavar="DATA", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--matrices", type=click.Path(path_type=Path), help="Write each as NAME.csv into this folder.")
@click.option(
    "--add", type=click.Path(exists=True, path_type=Path), help="First take new records from these runs."
)
def main(folder: Path, matrices: Path | None, add: Path | None) -> None:
    data, rows = Collection(folder), []
    if add:
        collect(data, add)
    for name in data.best_known:
        if not (path := RECORDS / f"{name}.json").exists():
            continue
        instance = read_instance(data.instance(name))
        solution = read_solution(path, instance)
        verdict = alns_crew.check(instance, solution)
        if not verdict.feasible or verdict.objective != json.loads(path.read_text())["cost"]:
            raise click.ClickException(f"{path} does not pass the checker at the cost that it states.")
        if matrices:
            matrices.mkdir(parents=True, exist_ok=True)
            (matrices / f"{name}.csv").write_text(matrix_text(instance, solution))
        cost = verdict.objective
        rows.append(
            (name, f"{data.best_known[name]:,.0f}", f"{cost:,.0f}", f"{data.excess(name, cost):+.3f}%")
        )
    table(("Instance", "Public record", "Ours", "Difference"), rows)


if __name__ == "__main__":
    main()
