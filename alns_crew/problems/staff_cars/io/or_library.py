"""Set covering as the OR-Library keeps its railway instances: a duty list with no cars."""

import re
from itertools import islice
from pathlib import Path

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.problems.staff_cars.io.duty_lines import MAX_COST, packed
from alns_crew.problems.staff_cars.model import DutyList, Fleet, Trip
from alns_crew.problems.staff_cars.rules import MAX_DUTIES, MAX_TRIPS


def looks_like(head: str) -> bool:
    return bool(re.match(r"\s*\d+[ \t]+\d+[ \t]*[\r\n][\d\s]*", head))


def read_covering(path: Path, text: str) -> DutyList:
    """The numbers of rows and of columns, and for each column its cost, its length and its rows from 1."""
    words, place = text.split(), 0

    def error(message: str) -> InputError:
        word = next(islice(re.finditer(r"\S+", text), min(place, len(words) - 1), None))
        return bad_input(path, f"line {text.count(chr(10), 0, word.start()) + 1}", message)

    def take(what: str, least: int, most: float) -> int:
        nonlocal place
        if place == len(words):
            raise error(f"{what} is missing. The file seems to be cut off: save or download it again.")
        if not re.fullmatch(r"[0-9]{1,12}", words[place]) or not least <= int(words[place]) <= most:
            raise error(f"{what} is {shown(words[place])}. Write a whole number from {least} to {most:.0f}.")
        place += 1
        return int(words[place - 1])

    rows, columns = take("the number of rows", 1, MAX_TRIPS), take("the number of columns", 1, MAX_DUTIES)
    numbers, lines = {str(row + 1): row for row in range(rows)}, []
    for column in range(1, columns + 1):
        cost = take(f"the cost of column {column}", 0, MAX_COST)
        length = take(f"the length of column {column}", 1, rows)
        ids = words[place : place + length]
        if len(ids) == length and all(map(numbers.__contains__, ids)):
            place += length
        else:
            ids = [str(take(f"a row of column {column}", 1, rows)) for _ in range(length)]
        lines.append(f"{cost} {' '.join(dict.fromkeys(ids))}")
    if place < len(words):
        raise error(f"more follows the {columns} columns that the first line announces. Correct that number.")
    return DutyList(
        "depot", Fleet(0, 1), tuple(Trip(id, None) for id in numbers), (), lines, packed(path, lines, numbers)
    )
