"""Tables for a terminal. Names are folded, never cut, and a pipe gets each row whole on one line."""

from collections.abc import Sequence

from rich import box, get_console
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from alns_crew.report.tabular import Tabular, printable

MOST_ROWS = 300
PROSE_WIDTH, PIPE_WIDTH, LEAST_NAME_WIDTH = 80, 10_000, 14


def print_tables(tables: Sequence[Tabular], notes: Sequence[str]) -> None:
    console = Console()
    prose = Console(width=min(console.width, PROSE_WIDTH) if console.is_terminal else PROSE_WIDTH)
    for whole in tables:
        table = whole._replace(rows=whole.rows[:MOST_ROWS]).filled(brief=True)
        if console.is_terminal:
            # Where even the numbers do not fit, the terminal wraps the line, and rich cuts nothing off.
            needed = sum(2 + (table.width(one) if one.spelt else LEAST_NAME_WIDTH) for one in table.inner)
            width = max(console.width, needed)
        else:
            table = table._replace(columns=[column._replace(outer=False) for column in table.columns])
            width = PIPE_WIDTH
        prose.print(_text(table.title, "bold"))
        prose.print(_text(table.caption, "dim"))
        Console(width=width).print(_grid(table))
        if len(whole.rows) > MOST_ROWS:
            prose.print(_text(f"... and {len(whole.rows) - MOST_ROWS:,} more rows in {whole.name}.csv"))
        prose.print()
    for note in notes:
        prose.print(_text(note))


def _grid(table: Tabular) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in table.inner:
        if column.spelt:
            grid.add_column("\n".join(column.title_lines), justify="right", no_wrap=True)
        else:
            grid.add_column(column.title, overflow="fold")
    for heading, rows in table.blocks().items():
        if heading:
            grid.add_row(_text(heading, "bold cyan"))
        for row in rows:
            first, *others = (_text(words, "bold" if is_bold else "") for words, is_bold in row)
            grid.add_row(Padding.indent(first, 2) if heading else first, *others)
    return grid


def _text(words: str, style: str = "") -> Text:
    """No markup takes effect, and a letter that the output's encoding lacks is spelt as its code."""
    encoding = get_console().encoding
    return Text(printable(words).encode(encoding, "backslashreplace").decode(encoding), style)
