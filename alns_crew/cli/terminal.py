"""The one way in which commands print, so that a name from a user's file cannot steer the terminal."""

import sys

import click

from alns_crew.report.tabular import printable


def echo(text: str, err: bool = False) -> None:
    click.echo(harmless(text, err), err=err)


def echo_line(text: str, err: bool = False) -> None:
    """Print a message that may hold names on one line, even if a name has a line break."""
    echo(printable(text), err)


def harmless(text: str, err: bool) -> str:
    """Control characters become spaces, and a letter that the stream's encoding lacks becomes its code."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    lines = "\n".join(map(printable, text.split("\n")))
    return lines.encode(encoding, "backslashreplace").decode(encoding)
