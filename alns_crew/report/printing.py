"""The size of type and the widths of columns with which a sheet fits on one printed page."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from alns_crew.engine.picture import Sheet

WIDTH, HEIGHT = 510, 670  # in points: the room that both A4 and Letter leave below a sheet's title
SIZES = [half / 2 for half in range(22, 9, -1)]  # from 11 points down to 5
LETTER, DIGIT, SPACE = 0.58, 0.68, 0.35  # generous widths in ems; a capital counts as a digit
# In ems, as style.css sets them: the space between columns, a line, a row's padding, and small type.
GUTTER, LINE, PADDING, SMALL = 0.8, 1.25, 0.7, 0.75
FACT_LINE, FACT_GUTTER, FACT_MARGIN = 2.7, 1.8, 2.2
SHORT = 10  # A column of up to so many letters is never wrapped, and no other is narrower.
LONG_CODE = 20  # A column of longer texts without a space holds ids, and is set in small type.
_ZEROS = str.maketrans("123456789", "0" * 9)  # Texts that differ only in digits wrap alike.


class Layout(NamedTuple):
    size: float  # in points
    widths: dict[str, float]  # of the columns that are not empty, in percent
    lines: list[list[str]]  # The last cell of each line runs on to the edge of the table.
    codes: list[int]  # the places of the columns of long ids


def layout(sheet: Sheet) -> Layout:
    """A sheet that is too long even for the smallest type runs on to another page."""
    rows = sheet.rows
    columns = [column for column in (rows[0] if rows else ()) if any(row[column] for row in rows)]
    lines = [[one] if isinstance(one, str) else [str(one[name]) for name in columns] for one in sheet.lines]
    for cells in lines:
        while cells[1:] and not cells[-1]:
            cells.pop()
    longest = [len(column) for column in columns]
    for cells in lines:
        for place, cell in enumerate(cells if len(cells) == len(columns) else cells[:-1]):
            longest[place] = max(longest[place], len(cell))

    codes = [
        place
        for place, column in enumerate(columns)
        if longest[place] > LONG_CODE and not any(" " in str(row[column]) for row in rows)
    ]

    def fits(size: float) -> bool:
        width, widths = WIDTH / size, _widths(longest, WIDTH / size)
        height = sum(_facts_height(facts, width) for facts in (sheet.facts, sheet.footer) if facts)
        height += sum(_row_height(cells, widths, codes) for cells in (columns, *lines))
        height += LINE * bool(sheet.summary)
        return sum(widths) < width + LETTER and size * height <= HEIGHT

    size = SIZES[bisect_left(SIZES, True, hi=len(SIZES) - 1, key=fits)]
    widths = _widths(longest, WIDTH / size)
    percents = [round(100 * one / sum(widths), 1) for one in widths]
    return Layout(size, dict(zip(columns, percents, strict=True)), lines, codes)


def _widths(longest: list[int], width: float) -> list[float]:
    """In ems. The long columns share the room that is left, by how long they are."""
    least = [DIGIT * min(letters, SHORT) + GUTTER for letters in longest]
    wishes = [max(letters - SHORT, 0) for letters in longest]
    wishes = wishes if any(wishes) else longest
    share = max(width - sum(least), 0) / (sum(wishes) or 1)
    return [one + share * wish for one, wish in zip(least, wishes, strict=True)]


def _row_height(cells: list[str], widths: list[float], codes: list[int]) -> float:
    rooms, lines = [*widths[: len(cells) - 1], sum(widths[len(cells) - 1 :])], 1.0
    for place, (cell, room) in enumerate(zip(cells, rooms, strict=False)):
        if place in codes:
            lines = max(lines, SMALL * math.ceil(SMALL * DIGIT * len(cell) / (room - GUTTER)))
        elif len(cell) > SHORT:
            lines = max(lines, _line_count(cell.translate(_ZEROS), round(room - GUTTER, 1)))
    return LINE * lines + PADDING


@lru_cache(maxsize=2**14)
def _line_count(text: str, room: float) -> int:
    lines, used = 1, -SPACE
    for word in text.split():
        length = sum(LETTER if letter.islower() else DIGIT for letter in word)
        if used > 0 and used + SPACE + length > room:
            lines, used = lines + 1, -SPACE
        more, used = divmod(used + SPACE + length, room)
        lines += int(more)
    return lines


def _facts_height(facts: Mapping[str, str], width: float) -> float:
    needed = sum(DIGIT * max(len(name), len(value)) + FACT_GUTTER for name, value in facts.items())
    return FACT_MARGIN + FACT_LINE * (needed // width + 1)
