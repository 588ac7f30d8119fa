from collections.abc import Mapping
from pathlib import Path

import click

from alns_crew.cli.import_gtfs import tell
from alns_crew.files.errors import InputError, bad_input


@click.command()
@click.argument("run_dir", type=click.Path(path_type=Path))
@click.option(
    "--to", type=click.Choice(["tods"], False), required=True, expose_value=False, help="The format."
)
@click.option(
    "--out", type=click.Path(path_type=Path), required=True, metavar="DIR", help="A new or empty folder."
)
def export(run_dir: Path, out: Path) -> None:
    """Write the duties of RUN_DIR, whose instance came from import-gtfs, as a companion to that feed."""
    from alns_crew import api
    from alns_crew.engine.config import Config
    from alns_crew.engine.registry import find_problem
    from alns_crew.files.gtfs.model import Report
    from alns_crew.files.tods.package import tables

    if not (run_dir / "run.json").is_file():
        raise bad_input(run_dir, "", "this is no run's folder. Name one that solve wrote, with a run.json.")
    instance = api.read_instance(run_dir / "instance.json")
    problem, config = find_problem(instance.problem), Config.load(instance.problem, run_dir / "run.json")
    solution = problem.read_solution(run_dir / "solution.json", instance)
    violations = problem.check(instance, solution, config).violations
    if broken := [violation for violation in violations if not violation.left_out]:
        message = f"it breaks the rules ({broken[0]}). Mend it with solve --start, and export that run."
        raise bad_input(run_dir / "solution.json", "", message)
    if not hasattr(problem, "roster") or not (roster := problem.roster(instance, solution, config)):
        message = "its instance is not from a GTFS feed, whose trips and stops TODS refers to."
        raise bad_input(run_dir, "", f"{message} Solve one that import-gtfs wrote.")
    if not roster.days:
        raise bad_input(run_dir, "", "its plan has no duties. See run.json for why they are left out.")
    report = Report()
    report.warn((one.where for one in violations), "task", "in no run", "The plan is partial; see run.json.")
    _write(out, tables(roster, report))
    tell(report, out)


def _write(out: Path, files: Mapping[str, str]) -> None:
    """All of the files or none."""
    from alns_crew.files.atomic import unwritable, write_new

    try:
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise bad_input(
                out, "", "it is in use, and export overwrites nothing. Name a new or empty folder."
            )
        try:
            for name, text in files.items():
                write_new(out / name, text)
        except InputError:
            for name in files if out.is_dir() else ():
                (out / name).unlink(missing_ok=True)
            raise
    except OSError as error:
        raise unwritable(out, error) from None
