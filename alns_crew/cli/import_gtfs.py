from pathlib import Path

import click

from alns_crew.cli import options
from alns_crew.files.errors import bad_input


@click.command("import-gtfs")
@click.argument("feed", type=click.Path(path_type=Path))
@click.option("--problem", required=True, metavar="NAME", help="The problem to make an instance of.")
@click.option("--out", type=click.Path(path_type=Path), required=True, metavar="PATH", help="A new file.")
@click.option("--date", metavar="YYYY-MM-DD", help="The service day [the busiest].")
@click.option("--agency", multiple=True, metavar="ID|NAME", help="Take only this agency; repeatable.")
@click.option("--route", multiple=True, metavar="ID|NAME", help="Take only this route; repeatable.")
@click.option(
    "--stations",
    type=click.Path(path_type=Path),
    metavar="TABLE",
    help="Service stations: name, lat and lon.",
)
@click.option("--assume-stations", is_flag=True, help="Put a station in each segment too long to steer.")
@options.config
@options.settings
def import_gtfs(
    feed: Path,
    problem: str,
    out: Path,
    date: str | None,
    agency: tuple[str, ...],
    route: tuple[str, ...],
    config: tuple[str, ...],
    settings: tuple[str, ...],
    **own: object,
) -> None:
    """Write an instance for one day of FEED, a GTFS zip or folder."""
    from alns_crew.engine.config import Config
    from alns_crew.engine.registry import find_problem, problem_names
    from alns_crew.files.atomic import write_new
    from alns_crew.files.documents import json_text
    from alns_crew.files.gtfs.calendar import date_of
    from alns_crew.files.gtfs.reader import read_feed

    target = find_problem(problem)
    if not (from_feed := getattr(target, "from_feed", None)):
        able = ", ".join(name for name in problem_names() if hasattr(find_problem(name), "from_feed"))
        raise bad_input("--problem", "", f"{problem} cannot be made from a feed. Choose from: {able}.")
    loaded = Config.load(problem, config, options.overrides(settings))
    timetable = read_feed(feed, None if date is None else date_of("--date", "", date), agency, route)
    instance = from_feed(timetable, loaded, **{name: value for name, value in own.items() if value})
    write_new(out, json_text(target.instance_document(instance)))
    for note in timetable.report.notes:
        click.echo(note)
    for warning in timetable.report.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"Wrote {out}")
