from pathlib import Path

import click

from alns_crew.cli.import_gtfs import tell
from alns_crew.files.errors import bad_input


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
    from alns_crew.engine.config import Config
    from alns_crew.engine.instances import read_instance
    from alns_crew.engine.registry import find_problem
    from alns_crew.files.atomic import require_empty, write_all_new
    from alns_crew.files.documents import read_json
    from alns_crew.files.fields import fields
    from alns_crew.files.gtfs.model import Report
    from alns_crew.files.tods.package import tables

    if not (run_dir / "run.json").is_file():
        raise bad_input(run_dir, "", "this is no run's folder. Name one that solve wrote, with a run.json.")
    [instance_file] = fields(run_dir / "run.json", "", read_json(run_dir / "run.json"), ["instance"])
    instance = read_instance(run_dir / str(instance_file))
    problem, config = find_problem(instance.problem), Config.load(instance.problem, run_dir / "run.json")
    solution = problem.read_solution(run_dir / "solution.json", instance)
    violations = problem.check(instance, solution, config).violations
    if broken := [violation for violation in violations if not violation.left_out]:
        message = f"it breaks the rules ({broken[0]}). Mend it with solve --start, and export that run."
        raise bad_input(run_dir / "solution.json", "", message)
    if not (roster := problem.roster(instance, solution, config)):
        message = "its instance is not from a GTFS feed, whose trips and stops TODS refers to."
        raise bad_input(run_dir, "", f"{message} Solve one that import-gtfs wrote.")
    if not roster.days:
        raise bad_input(run_dir, "", "its plan has no duties. See run.json for why they are left out.")
    report = Report()
    report.warn((one.where for one in violations), "task", "in no run", "The plan is partial; see run.json.")
    require_empty(out, "export")
    write_all_new({out / name: text for name, text in tables(roster, report).items()})
    tell(report, out)
