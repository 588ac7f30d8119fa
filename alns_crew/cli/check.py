import json
from dataclasses import asdict

import click

from alns_crew.cli import options
from alns_crew.cli.terminal import echo, echo_line
from alns_crew.files.reading import reading
from alns_crew.files.words import several
from alns_crew.report.numbers import amount


@click.command()
@click.argument("instance")
@click.argument("solution")
@options.config
@options.settings
@options.problem
@options.columns
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def check(
    instance: str,
    solution: str,
    config: tuple[str, ...],
    settings: tuple[str, ...],
    problem: str | None,
    columns: tuple[str, ...],
    as_json: bool,
) -> None:
    """Check SOLUTION against INSTANCE and the rules."""
    from alns_crew import api
    from alns_crew.engine.adapter import notes_of

    given = options.instance(instance, problem, columns, config, settings)
    headers = options.headers(columns, config, settings)
    overrides = options.overrides(settings) | ({"columns": headers} if headers else {})
    with reading() as read:
        verdict = api.check(given, solution, config, overrides=overrides)
    for note in dict.fromkeys((*notes_of(given), *read.remarks, *verdict.notes)):
        echo_line(note, err=True)
    if as_json:
        said = {key: value for key, value in asdict(verdict).items() if key != "notes"}
        echo(json.dumps({"feasible": verdict.feasible} | said))
    else:
        for violation in verdict.violations:
            echo_line(str(violation))
        summary = (
            "Valid" if verdict.feasible else f"Not valid, {several(len(verdict.violations), 'violation')}"
        )
        echo(f"{summary}: cost {amount(verdict.objective)}{options.figures(verdict.figures)}")
    raise SystemExit(0 if verdict.feasible else 1)
