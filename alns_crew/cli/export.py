from pathlib import Path

import click

from alns_crew.cli.import_gtfs import tell


@click.command()
@click.argument("run_dir", type=click.Path(path_type=Path))
@click.option(
    "--to", type=click.Choice(["tods"], False), required=True, expose_value=False, help="The format."
)
@click.option(
    "--out", type=click.Path(path_type=Path), required=True, metavar="DIR", help="A new or empty folder."
)
def export(run_dir: Path, out: Path) -> None:
    """Write the duties of RUN_DIR as a companion to the feed that they were planned from.

    RUN_DIR is the folder of a week from plan, or of a run whose instance came from import-gtfs.
    """
    from alns_crew.files.atomic import require_empty, write_all_new
    from alns_crew.files.gtfs.model import Report
    from alns_crew.week.export import tods_files

    files = tods_files(run_dir, report := Report())
    require_empty(out, "export")
    write_all_new({out / name: text for name, text in files.items()})
    tell(report, out)
