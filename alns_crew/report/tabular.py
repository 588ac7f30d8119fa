"""Tables of figures, apart from where they are shown."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from alns_crew.files.tables import csv_for_people


class Column(NamedTuple):
    key: str  # also its name in CSV
    title: str
    spelt: Callable[[Any], str] | None = None  # None for text
    is_brief: bool = True  # whether a terminal and a paper have room for it
    outer: bool = False  # whether it says what the rows below belong to, until it changes

    @property
    def title_lines(self) -> list[str]:
        return self.title.split(" ", 1)


class Shown(NamedTuple):
    text: str
    is_bold: bool


class Tabular(NamedTuple):
    name: str
    title: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, object]]
    bold: Collection[tuple[int, str]] = ()  # by row number and key

    def csv(self) -> str:
        """Every column, with the numbers to 12 digits and plain."""
        keys = [column.key for column in self.columns]
        rows = ([_plain(row[key]) for key in keys] for row in self.rows)
        return csv_for_people([keys, *rows])

    def filled(self, brief: bool = False) -> "Tabular":
        """Without the columns that say nothing."""
        columns = [
            column
            for column in self.columns
            if (column.is_brief or not brief) and any(row[column.key] not in (None, "") for row in self.rows)
        ]
        return self._replace(columns=columns)

    @property
    def inner(self) -> list[Column]:
        return [column for column in self.columns if not column.outer]

    def width(self, column: Column) -> int:
        """In characters."""
        return max(map(len, [*column.title_lines, *(_text(column, row[column.key]) for row in self.rows)]))

    def blocks(self) -> dict[str, list[list[Shown]]]:
        """The cells of the inner columns, under their heading, which is empty if no column is outer."""
        blocks: dict[str, list[list[Shown]]] = {}
        inner = self.inner
        for number, row in enumerate(self.rows):
            heading = " ".join(str(row[column.key]) for column in self.columns if column.outer)
            cells = [Shown(_text(one, row[one.key]), (number, one.key) in self.bold) for one in inner]
            blocks.setdefault(heading, []).append(cells)
        return blocks


def printable(text: str) -> str:
    """On one line, and without control codes."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _text(column: Column, value: object) -> str:
    return "-" if value is None else (column.spelt or str)(value)


def _plain(value: object) -> object:
    return float(f"{value:.12g}") if isinstance(value, float) else value
