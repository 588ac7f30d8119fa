"""Faulty rows of a feed. They are errors if the chosen day uses them, and otherwise one warning."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.errors import InputError
from alns_crew.files.gtfs.model import Report
from alns_crew.files.words import EXAMPLES, several

LISTED = 20  # in one error
MAX_FLAWS = 50_000

Cells = tuple[str, ...]


class _Flaw(NamedTuple):
    message: str
    readings: list[Cells]  # the cells that the row may stand for


class Flaws:
    def __init__(self, feed: Path) -> None:
        self._feed = feed
        self._found: dict[tuple[str, int], _Flaw] = {}  # by table and row
        self._used: set[tuple[str, int]] = set()

    def add(self, table: str, line: int, error: InputError, *readings: Cells) -> None:
        """Only a row's first flaw is told, since the others may follow from it."""
        self._found.setdefault((table, line), _Flaw(str(error), [])).readings.extend(readings)
        if len(self._found) > MAX_FLAWS:
            self._used = set(self._found)
            self.refuse_used()

    @contextmanager
    def caught(self, table: str, line: int, cells: Cells) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(table, line, error, cells)

    def mark_used(self, table: str, is_used: Callable[[Cells], bool]) -> None:
        for row, flaw in self._found.items():
            if row[0] == table and any(map(is_used, flaw.readings)):
                self._used.add(row)

    def refuse_used(self) -> None:
        messages = [self._found[row].message for row in sorted(self._used)]
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            which = f" These are the first {LISTED}." if messages[LISTED:] else ""
            head = f"{len(messages):,} rows are faulty.{which}"
            raise InputError("\n  ".join([f"{self._feed}: {head}", *messages[:LISTED]]))

    def warn_of_unused(self, report: Report) -> None:
        if messages := [flaw.message.removeprefix(f"{self._feed}/") for flaw in self._found.values()]:
            report.warnings.append(
                f"Passed over {several(len(messages), 'faulty row')} that the day does not use. "
                + " ".join(messages[:EXAMPLES])
            )
