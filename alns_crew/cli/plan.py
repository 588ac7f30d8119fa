from pathlib import Path
from time import monotonic

import click

from alns_crew.cli import options
from alns_crew.cli.running import LISTED, interruptible, own_folders
from alns_crew.cli.terminal import echo, echo_line

INTERRUPTED = 130


@click.command()
@click.argument("timetable")
@click.option("--week", metavar="YYYY-MM-DD", help="The first day of the week [a feed's busiest Monday].")
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="The plan's folder [runs/NAME-N]."
)
@click.option(
    "--time-limit", type=click.FloatRange(0, min_open=True), metavar="SECONDS", help="For all stages [180]."
)
@click.option(
    "--config",
    multiple=True,
    metavar="PRESET|FILE",
    help="Duty rules, or a YAML file that may have the sections blocks and roster; repeatable [depot-eu].",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a key of the duties, or one such as blocks.rules.layover or roster.rules.min_rest.",
)
@click.option("--drivers", type=options.TABLE, metavar="TABLE", help="Named drivers [as many as are needed].")
@click.option("--keep-blocks", is_flag=True, help="Keep the timetable's own blocks.")
@click.option("--time-zone", metavar="NAME", help="As in Europe/Vienna, to measure rest by [the feed's].")
@options.feed
@options.columns
@options.seed
@options.threads
@click.option(
    "--update", is_flag=True, help="Let the plan in DIR follow a changed timetable, config or table."
)
@options.quiet
def plan(
    timetable: str,
    week: str | None,
    out: Path | None,
    time_limit: float | None,
    config: tuple[str, ...],
    settings: tuple[str, ...],
    drivers: Path | None,
    keep_blocks: bool,
    time_zone: str | None,
    agency: tuple[str, ...],
    route: tuple[str, ...],
    depot: tuple[str, ...],
    columns: tuple[str, ...],
    seed: int | None,
    threads: int | None,
    update: bool,
    quiet: bool,
    **of_feed: object,
) -> None:
    """Plan a week's blocks, duties and roster from TIMETABLE: a GTFS feed, a spreadsheet or example:NAME.

    Run the same command again to go on after Ctrl-C or a kill, or to carry an edit to the later stages.
    """
    started = monotonic()
    from alns_crew.cli.progress import progress
    from alns_crew.engine.layers import with_flags
    from alns_crew.files.gtfs.calendar import date_of
    from alns_crew.week.configs import load_configs
    from alns_crew.week.planning import Request, plan_week
    from alns_crew.week.report import advice, headline, shortages
    from alns_crew.week.runner import Interrupted
    from alns_crew.week.timetable import Choice

    keys = options.overrides(settings) | ({"blocks.keep_blocks": True} if keep_blocks else {})
    configs = load_configs(config, with_flags(keys, time_limit, None, seed, threads))
    given = {name: value for name, value in {"depot": depot or None, **of_feed}.items() if value is not None}
    choice = Choice(agency, route, given, options.headers(columns, config, settings))
    out, last = (out, None) if out else own_folders(timetable)
    first = None if week is None else date_of("--week", "", week)
    request = Request(timetable, out, first, choice, drivers, time_zone, update, last)
    try:
        with interruptible() as interrupt, progress(quiet) as listen:
            outcome = plan_week(request, configs, started, listen or (lambda *_: None), interrupt)
    except Interrupted as stop:
        echo_line(
            f"Interrupted. What is done is saved in {stop.folder}, and the same command goes on.", err=True
        )
        raise SystemExit(INTERRUPTED) from None

    left_out = outcome.left_out()
    for title, violation in left_out[:LISTED]:
        echo_line(f"Left out: {title}: {violation}", err=True)
    if left_out:
        echo_line(f"In all: {'; '.join(shortages(outcome))}. The report names each.", err=True)
    kind = f"Partial plan, {len(left_out):,} left out," if left_out else "Valid plan"
    echo(f"{kind} for the week from {outcome.timetable.first}, after {monotonic() - started:.1f} s.")
    for line in headline(outcome):
        echo(f"  {line}")
    for line in advice(outcome):
        echo_line(line, err=True)
    echo_line(f"Saved in {outcome.folder}. Open {outcome.folder / 'report.html'}")
    raise SystemExit(1 if left_out else 0)
