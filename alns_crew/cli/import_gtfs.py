from pathlib import Path
from typing import TYPE_CHECKING

import click

from alns_crew.cli import options
from alns_crew.cli.terminal import echo, echo_line
from alns_crew.files.errors import bad_input

if TYPE_CHECKING:
    from alns_crew.files.gtfs.model import Report


@click.command("import-gtfs")
@click.argument("feed", type=click.Path(path_type=Path))
@click.option("--problem", required=True, metavar="NAME", help="The problem to make an instance of.")
@click.option("--out", type=click.Path(path_type=Path), required=True, metavar="PATH", help="A new file.")
@click.option("--date", metavar="YYYY-MM-DD", help="The service day [the busiest].")
@options.feed
@click.option(
    "--stations", type=options.TABLE, metavar="TABLE", help="Coaches' service stations: name, lat and lon."
)
@click.option(
    "--assume-stations", is_flag=True, default=None, help="Put one in each segment too long to steer."
)
@options.config
@options.settings
def import_gtfs(
    feed: Path,
    problem: str,
    out: Path,
    date: str | None,
    agency: tuple[str, ...],
    route: tuple[str, ...],
    depot: tuple[str, ...],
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
    from alns_crew.files.gtfs.reader import MAX_TRIPS, read_feed

    target = find_problem(problem)
    if not target.offers("from_feed"):
        able = ", ".join(name for name in problem_names() if find_problem(name).offers("from_feed"))
        raise bad_input("--problem", "", f"{problem} cannot be made from a feed. Choose from: {able}.")
    own = {"depot": depot[0] if len(depot) == 1 else depot or None, **own}
    given = {name: value for name, value in own.items() if value is not None}
    for name in given:
        if name not in target.feed_options:
            able = ", ".join(other for other in problem_names() if name in find_problem(other).feed_options)
            message = f"it is for {able}, and means nothing for {problem}. Leave it out."
            raise bad_input(f"--{name.replace('_', '-')}", "", message)
    loaded = Config.load(problem, config, options.overrides(settings))
    # Between relief points, a leg may hold several trips.
    most = MAX_TRIPS if "relief_points" in given else target.feed_trips or MAX_TRIPS
    timetable = read_feed(feed, None if date is None else date_of("--date", "", date), agency, route, most)
    instance = target.from_feed(timetable, loaded, **given)
    write_new(out, json_text(target.instance_document(instance)))
    tell(timetable.report, out)


def tell(report: "Report", out: Path) -> None:
    for note in report.notes:
        echo_line(note)
    for warning in report.warnings:
        echo_line(f"Warning: {warning}", err=True)
    echo(f"Wrote {out}")
