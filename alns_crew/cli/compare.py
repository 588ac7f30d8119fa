from pathlib import Path

import click

from alns_crew.cli.terminal import echo


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--best-known",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A table with the columns instance and best_known, as CSV or xlsx.",
)
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Where to write; by default DIR/comparison."
)
def compare(folder: Path, best_known: Path | None, out: Path | None) -> None:
    """Compare the variants of the sweep in DIR: tables, tests and plots, as CSV, LaTeX and HTML."""
    from alns_crew.experiments import comparison
    from alns_crew.report.terminal import print_tables

    compared, out = comparison.compare(folder, best_known), out or folder / "comparison"
    comparison.write(compared, out)  # First, since a pipe to `head` ends the printing.
    print_tables(compared.shown, compared.notes)
    echo(f"Wrote {out / comparison.PAGE}, with CSV and LaTeX beside it.", err=True)
