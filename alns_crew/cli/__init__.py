"""The `alns-crew` command. Each subcommand imports what is heavy only when it runs."""

from typing import Any

import click

from alns_crew.cli.check import check
from alns_crew.cli.compare import compare
from alns_crew.cli.export import export
from alns_crew.cli.generate import generate
from alns_crew.cli.import_gtfs import import_gtfs
from alns_crew.cli.listing import listing
from alns_crew.cli.solve import solve
from alns_crew.cli.sweep import sweep
from alns_crew.cli.template import template
from alns_crew.cli.tune import tune
from alns_crew.files.errors import InputError


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            context.exit(2)


@click.group(
    cls=_Commands,
    commands=[solve, check, template, generate, import_gtfs, export, sweep, compare, tune, listing],
)
@click.version_option(package_name="alns-crew")
def main() -> None:
    """Schedule drivers and vehicles by adaptive large neighbourhood search.

    Exit status: 0 for a valid solution, 1 for none or for broken rules, 2 for bad input.
    """
