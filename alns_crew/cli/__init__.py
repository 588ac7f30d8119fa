"""The `alns-crew` command. Each subcommand imports what is heavy only when it runs."""

import errno
from typing import Any

import click

from alns_crew.cli.check import check
from alns_crew.cli.compare import compare
from alns_crew.cli.export import export
from alns_crew.cli.generate import generate
from alns_crew.cli.import_gtfs import import_gtfs
from alns_crew.cli.listing import listing
from alns_crew.cli.plan import plan
from alns_crew.cli.solve import solve
from alns_crew.cli.sweep import sweep
from alns_crew.cli.template import template
from alns_crew.cli.terminal import echo, harmless
from alns_crew.cli.tune import tune
from alns_crew.files.atomic import unwritable
from alns_crew.files.errors import InputError

_UNWRITABLE = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.ENAMETOOLONG


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except InputError as error:
            echo(f"Error: {error}", err=True)
        except OSError as error:  # such as that of a temporary file, or of output that is sent to a file
            if error.errno not in _UNWRITABLE:
                raise
            echo(f"Error: {unwritable(error.filename or 'the output', error)}", err=True)
        except click.ClickException as error:
            error.message = harmless(error.message, err=True)  # type: ignore[misc]
            raise
        raise click.exceptions.Exit(2)


@click.group(
    cls=_Commands,
    commands=[plan, solve, check, template, generate, import_gtfs, export, sweep, compare, tune, listing],
)
@click.version_option(package_name="alns-crew")
def main() -> None:
    """Schedule drivers and vehicles by adaptive large neighbourhood search.

    Exit status: 0 for a valid solution, 1 for none or for broken rules, 2 for bad input.
    """
