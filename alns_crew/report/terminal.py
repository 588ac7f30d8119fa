"""Tables for a terminal. Names are folded, never cut, and a pipe gets each row on one line."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from alns_crew.report.tabular import Tabular

MOST_ROWS = 300
PROSE_WIDTH, PIPE_WIDTH = 80, 10_000


def print_tables(tables: Sequence[Tabular], notes: Sequence[str]) -> None:
    console = Console()
    prose = min(console.width, 100) if console.is_terminal else PROSE_WIDTH
    if not console.is_terminal:
        console = Console(width=PIPE_WIDTH)

    def text(words: str, style: str = "") -> Text:
        """No markup or control code takes effect, and a letter that the output lacks is spelt as its code."""
        printable = "".join(letter if letter.isprintable() else " " for letter in words)
        return Text(printable.encode(console.encoding, "backslashreplace").decode(console.encoding), style)

    for whole in tables:
        table = whole._replace(rows=whole.rows[:MOST_ROWS]).filled(brief=True)
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in table.inner:
            if column.spelt:
                grid.add_column(column.title.replace(" ", "\n", 1), justify="right", no_wrap=True)
            else:
                grid.add_column(column.title, overflow="fold")
        for heading, rows in table.blocks().items():
            if heading:
                grid.add_row(text(heading, "bold cyan"))
            for first, *others in rows:
                name = text(f"  {first.text}" if heading else first.text)
                grid.add_row(name, *(text(words, "bold" if is_bold else "") for words, is_bold in others))
        console.print(text(table.title, "bold"))
        console.print(text(table.caption, "dim"), width=prose)
        console.print(grid)
        if len(whole.rows) > MOST_ROWS:
            console.print(text(f"... and {len(whole.rows) - MOST_ROWS:,} more rows in {whole.name}.csv"))
        console.print()
    for note in notes:
        console.print(text(note), width=prose)
