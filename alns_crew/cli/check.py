import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from alns_crew.cli import options
from alns_crew.cli.terminal import echo, echo_line
from alns_crew.files.errors import InputError
from alns_crew.files.reading import reading
from alns_crew.files.words import several
from alns_crew.report.numbers import amount

if TYPE_CHECKING:
    from alns_crew.engine.problem import Instance, Verdict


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
    hints = () if settings or set(config) - {"default"} else _other_rules(given, solution, verdict)
    for note in dict.fromkeys((*notes_of(given), *read.remarks, *verdict.notes, *hints)):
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


def _other_rules(instance: "Instance", solution: str, verdict: "Verdict") -> list[str]:
    """A hint, if the solution lies in a run's folder and that run's rules judge it otherwise."""
    from alns_crew import api

    record = (Path(solution) if Path(solution).is_dir() else Path(solution).parent) / "run.json"
    with suppress(InputError), reading():
        own = api.check(instance, solution, record) if record.is_file() else verdict
        if (own.objective, own.violations) != (verdict.objective, verdict.violations):
            return [
                f"This check uses the default rules, and the run had others. For those, add --config {record}"
            ]
    return []
