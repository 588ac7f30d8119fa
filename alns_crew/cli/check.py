import json
from dataclasses import asdict

import click

from alns_crew.cli import options
from alns_crew.files.words import several
from alns_crew.report.numbers import amount


@click.command()
@click.argument("instance")
@click.argument("solution")
@options.config
@options.settings
@options.problem
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def check(
    instance: str,
    solution: str,
    config: tuple[str, ...],
    settings: tuple[str, ...],
    problem: str | None,
    as_json: bool,
) -> None:
    """Check SOLUTION against INSTANCE and the rules."""
    from alns_crew import api

    verdict = api.check(
        api.read_instance(instance, problem), solution, config, overrides=options.overrides(settings)
    )
    if as_json:
        click.echo(json.dumps({"feasible": verdict.feasible} | asdict(verdict)))
    else:
        for violation in verdict.violations:
            click.echo(str(violation))
        summary = (
            "Valid" if verdict.feasible else f"Not valid, {several(len(verdict.violations), 'violation')}"
        )
        click.echo(f"{summary}: cost {amount(verdict.objective)}{options.figures(verdict.figures)}")
    raise SystemExit(0 if verdict.feasible else 1)
