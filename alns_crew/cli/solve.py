from pathlib import Path

import click

from alns_crew.cli import options
from alns_crew.cli.running import LISTED, interruptible, own_folders
from alns_crew.cli.terminal import echo, echo_line
from alns_crew.files.words import several
from alns_crew.report.numbers import amount


@click.command()
@click.argument("instance")
@options.config
@options.settings
@click.option(
    "--time-limit", type=click.FloatRange(0, min_open=True), metavar="SECONDS", help="Time to search for."
)
@click.option(
    "--iterations", type=click.IntRange(0), metavar="N", help="Iterations; alone, it makes a run repeatable."
)
@options.seed
@options.threads
@click.option("--start", metavar="SOLUTION", help="Go on from a run's folder, solution.json or schedule.csv.")
@click.option("--now", metavar="TIME", help="Keep what the start has driven by 10:30, or by 'Tue 10:30'.")
@options.problem
@options.columns
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="A new or empty folder [runs/NAME-N]."
)
@options.quiet
def solve(
    instance: str,
    config: tuple[str, ...],
    settings: tuple[str, ...],
    time_limit: float | None,
    iterations: int | None,
    seed: int | None,
    threads: int | None,
    start: str | None,
    now: str | None,
    problem: str | None,
    columns: tuple[str, ...],
    out: Path | None,
    quiet: bool,
) -> None:
    """Solve INSTANCE, a file or example:NAME.

    Ctrl-C ends the search and keeps the best solution.
    """
    from alns_crew import api
    from alns_crew.cli.progress import progress
    from alns_crew.engine.problem import QUOTA

    out = out or own_folders(instance)[0]
    headers = options.headers(columns, config, settings)
    with interruptible() as interrupt, progress(quiet) as listen:
        result = api.solve(
            options.instance(instance, problem, columns, config, settings),
            config,
            overrides=options.overrides(settings) | ({"columns": headers} if headers else {}),
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            start=start,
            now=now,
            out=out,
            listen=listen,
            interrupt=interrupt,
        )

    missed = [one for one in result.violations if one.where == QUOTA]
    left_out = [one for one in result.violations if one.where != QUOTA]
    for violation in left_out[:LISTED]:
        echo_line(f"Left out: {violation}", err=True)
    for violation in missed:
        echo_line(f"Missed quota '{violation.rule}': {violation.message}", err=True)
    misses = f"misses {several(len(missed), 'quota')}"
    if left_out:
        kind = f"No valid solution. Partial plan, {len(left_out)} left out" + f", which {misses}" * bool(
            missed
        )
    else:
        kind = f"No valid solution. The nearest plan found {misses}" if missed else "Valid solution"
    proof = "" if result.lower_bound is None else f", {options.proved(result.objective, result.lower_bound)},"
    echo(
        f"{kind}: cost {amount(result.objective)}{proof} after {result.iterations:,} iterations and "
        f"{result.seconds:.1f} s ({str(result.stopped_by).replace('_', ' ')}). Saved in {out}"
        f"{options.figures(result.figures)}"
    )
    raise SystemExit(0 if result.feasible else 1)
