from pathlib import Path

import click

from alns_crew.cli import options
from alns_crew.cli.terminal import echo


@click.command()
@click.argument("problem")
@click.option(
    "--size",
    type=click.IntRange(1),
    required=True,
    metavar="N",
    help="Tours for bus-drivers, trips for staff-cars, rides for coach-drivers, users for dial-a-ride, "
    "duties for rosters.",
)
@click.option(
    "--seed", type=click.IntRange(0), default=1, metavar="N", help="Seed of the random numbers [1]."
)
@click.option("--out", type=click.Path(path_type=Path), required=True, metavar="PATH", help="A new file.")
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="An option, as in timetable=true."
)
def generate(problem: str, size: int, seed: int, out: Path, settings: tuple[str, ...]) -> None:
    """Write a random instance of PROBLEM that can be solved in full."""
    from alns_crew.engine.instances import instance_text
    from alns_crew.engine.registry import generated
    from alns_crew.files.atomic import write_new

    write_new(out, instance_text(generated(problem, size, seed, options.overrides(settings))))
    echo(f"Wrote {out}")
