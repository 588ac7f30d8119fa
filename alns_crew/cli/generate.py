from pathlib import Path

import click


@click.command()
@click.argument("problem")
@click.option(
    "--size", type=click.IntRange(1), required=True, metavar="N", help="For bus drivers, the tours."
)
@click.option(
    "--seed", type=click.IntRange(0), default=1, metavar="N", help="Seed of the random numbers [1]."
)
@click.option("--out", type=click.Path(path_type=Path), required=True, metavar="PATH", help="A new file.")
def generate(problem: str, size: int, seed: int, out: Path) -> None:
    """Write a random instance of PROBLEM that can be solved in full."""
    from alns_crew.engine.registry import find_problem
    from alns_crew.files.atomic import write_new
    from alns_crew.files.documents import json_text

    found = find_problem(problem)
    write_new(out, json_text(found.instance_document(found.generate(size, seed))))
    click.echo(f"Wrote {out}")
