"""The size of type at which a sheet fills no more than one printed page."""

import math

from alns_crew.engine.picture import Sheet

# In points: the room that both A4 and Letter leave below a sheet's title.
WIDTH, HEIGHT = 510, 650
LARGEST, SMALLEST, STEP = 11, 5, 0.5
# In ems, as style.css sets them: a generous letter, the space between columns, a line and a row's padding.
LETTER, GUTTER, LINE, PADDING = 0.6, 0.8, 1.25, 0.7
FACTS, FOOTER = 8, 7  # the heights of the facts and of the footer
SHORT = 10  # Cells of up to so many letters are taken to stay on one line.


def type_size(sheet: Sheet) -> float:
    """In points. A sheet that is too long even for the smallest type runs on to another page."""
    size: float = LARGEST
    while size > SMALLEST and size * _height(sheet, WIDTH / size) > HEIGHT:
        size -= STEP
    return size


def _height(sheet: Sheet, width: float) -> float:
    """An estimate in ems, where long columns share the `width` that the short ones leave, as in a browser."""
    rows = sheet.rows
    longest = {column: max(len(row[column]) for row in rows) for column in (rows[0] if rows else ())}
    short = sum(LETTER * letters * (letters <= SHORT) + GUTTER for letters in longest.values() if letters)
    long = {column: letters for column, letters in longest.items() if letters > SHORT}
    share = max(width - short, 1) / (LETTER * sum(long.values()) or 1)
    height = FACTS * bool(sheet.facts) + FOOTER * bool(sheet.footer) + LINE + PADDING
    for line in sheet.lines:
        if isinstance(line, str):
            lines = LETTER * len(line) / width
        else:
            lines = max(
                (len(line[column]) / (share * letters) for column, letters in long.items()), default=1
            )
        height += LINE * max(math.ceil(lines), 1) + PADDING
    return height
